//! `emfix hook install` and `uninstall`.

use crate::project::{EMFIX, Project, Ran, broken};

const HOOK: &str = ".git/hooks/pre-commit";

#[test]
fn installing_again_replaces_the_options_and_uninstalling_leaves_nothing() {
    let project = Project::in_git(&[]);
    project.emfix("hook install --repair").ends(0);
    project.emfix("hook install").ends(0);
    let script = project.read(HOOK);
    assert!(script.matches("hook run").count() == 1 && !script.contains("--repair"), "{script}");
    project.emfix("hook uninstall").ends(0).says("Removed");
    assert!(!project.join(HOOK).exists());
    project.emfix("hook uninstall").ends(0).says("is not in");
}

#[test]
fn outside_a_repository_it_says_so() {
    crate::common::needs::git();
    Project::new().emfix("hook install").ends(2).says("not a git repository");
}

#[cfg(unix)]
#[test]
fn an_existing_hook_goes_on_as_it_did_and_comes_back() {
    use crate::project::{set_mode, sound};
    for (script, mode, is_link) in [
        ("#!/usr/bin/env bash\necho earlier hook\nexit 0\n", 0o755, false),
        ("#!/usr/bin/env -S echo earlier hook\n", 0o755, false),
        ("#!/bin/sh\necho earlier hook\n", 0o755, true),
        ("#!/bin/sh\necho earlier hook\n", 0o644, false),
    ] {
        let project = Project::in_git(&[]);
        let place = if is_link { "shared.sh" } else { HOOK };
        project.write(place, script);
        set_mode(&project.join(place), mode);
        if is_link {
            std::os::unix::fs::symlink("../../shared.sh", project.join(HOOK)).unwrap();
        }
        project.emfix("hook install").ends(0);
        project.emfix("hook install").ends(0);
        assert!(!is_link || project.read(place) == script);
        project.write("a.xmi", broken("Ann"));
        project.commit().ends(1).says("too-few-values");
        project.write("a.xmi", sound("Ann"));
        assert_eq!(project.commit().ends(0).text.contains("earlier hook"), mode == 0o755, "{script}");
        project.emfix("hook uninstall").ends(0);
        assert_eq!((project.read(HOOK).as_str(), project.join(HOOK).is_symlink()), (script, is_link));
    }
}

#[test]
fn the_hooks_path_is_respected_from_any_folder() {
    let project = Project::in_git(&[("sub/notes.txt", "")]);
    project.git("config core.hooksPath tools/hooks").ends(0);
    Ran::of(project.command(EMFIX, "hook install -m ../library.ecore").current_dir(project.join("sub"))).ends(0);
    assert!(project.join("tools/hooks/pre-commit").is_file() && !project.join(HOOK).exists());
    project.write("a.xmi", broken("Ann"));
    project.commit().ends(1).says("too-few-values");
}

#[test]
fn a_linked_work_tree_shares_the_hook_and_has_its_own_index() {
    let (project, linked) = (Project::in_git(&[]), Project(crate::common::sandbox::Sandbox::empty()));
    Ran::of(project.command("git", "worktree add -b other").arg(linked.0.path())).ends(0);
    linked.emfix("hook install --repair").ends(0);
    assert!(project.join(HOOK).is_file());
    linked.write("a.xmi", broken("Ann"));
    linked.commit().ends(1).says("repaired");
    linked.commit().ends(0);
    assert!(!project.join(".emfix").exists());
}

#[test]
fn a_global_hooks_path_is_changed_only_when_asked() {
    let (project, home) = (Project::in_git(&[]), crate::common::sandbox::Sandbox::empty());
    let hooks = home.join("hooks").display().to_string().replace('\\', "/");
    let settings = home.write("gitconfig", format!("[core]\nhooksPath = {hooks}\n"));
    let run = |arguments: &str| Ran::of(project.command(EMFIX, arguments).env("GIT_CONFIG_GLOBAL", &settings));
    run("hook install").ends(2).says("--global");
    assert!(!home.join("hooks").exists());
    run("hook install --global").ends(0);
    assert!(home.join("hooks/pre-commit").is_file());
}
