//! Shows that edits are in the new text by parsing only the elements that they change.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ecore::FeatureId;
use crate::model::{Form, Found, Kind, Mark, Model, ObjectId, Resolver, ResourceId, Span, Value};
use crate::xmi::scan::unescape;
use crate::xmi::{Changes, ElementId, Outline, Splice, uri};

/// Whether each changed element is well-formed, and has the values that the edited model has.
///
/// It is for edits that move, rename and delete no object. On `false`, only loading the whole text can tell.
pub fn changed_elements_agree(model: &Model, changes: &Changes) -> bool {
    let mut edited: BTreeMap<ObjectId, BTreeSet<FeatureId>> = BTreeMap::new();
    for (object, feature) in model.changes_since(Mark::default()).iter().filter_map(|change| change.slot()) {
        if !model.is_new(object) {
            edited.entry(object).or_default().insert(feature);
        }
    }
    let mut unseen: FxHashSet<(ResourceId, usize)> = FxHashSet::default();
    for (resource, splices) in &changes.files {
        unseen.extend((0..splices.len()).map(|index| (*resource, index)));
    }
    let mut outlines = Vec::new();
    for &object in edited.keys() {
        let resource = model[object].resource;
        let splices = changes.files.iter().find(|file| file.0 == resource).map_or(&[][..], |file| &file.1);
        let text = without_children(model, object, splices, &mut |index| {
            unseen.remove(&(resource, index));
        });
        let Ok(outline) = Outline::parse(&Arc::new(text)) else { return false };
        outlines.push(outline);
    }
    let mut resolver = Resolver::new(model, None);
    for ((object, features), outline) in edited.into_iter().zip(&outlines) {
        let mut reader = Reader { model, outline, resolver: &mut resolver };
        if !features.into_iter().all(|feature| reader.has_values(ElementId::TOP, object, feature)) {
            return false;
        }
    }
    // A splice outside these elements has not been parsed.
    unseen.is_empty()
}

/// The new text of an object's element, but for the children that it had. `note` gets the index of each splice in it.
fn without_children(model: &Model, object: ObjectId, splices: &[Splice], note: &mut dyn FnMut(usize)) -> String {
    let (source, element) = (&model.resource_of(object).text, model[object].span);
    let children = model.all_written(object).iter().filter(|value| value.kind == Kind::Child);
    let mut gaps: Vec<Span> = children.map(|child| child.span).collect();
    gaps.sort_unstable();
    gaps.push(Span { start: element.end, end: element.end });
    let mut next = splices.partition_point(|splice| splice.span.start <= element.start);
    let (mut text, mut at) = (String::new(), element.start);
    for gap in gaps {
        while let Some(splice) = splices.get(next)
            && splice.span.end <= gap.start
            && splice.span.start < element.end
        {
            // One that begins earlier lies in the child before.
            if splice.span.start >= at {
                text.extend([&source[at as usize..splice.span.start as usize], &splice.text]);
                at = splice.span.end;
                note(next);
            }
            next += 1;
        }
        text += source.get(at as usize..gap.start as usize).unwrap_or_default();
        at = gap.end;
    }
    text
}

struct Reader<'a, 'r> {
    model: &'a Model,
    outline: &'a Outline,
    resolver: &'r mut Resolver<'a>,
}

impl<'a> Reader<'a, '_> {
    fn has_values(&mut self, element: ElementId, object: ObjectId, feature: FeatureId) -> bool {
        let (model, declared) = (self.model, &self.model.meta[feature]);
        let is_in_text = |value: &&Value| match value.kind {
            Kind::Child => value.form == Form::New,
            _ => value.form != Form::Implied,
        };
        let values: Vec<&Value> = model.values(object, feature).iter().filter(is_in_text).collect();
        if declared.containment {
            let elements = self.outline.children_named(element, &declared.name);
            let mut pairs = elements.iter().zip(&values);
            return elements.len() == values.len()
                && pairs
                    .all(|(&element, value)| value.target().is_some_and(|child| self.is_new_object(element, child)));
        }
        let texts = self.texts(element, feature);
        if declared.is_reference() {
            self.are_links_to(object, &texts, &values)
        } else {
            texts.into_iter().map(unescape).eq(values.iter().map(|value| model.text(object, value)))
        }
    }

    fn is_new_object(&mut self, element: ElementId, object: ObjectId) -> bool {
        let (model, class) = (self.model, self.model[object].class);
        let is_of_class = match self.outline.get(element, "xsi:type").or_else(|| self.outline.get(element, "xmi:type"))
        {
            Some(stated) => stated.rsplit(':').next() == Some(&model.meta[class].name),
            None => model.meta[model[object].feature].target() == Some(class),
        };
        is_of_class && model.slots(object).all(|values| self.has_values(element, object, values[0].feature))
    }

    /// The values or links that an element gives a feature, as written: first in an attribute, then in elements.
    fn texts(&self, element: ElementId, feature: FeatureId) -> Vec<&'a str> {
        let (outline, declared) = (self.outline, &self.model.meta[feature]);
        let mut texts = Vec::new();
        match attribute(outline, element, &declared.name) {
            Some(list) if declared.is_many() || declared.is_reference() => {
                let is_class = |word: &str| declared.is_reference() && word.contains(':') && !word.contains('#');
                texts.extend(list.split_whitespace().filter(|word| !is_class(word)));
            }
            single => texts.extend(single),
        }
        for &child in outline.children_named(element, &declared.name) {
            let link = attribute(outline, child, "href").or_else(|| attribute(outline, child, "xmi:idref"));
            texts.push(link.unwrap_or_else(|| content(outline, child)));
        }
        texts
    }

    fn are_links_to(&mut self, source: ObjectId, tokens: &[&'a str], links: &[&Value]) -> bool {
        let model = self.model;
        let mut missing: FxHashSet<ObjectId> = links.iter().filter_map(|link| link.aim()).collect();
        let mut holders = FxHashMap::default();
        let mut files = FxHashMap::default();
        for &target in &missing {
            let resource = model[target].resource;
            holders.extend(model.ids_of(target).map(|(id, _)| ((resource, id.into_owned()), target)));
            files.entry(resource).or_insert_with(|| uri_of(model, model[source].resource, resource));
        }
        for token in tokens {
            let (uri, fragment) = token.split_once('#').unwrap_or(("", token));
            let Some((&resource, _)) = files.iter().find(|file| file.1 == uri) else { continue };
            let by_id = |id: &str| holders.get(&(resource, id.to_owned())).copied();
            if let Found::Object(target) = self.resolver.resolve(resource, uri, fragment, &by_id) {
                missing.remove(&target);
            }
        }
        tokens.len() == links.len() && missing.is_empty()
    }
}

/// The URI by which one file names another, or itself.
fn uri_of(model: &Model, from: ResourceId, to: ResourceId) -> String {
    if from == to {
        return String::new();
    }
    model[from].habits.uris.get(&to).cloned().unwrap_or_else(|| uri::relative(&model[from].path, &model[to].path))
}

fn attribute<'a>(outline: &'a Outline, element: ElementId, name: &str) -> Option<&'a str> {
    let attribute = outline.attributes(element).iter().find(|attribute| outline.source(attribute.name) == name)?;
    Some(outline.source(attribute.value))
}

fn content(outline: &Outline, element: ElementId) -> &str {
    let rest = outline.source(Span { start: outline.start_tag(element).end, end: outline.span(element).end });
    &rest[..rest.rfind('<').unwrap_or_default()]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::fixture;
    use crate::model::Op;
    use crate::xmi::{Encoding, changes};

    /// A model with one edit of each plain kind.
    fn edited() -> Model {
        let meta = fixture::graphs();
        let mut model = fixture::graph(&meta, r#" <a name="x" e="y z"/> <a name="y"/> <b name="z"/> <b/> "#);
        let [root, x, y, z, nameless] = [1, 2, 3, 4, 5].map(ObjectId);
        let feature = |object: ObjectId, name| meta[model[object].class].feature(name).unwrap();
        let (a, e, f, name, new) =
            (feature(root, "a"), feature(x, "e"), feature(x, "f"), feature(x, "name"), model.next_id());
        for op in [
            Op::Unlink { object: x, feature: e, target: y },
            Op::Link { object: y, feature: f, target: z },
            Op::Add { object: nameless, feature: name, text: "v".to_owned() },
            Op::Create { object: root, feature: a, class: model[x].class },
            Op::Add { object: new, feature: name, text: "w".to_owned() },
        ] {
            model.apply(&op);
        }
        model
    }

    #[test]
    fn a_splice_that_is_lost_or_says_something_else_is_seen() {
        let model = edited();
        let agrees = |spoil: &dyn Fn(&mut Vec<Splice>)| {
            let mut changes = changes(&model, &|_| Encoding::UTF_8);
            assert_eq!(changes.files[0].1.len(), 4);
            spoil(&mut changes.files[0].1);
            changed_elements_agree(&model, &changes)
        };
        assert!(agrees(&|_| {}));
        for index in 0..4 {
            assert!(!agrees(&|splices| drop(splices.remove(index))), "without splice {index}");
        }
        for (right, wrong) in [("\"z\"", "\"x\""), ("\"v\"", "\"u\""), ("\"w\"", "\"u\""), ("<a ", "<b "), ("/>", ">")]
        {
            assert!(
                !agrees(&|splices| splices.iter_mut().for_each(|own| own.text = own.text.replace(right, wrong))),
                "{wrong}"
            );
        }
        let stray = Splice { span: model[ObjectId(4)].span, text: "<".to_owned() };
        assert!(!agrees(&|splices| splices.insert(3, stray.clone())));
    }
}
