//! What `emfix watch` leaves alone, and what it takes back.

use crate::project::{Project, broken, library, sound};
use crate::watcher::Watcher;

const EMMA: &str = "  <books xmi:id=\"emma\" title=\"Emma\" writer=\"austen\" shelf=\"fiction\"/>\n";

fn town() -> String {
    library(&format!(
        "  <writers xmi:id=\"austen\" name=\"Austen\" books=\"emma\"/>\n  <shelves xmi:id=\"fiction\" label=\"Fiction\"/>\n\
         {EMMA}  <writers name=\"Eliot\"/>"
    ))
}

fn save(project: &Project, watcher: &mut Watcher, from: &str, to: &str) {
    project.edit("a.xmi", from, to);
    watcher.settle();
}

#[test]
fn one_branch_is_no_base_for_another() {
    let shelves = |labels: &str| labels.chars().map(|label| format!("  <shelves label=\"{label}\"/>\n")).collect();
    let text = |shelves: String| {
        library(&format!(
            "  <writers name=\"W\" books=\"//@books.0\"/>\n{shelves}  \
             <books title=\"B\" writer=\"//@writers.0\" shelf=\"//@shelves.0\"/>"
        ))
    };
    let project = Project::in_git(&[("a.xmi", &text(shelves("AB")))]);
    project.git("switch --create other").ends(0);
    project.write("a.xmi", text(shelves("ZAB")));
    project.commit().ends(0);
    let mut watcher = Watcher::start(&project, "");
    for branch in ["main", "other", "main"] {
        project.git(&format!("switch {branch}")).ends(0);
        watcher.settle();
        project.git("diff --quiet").ends(0);
    }
    // The checkout has become the base.
    save(&project, &mut watcher, "  <shelves", "  <shelves label=\"New\"/>\n  <shelves");
    assert!(project.read("a.xmi").contains("shelf=\"//@shelves.1\""));
}

#[test]
fn a_faulty_commit_may_be_visited() {
    let project = Project::in_git(&[("a.xmi", &sound("First"))]);
    for text in [broken("Second"), sound("Third")] {
        project.write("a.xmi", text);
        project.commit().ends(0);
    }
    let mut watcher = Watcher::start(&project, "");
    for (visit, leave) in [("checkout HEAD~", "checkout main"), ("bisect start HEAD HEAD~2", "bisect reset")] {
        project.git(visit).ends(0);
        assert_eq!(watcher.expect("problem", "a.xmi")["rule"], "too-few-values");
        watcher.settle();
        assert_eq!(project.read("a.xmi"), broken("Second"));
        project.git(leave).ends(0);
        watcher.settle();
    }
}

#[test]
fn at_the_start_a_committed_file_gets_only_sure_edits() {
    let faulty = town().replace(" books=\"emma\"", "").replace(" label=\"Fiction\"", "");
    let project = Project::in_git(&[("a.xmi", &faulty)]);
    project.write("b.xmi", &faulty);
    let _watcher = Watcher::start(&project, "");
    assert_eq!(project.read("a.xmi"), town().replace(" label=\"Fiction\"", ""));
    assert!(project.read("b.xmi").contains("label="));
}

#[test]
fn it_holds_off_during_a_cherry_pick_with_a_reftable() {
    let project = Project::new();
    // Git has had reftables since 2.45.
    if project.git("init --quiet --ref-format=reftable --initial-branch=main").status != Some(0) {
        return crate::common::announce("skipped: this git has no reftables");
    }
    project.commit().ends(0);
    for (switch, name) in [("switch --create side", "theirs"), ("switch main", "ours")] {
        project.git(switch).ends(0);
        project.write("notes.txt", name);
        project.commit().ends(0);
    }
    let mut watcher = Watcher::start(&project, "");
    project.git("cherry-pick side").ends(1);
    project.write("a.xmi", broken("Ann"));
    watcher.expect("holding off", "");
    assert_eq!(project.read("a.xmi"), broken("Ann"));
}

#[test]
fn an_edit_may_take_several_saves() {
    let end = "</library:Library>";
    let (pasted, poetry) = (format!("{EMMA}{end}"), format!("  <shelves xmi:id=\"poetry\" label=\"Poetry\"/>\n{end}"));
    for steps in [
        [(EMMA, ""), (" books=\"emma\"", "")],
        [(" books=\"emma\"", ""), (EMMA, "")],
        [(EMMA, ""), (end, &pasted)],
        [("shelf=\"fiction\"", "shelf=\"poetry\""), (end, &poetry)],
    ] {
        let project = Project::in_git(&[("a.xmi", &town())]);
        let mut watcher = Watcher::start(&project, "");
        let mut typed = town();
        for (from, to) in steps {
            save(&project, &mut watcher, from, to);
            typed = typed.replacen(from, to, 1);
        }
        assert_eq!(project.read("a.xmi"), typed);
    }
}

#[test]
fn a_repair_that_was_reversed_is_not_made_again() {
    for new_name in ["Austen", "Jane Austen"] {
        let project = Project::in_git(&[("a.xmi", &town())]);
        let mut watcher = Watcher::start(&project, "");
        save(&project, &mut watcher, EMMA, "");
        assert!(project.read("a.xmi").contains(EMMA));
        let typed = town().replace(EMMA, "").replace("\"Austen\"", &format!("\"{new_name}\""));
        project.write("a.xmi", &typed);
        watcher.settle();
        save(&project, &mut watcher, "\"Fiction\"", "\"Novels\"");
        assert_eq!(project.read("a.xmi"), typed.replace("\"Fiction\"", "\"Novels\""));
    }
}

#[test]
fn undone_repairs_stay_undone_through_a_reload() {
    let project = Project::new();
    let mut watcher = Watcher::start(&project, "");
    for name in ["a.xmi", "b.xmi"] {
        project.write(name, broken("Ann"));
        watcher.expect("repaired", name);
    }
    project.emfix("undo").ends(0);
    project.emfix("undo").ends(0);
    project.write("emfix.toml", "");
    watcher.expect("reloaded", "emfix.toml");
    watcher.settle();
    drop(watcher);
    let _restarted = Watcher::start(&project, "");
    assert_eq!([project.read("a.xmi"), project.read("b.xmi")], [broken("Ann"), broken("Ann")]);
}

#[test]
fn a_change_to_the_metamodel_may_be_tried() {
    let project = Project::in_git(&[("a.xmi", &town())]);
    let mut watcher = Watcher::start(&project, "");
    project.edit("library.ecore", "name=\"writers\" ", "name=\"writers\" lowerBound=\"3\" ");
    watcher.expect("repaired", "a.xmi");
    project.git("restore library.ecore").ends(0);
    watcher.expect("took back a repair", "a.xmi");
    project.git("diff --quiet").ends(0);
}

#[cfg(target_os = "linux")]
#[test]
fn a_linked_metamodel_is_watched_and_an_ignored_folder_is_not() {
    let (project, elsewhere) = (Project::in_git(&[(".gitignore", "build/")]), Project::new());
    std::fs::remove_file(project.join("library.ecore")).unwrap();
    std::os::unix::fs::symlink(elsewhere.join("library.ecore"), project.join("library.ecore")).unwrap();
    project.write("a.xmi", sound("Ann"));
    (0..50).for_each(|n| project.write(&format!("build/{n}/notes.txt"), ""));
    let mut watcher = Watcher::start(&project, "");
    let descriptors = crate::common::entries(format!("/proc/{}/fdinfo", watcher.child.id()).as_ref());
    let all: String = descriptors.iter().filter_map(|path| std::fs::read_to_string(path).ok()).collect();
    let watched = |folder: std::path::PathBuf| {
        all.contains(&format!(" ino:{:x} ", std::os::unix::fs::MetadataExt::ino(&folder.metadata().unwrap())))
    };
    assert!(watched(elsewhere.join("")) && !watched(project.join("build")) && !watched(project.join("build/7")));
    elsewhere.edit("library.ecore", "name=\"year\"", "name=\"published\"");
    watcher.expect("reloaded", "library.ecore");
}

/// Two trains, of which the first has as many coaches as it may.
fn trains() -> Project {
    let sample = |name: &str| std::fs::read_to_string(crate::common::in_repository("ecore-samples/trains").join(name));
    Project::in_git(&[("trains.ecore", &sample("trains.ecore").unwrap()), ("a.xmi", &sample("sound.xmi").unwrap())])
}

const COACH_E: &str = "<coaches letter=\"E\"";
const Z_BEFORE_E: &str = "<coaches letter=\"Z\" seats=\"1\"/>\n    <coaches letter=\"E\"";

#[test]
fn an_object_that_was_moved_is_never_lost() {
    let (d, f) = ("    <coaches letter=\"D\" seats=\"64\"/>\n", "    <coaches letter=\"F\" seats=\"1\"/>\n");
    for doomed in [&["letter=\"D\"", "School trip"][..], &["letter=\"D\""], &["letter=\"C\"", "letter=\"D\""]] {
        let project = trains();
        let mut watcher = Watcher::start(&project, "");
        let typed = project.read("a.xmi").replace(d, &format!("{d}{f}"));
        project.write("a.xmi", &typed);
        watcher.expect("repaired", "a.xmi");
        let without = |text: &str| -> String {
            text.split_inclusive('\n').filter(|line| doomed.iter().all(|word| !line.contains(word))).collect()
        };
        project.write("a.xmi", without(&project.read("a.xmi")));
        watcher.settle();
        assert!(project.read("a.xmi").contains(f), "{doomed:?}");
        assert!(!doomed.contains(&"School trip") || project.read("a.xmi") == without(&typed));
    }
}

#[test]
fn neither_a_restore_nor_a_save_on_the_heels_of_a_checkout_brings_in_another_branch() {
    let project = trains();
    let on_main = project.read("a.xmi");
    project.git("switch --create other").ends(0);
    project.edit("a.xmi", COACH_E, Z_BEFORE_E);
    project.commit().ends(0);
    let mut watcher = Watcher::start(&project, "--debounce 400");
    project.git("restore --source main a.xmi").ends(0);
    watcher.settle();
    assert_eq!(project.read("a.xmi"), on_main);
    project.git("restore a.xmi").ends(0);
    watcher.settle();
    project.git("switch main").ends(0);
    save(&project, &mut watcher, "North", "South");
    assert_eq!(project.read("a.xmi"), on_main.replacen("North", "South", 1));
}

#[test]
fn an_editor_that_overwrites_a_link_that_was_led_back_is_warned() {
    let project = trains();
    let typed = project.read("a.xmi").replace(COACH_E, Z_BEFORE_E);
    let mut watcher = Watcher::start(&project, "");
    project.write("a.xmi", &typed);
    watcher.expect("repaired", "a.xmi");
    project.write("a.xmi", typed.replace("North", "South"));
    watcher.expect("this save has overwritten links", "a.xmi");
}

#[test]
fn a_watcher_that_starts_on_an_old_commit_leaves_it() {
    let project = Project::in_git(&[("a.xmi", &town().replace(" books=\"emma\"", ""))]);
    project.git("switch --detach").ends(0);
    drop(Watcher::start(&project, ""));
    project.git("diff --quiet").ends(0);
}

#[test]
fn an_object_that_the_user_put_back_too_is_theirs() {
    let project = Project::in_git(&[("a.xmi", &town().replace("Town", "Village"))]);
    project.write("a.xmi", town());
    let mut watcher = Watcher::start(&project, "");
    save(&project, &mut watcher, EMMA, "");
    let repaired = project.read("a.xmi");
    assert!(repaired.contains(EMMA));
    project.write("a.xmi", repaired);
    watcher.settle();
    save(&project, &mut watcher, " books=\"emma\"", "");
    assert!(project.read("a.xmi").contains(EMMA));
}

#[test]
fn a_detached_head_is_seen_with_either_format_of_refs() {
    let faulty = town().replace(" books=\"emma\"", "");
    for format in ["", "--ref-format=reftable"] {
        let project = Project::new();
        if project.git(&format!("init --quiet {format}")).status != Some(0) {
            return crate::common::announce("skipped: this git has no reftables");
        }
        project.write("a.xmi", &faulty);
        project.commit().ends(0);
        project.git("switch --detach").ends(0);
        drop(Watcher::start(&project, ""));
        assert_eq!(project.read("a.xmi"), faulty, "{format}");
        project.git("switch -").ends(0);
        drop(Watcher::start(&project, ""));
        assert_eq!(project.read("a.xmi"), town(), "{format}");
    }
}

const FICTION: &str = "  <shelves xmi:id=\"fiction\" label=\"Fiction\"/>\n";
const POETRY: &str = "  <shelves xmi:id=\"poetry\" label=\"Poetry\"/>\n";

fn two_shelves() -> String {
    town().replace(FICTION, &format!("{FICTION}{POETRY}"))
}

#[test]
fn a_restored_element_that_is_moved_past_an_edited_neighbour_stays() {
    let project = Project::in_git(&[("a.xmi", &two_shelves())]);
    let mut watcher = Watcher::start(&project, "");
    save(&project, &mut watcher, FICTION, "");
    assert_eq!(project.read("a.xmi"), two_shelves());
    let moved = POETRY.replace("Poetry", "Verse") + FICTION;
    save(&project, &mut watcher, &format!("{FICTION}{POETRY}"), &moved);
    save(&project, &mut watcher, "shelf=\"fiction\"", "shelf=\"poetry\"");
    assert!(project.read("a.xmi").contains(&moved));
}

#[test]
fn a_commit_accepts_the_repairs_that_it_has() {
    for (line_end, commit, stays) in
        [("\n", "commit -am work", true), ("\r\n", "commit -am work", true), ("\n", "status", false)]
    {
        let project = Project::in_git(&[("a.xmi", &town())]);
        project.git("config core.autocrlf input").ends(0);
        project.write("a.xmi", two_shelves().replace('\n', line_end));
        let mut watcher = Watcher::start(&project, "");
        save(&project, &mut watcher, &FICTION.replace('\n', line_end), "");
        assert!(project.read("a.xmi").contains("Fiction"));
        project.git(commit).ends(0);
        save(&project, &mut watcher, "shelf=\"fiction\"", "shelf=\"poetry\"");
        assert_eq!(project.read("a.xmi").contains("Fiction"), stays, "{commit}");
    }
}

#[test]
fn a_commit_without_the_repair_accepts_nothing() {
    let project = Project::in_git(&[("a.xmi", &town())]);
    let mut watcher = Watcher::start(&project, "");
    save(&project, &mut watcher, "  <writers name=\"Eliot\"/>", "  <shelves xmi:id=\"new\"/>");
    assert_eq!(project.read("a.xmi").matches("label=").count(), 2);
    project.git("commit --allow-empty --message=other").ends(0);
    project.edit("library.ecore", "name=\"label\" lowerBound=\"1\"", "name=\"label\"");
    watcher.settle();
    assert_eq!(project.read("a.xmi").matches("label=").count(), 1);
}
