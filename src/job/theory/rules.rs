//! Lists the rules of a metamodel, and composes two of them.

use super::lookup::{Refusal, rule};
use crate::consistency::Bound;
use crate::derive::{Listed, Rulebook};
use crate::graph::Calculus;
use crate::job::stack::on_large_stack;
use crate::report::theory::Listing;

/// The user's rules, if `own`, and those that repair derives from constraints, if `derived`.
pub fn export(book: &Rulebook, own: bool, derived: bool) -> Listing {
    on_large_stack(|| {
        let mut listing = Listing::default();
        book.rules.iter().filter(|_| own).for_each(|rule| listing.add(rule.clone(), String::new()));
        // Ecore is part of every metamodel, but its rules are wanted only where there is nothing else.
        let meta = &*book.meta;
        let is_ecores = |bound: Bound| meta.is_builtin(meta[bound.feature()].owner) && !meta.paths.is_empty();
        let ids = book.constraints.ids().filter(|&id| {
            derived && !book.constraints[id].is_advisory() && !book.constraints[id].bound().is_some_and(is_ecores)
        });
        for Listed { rule, constraint, is_complete } in Listed::all(book, ids) {
            if is_complete {
                listing.add(rule, format!("Repairs {}.", book.constraints[constraint].name));
            } else if book.constraints[constraint].ocl.is_some() {
                listing.notes.push(format!("{} is left out: only OCL says where it applies.", rule.name));
            } else {
                listing.notes.push(format!("{} is left out: its condition would take too many graphs.", rule.name));
            }
        }
        listing
    })
}

/// The concurrent rules of two of the user's rules. It makes at most `limit` graphs.
pub fn compose(book: &Rulebook, first: &str, second: &str, limit: usize) -> Result<Listing, Refusal> {
    on_large_stack(|| {
        let all = Calculus::new(&book.meta, limit).concurrent_rules(rule(book, first)?, rule(book, second)?);
        let all = all.map_err(|stop| Refusal::Request(format!("cannot compose `{first}` and `{second}`: {stop}")))?;
        let mut listing = Listing::default();
        if all.is_empty() {
            listing.notes.push(format!("{second} can never follow {first}."));
        }
        if rule(book, first)?.moves(&book.meta) {
            listing
                .notes
                .push(format!("{first} moves an object: containment is checked before and after both steps only."));
        }
        for (number, mut concurrent) in (1..).zip(all) {
            let pairs: Vec<String> = concurrent.shared.iter().map(|(one, two)| format!("{one} as {two}")).collect();
            let shared =
                if pairs.is_empty() { "on other objects".to_owned() } else { format!("with {}", pairs.join(", ")) };
            concurrent.rule.name = format!("{}_{number}", concurrent.rule.name);
            listing.add(concurrent.rule, format!("{first}, then {second} {shared}."));
        }
        Ok(listing)
    })
}
