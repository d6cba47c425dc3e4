//! Models whose metamodel has moved on.

use crate::fixture::{Project, model, refuses};

const META: &str = "Root: books Book 0..3 <>; Book: title EString, tags EString *, genre Genre, see Book *; Novel < Book; enum Genre CRIME POETRY";

#[test]
fn unknown_names_are_kept_and_near_ones_suggested() {
    let before = model(r#"<books titles="x" genre="CRIMES"/><books xsi:type="m:Novell"/>"#);
    let project = Project::new(META).with("a.xmi", &before);
    let run = project.run("check --format json");
    project.repairs("", "a.xmi", &before.replace("CRIMES", "CRIME"));
    assert_eq!(run.rules(), ["unknown-feature", "unknown-literal", "unknown-class"]);
    for (message, near) in run.all("problems", "message").iter().zip(["`title`", "`CRIME`", "`Novel`"]) {
        assert!(message.ends_with(&format!("did you mean {near}?")), "{message}");
    }
}

#[test]
fn unknown_objects_keep_their_ids_and_positions() {
    let before = model(
        r#"<books xsi:type="m:Tape" code="t"><part xmi:id="p"/></books><books see="t p //@books.0 //@books.1 //@old.0"/><old/>"#,
    );
    assert_eq!(
        Project::new(META).with("a.xmi", &before).repairs("", "a.xmi", &before).rules(),
        ["unknown-class", "unknown-feature"]
    );
}

#[test]
fn a_path_in_unknown_content_keeps_its_target() {
    let tail =
        |n: u8| format!(r#"<books xsi:type="m:Tape" of="//@books.{n}"/><books title="b"/><books title="c" old="1"/>"#);
    Project::new(META).with("a.xmi", model(&format!("<books/>{}", tail(2)))).repairs("", "a.xmi", &model(&tail(1)));
}

#[test]
fn a_surplus_is_not_trimmed_at_the_cost_of_unknown_content() {
    refuses(META, &r#"<books old="1"/>"#.repeat(4), "not-understood");
}

#[test]
fn drop_unknown_removes_it_all() {
    let before = r#"<books xsi:type="m:Tape"/><books titel="x" next="//@books.1" genre="NEW" see="//@books.0 //@books.1"><old/><see href="pathmap:/a#b"/></books>"#;
    let run = Project::new(META).with("a.xmi", model(before)).repairs(
        "--drop-unknown",
        "a.xmi",
        &model(r#"<books see="//@books.0"></books>"#),
    );
    assert_eq!(run.rules(), [""; 0]);
}

#[test]
fn renames_migrate_names_literals_paths_and_namespaces() {
    let config = "[renames]\n'Root.items' = 'books'\n'Book.name' = 'title'\n'Book.tag' = 'tags'\nStory = 'Novel'\n'Genre.VERSE' = 'POETRY'\n'urn:old' = 'urn:m'";
    let before =
        model(r#"<items name="x" genre="VERSE"><tag>t</tag></items><items xsi:type="m:Story" see="//@items.0"/>"#)
            .replace("urn:m", "urn:old");
    let after =
        model(r#"<books title="x" genre="POETRY"><tags>t</tags></books><books xsi:type="m:Novel" see="//@books.0"/>"#);
    let project = Project::new(META).with("a.xmi", before).with("emfix.toml", config);
    let run = project.repairs("--level safe", "a.xmi", &after);
    assert_eq!((run.rules().len(), run.sure().contains(&false)), (0, false));
}

#[test]
fn a_class_with_a_missing_supertype_is_given_the_benefit_of_the_doubt() {
    let project = Project::new("Root: a A * <>; A < Gone: to Root");
    let text = project.read("m.ecore").replace("#//Gone", "absent.ecore#//Gone");
    let body = model(r#"<a inherited="1" to="//@a.0"/>"#);
    let run = project.with("m.ecore", text).with("a.xmi", &body).repairs("a.xmi", "a.xmi", &body);
    run.says(0, "absent.ecore#//Gone");
    assert_eq!(run.all("problems", "severity"), ["warning"]);
}

#[test]
fn nothing_is_invented_beside_an_unknown_name_that_may_hold_the_missing_value() {
    crate::fixture::refuses("Root: b Book <>; Book: title EString 1", r#"<b heading="Emma"/>"#, "not-understood");
}
