//! The edits that apply no rule: those for a fault of the text, and those that history dictates.

use serde::Serialize;

use crate::consistency::Check::{self, *};

#[derive(Debug, Serialize)]
pub struct Cure {
    pub name: String,
    pub text: &'static str,
    /// The checks that it may be applied for. History may call for any cure, and so may a flag.
    pub checks: Vec<&'static str>,
}

const BROKEN_LINKS: &[Check] = &[DanglingLink, UnreachableLink, WrongTargetClass];
const UNKNOWN_NAMES: &[Check] = &[UnknownFeature, UnknownClass, UnknownNamespace];
const BAD_VALUES: &[Check] = &[IllegalValue, UnknownLiteral];
const DUPLICATES: &[Check] = &[DuplicateId, DuplicateKey];
const FLAWS: &[Check] =
    &[IllFormedName, BadNamespace, BadClass, BadBounds, BadDefault, BadOpposite, NonUniqueReference];

pub fn all() -> Vec<Cure> {
    let cure = |op: &str, text, checks: &[&[Check]]| Cure {
        name: name(op),
        text,
        checks: checks.iter().copied().flatten().map(|check| check.name()).collect(),
    };
    let misspelt = &[ShiftedLink, NonportableLink, StaleSchemaLocation, UnresolvedProxy, RepeatedValue, MissingType];
    vec![
        cure(
            "re-aim",
            "leads a link to the target that it means, or keeps it there",
            &[BROKEN_LINKS, misspelt, DUPLICATES],
        ),
        cure("write-opposite", "writes the end of a link that only the other end states", &[&[MissingOpposite]]),
        cure("link", "puts back a link", &[FLAWS]),
        cure(
            "unlink",
            "removes a broken or repeated link",
            &[BROKEN_LINKS, FLAWS, &[RepeatedValue, OppositeMismatch, TooManyValues]],
        ),
        cure(
            "set",
            "corrects or puts back a value",
            &[BAD_VALUES, DUPLICATES, FLAWS, &[BadDeclaration, UnknownClass, DanglingLink]],
        ),
        cure("set-id", "gives an object an id", &[&[DuplicateId, DanglingLink]]),
        cure("set-class", "states the class of an object", &[&[AbstractClass, MissingType, UnknownClass]]),
        cure(
            "unset",
            "removes an illegal or repeated value",
            &[BAD_VALUES, UNKNOWN_NAMES, FLAWS, &[RepeatedValue, TooManyValues]],
        ),
        cure("rename", "writes a name as EMF knows it, or as it was meant", &[UNKNOWN_NAMES, &[OldName, DanglingLink]]),
        cure(
            "move",
            "moves an object that cannot stand where it does",
            &[&[WrongTargetClass, RepeatedValue, OppositeMismatch]],
        ),
        cure(
            "delete",
            "deletes an object that cannot stand anywhere, or was doubled",
            &[
                BROKEN_LINKS,
                UNKNOWN_NAMES,
                DUPLICATES,
                &[RepeatedValue, TooManyValues, MissingOpposite, OppositeMismatch],
            ],
        ),
        cure("restore", "puts back a deleted object or file", &[]),
    ]
}

pub fn name(op: &str) -> String {
    format!("cure_{}", op.replace('-', "_"))
}
