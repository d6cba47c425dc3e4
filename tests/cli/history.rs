//! Repair with an earlier version at hand.

use crate::fixture::{Project, Run, model};

const META: &str = "Root: writers Writer * <>, books Book * <>; Writer: name EString 1, born EInt; \
                    Book: title EString 1, author Writer 1";
const AUSTEN: &str = r#"<writers name="Austen" born="1775"/>"#;
const ELIOT: &str = r#"<writers name='Eliot'  born="1819"/>"#;
const WOOLF: &str = r#"<writers name="Woolf"/>"#;

fn book(title: &str, author: usize) -> String {
    format!(r#"<books title="{title}" author="//@writers.{author}"/>"#)
}

fn base() -> String {
    [AUSTEN, ELIOT, WOOLF, &book("Emma", 0), &book("Romola", 1), &book("Orlando", 2)].concat()
}

fn project(before: &str, now: &str) -> Project {
    Project::new(META).with("old.txt", model(before)).with("a.xmi", model(now))
}

#[track_caller]
fn restores(before: &str, now: &str, expected: &str) -> Run {
    let run = project(before, now).repairs("a.xmi --base old.txt", "a.xmi", &model(expected));
    assert_eq!(run.rules(), [""; 0]);
    run
}

#[test]
fn a_lost_value_or_link_comes_back_and_says_from_where() {
    for lost in [r#" title="Romola""#, r#" author="//@writers.1""#] {
        let run = restores(&base(), &base().replace(lost, ""), &base());
        assert_eq!(run.all("edits", "origin"), ["base"]);
        assert_eq!(run.all("edits", "base"), ["old.txt"]);
    }
}

#[test]
fn a_deleted_object_that_is_still_linked_comes_back_as_it_was_written() {
    assert_eq!(restores(&base(), &base().replace(ELIOT, ""), &base()).all("edits", "op")[0], "restore");
}

#[test]
fn a_new_sibling_shifts_paths_which_only_the_base_reveals() {
    let new = r#"<writers name="Brontë"/>"#;
    let project = project(&base(), &format!("{new}{}", base()));
    assert_eq!(project.run("check a.xmi --format json").rules(), [""; 0]);
    assert_eq!(project.run("check a.xmi --format json --base old.txt").rules(), ["shifted-link"; 3]);
    let expected = [new, AUSTEN, ELIOT, WOOLF, &book("Emma", 1), &book("Romola", 2), &book("Orlando", 3)].concat();
    project.repairs("a.xmi --base old.txt --level safe", "a.xmi", &model(&expected));
}

#[test]
fn sound_edits_stay_beside_a_slip() {
    let deleted = [AUSTEN, WOOLF, &book("Emma", 0), &book("Orlando", 1)].concat();
    let relinked = base().replace(&book("Romola", 1), &book("Romola", 2));
    for edited in [deleted, relinked, base().replace("1775", "1776"), base().replace(r#" born="1819""#, "")] {
        restores(&base(), &edited, &edited);
        restores(&base(), &edited.replace(r#" title="Emma""#, ""), &edited);
    }
}

#[test]
fn an_unknown_literal_goes_back_only_if_it_was_a_known_one() {
    for (before, expected) in [("RED", "RED"), ("oops", "oops"), ("BLUE", "oops")] {
        let body = |literal: &str| model(&format!(r#"<a colour="{literal}"/>"#));
        let project = Project::new("Root: a A * <>; A: colour Colour; enum Colour GREEN RED");
        let project = project.with("old.txt", body(before)).with("a.xmi", body("oops"));
        project.repairs("a.xmi --base old.txt", "a.xmi", &body(expected));
    }
}

#[test]
fn of_two_objects_with_one_id_the_original_keeps_it() {
    let original = r#"<writers xmi:id="w" name="Austen"/><books title="Emma" author="w"/>"#;
    let copy = |id: &str| format!(r#"<writers xmi:id="{id}" name="Eliot"/>{original}"#);
    restores(original, &copy("w"), &copy("w_emfix_1"));
}
