//! The repairs that a run leaves out, because their result failed its check.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::project::absolute;
use crate::report::{Report, Unrepaired};

/// Which of a file's problems are meant.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scope {
    Kind { rule: String, feature: Option<String> },
    All,
}

/// For each file, what is kept back and why.
#[derive(Clone, Debug, Default)]
pub(super) struct KeptBack(BTreeMap<PathBuf, Vec<(Scope, String)>>);

impl KeptBack {
    pub fn add(&mut self, path: &Path, scope: Scope, why: &str) {
        let own = self.0.entry(path.to_owned()).or_default();
        if own.iter().all(|(known, _)| *known != scope) {
            own.push((scope, why.to_owned()));
        }
    }

    /// The same, but for one scope in some files.
    pub fn without(&self, paths: &BTreeSet<PathBuf>, scope: &Scope) -> Self {
        let mut fewer = self.clone();
        for (_, own) in fewer.0.iter_mut().filter(|(path, _)| paths.contains(*path)) {
            own.retain(|(known, _)| known != scope);
        }
        fewer
    }

    pub fn concerns(&self, path: &Path) -> bool {
        self.0.contains_key(path)
    }

    /// Why a problem is not to be repaired, if it is not. A violation may be found without the feature that it is
    /// reported with.
    pub fn why(&self, path: &Path, rule: &str, feature: Option<&str>) -> Option<&str> {
        let covers = |scope: &Scope| match scope {
            Scope::Kind { rule: own_rule, feature: own_feature } => {
                own_rule == rule && (feature.is_none() || own_feature.as_deref() == feature)
            }
            Scope::All => true,
        };
        self.0.get(path)?.iter().find(|(scope, _)| covers(scope)).map(|(_, why)| why.as_str())
    }

    /// Says of each problem that was kept back what its repair would have done.
    pub fn explain(&self, report: &mut Report) {
        for file in &mut report.files {
            let path = absolute(&file.path);
            for problem in &mut file.problems {
                if let Some(left) = problem.unrepaired.as_mut().filter(|left| left.reason == Unrepaired::KEPT_BACK)
                    && let Some(why) = self.why(&path, &problem.rule, None)
                {
                    left.message = format!("its repair was kept back, since it {why}");
                }
            }
        }
    }
}
