//! Zipped models, and files that are something else than their name says.

use std::fs;
use std::io::{Cursor, Read, Write};

use serde_json::json;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use crate::common::emfix;
use crate::fixture::{Project, ecore, model};

const META: &str = "Root: a A * <>; A: id EString iD=true, to A 1";
const EMF: &str = "ResourceContents";
const PAGE: &str = "\n<!DOCTYPE html>\n<html lang=en><link crossorigin></html>";
const BINARY: &[u8] = b"\x89emf\n\r\x1A\n\0\x01";

fn broken() -> String {
    model("<a id=\"x\"/>")
}

fn sound() -> String {
    model("<a id=\"x\" to=\"x\"/>")
}

/// Java's writer streams, and so puts the sizes of an entry behind its data.
fn zipped_as(options: SimpleFileOptions, streams: bool, entries: &[(&str, &[u8])]) -> Vec<u8> {
    fn fill(mut zip: ZipWriter<impl Write + std::io::Seek>, options: SimpleFileOptions, entries: &[(&str, &[u8])]) {
        for (name, content) in entries {
            zip.start_file(name, options).unwrap();
            zip.write_all(content).unwrap();
        }
        zip.set_comment("a comment").unwrap();
        zip.finish().unwrap();
    }
    let mut bytes = Vec::new();
    if streams {
        fill(ZipWriter::new_stream(&mut bytes), options, entries);
    } else {
        fill(ZipWriter::new(Cursor::new(&mut bytes)), options, entries);
    }
    bytes
}

fn zipped(name: &str, content: impl AsRef<[u8]>) -> Vec<u8> {
    zipped_as(SimpleFileOptions::default(), true, &[(name, content.as_ref())])
}

fn bytes(project: &Project, name: &str) -> Vec<u8> {
    fs::read(project.0.join(name)).unwrap()
}

fn unzipped(project: &Project, name: &str) -> String {
    let mut text = String::new();
    ZipArchive::new(Cursor::new(bytes(project, name))).unwrap().by_index(0).unwrap().read_to_string(&mut text).unwrap();
    text
}

/// Changes a field of the only header in the central directory.
fn with_field(mut archive: Vec<u8>, offset: usize, value: &[u8]) -> Vec<u8> {
    let header = archive.windows(4).position(|window| window == b"PK\x01\x02").unwrap();
    archive[header + offset..][..value.len()].copy_from_slice(value);
    archive
}

#[test]
fn a_repaired_archive_is_what_its_writer_would_have_made() {
    let time = zip::DateTime::from_date_and_time(2019, 12, 25, 17, 34, 0).unwrap();
    let usual = SimpleFileOptions::default().last_modified_time(time).unix_permissions(0o640);
    for options in [usual, usual.compression_method(CompressionMethod::Stored), usual.large_file(true)] {
        for streams in [true, false] {
            let archive = |text: String| {
                let entries = [("images/b.png", &b"\x89PNG"[..]), ("model.xml", text.as_bytes()), ("images/a", b"a")];
                zipped_as(options, streams, &entries)
            };
            let project = Project::new(META).with("a.plan", archive(broken()));
            project.run("repair").says(0, "repaired 1 problem");
            assert_eq!(bytes(&project, "a.plan"), archive(sound()), "{options:?}, {streams}");
            project.run("undo").says(0, "Restored a.plan");
            assert_eq!(bytes(&project, "a.plan"), archive(broken()));
        }
    }
}

#[test]
fn a_scan_finds_zipped_models_under_any_name() {
    let project = Project::new(META)
        .with("a.zip", zipped(EMF, broken()))
        .with("b.plan", zipped("own name", broken()))
        .with("c", zipped("model.xml", broken()));
    project.run("repair").says(0, "repaired 3 problems");
    assert_eq!(["a.zip", "b.plan", "c"].map(|name| unzipped(&project, name)), [sound(), sound(), sound()]);
}

#[test]
fn a_sound_archive_is_not_written_and_is_copied_as_it_is() {
    let fast = SimpleFileOptions::default().compression_level(Some(1));
    let archive = zipped_as(fast, true, &[(EMF, sound().as_bytes())]);
    let project = Project::new(META).with("a.xmi", &archive);
    project.run("repair").says(0, "2 files: no problems");
    assert!(!project.0.join(".emfix").exists());
    project.run("repair a.xmi -o copy").says(0, "no problems");
    assert_eq!(bytes(&project, "copy"), archive);
}

#[test]
fn a_diff_shows_the_model_and_a_copy_is_zipped() {
    let project = Project::new(META).with("a.xmi", zipped(EMF, broken()));
    project.run("repair a.xmi --diff -o copy").says(0, &format!("+{}", sound().trim()));
    assert_eq!((unzipped(&project, "a.xmi"), unzipped(&project, "copy")), (broken(), sound()));
}

#[test]
fn a_zipped_base_tells_what_was_lost() {
    let text = |link: &str| model(&format!("<a id=\"x\" to=\"x\"/><a id=\"y\" to=\"y\"/><a id=\"z\"{link}/>"));
    for link in [" to=\"x\"", " to=\"y\""] {
        let project = Project::new(META).with("a.xmi", zipped(EMF, text(""))).with("old", zipped(EMF, text(link)));
        project.run("repair a.xmi --base old").says(0, "repaired 1 problem");
        assert_eq!(unzipped(&project, "a.xmi"), text(link));
    }
}

fn linking(file: &str, index: usize) -> String {
    model(&format!("<a><to href=\"{file}#//@a.{index}\"/></a>"))
}

#[test]
fn links_lead_into_an_archive() {
    for (name, entry) in [("b.plan", EMF), ("b.zip", "b.xmi")] {
        let project = Project::new(META).with(name, zipped(entry, sound()));
        let project = project.with("a.xmi", linking(name, 0)).with("c.xmi", linking(name, 5));
        assert_eq!(project.run("check --format json a.xmi c.xmi").rules(), ["dangling-link"], "{name}");
    }
}

/// Its repair removes the first `A`, and the zipped model links to the last.
fn crowded() -> Project {
    let text = model("<a/><a id=\"y\" to=\"z\"/><a id=\"z\" to=\"y\"/>");
    Project::new(&META.replace("A *", "A 0..2")).with("a.xmi", text).with("b.plan", zipped(EMF, linking("a.xmi", 2)))
}

#[test]
fn the_links_of_an_archive_are_kept_aimed() {
    let project = crowded();
    project.run("repair a.xmi").says(0, "b.plan");
    assert_eq!(unzipped(&project, "b.plan"), linking("a.xmi", 1));
}

#[test]
fn no_other_program_is_told_to_edit_an_archive() {
    let project = crowded();
    let path = project.0.join("a.xmi").to_str().unwrap().replace('\\', "/");
    let uri = format!("file:///{}", path.trim_start_matches('/'));
    let document = json!({"uri": uri, "version": 1, "text": project.read("a.xmi")});
    let messages = [
        json!({"id": 1, "method": "initialize", "params": {"capabilities": {}}}),
        json!({"method": "initialized", "params": {}}),
        json!({"method": "textDocument/didOpen", "params": {"textDocument": document}}),
        json!({"id": 2, "method": "emfix/alternatives", "params": {"textDocument": {"uri": uri}, "object": "/"}}),
        json!({"id": 3, "method": "emfix/repair", "params": {"textDocument": {"uri": uri}}}),
        json!({"id": 4, "method": "shutdown"}),
        json!({"method": "exit"}),
    ];
    let framed = messages.map(|mut message| {
        message["jsonrpc"] = json!("2.0");
        format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len())
    });
    let output = emfix::command().arg("lsp").write_stdin(framed.concat()).output().unwrap();
    let answers = String::from_utf8(output.stdout).unwrap();
    assert!(answers.contains("too-many-values") && answers.contains("has to change a zipped model"), "{answers}");
    assert!(!answers.contains("b.plan\":["), "{answers}");

    assert!(!project.run("check --format sarif").stdout.contains("artifactChanges"));
    let plain = project.with("b.plan", linking("a.xmi", 2));
    plain.run("check --format sarif").says(1, "artifactChanges");
}

#[test]
fn a_metamodel_may_be_zipped() {
    let project = Project::new(META).with("m.ecore", zipped(EMF, ecore(META))).with("a.xmi", broken());
    project.run("check m.ecore").says(0, "1 file: no problems");
    project.repairs("", "a.xmi", &sound());
}

#[test]
fn what_is_no_model_is_named_for_what_it_is() {
    let whole = zipped(EMF, sound());
    let second = zipped_as(SimpleFileOptions::default(), true, &[("a", b"a"), (EMF, sound().as_bytes())]);
    let cases: [(Vec<u8>, &str); 14] = [
        (PAGE.into(), "this is an HTML page"),
        (BINARY.into(), "this is an EMF binary resource"),
        (b"\x1F\x8B\x08\0".into(), "this is gzip data"),
        (b"{\n  \"eClass\": \"urn:m#//Root\"\n}".into(), "this is JSON"),
        (zipped(EMF, BINARY), "this zip archive holds an EMF binary resource"),
        (zipped("a.txt", "words"), "this zip archive holds no XML"),
        (second, "this is a zip archive, but no zipped model"),
        (whole[..whole.len() / 2].into(), "damaged or truncated"),
        (with_field(whole.clone(), 16, b"crc!"), "damaged or truncated"),
        (with_field(whole.clone(), 24, &[9, 0, 0, 0]), "damaged or truncated"),
        (with_field(whole.clone(), 8, &[9]), "is encrypted"),
        (with_field(whole.clone(), 10, &[12]), "not compressed by Deflate"),
        (with_field(whole.clone(), 24, &1_000_000_001_u32.to_le_bytes()), "limit of 1 GB"),
        (zipped(EMF, &sound()[..sound().len() - 5]), "the file is truncated"),
    ];
    for (content, cause) in cases {
        let project = Project::new(META).with("a.xmi", &content);
        project.run("repair").says(2, cause);
        project.run("repair a.xmi").says(2, cause);
        assert_eq!(bytes(&project, "a.xmi"), content);
    }
}

#[test]
fn a_scan_only_notes_what_may_not_be_meant_as_a_model() {
    let whole = zipped(EMF, sound());
    let run = Project::new(META)
        .with("a.plan", &whole)
        .with("page.plan", PAGE)
        .with("binary.plan", BINARY)
        .with("page.ecore", PAGE)
        .with("tidy.xmi", "<html><body/></html>")
        .with("cut.other", &whole[..whole.len() / 2])
        .run("check");
    run.says(0, "2 files: no problems");
    for (name, cause) in [
        ("page.plan", "an HTML page"),
        ("binary.plan", "an EMF binary resource"),
        ("page.ecore", "an HTML page"),
        ("tidy.xmi", "an HTML page"),
    ] {
        run.says(0, &format!("{name} was not checked: this is {cause}"));
    }
    run.says(0, "cut.other was not checked: this zip archive is damaged");
}

#[test]
fn a_scan_says_nothing_of_ordinary_archives_and_pages() {
    let several = |first: &str, second: &str| {
        zipped_as(SimpleFileOptions::default(), true, &[(first, b"<a xmlns='urn:a'/>"), (second, broken().as_bytes())])
    };
    let project = Project::new(META)
        .with("a.zip", zipped(EMF, sound()))
        .with("backup.zip", zipped("model.xml", broken()))
        .with("plugin.jar", zipped("a.xmi", broken()))
        .with("text.docx", several("[Content_Types].xml", "word/document.xml"))
        .with("other.tool", several("model.xml", "a.xmi"))
        .with("map.kmz", zipped("doc.kml", "<kml xmlns='urn:kml'/>"))
        .with("cut.xlsx", &several("[Content_Types].xml", "a")[..60])
        .with("index.html", PAGE)
        .with("model.html", sound())
        .with("grammar.xtextbin", BINARY);
    let run = project.run("check");
    assert_eq!((run.status, run.stdout.trim()), (0, "Checked 3 files: no problems."));
}
