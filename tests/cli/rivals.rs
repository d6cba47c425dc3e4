//! Several metamodels for one namespace, and those of an installation.

use std::path::Path;

use crate::common::sandbox::Sandbox;
use crate::fixture::{Project, XMLNS, ecore, jar, model};

const NEW: &str = "Root: title EString";
const OLD: &str = "Root: name EString";

fn rivals(new: &str, old: &str) -> Project {
    Project(Sandbox::empty()).with(new, ecore(NEW)).with(old, ecore(OLD))
}

#[track_caller]
fn used(project: &Project, body: &str) -> String {
    project.0.write("models/a.xmi", model(body));
    let run = project.run("check --format json");
    run.file("models/a.xmi")["metamodels"]["urn:m"].as_str().unwrap_or("none").to_owned()
}

fn plugin(point: &str, entry: &str) -> String {
    format!(r#"<plugin><extension point="org.eclipse.emf.ecore.{point}">{entry}</extension></plugin>"#)
}

#[test]
fn the_registered_one_comes_before_the_one_that_fits_and_the_nearest() {
    let genmodel = format!(r#"<g:G {XMLNS} xmlns:g="urn:g"><genPackages ecorePackage="m.ecore#/"/></g:G>"#);
    let project = rivals("core/model/m.ecore", "models/m.ecore")
        .with("core/model/m.genmodel", genmodel)
        .with("core/plugin.xml", plugin("generated_package", r#"<package uri="urn:m" genModel="model/m.genmodel"/>"#));
    project.0.write("models/a.xmi", model(""));
    project.run("check").says(0, "core/model/m.ecore is registered in plugin.xml, so it is used");
    assert_eq!(used(&project, "<name>x</name>"), "core/model/m.ecore");
    let project = project.with("models/m.ecore", ecore("Root: name EString, size EInt"));
    assert_eq!(used(&project, "<name>x</name><size>1</size>"), "models/m.ecore");
}

#[test]
fn the_one_that_fits_comes_before_the_nearest() {
    assert_eq!(used(&rivals("a/m.ecore", "models/m.ecore"), "<title>x</title>"), "a/m.ecore");
    assert_eq!(used(&rivals("a/m.ecore", "models/m.ecore"), ""), "models/m.ecore");
}

#[test]
fn a_copy_in_a_test_folder_does_not_win() {
    assert_eq!(used(&rivals("a/b/c/m.ecore", "a.tests/m.ecore"), "<name>x</name>"), "a/b/c/m.ecore");
}

#[test]
fn a_tie_is_said_once_and_links_are_still_checked() {
    let project = rivals("a/m.ecore", "b/m.ecore").with("x.xmi", model("")).with("y.xmi", model("<n to='//@n.1'/>"));
    let run = project.run("check");
    run.says(1, "error[dangling-link]");
    assert_eq!(run.stdout.matches("both a/m.ecore and b/m.ecore claim the namespace `urn:m`").count(), 1);
    project.run("check x.xmi").says(2, "claim the namespace");
}

fn installed() -> Project {
    let mapping = plugin("uri_mapping", r#"<mapping source="pathmap://LIB/" target="platform:/plugin/org.m/lib/"/>"#);
    let release = |shorthand: &str| {
        jar(&[
            ("META-INF/MANIFEST.MF", "Bundle-SymbolicName: org.\r\n m;singleton:=true\r\n"),
            ("plugin.xml", &mapping),
            ("model/m.ecore", &ecore(shorthand)),
            ("lib/std.xmi", &model("<items xmi:id='one'/>")),
        ])
    };
    Project::new("")
        .with("m.ecore", "")
        .with("home/eclipse/plugins/org.m_1.9.0.jar", release("Root: items Root * <>, see Root *, old EInt"))
        .with("home/eclipse/plugins/org.m_1.10.0.jar", release("Root: items Root * <>, see Root *"))
        .with("work/a.xmi", model("<see href='pathmap://LIB/std.xmi#one'/><see href='pathmap://LIB/std.xmi#two'/>"))
}

#[test]
fn an_installation_supplies_its_newest_metamodels_and_its_mappings() {
    let project = installed();
    let variable = [("EMFIX_METAMODELS", Path::new("home/eclipse"))];
    for run in [
        project.run("check work --format json -m home/eclipse"),
        project.run_with(&variable, "check work --format json"),
    ] {
        assert_eq!(run.rules(), ["dangling-link"]);
        assert!(run.file("work/a.xmi")["metamodels"]["urn:m"].as_str().unwrap().contains("1.10.0"));
    }
    let own = project.with("work/m.ecore", ecore("Root: items Root * <>, see Root *"));
    assert_eq!(
        own.run_with(&variable, "check work --format json").file("work/a.xmi")["metamodels"]["urn:m"],
        "work/m.ecore"
    );
}

#[cfg(unix)]
#[test]
fn a_missing_namespace_is_looked_for_in_the_usual_places() {
    let project = installed();
    let home = project.0.join("home");
    let line = format!("for `urn:m`, add `-m {}/eclipse`", home.display());
    project.run_with(&[("HOME", &home)], "check work").says(0, &line);
    project.run_with(&[("HOME", &home)], "check work/a.xmi").says(2, &line);
}

#[test]
fn a_metamodel_beyond_the_limit_of_a_jar_is_named_so() {
    let text = ecore(NEW).replace("</ecore:EPackage>", &format!("{}</ecore:EPackage>", " ".repeat(100_000_000)));
    let project =
        Project::new("").with("m.ecore", "").with("big.jar", jar(&[("m.ecore", &text)])).with("a.xmi", model(""));
    project.run("check a.xmi -m big.jar").says(2, "larger than the limit of 100 MB");
}
