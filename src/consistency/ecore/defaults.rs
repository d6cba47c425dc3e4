//! Default literals. One that does not load is an error only for EMF's own data types and those derived
//! from them: EMF only warns of an enumeration's, and leaves a custom type's to generated code.

use std::sync::Arc;

use super::Flaw;
use super::erasure::Erasure;
use super::extended_meta_data::{detail, members_named, xml_name};
use super::java::{cannot_extend, wrapper};
use super::view::Element;
use crate::consistency::Check;
use crate::ecore::{DataType, EcoreFile, Metamodel, Syntax};
use crate::model::shorten;

/// How many base types are followed. More are taken for a cycle.
const MOST_TYPES: usize = 256;

pub(super) fn check(feature: Element<'_>, found: &mut Vec<Flaw>) {
    let Some(literal) = feature.text("defaultValueLiteral") else { return };
    let (data_type, is_readable) = match feature.erasure() {
        _ if feature.is("EReference") => (None, false),
        Erasure::EJavaObject => (Some(DataType::standard("EJavaObject", "java.lang.Object")), true),
        Erasure::Classifier(ty) if cannot_hold_its_values(ty) => {
            let message = format!("has a default, but the Java class of {} cannot hold its base type", ty.name());
            return found.push(feature.flaw(Check::BadDefault, "defaultValueLiteral", message));
        }
        Erasure::Classifier(ty) if let Some(data_type) = data_type(ty) => (Some(data_type), ty.flag("serializable")),
        // An attribute without a data type is flawed in its type, and the default may suit the right one.
        _ => return,
    };
    let is_illegal = |data_type: &DataType| match is_readable && data_type.loads(literal) {
        true if data_type.syntax == Syntax::JavaClass => wrapper(literal).is_none() && !literal.contains('.'),
        true => !data_type.accepts(literal),
        false => data_type.is_built_from_emfs_own(),
    };
    if data_type.as_ref().is_none_or(is_illegal) {
        let meant = data_type.and_then(|ty| ty.mend(literal)).filter(|meant| is_readable && meant != literal);
        let message = format!("has the default \"{}\", which is no value of its type", shorten(literal));
        found.push(feature.cured(Check::BadDefault, "defaultValueLiteral", message, meant));
    }
}

/// A data type as the instances of its file's metamodel would have it.
fn data_type(ty: Element<'_>) -> Option<DataType> {
    let find = |meta: &Metamodel| {
        let package = ty.parent();
        let package = meta.package(package.text("nsURI").filter(|uri| !uri.is_empty()).unwrap_or(package.name()))?;
        let data_type = &meta[*meta[package].data_types.get(xml_name(ty)?)?];
        (data_type.name == ty.name()).then(|| data_type.clone())
    };
    if !ty.is("EDataType") {
        return None;
    } else if ty.builtin().is_some() {
        return find(&ty.model.meta);
    }
    let file = ty.model.resource_of(ty.id);
    let meta = ty.memo.metamodels.get_or_init(file.document, || {
        Metamodel::link(&Vec::from_iter(EcoreFile::parse(&file.text).map(Arc::new)), &|_, _| None)
    });
    find(&meta)
}

/// Whether a derived type's Java class is known to rule out every value of the type that it restricts.
fn cannot_hold_its_values(derived: Element<'_>) -> bool {
    let (Some(holder), meta) = (derived.java_class(), &derived.model.meta) else { return false };
    let mut ty = derived;
    for _ in 0..MOST_TYPES {
        let Some(base) = detail(ty, "baseType") else { break };
        let Some((namespace, name)) = base.rsplit_once('#') else {
            let Some(&base) = members_named(ty.parent(), base).first() else { break };
            ty = base;
            continue;
        };
        // Outside Eclipse, a namespace can only be one of EMF's own.
        let package = meta.package(namespace).map(|package| &meta[package]).filter(|package| package.builtin);
        let held = package.and_then(|package| package.data_types.get(name)).map(|&base| meta[base].java_class.as_str());
        return held.is_some_and(|held| {
            held != "java.lang.Object"
                && cannot_extend(wrapper(held).unwrap_or(held), wrapper(&holder).unwrap_or(&holder))
        });
    }
    false
}
