//! The namespace declarations in force while loading.

use crate::ecore::{Builtin, ClassId, DataTypeId, Metamodel, PackageId, XmlName};
use crate::model::{RemarkKind, Renames};

const XML_SCHEMA_NS: &str = "http://www.w3.org/2001/XMLSchema";

#[derive(Clone, Default)]
pub(super) struct Namespaces<'a> {
    /// Prefix, URI and package, the innermost last.
    bindings: Vec<(&'a str, String, Option<PackageId>)>,
}

/// What a qualified name says about an object's class.
pub(super) enum Named {
    Class(ClassId),
    /// The class once had this name.
    Renamed(ClassId, String),
    /// The name lacks a declared prefix, but only one class can be meant.
    Unprefixed(ClassId, String),
    /// A simple type, whose value is the element's text.
    Data(DataTypeId),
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
        let known = if uri == XML_SCHEMA_NS { Builtin::XmlType.ns_uri() } else { uri };
        self.bindings.push((prefix, uri.to_owned(), meta.package(known)));
    }

    fn binding(&self, prefix: &str) -> Option<&(&'a str, String, Option<PackageId>)> {
        self.bindings.iter().rfind(|binding| binding.0 == prefix)
    }

    pub fn package(&self, prefix: &str, meta: &Metamodel) -> Option<PackageId> {
        self.binding(prefix).map_or_else(|| meta.package("").filter(|_| prefix.is_empty()), |binding| binding.2)
    }

    pub fn declares(&self, prefix: &str) -> bool {
        matches!(prefix, "" | "xml") || self.binding(prefix).is_some()
    }

    /// The URI of a declared prefix that has no metamodel.
    pub fn foreign(&self, prefix: &str) -> Option<&str> {
        self.binding(prefix).filter(|binding| binding.2.is_none()).map(|binding| binding.1.as_str())
    }

    /// The name of an element or attribute. A namespace that stands for a package's is given as that.
    pub fn xml_name<'b>(&'b self, name: &'b str, is_element: bool, meta: &'b Metamodel) -> XmlName<'b> {
        let (prefix, local) = split(name);
        let namespace = match self.binding(prefix) {
            _ if prefix == "xml" => Some(Builtin::XmlNamespace.ns_uri()),
            _ if prefix.is_empty() && !is_element => None,
            Some((_, uri, _)) if uri.is_empty() => None,
            Some((_, uri, package)) => Some(package.map_or(uri, |package| &meta[package].ns_uri).as_str()),
            None => None,
        };
        XmlName { namespace, local, is_element }
    }

    /// `expected` is the type of the reference that holds the object.
    pub fn class(&self, name: &str, expected: ClassId, meta: &Metamodel, renames: &Renames) -> Named {
        let (prefix, local) = split(name);
        let Some(package) = self.package(prefix, meta) else {
            if let Some(uri) = self.foreign(prefix).filter(|uri| !uri.is_empty()) {
                return Named::Unknown(RemarkKind::UnknownNamespace(uri.to_owned()));
            }
            let namesakes = meta.packages().filter_map(|package| package.classes.get(local).copied());
            let fitting: Vec<ClassId> = namesakes.filter(|&class| meta.conforms(class, expected)).collect();
            return match fitting[..] {
                [only] => Named::Unprefixed(only, name.to_owned()),
                _ => Named::Unknown(RemarkKind::UnknownClass(name.to_owned(), PackageId(0))),
            };
        };
        let classes = &meta[package].classes;
        if let Some(&class) = classes.get(local) {
            return Named::Class(class);
        }
        let takes_any = expected == ClassId::UNKNOWN || Some(expected) == meta.ecore_class("EObject");
        if let Some(&data_type) = meta[package].data_types.get(local).filter(|_| takes_any) {
            return Named::Data(data_type);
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
