//! Flags, exit statuses and reports.

use crate::fixture::{Project, model};

const META: &str = "Root: a A * <>; A: name EString 1, to A 1";

fn broken() -> Project {
    Project::new(META).with("a.xmi", model("\n  <a name=\"é\" to=\"gone\"/>\n"))
}

#[test]
fn json_has_the_fields_of_the_contract() {
    let report = broken().run("check --format json").json();
    let problem = serde_json::json!({"rule": "dangling-link", "severity": "error", "object": "//@a.0", "feature": "to", "line": 2, "column": 19,
        "message": "`to` of A \"é\" links to \"gone\", which does not exist"});
    assert_eq!(
        (&report["version"], &report["files"][0]["objects"], &report["files"][0]["problems"][0]),
        (&1.into(), &2.into(), &problem)
    );
    let run = broken().run("repair --format json");
    assert_eq!(
        (run.all("edits", "op"), run.all("edits", "level")),
        (vec!["unlink".into(), "link".into()], vec!["all".into(), "add".into()])
    );
    assert_eq!(
        (run.all("edits", "object"), run.all("edits", "feature")),
        (vec!["//@a.0".into(); 2], vec!["to".into(); 2])
    );
}

#[test]
fn text_shows_the_place_the_line_and_what_is_done() {
    insta::assert_snapshot!(broken().run("repair --dry-run --diff").stdout.replace(crate::fixture::XMLNS, "..."));
}

#[test]
fn a_long_run_is_folded() {
    let body = format!("{}<a name='b' to='//@a.0'/>", "\n<a to='//@a.0'/>".repeat(50));
    let project = Project::new(META).with("a.xmi", model(&body));
    let run = project.run("check");
    run.says(1, "and 47 more like this, on lines 5, 6, 7, 8, 9, ...");
    assert_eq!(run.stdout.matches("error[").count(), 3);
    let verbose = project.run("check -v");
    assert!(verbose.stdout.matches("error[").count() == 50 && verbose.stderr.contains("DEBUG"));
}

#[test]
fn dry_run_and_output_leave_the_original() {
    let project = broken();
    let before = project.read("a.xmi");
    project.run("repair --dry-run").says(0, "would repair 1 problem");
    project.run("repair a.xmi -o b.xmi").says(0, "repaired 1 problem");
    project.run("repair b.xmi -o c.xmi").says(0, "no problems");
    assert_eq!((project.read("a.xmi"), project.read("c.xmi")), (before.clone(), before.replace("gone", "//@a.0")));
}

#[test]
fn a_job_that_cannot_be_done_exits_with_2() {
    let project = broken().with("b.xmi", model("").replace("urn:m", "urn:nobody"));
    project.run("check nowhere.xmi").says(2, "nowhere.xmi");
    project.run("check b.xmi a.xmi").says(2, "no metamodel has the namespace `urn:nobody`");
    project.run("check -m a.xmi").says(2, "no Ecore package");
    project.run("repair -o x.xmi").says(2, "exactly one model");
    project.run("repair --level most").says(2, "invalid value");
}

#[test]
fn explain_orders_by_conflicts_and_says_what_is_proved() {
    let project = Project::new("Root: a A 1..2 <>, b B * <>; A: to B 1; B: back A 1, name EString 1");
    insta::assert_snapshot!(project.run("explain").stdout);
    project.run("explain --format dot").says(0, "label=\"only bounded\"");
    project.run("explain --format mermaid").says(0, "-->|\"create_A_to_B\"|");
}
