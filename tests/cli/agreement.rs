//! Faults that EMF refuses and that are easy to miss, and sound files that are easy to spoil.

use crate::fixture::{Project, XMLNS, diagram, is_sound, mends, model};

const NODES: &str = "Root: nodes Node * <>; Node: name EString, next Node, all Node *";

/// Holds that `check` finds these rules, and that `repair` changes nothing.
#[track_caller]
fn leaves(shorthand: &str, text: &str, rules: &[&str]) {
    let project = Project::new(shorthand).with("a.xmi", text);
    assert_eq!(project.run("check --format json").rules(), rules);
    project.repairs("", "a.xmi", text);
}

#[track_caller]
fn finds(shorthand: &str, body: &str, rules: &[&str]) {
    let project = Project::new(shorthand).with("a.xmi", model(body));
    assert_eq!(project.run("check --format json").rules(), rules, "{body}");
}

/// A file that only ExtendedMetaData explains, for a metamodel whose `Root` has the XML name `top`.
fn top(body: &str) -> String {
    format!(r#"<m:top {XMLNS} xmlns:x="urn:x">{body}</m:top>"#)
}

#[test]
fn a_garbled_root_path_is_a_dangling_link() {
    for link in ["/x", "#/x", "/-1", "/0x", "/x/y"] {
        let project = Project::new(NODES).with("a.xmi", model(&format!(r#"<nodes name="a" next="{link}"/>"#)));
        project.run("check").says(1, "error[dangling-link]");
    }
}

#[test]
fn a_tools_own_path_of_names_is_kept() {
    for link in ["/shop/a", "#/A?type=Node", "/nodes/1", "//a", "/own/id", "/gr%C3%B6%C3%9Fe", "#|0", "#xtextLink_::0"]
    {
        let body = format!(r#"<nodes name="a" next="{link}"/><nodes xmi:id="/own/id" name="gr&#xf6;&#xdf;e"/>"#);
        leaves(NODES, &model(&body), &["unreachable-link"]);
    }
}

#[test]
fn a_garbled_root_path_dangles_without_a_metamodel_too() {
    let dangles = |body: &str| {
        let body = format!(r#"<shapes name="a" x="1" to="//@shapes.0"/>{body}"#);
        let run = Project::new("Root:").with("a.notation", diagram(&body)).run("check --format json");
        run.rules().contains(&"dangling-link".to_owned())
    };
    for body in [r##"<shapes><to href="#/x"/></shapes>"##, r#"<shapes to="/x"/>"#, r#"<shapes to="a.notation#/x"/>"#] {
        assert!(dangles(body), "{body}");
    }
    for body in [
        r##"<shapes><to href="#/main/a"/></shapes>"##,
        r##"<shapes key="/x"><to href="#/x"/></shapes>"##,
        r##"<shapes schema="#/definitions/Pet" folder="/usr"/>"##,
    ] {
        assert!(!dangles(body), "{body}");
    }
}

#[test]
fn one_slip_does_not_turn_a_file_with_ecore_names_into_one_with_xml_names() {
    let meta = "Root: items Item * <> @kind=element @namespace=##targetNamespace;
        Item: owner EString @kind=attribute @name=value";
    leaves(meta, &model(r#"<items owner="a"/><items owner="b" value="c"/>"#), &["unknown-feature"]);
}

#[test]
fn an_idref_in_a_list_loses_its_hash() {
    let body = |link: &str| format!(r#"<nodes xmi:id="a"><all xmi:idref="{link}"/></nodes>"#);
    mends(NODES, &body("#a"), &["dangling-link"], &body("a"));
    is_sound(NODES, r##"<nodes xmi:id="a"><next xmi:idref="#a"/></nodes>"##);
}

#[test]
fn an_idref_that_emf_reads_otherwise_is_reported() {
    let beside_href = r##"<nodes xmi:id="a"><all href="#a" xmi:idref="b"/></nodes>"##;
    leaves(NODES, &model(beside_href), &["unknown-feature"]);
    let also_a_feature = format!("{NODES}, idref EInt");
    leaves(&also_a_feature, &model(r#"<nodes xmi:id="a"><all xmi:idref="a"/></nodes>"#), &["unknown-feature"]);
}

#[test]
fn a_link_beside_an_href_must_lead_somewhere() {
    let body = |attribute: &str| format!(r##"<nodes xmi:id="a" next="a"><all href="#a" {attribute}/></nodes>"##);
    is_sound(NODES, &body(r#"next="a""#));
    leaves(NODES, &model(&body(r#"next="gone""#)), &["unknown-feature"]);
    leaves(NODES, &model(&body(r#"next="/""#)), &["unknown-feature"]);
    leaves(&format!("{NODES}, lang EInt, space Node"), &model(&body(r#"xml:space="preserve""#)), &["unknown-feature"]);
}

#[test]
fn a_key_that_is_a_serialised_string_has_one_spelling() {
    let meta = "Root: items Item * <> eKeys=#//Item/key; Item: key EJavaObject, next Item";
    let body = |key: &str| format!(r#"<items key="ACED000574000161" next="//@items[key='{key}']"/>"#);
    finds(meta, &body("ACED000574000161"), &[]);
    finds(meta, &body("ACED000574000162"), &["dangling-link"]);
    finds(meta, &body("A=ED000574000161"), &["dangling-link"]);
}

#[test]
fn a_key_that_is_a_boxed_number_goes_by_its_value() {
    let meta = "Root: items Item * <> eKeys=#//Item/key; Item: key EJavaObject, next Item";
    let boxed = |class: &str, value: &str| format!("ACED0005737200116A6176612E6C616E672E{class}7870{value}");
    let body = |key: String| format!(r#"<items key="{}" next="//@items[key='{key}']"/>"#, boxed("49", "07"));
    finds(meta, &body(boxed("4A", "07")), &[]);
    finds(meta, &body(boxed("49", "08")), &["dangling-link"]);
}

#[test]
fn a_null_in_a_list_of_keys_is_no_empty_text() {
    let meta = "Root: items Item * <> eKeys=#//Item/keys; Item: keys EString *, next Item";
    let body = |item: &str| format!(r#"<items next="//@items[keys=[null]]">{item}</items>"#);
    finds(meta, &body(r#"<keys xsi:nil="true"/>"#), &[]);
    finds(meta, &body("<keys/>"), &["dangling-link"]);
}

#[test]
fn a_proxy_must_not_take_the_id_of_another_object() {
    let body = |id: &str| format!(r##"<nodes xmi:id="a"/><nodes xmi:id="b"><all href="#a" xmi:id="{id}"/></nodes>"##);
    is_sound(NODES, &body("c"));
    leaves(NODES, &model(&body("b")), &["unknown-feature"]);
}

#[test]
fn a_child_in_another_file_does_not_answer_to_every_key() {
    let meta = "Root: items Item * <> eKeys=#//Item/key; Item: key EString, next Item";
    let rules = |key: &str| {
        let body = format!(r#"<items key="a" next="//@items[key='{key}']"/><items href="b.xmi#/"/>"#);
        let child = format!(r#"<m:Item {XMLNS} key="b"/>"#);
        Project::new(meta).with("a.xmi", model(&body)).with("b.xmi", child).run("check --format json").rules()
    };
    assert_eq!(rules("b"), [""; 0]);
    assert_eq!(rules("c"), ["dangling-link"]);
}

#[test]
fn the_prefix_of_a_qname_must_be_declared_where_emf_looks() {
    let meta = "Root @name=top: kinds xsd.QName * @kind=element";
    leaves(meta, &top("<kinds>x:a</kinds><kinds>b</kinds><kinds>:c</kinds>"), &[]);
    leaves(meta, &top("<kinds>y:a</kinds>"), &["illegal-value"]);
    is_sound(meta, "<kinds>y:a</kinds>");
    let plain_xml = Project::new("Root: kinds xsd.QName * @kind=element");
    let plain_xml = plain_xml.with("a.xml", r#"<m:Root xmlns:m="urn:m"><kinds>y:a</kinds></m:Root>"#);
    assert_eq!(plain_xml.run("check a.xml --format json").rules(), [""; 0]);
}

#[test]
fn a_child_with_two_containers_is_reported() {
    let body = r#"<nodes xmi:id="a"/><nodes parts="a"/>"#;
    leaves("Root: nodes Node * <>; Node: parts Node * <>", &model(body), &["opposite-mismatch"]);
}

#[test]
fn a_slash_after_the_name_of_a_file_is_dropped_where_the_link_has_an_opposite() {
    let root = |uri: &str| format!(r#"<m:Root {XMLNS}><twin href="{uri}#/"/></m:Root>"#);
    let project = Project::new("Root: twin Root /twin").with("a.xmi", root("b.xmi/")).with("b.xmi", root("a.xmi"));
    project.repairs("", "a.xmi", &root("b.xmi"));
}

#[test]
fn the_case_of_a_scheme_does_not_count() {
    let body = r#"<kind href="httP://www.eclipse.org/emf/2002/Ecore#//EObject"/>"#;
    is_sound("Root: kind ecore.EClass", body);
}

const WILDCARD: &str =
    "Root @name=top: any EFeatureMapEntry * @kind=elementWildcard @wildcards=##other @processing=lax,
    free ecore.EObject * <> @kind=element, parts Part * <> @kind=element;
    Part: to ecore.EObject @kind=attribute, part Part @kind=attribute";

#[test]
fn a_path_into_undeclared_content_counts_its_entries() {
    let body = |index: usize| top(&format!(r#"<x:a>text<x:b/></x:a><parts to="//@any.0/@mixed.{index}"/>"#));
    leaves(WILDCARD, &body(1), &[]);
    let project = Project::new(WILDCARD).with("a.xmi", body(2));
    assert_eq!(project.run("check --format json").rules(), ["dangling-link"]);
}

#[test]
fn a_null_in_undeclared_content_holds_no_element() {
    leaves(WILDCARD, &top(r#"<x:a><x:b xsi:nil="true"/></x:a>"#), &[]);
    leaves(WILDCARD, &top(r#"<x:a><x:b xsi:nil="true"><x:c/></x:b></x:a>"#), &["unknown-namespace"]);
}

#[test]
fn an_element_without_a_class_is_no_target_where_a_class_is_due() {
    leaves(WILDCARD, &top(r#"<free xmi:id="a"/><parts to="a"/>"#), &[]);
    leaves(WILDCARD, &top(r#"<free xmi:id="a"/><parts part="a"/>"#), &["unreachable-link"]);
}

#[test]
fn the_text_of_an_idref_element_counts_whatever_its_attributes_say() {
    let meta = "Root @name=top: parts Part * <> @kind=element; Part: all Part * resolveProxies=false @kind=element";
    leaves(meta, &top(r#"<parts xmi:id="a"><all xsi:nil="true">a</all></parts>"#), &[]);
    leaves(meta, &top(r##"<parts xmi:id="a"><all href="#/">a</all></parts>"##), &["unknown-feature"]);
}

#[test]
fn an_element_in_simple_content_is_unknown() {
    let meta =
        "Root @name=top: parts Part * <> @kind=element; Part: text EString @kind=simple, to Part @kind=attribute";
    leaves(meta, &top("<parts>1<to>/9</to></parts>"), &["unknown-feature"]);
}

#[test]
fn an_attribute_in_the_xml_namespace_is_not_renamed_into_another() {
    let meta = "Root @name=top: lang EString @kind=element @namespace=##targetNamespace";
    leaves(meta, &top("<xml:lang>en</xml:lang>"), &["unknown-feature"]);
}

#[test]
fn an_abstract_element_is_not_written_itself() {
    let meta = "Root @name=top: group EFeatureMapEntry * @kind=group,
        part Part <> changeable=false derived=true transient=true volatile=true @kind=element @group=#group; Part:";
    leaves(meta, &top("<part/>"), &["unchangeable-feature"]);
}

#[test]
fn a_child_whose_href_is_no_link_stays_a_child() {
    leaves(NODES, &model(r#"<nodes name="a" href="b"/><nodes xmi:id="b" next="//@nodes.0"/>"#), &["unknown-feature"]);
}

#[test]
fn a_good_link_does_not_give_way_to_a_garbled_one() {
    let body = model(r#"<nodes xmi:id="a" next="x#y a"/>"#);
    Project::new(NODES).with("a.xmi", &body).repairs("", "a.xmi", &body);

    let meta = "Root: nodes Node * <>; Node: pair Node 0..2";
    let body = |links: &str| format!(r#"<nodes xmi:id="a" pair="{links}"/><nodes xmi:id="b"/>"#);
    mends(meta, &body("a b m:Node"), &["dangling-link"], &body("a b"));
}

#[test]
fn an_id_may_be_the_text_of_an_unknown_element() {
    let meta = "Root: nodes Node * <>; Node: key EString iD=true, next Node";
    leaves(meta, &model(r#"<nodes><serial>k1</serial></nodes><nodes next="k1"/>"#), &["unknown-feature"]);
}

#[test]
fn a_child_in_another_file_is_written_as_an_href_with_xml_names_too() {
    let meta = "Root @name=top: parts Part * <> /owner @kind=element; Part: owner Root /parts";
    let child = format!(r#"<m:Part {XMLNS}><owner href="a.xmi#/"/></m:Part>"#);
    let project = Project::new(meta).with("a.xmi", top("<parts/>")).with("b.xmi", child);
    project.repairs("", "a.xmi", &top(r#"<parts/><parts href="b.xmi#/"/>"#));
}

#[test]
fn a_link_into_a_malformed_file_is_not_led_to_another_file() {
    let linking = |file: &str| model(&format!(r#"<nodes><next href="{file}#n1"/></nodes>"#));
    let target = model(r#"<nodes xmi:id="n1"/>"#);
    let project = Project::new(NODES).with("a.xmi", linking("b.xmi")).with("b.xmi", target.replace("/>", ">"));
    let project = project.with("old/b.xmi", target).with("old/a.xmi", linking("b.xmi"));
    project.run("repair");
    assert_eq!(project.read("a.xmi"), linking("b.xmi"));
}

#[test]
fn an_unrelated_object_with_the_same_id_does_not_get_half_of_a_link() {
    let meta = "Root: nodes Node * <>; Node: uses Node * /users, users Node * /uses";
    let unrelated = model(r#"<nodes xmi:id="n1"/>"#);
    let project = Project::new(meta).with("a.xmi", model(r#"<nodes><uses href="b.xmi#n1"/></nodes>"#));
    let project = project.with("b.xmi", model("")).with("other.xmi", &unrelated);
    project.run("repair a.xmi");
    assert_eq!(project.read("other.xmi"), unrelated);
}
