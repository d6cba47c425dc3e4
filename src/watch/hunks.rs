//! The places in a text that the watcher has changed, followed through later saves.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::time::{Duration, Instant};

use similar::{Algorithm, DiffTag, capture_diff_slices_deadline};

/// Past this, a comparison is still right, only coarser.
const PATIENCE: Duration = Duration::from_secs(2);
/// A longer run of changed lines is compared as one.
const MOST_PAIRS: usize = 2500;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hunk {
    /// Where the watcher's text is.
    pub range: Range<usize>,
    /// What the user had there.
    pub old: String,
    /// The number of its repair.
    pub repair: usize,
}

/// A part of one text, and what another has in its place.
type Difference = (Range<usize>, Range<usize>);

/// Cuts a text before white space, quotes and the brackets of tags, so that an attribute or a link is whole words.
fn words(text: &str) -> Vec<&str> {
    let (bytes, mut words, mut start) = (text.as_bytes(), Vec::new(), 0);
    for at in 1..bytes.len() {
        let (before, byte) = (bytes[at - 1], bytes[at]);
        let begins = match byte {
            b'"' | b'\'' => true,
            b'/' => bytes.get(at + 1) == Some(&b'>'),
            b'>' => before != b'/',
            b'<' => !before.is_ascii_whitespace(),
            _ => {
                (byte.is_ascii_whitespace() && !before.is_ascii_whitespace())
                    || (matches!(before, b'"' | b'\'') && !byte.is_ascii_whitespace())
            }
        };
        if begins {
            words.push(&text[start..at]);
            start = at;
        }
    }
    words.extend((start < text.len()).then(|| &text[start..]));
    words
}

fn compare(old: &[&str], new: &[&str], deadline: Instant) -> Vec<Difference> {
    let starts = |parts: &[&str]| -> Vec<usize> {
        [0].into_iter()
            .chain(parts.iter().scan(0, |end, part| {
                *end += part.len();
                Some(*end)
            }))
            .collect()
    };
    let (old_starts, new_starts) = (starts(old), starts(new));
    let mut all: Vec<Difference> = Vec::new();
    for op in capture_diff_slices_deadline(Algorithm::Myers, old, new, Some(deadline)) {
        let (tag, from, to) = op.as_tag_tuple();
        let (from, to) = (old_starts[from.start]..old_starts[from.end], new_starts[to.start]..new_starts[to.end]);
        match all.last_mut() {
            _ if tag == DiffTag::Equal => {}
            Some(last) if last.0.end == from.start => (last.0.end, last.1.end) = (from.end, to.end),
            _ => all.push((from, to)),
        }
    }
    all
}

/// The lines that differ.
fn changed_lines(old: &str, new: &str, deadline: Instant) -> Vec<Difference> {
    let lines = |text| str::split_inclusive(text, '\n').collect::<Vec<_>>();
    compare(&lines(old), &lines(new), deadline)
}

/// Splits a run of changed lines, so that each line is compared with the one that is most like it.
fn pair_lines(old: &str, new: &str, (from, to): &Difference) -> Vec<Difference> {
    let lines = |text| str::split_inclusive(text, '\n').collect::<Vec<_>>();
    let (old_lines, new_lines) = (lines(&old[from.clone()]), lines(&new[to.clone()]));
    if old_lines.len() * new_lines.len() > MOST_PAIRS {
        return vec![(from.clone(), to.clone())];
    }
    let word_sets = |lines: &[&str]| -> Vec<BTreeSet<String>> {
        lines.iter().map(|line| words(line).into_iter().map(str::to_owned).collect()).collect()
    };
    let (old_words, new_words) = (word_sets(&old_lines), word_sets(&new_lines));
    let likeness = |i: usize, j: usize| old_words[i].intersection(&new_words[j]).map(String::len).sum::<usize>();
    // The most that the lines from `i` and from `j` on can have in common.
    let mut best = vec![vec![0; new_lines.len() + 1]; old_lines.len() + 1];
    for i in (0..old_lines.len()).rev() {
        for j in (0..new_lines.len()).rev() {
            best[i][j] = best[i + 1][j].max(best[i][j + 1]).max(best[i + 1][j + 1] + likeness(i, j));
        }
    }
    let (mut pairs, mut i, mut j, mut old_at, mut new_at) = (Vec::new(), 0, 0, from.start, to.start);
    while i < old_lines.len() || j < new_lines.len() {
        let (takes_old, takes_new) = match (i < old_lines.len(), j < new_lines.len()) {
            (true, true) if best[i][j] == best[i + 1][j + 1] + likeness(i, j) => (true, true),
            (true, true) => (best[i][j] == best[i + 1][j], best[i][j] != best[i + 1][j]),
            ends => ends,
        };
        let old_end = old_at + if takes_old { old_lines[i].len() } else { 0 };
        let new_end = new_at + if takes_new { new_lines[j].len() } else { 0 };
        pairs.push((old_at..old_end, new_at..new_end));
        (i, j, old_at, new_at) = (i + usize::from(takes_old), j + usize::from(takes_new), old_end, new_end);
    }
    pairs
}

/// The words that differ within those lines.
fn differences(old: &str, new: &str, lines: &[Difference], deadline: Instant) -> Vec<Difference> {
    let mut all = Vec::new();
    for (from, to) in lines.iter().flat_map(|run| pair_lines(old, new, run)) {
        let moved = |part: Range<usize>, by: usize| part.start + by..part.end + by;
        let inner = compare(&words(&old[from.clone()]), &words(&new[to.clone()]), deadline);
        all.extend(inner.into_iter().map(|(own, other)| (moved(own, from.start), moved(other, to.start))));
    }
    all
}

/// What a repair did to a text.
pub fn of_repair(old: &str, new: &str, repair: usize) -> Vec<Hunk> {
    let deadline = Instant::now() + PATIENCE;
    let all = differences(old, new, &changed_lines(old, new, deadline), deadline);
    let mut hunks: Vec<Hunk> = Vec::new();
    let mut open = 0;
    for (from, range) in all {
        let opened = open_tags(&new[range.clone()]);
        match hunks.last_mut() {
            // An element of several lines stands or falls as one.
            Some(last) if last.range.end == range.start && open > 0 => {
                last.range.end = range.end;
                last.old += &old[from];
                open += opened;
            }
            _ => {
                hunks.push(Hunk { range, old: old[from].to_owned(), repair });
                open = opened;
            }
        }
    }
    hunks
}

/// How many more elements a piece of XML begins than it ends.
fn open_tags(text: &str) -> isize {
    let count = |mark: &str| text.matches(mark).count() as isize;
    count("<") - 2 * count("</") - count("/>")
}

impl Hunk {
    /// Its text, if that is a whole element that the repair added.
    pub fn new_element<'a>(&self, text: &'a str) -> Option<&'a str> {
        let own = text[self.range.clone()].trim();
        (self.old.is_empty() && own.starts_with('<') && own.ends_with('>') && open_tags(own) == 0).then_some(own)
    }
}

/// The hunks of `old` at their places in `new`. One that was edited or moved is the user's from then on.
pub fn carry(hunks: &[Hunk], old: &str, new: &str) -> Vec<Hunk> {
    let deadline = Instant::now() + PATIENCE;
    let lines = changed_lines(old, new, deadline);
    let all = differences(old, new, &lines, deadline);
    let moves = moved_lines(old, new, &lines);
    let mut carried: Vec<Hunk> = Vec::new();
    for hunk in hunks {
        let Range { start, end } = hunk.range;
        let before = all.partition_point(|(from, _)| from.end < start || (from.end == start && start < end));
        let is_touched =
            all.get(before).is_some_and(|(from, _)| from.start < end || (start == end && from.start == end));
        let start = match is_touched {
            false => Some(all[..before].last().map_or(start, |(from, to)| start - from.end + to.end)),
            true if start == end => beside_deletion(&all[before..], start),
            true => find_again(&old[hunk.range.clone()], &lines, start, new),
        };
        // A line that seems to have moved past an element may as well have stayed, while the user moved the element.
        let is_passed = |now: usize| moves.iter().any(|&(from, to)| (from < hunk.range.start) != (to < now));
        let start = start.filter(|&now| hunk.new_element(old).is_none() || !is_passed(now));
        let range = start.map(|start| start..start + hunk.range.len());
        carried.extend(
            range
                .filter(|range| carried.last().is_none_or(|last| last.range.end <= range.start))
                .map(|range| Hunk { range, ..hunk.clone() }),
        );
    }
    carried
}

/// Where each line was and is that one of the differences takes out and another puts in.
fn moved_lines(old: &str, new: &str, lines: &[Difference]) -> Vec<(usize, usize)> {
    let (mut removed, mut added) = (BTreeMap::new(), BTreeMap::new());
    for (from, to) in lines {
        // A line with no attribute, such as an end tag, is like many others.
        removed.extend(old[from.clone()].lines().filter(|line| line.contains('=')).map(|line| (line, from.start)));
        added.extend(new[to.clone()].lines().map(|line| (line, to.start)));
    }
    removed.into_iter().filter_map(|(line, from)| Some((from, *added.get(line)?))).collect()
}

/// The place of a text that the watcher took out, if the user has only deleted what was next to it.
fn beside_deletion(differences: &[Difference], at: usize) -> Option<usize> {
    let touching = &differences[..differences.partition_point(|(from, _)| from.start <= at)];
    let is_beside = |(from, to): &Difference| to.is_empty() && (from.start == at || from.end == at);
    touching.first().filter(|_| touching.iter().all(is_beside)).map(|(_, to)| to.start)
}

/// Where a whole attribute or element is, if the comparison has paired its words with those of one typed beside it.
fn find_again(text: &str, lines: &[Difference], at: usize, new: &str) -> Option<usize> {
    let (_, to) = lines.iter().find(|(from, _)| from.contains(&at)).filter(|_| text.contains('='))?;
    let mut places = new[to.clone()].match_indices(text);
    places.next().filter(|_| places.next().is_none()).map(|(place, _)| to.start + place)
}

/// The text as the user would have it without some repairs, and the other hunks in that.
pub fn without(text: &str, hunks: &[Hunk], is_withdrawn: &dyn Fn(&Hunk) -> bool) -> (String, Vec<Hunk>) {
    let (mut result, mut kept, mut at) = (String::with_capacity(text.len()), Vec::new(), 0);
    for hunk in hunks {
        result += &text[at..hunk.range.start];
        at = hunk.range.end;
        if is_withdrawn(hunk) {
            result += &hunk.old;
        } else {
            kept.push(Hunk { range: result.len()..result.len() + hunk.range.len(), ..hunk.clone() });
            result += &text[hunk.range.clone()];
        }
    }
    (result + &text[at..], kept)
}

#[test]
fn a_repair_is_taken_out_of_a_later_save_unless_it_was_edited() {
    for (saved, repaired, later, expected) in [
        ("<a/>\n<c/>\n", "<a/>\n<b/>\n<c/>\n", "<a/>\n<b/>\n<c/>\n<b/>\n", "<a/>\n<c/>\n<b/>\n"),
        (r#"<a l="x"/>"#, r#"<a l="x y"/>"#, r#"<a l="x y y" n="é"/>"#, r#"<a l="x y" n="é"/>"#),
        (r#"<a i="1"/>"#, r#"<a i="1" t="TODO"/>"#, r#"<a i="1" t="Emma" t="TODO"/>"#, r#"<a i="1" t="Emma"/>"#),
        (r#"<a i="1"/>"#, r#"<a i="1" t="TODO"/>"#, r#"<a i="1" t="Emma"/>"#, r#"<a i="1" t="Emma"/>"#),
        (
            "<a i=\"1\"/>\n",
            "<a i=\"1\" l=\"2\"/>\n<b i=\"2\"/>\n",
            "<a i=\"1\" l=\"3\"/>\n<b i=\"2\"/>\n",
            "<a i=\"1\" l=\"3\"/>\n",
        ),
        ("<a/>\n<b/>\n<c/>\n", "<a/>\n<c/>\n", "<c/>\n", "<b/>\n<c/>\n"),
        (r#"<a l="1"/>"#, r#"<a l="2"/>"#, r#"<a n="0" l="2"/>"#, r#"<a n="0" l="1"/>"#),
        (r#"<a l="x y"/>"#, r#"<a l="x"/>"#, r#"<b/><a l="x"/>"#, r#"<b/><a l="x y"/>"#),
    ] {
        let hunks = carry(&of_repair(saved, repaired, 0), repaired, later);
        assert_eq!(without(later, &hunks, &|_| true).0, expected);
    }
}

#[test]
fn an_element_that_has_changed_places_with_its_neighbour_is_the_users() {
    let [a, b, c] = ["<a i='1'/>\n", "<b i='2'/>\n", "<c i='3'/>\n"];
    let (saved, repaired) = ([a, c].concat(), [a, b, c].concat());
    for later in [[a, c, b].concat(), [b, a, c].concat()] {
        assert_eq!(carry(&of_repair(&saved, &repaired, 0), &repaired, &later), []);
    }
}
