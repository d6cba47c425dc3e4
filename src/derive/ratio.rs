//! Opposite bounds that cannot add up.
//!
//! If each A needs l links to a B and each B takes at most u, there are at least l/u times as many
//! Bs as As. A cycle of such steps whose product is above 1 leaves room for no object at all.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxHashMap;

use super::impossibility::{Impossibility, candidates, required};
use crate::ecore::{ClassId, ClassSet, FeatureId, Metamodel};

/// "The set `to` has at least `exp(weight)` times as many objects as the set `from`."
struct Step {
    from: usize,
    to: usize,
    weight: f64,
    reference: Option<FeatureId>,
}

pub(super) fn unbalanced(meta: &Metamodel, possible: &ClassSet) -> Vec<(ClassId, Impossibility)> {
    // How many sources one target serves at most.
    let capacity = |reference: FeatureId| {
        if meta[reference].containment { Some(1) } else { meta[meta[reference].opposite?].upper }
    };
    let mut holders: std::collections::BTreeMap<FeatureId, (ClassId, ClassSet)> = Default::default();
    for class in possible.ones().map(ClassId::new) {
        for reference in required(meta, class).filter(|&reference| capacity(reference).is_some()) {
            holders.entry(reference).or_insert_with(|| (class, meta.empty_class_set())).1.insert(class.index());
        }
    }
    if holders.keys().all(|&reference| Some(meta[reference].lower) <= capacity(reference)) {
        return Vec::new();
    }
    let mut sets: Vec<ClassSet> = Vec::new();
    let mut number = |set: ClassSet| {
        sets.iter().position(|known| *known == set).unwrap_or_else(|| {
            sets.push(set);
            sets.len() - 1
        })
    };
    let mut steps = Vec::new();
    for (reference, (class, sources)) in holders {
        let mut targets = meta.empty_class_set();
        targets
            .extend(candidates(meta, class, reference).map(ClassId::index).filter(|&target| possible.contains(target)));
        let weight = (f64::from(meta[reference].lower) / f64::from(capacity(reference).unwrap_or(1))).ln();
        if !targets.is_clear() {
            steps.push(Step { from: number(sources), to: number(targets), weight, reference: Some(reference) });
        }
    }
    for (from, to) in (0..sets.len()).flat_map(|from| (0..sets.len()).map(move |to| (from, to))) {
        if from != to && sets[from].is_subset(&sets[to]) {
            steps.push(Step { from, to, weight: 0.0, reference: None });
        }
    }
    let graph: DiGraphMap<usize, ()> = steps.iter().map(|step| (step.from, step.to)).collect();
    let mut found = Vec::new();
    for members in kosaraju_scc(&graph) {
        let inner: Vec<&Step> =
            steps.iter().filter(|step| members.contains(&step.from) && members.contains(&step.to)).collect();
        if let Some(cycle) = growing_cycle(&inner, members.len()) {
            let mut features: Vec<FeatureId> = cycle.iter().filter_map(|step| step.reference).collect();
            features.sort_unstable();
            let classes = cycle.iter().flat_map(|step| sets[step.from].ones());
            found.extend(classes.map(|class| (ClassId::new(class), Impossibility::Unbalanced(features.clone()))));
        }
    }
    found
}

/// A cycle of positive weight, by Bellman and Ford.
fn growing_cycle<'a>(steps: &[&'a Step], nodes: usize) -> Option<Vec<&'a Step>> {
    let mut best: FxHashMap<usize, (f64, &Step)> = FxHashMap::default();
    let mut last = 0;
    for _ in 0..=nodes {
        let mut changed = None;
        for &step in steps {
            let size = |node| best.get(&node).map_or(0.0, |entry| entry.0);
            if size(step.from) + step.weight > size(step.to) + 1e-9 {
                best.insert(step.to, (size(step.from) + step.weight, step));
                changed = Some(step.to);
            }
        }
        last = changed?;
    }
    let back = |node: usize| best.get(&node).map(|entry| entry.1);
    let mut trail = std::iter::successors(back(last), |step| back(step.from)).skip(nodes);
    let first = trail.next()?;
    Some([first].into_iter().chain(trail.take_while(|step| step.to != first.to)).collect())
}
