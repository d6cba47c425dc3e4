//! Just enough of an editor. It counts columns in its own way, so that it can catch the server out.

use std::collections::BTreeMap;
use std::io::{BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::fixture::Project;

/// Far beyond any real answer: it only turns a hang into a failure.
const HANG: Duration = Duration::from_secs(60);

pub struct Editor {
    pub project: Project,
    server: Child,
    messages: Receiver<Message>,
    utf8: bool,
    buffers: BTreeMap<String, (i64, String)>,
    published: BTreeMap<String, Value>,
    last_id: i32,
}

impl Editor {
    pub fn new(project: Project) -> Self {
        Self::counting(project, "utf-16")
    }

    pub fn counting(project: Project, encoding: &str) -> Self {
        let capabilities = json!({
            "general": {"positionEncodings": [encoding]},
            "workspace": {"workspaceEdit": {"documentChanges": true}},
            "textDocument": {"codeAction": {"resolveSupport": {"properties": ["edit"]}, "codeActionLiteralSupport": {}}},
        });
        Self::starting(project, encoding, |editor| json!({"capabilities": capabilities, "rootUri": editor.uri("")}))
    }

    /// `params` gives those of `initialize`.
    pub fn starting(project: Project, encoding: &str, params: impl FnOnce(&Self) -> Value) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_emfix"));
        let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut output).ok()?).try_for_each(|message| sender.send(message).ok())
        });
        let (buffers, published) = Default::default();
        let mut editor = Self { project, server, messages, utf8: encoding == "utf-8", buffers, published, last_id: 0 };
        let answer = editor.ask("initialize", params(&editor));
        assert_eq!(answer.unwrap()["capabilities"]["positionEncoding"], encoding);
        editor.tell("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file:///{}", self.project.0.join(name).to_str().unwrap().replace('\\', "/").trim_start_matches('/'))
    }

    pub fn tell(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.to_owned(), params)).write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    /// Sends a message that need not be valid.
    pub fn send_text(&mut self, body: &str) {
        write!(self.server.stdin.as_mut().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    /// The result, or the code of the error.
    pub fn ask(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        self.ask_then(method, params, |_| None)
    }

    /// Sends a notification right behind a request, whose id it is given.
    pub fn ask_then(
        &mut self,
        method: &str,
        params: Value,
        next: impl Fn(i32) -> Option<Notification>,
    ) -> Result<Value, i32> {
        self.last_id += 1;
        let mut bytes = Vec::new();
        Message::from(Request::new(self.last_id.into(), method.to_owned(), params)).write(&mut bytes).unwrap();
        next(self.last_id).into_iter().for_each(|note| Message::from(note).write(&mut bytes).unwrap());
        self.server.stdin.as_mut().unwrap().write_all(&bytes).unwrap();
        loop {
            if let Message::Response(response) = self.receive() {
                return response.response_result.map_err(|error| error.code);
            }
        }
    }

    pub fn receive(&mut self) -> Message {
        let message =
            self.messages.recv_timeout(HANG).unwrap_or_else(|_| panic!("silence after {:#?}", self.published));
        if let Message::Notification(note) = &message {
            self.published.insert(note.params["uri"].as_str().unwrap().to_owned(), note.params.clone());
        }
        message
    }

    pub fn text(&self, name: &str) -> String {
        self.buffers.get(name).map_or_else(|| self.project.read(name), |buffer| buffer.1.clone())
    }

    /// Opens a buffer, or replaces its text.
    pub fn set(&mut self, name: &str, text: &str) {
        let version = self.buffers.get(name).map_or(1, |buffer| buffer.0 + 1);
        self.buffers.insert(name.to_owned(), (version, text.to_owned()));
        let document = json!({"uri": self.uri(name), "version": version});
        if version == 1 {
            self.tell(
                "textDocument/didOpen",
                json!({"textDocument": {"uri": document["uri"], "version": 1, "text": text}}),
            );
        } else {
            self.tell("textDocument/didChange", json!({"textDocument": document, "contentChanges": [{"text": text}]}));
        }
    }

    /// Types over the first occurrence of some words.
    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let change = json!({"range": self.range(name, old), "text": new});
        let buffer = self.buffers.get_mut(name).unwrap();
        *buffer = (buffer.0 + 1, buffer.1.replacen(old, new, 1));
        let document = json!({"version": buffer.0, "uri": self.uri(name)});
        self.tell("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    }

    fn position(&self, before: &str) -> Value {
        let line = before.rsplit('\n').next().unwrap();
        json!({"line": before.matches('\n').count(), "character": if self.utf8 { line.len() } else { line.encode_utf16().count() }})
    }

    pub fn range(&self, name: &str, words: &str) -> Value {
        let text = self.text(name);
        let start = text.find(words).unwrap();
        json!({"start": self.position(&text[..start]), "end": self.position(&text[..start + words.len()])})
    }

    /// Waits until the current text has diagnostics with these codes.
    pub fn expect(&mut self, name: &str, codes: &[&str]) -> Vec<Value> {
        loop {
            if let Some(latest) =
                self.published.get(&self.uri(name)).filter(|latest| latest["version"] == self.buffers[name].0)
            {
                let all = latest["diagnostics"].as_array().unwrap();
                if all.iter().map(|diagnostic| &diagnostic["code"]).eq(codes) {
                    return all.clone();
                }
            }
            self.receive();
        }
    }

    /// The parameters of a request about some words of a file.
    pub fn at(&self, name: &str, words: &str) -> Value {
        let range = self.range(name, words);
        json!({"textDocument": {"uri": self.uri(name)}, "position": range["start"], "range": range, "context": {}})
    }

    pub fn actions(&mut self, name: &str, words: &str, kind: &str) -> Vec<Value> {
        let mut params = self.at(name, words);
        params["context"]["only"] = json!([kind]);
        self.ask("textDocument/codeAction", params).unwrap().as_array().unwrap().clone()
    }

    pub fn apply(&mut self, action: &Value) {
        for change in action["edit"]["documentChanges"].as_array().unwrap() {
            let name = change["textDocument"]["uri"].as_str().unwrap().strip_prefix(&self.uri("")).unwrap();
            assert_eq!(change["textDocument"]["version"], json!(self.buffers.get(name).map(|buffer| buffer.0)));
            let mut text = self.text(name);
            for edit in change["edits"].as_array().unwrap().iter().rev() {
                let offset = |end: &str| {
                    (0..=text.len())
                        .find(|&at| text.get(..at).is_some_and(|before| self.position(before) == edit["range"][end]))
                };
                text.replace_range(offset("start").unwrap()..offset("end").unwrap(), edit["newText"].as_str().unwrap());
            }
            self.set(name, &text);
        }
    }

    pub fn exit(mut self) -> Option<i32> {
        self.tell("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
