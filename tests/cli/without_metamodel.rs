//! Links and ids in files that have no metamodel.

use crate::fixture::{Project, XMLNS, diagram, model};

const META: &str = "Root: docks Dock * <>; Dock: name EString 1";
const DOCKS: &str = r#"<docks name="North"/><docks name="South" xmi:id="s"/><docks name="West"/>"#;
const ID: &str = "_7Xh0YKJ1EeaVxN0fR3bWmA";
const OTHER_ID: &str = "_8Yi1ZKJ1EeaVxN0fR3bWmQ";

fn project(body: &str) -> Project {
    Project::new(META).with("a.xmi", model(DOCKS)).with("d.aird", diagram(body))
}

#[track_caller]
fn finds(body: &str, rules: &[&str]) {
    let project = project(body);
    assert_eq!(project.run("check --format json").rules(), rules, "{body}");
    assert_eq!(project.repairs("", "d.aird", &diagram(body)).rules(), rules, "{body}");
}

#[test]
fn a_link_that_leads_nowhere_is_an_error_and_stays() {
    for body in [
        r#"<n><to href="a.xmi#//@docks.3"/></n>"#,
        r#"<n><to href="a.xmi#gone"/></n>"#,
        r#"<n to="m:Dock a.xmi#//@docks[name='East']"/>"#,
        r#"<n to="//@n.0 //@n.1"/>"#,
        r#"<n to="//@edges.0"/>"#,
        r#"<n to="m.ecore#//Dock/width"/>"#,
        &format!(r##"<n id="{ID}" to="#{OTHER_ID}"/>"##),
        &format!(r#"<n xmi:id="{ID}" to="{ID}"/><n to="{ID}"/><n to="{OTHER_ID}"/>"#),
        r#"<n xmi:id="c"/><Trace base_Class="d"/>"#,
    ] {
        finds(body, &["dangling-link"]);
    }
    project(r#"<n to="//@n.1"/>"#).run("check").says(1, r#"`to` of <n> links to "//@n.1", which does not exist"#);
}

#[test]
fn nothing_is_said_where_the_text_cannot_tell() {
    for body in [
        r#"<n to="a.xmi#//@docks.2 a.xmi#s a.xmi#//@docks[name='West'] a.xmi#/ m.ecore#//Dock/name"/>"#,
        r#"<n><to href="a.xmi#North"/><to href="a.xmi#s?South?"/></n>"#,
        r#"<n><to href="pathmap://LIB/x.uml#a"/><to href="platform:/plugin/p/x.odesign#//@a.0"/></n>"#,
        r##"<n colour="#FF00AA" note="see //@n.7" name="//@n.7" unit="/3" url="http://example.org/a.html#b"/>"##,
        r#"<n to="//@n.0/@eGenericType"/><n to="//@n[kind='DEFAULT']"/><n to="a.xmi#//North/pier"/>"#,
        r#"<folder/><n to="//@folders.0"/>"#,
        r#"<part href="a.xmi#s"/><n to="//@part.0/@inner.3"/>"#,
        r#"<xmi:Extension><n to="//@n.7"/></xmi:Extension>"#,
        &format!(r#"<n version="{ID}"/><n id="1"/><n id="1"/>"#),
    ] {
        finds(body, &[]);
    }
}

#[test]
fn repeated_ids_and_missing_files_are_found() {
    finds(r#"<n xmi:id="a"/><n xmi:id="a"/>"#, &["duplicate-id"]);
    finds(&format!(r#"<n uid="{ID}"/><n uid="{ID}"/>"#), &["duplicate-id"]);
    finds(r#"<to href="gone.xmi#a"/>"#, &["unreachable-link"]);
}

#[test]
fn the_report_says_how_far_each_file_was_checked() {
    let run = project("").run("check --format json");
    assert_eq!((&run.file("a.xmi")["checked"], &run.file("d.aird")["checked"]), (&"full".into(), &"links".into()));
    assert_eq!(run.file("a.xmi")["metamodels"]["urn:m"], "m.ecore");
    assert_eq!(run.file("d.aird")["missing"]["namespace"], "urn:diagram");
    assert_eq!(run.json()["skipped"], 1);
    project("").run("check").says(0, "`urn:diagram`: 1 file (d.aird)");
    project("").run("check d.aird").says(2, "no metamodel has the namespace `urn:diagram`");
}

#[test]
fn malformed_text_is_an_error() {
    project("<n>").run("check").says(1, "error[malformed-file]: expected </n>");
}

#[test]
fn unknown_content_in_a_model_is_checked_for_links() {
    let text = format!(
        r#"<xmi:XMI {XMLNS} xmlns:p="urn:profile"><m:Root>{DOCKS}</m:Root><p:A base_Dock="s"/><p:A base_Dock="t"/></xmi:XMI>"#
    );
    let run = Project::new(META).with("a.xmi", &text).repairs("", "a.xmi", &text);
    assert_eq!(run.rules(), ["unknown-namespace", "unknown-namespace", "dangling-link"]);
}

fn target(index: usize) -> String {
    format!(r#"<n xmi:id="g"><to xmi:type="m:Dock" href="a.xmi#//@docks.{index}"/></n>"#)
}

fn without_north(project: Project) -> Project {
    project.committed().with("a.xmi", model(&DOCKS.replace(r#"<docks name="North"/>"#, "")))
}

#[test]
fn a_shifted_path_is_led_back() {
    let project = without_north(project(&target(1)));
    assert_eq!(project.run("check --base HEAD --format json").rules(), ["shifted-link"]);
    assert_eq!(project.repairs("--base HEAD", "d.aird", &diagram(&target(0))).all("edits", "base"), ["HEAD"]);
}

#[test]
fn a_path_that_is_led_back_keeps_its_keys() {
    let piers = |body: &str| diagram(&format!("<port name='A'>{body}</port>"));
    let link = |index: usize| format!("<to href=\"p.aird#//@port[name='A']/@pier.{index}\"/>");
    let project = project(&link(1)).with("p.aird", piers("<pier n='1'/><pier n='2'/>")).committed();
    project.with("p.aird", piers("<pier n='2'/>")).repairs("--base HEAD", "d.aird", &diagram(&link(0)));
}

#[test]
fn a_path_to_a_deleted_element_is_reported_though_it_leads_to_its_neighbour() {
    without_north(project(&target(0))).run("check --base HEAD").says(1, "what that led to is gone");
}

#[test]
fn paths_that_an_editor_kept_up_to_date_are_left() {
    let edges = |count: usize| (0..count).map(|n| format!(r#"<to href="a.xmi#//@docks.{n}"/>"#)).collect::<String>();
    let edited = without_north(project(&edges(3))).with("d.aird", diagram(&edges(2)));
    assert_eq!(edited.run("check --base HEAD --format json").rules(), [""; 0]);
    let new = without_north(project("")).with("new.aird", diagram(&target(1)));
    assert_eq!(new.run("check --base HEAD --format json").rules(), [""; 0]);
}

#[test]
fn members_that_were_given_each_others_values_have_not_moved() {
    for (before, now) in
        [("name='1' name='2' name='3'", "name='2' name='3' name='4'"), ("v='0' v='1' v='0'", "v='1' v='0' v='0'")]
    {
        let cells = |values: &str| diagram(&values.split(' ').map(|value| format!("<c {value}/>")).collect::<String>());
        let project = project("<to href='c.aird#//@c.1'/>").with("c.aird", cells(before)).committed();
        assert_eq!(project.with("c.aird", cells(now)).run("check --base HEAD --format json").rules(), [""; 0]);
    }
}

#[test]
fn a_new_node_is_not_taken_for_the_one_that_it_replaces() {
    let project = without_north(project(&target(0))).with("d.aird", diagram(&target(0).replace("\"g\"", "\"h\"")));
    assert_eq!(project.run("check --base HEAD --format json").rules(), [""; 0]);
}

#[test]
fn a_shifted_path_follows_the_repair_of_its_target_too() {
    let meta = "Root: docks Dock 0..3 <>; Dock: name EString 1";
    let project = Project::new(meta).with("a.xmi", model(DOCKS)).with("d.aird", diagram(&target(2))).committed();
    let project = project.with("a.xmi", model(&format!("<docks/>{DOCKS}")));
    project.run("repair --base HEAD").says(0, "no problems left");
    let text = project.read("a.xmi");
    let index = text[..text.find("West").unwrap()].matches("<docks").count() - 1;
    assert_eq!(project.read("d.aird"), diagram(&target(index)));
    project.run("undo").says(0, "");
    assert_eq!(project.read("d.aird"), diagram(&target(2)));
}
