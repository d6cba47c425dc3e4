//! The entries of a feature map, which paths count through.

use super::{Form, Found, Model, ObjectId, Value};
use crate::ecore::FeatureId;

/// The child in each entry of a feature map, if it holds one.
#[derive(Default)]
pub(super) struct Entries {
    /// Comments and CDATA sections are entries of their own only if EMF is given its lexical handler.
    lexical: Vec<Option<ObjectId>>,
    plain: Vec<Option<ObjectId>>,
}

impl Entries {
    pub fn get(&self, index: usize) -> Found {
        match [&self.lexical, &self.plain].map(|entries| entries.get(index).copied().flatten()) {
            [Some(one), Some(other)] if one != other => Found::Unsure,
            [one, other] => one.or(other).into(),
        }
    }

    /// Adds the entries for what stands between two elements of mixed content.
    fn add_text(&mut self, mut text: &str) {
        let mut continues_plain_text = false;
        while !text.is_empty() {
            let markup =
                [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")].into_iter().find(|m| text.starts_with(m.0));
            text = match markup {
                Some((_, end)) => text.split_once(end).map_or("", |(_, rest)| rest),
                None => text.find('<').filter(|&at| at > 0).map_or("", |at| &text[at..]),
            };
            self.lexical.push(None);
            let (is_comment, is_instruction) = (markup == Some(("<!--", "-->")), markup == Some(("<?", "?>")));
            if !is_comment {
                self.plain.extend((is_instruction || !continues_plain_text).then_some(None));
                continues_plain_text = !is_instruction;
            }
        }
    }
}

impl Model {
    /// The feature map and the position by which a path names a child that a wildcard inside a group let in.
    /// The wildcard itself will not do, as EMF counts the entries of the group's other features in it too.
    pub(super) fn entry_of(&self, child: ObjectId) -> Option<(FeatureId, usize)> {
        let wildcard = self[child].feature;
        let map = self.meta.feature_maps(wildcard).last().filter(|_| self.meta[wildcard].is_nested_wildcard())?;
        let entries = self.entries(self[child].parent, map)?;
        Some((map, entries.lexical.iter().position(|&entry| entry == Some(child))?))
    }

    /// The entries of an element that is not read. EMF takes it for mixed content.
    pub(super) fn unread_entries(&self, object: ObjectId) -> Entries {
        let mut entries = Entries::default();
        let (text, span) = (&self.resource_of(object).text, self[object].span);
        let mut end = span.start as usize + start_tag_length(&text[span.range()]);
        for element in self.written(object, FeatureId::UNKNOWN).iter().filter(|value| value.form == Form::Element) {
            entries.add_text(&text[end..element.span.start as usize]);
            end = element.span.end as usize;
            entries.lexical.push(element.target());
            entries.plain.push(element.target());
        }
        entries
    }

    /// The entries of an object's feature map as it was loaded, unless their positions cannot be told.
    pub(super) fn entries(&self, object: ObjectId, map: FeatureId) -> Option<Entries> {
        let mut entries = Entries::default();
        let is_member = |value: &Value| self.meta.is_in_feature_map(value.feature, map);
        let written = self.all_written(object);
        let is_mixed = self.meta[self[object].class].mixed == Some(map);
        let is_edited = self.overlay(object).iter().any(|slot| is_mixed || self.meta.is_in_feature_map(slot.0, map));
        let has_unknown_elements = self.targets(object, FeatureId::UNKNOWN).next().is_some();
        let has_attributes = written.iter().any(|value| value.form == Form::Attribute && is_member(value));
        if is_edited || has_unknown_elements || has_attributes {
            return None;
        }
        let mut elements: Vec<&Value> = written.iter().filter(|value| value.form == Form::Element).collect();
        elements.sort_by_key(|value| value.span);
        let (text, span) = (&self.resource_of(object).text, self[object].span);
        let mut end = span.start as usize + start_tag_length(&text[span.range()]);
        for element in elements {
            if is_mixed && !span.is_empty() {
                entries.add_text(&text[end..element.span.start as usize]);
                end = element.span.end as usize;
            }
            if is_member(element) {
                entries.lexical.push(element.target());
                entries.plain.push(element.target());
            }
        }
        Some(entries)
    }
}

fn start_tag_length(element: &str) -> usize {
    let mut quote = None;
    for (at, byte) in element.bytes().enumerate() {
        match byte {
            b'>' if quote.is_none() => return at + 1,
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => {}
        }
    }
    0
}
