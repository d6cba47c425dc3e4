//! The edited values of one feature.

use std::ops::{Deref, DerefMut};

use super::Value;

/// A vector that is cheap to change at either end and still reads as one slice.
#[derive(Clone, Debug)]
pub(super) struct List {
    items: Vec<Value>,
    start: usize,
    /// Some value that is not written stands before one that is.
    pub mixed: bool,
}

impl List {
    pub fn new(values: &[Value]) -> Self {
        Self { items: values.to_vec(), start: 0, mixed: !values.is_sorted_by_key(|value| !value.is_written()) }
    }

    pub fn insert(&mut self, index: usize, value: Value) {
        self.mixed |= match value.is_written() {
            true => index > 0 && !self[index - 1].is_written(),
            false => self.get(index).is_some_and(Value::is_written),
        };
        if self.start > 0 && index < self.len() / 2 {
            self.items.copy_within(self.start..self.start + index, self.start - 1);
            self.start -= 1;
            self[index] = value;
        } else {
            self.items.insert(self.start + index, value);
        }
    }

    pub fn remove(&mut self, index: usize) -> Value {
        let value = self[index];
        if index < self.len() / 2 {
            self.items.copy_within(self.start..self.start + index, self.start + 1);
            self.start += 1;
        } else {
            self.items.remove(self.start + index);
        }
        value
    }
}

impl Deref for List {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        &self.items[self.start..]
    }
}

impl DerefMut for List {
    fn deref_mut(&mut self) -> &mut [Value] {
        &mut self.items[self.start..]
    }
}

/// The index of a value that passes `test`, searching inwards from both ends.
pub(super) fn find(values: &[Value], test: impl Fn(&Value) -> bool) -> Option<usize> {
    let len = values.len();
    (0..len.div_ceil(2)).flat_map(|n| [len - 1 - n, n]).find(|&index| test(&values[index]))
}
