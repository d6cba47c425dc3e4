//! Loads the children of a large file's root in parts, side by side.
//!
//! Where a child begins is only guessed, from the indentation of the first. A part counts if the text before it ends
//! just there, and is otherwise read again in turn. So the model and any error are as if the file were read in one go.

use std::sync::Arc;

use memchr::memmem;
use rayon::prelude::*;

use super::Loader;
use crate::ecore::{FeatureId, ReadError};
use crate::model::{Habits, Model, ObjectId, Span, Value};

/// The least size of a part. It is small, so that a part is still in the cache when it is joined.
const PART_SIZE: usize = if cfg!(any(test, fuzzing)) { 64 } else { 1 << 19 };

/// A run of the root's children.
struct Part {
    text: Span,
    model: Model,
    /// The root's values in it.
    values: Vec<Value>,
    habits: Habits,
    is_xmi: bool,
    depends_on_names: bool,
}

/// What bears on how later text is read: `xml_names`, `ecore_names` and `is_xmi`.
type State = [bool; 3];

impl<'a> Loader<'a> {
    /// Whether the root has just been opened, and its children can be read without one another.
    pub(super) fn can_split(&self) -> bool {
        let is_plain_root = matches!(&self.frames[..], [_, root] if root.content.is_none() && !root.tag.is_empty());
        is_plain_root
            && self.scanner.depth() == 1
            && self.text.len() > 4 * PART_SIZE
            && rayon::current_num_threads() > 1
    }

    fn state(&self) -> State {
        [self.habits.xml_names, self.habits.ecore_names, self.is_xmi]
    }

    /// Reads all but the last of the root's children.
    pub(super) fn read_in_parts(&mut self) -> Result<(), ReadError> {
        let starts = child_starts(self.text, self.scanner.at);
        let spans: Vec<Span> = starts.windows(2).map(|pair| Span::new(pair[0], pair[1])).collect();
        let (mut waiting, mut unused) = (Vec::new(), self.model_of_root());
        let mut pattern = self.fork(&mut unused);
        // One round is joined while the next is read.
        for (round, spans) in spans.chunks(4 * rayon::current_num_threads()).chain([&[][..]]).enumerate() {
            let state = self.state();
            [pattern.habits.xml_names, pattern.habits.ecore_names, pattern.is_xmi] = state;
            let read = || spans.par_iter().map(|&span| pattern.read_part(span)).collect::<Vec<_>>();
            let (joined, parts) = rayon::join(|| self.join_all(waiting), read);
            if !joined? {
                return Ok(());
            } else if round == 1 {
                self.model.reserve_times(1.2 * self.text.len() as f64 / self.scanner.at as f64);
            }
            waiting = parts.into_iter().flatten().map(|part| (state, part)).collect();
        }
        Ok(())
    }

    /// A model whose only object stands for the root.
    fn model_of_root(&self) -> Model {
        let mut model = Model::new(Arc::clone(&self.model.meta));
        model.add_object(self.model[self.current()].class, self.resource, ObjectId(0), FeatureId::ROOTS);
        model
    }

    /// A loader that is inside the same root, but fills such a model.
    fn fork<'b>(&self, model: &'b mut Model) -> Loader<'b>
    where
        'a: 'b,
    {
        let frame = |own: &super::Frame| super::Frame { object: ObjectId(0), values: 0, content: None, ..*own };
        Loader {
            model,
            scanner: self.scanner.clone(),
            namespaces: self.namespaces.clone(),
            frames: self.frames.iter().map(frame).collect(),
            values: Vec::new(),
            habits: self.habits.clone(),
            bytes_read: None,
            ..*self
        }
    }

    /// `None` unless the text is a run of whole elements.
    fn read_part(&self, text: Span) -> Option<Part> {
        let mut model = self.model_of_root();
        let mut loader = self.fork(&mut model);
        loader.scanner.at = text.start as usize;
        loader.read_to(text.end as usize).ok().filter(|&is_there| is_there)?;
        let Loader { values, habits, is_xmi, depends_on_names, .. } = loader;
        Some(Part { text, model, values, habits, is_xmi, depends_on_names })
    }

    /// Reads up to an offset, and says whether that is between two of the root's children.
    fn read_to(&mut self, end: usize) -> Result<bool, ReadError> {
        while self.scanner.depth() > 1 || (self.scanner.depth() == 1 && self.scanner.next_start() < end) {
            // A wrong guess must not cost the time of the whole file.
            if self.scanner.next_start() > end || !self.read_node()? {
                return Ok(false);
            }
        }
        Ok(self.scanner.depth() == 1 && self.scanner.next_start() == end)
    }

    /// Returns false if some guess was wrong. The rest of the file is then read in turn.
    fn join_all(&mut self, parts: Vec<(State, Part)>) -> Result<bool, ReadError> {
        for (state, mut part) in parts {
            if !self.read_to(part.text.start as usize)? {
                return Ok(false);
            } else if state != self.state() {
                continue;
            }
            let root = self.current();
            self.model.join(part.model, root, &mut part.values);
            self.values.append(&mut part.values);
            self.habits.absorb(&part.habits);
            self.is_xmi |= part.is_xmi;
            self.depends_on_names |= part.depends_on_names;
            self.scanner.at = part.text.end as usize;
            self.tell_progress();
        }
        Ok(true)
    }
}

/// Offsets, a part's size apart, of the start tags that are indented like the one after `first`.
fn child_starts(text: &str, first: usize) -> Vec<usize> {
    let bytes = text.as_bytes();
    let mut start = first + bytes[first..].len() - bytes[first..].trim_ascii_start().len();
    let Some(line) = memchr::memrchr(b'\n', &bytes[first..start]).map(|at| first + at) else { return Vec::new() };
    let lead = [&bytes[line..start], b"<"].concat();
    let (finder, mut starts) = (memmem::Finder::new(&lead), vec![start]);
    while let Some(rest) = bytes.get(start + PART_SIZE..) {
        let is_start_tag = |at: &usize| rest.get(at + lead.len()).is_some_and(u8::is_ascii_alphabetic);
        let Some(found) = finder.find_iter(rest).find(is_start_tag) else { break };
        start += PART_SIZE + found + lead.len() - 1;
        starts.push(start);
    }
    starts
}

#[cfg(test)]
mod tests {
    use crate::lang::fixture;
    use crate::xmi::{Encoding, Source, load};

    const NAMESPACE: &str = "http://example.org/emfix/classes";
    const CHILDREN: [&str; 12] = [
        r#"<classes name="a" features="//@features.1"/>"#,
        r#"<features xmi:id="f" name="b &amp; c" dependsOn="f //@features.0"/>"#,
        "<features name='d'>\n    <dependsOn href='#//@features.0'/>\n  </features>",
        "<strange n='1'>\n  <classes name='not a child of the root'/>\n  </strange>",
        "<!--\n  <classes name='in a comment'/>\n  -->",
        "<![CDATA[\n  <features/>]]>",
        r#"<classes xmlns:x="urn:x" x:y="z" nmae="e"/>"#,
        "<name>text</name>",
        "<classes\n      name=\"g\"\n      xmi:type=\"c:Class\"/>",
        "<classes name='h'></classes>",
        "<features name='i'/><features name='j'/>",
        "<classes></features>",
    ];

    #[test]
    fn a_file_reads_the_same_in_parts_as_in_one_go() {
        let meta = fixture::metamodel(include_str!("../../../ecore-samples/classes/classes.ecore"));
        let pools = [1, 3].map(|count| rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap());
        let mut random = fastrand::Rng::with_seed(1);
        for case in 0..300 {
            // The last kind of child is malformed, and the fourth to sixth mislead the guess.
            let kinds: Vec<usize> =
                (0..CHILDREN.len()).filter(|&kind| random.u8(..4) > if kind == 11 { 2 } else { 0 }).collect();
            let body: String =
                (0..60).map(|_| format!("\n  {}", CHILDREN[kinds[random.usize(..kinds.len())]])).collect();
            let text = format!(
                "<c:ClassModel xmlns:c='{}' xmlns:xmi='http://www.omg.org/XMI'>{body}\n</c:ClassModel>",
                NAMESPACE
            );
            let (path, encoding, access) = ("a.xmi".into(), Encoding::UTF_8, crate::model::Access::Repair);
            let sources = [Source { path, text: text.into(), encoding, access, bytes_read: None }];
            let [whole, parts] = pools.each_ref().map(|pool| {
                let model =
                    pool.install(|| load(&meta, &sources, &Default::default(), &Default::default(), &|_, _| None));
                model.map(|model| {
                    let objects = model.objects().map(|own| {
                        let texts: Vec<&str> =
                            model.all_written(own).iter().map(|value| model.text(own, value)).collect();
                        let slots: Vec<_> = model.slots(own).map(|slot| model.values(own, slot[0].feature)).collect();
                        let is_in_extent = model.extent(model[own].class).contains(&own);
                        format!(
                            "{:?} {slots:?} {texts:?} {is_in_extent} {:?}",
                            model[own],
                            model.unknown_names.get(&own).map(|all| all.len())
                        )
                    });
                    format!("{:?} {:?} {:?}", objects.collect::<Vec<_>>(), model.remarks, model.resources)
                })
            });
            assert_eq!(format!("{parts:?}"), format!("{whole:?}"), "case {case}");
        }
    }
}
