//! A seeded working day, done twice: beside a watcher, and with none.
//!
//! `EMFIX_DAYS=500` runs more days, and `EMFIX_FIRST_DAY` says which seed comes first.

mod edits;

use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use serde_json::Value;

use crate::common::{announce, setting};
use crate::project::Project;
use crate::watcher::Watcher;
use edits::{BRANCH, PATHS, Step, TOWN};

const DAYS: u64 = 6;
const TASKS_A_DAY: usize = 10;

struct Day<'a> {
    dice: Rng,
    watched: &'a Project,
    control: &'a Project,
    watcher: Watcher<'a>,
    /// What was done, for the message of a failure.
    done: Vec<String>,
}

/// The history has a faulty commit, for a checkout or a bisect to come upon, and two branches.
fn project() -> Project {
    let texts = edits::first_texts();
    let project = Project::in_git(&texts.each_ref().map(|(name, text)| (*name, text.as_str())));
    project.git("tag first").ends(0);
    project.edit(TOWN, " label=\"Fiction\"", "");
    project.edit(TOWN, "shelf=\"classics\"", "shelf=\"classic\"");
    project.commit().ends(0);
    project.git("tag faulty").ends(0);
    project.write(TOWN, &texts[0].1);
    project.commit().ends(0);
    project.git("branch other").ends(0);
    project
}

impl Day<'_> {
    /// Git must fare the same in both.
    fn git(&mut self, arguments: &str) -> bool {
        self.done.push(format!("git {arguments}"));
        let (with, without) = (self.watched.git(arguments), self.control.git(arguments));
        assert_eq!(with.status, without.status, "{}\n{}", with.text, self.done.join("\n"));
        with.status == Some(0)
    }

    /// Mostly the watcher has time to act, and sometimes the next step overtakes it.
    fn pause(&mut self) {
        if self.dice.usize(0..5) > 0 {
            self.watcher.settle();
        } else {
            self.done.push("  no pause".into());
        }
    }

    fn edit(&mut self) {
        let name = format!("new{}", self.done.len());
        let (what, steps) = edits::pick(&mut self.dice, &|file| self.control.read(file), &name);
        // An editor that does not reload saves its own buffer over the repair.
        let reloads = self.dice.bool();
        self.done.push(format!("{what}, in an editor that {}", if reloads { "reloads" } else { "does not reload" }));
        let count = steps.len();
        for (number, Step { file, change }) in steps.into_iter().enumerate() {
            let typed = change(&self.control.read(file));
            self.control.write(file, &typed);
            let saved = if reloads { change(&self.watched.read(file)) } else { typed };
            self.done.push(format!("  save {file}"));
            self.watched.write(file, saved);
            self.pause();
            if number + 1 < count && self.dice.usize(0..10) == 0 {
                self.stash();
            }
        }
        self.watcher.settle();
    }

    fn stash(&mut self) {
        self.watcher.settle();
        // The watcher may have put back all that there was to stash.
        if [self.watched, self.control].iter().all(|project| project.git("diff --quiet").status == Some(1)) {
            self.git("stash");
            self.pause();
            self.git("stash pop");
            self.watcher.settle();
        }
    }

    fn work_with_git(&mut self) {
        let task = self.dice.usize(0..6);
        if task == 0 {
            return self.stash();
        }
        self.git("commit --all --message=work");
        let is_on_main = self.control.git("branch --show-current").stdout.trim() == "main";
        let other = if is_on_main { "other" } else { "main" };
        match task {
            1 | 2 => _ = self.git(&format!("switch {other}")),
            3 => _ = self.git(&format!("merge --no-edit {other}")) || self.git("merge --abort"),
            4 => {
                self.git("checkout faulty");
                self.pause();
                self.git("checkout -");
            }
            _ => {
                for arguments in ["bisect start HEAD first", "bisect bad", "bisect reset"] {
                    self.git(arguments);
                    self.pause();
                }
            }
        }
        self.pause();
    }

    /// Returns whether the files are sound, and so could be compared.
    fn compare(&mut self) -> bool {
        let is_sound = self.control.emfix("check").status == Some(0);
        for file in [TOWN, BRANCH, PATHS, "library.ecore"].into_iter().filter(|_| is_sound) {
            let (with, without) = (self.watched.read(file), self.control.read(file));
            let is_news = |event: &&Value| {
                let is_routine = event["level"] == "DEBUG" || event["message"] == "checked";
                (!is_routine || event["without_it"].is_string()) && !event["path"].to_string().contains("probe")
            };
            let log = self.watcher.log.iter().filter(is_news);
            let log: Vec<String> = log.rev().take(24).map(ToString::to_string).collect();
            assert!(with == without, "{}\n{with}\n{without}\n{}", self.done.join("\n"), log.join("\n"));
        }
        is_sound
    }
}

/// Returns how often the work trees were compared, and how many files the watcher repaired on the way.
fn run(seed: usize) -> (usize, usize) {
    let (watched, control) = (project(), project());
    let watcher = Watcher::start(&watched, "-v --debounce 15");
    let (dice, done) = (Rng::with_seed(seed as u64), vec![format!("day {seed}")]);
    let mut day = Day { dice, watched: &watched, control: &control, watcher, done };
    let mut compared = 0;
    for _ in 0..TASKS_A_DAY {
        if day.dice.usize(0..5) < 3 {
            day.edit()
        } else {
            day.work_with_git()
        }
        // A merge may have left a fault, beside which no edit ends in a sound state.
        if !day.compare() {
            break;
        }
        compared += 1;
    }
    day.watcher.settle();
    day.compare();
    (compared, day.watcher.count("repaired", ""))
}

#[test]
fn whenever_the_files_are_sound_they_are_as_they_would_be_with_no_watcher() {
    let (first, days) = (setting("EMFIX_FIRST_DAY", 0), setting("EMFIX_DAYS", DAYS));
    let (first, days) = (first as usize, days as usize);
    let [next, compared, repaired, failed] = [first, 0, 0, 0].map(AtomicUsize::new);
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                while let Some(seed) = Some(next.fetch_add(1, Ordering::Relaxed)).filter(|seed| *seed < first + days) {
                    let Ok((comparisons, repairs)) = std::panic::catch_unwind(|| run(seed)) else {
                        failed.fetch_add(1, Ordering::Relaxed);
                        continue;
                    };
                    compared.fetch_add(comparisons, Ordering::Relaxed);
                    repaired.fetch_add(repairs, Ordering::Relaxed);
                }
            });
        }
    });
    let (compared, repaired) = (compared.into_inner(), repaired.into_inner());
    announce(&format!("{days} days: {compared} sound states compared, {repaired} repairs on the way"));
    assert_eq!(failed.into_inner(), 0, "so many days went wrong");
    assert!(compared > days && repaired > 0, "the watcher had nothing to do");
}
