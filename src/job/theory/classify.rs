//! Loads two versions of a model and judges the change between them.

use std::path::{Path, PathBuf};

use super::lookup::{Refusal, constraints};
use crate::consistency::theory::{Classification, Track};
use crate::job::find;
use crate::job::load::Loaded;
use crate::job::stack::on_large_stack;
use crate::project::{self, Error, Member, Selection, Workspace, shown};
use crate::report::theory::Change;

/// The model in a file, first, and the files that it links to.
fn members(workspace: &Workspace, path: &Path) -> Result<Vec<Member>, Refusal> {
    let no_model = || Refusal::Request(format!("{}: expected one model file", shown(path).display()));
    if path.is_dir() {
        return Err(no_model());
    }
    let mut found = project::find_models(workspace, &[path.to_owned()])?;
    found.failures.pop().map_or(Ok(()), Err)?;
    let unit = find::units(workspace, &found.targets).pop();
    unit.map(|unit| unit.members).filter(|members| !members.is_empty()).ok_or_else(no_model)
}

fn load(workspace: &Workspace, members: Vec<Member>) -> Result<Loaded, Refusal> {
    let (loaded, failures): (_, Vec<Error>) = Loaded::new(workspace, members);
    failures.into_iter().next().map_or(Ok(()), Err)?;
    loaded.ok_or_else(|| Refusal::Request("the model cannot be loaded".to_owned()))
}

/// Judges the change by the constraints of these names, or by all of the user's.
pub fn classify(workspace: &Workspace, paths: [&Path; 2], names: &[String], by_name: bool) -> Result<Change, Refusal> {
    on_large_stack(|| {
        let (mut old, mut new) = (members(workspace, paths[0])?, members(workspace, paths[1])?);
        // Both must be read with one metamodel. Where each has its own copy of a file, the later one counts.
        let mut selection = Selection::default();
        new.iter().for_each(|member| selection.merge(member.selection.clone()));
        let later = selection.files.clone();
        let is_replaced = |file: &PathBuf| later.iter().any(|other| other.file_name() == file.file_name());
        let is_alike = old[0].file.survey.root_namespace == new[0].file.survey.root_namespace;
        if !is_alike && !old[0].selection.files.iter().any(is_replaced) {
            let [old, new] = paths.map(shown);
            return Err(Refusal::Request(format!("{} and {} have different metamodels", old.display(), new.display())));
        }
        for mut earlier in old.iter().map(|member| member.selection.clone()) {
            earlier.files.retain(|file| !is_replaced(file));
            selection.merge(earlier);
        }
        old[0].project = new[0].project.clone();
        old.iter_mut().chain(&mut new).for_each(|member| member.selection = selection.clone());
        let (before, after) = (load(workspace, old)?, load(workspace, new)?);

        let track = Track::between(&before.model, &after.model, by_name);
        let mut change = Change::new(&track, after.book.notes.clone());
        for constraint in constraints(&after.book, names)? {
            change.add(&track, &constraint.name, &Classification::of(&constraint.condition, &track));
        }
        Ok(change)
    })
}
