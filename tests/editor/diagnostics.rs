//! Diagnostics follow the buffers and the disk.

use serde_json::json;

use crate::client::Editor;
use crate::fixture::{Project, ecore, model};
use crate::{MAP, TOWNS};

#[test]
fn positions_are_right_in_each_encoding() {
    let declaration = "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\r\n";
    for (encoding, head) in [("utf-16", ""), ("utf-8", ""), ("utf-16", "\u{FEFF}"), ("utf-16", declaration)] {
        let mut editor = Editor::counting(Project::new(MAP), encoding);
        let name = if head == declaration { "Zürich" } else { "Zürich 😀" };
        editor.set("a.xmi", &(head.to_owned() + &model(&format!(r#"<towns name="{name}" size="7"/>"#))));
        editor.expect("a.xmi", &[]);
        editor.replace("a.xmi", "\"7\"", "\"large\"");
        assert_eq!(editor.expect("a.xmi", &["illegal-value"])[0]["range"], editor.range("a.xmi", "large"));
        let fixes = editor.actions("a.xmi", "large", "quickfix");
        editor.apply(&fixes[0]);
        assert_eq!(editor.text("a.xmi"), head.to_owned() + &model(&format!(r#"<towns name="{name}" size="7"/>"#)));
        assert!(!editor.project.0.join("a.xmi").exists());
    }
}

#[test]
fn every_beginning_of_a_file_gives_one_diagnostic() {
    let text = model(r#"<towns name="é"/><roads to="//@towns.0"/>"#);
    let mut editor = Editor::new(Project::new(MAP));
    for (end, _) in text.trim_end().char_indices() {
        editor.set("a.xmi", &text[..end]);
        editor.expect("a.xmi", &["malformed-file"]);
    }
}

#[test]
fn other_xml_is_passed_over() {
    let mut editor = Editor::new(Project::new(MAP));
    editor.set("pom.xml", "<project xmlns='urn:other'/>");
    editor.expect("pom.xml", &[]);
    editor.set("a.xmi", "<o:Root xmlns:o='urn:other' xmlns:xmi='http://www.omg.org/XMI' xmi:version='2.0'/>");
    editor.expect("a.xmi", &["no-metamodel"]);
}

#[test]
fn a_model_follows_its_metamodel() {
    let mut editor = Editor::new(Project::new(MAP));
    editor.set("models/a.xmi", &model("<towns/>"));
    editor.expect("models/a.xmi", &["too-few-values"]);
    editor.project.0.write("m.ecore", ecore(&MAP.replace("EString 1", "EString")));
    editor.tell("workspace/didChangeWatchedFiles", json!({"changes": [{"uri": editor.uri("m.ecore"), "type": 2}]}));
    editor.expect("models/a.xmi", &[]);
    editor.set("m.ecore", &ecore(MAP));
    editor.expect("models/a.xmi", &["too-few-values"]);
    editor.tell("textDocument/didClose", json!({"textDocument": {"uri": editor.uri("m.ecore")}}));
    editor.expect("models/a.xmi", &[]);
}

#[test]
fn a_model_follows_the_files_that_it_links_to() {
    let mut editor = Editor::new(Project::new(MAP).with("a.xmi", model(TOWNS)));
    editor.set("b.xmi", &model(r#"<roads><to href="a.xmi#//@towns.1"/></roads>"#));
    editor.expect("b.xmi", &[]);
    editor.set("a.xmi", &model(r#"<towns name="A"/>"#));
    editor.expect("b.xmi", &["dangling-link"]);
}

#[test]
fn constraint_files_are_checked_and_applied_unsaved() {
    let sheet = "import \"m.ecore\"\nconstraint NoTown { forbid t: Twon }\n";
    let mut editor = Editor::new(Project::new(MAP).with("rules.emfix", sheet));
    editor.set("rules.emfix", sheet);
    assert_eq!(editor.expect("rules.emfix", &["malformed-file"])[0]["range"], editor.range("rules.emfix", "Twon"));
    editor.replace("rules.emfix", "Twon", "Town");
    editor.expect("rules.emfix", &[]);
    editor.set("emfix.toml", "constraints = [\"rules.emfix\"");
    editor.expect("emfix.toml", &["malformed-file"]);
    editor.replace("emfix.toml", "emfix\"", "emfix\"]");
    editor.set("a.xmi", &model(TOWNS));
    editor.expect("a.xmi", &["NoTown", "NoTown"]);
}
