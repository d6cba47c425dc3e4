//! `emfix undo`.

use crate::common::entries;
use crate::project::{Project, broken};

#[test]
fn repairs_are_undone_newest_first_and_byte_for_byte() {
    let project = Project::new();
    let text = broken("Zoë").replace("UTF-8", "UTF-16").replace('\n', "\r\n");
    let utf16: Vec<u8> = [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    project.write("a.xmi", utf16);
    project.write("b.xmi", broken("Bo"));
    let original = project.state();
    project.emfix("repair a.xmi").ends(0);
    let between = project.state();
    project.emfix("repair").ends(0);
    let list = project.emfix("undo --list").ends(0).stdout;
    let lines: Vec<_> = list.lines().map(|line| line.split_once("Z  ").unwrap().1).collect();
    assert_eq!(lines, ["repair  b.xmi", "repair  a.xmi"]);
    project.emfix("undo").ends(0).says("Restored b.xmi");
    assert_eq!(project.state(), between);
    project.emfix("undo").ends(0);
    assert_eq!(project.state(), original);
    project.emfix("undo").ends(2);
}

#[test]
fn an_edited_file_does_not_block_the_others() {
    let project = Project::new();
    project.write("a.xmi", broken("Ann"));
    project.write("b.xmi", broken("Bo"));
    project.emfix("repair").ends(0);
    project.edit("b.xmi", "Bo", "Edited");
    let edited = project.read("b.xmi");
    project.emfix("undo").ends(2).says("Restored a.xmi").says("b.xmi: the file has been edited or removed since");
    assert_eq!([project.read("a.xmi"), project.read("b.xmi")], [broken("Ann"), edited]);
    assert_eq!(project.emfix("undo --print b.xmi").ends(0).stdout, broken("Bo"));
}

#[test]
fn an_edited_file_does_not_block_earlier_repairs() {
    for commands in [&["undo a.xmi"][..], &["undo", "undo"]] {
        let project = Project::new();
        for name in ["a.xmi", "b.xmi"] {
            project.write(name, broken("Ann"));
            project.emfix("repair").ends(0);
        }
        project.edit("b.xmi", "Ann", "Edited");
        commands.iter().map(|command| project.emfix(command)).collect::<Vec<_>>().pop().unwrap().ends(0);
        assert!(project.read("a.xmi") == broken("Ann") && project.read("b.xmi").contains("Edited"));
    }
}

#[test]
fn one_file_of_a_run_is_undone_alone() {
    let project = Project::new();
    project.write("a.xmi", broken("Ann"));
    project.write("b.xmi", broken("Bo"));
    project.emfix("repair").ends(0);
    project.emfix("undo b.xmi").ends(0).says("Restored b.xmi").omits("a.xmi");
    assert!(project.read("a.xmi").contains("label=") && project.read("b.xmi") == broken("Bo"));
    project.emfix("undo b.xmi").ends(2).says("no repair to undo");
    project.emfix("undo").ends(0).says("Restored a.xmi");
}

#[test]
fn a_run_over_two_projects_is_undone_as_one() {
    let project = Project::new();
    project.write("one/a.xmi", broken("Ann"));
    project.write("two/b.xmi", broken("Bo"));
    let original = project.state();
    project.emfix("repair -m library.ecore one/a.xmi two/b.xmi").ends(0);
    assert!(project.join("one/.emfix").is_dir() && project.join("two/.emfix").is_dir());
    project.emfix("undo").ends(0);
    assert_eq!(project.state(), original);
}

#[test]
fn only_the_last_hundred_repairs_are_kept() {
    let project = Project::new();
    for n in 0..103 {
        project.write("a.xmi", broken(&n.to_string()));
        project.emfix("repair a.xmi").ends(0);
    }
    assert_eq!(entries(&project.join(".emfix")).iter().filter(|path| path.is_dir()).count(), 100);
    project.emfix("undo").ends(0);
    assert_eq!(project.read("a.xmi"), broken("102"));
}

#[test]
fn a_bad_record_is_refused() {
    let project = Project::new();
    project.write("a.xmi", broken("Ann"));
    project.emfix("repair").ends(0);
    let (repaired, index) = (project.state(), ".emfix/000001/record.json");
    let record = project.read(index);
    for (from, to, cause) in [
        ("\"version\": 1", "\"version\": 2", "not version 2"),
        ("\"files\": [", "\"files\": ", "record.json:"),
        ("\"a.xmi\"", "\"../a.xmi\"", "no plain file of the project"),
        ("\"offset\": 0", "\"offset\": 1", "damaged"),
    ] {
        project.edit(index, from, to);
        project.emfix("undo").ends(2).says(cause);
        assert_eq!(project.state(), repaired);
        project.write(index, &record);
    }
}
