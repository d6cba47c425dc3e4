//! Runs find, load and check on each unit, and again with its neighbours if it needs them.
//!
//! Most units can be judged by the files that they link to. Searching the project for the files that link
//! to them is slow, so it is done once, and only for the units that need it.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;

use super::causes;
use super::check::{self, CheckedUnit};
use super::find::{self, NeighbourSearch};
use super::load::Loaded;
use crate::model::Access;
use crate::project::{Member, Progress, Target, Unit, Workspace};

/// When a unit is loaded together with the files that link to it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Neighbours {
    Never,
    /// If they could disprove a finding.
    ForCheck,
    /// Also if the repair of a finding could affect them.
    ForRepair,
    Always,
}

pub(super) struct LoadLoop<'a> {
    pub workspace: &'a Workspace,
    pub neighbours: Neighbours,
    /// Loads all files but the targets as read-only.
    pub only_targets_change: bool,
    pub shows_progress: bool,
    /// The units are to be repaired.
    pub seeks_causes: bool,
}

enum State<T> {
    New,
    Checked(Box<CheckedUnit>),
    Finished(T),
}

/// Units with the same key load as the same model: the path of each file, and whether it is read-only.
type Key = Vec<(PathBuf, bool)>;

fn key(members: &[Member]) -> Key {
    members.iter().map(|member| (member.file.path.clone(), member.access == Access::Read)).collect()
}

fn size(unit: &Unit) -> u64 {
    unit.members.iter().map(|member| member.file.text.len() as u64).sum()
}

impl<'a> LoadLoop<'a> {
    pub fn new(workspace: &'a Workspace, neighbours: Neighbours) -> Self {
        Self {
            workspace,
            neighbours,
            only_targets_change: false,
            shows_progress: false,
            seeks_causes: neighbours == Neighbours::Always,
        }
    }

    /// Checks each unit of the targets, and returns what `finish` makes of it.
    ///
    /// A unit is finished as soon as it is known to need no neighbours, so a run need not hold all models
    /// in memory. A unit of `earlier` is used again if its files are unchanged.
    pub fn run<T: Send>(
        &self,
        targets: &[Target],
        earlier: Vec<CheckedUnit>,
        finish: impl Fn(&Unit, CheckedUnit) -> T + Sync,
    ) -> Vec<T> {
        let mut earlier: BTreeMap<Key, CheckedUnit> =
            earlier.into_iter().filter_map(|unit| Some((key(&unit.loaded.as_ref()?.members), unit))).collect();

        let mut units = find::units(self.workspace, targets);
        let states = units.iter().map(|unit| reuse(&mut earlier, unit)).collect();
        let states = self.pass(&units, states, self.neighbours, &finish);
        let mut known: BTreeMap<Key, State<T>> = units.iter().map(|unit| key(&unit.members)).zip(states).collect();

        let search = self.search_for(&known);
        if !search.files.is_empty() {
            units = find::units_with_neighbours(self.workspace, targets, &search);
        }
        let state_of = |unit: &Unit| known.remove(&key(&unit.members)).unwrap_or_else(|| reuse(&mut earlier, unit));
        let states = units.iter().map(state_of).collect();
        // What is left has been regrouped. It is dropped before the larger units are loaded.
        drop((known, earlier));
        self.pass(&units, states, Neighbours::Never, &finish).into_iter().filter_map(State::finished).collect()
    }

    /// Checks the new units, and finishes all that need not wait for `neighbours`.
    fn pass<T: Send>(
        &self,
        units: &[Unit],
        states: Vec<State<T>>,
        neighbours: Neighbours,
        finish: &(impl Fn(&Unit, CheckedUnit) -> T + Sync),
    ) -> Vec<State<T>> {
        let open = units.iter().zip(&states).filter(|(_, state)| !matches!(state, State::Finished(_)));
        let open: Vec<&Unit> = open.map(|(unit, _)| unit).collect();
        // A pass with nothing to do must not reset the bar.
        let progress = self.workspace.progress.as_deref().filter(|_| self.shows_progress && !open.is_empty());
        progress.inspect(|progress| progress.restart(open.iter().copied().map(size).sum()));
        let advance = |(unit, state): (&Unit, State<T>)| {
            let checked = match state {
                State::New => self.load_and_check(unit, progress),
                State::Checked(checked) => *checked,
                State::Finished(_) => return state,
            };
            if neighbours.are_needed_by(&checked) {
                return State::Checked(Box::new(checked));
            }
            self.begin(if self.seeks_causes { "repairing" } else { "reporting on" }, unit);
            let result = finish(unit, checked);
            progress.inspect(|progress| progress.add_judged(size(unit)));
            State::Finished(result)
        };
        units.par_iter().zip(states).map(advance).collect()
    }

    fn begin(&self, phase: &'static str, unit: &Unit) {
        unit.members.first().inspect(|first| self.workspace.begin(phase, &first.file.path));
    }

    fn load_and_check(&self, unit: &Unit, progress: Option<&Progress>) -> CheckedUnit {
        let mut members = unit.members.clone();
        for member in &mut members {
            if self.only_targets_change && member.access == Access::Follow {
                member.access = Access::Read;
            }
        }
        self.begin("loading", unit);
        let (mut loaded, failures) = Loaded::new(self.workspace, members);
        self.begin("checking", unit);
        let findings = loaded.as_mut().map_or_else(Vec::new, |loaded| {
            loaded.seeks_causes = self.seeks_causes;
            match self.workspace.past.as_deref().filter(|_| self.seeks_causes) {
                Some(past) => causes::findings_with_past(loaded, past),
                None => causes::findings(loaded),
            }
        });
        progress.inspect(|progress| progress.add_judged(size(unit)));
        CheckedUnit { loaded, findings, failures }
    }

    /// What the unfinished units need from the rest of the project.
    fn search_for<T>(&self, units: &BTreeMap<Key, State<T>>) -> NeighbourSearch {
        let mut search = NeighbourSearch::default();
        for (key, state) in units {
            let State::Checked(checked) = state else { continue };
            search.files.extend(key.iter().map(|(path, _)| path.clone()));
            // Only a repair has a use for the file that holds a missing id.
            if let Some(loaded) = &checked.loaded
                && self.neighbours != Neighbours::ForCheck
            {
                for (id, path) in checked.findings.iter().filter_map(|finding| check::missing_id(loaded, finding)) {
                    search.missing_ids.entry(id).or_default().push(path);
                }
            }
        }
        search
    }
}

impl Neighbours {
    fn are_needed_by(self, unit: &CheckedUnit) -> bool {
        match (self, &unit.loaded) {
            (Self::Always, _) => true,
            (Self::Never, _) | (_, None) => false,
            (Self::ForCheck, Some(loaded)) => check::needs_neighbours(loaded, &unit.findings, false),
            (Self::ForRepair, Some(loaded)) => check::needs_neighbours(loaded, &unit.findings, true),
        }
    }
}

impl<T> State<T> {
    fn finished(self) -> Option<T> {
        if let Self::Finished(result) = self { Some(result) } else { None }
    }
}

/// Takes the earlier check of a unit, if there is one and its files are unchanged.
fn reuse<T>(earlier: &mut BTreeMap<Key, CheckedUnit>, unit: &Unit) -> State<T> {
    let is_same = |(old, new): (&Member, &Member)| Arc::ptr_eq(&old.file, &new.file) && old.access == new.access;
    let is_current = |loaded: &Loaded| loaded.members.iter().zip(&unit.members).all(is_same);
    match earlier.remove(&key(&unit.members)) {
        Some(checked) if checked.loaded.as_ref().is_some_and(is_current) => State::Checked(Box::new(checked)),
        _ => State::New,
    }
}
