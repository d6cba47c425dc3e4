//! The thesis's running examples.

use crate::study::{Study, meets};

pub const C1: &str =
    "constraint c1 { forall c: Class  exists f: Feature, h: Feature, c.features -> f, c.features -> h }";
pub const C2: &str = "constraint c2 {
    forall c: Class
    exists f: Feature, c.features -> f
    forall d: Class, h: Feature, d.features -> h, f.dependsOn -> h
    exists k: Feature, c.features -> k, f.dependsOn -> k
}";
pub const C5: &str = "constraint c5 {
    forbid c: Class, f: Feature, h: Feature, k: Feature, c.features -> f, c.features -> h, c.features -> k
}";
pub const RULES: &str = "
rule assignFeature { match c: Class, f: Feature  create c.features -> f }
rule createFeature { match m: ClassModel, c: Class  create f: Feature, m.features -> f, c.features -> f }
rule moveFeature { match c: Class, d: Class, f: Feature  delete c.features -> f  create d.features -> f }
rule removeFeature { match c: Class, f: Feature  delete c.features -> f }
rule addDependency { match f: Feature, h: Feature  create f.dependsOn -> h }
rule resolve {
    match c: Class, f: Feature, h: Feature, k: Feature, c.features -> f, c.features -> h  delete c.features -> k
}";

fn with_rules(constraint: &str) -> Study {
    Study::of_classes(&format!("{constraint} {RULES}"))
}

#[test]
fn numbers_of_violations_of_c1() {
    let study = Study::of_classes(C1);
    assert_eq!(study.grade("c f c>f"), (-1, 3));
    for (before, after, counts, notions) in [
        ("c1 c2 f c1>f", "c1 c2 f c2>f", [7, 7], [true, false, false]),
        ("c1 c2 c3 f c1>f", "c1 c2 c3 f h c2>f c3>h", [11, 5], [true, true, false]),
        ("c d f h c>f d>h", "c d f h c>f c>h", [2, 3], [false, false, false]),
        ("c f h c>f", "c f h c>f c>h", [1, 0], [true, true, true]),
    ] {
        let verdict = study.classify(before, after);
        assert_eq!([&verdict["before"]["violations"], &verdict["after"]["violations"]], counts);
        assert_eq!(["maintaining", "increasing", "direct-maintaining"].map(|notion| meets(&verdict, notion)), notions);
    }
    // Filling one class at the cost of another improves, yet does not maintain.
    assert!(meets(&study.classify("c d f h c>f d>h", "c d f h c>f c>h"), "direct-improving"));
}

#[test]
fn layers_of_c2_on_its_own_graphs() {
    let study = Study::of_classes(C2);
    let graphs = ["c", "c f c>f", "c f d h c>f d>h f>h", "c f d h k c>f d>h f>h c>k f>k"];
    assert_eq!(graphs.map(|graph| study.grade(graph).0), [-1, 3, 1, 3]);
    assert_eq!(study.grade(graphs[2]).1, 4);
}

#[test]
fn each_symmetry_of_c5_is_a_violation() {
    assert_eq!(Study::of_classes(C5).grade("c f h k c>f c>h c>k"), (-1, 6));
}

#[test]
fn a_violation_under_a_hopeless_witness_is_not_potentially_increasing() {
    let study = Study::of_graphs(
        "constraint P { forall a: A  exists b: B, a.e -> b  forall b.e -> b  exists d: B, b.e -> d  forbid d.e -> d }",
    );
    // Both `d` and `y` have a loop, but `x` is the witness of no A.
    let graph = "a:A b:B d:B x:B y:B a>b b>b b>d d>d x>x x>y y>y";
    let state = &study.classify(graph, graph)["before"];
    assert_eq!([&state["kmax"], &state["potentially_increasing"]], [3, 1]);
}

#[test]
fn which_rules_are_basic_maintaining() {
    for (constraint, rule, layer, is_basic) in [
        (C1, "assignFeature", -1, true),
        (C1, "assignFeature", 1, true),
        (C1, "moveFeature", -1, false),
        (C1, "removeFeature", -1, false),
        (C1, "resolve", -1, false),
        (C2, "addDependency", -1, true),
        (C2, "addDependency", 1, false),
    ] {
        let text = with_rules(constraint).output(&format!("guard own.emfix --rule {rule} --layer {layer}"));
        assert_eq!(!text.contains("unless") && !text.contains("require"), is_basic, "{text}");
    }
    let text = with_rules(C1).output("guard own.emfix --kind basic");
    assert!(text.contains("// moveFeature is not shown to be basic maintaining for c1 at layer -1."), "{text}");
    assert!(text.contains("// addDependency is basic maintaining but not basic increasing"), "{text}");
}

#[test]
fn moving_a_feature_never_meets_the_maintaining_condition() {
    let text = with_rules(C1).output("guard own.emfix --rule moveFeature --layer -1");
    assert!(text.contains("require false\n") && text.contains("rules out every match"), "{text}");
}

#[test]
fn assigning_a_feature_increases_towards_one_intermediate_graph_at_a_time() {
    let study = with_rules(C1);
    let goals = |graph: &str| {
        let admitted = study.admitted("--kind increasing --split --rule assignFeature", graph, r#"f.name == "f""#);
        Vec::from_iter(admitted.iter().map(|text| text.split_once("towards ").unwrap().1.to_owned()))
    };
    assert_eq!(goals("c f"), ["c: Class, f: Feature, c.features -> f."]);
    assert_eq!(goals("c f h c>h"), ["c: Class, f: Feature, h: Feature, c.features -> f, c.features -> h."]);
    assert_eq!(goals("c f h k c>h c>k"), [""; 0]);
}

#[test]
fn the_basic_condition_misses_a_step_that_a_derived_rule_takes() {
    let study = with_rules(C1);
    let admits = |kind: &str, graph: &str| {
        study.admits(&format!("--kind {kind} --rule assignFeature"), graph, r#"f.name == "f""#)
    };
    assert!(admits("basic", "c f"));
    assert!(!admits("basic", "c f h c>h"));
    assert!(admits("derived", "c f h c>h"));
}

#[test]
fn resolve_is_a_deleting_basic_rule_for_c5() {
    let text = with_rules(C5).output("guard own.emfix --kind basic --rule resolve");
    assert!(text.contains("basic increasing (deleting) for c5") && !text.contains("unless"), "{text}");
}
