//! Quick fixes and fix-all.

use lsp_server::Notification;
use serde_json::json;

use crate::client::Editor;
use crate::fixture::{Project, ecore, model};
use crate::{MAP, TOWNS};

#[test]
fn each_target_of_a_dangling_link_is_offered() {
    let road = |to: &str| model(&format!(r#"{TOWNS}<roads to="{to}"/>"#));
    let mut editor = Editor::new(Project::new(MAP));
    let mut results = Vec::new();
    for index in 0..3 {
        editor.set("a.xmi", &road("nowhere"));
        let fixes = editor.actions("a.xmi", "nowhere", "quickfix");
        assert_eq!(fixes[index]["isPreferred"], index == 0);
        editor.apply(&fixes[index]);
        results.push(editor.text("a.xmi"));
        // A new buffer has no past to learn from.
        editor = Editor::new(Project::new(MAP));
    }
    results[..2].sort();
    assert_eq!(results[..2], [road("//@towns.0"), road("//@towns.1")]);
    assert_eq!(results[2].matches("<towns").count(), 3);
}

#[test]
fn a_fix_keeps_the_links_of_a_closed_file_aimed() {
    let road = |n: usize| model(&format!(r#"<roads><to href="a.xmi#//@towns.{n}"/></roads>"#));
    let crowded = model(r#"<towns name="A"/><towns name="B"/><towns name="C"/>"#);
    let mut editor = Editor::new(Project::new(&MAP.replace("Town *", "Town 0..2")).with("a.xmi", &crowded));
    editor.set("a.xmi", &crowded);
    editor.expect("a.xmi", &["too-many-values"]);
    // The server is not told of this file.
    editor.project.0.write("b.xmi", road(2));
    let fixes = editor.actions("a.xmi", "<towns name=\"C\"", "quickfix");
    editor.apply(fixes.iter().find(|fix| fix["title"].as_str().unwrap().contains("\"A\"")).unwrap());
    assert_eq!(editor.text("b.xmi"), road(1));
    assert_eq!((editor.project.read("a.xmi"), editor.project.read("b.xmi")), (crowded, road(2)));
}

#[test]
fn fixes_that_are_listed_again_follow_the_disk() {
    let mut editor = Editor::new(Project::new(MAP));
    editor.set("a.xmi", &model(&format!(r#"{TOWNS}<roads to="nowhere"/>"#)));
    let first = editor.actions("a.xmi", "nowhere", "quickfix");
    assert_eq!(editor.actions("a.xmi", "nowhere", "quickfix"), first);
    // The server is not told that the link is now optional.
    editor.project.0.write("m.ecore", ecore(&MAP.replace("to Town 1", "to Town")));
    let titles = |fixes: &[serde_json::Value]| fixes.iter().map(|fix| fix["title"].clone()).collect::<Vec<_>>();
    assert_ne!(titles(&editor.actions("a.xmi", "nowhere", "quickfix")), titles(&first));
}

#[test]
fn fix_all_removes_nothing_but_repair_all_does() {
    let mut editor = Editor::new(Project::new(MAP));
    editor.set("a.xmi", &model(r#"<towns size="large"/>"#));
    for (kind, left) in [("source.fixAll", &["illegal-value"][..]), ("source.repairAll", &[])] {
        let actions = editor.actions("a.xmi", "<m:Root", kind);
        editor.apply(&actions[0]);
        editor.expect("a.xmi", left);
    }
}

#[test]
fn the_last_sound_version_reveals_a_shift_and_restores_an_object() {
    let sound = model(&format!(r#"{TOWNS}<roads to="//@towns.1"/>"#));
    let mut editor = Editor::new(Project::new(MAP));
    editor.set("a.xmi", &sound);
    editor.expect("a.xmi", &[]);
    editor.replace("a.xmi", r#"<towns name="B"/>"#, "");
    editor.expect("a.xmi", &["dangling-link"]);
    let fixes = editor.actions("a.xmi", "//@towns.1", "quickfix");
    editor.apply(&fixes[0]);
    assert_eq!(editor.text("a.xmi"), sound);

    editor.replace("a.xmi", "<towns", r#"<towns name="New"/><towns"#);
    editor.expect("a.xmi", &["shifted-link"]);
    let fixes = editor.actions("a.xmi", "//@towns.1", "quickfix");
    editor.apply(&fixes[0]);
    assert!(editor.text("a.xmi").contains("//@towns.2"));
    editor.expect("a.xmi", &[]);
}

#[test]
fn an_ill_formed_name_gets_the_rename_that_its_message_offers() {
    let mut editor = Editor::new(Project::new(MAP));
    editor.set("m.ecore", &ecore(MAP).replace("\"note\"", "\"side note\""));
    editor.expect("m.ecore", &["ill-formed-name"]);
    let fixes = editor.actions("m.ecore", "side note", "quickfix");
    editor.apply(&fixes[0]);
    assert_eq!(editor.text("m.ecore"), ecore(MAP).replace("\"note\"", "\"sideNote\""));
}

#[test]
fn no_edit_is_given_for_a_stale_version() {
    let mut editor = Editor::new(Project::new(MAP));
    editor.set("a.xmi", &model("<towns/>"));
    let actions = editor.ask("textDocument/codeAction", editor.at("a.xmi", "<m:Root")).unwrap();
    let deferred = actions.as_array().unwrap().last().unwrap();
    assert!(editor.ask("codeAction/resolve", deferred.clone()).unwrap()["edit"].is_object());
    editor.replace("a.xmi", "<towns", " <towns");
    assert_eq!(editor.ask("codeAction/resolve", deferred.clone()), Err(-32801));
    let old = json!({"textDocument": {"uri": editor.uri("a.xmi"), "version": 1}});
    assert_eq!(editor.ask("emfix/repair", old), Err(-32801));
}

#[test]
fn a_request_can_be_cancelled_or_overtaken() {
    // The repair takes far longer than it does to read the message behind it.
    let mut editor = Editor::new(Project::new(MAP));
    editor.set("a.xmi", &model(&"<towns/>\n".repeat(5000)));
    let params = json!({"textDocument": {"uri": editor.uri("a.xmi")}});
    let cancel = |id| Some(Notification::new("$/cancelRequest".to_owned(), json!({"id": id})));
    assert_eq!(editor.ask_then("emfix/repair", params.clone(), cancel), Err(-32800));
    let change = |_| Some(Notification::new("textDocument/didChange".to_owned(), params.clone()));
    assert_eq!(editor.ask_then("emfix/repair", params.clone(), change), Err(-32801));
}

#[test]
fn an_ocl_invariant_is_shown_at_its_value_and_has_fixes() {
    let project = Project::new("Root: towns Town * <>; Town: name EString")
        .with("rules.ocl", "context Town inv Capital: name.matches('[A-Z].*')")
        .with("emfix.toml", "constraints = [\"rules.ocl\"]");
    let mut editor = Editor::new(project);
    editor.set("a.xmi", &model(r#"<towns name="york"/>"#));
    assert_eq!(editor.expect("a.xmi", &["Capital"])[0]["range"], editor.range("a.xmi", "york"));
    let fixes = editor.actions("a.xmi", "york", "quickfix");
    editor.apply(&fixes[0]);
    assert_eq!(editor.text("a.xmi"), model(r#"<towns name="York"/>"#));
}
