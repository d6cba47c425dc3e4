//! The files of one unit, loaded as a model.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use crate::consistency::{self, Check, Detail, Finding, Severity};
use crate::derive::Rulebook;
use crate::ecore::{ClassId, ReadError};
use crate::history::{self, History};
use crate::model::{Access, Model, ResourceId};
use crate::project::{self, Error, Member, Selection, Version, Workspace, is_ecore, shown};
use crate::report::{Checked, Describer, FileReport, counted};
use crate::xmi::{self, Readings, Source};

pub struct Loaded {
    pub model: Model,
    pub book: Arc<Rulebook>,
    /// The file of each resource, as it was read.
    pub members: Vec<Member>,
    /// The files that an unreadable one links to. Its paths cannot be re-aimed.
    frozen: BTreeSet<PathBuf>,
    /// The earlier versions in which some of the files differ, and what reports call each.
    pub histories: Vec<History>,
    pub labels: Vec<String>,
    /// Whether the project has other files that could be models.
    has_company: OnceLock<bool>,
}

fn load(
    book: &Rulebook,
    members: &[Member],
    texts: &[Arc<String>],
    frozen: &BTreeSet<PathBuf>,
    readings: &Readings,
) -> Result<Model, (ResourceId, ReadError)> {
    let _span = tracing::debug_span!("load", files = members.len()).entered();
    let source = |(member, text): (&Member, &Arc<String>)| Source {
        path: member.file.path.clone(),
        text: Arc::clone(text),
        encoding: member.file.encoding,
        access: member.access,
    };
    let sources: Vec<Source> = members.iter().zip(texts).map(source).collect();
    let index: FxHashMap<&Path, usize> =
        members.iter().enumerate().map(|(index, member)| (member.real.as_path(), index)).collect();
    let locate = |from: ResourceId, uri: &str| {
        let member = &members[from.index()];
        // A repair may have written a link that the survey has not seen.
        let written = || {
            members.iter().position(|other| {
                other.file.path.as_os_str() == uri || xmi::uri::relative(&member.file.path, &other.file.path) == uri
            })
        };
        member.links.get(uri).map_or_else(written, |real| index.get(real.as_path()).copied()).map(ResourceId::new)
    };
    let mut model = xmi::load(&book.meta, &sources, &members[0].project.config.renames, readings, &locate)?;
    for (resource, member) in model.resources.iter_mut().zip(members) {
        resource.frozen |= frozen.contains(&member.real);
    }
    tracing::debug!(path = %members[0].file.path.display(), objects = model.next_id().index() - members.len(), "loaded");
    Ok(model)
}

/// The severity of a finding, or `None` if it is switched off in its file.
pub(super) fn severity_of(members: &[Member], book: &Rulebook, model: &Model, finding: &Finding) -> Option<Severity> {
    let (constraints, object) = (&book.constraints, &model[finding.object()]);
    let member = &members[object.resource.index()];
    let (config, path) = (&member.project.config, &member.file.path);
    let (rule, default) = (finding.rule(model, constraints), finding.severity(constraints));
    match finding.constraint().and(finding.feature(constraints)).filter(|_| config.has_feature_severities()) {
        Some(feature) => {
            // A bound may be named by any class that has it, and the nearest counts.
            let meta = &model.meta;
            let mut classes: Vec<ClassId> = meta[object.class].supertypes.ones().map(ClassId::new).collect();
            classes.sort_by_key(|&class| std::cmp::Reverse(meta[class].supertypes.count_ones(..)));
            let keys: Vec<String> =
                classes.iter().map(|&class| format!("{}.{}", meta[class].name, meta[feature].name)).collect();
            config.severity_by(&keys.iter().map(String::as_str).chain([rule]).collect::<Vec<_>>(), path, default)
        }
        None => config.severity(rule, path, default),
    }
}

impl Loaded {
    /// Loads the members that can be, and says why the others under repair cannot.
    pub fn new(workspace: &Workspace, mut members: Vec<Member>) -> (Option<Self>, Vec<Error>) {
        let mut selection = Selection::default();
        members.iter().for_each(|member| selection.merge(member.selection.clone()));
        let book = match project::rulebook(workspace, &members[0].project, &selection) {
            Ok(book) => book,
            Err(error) => {
                let what = if is_ecore(&error.path) { "metamodel" } else { "constraints" };
                let fail = |member: &Member| Error {
                    origin: Some(Box::new(error.clone())),
                    ..Error::new(error.kind, &member.file.path, format!("its {what} cannot be read: {error}"))
                };
                return (None, members.iter().filter(|member| member.access == Access::Repair).map(fail).collect());
            }
        };
        let (mut failures, mut frozen) = (Vec::new(), BTreeSet::new());
        while members.first().is_some_and(|member| member.access == Access::Repair) {
            let texts: Vec<_> = members.iter().map(|member| Arc::clone(&member.file.text)).collect();
            let undecoded = members
                .iter()
                .enumerate()
                .find_map(|(index, member)| Some((ResourceId::new(index), member.file.fault.clone()?)));
            match undecoded.map_or_else(|| load(&book, &members, &texts, &frozen, &Readings::default()), Err) {
                Ok(model) => {
                    let (histories, labels, has_company) = Default::default();
                    let mut loaded = Self { model, book, members, frozen, histories, labels, has_company };
                    loaded.recall(&workspace.versions);
                    return (Some(loaded), failures);
                }
                Err((resource, error)) => {
                    let member = members.remove(resource.index());
                    frozen.extend(member.links.into_values());
                    failures
                        .extend((member.access == Access::Repair).then(|| Error::malformed(&member.file.path, error)));
                }
            }
        }
        (None, failures)
    }

    /// The same files with other texts.
    pub fn reload(&self, texts: &[Arc<String>]) -> Result<Model, (ResourceId, ReadError)> {
        load(&self.book, &self.members, texts, &self.frozen, &Readings::default())
    }

    /// Loads the earlier versions. One that is malformed teaches nothing.
    fn recall(&mut self, versions: &[Version]) {
        for version in versions {
            let earlier: Vec<_> = self.members.iter().map(|member| version.text(&member.file, &member.real)).collect();
            let text = |(member, earlier): (&Member, &Option<Arc<String>>)| {
                Arc::clone(earlier.as_ref().unwrap_or(&member.file.text))
            };
            let texts: Vec<_> = self.members.iter().zip(&earlier).map(text).collect();
            if let Some(Ok(base)) = earlier.iter().any(Option::is_some).then(|| self.reload(&texts)) {
                self.histories.push(History::new(Arc::new(base), &self.model));
                self.labels.push(version.label.clone());
            }
        }
        self.reread(true);
    }

    /// Takes a newly loaded model of the same files. `doubt` asks whether its links mean what they say.
    pub fn advance(&mut self, model: Model, doubt: bool) {
        self.model = model;
        self.histories =
            self.histories.iter().map(|history| History::new(Arc::clone(&history.base), &self.model)).collect();
        self.reread(doubt);
    }

    /// The same files as they would be with a newly loaded model.
    pub fn successor(&self, model: Model, doubt: bool) -> Self {
        let mut next = Self {
            histories: self.histories.iter().map(|history| History::new(Arc::clone(&history.base), &model)).collect(),
            model,
            book: Arc::clone(&self.book),
            members: self.members.clone(),
            frozen: self.frozen.clone(),
            labels: self.labels.clone(),
            has_company: self.has_company.clone(),
        };
        next.reread(doubt);
        next
    }

    /// Reads the files again as the earlier versions say that they were meant.
    fn reread(&mut self, doubt: bool) {
        let texts: Vec<_> = self.model.resources.iter().map(|resource| Arc::clone(&resource.text)).collect();
        let mut readings = Readings::default();
        for reread in [history::reread_classes, history::reread_links]
            .into_iter()
            .filter(|_| doubt && !self.histories.is_empty())
            .collect::<Vec<_>>()
        {
            if reread(&self.model, &self.histories, &mut readings)
                && let Ok(model) = load(&self.book, &self.members, &texts, &self.frozen, &readings)
            {
                self.advance(model, false);
            }
        }
    }

    pub fn severity(&self, finding: &Finding) -> Option<Severity> {
        severity_of(&self.members, &self.book, &self.model, finding)
    }

    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = consistency::findings(&self.model, &self.book.constraints);
        findings.retain(|finding| self.severity(finding).is_some());
        tracing::debug!(findings = findings.len(), "checked");
        findings
    }

    /// Whether the files that link to these must be loaded too.
    pub fn needs_neighbours(&self, findings: &[Finding], repairing: bool) -> bool {
        // An edit since an earlier version may have shifted what other files link to.
        self.histories.iter().any(|history| history.has_shifts(&self.model))
            || findings.iter().any(|finding| self.concerns_neighbours(finding, repairing))
    }

    /// Whether a file that links to this one could disprove a finding, or be affected by its repair.
    fn concerns_neighbours(&self, finding: &Finding, repairing: bool) -> bool {
        let (model, constraints) = (&self.model, &self.book.constraints);
        let Some((check, feature)) = finding.check(model, constraints).zip(finding.feature(constraints)) else {
            // Loading a large model again is dear, and needless if nothing can link to it.
            let is_loaded = |path: &Path| self.members.iter().any(|member| member.file.path == path);
            return *self
                .has_company
                .get_or_init(|| self.members.iter().any(|member| member.project.has_other_xml(&is_loaded)));
        };
        let feature = &model.meta[feature];
        match check {
            _ if !repairing => check == Check::TooFewValues && feature.opposite.is_some(),
            Check::TooFewValues | Check::IllegalValue | Check::RepeatedValue => {
                feature.opposite.is_some() || feature.is_key || feature.is_id
            }
            Check::DanglingLink | Check::UnreachableLink => {
                feature.opposite.is_some() || feature.containment || self.stray(finding).is_some()
            }
            _ => true,
        }
    }

    /// The id that a broken link may be seeking in the wrong file, and the file that has the link.
    pub fn stray(&self, finding: &Finding) -> Option<(String, PathBuf)> {
        let Finding::Fault(consistency::Fault { object, detail: Detail::Value(link), .. }) = finding else {
            return None;
        };
        Some((self.model.stray_id(*object, link)?.to_owned(), self.model.resource_of(*object).path.clone()))
    }

    /// What limits the check of these files.
    pub fn notes(&self) -> Vec<String> {
        let meta = &self.book.meta;
        let files: BTreeSet<usize> = meta.unresolved.iter().map(|link| link.0).collect();
        let notes = files.into_iter().filter_map(|file| {
            let links: BTreeSet<&str> =
                meta.unresolved.iter().filter(|link| link.0 == file).map(|link| link.1.as_str()).collect();
            let (path, count) = (shown(meta.paths.get(file)?), counted(links.len(), "link"));
            Some(format!(
                "{} has {count} that cannot be followed, such as `{}`; what depends on them is not checked",
                path.display(),
                links.first()?
            ))
        });
        let own = meta.classes().filter(|&class| !meta.is_builtin(class));
        let invariants = Some(own.map(|class| meta[class].invariants).sum()).filter(|&count| count > 0);
        let passed_over = invariants.zip(meta.paths.first()).map(|(count, path)| {
            let (count, path) = (counted(count, "invariant"), shown(path));
            format!("passed over {count} that the metamodel {} declares in OCL or in code", path.display())
        });
        notes.chain(passed_over).chain(self.book.notes.iter().cloned()).collect()
    }

    /// Each `Class.feature` that is required, and that some object of the class has.
    pub fn met_bounds(&self) -> BTreeSet<String> {
        let (model, meta) = (&self.model, &self.model.meta);
        let mut met = BTreeSet::new();
        for class in meta.classes().filter(|&class| !model.extent(class).is_empty()) {
            for &feature in meta[class].features.iter().filter(|&&feature| meta[feature].lower > 0) {
                if model.extent(class).iter().any(|&object| model.count(object, feature) > 0) {
                    met.insert(format!("{}.{}", meta[class].name, meta[feature].name));
                }
            }
        }
        met
    }

    /// An empty report for each resource.
    pub fn blank_reports(&self) -> Vec<FileReport> {
        let blank = |resource: ResourceId| {
            let choice = self.members[resource.index()].choice.as_ref();
            let used = choice.into_iter().flat_map(|choice| &choice.metamodels);
            FileReport {
                path: shown(&self.model[resource].path),
                objects: self.model.object_count(resource),
                checked: Some(if choice.is_some() { Checked::Full } else { Checked::Links }),
                metamodels: used
                    .map(|(namespace, path)| (namespace.clone(), shown(path).display().to_string()))
                    .collect(),
                ..FileReport::default()
            }
        };
        self.model.resource_ids().map(blank).collect()
    }

    pub fn check_report(&self, findings: &[Finding]) -> Vec<FileReport> {
        let mut reports = self.blank_reports();
        let mut describer = Describer::new(&self.model, &self.book);
        for (finding, severity) in findings.iter().filter_map(|finding| Some((finding, self.severity(finding)?))) {
            reports[self.model[finding.object()].resource.index()].problems.push(describer.problem(finding, severity));
        }
        reports
            .into_iter()
            .zip(&self.members)
            .filter(|(report, member)| member.access == Access::Repair || !report.problems.is_empty())
            .map(|(report, _)| report)
            .collect()
    }
}
