//! Each ground on which an edit is sure, beside the like case in which it is a guess.

use crate::fixture::{Project, model};

const LIBRARY: &str = "Root: books Book * <>, best Book, loans Loan * <>; Book: title EString, pages EInt; \
    Loan: book Book 1";

/// Holds that `repair` turns one body into the other, and returns whether each edit is sure.
#[track_caller]
fn sure(shorthand: &str, before: &str, after: &str) -> Vec<bool> {
    Project::new(shorthand).with("a.xmi", model(before)).repairs("", "a.xmi", &model(after)).sure()
}

#[test]
fn a_twin_is_surely_one_too_many_in_a_single_feature_and_not_in_a_list() {
    let (a, b) = (r#"<books title="A"/>"#, r#"<books title="B"/>"#);
    let meta = |bound: &str| format!("Root: books Book {bound} <>; Book: title EString");
    assert_eq!(sure(&meta("0..1"), &format!("{a}{a}"), a), [true]);
    assert_eq!(sure(&meta("0..2"), &format!("{a}{a}{b}"), &format!("{a}{b}")), [false]);
}

#[test]
fn a_copy_that_history_shows_to_be_new_is_surely_one_too_many() {
    let (a, b) = (r#"<books title="A"/>"#, r#"<books title="B"/>"#);
    let sound = model(&format!(r#"{a}{b}<loans book="//@books.1"/>"#));
    let project = Project::new(LIBRARY).with("a.xmi", &sound).committed();
    let project = project.with("a.xmi", sound.replace(a, &a.repeat(2)));
    assert_eq!(project.repairs("--base HEAD", "a.xmi", &sound).sure(), [true]);
}

#[test]
fn a_typo_in_a_name_is_sure_once_and_a_guess_twice() {
    let books = |names: [&str; 5]| names.map(|name| format!(r#"<books {name}="7"/>"#)).concat();
    let sound = books(["pages"; 5]);
    assert_eq!(sure(LIBRARY, &books(["pages", "pages", "pages", "pages", "pagse"]), &sound), [true]);
    assert_eq!(sure(LIBRARY, &books(["pages", "pages", "pages", "pagse", "pagse"]), &sound), [false; 2]);
}

#[test]
fn a_misspelt_id_is_sure_once_and_a_guess_where_it_stands_twice_beside_the_right_one() {
    let loans = |ids: &[&str]| {
        let loans: String = ids.iter().map(|id| format!(r#"<loans book="{id}"/>"#)).collect();
        format!(r#"<books xmi:id="middlemarch"/><books xmi:id="emma"/>{loans}"#)
    };
    let (right, wrong) = ("middlemarch", "middlemacrh");
    assert_eq!(sure(LIBRARY, &loans(&[right, right, right, wrong]), &loans(&[right; 4])), [true]);
    assert_eq!(sure(LIBRARY, &loans(&[right, right, wrong, wrong]), &loans(&[right; 4])), [false; 2]);
}

#[test]
fn a_link_that_follows_its_target_is_as_sure_as_the_edit_that_moves_the_target() {
    let meta = "Root: books Book 0..2 <>, loans Loan * <>; Book: title EString; Loan: book Book * ";
    let before = r#"<books/><books title="B"/><books title="C"/><loans book="//@books.1 //@books.2"/>"#;
    let after = r#"<books title="B"/><books title="C"/><loans book="//@books.0 //@books.1"/>"#;
    let sure = sure(meta, before, after);
    assert!(sure.len() > 1 && !sure.contains(&true), "{sure:?}");
}

#[test]
fn a_missing_class_is_sure_if_one_class_fits_and_no_other_is_written() {
    let meta = "Root: items Item * <>; *Item:; Book < Item: pages EInt, year EInt; Film < Item: year EInt";
    let mended = |class: &str, content: &str| {
        let project = Project::new(meta).with("a.xmi", model(&format!("<items {class}{content}/>")));
        let run = project.run("repair --format json");
        assert_eq!(run.rules(), [""; 0]);
        run.sure()
    };
    assert_eq!(mended("", r#"pages="7""#), [true]);
    assert_eq!(mended("", r#"year="1900""#), [false]);
    assert_eq!(mended(r#"xsi:type="m:Item" "#, r#"pages="7""#), [false]);
}

#[test]
fn the_other_end_of_a_link_is_sure_unless_that_end_names_someone_who_does_not_agree() {
    let meta = "Root: p Person * <>, clubs Club * <>; Club: members Person * /clubs; Person: clubs Club * /members";
    let sure = |members: &str| {
        let body = format!(r#"<p xmi:id="tom" clubs="chess"/><p xmi:id="sue"/><clubs xmi:id="chess"{members}/>"#);
        Project::new(meta).with("a.xmi", model(&body)).run("repair --format json").sure()
    };
    assert_eq!(sure(""), [true]);
    assert_eq!(sure(r#" members="sue""#), [false]);
}

#[test]
fn history_is_a_guess_where_it_overwrites_a_value_for_a_constraint() {
    let old = model(r#"<books title="A" pages="500"/>"#);
    for (now, is_sure) in [("", true), (r#" pages="-3""#, false)] {
        let project = Project::new(LIBRARY).with("a.xmi", &old).committed();
        let project =
            project.with("c.emfix", "import \"m.ecore\"\nconstraint C { forall b: Book  exists b.pages > 0 }");
        let project = project.with("a.xmi", model(&format!(r#"<books title="A"{now}/>"#)));
        assert_eq!(project.repairs("-c c.emfix", "a.xmi", &old).sure(), [is_sure]);
    }
}

#[test]
fn history_is_a_guess_where_it_overwrites_a_value_for_an_invariant() {
    let sound = r#"<staff name="A" mail="a@example.org"/>"#;
    let project = crate::ocl::project(&["Person I: mail.matches('.+@.+')"], sound).committed();
    let project = project.with("a.xmi", model(r#"<staff name="A" mail="none"/>"#));
    assert_eq!(project.repairs("--ocl", "a.xmi", &model(sound)).sure(), [false]);
}

#[test]
fn an_id_in_another_file_is_sure_if_it_is_long() {
    for (id, is_sure) in [("_k3JxQF8aEe2Zq7Lm0pRtYw", true), ("b7", false)] {
        let loan = |file: &str| model(&format!(r#"<loans><book href="{file}#{id}"/></loans>"#));
        let project = Project::new(LIBRARY).with("old.xmi", model("")).with("a.xmi", loan("old.xmi"));
        let project = project.with("new.xmi", model(&format!(r#"<books xmi:id="{id}"/>"#)));
        assert_eq!(project.repairs("", "a.xmi", &loan("new.xmi")).sure(), [is_sure]);
    }
}

#[test]
fn a_root_surely_belongs_in_the_container_that_it_names() {
    let meta = "Root: books Book * <> /shelf; Book: shelf Root /books transient=false";
    let roots = format!(r#"<xmi:XMI {}><m:Root/><m:Book shelf="/0"/></xmi:XMI>"#, crate::fixture::XMLNS);
    let project = Project::new(meta).with("a.xmi", roots);
    let sure = project.run("repair --format json").sure();
    assert!(!sure.is_empty() && !sure.contains(&false), "{sure:?}");
    assert!(project.read("a.xmi").contains("<books"));
}
