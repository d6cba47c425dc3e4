//! Reads the files of constraints and rules that apply to a project.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Error, ErrorKind, Project, Workspace, is_ecore, shown};
use crate::ecore::{Builtin, Metamodel, ReadError, did_you_mean};
use crate::henshin;
use crate::lang::{self, Ast, Module};

enum Content {
    Emfix(Ast),
    Henshin(Arc<String>),
}

/// A file of constraints or rules, as far as it can be read without a metamodel.
pub(super) struct Sheet {
    path: PathBuf,
    content: Content,
    /// The `.ecore` files that it imports. There are none if it is about Ecore itself.
    pub imports: Vec<PathBuf>,
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// Whether a file's name says that it holds constraints or rules.
pub fn is_sheet(path: &Path) -> bool {
    has_extension(path, "emfix") || has_extension(path, "henshin")
}

impl Project {
    /// Whether the project has an XML file beside these, which could be a model that links to them.
    pub fn has_other_xml(&self, known: &dyn Fn(&Path) -> bool) -> bool {
        let mut others =
            self.inventory().files.iter().filter(|path| !known(path) && !is_ecore(path) && !is_sheet(path));
        // A file that is only in the overlay may be one.
        others.any(|path| super::sniff::on_disk(path).may_be_model() || !path.is_file())
    }
}

impl Workspace {
    /// The files of `emfix.toml` and of `-c`, each once.
    pub(super) fn sheets(&self, project: &Project) -> Result<Vec<Sheet>, Error> {
        let mut seen = BTreeSet::new();
        let all = project.config.constraints.iter().chain(&self.constraint_files);
        let distinct = all.filter(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| (*path).clone())));
        distinct.map(|path| self.sheet(project, path)).collect()
    }

    fn sheet(&self, project: &Project, path: &Path) -> Result<Sheet, Error> {
        let (file, malformed) = (self.file(path)?, |error: ReadError| Error::malformed(path, error));
        file.fault.clone().map_or(Ok(()), |fault| Err(malformed(fault)))?;
        let fail = |at: usize, message: String| malformed(ReadError::at(file.text.as_bytes(), at, message));
        let (content, uris): (_, Vec<(String, usize)>) = if has_extension(path, "henshin") {
            let placed = |uri: String| (file.text.find(&uri).unwrap_or(0), uri);
            let uris = henshin::imports(&file.text).map_err(malformed)?.into_iter().map(placed);
            (Content::Henshin(Arc::clone(&file.text)), uris.map(|(at, uri)| (uri, at)).collect())
        } else {
            let ast = lang::parse(&file.text).map_err(malformed)?;
            if let (None, Some((_, at))) = (ast.imports().next(), ast.declarations().next()) {
                return Err(fail(at, "the file names no metamodel; begin it with `import \"NAME.ecore\"`".to_owned()));
            }
            let uris = ast.imports().map(|(uri, at)| (uri.to_owned(), at)).collect();
            (Content::Emfix(ast), uris)
        };
        let mut imports = Vec::new();
        for (uri, at) in uris.into_iter().filter(|(uri, _)| Builtin::at(uri).is_none()) {
            let found = match self.locate_import(project, path, &uri).filter(|found| is_ecore(found)) {
                None if !uri.is_empty() => self.by_namespace(project, path, &uri)?,
                found => found,
            };
            let found = found.ok_or_else(|| fail(at, format!("no .ecore file has the path or nsURI `{uri}`")))?;
            imports.push(self.ecore(&found).map(|_| found)?);
        }
        Ok(Sheet { path: path.to_owned(), content, imports })
    }

    /// The `.ecore` files that a file of constraints or rules imports.
    pub fn imported_by(&self, project: &Project, path: &Path) -> Result<Vec<PathBuf>, Error> {
        Ok(self.sheet(project, path)?.imports)
    }

    /// Whether a metamodel has the packages of a file, be it from another copy.
    pub(super) fn covers(&self, meta: &Metamodel, ecore: &Path) -> bool {
        self.ecore(ecore).is_ok_and(|file| file.namespaces().any(|declared| meta.package(declared.0).is_some()))
    }

    pub(super) fn applies(&self, sheet: &Sheet, meta: &Metamodel) -> bool {
        match sheet.imports.as_slice() {
            [] => meta.paths.is_empty(),
            imports => imports.iter().any(|import| self.covers(meta, import)),
        }
    }

    /// The constraints and rules of all files that import a part of this metamodel.
    pub fn modules(&self, project: &Project, meta: &Metamodel) -> Result<Module, Error> {
        let (sheets, foreign): (Vec<_>, Vec<_>) =
            self.sheets(project)?.into_iter().partition(|sheet| self.applies(sheet, meta));
        let (mut all, mut homes) = (Module::default(), BTreeMap::new());
        for sheet in foreign.iter().filter(|sheet| self.constraint_files.contains(&sheet.path)) {
            let metamodel = meta.paths.first().map_or_else(|| "Ecore".into(), |path| shown(path));
            let (sheet, metamodel) = (shown(&sheet.path), metamodel.display());
            all.notes
                .push(format!("{} does not import {metamodel}, so it is not applied to its models", sheet.display()));
        }
        for Sheet { path, content, .. } in &sheets {
            let malformed = |error: ReadError| Error::malformed(path, error);
            let module = match content {
                Content::Emfix(ast) => ast.resolve(meta).map_err(malformed)?,
                Content::Henshin(text) => {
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
                    Content::Emfix(ast) => malformed(
                        ast.error(ast.declarations().find(|own| own.0 == name).map_or(0, |own| own.1), message),
                    ),
                    Content::Henshin(_) => Error::new(ErrorKind::Malformed, path, message),
                });
            }
            all.constraints.extend(module.constraints);
            all.rules.extend(module.rules);
            all.notes.extend(module.notes);
        }
        let rules = || all.rules.iter().map(|rule| rule.name.as_str());
        for Sheet { path, content, .. } in &sheets {
            if let Content::Emfix(ast) = content
                && let Some((name, at)) = ast.named_rules().find(|named| rules().all(|rule| rule != named.0))
            {
                let message = format!("there is no rule `{name}`{}", did_you_mean(name, rules()));
                return Err(Error::malformed(path, ast.error(at, message)));
            }
        }
        Ok(all)
    }
}
