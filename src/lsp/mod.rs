//! The language server. It reads files and buffers, and answers with edits; it writes no file.
//!
//! One thread does the work. It looks at all that has arrived before each piece, so a burst of
//! keystrokes is checked once, and a request that is cancelled or overtaken is not answered.

mod actions;
mod custom;
mod diagnostics;
mod navigation;
mod server;
mod text;
mod transport;
mod uri;
mod workspace;

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::time::Duration;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, RequestId, Response};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::project::{Error, Workspace};
use crate::repair::Level;
use server::Server;

/// After so long without a message, the work that typing need not wait for is done.
const PAUSE: Duration = Duration::from_millis(150);

/// The requests whose answers hold edits, which are of no use once one of their texts has changed.
const EDITING: [&str; 4] = ["textDocument/codeAction", "codeAction/resolve", "emfix/alternatives", "emfix/repair"];

/// Why a request has no result.
struct Refusal(ErrorCode, String);

type Answer = Result<Value, Refusal>;

impl Refusal {
    fn stale() -> Self {
        Self(ErrorCode::ContentModified, "the text has changed since".to_owned())
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self(ErrorCode::RequestFailed, error.to_string())
    }
}

fn parse<T: DeserializeOwned>(params: Value) -> Result<T, Refusal> {
    serde_json::from_value(params).map_err(|error| Refusal(ErrorCode::InvalidParams, error.to_string()))
}

/// Serves until the client leaves, and tells whether it asked for a shutdown first.
pub fn serve(workspace: Workspace, fix_all: Level) -> Result<bool, String> {
    let (connection, writer) = transport::stdio();
    let (id, params) =
        connection.initialize_start().map_err(|error| format!("no editor sent `initialize`: {error}"))?;
    let mut server = Server::new(workspace, fix_all, &params).map_err(|error| error.to_string())?;
    connection.initialize_finish(id, server.introduction()).map_err(|error| error.to_string())?;
    let was_shut_down = Wire { connection, queue: VecDeque::new() }.run(&mut server);
    if let Ok(Err(error)) = writer.join() {
        return Err(format!("the connection broke: {error}"));
    }
    Ok(was_shut_down)
}

struct Wire {
    connection: Connection,
    queue: VecDeque<Message>,
}

impl Wire {
    fn send(&self, message: impl Into<Message>) {
        // If the client is gone, the next receive says so.
        let _ = self.connection.sender.send(message.into());
    }

    fn run(mut self, server: &mut Server) -> bool {
        if server.client.watches {
            let options = json!({"watchers": [{"globPattern": "**/*"}]});
            let watch = json!({"id": "files", "method": "workspace/didChangeWatchedFiles", "registerOptions": options});
            self.send(Request::new(
                0.into(),
                "client/registerCapability".to_owned(),
                json!({"registrations": [watch]}),
            ));
        }
        let (mut is_shut_down, mut is_idle) = (false, false);
        loop {
            for params in server.outbox.drain(..) {
                self.send(Notification::new("textDocument/publishDiagnostics".to_owned(), params));
            }
            self.queue.extend(self.connection.receiver.try_iter());
            is_idle &= self.queue.is_empty();
            match self.queue.pop_front() {
                Some(Message::Notification(note)) if note.method == "exit" => return is_shut_down,
                Some(Message::Notification(note)) => {
                    if let Err(Refusal(_, why)) = guarded(server, |server| server.notice(&note.method, note.params)) {
                        tracing::warn!("{}: {why}", note.method);
                    }
                }
                Some(Message::Request(request)) => {
                    let id = request.id.clone();
                    let answer = match request.method.as_str() {
                        _ if is_shut_down => {
                            Err(Refusal(ErrorCode::InvalidRequest, "the server has shut down".to_owned()))
                        }
                        "shutdown" => {
                            is_shut_down = true;
                            Ok(Value::Null)
                        }
                        _ => self.answer(server, request),
                    };
                    self.send(match answer {
                        Ok(result) => Response::new_ok(id, result),
                        Err(Refusal(code, message)) => Response::new_err(id, code as i32, message),
                    });
                }
                Some(Message::Response(_)) => {}
                None if !is_shut_down && server.has_work(is_idle) => drop(guarded(server, |server| server.work())),
                None if !is_shut_down && server.has_work(true) => match self.connection.receiver.recv_timeout(PAUSE) {
                    Ok(message) => self.queue.push_back(message),
                    Err(error) if error.is_timeout() => is_idle = true,
                    Err(_) => return false,
                },
                None => match self.connection.receiver.recv() {
                    Ok(message) => self.queue.push_back(message),
                    Err(_) => return is_shut_down,
                },
            }
        }
    }

    fn answer(&mut self, server: &mut Server, Request { id, method, params }: Request) -> Answer {
        let document = params["textDocument"]["uri"].as_str().or(params["data"]["document"]["uri"].as_str());
        let own = Vec::from_iter(document.filter(|_| EDITING.contains(&method.as_str())).map(str::to_owned));
        self.is_wanted(&id, &own)?;
        if method == "workspace/executeCommand" {
            return self.apply_edit(&id, &params);
        }
        let wire = Mutex::new(&mut *self);
        let stop = || wire.lock().is_ok_and(|mut wire| wire.is_wanted(&id, &own).is_err());
        let answer = guarded(server, |server| match method.as_str() {
            "textDocument/codeAction" => server.code_actions(parse(params)?, &stop),
            "codeAction/resolve" => server.resolve_action(params),
            "textDocument/definition" => server.definition(parse(params)?),
            "textDocument/references" => server.references(parse(params)?),
            "textDocument/hover" => server.hover(parse(params)?),
            "emfix/problems" => server.problems(parse(params)?),
            "emfix/alternatives" => server.alternatives(parse(params)?, &stop),
            "emfix/repair" => server.repair(parse(params)?),
            "emfix/workspaceProblems" => server.workspace_problems(&parse(params)?),
            "emfix/workspaceRepair" => server.workspace_repair(&parse(params)?),
            _ => Err(Refusal(ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        });
        let edited = server.edited.get_mut().map(std::mem::take).unwrap_or_default();
        self.is_wanted(&id, &[own, edited].concat()).and(answer)
    }

    /// Carries out the command that stands for a code action, where the client knows only commands.
    fn apply_edit(&self, id: &RequestId, params: &Value) -> Answer {
        let edit = params["arguments"].get(0).filter(|_| params["command"] == actions::APPLY);
        let edit = edit.ok_or_else(|| Refusal(ErrorCode::InvalidParams, "there is no such command".to_owned()))?;
        self.send(Request::new(format!("edit {id}").into(), "workspace/applyEdit".to_owned(), json!({"edit": edit})));
        Ok(Value::Null)
    }

    /// Looks ahead for what makes an answer useless: its cancellation, or a change to one of some documents.
    fn is_wanted(&mut self, id: &RequestId, documents: &[String]) -> Result<(), Refusal> {
        self.queue.extend(self.connection.receiver.try_iter());
        let notes = || {
            self.queue
                .iter()
                .filter_map(|message| if let Message::Notification(note) = message { Some(note) } else { None })
        };
        let is_changed = |uri: &String| {
            notes().any(|note| note.method == "textDocument/didChange" && note.params["textDocument"]["uri"] == *uri)
        };
        if notes().any(|note| note.method == "$/cancelRequest" && note.params["id"] == json!(id)) {
            Err(Refusal(ErrorCode::RequestCanceled, "the request was cancelled".to_owned()))
        } else if documents.iter().any(is_changed) {
            Err(Refusal::stale())
        } else {
            Ok(())
        }
    }
}

/// A bug costs one answer, and not the editor's session.
fn guarded<T>(server: &mut Server, work: impl FnOnce(&mut Server) -> Result<T, Refusal>) -> Result<T, Refusal> {
    catch_unwind(AssertUnwindSafe(|| work(server))).unwrap_or_else(|_| {
        (server.studied, server.reusable) = (None, None);
        Err(Refusal(ErrorCode::InternalError, "emfix failed; please report this".to_owned()))
    })
}
