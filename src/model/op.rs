//! The edits that repairs are made of. Each keeps opposite ends paired and containment a tree.

use super::list::find;
use super::{Form, Kind, Model, ObjectId, Span, Value};
use crate::ecore::{ClassId, FeatureId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Op {
    /// Adds a link of a reference that neither is nor opposes a containment.
    Link { object: ObjectId, feature: FeatureId, target: ObjectId },
    /// Removes such a link, at both ends.
    Unlink { object: ObjectId, feature: FeatureId, target: ObjectId },
    /// Adds a last child, which gets the id [`Model::next_id`].
    Create { object: ObjectId, feature: FeatureId, class: ClassId },
    /// Makes `child` the last child of `object`, which is in the same file.
    Move { object: ObjectId, feature: FeatureId, child: ObjectId },
    /// Puts back an element of an earlier version. The model knows no more of it than its class.
    Restore {
        object: ObjectId,
        feature: FeatureId,
        index: usize,
        class: ClassId,
        text: String,
        namespaces: Vec<(String, String)>,
    },
    /// Puts the values of one feature in this order.
    Arrange { object: ObjectId, order: Vec<Value> },
    /// Removes an object, what is nested in it, and the links into those.
    Delete { object: ObjectId },
    /// Adds a value to an attribute.
    Add { object: ObjectId, feature: FeatureId, text: String },
    /// Overwrites one value of an attribute.
    Set { object: ObjectId, value: Value, text: String },
    /// Removes one value that is no edge of the graph, or that repeats one.
    Drop { object: ObjectId, value: Value },
    /// Makes a link that is no edge of the graph lead to `target`.
    Aim { object: ObjectId, value: Value, target: ObjectId },
    /// Writes down the end of a link that only the opposite end states.
    WriteEnd { object: ObjectId, feature: FeatureId, target: ObjectId },
    /// Writes down the loader's reading of the remark with this index.
    Settle { object: ObjectId, remark: usize },
    /// Writes a name at some places of an object's element. Only the text changes, and must be read again.
    Respell { object: ObjectId, spans: Vec<Span>, name: String },
    /// Takes out the element of a twin, and leaves all paths as they are. Only the text changes.
    Cut { object: ObjectId, span: Span },
}

impl Op {
    /// The object whose element changes.
    pub fn object(&self) -> ObjectId {
        match *self {
            Self::Link { object, .. }
            | Self::Unlink { object, .. }
            | Self::Create { object, .. }
            | Self::Move { object, .. }
            | Self::Restore { object, .. }
            | Self::Arrange { object, .. }
            | Self::Delete { object }
            | Self::Add { object, .. }
            | Self::Set { object, .. }
            | Self::Drop { object, .. }
            | Self::Aim { object, .. }
            | Self::WriteEnd { object, .. }
            | Self::Settle { object, .. }
            | Self::Respell { object, .. }
            | Self::Cut { object, .. } => object,
        }
    }

    pub fn is_of_text(&self) -> bool {
        matches!(self, Self::Respell { .. } | Self::Cut { .. })
    }
}

impl Model {
    pub fn apply(&mut self, op: &Op) {
        match *op {
            Op::Link { object, feature, target } => {
                self.append(object, self.new_end(feature, target));
                self.pair(object, feature, target);
            }
            Op::Unlink { object, feature, target } => {
                self.cut(object, feature, target);
                if let Some(opposite) = self.meta[feature].opposite {
                    self.cut(target, opposite, object);
                }
            }
            Op::Create { object, feature, class } => {
                let child = self.create(class, object, feature);
                self.attach(child);
            }
            Op::Move { object, feature, child } => {
                self.detach(child);
                self.set_parent(child, object, feature);
                self.attach(child);
                self.write_ends_within(child);
            }
            Op::Restore { object, feature, index, class, ref text, ref namespaces } => {
                let child = self.create(class, object, feature);
                self.insert(object, index, Value::child(feature, child, Form::New, Span::default()));
                self.restored.insert(child, (text.clone(), namespaces.clone()));
            }
            Op::Arrange { object, ref order } => {
                for (index, value) in order.iter().enumerate().rev() {
                    self.remove(object, value.feature, index);
                }
                order.iter().enumerate().for_each(|(index, &value)| self.insert(object, index, value));
            }
            Op::Delete { object } => self.delete(object),
            Op::Add { object, feature, ref text } => {
                let text = self.intern(text);
                self.append(object, Value::text(feature, Kind::Text, Form::New, Span::default(), Some(text)));
            }
            Op::Set { object, value, ref text } => {
                let data = self.intern(text);
                self.replace(object, value, Value { data, kind: Kind::Text, dirty: true, ..value });
            }
            Op::Drop { object, value } => {
                if let Some(index) = self.position(object, &value) {
                    self.remove(object, value.feature, index);
                    self.write_ends(object, value.feature);
                }
                let is_inside = |word: &Value| value.span.start <= word.span.start && word.span.end <= value.span.end;
                while value.feature == FeatureId::UNKNOWN
                    && let Some(index) = self.values(object, FeatureId::MENTION).iter().rposition(is_inside)
                {
                    self.remove(object, FeatureId::MENTION, index);
                }
            }
            Op::Aim { object, value, target } => {
                self.replace(object, value, Value { dirty: true, ..value.aimed(Kind::Link, target) });
                // The opposite end may have implied this very link.
                if let Some(index) =
                    find(self.values(object, value.feature), |v| v.target() == Some(target) && !v.is_written())
                {
                    self.remove(object, value.feature, index);
                } else {
                    self.pair(object, value.feature, target);
                }
            }
            Op::WriteEnd { object, feature, target } => {
                let implied = Value::link(feature, target, Form::Implied);
                self.replace(object, implied, Value { form: Form::New, ..implied });
            }
            Op::Settle { remark, .. } => self.settle(remark),
            Op::Respell { .. } | Op::Cut { .. } => self.retype(op),
        }
    }

    /// The edit that gives a single-valued attribute this value.
    pub fn overwrite(&self, object: ObjectId, feature: FeatureId, text: String) -> Op {
        match self.values(object, feature).last() {
            Some(&value) => Op::Set { object, value, text },
            None => Op::Add { object, feature, text },
        }
    }

    /// Where a value stands among those of its feature.
    pub fn position(&self, object: ObjectId, value: &Value) -> Option<usize> {
        let values = self.values(object, value.feature);
        let is_mixed = || self.overlay(object).iter().any(|slot| slot.0 == value.feature && slot.1.mixed);
        if values.len() <= 16 || is_mixed() {
            return find(values, |other| other == value);
        }
        // Written values come first, in the order of their spans. Implied ones follow in that of their targets.
        let (written, rest) = values.split_at(values.partition_point(Value::is_written));
        let index = match value.is_written() {
            true => written.partition_point(|other| other.span < value.span),
            false => match rest.binary_search_by_key(&value.data, |other| other.data) {
                Ok(index) if rest[index].kind == value.kind => written.len() + index,
                _ => written.len() + find(rest, |other| other == value)?,
            },
        };
        (values.get(index) == Some(value)).then_some(index)
    }

    fn new_end(&self, reference: FeatureId, target: ObjectId) -> Value {
        Value::link(reference, target, if self.meta[reference].is_saved() { Form::New } else { Form::Implied })
    }

    fn append(&mut self, object: ObjectId, value: Value) {
        if !self.meta[value.feature].is_many()
            && matches!(self.values(object, value.feature), [only] if only.kind == Kind::Nil)
        {
            self.remove(object, value.feature, 0);
        }
        self.insert(object, self.values(object, value.feature).len(), value);
    }

    fn replace(&mut self, object: ObjectId, old: Value, new: Value) {
        if let Some(index) = self.position(object, &old) {
            self.exchange(object, index, new);
        }
    }

    /// Adds the opposite end of a new link.
    fn pair(&mut self, source: ObjectId, reference: FeatureId, target: ObjectId) {
        let Some(opposite) = self.meta[reference].opposite else { return };
        let own_opposite = opposite == reference && source == target;
        if !own_opposite && self.is_a(target, self.meta[opposite].owner) {
            self.append(target, self.new_end(opposite, source));
        }
    }

    /// Removes one end of a link.
    fn cut(&mut self, object: ObjectId, feature: FeatureId, target: ObjectId) {
        let mut was_written = false;
        while let Some(index) = find(self.values(object, feature), |value| value.aim() == Some(target)) {
            was_written |= self.remove(object, feature, index).is_written();
            // Looking for a repeat would cost a pass over a long list for each link.
            if self.values(object, feature).len() > 64 && self.meta[feature].unique {
                break;
            }
        }
        if was_written {
            self.write_ends(object, feature);
        }
    }

    /// Puts the link that the other end states in the place of a single value that was removed.
    fn write_ends(&mut self, object: ObjectId, feature: FeatureId) {
        if let &[only] = self.values(object, feature)
            && only.form == Form::Implied
            && self.meta[feature].is_saved()
        {
            self.replace(object, only, Value { form: Form::New, ..only });
        }
    }

    /// Whether EMF fills in a missing end depends on which object comes first, and a move changes that.
    fn write_ends_within(&mut self, top: ObjectId) {
        let mut halves = Vec::new();
        for object in self.subtree(top) {
            for value in self.slots(object).flatten().filter(|value| value.kind == Kind::Link) {
                if let (Some(opposite), Some(target)) = (self.meta[value.feature].opposite, value.target())
                    && self.meta[opposite].is_many() == self.meta[value.feature].is_many()
                {
                    halves.extend([(object, value.feature, target), (target, opposite, object)]);
                }
            }
        }
        for (object, feature, target) in halves {
            let fits =
                self.meta[feature].upper.is_none_or(|upper| self.values(object, feature).len() <= upper as usize);
            if self.meta[feature].is_saved() && !self.meta[feature].containment && fits {
                self.apply(&Op::WriteEnd { object, feature, target });
            }
        }
    }

    fn attach(&mut self, child: ObjectId) {
        let (parent, feature) = (self[child].parent, self[child].feature);
        self.append(parent, Value::child(feature, child, Form::New, Span::default()));
        self.pair(parent, feature, child);
    }

    fn detach(&mut self, child: ObjectId) {
        let (parent, feature) = (self[child].parent, self[child].feature);
        let written = Value::child(feature, child, Form::Element, self[child].span);
        let values = self.values(parent, feature);
        let index = match values.last() {
            Some(last) if last.target() == Some(child) => Some(values.len() - 1),
            _ => self.position(parent, &written).or_else(|| find(values, |value| value.target() == Some(child))),
        };
        if let Some(index) = index {
            self.remove(parent, feature, index);
        }
        if let Some(container) = self.meta[feature].opposite {
            self.cut(child, container, parent);
        }
    }

    fn delete(&mut self, top: ObjectId) {
        self.detach(top);
        let doomed = self.subtree(top);
        doomed.iter().for_each(|&object| self.kill(object));
        for object in doomed {
            // `cut` may leave a repeat in a long list.
            while let origins @ [_, ..] = self.incoming(object).as_slice() {
                origins.iter().for_each(|&(source, feature)| self.cut(source, feature, object));
            }
        }
    }
}
