//! One thing that is wrong with a model.

use std::fmt;
use std::ops::Range;
use std::path::Path;

use crate::consistency;
use crate::job::{Located, Pointer};

/// How bad a [`Problem`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The model may well be sound.
    Warning,
    /// EMF refuses or misreads the model, or a constraint is violated.
    Error,
}

/// One thing that is wrong with a model.
#[derive(Clone)]
pub struct Problem {
    pub(super) located: Located,
    /// The revision of the models that have it, and its place among their problems.
    pub(super) handle: Option<(u64, Pointer)>,
}

impl Problem {
    /// The name of the fault, such as `too-few-values`, or of the violated constraint.
    pub fn rule(&self) -> &str {
        &self.located.problem.rule
    }

    /// How bad it is.
    pub fn severity(&self) -> Severity {
        match self.located.problem.severity {
            consistency::Severity::Warning => Severity::Warning,
            consistency::Severity::Error => Severity::Error,
        }
    }

    /// A sentence for people. Its wording may change.
    pub fn message(&self) -> &str {
        &self.located.problem.message
    }

    /// The absolute path of its file.
    pub fn path(&self) -> &Path {
        &self.located.path
    }

    /// EMF's URI fragment of the object at fault.
    pub fn object(&self) -> &str {
        &self.located.problem.object
    }

    /// The name of the feature at fault.
    pub fn feature(&self) -> Option<&str> {
        self.located.problem.feature.as_deref()
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.located.problem.line
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.located.problem.column
    }

    /// The bytes at fault in [`Models::text`](crate::Models::text).
    pub fn range(&self) -> Range<usize> {
        self.located.span().range()
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}: {}: {}", self.path().display(), self.line(), self.column(), self.rule(), self.message())
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Problem({self})")
    }
}
