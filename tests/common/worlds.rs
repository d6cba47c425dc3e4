//! Random metamodels and models that the real EMF writes and judges, through `scripts/oracle/emf-worlds`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Deserialize;

use super::oracle::{Finding, Oracle};
use super::sandbox::Sandbox;
use super::{in_repository, read};

#[derive(Deserialize)]
pub struct Manifest {
    /// Those of one world are adjacent, and the first of them is its metamodel.
    pub samples: Vec<Sample>,
    /// Why each draw was given up.
    pub discards: Vec<String>,
    /// The options and constructs whose draws were mostly given up.
    pub starved: Vec<String>,
}

/// A folder of files that belong together.
#[derive(Clone, Deserialize)]
pub struct Sample {
    pub world: PathBuf,
    pub folder: String,
    /// How the files were saved.
    pub options: Vec<String>,
    /// The options, and the constructs that the files use.
    pub traits: Vec<String>,
    pub files: Vec<SampleFile>,
}

#[derive(Clone, Deserialize)]
pub struct SampleFile {
    pub name: String,
    pub objects: usize,
    pub under_wildcards: usize,
}

impl Sample {
    pub fn has(&self, option: &str) -> bool {
        self.options.iter().any(|own| own == option)
    }

    pub fn path(&self) -> PathBuf {
        self.world.join(&self.folder)
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.files.iter().map(|file| self.path().join(&file.name)).collect()
    }

    pub fn contents(&self) -> Vec<Vec<u8>> {
        self.paths().iter().map(|path| fs::read(path).unwrap()).collect()
    }

    pub fn write(&self, contents: &[Vec<u8>]) {
        for (path, bytes) in self.paths().iter().zip(contents) {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
    }

    /// The copy lies beside the original, so that relative links to the metamodel hold.
    pub fn copy_to(&self, folder: String) -> Self {
        let copy = Self { folder, ..self.clone() };
        copy.write(&self.contents());
        copy
    }
}

impl Oracle {
    /// Writes worlds until they hold that many files. Each is a project of its own for emfix.
    pub fn write_worlds(self, sandbox: &Sandbox, seed: u64, files: u64) -> Manifest {
        run("write", sandbox.path(), &[seed.to_string(), files.to_string()]);
        let mut manifest: Manifest = serde_json::from_str(&read(&sandbox.join("manifest.json"))).unwrap();
        for sample in &mut manifest.samples {
            if sample.folder == "metamodel" {
                sandbox.write(sample.world.join("emfix.toml"), "metamodels = [\"metamodel\"]\n");
            }
            sample.world = sandbox.join(&sample.world);
        }
        manifest
    }

    /// What plain EMF holds against each sample, loading it with the options that it was saved with.
    pub fn judge(self, sandbox: &Sandbox, samples: &[&Sample]) -> Vec<Vec<Finding>> {
        let mut requests = String::new();
        for sample in samples {
            let names: Vec<&str> = sample.files.iter().map(|file| file.name.as_str()).collect();
            requests += &format!("{}\t{}\t{}\n", sample.path().display(), sample.options.join(","), names.join("\t"));
        }
        let output = run("judge", &sandbox.write("requests.tsv", requests), &[]);
        let verdicts: Vec<_> = output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert_eq!(verdicts.len(), samples.len());
        verdicts
    }
}

fn run(verb: &str, path: &Path, rest: &[String]) -> String {
    let mut command = Command::new(in_repository("scripts/oracle/emf-worlds"));
    let output = command.arg(verb).arg(path).args(rest).output().unwrap();
    assert!(output.status.success(), "emf-worlds {verb}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
