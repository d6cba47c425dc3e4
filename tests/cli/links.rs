//! Links that EMF cannot follow as they are spelled, and links that only look so.

use crate::fixture::{ECORE, Project, XMLNS, is_sound, mends, model, refuses};

const ITEMS: &str = "Root: i I * <>, main I <>, keyed I * <> eKeys=#//I/name; I: name EString, r I";
const TARGETS: &str = r#"<i/><main/><keyed name="a"/>"#;

#[test]
fn an_evident_slip_in_a_path_is_named_and_mended_at_level_safe() {
    for (slip, words, meant) in [
        ("//main", "`main` lacks its `@`", "//@main"),
        ("//i.0", "`i.0` lacks its `@`", "//@i.0"),
        ("//@i.0/", "a `/` too many", "//@i.0"),
        ("/@i.0", "a `/` is missing", "//@i.0"),
        ("@i.0", "lacks the `//`", "//@i.0"),
        ("//@main.0", "`@main.0` selects from `main`", "//@main"),
        ("//@keyed[name=a]", "`@keyed[name=a]` is not of the form", "//@keyed[name='a']"),
        ("//@keyed[name='a'", "is not of the form", "//@keyed[name='a']"),
        ("//@keyed[nme='a']", "has the key `nme`", "//@keyed[name='a']"),
    ] {
        let file = |link: &str| model(&format!(r#"{TARGETS}<i r="{link}"/>"#));
        let project = Project::new(ITEMS).with("a.xmi", file(slip));
        project.run("check").says(1, words);
        assert_eq!(project.repairs("--level safe", "a.xmi", &file(meant)).all("repaired", "rule"), ["dangling-link"]);
    }
}

#[test]
fn a_malformed_path_without_an_evident_target_names_its_segment() {
    let project = Project::new(ITEMS).with("a.xmi", model(r#"<i/><i r="//@things.7"/>"#));
    project.run("check").says(1, "the segment `@things.7` names no feature of Root");
}

#[test]
fn an_href_gets_its_lost_hash() {
    let body = |href: &str| format!(r#"<i xmi:id="a"/><i><r href="{href}"/></i>"#);
    mends(ITEMS, &body("//@i.0"), &["dangling-link"], &body("#//@i.0"));
    mends(ITEMS, &body("a"), &["dangling-link"], &body("#a"));
}

#[test]
fn a_link_to_another_file_gets_its_lost_hash() {
    let file = |hash: &str| model(&format!(r#"<i><r href="b.xmi{hash}//@i.0"/></i>"#));
    Project::new(ITEMS).with("a.xmi", file("")).with("b.xmi", model("<i/>")).repairs("", "a.xmi", &file("#"));
}

#[test]
fn a_space_in_a_key_is_escaped() {
    let body = |key: &str| format!(r#"<keyed name="a b c"/><i r="//@keyed[name='{key}']"/>"#);
    mends(ITEMS, &body("a b c"), &["dangling-link"], &body("a%20b%20c"));
}

#[test]
fn links_to_an_id_with_a_space_become_paths() {
    let meta = "Root: pens Pen * <>, k Keeper <>; Pen: name EString iD=true; Keeper: pens Pen *, first Pen";
    let body = |keeper: &str| format!(r#"<pens name="Big Cats"/><pens name="Cats"/><k {keeper}/>"#);
    let (before, after) =
        (body(r#"pens="Big Cats Cats" first="Big Cats""#), body(r#"pens="//@pens.0 Cats" first="//@pens.0""#));
    Project::new(meta).with("a.xmi", model(&before)).run("check").says(1, "the id has a space");
    mends(meta, &before, &["dangling-link"; 2], &after);
}

#[test]
fn a_class_gets_its_lost_prefix_if_only_one_fits() {
    let meta = "Root: v Vessel * <>; *Vessel; Tug < Vessel; Dock";
    let both = r#"<v xsi:type="m:Tug"/><v xsi:type="m:Tug"/>"#;
    mends(meta, r#"<v xsi:type="Tug"/><v xsi:type="prt:Tug"/>"#, &["unknown-class"; 2], both);
    refuses(meta, r#"<v xsi:type="Dock"/>"#, "not-understood");
}

#[test]
fn a_lost_namespace_declaration_is_put_back() {
    let file = |declaration: &str| {
        format!(r#"<r:Root xmlns:r="urn:m"{declaration}><v xsi:type="m:Tug"/><v xsi:type="m:Tug"/></r:Root>"#)
    };
    let project = Project::new("Root: v Vessel * <>; *Vessel; Tug < Vessel").with("a.xmi", file(""));
    project.run("check").says(1, "the prefix `m` is not declared");
    project.repairs("--level safe", "a.xmi", &file(r#" xmlns:m="urn:m""#));
}

#[test]
fn a_link_in_a_tools_own_syntax_is_a_warning_and_stays() {
    for link in ["#|::0.1.0::0::/1", "#xtextLink_::0.1.1::0::/3", "#|2", "#//shelf/book", "elsewhere"] {
        let file = model(&format!(r#"{TARGETS}<i><r href="{link}"/></i>"#));
        let run = Project::new(ITEMS).with("a.xmi", &file).repairs("", "a.xmi", &file);
        assert_eq!((run.status, run.rules()), (0, vec!["unreachable-link".to_owned()]), "{link}");
    }
}

#[test]
fn a_generator_model_names_its_elements_in_its_own_way() {
    is_sound(
        "*GenBase; Root < GenBase: classes Class * <>, label Class; Class < GenBase",
        r##"<classes/><label href="#//library/Book"/>"##,
    );
}

#[test]
fn a_path_may_begin_at_the_subpackage_whose_namespace_it_names() {
    let zoo = format!(
        r#"<e:EPackage {XMLNS} xmlns:e="{ECORE}" name="zoo" nsURI="urn:zoo" nsPrefix="zoo">
        <eSubpackages name="birds" nsURI="urn:birds" nsPrefix="b"><eClassifiers xsi:type="e:EClass" name="Owl"/>
        </eSubpackages></e:EPackage>"#
    );
    let project = Project::new("Root: shows ecore.EClass *").with("zoo.ecore", zoo);
    for (path, rules) in [("//Owl", &[][..]), ("//birds/Owl", &[]), ("//Crane", &["dangling-link"])] {
        project.0.write("a.xmi", model(&format!(r#"<shows href="urn:birds#{path}"/>"#)));
        assert_eq!(project.run("check --format json").rules(), rules);
    }
}

#[test]
fn a_proxy_that_is_never_resolved_is_reported() {
    let meta = "Root: i I * <>; I: r I resolveProxies=false";
    mends(meta, r##"<i/><i><r href="#//@i.0"/></i>"##, &["unresolved-proxy"], r#"<i/><i r="//@i.0"></i>"#);
    let across = model(r#"<i><r href="b.xmi#//@i.0"/></i>"#);
    let project = Project::new(meta).with("a.xmi", &across).with("b.xmi", model("<i/>"));
    assert_eq!(project.repairs("", "a.xmi", &across).rules(), ["unresolved-proxy"]);
}

#[test]
fn an_opposite_end_is_missed_only_where_emf_does_not_complete_it() {
    let meta = "Root: i I * <>; I: kids I * /owner, owner I /kids, to I * /from, from I * /to";
    is_sound(meta, r#"<i xmi:id="a" to="a"/>"#);
    is_sound(meta, r#"<i xmi:id="a"><to xmi:idref="b"/></i><i xmi:id="b"/>"#);
    mends(
        meta,
        r##"<i xmi:id="a" kids="b"/><i xmi:id="b"><owner href="#a"/></i>"##,
        &["repeated-value"],
        r#"<i xmi:id="a" kids="b"/><i xmi:id="b" owner="a"></i>"#,
    );
}
