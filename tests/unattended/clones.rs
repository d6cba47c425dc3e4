//! History that git cannot give is never passed over in silence.

use crate::fleet::{clone_of, fleet, port, repository};
use crate::project::{EMFIX, Project, Ran};

/// The last commit but one has deleted the port that a ship links to.
fn origin() -> Project {
    let project = repository(&[("a.xmi", &fleet("Oslo Cadiz", &[("Tern", "//@ports.1")]))]);
    project.edit("a.xmi", &port("Cadiz"), "");
    project.commit().ends(0);
    project.write("notes.txt", "");
    project.commit().ends(0);
    project
}

#[test]
fn a_search_that_ends_where_the_clone_does_says_so() {
    let origin = origin();
    origin.emfix("repair --dry-run").says("restore the deleted Port").omits("history");
    for (options, words) in [
        ("--depth 1", "shallow clone"),
        ("--depth 2", "git fetch --unshallow"),
        ("--filter=blob:none", "partial clone"),
        ("--filter=tree:0", "partial clone"),
    ] {
        let clone = clone_of(&origin, options);
        clone.emfix("repair --dry-run --format json").says(words).omits("restore");
        clone.emfix("repair --dry-run --no-history").omits(words);
    }
}

#[test]
fn a_search_that_ends_within_the_clone_has_nothing_to_say() {
    let origin = origin();
    let shallow = clone_of(&origin, "--depth 3");
    shallow.emfix("repair --dry-run").says("restore the deleted Port").omits("shallow");
    origin.git("reset --hard HEAD~2").ends(0);
    let partial = clone_of(&origin, "--filter=blob:none");
    // This file was faulty from the start, so the search comes to a commit that does not have it.
    partial.write("new.xmi", fleet("Aden", &[("Auk", "//@ports.4")]));
    partial.commit().ends(0);
    partial.edit("a.xmi", &port("Cadiz"), "");
    partial.emfix("repair --dry-run").says("restore the deleted Port").omits("partial");
}

#[test]
fn the_command_in_the_note_gets_what_a_partial_clone_lacks() {
    let origin = origin();
    let clone = clone_of(&origin, "--filter=blob:none");
    let ran = clone.emfix("repair --dry-run").says("`git fetch");
    let command = ran.text.split("`git ").nth(1).unwrap().split('`').next().unwrap();
    clone.git(command).ends(0);
    clone.emfix("repair --dry-run").says("restore the deleted Port").omits("partial");
}

#[test]
fn a_deleted_file_that_is_not_fetched_is_missed_aloud() {
    let origin = repository(&[("a.xmi", &fleet("Oslo", &[])), ("b.xmi", &fleet("", &[("Tern", "a.xmi#//@ports.0")]))]);
    origin.git("rm a.xmi").ends(0);
    origin.commit().ends(0);
    clone_of(&origin, "--filter=blob:none").emfix("repair").says("partial clone");
}

#[test]
fn a_base_that_cannot_be_read_is_an_error_or_has_a_note() {
    let origin = origin();
    clone_of(&origin, "--depth 1").emfix("check --base HEAD~2").ends(2).says("shallow clone");
    clone_of(&origin, "--filter=tree:0").emfix("check --base HEAD~2").ends(2).says("partial clone");
    let clone = clone_of(&origin, "--filter=blob:none");
    for command in ["check", "repair --dry-run"] {
        clone.emfix(&format!("{command} --base HEAD~2")).says("a.xmi could not be compared with HEAD~2");
    }
    clone.emfix("check --base HEAD~1").omits("partial");
}

#[test]
fn a_repository_that_git_refuses_for_its_owner_is_named() {
    let project = origin();
    let run = |arguments: &str| Ran::of(project.command(EMFIX, arguments).env("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1"));
    run("repair --dry-run").says("was not searched").says("safe.directory");
    run("check --base HEAD").ends(2).says("dubious ownership");
}
