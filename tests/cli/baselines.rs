//! A baseline knows a problem by its names and values, and not by its message.

use crate::fixture::{Project, model};

const META: &str =
    "Root: books Book * <>; Book: title EString, genre Genre, pages EInt 1 unsettable=true; enum Genre CRIME POETRY";

fn with_entry(body: &str, entry: &str) -> Project {
    let entry = format!(r#"{{"path":"a.xmi","place":"//@books","objects":["//@books.0"],{entry}}}"#);
    Project::new(META).with("a.xmi", model(body)).with("old.json", format!(r#"{{"version":1,"problems":[{entry}]}}"#))
}

fn status(project: &Project) -> i32 {
    project.run("check --baseline old.json").status
}

#[test]
fn an_entry_matches_under_the_name_of_another_check() {
    let entry = r#""rule":"illegal-value","feature":"genre","names":["Emma","GOTHIC"]"#;
    let project = with_entry(r#"<books title="Emma" genre="GOTHIC" pages="1"/>"#, entry);
    assert_eq!((project.run("check --format json").rules(), status(&project)), (vec!["unknown-literal".to_owned()], 0));
    assert_eq!(status(&with_entry(r#"<books title="Emma" genre="SATIRE" pages="1"/>"#, entry)), 1);
    // Without a value, two checks of one feature are two problems.
    assert_eq!(
        status(&with_entry(
            r#"<books title="Emma"/>"#,
            r#""rule":"too-many-values","feature":"pages","names":["Emma"]"#
        )),
        1
    );
}

#[test]
fn an_entry_matches_though_a_quote_in_a_name_once_cut_it_up() {
    let entry = r#""rule":"too-few-values","feature":"pages","names":["The "," Book"]"#;
    assert_eq!(status(&with_entry(r#"<books title='The "Best" Book'/>"#, entry)), 0);
    assert_eq!(status(&with_entry(r#"<books title='A "Good" Book'/>"#, entry)), 1);
}

#[test]
fn the_message_of_a_constraint_can_be_reworded() {
    let constraint = |message: &str| {
        format!(
            "import \"m.ecore\"\nconstraint Twins {{ message \"{message}\" forbid a: Book, b: Book, a.pages < b.pages }}\n"
        )
    };
    let project =
        Project::new(META).with("a.xmi", model(r#"<books title="A" pages="1"/><books title="B" pages="2"/>"#));
    let project = project.with("c.emfix", constraint("{a} is thinner than {b}"));
    project.run("check -c c.emfix --write-baseline old.json").says(0, "wrote 1 problem");
    let project = project.with("c.emfix", constraint("{b} is thicker than {a}"));
    project.run("check -c c.emfix --baseline old.json").says(0, "excuses 1 old problem");
}
