//! Models that stay loaded with their problems, for a person to look into.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::{Loaded, with_room};
use crate::consistency::{Finding, Severity};
use crate::model::{ResourceId, Span};
use crate::project::{self, Error, File, Target, Unit, Workspace};
use crate::report::{Describer, FileReport, Problem};

/// Which of the files that link to a model are loaded with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// Only if they could disprove a problem.
    Check,
    /// All, since any of them may have to keep up with a repair.
    Repair,
}

/// A problem, and the absolute path of its file.
#[derive(Clone, Debug)]
pub struct Located {
    pub path: PathBuf,
    pub problem: Problem,
}

impl Located {
    pub fn span(&self) -> Span {
        self.problem.source.as_ref().map(|source| source.1).unwrap_or_default()
    }
}

/// One unit of linked files. Its problems are known by their index.
pub struct Study {
    pub(super) loaded: Loaded,
    pub(super) findings: Vec<Finding>,
}

type Studied = (Option<Study>, Vec<Error>);

/// Loads some models, and says why others cannot be. Those of `earlier` whose files are the same are kept.
pub fn study(workspace: &Workspace, targets: &[Target], reach: Reach, earlier: Vec<Study>) -> (Vec<Study>, Vec<Error>) {
    with_room(|| {
        let key = |study: &Study| study.files().map(|file| file.path.clone()).collect();
        let mut known: BTreeMap<Vec<PathBuf>, Studied> =
            earlier.into_iter().map(|study| (key(&study), (Some(study), Vec::new()))).collect();
        let units = project::group_into_units(workspace, targets, &[], &BTreeMap::new());
        let mut all = load(workspace, &units, &mut known);
        let studies = || all.iter().filter_map(|studied| studied.0.as_ref());
        if reach == Reach::Repair || studies().any(|study| study.loaded.needs_neighbours(&study.findings, false)) {
            let mut seekers: BTreeMap<String, Vec<PathBuf>> = BTreeMap::new();
            for study in studies().filter(|_| reach == Reach::Repair) {
                let strays = study.findings.iter().filter_map(|finding| study.loaded.stray(finding));
                strays.for_each(|(id, path)| seekers.entry(id).or_default().push(path));
            }
            let neighbours =
                project::find_neighbours(workspace, targets, &seekers.keys().cloned().collect::<BTreeSet<_>>());
            known.extend(units.iter().map(paths_of).zip(all));
            all = load(workspace, &project::group_into_units(workspace, targets, &neighbours, &seekers), &mut known);
        }
        let (studies, failures): (Vec<_>, Vec<_>) = all.into_iter().unzip();
        (studies.into_iter().flatten().collect(), failures.concat())
    })
}

fn load(workspace: &Workspace, units: &[Unit], known: &mut BTreeMap<Vec<PathBuf>, Studied>) -> Vec<Studied> {
    let mut kept = |unit: &Unit| {
        known.remove(&paths_of(unit)).filter(|(study, _)| {
            study.as_ref().is_none_or(|study| {
                let mut pairs = study.loaded.members.iter().zip(&unit.members);
                pairs.all(|(old, new)| Arc::ptr_eq(&old.file, &new.file) && old.access == new.access)
            })
        })
    };
    let kept: Vec<_> = units.iter().map(&mut kept).collect();
    let fresh = |unit: &Unit| {
        let (loaded, failures) = Loaded::new(workspace, unit.members.clone());
        (loaded.map(Study::of), failures)
    };
    units.par_iter().zip(kept).map(|(unit, kept)| kept.unwrap_or_else(|| fresh(unit))).collect()
}

impl Study {
    pub(super) fn of(loaded: Loaded) -> Self {
        Self { findings: loaded.findings(), loaded }
    }

    pub fn files(&self) -> impl Iterator<Item = &Arc<File>> {
        self.loaded.members.iter().map(|member| &member.file)
    }

    pub(super) fn resource(&self, path: &Path) -> Option<ResourceId> {
        self.files().position(|file| file.path == path).map(ResourceId::new)
    }

    pub fn problem_count(&self) -> usize {
        self.findings.len()
    }

    /// The file of a problem and the text at fault, which may be a whole element.
    pub fn site(&self, index: usize) -> (&Path, Span) {
        let (model, finding) = (&self.loaded.model, &self.findings[index]);
        (&model.resource_of(finding.object()).path, finding.span(model, &self.loaded.book.constraints))
    }

    /// The problems of one file.
    pub fn problems_in<'a>(&'a self, path: &'a Path) -> impl Iterator<Item = usize> + 'a {
        (0..self.findings.len()).filter(move |&index| self.site(index).0 == path)
    }

    /// What problems of one kind have in common: the rule and the feature.
    pub fn kind(&self, index: usize) -> (&str, &str) {
        let (model, constraints, finding) = (&self.loaded.model, &self.loaded.book.constraints, &self.findings[index]);
        (finding.rule(model, constraints), finding.feature(constraints).map_or("", |feature| &model.meta[feature].name))
    }

    pub fn severity(&self, index: usize) -> Severity {
        self.loaded.severity(&self.findings[index]).unwrap_or(Severity::Error)
    }

    pub fn describe(&self, indices: impl IntoIterator<Item = usize>) -> Vec<Located> {
        let mut describer = Describer::new(&self.loaded.model, &self.loaded.book);
        let locate = |index: usize| Located {
            path: self.site(index).0.to_owned(),
            problem: describer.problem(&self.findings[index], self.severity(index)),
        };
        indices.into_iter().map(locate).collect()
    }

    pub(super) fn reports(&self) -> Vec<FileReport> {
        self.loaded.check_report(&self.findings)
    }
}

fn paths_of(unit: &Unit) -> Vec<PathBuf> {
    unit.members.iter().map(|member| member.file.path.clone()).collect()
}
