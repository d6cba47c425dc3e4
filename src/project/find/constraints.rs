//! Reads the files of constraints and rules that apply to a project.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::locate::locate_import;
use super::project::Project;
use super::workspace::Workspace;
use crate::consistency::Constraint;
use crate::ecore::{Builtin, Metamodel, ReadError, did_you_mean};
use crate::henshin;
use crate::lang::{self, Ast, Module};
use crate::ocl::{self, Definitions, Document, Place};
use crate::project::error::{Error, ErrorKind};
use crate::project::paths::{has_extension, is_ecore, real_path, shown};

enum Parsed {
    Emfix(Ast),
    Henshin(Arc<String>),
    Ocl(Document),
}

/// A file of constraints or rules, as far as it can be read without a metamodel.
pub(super) struct ConstraintFile {
    path: PathBuf,
    content: Parsed,
    /// The `.ecore` files that it imports. There are none if it is about Ecore itself.
    pub imports: Vec<PathBuf>,
}

/// The files of `emfix.toml` and of `-c`, each once.
pub(super) fn constraint_files(workspace: &Workspace, project: &Project) -> Result<Vec<ConstraintFile>, Error> {
    let mut seen = BTreeSet::new();
    let all = project.config.constraints.iter().chain(&workspace.sources.constraint_files);
    let distinct = all.filter(|path| seen.insert(real_path(path)));
    distinct.map(|path| read_constraint_file(workspace, project, path)).collect()
}

fn read_constraint_file(workspace: &Workspace, project: &Project, path: &Path) -> Result<ConstraintFile, Error> {
    let (file, malformed) = (workspace.file(path)?, |error: ReadError| Error::malformed(path, error));
    file.fault.clone().map_or(Ok(()), |fault| Err(malformed(fault)))?;
    let fail = |at: usize, message: String| malformed(ReadError::at(file.text.as_bytes(), at, message));
    let (content, uris): (_, Vec<(String, usize)>) = if has_extension(path, "henshin") {
        let placed = |uri: String| (file.text.find(&uri).unwrap_or(0), uri);
        let uris = henshin::imports(&file.text).map_err(malformed)?.into_iter().map(placed);
        (Parsed::Henshin(Arc::clone(&file.text)), uris.map(|(at, uri)| (uri, at)).collect())
    } else if has_extension(path, "ocl") {
        let document = ocl::parse_document(&file.text).map_err(|error| fail(error.at, error.message))?;
        let mut uris = document.imports.clone();
        // What another document or the standard library defines is not read.
        uris.retain(|(uri, _)| !uri.ends_with(".ocl") && !uri.ends_with(".oclstdlib"));
        (Parsed::Ocl(document), uris)
    } else {
        let ast = lang::parse(&file.text).map_err(malformed)?;
        if let (None, Some((_, at))) = (ast.imports().next(), ast.declarations().next()) {
            return Err(fail(at, "the file names no metamodel; begin it with `import \"NAME.ecore\"`".to_owned()));
        }
        let uris = ast.imports().map(|(uri, at)| (uri.to_owned(), at)).collect();
        (Parsed::Emfix(ast), uris)
    };
    let mut imports = Vec::new();
    for (uri, at) in uris.into_iter().filter(|(uri, _)| Builtin::at(uri).is_none()) {
        let found = match locate_import(workspace, project, path, &uri).filter(|found| is_ecore(found)) {
            None if !uri.is_empty() => workspace.registry.by_namespace(&workspace.sources, project, path, &uri)?,
            found => found,
        };
        let found = found.ok_or_else(|| fail(at, format!("no .ecore file has the path or nsURI `{uri}`")))?;
        imports.push(workspace.sources.ecore(&found).map(|_| found)?);
    }
    Ok(ConstraintFile { path: path.to_owned(), content, imports })
}

/// The `.ecore` files that a file of constraints or rules imports.
pub fn imported_by(workspace: &Workspace, project: &Project, path: &Path) -> Result<Vec<PathBuf>, Error> {
    Ok(read_constraint_file(workspace, project, path)?.imports)
}

/// Whether a metamodel has the packages of an `.ecore` file, even if from another copy of it.
pub(super) fn has_packages_of(workspace: &Workspace, meta: &Metamodel, ecore: &Path) -> bool {
    workspace
        .sources
        .ecore(ecore)
        .is_ok_and(|file| file.namespaces().any(|declared| meta.package(declared.0).is_some()))
}

pub(super) fn applies(workspace: &Workspace, file: &ConstraintFile, meta: &Metamodel) -> bool {
    match file.imports.as_slice() {
        [] if let Parsed::Ocl(document) = &file.content => document.concerns(meta),
        [] => meta.paths.is_empty(),
        imports => imports.iter().any(|import| has_packages_of(workspace, meta, import)),
    }
}

/// Adds the invariants of a metamodel and of the Complete OCL files. To name such a file is to ask for `--ocl`.
fn add_invariants(is_enforced: bool, meta: &Metamodel, files: &[ConstraintFile], all: &mut Module) -> Definitions {
    let (mut paths, mut documents) = (Vec::new(), Vec::new());
    for file in files {
        if let Parsed::Ocl(document) = &file.content {
            paths.push(shown(&file.path));
            documents.push(document);
        }
    }
    let (definitions, is_enforced) = (Definitions::new(meta, &documents), is_enforced || !documents.is_empty());
    for invariant in &definitions.invariants {
        all.constraints.push(Constraint::of_invariant(
            meta,
            Arc::clone(invariant),
            !(is_enforced && invariant.is_listed),
        ));
    }
    for (place, message) in &definitions.notes {
        all.notes.push(match *place {
            Place::Metamodel(file, line) => {
                format!(
                    "{}:{line}: {message}",
                    meta.paths.get(file).map(|path| shown(path)).unwrap_or_default().display()
                )
            }
            Place::Document(file, at) => {
                let ReadError { line, column, .. } = ReadError::at(documents[file].text.as_bytes(), at, "");
                format!("{}:{line}:{column}: {message}", paths[file].display())
            }
        });
    }
    definitions
}

/// The constraints and rules of all files that import a part of this metamodel.
pub fn constraints_for(workspace: &Workspace, project: &Project, meta: &Metamodel) -> Result<Module, Error> {
    let (files, unrelated): (Vec<_>, Vec<_>) =
        constraint_files(workspace, project)?.into_iter().partition(|file| applies(workspace, file, meta));
    let (mut all, mut homes) = (Module::default(), BTreeMap::new());
    for file in unrelated.iter().filter(|file| workspace.sources.constraint_files.contains(&file.path)) {
        let metamodel = meta.paths.first().map_or_else(|| "Ecore".into(), |path| shown(path));
        let has_imports = !file.imports.is_empty() || !matches!(file.content, Parsed::Ocl(_));
        let (file, metamodel) = (shown(&file.path), metamodel.display());
        let why = if has_imports { "does not import" } else { "has no import, and names no class of" };
        all.notes.push(format!("{} {why} {metamodel}, so it is not applied to its models", file.display()));
    }
    let definitions = add_invariants(workspace.enforces_ocl || project.config.ocl, meta, &files, &mut all);
    for ConstraintFile { path, content, .. } in &files {
        let malformed = |error: ReadError| Error::malformed(path, error);
        let module = match content {
            Parsed::Emfix(ast) => ast.resolve(meta, &definitions).map_err(malformed)?,
            Parsed::Ocl(_) => continue,
            Parsed::Henshin(text) => {
                let imported = henshin::read(text, meta).map_err(malformed)?;
                let notes = imported.unsupported.into_iter().map(|reason| malformed(reason).to_string());
                Module { rules: imported.rules, notes: notes.collect(), ..Module::default() }
            }
        };
        let names = module.constraints.iter().map(|constraint| &constraint.name);
        for name in names.chain(module.rules.iter().map(|rule| &rule.name)) {
            let Some(first) = homes.insert(name.clone(), path) else { continue };
            let message = format!("`{name}` is declared in {} too", shown(first).display());
            return Err(match content {
                Parsed::Emfix(ast) => {
                    malformed(ast.error(ast.declarations().find(|own| own.0 == name).map_or(0, |own| own.1), message))
                }
                _ => Error::new(ErrorKind::Malformed, path, message),
            });
        }
        all.constraints.extend(module.constraints);
        all.rules.extend(module.rules);
        all.notes.extend(module.notes);
    }
    let rules = || all.rules.iter().map(|rule| rule.name.as_str());
    for ConstraintFile { path, content, .. } in &files {
        if let Parsed::Emfix(ast) = content
            && let Some((name, at)) = ast.named_rules().find(|named| rules().all(|rule| rule != named.0))
        {
            let message = format!("there is no rule `{name}`{}", did_you_mean(name, rules()));
            return Err(Error::malformed(path, ast.error(at, message)));
        }
    }
    Ok(all)
}
