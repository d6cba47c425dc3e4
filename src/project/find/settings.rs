//! Checks the names in `emfix.toml` against the metamodels that its project uses.

use super::project::Project;
use super::workspace::Workspace;
use crate::ecore::{ClassId, Metamodel, did_you_mean};
use crate::project::config::{Name, Table};

/// Each name that the metamodels loaded so far do not have, with what to say of it.
pub fn unknown_settings<'a>(workspace: &Workspace, project: &'a Project) -> Vec<(&'a Name, String)> {
    let books = workspace.rulebooks.entries().into_iter().filter(|(key, _)| key.0 == project.root);
    let books: Vec<_> = books.filter_map(|(_, book)| book.ok()).collect();
    let metamodels: Vec<&Metamodel> = books.iter().map(|book| &*book.meta).collect();
    if project.config.names.is_empty() || metamodels.iter().all(|meta| meta.paths.is_empty()) {
        return Vec::new();
    }
    let classifiers: Vec<_> = metamodels.iter().flat_map(|meta| classifiers(meta)).collect();
    let mut unknown = Vec::new();
    for name in &project.config.names {
        let (owner, member) = match (name.table, name.key.split_once('.')) {
            // A namespace is no name in a metamodel.
            (Table::Renames, _) if name.key.contains([':', '/']) => continue,
            (Table::Renames, Some((owner, _))) => {
                (project.config.renames.get(owner).unwrap_or(owner), name.value.rsplit('.').next())
            }
            (Table::Renames, None) => (name.value.rsplit('.').next().unwrap_or_default(), None),
            (_, Some((owner, member))) => (owner, Some(member)),
            (Table::Placeholders, None) => (&*name.key, None),
            (Table::Severity, None) => continue,
        };
        unknown.extend(
            name_fault(workspace, project, &metamodels, &classifiers, name, owner, member)
                .map(|message| (name, message)),
        );
    }
    unknown
}

fn name_fault(
    workspace: &Workspace,
    project: &Project,
    metamodels: &[&Metamodel],
    classifiers: &[(&str, Vec<&str>)],
    name: &Name,
    owner: &str,
    member: Option<&str>,
) -> Option<String> {
    let members = || classifiers.iter().filter(|c| c.0 == owner).flat_map(|c| c.1.iter().copied());
    // A rename may be about to correct a name in the metamodel itself.
    let old = name.key.rsplit('.').next().filter(|_| name.table == Table::Renames);
    let is_ill_formed = old.is_some_and(|old| !crate::consistency::ecore::is_identifier(old));
    if is_ill_formed {
        None
    } else if classifiers.iter().any(|classifier| classifier.0 == owner) {
        let member = member.filter(|member| members().all(|known| known != *member))?;
        Some(format!("{owner} has no `{member}`{}", did_you_mean(member, members())))
    } else {
        // It may be in a metamodel that these models do not use, or be a namespace.
        let declares = |path| workspace.file(path).is_ok_and(|file| file.text.contains(&format!("=\"{owner}\"")));
        let configured = workspace.sources.configured(project);
        let mut files =
            workspace.sources.metamodel_files.iter().chain(configured.iter()).chain(&project.inventory().metamodels);
        let is_namespace = metamodels.iter().any(|meta| meta.package(&name.value).is_some());
        let hint = did_you_mean(owner, classifiers.iter().map(|classifier| classifier.0));
        (!is_namespace && !files.any(|path| declares(path))).then(|| format!("no metamodel has `{owner}`{hint}"))
    }
}

/// The name of each class and data type, with those of its features or literals.
fn classifiers(meta: &Metamodel) -> Vec<(&str, Vec<&str>)> {
    let features = |class: ClassId| meta[class].features.iter().map(|&feature| meta[feature].name.as_str()).collect();
    let mut all: Vec<_> = meta.classes().map(|class| (meta[class].name.as_str(), features(class))).collect();
    for data_type in meta.packages().flat_map(|package| package.data_types.values()).map(|&id| &meta[id]) {
        let literals = data_type.literals.iter().flat_map(|literal| [literal.name.as_str(), literal.literal.as_str()]);
        all.push((&data_type.name, literals.collect()));
    }
    all
}
