//! A folder with a metamodel that is written in a shorthand, and the checks that every repair must pass.

use std::fmt::Write;
use std::path::Path;
use std::process::Output;
use std::sync::LazyLock;

use serde_json::Value;

use crate::common::sandbox::Sandbox;
use crate::common::{emfix, promises, read};

pub const ECORE: &str = "http://www.eclipse.org/emf/2002/Ecore";
const XML_TYPE: &str = "http://www.eclipse.org/emf/2003/XMLType";
pub const XMLNS: &str =
    r#"xmlns:xmi="http://www.omg.org/XMI" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:m="urn:m""#;

/// Spells out a metamodel. Classifiers are separated by `;`, and a class's features by `,`:
///
/// - `Book < Item: title EString 1, author Writer /books`, or `*Item:` for an abstract class;
/// - `enum Genre CRIME POETRY`, and `type Money java.class`.
///
/// A feature's marks are bounds (`1`, `*`, `2..3`, `1..*`), `<>` for containment, `/opposite`, and `attribute=value`.
/// A type is also `xsd.Int` or `ecore.EClass`. `@key=value` on a classifier or feature is ExtendedMetaData.
pub fn ecore(shorthand: &str) -> String {
    let mut text = format!(r#"<ecore:EPackage {XMLNS} xmlns:ecore="{ECORE}" name="m" nsURI="urn:m" nsPrefix="m">"#);
    let is_data =
        |name: &str| shorthand.contains(&format!("enum {name} ")) || shorthand.contains(&format!("type {name}"));
    for classifier in shorthand.split(';') {
        let (head, features) = classifier.split_once(':').unwrap_or((classifier, ""));
        let (words, annotation) = without_extended_meta_data(head);
        text += &match words[..] {
            ["enum", name, ref literals @ ..] => format!(
                r#"<eClassifiers xsi:type="ecore:EEnum" name="{name}">{}"#,
                literals
                    .iter()
                    .enumerate()
                    .map(|(n, l)| format!(r#"<eLiterals name="{l}" value="{n}"/>"#))
                    .collect::<String>()
            ),
            ["type", name] => format!(r#"<eClassifiers xsi:type="ecore:EDataType" name="{name}">"#),
            ["type", name, class] => {
                format!(r#"<eClassifiers xsi:type="ecore:EDataType" name="{name}" instanceClassName="{class}">"#)
            }
            [name, ref supertypes @ ..] => {
                let supertypes: Vec<String> = supertypes.iter().skip(1).map(|name| format!("#//{name}")).collect();
                format!(
                    r#"<eClassifiers xsi:type="ecore:EClass" name="{}" abstract="{}" eSuperTypes="{}">"#,
                    name.trim_start_matches('*'),
                    name.starts_with('*'),
                    supertypes.join(" ")
                )
            }
            [] => continue,
        };
        text += &annotation;
        for feature in features.split(',').filter(|feature| !feature.trim().is_empty()) {
            let (words, annotation) = without_extended_meta_data(feature);
            let (name, ty) = (words[0], words[1]);
            let (kind, file, ty) = match ty.split_once('.') {
                Some(("xsd", ty)) => ("EAttribute", format!("ecore:EDataType {XML_TYPE}"), ty),
                Some((_, ty)) => ("EReference", format!("ecore:EClass {ECORE}"), ty),
                None if ty.starts_with('E') && ty[1..].starts_with(char::is_uppercase) => {
                    ("EAttribute", format!("ecore:EDataType {ECORE}"), ty)
                }
                None => (if is_data(ty) { "EAttribute" } else { "EReference" }, String::new(), ty),
            };
            write!(text, r#"<eStructuralFeatures xsi:type="ecore:{kind}" name="{name}" eType="{file}#//{ty}""#)
                .unwrap();
            for &mark in &words[2..] {
                text += &match (mark.split_once('='), mark.split_once("..").unwrap_or((mark, mark))) {
                    _ if mark == "<>" => r#" containment="true""#.to_owned(),
                    _ if mark.starts_with('/') => format!(r##" eOpposite="#//{ty}{mark}""##),
                    (Some((attribute, value)), _) => format!(r#" {attribute}="{value}""#),
                    (None, (lower, upper)) => format!(
                        r#" lowerBound="{}" upperBound="{}""#,
                        lower.replace('*', "0"),
                        upper.replace('*', "-1")
                    ),
                };
            }
            text += &if annotation.is_empty() {
                "/>\n".to_owned()
            } else {
                format!(">{annotation}</eStructuralFeatures>\n")
            };
        }
        text += "</eClassifiers>\n";
    }
    text + "</ecore:EPackage>\n"
}

/// The plain words of a text, and the annotation that its `@key=value` words make.
fn without_extended_meta_data(text: &str) -> (Vec<&str>, String) {
    let (details, words): (Vec<&str>, Vec<&str>) = text.split_whitespace().partition(|word| word.starts_with('@'));
    let mut annotation = String::new();
    for (key, value) in details.iter().filter_map(|detail| detail[1..].split_once('=')) {
        write!(annotation, r#"<details key="{key}" value="{}"/>"#, value.replace("xsd#", &format!("{XML_TYPE}#")))
            .unwrap();
    }
    if !annotation.is_empty() {
        let source = "http:///org/eclipse/emf/ecore/util/ExtendedMetaData";
        annotation = format!(r#"<eAnnotations source="{source}">{annotation}</eAnnotations>"#);
    }
    (words, annotation)
}

/// A model whose root is a `Root` with this content.
pub fn model(body: &str) -> String {
    format!("<m:Root {XMLNS}>{body}</m:Root>\n")
}

/// A file whose metamodel nobody has.
pub fn diagram(body: &str) -> String {
    format!(r#"<d:Diagram {XMLNS} xmlns:d="urn:diagram">{body}</d:Diagram>"#)
}

pub fn jar(entries: &[(&str, &str)]) -> Vec<u8> {
    let mut jar = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in entries {
        jar.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut jar, text.as_bytes()).unwrap();
    }
    jar.finish().unwrap().into_inner()
}

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    fn of(output: Output) -> Self {
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
        let status = output.status.code().expect("no signal ends it");
        Self { status, stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {}{}", self.stdout, self.stderr))
    }

    /// One field of every entry of one list, over all files.
    pub fn all(&self, list: &str, field: &str) -> Vec<String> {
        let files = self.json()["files"].as_array().unwrap().clone();
        let entries = files.iter().flat_map(|file| file[list].as_array().unwrap());
        entries.filter_map(|entry| Some(entry.pointer(&format!("/{field}"))?.as_str()?.to_owned())).collect()
    }

    pub fn edits(&self) -> Vec<Value> {
        self.json()["files"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|file| file["edits"].as_array().unwrap().clone())
            .collect()
    }

    /// Whether each edit is sure.
    pub fn sure(&self) -> Vec<bool> {
        self.edits().iter().map(|edit| edit["sure"].as_bool().unwrap()).collect()
    }

    /// The report of one file.
    pub fn file(&self, path: &str) -> Value {
        let files = self.json()["files"].as_array().unwrap().clone();
        files.into_iter().find(|file| file["path"] == path).unwrap_or_default()
    }

    pub fn rules(&self) -> Vec<String> {
        self.all("problems", "rule")
    }

    #[track_caller]
    pub fn says(&self, status: i32, words: &str) {
        assert!(
            self.status == status && (self.stdout.contains(words) || self.stderr.contains(words)),
            "wanted {status} and `{words}`, got {}:\n{}{}",
            self.status,
            self.stdout,
            self.stderr
        );
    }
}

pub struct Project(pub Sandbox);

impl Project {
    pub fn new(shorthand: &str) -> Self {
        let project = Self(Sandbox::empty());
        project.0.write("m.ecore", ecore(shorthand));
        project
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.0.write(name, content);
        self
    }

    pub fn run(&self, command: &str) -> Run {
        self.run_with(&[], command)
    }

    pub fn run_with(&self, variables: &[(&str, &Path)], command: &str) -> Run {
        let words: Vec<&str> = command.split(' ').collect();
        Run::of(promises::run_checked(self.0.path(), &words, &|words| self.output(variables, words)))
    }

    /// Runs a repair that must keep something back, and break no other promise.
    #[track_caller]
    pub fn keeps_back(&self, command: &str) -> Run {
        let words: Vec<&str> = command.split(' ').chain(["--format", "json"]).collect();
        let (output, broken) = promises::run_and_judge(self.0.path(), &words, &|words| self.output(&[], words));
        assert!(!broken.is_empty() && broken.iter().all(|words| words.contains("kept back")), "{broken:#?}");
        Run::of(output)
    }

    fn output(&self, variables: &[(&str, &Path)], words: &[&str]) -> Output {
        emfix::command().current_dir(self.0.path()).envs(variables.iter().copied()).args(words).output().unwrap()
    }

    /// Commits all files, also ignored ones.
    pub fn committed(self) -> Self {
        self.git("init -q -b main");
        self.commit("base");
        self
    }

    pub fn commit(&self, subject: &str) {
        self.git("add -Af .");
        self.git(&format!("commit -qm {subject}"));
    }

    #[track_caller]
    pub fn git(&self, command: &str) -> String {
        crate::common::needs::git();
        let mut git = std::process::Command::new("git");
        git.current_dir(self.0.path()).env("GIT_CONFIG_GLOBAL", "/dev/null");
        let output = git
            .args("-c user.name=t -c user.email=t@example.org".split(' '))
            .args(command.split(' '))
            .output()
            .unwrap();
        assert!(output.status.success(), "git {command}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).trim().to_owned()
    }

    pub fn read(&self, name: &str) -> String {
        read(&self.0.join(name))
    }

    /// Repairs, and holds that `name` then has this text and that a second repair does nothing.
    #[track_caller]
    pub fn repairs(&self, flags: &str, name: &str, expected: &str) -> Run {
        let command = format!("repair --format json {flags}");
        let run = self.run(command.trim());
        assert!(run.status < 2, "{}{}", run.stdout, run.stderr);
        assert_eq!(self.read(name), expected);
        assert_eq!(self.run(command.trim()).all("edits", "op"), [""; 0], "a second repair");
        self.assert_explained(flags, &run);
        for edit in run.edits() {
            assert_ne!(edit["sure"], edit["guess"]);
            assert!(edit["sure"] == false || edit["origin"] != "placeholder", "{edit}");
        }
        run
    }

    /// Holds that `explain` prints the rule of every edit, or a cure for its check.
    #[track_caller]
    fn assert_explained(&self, flags: &str, run: &Run) {
        // Every metamodel has the same cures, and a file may have no metamodel.
        static CURES: LazyLock<Value> = LazyLock::new(|| Project::new("Root:").run("explain --format json").json());
        let mut edits = run.edits();
        edits.retain(|edit| !emfix::is_explained(&CURES, edit));
        if !edits.is_empty() {
            let words: Vec<&str> = flags.split(' ').collect();
            let files: String =
                words.windows(2).filter(|pair| pair[0] == "-c").map(|pair| format!(" -c {}", pair[1])).collect();
            let ocl = if words.contains(&"--ocl") { " --ocl" } else { "" };
            let explanation = self.run(&format!("explain . --format json{files}{ocl}")).json();
            edits.retain(|edit| !emfix::is_explained(&explanation, edit));
            assert!(edits.is_empty(), "`explain` has no rule or cure for {}", edits[0]);
        }
    }
}

/// Holds that `check` finds these rules, and that `repair` turns one body into the other and leaves no problem.
#[track_caller]
pub fn mends(shorthand: &str, before: &str, rules: &[&str], after: &str) {
    let project = Project::new(shorthand).with("a.xmi", model(before));
    assert_eq!(project.run("check --format json").rules(), rules);
    assert_eq!(project.repairs("", "a.xmi", &model(after)).rules(), [""; 0]);
}

#[track_caller]
pub fn is_sound(shorthand: &str, body: &str) {
    mends(shorthand, body, &[], body);
}

/// Holds that `repair` leaves the file as it is, for this reason. Returns what it says of the first problem.
#[track_caller]
pub fn refuses(shorthand: &str, body: &str, reason: &str) -> String {
    let run = Project::new(shorthand).with("a.xmi", model(body)).repairs("", "a.xmi", &model(body));
    assert_eq!(run.all("problems", "unrepaired/reason").first().map(String::as_str), Some(reason), "{}", run.stdout);
    run.all("problems", "unrepaired/message").swap_remove(0)
}
