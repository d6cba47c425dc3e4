//! Finds the objects whose id, name or path is close to the text of a broken link.

use rustc_hash::FxHashMap;

use crate::ecore::{ClassId, FeatureId, differ_in_number};
use crate::model::{Addresser, Kind, LONG_ID, Model, ObjectId, PathStyle, Span, Value};

/// How many texts one repair compares at most.
const BUDGET: usize = 60_000;
/// Among more objects than this, some name is always close by chance.
const CROWD: usize = 10_000;

#[derive(Default)]
pub(in crate::repair) struct Speller {
    spent: usize,
    /// What each broken link was found to misspell.
    known: FxHashMap<(ObjectId, Span), Option<Misspelling>>,
    /// Whether the ids of each class's objects are a slip apart from each other.
    is_dense: FxHashMap<ClassId, bool>,
}

#[derive(Clone, Copy)]
pub struct Misspelling {
    pub target: ObjectId,
    /// The link is not likely to name an object that is gone.
    pub is_sure: bool,
}

/// The number of slips between two texts, if they are few for their length.
fn slips(a: &str, b: &str) -> Option<usize> {
    let limit = (a.len() / 4).clamp(1, 3);
    let distance = if a.eq_ignore_ascii_case(b) {
        0
    } else if a.len().abs_diff(b.len()) <= limit && a.len() < 200 {
        strsim::osa_distance(a, b)
    } else {
        usize::MAX
    };
    (distance <= limit).then_some(distance)
}

impl Speller {
    /// The candidates that are the fewest slips from a broken link, with that number and their own spelling.
    fn nearest(
        &mut self,
        model: &Model,
        object: ObjectId,
        link: &Value,
        candidates: &[ObjectId],
    ) -> Vec<(ObjectId, usize, String)> {
        let token = model.text(object, link);
        let (uri, fragment) = token.split_once('#').unwrap_or(("", token));
        if link.kind != Kind::Dangling
            || fragment.is_empty()
            || candidates.len() > CROWD
            || self.spent + candidates.len() > BUDGET
        {
            return Vec::new();
        }
        self.spent += candidates.len();
        let mut addresser = Addresser::new(model);
        let named = model.resource_of(object).habits.uris.iter().find(|known| known.1 == uri).map(|known| *known.0);
        let in_file = candidates.iter().filter(|&&target| {
            model.is_alive(target)
                && uri.is_empty() == (model[target].resource == model[object].resource)
                && named.is_none_or(|named| named == model[target].resource)
        });
        let spellings = in_file.filter_map(|&target| {
            let spellings = match fragment.contains('/') {
                true => vec![addresser.path(target, PathStyle::of(fragment)), addresser.path(target, PathStyle::EMF)],
                false => model
                    .ids_of(target)
                    .map(|id| id.0.into_owned())
                    .chain(model.name(target).map(str::to_owned))
                    .collect(),
            };
            spellings
                .into_iter()
                .filter_map(|spelling| Some((target, slips(fragment, &spelling)?, spelling)))
                .min_by_key(|near| near.1)
        });
        let mut all: Vec<_> = spellings.collect();
        let fewest = all.iter().map(|near| near.1).min();
        all.retain(|near| Some(near.1) == fewest);
        all
    }

    /// The targets that the broken links of a feature may have meant, each with a score to add.
    pub(super) fn near_broken_links(
        &mut self,
        model: &Model,
        object: ObjectId,
        reference: FeatureId,
        candidates: &[ObjectId],
    ) -> Vec<(ObjectId, f64)> {
        let mut found = Vec::new();
        for link in model.written(object, reference).iter().take(64) {
            let fragment = model.text(object, link).rsplit('#').next().unwrap_or_default();
            found.extend(
                self.nearest(model, object, link, candidates)
                    .into_iter()
                    .map(|(target, _, spelling)| (target, if is_typo(fragment, &spelling) { 12.0 } else { 3.0 })),
            );
        }
        found
    }

    /// Whether a broken link is close to some objects, and closer than to this one.
    pub fn points_elsewhere(&mut self, model: &Model, object: ObjectId, link: &Value, target: ObjectId) -> bool {
        let class = model.meta[link.feature].target().unwrap_or(ClassId::UNKNOWN);
        if self.spent >= BUDGET {
            return false;
        }
        let candidates: Vec<ObjectId> =
            model.instances(class).filter(|&other| !model.is_new(other)).take(CROWD + 1).collect();
        let written = model.text(object, link).rsplit('#').next().unwrap_or_default();
        let nearest = self.nearest(model, object, link, &candidates);
        nearest.iter().all(|near| near.0 != target) && nearest.iter().any(|near| is_typo(written, &near.2))
    }

    /// The one object that a broken link misspells.
    pub fn misspelt(&mut self, model: &Model, object: ObjectId, link: &Value) -> Option<Misspelling> {
        if let Some(&known) = self.known.get(&(object, link.span)) {
            return known;
        }
        let class = model.meta[link.feature].target()?;
        let count: usize = model.meta[class].concrete_classes().map(|class| model.extent(class).len()).sum();
        if count > CROWD || self.spent + count > BUDGET {
            return None;
        }
        let candidates: Vec<ObjectId> = model.instances(class).filter(|&target| !model.is_new(target)).collect();
        let found = match self.nearest(model, object, link, &candidates).as_slice() {
            [(target, slips, spelling)] => self.judge(model, (object, link), &candidates, (*target, *slips, spelling)),
            _ => None,
        };
        self.known.insert((object, link.span), found);
        found
    }

    fn judge(
        &mut self,
        model: &Model,
        (object, link): (ObjectId, &Value),
        candidates: &[ObjectId],
        (target, slips, meant): (ObjectId, usize, &str),
    ) -> Option<Misspelling> {
        let (token, text) = (model.text(object, link), &model.resource_of(object).text);
        let written = token.rsplit('#').next().unwrap_or_default();
        let is_possible = is_typo(written, meant) && slips <= 2 && (slips == 0 || written.len() >= 5 * slips);
        let is_evident = match model.ids_of(target).any(|id| id.0 == meant) {
            _ if slips > 1 => false,
            true if is_random(meant) => self.is_lone(model, link.feature, candidates, written, meant),
            true => is_evident_typo(written, meant),
            false => {
                let mut differing = written.split('/').zip(meant.split('/')).filter(|pair| pair.0 != pair.1);
                // A path by position that EMF can parse names an object that is gone.
                differing.next().is_some_and(|(written, meant)| match meant.starts_with('@') && !meant.contains('[') {
                    true => is_possible && model.malformed.contains_key(&(object, link.span)),
                    false => written.len() != token.len() && is_evident_typo(written, meant),
                })
            }
        };
        // Nobody makes the same typo twice beside the right spelling.
        let is_repeated = || {
            let is_whole = |&(at, _): &(usize, &str)| {
                text[at + token.len()..].starts_with(['"', '\'', ' ']) && text[..at].ends_with(['"', '\'', ' '])
            };
            model.most_incoming(target) > 0 && text.match_indices(token).filter(is_whole).nth(1).is_some()
        };
        (is_possible || is_evident).then(|| Misspelling { target, is_sure: is_evident && !is_repeated() })
    }

    /// Whether no generated id would be as near to another by chance. EMF's own count up, and so often are.
    fn is_lone(
        &mut self,
        model: &Model,
        reference: FeatureId,
        candidates: &[ObjectId],
        written: &str,
        meant: &str,
    ) -> bool {
        let mut ids: Vec<_> = candidates.iter().filter_map(|&candidate| model.id(candidate)).collect();
        if written.len() != meant.len()
            && ids.iter().all(|id| id.len() == meant.len())
            && !meant.bytes().all(|byte| byte.is_ascii_digit())
        {
            return true;
        }
        let is_near =
            |a: &str, b: &str, most: usize| a.len().abs_diff(b.len()) <= most && strsim::osa_distance(a, b) <= most;
        let class = model.meta[reference].target().unwrap_or(ClassId::UNKNOWN);
        let is_dense = *self.is_dense.entry(class).or_insert_with(|| {
            ids.sort_unstable();
            100 * ids.windows(2).filter(|pair| is_near(&pair[0], &pair[1], 1)).count() > ids.len()
        });
        ids.len() > 1 && !is_dense && !ids.iter().any(|id| id != meant && is_near(id, written, 2))
    }
}

/// Whether an id looks generated rather than chosen.
fn is_random(id: &str) -> bool {
    let is_hexadecimal = id.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'-' || byte == b'_');
    let runs = id.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).count();
    let is_long = id.len() >= LONG_ID + 4 && (runs > 5 || id.starts_with('_'));
    !id.contains('/') && (is_long || (is_hexadecimal && id.len() >= 6 && id.contains(|c: char| c.is_ascii_digit())))
}

/// Whether one text is a slip of the pen for another. Those that differ in their numbers, or in a
/// short last word, rather name two of a series: `book7` is no slip for `book1`.
pub fn is_typo(written: &str, meant: &str) -> bool {
    let last = |text: &'_ str| {
        let mut letters = text.trim_end_matches(['\'', ']']).chars();
        (letters.next_back(), letters.collect::<String>())
    };
    let ((letter, stem), (_, meant_stem)) = (last(written), last(meant));
    let is_last_word = letter.is_some_and(char::is_uppercase) || stem.ends_with(|c: char| !c.is_alphabetic());
    let in_series = !written.eq_ignore_ascii_case(meant) && stem == meant_stem && is_last_word;
    // EMF writes the position -1 for an object that has left its list.
    let is_removed = written.contains(".-1");
    (meant.len() >= LONG_ID + 4 && is_random(meant)) || (!differ_in_number(written, meant) && !in_series && !is_removed)
}

/// Whether a chosen name is long enough to be known in spite of one slip. Another first or last letter makes
/// another word.
fn is_evident_typo(written: &str, meant: &str) -> bool {
    let end = meant.len().saturating_sub(1);
    let is_other_word = written.len() == meant.len()
        && (written.get(1..) == meant.get(1..) || written.get(..end) == meant.get(..end))
        && !written.eq_ignore_ascii_case(meant);
    is_typo(written, meant) && meant.len() >= 4 && !is_other_word
}
