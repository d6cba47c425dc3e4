//! Options, formats and bad input.

use crate::examples::{C1, C2, C5, RULES};
use crate::study::{Study, meets};

#[test]
fn classify_prints_each_verdict_with_the_harm_done() {
    let study = Study::of_classes(C1);
    study.classify("c d f c>f", "c d f d>f");
    assert_eq!(
        study.output("classify before.xmi after.xmi -c own.emfix"),
        "before.xmi -> after.xmi: 4 objects kept, 0 deleted, 0 created

c1
  before  violated at 2 occurrences, layer -1, 7 violations, 2 potentially increasing
  after   violated at 2 occurrences, layer -1, 7 violations, 2 potentially increasing
  is      maintaining, sustaining, direct-sustaining, preserving
  is not  increasing, direct-maintaining, direct-increasing, improving, direct-improving, guaranteeing
  harm    graph 1 at Class \"c\" loses a part of what it needs
"
    );
    let status =
        |notion: &str| study.run(&format!("classify before.xmi after.xmi -c own.emfix --require {notion}")).status;
    assert_eq!([status("maintaining"), status("increasing"), status("nonsense")], [0, 1, 2]);
}

#[test]
fn objects_without_ids_are_matched_by_position_or_on_request_by_name() {
    let study = Study::of_classes(C1);
    let model =
        |content: &str| format!(r#"<m:ClassModel xmlns:m="http://example.org/emfix/classes">{content}</m:ClassModel>"#);
    let (full, empty) =
        (r#"<classes name="full" features="//@features.0"/><features name="f"/>"#, r#"<classes name="empty"/>"#);
    study.folder.write("before.xmi", model(&format!("{full}{empty}")));
    study.folder.write("after.xmi", model(&format!("{empty}{full}")));
    for (option, is_same) in [("", false), ("--by-name", true)] {
        let report = study.json(&format!("classify before.xmi after.xmi -c own.emfix {option}"));
        assert_eq!(report["objects"]["kept"], 4);
        assert_eq!(meets(&report["constraints"][0], "direct-maintaining"), is_same);
    }
}

#[test]
fn versions_may_lie_in_two_folders_that_each_have_the_metamodel() {
    let study = Study::of_classes(C1);
    for (folder, graph) in [("old", "c f c>f"), ("new", "c f h c>f c>h")] {
        study.model(&format!("{folder}/model.xmi"), graph);
        study.folder.write(format!("{folder}/meta.ecore"), std::fs::read(study.folder.join("meta.ecore")).unwrap());
    }
    let report = study.json("classify old/model.xmi new/model.xmi -c own.emfix");
    assert_eq!([&report["objects"]["kept"], &report["objects"]["created"]], [3, 1]);
    assert!(meets(&report["constraints"][0], "direct-increasing"));
}

#[test]
fn a_constraint_without_layers_still_gets_six_verdicts() {
    let study = Study::of_graphs(
        "constraint O { forall a: A  (exists a.e -> a) or (exists b: B) }  rule r { match a: A  delete a }",
    );
    let verdict = study.classify("a:A", "a:A b:B");
    assert!(meets(&verdict, "direct-improving") && verdict["notions"]["maintaining"].is_null());
    assert!(verdict["undecided"].as_str().unwrap().contains("`or`"));
    let run = study.run("guard own.emfix");
    assert!(run.status == 2 && run.err.contains("constraint `O` has no layers"), "{}", run.err);
}

#[test]
fn a_count_is_graded_like_the_pattern_that_it_stands_for() {
    let counted = Study::of_classes("constraint c1 { forall c: Class  count(c.features) >= 2 }");
    for graph in ["c", "c f c>f", "c d f h c>f c>h"] {
        assert_eq!(counted.grade(graph), Study::of_classes(C1).grade(graph));
    }
}

#[test]
fn implied_conjuncts_are_left_out() {
    let study = Study::of_classes(&format!("{C5} {RULES}"));
    assert_eq!(
        study.output("guard own.emfix --rule assignFeature"),
        r#"import "http://example.org/emfix/classes"

// Direct maintaining for c5 at every layer.
rule assignFeature_maintaining {
  match   c: Class, f: Feature
  unless  exists f2: Feature, h: Feature, c.features -> f2, c.features -> h
  create  c.features -> f
}
"#
    );
}

#[test]
fn attribute_tests_are_carried_back_over_assignments() {
    let study = Study::of_graphs(
        "constraint Positive { forbid a: A, a.size <= 0 }
         rule copy { match a: A, b: B  set a.size = b.size }
         rule one { match a: A  set a.size = 1 }",
    );
    let text = study.output("guard own.emfix --rule copy");
    assert!(text.contains("require forall b.size <= 0  exists a.size <= 0\n"), "{text}");
    let text = study.output("guard own.emfix --rule one --kind increasing");
    assert!(text.contains("require exists a.size <= 0\n"), "{text}");
}

#[test]
fn every_kind_of_output_reads_back_unchanged() {
    let study = Study::of_classes(&format!("{C1} {C2} {C5} {RULES}"));
    let kinds = ["maintaining", "increasing", "increasing --split", "basic", "derived"]
        .map(|kind| format!("guard --kind {kind}"));
    for command in kinds.into_iter().chain(["compose createFeature moveFeature".to_owned()]) {
        study.output(&format!("{command} own.emfix -o out.emfix"));
        let rules =
            |text: String| Vec::from_iter(text.lines().filter(|line| line.starts_with(['r', ' '])).map(str::to_owned));
        let written = rules(std::fs::read_to_string(study.folder.join("out.emfix")).unwrap());
        assert!(written.len() > 3, "{command}");
        assert_eq!(rules(study.output("export out.emfix --only own --format emfix")), written, "{command}");
    }
}

#[test]
fn compose_cancels_an_edge_that_comes_and_goes() {
    let text = Study::of_classes(RULES).output("compose assignFeature moveFeature -c own.emfix");
    let rule = text.split("\n\n").find(|rule| rule.contains("with c as c, f as f.")).unwrap();
    let clauses: Vec<&str> = rule.lines().skip(2).map(str::trim).collect();
    assert_eq!(
        clauses,
        ["match   c: Class, f: Feature, d: Class", "unless  exists c.features -> f", "create  d.features -> f", "}"]
    );
}

#[test]
fn bad_requests_end_with_status_2_and_the_cause() {
    let study = Study::of_classes(&format!("{C2} {RULES} rule wipe {{ match c: Class  purge c }}"));
    assert!(study.output("guard own.emfix").contains("// wipe is left out: it deletes an object with all"));
    study.model("model.xmi", "c");
    study.folder.write("cut.xmi", r#"<m:ClassModel xmlns:m="http://example.org/emfix/classes"><classes"#);
    for (arguments, cause) in [
        ("guard own.emfix --rule moveFeature --limit 5", "the limit of 5 graphs; raise --limit"),
        ("guard own.emfix --rule moveFeatur", "did you mean `moveFeature`"),
        ("guard own.emfix --for c3", "there is no constraint `c3`"),
        ("guard own.emfix --rule wipe", "no double pushout"),
        ("guard own.emfix --layer 2", "-1, 1, 3"),
        ("guard own.emfix --kind basic --layer 3", "beyond layer 3"),
        ("guard own.emfix --split", "--kind increasing"),
        ("guard own.emfix -o own.emfix", "would overwrite own.emfix"),
        ("guard missing.emfix", "missing.emfix"),
        ("guard", "name a file"),
        ("compose resolve resolve own.emfix --limit 5", "the limit of 5 graphs"),
        ("classify model.xmi model.xmi", "no constraint applies"),
        ("classify model.xmi cut.xmi -c own.emfix", "cut.xmi:1:"),
        ("classify . model.xmi -c own.emfix", "expected one model file"),
    ] {
        let run = study.run(arguments);
        assert!(run.status == 2 && run.err.contains(cause), "emfix {arguments}: {}", run.err);
    }
}
