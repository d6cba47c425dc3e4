//! A running `emfix watch`, and its log.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::project::{EMFIX, Project, sound};

/// Far beyond any real wait: it only turns a hang into a failure.
const HANG: Duration = Duration::from_secs(120);

pub struct Watcher<'a> {
    project: &'a Project,
    pub child: Child,
    lines: Receiver<String>,
    /// The events that have been waited for or passed over.
    pub log: Vec<Value>,
}

impl<'a> Watcher<'a> {
    /// Returns once the first pass is over.
    pub fn start(project: &'a Project, arguments: &str) -> Self {
        let debounce = if arguments.contains("--debounce") { "" } else { "--debounce 30" };
        let arguments = format!("watch --format json {debounce} {arguments}");
        let mut child = project.command(EMFIX, &arguments).stderr(Stdio::piped()).spawn().unwrap();
        let (sender, lines) = channel();
        let log = BufReader::new(child.stderr.take().unwrap());
        std::thread::spawn(move || log.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
        let mut watcher = Self { project, child, lines, log: Vec::new() };
        watcher.expect("watching", "");
        watcher
    }

    /// Waits for the next event whose message begins so, and whose path ends so.
    #[track_caller]
    pub fn expect(&mut self, message: &str, path: &str) -> Value {
        let deadline = Instant::now() + HANG;
        loop {
            let Ok(line) = self.lines.recv_timeout(deadline.saturating_duration_since(Instant::now())) else {
                panic!("no `{message}` for `{path}` after {:#?}", &self.log[self.log.len().saturating_sub(12)..]);
            };
            let event: Value = serde_json::from_str(&line).unwrap_or_else(|_| panic!("not JSON: {line}"));
            self.log.push(event.clone());
            if is(&event, message, path) {
                return event;
            }
        }
    }

    pub fn count(&self, message: &str, path: &str) -> usize {
        self.log.iter().filter(|event| is(event, message, path)).count()
    }

    /// Waits until all that was saved so far has been dealt with, by saving one more file, twice.
    pub fn settle(&mut self) {
        for _ in 0..2 {
            let name = format!("probe-{}.xmi", self.log.len());
            self.project.write(&name, sound("Probe"));
            self.expect("", &name);
            std::fs::remove_file(self.project.join(&name)).unwrap();
        }
    }

    /// Waits for a state of the files.
    #[track_caller]
    pub fn until(&self, condition: impl Fn() -> bool) {
        let began = Instant::now();
        while !condition() {
            assert!(
                began.elapsed() < HANG,
                "it never came to pass: {:#?}",
                Vec::from_iter(self.lines.try_iter()).last()
            );
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    #[cfg(unix)]
    pub fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.child.id());
        assert!(self.project.command("sh", "-c").arg(script).status().unwrap().success());
    }
}

fn is(event: &Value, message: &str, path: &str) -> bool {
    let field = |name: &str| event[name].as_str().unwrap_or_default();
    field("message").starts_with(message) && field("path").ends_with(path)
}

impl Drop for Watcher<'_> {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
