//! Links that work only here, and changes to all the links with one prefix.

use crate::fixture::{ECORE, Project, XMLNS, diagram, ecore, model};

const META: &str = "Root: docks Dock * <>, near Dock *, note EString; Dock: name EString";

fn near(uri: &str) -> String {
    model(&format!(r#"<near href="{uri}#//@docks.1"/>"#))
}

fn project() -> Project {
    Project::new(META).with("lib/docks.xmi", model("<docks/><docks/>"))
}

#[test]
fn a_uri_from_another_machine_or_from_git_is_made_relative() {
    for uri in ["file:///C:/dev/lib/docks.xmi", "C:\\dev\\docks.xmi", "/home/a/docks.xmi", "index:/p/lib/docks.xmi"] {
        let project = project().with("a.xmi", near(uri));
        assert_eq!(project.run("check --format json").rules(), ["unreachable-link"], "{uri}");
        assert_eq!(project.repairs("--level safe", "a.xmi", &near("lib/docks.xmi")).rules(), [""; 0]);
    }
}

#[test]
fn a_namesake_is_not_taken_if_it_lacks_a_target_or_has_a_twin() {
    let text = near("file:/C:/dev/docks.xmi");
    project().with("lib/docks.xmi", model("<docks/>")).with("a.xmi", &text).repairs("", "a.xmi", &text);
    project().with("b/docks.xmi", model("<docks/><docks/>")).with("a.xmi", &text).repairs("", "a.xmi", &text);
}

#[test]
fn an_absolute_uri_that_works_here_is_made_relative_but_not_in_text() {
    let project = project();
    let uri = format!("file:{}", project.0.join("lib/docks.xmi").display());
    let note = format!(r#"<m:Root {XMLNS} note="{uri}#//@docks.1"/>"#);
    let project = project.with("d.aird", diagram(&format!("<n to='{uri}#//@docks.1'/>"))).with("a.xmi", &note);
    assert_eq!(project.run("check --format json").rules(), ["nonportable-link"]);
    project.repairs("", "d.aird", &diagram("<n to='lib/docks.xmi#//@docks.1'/>"));
    assert_eq!(project.read("a.xmi"), note);
}

fn extending(uri: &str) -> String {
    ecore("Thing < Dock").replace("urn:m", "urn:e").replace("#//Dock", &format!("{uri}#//Dock"))
}

#[test]
fn a_path_that_only_a_guess_resolves_is_corrected_in_a_named_metamodel() {
    for uri in ["../../../../../../core/model/core.ecore", "classpath:/org/core.ecore", "core.ecore"] {
        let project = Project::new("").with("emfix.toml", "").with("core/model/core.ecore", ecore(META));
        let project = project.with("ext/model/e.ecore", extending(uri));
        assert_eq!(project.repairs("", "ext/model/e.ecore", &extending(uri)).rules(), ["nonportable-link"]);
        project.repairs("ext/model/e.ecore", "ext/model/e.ecore", &extending("../../core/model/core.ecore"));
    }
    let text = ecore("A: v EString");
    let project = Project::new("").with("m.ecore", text.replace(&format!("{ECORE}#"), "file:///C:/gen/Ecore.ecore#"));
    project.repairs("m.ecore", "m.ecore", &text);
}

#[test]
fn paths_between_eclipse_projects_are_those_of_the_workspace() {
    let description = |name: &str| format!("<projectDescription><name>{name}</name></projectDescription>");
    let project =
        project().with("lib/.project", description("org.lib")).with("apps/x/.project", description("org.app"));
    let project = project.with("apps/x/a.xmi", near("../org.lib/docks.xmi"));
    assert_eq!(project.run("check --format json").rules(), [""; 0]);
    project.with("apps/x/a.xmi", near("index:/lib/docks.xmi")).repairs(
        "",
        "apps/x/a.xmi",
        &near("platform:/resource/org.lib/docks.xmi"),
    );
}

#[test]
fn a_stale_schema_location_is_corrected() {
    let text = |location: &str| format!(r#"<m:Root {XMLNS} xsi:schemaLocation="urn:m {location}"/>"#);
    let project = project().with("out/a.xmi", text("../old/m.ecore"));
    project.run("check -m m.ecore").says(0, "no problems");
    project.run("check").says(0, "warning[stale-schema-location]");
    assert_eq!(project.repairs("", "out/a.xmi", &text("../m.ecore")).rules(), [""; 0]);
}

#[test]
fn the_links_with_one_prefix_are_rewritten() {
    let project = project().with("a.xmi", near("pathmap://OLD/docks.xmi"));
    assert_eq!(
        project.repairs("--rewrite-links pathmap://OLD/=lib/", "a.xmi", &near("lib/docks.xmi")).rules(),
        [""; 0]
    );
    project.run("repair --rewrite-links lib/").says(2, "`=`");
}

#[test]
fn rewritten_links_are_checked_and_not_rewritten_again() {
    let text = |uri: &str| diagram(&format!("<to href='{uri}#//@docks.7'/>"));
    let project = project().with("d.aird", text("li/docks.xmi"));
    assert_eq!(project.repairs("--rewrite-links li=lib", "d.aird", &text("lib/docks.xmi")).rules(), ["dangling-link"]);
}

#[test]
fn the_links_with_one_prefix_are_dropped_and_all_else_stays() {
    let kept = "\n  <near href='pathmap://STD/d.xmi#a'/>";
    let project = project()
        .with("a.xmi", model(&format!("\n  <near href='../old/a.xmi#x'/>{kept}\n")))
        .with("d.aird", diagram("<n a='m:A ../old/a.xmi#x //@n.0 ../old/a.xmi#y' b='../old/a.xmi#x ../old/b.xmi#y'/>"));
    project.repairs("--drop-links ../old/", "a.xmi", &model(&format!("{kept}\n")));
    assert_eq!(project.read("d.aird"), diagram("<n a='//@n.0'/>"));
}

#[test]
fn a_link_is_not_dropped_from_before_a_child() {
    let text = model("<docks href='old/a.xmi#/'/><docks/>");
    project().with("a.xmi", &text).repairs("--drop-links old/", "a.xmi", &text);
}
