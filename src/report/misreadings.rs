//! Puts the likely cause of a misreading into words.

use crate::misreading::Suspicion;
use crate::model::Model;
use crate::project::shown;

pub const UNKNOWN_PATHS: &str = "most links like these lead nowhere, so they may be for another version of the file that they \
    lead into or of its metamodel, or their targets were deleted together";

/// It names no count and no file of the problem, so that one cause in many files is said once.
pub fn likely_cause(model: &Model, suspicion: Suspicion) -> String {
    let meta = &model.meta;
    match suspicion {
        Suspicion::UnmarkedId(attribute) => format!(
            "each of these links is the `{}` of one object, so {} may lack `iD=\"true\"` in the metamodel",
            meta[attribute].name,
            meta.qualified(attribute)
        ),
        Suspicion::NameAndClass => {
            "each of these links is the name and the class of one object, so their tool may compute the ids".to_owned()
        }
        Suspicion::UnknownIds => {
            "most links like these lead nowhere, so their tool may compute the ids, or their targets were deleted together"
                .to_owned()
        }
        Suspicion::UnknownPaths => UNKNOWN_PATHS.to_owned(),
        Suspicion::MissingSupertype { class, supertype } if meta.conforms(supertype, class) => format!(
            "no {} fits where the file has it, so their tool may read them as its subclass {}",
            meta[class].name, meta[supertype].name
        ),
        Suspicion::MissingSupertype { class, supertype } => format!(
            "no {0} fits where the file has it, so {0} may lack the supertype {1} in the metamodel",
            meta[class].name, meta[supertype].name
        ),
        Suspicion::UnreadableBound(feature) => {
            format!("the upper bound of {} cannot be read, and it may be meant as a list", meta.qualified(feature))
        }
        Suspicion::Copies(file) => format!(
            "{} has copies of these objects, which still link to the originals; `exclude` in emfix.toml leaves it out",
            shown(&model[file].path).display()
        ),
    }
}
