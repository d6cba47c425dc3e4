//! The thesis's own constraints, as the `classes` sample has them.

use crate::common::read;
use crate::common::sandbox::Sandbox;
use crate::{edges, json, list, sample, tally, text};

fn with_model(content: &str) -> Sandbox {
    let sandbox = sample("classes");
    let root = r#"c:ClassModel xmlns:c="http://example.org/emfix/classes" name="M""#;
    sandbox.write("model.xmi", format!("<{root}>{content}</c:ClassModel>"));
    sandbox
}

#[test]
fn c1_comes_before_c5_unless_its_rule_removes_too_much() {
    let sandbox = sample("classes");
    let explained = &json(&sandbox, "explain c5.emfix c1.emfix")["metamodels"][0];
    assert_eq!(edges(&explained["conflicts"]), "c1 -> c5");
    assert!(list(&explained["order"]).iter().all(|stage| stage["termination"] == "proved"));

    let explained = &json(&sandbox, "explain c1.emfix c5-circular.emfix")["metamodels"][0];
    assert_eq!(edges(&explained["cycles"][0]["conflicts"]), "c1 -> c5, c5 -> c1");
    assert!(list(&explained["cycles"][0]["drop"]).contains(&"resolve2".into()));
    assert!(list(&explained["cycles"][0]["conflicts"]).iter().all(|edge| text(&edge["witness"]).contains("c: Class")));
}

#[test]
fn from_one_feature_the_rules_make_three_and_keep_two() {
    let sandbox = with_model(r#"<classes name="c" features="//@features.0"/><features name="f"/>"#);
    let report = json(&sandbox, "repair model.xmi -c c5.emfix -c c1.emfix");
    assert_eq!((tally(&report).as_str(), &report["files"][0]["objects"]), ("none", &5.into()));
    assert_eq!(read(&sandbox.join("model.xmi")).matches("//@features.").count(), 2);
}

#[test]
fn c5_has_six_violations_on_its_own_graph() {
    let features = r#"<features name="f"/>"#.repeat(3);
    let sandbox =
        with_model(&format!(r#"<classes name="c" features="//@features.0 //@features.1 //@features.2"/>{features}"#));
    assert_eq!(tally(&json(&sandbox, "check model.xmi -c c5.emfix")), "c5 6");
}

#[test]
fn c2_is_cyclic_at_its_third_level_and_is_repaired_all_the_same() {
    let sandbox = with_model(
        r#"<classes name="c" features="//@features.0"/><classes name="d" features="//@features.1"/>
           <features name="f" dependsOn="//@features.1"/><features name="h"/>"#,
    );
    assert_eq!(edges(&json(&sandbox, "explain c2.emfix")["metamodels"][0]["cycles"][0]["conflicts"]), "c2 C3 -> c2 C3");
    let report = json(&sandbox, "check model.xmi -c c2.emfix");
    let problem = &report["files"][0]["problems"][0];
    assert_eq!((tally(&report).as_str(), &problem["layer"]), ("c2 1", &1.into()));
    assert_eq!(problem["objects"], serde_json::json!([{ "node": "c", "object": "//@classes.0" }]));
    json(&sandbox, "repair model.xmi -c c2.emfix");
    assert_eq!(tally(&json(&sandbox, "check model.xmi -c c2.emfix")), "none");
}

#[test]
fn a_seed_repeats_its_choices_and_seeds_differ() {
    let repaired = |seed: u64| {
        let sandbox = with_model(&format!(r#"<classes name="c"/>{}"#, r#"<features name="f"/>"#.repeat(4)));
        assert_eq!(tally(&json(&sandbox, &format!("repair model.xmi -c c2.emfix --seed {seed}"))), "none");
        read(&sandbox.join("model.xmi"))
    };
    assert_eq!(repaired(1), repaired(1));
    assert!((2..8).any(|seed| repaired(seed) != repaired(1)));
}
