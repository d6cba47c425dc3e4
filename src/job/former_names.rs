//! Asks git whether a name that the metamodel lacks was once declared in it. Such a name is no slip.

use std::sync::Arc;

use super::load::Loaded;
use crate::consistency::{Check, Detail, Fault, Finding};
use crate::model::Op;
use crate::project::{File, Past, Presence, Version, real_path};
use crate::slips::Trust;

/// How many names of one unit are looked up, since each takes a search.
const MOST_NAMES: usize = 32;

/// How often a metamodel's text gives this name to an element, or this text to a literal.
fn declarations(text: &str, name: &str) -> usize {
    ["name", "literal"].iter().map(|key| text.matches(&format!("{key}=\"{name}\"")).count()).sum()
}

/// Whether an earlier text of some metamodel passes a test, which also gets today's.
fn was_ever(loaded: &Loaded, past: &Past, test: &dyn Fn(&str, &str) -> bool) -> bool {
    for path in loaded.book.meta.paths.iter().filter(|path| path.is_absolute()) {
        let (Ok(today), real) = (File::from_disk(path), real_path(path)) else { continue };
        let mut judge = |version: &Version| {
            let passes = version.text(&today, &real).is_some_and(|then| test(&then, &today.text));
            vec![if passes { Presence::Absent } else { Presence::Present }]
        };
        if !past.search(&[&real], 1, &mut judge).is_empty() {
            return true;
        }
    }
    false
}

/// The unknown literals that were once declared. They were meant, so the value before them is out of date.
pub(super) fn former_literals(loaded: &Loaded, past: &Past, findings: &[Finding]) -> Vec<String> {
    let mut literals =
        Vec::from_iter(findings.iter().filter_map(|own| unknown_literal(loaded, own)).map(str::to_owned));
    literals.sort();
    literals.dedup();
    literals.truncate(MOST_NAMES);
    literals.retain(|own| was_ever(loaded, past, &|then, now| declarations(then, own) > declarations(now, own)));
    literals
}

pub(super) fn unknown_literal<'a>(loaded: &'a Loaded, finding: &Finding) -> Option<&'a str> {
    match finding {
        Finding::Fault(Fault { check: Check::UnknownLiteral, object, detail: Detail::Value(value), .. }) => {
            Some(loaded.model.text(*object, value))
        }
        _ => None,
    }
}

/// Only offers to correct a name that was declared beside the one that it resembles. It was removed, not renamed.
pub(super) fn doubt_corrections(loaded: &mut Loaded) {
    let Some(past) = loaded.past.as_ref().map(Arc::clone) else { return };
    let mut corrections = std::mem::take(&mut loaded.corrections);
    for correction in corrections.iter_mut().filter(|own| own.trust != Trust::Offer).take(MOST_NAMES) {
        let Op::Respell { object, spans, name: meant } = &correction.op else { continue };
        let written = &loaded.model.resource_of(*object).text[spans[0].range()];
        let had_both = |then: &str, now: &str| {
            declarations(then, written) > declarations(now, written)
                && declarations(then, meant) >= declarations(now, meant)
        };
        if was_ever(loaded, &past, &had_both) {
            correction.trust = Trust::Offer;
        }
    }
    loaded.corrections = corrections;
}
