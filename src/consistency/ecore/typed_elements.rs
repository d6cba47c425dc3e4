//! The bounds and types of features, operations and parameters.

use super::Flaw;
use super::erasure::Erasure;
use super::extended_meta_data::is_saved;
use super::generics::check_plain_types;
use super::view::Element;
use crate::consistency::Check;

pub(super) fn check(element: Element<'_>, found: &mut Vec<Flaw>) {
    found.extend(bounds(element));
    found.extend(ty(element));
    check_plain_types(element, "eExceptions", found);
}

/// Each cure keeps what instances may hold, and whether the feature is a list.
fn bounds(element: Element<'_>) -> Option<Flaw> {
    let (lower, upper) = (element.number("lowerBound")?, element.number("upperBound")?);
    let is_void = element.is("EOperation") && element.erasure() == Erasure::Void;
    let (attribute, message, text) = match upper {
        _ if lower < 0 => ("lowerBound", "has a negative lower bound".to_owned(), None),
        ..-2 | 0 => ("upperBound", format!("has the upper bound {upper}, which must be positive, -1 or -2"), None),
        _ if is_void && upper != 1 => ("upperBound", "returns nothing, so its upper bound must be 1".to_owned(), None),
        _ if element.is_container() && upper != 1 => {
            return Some(element.flaw(
                Check::BadBounds,
                "upperBound",
                "is a container reference, so its upper bound must be 1",
            ));
        }
        1.. if lower > upper => (
            "lowerBound",
            format!("has the lower bound {lower}, above its upper bound {upper}"),
            Some(upper.to_string()),
        ),
        _ => return None,
    };
    Some(element.cured(Check::BadBounds, attribute, message, text))
}

fn ty(element: Element<'_>) -> Option<Flaw> {
    let erasure = element.erasure();
    let message = match erasure {
        Erasure::Void if !element.is("EOperation") => "has no type",
        Erasure::Classifier(ty) if element.is("EReference") && ty.is("EDataType") => {
            "is a reference, but its type is a data type"
        }
        Erasure::Classifier(ty) if element.is("EAttribute") && ty.is("EClass") => {
            "is an attribute, but its type is a class"
        }
        Erasure::Classifier(ty)
            if element.is("EAttribute")
                && ty.is("EDataType")
                && !ty.flag("serializable")
                && !erasure.is_feature_map_entry()
                && is_saved(element) == Some(true) =>
        {
            "has a type that cannot be saved, so it must be transient"
        }
        _ => return None,
    };
    Some(element.flaw(Check::BadType, "eType", message))
}
