//! Where steps come from. A new source is one more entry of [`all`].

mod cures;
mod invariants;
mod recall;
mod rules;

use super::source::Sources;

/// Of steps that weigh the same, that of the earlier source is taken.
pub fn all<'a>() -> Sources<'a> {
    vec![
        Box::new(recall::Recall),
        Box::new(cures::Cures::default()),
        Box::new(rules::Rules::default()),
        Box::new(invariants::Invariants),
    ]
}
