//! Replacements in a text.

use std::collections::BTreeMap;

use crate::model::{Model, Op, ResourceId, Span};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Splice {
    pub span: Span,
    pub text: String,
}

impl Splice {
    /// The shortest splice that turns the text at `span` into `new`, if they differ.
    pub(super) fn between(source: &str, span: Span, new: &str) -> Option<Self> {
        let old = &source[span.range()];
        let head = old.floor_char_boundary(old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count());
        let (old, new) = (&old[head..], &new[head..]);
        let common = old.bytes().rev().zip(new.bytes().rev()).take_while(|(a, b)| a == b).count();
        let tail = old.len() - old.ceil_char_boundary(old.len() - common);
        let span = Span { start: span.start + head as u32, end: span.end - tail as u32 };
        (old != new).then(|| Self { span, text: new[..new.len() - tail].to_owned() })
    }
}

/// The splices of each file for edits of the text alone. What lies in a part that is cut goes with it.
pub fn text_splices<'a>(model: &Model, ops: impl Iterator<Item = &'a Op>) -> Vec<(ResourceId, Vec<Splice>)> {
    let mut files: BTreeMap<ResourceId, Vec<Splice>> = BTreeMap::new();
    for op in ops {
        let splices = files.entry(model[op.object()].resource).or_default();
        match op {
            Op::Respell { spans, name, .. } => {
                splices.extend(spans.iter().map(|&span| Splice { span, text: name.clone() }))
            }
            &Op::Cut { span, .. } => splices.push(Splice { span, text: String::new() }),
            _ => {}
        }
    }
    for splices in files.values_mut() {
        splices.sort_by_key(|splice| splice.span);
        splices.dedup_by(|later, earlier| later.span.start < earlier.span.end);
    }
    files.into_iter().collect()
}

/// Applies splices that are in order and do not overlap.
pub fn apply_splices(source: &str, splices: &[Splice]) -> String {
    apply_within(source, Span::new(0, source.len()), splices)
}

/// A part of the source with the splices that lie in it.
pub(super) fn apply_within(source: &str, part: Span, splices: &[Splice]) -> String {
    let mut text =
        String::with_capacity(part.range().len() + splices.iter().map(|splice| splice.text.len()).sum::<usize>());
    let mut at = part.start as usize;
    for splice in splices {
        text.extend([&source[at..splice.span.start as usize], &splice.text]);
        at = splice.span.end as usize;
    }
    text + &source[at..part.end as usize]
}
