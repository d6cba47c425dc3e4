//! Which files of constraints apply, and what is said of bad ones.

use crate::common::read;
use crate::{json, list, run, sample, tally, text};

const NO_LOOP: &str = "import \"graphs.ecore\"\nconstraint NoLoop { forbid n: Node, n.f -> n  message \"{n} loops\" }";

#[test]
fn configured_constraints_apply_to_the_models_of_their_import_alone() {
    let sandbox = sample("graphs");
    let classes = sample("classes");
    sandbox.write("classes.ecore", read(&classes.join("classes.ecore")));
    sandbox.write("other.xmi", read(&classes.join("sound.xmi")));
    sandbox.write("rules/loops.emfix", NO_LOOP);
    sandbox.write("emfix.toml", "constraints = [\"rules/loops.emfix\"]");
    assert_eq!(tally(&json(&sandbox, "check other.xmi")), "none");
    let (status, output) = run(&sandbox, "check sound.xmi");
    assert!(status == 1 && output.contains("B \"y\" loops"), "{output}");
    assert!(run(&sandbox, "check other.xmi -c rules/loops.emfix").1.contains("does not import classes.ecore"));

    sandbox.write("rules/loops.emfix", NO_LOOP.replace("message", "severity warning message"));
    assert_eq!(run(&sandbox, "check sound.xmi").0, 0);
    sandbox.write("emfix.toml", "constraints = [\"rules/loops.emfix\"]\n[severity]\nNoLoop = \"off\"");
    assert!(list(&json(&sandbox, "repair sound.xmi")["files"][0]["edits"]).is_empty());
}

#[test]
fn a_bad_file_stops_the_job_and_names_its_place() {
    let sandbox = sample("graphs");
    let before = read(&sandbox.join("broken.xmi"));
    for (content, expected) in [
        (NO_LOOP.replace("Node", "Nod"), "bad.emfix:2:31: the metamodel has no class `Nod`; did you mean `Node`?"),
        (NO_LOOP.replace("graphs.ecore", "lost.ecore"), "bad.emfix:1:8: no .ecore file"),
        (NO_LOOP.replace("message", "repair cut message"), "there is no rule `cut`"),
        ("constraint C { true }".to_owned(), "bad.emfix:1:12: the file names no metamodel"),
        ("constraint C {".to_owned(), "found the end of the file"),
    ] {
        sandbox.write("bad.emfix", content);
        for command in ["repair broken.xmi -c bad.emfix", "explain bad.emfix"] {
            let (status, output) = run(&sandbox, command);
            assert!(status == 2 && expected.split(": ").all(|part| output.contains(part)), "{command}: {output}");
        }
    }
    assert_eq!(run(&sandbox, "check sound.xmi -c absent.emfix").0, 2);
    assert_eq!(read(&sandbox.join("broken.xmi")), before);
}

#[test]
fn a_witness_may_be_in_a_file_that_links_to_the_model() {
    let sandbox = sample("graphs");
    let root = |content: &str| format!(r#"<g:Root xmlns:g="http://example.org/emfix/graphs">{content}</g:Root>"#);
    sandbox.write("used.emfix", "import \"graphs.ecore\" constraint Used { forall b: B exists a: A, a.e -> b }");
    sandbox.write("parts.xmi", root(r#"<b name="b"/>"#));
    assert_eq!(tally(&json(&sandbox, "check parts.xmi -c used.emfix")), "Used 1");
    sandbox.write("user.xmi", root(r#"<a name="a"><e xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:type="g:B" href="parts.xmi#b"/></a>"#));
    assert!(list(&json(&sandbox, "repair parts.xmi -c used.emfix")["files"][0]["edits"]).is_empty());
}

#[test]
fn check_counts_the_invariants_that_it_passes_over() {
    let sandbox = sample("graphs");
    let annotated = r#"name="Root"><eAnnotations source="http://www.eclipse.org/emf/2002/Ecore">
        <details key="constraints" value="small tidy"/></eAnnotations>"#;
    sandbox.write("graphs.ecore", read(&sandbox.join("graphs.ecore")).replace(r#"name="Root">"#, annotated));
    assert!(text(&json(&sandbox, "check sound.xmi")["notes"][0]).starts_with("passed over 2 invariants"));
}

#[test]
fn henshin_rules_repair_and_what_is_left_out_is_named() {
    let sandbox = sample("graphs");
    sandbox.write("loops.emfix", NO_LOOP.replace("message", "repair relabel message"));
    sandbox.write("rules.henshin", read(&crate::common::in_repository("tests/constraints/data/relabel.henshin")));
    let report = json(&sandbox, "repair sound.xmi -c loops.emfix -c rules.henshin");
    assert!(text(&report["notes"][0]).contains("`always`"), "{report}");
    assert!(read(&sandbox.join("sound.xmi")).contains(r#"g="y""#));
    assert_eq!(tally(&json(&sandbox, "check sound.xmi -c loops.emfix -c rules.henshin")), "none");
}
