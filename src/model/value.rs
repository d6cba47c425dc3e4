//! One value of one feature, and where the file has it.

use std::ops::Range;

use super::{NONE, ObjectId};
use crate::ecore::FeatureId;

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn is_empty(self) -> bool {
        self.start == self.end
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Text,
    /// `xsi:nil`.
    Nil,
    /// A nested object.
    Child,
    Link,
    /// A link that has not been followed yet.
    Pending,
    /// A link into a file that was read, to nothing.
    Dangling,
    /// A link to an object of the wrong class.
    Misfit,
    /// A container reference that disagrees with the nesting.
    Contradicted,
    /// A link into a file that cannot be read.
    Unreachable,
    /// Text that is not understood, and so is taken to be right.
    Foreign,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// In an XML attribute. The span is the whole value or, in a list, the token.
    Attribute,
    /// An element of its own, which the span covers.
    Element,
    /// The text of the object's element.
    Content,
    /// Not written: it follows from the opposite end.
    Implied,
    /// Made by an edit.
    New,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value {
    pub feature: FeatureId,
    /// The target, or the number of an interned text, or nothing if the span is the text.
    pub(super) data: u32,
    pub span: Span,
    pub kind: Kind,
    pub form: Form,
    /// An edit changed it in place, so its span must be written again.
    pub dirty: bool,
}

impl Value {
    /// A value whose text is `interned`, or else its span.
    pub fn text(feature: FeatureId, kind: Kind, form: Form, span: Span, interned: Option<u32>) -> Self {
        Self { feature, data: interned.unwrap_or(NONE), span, kind, form, dirty: false }
    }

    pub fn link(feature: FeatureId, target: ObjectId, form: Form) -> Self {
        Self { feature, data: target.0, span: Span::default(), kind: Kind::Link, form, dirty: false }
    }

    pub fn child(feature: FeatureId, child: ObjectId, form: Form, span: Span) -> Self {
        Self { feature, data: child.0, span, kind: Kind::Child, form, dirty: false }
    }

    /// The same token, now known to name `target`.
    pub fn aimed(self, kind: Kind, target: ObjectId) -> Self {
        Self { kind, data: target.0, ..self }
    }

    pub fn as_kind(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }

    /// The other end, if this is an edge of the graph.
    pub fn target(&self) -> Option<ObjectId> {
        matches!(self.kind, Kind::Link | Kind::Child).then_some(ObjectId(self.data))
    }

    /// The object that it names, rightly or not.
    pub fn aim(&self) -> Option<ObjectId> {
        matches!(self.kind, Kind::Link | Kind::Child | Kind::Misfit | Kind::Contradicted).then_some(ObjectId(self.data))
    }

    pub fn is_broken(&self) -> bool {
        matches!(self.kind, Kind::Dangling | Kind::Misfit | Kind::Contradicted)
    }

    /// Whether it is taken on trust, and so is never changed.
    pub fn is_obscure(&self) -> bool {
        matches!(self.kind, Kind::Unreachable | Kind::Foreign)
    }

    /// Whether the source has it.
    pub fn is_written(&self) -> bool {
        !matches!(self.form, Form::Implied | Form::New)
    }
}
