//! What an earlier version only seems to show.

use crate::fixture::{Project, ecore, model};
use crate::ocl;

const META: &str = "Root: w Writer * <>, b Book * <>; enum Genre CRIME POETRY DRAMA; \
    Writer: name EString 1, mail EString, rate EInt, date EInt; \
    Book: name EString, genre Genre, year EInt, by Writer 1";
const ANN: &str = "\n<w xmi:id=\"ann\" name=\"Ann\" mail=\"a@b.org\" rate=\"10\"/>\n";
const BOB: &str = "\n<w xmi:id=\"bob\" name=\"Bob\" mail=\"b@b.org\" rate=\"20\"/>\n";

fn edited(before: &str, after: &str) -> Project {
    Project::new(META).with("a.xmi", model(before)).committed().with("a.xmi", model(after))
}

/// Holds that `--sure` leaves an error, and that a guess then gives this body.
#[track_caller]
fn only_guesses(before: &str, after: &str, guessed: &str) {
    let project = edited(before, after);
    assert_eq!(project.repairs("--sure", "a.xmi", &model(after)).status, 1);
    project.repairs("", "a.xmi", &model(guessed));
}

#[test]
fn an_object_that_has_moved_to_a_new_file_is_followed() {
    let view = model(r#"<b><by href="a.xmi#bob"/></b>"#);
    let project = Project::new(META).with("a.xmi", model(&format!("{ANN}{BOB}"))).with("v.xmi", &view).committed();
    let project = project.with("a.xmi", model(ANN)).with("new.xmi", model(BOB));
    project.repairs("", "v.xmi", &view.replace("a.xmi", "new.xmi"));
    assert_eq!(project.read("a.xmi"), model(ANN));
}

#[test]
fn a_file_that_was_split_is_not_restored() {
    let (view, cyd) = (model(r#"<b><by href="a.xmi#bob"/></b>"#), BOB.replace("bob", "cyd"));
    let all = model(&format!("{ANN}{BOB}{cyd}"));
    let project = Project::new(META).with("a.xmi", all).with("v.xmi", &view).with("p.xmi", model("\n")).committed();
    std::fs::remove_file(project.0.join("a.xmi")).unwrap();
    let project = project.with("p.xmi", model(ANN)).with("q.xmi", model(BOB)).with("r.xmi", model(&cyd));
    project.repairs("", "v.xmi", &view.replace("a.xmi", "q.xmi"));
    assert!(!project.0.join("a.xmi").exists());
}

#[test]
fn an_object_with_a_new_id_and_name_is_not_surely_restored_beside_itself() {
    let (rob, book) = (BOB.replace("bob", "robert").replace("Bob", "Robert"), r#"<b by="bob"/>"#);
    let before = format!("{ANN}{BOB}{book}");
    only_guesses(&before, &format!("{ANN}{rob}{book}"), &format!("{ANN}{rob}<b by=\"robert\"/>"));
    let moved = format!("{rob}{ANN}{book}");
    edited(&before, &moved).repairs("--sure", "a.xmi", &model(&moved));
}

#[test]
fn an_object_of_another_name_does_not_surely_inherit_a_link() {
    let body = |book: &str| format!("{ANN}{BOB}<b {book}/>");
    let cake = r#"name="Cake" genre="DRAMA" year="1""#;
    let guessed = body(&format!(r#"{cake} by="bob""#));
    only_guesses(&body(r#"name="Emma" genre="DRAMA" year="1" by="bob""#), &body(cake), &guessed);
}

#[test]
fn a_text_that_says_more_than_the_earlier_one_is_not_surely_replaced() {
    let before = format!(r#"{ANN}<b by="ann"/>"#);
    for (old, new) in [("10", "10k"), ("10", ">10"), ("by=\"ann", "by=\"ann2")] {
        only_guesses(&before, &before.replace(&format!("{old}\""), &format!("{new}\"")), &before);
    }
    edited(&before, &before.replace("\"10\"", "\"1o\"")).repairs("--sure", "a.xmi", &model(&before));
}

#[test]
fn a_feature_that_was_removed_is_no_typo_but_one_that_was_renamed_is_followed() {
    let body = format!(r#"{ANN}{BOB}<w name="Cyd" date="2019"/>"#);
    edited(&body, &body).with("m.ecore", ecore(&META.replace(", date EInt", ""))).repairs("", "a.xmi", &model(&body));

    let body = r#"<w nome="Cyd"/>"#;
    let project = Project::new(&META.replace("name EString 1", "nome EString 1")).with("a.xmi", model(body));
    project.committed().with("m.ecore", ecore(META)).repairs("", "a.xmi", &model(r#"<w name="Cyd"/>"#));
}

#[test]
fn a_literal_that_was_renamed_does_not_bring_back_an_older_value() {
    let body = |genre: &str| format!(r#"{ANN}<b genre="{genre}" by="ann"/>"#);
    let project = edited(&body("POETRY"), &body("DRAMA"));
    project.commit("correct");
    project.with("m.ecore", ecore(&META.replace("DRAMA", "STAGE"))).repairs("", "a.xmi", &model(&body("DRAMA")));
}

#[test]
fn of_two_objects_with_one_value_the_newcomer_gives_way() {
    let old = r#"<staff xmi:id="old" name="Old" age="7"/>"#;
    let both = |age: u8| model(&format!(r#"<staff xmi:id="new" name="New" age="{age}"/>{old}"#));
    for invariant in ["Root I: staff->isUnique(age)", "Root I: let unused = 0 in staff->isUnique(age)"] {
        ocl::project(&[invariant], old).committed().with("a.xmi", both(7)).repairs("--ocl", "a.xmi", &both(8));
    }
}
