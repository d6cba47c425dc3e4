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
    let later = |body: &str| model(&body.replace("b.org", "c.org"));
    let project = project.with("p.xmi", later(ANN)).with("q.xmi", later(BOB)).with("r.xmi", later(&cyd));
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
    for (old, new) in [("10", "10k"), ("10", ">10"), ("10", "1O0"), ("by=\"ann", "by=\"ann2")] {
        only_guesses(&before, &before.replace(&format!("{old}\""), &format!("{new}\"")), &before);
    }
    edited(&before, &before.replace("\"10\"", "\"1o\"")).repairs("--sure", "a.xmi", &model(&before));
}

#[test]
fn a_feature_that_was_removed_is_no_typo_but_one_that_was_renamed_is_followed() {
    let body = format!(r#"{ANN}{BOB}<w name="Cyd" date="2019"/>"#);
    let removed = META.replace(", date EInt", "");
    for later in [removed.clone(), removed.replace("year", "date"), removed.replace("year", "rate")] {
        edited(&body, &body).with("m.ecore", ecore(&later)).repairs("", "a.xmi", &model(&body));
    }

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

#[test]
fn neither_a_copy_nor_a_namesake_in_a_new_file_is_the_lost_object() {
    let (before, after) = (format!(r#"{ANN}{BOB}<b by="bob"/>"#), format!(r#"{ANN}<b by="bob"/>"#));
    for other in [before.clone(), BOB.replace("Bob", "Other")] {
        let project = edited(&before, &after).with("other.xmi", model(&other));
        project.run("repair --sure a.xmi").says(0, "restore the deleted Writer");
    }
    edited(&before, &after).with("other.xmi", model(BOB)).repairs("--sure", "a.xmi", &model(&after));
}

#[test]
fn a_classifier_in_the_place_of_another_does_not_surely_take_its_links() {
    let replaced = ecore(META).replace(r#"name="Genre""#, r#"name="Rank""#);
    let project = || Project::new(META).committed();
    project().with("m.ecore", &replaced).repairs("--sure m.ecore", "m.ecore", &ecore(&META.replace("Genre", "Rank")));
    let replaced = replaced.replace("CRIME", "LOW").replace("POETRY", "HIGH").replace("DRAMA", "TOP");
    project().with("m.ecore", &replaced).repairs("--sure m.ecore", "m.ecore", &replaced);
}

#[test]
fn a_link_that_one_side_of_a_merge_gave_to_the_next_object_stays() {
    let body = |writers: &[&str], books: &[usize], more: &str| {
        let writers: String = writers.iter().map(|name| format!("<w name=\"{name}\"/>\n")).collect();
        let book = |(number, by)| format!("<b name=\"B{number}\" by=\"//@w.{by}\"/>\n");
        let books: String = books.iter().enumerate().map(book).collect();
        model(&format!("\n{writers}{books}<!-- Later -->\n{more}"))
    };
    let (all, late) = (["Ann", "Bob", "Cyd"], |by: usize| format!("<b name=\"Late\" by=\"//@w.{by}\"/>\n"));
    let project = Project::new(META).with("a.xmi", body(&all, &[0, 1, 2], "")).committed();
    project.git("branch side");
    let project = project.with("a.xmi", body(&all, &[0, 1, 2], &late(2)));
    project.commit("add");
    project.git("branch added");
    project.git("checkout -q side");
    let project = project.with("a.xmi", body(&all[1..], &[0, 0, 1], ""));
    project.commit("delete");
    project.git("merge -q added -m merge");
    project.repairs("--sure", "a.xmi", &body(&all[1..], &[0, 0, 1], &late(1)));
}

#[test]
fn links_to_an_id_with_two_holders_are_not_surely_made_paths() {
    let (before, twin) = (format!(r#"{BOB}<b by="bob"/>"#), BOB.replace("20", "30"));
    let after = format!(r#"{BOB}{twin}<b by="bob"/>"#);
    edited(&before, &after).repairs("--sure", "a.xmi", &model(&after));
}

#[test]
fn an_id_with_a_comma_is_no_list_if_git_knows_it() {
    let before = "\n<n xmi:id=\"a\"/>\n<n xmi:id=\"a,b\"/>\n<n xmi:id=\"b\" next=\"a,b\"/>\n";
    let project = Project::new("Root: n Node * <>; Node: next Node *").with("a.xmi", model(before)).committed();
    project.with("a.xmi", model(&before.replace("<n xmi:id=\"a,b\"/>\n", ""))).repairs("", "a.xmi", &model(before));
}

#[test]
fn an_id_that_is_new_to_both_holders_is_not_surely_taken_back() {
    let meta = "Root: n Node * <>; Node: id EString iD=true, a EInt, b EInt";
    let body =
        |x: &str, y: &str| model(&format!("\n<n id=\"{x}\" a=\"1\" b=\"2\"/>\n<n id=\"{y}\" a=\"3\" b=\"4\"/>\n"));
    let edited = |x, y| Project::new(meta).with("a.xmi", body("x", "y")).committed().with("a.xmi", body(x, y));
    assert_eq!(edited("z", "z").repairs("--sure", "a.xmi", &body("z", "z")).status, 1);
    edited("x", "x").repairs("--sure", "a.xmi", &body("x", "y"));
}
