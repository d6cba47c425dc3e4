//! Requests about whole folders, for a plug-in that checks on each build and writes the repairs itself.

use std::path::PathBuf;

use base64::Engine;
use lsp_server::ErrorCode;
use serde::Deserialize;
use serde_json::{Value, json};

use super::diagnostics::MAX_DIAGNOSTICS;
use super::server::Server;
use super::uri::path_of;
use super::{Answer, Refusal};
use crate::job::{self, Guesses, Outcome, Repair};
use crate::project::{self, Error, ErrorKind, File, absolute};
use crate::report::{self, Report};

#[derive(Deserialize)]
pub(super) struct Params {
    /// Files and folders. Without any, it is all the workspace's folders.
    #[serde(default)]
    uris: Vec<String>,
    #[serde(default)]
    sure: bool,
}

impl Server {
    pub fn workspace_problems(&mut self, params: &Params) -> Answer {
        let outcome = self.run_on_paths(params, None)?;
        Ok(self.with_uris(outcome.report))
    }

    pub fn workspace_repair(&mut self, params: &Params) -> Answer {
        let options = Repair { guesses: Guesses::unless(params.sure), hypothetical: true, ..Repair::default() };
        let outcome = self.run_on_paths(params, Some(options))?;
        let (mut changes, mut diff) = (Vec::new(), String::new());
        for rewrite in outcome.batches.iter().flatten() {
            let path = &rewrite.old.path;
            changes.push(self.change(&rewrite.old, &rewrite.text)?);
            let name = path.strip_prefix(self.folder_of(path)).unwrap_or(path);
            diff += &report::diff(name, &rewrite.old.text, &rewrite.text);
        }
        let mut answer = self.with_uris(outcome.report);
        (answer["changes"], answer["diff"]) = (json!(changes), json!(diff));
        Ok(answer)
    }

    fn run_on_paths(&mut self, params: &Params, repair: Option<Repair>) -> Result<Outcome, Refusal> {
        let local = |uri: &String| {
            path_of(uri).ok_or_else(|| Refusal(ErrorCode::InvalidParams, format!("{uri} is no local file")))
        };
        let paths: Vec<PathBuf> = params.uris.iter().map(local).collect::<Result<_, _>>()?;
        self.mark_disk_stale();
        self.prepare(!self.documents.is_empty());
        let paths = if paths.is_empty() { &self.workspace.editor().folders } else { &paths };
        let found = project::find_models_within(&self.workspace, paths, &|path| Some(self.folder_of(path).to_owned()))?;
        let outcome = job::run_on(&self.workspace, &found, repair);
        self.workspace.release();
        Ok(outcome)
    }

    fn with_uris(&self, mut report: Report) -> Value {
        let mut files = Vec::new();
        for file in &mut report.files {
            let more = file.problems.len().saturating_sub(MAX_DIAGNOSTICS);
            if more > 0 {
                file.problems.sort_by_key(|problem| std::cmp::Reverse(problem.severity));
                file.problems.truncate(MAX_DIAGNOSTICS);
            }
            let mut entry = self.in_file(&absolute(&file.path), json!(file));
            if more > 0 {
                entry["more"] = json!(more);
            }
            files.push(entry);
        }
        json!({"files": files, "notes": report.notes})
    }

    /// A new text as one splice of the file's bytes, so that the client needs to know neither its encoding nor its packing.
    pub fn change(&self, file: &File, text: &str) -> Result<Value, Error> {
        let encode = |text| file.encode(text).map_err(|message| Error::new(ErrorKind::Io, &file.path, message));
        let (old, new) = (encode(&file.text)?, encode(text)?);
        let start = old.iter().zip(new.iter()).take_while(|(old, new)| old == new).count();
        let tail = old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(|(old, new)| old == new).count();
        let mut checksum = flate2::Crc::new();
        checksum.update(&old);
        Ok(json!({
            "uri": self.uri(&file.path),
            "length": old.len(),
            "crc32": checksum.sum(),
            "start": start,
            "end": old.len() - tail,
            "base64": base64::engine::general_purpose::STANDARD.encode(&new[start..new.len() - tail]),
        }))
    }
}
