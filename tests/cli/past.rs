//! What `repair` learns from git with no flag.

use crate::fixture::{Project, diagram, model};

const META: &str = "Root: w Writer * <>, b Book * <>; Writer: name EString 1; Book: title EString, by Writer 1";

fn library(writers: &[&str], books: &[(&str, usize)]) -> String {
    let name = |name: &str| if name.is_empty() { String::new() } else { format!(r#" name="{name}""#) };
    let writers: String = writers.iter().map(|own| format!("\n  <w{}/>", name(own))).collect();
    let books: String =
        books.iter().map(|(title, by)| format!("\n  <b title=\"{title}\" by=\"//@w.{by}\"/>")).collect();
    model(&format!("{writers}{books}\n"))
}

const BOOKS: [(&str, usize); 2] = [("Emma", 0), ("Romola", 1)];

fn committed() -> Project {
    Project::new(META).with("a.xmi", library(&["Austen", "Eliot"], &BOOKS)).committed()
}

#[test]
fn the_index_comes_before_head_and_no_history_turns_both_off() {
    let project = committed().with("a.xmi", library(&["Austen", "Evans"], &BOOKS));
    project.git("add a.xmi");
    let project = project.with("a.xmi", library(&["Austen", ""], &BOOKS));
    project.run("repair --dry-run --no-history").says(0, "TODO_emfix");
    let run = project.repairs("--sure", "a.xmi", &library(&["Austen", "Evans"], &BOOKS));
    assert_eq!(run.all("edits", "base"), ["the index"]);
}

#[test]
fn a_slip_is_found_behind_later_edits_and_a_rename_and_its_commit_is_named() {
    let project = committed().with("a.xmi", library(&["Austen", ""], &BOOKS));
    project.commit("slip");
    let slip = project.git("rev-parse HEAD");
    let more = [BOOKS[0], BOOKS[1], ("Persuasion", 0)];
    let project = project.with("a.xmi", library(&["Austen", ""], &more));
    project.commit("more");
    project.git("mv a.xmi b.xmi");
    project.commit("rename");
    std::fs::rename(project.0.join("b.xmi"), project.0.join("c.xmi")).unwrap();
    project.run("repair --dry-run").says(0, &format!("broken by commit {} (slip)", &slip[..7]));
    let run = project.repairs("--sure", "c.xmi", &library(&["Austen", "Eliot"], &more));
    assert_eq!(run.all("repaired", "broken_by/commit"), [slip]);
}

#[test]
fn each_problem_has_its_own_version() {
    let project = committed().with("a.xmi", library(&["", "Evans"], &BOOKS));
    project.commit("first");
    project.with("a.xmi", library(&["", ""], &BOOKS)).repairs(
        "--sure",
        "a.xmi",
        &library(&["Austen", "Evans"], &BOOKS),
    );
}

#[test]
fn a_sound_file_is_not_compared_with_its_past() {
    let shifted = library(&["New", "Austen", "Eliot"], &BOOKS);
    committed().with("a.xmi", &shifted).repairs("", "a.xmi", &shifted);
}

#[test]
fn both_parents_of_a_merge_are_asked() {
    for is_committed in [true, false] {
        let books = [("Emma", 1), ("Mansfield Park", 1), ("Sanditon", 1)];
        let project = Project::new(META).with("a.xmi", library(&["Unread", "Austen", "Eliot"], &books)).committed();
        project.git("checkout -qb side");
        let with_new = |writers: &[&str], books: &[(&str, usize)], by: usize| {
            library(writers, books).replace(
                "\n</m:Root>",
                &format!("\n  <!-- new -->\n  <b title=\"Romola\" by=\"//@w.{by}\"/>\n</m:Root>"),
            )
        };
        let project = project.with("a.xmi", with_new(&["Unread", "Austen", "Eliot"], &books, 2));
        project.commit("add");
        project.git("checkout -q main");
        let shifted = books.map(|(title, _)| (title, 0));
        let project = project.with("a.xmi", library(&["Austen", "Eliot"], &shifted));
        project.commit("remove");
        project.git("merge -q --no-commit -s ours side");
        let project = project.with("a.xmi", with_new(&["Austen", "Eliot"], &shifted, 2));
        project.git("add a.xmi");
        if is_committed {
            project.commit("merge");
        }
        project.repairs("--sure", "a.xmi", &with_new(&["Austen", "Eliot"], &shifted, 1));
    }
}

#[test]
fn a_newer_value_that_can_be_read_is_not_given_up_for_the_old_one() {
    let item = |size: &str| model(&format!(r#"<i size="{size}"/>"#));
    let project = Project::new("Root: i Item * <>; Item: size EInt").with("a.xmi", item("5")).committed();
    let project = project.with("a.xmi", item("1,200"));
    project.repairs("--sure", "a.xmi", &item("1200"));
    let project = project.with("a.xmi", item("7.5"));
    project.repairs("--sure", "a.xmi", &item("7.5"));
    let project = project.with("a.xmi", item("on request"));
    project.repairs("--sure", "a.xmi", &item("on request"));
    project.with("a.xmi", item("x5")).repairs("--sure", "a.xmi", &item("5"));
}

#[test]
fn a_deleted_file_that_is_still_linked_to_comes_back_and_can_be_undone() {
    let (view, writer) =
        (model(r#"<b><by href="people/w.xmi#eliot"/></b>"#), model(r#"<w xmi:id="eliot" name="Eliot"/>"#));
    let project = Project::new(META).with("view.xmi", &view).with("people/w.xmi", &writer).committed();
    project.git("rm -q people/w.xmi");
    project.run("check --base HEAD").says(1, "HEAD has it");
    project.commit("delete");
    project.run("repair --level safe").says(1, "`--level add` would repair it");
    let run = project.repairs("--sure --drop-unknown", "people/w.xmi", &writer);
    assert_eq!((run.status, run.all("edits", "op"), project.read("view.xmi")), (0, vec!["restore".to_owned()], view));
    project.run("undo").says(0, "w.xmi");
    assert!(!project.0.join("people/w.xmi").exists());
}

#[test]
fn a_renamed_file_is_not_restored() {
    let view = model(r#"<b><by href="w.xmi#//@w.0"/></b>"#);
    let project = Project::new(META).with("view.xmi", &view).with("w.xmi", library(&["Eliot"], &[])).committed();
    project.git("mv w.xmi writers.xmi");
    for _ in 0..2 {
        project.repairs("", "view.xmi", &view);
        assert!(!project.0.join("w.xmi").exists());
        project.git("commit -q --allow-empty -m rename");
    }
}

#[test]
fn a_file_without_a_metamodel_gets_its_shifted_paths_back() {
    let links = |at: usize| diagram(&format!(r#"<node><element href="a.xmi#//@w.{at}"/></node>"#));
    let project =
        Project::new(META).with("a.xmi", library(&["Austen", "Eliot"], &[])).with("d.dia", links(1)).committed();
    let project = project.with("a.xmi", library(&["Eliot"], &[]));
    project.commit("slip");
    project.repairs("--sure", "d.dia", &links(0));
}

#[test]
fn versions_are_read_as_a_checkout_would_write_them() {
    let latin = |name: &str| {
        let text = format!(r#"<?xml version="1.0" encoding="ISO-8859-1"?>{}"#, library(&[name], &[]));
        text.chars().map(|c| c as u8).collect::<Vec<u8>>()
    };
    for flags in ["repair", "repair --base HEAD"] {
        let project = Project::new(META).with(".gitattributes", "*.xmi working-tree-encoding=ISO-8859-1");
        let project = project.with("a.xmi", latin("Bront\u{eb}")).committed().with("a.xmi", latin(""));
        project.run(flags).says(0, "as in HEAD");
        assert_eq!(std::fs::read(project.0.join("a.xmi")).unwrap(), latin("Bront\u{eb}"));
    }
}

#[cfg(unix)]
#[test]
fn versions_pass_through_their_filter() {
    let project = committed().with(".gitattributes", "*.xmi filter=rot");
    let settings = project.read(".git/config") + "[filter \"rot\"]\nclean = tr a-z n-za-m\nsmudge = tr a-z n-za-m\n";
    let project = project.with(".git/config", settings);
    project.git("add --renormalize .");
    project.commit("filter");
    let project = project.with("a.xmi", library(&["Austen", "Evans"], &BOOKS));
    project.run("hook run").says(0, "");
    project.with("a.xmi", library(&["Austen", ""], &BOOKS)).repairs(
        "",
        "a.xmi",
        &library(&["Austen", "Eliot"], &BOOKS),
    );
}

#[test]
fn a_submodule_has_its_history() {
    let inner = committed();
    let outer = Project::new("Other:").with("m.ecore", "").committed();
    outer.git("rm -q m.ecore");
    outer.git(&format!("-c protocol.file.allow=always submodule add -q {} sub", inner.0.path().display()));
    outer.commit("submodule");
    for flags in ["", "--base HEAD"] {
        outer.0.write("sub/a.xmi", library(&["Austen", ""], &BOOKS));
        outer.run(format!("repair {flags}").trim()).says(0, r#""Eliot", as in HEAD"#);
    }
}

const BY_ID: &str = "Root: w Writer * <>, b Book * <>; Writer: name EString 1, note EString; Book: by Writer 1";

#[test]
fn a_link_that_was_changed_with_a_typo_does_not_go_back() {
    let text = |by: &str| model(&format!(r#"<w xmi:id="ann" name="A"/><w xmi:id="bob" name="B"/><b by="{by}"/>"#));
    let project = Project::new(BY_ID).with("a.xmi", text("ann")).committed().with("a.xmi", text("zacharias"));
    project.repairs("--sure", "a.xmi", &text("zacharias"));
    project.with("a.xmi", text("bobb")).repairs("", "a.xmi", &text("bob"));
}

#[test]
fn a_newcomer_does_not_surely_inherit_from_the_object_in_its_place() {
    let project = Project::new(BY_ID).with("a.xmi", model(r#"<w name="Bob" note="clerk"/>"#)).committed();
    project.with("a.xmi", model(r#"<w note="intern"/>"#)).repairs("--sure", "a.xmi", &model(r#"<w note="intern"/>"#));
}

#[test]
fn what_has_moved_to_another_file_is_not_restored() {
    let (ann, bob) = ("\n<w xmi:id=\"ann\" name=\"A\"/>\n", "\n<w xmi:id=\"bob\" name=\"B\"/>\n");
    let project = Project::new(BY_ID)
        .with("p.xmi", model(&format!(r#"{bob}<b by="bob"/>"#)))
        .with("q.xmi", model(ann))
        .committed();
    let project = project.with("p.xmi", model(r#"<b by="bob"/>"#)).with("q.xmi", model(&format!("{ann}{bob}")));
    project.run("repair --sure").says(0, "in q.xmi");
    assert!(project.read("p.xmi").contains("q.xmi#bob") && !project.read("p.xmi").contains("<w"));

    let view = model(r#"<b><by href="p.xmi#bob"/></b>"#);
    let project =
        Project::new(BY_ID).with("p.xmi", model(bob)).with("q.xmi", model(ann)).with("v.xmi", &view).committed();
    project.git("rm -q p.xmi");
    let project = project.with("q.xmi", model(&format!("{ann}{bob}")));
    project.commit("merge");
    project.repairs("", "v.xmi", &view.replace("p.xmi", "q.xmi"));
    assert!(!project.0.join("p.xmi").exists());
}

#[test]
fn a_change_that_was_sound_by_its_own_metamodel_is_not_taken_back() {
    let project = Project::new(BY_ID).with("a.xmi", model(r#"<w name="A" note="wrong"/>"#)).committed();
    let project = project.with("a.xmi", model(r#"<w name="A"/>"#));
    project.commit("correct");
    let stricter = crate::fixture::ecore(&BY_ID.replace("note EString", "note EString 1"));
    project.with("m.ecore", stricter).repairs("--sure", "a.xmi", &model(r#"<w name="A"/>"#));
}

#[test]
fn a_restored_file_is_repaired_in_the_same_run() {
    let view = model(r#"<b><by href="p.xmi#bob"/></b>"#);
    let project = Project::new(BY_ID).with("p.xmi", model(r#"<w xmi:id="bob"/>"#)).with("v.xmi", view).committed();
    std::fs::remove_file(project.0.join("p.xmi")).unwrap();
    project.repairs("", "p.xmi", &model(r#"<w xmi:id="bob" name="TODO_emfix"/>"#));
}
