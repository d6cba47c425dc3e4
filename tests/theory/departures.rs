//! For each place where emfix departs from the thesis's text, the case that the text gets wrong.

use crate::examples::{C1, RULES};
use crate::study::{Study, meets};

const NO_LOOPED_TARGET: &str = "constraint X { forall a: A  exists b: B, a.e -> b  forbid b.e -> b }";
const SOME_PLAIN_B: &str =
    "constraint Z { forall a: A  exists b: B  forbid b.e -> b }  rule drop { match a: A  delete a }";
const ONE_OF_EACH: &str = "constraint E { exists a: A, b: B }  rule add { match r: Root  create a: A, r.a -> a }";

#[test]
fn intermediate_graphs_count_up_to_isomorphism() {
    let study = Study::of_classes(C1);
    assert_eq!(study.grade("c"), (-1, 5));
    // Counted as subgraphs, this change would go from 14 violations to 15.
    let verdict = study.classify("c1 c2 c3 f c1>f c2>f", "c1 c2 c3 f h");
    assert_eq!([&verdict["before"]["violations"], &verdict["after"]["violations"]], [10, 9]);
    assert!(meets(&verdict, "increasing") && !meets(&verdict, "direct-maintaining"));
}

#[test]
fn a_constraint_that_fails_at_its_last_graph_has_a_kmax() {
    assert_eq!(Study::of_graphs("constraint N { forbid a: A }").grade("a:A"), (-1, 1));
    assert_eq!(Study::of_graphs(NO_LOOPED_TARGET).grade("a:A b:B a>b b>b"), (1, 1));
    assert_eq!(Study::of_graphs("constraint F { false }").grade(""), (-1, 1));
}

#[test]
fn direct_maintaining_protects_both_graphs_of_the_last_satisfied_layer() {
    let study = Study::of_graphs(NO_LOOPED_TARGET);
    for (after, objection) in [("a:A x:A b:B a>b b>b", "universal-inserted"), ("a:A b:B b>b", "existential-destroyed")]
    {
        let verdict = study.classify("a:A b:B a>b b>b", after);
        assert_eq!([&verdict["before"]["kmax"], &verdict["after"]["kmax"]], [1, -1]);
        assert!(!meets(&verdict, "direct-maintaining"));
        assert_eq!(verdict["objections"][0]["kind"], objection);
    }
}

#[test]
fn a_new_edge_anywhere_in_a_universal_graph_can_make_an_occurrence() {
    let study = Study::of_graphs(&format!("{NO_LOOPED_TARGET} rule link {{ match a: A, d: B  create a.e -> d }}"));
    let (looped, plain) = ("a:A b:B d:B a>b b>b d>d", "a:A b:B d:B a>b b>b");
    let verdict = study.classify(looped, &format!("{looped} a>d"));
    assert_eq!([&verdict["before"]["violations"], &verdict["after"]["violations"]], [1, 2]);
    for options in ["--layer 1", ""] {
        assert!(!study.admits(options, looped, r#"d.name == "d""#));
        assert!(study.admits(options, plain, r#"d.name == "d""#));
    }
}

#[test]
fn a_witness_may_go_with_what_it_is_a_witness_for() {
    let study = Study::of_graphs(SOME_PLAIN_B);
    assert!(meets(&study.classify("a:A b:B b>b", "b:B b>b"), "direct-maintaining"));
    assert!(study.admits("--layer 1", "a:A b:B b>b", ""));
}

#[test]
fn an_occurrence_apart_from_the_match_can_be_served() {
    let study = Study::of_graphs(ONE_OF_EACH);
    assert_eq!([study.grade(""), study.grade("a:A"), study.grade("a:A x:A")], [(-1, 3), (-1, 2), (-1, 2)]);
    for kind in ["--kind increasing", "--kind basic", "--kind derived"] {
        assert!(study.admits(kind, "", ""), "{kind}");
        assert!(!study.admits(kind, "a:A", ""), "{kind}");
    }
}

#[test]
fn deleting_any_part_of_a_violation_removes_it() {
    let study = Study::of_graphs(SOME_PLAIN_B);
    assert!(meets(&study.classify("a:A b:B b>b", "b:B b>b"), "direct-increasing"));
    assert!(study.admits("--kind increasing --layer 1", "a:A b:B b>b", ""));
}

#[test]
fn rules_are_derived_from_the_universal_graph_itself_too() {
    let study = Study::of_classes(&format!("{C1} {RULES}"));
    assert!(study.admits("--kind derived --rule createFeature", "c", ""));
    assert!(!study.admits("--kind derived --rule createFeature", "c f h k c>f c>h", ""));
}

#[test]
fn rules_are_derived_from_an_occurrence_that_they_do_not_touch() {
    let study = Study::of_graphs(
        "constraint S { forall a: A  exists b: B }  rule add { match r: Root  create b: B, r.b -> b }",
    );
    assert!(meets(&study.classify("a:A", "a:A b:B"), "direct-increasing"));
    assert!(study.admits("--kind derived", "a:A", ""));
    assert!(!study.admits("--kind derived", "a:A b:B", ""));
}

#[test]
fn guaranteeing_improves_only_what_was_violated() {
    let study = Study::of_graphs(NO_LOOPED_TARGET);
    for (before, improves) in [("b:B", false), ("a:A b:B", true)] {
        let verdict = study.classify(before, "a:A b:B a>b");
        assert!(meets(&verdict, "guaranteeing"));
        assert_eq!([meets(&verdict, "improving"), meets(&verdict, "direct-improving")], [improves; 2]);
    }
}

#[test]
fn a_move_between_containers_counts_as_the_deletion_that_it_is() {
    let study = Study::of_classes(
        "constraint Filled { forall m: ClassModel  exists c: Class, m.classes -> c }
         rule adopt { match m: ClassModel, c: Class  create m.classes -> c }",
    );
    assert!(study.output("guard own.emfix").contains("unless  exists m2: ClassModel, m2.classes -> c\n"));
}
