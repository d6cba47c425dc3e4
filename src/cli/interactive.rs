//! `emfix repair --interactive`: one problem at a time, in the manner of `git add -p`.

use std::io::{self, Write};

use super::args::{Format, RepairArgs};
use super::dialogue::{ask, is_terminal, say, show_diffs};
use super::show::Shown;
use super::{Failure, print};
use crate::job::{Choice, Menu, Pointer, Repair, Session};
use crate::project::{Error, shown};
use crate::report::{self, Tense, counted, printable};

/// How many choices are listed at first. Each takes a load of the model.
const PAGE: usize = 9;

const HELP: &str = "\
1, 2, ...  make this repair
v          type a value
s          skip this problem
1a, va, sa the same for all problems of this kind
d1, d2 ... show the diff of this repair
m          list more repairs
b          go back one step
f          finish: repair automatically all that is not skipped
w          write the repairs so far, and leave the rest
q          quit without writing";

/// Where the dialogue goes next.
enum Turn {
    Continue,
    /// No more problems are to be shown.
    Review,
    Write,
    Quit,
}

pub(super) fn repair(args: &RepairArgs, verbose: bool) -> Result<u8, Failure> {
    if !is_terminal() {
        let message = "--interactive needs a terminal; without one, use --dry-run to see what a repair would do";
        return Err(Failure::Usage(message.to_owned()));
    }
    let options = Repair { level: args.level.into(), drop_unknown: args.drop_unknown, ..Repair::default() };
    let mut session = Session::open(args.workspace()?, args.common.paths.clone(), options)?;
    let untouched = session.outcome().report.exit_status();
    let mut turn = Turn::Continue;
    loop {
        turn = match (turn, session.open_problems().as_slice()) {
            (Turn::Continue, open @ [first, ..]) => steer(&mut session, *first, open.len())?,
            (Turn::Continue | Turn::Review, _) => review(&mut session, args.dry_run)?,
            (Turn::Write, _) => break,
            (Turn::Quit, _) => return say("Nothing was written.").map(|()| untouched),
        };
    }
    let mut outcome = if args.dry_run { session.outcome() } else { session.save()? };
    if args.diff {
        show_diffs(outcome.batches.iter().flatten().map(|new| (&*new.old, new.text.to_string())))?;
    }
    // Each repair has been shown already.
    let repaired: usize = outcome.report.files.iter().map(|file| file.repaired.len()).sum();
    let files = counted(outcome.batches.iter().flatten().count(), "file");
    outcome.report.files.iter_mut().for_each(|file| (file.repaired, file.edits) = Default::default());
    let status = Shown { format: Format::Text, tense: Tense::Checked, verbose }.print(&outcome.report, None)?;
    match counted(repaired, "problem") {
        _ if outcome.batches.is_empty() => {}
        problems if args.dry_run => say(&format!("Would repair {problems} and write {files}."))?,
        problems => say(&format!("Repaired {problems} and wrote {files}; `emfix undo` takes that back."))?,
    }
    Ok(status)
}

fn write_choice(number: usize, choice: &Choice, out: &mut dyn Write) -> io::Result<()> {
    let mut notes = vec![choice.level.name().to_owned()];
    notes.extend((choice.cures.len() > 1).then(|| format!("cures {}", counted(choice.cures.len(), "problem"))));
    notes.extend((choice.patches.len() > 1).then(|| format!("changes {}", counted(choice.patches.len(), "file"))));
    writeln!(out, "\x1b[1m{number:3}\x1b[0m  {} \x1b[2m[{}]\x1b[0m", printable(&choice.description), notes.join(", "))?;
    write_causes(choice, out)
}

fn write_causes(choice: &Choice, out: &mut dyn Write) -> io::Result<()> {
    let mut lines: Vec<String> = choice.causes.iter().take(3).map(|cause| cause.problem.message.clone()).collect();
    lines.extend((choice.causes.len() > 3).then(|| counted(choice.causes.len() - 3, "more problem")));
    lines.iter().try_for_each(|line| writeln!(out, "     \x1b[33mcauses:\x1b[0m {}", printable(line)))
}

fn write_menu(menu: &Menu, out: &mut dyn Write) -> io::Result<()> {
    menu.choices.iter().enumerate().try_for_each(|(index, choice)| write_choice(index + 1, choice, out))?;
    if let Some(obstacle) = &menu.obstacle {
        writeln!(out, "     No repair is offered: {}", printable(obstacle))?;
    }
    if let Some(value_type) = &menu.value_type {
        writeln!(out, "\x1b[1m  v\x1b[0m  Type a value ({})", printable(value_type))?;
    }
    if menu.more { writeln!(out, "\x1b[1m  m\x1b[0m  List more") } else { Ok(()) }
}

/// A step that fails has changed nothing, so the dialogue goes on.
fn attempt(step: Result<(), Error>, next: Turn) -> Result<Turn, Failure> {
    step.map_or_else(|error| say(&format!("Not done: {error}")).map(|()| Turn::Continue), |()| Ok(next))
}

fn back(session: &mut Session) -> Result<Turn, Failure> {
    if !session.back()? {
        say("There is no step to take back.")?;
    }
    Ok(Turn::Continue)
}

/// Shows one problem, and asks until something is decided.
fn steer(session: &mut Session, pointer @ (study, index): Pointer, open: usize) -> Result<Turn, Failure> {
    let (options, same_kind) = (session.options, session.same_kind(pointer));
    let mut menu = session.studies[study].menu(index, options, PAGE);
    print(|out| {
        writeln!(out)?;
        for located in session.studies[study].describe([index]) {
            report::write_problem(&shown(&located.path), &located.problem, out)?;
        }
        write_menu(&menu, out)
    })?;
    loop {
        let mut keys = match menu.choices.len() {
            0 => String::new(),
            1 => "1,".to_owned(),
            count => format!("1-{count},"),
        };
        keys.extend(menu.value_type.as_ref().map(|_| "v,"));
        let alike = if same_kind.len() > 1 {
            format!("; add `a` for all {} of this kind", same_kind.len())
        } else {
            String::new()
        };
        let Some(line) = ask(&format!("({open} left{alike}) Repair [{keys}s,b,f,w,q,?]?"))? else {
            return Ok(Turn::Quit);
        };
        let line = line.replace(' ', "");
        let (word, for_all) = line.strip_suffix('a').map_or((line.as_str(), false), |word| (word, true));
        let numbered = |word: &str| menu.choices.get(word.parse::<usize>().ok()?.checked_sub(1)?);
        let choice = match (word, for_all) {
            ("s", _) => {
                session.skip(if for_all { &same_kind } else { std::slice::from_ref(&pointer) });
                return Ok(Turn::Continue);
            }
            ("b", false) => return back(session),
            ("f", false) => return attempt(session.finish(), Turn::Review),
            ("w", false) => return Ok(Turn::Write),
            ("q", false) => return Ok(Turn::Quit),
            ("m", false) if menu.more => {
                menu = session.studies[study].menu(index, options, 3 * menu.choices.len());
                print(|out| write_menu(&menu, out))?;
                continue;
            }
            ("v", _) if menu.value_type.is_some() => {
                let Some(text) = ask("Value (nothing to go back):")? else { return Ok(Turn::Quit) };
                match (!text.is_empty()).then(|| session.studies[study].typed(index, &text)) {
                    Some(Ok(choice)) => print(|out| write_causes(&choice, out)).map(|()| choice)?,
                    refusal => {
                        say(&refusal.and_then(Result::err).unwrap_or_default())?;
                        continue;
                    }
                }
            }
            _ if let Some(choice) = numbered(word) => choice.clone(),
            _ => {
                match word.strip_prefix('d').and_then(numbered) {
                    Some(choice) => show_diffs(choice.patches.iter().map(|patch| (&*patch.old, patch.text())))?,
                    None => say(HELP)?,
                }
                continue;
            }
        };
        let step = if for_all { session.choose_for_all(&choice, &same_kind) } else { session.choose(&choice) };
        return attempt(step, Turn::Continue);
    }
}

/// The last question, so that the last step can be taken back too.
fn review(session: &mut Session, dry_run: bool) -> Result<Turn, Failure> {
    let rewrites = session.rewrites();
    if rewrites.is_empty() {
        return Ok(Turn::Write);
    }
    let question =
        if dry_run { "End the dry run".to_owned() } else { format!("Write {}", counted(rewrites.len(), "file")) };
    loop {
        match ask(&format!("{question} [y,d,b,q,?]?"))?.as_deref().map(str::trim) {
            Some("y" | "w") => return Ok(Turn::Write),
            Some("d") => show_diffs(rewrites.iter().map(|new| (&*new.old, new.text.to_string())))?,
            Some("b") => return back(session),
            Some("q" | "n") | None => return Ok(Turn::Quit),
            Some(_) => say("y  write\nd  show the diff\nb  go back one step\nq  quit without writing")?,
        }
    }
}
