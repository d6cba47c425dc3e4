//! Finds the tags that a save has taken out in one place and put in at another, edited or not.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;

/// Beyond so many pairs of edited tags with one name, they are paired in their order.
const MOST_PAIRS: usize = 10_000;

/// Where a tag begins in the old text, and in the new.
pub struct Move {
    pub from: usize,
    pub to: usize,
}

/// A tag with the text after it, or the part of one that is in a run of changed lines.
#[derive(Clone, Copy)]
struct Tag<'a> {
    text: &'a str,
    at: usize,
    /// The number of its run.
    run: usize,
}

impl<'a> Tag<'a> {
    fn name(&self) -> &'a str {
        let rest = self.text.strip_prefix('<').unwrap_or_default();
        rest.split(|c: char| c.is_whitespace() || c == '/' || c == '>').next().unwrap_or_default()
    }

    fn words(&self) -> BTreeSet<&'a str> {
        self.text.split(|c: char| c.is_whitespace() || c == '>').map(|word| word.trim_end_matches('/')).collect()
    }
}

/// Pairs the tags of some runs of changed lines. Each run is a part of `old`, and what `new` has in its place.
pub fn moved_tags(old: &str, new: &str, runs: &[(Range<usize>, Range<usize>)]) -> Vec<Move> {
    let (mut removed, mut added, mut moves) = (Vec::new(), Vec::new(), Vec::new());
    for (run, (from, to)) in runs.iter().enumerate() {
        let (mut old_tags, mut new_tags) = (tags(old, from, run), tags(new, to, run));
        moves.extend(take_equal(&mut old_tags, &mut new_tags));
        removed.extend(old_tags);
        added.extend(new_tags);
    }
    moves.extend(take_equal(&mut removed, &mut added));
    let added = by_name(&added);
    for (name, removed) in by_name(&removed) {
        moves.extend(pair_likest(&removed, added.get(name).map_or(&[], Vec::as_slice)));
    }
    moves
}

fn tags<'a>(text: &'a str, lines: &Range<usize>, run: usize) -> Vec<Tag<'a>> {
    let ends = text[lines.clone()].match_indices('<').map(|(at, _)| lines.start + at).chain([lines.end]);
    let (mut tags, mut at) = (Vec::new(), lines.start);
    for end in ends {
        let text = text[at..end].trim();
        // An end tag, or a start tag with no attribute and no text, is like many others.
        if text.contains('=') || (text.starts_with('<') && !text.starts_with("</") && !text.ends_with('>')) {
            tags.push(Tag { text, at, run });
        }
        at = end;
    }
    tags
}

/// Takes the tags that are in both lists out of them.
fn take_equal(removed: &mut Vec<Tag<'_>>, added: &mut Vec<Tag<'_>>) -> Vec<Move> {
    let mut places: BTreeMap<&str, VecDeque<usize>> = BTreeMap::new();
    for tag in added.iter() {
        places.entry(tag.text).or_default().push_back(tag.at);
    }
    let mut moves = Vec::new();
    for tag in std::mem::take(removed) {
        match places.get_mut(tag.text).and_then(VecDeque::pop_front) {
            Some(to) => moves.push(Move { from: tag.at, to }),
            None => removed.push(tag),
        }
    }
    let taken: BTreeSet<usize> = moves.iter().map(|pair| pair.to).collect();
    added.retain(|tag| !taken.contains(&tag.at));
    moves
}

fn by_name<'a>(tags: &[Tag<'a>]) -> BTreeMap<&'a str, Vec<Tag<'a>>> {
    let mut groups: BTreeMap<&str, Vec<Tag<'_>>> = BTreeMap::new();
    for tag in tags {
        groups.entry(tag.name()).or_default().push(*tag);
    }
    groups
}

/// Pairs tags of one name: first those that share the most words, and of those the ones that have stayed in their run.
/// Two that share nothing else are paired too, since to take an edit for a move only keeps a repair.
fn pair_likest(removed: &[Tag<'_>], added: &[Tag<'_>]) -> Vec<Move> {
    if removed.len().saturating_mul(added.len()) > MOST_PAIRS {
        return removed.iter().zip(added).map(|(old, new)| Move { from: old.at, to: new.at }).collect();
    }
    let (new_words, mut pairs): (Vec<_>, _) = (added.iter().map(Tag::words).collect(), Vec::new());
    for old in removed {
        let words = old.words();
        for (new, others) in added.iter().zip(&new_words) {
            pairs.push((Reverse(words.intersection(others).count()), old.run.abs_diff(new.run), old.at, new.at));
        }
    }
    pairs.sort_unstable();
    let (mut sources, mut ends, mut moves) = (BTreeSet::new(), BTreeSet::new(), Vec::new());
    for (_, _, from, to) in pairs {
        if !sources.contains(&from) && ends.insert(to) {
            sources.insert(from);
            moves.push(Move { from, to });
        }
    }
    moves
}
