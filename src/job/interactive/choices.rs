//! The possible repairs of one problem, each tried as text, with all that it would change.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::candidates::{self, Approach};
use super::study::{Located, Study};
use crate::consistency::Finding;
use crate::job::kept_back::KeptBack;
use crate::job::options::Repair;
use crate::job::plan;
use crate::job::splice;
use crate::job::stack::on_large_stack;
use crate::job::verify;
use crate::model::{Mark, Op, ResourceId, shorten};
use crate::project::{Error, ErrorKind, File};
use crate::repair::{Entry, Level};
use crate::report::{Describer, Edit, NewNames, counted, unrepaired};
use crate::slips::Correction;
use crate::xmi::{self, Splice};

/// How many edits a description spells out.
const SPELLED: usize = 3;

/// Asked between pieces of work whether to give up.
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

/// The changes to one file.
#[derive(Clone, Debug)]
pub struct Patch {
    pub old: Arc<File>,
    pub splices: Vec<Splice>,
}

impl Patch {
    pub fn text(&self) -> String {
        xmi::apply_splices(&self.old.text, &self.splices)
    }

    /// Where an offset of the old text is in the new.
    pub fn shift(&self, offset: u32) -> u32 {
        let before = self.splices.iter().take_while(|splice| splice.span.end <= offset);
        before.fold(offset, |at, splice| at + splice.text.len() as u32 - (splice.span.end - splice.span.start))
    }
}

/// One way to repair, whose text has been read back.
#[derive(Clone, Debug)]
pub struct Choice {
    pub description: String,
    pub level: Level,
    /// The edits of the model, each with the file of its object.
    pub edits: Vec<(PathBuf, Edit)>,
    pub patches: Vec<Patch>,
    pub cures: Vec<Located>,
    /// Their places are those in the new text.
    pub causes: Vec<Located>,
    /// All the files that it was worked out from.
    pub(super) inputs: Vec<Arc<File>>,
    approach: Approach,
}

/// What can be done about a problem.
#[derive(Debug, Default)]
pub struct Menu {
    /// The best first.
    pub choices: Vec<Choice>,
    /// There are worse ones beyond the limit.
    pub more: bool,
    /// Why there is no choice, if there is none.
    pub obstacle: Option<String>,
    /// The type of the value that may be typed instead.
    pub value_type: Option<String>,
}

impl Study {
    /// At most `limit` repairs of one problem.
    pub fn menu(&mut self, index: usize, options: Repair, limit: usize) -> Menu {
        self.menu_until(index, options, limit, &|| false)
    }

    /// Like [`Self::menu`], but gives up once `stop` says so.
    pub fn menu_until(&mut self, index: usize, options: Repair, limit: usize, stop: Stop<'_>) -> Menu {
        on_large_stack(|| {
            let mut menu = Menu { value_type: self.value_type(index), ..Menu::default() };
            let all = plan::with_settings(&mut self.loaded, options, |model, book, settings| {
                candidates::candidates(model, book, &self.findings, index, settings)
            });
            let all = all.unwrap_or_else(|obstacle| {
                menu.obstacle = Some(unrepaired(&self.loaded.book, obstacle).message);
                Vec::new()
            });
            let mut ranked: BTreeMap<usize, Choice> = BTreeMap::new();
            for n in candidates::varied(&all) {
                if ranked.len() == limit || stop() {
                    menu.more = true;
                    break;
                }
                all[n].iter().for_each(|entry| self.loaded.model.apply(&entry.op));
                match self.make_choice(&all[n], Approach::of(&all, n)) {
                    Ok(choice) if ranked.values().any(|other| other.has_text_of(&choice)) => {}
                    Ok(choice) => drop(ranked.insert(n, choice)),
                    Err(error) => menu.obstacle = Some(error.message),
                }
            }
            menu.choices = ranked.into_values().collect();
            menu.obstacle.take_if(|_| !menu.choices.is_empty());
            menu
        })
    }

    fn value_type(&self, index: usize) -> Option<String> {
        let model = &self.loaded.model;
        let (feature, _) = candidates::blank(model, &self.loaded.book, &self.findings[index])?;
        let data_type = model.meta.data_type(feature);
        let literals: Vec<&str> = data_type.literals.iter().map(|literal| literal.literal.as_str()).collect();
        Some(match literals.as_slice() {
            _ if feature.is_stand_in() => "ID".to_owned(),
            [] => data_type.name.clone(),
            _ => format!("{}: {}", data_type.name, literals.join(", ")),
        })
    }

    /// The repair that gives the attribute at fault this value, or why there is none.
    pub fn typed(&mut self, index: usize, text: &str) -> Result<Choice, String> {
        let entry = candidates::typed(&self.loaded.model, &self.loaded.book, &self.findings, index, text)?;
        self.loaded.model.apply(&entry.op);
        on_large_stack(|| self.make_choice(&[entry], Approach::Typed(text.to_owned()))).map_err(|error| error.message)
    }

    /// Repairs, as one choice, those of some problems to which the approach of `example` applies.
    pub(super) fn repair_like(
        &mut self,
        example: &Choice,
        indices: &[usize],
        options: Repair,
    ) -> Result<Option<Choice>, Error> {
        let is_own = example.inputs.first().zip(self.files().next()).is_some_and(|(a, b)| Arc::ptr_eq(a, b));
        // An object is known only within its own model.
        if !is_own && matches!(example.approach, Approach::Towards(..)) {
            return Ok(None);
        }
        on_large_stack(|| {
            let mut journal = Vec::new();
            plan::with_settings(&mut self.loaded, options, |model, book, settings| {
                for &index in indices {
                    if self.findings[index].stands(model, &book.constraints) {
                        let edits = example.approach.follow(model, book, &self.findings, index, settings);
                        edits.iter().flatten().for_each(|entry| model.apply(&entry.op));
                        journal.extend(edits.into_iter().flatten());
                    }
                }
            });
            (!journal.is_empty()).then(|| self.make_choice(&journal, example.approach.clone())).transpose()
        })
    }

    /// One round of the automatic repair, for some problems only.
    pub(super) fn automatic(&mut self, indices: &[usize], options: Repair) -> Result<Option<Choice>, Error> {
        let findings: Vec<Finding> = indices.iter().map(|&index| self.findings[index].clone()).collect();
        let among_these = |correction: &Correction| {
            Some(Correction {
                finding: indices.iter().position(|&index| index == correction.finding)?,
                ..correction.clone()
            })
        };
        let corrections = self.loaded.corrections.iter().filter_map(among_these).collect();
        on_large_stack(|| {
            let all = std::mem::replace(&mut self.loaded.corrections, corrections);
            let journal = plan::edits(&mut self.loaded, &findings, options, &KeptBack::default()).journal;
            self.loaded.corrections = all;
            (!journal.is_empty()).then(|| self.make_choice(&journal, Approach::Automatic)).transpose()
        })
    }

    /// Turns the edits that the model has undergone into a choice, and takes them back.
    fn make_choice(&mut self, journal: &[Entry], approach: Approach) -> Result<Choice, Error> {
        let loaded = &mut self.loaded;
        if let Some(history) = loaded.histories.first().filter(|_| !matches!(approach, Approach::Automatic)) {
            let changes = loaded.model.changes_since(Mark::default());
            let slots: BTreeSet<_> = changes.iter().filter_map(|change| change.slot()).collect();
            if !journal.iter().any(plan::takes_back_accident) {
                slots
                    .into_iter()
                    .for_each(|(object, feature)| history.restore_order(&mut loaded.model, object, feature));
            }
        }
        let changes = splice::changes(loaded);
        let texts = splice::apply(splice::texts_of(&loaded.model), &changes);
        let in_doubt = verify::is_in_doubt(loaded, journal);
        let next = verify::read_back(loaded, journal, &changes, &texts);
        let standing: Vec<bool> =
            self.findings.iter().map(|finding| finding.stands(&loaded.model, &loaded.book.constraints)).collect();
        let names = NewNames::of(&loaded.model, journal);
        let homes: Vec<PathBuf> =
            journal.iter().map(|entry| loaded.model.resource_of(entry.op.object()).path.clone()).collect();
        loaded.model.roll_back(Mark::default());

        let next = Self::of(loaded.successor(next?, in_doubt));
        let rewrites = splice::rewrites(loaded, texts, Repair::default())?;
        rewrites.iter().try_for_each(|rewrite| rewrite.bytes().map(drop))?;
        if rewrites.is_empty() {
            return Err(Error::new(ErrorKind::Internal, &loaded.members[0].file.path, "the repair changes no text"));
        }
        let mut describer = Describer::new(&loaded.model, &loaded.book);
        let described = journal.iter().map(|entry| describer.edit(entry, &names, &loaded.labels));
        let mut edits: Vec<(PathBuf, Edit)> = homes.into_iter().zip(described).collect();
        if matches!(approach, Approach::Typed(_)) {
            edits.iter_mut().for_each(|(_, edit)| (edit.origin, edit.sure, edit.guess) = ("user", true, false));
        }
        let description = description(journal, &edits);
        for (object, link) in &changes.reaimed {
            edits.push((
                loaded.model.resource_of(*object).path.clone(),
                describer.reaimed(*object, link).sure_if(journal.iter().all(|entry| entry.is_sure)),
            ));
        }
        let patch = |(resource, splices): (ResourceId, _)| Patch {
            old: Arc::clone(&loaded.members[resource.index()].file),
            splices,
        };
        let patches: Vec<Patch> = changes.files.into_iter().map(patch).collect();
        let (cures, causes) = self.compare(&next, &standing, &patches);
        Ok(Choice {
            description,
            level: journal.iter().map(|entry| entry.level).max().unwrap_or(Level::Safe),
            edits,
            cures: self.describe(cures),
            causes: next.describe(causes),
            patches,
            inputs: self.files().cloned().collect(),
            approach,
        })
    }

    /// The problems that only this study has, and those that only `next` has.
    fn compare(&self, next: &Self, standing: &[bool], patches: &[Patch]) -> (Vec<usize>, Vec<usize>) {
        let (mut old, mut cures): (Vec<usize>, Vec<usize>) = (0..standing.len()).partition(|&index| standing[index]);
        let mut new: Vec<usize> = (0..next.findings.len()).collect();
        // A problem that moves with its element is not where the splices say, and is known by its kind alone.
        for exact in [true, false] {
            let mut waiting: FxHashMap<_, VecDeque<usize>> = FxHashMap::default();
            for index in new {
                let (path, span) = next.site(index);
                waiting.entry((path, next.kind(index), exact.then_some(span.start))).or_default().push_back(index);
            }
            old.retain(|&index| {
                let (path, span) = self.site(index);
                let patch = patches.iter().find(|patch| patch.old.path == path);
                let at = exact.then(|| patch.map_or(span.start, |patch| patch.shift(span.start)));
                waiting.get_mut(&(path, self.kind(index), at)).and_then(VecDeque::pop_front).is_none()
            });
            new = waiting.into_values().flatten().collect();
            new.sort_unstable();
        }
        cures.extend(old);
        cures.sort_unstable();
        (cures, new)
    }
}

impl Choice {
    fn has_text_of(&self, other: &Self) -> bool {
        let [own, others] =
            [self, other].map(|choice| choice.patches.iter().map(|patch| (&patch.old.path, &patch.splices)));
        own.eq(others)
    }
}

/// A menu may cut a long line, so what sets a repair apart comes first.
fn description(journal: &[Entry], edits: &[(PathBuf, Edit)]) -> String {
    let (dropped, edits) = match journal {
        [Entry { op: Op::Drop { object, .. }, old: Some(old), .. }, next, ..] if !old.is_empty() => match next.op {
            Op::Link { object: own, .. } | Op::Add { object: own, .. } if own == *object => (Some(old), &edits[1..]),
            Op::Create { .. } => (Some(old), &edits[1..]),
            Op::Delete { object: own } if own == *object => (None, &edits[1..]),
            _ => (None, edits),
        },
        _ => (None, edits),
    };
    let words = |(_, edit): &(PathBuf, Edit)| match &edit.base {
        Some(base) => format!("{}, as in {base}", edit.message),
        None => edit.message.clone(),
    };
    // The edits that fill in a new object are only counted.
    let spelled = edits.iter().take(SPELLED).position(|edit| edit.1.op == "create").map_or(SPELLED, |index| index + 1);
    let mut parts: Vec<String> = edits.iter().take(spelled).map(words).collect();
    if let Some((first, old)) = parts.first_mut().zip(dropped) {
        *first += &format!(", in place of \"{}\"", shorten(old));
    }
    parts.extend((edits.len() > spelled).then(|| format!("and {}", counted(edits.len() - spelled, "more edit"))));
    let text = parts.join("; ");
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}
