//! XML is refused and accepted as by EMF's parser.

use std::fs;

use crate::fixture::{Project, model};

const META: &str = "Root: a A * <>; A: id EString iD=true, to A 1, note EString";
const XML_1_1: &str = "<?xml version=\"1.1\"?>";

#[test]
fn what_emf_refuses_is_refused_with_line_and_cause() {
    let inside = |body: &str| model(&format!("\n{body}"));
    let before = |markup: &str| format!("\n{markup}{}", model(""));
    let many: String = (0..=10_000).map(|n| format!(" a{n}=''")).collect();
    let cases = [
        (inside("<a><note>a[b[0]]>1</note></a>"), "`]]>` in text"),
        (inside("]]>"), "`]]>` in text"),
        (inside("<a id='\u{FFFE}'/>"), "U+FFFE"),
        (inside("<!-- \u{FFFF} -->"), "U+FFFF"),
        (inside("<a id='&#xFFFF;'/>"), "references to U+FFFE and U+FFFF"),
        (inside("&#65534;"), "references to U+FFFE and U+FFFF"),
        (inside("&#xD800;"), "`&` does not begin"),
        (inside("<a\u{A0}id='1'/>"), "U+00A0 in a name"),
        (inside("<a \u{B7}b='1'/>"), "U+00B7 at the start of a name"),
        (inside("<a b\u{132}='1'/>"), "U+0132 in a name"),
        (inside("<a></a b>"), "expected </a>"),
        (model("") + "</a>", "</a> closes no element"),
        (inside("<? a?>"), "processing instruction"),
        (inside("<?a=b?>"), "processing instruction"),
        (inside("<?XML a?>"), "must begin the file"),
        (inside("<!DOCTYPE a>"), "before the root element"),
        (before("<!DOCTYPE a><!DOCTYPE a>"), "only once"),
        (before("<!doctype a>"), "no DOCTYPE of the form"),
        (before("<!DOCTYPE a PUBLIC 'p'>"), "no DOCTYPE of the form"),
        (format!("{XML_1_1}{}", inside("<a id='\u{80}'/>")), "only a reference to the character U+0080"),
        (inside(&format!("<{}/>", "a".repeat(1001))), "limit of 1000 characters"),
        (inside(&format!("<a{many}/>")), "limit of 10000 attributes"),
    ];
    for (text, cause) in cases {
        let run = Project::new(META).with("a.xmi", &text).run("check --format json");
        run.says(2, cause);
        assert_eq!(run.json()["files"][0]["problems"][0]["line"], 2, "{cause}");
    }
}

#[test]
fn what_emf_accepts_is_read() {
    let sound = |id: &str, link: &str| model(&format!("<a id='{id}' to='//@a.0'>{link}</a>"));
    for text in [
        sound("]]>\u{80}\u{FFFD}\u{10FFFF}", "<note>]] >]]&gt;</note><?p?><?xml-p a?>"),
        format!("<!DOCTYPE m:Root SYSTEM 'a[1].dtd'>{}", sound("a", "")),
        format!("<!DOCTYPE m:Root [ <!-- none --> ]>{}", sound("a", "")),
        format!("{XML_1_1}\u{85}{}\u{2028}", sound("&#1;&#x80;", "")),
        format!("<?xml version='1.0' encoding='MacGreek'?>{}", sound("a", "")),
    ] {
        Project::new(META).with("a.xmi", text).run("check").says(0, "2 files: no problems");
    }
}

#[test]
fn the_line_ends_of_xml_1_1_are_spaces_in_a_value() {
    let body = model("<a id='x y' to='//@a.0'/><a id='x\u{85}y' to='//@a.0'/>");
    let rules = |text: &str| Project::new(META).with("a.xmi", text).run("check --format json").rules();
    assert_eq!(rules(&body), [""; 0]);
    assert_eq!(rules(&format!("{XML_1_1}{body}")), ["duplicate-id"]);
}

#[test]
fn a_character_that_xml_1_1_restricts_is_written_as_a_reference() {
    let text = |link: &str| format!("{XML_1_1}{}", model(&format!("<a id=\"x&#x80;\"{link}/>")));
    Project::new(META).with("a.xmi", text("")).repairs("", "a.xmi", &text(" to=\"x&#x80;\""));
}

#[test]
fn the_encodings_of_java_are_written_back() {
    let cases: [(&str, &[u8]); 5] = [
        ("Cp850", b"\x82"),
        ("IBM437", b"\xE1"),
        ("KOI8_R", b"\xC1"),
        ("MacCyrillic", b"\xE0"),
        ("ISO-2022-JP", b"\x1B$B$\"\x1B(B"),
    ];
    for (label, letter) in cases {
        let bytes = |body: &str| {
            let text = format!("<?xml version=\"1.0\" encoding=\"{label}\"?>{}", model(body));
            text.split('~').map(str::as_bytes).collect::<Vec<_>>().join(letter)
        };
        let project = Project::new(META).with("a.xmi", bytes("<a id=\"~\"/>"));
        project.run("repair").says(0, "repaired 1 problem");
        assert_eq!(fs::read(project.0.join("a.xmi")).unwrap(), bytes("<a id=\"~\" to=\"~\"/>"), "{label}");
    }
}

#[test]
fn an_encoding_that_cannot_be_read_is_named() {
    let labelled =
        |label: &str| format!("<?xml version='1.0' encoding='{label}'?>{}", model("<a id='é'/>")).into_bytes();
    for (bytes, cause) in [
        (labelled("MacGreek"), "only the ASCII characters of MacGreek"),
        (labelled("ISO-8859-14"), "not known to Java"),
        (model("").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(), "UTF-32"),
    ] {
        Project::new(META).with("a.xmi", bytes).run("check a.xmi").says(2, cause);
    }
}

#[test]
fn a_declaration_that_emf_cannot_read_is_corrected_at_level_safe() {
    let file = |declaration: &str| format!("<?xml {declaration}?>\n{}", model("<name>é</name>"));
    for declaration in [r#"version="1.0" encoding="utf-16""#, r#"encoding="UTF-8""#] {
        let project = Project::new("Root: name EString").with("a.xmi", file(declaration));
        assert_eq!(project.run("check --format json").rules(), ["bad-declaration"]);
        project.repairs("--level safe", "a.xmi", &file(r#"version="1.0" encoding="UTF-8""#));
    }
}
