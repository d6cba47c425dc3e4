//! Finding metamodels, and many files as one model.

use std::io::Write;

use crate::fixture::{Project, XMLNS, ecore, model};

const META: &str = "Root: a A 0..2 <> /root; A: root Root /a, name EString, see A *, to A /from, from A /to";

#[test]
fn a_scan_knows_models_by_content_and_honours_gitignore() {
    let broken = model("<a see='x'/>");
    let project = Project::new(META)
        .with("deep/a.anything", &broken)
        .with("bin/a.xmi", &broken)
        .with(".gitignore", "bin/\n")
        .with("notes.txt", "hello");
    let run = project
        .with("other.xmi", broken.replace("urn:m", "urn:other"))
        .with("plugin.xml", "<plugin/>")
        .run("check --format json");
    assert_eq!(
        (run.json()["files"].as_array().unwrap().len(), &run.json()["files"][0]["path"], &run.json()["skipped"]),
        (3, &"deep/a.anything".into(), &1.into())
    );
}

#[test]
fn the_nearest_metamodel_wins_and_a_tie_is_an_error() {
    let strict = ecore("Root: name EString 1");
    let project = Project::new("Root").with("p/m.ecore", &strict).with("p/a.xmi", model("")).with("a.xmi", model(""));
    assert_eq!(project.run("check --format json").rules(), ["too-few-values"]);
    let project = project.with("twin.ecore", &strict);
    project.run("check a.xmi").says(2, "both m.ecore and twin.ecore claim the namespace `urn:m`");
    project.run("check a.xmi -m m.ecore").says(0, "no problems");
}

#[test]
fn a_missing_metamodel_names_another_version() {
    let project = Project::new("Root");
    let text = project.read("m.ecore").replace("nsURI=\"urn:m", "nsURI=\"urn:m/2.0");
    project
        .with("m.ecore", text)
        .with("a.xmi", model("").replace("urn:m", "urn:m/1.1"))
        .run("check a.xmi")
        .says(2, "m.ecore has `urn:m/2.0`, which differs only in version");
}

#[test]
fn a_metamodel_is_found_in_a_jar() {
    let mut jar = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    jar.start_file("model/m.ecore", zip::write::SimpleFileOptions::default()).unwrap();
    jar.write_all(ecore("Root: name EString 1").as_bytes()).unwrap();
    let project = Project::new("")
        .with("m.ecore", "")
        .with("plugins/org.example_1.0.jar", jar.finish().unwrap().into_inner())
        .with("a.xmi", model(""));
    for place in ["plugins", "plugins/org.example_1.0.jar"] {
        assert_eq!(project.run(&format!("check a.xmi --format json -m {place}")).rules(), ["too-few-values"]);
    }
}

#[test]
fn workspace_uris_resolve_by_project_name() {
    let description = |name: &str| format!("<projectDescription><name>{name}</name></projectDescription>");
    let project = Project::new(META)
        .with("plugins/x/.project", description("org.lib"))
        .with("plugins/x/my models/b.xmi", model("<a/>"))
        .with("tests/y/.project", description("org.app"))
        .with("emfix.toml", "[uri-map]\n'pathmap://LIB/' = 'plugins/x/'");
    let absolute = format!("file://{}/", project.0.join("plugins/x").display());
    for start in [
        "platform:/resource/org.lib/",
        "platform:/plugin/org.lib/",
        "../../org.lib/",
        "../../../plugins/x/",
        "pathmap://LIB/",
        &absolute,
    ] {
        project.0.write(
            "tests/y/model/a.xmi",
            model(&format!("<a see='{start}my%20models/b.xmi#//@a.0'><see href='{start}my models/b.xmi#//@a.1'/></a>")),
        );
        let mut rules = project.run("check --format json").rules();
        rules.retain(|rule| start != absolute || rule != "nonportable-link");
        assert_eq!(rules, ["dangling-link"], "{start}");
    }
}

#[test]
fn paths_in_files_that_were_not_named_are_re_aimed() {
    let linking = |n: u8| model(&format!("<a><see href='a.xmi#//@a.{n}'/></a>"));
    let diagram = |n: u8| format!("<d:Diagram xmlns:d='urn:diagram'><target href='../a.xmi#//@a.{n}'/></d:Diagram>");
    let project = Project::new(META)
        .with("a.xmi", model("<a/><a name='1'/><a name='2'/>"))
        .with("b.xmi", linking(2))
        .with("views/a.aird", diagram(1));
    project.repairs("a.xmi", "a.xmi", &model("<a name='1'/><a name='2'/>"));
    assert_eq!((project.read("b.xmi"), project.read("views/a.aird")), (linking(1), diagram(0)));
}

#[test]
fn nothing_shifts_while_a_linking_file_cannot_be_read() {
    let surplus = model("<a/><a/><a/>");
    let project = Project::new(META)
        .with("a.xmi", &surplus)
        .with("b.xmi", model("\n<<<<<<< HEAD\n<a><see href='a.xmi#//@a.2'/></a>"));
    assert_eq!(project.repairs("a.xmi", "a.xmi", &surplus).all("problems", "unrepaired/reason"), ["not-understood"]);
}

#[test]
fn an_opposite_end_in_another_file_is_written() {
    let project = Project::new(META)
        .with("a b.xmi", model("<a><to href='sub/b.xmi#//@a.0'/></a>"))
        .with("sub/b.xmi", model("<a/>"));
    assert_eq!(project.run("check --format json").rules(), ["missing-opposite"]);
    project.repairs("--level safe", "sub/b.xmi", &model(r#"<a><from href="../a%20b.xmi#//@a.0"/></a>"#));
}

#[test]
fn a_fragment_has_its_container_in_another_file() {
    let project = Project::new("Root: a A 1 <> /root; A: root Root 1 /a")
        .with("a.xmi", model("<a href='part.xmi#/'/>"))
        .with("part.xmi", format!("<m:A {XMLNS}/>"));
    project.run("check part.xmi").says(0, "no problems");
    project.run("repair").says(0, "no problems");
}

#[test]
fn a_link_to_a_renamed_file_is_corrected_if_one_file_has_its_id() {
    let linking = |file: &str| model(&format!("<a><see href='{file}#x1'/></a>"));
    let project = Project::new(META).with("a.xmi", linking("old.xmi")).with("new.xmi", model("<a xmi:id='x1'/>"));
    project.repairs("a.xmi --level safe", "a.xmi", &linking("new.xmi"));
    let project = project.with("a.xmi", linking("old.xmi")).with("copy.xmi", model("<a xmi:id='x1'/>"));
    assert_eq!(project.repairs("", "a.xmi", &linking("old.xmi")).rules(), ["unreachable-link"]);
}

#[test]
fn the_configuration_sets_severities_and_scope() {
    let config = "version = 1\nexclude = ['old/']\n[severity]\ndangling-link = 'warning'\n[[overrides]]\nfiles = ['b.*']\nseverity = { dangling-link = 'off' }";
    let broken = model("<a see='x'/>");
    let project = Project::new(META)
        .with("emfix.toml", config)
        .with("a.xmi", &broken)
        .with("b.xmi", &broken)
        .with("old/c.xmi", &broken);
    project.run("check").says(0, "Checked 3 files: 0 errors and 1 warning");
    project.repairs("", "b.xmi", &broken);
}

#[test]
fn a_mistyped_configuration_is_refused_with_a_suggestion() {
    let cases = [
        ("\nmetamodel = []", "emfix.toml:2:1: unknown key `metamodel`; did you mean `metamodels`?"),
        ("[severity]\ndangling-links = 'off'", "did you mean `dangling-link`?"),
        ("[severity]\ndangling-link = 'warn'", "unknown value `warn`"),
        ("[costs]\ndelte = 1", "did you mean `delete`?"),
        ("version = 2\nfuture = 1", "not version 2"),
        ("metamodels = ['nowhere']", "`nowhere` does not exist"),
    ];
    for (config, words) in cases {
        Project::new(META).with("emfix.toml", config).run("check").says(2, words);
    }
}

#[test]
fn the_configuration_in_the_manual_is_accepted() {
    let page = crate::common::read(&crate::common::in_repository("docs/configuration.md"));
    let example = page.split("```").nth(1).unwrap().trim_start_matches("toml");
    let lines: Vec<&str> = example.lines().filter(|line| !line.starts_with(['m', 'c'])).collect();
    let project = Project::new("Root: n EInt").with("emfix.toml", lines.join("\n")).with("models/a.xmi", model(""));
    project.run("check").says(0, "Checked 1 file");
}
