//! Reads the files of constraints and rules that apply to a project.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{Error, ErrorKind, Project, Workspace, is_ecore, shown};
use crate::ecore::{Builtin, Metamodel, ReadError, did_you_mean};
use crate::lang::{self, Ast, Module};

/// A parsed `.emfix` file.
pub(super) struct Sheet {
    path: PathBuf,
    ast: Ast,
    /// The `.ecore` files that it imports. There are none if it is about Ecore itself.
    pub imports: Vec<PathBuf>,
}

fn is_henshin(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("henshin"))
}

impl Workspace {
    /// The files of `emfix.toml` and of `-c`, each once.
    fn constraint_paths<'a>(&'a self, project: &'a Project) -> impl Iterator<Item = &'a PathBuf> {
        let mut seen = std::collections::BTreeSet::new();
        let all = project.config.constraints.iter().chain(&self.constraint_files);
        all.filter(move |path| seen.insert(path.canonicalize().unwrap_or_else(|_| (*path).clone())))
    }

    pub(super) fn sheets(&self, project: &Project) -> Result<Vec<Sheet>, Error> {
        self.constraint_paths(project).filter(|path| !is_henshin(path)).map(|path| self.sheet(project, path)).collect()
    }

    fn sheet(&self, project: &Project, path: &Path) -> Result<Sheet, Error> {
        let bytes = std::fs::read(path).map_err(|error| Error::io(path, &error))?;
        let text = std::str::from_utf8(&bytes)
            .map_err(|error| ReadError::at(&bytes, error.valid_up_to(), "the text is not UTF-8"));
        let ast = text.and_then(lang::parse).map_err(|error| Error::malformed(path, error))?;
        let fail = |at: usize, message: String| Error::malformed(path, ast.error(at, message));
        if let (None, Some((_, at))) = (ast.imports().next(), ast.declarations().next()) {
            return Err(fail(at, "the file names no metamodel; begin it with `import \"NAME.ecore\"`".to_owned()));
        }
        let mut imports = Vec::new();
        for (uri, at) in ast.imports().filter(|(uri, _)| Builtin::at(uri).is_none()) {
            let found = match self.locate_import(project, path, uri).filter(|found| is_ecore(found)) {
                None if !uri.is_empty() => self.by_namespace(project, path, uri)?,
                found => found,
            };
            imports.push(found.ok_or_else(|| fail(at, format!("no .ecore file has the path or nsURI `{uri}`")))?);
        }
        Ok(Sheet { path: path.to_owned(), ast, imports })
    }

    /// The `.ecore` files that a `.emfix` file imports.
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
        let mut sheets = self.sheets(project)?;
        sheets.retain(|sheet| self.applies(sheet, meta));
        let (mut all, mut homes) = (Module::default(), BTreeMap::new());
        let fail = |sheet: &Sheet, at: usize, text: String| Error::malformed(&sheet.path, sheet.ast.error(at, text));
        for sheet in &sheets {
            let module = sheet.ast.resolve(meta).map_err(|error| Error::malformed(&sheet.path, error))?;
            for (name, at) in sheet.ast.declarations() {
                if let Some(first) = homes.insert(name, &sheet.path) {
                    return Err(fail(sheet, at, format!("`{name}` is declared in {} too", shown(first).display())));
                }
            }
            all.constraints.extend(module.constraints);
            all.rules.extend(module.rules);
        }
        if let Some(path) = self.constraint_paths(project).find(|path| is_henshin(path)) {
            return Err(Error::new(ErrorKind::Malformed, path, "Henshin files cannot be read"));
        }
        let rules = || all.rules.iter().map(|rule| rule.name.as_str());
        for sheet in &sheets {
            if let Some((name, at)) = sheet.ast.named_rules().find(|named| rules().all(|rule| rule != named.0)) {
                return Err(fail(sheet, at, format!("there is no rule `{name}`{}", did_you_mean(name, rules()))));
            }
        }
        Ok(all)
    }
}
