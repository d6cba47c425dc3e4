//! The metamodel: packages, classes, features and data types, with Ecore itself built in.

mod builtin;
mod class;
mod declaration;
mod feature;
mod file;
mod link;
mod metamodel;
mod name_map;
mod values;
mod xml_names;

pub use builtin::{Builtin, ECORE_NS, GENMODEL_NS};
pub use class::{Class, ClassId, ClassSet, Package, PackageId};
pub use declaration::{Declaration, Role, Typing};
pub use feature::{Feature, FeatureId, FeatureType, means_unbounded};
pub use file::{EcoreFile, MAX_DEPTH, ReadError, check_depth};
pub use metamodel::Metamodel;
pub use values::{DataType, DataTypeId, Syntax, ValueHabits};
pub use xml_names::{Wildcard, XmlForm, XmlKind, XmlName};

/// Declares an index into an arena.
macro_rules! arena_id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use arena_id;

/// The known name that is closest to a mistyped one, if any is close.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > 200 {
        return None;
    }
    let lower = name.to_lowercase();
    let limit = |candidate: &str| (name.chars().count().max(candidate.chars().count()) / 3).max(1);
    known
        .into_iter()
        .filter(|candidate| *candidate != name)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|(distance, candidate)| *distance <= limit(candidate))
        .min()
        .map(|(_, candidate)| candidate)
}

/// Whether two names that are much alike differ in a number, as two of a series do. A digit amid letters is a typo.
pub fn differ_in_number(one: &str, other: &str) -> bool {
    let part = |name: &str, digits: bool| name.chars().filter(|c| c.is_ascii_digit() == digits).collect::<String>();
    let ending = |name: &'_ str| name.chars().rev().take_while(char::is_ascii_digit).collect::<String>();
    part(one, true) != part(other, true) && (part(one, false) == part(other, false) || ending(one) != ending(other))
}

/// The first few of some names, for a message.
pub fn some_of<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 8;
    let hidden = names.len().saturating_sub(SHOWN);
    let shown: Vec<String> = names.take(SHOWN).map(|name| format!("`{name}`")).collect();
    if hidden == 0 { shown.join(", ") } else { format!("{} and {hidden} more", shown.join(", ")) }
}

/// The end of a message that suggests the [`nearest`] name, or nothing.
pub fn did_you_mean<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, known).map_or_else(String::new, |near| format!("; did you mean `{near}`?"))
}
