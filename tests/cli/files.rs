//! Files as people save them, and files that cannot be read.

use std::fs;

use crate::fixture::{Project, XMLNS, model};

const META: &str = "Root: a A * <>; A: id EString iD=true, to A 1, note EString";

fn text(declared: &str, link: &str) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"{declared}\"?>\r\n<m:Root {XMLNS}>\r\n\t<a id=\"é\"{link}><note><![CDATA[<é>]]></note></a>\r\n</m:Root>\r\n"
    )
}

#[test]
fn each_encoding_is_written_back_as_it_came() {
    fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }
    let latin1 = |text: &str| text.chars().map(|c| c as u8).collect();
    type Encode = fn(&str) -> Vec<u8>;
    let cases: [(&str, Encode); 9] = [
        ("UTF-8", |text| text.into()),
        ("utf-8", |text| format!("\u{FEFF}{text}").into()),
        ("UTF-16", |text| utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes)),
        ("UTF-16BE", |text| utf16(text, u16::to_be_bytes)),
        ("ISO-8859-1", latin1),
        ("ISO8859_15", latin1),
        ("Cp1252", latin1),
        ("windows-1250", latin1),
        ("ASCII", |text| text.replace("<é>", "").replace('é', "&#xe9;").into()),
    ];
    for (declared, encode) in cases {
        let name = "dossier été/modèle 1.xmi";
        let project = Project::new(META).with(name, encode(&text(declared, "")));
        project.run("repair").says(0, "repaired 1 problem");
        assert_eq!(fs::read(project.0.join(name)).unwrap(), encode(&text(declared, " to=\"é\"")), "{declared}");
    }
}

#[test]
fn an_unreadable_file_is_named_for_what_it_is_and_stops_no_other() {
    let sound = model("\n<a to='//@a.0'/>\n");
    let cases: [(Vec<u8>, u64, &str); 12] = [
        (model("\n<<<<<<< HEAD\n<a/>\n=======\n>>>>>>> other\n").into(), 2, "Git conflict marker"),
        (format!("<<<<<<< HEAD\n{sound}=======\n").into(), 1, "Git conflict marker"),
        (sound[..sound.len() - 12].into(), 2, "truncated"),
        (sound.replace("</m:Root>", "").into(), 2, "truncated"),
        ([&sound.as_bytes()[..sound.len() - 10], b"\xE9</m:Root>"].concat(), 3, "byte 0xE9 is not valid UTF-8"),
        (Vec::new(), 1, "empty"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n".into(), 1, "Git LFS pointer"),
        (model("\n<a id='1' id='2'/>").into(), 2, "given twice"),
        (model("\n<a id='&#1;'/>").into(), 2, "control characters"),
        (model("\n<a id='&nbsp;'/>").into(), 2, "`&` does not begin"),
        (model("\n<a></b>").into(), 2, "expected </a>, found </b>"),
        (
            format!("<!DOCTYPE r [<!ENTITY x SYSTEM 'secret.txt'>]>\n{}", model("<a id='&x;'/>")).into(),
            1,
            "entities are never expanded",
        ),
    ];
    for (bytes, line, cause) in cases {
        for paths in [".", "bad.xmi good.xmi"] {
            let project = Project::new(META).with("bad.xmi", &bytes).with("good.xmi", model("<a/>"));
            let run = project.run(&format!("repair --format json {paths}"));
            run.says(2, cause);
            assert_eq!(run.json()["files"][0]["problems"][0]["line"], line, "{cause}");
            assert_eq!(fs::read(project.0.join("bad.xmi")).unwrap(), bytes);
            assert_eq!(project.read("good.xmi"), model(r#"<a to="//@a.0"/>"#));
        }
    }
}

#[test]
fn a_sound_file_is_not_written() {
    let project = Project::new(META).with("a.xmi", model("<a to='//@a.0'/>"));
    let stamp = || fs::metadata(project.0.join("a.xmi")).unwrap().modified().unwrap();
    let before = stamp();
    project.run("repair").says(0, "no problems");
    assert_eq!(stamp(), before);
}
