//! Navigation, the custom requests, and the life of the server.

use serde_json::{Value, json};

use crate::client::Editor;
use crate::fixture::{Project, model};
use crate::{MAP, TOWNS};

#[test]
fn links_are_followed_across_files() {
    let (own, other) = (format!(r#"{TOWNS}<roads to="//@towns.1"/>"#), r#"<to href="a.xmi#//@towns.1"/>"#);
    let project = Project::new(MAP).with("a.xmi", model(&own)).with("b.xmi", model(&format!("<roads>{other}</roads>")));
    let mut editor = Editor::new(project);
    let found = editor.ask("textDocument/definition", editor.at("b.xmi", "@towns")).unwrap();
    assert_eq!(found[0]["uri"], editor.uri("a.xmi"));
    assert_eq!(found[0]["range"]["start"], editor.range("a.xmi", "<towns name=\"B\"")["start"]);

    let hover = editor.ask("textDocument/hover", editor.at("a.xmi", "@towns")).unwrap();
    assert!(hover["contents"]["value"].as_str().unwrap().starts_with("Town \"B\""), "{hover}");
    assert_eq!(editor.ask("textDocument/hover", editor.at("a.xmi", "name=")), Ok(Value::Null));

    let place = |name: &str, words: &str| json!({"uri": editor.uri(name), "range": editor.range(name, words)});
    let expected = json!([place("a.xmi", "//@towns.1"), place("b.xmi", other)]);
    assert_eq!(editor.ask("textDocument/references", editor.at("a.xmi", "name=\"B\"")), Ok(expected));
}

#[test]
fn a_tree_editor_works_by_fragment() {
    let mut editor = Editor::new(Project::new(MAP));
    editor.set("a.xmi", &model(r#"<towns xmi:id="t" name="A" size="large"/><roads/>"#));
    let document = json!({"uri": editor.uri("a.xmi")});
    let all = editor.ask("emfix/problems", json!({"textDocument": document})).unwrap();
    assert_eq!((&all["problems"][0]["object"], &all["problems"][1]["object"]), (&json!("t"), &json!("//@roads.0")));

    let mut ask = |object: &str, value: Option<&str>| {
        let params = json!({"textDocument": document, "object": object, "value": value, "limit": 1});
        editor.ask("emfix/alternatives", params).map(|answer| answer["problems"][0].clone())
    };
    let road = ask("//@roads.0", None).unwrap();
    let best = &road["alternatives"][0];
    assert_eq!(
        (&best["level"], &best["edits"][0]["target"], &road["more"]),
        (&json!("add"), &json!("t"), &json!(true))
    );
    assert_eq!((&best["cures"][0]["rule"], &best["causes"]), (&json!("too-few-values"), &json!([])));
    assert_eq!(ask("//@roads.9", None), Err(-32602));
    assert_eq!(ask("//@towns.0", None).unwrap()["valueType"], "EInt");
    assert_eq!(ask("t", Some("huge")).unwrap()["obstacle"], "\"huge\" is no EInt");
    let typed = ask("t", Some("12")).unwrap();
    editor.apply(&typed["alternatives"][0]);

    let repair = editor.ask("emfix/repair", json!({"textDocument": document})).unwrap();
    assert_eq!(repair["files"][0]["edits"][0]["op"], "link");
    editor.apply(&repair);
    assert_eq!(editor.text("a.xmi"), model(r#"<towns xmi:id="t" name="A" size="12"/><roads to="t"/>"#));
}

#[test]
fn bad_requests_are_refused_and_the_server_lives_on() {
    let mut editor = Editor::new(Project::new(MAP));
    editor.set("a.xmi", &model(TOWNS));
    editor.tell("textDocument/didChange", json!(7));
    assert_eq!(editor.ask("emfix/unknown", json!({})), Err(-32601));
    assert_eq!(editor.ask("textDocument/hover", json!({})), Err(-32602));
    assert_eq!(editor.ask("emfix/problems", json!({"textDocument": {"uri": editor.uri("absent.xmi")}})), Err(-32803));
    let beyond = json!({"textDocument": {"uri": editor.uri("a.xmi")}, "position": {"line": 99, "character": u32::MAX}});
    assert_eq!(editor.ask("textDocument/definition", beyond), Ok(Value::Null));
    assert_eq!(editor.ask("shutdown", Value::Null), Ok(Value::Null));
    assert_eq!(editor.exit(), Some(0));
    assert_eq!(Editor::new(Project::new(MAP)).exit(), Some(1));
}

#[test]
fn a_client_without_literals_gets_commands() {
    let mut editor = Editor::starting(Project::new(MAP), "utf-16", |_| json!({"capabilities": {}}));
    editor.set("a.xmi", &model(&format!("{TOWNS}<roads/>")));
    let [command, ..] = &editor.actions("a.xmi", "<roads", "quickfix")[..] else { panic!("no action") };
    assert!(command["command"].is_string() && command["edit"].is_null(), "{command}");
    let request = json!({"jsonrpc": "2.0", "id": 99, "method": "workspace/executeCommand", "params": command});
    editor.send_text(&request.to_string());
    let edit = loop {
        if let lsp_server::Message::Request(request) = editor.receive() {
            assert_eq!(request.method, "workspace/applyEdit");
            break request.params["edit"]["changes"][editor.uri("a.xmi")].to_string();
        }
    };
    assert!(edit.contains("to="), "{edit}");
}

#[test]
fn a_change_to_another_document_fails_no_request() {
    let mut editor = Editor::new(Project::new(MAP));
    editor.set("a.xmi", &model(&format!("{TOWNS}<roads/>")));
    editor.set("b.xmi", &model(""));
    let change = json!({"textDocument": {"uri": editor.uri("b.xmi"), "version": 2}, "contentChanges": []});
    let change = |_| Some(lsp_server::Notification::new("textDocument/didChange".to_owned(), change.clone()));
    let actions = editor.ask_then("textDocument/codeAction", editor.at("a.xmi", "<roads"), change).unwrap();
    assert_eq!(actions[0]["kind"], "quickfix");
}

#[test]
fn neither_a_lone_surrogate_nor_bad_json_ends_the_server() {
    let mut editor = Editor::new(Project::new(MAP));
    let document = json!({"uri": editor.uri("a.xmi"), "version": 1, "text": model(r#"<towns name="HALF" size="x"/>"#)});
    let open = json!({"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": {"textDocument": document}});
    editor.send_text("{\"jsonrpc\":");
    editor.send_text(&open.to_string().replace("HALF", "\\ud83d"));
    let answer = editor.ask("emfix/problems", json!({"textDocument": {"uri": editor.uri("a.xmi")}})).unwrap();
    assert_eq!(answer["problems"][0]["feature"], "size");
}
