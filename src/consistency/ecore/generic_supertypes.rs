//! Whether a class inherits one generic class with different type arguments.

use rustc_hash::{FxHashMap, FxHashSet};

use super::substitution::{Named, generic_supertypes, is_same_java_type, named};
use super::view::Element;
use crate::model::ObjectId;

/// How many types may be visited for one pair of supertypes. Parameters can stand for each other without end.
const MOST_STEPS: usize = 400;

pub(super) fn conflicting_supertype(class: Element<'_>) -> Option<Element<'_>> {
    let inherited = inherited_types(class);
    let mut arguments = FxHashMap::default();
    for &(supertype, generic) in &inherited {
        for (parameter, argument) in supertype.all("eTypeParameters").zip(generic.all("eTypeArguments")) {
            arguments.entry(parameter.id).or_insert(argument);
        }
    }
    let mut seen: FxHashMap<ObjectId, Vec<Element<'_>>> = FxHashMap::default();
    for (supertype, generic) in inherited {
        let earlier = seen.entry(supertype.id).or_default();
        let differs = |&other: &Element<'_>| agree(generic, other, &arguments, &mut 0) == Some(false);
        if !earlier.is_empty() && earlier.iter().all(differs) {
            return Some(supertype);
        }
        earlier.push(generic);
    }
    None
}

/// Each supertype as often as it is named, with the generic type that names it, after its own supertypes.
fn inherited_types(class: Element<'_>) -> Vec<(Element<'_>, Element<'_>)> {
    let mut all = Vec::new();
    let mut visited = FxHashSet::from_iter([class.id]);
    let mut path = vec![(None, generic_supertypes(class))];
    while let Some((entry, unvisited)) = path.last_mut() {
        let Some(generic) = unvisited.next() else {
            all.extend(*entry);
            path.pop();
            continue;
        };
        match named(generic) {
            Some(Named::Classifier(supertype)) if visited.insert(supertype.id) => {
                path.push((Some((supertype, generic)), generic_supertypes(supertype)));
            }
            Some(Named::Classifier(supertype)) => all.push((supertype, generic)),
            _ => {}
        }
    }
    all
}

type Arguments<'a> = FxHashMap<ObjectId, Element<'a>>;

/// Whether EMF takes a type for an earlier one, if that is known. A raw type agrees with any arguments.
fn agree<'a>(later: Element<'a>, earlier: Element<'a>, arguments: &Arguments<'a>, steps: &mut usize) -> Option<bool> {
    let (later, earlier) = (resolve(later, arguments, steps)?, resolve(earlier, arguments, steps)?);
    match (named(later)?, named(earlier)?) {
        (Named::Classifier(one), Named::Classifier(other)) if one == other => {
            if later.values("eTypeArguments").len() == earlier.values("eTypeArguments").len() {
                for (left, right) in later.all("eTypeArguments").zip(earlier.all("eTypeArguments")) {
                    if !agree(left, right, arguments, steps)? {
                        return Some(false);
                    }
                }
            }
            Some(true)
        }
        (Named::Classifier(one), Named::Classifier(other)) => Some(is_same_java_type(one, other)),
        (Named::Wildcard, Named::Classifier(_)) => Some(true),
        (one, other) => Some(one == other),
    }
}

/// What a type stands for once the parameters of supertypes are replaced by their arguments.
fn resolve<'a>(mut generic: Element<'a>, arguments: &Arguments<'a>, steps: &mut usize) -> Option<Element<'a>> {
    while *steps < MOST_STEPS {
        *steps += 1;
        match generic.one("eTypeParameter").and_then(|parameter| arguments.get(&parameter.id)) {
            Some(&argument) => generic = argument,
            None => return Some(generic),
        }
    }
    None
}
