//! One way to repair a problem, and its edits.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::Problem;
use crate::job::{Choice, Located};
use crate::{repair, report};

/// How far a repair goes. Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Invents and loses nothing.
    Safe,
    /// Also creates values, links and objects, and moves objects.
    Add,
    /// Also overwrites and removes.
    All,
}

impl Level {
    pub(super) fn inner(self) -> repair::Level {
        match self {
            Self::Safe => repair::Level::Safe,
            Self::Add => repair::Level::Add,
            Self::All => repair::Level::All,
        }
    }
}

/// One way to repair a problem. Its text has been parsed again and found to say what its edits do.
#[derive(Clone)]
pub struct Repair(pub(super) Choice);

fn problems(all: &[Located]) -> Vec<Problem> {
    all.iter().map(|located| Problem { located: located.clone(), handle: None }).collect()
}

impl Repair {
    /// What it does, for people. Its wording may change.
    pub fn description(&self) -> &str {
        &self.0.description
    }

    /// How far it goes.
    pub fn level(&self) -> Level {
        match self.0.level {
            repair::Level::Safe => Level::Safe,
            repair::Level::Add => Level::Add,
            repair::Level::All => Level::All,
        }
    }

    /// What it does to the objects, in order.
    pub fn edits(&self) -> Vec<Edit> {
        self.0.edits.iter().map(|(path, edit)| Edit { path: path.clone(), edit: edit.clone() }).collect()
    }

    /// What it does to the files. Those of one file are in order, and do not overlap.
    pub fn text_edits(&self) -> Vec<TextEdit> {
        let edits = self.0.patches.iter().flat_map(|patch| {
            patch.splices.iter().map(|splice| TextEdit {
                path: patch.old.path.clone(),
                range: splice.span.range(),
                text: splice.text.clone(),
            })
        });
        edits.collect()
    }

    /// The problems that would be gone. They are for display, and have no repairs of their own.
    pub fn cures(&self) -> Vec<Problem> {
        problems(&self.0.cures)
    }

    /// The problems that would be new, at their places in the new text. They too are for display.
    pub fn causes(&self) -> Vec<Problem> {
        problems(&self.0.causes)
    }
}

impl fmt::Debug for Repair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Repair({})", self.description())
    }
}

/// One change to an object. Fragments name objects as they are before the repair, and new ones as after it.
#[derive(Clone)]
pub struct Edit {
    path: PathBuf,
    edit: report::Edit,
}

impl Edit {
    /// The operation as the JSON report names it, such as `link`, `unlink`, `set`, `create` or `delete`.
    pub fn op(&self) -> &str {
        self.edit.op
    }

    /// The absolute path of the object's file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// EMF's URI fragment of the object.
    pub fn object(&self) -> &str {
        &self.edit.object
    }

    /// The name of the feature that changes.
    pub fn feature(&self) -> Option<&str> {
        self.edit.feature.as_deref()
    }

    /// The URI fragment of the other end of a link, of a new object, or of a moved object's new container.
    pub fn target(&self) -> Option<&str> {
        self.edit.target.as_deref()
    }

    /// The name of a new object's class.
    pub fn class(&self) -> Option<&str> {
        self.edit.class.as_deref()
    }

    /// The new value of an attribute.
    pub fn value(&self) -> Option<&str> {
        self.edit.value.as_deref()
    }

    /// Whether history or the files show it, so that it invents nothing and loses no information.
    pub fn is_sure(&self) -> bool {
        self.edit.sure
    }

    /// A phrase for people. Its wording may change.
    pub fn message(&self) -> &str {
        &self.edit.message
    }
}

impl fmt::Debug for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Edit({})", self.message())
    }
}

/// One replacement in the text of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TextEdit {
    path: PathBuf,
    range: Range<usize>,
    text: String,
}

impl TextEdit {
    /// The absolute path of the file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The bytes of [`Models::text`](crate::Models::text) to replace.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// What takes their place.
    pub fn text(&self) -> &str {
        &self.text
    }
}
