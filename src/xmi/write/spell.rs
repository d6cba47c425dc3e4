//! Spells links and class names as the file does.

use std::borrow::Cow;

use super::Writer;
use crate::ecore::{ClassId, FeatureId, PackageId};
use crate::model::{Form, Model, ObjectId, PathStyle, Value};
use crate::xmi::scan::{Scanner, unescape};
use crate::xmi::tag::Tag;
use crate::xmi::uri;

const XSI_NS: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// The text of a link as the source has it.
pub fn written_token<'a>(text: &'a str, link: &Value) -> Cow<'a, str> {
    let source = &text[link.span.range()];
    if link.form != Form::Element {
        return unescape(source.trim_ascii());
    }
    let tag = Tag::at(text, link.span.start);
    if let Some(index) = tag.position("href").or_else(|| tag.position("xmi:idref")) {
        return unescape(text[tag.attributes[index].value_span.range()].trim());
    }
    let content = Scanner::new(source).and_then(|mut scanner| scanner.next().and_then(|_| scanner.finish_element()));
    Cow::Owned(content.ok().and_then(|(_, text)| text).unwrap_or_default().trim().to_owned())
}

/// The prefixes and URIs that an object's element and those around it declare, the innermost first.
fn in_force(model: &Model, object: ObjectId) -> Vec<(String, String)> {
    let written = model.ancestry(object).filter(|&outer| !model[outer].span.is_empty());
    let tags = written.map(|outer| Tag::at(&model.resource_of(object).text, model[outer].span.start));
    tags.flat_map(|tag| {
        tag.declarations().map(|(prefix, uri)| (prefix.to_owned(), unescape(uri).into_owned())).collect::<Vec<_>>()
    })
    .collect()
}

/// The namespace declarations around an object's element, the innermost first.
pub fn declarations(model: &Model, object: ObjectId) -> Vec<(String, String)> {
    in_force(model, model[object].parent)
}

impl Writer<'_> {
    /// The id to link by, if the target has one that EMF reads as an id and that no other shares.
    fn usable_id(&self, target: ObjectId) -> Option<String> {
        let id = self.model.id(target)?;
        let (model, attribute) = (self.model, self.model.meta[self.model[target].class].id_attribute);
        let is_sure = |attribute: FeatureId| {
            let (data_type, text) =
                (model.meta.data_type(attribute), model.stated(target, attribute).unwrap_or_default());
            data_type.loads(text) && data_type.has_sure_spelling(text)
        };
        let readable = (model.stated(target, FeatureId::XMI_ID).is_some() || attribute.is_some_and(is_sure))
            && !id.is_empty()
            && !id.starts_with('/')
            && !id.ends_with('?')
            && !id.contains(|c: char| c.is_whitespace() || c == '#');
        (readable && !self.ambiguous_ids.contains(&(self.model[target].resource, id.to_string())))
            .then(|| id.into_owned())
    }

    /// A new link. Within the file it has a `#` if `as_uri` or the file's habit asks for one.
    pub(super) fn token(&mut self, target: ObjectId, as_uri: bool) -> String {
        let (model, habits) = (self.model, &self.resource.habits);
        let local = model[target].resource == self.id;
        let id = self.usable_id(target).filter(|_| !(local && habits.paths_only && model.has_path(target)));
        let fragment = id.unwrap_or_else(|| self.addresser.link_path(target, PathStyle::EMF));
        if !local {
            let known = habits.uris.get(&model[target].resource).cloned();
            let path = &model.resource_of(target).path;
            let builtin = path.to_str().and_then(crate::ecore::Builtin::at).map(|builtin| builtin.ns_uri().to_owned());
            return format!(
                "{}#{fragment}",
                known.or(builtin).unwrap_or_else(|| uri::relative(&self.resource.path, path))
            );
        }
        let in_ecore = model.meta.is_builtin(model[target].class) && !habits.paths_only && model.id(target).is_none();
        if as_uri || habits.hash || in_ecore || fragment.contains(':') { format!("#{fragment}") } else { fragment }
    }

    /// A written link, for the target that it has now and in the style that it had.
    pub(super) fn respell(&mut self, link: &Value, target: ObjectId) -> String {
        let old = written_token(self.text, link);
        let (file, fragment) = old.find('#').map_or(("", &*old), |at| old.split_at(at + 1));
        if link.dirty || !self.names_file_of(link, file.trim_end_matches('#'), target) {
            return self.token(target, file == "#" || (link.form == Form::Element && !file.is_empty()));
        }
        let id = self.usable_id(target).filter(|_| !fragment.starts_with('/') || fragment.starts_with("/?"));
        let fragment = id.unwrap_or_else(|| self.addresser.link_path(target, PathStyle::of(fragment)));
        let file = if file.is_empty() && fragment.contains(':') { "#" } else { file };
        format!("{file}{fragment}")
    }

    /// Whether the URI of a written link is that of its target's file. The target of a shifted link may have left it.
    fn names_file_of(&self, link: &Value, uri: &str, target: ObjectId) -> bool {
        let file = self.model[target].resource;
        if uri.is_empty() {
            return file == self.id;
        }
        let is_known = || self.resource.habits.uris.get(&file).is_some_and(|known| known == uri);
        !uri::has_empty_segment(uri) && (!self.shifted.contains(&link.span) || is_known())
    }

    /// The class to state with a link, where EMF needs or writes one.
    pub(super) fn proxy_class(
        &mut self,
        source: ObjectId,
        reference: FeatureId,
        target: ObjectId,
        in_attribute: bool,
    ) -> Option<String> {
        let (meta, class) = (&self.model.meta, self.model[target].class);
        let declared = meta[reference].target()?;
        let needed = if in_attribute { class != declared } else { meta[declared].is_abstract };
        // A type token is known by its colon.
        (needed && self.model.is_known(target)).then(|| self.class_name(source, class, !in_attribute))
    }

    /// The namespace declarations in force inside an object's element, the innermost first.
    pub(super) fn scope(&self, object: ObjectId) -> Vec<(String, String)> {
        let mut scope = if self.resource.habits.inner_namespaces { in_force(self.model, object) } else { Vec::new() };
        scope.extend(self.top_scope.iter().cloned());
        scope
    }

    /// The qualified name of a class, for use inside the element of `object`.
    pub(super) fn class_name(&mut self, object: ObjectId, class: ClassId, allow_default: bool) -> String {
        let class = &self.model.meta[class];
        let name = class.xml_name.as_deref().filter(|_| self.resource.habits.xml_names).unwrap_or(&class.name);
        match self.prefix(object, class.package, allow_default) {
            prefix if prefix.is_empty() => name.to_owned(),
            prefix => format!("{prefix}:{name}"),
        }
    }

    pub(super) fn prefix(&mut self, object: ObjectId, package: PackageId, allow_default: bool) -> String {
        let meta = &self.model.meta;
        let allow_default = allow_default && !(self.undeclares_default && meta[package].qualified);
        let mut scope = self.scope(object);
        scope.push((String::new(), String::new()));
        let visible = |index: usize| scope[..index].iter().all(|inner| inner.0 != scope[index].0);
        let means = |uri: &str| meta.package(self.renamed_namespaces.get(uri).copied().unwrap_or(uri)) == Some(package);
        if let Some(index) =
            (0..scope.len()).find(|&n| means(&scope[n].1) && visible(n) && (allow_default || !scope[n].0.is_empty()))
        {
            return scope.swap_remove(index).0;
        }
        let package = &meta[package];
        let prefix = self.free_prefix(&package.ns_prefix);
        self.declare(&prefix, &package.ns_uri);
        // A file that says where its packages are may be opened where they are not registered.
        if let Some(path) = meta.paths.get(package.file) {
            let location =
                format!(" {} {}#{}", package.ns_uri, uri::relative(&self.resource.path, path), package.fragment);
            let location = self.layout.escape(&location, Some('"')).replace('\'', "&apos;");
            let top = self.tag(self.top);
            if let Some(index) = top.position("xsi:schemaLocation") {
                top.attributes[index].raw.to_mut().push_str(&location);
            }
        }
        prefix
    }

    /// A prefix like `wish` that the file does not use yet.
    pub(super) fn free_prefix(&self, wish: &str) -> String {
        let stem: String = wish.chars().filter(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '.' | '-')).collect();
        let stem = if stem.starts_with(|c: char| c.is_ascii_alphabetic()) { stem } else { format!("_{stem}") };
        let taken = |prefix: &String| {
            self.top_scope.iter().any(|bound| bound.0 == *prefix) || self.text.contains(&format!("xmlns:{prefix}="))
        };
        let mut candidates = (0..).map(|n| if n == 0 { stem.clone() } else { format!("{stem}_{n}") });
        candidates.find(|prefix| !taken(prefix)).unwrap_or(stem.clone())
    }

    pub(super) fn declare(&mut self, prefix: &str, uri: &str) {
        if self.top_scope.iter().any(|bound| bound.0 == prefix) {
            return;
        }
        self.top_scope.push((prefix.to_owned(), uri.to_owned()));
        let quote = self.layout.quote;
        let raw = self.layout.escape(uri, Some(quote));
        let top = self.tag(self.top);
        let after = |start: &str| top.attributes.iter().rposition(|attribute| attribute.name.starts_with(start));
        let index =
            after("xmlns:xmi").filter(|_| prefix == "xsi").or_else(|| after("xmlns")).map_or(0, |index| index + 1);
        top.insert(index, format!("xmlns:{prefix}"), quote, raw);
    }

    /// The name of the attribute that states a class.
    pub(super) fn type_attribute(&mut self) -> &'static str {
        if self.resource.habits.xmi_type {
            return "xmi:type";
        }
        self.declare("xsi", XSI_NS);
        "xsi:type"
    }
}

/// The written links that name one of some objects by this id.
pub fn links_by_id(model: &Model, holders: &[ObjectId], id: &str) -> Vec<(ObjectId, Value)> {
    let mut origins: Vec<_> = holders.iter().flat_map(|&holder| model.incoming(holder)).collect();
    origins.sort_unstable();
    origins.dedup();
    let mut links = Vec::new();
    for (source, feature) in origins.into_iter().filter(|origin| !origin.1.is_stand_in()) {
        let is_by_id = |link: &&Value| {
            link.is_written()
                && link.target().is_some_and(|target| holders.contains(&target))
                && written_token(&model.resource_of(source).text, link).rsplit('#').next() == Some(id)
        };
        links.extend(model.values(source, feature).iter().filter(is_by_id).map(|&link| (source, link)));
    }
    links
}
