//! Builds data types, also those that ExtendedMetaData derives from others.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Linker, Site};
use crate::ecore::values::{Facet, Literal, WhiteSpace};
use crate::ecore::{Builtin, DataType, DataTypeId, PackageId, Syntax};

/// A type that is made of more types than this, or of itself, is not judged.
const MOST_PARTS: usize = 100;

/// The types that have been built. One that is being built is `None`.
type Built = FxHashMap<DataTypeId, Option<Arc<DataType>>>;

fn parts(data_type: &DataType) -> usize {
    1 + data_type.members.iter().map(|member| parts(member)).sum::<usize>()
}

impl Linker<'_> {
    pub(super) fn add_data_types(&mut self) {
        let mut built = Built::default();
        for index in 1..=self.data_type_sites.len() {
            let data_type = self.data_type(DataTypeId::new(index), &mut built, 0);
            self.meta.data_types.push(data_type.map_or_else(|| DataType::opaque(""), |built| (*built).clone()));
        }
    }

    fn data_type(&self, id: DataTypeId, built: &mut Built, depth: usize) -> Option<Arc<DataType>> {
        if let Some(known) = built.get(&id) {
            return known.clone();
        } else if depth > MOST_PARTS {
            return None;
        }
        built.insert(id, None);
        let (package, site) = self.data_type_sites[id.index() - 1];
        let declared = self.declared_type(site, package);
        let is_derived = ["baseType", "itemType", "memberTypes"].iter().any(|key| self.extended(site, key).is_some());
        let mut data_type = match is_derived && !declared.is_enum() {
            true => {
                let mut named = |name: &str| self.data_type(self.type_named(package, name)?, built, depth + 1);
                let derived = self.derived_type(site, &declared, &mut named);
                derived.filter(|derived| parts(derived) <= MOST_PARTS).unwrap_or(DataType {
                    syntax: if declared.primitive { declared.syntax } else { Syntax::Opaque },
                    strict: false,
                    ..declared
                })
            }
            false => declared,
        };
        if !data_type.is_enum() {
            self.restrict(site, &mut data_type);
        }
        let data_type = Arc::new(data_type);
        built.insert(id, Some(Arc::clone(&data_type)));
        Some(data_type)
    }

    /// The type that ExtendedMetaData means by `name` or `namespace#name`.
    fn type_named(&self, package: PackageId, name: &str) -> Option<DataTypeId> {
        let (package, name) = match name.rsplit_once('#') {
            Some((namespace, name)) if !namespace.is_empty() => (self.meta.package(namespace)?, name),
            _ => (package, name.trim_start_matches('#')),
        };
        self.meta[package].data_types.get(name).copied()
    }

    /// What a type is by its literals or its Java class.
    fn declared_type(&self, site: Site, package: PackageId) -> DataType {
        let (element, package) = (self.element(site), &self.meta[package]);
        if element.class == "EEnum" {
            let literals = self.children(site, "eLiterals").map(|literal| self.element(literal));
            let literals = literals
                .map(|literal| Literal::new(literal.name(), literal.get("literal"), literal.number("value", 0)));
            return DataType::enumeration(element.name(), literals.collect());
        }
        let java_class = self.java_class(site);
        if package.builtin {
            let schema = package.ns_uri != Builtin::Ecore.ns_uri();
            let keeps_spaces = !schema || matches!(element.name(), "String" | "AnySimpleType" | "AnyURI");
            let white_space = if keeps_spaces { WhiteSpace::Preserve } else { WhiteSpace::Collapse };
            return DataType { schema, white_space, ..DataType::standard(element.name(), java_class.unwrap_or("")) };
        }
        let (syntax, primitive) =
            java_class.map_or_else(|| (Syntax::of_type_name(element.name()), false), Syntax::of_java_class);
        DataType { syntax, primitive, ..DataType::opaque(element.name()) }
    }

    fn java_class(&self, site: Site) -> Option<&str> {
        let element = self.element(site);
        element.get("instanceClassName").or(element.get("instanceTypeName")).filter(|class| !class.is_empty())
    }

    /// A restriction, list or union, unless what it is made of is not known.
    fn derived_type(
        &self,
        site: Site,
        declared: &DataType,
        named: &mut dyn FnMut(&str) -> Option<Arc<DataType>>,
    ) -> Option<DataType> {
        let derived = if let Some(base) = self.extended(site, "baseType") {
            let base = named(base)?;
            self.has_java_class_for(site, declared.syntax, base.syntax).then(|| (*base).clone())?
        } else {
            let (syntax, names) = match self.extended(site, "itemType") {
                Some(item) => (Syntax::List, item),
                None => (Syntax::Union, self.extended(site, "memberTypes")?),
            };
            let members: Vec<_> = names.split_whitespace().map(named).collect::<Option<_>>()?;
            members.first()?;
            DataType { syntax, members, strict: true, ..DataType::opaque("") }
        };
        let DataType { custom, primitive, .. } = *declared;
        Some(DataType { name: declared.name.clone(), custom, primitive, ..derived })
    }

    /// Whether the Java class of a type holds its base type's values. Another class has code of its own to read them.
    fn has_java_class_for(&self, site: Site, own: Syntax, base: Syntax) -> bool {
        match base {
            _ if own == base || matches!(self.java_class(site), None | Some("java.lang.Object")) => true,
            Syntax::Base64 => own == Syntax::Bytes,
            Syntax::Calendar(_) | Syntax::Duration | Syntax::QName => {
                self.java_class(site).is_some_and(|class| class.starts_with("javax.xml."))
            }
            Syntax::Enum | Syntax::List => own == Syntax::Opaque,
            _ => base == Syntax::Union,
        }
    }

    fn restrict(&self, site: Site, data_type: &mut DataType) {
        let own = Facet::all(|key| self.extended(site, key));
        data_type.facets.retain(|inherited| !own.iter().any(|facet| facet.overrides(inherited)));
        data_type.facets.extend(own);
        data_type.white_space = data_type.white_space.max(match self.extended(site, "whiteSpace") {
            Some("collapse") => WhiteSpace::Collapse,
            Some("replace") => WhiteSpace::Replace,
            _ => WhiteSpace::Preserve,
        });
    }
}
