//! The errors of EMF's `EcoreValidator`, and what it lets pass.

use crate::fixture::{ECORE, Project, ecore};

const META_DATA: &str = "http:///org/eclipse/emf/ecore/util/ExtendedMetaData";
const SOUND: [&str; 0] = [];

/// A metamodel in the shorthand, with XML put into its first classifier.
fn with_content(shorthand: &str, xml: &str) -> String {
    let xml = xml.replace("'Ecore#", &format!("'ecore:EDataType {ECORE}#"));
    ecore(shorthand).replacen("</eClassifiers>", &format!("{xml}</eClassifiers>"), 1)
}

/// A metamodel in the shorthand, with more XML in its package.
fn with_more(shorthand: &str, xml: &str) -> String {
    let xml = xml.replace("'Ecore#", &format!("'ecore:EDataType {ECORE}#"));
    ecore(shorthand).replace("</ecore:EPackage>", &format!("{xml}</ecore:EPackage>"))
}

fn meta_data(details: &[(&str, &str)]) -> String {
    let details: String =
        details.iter().map(|(key, value)| format!("<details key='{key}' value='{value}'/>")).collect();
    format!("<eAnnotations source='{META_DATA}'>{details}</eAnnotations>")
}

fn class(name: &str, content: &str) -> String {
    format!("<eClassifiers xsi:type='ecore:EClass' name='{name}'>{content}</eClassifiers>")
}

fn rules(text: impl AsRef<[u8]>) -> Vec<String> {
    Project::new("A").with("m.ecore", text).run("check m.ecore --format json").rules()
}

/// Holds that the metamodels made from some texts are sound, and that those from others fail one check.
#[track_caller]
fn divides(make: impl Fn(&str) -> String, legal: &[&str], check: &str, illegal: &[&str]) {
    for text in legal {
        assert_eq!(rules(make(text)), SOUND, "{text}");
    }
    for text in illegal {
        assert_eq!(rules(make(text)), [check], "{text}");
    }
}

#[test]
fn names_are_java_identifiers() {
    let illegal = ["Order–Line", "m²", "a$b", "1st", "a·b"];
    divides(ecore, &["Größe", "名前", "€", "e\u{301}"], "ill-formed-name", &illegal);
}

#[test]
fn sources_are_uris_that_emf_writes_back_unchanged() {
    let make = |source: &str| with_content("A", &format!("<eAnnotations source='{source}'/>"));
    let illegal = ["a[b]", "a b", "a#b:c", "a#b#c", "100%", "jar:a", "HTTP://a", ""];
    divides(make, &["http://a/é#b", "my note:1", "jar:file:/a!/b"], "ill-formed-name", &illegal);
}

#[test]
fn prefixes_are_xml_names() {
    let make = |prefix: &str| ecore("A").replace(r#"nsPrefix="m""#, &format!("nsPrefix='{prefix}'"));
    divides(make, &["", "a.b-c", "a·é"], "bad-namespace", &["a:b", "€", "XMLish", "-a"]);
}

#[test]
fn java_types_are_spelled_as_emf_prints_them() {
    let make = |name: &str| {
        let name = name.replace('<', "&lt;");
        with_more("A", &format!("<eClassifiers xsi:type='ecore:EDataType' name='T' instanceTypeName='{name}'/>"))
    };
    let illegal = ["java.lang.String ", "a.Map<K,V>", "a.B<>", "a.B[1]", "?", "a..B"];
    divides(make, &["a.B$C[][]", "a.Map<?, ? super a.B<C>[]>[]"], "ill-formed-name", &illegal);
    let generic = |name: &str| with_content("type T §", "<eTypeParameters name='X'/>").replace('§', name);
    divides(generic, &["a.B"], "ill-formed-name", &["a.B&lt;C>"]);
}

#[test]
fn overloads_differ_in_java_class_or_in_being_lists() {
    let make = |parameter: &str| {
        let add = |parameter| format!("<eOperations name='add'><eParameters name='p' {parameter}/></eOperations>");
        with_content("A; type Text java.lang.String", &(add("eType='Ecore#//EString'") + &add(parameter)))
    };
    let legal = ["eType='Ecore#//EString' upperBound='-1'", "eType='#//A'"];
    divides(make, &legal, "signature-clash", &["eType='#//Text'", "eType='Ecore#//EString' upperBound='-2'"]);
}

#[test]
fn an_unbounded_type_parameter_is_an_object_in_a_signature() {
    let operations = "<eTypeParameters name='T'/>\
        <eOperations name='f'><eParameters name='p'><eGenericType eTypeParameter='#//A/T'/></eParameters></eOperations>\
        <eOperations name='f'><eParameters name='p' eType='Ecore#//EJavaObject'/></eOperations>";
    assert_eq!(rules(with_content("A", operations)), ["signature-clash"]);
}

#[test]
fn only_a_classes_own_accessors_clash_with_its_operations() {
    let make = |shorthand: &str| with_content(shorthand, "<eOperations name='getName'/>");
    divides(make, &["B < A; A: name EString", "A: name EBoolean"], "signature-clash", &["A: name EString"]);
}

#[test]
fn a_document_root_may_have_several_ids() {
    let make = |name: &str| with_content("A: a EString iD=true, b EString iD=true", &meta_data(&[("name", name)]));
    divides(make, &[""], "bad-class", &["a"]);
}

#[test]
fn an_inherited_clash_is_the_supertypes_flaw() {
    assert_eq!(rules(ecore("A: a EInt iD=true, b EInt iD=true; B < A")), ["bad-class"]);
    assert_eq!(rules(ecore("A: x EInt, x EInt; B < A")), ["duplicate-name"]);
    assert_eq!(rules(ecore("A: x EInt; B: x EInt; C < A B; D < C")), ["duplicate-name"]);
}

#[test]
fn a_member_of_a_saved_group_is_not_transient() {
    let make = |group: &str, member: &str| {
        let (map, membership) = (meta_data(&[("name", "g:0"), ("kind", "group")]), meta_data(&[("group", group)]));
        format!(
            "<eStructuralFeatures xsi:type='ecore:EAttribute' name='g' upperBound='-1' \
             eType='Ecore#//EFeatureMapEntry'>{map}</eStructuralFeatures>\
             <eStructuralFeatures name='x' transient='true' {member}>{membership}</eStructuralFeatures>"
        )
    };
    let reference = "xsi:type='ecore:EReference' eType='#//B' eOpposite='#//B/a'";
    divides(|group| with_content("A; B: a A /x", &make(group, reference)), &["#g:0"], "bad-opposite", &["#other"]);
    let attribute = "xsi:type='ecore:EAttribute' eType='Ecore#//EResource'";
    divides(|group| with_content("A", &make(group, attribute)), &["#other"], "bad-type", &["#g:0"]);
}

#[test]
fn a_copy_of_a_reference_in_an_annotation_needs_no_mutual_opposite() {
    let copy = "<eAnnotations source='duplicates'>\
        <contents xsi:type='ecore:EReference' name='b' eType='#//B' eOpposite='#//B/a'/></eAnnotations>";
    assert_eq!(rules(with_content("A: b B /a; B: a A /b", copy)), SOUND);
}

#[test]
fn defaults_of_emfs_own_types_must_parse() {
    let make = |feature: &str| {
        let (ty, literal) = feature.split_once(' ').unwrap();
        let text = ecore(&format!("A: x {ty} transient=true defaultValueLiteral={literal}; enum Hue RED; type N int"));
        text.replace(&format!("{ECORE}#//EXml"), "http://www.eclipse.org/emf/2003/XMLType#//")
    };
    let legal = ["EXmlBoolean 1", "EXmlDouble -INF", "Hue BLUE", "N many"];
    let illegal = ["EXmlBoolean yes", "EXmlBoolean TRUE", "EXmlInt 1.0", "EJavaObject 0", "EResource a"];
    divides(make, &legal, "bad-default", &illegal);
}

#[test]
fn defaults_of_derived_types_must_parse() {
    let make = |key: &'static str, class: &'static str| {
        move |literal: &str| {
            let derivation = meta_data(&[(key, "http://www.eclipse.org/emf/2003/XMLType#int")]);
            with_content(&format!("type N {class}; A: x N defaultValueLiteral=@"), &derivation).replace('@', literal)
        }
    };
    divides(make("baseType", "int"), &["1"], "bad-default", &["1 2"]);
    assert_eq!(rules(make("baseType", "java.util.Date")("1")), ["bad-default"]);
    divides(make("itemType", "java.util.List"), &["1 2"], "bad-default", &["1 x"]);
    divides(make("memberTypes", "java.lang.Object"), &["1"], "bad-default", &["x"]);
}

#[test]
fn an_exception_is_no_primitive() {
    let make = |ty: &str| with_content("A", &format!("<eOperations name='f' eExceptions='Ecore#//{ty}'/>"));
    divides(make, &["EInvocationTargetException"], "bad-generic-type", &["EInt"]);
}

#[test]
fn a_type_parameter_is_bounded_only_by_an_earlier_one() {
    let make = |bound: &str| {
        let bounded = format!("<eTypeParameters name='U'><eBounds eTypeParameter='#//A/{bound}'/></eTypeParameters>");
        with_content("A", &format!("<eTypeParameters name='T'/>{bounded}<eTypeParameters name='V'/>"))
    };
    divides(make, &["T"], "bad-generic-type", &["U", "V"]);
}

#[test]
fn a_feature_may_have_a_type_parameter_with_any_bound() {
    let content = "<eTypeParameters name='T'><eBounds eClassifier='#//A'/></eTypeParameters>\
        <eStructuralFeatures xsi:type='ecore:EAttribute' name='x'><eGenericType eTypeParameter='#//A/T'/>\
        </eStructuralFeatures>";
    assert_eq!(rules(with_content("A", content)), SOUND);
}

#[test]
fn type_arguments_lie_within_their_bounds() {
    let make = |bound: &'static str| {
        move |argument: &str| {
            let parameter = format!("<eTypeParameters name='T'><eBounds eClassifier='{bound}'/></eTypeParameters>");
            let user = format!(
                "<eTypeParameters name='Any'/>\
                 <eTypeParameters name='Some'><eBounds eClassifier='#//B'/></eTypeParameters>\
                 <eGenericSuperTypes eClassifier='#//Box'><eTypeArguments {argument}/></eGenericSuperTypes>"
            );
            with_more("A; B < A; C; type N java.lang.Number", &(class("Box", &parameter) + &class("U", &user)))
        }
    };
    let legal = ["eClassifier='#//B'", "eTypeParameter='#//U/Some'"];
    divides(make("#//A"), &legal, "bad-generic-type", &["eClassifier='#//C'", "eTypeParameter='#//U/Any'"]);
    divides(make("#//N"), &["eClassifier='Ecore#//EBigInteger'"], "bad-generic-type", &["eClassifier='Ecore#//EDate'"]);
}

#[test]
fn a_generic_class_is_inherited_with_one_set_of_arguments() {
    let extends = |supertype: &str, argument: &str| {
        format!("<eGenericSuperTypes eClassifier='#//{supertype}'><eTypeArguments {argument}/></eGenericSuperTypes>")
    };
    let make = |argument: &str| {
        let parameter = "<eTypeParameters name='T'/>";
        let both = extends("Box", "eClassifier='#//A'") + &extends("Crate", &format!("eClassifier='#//{argument}'"));
        let classes = class("Box", parameter)
            + &class("Crate", &(parameter.to_owned() + &extends("Box", "eTypeParameter='#//Crate/T'")))
            + &class("Both", &both);
        with_more("A; B", &classes)
    };
    divides(make, &["A"], "bad-class", &["B"]);
}

#[test]
fn definitions_that_go_round_in_circles_end() {
    let derived = with_content("type N int; A: x N defaultValueLiteral=x", &meta_data(&[("memberTypes", "N N N")]));
    assert_eq!(rules(derived), SOUND);
    let own_group = meta_data(&[("kind", "group"), ("group", "#x")]);
    let member = format!(
        "<eStructuralFeatures xsi:type='ecore:EAttribute' name='x' transient='true' eType='Ecore#//EResource'>\
         {own_group}</eStructuralFeatures>"
    );
    assert_eq!(rules(with_content("A", &member)), SOUND);
}

#[test]
fn a_default_must_meet_the_facets_of_its_type() {
    let make = |default: &str| {
        ecore(&format!(
            "A: n Percent defaultValueLiteral={default}; type Percent short @baseType=xsd#unsignedByte @maxInclusive=100"
        ))
    };
    divides(make, &["0", "100"], "bad-default", &["101", "-1", "x"]);
}
