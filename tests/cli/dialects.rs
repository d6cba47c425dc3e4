//! XMI as other tools write it.

use crate::fixture::{Project, XMLNS};

const META: &str = "Root: i I * <>, need I 1; *I; A < I";

#[track_caller]
fn check(before: &str, after: &str) {
    assert_eq!(Project::new(META).with("a.xmi", before).repairs("", "a.xmi", after).rules(), [""; 0]);
}

#[test]
fn xmi_type_and_a_default_namespace_are_imitated() {
    for version in
        ["http://www.omg.org/XMI", "http://schema.omg.org/spec/XMI/2.1", "http://www.omg.org/spec/XMI/20131001"]
    {
        let head = format!(r#"<Root xmi:type="Root" xmlns:xmi="{version}" xmlns="urn:m""#);
        check(&format!("{head}/>"), &format!("{head} need=\"//@i.0\">\n  <i xmi:type=\"A\"/>\n</Root>"));
    }
}

#[test]
fn several_roots_are_numbered() {
    let text = |need: &str| {
        format!(r#"<xmi:XMI {XMLNS}><m:Root{need}><xmi:Extension><x y="1"/></xmi:Extension></m:Root><m:A/></xmi:XMI>"#)
    };
    check(&text(""), &text(r#" need="/1""#));
}

#[test]
fn a_header_counts_as_a_root_only_if_the_files_paths_say_so() {
    for path in ["/1", "/2"] {
        let text =
            format!(r#"<xmi:XMI {XMLNS}><xmi:Documentation exporter="x"/><m:Root need="{path}"/><m:A/></xmi:XMI>"#);
        check(&text, &text);
    }
}
