//! What the server knows: the client's abilities, its open documents, and the model last loaded.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use lsp_server::ErrorCode;
use lsp_types::{Diagnostic, TextDocumentContentChangeEvent};
use serde::Deserialize;
use serde_json::{Value, json};

use super::text::{Positions, Unit};
use super::uri::{path_of, uri_of};
use super::{Refusal, actions, parse};
use crate::job::{self, Reach, Study};
use crate::project::{
    self, Editor, Error, ErrorKind, File, LastSound, Project, Target, Workspace, absolute, is_hidden,
};
use crate::repair::Level;

const BOM: char = '\u{FEFF}';

/// A document as requests name it. The URI stays a string, since clients escape it in different ways.
#[derive(Deserialize)]
pub(super) struct Named {
    pub uri: String,
    pub version: Option<i32>,
    text: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Synced {
    text_document: Named,
    #[serde(default)]
    content_changes: Vec<TextDocumentContentChangeEvent>,
}

pub(super) struct Document {
    pub uri: String,
    pub version: Option<i32>,
    text: String,
    /// The diagnostics last sent, and the version that they were for.
    pub published: Option<(Option<i32>, Vec<Diagnostic>)>,
    /// Its problems depend on the last sound version, so even a quick check must load that.
    pub needs_history: bool,
}

pub(super) struct Client {
    pub unit: Unit,
    pub watches: bool,
    pub versions_edits: bool,
    pub resolves_edits: bool,
    /// It takes code actions that hold their edits, and not only commands.
    pub takes_literals: bool,
    /// It wants repairs to learn from git.
    wants_history: bool,
}

pub(super) struct Server {
    pub client: Client,
    pub fix_all: Level,
    pub workspace: Workspace,
    pub documents: BTreeMap<PathBuf, Document>,
    pub last_sound: LastSound,
    /// The documents to check at once, and those to check in full at the next pause.
    pub urgent: BTreeSet<PathBuf>,
    pub due: BTreeSet<PathBuf>,
    /// The disk may have changed since it was last looked at.
    pub is_disk_suspect: bool,
    /// The documents for which the answer in hand has edits.
    pub edited: Mutex<Vec<String>>,
    pub studied: Option<(PathBuf, Reach, Study)>,
    /// A study for repairs that the next one may take over, if the disk still has its files.
    pub reusable: Option<Study>,
    pub last_edited: Option<PathBuf>,
    /// The document whose quick fixes are likely to be asked for next.
    pub to_prepare: Option<PathBuf>,
    /// Diagnostics to send.
    pub outbox: Vec<Value>,
}

fn folders_in(list: &Value) -> Vec<PathBuf> {
    list.as_array().into_iter().flatten().filter_map(|folder| path_of(folder["uri"].as_str()?)).collect()
}

impl Server {
    pub fn new(workspace: Workspace, fix_all: Level, params: &Value) -> Result<Self, Error> {
        let able = |path: &str| params["capabilities"].pointer(path).unwrap_or(&Value::Null);
        let lists = |path: &str, item: &str| able(path).as_array().is_some_and(|all| all.contains(&json!(item)));
        let client = Client {
            unit: if lists("/general/positionEncodings", "utf-8") { Unit::Utf8 } else { Unit::Utf16 },
            watches: able("/workspace/didChangeWatchedFiles/dynamicRegistration") == true,
            versions_edits: able("/workspace/workspaceEdit/documentChanges") == true,
            resolves_edits: lists("/textDocument/codeAction/resolveSupport/properties", "edit"),
            takes_literals: able("/textDocument/codeAction/codeActionLiteralSupport").is_object(),
            wants_history: params["initializationOptions"]["history"] == true,
        };
        let mut folders = folders_in(&params["workspaceFolders"]);
        folders.extend(params["rootUri"].as_str().and_then(path_of).filter(|root| !folders.contains(root)));
        let places = params["initializationOptions"]["metamodels"].as_array().into_iter().flatten();
        let places = places.filter_map(|place| Some(absolute(Path::new(place.as_str()?)))).collect();
        let workspace = workspace.in_editor(Editor { folders, places })?;
        let (documents, last_sound, urgent, due, is_disk_suspect, edited, studied, outbox) = Default::default();
        Ok(Self {
            client,
            fix_all,
            workspace,
            documents,
            last_sound,
            urgent,
            due,
            is_disk_suspect,
            edited,
            studied,
            reusable: None,
            last_edited: None,
            to_prepare: None,
            outbox,
        })
    }

    /// The answer to `initialize`.
    pub fn introduction(&self) -> Value {
        json!({
            "serverInfo": {"name": "emfix", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": if self.client.unit == Unit::Utf8 { "utf-8" } else { "utf-16" },
                "textDocumentSync": {"openClose": true, "change": lsp_types::TextDocumentSyncKind::INCREMENTAL, "save": true},
                "codeActionProvider": {"codeActionKinds": actions::KINDS, "resolveProvider": true},
                "definitionProvider": true,
                "referencesProvider": true,
                "hoverProvider": true,
                "executeCommandProvider": {"commands": [actions::APPLY]},
                "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
                "experimental": {"emfix": {"version": 1, "workspace": true}},
            },
        })
    }

    pub fn notice(&mut self, method: &str, params: Value) -> Result<(), Refusal> {
        match method {
            "textDocument/didOpen" | "textDocument/didChange" | "textDocument/didClose" => {
                return self.sync(method, parse(params)?);
            }
            "textDocument/didSave" => {}
            "workspace/didChangeWorkspaceFolders" => {
                let (mut editor, removed) = (self.workspace.editor().clone(), folders_in(&params["event"]["removed"]));
                editor.folders.retain(|folder| !removed.contains(folder));
                editor.folders.extend(folders_in(&params["event"]["added"]));
                self.workspace = self.workspace.in_editor(editor)?;
            }
            "workspace/didChangeWatchedFiles" => {
                let uris =
                    params["changes"].as_array().into_iter().flatten().filter_map(|change| change["uri"].as_str());
                let is_seen = |path: PathBuf| {
                    !self
                        .workspace
                        .editor()
                        .folders
                        .iter()
                        .any(|folder| path.strip_prefix(folder).is_ok_and(|rest| rest.iter().any(is_hidden)))
                };
                if !uris.filter_map(path_of).any(is_seen) {
                    return Ok(());
                }
            }
            _ => return Ok(()),
        }
        self.is_disk_suspect = true;
        self.invalidate();
        Ok(())
    }

    fn invalidate(&mut self) {
        (self.studied, self.reusable, self.to_prepare) = (None, None, None);
        self.due = self.documents.keys().cloned().collect();
    }

    fn sync(&mut self, method: &str, params: Synced) -> Result<(), Refusal> {
        let Named { uri, version, text } = params.text_document;
        let Some(path) = path_of(&uri) else { return Ok(()) };
        if method == "textDocument/didOpen" {
            let text = text.unwrap_or_default();
            self.documents.insert(path.clone(), Document { uri, version, text, published: None, needs_history: false });
            self.is_disk_suspect = true;
        } else if method == "textDocument/didClose" {
            self.documents.remove(&path);
            self.last_sound.forget(&path);
            self.outbox.push(json!({"uri": uri, "diagnostics": []}));
        } else if let Some(document) = self.documents.get_mut(&path) {
            document.version = version;
            for change in params.content_changes {
                let span = change.range.map_or(0..document.text.len(), |range| {
                    let positions = Positions::new(&document.text, self.client.unit, 0);
                    let start = positions.offset(range.start);
                    start..positions.offset(range.end).max(start)
                });
                document.text.replace_range(span, &change.text);
            }
        }
        self.invalidate();
        self.urgent.insert(path.clone());
        self.last_edited = Some(path.clone());
        let text = self.documents.get(&path).map(|document| document.text.strip_prefix(BOM).unwrap_or(&document.text));
        Ok(self.workspace.revise(&path, text.map(|text| Arc::new(File::of_buffer(&path, text))))?)
    }

    /// The file of a request, unless the request is about a version that is gone.
    pub fn path(&self, named: &Named) -> Result<PathBuf, Refusal> {
        let path =
            path_of(&named.uri).ok_or_else(|| Refusal(ErrorCode::InvalidParams, "this is no local file".to_owned()))?;
        if named.version.is_some() && named.version != self.version(&path) { Err(Refusal::stale()) } else { Ok(path) }
    }

    pub fn version(&self, path: &Path) -> Option<i32> {
        self.documents.get(path)?.version
    }

    pub fn uri(&self, path: &Path) -> String {
        self.documents.get(path).map_or_else(|| uri_of(path), |document| document.uri.clone())
    }

    pub fn positions<'a>(&self, path: &Path, text: &'a str) -> Positions<'a> {
        let is_marked = self.documents.get(path).is_some_and(|document| document.text.starts_with(BOM));
        Positions::new(text, self.client.unit, if is_marked { self.client.unit.width(BOM) } else { 0 })
    }

    /// Where nothing marks a project, it is the folder that the editor has open.
    pub fn folder_of<'a>(&'a self, path: &'a Path) -> &'a Path {
        let opened = self.workspace.editor().folders.iter().filter(|opened| path.starts_with(opened)).max();
        opened.map(PathBuf::as_path).or(path.parent().filter(|_| !path.is_dir())).unwrap_or(path)
    }

    pub fn project(&self, path: &Path) -> Result<Arc<Project>, Error> {
        self.workspace.project(path.parent().unwrap_or(path), self.folder_of(path))
    }

    /// Catches up with the disk, if it may have changed, and says which earlier versions count.
    pub fn prepare(&mut self, with_history: bool) {
        if std::mem::take(&mut self.is_disk_suspect) {
            let refreshed = self.workspace.refresh();
            if !refreshed.inspect_err(|error| tracing::warn!("keeping the last good state: {error}")).unwrap_or(false) {
                self.reusable = None;
            }
        }
        self.workspace.past = self.client.wants_history.then(Arc::default);
        self.workspace.versions = Vec::from_iter(with_history.then(|| self.last_sound.version()));
    }

    /// An edit must fit the disk as it is, and not every client reports changes there.
    pub fn mark_disk_stale(&mut self) {
        self.is_disk_suspect = true;
        self.reusable = self.studied.take().filter(|own| own.1 == Reach::Repair).map(|own| own.2);
    }

    pub fn target(&self, path: &Path) -> Result<Target, Error> {
        project::named_target(&self.workspace, path, self.project(path)?)
    }

    pub fn load(&mut self, path: &Path, reach: Reach, with_history: bool) -> Result<Study, Error> {
        self.prepare(with_history);
        let earlier = Vec::from_iter(self.reusable.take().filter(|_| reach == Reach::Repair && with_history));
        let (mut studies, mut failures) = job::study(&self.workspace, &[self.target(path)?], reach, earlier);
        let lost = || Error::new(ErrorKind::Internal, path, "the file could not be loaded");
        studies.pop().ok_or_else(|| failures.pop().unwrap_or_else(lost))
    }

    /// Lends out the model of a file, which is kept until something changes.
    pub fn with_study<T>(
        &mut self,
        path: &Path,
        reach: Reach,
        work: impl FnOnce(&Self, &mut Study) -> T,
    ) -> Result<T, Error> {
        let (reach, mut study) = match self.studied.take() {
            Some((known, reached, study)) if known == path && reached >= reach => (reached, study),
            _ => (reach, self.load(path, reach, true)?),
        };
        let result = work(self, &mut study);
        self.studied = Some((path.to_owned(), reach, study));
        Ok(result)
    }
}
