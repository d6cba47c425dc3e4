//! Hostile sizes and text.

use crate::fixture::{Project, model};

#[test]
fn nesting_100_000_deep_is_repaired() {
    let nest = |innermost: &str| model(&format!("{}{innermost}{}", "<a n=''>".repeat(100_000), "</a>".repeat(100_000)));
    Project::new("Root: a A <>; A: a A <>, n EString 1").with("a.xmi", nest("<a/>")).repairs(
        "",
        "a.xmi",
        &nest(r#"<a n="TODO_emfix"/>"#),
    );
}

#[test]
fn a_deep_chain_of_problems_does_not_spell_out_every_path() {
    let chain = model(&format!("{}{}", "<a>".repeat(3_000), "</a>".repeat(3_000)));
    let project = Project::new("Root: a A <>; A: a A <>, n EString 1").with("a.xmi", chain);
    let objects = project.run("check --format json").all("problems", "object");
    assert_eq!(objects.len(), 3_000);
    assert_eq!(objects[199], format!("/{}", "/@a".repeat(200)));
    assert!(objects.iter().map(String::len).sum::<usize>() < 1_000_000);
}

#[test]
fn a_deep_metamodel_is_refused() {
    let deep = format!("{}{}</ecore:EPackage>", "<eSubpackages>".repeat(100_000), "</eSubpackages>".repeat(100_000));
    let project = Project::new("Root");
    let text = project.read("m.ecore").replace("</ecore:EPackage>", &deep);
    project.with("m.ecore", text).with("a.xmi", model("")).run("check a.xmi").says(2, "may nest at most 200");
}

#[test]
fn bounds_that_ask_for_billions_of_objects_are_refused() {
    let project = Project::new("Root: a A 2000000000..* <>; A: b B 2000000000..* <>; B").with("a.xmi", model(""));
    assert_eq!(project.repairs("", "a.xmi", &model("")).all("problems", "unrepaired/reason"), ["budget"]);
}

#[test]
fn text_from_a_model_cannot_steer_a_terminal_or_break_out_of_a_format() {
    let body = "<a name='&#x1B;[2J&#x9B;&quot;&lt;\u{202E}' to='x'/>";
    let project = Project::new("Root: a A * <>; A: name EString, to A")
        .with("a.xmi", format!("<?xml version='1.1'?>{}", model(body)))
        // Only XML 1.0 allows this character as it is.
        .with("b.xmi", model("<a name='\u{9B}' to='x'/>"));
    for command in ["check", "repair --dry-run --diff"] {
        let run = project.run(command);
        assert!(
            run.stdout.contains("[2J") && !run.stdout.contains(['\u{1B}', '\u{9B}', '\u{202E}']),
            "{:?}",
            run.stdout
        );
    }
    assert!(project.run("check --format json").all("problems", "message")[0].contains("\u{1B}[2J\u{9B}\"<"));
    let quoted = Project::new("Root: a Q] 1 <>; Q]: n EString 1");
    let text = quoted.read("m.ecore").replace("Q]", "A&quot;]");
    let quoted = quoted.with("m.ecore", text);
    assert!(quoted.run("explain --format dot").stdout.contains(r#"[label="A\"]_n_lower"];"#));
    assert!(quoted.run("explain --format mermaid").stdout.contains(r#"["A#34;#93;_n_lower"]"#));
}

#[cfg(unix)]
#[test]
fn no_write_leaves_the_project() {
    let meta = "Root: a A * <>; A: n EString 1, to A /from, from A /to";
    let outside = Project::new(meta).with("out.xmi", model("<a/>"));
    let project = Project::new(meta);
    std::os::unix::fs::symlink(outside.0.join("out.xmi"), project.0.join("link.xmi")).unwrap();
    project.run("repair").says(2, "symbolic link out of the project");
    std::fs::remove_file(project.0.join("link.xmi")).unwrap();
    let linking = model(&format!("<a n=''><to href='file:{}#//@a.0'/></a>", outside.0.join("out.xmi").display()));
    project.with("a.xmi", &linking).repairs("", "a.xmi", &linking);
    assert_eq!(outside.read("out.xmi"), model("<a/>"));
}
