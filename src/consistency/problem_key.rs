//! What a problem is known by in another run. It is made from the finding, so a message can be reworded freely.

use std::collections::VecDeque;
use std::hash::Hash;

use rustc_hash::FxHashMap;

/// What a problem concerns, beside its rule, object and feature.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Subject {
    /// The class of its object or, without a metamodel, the element's name.
    pub class: String,
    pub name: Option<String>,
    /// What tells an object without a name from its siblings.
    pub first_value: String,
    /// The values at fault, and the names of the other objects that are involved.
    pub others: Vec<String>,
    /// The class, namespace or setting that is not known.
    pub unknown: String,
    /// A released baseline may have more names for it than these.
    pub has_further_names: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ProblemKey {
    pub rule: String,
    /// EMF's URI fragment.
    pub object: String,
    pub feature: Option<String>,
    pub subject: Subject,
}

/// How much two keys must have in common to be of the same problem.
#[derive(Clone, Copy, Debug)]
pub enum Likeness {
    Same,
    /// All but the positions in lists.
    Shifted,
    /// All but the place of the object.
    Moved,
    /// All but the place and the name of the object.
    Renamed,
    /// The rule, the class and the feature.
    SameKind,
    /// The object and the feature, whatever is wrong there.
    SameFeature,
}

impl Likeness {
    /// What an edit elsewhere, or of the object's name, leaves of a problem. The strictest comes first.
    pub const AFTER_EDITS: [Self; 4] = [Self::Same, Self::Shifted, Self::Moved, Self::Renamed];
}

impl ProblemKey {
    /// The key without what may differ.
    fn reduced_to(&self, likeness: Likeness) -> Self {
        let mut key = self.clone();
        match likeness {
            Likeness::Same => return key,
            Likeness::Shifted => key.object = without_indices(&key.object),
            Likeness::Moved => key.object.clear(),
            Likeness::Renamed => {
                key.object.clear();
                key.subject.name = None;
                key.subject.first_value.clear();
            }
            Likeness::SameKind => {
                key.object.clear();
                key.subject = Subject { class: key.subject.class, ..Subject::default() };
            }
            Likeness::SameFeature => {
                key.rule.clear();
                key.subject = Subject::default();
            }
        }
        for other in &mut key.subject.others {
            *other = without_indices(other);
        }
        key
    }
}

/// Pairs the problems of two runs one to one. Each round pairs some of those that the earlier rounds have left.
pub struct Pairing<'a, Old, New> {
    old: &'a [Old],
    new: &'a [New],
    is_taken: Vec<bool>,
    /// For each new problem, the index of the old one that it is.
    pub partners: Vec<Option<usize>>,
}

impl<'a, Old, New> Pairing<'a, Old, New> {
    pub fn new(old: &'a [Old], new: &'a [New]) -> Self {
        Self { old, new, is_taken: vec![false; old.len()], partners: vec![None; new.len()] }
    }

    /// Pairs those that agree in some part. A problem without that part stays single.
    pub fn round<K: Hash + Eq>(
        &mut self,
        of_old: impl Fn(&'a Old) -> Option<K>,
        of_new: impl Fn(&'a New) -> Option<K>,
    ) {
        self.round_where(of_old, of_new, |_, _| true);
    }

    /// Like [`Self::round`], for the pairs that also pass a test.
    pub fn round_where<K: Hash + Eq>(
        &mut self,
        of_old: impl Fn(&'a Old) -> Option<K>,
        of_new: impl Fn(&'a New) -> Option<K>,
        fits: impl Fn(&Old, &New) -> bool,
    ) {
        let mut waiting: FxHashMap<K, VecDeque<usize>> = FxHashMap::default();
        for (index, old) in self.old.iter().enumerate() {
            if !self.is_taken[index]
                && let Some(part) = of_old(old)
            {
                waiting.entry(part).or_default().push_back(index);
            }
        }
        for (new, partner) in self.new.iter().zip(&mut self.partners) {
            if partner.is_none()
                && let Some(part) = of_new(new)
                && let Some(queue) = waiting.get_mut(&part)
                && let Some(place) = queue.iter().position(|&index| fits(&self.old[index], new))
                && let Some(index) = queue.remove(place)
            {
                self.is_taken[index] = true;
                *partner = Some(index);
            }
        }
    }
}

/// For each new problem, the index of the old one that it is. The likenesses are tried in their order.
pub fn pair(old: &[ProblemKey], new: &[ProblemKey], likenesses: &[Likeness]) -> Vec<Option<usize>> {
    let mut pairing = Pairing::new(old, new);
    for &likeness in likenesses {
        let reduced = |key: &ProblemKey| Some(key.reduced_to(likeness));
        pairing.round(reduced, reduced);
    }
    pairing.partners
}

/// `//@routes.3/@sensors.1` as `//@routes/@sensors`. An id stays as it is.
pub fn without_indices(fragment: &str) -> String {
    let Some(start) = (if fragment.starts_with('/') { Some(0) } else { fragment.find("#/") }) else {
        return fragment.to_owned();
    };
    let is_index = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let segments = fragment[start..].split('/').map(|segment| match segment.rsplit_once('.') {
        Some((name, index)) if is_index(index) => name,
        _ if is_index(segment) => "",
        _ => segment,
    });
    format!("{}{}", &fragment[..start], segments.collect::<Vec<_>>().join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_are_dropped_and_ids_kept() {
        assert_eq!(without_indices("/2/@routes.31/@entry"), "//@routes/@entry");
        assert_eq!(without_indices("v1.2/a.xmi#//@routes.3"), "v1.2/a.xmi#//@routes");
        assert_eq!(without_indices("route.3"), "route.3");
    }

    #[test]
    fn a_problem_that_has_shifted_is_not_taken_for_the_one_in_its_old_place() {
        let key = |object: &str, name: &str| ProblemKey {
            object: object.to_owned(),
            subject: Subject { name: Some(name.to_owned()), ..Subject::default() },
            ..ProblemKey::default()
        };
        let new = [key("//@books.0", "Dracula"), key("//@books.1", "Emma")];
        assert_eq!(pair(&[key("//@books.0", "Emma")], &new, &Likeness::AFTER_EDITS), [None, Some(0)]);
    }
}
