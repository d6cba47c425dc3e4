//! The nsURI and nsPrefix of a package.

use rustc_hash::FxHashMap;
use unicode_properties::{GeneralCategory as Category, UnicodeGeneralCategory};

use super::Flaw;
use super::java::nearest_identifier;
use super::uri::is_uri;
use super::view::Element;
use crate::consistency::Check;
use crate::ecore::Builtin;
use crate::model::ObjectId;

pub(super) fn check(package: Element<'_>, found: &mut Vec<Flaw>) {
    found.extend(ns_uri(package));
    found.extend(ns_prefix(package));
}

fn ns_uri(package: Element<'_>) -> Option<Flaw> {
    let message = match package.text("nsURI").unwrap_or_default() {
        "" => return Some(package.cured(Check::BadNamespace, "nsURI", "has no nsURI", free_uri(package))),
        uri if !is_uri(uri) => "has an nsURI that is no URI",
        uri if holder(package, uri).is_some_and(|first| first != package.id) => "has the nsURI of another package",
        _ => return None,
    };
    Some(package.flaw(Check::BadNamespace, "nsURI", message))
}

/// An nsURI must be unique among the packages under one root.
#[derive(Default)]
pub(super) struct Namespaces {
    roots: FxHashMap<ObjectId, ObjectId>,
    /// The first package with each nsURI, by its root.
    holders: FxHashMap<(ObjectId, String), ObjectId>,
}

/// The first package of a package's family that has this nsURI.
fn holder(package: Element<'_>, uri: &str) -> Option<ObjectId> {
    let namespaces = package.memo.namespaces.get_or_init(|| {
        let mut all = Namespaces::default();
        // A package comes after the one around it.
        for id in package.model.instances(package.model[package.id].class) {
            let member = Element { id, ..package };
            let root = all.roots.get(&member.parent().id).copied().unwrap_or(id);
            all.roots.insert(id, root);
            if let Some(uri) = member.text("nsURI") {
                all.holders.entry((root, uri.to_owned())).or_insert(id);
            }
        }
        all
    });
    namespaces.holders.get(&(*namespaces.roots.get(&package.id)?, uri.to_owned())).copied()
}

/// Instances name a package without an nsURI by its name, and go on working if that becomes the nsURI.
fn free_uri(package: Element<'_>) -> Option<String> {
    let name = if package.name().is_empty() { "unnamed" } else { package.name() };
    let name = if is_uri(name) { name.to_owned() } else { nearest_identifier(name) };
    let mut candidates = (1..).map(|n| if n == 1 { name.clone() } else { format!("{name}_{n}") });
    candidates.find(|uri| holder(package, uri).is_none())
}

fn ns_prefix(package: Element<'_>) -> Option<Flaw> {
    let is_reserved = |prefix: &str| {
        prefix.to_lowercase().starts_with("xml") && package.text("nsURI") != Some(Builtin::XmlNamespace.ns_uri())
    };
    let is_legal = |prefix: &str| {
        prefix.starts_with(starts_xml_name) && prefix.chars().all(continues_xml_name) && !is_reserved(prefix)
    };
    let (old, message) = match package.text("nsPrefix") {
        Some(prefix) if prefix.is_empty() || is_legal(prefix) => return None,
        Some(prefix) => (prefix, "has an nsPrefix that XML does not allow"),
        None => (package.name(), "has no nsPrefix"),
    };
    let mut new = nearest_identifier(old);
    new.retain(continues_xml_name);
    if !is_legal(&new) {
        new.insert(0, '_');
    }
    Some(package.cured(Check::BadNamespace, "nsPrefix", message, Some(new)))
}

/// EMF uses the tables of XML 1.0's fourth edition. This is the rule that they were derived by, so it
/// also lets through the letters that Unicode has added since.
fn starts_xml_name(c: char) -> bool {
    use Category::{LetterNumber, LowercaseLetter, OtherLetter, TitlecaseLetter, UppercaseLetter};
    let is_letter = matches!(
        c.general_category(),
        LowercaseLetter | UppercaseLetter | TitlecaseLetter | OtherLetter | LetterNumber
    );
    let is_compatibility_form = matches!(c, 'ª' | 'µ' | 'º' | '\u{2160}'..='\u{217F}' | '\u{F900}'..);
    c == '_'
        || matches!(c, '\u{2BB}'..='\u{2C1}' | '\u{559}' | '\u{6E5}' | '\u{6E6}' | '℮')
        || (is_letter && !is_compatibility_form)
}

fn continues_xml_name(c: char) -> bool {
    use Category::{DecimalNumber, EnclosingMark, ModifierLetter, NonspacingMark, SpacingMark};
    let is_part =
        matches!(c.general_category(), DecimalNumber | ModifierLetter | NonspacingMark | SpacingMark | EnclosingMark);
    starts_xml_name(c) || matches!(c, '.' | '-' | '·' | '\u{387}') || (is_part && c < '\u{F900}')
}
