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
    pub guesses: Guesses,
    /// A deleted file that is still linked to is brought back, if an earlier version has it.
    pub restores_files: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Guesses {
    /// Unless the project's settings or the person who is asked say otherwise.
    #[default]
    Allowed,
    Forbidden,
    /// Whatever those say, since they are only shown.
    Previewed,
}

impl Guesses {
    pub fn unless(sure: bool) -> Self {
        if sure { Self::Forbidden } else { Self::Allowed }
    }
}
