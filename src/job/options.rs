//! The options of a repair.

use crate::repair::Level;

#[derive(Clone, Copy, Debug, Default)]
pub struct Repair {
    pub level: Level,
    pub drop_unknown: bool,
    /// Choose among repairs at random, rather than by cost.
    pub seed: Option<u64>,
    /// The files will stay as they are, so what is left is reported at its old place.
    pub hypothetical: bool,
    /// The result goes to another file, so no file but the target may change.
    pub to_copy: bool,
}
