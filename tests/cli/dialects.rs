//! XMI as other tools write it.

use crate::fixture::{ECORE, Project, XMLNS};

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

/// What EMF makes of an XML Schema with a choice, a wildcard and simple content.
fn schema() -> String {
    let extended = |details: &str| {
        let details: String = details
            .split(' ')
            .map(|pair| pair.split_once('=').unwrap())
            .map(|(key, value)| format!("<details key='{key}' value='{value}'/>"))
            .collect();
        format!("<eAnnotations source='http:///org/eclipse/emf/ecore/util/ExtendedMetaData'>{details}</eAnnotations>")
    };
    let feature = |kind: &str, rest: &str, details: &str| {
        format!("<eStructuralFeatures xsi:type='e:{kind}' {rest}>{}</eStructuralFeatures>", extended(details))
    };
    let class = |name: &str, details: &str, features: &[String]| {
        format!(
            "<eClassifiers xsi:type='e:EClass' name='{name}'>{}{}</eClassifiers>",
            extended(details),
            features.concat()
        )
    };
    let (map, string) = (
        format!("upperBound='-1' eType='e:EDataType {ECORE}#//EFeatureMapEntry'"),
        "eType='e:EDataType http://www.eclipse.org/emf/2003/XMLType#//String'",
    );
    let member = "containment='true' transient='true' derived='true' volatile='true'";
    let classes = [
        class(
            "DocumentRoot",
            "name= kind=mixed",
            &[feature(
                "EReference",
                &format!("name='lib' upperBound='-2' eType='#//Lib' {member}"),
                "kind=element name=lib namespace=##targetNamespace",
            )],
        ),
        class(
            "Lib",
            "name=lib_._type",
            &[
                feature(
                    "EAttribute",
                    &format!("name='ownerName' lowerBound='1' {string}"),
                    "kind=element name=owner-name namespace=##targetNamespace",
                ),
                feature("EAttribute", &format!("name='group' {map}"), "kind=group name=group:1"),
                feature(
                    "EReference",
                    &format!("name='book' upperBound='-1' eType='#//Book' {member}"),
                    "kind=element name=b group=#group:1",
                ),
                feature("EAttribute", &format!("name='any' {map}"), "kind=elementWildcard wildcards=##other name=:2"),
            ],
        ),
        class(
            "Book",
            "kind=simple",
            &[
                feature("EAttribute", &format!("name='value' lowerBound='1' {string}"), "kind=simple name=:0"),
                feature(
                    "EAttribute",
                    &format!("name='code' lowerBound='1' {string}"),
                    "kind=attribute name=shelf-code",
                ),
                feature("EReference", "name='see' eType='#//Book'", "kind=attribute name=see"),
            ],
        ),
    ];
    format!(
        "<e:EPackage {XMLNS} xmlns:e='{ECORE}' name='m' nsURI='urn:m' nsPrefix='m'>{}</e:EPackage>",
        classes.concat()
    )
}

#[test]
fn extended_meta_data_names_feature_maps_and_wildcards_are_read_and_written() {
    let text = |owner: &str, code: &str| {
        format!(
            r##"<m:lib xmlns:m="urn:m" xmlns:x="urn:x">{owner}<b{code} see="#//@lib/@group.1">Emma</b><b shelf-code="1" see="#//@lib/@b.0"/><x:any/></m:lib>"##
        )
    };
    let project = Project::new("").with("m.ecore", schema()).with("a.xml", text("", ""));
    let run =
        project.repairs("", "a.xml", &text("<m:owner-name>TODO_emfix</m:owner-name>", r#" shelf-code="TODO_emfix""#));
    assert_eq!(run.all("repaired", "object"), ["//@lib", "//@lib/@book.0"]);
    assert_eq!(run.status, 0);
}
