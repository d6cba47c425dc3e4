//! Several folders, and the requests about whole ones.

use base64::Engine;
use serde_json::{Value, json};

use crate::client::Editor;
use crate::fixture::{Project, ecore, jar, model};
use crate::{MAP, TOWNS};

/// Folders with nothing that marks a project, of which some are open.
fn editor(files: &[(&str, &[u8])], open: &[&str], places: &[&str]) -> Editor {
    let mut project = Project::new(MAP);
    std::fs::remove_file(project.0.join("m.ecore")).unwrap();
    let _ = std::fs::remove_file(project.0.join("emfix.toml"));
    for (name, bytes) in files {
        project = project.with(name, bytes);
    }
    Editor::starting(project, "utf-16", |editor| {
        let places: Vec<_> = places.iter().map(|name| editor.project.0.join(name)).collect();
        let options = json!({"metamodels": places, "history": true});
        json!({"capabilities": {}, "workspaceFolders": folders(editor, open), "initializationOptions": options})
    })
}

fn folders(editor: &Editor, names: &[&str]) -> Value {
    names.iter().map(|name| json!({"uri": editor.uri(name), "name": name})).collect()
}

fn broken() -> String {
    model(&format!("{TOWNS}<roads/>"))
}

#[test]
fn the_metamodel_is_found_in_any_folder_while_that_is_open() {
    let mut editor = editor(&[("meta/m.ecore", ecore(MAP).as_bytes()), ("own/a.xmi", b"")], &["own"], &[]);
    editor.set("own/a.xmi", &broken());
    editor.expect("own/a.xmi", &["no-metamodel"]);
    for (change, code) in [("added", "too-few-values"), ("removed", "no-metamodel")] {
        let event = json!({"event": {change: folders(&editor, &["meta"])}});
        editor.tell("workspace/didChangeWorkspaceFolders", event);
        editor.expect("own/a.xmi", &[code]);
    }
}

#[test]
fn a_workspace_is_checked_with_its_other_projects_and_its_installation() {
    let linking = model(r#"<roads><to href="platform:/resource/atlas/b.xmi#//@towns.7"/></roads>"#);
    let (plugin, towns) = (jar(&[("model/m.ecore", &ecore(MAP))]), model(TOWNS));
    let files: [(&str, &[u8]); 4] = [
        ("eclipse/maps_1.0.jar", &plugin),
        ("own/deep/a.xmi", linking.as_bytes()),
        ("other/b.xmi", towns.as_bytes()),
        ("other/.project", b"<projectDescription><name>atlas</name></projectDescription>"),
    ];
    let mut editor = editor(&files, &["own", "other"], &["eclipse/maps_1.0.jar"]);
    let all = editor.ask("emfix/workspaceProblems", json!({})).unwrap();
    assert_eq!(all["files"].as_array().unwrap().len(), 2, "{all:#}");
    let own = editor.ask("emfix/workspaceProblems", json!({"uris": [editor.uri("own")]})).unwrap();
    let [file] = &own["files"].as_array().unwrap()[..] else { panic!("{own:#}") };
    assert_eq!(file["uri"], editor.uri("own/deep/a.xmi"));
    assert_eq!((&file["checked"], &file["problems"][0]["rule"]), (&json!("full"), &json!("dangling-link")));
}

#[test]
fn a_metamodel_that_comes_to_another_folder_is_seen_unannounced() {
    let mut editor = editor(&[("own/a.xmi", broken().as_bytes()), ("meta/notes", b"")], &["own", "meta"], &[]);
    for checked in ["links", "full"] {
        let answer = editor.ask("emfix/workspaceProblems", json!({"uris": [editor.uri("own")]})).unwrap();
        assert_eq!(answer["files"][0]["checked"], checked);
        editor.project.0.write("meta/m.ecore", ecore(MAP));
    }
}

#[test]
fn a_repair_comes_as_a_splice_of_the_bytes() {
    let latin = |body: &str| -> Vec<u8> {
        format!("<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>{}", model(body)).chars().map(|c| c as u8).collect()
    };
    let [before, after] =
        ["", " to=\"é\""].map(|link| latin(&format!(r#"<towns xmi:id="é" name="Orléans"/><roads{link}/>"#)));
    let mut editor = editor(&[("p/m.ecore", ecore(MAP).as_bytes()), ("p/a.xmi", &before)], &["p"], &[]);
    let spliced = |repair: &Value| {
        let [change] = &repair["changes"].as_array().unwrap()[..] else { panic!("{repair:#}") };
        let [length, start, end] = ["length", "start", "end"].map(|name| change[name].as_u64().unwrap() as usize);
        assert_eq!(length, before.len());
        let new = base64::engine::general_purpose::STANDARD.decode(change["base64"].as_str().unwrap()).unwrap();
        [&before[..start], &new, &before[end..]].concat()
    };
    assert_eq!(editor.ask("emfix/workspaceRepair", json!({"sure": true})).unwrap()["changes"], json!([]));
    let repair = editor.ask("emfix/workspaceRepair", json!({})).unwrap();
    assert!(spliced(&repair) == after && repair["diff"].as_str().unwrap().starts_with("--- a/a.xmi"), "{repair:#}");
    let params = json!({"textDocument": {"uri": editor.uri("p/a.xmi")}, "object": "//@roads.0", "changes": true});
    let best = &editor.ask("emfix/alternatives", params).unwrap()["problems"][0]["alternatives"][0];
    assert!(spliced(best) == after && best["sure"] == false, "{best:#}");
    assert_eq!(std::fs::read(editor.project.0.join("p/a.xmi")).unwrap(), before);
}
