//! Asks git whether a name that the metamodel lacks was once declared in it. Such a name is no slip.

use rustc_hash::FxHashMap;

use super::load::Loaded;
use crate::consistency::{Check, Detail, Fault, Finding};
use crate::ecore::ClassId;
use crate::model::Op;
use crate::project::{File, Past, Presence, Version, real_path};
use crate::slips::Trust;

/// How many names of one unit are looked up, since each takes a search.
const MOST_NAMES: usize = 32;

/// How often a metamodel's text declares a name or a literal: in some classifiers, or without any, anywhere.
fn declarations(text: &str, classifiers: &[&str], name: &str) -> usize {
    let is_wanted = |part: &&str| {
        let tag = part.split('>').next().unwrap_or_default();
        classifiers.is_empty() || classifiers.iter().any(|classifier| tag.contains(&format!("name=\"{classifier}\"")))
    };
    let keys = ["name", "literal"].map(|key| format!("{key}=\"{name}\""));
    let parts = text.split("<eClassifiers").filter(is_wanted);
    parts.map(|part| keys.iter().map(|key| part.matches(key).count()).sum::<usize>()).sum()
}

/// Whether an earlier text of some metamodel passes a test, which also gets today's.
fn was_ever(loaded: &Loaded, past: &Past, test: &dyn Fn(&str, &str) -> bool) -> bool {
    for path in loaded.book.meta.paths.iter().filter(|path| path.is_absolute()) {
        let real = real_path(path);
        let Some(bytes) = past.today(&real) else { continue };
        let Ok(today) = File::read(path, || Ok(bytes.to_vec())) else { continue };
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

/// Drops the unknown literals that were once declared. They were meant, so the value before them is out of date.
pub(super) fn drop_former_literals(loaded: &Loaded, past: &Past, findings: &mut Vec<Finding>) {
    let mut known = FxHashMap::default();
    findings.retain(|finding| {
        let Finding::Fault(Fault { check: Check::UnknownLiteral, object, detail: Detail::Value(value), .. }) = finding
        else {
            return true;
        };
        let (enumeration, literal) =
            (&*loaded.book.meta.data_type(value.feature).name, loaded.model.text(*object, value));
        let count = |text: &str| declarations(text, &[enumeration], literal);
        let may_ask = known.len() < MOST_NAMES;
        let is_former = || may_ask && was_ever(loaded, past, &|then, now| count(then) > count(now));
        !*known.entry((enumeration, literal)).or_insert_with(is_former)
    });
}

/// Only offers to correct a text that was once right: a link, or a name that was declared beside the one that it
/// resembles, and so was removed rather than renamed.
pub(super) fn doubt_corrections(loaded: &mut Loaded, findings: &[Finding]) {
    let mut corrections = std::mem::take(&mut loaded.corrections);
    let (model, meta) = (&loaded.model, &loaded.book.meta);
    for correction in corrections.iter_mut().filter(|own| own.trust != Trust::Offer).take(MOST_NAMES) {
        let (Op::Respell { object, spans, name: meant }, Finding::Fault(fault)) =
            (&correction.op, &findings[correction.finding])
        else {
            continue;
        };
        let written = &model.resource_of(*object).text[spans[0].range()];
        let owners = meta[model[*object].class].supertypes.ones().filter(|_| fault.check == Check::UnknownFeature);
        let owners: Vec<&str> = owners.map(|class| meta[ClassId::new(class)].name.as_str()).collect();
        let had_both = |then: &str, now: &str| {
            declarations(then, &owners, written) > declarations(now, &owners, written)
                && declarations(then, &owners, meant) >= declarations(now, &owners, meant)
        };
        let was_right = match fault.check {
            Check::DanglingLink => {
                loaded.histories.iter().any(|history| history.tokens(*object, fault.feature).contains_key(written))
            }
            _ => loaded.past.as_deref().is_some_and(|past| was_ever(loaded, past, &had_both)),
        };
        if was_right {
            correction.trust = Trust::Offer;
        }
    }
    loaded.corrections = corrections;
}
