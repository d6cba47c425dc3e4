//! What EMF cannot load does not pass, and what is not read is named.

use crate::fixture::{ECORE, Project, XMLNS, diagram, ecore, model};

const META: &str = "Root: goats Goat * <>; Goat: name EString";

/// Holds that a file is an error of `check`, and stops the commit that brings it.
#[track_caller]
fn fails(project: Project, name: &str, content: &str, words: &str) {
    let project = project.committed().with(name, content);
    let run = project.run("check --format json");
    let problem = &run.file(name)["problems"][0];
    assert!(problem["severity"] == "error" && problem["message"].as_str().unwrap().contains(words), "{}", run.stdout);
    project.git("add -A");
    let hook = project.run("hook run");
    assert!(run.status > 0 && hook.status > 0 && hook.stdout.contains(words), "{}", hook.stdout);
}

fn in_conflict(line: &str) -> String {
    format!("\n<<<<<<< HEAD\n{line}\n=======\n{line}\n>>>>>>> side\n")
}

#[test]
fn conflict_markers() {
    fails(Project::new(META), "d.notation", &diagram(&in_conflict("<node/>")), "conflict marker");
    fails(Project::new(META), "d.view", &in_conflict(&diagram("")), "conflict marker");
    let other = ecore("A:")
        .replace("urn:m", "urn:other")
        .replace("</eClassifiers>", &format!("</eClassifiers>{}", in_conflict("")));
    fails(Project::new(META), "other.ecore", &other, "conflict marker");
}

#[test]
fn an_emptied_file() {
    let project = || {
        Project::new(META)
            .with("hill.ranch", model(""))
            .with("d.view", diagram(""))
            .with("other.ecore", ecore("A:").replace("urn:m", "urn:other"))
    };
    for name in ["hill.ranch", "d.view", "other.ecore", "new.aird"] {
        fails(project(), name, "", "empty");
    }
    fails(project(), "d.view", "\r\n", "empty");
    fails(project(), "hill.ranch", "<?xml version=\"1.0\"?>\n", "");
    let project = project().with("notes.txt", "text").with("__init__.py", "").committed().with("notes.txt", "");
    project.run("check").says(0, "no problems");
}

#[test]
fn a_root_without_its_namespace() {
    let xmi = r#"xmi:version="2.0" xmlns:xmi="http://www.omg.org/XMI""#;
    for root in [format!("<Root {xmi}/>"), format!("<m:Root {xmi}/>"), "<m:Root/>".to_owned()] {
        fails(Project::new(META), "a.ranch", &root, "the package `urn:m` in m.ecore has the class Root");
    }
    fails(Project::new(META), "d.view", &format!("<Diagram {xmi}/>"), "no namespace");
    fails(Project::new(META), "other.ecore", &format!(r#"<EPackage {xmi} name="other"/>"#), "");
    Project::new(META).with("a.xmi", format!("<Root {xmi}/>")).run("check a.xmi").says(2, "`urn:m`");
    Project::new(META).with("settings.xml", "<Root/>").run("check").says(0, "no problems");
    // EMF writes this for a package without an nsURI.
    let project = Project::new("").with("m.ecore", ecore(META).replace(r#" nsURI="urn:m""#, ""));
    assert_eq!(project.with("a.xmi", format!("<Root {xmi}/>")).run("check").status, 0);
}

#[test]
fn content_of_another_version() {
    let project = || Project::new("").with("m.ecore", ecore(META).replace("urn:m", "urn:m:2.0"));
    let old = r#"xmlns:old="urn:m:1.0""#;
    let mixed = format!(r#"<m:Root {XMLNS} {old}><goats xsi:type="old:Goat"/></m:Root>"#)
        .replace(r#""urn:m""#, r#""urn:m:2.0""#);
    fails(project(), "a.xmi", &mixed, "differs only in version");
    let view =
        |class: &str| diagram(&format!(r#"<node {old}><shows xsi:type="{class}" href="pathmap://x#y"/></node>"#));
    fails(project(), "d.view", &view("old:Goat"), "differs only in version");
    project().with("d.view", view("d:Node")).run("check").says(0, "no problems");
    let other = ecore("A:").replace("urn:m", "urn:other").replace(ECORE, &ECORE.replace("2002", "2003"));
    fails(project(), "other.ecore", &other, "differs only in version");
}

#[test]
fn a_garbled_root_path_in_a_metamodel() {
    let other = ecore("A:; B < A:").replace("urn:m", "urn:other");
    fails(Project::new(META), "other.ecore", &other.replace("#//A", "#/x"), "#/x");
    assert_eq!(Project::new(META).with("other.ecore", other.replace("#//A", "#//X")).run("check").status, 0);
}

#[test]
fn entities_are_beyond_emfix_and_not_beyond_emf() {
    let text = format!("<!DOCTYPE d [<!ENTITY e \"x\">]>\n{}", diagram("&e;"));
    assert_eq!(Project::new(META).with("d.view", text).run("check").status, 0);
}

#[test]
fn models_and_constraints_that_are_not_read_get_a_line() {
    let project = Project::new(META)
        .with("a.json", r#"{"eClass": "urn:m#//Root"}"#)
        .with("b.ranch", r#"[{"$type": "urn:m#//Root"}]"#)
        .with("package.json", r##"{"type": "module", "home": "#//"}"##)
        .with("c.flexmi", "?nsuri: urn:m\nroot:\n")
        .with("rules.ocl", "import 'm.ecore'\npackage m\ncontext Root\ninv some: true\nendpackage\n");
    let run = project.run("check");
    for words in ["over a.json, b.ranch: models in JSON", "over c.flexmi: Flexmi", "over rules.ocl: an OCL file"] {
        run.says(0, words);
    }
    assert!(!project.run("check -c rules.ocl").stdout.contains("rules.ocl"));
    assert!(!project.with("emfix.toml", "constraints = [\"rules.ocl\"]\n").run("check").stdout.contains("rules.ocl"));
}

#[test]
fn a_stray_character_at_the_top_or_a_cut_in_the_root_tag() {
    let project = || Project::new(META).with("hill.ranch", model("")).with("d.view", diagram(""));
    fails(project(), "hill.ranch", &format!("x<?xml version=\"1.0\"?>\n{}", model("")), "outside the root");
    fails(project(), "d.view", "<?xml version=\"1.0\"?>\n<d:Dia", "truncated");
}

#[test]
fn a_template_or_an_empty_text_file_is_no_broken_model() {
    let project = Project::new(META).with("d.mustache", diagram("<node {{attributes}}/>"));
    project.with("example.txt", model("")).with("requirements.txt", "").run("check").says(0, "0 errors");
}
