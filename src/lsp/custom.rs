//! Requests by URI fragment, for a plug-in whose editor shows a tree rather than text.

use std::path::Path;

use lsp_server::ErrorCode;
use serde::Deserialize;
use serde_json::{Value, json};

use super::actions::for_editor;
use super::server::{Named, Server};
use super::{Answer, Refusal};
use crate::job::{Choice, Located, Menu, Reach, Repair, Stop, Study, navigation};
use crate::project::absolute;
use crate::repair::Level;

const DEFAULT_LIMIT: usize = 20;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Params {
    text_document: Named,
    object: Option<String>,
    rule: Option<String>,
    feature: Option<String>,
    value: Option<String>,
    limit: Option<usize>,
    level: Option<String>,
    /// The client changes bytes rather than text.
    #[serde(default)]
    changes: bool,
}

fn invalid(message: impl Into<String>) -> Refusal {
    Refusal(ErrorCode::InvalidParams, message.into())
}

impl Params {
    fn level(&self) -> Result<Level, Refusal> {
        let name = self.level.as_deref().unwrap_or(Level::All.name());
        let known = [Level::Safe, Level::Add, Level::All].into_iter().find(|level| level.name() == name);
        known.ok_or_else(|| invalid("`level` must be safe, add or all"))
    }

    /// The problems that are asked about.
    fn select(&self, study: &Study, path: &Path) -> Result<Vec<(usize, Located)>, Refusal> {
        let indices = match &self.object {
            Some(fragment) => navigation::problems_of(study, path, fragment)
                .ok_or_else(|| invalid(format!("there is no object `{fragment}`")))?,
            None => study.problems_in(path).collect(),
        };
        let is_wanted = |(_, Located { problem, .. }): &(usize, Located)| {
            self.rule.as_ref().is_none_or(|rule| *rule == problem.rule)
                && (self.feature.is_none() || self.feature == problem.feature)
        };
        Ok(indices.iter().copied().zip(study.describe(indices.iter().copied())).filter(is_wanted).collect())
    }
}

impl Server {
    /// A part of the JSON report, with the URI of its file.
    pub fn in_file(&self, path: &Path, mut part: Value) -> Value {
        part["uri"] = json!(self.uri(path));
        part
    }

    fn listed<'a>(&self, problems: impl IntoIterator<Item = &'a Located>) -> Value {
        problems.into_iter().map(|located| self.in_file(&located.path, json!(located.problem))).collect()
    }

    pub fn problems(&mut self, params: Params) -> Answer {
        let path = self.path(&params.text_document)?;
        self.mark_disk_stale();
        self.with_study(&path, Reach::Check, |server, study| {
            let problems = server.listed(params.select(study, &path)?.iter().map(|problem| &problem.1));
            Ok(json!({"version": server.version(&path), "problems": problems}))
        })?
    }

    pub fn alternatives(&mut self, params: Params, stop: Stop<'_>) -> Answer {
        let (path, level) = (self.path(&params.text_document)?, params.level()?);
        if params.object.is_none() {
            return Err(invalid("`object` is missing"));
        }
        self.mark_disk_stale();
        self.with_study(&path, Reach::Repair, |server, study| {
            let entries = params.select(study, &path)?.into_iter().map(|(index, located)| {
                let menu = match params.value.as_ref().map(|text| study.typed(index, text)) {
                    Some(Ok(choice)) => Menu { choices: vec![choice], ..Menu::default() },
                    Some(Err(why)) => Menu { obstacle: Some(why), ..Menu::default() },
                    None => study.menu_until(
                        index,
                        Repair { level, ..Repair::default() },
                        params.limit.unwrap_or(DEFAULT_LIMIT),
                        stop,
                    ),
                };
                let menu = if params.changes { menu } else { for_editor(menu) };
                let mut entry = server.in_file(&path, json!(located.problem));
                entry["alternatives"] =
                    menu.choices.iter().filter_map(|choice| server.alternative(choice, params.changes)).collect();
                (entry["more"], entry["obstacle"], entry["valueType"]) =
                    (json!(menu.more), json!(menu.obstacle), json!(menu.value_type));
                entry
            });
            Ok(json!({"version": server.version(&path), "problems": entries.collect::<Value>()}))
        })?
    }

    /// `None` if the new text has no bytes in its file's encoding.
    fn alternative(&self, choice: &Choice, as_bytes: bool) -> Option<Value> {
        let mut alternative = json!({
            "description": choice.description,
            "level": choice.level,
            "sure": choice.edits.iter().all(|(_, edit)| edit.sure),
            "edits": choice.edits.iter().map(|(path, edit)| self.in_file(path, json!(edit))).collect::<Value>(),
            "cures": self.listed(&choice.cures),
            "causes": self.listed(&choice.causes),
        });
        if as_bytes {
            let changes = choice.patches.iter().map(|patch| self.change(&patch.old, &patch.text()).ok());
            alternative["changes"] = changes.collect::<Option<Value>>()?;
        } else {
            alternative["edit"] = self.edit_of_choice(choice);
        }
        Some(alternative)
    }

    pub fn repair(&mut self, params: Params) -> Answer {
        let path = self.path(&params.text_document)?;
        let outcome = self.repair_file(&path, params.level()?)?;
        let files: Value =
            outcome.report.files.iter().map(|file| self.in_file(&absolute(&file.path), json!(file))).collect();
        Ok(json!({"version": self.version(&path), "files": files, "edit": self.edit_of_outcome(&outcome)}))
    }
}
