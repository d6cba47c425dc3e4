//! Zipped models under the hook and the watcher.

use std::fs;
use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::project::{Project, broken, sound};
use crate::watcher::Watcher;

fn archive(text: &str, image: &str) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [("model.xml", text), ("images/a.png", image)] {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn entry(project: &Project, name: &str) -> String {
    let mut zip = ZipArchive::new(fs::File::open(project.join("a.plan")).unwrap()).unwrap();
    std::io::read_to_string(zip.by_name(name).unwrap()).unwrap()
}

#[test]
fn the_hook_judges_the_staged_archive_and_repairs_by_the_last_commit() {
    let project = Project::in_git(&[]);
    project.emfix("hook install --repair").ends(0);
    project.write("a.plan", archive(&broken("Ann"), "image"));
    project.git("add --all").ends(0);
    project.write("a.plan", archive(&sound("Ann"), "image"));
    project.git("commit -m a").ends(1).says("too-few-values");
    project.commit().ends(0);
    project.write("a.plan", archive(&broken("Ann"), "new image"));
    project.commit().ends(1).says("repaired 1 problem");
    assert_eq!([entry(&project, "model.xml"), entry(&project, "images/a.png")], [&sound("Ann"), "new image"]);
}

#[test]
fn the_watcher_repairs_an_archive_once_by_its_last_sound_version() {
    let project = Project::new();
    project.write("a.plan", archive(&sound("Ann"), "image"));
    let mut watcher = Watcher::start(&project, "");
    project.write("a.plan", archive(&broken("Ann"), "new image"));
    watcher.expect("repaired", "a.plan");
    watcher.settle();
    assert_eq!([entry(&project, "model.xml"), entry(&project, "images/a.png")], [&sound("Ann"), "new image"]);
    assert_eq!((watcher.count("repaired", "a.plan"), watcher.count("checked", "a.plan")), (1, 1));
}

#[test]
fn an_archive_whose_image_has_changed_since_it_was_read_is_left() {
    let project = Project::new();
    project.write("a.plan", archive(&broken("Ann"), "image"));
    let mut models = emfix::Models::load(project.join("a.plan")).unwrap();
    models.repair_all(emfix::Level::All).unwrap();
    project.write("a.plan", archive(&broken("Ann"), "new image"));
    assert!(models.save().unwrap_err().to_string().contains("changed after it was read"));
    assert_eq!(fs::read(project.join("a.plan")).unwrap(), archive(&broken("Ann"), "new image"));
}

#[test]
fn the_library_may_save_an_archive_twice() {
    let project = Project::new();
    project.write("a.plan", archive(&broken("Ann").replace(" name=\"Ann\"", ""), "image"));
    let mut models = emfix::Models::load(project.join("a.plan")).unwrap();
    for value in ["Ann", "Top"] {
        let repair = models.repair_with_value(&models.problems()[0], value).unwrap();
        models.apply(&repair).unwrap();
        models.save().unwrap();
    }
    assert_eq!(entry(&project, "model.xml"), sound("Ann"));
}
