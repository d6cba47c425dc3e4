//! The nsURI and nsPrefix of a package.

use rustc_hash::FxHashSet;
use unicode_properties::{GeneralCategory as Category, UnicodeGeneralCategory};

use super::Flaw;
use super::java::nearest_identifier;
use super::uri::is_uri;
use super::view::Element;
use crate::consistency::Check;
use crate::ecore::Builtin;

pub(super) fn check(package: Element<'_>, found: &mut Vec<Flaw>) {
    found.extend(ns_uri(package));
    found.extend(ns_prefix(package));
}

fn ns_uri(package: Element<'_>) -> Option<Flaw> {
    let message = match package.text("nsURI").unwrap_or_default() {
        "" => return Some(package.cured(Check::BadNamespace, "nsURI", "has no nsURI", free_uri(package))),
        uri if !is_uri(uri) => "has an nsURI that is no URI",
        uri if is_taken(package, uri) => "has the nsURI of another package",
        _ => return None,
    };
    Some(package.flaw(Check::BadNamespace, "nsURI", message))
}

fn root(mut package: Element<'_>) -> Element<'_> {
    while package.role() == "eSubpackages" {
        package = package.parent();
    }
    package
}

/// The living packages of all files that have an nsURI, in the order of the text.
fn with_uris(package: Element<'_>) -> impl Iterator<Item = (Element<'_>, &str)> {
    let (model, ns_uri) = (package.model, package.feature("nsURI"));
    model
        .instances(model[package.id].class)
        .filter_map(move |id| Some((Element { model, id }, model.stated(id, ns_uri)?)))
}

/// Whether an earlier package under the same root has this nsURI.
fn is_taken(package: Element<'_>, uri: &str) -> bool {
    let mut earlier = with_uris(package).take_while(|&(other, _)| other != package);
    package.role() == "eSubpackages" && earlier.any(|(other, taken)| taken == uri && root(other) == root(package))
}

/// Instances name a package without an nsURI by its name, and go on working if that becomes the nsURI.
fn free_uri(package: Element<'_>) -> Option<String> {
    let name = if package.name().is_empty() { "unnamed" } else { package.name() };
    let name = if is_uri(name) { name.to_owned() } else { nearest_identifier(name) };
    let rivals = with_uris(package).filter(|&(other, uri)| uri.starts_with(&name) && root(other) == root(package));
    let taken: FxHashSet<&str> = rivals.map(|(_, uri)| uri).collect();
    let mut candidates = (1..).map(|n| if n == 1 { name.clone() } else { format!("{name}_{n}") });
    candidates.find(|uri| !taken.contains(uri.as_str()))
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
    let is_compatibility_form = matches!(c, 'ª' | 'µ' | 'º' | '\u{F900}'..);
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
