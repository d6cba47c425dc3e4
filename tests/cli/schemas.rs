//! Metamodels that came from an XML Schema, whose ExtendedMetaData says how files are spelled.

use crate::fixture::{Project, is_sound, model};

const ELEMENT: &str = "@kind=element @namespace=##targetNamespace";
const DERIVED: &str = "transient=true volatile=true derived=true";

/// A schema whose top element `root` is a `Root`, with further global elements and classes.
fn schema(globals: &[&str], classes: &str) -> String {
    let globals: String =
        globals.iter().map(|global| format!(", {global} upperBound=-2 {DERIVED} {ELEMENT}")).collect();
    format!(
        "Document @name= @kind=mixed: mixed EFeatureMapEntry * @kind=elementWildcard @name=:mixed,
            root Root <> upperBound=-2 {DERIVED} {ELEMENT}{globals}; {classes}"
    )
}

#[track_caller]
fn check(shorthand: &str, before: &str, rules: &[&str], after: &str) {
    let project = Project::new(shorthand).with("a.xml", before);
    assert_eq!(project.run("check --format json").rules(), rules);
    project.repairs("", "a.xml", after);
}

#[track_caller]
fn leaves(shorthand: &str, text: &str, rules: &[&str]) {
    check(shorthand, text, rules, text);
}

fn root(body: &str) -> String {
    format!(r#"<m:root xmlns:m="urn:m" xmlns:x="urn:x">{body}</m:root>"#)
}

#[test]
fn a_feature_is_found_by_namespace_name_and_kind() {
    let meta = schema(
        &[],
        "Root: title EString @kind=element, other EString @kind=element @name=title @namespace=urn:x,
            short EInt @kind=attribute @name=title",
    );
    leaves(
        &meta,
        r#"<m:root xmlns:m="urn:m" xmlns:x="urn:x" title="1"><title>a</title><x:title>b</x:title></m:root>"#,
        &[],
    );
}

#[test]
fn a_new_name_is_written_in_its_namespace() {
    let meta = schema(
        &[],
        &format!(
            "Root: lang EString 1 @kind=attribute @namespace=http://www.w3.org/XML/1998/namespace,
                role EString 1 @kind=attribute @namespace=urn:x, note Note 1 <> @kind=element @name=a-note;
            Note: text EString 1 {ELEMENT}"
        ),
    );
    let after = r#"<root xmlns="urn:m" xmlns:ns="urn:x" xmlns:m="urn:m" xml:lang="TODO_emfix" ns:role="TODO_emfix">
  <a-note xmlns="">
    <m:text>TODO_emfix</m:text>
  </a-note>
</root>"#;
    check(&meta, r#"<root xmlns="urn:m"/>"#, &["too-few-values"; 3], after);
}

#[test]
fn values_are_supplied_among_groups_wildcards_and_simple_content() {
    let meta = schema(
        &[],
        &format!(
            "Root: ownerName xsd.String 1 {ELEMENT} @name=owner-name, group EFeatureMapEntry * @kind=group @name=group:1,
                book Book * <> {DERIVED} @kind=element @name=b @group=#group:1,
                any EFeatureMapEntry * @kind=elementWildcard @wildcards=##other @processing=lax @name=:2;
            Book @kind=simple: value xsd.String 1 @kind=simple @name=:0,
                code xsd.String 1 @kind=attribute @name=shelf-code, see Book @kind=attribute"
        ),
    );
    let text = |owner: &str, code: &str| {
        root(&format!(
            r##"{owner}<b{code} see="#//@root/@group.1">Emma</b><b shelf-code="1" see="#//@root/@book.0"/><x:any/>"##
        ))
    };
    let after = text("<m:owner-name>TODO_emfix</m:owner-name>", r#" shelf-code="TODO_emfix""#);
    let run = Project::new(&meta).with("a.xml", text("", "")).repairs("", "a.xml", &after);
    assert_eq!(run.all("repaired", "object"), ["//@root", "//@root/@book.0"]);
    assert_eq!(run.status, 0);
}

#[test]
fn a_name_gets_its_lost_prefix() {
    let meta = schema(&[], &format!("Root: ownerName EString 1 {ELEMENT} @name=owner"));
    check(&meta, &root("<owner>Ann</owner>"), &["unknown-feature"], &root("<m:owner>Ann</m:owner>"));
    let before = r#"<root xmlns="urn:m"><owner xmlns="">Ann</owner></root>"#;
    let after = r#"<root xmlns="urn:m" xmlns:m="urn:m"><m:owner xmlns="">Ann</m:owner></root>"#;
    check(&meta, before, &["unknown-feature"], after);
}

#[test]
fn an_xml_name_wins_over_a_feature_that_is_never_saved() {
    let meta = format!("Root: node N * {DERIVED}, ownedNode N * <> @kind=element @name=node, start N; N: name EString");
    is_sound(&meta, r##"<start href="#a"/><node xmi:id="a" name="A"/>"##);
}

fn process() -> String {
    schema(
        &["step Step <>", "task Task <> @affiliation=step", "flow Flow <> @affiliation=step"],
        &format!(
            "Root: group EFeatureMapEntry * @kind=group @name=step:group @namespace=##targetNamespace,
                steps Step 1..* <> {DERIVED} {ELEMENT} @name=step @group=step:group;
            *Step: id EString iD=true @kind=attribute; Task < Step;
            Flow < Step: to Task 1 resolveProxies=false @kind=attribute"
        ),
    )
}

#[test]
fn the_members_of_a_substitution_group_are_objects() {
    let body = |flow: &str| root(&format!(r#"<m:task id="a"/><m:flow id="f" to="a"/><m:flow {flow}/>"#));
    check(
        &process(),
        &body(r#"id="f" to="gone""#),
        &["duplicate-id", "dangling-link"],
        &body(r#"id="f_emfix_1" to="a""#),
    );
    check(&process(), &root(""), &["too-few-values"], &root("\n  <m:task/>\n"));
}

#[test]
fn a_path_counts_through_the_entries_of_a_feature_map() {
    let body = |index: usize| root(&format!(r#"<m:flow to="//@root/@group.{index}"/><m:task/>"#));
    leaves(&process(), &body(1), &[]);
    let project = Project::new(&process()).with("a.xml", body(0));
    assert_eq!(project.run("check --format json").rules(), ["wrong-target-class"]);

    let mixed = schema(
        &[],
        &format!(
            "Root @kind=mixed: mixed EFeatureMapEntry * @kind=elementWildcard @name=:mixed, b B * <> {DERIVED} @kind=element;
            B: see B @kind=attribute"
        ),
    );
    let text = |index: usize| root(&format!(r##"Some <b see="#//@root/@mixed.{index}"/> text<b/>"##));
    leaves(&mixed, &text(3), &[]);
    assert_eq!(Project::new(&mixed).with("a.xml", text(2)).run("check --format json").rules(), ["dangling-link"]);
}

#[test]
fn a_new_element_adds_no_white_space_to_mixed_content() {
    let classes = format!(
        "Root @kind=mixed: mixed EFeatureMapEntry * @kind=elementWildcard @name=:mixed, who EString 1 {DERIVED} @kind=element"
    );
    check(&schema(&[], &classes), &root("hi"), &["too-few-values"], &root("<who>TODO_emfix</who>hi"));
}

#[test]
fn a_moved_substitute_keeps_its_name() {
    let meta = schema(
        &["part Part <>", "bolt Bolt <> @affiliation=part", "hex Bolt <> @affiliation=part"],
        &format!("Root: box Box * <> @kind=element; Box: part Part <> {ELEMENT}; Part; Bolt < Part"),
    );
    let (before, after) = (root("<box><m:hex/><m:hex/></box><box/>"), root("<box><m:hex/></box><box><m:hex/></box>"));
    check(&meta, &before, &["too-many-values"], &after);
}

#[test]
fn paths_may_leave_out_the_document_root() {
    let body = |to: &str| root(&format!(r#"<m:task/><m:flow to="//@steps.0"/><m:flow{to}/>"#));
    check(&process(), &body(""), &["too-few-values"], &body(r#" to="//@steps.0""#));
}

#[test]
fn simple_content_is_the_text_of_an_element_only_with_xml_names() {
    let classes =
        "Root: item Item * <> @kind=element; Item @kind=simple: value xsd.Int 1 unsettable=true @kind=simple @name=:0";
    is_sound(classes, "<item value=\"7\"/><item value=\"8\">\n</item>");
    let plain = Project::new(classes).with("a.xmi", model("<item/>"));
    plain.repairs("", "a.xmi", &model(r#"<item value="0"/>"#));
    let meta = schema(&[], classes);
    check(&meta, &root("<item>7.0</item><item/>"), &["illegal-value"; 2], &root("<item>7</item><item>0</item>"));
    leaves(&meta, &root("<item>12 EUR</item>"), &["illegal-value"]);
}

#[test]
fn a_wildcard_lets_in_its_namespaces_and_what_it_lets_in_is_checked() {
    let meta = |wildcards: &str| {
        schema(
            &["count xsd.Int", "note Note <>"],
            &format!(
                "Root: any EFeatureMapEntry * @kind=elementWildcard @wildcards={wildcards} @processing=lax @name=:0;
                Note: size EInt @kind=attribute"
            ),
        )
    };
    leaves(&meta("##other"), &root(r#"<x:any a="1"><b/></x:any>"#), &[]);
    leaves(&meta("##other"), &root("<m:any/>"), &["unknown-feature"]);
    leaves(&meta("##any"), &root("<m:count>many</m:count>"), &["illegal-value"]);
    check(&meta("##any"), &root(r#"<m:note size="1.0"/>"#), &["illegal-value"], &root(r#"<m:note size="1"/>"#));
}

#[test]
fn a_link_in_an_elements_text_imitates_the_others() {
    let meta =
        schema(&[], "Root: n N * <> @kind=element; N: id EString iD=true @kind=attribute, next N 1 @kind=element");
    for hash in ["", "#"] {
        let body = |second: &str| root(&format!(r#"<n id="a"><next>{hash}b</next></n><n id="b">{second}</n>"#));
        check(&meta, &body(""), &["too-few-values"], &body(&format!("<next>{hash}a</next>")));
    }
}
