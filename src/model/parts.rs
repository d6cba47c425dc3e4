//! Joins the parts of a large file that were loaded side by side, and splits a large model for parallel work.

use std::ops::Range;

use rayon::prelude::*;

use super::{Kind, Model, NONE, Object, ObjectId, Span, Value};

/// How many objects one thread takes at a time.
pub const CHUNK: u32 = 1 << 13;

impl Model {
    /// Makes room for so many times the objects and values that there are, so that they need not be moved.
    pub fn reserve_times(&mut self, factor: f64) {
        // Memory that is never touched costs nothing, and without it the vectors just grow.
        let _ = self.objects.try_reserve((self.objects.len() as f64 * factor) as usize);
        let _ = self.written.try_reserve((self.written.len() as f64 * factor) as usize);
    }

    /// Takes over the objects of a part, whose first object stands for `parent`. `values` are those that the part
    /// found for that, and are renumbered.
    pub fn join(&mut self, part: Self, parent: ObjectId, values: &mut [Value]) {
        let (objects, written, strings) =
            (self.objects.len() as u32, self.written.len() as u32, self.strings.len() as u32);
        let id = |own: ObjectId| if own.0 == 0 { parent } else { ObjectId(own.0 - 1 + objects) };
        let run = |own: Span| Span { start: own.start + written, end: own.end + written };
        let value = |own: &Value| match own.kind {
            Kind::Child | Kind::Link => Value { data: id(ObjectId(own.data)).0, ..*own },
            _ => Value { data: if own.data == NONE { NONE } else { own.data + strings }, ..*own },
        };
        let object = |own: &Object| Object { parent: id(own.parent), written: run(own.written), ..*own };
        values.iter_mut().for_each(|own| *own = value(own));
        self.objects.extend(part.objects[1..].iter().map(object));
        self.written.extend(part.written.iter().map(value));
        self.strings.extend(part.strings);
        self.runs.extend(part.runs.into_iter().map(|((own, feature), span)| ((id(own), feature), run(span))));
        for (extent, own) in self.extents.iter_mut().zip(part.extents) {
            extent.extend(own.into_iter().filter(|own| own.0 > 0).map(id));
        }
        for mut remark in part.remarks {
            remark.object = id(remark.object);
            self.remarks.push(remark);
        }
        for (own, names) in part.unknown_names {
            self.unknown_names.entry(id(own)).or_default().extend(names);
        }
    }

    /// What `work` makes of each run of living objects, in their order. The runs of a large model are done in parallel.
    pub fn map_chunks<T: Send>(&self, work: impl Fn(&mut dyn Iterator<Item = ObjectId>) -> T + Sync) -> Vec<T> {
        self.map_id_ranges(|ids| work(&mut ids.map(ObjectId).filter(|&object| self[object].alive)))
    }

    /// Like [`Self::map_chunks`], with the deleted objects.
    pub fn map_id_ranges<T: Send>(&self, work: impl Fn(Range<u32>) -> T + Sync) -> Vec<T> {
        let count = self.next_id().0;
        let of = |index: u32| work(index * CHUNK..count.min((index + 1) * CHUNK));
        if count > CHUNK { (0..count.div_ceil(CHUNK)).into_par_iter().map(of).collect() } else { vec![of(0)] }
    }

    /// The written values of all objects, in the order in which their elements end.
    pub fn written_values_mut(&mut self) -> &mut [Value] {
        &mut self.written
    }

    /// Where the written values of an object are among those of all.
    pub fn written_range(&self, object: ObjectId) -> Range<usize> {
        self[object].written.range()
    }
}
