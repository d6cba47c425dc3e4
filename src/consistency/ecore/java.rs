//! What Java allows: identifiers, the names of types, and which standard class extends which.

use unicode_properties::{GeneralCategory as Category, GeneralCategoryGroup as Group, UnicodeGeneralCategory};

/// Whether a name will do for an element of a metamodel. EMF keeps `$` for nested classes.
pub fn is_identifier(name: &str) -> bool {
    name.starts_with(starts_identifier) && name.chars().all(|c| continues_identifier(c) && c != '$')
}

fn starts_identifier(c: char) -> bool {
    c.is_ascii_alphabetic()
        || c.general_category_group() == Group::Letter
        || matches!(
            c.general_category(),
            Category::LetterNumber | Category::CurrencySymbol | Category::ConnectorPunctuation
        )
}

fn continues_identifier(c: char) -> bool {
    starts_identifier(c)
        || match c.general_category() {
            Category::DecimalNumber | Category::SpacingMark | Category::NonspacingMark | Category::Format => true,
            // Java ignores the control characters that it does not take for spaces.
            Category::Control => !matches!(c, '\t'..='\r' | '\u{1C}'..='\u{1F}'),
            _ => false,
        }
}

/// The nearest identifier: `order line` gives `orderLine`.
pub(super) fn nearest_identifier(name: &str) -> String {
    let mut words = name.split(|c| !continues_identifier(c) || c == '$').filter(|word| !word.is_empty());
    let mut identifier = words.next().unwrap_or("unnamed").to_owned();
    identifier.extend(words.map(capitalized));
    if !identifier.starts_with(starts_identifier) {
        identifier.insert(0, '_');
    }
    identifier
}

pub(super) fn capitalized(word: &str) -> String {
    let mut letters = word.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// Whether a type is spelled just as EMF prints it, spaces included: `a.Map<K, ? extends a.V[]>`.
pub(super) fn is_type_name(text: &str) -> bool {
    let mut rest = text;
    let mut open_brackets = 0;
    loop {
        let is_argument = open_brackets > 0;
        let bound = rest.strip_prefix("? extends ").or_else(|| rest.strip_prefix("? super ")).filter(|_| is_argument);
        if is_argument && bound.is_none() && rest.starts_with('?') {
            rest = &rest[1..];
        } else {
            let Some(after) = after_qualified_name(bound.unwrap_or(rest)) else { return false };
            if let Some(arguments) = after.strip_prefix('<') {
                open_brackets += 1;
                rest = arguments;
                continue;
            }
            rest = after.trim_start_matches("[]");
        }
        while open_brackets > 0 && rest.starts_with('>') {
            open_brackets -= 1;
            rest = rest[1..].trim_start_matches("[]");
        }
        match rest.strip_prefix(", ") {
            Some(next) if open_brackets > 0 => rest = next,
            _ => return open_brackets == 0 && rest.is_empty(),
        }
    }
}

fn after_qualified_name(text: &str) -> Option<&str> {
    let (name, rest) = text.split_at(text.find(|c| c != '.' && !continues_identifier(c)).unwrap_or(text.len()));
    name.split('.').all(|part| part.starts_with(starts_identifier)).then_some(rest)
}

/// The class that boxes a primitive type.
pub(super) fn wrapper(primitive: &str) -> Option<&'static str> {
    Some(match primitive {
        "boolean" => "java.lang.Boolean",
        "byte" => "java.lang.Byte",
        "char" => "java.lang.Character",
        "double" => "java.lang.Double",
        "float" => "java.lang.Float",
        "int" => "java.lang.Integer",
        "long" => "java.lang.Long",
        "short" => "java.lang.Short",
        _ => return None,
    })
}

/// Whether one class is known not to be the other or to extend it. Only the commonest classes are known.
pub(super) fn cannot_extend(class: &str, supertype: &str) -> bool {
    let is_known = |class| supertypes(class).is_some() || is_ecore_interface(class);
    match supertypes(class) {
        _ if class == supertype => false,
        _ if wrapper(class).is_some() => is_known(supertype),
        _ if supertype == "java.lang.Object" => false,
        Some(all) => is_known(supertype) && !all.contains(&supertype),
        None => is_ecore_interface(class) && is_known(supertype) && !is_ecore_interface(supertype),
    }
}

fn is_ecore_interface(class: &str) -> bool {
    class.starts_with("org.eclipse.emf.ecore.E")
}

/// Those supertypes of a known class that are known themselves, but for `Object`.
fn supertypes(class: &str) -> Option<&'static [&'static str]> {
    const CHAR_SEQUENCE: &str = "java.lang.CharSequence";
    const COLLECTION: &str = "java.util.Collection";
    const COMPARABLE: &str = "java.lang.Comparable";
    const ITERABLE: &str = "java.lang.Iterable";
    const LIST: &str = "java.util.List";
    const NUMBER: &str = "java.lang.Number";
    const SERIALIZABLE: &str = "java.io.Serializable";
    const THROWABLE: &str = "java.lang.Throwable";
    Some(match class {
        _ if wrapper(class).is_some() => &[],
        "java.lang.Object" | "java.util.Map" | "org.eclipse.emf.ecore.EObject" => &[],
        CHAR_SEQUENCE | COMPARABLE | ITERABLE | SERIALIZABLE => &[],
        NUMBER | THROWABLE | "java.lang.Class" | "byte[]" => &[SERIALIZABLE],
        "java.lang.Exception" => &[THROWABLE, SERIALIZABLE],
        "java.lang.String" => &[CHAR_SEQUENCE, COMPARABLE, SERIALIZABLE],
        "java.lang.Boolean" | "java.lang.Character" | "java.util.Date" => &[COMPARABLE, SERIALIZABLE],
        "java.lang.Byte"
        | "java.lang.Short"
        | "java.lang.Integer"
        | "java.lang.Long"
        | "java.lang.Float"
        | "java.lang.Double"
        | "java.math.BigInteger"
        | "java.math.BigDecimal" => &[NUMBER, COMPARABLE, SERIALIZABLE],
        COLLECTION => &[ITERABLE],
        LIST | "java.util.Set" => &[COLLECTION, ITERABLE],
        "org.eclipse.emf.common.util.EList" => &[LIST, COLLECTION, ITERABLE],
        _ => return None,
    })
}
