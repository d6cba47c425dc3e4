//! The metamodel: packages, classes, features and data types, with Ecore itself built in.

mod builtin;
mod class;
mod data_type;
mod feature;
mod file;
mod link;
mod metamodel;
mod syntax;

pub use builtin::{Builtin, ECORE_NS};
pub use class::{Class, ClassId, ClassSet, Package, PackageId};
pub use data_type::{DataType, DataTypeId};
pub use feature::{Feature, FeatureId, FeatureType, XmlKind};
pub use file::{EcoreFile, MAX_DEPTH, ReadError, check_depth};
pub use metamodel::Metamodel;
pub use syntax::Syntax;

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
    let limit = (name.chars().count() / 3).max(1);
    known
        .into_iter()
        .filter(|candidate| *candidate != name)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= limit)
        .min()
        .map(|(_, candidate)| candidate)
}

/// The end of a message that suggests the [`nearest`] name, or nothing.
pub fn did_you_mean<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, known).map_or_else(String::new, |near| format!("; did you mean `{near}`?"))
}
