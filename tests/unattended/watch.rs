//! `emfix watch`, with real file events.

use std::fs;
use std::time::Duration;

use crate::common::announce;
use crate::project::{NO_NAMESAKES, Project, borrower, broken, library, namesakes, sound};
use crate::watcher::Watcher;

fn is_repaired(project: &Project, name: &str) -> bool {
    project.read(name).contains("label=")
}

fn with_required_tag(metamodel: &str) -> String {
    let tag = "<eStructuralFeatures xsi:type=\"ecore:EAttribute\" name=\"tag\" lowerBound=\"1\" \
               eType=\"ecore:EDataType http://www.eclipse.org/emf/2002/Ecore#//EString\"/>";
    metamodel.replace("name=\"Shelf\">", &format!("name=\"Shelf\">{tag}"))
}

fn save_by_rename(project: &Project, name: &str, text: &str) {
    project.write("draft~", text);
    // Windows refuses while the file is being read, and editors there try again.
    while let Err(error) = fs::rename(project.join("draft~"), project.join(name)) {
        assert!(cfg!(windows) && error.kind() == std::io::ErrorKind::PermissionDenied, "{error}");
    }
}

#[test]
fn each_way_of_saving_is_repaired_once() {
    for arguments in ["", "--poll=20"] {
        let project = Project::new();
        project.write("a.xmi", broken("At the start"));
        let mut watcher = Watcher::start(&project, &format!("-v {arguments}"));
        assert!(is_repaired(&project, "a.xmi"));
        project.write("a.xmi", broken("In place"));
        watcher.expect("repaired", "a.xmi");
        save_by_rename(&project, "a.xmi", &broken("By rename"));
        watcher.expect("repaired", "a.xmi");
        watcher.settle();
        assert!(is_repaired(&project, "a.xmi") && project.read("a.xmi").contains("By rename"));
        assert_eq!((watcher.count("repaired", "a.xmi"), watcher.count("checked", "a.xmi")), (3, 0));
        // Once for the models, and once for the metamodel as a model of Ecore.
        assert_eq!(watcher.count("linked a metamodel", ""), 2);
    }
}

#[test]
fn folders_may_come_and_go() {
    let project = Project::new();
    project.write("models/a.xmi", sound("Ann"));
    let mut watcher = Watcher::start(&project, "-m library.ecore models");
    for folder in ["models/new", "models", "models/new"] {
        project.write("models/new/deep/b.xmi", broken("Bo"));
        watcher.expect("repaired", "b.xmi");
        project.write("models/new/deep/b.xmi", broken("Again"));
        watcher.expect("repaired", "b.xmi");
        fs::remove_dir_all(project.join(folder)).unwrap();
    }
    // The metamodel is outside the watched folder.
    project.write("models/c.xmi", sound("Cy"));
    watcher.expect("checked", "c.xmi");
    project.write("library.ecore", with_required_tag(&project.read("library.ecore")));
    watcher.expect("repaired", "c.xmi");
}

#[test]
fn a_half_written_file_waits_for_the_next_save() {
    let project = Project::new();
    let mut watcher = Watcher::start(&project, "");
    let text = broken("Ann");
    for end in [0, text.len() - 12] {
        project.write("a.xmi", &text[..end]);
        watcher.expect("waiting for the next save", "a.xmi");
        assert_eq!(project.read("a.xmi"), text[..end]);
    }
    project.write("a.xmi", text);
    watcher.expect("repaired", "a.xmi");
}

#[test]
fn check_only_reports_and_follows_links_into_the_saved_file() {
    let project = Project::new();
    project.write("a.xmi", sound("Ann"));
    project.write("b.xmi", borrower("a.xmi"));
    let mut watcher = Watcher::start(&project, "--check");
    project.write("a.xmi", library(""));
    assert_eq!(watcher.expect("problem", "b.xmi")["rule"], "dangling-link");
    fs::remove_file(project.join("a.xmi")).unwrap();
    assert_eq!(watcher.expect("problem", "b.xmi")["rule"], "unreachable-link");
    assert_eq!(project.read("b.xmi"), borrower("a.xmi"));
    assert!(!project.join(".emfix").exists());
}

#[test]
fn nothing_is_removed_unasked_and_an_undo_is_respected() {
    let project = Project::new();
    project.write("gone.xmi", borrower(""));
    project.write("a.xmi", broken("Ann"));
    let mut watcher = Watcher::start(&project, "");
    assert!(project.read("gone.xmi").contains("#top"));
    project.emfix("undo").ends(0);
    watcher.expect("left as it is", "a.xmi");
    assert_eq!(project.read("a.xmi"), broken("Ann"));
    // A later save has its own faults mended, and not that one.
    project.edit("a.xmi", " name=\"Ann\"", "");
    watcher.expect("repaired", "a.xmi");
    assert!(project.read("a.xmi").contains("<writers name=") && !is_repaired(&project, "a.xmi"));
}

#[test]
fn a_broken_metamodel_or_configuration_keeps_the_last_good_state() {
    let project = Project::new();
    project.write("emfix.toml", "[placeholders]\n\"Shelf.label\" = \"Unsorted\"\n");
    project.write("a.xmi", sound("Ann"));
    let metamodel = project.read("library.ecore");
    let mut watcher = Watcher::start(&project, "");
    project.write("library.ecore", &metamodel[..600]);
    watcher.expect("keeping the last good state", "library.ecore");
    project.write("emfix.toml", "exclud = []");
    watcher.expect("keeping the last good state", "emfix.toml");
    project.write("b.xmi", broken("Bo"));
    watcher.expect("repaired", "b.xmi");
    assert!(project.read("b.xmi").contains("Unsorted"));

    // One is mended, and asks for more, while the other is still broken.
    project.write("library.ecore", with_required_tag(&metamodel));
    watcher.expect("reloaded", "library.ecore");
    watcher.expect("repaired", "a.xmi");
    assert!(project.read("a.xmi").contains("tag="));
    project.write("emfix.toml", "[severity]\ntoo-few-values = \"off\"\n");
    watcher.expect("reloaded", "emfix.toml");
    project.write("c.xmi", broken("Cy"));
    assert_eq!(watcher.expect("checked", "c.xmi")["problems"], 0);
}

#[test]
fn constraints_are_reloaded_and_broken_ones_keep_the_last_good_state() {
    let project = Project::new();
    project.write("rules.emfix", "import \"library.ecore\"\n");
    project.write("a.xmi", namesakes());
    let mut watcher = Watcher::start(&project, "--check -c rules.emfix");
    assert_eq!(watcher.count("problem", ""), 0);
    project.write("rules.emfix", NO_NAMESAKES);
    assert_eq!(watcher.expect("problem", "a.xmi")["rule"], "NoNamesakes");
    project.write("rules.emfix", "constraint {");
    watcher.expect("keeping the last good state", "rules.emfix");
    project.write("b.xmi", namesakes());
    assert_eq!(watcher.expect("problem", "b.xmi")["rule"], "NoNamesakes");
}

#[test]
fn it_holds_off_during_a_merge_and_a_rebase() {
    for (begin, end) in [("merge other", "commit --message=merged"), ("rebase other", "rebase --skip")] {
        let project = Project::in_git(&[("notes.txt", "first")]);
        for (switch, text) in [("switch --create other", "theirs"), ("switch main", "ours")] {
            project.git(switch).ends(0);
            project.write("notes.txt", text);
            project.commit().ends(0);
        }
        let mut watcher = Watcher::start(&project, "");
        project.git(begin).ends(1);
        project.write("a.xmi", broken("Ann"));
        watcher.expect("holding off", "");
        // Waiting longer could only make this stricter.
        std::thread::sleep(Duration::from_millis(600));
        assert_eq!(project.read("a.xmi"), broken("Ann"));
        project.git("add notes.txt").ends(0);
        project.git(end).ends(0);
        watcher.expect("repaired", "a.xmi");
    }
}

#[test]
fn a_checkout_of_thousands_of_files_is_reported_and_left() {
    let project = Project::in_git(&[]);
    project.git("switch --create many").ends(0);
    let name = |n: usize| format!("{}/{n}.xmi", n % 30);
    (0..3000).for_each(|n| project.write(&name(n), if n % 100 == 7 { broken("Ann") } else { sound("Ann") }));
    project.commit().ends(0);
    project.git("switch main").ends(0);
    let mut watcher = Watcher::start(&project, "");
    project.git("switch many").ends(0);
    watcher.settle();
    assert_eq!(watcher.count("problem", ""), 30);
    project.git("diff --quiet").ends(0);
}

#[cfg(target_os = "linux")]
#[test]
fn lost_events_are_made_up_for() {
    let project = Project::new();
    let mut watcher = Watcher::start(&project, "-v");
    let queue: usize = fs::read_to_string("/proc/sys/fs/inotify/max_queued_events").unwrap().trim().parse().unwrap();
    watcher.signal("STOP");
    // The kernel merges events that repeat, so two files take turns.
    let mut noise = [".one", ".two"].map(|name| fs::File::create(project.join(name)).unwrap());
    (0..queue + 5000).for_each(|n| std::io::Write::write_all(&mut noise[n % 2], b".").unwrap());
    project.write("unheard/a.xmi", broken("Ann"));
    watcher.signal("CONT");
    watcher.expect("repaired", "a.xmi");
    assert!(watcher.count("events were lost", "") > 0);
    project.write("unheard/a.xmi", broken("Again"));
    watcher.expect("repaired", "a.xmi");
}

#[cfg(unix)]
#[test]
fn it_stops_cleanly_on_a_signal() {
    for signal in ["INT", "TERM"] {
        let project = Project::new();
        let mut watcher = Watcher::start(&project, "");
        watcher.signal(signal);
        watcher.expect("stopped", "");
        assert_eq!(watcher.child.wait().unwrap().code(), Some(0));
    }
}

#[test]
fn it_does_not_start_on_bad_input() {
    let project = Project::new();
    project.emfix("watch nowhere").ends(2).says("nowhere");
    project.emfix("watch library.ecore").ends(2);
    project.write("emfix.toml", "exclud = []");
    project.emfix("watch").ends(2).says("emfix.toml:1:1");
}

/// The memory that a process has allocated and touched, in kB. Only Linux says.
fn memory(watcher: &Watcher) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{}/status", watcher.child.id())).ok()?;
    status.split_once("RssAnon:")?.1.split_whitespace().next()?.parse().ok()
}

#[test]
#[cfg_attr(windows, ignore = "Windows cannot exchange two files, so a small race remains")]
fn no_save_is_lost_in_a_race() {
    const SAVES: usize = 2000;
    const FILES: usize = 5;
    let project = Project::new();
    // So short a debounce has the watcher writing while the saves go on.
    let mut watcher = Watcher::start(&project, "-v --debounce 1");
    let mut dice = fastrand::Rng::with_seed(5);
    let (mut last, mut early) = ([None; FILES], None);
    // If the watcher kept each version, the padding would show in its memory.
    let text = |save: usize| format!("{}<!-- {} -->\n", broken(&format!("save {save}.")), "x".repeat(30_000));
    let assert_kept = |file: usize, save: Option<usize>| {
        let is_kept = |save| project.read(&format!("{file}.xmi")).contains(&format!("save {save}."));
        // The watcher may be just putting back a save that it displaced; a lost one never returns.
        save.into_iter().for_each(|save| watcher.until(|| is_kept(save)));
    };
    for save in 0..SAVES {
        let file = dice.usize(0..FILES);
        assert_kept(file, last[file].replace(save));
        let name = format!("{file}.xmi");
        if dice.bool() {
            save_by_rename(&project, &name, &text(save))
        } else {
            project.write(&name, text(save))
        }
        std::thread::sleep(Duration::from_micros(dice.u64(0..8000)));
        early = early.or_else(|| memory(&watcher).filter(|_| save >= SAVES / 4));
    }
    watcher.until(|| (0..FILES).all(|file| is_repaired(&project, &format!("{file}.xmi"))));
    last.iter().enumerate().for_each(|(file, save)| assert_kept(file, *save));
    watcher.settle();
    project.emfix("check").ends(0);
    let (repairs, overtaken, late) = (watcher.count("repaired", ""), watcher.count("overtaken", ""), memory(&watcher));
    announce(&format!(
        "{SAVES} saves: {repairs} repaired, {overtaken} overtaken, memory from {early:?} to {late:?} kB"
    ));
    assert!(repairs > FILES && overtaken > 0, "there was no race");
    assert!(early.zip(late).is_none_or(|(early, late)| late < early + 4000), "memory grew");
}

#[test]
fn ocl_invariants_are_repaired_and_their_file_is_reloaded() {
    let project = Project::new();
    project.write("rules.ocl", "context Writer inv Short: name.size() <= 9");
    project.write("a.xmi", sound("Austen"));
    let mut watcher = Watcher::start(&project, "--level all -c rules.ocl");
    project.write("rules.ocl", "context Writer inv Short: name.size() <= 5");
    watcher.expect("repaired", "a.xmi");
    assert_eq!(project.read("a.xmi"), sound("Auste"));
}
