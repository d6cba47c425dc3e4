//! What only Windows has: verbatim paths, drive letters, names in any case, and files that are held open.

use std::os::windows::fs::OpenOptionsExt;

use crate::project::{EMFIX, Project, Ran, borrower, broken, library};
use crate::watcher::Watcher;

#[test]
fn a_file_is_repaired_and_undone_by_any_spelling_of_its_path() {
    let project = Project::new();
    let text = broken("Ann").replace('\n', "\r\n");
    project.write("Models/Town.xmi", &text);
    let path = project.join("Models/Town.xmi").display().to_string();
    let spellings = [format!(r"\\?\{}", path.replace('/', r"\")), path.to_lowercase(), r"MODELS\TOWN.XMI".to_owned()];
    for (repaired, undone) in spellings.iter().zip(spellings.iter().cycle().skip(1)) {
        Ran::of(project.command(EMFIX, "repair -m library.ecore").arg(repaired)).ends(0).omits(r"\\?\");
        let new = project.read("Models/Town.xmi");
        assert!(new.contains("label=") && !new.replace("\r\n", "").contains('\n'), "{new}");
        assert!(project.state().keys().any(|path| path.to_string_lossy().ends_with("Town.xmi")));
        Ran::of(project.command(EMFIX, "undo").arg(undone)).ends(0).omits(r"\\?\");
        assert_eq!(project.read("Models/Town.xmi"), text);
    }
}

#[test]
fn a_link_in_another_case_leads_to_the_same_file() {
    let project = Project::new();
    project.write("Shelves.xmi", library("  <shelves xmi:id=\"top\"/>"));
    project.write("b.xmi", borrower("SHELVES.xmi"));
    project.emfix("repair").ends(0).says("repaired 1 problem with 1 edit (1 guessed); no problems left");
    assert_eq!(project.read("b.xmi"), borrower("SHELVES.xmi"));
}

#[test]
fn a_file_that_is_held_open_is_waited_for_and_else_left_whole() {
    const SHARES_ONLY_READING: u32 = 1;
    let project = Project::new();
    project.write("a.xmi", broken("Ann"));
    let hold =
        || std::fs::File::options().read(true).share_mode(SHARES_ONLY_READING).open(project.join("a.xmi")).unwrap();
    let (before, held) = (project.state(), hold());
    project.emfix("repair").ends(2).says("a.xmi");
    assert_eq!(project.state(), before);

    let mut repair = project.command(EMFIX, "repair").stdout(std::process::Stdio::null()).spawn().unwrap();
    while !project.join(".emfix/pending/swapping").exists() && repair.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    drop(held);
    assert!(repair.wait().unwrap().success() && project.read("a.xmi").contains("label="));
}

#[test]
fn a_save_by_the_program_that_holds_the_file_is_kept() {
    const SHARES_READING_AND_WRITING: u32 = 3;
    let project = Project::new();
    project.write("a.xmi", broken("Ann"));
    let mut options = std::fs::File::options();
    let mut held = options.write(true).share_mode(SHARES_READING_AND_WRITING).open(project.join("a.xmi")).unwrap();
    let mut repair = project.command(EMFIX, "repair").stdout(std::process::Stdio::null()).spawn().unwrap();
    while !project.join(".emfix/pending/swapping").exists() && repair.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    std::io::Write::write_all(&mut held, broken("Saved meanwhile").as_bytes()).unwrap();
    drop(held);
    repair.wait().unwrap();
    assert!(project.read("a.xmi").contains("Saved meanwhile"));
}

#[test]
fn the_watcher_takes_its_folder_in_any_case() {
    let project = Project::new();
    project.write("emfix.toml", "");
    project.write("Models/keep", "");
    let mut watcher = Watcher::start(&project, "MODELS");
    project.write("Models/a.xmi", broken("Ann"));
    watcher.expect("repaired", "a.xmi");
}
