//! What every command that writes must hold to.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::project::{EMFIX, Project, broken, sound};

#[test]
fn nothing_is_created_unless_a_file_is_repaired() {
    let project = Project::new();
    project.write("a.xmi", broken("Ann"));
    project.write("b.xmi", sound("Bo"));
    let before = project.state();
    project.emfix("check").ends(1);
    project.emfix("check --format sarif").ends(1);
    project.emfix("repair --dry-run").ends(0);
    project.emfix("repair b.xmi").ends(0);
    project.emfix("undo --list").ends(0).says("no repair");
    project.emfix("undo").ends(2).says("no repair to undo");
    assert_eq!(project.state(), before);
    project.emfix("repair a.xmi -o copy.xmi").ends(0);
    assert!(project.read("copy.xmi").contains("label=") && project.read("a.xmi") == broken("Ann"));
    assert!(!project.join(".emfix").exists());
}

#[test]
fn git_does_not_see_the_records() {
    let project = Project::in_git(&[("a.xmi", &broken("Ann"))]);
    project.emfix("repair").ends(0);
    assert!(project.join(".emfix").is_dir());
    assert_eq!(project.git("status --porcelain").stdout, " M a.xmi\n");
}

#[test]
fn a_read_only_file_is_left_and_does_not_stop_the_others() {
    let project = Project::new();
    project.write("a.xmi", broken("Ann"));
    project.write("b.xmi", broken("Bo"));
    let mut permissions = fs::metadata(project.join("a.xmi")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(project.join("a.xmi"), permissions).unwrap();
    project.emfix("repair --dry-run").ends(2).says("read-only");
    project.emfix("repair").ends(2).says("read-only");
    assert_eq!(project.read("a.xmi"), broken("Ann"));
    project.emfix("check b.xmi").ends(0);
}

#[test]
fn a_repair_waits_for_the_lock_and_then_takes_up_what_was_saved_meanwhile() {
    let project = Project::new();
    project.write("a.xmi", broken("Ann"));
    project.write(".emfix/lock", "");
    let lock = fs::File::options().write(true).open(project.join(".emfix/lock")).unwrap();
    lock.lock().unwrap();
    let mut child = project.command(EMFIX, "repair").stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut line = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
    assert!(line.contains("waiting for another emfix"), "{line}");
    assert_eq!(project.read("a.xmi"), broken("Ann"));
    project.write("a.xmi", broken("Saved meanwhile"));
    drop(lock);
    assert!(child.wait().unwrap().success());
    let text = project.read("a.xmi");
    assert!(text.contains("Saved meanwhile") && text.contains("label="), "{text}");
}

#[test]
fn repairs_that_start_together_make_one_repair() {
    let project = Project::new();
    (0..8).for_each(|n| project.write(&format!("{n}.xmi"), broken("Ann")));
    let before = project.state();
    let start = |_| project.command(EMFIX, "repair").stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    for mut child in (0..4).map(start).collect::<Vec<_>>() {
        assert!(child.wait().unwrap().success());
    }
    project.emfix("check").ends(0);
    assert_eq!(project.emfix("undo --list").stdout.lines().count(), 1);
    project.emfix("undo").ends(0);
    assert_eq!(project.state(), before);
}

#[cfg(unix)]
#[test]
fn permissions_and_symbolic_links_are_kept() {
    use std::os::unix::fs::{MetadataExt, symlink};
    let project = Project::new();
    project.write("real.xmi", broken("Ann"));
    crate::project::set_mode(&project.join("real.xmi"), 0o660);
    symlink("real.xmi", project.join("link.xmi")).unwrap();
    for command in ["repair link.xmi", "undo"] {
        project.emfix(command).ends(0);
        assert!(project.join("link.xmi").is_symlink());
        assert_eq!(fs::metadata(project.join("real.xmi")).unwrap().mode() & 0o777, 0o660);
        assert_eq!(project.read("real.xmi").contains("label="), command != "undo");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_only_others_may_write_is_left() {
    use std::os::unix::{fs::chown, process::CommandExt};
    const NOBODY: u32 = 65534;
    let project = Project::new();
    project.write("a.xmi", broken("Ann"));
    crate::project::set_mode(&project.join("a.xmi"), 0o464);
    // Root may write anything, so it runs a copy of emfix as another user.
    fs::copy(EMFIX, project.join("emfix")).unwrap();
    let is_root = ["", "a.xmi"].iter().all(|name| chown(project.join(name), Some(NOBODY), None).is_ok());
    for arguments in ["repair a.xmi --dry-run", "repair a.xmi"] {
        let mut command = project.command("sh", "-c");
        // Another test's new process may still hold the copy open for writing.
        command.arg(format!(
            "until ./emfix --version >/dev/null 2>&1; [ $? != 126 ]; do sleep 1; done; ./emfix {arguments}"
        ));
        if is_root {
            command.uid(NOBODY).gid(NOBODY);
        }
        crate::project::Ran::of(&mut command).ends(2).says("read-only");
        assert_eq!(project.read("a.xmi"), broken("Ann"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn extended_attributes_and_acls_are_kept() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};
    // Version 2, and then the tag, rights and id for: the owner, user 4242, the group, the mask and others.
    let entries = [(1_u16, 6_u16, u32::MAX), (2, 4, 4242), (4, 4, u32::MAX), (16, 4, u32::MAX), (32, 0, u32::MAX)];
    let mut acl = 2_u32.to_le_bytes().to_vec();
    for (tag, rights, id) in entries {
        acl.extend([&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat());
    }
    for (name, value) in [("user.origin", b"mail".to_vec()), ("system.posix_acl_access", acl)] {
        let project = Project::new();
        project.write("a.xmi", broken("Ann"));
        if setxattr(project.join("a.xmi"), name, &value, XattrFlags::empty()).is_err() {
            crate::common::announce(&format!("skipped: this file system has no {name}"));
            continue;
        }
        for command in ["repair", "undo"] {
            project.emfix(command).ends(0);
            let mut kept = [0; 64];
            let length = getxattr(project.join("a.xmi"), name, &mut kept).unwrap();
            assert_eq!(kept[..length], value);
        }
    }
}

/// A limit on the size of files makes a write fail part-way, as a full disk does.
#[cfg(unix)]
#[test]
fn a_write_that_runs_out_of_room_changes_nothing() {
    use crate::project::{Ran, library};
    let project = Project::new();
    project.write("a.xmi", broken("Ann"));
    project.write("z.xmi", library(&"<shelves/>".repeat(400)));
    let before = project.state();
    let (mut failures, mut blocks) = (String::new(), 1);
    loop {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" repair");
        let ran = Ran::of(project.command("sh", "-c").args([&script, EMFIX]));
        if ran.status == Some(0) {
            break;
        }
        failures += &ran.ends(2).says("too large").text;
        assert_eq!(project.state(), before);
        assert!(!project.join(".emfix/pending").exists());
        blocks += 2;
    }
    // Room ran out both for the record and, with one file laid out already, for the next.
    assert!(failures.contains("pending: File") && failures.contains("z.xmi: File"), "{failures}");
    project.emfix("check").ends(0);
}
