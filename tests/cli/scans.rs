//! Which files a scan takes up.

use crate::fixture::{Project, ecore, jar, model};

const META: &str = "Root: name EString 1";

#[test]
fn other_formats_are_neither_models_nor_counted() {
    let project = Project::new("")
        .with("m.ecore", "")
        .with("a/m.ecore", ecore(META))
        .with("b/m.ecore", ecore("Root:"))
        .with("guide.html", r#"<html><p>Write xmlns:m="urn:m" and xmlns:xmi="http://www.omg.org/XMI"<br></html>"#)
        .with("m.xsd", r#"<xsd:schema xmlns:xsd="http://www.w3.org/2001/XMLSchema" xmlns:m="urn:m"/>"#)
        .with("pom.xml", r#"<project xmlns="http://maven.apache.org/POM/4.0.0"/>"#)
        .with("logo.svg", r#"<svg:svg xmlns:svg="http://www.w3.org/2000/svg"/>"#)
        .with("emfix.toml", "exclude = ['/m.ecore']");
    let run = project.run("check --format json");
    assert_eq!((run.status, &run.json()["skipped"], run.json()["files"].as_array().unwrap().len()), (0, &0.into(), 2));
}

#[test]
fn a_page_is_no_model_though_a_metamodel_describes_it() {
    let xhtml = "http://www.w3.org/1999/xhtml";
    let project = Project::new("").with("m.ecore", ecore("html:").replace("urn:m", xhtml));
    project.with("a.html", format!("<html xmlns='{xhtml}'><br></html>")).run("check").says(0, "1 file: no problems");
}

#[test]
fn a_folder_without_models_is_not_called_sound() {
    let project = Project::new("").with("docs/pom.xml", "<project/>");
    project.run("check docs").says(0, "Checked 0 files: there is no model here.");
}

#[test]
fn backups_are_passed_over_unless_they_are_named() {
    let names = ["a.xmi.bak", "a.xmi.orig", "a.xmi~", "#a.xmi#", "a_BACKUP_4711.xmi"];
    let project = names.iter().fold(Project::new(META), |project, name| project.with(name, model("")));
    project.run("repair").says(0, "passed over 5 backup files");
    assert!(names.iter().all(|name| project.read(name) == model("")));
    project.run("check a.xmi.bak").says(1, "too-few-values");
}

#[test]
fn a_tracked_file_counts_though_it_is_ignored_or_hidden() {
    let project = Project::new(META).with(".gitignore", "gen/").with("gen/a.xmi", model(""));
    let project = project
        .with(".ci/a.xmi", model(""))
        .with(".history/1f", model(""))
        .with(".emfix/undo/0", model(""))
        .committed();
    let project = project.with("gen/untracked.xmi", model("")).with(".ci/untracked.xmi", model(""));
    assert_eq!(project.run("check --format json").rules(), ["too-few-values"; 2]);
}

#[test]
fn metamodels_get_warnings_and_are_repaired_only_when_named() {
    let faulty = ecore("Root: tags EString 3..2");
    let project = Project::new("").with("m.ecore", &faulty);
    project.run("check").says(0, "warning[bad-bounds]");
    let run = project.repairs("", "m.ecore", &faulty);
    assert_eq!((run.status, &run.file("m.ecore")["problems"][0]["unrepaired"]["reason"]), (0, &"not-named".into()));
    project.run("check . m.ecore").says(1, "error[bad-bounds]");
    project.repairs("m.ecore", "m.ecore", &ecore("Root: tags EString 2..2"));
    project.with("cut.ecore", "<ecore:EPackage").run("check").says(1, "error[malformed-file]");
}

#[test]
fn a_namespace_that_differs_only_in_version_is_an_error() {
    let project = |own: &str, other: &str| {
        Project::new("")
            .with("m.ecore", ecore(META).replace("urn:m", own))
            .with("a.xmi", model("").replace("urn:m", other))
    };
    project("urn:m/3.0", "urn:m/4.0").run("check").says(1, "differs only in version");
    project("urn:m1", "urn:m2").run("check").says(0, "for links only");
    let registration = r#"<plugin><extension point="generated_package"><package uri="urn:m/2"/></extension></plugin>"#;
    project("urn:m/3", "urn:m/2").with("plugin.xml", registration).run("check").says(0, "for links only");
    let installed = project("urn:m/3", "urn:m/2").with("plugins/m_3.0.jar", jar(&[("plugin.xml", registration)]));
    installed.run("check -m .").says(0, "for links only");
}
