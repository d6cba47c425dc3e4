//! Finds the paths whose text stayed while their targets moved.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::{Document, Earlier, Lead, Link, follow};
use crate::model::segment::{self, Selector};
use crate::xmi::ElementId;

pub struct Shift {
    /// The index of the link.
    pub link: usize,
    pub version: usize,
    /// The element that it led to and the path of that now, unless it is gone.
    pub target: Option<(ElementId, String)>,
}

/// What has become of an element in another version.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Counterpart {
    Is(ElementId),
    Gone,
    Unknown,
}

/// Pairs the elements of two versions, list by list.
struct Pairing<'a> {
    from: &'a Document,
    to: &'a Document,
    /// Whether elements that have neither id nor name are known by their content.
    by_content: bool,
    paired: FxHashMap<ElementId, Counterpart>,
}

/// The stale links among those from one document into another, or into itself.
pub fn shifts(source: &Document, links: &[(usize, &Link)], target: &Document) -> Vec<Shift> {
    let versions = || source.earlier.iter().zip(&target.earlier);
    // The two stood together like this in some version, so somebody may have meant it.
    if versions().any(|pair| matches!(pair, (Earlier::Same, Earlier::Same))) {
        return Vec::new();
    }
    for (version, (old_source, old_target)) in versions().enumerate() {
        let Earlier::Other(old_target) = old_target else { continue };
        let kept = match old_source {
            Earlier::Same => links.to_vec(),
            Earlier::Other(old_source) => untouched(source, old_source, links),
            Earlier::Unknown => continue,
        };
        let mut pairing = Pairing::new(old_target, target, true);
        let shifted = kept.into_iter().filter_map(|(index, link)| {
            let Lead::To(meant) = follow(link, old_target) else { return None };
            let now = follow(link, target);
            let target = match pairing.counterpart(meant) {
                _ if !link.fragment.starts_with('/') || now == Lead::Unknown => return None,
                Counterpart::Is(today) if now != Lead::To(today) => Some((today, respell(link, target, today)?)),
                Counterpart::Gone if now != Lead::Nowhere && link.fragment.contains('.') => None,
                _ => return None,
            };
            Some(Shift { link: index, version, target })
        });
        let shifted: Vec<Shift> = shifted.collect();
        if !shifted.is_empty() {
            return shifted;
        }
    }
    Vec::new()
}

/// The links that the earlier version had in the same place. If some were changed, an editor has
/// kept them all up to date, and none counts.
fn untouched<'a>(today: &Document, earlier: &Document, links: &[(usize, &'a Link)]) -> Vec<(usize, &'a Link)> {
    // Content will not do here: an editor's new paths make one element look like its neighbour.
    let mut pairing = Pairing::new(today, earlier, false);
    let mut kept = Vec::new();
    for &(index, link) in links.iter().filter(|(_, link)| link.fragment.starts_with('/')) {
        let Counterpart::Is(old) = pairing.counterpart(link.attribute.element) else { continue };
        let (name, value) = (today.outline.source(link.attribute.name), today.outline.unescaped(link.attribute.value));
        if earlier.outline.get(old, name) != Some(value) {
            return Vec::new();
        }
        kept.push((index, link));
    }
    kept
}

/// A link's path with the positions that lead to an element now.
fn respell(link: &Link, target: &Document, element: ElementId) -> Option<String> {
    let mut path = String::new();
    for (segment, step) in link.fragment.split('/').skip(1).zip(target.descent(element)) {
        let index = target.position(step);
        path += &match segment::split(segment) {
            _ if path.is_empty() && segment.is_empty() && index == 0 => "/".to_owned(),
            _ if path.is_empty() => format!("/{index}"),
            (name, Selector::Index(_)) if name.starts_with('@') => format!("/{name}.{index}"),
            _ => format!("/{segment}"),
        };
    }
    (follow(&Link { fragment: path.clone(), ..link.clone() }, target) == Lead::To(element)).then_some(path)
}

/// A text without its paths, which change when anything moves.
fn without_paths(text: &str) -> Cow<'_, str> {
    let words = text.split([' ', '\t', '\r', '\n', '"']).filter(|word| !word.is_empty() && !word.contains("/@"));
    words.collect::<Vec<_>>().join(" ").into()
}

impl<'a> Pairing<'a> {
    fn new(from: &'a Document, to: &'a Document, by_content: bool) -> Self {
        Self { from, to, by_content, paired: FxHashMap::default() }
    }

    fn counterpart(&mut self, element: ElementId) -> Counterpart {
        let mut parent = None;
        for step in self.from.descent(element) {
            if !self.paired.contains_key(&step) {
                let name = self.from.outline.name(step);
                let others = parent.map_or(&self.to.roots[..], |parent| self.to.outline.children_named(parent, name));
                self.pair(self.from.siblings(step), others);
            }
            match self.paired.get(&step) {
                Some(&Counterpart::Is(other)) => parent = Some(other),
                other => return other.copied().unwrap_or(Counterpart::Unknown),
            }
        }
        parent.map_or(Counterpart::Unknown, Counterpart::Is)
    }

    /// Whether a list has only lost members, only gained some, or had named ones put in another order. After
    /// any other change, members may have stayed where they were and been given each other's values.
    fn is_plain_change(&self, own: &[ElementId], others: &[ElementId], places: &[Option<usize>]) -> bool {
        let text =
            |document: &'a Document, element| without_paths(document.outline.source(document.outline.span(element)));
        let has_only_moved = |(n, place): (usize, &Option<usize>)| {
            place.is_some_and(|place| {
                let is_named = self.from.outline.get(own[n], "name").is_some();
                place == n || (is_named && text(self.from, own[n]) == text(self.to, others[place]))
            })
        };
        match own.len() == others.len() {
            true => places.iter().enumerate().all(has_only_moved),
            false => places.iter().flatten().count() == own.len().min(others.len()),
        }
    }

    fn pair(&mut self, own: &[ElementId], others: &[ElementId]) {
        type Identity = for<'d> fn(&'d Document, ElementId) -> Option<Cow<'d, str>>;
        const IDENTITIES: [Identity; 4] = [
            |document, element| document.id(element),
            |document, element| document.outline.get(element, "name"),
            |document, element| Some(without_paths(document.outline.source(document.outline.start_tag(element)))),
            |document, element| Some(without_paths(document.outline.source(document.outline.span(element)))),
        ];
        let mut places: Vec<Option<usize>> = vec![None; own.len()];
        let mut is_taken = vec![false; others.len()];
        let mut by_id = Vec::new();
        for (pass, identity) in IDENTITIES[..if self.by_content { 4 } else { 2 }].iter().enumerate() {
            let mut bearers: FxHashMap<Cow<'_, str>, [Vec<usize>; 2]> = FxHashMap::default();
            for n in (0..own.len()).filter(|&n| places[n].is_none()) {
                identity(self.from, own[n]).into_iter().for_each(|key| bearers.entry(key).or_default()[0].push(n));
            }
            for n in (0..others.len()).filter(|&n| !is_taken[n]) {
                identity(self.to, others[n]).into_iter().for_each(|key| bearers.entry(key).or_default()[1].push(n));
            }
            for [left, right] in bearers.into_values() {
                if let (&[left], &[right]) = (&left[..], &right[..]) {
                    (places[left], is_taken[right]) = (Some(right), true);
                }
            }
            if pass == 0 {
                by_id.clone_from(&places);
            }
        }
        if self.by_content && !self.is_plain_change(own, others, &places) {
            (places, is_taken) = (by_id, vec![false; others.len()]);
        }
        let is_in_order = own.len() == others.len() && places.iter().enumerate().all(|(n, at)| at.unwrap_or(n) == n);
        let all_are_taken = is_taken.iter().all(|&taken| taken);
        for (n, &element) in own.iter().enumerate() {
            let counterpart = match places[n] {
                Some(place) => Counterpart::Is(others[place]),
                None if is_in_order && self.from.id(element) == self.to.id(others[n]) => Counterpart::Is(others[n]),
                None if all_are_taken => Counterpart::Gone,
                None => Counterpart::Unknown,
            };
            self.paired.insert(element, counterpart);
        }
    }
}
