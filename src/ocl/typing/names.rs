//! What the names of types and literals mean in one class's context.

use std::sync::Arc;

use crate::ecore::{ClassId, Metamodel, Package, did_you_mean};
use crate::ocl::error::{Error, fail};
use crate::ocl::syntax::TypeName;
use crate::ocl::types::Type;
use crate::ocl::value::Value;

#[derive(Clone, Copy)]
pub struct Names<'a> {
    pub meta: &'a Metamodel,
    /// The class whose package is searched first.
    pub near: Option<ClassId>,
}

impl Names<'_> {
    /// The last qualifier chooses among namesakes. Any other may be an alias, so it is not held against a type.
    fn classifier(self, path: &[String]) -> Option<Type> {
        let (meta, (name, qualifiers)) = (self.meta, path.split_last()?);
        let home = self.near.map(|class| &meta[meta[class].package]);
        let mut packages: Vec<&Package> = meta.packages().collect();
        packages.sort_by_key(|&package| {
            let is_named = qualifiers.last().is_some_and(|own| *own == package.name || *own == package.ns_prefix);
            let is_home = home.is_some_and(|home| std::ptr::eq(home, package));
            (!is_named, !is_home, home.is_none_or(|home| home.file != package.file), package.builtin)
        });
        let within = |package: &Package| {
            let class = package.classes.get(name).filter(|&&class| meta[class].name == *name);
            let data_type = || package.data_types.values().copied().filter(|&own| meta[own].name == *name).min();
            class.map(|&class| Type::Class(class)).or_else(|| Some(Type::of_data(meta, data_type()?)))
        };
        let is_open = |package: &&Package| !package.builtin || package.name == "ecore" || !qualifiers.is_empty();
        packages.into_iter().filter(is_open).find_map(within)
    }

    pub fn named(self, path: &[String]) -> Option<Type> {
        let standard = match path.last()?.as_str() {
            "Boolean" => Some(Type::Boolean),
            "Integer" | "UnlimitedNatural" => Some(Type::Integer),
            "Real" => Some(Type::Real),
            "String" => Some(Type::String),
            "OclAny" => Some(Type::Any),
            "OclVoid" | "OclInvalid" => Some(Type::Void),
            "OclElement" => self.meta.ecore_class("EObject").map(Type::Class),
            _ => None,
        };
        if path.len() == 1 { standard.or_else(|| self.classifier(path)) } else { self.classifier(path).or(standard) }
    }

    pub fn literal(self, path: &[String]) -> Option<(Value, Type)> {
        let (name, enumeration) = path.split_last()?;
        let Type::Enum(data_type) = self.classifier(enumeration)? else { return None };
        let position = |name: &str| self.meta[data_type].literals.iter().position(|literal| literal.name == name);
        let index = position(name).or_else(|| position(name.strip_prefix('_')?))?;
        Some((Value::Literal(data_type, index), Type::Enum(data_type)))
    }

    pub fn resolve(self, name: &TypeName) -> Result<Type, Error> {
        Ok(match name {
            TypeName::Named(path, at) => match self.named(path) {
                Some(ty) => ty,
                None => {
                    let known = self.meta.classes().map(|class| self.meta[class].name.as_str());
                    let hint = did_you_mean(path.last().map_or("", String::as_str), known);
                    return fail(*at, format!("there is no type `{}`{hint}", path.join("::")));
                }
            },
            TypeName::Collection(kind, None) => Type::Any.many(*kind),
            TypeName::Collection(kind, Some(element)) => self.resolve(element)?.many(*kind),
            TypeName::Tuple(parts) => {
                let mut all = Vec::new();
                for (name, ty) in parts {
                    all.push((name.clone(), self.resolve(ty)?));
                }
                all.sort_by(|first, second| first.0.cmp(&second.0));
                Type::Tuple(Arc::from(all))
            }
        })
    }
}
