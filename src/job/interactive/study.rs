//! Models that stay loaded with their problems, for a person to look into.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::consistency::{Finding, Severity};
use crate::job::causes;
use crate::job::check::{self, CheckedUnit};
use crate::job::load::Loaded;
use crate::job::load_loop::{LoadLoop, Neighbours};
use crate::job::reports;
use crate::job::stack::on_large_stack;
use crate::model::{ResourceId, Span};
use crate::project::{Error, File, Target, Workspace};
use crate::report::{Describer, FileReport, Problem};

/// Which of the files that link to a model are loaded with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// Only if they could disprove a problem.
    Check,
    /// All, since any of them may have links that a repair must re-aim.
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

/// Loads and checks some models, and says why others cannot be loaded.
/// A study of `earlier` is kept if its files are unchanged.
pub fn study(workspace: &Workspace, targets: &[Target], reach: Reach, earlier: Vec<Study>) -> (Vec<Study>, Vec<Error>) {
    let neighbours = match reach {
        Reach::Check => Neighbours::ForCheck,
        Reach::Repair => Neighbours::Always,
    };
    let as_unit = |Study { loaded, mut findings }| {
        findings.retain(|finding| finding.constraint().is_none_or(|id| !loaded.book.constraints[id].is_advisory()));
        CheckedUnit { loaded: Some(loaded), findings, failures: Vec::new() }
    };
    let earlier = earlier.into_iter().map(as_unit).collect();
    let units = on_large_stack(|| LoadLoop::new(workspace, neighbours).run(targets, earlier, |_, unit| unit));
    let (mut studies, mut failures) = (Vec::new(), Vec::new());
    for unit in units {
        studies.extend(unit.loaded.map(|loaded| Study::with(loaded, unit.findings)));
        failures.extend(unit.failures);
    }
    (studies, failures)
}

impl Study {
    pub(super) fn of(mut loaded: Loaded) -> Self {
        let findings = causes::findings(&mut loaded);
        Self::with(loaded, findings)
    }

    fn with(loaded: Loaded, findings: Vec<Finding>) -> Self {
        Self { findings: on_large_stack(|| check::with_advisories(&loaded, findings)), loaded }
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
        check::severity(&self.loaded, &self.findings[index]).unwrap_or(Severity::Error)
    }

    pub fn describe(&self, indices: impl IntoIterator<Item = usize>) -> Vec<Located> {
        let mut describer = Describer::new(&self.loaded.model, &self.loaded.book);
        let locate = |index: usize| Located {
            path: self.site(index).0.to_owned(),
            problem: reports::problem(&self.loaded, &mut describer, &self.findings[index]),
        };
        indices.into_iter().map(locate).collect()
    }

    pub(super) fn reports(&self) -> Vec<FileReport> {
        reports::of_check(&self.loaded, &self.findings)
    }
}
