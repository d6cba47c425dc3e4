//! Finds the metamodel, the constraints and the rules that a command names.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::consistency::Constraint;
use crate::derive::Rulebook;
use crate::ecore::did_you_mean;
use crate::graph::Rule;
use crate::project::{self, Error, Selection, Workspace, absolute, is_constraints, is_ecore, metamodels_at};

/// Why a question has no answer.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error(transparent)]
    File(#[from] Error),
    #[error("{0}")]
    Request(String),
}

/// The one metamodel that some files are about, with the constraints and rules that apply to it.
/// They may be metamodels, folders of them, models, or files of constraints and rules.
pub fn rulebook(workspace: &Workspace, paths: &[PathBuf]) -> Result<Arc<Rulebook>, Refusal> {
    let mut paths: Vec<PathBuf> = paths.iter().map(|path| absolute(path)).collect();
    let here = absolute(Path::new("."));
    let folder =
        paths.first().and_then(|first| if first.is_dir() { Some(&**first) } else { first.parent() }).unwrap_or(&here);
    let project = workspace.project(folder, folder)?;
    if paths.is_empty() {
        paths.extend(project.config.constraints.iter().chain(&project.config.metamodels).cloned());
    }
    if paths.is_empty() {
        return Err(Refusal::Request(
            "name a file of constraints and rules with -c, or a metamodel with -m".to_owned(),
        ));
    }
    let mut selection = Selection::default();
    for path in &paths {
        let files = if is_constraints(path) {
            project::imported_by(workspace, &project, path)?
        } else if path.is_dir() || is_ecore(path) || path.extension().is_some_and(|extension| extension == "jar") {
            metamodels_at(path)?
        } else {
            project::select_metamodels(workspace, &project, &*workspace.file(path)?)?.files
        };
        files.into_iter().for_each(|file| selection.add(file));
    }
    Ok(project::rulebook(workspace, &project, &selection)?)
}

fn named<'a, T>(noun: &str, name: &str, all: &[&'a T], name_of: fn(&T) -> &str) -> Result<&'a T, Refusal> {
    all.iter().copied().find(|item| name_of(item) == name).ok_or_else(|| {
        let hint = did_you_mean(name, all.iter().map(|item| name_of(item)));
        Refusal::Request(format!("there is no {noun} `{name}`{hint}"))
    })
}

/// The constraints of these names, which may be multiplicities, or else all that the user wrote.
pub(super) fn constraints<'a>(book: &'a Rulebook, names: &[String]) -> Result<Vec<&'a Constraint>, Refusal> {
    let all: Vec<&Constraint> =
        book.constraints.ids().map(|id| &book.constraints[id]).filter(|own| own.untranslated().is_none()).collect();
    let chosen: Vec<&Constraint> = match names {
        [] => all.into_iter().filter(|constraint| !constraint.derived).collect(),
        _ => names.iter().map(|name| named("constraint", name, &all, |c| &c.name)).collect::<Result<_, _>>()?,
    };
    if chosen.is_empty() {
        return Err(Refusal::Request(
            "no constraint applies to this metamodel; name an .emfix file with -c".to_owned(),
        ));
    }
    Ok(chosen)
}

pub(super) fn rule<'a>(book: &'a Rulebook, name: &str) -> Result<&'a Rule, Refusal> {
    named("rule", name, &Vec::from_iter(&book.rules), |rule| &rule.name)
}
