//! Puts into words why a repair was not made.

use super::{Edit, Unrepaired};
use crate::derive::{Impossibility, Rulebook};
use crate::ecore::{ClassId, FeatureId};
use crate::repair::{BUDGET, Level, Obstacle};

pub fn unrepaired(book: &Rulebook, obstacle: Obstacle) -> Unrepaired {
    let meta = &book.meta;
    let target = |reference: FeatureId| meta[reference].target().map_or("", |class| &meta[class].name);
    let (reason, message) = match obstacle {
        Obstacle::NeedsLevel(level) => return needs_level(level),
        Obstacle::Guess => return only_a_guess(Vec::new()),
        Obstacle::Unasked(why) => ("not-asked", why.to_owned()),
        Obstacle::KeptBack => (Unrepaired::KEPT_BACK, "its repair was kept back".to_owned()),
        Obstacle::Unwritten => {
            (Unrepaired::KEPT_BACK, "its repair was kept back, since it would change no text".to_owned())
        }
        Obstacle::Misread => (
            "doubted",
            "the file may be sound and only misread, so nothing is removed or invented; `emfix repair -i` lets you choose".to_owned(),
        ),
        Obstacle::NoChange => (
            "no-value",
            "no correction of what the invariant read makes it true, and emfix makes up no value to fit".to_owned(),
        ),
        Obstacle::Drastic => {
            ("no-rule", "emfix does not empty a list, or delete the object, to make an invariant true".to_owned())
        }
        Obstacle::Advisory(id) if book.constraints[id].invariant().is_some_and(|own| own.is_listed) => {
            ("needs-ocl", "`--ocl` would try to repair it".to_owned())
        }
        Obstacle::Advisory(_) => (
            "not-listed",
            "EMF never runs this invariant, since the metamodel does not list its name or its delegate".to_owned(),
        ),
        Obstacle::NoLikeTarget(reference) => {
            ("no-place", format!("no free object is like the other targets of {}", meta.qualified(reference)))
        }
        Obstacle::NoPlace(reference) => (
            "no-place",
            format!(
                "no {} is free for {}, and nothing in this file can contain a new one",
                target(reference),
                meta.qualified(reference)
            ),
        ),
        Obstacle::NoRoom(feature) => (
            "conflict",
            format!("{} [{}] has no room for so many values", meta.qualified(feature), meta[feature].multiplicity()),
        ),
        Obstacle::NeedsContainer(reference) => (
            "needs-container",
            format!(
                "{} asks for a {} around it, and this file has no place for one",
                meta.qualified(reference),
                target(reference)
            ),
        ),
        Obstacle::Impossible(class) => ("impossible-class", impossibility(book, class)),
        Obstacle::NoValue(attribute) => {
            let (name, data_type) = (meta.qualified(attribute), &meta.data_type(attribute).name);
            ("no-value", format!("no fitting {data_type} can be invented for {name}; set a placeholder in emfix.toml"))
        }
        Obstacle::Locked(feature) => (
            "not-understood",
            format!(
                "{} cannot be edited: {}",
                meta.qualified(feature),
                meta[feature].locked.unwrap_or("another feature has its name")
            ),
        ),
        Obstacle::NotUnderstood(what) => ("not-understood", format!("emfix does not change {what}")),
        Obstacle::ReadOnly => {
            ("read-only", "the repair would change a file that is outside the project or the sparse checkout, or excluded".to_owned())
        }
        Obstacle::Budget => {
            ("budget", format!("no repair was found within {} steps and a depth of {}", BUDGET.steps, BUDGET.depth))
        }
        Obstacle::TooLarge => (
            "budget",
            format!(
                "the repair would add over {} objects or values, or nest them over {} deep",
                BUDGET.additions, BUDGET.nesting
            ),
        ),
        Obstacle::NoSequence(id) => (
            "no-rule",
            match &book.constraints[id] {
                constraint if constraint.repair.as_ref().is_some_and(Vec::is_empty) => {
                    format!("{} says `repair none`", constraint.name)
                }
                constraint => format!("no sequence of the rules for {} applies", constraint.name),
            },
        ),
        Obstacle::Homeless(class) => {
            ("no-place", format!("nothing in this file can contain a new {}", meta[class].name))
        }
        Obstacle::OtherFile => ("read-only", "the repair would change a file that was not named".to_owned()),
        Obstacle::Circular => (
            "conflict",
            "each repair breaks a constraint whose own repair undoes it; `emfix explain` shows the cycle".to_owned(),
        ),
        Obstacle::NoRule | Obstacle::TooDear | Obstacle::Deferred => ("no-rule", "no repair rule applies".to_owned()),
    };
    Unrepaired::new(reason, message)
}

/// `tried` has the edits of the guess, if they are known.
pub fn only_a_guess(tried: Vec<Edit>) -> Unrepaired {
    Unrepaired { tried, ..Unrepaired::new(Unrepaired::GUESS, "only a guess would repair it".to_owned()) }
}

pub fn needs_level(level: Level) -> Unrepaired {
    let message = format!("`--level {}` would repair it", level.name());
    Unrepaired { level: Some(level), ..Unrepaired::new("needs-level", message) }
}

/// Names a class that no finite model can hold, and the features at fault.
pub(super) fn impossibility(book: &Rulebook, class: ClassId) -> String {
    let meta = &book.meta;
    let bounded = |feature: FeatureId| format!("{} [{}]", meta.qualified(feature), meta[feature].multiplicity());
    let paired = |&feature: &FeatureId| {
        meta[feature]
            .opposite
            .map_or_else(|| bounded(feature), |back| format!("{} against {}", bounded(feature), bounded(back)))
    };
    let mut text = format!("no finite model can hold a {}: ", meta[class].name);
    let mut current = class;
    // Each verdict rests on an earlier one, so this ends.
    while let Some(why) = book.classes.impossibility(current) {
        text += &match why {
            &Impossibility::Needs(feature, value) => {
                current = value;
                text += &format!("{} needs a {}, but ", bounded(feature), meta[value].name);
                continue;
            }
            &Impossibility::CrossedBounds(feature) => format!("the bounds of {} are crossed", bounded(feature)),
            &Impossibility::Shadowed(feature) => {
                format!("{} is hidden by another feature of that name", bounded(feature))
            }
            &Impossibility::NoConcreteClass(feature) => {
                format!("no concrete class can be the value of {}", bounded(feature))
            }
            &Impossibility::TwoContainers(first, second) => {
                format!("{} and {} ask for two containers", bounded(first), bounded(second))
            }
            Impossibility::Endless(features) => format!(
                "nesting by {} never ends",
                features.iter().map(|&f| bounded(f)).collect::<Vec<_>>().join(" and ")
            ),
            Impossibility::Unbalanced(features) => {
                format!("the bounds cannot add up: {}", features.iter().map(paired).collect::<Vec<_>>().join(", "))
            }
        };
        break;
    }
    text
}
