//! Reverse links, indexed when first asked for.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::{Kind, Model, ObjectId};
use crate::ecore::FeatureId;

type Origin = (ObjectId, FeatureId);

/// Every link that ever was. Those that edits removed are filtered out on reading.
#[derive(Clone, Debug, Default)]
pub(super) struct Incoming {
    /// Where each object's origins start, and the origins of all written links by target.
    written: OnceLock<(Vec<u32>, Vec<Origin>)>,
    added: FxHashMap<ObjectId, Vec<Origin>>,
}

impl Incoming {
    pub fn add(&mut self, target: ObjectId, source: ObjectId, reference: FeatureId) {
        self.added.entry(target).or_default().push((source, reference));
    }

    /// Takes back the last [`Self::add`] for this target.
    pub fn retract(&mut self, target: ObjectId) {
        self.added.get_mut(&target).and_then(Vec::pop);
    }
}

impl Model {
    /// The written and the added links to an object, whether or not they still stand.
    fn origins(&self, target: ObjectId) -> (&[Origin], &[Origin]) {
        let (starts, origins) = self.incoming.written.get_or_init(|| self.index_written_links());
        let written = starts
            .get(target.index()..target.index() + 2)
            .map_or(&[][..], |at| &origins[at[0] as usize..at[1] as usize]);
        (written, self.incoming.added.get(&target).map_or(&[][..], Vec::as_slice))
    }

    /// Whether the reverse links show at a glance that there is no such link.
    pub(super) fn never_linked(&self, source: ObjectId, reference: FeatureId, target: ObjectId) -> bool {
        let (written, added) = self.origins(target);
        // Written links are indexed in the order of their sources.
        let own = &written[written.partition_point(|origin| origin.0 < source)..];
        own.iter().take_while(|origin| origin.0 == source).all(|origin| origin.1 != reference)
            && added.len() <= super::VERY_LONG
            && !added.contains(&(source, reference))
    }

    /// A bound on the number of links to an object.
    pub fn most_incoming(&self, target: ObjectId) -> usize {
        let (written, added) = self.origins(target);
        written.len() + added.len()
    }

    /// Who names this object, and by which feature. Nesting is not listed.
    pub fn incoming(&self, target: ObjectId) -> Vec<Origin> {
        let (written, added) = self.origins(target);
        let stands = |&(source, reference): &Origin| {
            let edited = || self.overlay(source).iter().find(|slot| slot.0 == reference);
            self.is_alive(source)
                && edited().is_none_or(|(_, list)| super::list::find(list, |v| v.aim() == Some(target)).is_some())
        };
        let mut all: Vec<Origin> = written.iter().chain(added).copied().filter(stands).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    fn index_written_links(&self) -> (Vec<u32>, Vec<Origin>) {
        let links = || {
            (0..self.objects.len()).map(ObjectId::new).flat_map(|source| {
                let links =
                    self.all_written(source).iter().filter(|value| value.kind != Kind::Child && value.is_written());
                links.filter_map(move |value| Some((value.aim()?.index(), (source, value.feature))))
            })
        };
        let mut starts = vec![0_u32; self.objects.len() + 2];
        links().for_each(|(target, _)| starts[target + 2] += 1);
        (1..starts.len()).for_each(|n| starts[n] += starts[n - 1]);
        let mut origins = vec![(ObjectId(0), FeatureId(0)); starts.pop().unwrap_or(0) as usize];
        for (target, origin) in links() {
            origins[starts[target + 1] as usize] = origin;
            starts[target + 1] += 1;
        }
        (starts, origins)
    }
}
