//! A small project to run emfix and git in.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use crate::common::sandbox::Sandbox;
use crate::common::{files_under, in_repository, promises, read};

pub const EMFIX: &str = env!("CARGO_BIN_EXE_emfix");

/// A library with these elements in it.
pub fn library(content: &str) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<library:Library xmi:version=\"2.0\" \
         xmlns:xmi=\"http://www.omg.org/XMI\" xmlns:library=\"http://example.org/emfix/library\" name=\"Town\">\n\
         {content}\n</library:Library>\n"
    )
}

pub fn sound(name: &str) -> String {
    library(&format!("  <writers name=\"{name}\"/>\n  <shelves xmi:id=\"top\" label=\"Top\"/>"))
}

/// Its shelf has no label, which level `add` supplies.
pub fn broken(name: &str) -> String {
    sound(name).replace(" label=\"Top\"", "")
}

/// A sound library whose book stands on the shelf of another file.
pub fn borrower(file: &str) -> String {
    library(&format!(
        "  <writers xmi:id=\"w\" name=\"W\" books=\"b\"/>\n  \
         <books xmi:id=\"b\" title=\"B\" writer=\"w\"><shelf href=\"{file}#top\"/></books>"
    ))
}

pub const NO_NAMESAKES: &str =
    "import \"library.ecore\"\nconstraint NoNamesakes { forbid a: Writer, b: Writer, a.name == b.name }\n";

pub fn namesakes() -> String {
    library("  <writers name=\"Ann\"/>\n  <writers name=\"Ann\"/>")
}

pub struct Project(pub Sandbox);

/// What a command printed, on either stream, and how it ended.
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub text: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        Self::of_output(command.output().unwrap())
    }

    fn of_output(output: Output) -> Self {
        let stdout = String::from_utf8_lossy(&output.stdout).into_owned();
        Self {
            status: output.status.code(),
            text: format!("{stdout}{}", String::from_utf8_lossy(&output.stderr)),
            stdout,
        }
    }

    #[track_caller]
    pub fn ends(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.text);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.text.contains(words), "no `{words}` in:\n{}", self.text);
        self
    }

    #[track_caller]
    pub fn omits(self, words: &str) -> Self {
        assert!(!self.text.contains(words), "`{words}` in:\n{}", self.text);
        self
    }
}

impl Project {
    pub fn new() -> Self {
        let project = Self(Sandbox::empty());
        project.write("library.ecore", read(&in_repository("ecore-samples/library/library.ecore")));
        project
    }

    /// A repository whose first commit has the metamodel and these files.
    pub fn in_git(files: &[(&str, &str)]) -> Self {
        let project = Self::new();
        files.iter().for_each(|(name, text)| project.write(name, text));
        project.git("init --quiet --initial-branch=main").ends(0);
        project.commit().ends(0);
        project
    }

    pub fn join(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        self.0.write(name, content);
    }

    pub fn read(&self, name: &str) -> String {
        read(&self.join(name))
    }

    #[track_caller]
    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "no `{from}` in {text}");
        self.write(name, text.replacen(from, to, 1));
    }

    /// The bytes of every file, but for those in the folders of git and emfix.
    pub fn state(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        let is_own = |path: &PathBuf| !path.iter().any(|part| part == ".git" || part == ".emfix");
        let files = files_under(self.0.path()).into_iter().filter(is_own);
        files.map(|path| (path.clone(), std::fs::read(path).unwrap())).collect()
    }

    /// A command that is deaf to the user's git settings, and to a hook that may be running these tests.
    pub fn command(&self, program: impl AsRef<Path>, arguments: &str) -> Command {
        let mut command = Command::new(program.as_ref());
        for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("GIT_")) {
            command.env_remove(name);
        }
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
            .env("GIT_CONFIG_GLOBAL", self.join("no-such-config"))
            .env("GIT_CONFIG_NOSYSTEM", "1")
            .env("NO_COLOR", "1");
        for role in ["AUTHOR", "COMMITTER"] {
            command.env(format!("GIT_{role}_NAME"), "test").env(format!("GIT_{role}_EMAIL"), "test@example.org");
        }
        command
    }

    pub fn emfix(&self, arguments: &str) -> Ran {
        let run = |words: &[&str]| self.command(EMFIX, "").args(words).output().unwrap();
        Ran::of_output(promises::run_checked(self.0.path(), &Vec::from_iter(arguments.split_whitespace()), &run))
    }

    pub fn git(&self, arguments: &str) -> Ran {
        crate::common::needs::git();
        Ran::of(&mut self.command("git", arguments))
    }

    /// Stages everything, and commits.
    pub fn commit(&self) -> Ran {
        self.git("add --all").ends(0);
        self.git("commit --message=change")
    }
}

#[cfg(unix)]
pub fn set_mode(path: &Path, mode: u32) {
    std::fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(mode)).unwrap();
}
