//! What `repair --ocl` makes of a violated invariant.

use crate::fixture::{Project, model};
use crate::ocl::{project, with_invariants};

/// Holds that both the invariant and its twin, which `let` keeps from being translated, are mended so.
#[track_caller]
fn mends(invariant: &str, before: &str, after: &str) {
    for invariant in [invariant.to_owned(), invariant.replacen(": ", ": let unused = 0 in ", 1)] {
        let run = project(&[&invariant], before).repairs("--ocl", "a.xmi", &model(after));
        assert_eq!((run.rules(), run.sure().contains(&true)), (Vec::new(), false), "{invariant}");
    }
}

#[track_caller]
fn leaves(invariant: &str, body: &str, words: &str) {
    for invariant in [invariant.to_owned(), invariant.replacen(": ", ": let unused = 0 in ", 1)] {
        project(&[&invariant], body).repairs("--ocl", "a.xmi", &model(body)).says(1, words);
    }
}

#[test]
fn a_number_is_clamped() {
    mends(
        "Person I: age >= 0 and age < 120",
        r#"<staff age="-3"/><staff age="200"/>"#,
        r#"<staff age="0"/><staff age="119"/>"#,
    );
    mends("Person I: rate > 0 and rate < 1", r#"<staff rate="7.0"/>"#, r#"<staff rate="0.5"/>"#);
    mends("Root I: staff->forAll(age <= 10)", r#"<staff age="11"/>"#, r#"<staff age="10"/>"#);
    mends(
        "Root I: staff.age->sum() * 2 <= 10",
        r#"<staff age="2"/><staff age="9"/>"#,
        r#"<staff age="2"/><staff age="3"/>"#,
    );
}

#[test]
fn the_later_duplicate_is_renamed() {
    for invariant in [
        "Root I: staff->isUnique(name)",
        "Root I: staff->forAll(a, b | a <> b implies a.name <> b.name)",
        "Person I: Person.allInstances()->isUnique(name)",
        "Person I: Person.allInstances()->select(p | p.name = self.name)->size() = 1",
    ] {
        mends(
            invariant,
            r#"<staff name="A"/><staff name="B"/><staff name="A"/>"#,
            r#"<staff name="A"/><staff name="B"/><staff name="A_2"/>"#,
        );
    }
}

#[test]
fn a_text_is_corrected_and_never_made_up() {
    mends("Person I: name.size() <= 3", r#"<staff name="Austen"/>"#, r#"<staff name="Aus"/>"#);
    mends("Person I: name.matches('[A-Z][a-z]*')", r#"<staff name=" austen"/>"#, r#"<staff name="Austen"/>"#);
    mends("Person I: name.size() > 0", "<staff/>", r#"<staff name="TODO_emfix"/>"#);
    mends("Person I: mail.startsWith('mailto:')", r#"<staff mail="a@b"/>"#, r#"<staff mail="mailto:a@b"/>"#);
    let mails = r#"<staff mail="a@example.org"/><staff mail="none"/>"#;
    leaves("Person I: mail.matches('.+@.+')", mails, "makes up no value");
    leaves("Root I: staff->forAll(mail.matches('.+@.+'))", mails, "makes up no value");
    leaves("Root I: staff->reject(mail.matches('.+@.+'))->isEmpty()", mails, "makes up no value");
    leaves("Person I: mail = null or mail.matches('.+@.+')", mails, "no-");
    leaves("Person I: mail.endsWith('@x.org')", r#"<staff mail="a@y.org"/>"#, "makes up no value");
    leaves("Root I: staff->isUnique(mail)", r#"<staff mail="a@y.org"/><staff mail="a@y.org"/>"#, "\"no-");
    leaves("Person I: name.size() = 7", r#"<staff name="12"/>"#, "makes up no value");
}

#[test]
fn one_link_of_a_cycle_is_cut() {
    let chain = |last: &str| format!(r#"<staff boss="//@staff.1"/><staff boss="//@staff.2"/><staff{last}/>"#);
    mends("Person I: boss->closure(boss)->excludes(self)", &chain(" boss=\"//@staff.0\""), &chain(""));
    mends(
        "Person I: friends->excludes(self)",
        r#"<staff friends="//@staff.0 //@staff.1"/><staff/>"#,
        r#"<staff friends="//@staff.1"/><staff/>"#,
    );
}

#[test]
fn the_consequence_is_mended_before_the_premise() {
    mends("Person I: name = 'A' implies age >= 18", r#"<staff name="A" age="3"/>"#, r#"<staff name="A" age="18"/>"#);
    let body = r#"<staff friends="//@staff.1 //@staff.2"/><staff/><staff/>"#;
    leaves("Person I: friends->notEmpty() implies mail.matches('.+@.+')", body, "\"no-");
}

#[test]
fn neither_the_object_nor_a_whole_list_is_given_up() {
    leaves("Person I: oclIsTypeOf(Boss)", "<staff/>", "\"no-");
    leaves("Root I: staff->forAll(oclIsKindOf(Boss))", "<staff/>", "does not empty a list");
}

#[test]
fn nobody_becomes_their_own_boss() {
    for invariant in ["Person I: boss.age >= age", "Person I: let least = age in boss.age >= least"] {
        let project = project(&[invariant], r#"<staff age="9"/>"#);
        project.run("repair --ocl");
        assert!(!project.read("a.xmi").contains(r#"<staff age="9" boss="//@staff.0""#), "{}", project.read("a.xmi"));
    }
}

#[test]
fn a_witness_is_linked_or_created() {
    let boss = r#"<staff xsi:type="m:Boss"/>"#;
    mends("Root I: staff->exists(oclIsKindOf(Boss))", "<staff/>", &format!("<staff/>{boss}"));
    mends(
        "Person I: oclIsKindOf(Boss) or boss.oclIsTypeOf(Boss)",
        &format!("<staff/>{boss}"),
        &format!(r#"<staff boss="//@staff.1"/>{boss}"#),
    );
    mends("Person I: tags->includes('staff')", "<staff/>", "<staff><tags>staff</tags></staff>");
}

#[test]
fn no_repair_breaks_another_invariant() {
    let invariants =
        ["Person Least: age.abs() > 10", "Person Not: age.abs() <> 11", "Root Sum: staff.age->sum() <= 12"];
    project(&invariants, r#"<staff age="3"/>"#).repairs("--ocl", "a.xmi", &model(r#"<staff age="12"/>"#)).says(0, "");
    let body = r#"<staff age="3"/>"#;
    let run = project(&["Person Least: age.abs() > 10", "Root Most: staff.age->forAll(n | n.abs() < 5)"], body)
        .repairs("--ocl", "a.xmi", &model(body));
    assert_eq!(run.rules(), ["Least"]);
}

#[test]
fn history_knows_the_value_that_no_guess_would() {
    let sound = r#"<staff name="A" mail="a@example.org"/>"#;
    let project = project(&["Person I: mail.matches('.+@.+')"], sound).committed();
    let project = project.with("a.xmi", model(r#"<staff name="A"/>"#));
    assert_eq!(project.repairs("--ocl --sure", "a.xmi", &model(sound)).sure(), [true]);
}

#[test]
fn explain_shows_the_translation_the_conflicts_and_the_proof() {
    let project = project(&["Person Age: age >= 0", "Person Short: name.size() < age"], "");
    project.run("explain").says(0, "translation: forall self: Person  exists self.age >= 0");
    let report = project.run("explain --ocl --format json").json();
    let has = |list: &str, test: &dyn Fn(&serde_json::Value) -> bool| {
        report["metamodels"][0][list].as_array().unwrap().iter().any(test)
    };
    assert!(has("conflicts", &|edge| edge["from"] == "Age"
        && edge["to"] == "Short"
        && edge["reason"].to_string().contains("Person.age")));
    assert!(has("invariants", &|own| own["name"] == "Short" && own["condition"].is_null()));
    crate::ocl::project(&["Person Age: age >= 0"], "").run("explain --ocl").says(0, "Age (proved to end)");
}

#[test]
fn the_sample_is_mended() {
    let project = crate::fixture::Project(crate::common::sandbox::Sandbox::copy_of(&crate::common::in_repository(
        "ecore-samples/company",
    )));
    project.run("check --ocl sound.xmi").says(0, "no problems");
    project.run("check broken.xmi").says(0, "5 warnings");
    project.run("repair --ocl broken.xmi").says(0, "with 4 edits");
}

#[test]
fn no_object_is_created_whose_required_default_emf_cannot_read() {
    for (ty, status) in [("Amount", 1), ("EInt", 0)] {
        let meta =
            format!("Root: lists List * <>; List: size {ty} 1 defaultValueLiteral=0; type Amount java.lang.Number");
        for invariant in ["Root I: lists->notEmpty()", "Root I: let unused = 0 in lists->notEmpty()"] {
            let project = Project::new(&meta).with("m.ecore", with_invariants(&meta, "/OCL/Pivot", &[invariant]));
            let run = project.with("a.xmi", model("")).run("repair --ocl a.xmi");
            run.says(status, if status == 0 { "create" } else { "left" });
        }
    }
}

#[test]
fn what_is_sought_in_a_text_does_not_replace_it() {
    for body in [r#"<staff mail="bob.example.org"/>"#, "<staff/>"] {
        leaves("Person I: mail.indexOf('@') > 0", body, "makes up no value");
    }
    mends("Person I: name.indexOf(' ') = 0", r#"<staff name="a b"/>"#, r#"<staff name="a_b"/>"#);
}
