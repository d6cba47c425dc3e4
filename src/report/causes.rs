//! Gathers the problems that have one cause, so that a report says it once.

use std::io::{self, Write};
use std::path::PathBuf;

use annotate_snippets::{Group, Level, Renderer};
use rustc_hash::FxHashMap;

use super::{Cause, FileReport, Problem, Report, counted, printable};
use crate::consistency::Severity;
use crate::project::shown;

/// How many further places of a cause are named.
const PLACES: usize = 3;
/// So many objects must lack a feature before the bound is doubted rather than the objects.
const MANY: usize = 3;

pub(super) struct Member<'a> {
    pub file: &'a FileReport,
    pub problem: &'a Problem,
    /// Its place among all the problems of the report.
    pub order: usize,
}

impl Member<'_> {
    /// The file and the fault that are to blame, if that is in a metamodel or a file of constraints.
    pub fn origin(&self) -> Option<(PathBuf, Problem)> {
        let Some(Cause::Definition(error)) = &self.problem.cause else { return None };
        Some((shown(&error.path), Problem::of_error(error, self.problem.severity)))
    }
}

/// The problems of one rule with one cause, or else of one feature.
pub(super) struct Alike<'a> {
    pub members: Vec<Member<'a>>,
    /// They lack a required feature that no object of their class has.
    is_never_met: bool,
}

pub(super) fn group(report: &Report) -> Vec<Alike<'_>> {
    let mut groups: Vec<Alike<'_>> = Vec::new();
    let mut places = FxHashMap::default();
    let all = report.files.iter().flat_map(|file| file.problems.iter().map(move |problem| (file, problem)));
    for (order, (file, problem)) in all.enumerate() {
        let subject = match &problem.cause {
            _ if let Some(cause) = &problem.likely_cause => cause,
            Some(Cause::Namespace(name) | Cause::File(name) | Cause::Bound(name)) => name,
            _ if problem.object.is_empty() => &problem.message,
            _ => problem.feature.as_ref().unwrap_or(&problem.rule),
        };
        // One misreading shows in several checks.
        let rule = problem.likely_cause.is_none().then_some(&problem.rule);
        let key = (problem.severity, rule, subject, problem.unrepaired.as_ref().map(|why| why.reason));
        let place = *places.entry(key).or_insert(groups.len());
        if place == groups.len() {
            let is_never_met = matches!(&problem.cause, Some(Cause::Bound(name)) if !report.met_bounds.contains(name));
            groups.push(Alike { members: Vec::new(), is_never_met });
        }
        groups[place].members.push(Member { file, problem, order });
    }
    groups
}

impl Alike<'_> {
    fn first(&self) -> &Problem {
        self.members[0].problem
    }

    /// How many members to show in full, where there is room for `wanted`.
    pub fn examples(&self, wanted: usize) -> usize {
        match &self.first().cause {
            Some(Cause::Namespace(_) | Cause::File(_) | Cause::Definition(_)) => 1,
            _ if self.help().is_some() || self.members[0].file.failed => 1,
            // To say that there is one more takes as long as to show it.
            _ if wanted > 1 && self.members.len() <= wanted + 1 => self.members.len(),
            _ => wanted.min(self.members.len()),
        }
    }

    /// Says how many members there are after the first `count`, and where.
    pub fn rest(&self, count: usize) -> Option<String> {
        let files = self.members.chunk_by(|a, b| a.file.path == b.file.path).count();
        if matches!(self.first().cause, Some(Cause::Definition(_))) {
            let first = self.members[0].file.path.display();
            let others = if files > 1 { format!(" and {}", counted(files - 1, "other model")) } else { String::new() };
            return Some(format!("so {first}{others} cannot be checked"));
        }
        let rest = self.members.get(count..).filter(|rest| !rest.is_empty())?;
        let dots = |hidden: bool| if hidden { ", ..." } else { "" };
        Some(if files == 1 {
            let lines: Vec<String> = rest.iter().take(5).map(|member| member.problem.line.to_string()).collect();
            let noun = if rest.len() > 1 { "lines" } else { "line" };
            format!("and {} more like this, on {noun} {}{}", rest.len(), lines.join(", "), dots(rest.len() > 5))
        } else {
            let runs: Vec<_> = rest.chunk_by(|a, b| a.file.path == b.file.path).collect();
            let places: Vec<String> = runs
                .iter()
                .take(PLACES)
                .map(|run| format!("{}:{}", run[0].file.path.display(), run[0].problem.line))
                .collect();
            let (count, files) = (rest.len(), counted(runs.len(), "file"));
            format!("and {count} more like this, in {files}: {}{}", places.join(", "), dots(runs.len() > PLACES))
        })
    }

    pub fn help(&self) -> Option<String> {
        if let Some(cause) = &self.first().likely_cause {
            return Some(cause.clone());
        }
        let Some(Cause::Bound(name)) = &self.first().cause else { return None };
        (self.is_never_met && self.members.len() >= MANY).then(|| {
            let class = name.split('.').next().unwrap_or_default();
            format!("no {class} has it; if its tool does not ask for it, put `\"{name}\" = \"off\"` under [severity] in emfix.toml")
        })
    }

    fn brief(&self) -> Vec<String> {
        let origin = self.members[0].origin();
        let (path, problem) = origin.as_ref().map_or((&self.members[0].file.path, self.first()), |at| (&at.0, &at.1));
        let level = if problem.severity == Severity::Warning { Level::WARNING } else { Level::ERROR };
        let title = Group::with_title(level.primary_title(printable(&problem.message)).id(&problem.rule));
        let rest = self.rest(1).map(|rest| format!(", {rest}")).unwrap_or_default();
        let place = format!(" --> {}:{}:{}{rest}", path.display(), problem.line, problem.column);
        let mut lines = vec![Renderer::styled().render(&[title]), printable(&place).into_owned()];
        lines.extend(problem.unrepaired.as_ref().map(|why| format!("  = left: {}", printable(&why.message))));
        let tried = problem.unrepaired.iter().flat_map(|why| why.tried.last());
        lines.extend(tried.map(|edit| format!("  = would try: {}", printable(&edit.message))));
        lines.extend(self.help().map(|help| format!("  = help: {}", printable(&help))));
        lines
    }
}

/// Writes a few lines for each of the groups that matter most, in at most `room` lines.
pub(super) fn write_briefly(mut groups: Vec<Alike<'_>>, room: usize, out: &mut dyn Write) -> io::Result<()> {
    groups.sort_by_key(|group| std::cmp::Reverse(group.members.len()));
    // The largest group of each rule comes before the second of any, and a warning gets every fourth turn.
    let mut turns: FxHashMap<(Severity, &str), usize> = FxHashMap::default();
    let mut ranked = Vec::new();
    for group in &groups {
        let Problem { severity, rule, .. } = group.first();
        let turn = turns.entry((*severity, rule)).or_default();
        ranked.push((
            (*turn * if *severity == Severity::Warning { 4 } else { 1 }, *severity == Severity::Warning),
            group,
        ));
        *turn += 1;
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    let (mut chosen, mut used) = (Vec::new(), 2);
    for (_, group) in ranked {
        let lines = group.brief();
        used += lines.len();
        if used > room {
            break;
        }
        chosen.push((group, lines));
    }
    chosen.sort_by_key(|(group, _)| (group.first().severity, &group.first().rule, group.members[0].order));
    chosen.iter().flat_map(|(_, lines)| lines).try_for_each(|line| writeln!(out, "{line}"))?;
    let hidden = groups.iter().map(|group| group.members.len()).sum::<usize>()
        - chosen.iter().map(|(group, _)| group.members.len()).sum::<usize>();
    if hidden > 0 {
        let causes = counted(groups.len() - chosen.len(), "other cause");
        writeln!(out, "... and {} with {causes}; -v shows all", counted(hidden, "problem"))?;
    }
    writeln!(out)
}
