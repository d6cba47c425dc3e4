//! The real `pre-commit` runs both hooks from a local clone.

use std::path::PathBuf;

use crate::common::sandbox::Sandbox;
use crate::common::{files_under, in_repository, needs};
use crate::project::{EMFIX, Project, Ran, borrower, broken, set_mode, sound};

/// `pre-commit` builds the crate with `cargo install`. That takes minutes, so unless `EMFIX_REAL_INSTALL`
/// is set this hands it the binary under test.
const QUICK_CARGO: &str = r#"#!/bin/sh
[ "$1" = --version ] && exit 0
[ "$1 $2 $3" = "install --bins --root" ] && [ -f Cargo.toml ] && mkdir -p "$4/bin" && cp "$EMFIX_BINARY" "$4/bin/emfix"
"#;

/// A repository of the crate as it is now, committed or not.
fn published() -> Project {
    let source = Project(Sandbox::empty());
    let files = ["Cargo.toml", "Cargo.lock", ".pre-commit-hooks.yaml"].map(in_repository);
    for file in files.into_iter().chain(files_under(&in_repository("src"))) {
        source.0.write(file.strip_prefix(in_repository("")).unwrap(), std::fs::read(&file).unwrap());
    }
    source.git("init --quiet").ends(0);
    source.commit().ends(0);
    source
}

#[test]
fn pre_commit_runs_both_hooks() {
    let Some(program) = needs::program("pre-commit") else { return };
    let (source, home) = (published(), Sandbox::empty());
    let mut path: Vec<PathBuf> = std::env::split_paths(&std::env::var_os("PATH").unwrap()).collect();
    if std::env::var_os("EMFIX_REAL_INSTALL").is_none() {
        set_mode(&home.write("bin/cargo", QUICK_CARGO), 0o755);
        path.insert(0, home.join("bin"));
    }
    let project =
        Project::in_git(&[("a.xmi", &sound("Ann")), ("b.xmi", &borrower("a.xmi")), ("old.xmi", &broken("Old"))]);
    let run = |program: &str, arguments: &str| {
        let mut command = project.command(program, arguments);
        command.env("PATH", std::env::join_paths(&path).unwrap()).env("PRE_COMMIT_HOME", home.join("cache"));
        // A real build is kept for the next run, and spends no time on optimising.
        command
            .env("EMFIX_BINARY", EMFIX)
            .env("CARGO_TARGET_DIR", format!("{}/pre-commit", env!("CARGO_TARGET_TMPDIR")));
        Ran::of(command.env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0").env("CARGO_PROFILE_RELEASE_LTO", "off"))
    };
    let configure = |hook: &str| {
        let (repo, rev) = (source.0.path().display(), source.git("rev-parse HEAD").stdout);
        let text = format!("repos:\n- repo: {repo}\n  rev: '{}'\n  hooks:\n  - id: {hook}\n", rev.trim());
        project.write(".pre-commit-config.yaml", text);
        project.git("add --all").ends(0);
    };
    configure("emfix-check");
    run(program, "install").ends(0);
    run("git", "commit -m adopt").ends(0).says("emfix check").says("Passed");
    run(program, "run --all-files").ends(1).says("old.xmi");
    project.git("rm a.xmi").ends(0);
    run("git", "commit -m remove").ends(1).says("unreachable-link");
    project.git("reset --hard").ends(0);
    project.write("c.xmi", broken("Cy"));
    project.git("add c.xmi").ends(0);
    run("git", "commit -m add").ends(1).says("too-few-values");
    assert_eq!(project.read("c.xmi"), broken("Cy"));

    // The hook judges all that is staged, so it is `emfix.toml` that leaves files out.
    project.write("emfix.toml", "exclude = [\"c.xmi\"]");
    project.git("add emfix.toml").ends(0);
    run(program, "run").ends(0);
    project.git("rm --force emfix.toml").ends(0);

    configure("emfix-repair");
    // `pre-commit` puts unstaged edits aside meanwhile.
    project.edit("a.xmi", "Ann", "Not staged");
    run("git", "commit -m add").ends(1).says("files were modified by this hook");
    assert!(project.read("c.xmi").contains("label=") && project.read("a.xmi") == sound("Not staged"));
    project.git("add c.xmi").ends(0);
    run("git", "commit -m add").ends(0).says("emfix repair").says("Passed");
}

#[test]
fn emfix_and_an_earlier_hook_outlive_pre_commit_in_either_order() {
    let Some(program) = needs::program("pre-commit") else { return };
    for is_emfix_first in [true, false] {
        let (project, home) = (Project::in_git(&[(".pre-commit-config.yaml", "repos: []\n")]), Sandbox::empty());
        let run = |program: &str, arguments: &str| {
            Ran::of(project.command(program, arguments).env("PRE_COMMIT_HOME", home.join("cache")))
        };
        set_mode(&project.0.write(".git/hooks/pre-commit", "#!/usr/bin/env -S echo earlier hook\n"), 0o755);
        let mut installs = [(EMFIX, "hook install"), (program, "install"), (program, "install")];
        installs.rotate_left(usize::from(!is_emfix_first));
        installs
            .into_iter()
            .chain([(program, "install")])
            .for_each(|(program, arguments)| _ = run(program, arguments).ends(0));
        project.write("a.xmi", broken("Ann"));
        project.git("add a.xmi").ends(0);
        run("git", "commit -m broken").ends(1).says("too-few-values");
        project.write("a.xmi", sound("Ann"));
        run("git", "commit --all -m sound").ends(0).says("earlier hook");
        project.emfix("hook uninstall").ends(0).omits("is not in");
        project.write("a.xmi", broken("Ann"));
        run("git", "commit --all -m broken").ends(0).says("earlier hook");
    }
}
