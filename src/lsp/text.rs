//! Positions as the protocol has them, and the edits that turn one text into another.

use std::ops;
use std::time::Duration;

use lsp_types::{Position, Range, TextEdit};

/// What a column counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Utf8,
    Utf16,
}

impl Unit {
    pub fn width(self, c: char) -> usize {
        if self == Self::Utf8 { c.len_utf8() } else { c.len_utf16() }
    }
}

pub struct Positions<'a> {
    text: &'a str,
    unit: Unit,
    /// Where each line begins. A lone carriage return ends one too.
    starts: Vec<usize>,
    /// The width of a byte-order mark that the editor has before the text.
    lead: usize,
}

impl<'a> Positions<'a> {
    pub fn new(text: &'a str, unit: Unit, lead: usize) -> Self {
        let bytes = text.as_bytes();
        let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n"));
        Self { text, unit, starts: std::iter::once(0).chain(ends.map(|at| at + 1)).collect(), lead }
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let before = &self.text[self.starts[line]..offset];
        let column =
            if self.unit == Unit::Utf8 || before.is_ascii() { before.len() } else { before.encode_utf16().count() };
        Position::new(line as u32, (column + if line == 0 { self.lead } else { 0 }) as u32)
    }

    pub fn range(&self, span: ops::Range<usize>) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// A position beyond the end of its line, or of the text, is at that end.
    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line as usize) else { return self.text.len() };
        let mut column = if position.line == 0 { self.lead } else { 0 };
        let found = self.text[start..].char_indices().find(|&(_, c)| {
            column += self.unit.width(c);
            column > position.character as usize || c == '\n' || c == '\r'
        });
        found.map_or(self.text.len(), |(at, _)| start + at)
    }

    /// The word at a line and a column as reports count them: in characters, from 1.
    pub fn word_at(&self, (line, column): (usize, usize)) -> Range {
        let head: usize = self.text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
        let start = head + self.text[head..].chars().take(column.saturating_sub(1)).map(char::len_utf8).sum::<usize>();
        let is_part = |&(at, c): &(usize, char)| c.is_alphanumeric() || c == '_' || (at == 0 && c != '\n' && c != '\r');
        let length: usize = self.text[start..].char_indices().take_while(is_part).map(|(_, c)| c.len_utf8()).sum();
        self.range(start..start + length)
    }

    /// Small edits that give `new`, so that cursors and folds stay where they are.
    pub fn edits(&self, new: &str) -> Vec<TextEdit> {
        let [old_lines, new_lines] = [self.text, new].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
        let [old_starts, new_starts] = [&old_lines, &new_lines].map(|lines| {
            let ends = lines.iter().scan(0, |at, line| {
                *at += line.len();
                Some(*at)
            });
            std::iter::once(0).chain(ends).collect::<Vec<usize>>()
        });
        // Past the deadline the edits are still right, only larger.
        let diff = similar::TextDiff::configure().timeout(Duration::from_secs(1)).diff_slices(&old_lines, &new_lines);
        // The lines are counted off, since only the lengths of a diff's parts are sure to be in order.
        let (mut old_line, mut new_line, mut edits) = (0, 0, Vec::new());
        let is_equal = |op: &similar::DiffOp| op.tag() == similar::DiffTag::Equal;
        for run in diff.ops().chunk_by(|a, b| is_equal(a) == is_equal(b)) {
            let (from, to) = (old_starts[old_line], new_starts[new_line]);
            old_line += run.iter().map(|op| op.old_range().len()).sum::<usize>();
            new_line += run.iter().map(|op| op.new_range().len()).sum::<usize>();
            if !is_equal(&run[0]) {
                edits.push(self.narrowed(from..old_starts[old_line], &new[to..new_starts[new_line]]));
            }
        }
        edits
    }

    /// No position lies between a carriage return and its line feed, so line ends are never trimmed off.
    fn narrowed(&self, span: ops::Range<usize>, new: &str) -> TextEdit {
        let same = |pair: &(char, char)| pair.0 == pair.1 && pair.0 != '\r';
        let old = &self.text[span.clone()];
        let head: usize = old.chars().zip(new.chars()).take_while(same).map(|pair| pair.0.len_utf8()).sum();
        let (old, new) = (&old[head..], &new[head..]);
        let common = old.chars().rev().zip(new.chars().rev()).take_while(|pair| pair.0 == pair.1);
        let mut tail: usize = common.map(|pair| pair.0.len_utf8()).sum();
        if old[old.len() - tail..].starts_with('\n') && old[..old.len() - tail].ends_with('\r') {
            tail -= 1;
        }
        TextEdit::new(self.range(span.start + head..span.end - tail), new[..new.len() - tail].to_owned())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn edits_give_the_new_text(old in "[aé😀\r\n]{0,12}", new in "[aé😀\r\n]{0,12}", bytes: bool) {
            let positions = Positions::new(&old, if bytes { Unit::Utf8 } else { Unit::Utf16 }, 0);
            let mut text = old.clone();
            for edit in positions.edits(&new).iter().rev() {
                text.replace_range(positions.offset(edit.range.start)..positions.offset(edit.range.end), &edit.new_text);
            }
            prop_assert_eq!(text, new);
        }
    }
}
