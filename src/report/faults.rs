//! Puts the faults of a text into words.

use super::Describer;
use crate::consistency::{Check, Detail, Fault};
use crate::ecore::{DataType, FeatureId, XmlKind, did_you_mean, some_of};
use crate::model::{Kind, Malformed, RemarkKind, Value, shorten};

/// Why a text is no value of a type, to follow the text in a sentence.
fn illegality(data_type: &DataType, text: &str) -> String {
    let name = &data_type.name;
    if let Some(requirement) = data_type.requirement(text) {
        return format!("which is no valid {name}: it must {requirement}");
    } else if data_type.may_have_prefixes() && data_type.accepts(text) {
        return "which has no declared prefix".to_owned();
    } else if !data_type.is_enum() {
        return format!("which is no {name}");
    }
    let literals = || data_type.literals.iter().map(|literal| literal.literal.as_str());
    let has_numbers = literals().any(|literal| literal.starts_with(|c: char| c.is_ascii_digit()));
    match did_you_mean(text, literals()) {
        hint if !hint.is_empty() && !has_numbers => format!("which is no literal of {name}{hint}"),
        _ if data_type.literals.is_empty() => format!("but {name} has no literals"),
        _ => format!("which is no literal of {name}; it has {}", some_of(literals())),
    }
}

impl Describer<'_> {
    pub(super) fn fault(&mut self, fault: &Fault) -> String {
        let (meta, label) = (&self.model.meta, self.addresser.label(fault.object));
        match fault.detail {
            Detail::Value(value) => self.value_fault(fault, &value, &label),
            Detail::Flaw => format!("{label} {}", fault.flaw(self.model).map(|flaw| flaw.message).unwrap_or_default()),
            Detail::Remark(index) => self.remark(fault, &self.model.remarks[index].kind, &label),
            Detail::Member { owner, list } => {
                let keys: Vec<String> =
                    meta.keys(list).into_iter().map(|key| format!("`{}`", meta[key].name)).collect();
                format!(
                    "{label} has the same {} as an earlier member of `{}` of {}",
                    keys.join(" and "),
                    meta[list].name,
                    self.addresser.label(owner)
                )
            }
        }
    }

    fn value_fault(&mut self, fault: &Fault, value: &Value, label: &str) -> String {
        let (model, meta) = (self.model, &self.model.meta);
        let (feature, data_type) = (&meta[fault.feature], meta.data_type(fault.feature));
        let (name, text) = (&feature.name, shorten(model.text(fault.object, value)));
        let target = value.aim().map_or_else(|| format!("\"{text}\""), |target| self.addresser.label(target));
        let opposite = feature.opposite.map_or("", |opposite| &meta[opposite].name);
        match (fault.check, model.malformed.get(&(fault.object, value.span))) {
            (Check::DanglingLink, Some(Malformed::Segment(slip))) => {
                return format!("`{name}` of {label} links to {target}, which EMF cannot follow: {slip}");
            }
            (Check::UnreachableLink, Some(Malformed::OnlyInWildcard)) => {
                return format!(
                    "`{name}` of {label} links to {target}, which only content without a metamodel may hold"
                );
            }
            (Check::UnreachableLink, Some(_)) => {
                return format!("`{name}` of {label} links to {target}, which only the tool that wrote it can follow");
            }
            _ => {}
        }
        match fault.check {
            Check::UnchangeableFeature => format!("`{name}` of {label} has a value, but is not changeable"),
            Check::IllegalValue if value.kind == Kind::Nil => {
                format!("`{name}` of {label} holds a null among its objects")
            }
            Check::DanglingLink if model.orphaned.contains(&(fault.object, value.span)) => {
                format!("`{name}` of {label} is still spelled {target}, though what that led to is gone")
            }
            Check::DanglingLink if text.is_empty() => format!("`{name}` of {label} is a link without a target"),
            Check::DanglingLink => format!("`{name}` of {label} links to {target}, which does not exist"),
            Check::UnreachableLink => {
                format!("`{name}` of {label} links to {target}, in a file that cannot be reached")
            }
            Check::WrongTargetClass => {
                let verb = if value.kind == Kind::Child { "contains" } else { "links to" };
                format!(
                    "`{name}` of {label} {verb} {target}, which is no {}",
                    feature.target().map_or("", |class| &meta[class].name)
                )
            }
            Check::OppositeMismatch => {
                format!("{label} has {target} as `{name}`, but is not nested in its `{opposite}`")
            }
            Check::MissingOpposite => format!("`{name}` of {label} lacks {target}, which has it as `{opposite}`"),
            Check::RepeatedValue => format!("`{name}` of {label} repeats {target}"),
            _ => format!("`{name}` of {label} is {target}, {}", illegality(data_type, model.text(fault.object, value))),
        }
    }

    /// Whether an unknown name stands in the element of a link.
    pub(super) fn is_beside_link(&self, id: FeatureId, name: &str) -> bool {
        let feature = &self.model.meta[id];
        feature.is_reference() && !feature.is_feature_map && id != FeatureId::UNKNOWN && name != feature.name
    }

    fn remark(&mut self, fault: &Fault, remark: &RemarkKind, label: &str) -> String {
        let (model, meta) = (self.model, &self.model.meta);
        let class = &meta[model[fault.object].class];
        let feature = &meta[fault.feature];
        let link = || {
            let Detail::Remark(index) = fault.detail else { return String::new() };
            let text = &model.resource_of(fault.object).text;
            let token = model.remarks[index].value(model).map(|link| shorten(&crate::xmi::written_token(text, &link)));
            format!("`{}` of {label} links to \"{}\"", feature.name, token.unwrap_or_default())
        };
        match remark {
            RemarkKind::BadDeclaration { message, .. } => message.clone(),
            RemarkKind::MisspeltLink(slip) => format!("{}, which EMF cannot follow: {slip}", link()),
            RemarkKind::UnresolvedProxy => format!("{} by a proxy, but does not resolve proxies", link()),
            RemarkKind::SecondContainer => format!("{} as its child, which is nested in another object", link()),
            RemarkKind::DoubledByProxy => {
                let list = feature.opposite.map_or("", |opposite| &meta[opposite].name);
                format!("{} by a proxy, so EMF loads it twice into `{list}`", link())
            }
            RemarkKind::WrongNamespace { name, .. } => match &feature.xml.namespace {
                Some(namespace) => format!("`{}` must be in the namespace `{namespace}`", shorten(name)),
                None => format!("`{}` must be in no namespace", shorten(name)),
            },
            RemarkKind::LaxName(name) => {
                let due = match (feature.xml.kind, meta.xml_name(fault.feature).local) {
                    (XmlKind::Simple, _) => "the element's text".to_owned(),
                    (XmlKind::Attribute, name) => format!("the attribute `{name}`"),
                    (_, name) => format!("the element `{name}`"),
                };
                format!("{label} has `{}`, where ExtendedMetaData stores `{}` as {due}", shorten(name), feature.name)
            }
            RemarkKind::IllegalEntry { name, text, data_type } => {
                format!(
                    "`{}` in {label} is \"{}\", {}",
                    shorten(name),
                    shorten(text),
                    illegality(&meta[*data_type], text)
                )
            }
            &RemarkKind::LostDeclaration(package) => {
                format!("the prefix `{}` is not declared", meta[package].ns_prefix)
            }
            &RemarkKind::EcoreClassName(class) => format!(
                "{label} names the class `{}`, which ExtendedMetaData calls `{}`",
                meta[class].name,
                meta[class].xml_name.as_deref().unwrap_or_default()
            ),
            RemarkKind::UndeclaredPrefix(name) => {
                format!("the class `{}` of {label} lacks a declared prefix", shorten(name))
            }
            RemarkKind::UnknownFeature(name) if self.is_beside_link(fault.feature, name) => {
                format!("{}, and the link has `{}`, which does not belong there", link(), shorten(name))
            }
            RemarkKind::UnknownFeature(name)
                if let Some(feature) = meta.feature_named(model[fault.object].class, name) =>
            {
                let due = if meta[feature].is_reference() { "link" } else { "value" };
                format!("`{name}` of {label} holds content, where {} has a {due}", class.name)
            }
            RemarkKind::UnknownFeature(name) => {
                let hint = did_you_mean(name, class.features.iter().map(|&feature| meta[feature].name.as_str()));
                format!("{label} has `{}`, which is no feature of {}{hint}", shorten(name), class.name)
            }
            RemarkKind::UnknownClass(name, package) if package.index() == 0 => {
                format!("the prefix of the class `{}` is not declared", shorten(name))
            }
            RemarkKind::UnknownClass(name, package) => {
                let hint = did_you_mean(name, meta[*package].classes.keys().map(String::as_str));
                format!("`{}` is no class of the package {}{hint}", shorten(name), meta[*package].name)
            }
            RemarkKind::UnknownNamespace(uri) | RemarkKind::ProxyOfUnknownNamespace(uri) => {
                format!("no metamodel has the namespace `{}`, so this is not checked", shorten(uri))
            }
            RemarkKind::AbstractClass(_) => format!("{label} is of an abstract class"),
            RemarkKind::AssumedClass { stated, .. } if meta[*stated].is_abstract => {
                format!("{label} is given the abstract class {}", meta[*stated].name)
            }
            RemarkKind::AssumedClass { stated, .. } => {
                format!("{label} has no type, and its content is not that of a plain {}", meta[*stated].name)
            }
            RemarkKind::UntypedLink => format!(
                "`{}` of {label} has a link that EMF cannot read: it lacks a usable class or a `#`",
                meta[fault.feature].name
            ),
            RemarkKind::Shifted { version: None, .. } => {
                format!("{}, but the paths into that list are off by one, as if a sibling had come or gone", link())
            }
            RemarkKind::Shifted { .. } => {
                let Detail::Remark(index) = fault.detail else { return String::new() };
                let target = model.remarks[index].value(model).and_then(|link| link.target()).unwrap_or(fault.object);
                format!(
                    "`{}` of {label} is spelled as before, but no longer leads to {}",
                    meta[fault.feature].name,
                    self.addresser.label(target)
                )
            }
            RemarkKind::Renamed { from, to, .. } => format!("`{}` has been renamed to `{to}`", shorten(from)),
            RemarkKind::DuplicateId { id, first, .. } => {
                let line = self.position(first.0, model[first.0].span.start).0;
                format!(
                    "{label} has the id \"{}\", like the {} on line {line}",
                    shorten(id),
                    meta[model[first.0].class].name
                )
            }
        }
    }
}
