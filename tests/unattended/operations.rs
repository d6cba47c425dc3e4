//! The other side of a merge, a squash, a cherry-pick, a rebase or a revert counts, and so does a range of commits.

use crate::fleet::{END, fleet, port, repository, ship};
use crate::project::{EMFIX, Project, Ran};

/// The branch `side` adds Tern, whose home is Cadiz, and `main` inserts Brest before Cadiz. `clash` is like `side`,
/// but is in conflict with `main` over another file. `other` has nothing to do with models.
fn branches() -> Project {
    let start = fleet("Oslo Cadiz Riga", &[("Gull", "//@ports.0"), ("Auk", "//@ports.0")]);
    let project = repository(&[("a.xmi", &start), ("notes.txt", "0")]);
    for (branch, file) in [("other", "other.txt"), ("side", "side.txt"), ("clash", "notes.txt")] {
        project.git(&format!("switch --create {branch} main")).ends(0);
        if branch == "side" {
            project.write("first.txt", "");
            project.commit().ends(0);
        }
        if branch != "other" {
            project.edit("a.xmi", END, &format!("{}{END}", ship("Tern", "//@ports.1")));
        }
        project.write(file, branch);
        project.commit().ends(0);
    }
    project.git("switch main").ends(0);
    project.edit("a.xmi", &port("Cadiz"), &(port("Brest") + &port("Cadiz")));
    project.write("notes.txt", "main");
    project.commit().ends(0);
    project
}

fn settle_conflict(project: &Project) {
    project.write("notes.txt", "settled");
    project.git("add notes.txt").ends(0);
}

#[test]
fn a_shifted_path_stops_the_commit_however_the_branches_meet() {
    let project = branches();
    project.emfix("hook install").ends(0);
    for operation in
        ["merge --squash side", "merge --squash other side", "cherry-pick clash", "merge --no-commit other side"]
    {
        project.git(operation);
        settle_conflict(&project);
        project.git("commit -m x").ends(1).says("shifted-link");
        project.emfix("hook run --repair").ends(1);
        assert!(project.read("a.xmi").contains(&ship("Tern", "//@ports.2")), "{operation}");
        project.commit().ends(0);
        project.git("reset --hard HEAD~").ends(0);
    }
}

#[test]
fn a_stopped_rebase_has_two_sides_and_one_that_is_over_has_one() {
    let project = branches();
    let picked = project.git("rev-parse clash").stdout;
    project.git("rebase main clash").ends(1);
    settle_conflict(&project);
    project.emfix("hook run").ends(1).says("shifted-link");
    project.git("-c core.editor=true rebase --continue").ends(0);
    project.git(&format!("update-ref REBASE_HEAD {picked}")).ends(0);
    project.emfix("hook run a.xmi").ends(0);
}

#[test]
fn a_revert_that_brings_back_a_stale_path_is_stopped() {
    let ships = [("Gull", "//@ports.0"), ("Auk", "//@ports.0"), ("Tern", "//@ports.1")];
    let project = repository(&[("a.xmi", &fleet("Oslo Cadiz Riga", &ships))]);
    project.edit("a.xmi", &ship("Tern", "//@ports.1"), "");
    project.commit().ends(0);
    project.edit("a.xmi", &port("Cadiz"), &(port("Brest") + &port("Cadiz")));
    project.commit().ends(0);
    project.git("revert --no-commit HEAD~").ends(0);
    project.emfix("hook run").ends(1).says("shifted-link");
}

#[test]
fn a_cherry_pick_answers_only_for_the_links_that_it_brings() {
    let ships = [("Tern", "//@ports.1"), ("Gull", "//@ports.0"), ("Auk", "//@ports.0")];
    let project = repository(&[("a.xmi", &fleet("Oslo Cadiz Riga", &ships)), ("notes.txt", "0")]);
    // This commit gives Tern the home Riga, and is not picked.
    project.git("switch --create side").ends(0);
    project.edit("a.xmi", &port("Cadiz"), "");
    project.commit().ends(0);
    project.edit("a.xmi", END, &format!("  <ships home=\"//@ports.0\"/>\n{END}"));
    project.write("notes.txt", "side");
    project.commit().ends(0);
    project.git("switch main").ends(0);
    project.write("notes.txt", "main");
    project.commit().ends(0);
    project.git("cherry-pick side").ends(1);
    settle_conflict(&project);
    project.emfix("hook run").ends(1).says("too-few-values").omits("shifted-link");
    for command in ["hook run --repair", "repair"] {
        project.emfix(command).says("repaired 1 problem");
        assert!(project.read("a.xmi").contains(&ship("Tern", "//@ports.1")), "{command}");
        project.emfix("undo").ends(0);
    }
}

#[test]
fn repair_searches_the_other_side_too() {
    // Here `main` deletes Riga, and the other side links to it.
    let start = fleet("Oslo Riga", &[("Gull", "//@ports.0"), ("Auk", "//@ports.0")]);
    let project =
        repository(&[("a.xmi", &start.replace("name=\"Riga", "xmi:id=\"riga\" name=\"Riga")), ("notes.txt", "")]);
    for branch in ["other", "side", "clash"] {
        project.git(&format!("switch --create {branch} main")).ends(0);
        if branch != "other" {
            project.edit("a.xmi", END, &format!("{}{END}", ship("Tern", "riga")));
        }
        project.write(if branch == "clash" { "notes.txt" } else { branch }, branch);
        project.commit().ends(0);
    }
    project.git("switch main").ends(0);
    project.edit("a.xmi", "  <ports xmi:id=\"riga\" name=\"Riga\"/>\n", "");
    project.write("notes.txt", "main");
    project.commit().ends(0);
    for (operation, name) in [
        ("merge --squash side", "the merge that"),
        ("merge --no-commit other side", "the merge that"),
        ("cherry-pick clash", "the cherry-pick that"),
        ("rebase main clash", "the rebase that"),
    ] {
        project.git("reset --hard").ends(0);
        project.git(operation);
        project.emfix("repair --sure").ends(0).says("restore the deleted Port").says(name);
    }
}

/// What `pre-commit run --from-ref FROM --to-ref HEAD` starts.
fn run_range(project: &Project, from: &str, files: &str) -> Ran {
    let mut command = project.command(EMFIX, &format!("hook run {files}"));
    Ran::of(command.env("PRE_COMMIT", "1").env("PRE_COMMIT_FROM_REF", from).env("PRE_COMMIT_TO_REF", "HEAD"))
}

fn two_files() -> Project {
    repository(&[("a.xmi", &fleet("Oslo Cadiz", &[])), ("b.xmi", &fleet("", &[("Tern", "a.xmi#//@ports.1")]))])
}

#[test]
fn what_a_range_breaks_in_other_files_is_new() {
    let project = two_files();
    project.edit("a.xmi", &port("Cadiz"), "");
    project.commit().ends(0);
    run_range(&project, "HEAD~", "a.xmi").ends(1).says("dangling-link");
    project.edit("a.xmi", "Oslo", "Bergen");
    project.commit().ends(0);
    run_range(&project, "HEAD~", "a.xmi").ends(0);
    run_range(&project, "nowhere", "a.xmi").ends(2).says("no such commit");
}

#[test]
fn a_range_begins_at_the_merge_base_and_has_the_files_that_it_removes() {
    let project = two_files();
    project.git("branch work").ends(0);
    // Beside this commit, the link would seem to have been broken before.
    project.git("rm a.xmi").ends(0);
    project.commit().ends(0);
    project.git("switch work").ends(0);
    project.git("rm a.xmi").ends(0);
    project.git("commit -m removed").ends(0);
    run_range(&project, "main", "").ends(1).says("error[unreachable-link]");
}

#[test]
fn a_file_whose_name_looks_like_a_flag_is_a_file() {
    let project = repository(&[("-notes.txt", ""), ("--old.xmi", &fleet("", &[("Tern", "//@ports.0")]))]);
    project.emfix("hook run -m fleet.ecore -notes.txt fleet.ecore").ends(0);
    project.emfix("hook run -notes.txt --old.xmi").ends(1).says("dangling-link");
    project.emfix("hook run --repiar -notes.txt").ends(2).says("unexpected argument");
}

#[test]
fn a_removed_file_is_not_taken_for_another_whose_path_begins_alike() {
    let folder = "a-folder-whose-name-is-so-long-that-a-message-would-cut-the-link-short";
    let link = |file: &str| format!("{folder}/{file}#//@ports.0");
    let ships = fleet("", &[("Tern", &link("a.xmi")), ("Gull", &link("elsewhere.xmi"))]);
    let project = repository(&[(&format!("{folder}/a.xmi"), &fleet("Oslo", &[])), ("b.xmi", &ships)]);
    project.git(&format!("rm {folder}/a.xmi")).ends(0);
    project.emfix("hook run b.xmi").ends(1).says("1 error and 1 warning");
}
