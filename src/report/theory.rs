//! Classified changes and constructed rules, as text, JSON and Henshin.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::{counted, printable};
use crate::consistency::theory::{Classification, Grade, Harm, Layer, Notion, Track};
use crate::ecore::{Metamodel, PackageId};
use crate::graph::{Pattern, Rule, Update};
use crate::lang::print;
use crate::model::{Addresser, Model};
use crate::project::shown;
use crate::{henshin, xmi};

/// What a change does for each constraint.
#[derive(Debug, Serialize)]
pub struct Change {
    version: u32,
    before: PathBuf,
    after: PathBuf,
    objects: Census,
    constraints: Vec<Verdict>,
    /// What limits the verdicts.
    pub notes: Vec<String>,
}

#[derive(Debug, Serialize)]
struct Census {
    kept: usize,
    deleted: usize,
    created: usize,
}

#[derive(Debug, Serialize)]
struct Verdict {
    name: String,
    normal_form: Option<String>,
    nesting_level: Option<usize>,
    before: State,
    after: State,
    notions: BTreeMap<&'static str, Option<bool>>,
    objections: Vec<Objection>,
    undecided: Option<String>,
}

#[derive(Debug, Serialize)]
struct State {
    satisfied: bool,
    violating_occurrences: usize,
    kmax: Option<Layer>,
    violations: Option<usize>,
    potentially_increasing: Option<usize>,
}

#[derive(Debug, Serialize)]
struct Objection {
    kind: &'static str,
    graph: usize,
    /// The version whose URI fragments `objects` holds.
    model: &'static str,
    objects: Vec<String>,
    message: String,
}

impl State {
    fn of(grade: Grade) -> Self {
        let Grade { violating, kmax, violations, potentially_increasing } = grade;
        Self { satisfied: violating == 0, violating_occurrences: violating, kmax, violations, potentially_increasing }
    }

    fn text(&self) -> String {
        if self.satisfied {
            return self.kmax.map_or_else(|| "satisfied".to_owned(), |kmax| format!("satisfied, layer {kmax}"));
        }
        let parts = [
            Some(format!("violated at {}", counted(self.violating_occurrences, "occurrence"))),
            self.kmax.map(|kmax| format!("layer {kmax}")),
            self.violations.map(|count| counted(count, "violation")),
            self.potentially_increasing.map(|count| format!("{count} potentially increasing")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

impl Change {
    pub fn new(track: &Track<'_>, notes: Vec<String>) -> Self {
        let path = |model: &Model| model.resources.first().map(|file| shown(&file.path)).unwrap_or_default();
        let (kept, deleted, created) = track.census();
        let objects = Census { kept, deleted, created };
        Self {
            version: 1,
            before: path(track.before),
            after: path(track.after),
            objects,
            constraints: Vec::new(),
            notes,
        }
    }

    pub fn add(&mut self, track: &Track<'_>, name: &str, result: &Classification) {
        let objections = result.objections.iter().map(|objection| {
            let (kind, predicate) = match objection.harm {
                Harm::ViolationByDeletion => ("violation-by-deletion", "loses a part of what it needs"),
                Harm::ViolationByInsertion => ("violation-by-insertion", "is a new violation"),
                Harm::UniversalInserted => ("universal-inserted", "is new in a layer that was satisfied"),
                Harm::ExistentialDestroyed => ("existential-destroyed", "is lost from a layer that was satisfied"),
            };
            let (side, model) =
                if objection.harm.is_insertion() { ("after", track.after) } else { ("before", track.before) };
            let mut addresser = Addresser::new(model);
            let labels: Vec<String> = objection.objects.iter().map(|&object| addresser.label(object)).collect();
            let place = if labels.is_empty() { "the model".to_owned() } else { labels.join(", ") };
            Objection {
                kind,
                graph: objection.level,
                model: side,
                objects: objection.objects.iter().map(|&object| addresser.fragment(object)).collect(),
                message: format!("graph {} at {place} {predicate}", objection.level),
            }
        });
        let form = result.form.as_ref();
        self.constraints.push(Verdict {
            name: name.to_owned(),
            normal_form: form.map(|form| print::condition(&track.after.meta, &Pattern::default(), &form.condition())),
            nesting_level: form.map(|form| form.nesting_level()),
            before: State::of(result.before),
            after: State::of(result.after),
            notions: Notion::ALL.into_iter().map(|notion| (notion.name(), result.meets(notion))).collect(),
            objections: objections.collect(),
            undecided: result.undecided.clone(),
        });
    }

    /// Whether the change is known to meet a notion for every constraint.
    pub fn meets(&self, notion: &str) -> bool {
        self.constraints.iter().all(|verdict| verdict.notions.get(notion) == Some(&Some(true)))
    }

    pub fn text(&self) -> String {
        let Census { kept, deleted, created } = self.objects;
        let (before, after, kept) = (self.before.display(), self.after.display(), counted(kept, "object"));
        let mut lines = vec![format!("{before} -> {after}: {kept} kept, {deleted} deleted, {created} created")];
        for verdict in &self.constraints {
            let with = |answer: Option<bool>| {
                let names = Notion::ALL.into_iter().map(Notion::name);
                names.filter(|name| verdict.notions.get(name) == Some(&answer)).collect::<Vec<_>>().join(", ")
            };
            let mut rows = vec![("before", verdict.before.text()), ("after", verdict.after.text())];
            rows.extend([("is", with(Some(true))), ("is not", with(Some(false)))]);
            rows.extend(verdict.objections.iter().map(|objection| ("harm", objection.message.clone())));
            rows.extend(verdict.undecided.iter().map(|why| ("open", format!("{}, since {why}", with(None)))));
            lines.extend([String::new(), verdict.name.clone()]);
            lines.extend(
                rows.iter().filter(|row| !row.1.is_empty()).map(|(label, text)| format!("  {label:<7} {text}")),
            );
        }
        lines.iter().map(|line| format!("{}\n", printable(line))).collect()
    }
}

/// Rules with distinct names, each with a description, and remarks on those that could not be made.
#[derive(Debug, Default)]
pub struct Listing {
    pub rules: Vec<(Rule, String)>,
    pub notes: Vec<String>,
    names: BTreeSet<String>,
}

/// The URI by which the file `from` names a package's file. A package in no file of its own goes by its nsURI.
fn locate(meta: &Metamodel, package: PackageId, from: &Path) -> String {
    let is_in_jar =
        |path: &Path| path.iter().any(|part| part.to_string_lossy().trim_end_matches('!').ends_with(".jar"));
    match meta.paths.get(meta[package].file).filter(|path| !meta[package].builtin && !is_in_jar(path)) {
        Some(path) => xmi::uri::relative(from, path),
        None => meta[package].ns_uri.clone(),
    }
}

impl Listing {
    pub fn add(&mut self, mut rule: Rule, description: String) {
        let mut names = std::iter::once(rule.name.clone()).chain((2..).map(|number| format!("{}_{number}", rule.name)));
        rule.name = names.find(|name| !self.names.contains(name)).unwrap_or_default();
        self.names.insert(rule.name.clone());
        self.rules.push((rule, description));
    }

    /// An `.emfix` file. It imports by path if its own is known, and else by nsURI.
    pub fn emfix(&self, meta: &Metamodel, destination: Option<&Path>) -> String {
        let (mut files, mut imports) = (BTreeSet::new(), Vec::new());
        for package in meta.classes().map(|class| meta[class].package) {
            if meta[package].builtin == meta.paths.is_empty()
                && files.insert((meta[package].file, meta[package].builtin))
            {
                let uri = destination.map_or_else(|| meta[package].ns_uri.clone(), |file| locate(meta, package, file));
                imports.push(format!("{}\n", print::import(&uri)));
            }
        }
        let comment = |text: &String| if text.is_empty() { String::new() } else { format!("// {}\n", printable(text)) };
        let rules = self.rules.iter().map(|(rule, about)| format!("{}{}\n", comment(about), print::rule(meta, rule)));
        let blocks = [imports.concat(), self.notes.iter().map(comment).collect()].into_iter().chain(rules);
        blocks.filter(|block| !block.is_empty()).collect::<Vec<_>>().join("\n")
    }

    /// A `.henshin` file at this path, and a warning for each rule that it cannot hold or that acts differently there.
    pub fn henshin(&self, meta: &Metamodel, destination: &Path) -> (String, Vec<String>) {
        // Nearly every attribute has such a rule, and a warning for each would bury the others.
        let drops_surplus = |rule: &Rule| {
            let mut removals = rule.assignments.iter().filter(|assignment| assignment.update == Update::Remove);
            removals.any(|removal| {
                !meta[removal.attribute].is_many() && rule.count_range(removal.node, removal.attribute).0 > 1
            })
        };
        let all = self.rules.iter().map(|(rule, about)| (rule, about.as_str()));
        let (needless, rules): (Vec<_>, Vec<_>) = all.partition(|(rule, _)| drops_surplus(rule));
        let exported = henshin::write(meta, &rules, &|package| locate(meta, package, destination));
        let warning =
            |(rule, why): (String, String)| format!("rule `{rule}` is left out, as Henshin cannot express it: {why}");
        let summary = needless.first().map(|(first, _)| {
            let (count, name) = (counted(needless.len(), "rule"), &first.name);
            format!("{count} like `{name}` left out: only a file can give a single-valued attribute a second value")
        });
        (exported.text, exported.unsupported.into_iter().map(warning).chain(exported.warnings).chain(summary).collect())
    }

    pub fn json(&self, meta: &Metamodel) -> String {
        let entry = |(rule, about): &(Rule, String)| serde_json::json!({ "name": rule.name, "description": about, "text": print::rule(meta, rule) });
        let rules: Vec<_> = self.rules.iter().map(entry).collect();
        format!("{:#}\n", serde_json::json!({ "version": 1, "rules": rules, "notes": self.notes }))
    }
}
