//! Stage 2: loads the files of a unit as one model, with their earlier versions.

use crate::consistency::Undecided;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::FxHashMap;

use crate::derive::Rulebook;
use crate::ecore::{FeatureId, ReadError};
use crate::history::{self, History};
use crate::misreading::Misreadings;
use crate::model::{Access, Model, ObjectId, ResourceId};
use crate::project::{
    self, Breaker, Consent, Error, Member, Past, Progress, Restraint, Selection, Version, Workspace, is_ecore,
};
use crate::slips::Correction;
use crate::xmi::{self, Readings, Source};

/// A unit as a model.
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
    /// For a version that was found in git: the change after it.
    pub breakers: Vec<Option<Arc<Breaker>>>,
    /// The change that broke each feature of an object, until the text changes.
    pub broken: FxHashMap<(ObjectId, Option<FeatureId>), Arc<Breaker>>,
    /// The changes of the text that explain some findings, until the text changes.
    pub corrections: Vec<Correction>,
    /// What is doubted of the reading, until the text changes.
    pub misreadings: Misreadings,
    /// It is loaded to be repaired, so the one cause of its problems is looked for.
    pub seeks_causes: bool,
    pub past: Option<Arc<Past>>,
    pub consent: Option<Arc<Consent>>,
    pub restraint: Option<Arc<Restraint>>,
    /// Where OCL invariants gave no verdict at the last check.
    pub undecided: Mutex<Undecided>,
    has_other_models: OnceLock<bool>,
}

fn load(
    book: &Rulebook,
    members: &[Member],
    texts: &[Arc<String>],
    frozen: &BTreeSet<PathBuf>,
    readings: &Readings,
    progress: Option<&Progress>,
) -> Result<Model, (ResourceId, ReadError)> {
    let _span = tracing::debug_span!("load", files = members.len()).entered();
    let source = |(member, text): (&Member, &Arc<String>)| Source {
        path: member.file.path.clone(),
        text: Arc::clone(text),
        encoding: member.file.encoding,
        access: member.access,
        bytes_read: progress.map(|progress| Arc::clone(&progress.loaded)),
    };
    let sources: Vec<Source> = members.iter().zip(texts).map(source).collect();
    let index: FxHashMap<&Path, usize> =
        members.iter().enumerate().map(|(index, member)| (member.real.as_path(), index)).collect();
    let locate = |from: ResourceId, uri: &str| {
        let member = &members[from.index()];
        // A repair may have written a link that the survey has not seen.
        let written = || {
            (!member.file.survey.uris.contains(uri)).then_some(())?;
            members.iter().position(|other| {
                other.file.path.as_os_str() == uri || xmi::uri::relative(&member.file.path, &other.file.path) == uri
            })
        };
        member.links.get(uri).map_or_else(written, |real| index.get(real.as_path()).copied()).map(ResourceId::new)
    };
    let mut model = xmi::load(&book.meta, &sources, &members[0].project.config.renames, readings, &locate)?;
    for (resource, member) in model.resources.iter_mut().zip(members) {
        resource.frozen |= frozen.contains(&member.real);
        let unread = member.links.iter().filter(|(_, real)| !index.contains_key(real.as_path()));
        resource.unread_uris = unread.map(|(uri, _)| uri.to_string()).collect();
    }
    tracing::debug!(path = %members[0].file.path.display(), objects = model.next_id().index() - members.len(), "loaded");
    Ok(model)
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
            match undecoded.map_or_else(
                || load(&book, &members, &texts, &frozen, &Readings::default(), workspace.progress.as_deref()),
                Err,
            ) {
                Ok(model) => {
                    let (histories, labels, breakers, broken, corrections, seeks_causes, has_other_models) =
                        Default::default();
                    let (consent, restraint) = (workspace.consent.clone(), workspace.restraint.clone());
                    let mut loaded = Self {
                        model,
                        book,
                        members,
                        frozen,
                        histories,
                        labels,
                        breakers,
                        broken,
                        corrections,
                        misreadings: Misreadings::default(),
                        seeks_causes,
                        past: workspace.past.clone(),
                        consent,
                        restraint,
                        undecided: Mutex::default(),
                        has_other_models,
                    };
                    for version in &workspace.versions {
                        loaded.history_of(version).into_iter().for_each(|history| loaded.learn(history, version, None));
                    }
                    loaded.reread(true);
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
        load(&self.book, &self.members, texts, &self.frozen, &Readings::default(), None)
    }

    /// Loads an earlier version, unless it is the same or malformed.
    pub fn history_of(&self, version: &Version) -> Option<History> {
        let earlier: Vec<_> = self.members.iter().map(|member| version.text(&member.file, &member.real)).collect();
        let text = |(member, earlier): (&Member, &Option<Arc<String>>)| {
            Arc::clone(earlier.as_ref().unwrap_or(&member.file.text))
        };
        let texts: Vec<_> = self.members.iter().zip(&earlier).map(text).collect();
        let base = earlier.iter().any(Option::is_some).then(|| self.reload(&texts))?.ok()?;
        let new_files = self.members.iter().map(|member| !version.has(&member.file, &member.real)).collect();
        Some(History::new(Arc::new(base), new_files, &self.model))
    }

    pub fn learn(&mut self, history: History, version: &Version, breaker: Option<Arc<Breaker>>) {
        self.histories.push(history);
        self.labels.push(version.label.clone());
        self.breakers.push(breaker);
    }

    /// Replaces the model with a newly loaded one. With `doubt`, its links are compared with the earlier versions.
    pub fn advance(&mut self, model: Model, doubt: bool) {
        (self.broken, self.corrections, self.misreadings) = Default::default();
        self.replace(model);
        self.reread(doubt);
    }

    fn replace(&mut self, model: Model) {
        self.histories = self.histories.iter().map(|history| history.beside(&model)).collect();
        self.model = model;
    }

    /// Like [`Self::advance`], but returns a copy.
    pub fn successor(&self, model: Model, doubt: bool) -> Self {
        let mut next = Self {
            histories: self.histories.iter().map(|history| history.beside(&model)).collect(),
            model,
            book: Arc::clone(&self.book),
            members: self.members.clone(),
            frozen: self.frozen.clone(),
            labels: self.labels.clone(),
            breakers: self.breakers.clone(),
            broken: FxHashMap::default(),
            corrections: Vec::new(),
            misreadings: Misreadings::default(),
            seeks_causes: self.seeks_causes,
            past: self.past.clone(),
            consent: self.consent.clone(),
            restraint: self.restraint.clone(),
            undecided: Mutex::default(),
            has_other_models: self.has_other_models.clone(),
        };
        next.reread(doubt);
        next
    }

    /// Loads the files again if an earlier version shows that a class or a link was meant differently.
    pub fn reread(&mut self, doubt: bool) {
        if !doubt || self.histories.is_empty() {
            return;
        }
        let mut readings = Readings::default();
        for reread in [history::reread_classes, history::reread_links] {
            if reread(&self.model, &self.histories, &mut readings) {
                self.read_as(&readings);
            }
        }
    }

    pub fn read_as(&mut self, readings: &Readings) {
        let texts: Vec<_> = self.model.resources.iter().map(|resource| Arc::clone(&resource.text)).collect();
        if let Ok(model) = load(&self.book, &self.members, &texts, &self.frozen, readings, None) {
            self.replace(model);
        }
    }

    /// Whether the project has other files that could be models.
    pub fn has_other_models(&self) -> bool {
        let is_loaded = |path: &Path| self.members.iter().any(|member| member.file.path == path);
        *self
            .has_other_models
            .get_or_init(|| self.members.iter().any(|member| member.project.has_other_xml(&is_loaded)))
    }
}
