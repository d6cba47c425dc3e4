//! Quick fixes, and the repair of a whole file.

use std::path::Path;

use lsp_types::Range;
use serde::Deserialize;
use serde_json::{Value, json};

use super::diagnostics::of_problem;
use super::server::{Named, Server};
use super::{Answer, parse};
use crate::job::{self, Choice, Located, Menu, Outcome, Reach, Repair, Stop, Study};
use crate::project::{Error, ErrorKind, File, Found};
use crate::repair::Level;
use crate::report::counted;

const QUICK_FIX: &str = "quickfix";
const FIX_ALL: &str = "source.fixAll.emfix";
/// Not below `source.fixAll`, so that no editor removes anything on a save.
const REPAIR_ALL: &str = "source.repairAll.emfix";
pub(super) const KINDS: [&str; 3] = [QUICK_FIX, FIX_ALL, REPAIR_ALL];

/// The command that applies the edit which is its argument.
pub(super) const APPLY: &str = "emfix.applyEdit";

/// How many problems of a range get quick fixes, and how many each gets.
const PROBLEMS: usize = 5;
const FIXES: usize = 8;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Params {
    text_document: Named,
    range: Range,
    #[serde(default)]
    context: Context,
}

#[derive(Default, Deserialize)]
struct Context {
    only: Option<Vec<String>>,
}

/// What an action whose edit is still to be worked out remembers.
#[derive(Deserialize)]
struct Deferred {
    document: Named,
}

/// An editor changes text, which would ruin an archive.
const ZIPPED: &str = "the repair has to change a zipped model, which an editor cannot; run `emfix repair`";

/// A menu without the choices that an editor cannot carry out.
pub(super) fn for_editor(mut menu: Menu) -> Menu {
    let had_choices = !menu.choices.is_empty();
    menu.choices.retain(|choice| !choice.patches.iter().any(|patch| patch.old.is_zipped()));
    if had_choices && menu.choices.is_empty() {
        menu.obstacle = Some(ZIPPED.to_owned());
    }
    menu
}

impl Server {
    pub fn code_actions(&mut self, Params { text_document, range, context }: Params, stop: Stop<'_>) -> Answer {
        let Ok(path) = self.path(&text_document) else { return Ok(json!([])) };
        let wants = |kind: &str| {
            let includes =
                |outer: &String| kind.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
            context.only.as_ref().is_none_or(|only| only.iter().any(includes))
        };
        // Editors ask at every move of the cursor, and mostly there is nothing to do.
        let survey =
            |server: &Self, study: &mut Study| (study.problem_count(), server.problems_at(study, &path, range).len());
        let Ok((1.., here)) = self.with_study(&path, Reach::Check, survey) else { return Ok(json!([])) };
        let mut actions = Vec::new();
        if wants(QUICK_FIX) && here > 0 && !stop() {
            self.mark_disk_stale();
            actions =
                self.with_study(&path, Reach::Repair, |server, study| server.quick_fixes(study, &path, range, stop))?;
        }
        for kind in [FIX_ALL, REPAIR_ALL].into_iter().filter(|kind| wants(kind) && !stop()) {
            let title = match self.level_of(kind) {
                _ if kind == REPAIR_ALL && self.fix_all == Level::All && wants(FIX_ALL) => continue,
                Level::All => "Repair all problems, overwriting and removing where needed",
                Level::Add => "Repair all problems that need nothing overwritten or removed",
                Level::Safe => "Repair all problems that need nothing invented or lost",
            };
            let mut action = json!({"title": title, "kind": kind});
            if self.client.resolves_edits && self.client.takes_literals && context.only.is_none() {
                action["data"] = json!({"document": {"uri": text_document.uri, "version": self.version(&path)}});
            } else {
                match self.repair_file(&path, self.level_of(kind)) {
                    Ok(outcome) if !outcome.batches.is_empty() => action["edit"] = self.edit_of_outcome(&outcome),
                    _ => continue,
                }
            }
            actions.push(action);
        }
        if !self.client.takes_literals {
            for action in &mut actions {
                *action = json!({"title": action["title"], "command": APPLY, "arguments": [action["edit"]]});
            }
        }
        Ok(json!(actions))
    }

    pub fn resolve_action(&mut self, mut action: Value) -> Answer {
        if action["data"].is_null() {
            return Ok(action);
        }
        let Deferred { document } = parse(action["data"].clone())?;
        let outcome =
            self.repair_file(&self.path(&document)?, self.level_of(action["kind"].as_str().unwrap_or_default()))?;
        action["edit"] = self.edit_of_outcome(&outcome);
        Ok(action)
    }

    fn level_of(&self, kind: &str) -> Level {
        if kind == REPAIR_ALL { Level::All } else { self.fix_all }
    }

    /// The problems whose diagnostics touch a range, or else those on its lines.
    fn problems_at(&self, study: &Study, path: &Path, range: Range) -> Vec<(usize, Located)> {
        let Some(file) = study.files().find(|file| file.path == path) else { return Vec::new() };
        let positions = self.positions(path, &file.text);
        let lines = Range::new(
            lsp_types::Position::new(range.start.line, 0),
            lsp_types::Position::new(range.end.line, u32::MAX),
        );
        let touching = |range: Range| {
            let (start, end) = (positions.offset(range.start), positions.offset(range.end));
            let touches = |span: crate::model::Span| span.start as usize <= end && start <= span.end as usize;
            let near: Vec<usize> = study.problems_in(path).filter(|&index| touches(study.site(index).1)).collect();
            let described = near.iter().copied().zip(study.describe(near.iter().copied()));
            described.filter(|(_, located)| touches(located.span())).take(PROBLEMS).collect::<Vec<_>>()
        };
        Some(touching(range)).filter(|found| !found.is_empty()).unwrap_or_else(|| touching(lines))
    }

    fn quick_fixes(&self, study: &mut Study, path: &Path, range: Range, stop: Stop<'_>) -> Vec<Value> {
        let mut actions = Vec::new();
        for (index, located) in self.problems_at(study, path, range) {
            let Some((text, _)) = &located.problem.source else { continue };
            let diagnostic = of_problem(&self.positions(path, text), &located);
            let menu = for_editor(study.menu_until(index, Repair::default(), FIXES, stop));
            for (rank, choice) in menu.choices.iter().enumerate() {
                let title = match choice.causes.len() {
                    0 => choice.description.clone(),
                    count => format!("{} (causes {})", choice.description, counted(count, "problem")),
                };
                actions.push(json!({
                    "title": title,
                    "kind": QUICK_FIX,
                    "diagnostics": [diagnostic],
                    "isPreferred": rank == 0,
                    "edit": self.edit_of_choice(choice),
                }));
            }
        }
        actions
    }

    /// What `emfix repair` would do to the buffer.
    pub fn repair_file(&mut self, path: &Path, level: Level) -> Result<Outcome, Error> {
        self.mark_disk_stale();
        self.prepare(true);
        let found = Found { targets: vec![self.target(path)?], ..Found::default() };
        let outcome =
            job::run_on(&self.workspace, &found, Some(Repair { level, hypothetical: true, ..Repair::default() }));
        match outcome.batches.iter().flatten().find(|rewrite| rewrite.old.is_zipped()) {
            Some(rewrite) => Err(Error::new(ErrorKind::Io, &rewrite.old.path, ZIPPED)),
            None => Ok(outcome),
        }
    }

    pub fn edit_of_outcome(&self, outcome: &Outcome) -> Value {
        self.edit(outcome.batches.iter().flatten().map(|rewrite| (&*rewrite.old, rewrite.text.to_string())))
    }

    pub fn edit_of_choice(&self, choice: &Choice) -> Value {
        self.edit(choice.patches.iter().map(|patch| (&*patch.old, patch.text())))
    }

    /// A workspace edit. With versions in it, the client itself refuses it once a buffer has changed.
    fn edit<'a>(&self, files: impl Iterator<Item = (&'a File, String)>) -> Value {
        let edits: Vec<_> =
            files.map(|(old, new)| (&old.path, self.positions(&old.path, &old.text).edits(&new))).collect();
        if let Ok(mut edited) = self.edited.lock() {
            edited.extend(edits.iter().map(|(path, _)| self.uri(path)));
        }
        let edits = edits.into_iter();
        if self.client.versions_edits {
            let changes = edits.map(|(path, edits)| {
                json!({"textDocument": {"uri": self.uri(path), "version": self.version(path)}, "edits": edits})
            });
            json!({"documentChanges": changes.collect::<Value>()})
        } else {
            json!({"changes": edits.map(|(path, edits)| (self.uri(path), json!(edits))).collect::<Value>()})
        }
    }
}
