//! The namespace declarations in force while loading.

use crate::ecore::{ClassId, Metamodel, PackageId};
use crate::model::{RemarkKind, Renames};

#[derive(Default)]
pub(super) struct Namespaces<'a> {
    /// Prefix, URI and package, the innermost last.
    bindings: Vec<(&'a str, String, Option<PackageId>)>,
}

/// What a qualified name says about an object's class.
pub(super) enum Named {
    Class(ClassId),
    /// The class once had this name.
    Renamed(ClassId, String),
    Unknown(RemarkKind),
}

pub(super) fn split(name: &str) -> (&str, &str) {
    name.bytes().position(|byte| byte == b':').map_or(("", name), |colon| (&name[..colon], &name[colon + 1..]))
}

impl<'a> Namespaces<'a> {
    pub fn depth(&self) -> usize {
        self.bindings.len()
    }

    pub fn unwind(&mut self, depth: usize) {
        self.bindings.truncate(depth);
    }

    pub fn bind(&mut self, prefix: &'a str, uri: &str, meta: &Metamodel) {
        self.bindings.push((prefix, uri.to_owned(), meta.package(uri)));
    }

    fn binding(&self, prefix: &str) -> Option<&(&'a str, String, Option<PackageId>)> {
        self.bindings.iter().rfind(|binding| binding.0 == prefix)
    }

    pub fn package(&self, prefix: &str, meta: &Metamodel) -> Option<PackageId> {
        self.binding(prefix).map_or_else(|| meta.package("").filter(|_| prefix.is_empty()), |binding| binding.2)
    }

    /// The URI of a declared prefix that has no metamodel.
    pub fn foreign(&self, prefix: &str) -> Option<&str> {
        self.binding(prefix).filter(|binding| binding.2.is_none()).map(|binding| binding.1.as_str())
    }

    pub fn class(&self, name: &str, meta: &Metamodel, renames: &Renames) -> Named {
        let (prefix, local) = split(name);
        let Some(package) = self.package(prefix, meta) else {
            return Named::Unknown(match self.foreign(prefix) {
                Some(uri) => RemarkKind::UnknownNamespace(uri.to_owned()),
                None => RemarkKind::UnknownClass(name.to_owned(), PackageId(0)),
            });
        };
        let classes = &meta[package].classes;
        if let Some(&class) = classes.get(local) {
            return Named::Class(class);
        }
        // A class may have moved to another package.
        let successor = renames
            .get(local)
            .and_then(|new| classes.get(new).or_else(|| meta.packages().find_map(|p| p.classes.get(new))));
        match successor {
            Some(&class) => Named::Renamed(class, local.to_owned()),
            None => Named::Unknown(RemarkKind::UnknownClass(local.to_owned(), package)),
        }
    }
}
