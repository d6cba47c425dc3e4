//! Asks the real EMF, through `scripts/oracle`. A start costs a second, so pass many models.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Deserialize;

use super::in_repository;

/// Proof that EMF can be run; `needs::oracle` hands it out.
#[derive(Clone, Copy)]
pub struct Oracle(());

#[derive(Debug, Deserialize)]
pub struct Verdict {
    pub objects: usize,
    pub problems: Vec<Finding>,
}

#[derive(Debug, Deserialize)]
pub struct Finding {
    pub kind: String,
    pub object: String,
    pub feature: String,
    pub message: Option<String>,
}

impl Verdict {
    /// The first problem in words, or nothing if EMF accepts the model.
    pub fn objection(&self) -> Option<String> {
        let Finding { kind, object, feature, message } = self.problems.first()?;
        let message = message.as_deref().unwrap_or_default();
        Some(format!("EMF finds {kind} at {object} {feature}: {message}"))
    }
}

/// A model as EMF read it. An object is named by its `xmi:uuid`, or else by a hash of its values.
#[derive(Debug, Default)]
pub struct Dump {
    /// The name of the object at each URI fragment.
    pub names: HashMap<String, String>,
    /// Containment is among them; unresolved proxies are not.
    pub links: HashSet<Link>,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Link {
    pub source: String,
    pub feature: String,
    pub target: String,
}

impl Oracle {
    pub(super) fn find() -> Result<Self, String> {
        let output = script().output().map_err(|error| format!("no oracle: {error}"))?;
        let said = String::from_utf8_lossy(&output.stderr);
        if said.contains("apt-get install") {
            return Err("Java or EMF is not installed".into());
        }
        assert!(said.contains("usage:"), "the oracle is broken: {said}");
        Ok(Self(()))
    }

    /// One verdict for each model, in their order.
    pub fn check(self, metamodel: &Path, models: &[PathBuf]) -> Vec<Verdict> {
        let output = run("check", metamodel, models);
        let verdicts: Vec<Verdict> = output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert_eq!(verdicts.len(), models.len());
        verdicts
    }

    /// One dump for each model, in their order; it is empty where EMF gave up loading.
    pub fn dump(self, metamodel: &Path, models: &[PathBuf]) -> Vec<Dump> {
        // A label is `Class#uuid` or `Class~hash`. A repair may change the class.
        let name = |label: &str| label.split_once('#').map_or(label, |(_, id)| id).to_owned();
        let mut dumps: Vec<Dump> = Vec::new();
        for line in run("dump", metamodel, models).lines() {
            if line.starts_with("value\t") {
                continue;
            }
            match line.split('\t').collect::<Vec<_>>()[..] {
                ["file", _] => dumps.push(Dump::default()),
                ["object", fragment, label] => {
                    dumps.last_mut().unwrap().names.insert(fragment.into(), name(label));
                }
                ["link", .., "?"] => {}
                ["link", _, source, feature, _, target] => {
                    let (source, feature, target) = (name(source), feature.into(), name(target));
                    dumps.last_mut().unwrap().links.insert(Link { source, feature, target });
                }
                _ => panic!("unexpected line from the oracle: {line}"),
            }
        }
        assert_eq!(dumps.len(), models.len());
        dumps
    }
}

fn script() -> Command {
    Command::new(in_repository("scripts/oracle/emf-oracle"))
}

fn run(verb: &str, metamodel: &Path, models: &[PathBuf]) -> String {
    let output = script().args([verb, "-m"]).arg(metamodel).args(models).output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    let ran = matches!(output.status.code(), Some(0 | 1)) && !output.stdout.is_empty();
    assert!(ran && !stderr.contains("cannot load metamodel"), "emf-oracle {verb}: {stderr}");
    String::from_utf8(output.stdout).unwrap()
}
