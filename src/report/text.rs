//! The report for people, in the manner of rustc.

use std::borrow::Cow;
use std::io::{self, Write};

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::causes::{self, Alike};
use super::{Edit, FileReport, Problem, Report, counted, summary};
use crate::consistency::{Check, Severity};

/// How many lines the problems that are left may take.
const ROOM: usize = 115;
/// How many problems of one kind, and how many edits of one repair, are shown in full.
const SHOWN: usize = 3;
const SHOWN_EDITS: usize = 8;
/// How many bytes of a long line are shown on each side of the fault.
const MARGIN: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tense {
    Checked,
    WouldRepair,
    Repaired,
}

/// Replaces the characters that could steer a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers = |c: char| c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    if !text.contains(steers) {
        return Cow::Borrowed(text);
    }
    text.chars().map(|c| if steers(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// Writes with colours, which `out` is to strip where they are not wanted. `fold` shortens long runs.
pub fn write_text(report: &Report, tense: Tense, fold: bool, out: &mut dyn Write) -> io::Result<()> {
    for file in &report.files {
        let printer = Printer { file, path: printable(&file.path.display().to_string()).into_owned(), tense, fold };
        let mut edits = vec![Vec::new(); file.repaired.len()];
        file.edits
            .iter()
            .filter_map(|edit| Some((edit.problem?, edit)))
            .for_each(|(problem, edit)| edits[problem].push(edit));
        printer.repairs(&edits, out)?;
        printer.side_effects(out)?;
    }
    write_left(report, tense, fold, out)?;
    summary::write(report, tense, fold, out)
}

/// Writes the problems that are left in the fullest form that fits. Errors come last, where they are seen.
fn write_left(report: &Report, tense: Tense, fold: bool, out: &mut dyn Write) -> io::Result<()> {
    let groups = causes::group(report);
    if !fold {
        return write_examples(&groups, usize::MAX, tense, out);
    }
    // No block is shorter than three lines.
    for count in [SHOWN, 1].into_iter().filter(|_| 3 * groups.len() <= ROOM) {
        let mut text = Vec::new();
        write_examples(&groups, count, tense, &mut text)?;
        if memchr::memchr_iter(b'\n', &text).count() <= ROOM {
            return out.write_all(&text);
        }
    }
    causes::write_briefly(groups, ROOM, out)
}

/// Writes up to `count` problems of each group in full.
fn write_examples(groups: &[Alike<'_>], count: usize, tense: Tense, out: &mut dyn Write) -> io::Result<()> {
    let fold = count < usize::MAX;
    let mut examples = Vec::new();
    for group in groups {
        let count = if fold { group.examples(count) } else { group.members.len() };
        examples.extend(
            group.members[..count]
                .iter()
                .enumerate()
                .map(|(n, member)| (member, group, (n + 1 == count).then_some(count))),
        );
    }
    examples.sort_by_key(|(member, ..)| (member.problem.severity, member.order));
    let mut advised = Vec::new();
    for (member, group, shown_so_far) in examples {
        let (file, problem) = (member.file, member.problem);
        let mut notes = Vec::from_iter(problem.unrepaired.as_ref().map(|why| ("left", why.message.clone())));
        let tried = problem.unrepaired.as_ref().map_or(&[][..], |why| &why.tried);
        let listed = if fold { tried.len().min(SHOWN) } else { tried.len() };
        notes.extend(tried[..listed].iter().map(|edit| ("would try", edit_words(edit))));
        notes.extend((tried.len() > listed).then(|| ("would try", format!("and {} more", tried.len() - listed))));
        let needs_metamodel =
            [Check::DanglingLink, Check::DuplicateId].iter().any(|check| check.name() == problem.rule);
        let is_left = problem.likely_cause.is_some() || (needs_metamodel && file.missing.is_some());
        if tense == Tense::Checked && !is_left && !advised.contains(&&problem.rule) {
            advised.push(&problem.rule);
            notes.extend(advice(&problem.rule).map(|advice| ("repair", advice)));
        }
        if let Some((layer, last)) = problem.layer.zip(problem.last_layer).filter(|_| !fold) {
            notes.push(("note", format!("the model satisfies layer {layer} of {last}")));
        }
        if let Some(count) = shown_so_far {
            notes.extend(group.rest(count).map(|rest| ("note", rest)));
            notes.extend(group.help().map(|help| ("help", help)));
        }
        let origin = member.origin().filter(|_| fold);
        let (path, problem) = origin.as_ref().map_or((&file.path, problem), |(path, problem)| (path, problem));
        let path = printable(&path.display().to_string()).into_owned();
        Printer { file, path, tense, fold }.problem(problem, false, &notes, out)?;
    }
    Ok(())
}

/// Writes one problem on its own.
pub fn write_problem(path: &std::path::Path, problem: &Problem, out: &mut dyn Write) -> io::Result<()> {
    let path = printable(&path.display().to_string()).into_owned();
    Printer { file: &FileReport::default(), path, tense: Tense::Checked, fold: true }.problem(problem, false, &[], out)
}

struct Printer<'a> {
    file: &'a FileReport,
    path: String,
    tense: Tense,
    fold: bool,
}

impl Printer<'_> {
    /// `edits` has those of each problem that was repaired.
    fn repairs(&self, edits: &[Vec<&Edit>], out: &mut dyn Write) -> io::Result<()> {
        let problems = &self.file.repaired;
        let kind =
            |index: usize| (&problems[index].rule, &problems[index].feature, edits[index].iter().all(|edit| edit.sure));
        let mut runs: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        (0..problems.len()).for_each(|index| runs.entry(kind(index)).or_default().push(index));
        let mut shown: Vec<(usize, &[usize])> = Vec::new();
        for run in runs.values() {
            let (head, rest) = run.split_at(if self.fold && run.len() > SHOWN + 1 { SHOWN } else { run.len() });
            shown.extend(head.iter().map(|&index| (index, if Some(&index) == head.last() { rest } else { &[] })));
        }
        shown.sort_unstable();
        let mut causes_told = FxHashSet::default();
        for (index, folded) in shown {
            let (all, problem, edits) = (edits, &problems[index], &edits[index]);
            let mut notes: Vec<(&str, String)> = Vec::new();
            let limit = if self.fold && edits.len() > SHOWN_EDITS + 1 { SHOWN_EDITS } else { edits.len() };
            let listed: Vec<&Edit> = edits
                .iter()
                .enumerate()
                .filter(|(n, edit)| *n < limit || edit.loses_text())
                .map(|(_, edit)| *edit)
                .collect();
            for edit in &listed {
                notes.push((if edit.sure { "edit" } else { "guess" }, edit_words(edit)));
                notes
                    .extend(edit.ambiguous_links.iter().map(|link| ("check", format!("{link} may have meant either"))));
            }
            let hidden = edits.len() - listed.len();
            let kind = if edits[limit..].iter().all(|edit| edit.sure) { "edit" } else { "guess" };
            notes.extend((hidden > 0).then(|| (kind, format!("and {hidden} more"))));
            if let Some(cause) = problem.likely_cause.as_ref().filter(|&cause| causes_told.insert(cause)) {
                notes.push(("help", cause.clone()));
            }
            notes.extend(edits.is_empty().then(|| ("note", "another repair mends this too".to_owned())));
            if !folded.is_empty() {
                let lines: Vec<String> = folded.iter().take(5).map(|&index| problems[index].line.to_string()).collect();
                notes.push((
                    "note",
                    format!(
                        "and {} more like this, on lines {}{}",
                        folded.len(),
                        lines.join(", "),
                        if folded.len() > 5 { ", ..." } else { "" }
                    ),
                ));
            }
            for &index in folded {
                for edit in &all[index] {
                    let line = problems[index].line;
                    notes.extend(edit.loses_text().then(|| ("guess", format!("line {line}: {}", edit_words(edit)))));
                    notes.extend(
                        edit.ambiguous_links.iter().map(|link| ("check", format!("{link} may have meant either"))),
                    );
                }
            }
            self.problem(problem, true, &notes, out)?;
        }
        Ok(())
    }

    fn problem(
        &self,
        problem: &Problem,
        repaired: bool,
        notes: &[(&str, String)],
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let level = match problem.severity {
            _ if repaired => {
                Level::NOTE.with_name(if self.tense == Tense::Repaired { "repaired" } else { "would repair" })
            }
            Severity::Warning => Level::WARNING,
            _ => Level::ERROR,
        };
        let title = level.primary_title(printable(&problem.message)).id(&problem.rule);
        let place = |column: usize| format!("{}:{}:{column}", self.path, problem.line);
        let mut shown_column = problem.column;
        let group = match &problem.source {
            Some((text, span)) => {
                let (line, range) = excerpt(text, span.range());
                shown_column = line[..range.start].chars().count() + 1;
                title.element(
                    Snippet::source(line)
                        .path(&self.path)
                        .line_start(problem.line)
                        .annotation(AnnotationKind::Primary.span(range)),
                )
            }
            None => title.element(Origin::path(&self.path).line(problem.line).char_column(problem.column)),
        };
        let breaker = problem.broken_by.as_ref().map(|breaker| ("note", format!("broken by {}", breaker.description)));
        let notes =
            notes.iter().chain(&breaker).map(|(name, text)| Level::NOTE.with_name(*name).message(printable(text)));
        let text = Renderer::styled().term_width(120).render(&[group.elements(notes)]);
        // The renderer counts the column in the excerpt, which may be cut.
        writeln!(out, "{}\n", text.replacen(&place(shown_column), &place(problem.column), 1))
    }

    /// The edits that are for no problem of this file.
    fn side_effects(&self, out: &mut dyn Write) -> io::Result<()> {
        let (reaimed, others): (Vec<&Edit>, Vec<&Edit>) = self
            .file
            .edits
            .iter()
            .filter(|edit| edit.problem.is_none())
            .partition(|edit| edit.rule == "shifted-target");
        let mut lines: Vec<(bool, String)> = Vec::new();
        for run in others.chunk_by(|a, b| self.fold && a.message == b.message) {
            let times = if run.len() > 1 { format!(" ({} times)", run.len()) } else { String::new() };
            lines.push((run[0].sure, format!("{}{times}", edit_words(run[0]))));
        }
        let count = counted(reaimed.len(), "link");
        lines.extend(
            reaimed.first().map(|edit| (edit.sure, format!("re-aim {count} whose targets changed place or id"))),
        );
        for (is_sure, line) in lines {
            let level = Level::NOTE.with_name(if is_sure { "edit" } else { "guess" });
            let title = level.primary_title(format!("{}: {}", self.path, printable(&line)));
            writeln!(out, "{}\n", Renderer::styled().render(&[Group::with_title(title)]))?;
        }
        Ok(())
    }
}

/// What an edit does, and where that comes from. A text that is lost is given in full.
pub fn edit_words(edit: &Edit) -> String {
    let base = edit.base.as_ref().map(|base| format!(", as in {base}")).unwrap_or_default();
    let lost = edit.old.as_ref().filter(|old| edit.loses_text() && !edit.message.contains(*old));
    format!("{}{base}{}", edit.message, lost.map(|old| format!("; it was \"{old}\"")).unwrap_or_default())
}

/// The line that a span begins on, cut to a readable length, and the span within it.
fn excerpt(text: &str, span: std::ops::Range<usize>) -> (String, std::ops::Range<usize>) {
    let breaks = ['\r', '\n'];
    let before = &text[text.floor_char_boundary(span.start.saturating_sub(MARGIN))..span.start];
    let after = &text[span.start..text.ceil_char_boundary((span.start + 2 * MARGIN).min(text.len()))];
    let (before, after) = (before.rsplit(breaks).next().unwrap_or(before), after.split(breaks).next().unwrap_or(after));
    let (fault, after) = after.split_at(after.floor_char_boundary(span.len()));
    let [before, fault, after] = [before, fault, after].map(|part| printable(&part.replace('\t', "    ")).into_owned());
    (format!("{before}{fault}{after}"), before.len()..before.len() + fault.len())
}

/// The last paragraph of a check's description says how it is repaired.
fn advice(rule: &str) -> Option<String> {
    let description = Check::named(rule)?.description();
    Some(description.rsplit("\n\n").next()?.replace('\n', " "))
}
