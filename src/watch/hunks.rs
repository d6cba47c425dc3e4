//! The places in a text that the watcher has changed, followed through later saves.

use std::collections::BTreeSet;
use std::iter::successors;
use std::ops::Range;
use std::time::{Duration, Instant};

use similar::{Algorithm, DiffTag, capture_diff_slices_deadline};

use super::moves::{Move, moved_tags};

/// Past this, a comparison is still right, only coarser.
const PATIENCE: Duration = Duration::from_secs(2);
/// A longer run of changed lines is compared as one.
const MOST_PAIRS: usize = 2500;
/// By how many lines an insertion is slid at most.
const MOST_SLIDES: usize = 50;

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
    let mut lines = changed_lines(old, new, deadline);
    align_insertions(new, &mut lines);
    let all = differences(old, new, &lines, deadline);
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

/// Siblings begin and end with the same lines, so a comparison may take the end of one and the start of the next for
/// what was inserted. This slides each such run to where it is whole elements.
fn align_insertions(new: &str, runs: &mut [Difference]) {
    for index in 0..runs.len() {
        let (from, to) = runs[index].clone();
        if !from.is_empty() || is_whole(&new[to.clone()]) {
            continue;
        }
        let first = index.checked_sub(1).map_or(0, |previous| runs[previous].1.end);
        let last = runs.get(index + 1).map_or(new.len(), |next| next.1.start);
        let up = |place: &Range<usize>| {
            let line = new[first..place.start].split_inclusive('\n').next_back()?;
            let is_same = new[place.clone()].split_inclusive('\n').next_back() == Some(line);
            is_same.then(|| place.start - line.len()..place.end - line.len())
        };
        let down = |place: &Range<usize>| {
            let line = new[place.end..last].split_inclusive('\n').next()?;
            let is_same = new[place.clone()].split_inclusive('\n').next() == Some(line);
            is_same.then(|| place.start + line.len()..place.end + line.len())
        };
        let mut places = successors(up(&to), up).take(MOST_SLIDES).chain(successors(down(&to), down).take(MOST_SLIDES));
        if let Some(place) = places.find(|place| is_whole(&new[place.clone()])) {
            let at = from.start + place.start - to.start;
            runs[index] = (at..at, place);
        }
    }
}

/// Whether some lines begin with a tag, and end just the elements that they begin.
fn is_whole(lines: &str) -> bool {
    let mut depth = 0;
    for line in lines.lines() {
        depth += open_tags(line);
        if depth < 0 {
            return false;
        }
    }
    depth == 0 && lines.trim_start().starts_with('<')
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
    let moves = moved_tags(old, new, &lines);
    let depths = depth_changes(old, new, &all);
    let mut carried: Vec<Hunk> = Vec::new();
    for hunk in hunks {
        let Range { start, end } = hunk.range;
        let before = all.partition_point(|(from, _)| from.end < start || (from.end == start && start < end));
        let is_touched =
            all.get(before).is_some_and(|(from, _)| from.start < end || (start == end && from.start == end));
        let place = if !is_touched {
            Some(all[..before].last().map_or(start, |(from, to)| start - from.end + to.end))
        } else if start == end {
            beside_deletion(&all[before..], start)
        } else {
            find_again(&old[hunk.range.clone()], &lines, start, new)
        };
        let Some(now) = place else { continue };
        if hunk.new_element(old).is_some() {
            // A tag that seems to have moved past an element may as well have stayed, while the user moved the element.
            let is_passed = moves.iter().any(|&Move { from, to }| (from < start) != (to < now));
            // End tags are all alike, so one that it has passed shows only in its depth.
            let is_regrouped = !is_touched && depths.last() == Some(&0) && depths[before] != 0;
            if is_passed || is_regrouped {
                continue;
            }
        }
        if carried.last().is_none_or(|last| last.range.end <= now) {
            carried.push(Hunk { range: now..now + hunk.range.len(), ..hunk.clone() });
        }
    }
    carried
}

/// How much deeper the new text is than the old: at its start, and after each difference. Unless it ends at 0, one
/// of the two is half written.
fn depth_changes(old: &str, new: &str, differences: &[Difference]) -> Vec<isize> {
    let (mut depths, mut depth) = (vec![0], 0);
    for (from, to) in differences {
        depth += open_tags(&new[to.clone()]) - open_tags(&old[from.clone()]);
        depths.push(depth);
    }
    depths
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

#[test]
fn a_move_is_seen_though_the_same_save_edits_the_neighbour() {
    let [a, b, c] = ["<s i='1' n='A'/>\n", "<s i='2' n='B'/>\n", "<s i='3' n='C'/>\n"];
    let [new_a, new_c, other] = ["<s i='1' n='X'/>\n", "<s i='3' n='Y'/>\n", "<s i='4' n='Z'/>\n"];
    let (saved, repaired) = ([a, c].concat(), [a, b, c].concat());
    let hunks = of_repair(&saved, &repaired, 0);
    for moved in [[a, new_c, b], [b, new_a, c], [new_a, new_c, b], [b, new_a, new_c], [a, other, b], [new_c, b, new_a]]
    {
        assert_eq!(carry(&hunks, &repaired, &moved.concat()), [], "{moved:?}");
    }
    for stayed in [[new_a, b, new_c, ""], [new_a, b, c, other], [other, new_a, b, new_c], [b, new_c, "", ""]] {
        assert_eq!(carry(&hunks, &repaired, &stayed.concat()).len(), 1, "{stayed:?}");
    }
}

#[test]
fn an_element_that_was_moved_out_of_its_container_is_the_users() {
    let element = "<b i='2'>\n<c i='3'/>\n</b>\n";
    let (saved, repaired) = ("<r>\n<a>\n</a>\n</r>\n", format!("<r>\n<a>\n{element}</a>\n</r>\n"));
    assert_eq!(carry(&of_repair(saved, &repaired, 0), &repaired, &format!("<r>\n<a>\n</a>\n{element}</r>\n")), []);
}

#[test]
fn no_element_that_was_moved_is_lost_whatever_else_the_save_edits() {
    let element = |shape: usize, id: usize, name: &str| match shape {
        0 => format!("  <s i=\"{id}\" n=\"{name}\"/>\n"),
        1 => format!("  <s n=\"{name}{id}\"/>\n"),
        2 => format!("  <s i=\"{id}\">\n    <c k=\"same\"/>\n    <t>{name}</t>\n  </s>\n"),
        3 => format!("  <s>\n    <t>{name}{id}</t>\n  </s>\n"),
        _ => format!("  <s k=\"same\"\n      i=\"{id}\" n=\"{name}\"/>\n"),
    };
    let text = |elements: &[String]| format!("<r>\n{}</r>\n", elements.concat());
    let mut dice = fastrand::Rng::with_seed(0);
    for _ in 0..500 {
        let (count, shape) = (dice.usize(2..6), dice.usize(0..5));
        let (from, to) = (dice.usize(0..count), dice.usize(0..count));
        let all: Vec<String> = (0..count).map(|id| element(shape, id, "old")).collect();
        let mut others = all.clone();
        let restored = others.remove(from);
        let hunks = of_repair(&text(&others), &text(&all), 0);
        let kept = (0..count).filter(|&id| id != from);
        let mut later: Vec<String> =
            kept.map(|id| element(shape, id, if dice.bool() { "new" } else { "old" })).collect();
        later.insert(to, restored);
        let later = text(&later);
        let carried = carry(&hunks, &text(&all), &later);
        if from != to {
            assert_eq!(carried, [], "{}\n{later}", text(&all));
        } else if shape < 2 {
            // Among elements with equal lines, the comparison may lose sight of one that stayed. It is then kept.
            assert_eq!(carried.len(), 1, "{}\n{later}", text(&all));
        }
    }
}
