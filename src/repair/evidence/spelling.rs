//! Finds the objects whose id, name or path is close to the text of a broken link.

use crate::ecore::FeatureId;
use crate::model::{Addresser, Kind, LONG_ID, Model, ObjectId, PathStyle, Value};

/// How many texts one repair compares at most.
const BUDGET: usize = 60_000;
/// Among more objects than this, some name is always close by chance.
const CROWD: usize = 10_000;

#[derive(Default)]
pub(in crate::repair) struct Speller {
    spent: usize,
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

    /// The one object that a broken link evidently misspells.
    pub fn misspelt(&mut self, model: &Model, object: ObjectId, link: &Value) -> Option<ObjectId> {
        let class = model.meta[link.feature].target()?;
        let count: usize = model.meta[class].concrete_classes().map(|class| model.extent(class).len()).sum();
        let candidates: Vec<ObjectId> = if count > CROWD || self.spent + count > BUDGET {
            Vec::new()
        } else {
            model.instances(class).filter(|&target| !model.is_new(target)).collect()
        };
        let fragment = model.text(object, link).rsplit('#').next().unwrap_or_default();
        match self.nearest(model, object, link, &candidates).as_slice() {
            [(target, slips, spelling)]
                if is_typo(fragment, spelling) && *slips <= 2 && (*slips == 0 || fragment.len() >= 5 * slips) =>
            {
                Some(*target)
            }
            _ => None,
        }
    }
}

/// Whether one text is a slip of the pen for another. Those that differ in their numbers, or in a
/// short last word, rather name two of a series: `book7` is no slip for `book1`.
fn is_typo(written: &str, meant: &str) -> bool {
    let is_generated = written.len() >= LONG_ID + 4
        && !written.contains('/')
        && written.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).count() > 5;
    let digits = |text: &str| text.chars().filter(char::is_ascii_digit).collect::<String>();
    let stem = |text: &'_ str| {
        text.trim_end_matches(['\'', ']']).char_indices().next_back().map(|(end, _)| text[..end].to_owned())
    };
    let in_series = !written.eq_ignore_ascii_case(meant)
        && stem(written) == stem(meant)
        && written.trim_end_matches(['\'', ']']).ends_with(char::is_uppercase);
    is_generated || (digits(written) == digits(meant) && !in_series)
}
