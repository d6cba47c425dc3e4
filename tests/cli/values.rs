//! Values as Java and XML Schema have them.

use crate::fixture::{Project, is_sound, mends, model, refuses};

#[test]
fn dates_are_compared_as_moments() {
    let tasks = r#"<t name="sound" start="2024-10-27T02:30:00.000+0200" end="2024-10-27T02:10:00.000+0100"/>
        <t name="faulty" start="2024-03-01T09:00:00.000-0500" end="2024-03-01T12:00:00.000+0100"/>"#;
    let run = Project::new("Root: t T * <>; T: name EString, start EDate, end EDate")
        .with("a.xmi", model(tasks))
        .with("c.emfix", r#"import "m.ecore" constraint StartsFirst { forall t: T exists t.start <= t.end }"#)
        .run("check -c c.emfix --format json");
    assert_eq!(run.all("problems", "object"), ["//@t.1"]);
}

#[test]
fn an_id_is_known_by_javas_spelling() {
    let doubles = "Root: d D * <>; D: id EDouble iD=true, r D";
    is_sound(doubles, r#"<d id="1.0E-4"/><d id="2.0" r="1.0E-4"/>"#);
    is_sound(doubles, r#"<d id="0.0001"/><d id="2" r="1.0E-4"/>"#);
    mends(
        doubles,
        r#"<d id="0.0001"/><d id="2" r="0.0001"/>"#,
        &["dangling-link"],
        r#"<d id="0.0001"/><d id="2" r="1.0E-4"/>"#,
    );
    mends("Root: c C <>; C: id EChar iD=true, r C 1", r#"<c id="a"/>"#, &["too-few-values"], r#"<c id="a" r="97"/>"#);
}

#[test]
fn an_id_whose_spelling_depends_on_the_machine_is_linked_by_path() {
    let meta = "Root: d D * <>; D: id EDate iD=true, r D 1";
    let (id, elsewhere) = ("2020-01-01T00:00:00.000+0000", "2020-01-01T01:00:00.000+0100");
    is_sound(meta, &format!(r##"<d id="{id}" r="#{elsewhere}"/>"##));
    is_sound(meta, r##"<d id="2020-01-01" r="#2020-01-01T00:00:00.000+0900"/>"##);
    is_sound("Root: d D <>; D: id xsd.Date iD=true, r D 1", r#"<d id="2020-01-01+00:00" r="2020-01-01Z"/>"#);
    mends(meta, &format!(r#"<d id="{id}"/>"#), &["too-few-values"], &format!(r#"<d id="{id}" r="//@d.0"/>"#));
}

#[test]
fn keys_are_compared_by_value() {
    let meta = "Root: k K * <> eKeys=#//K/day; K: day EDate, r K";
    let path = "//@k[day='2020-01-01T01%3A00%3A00.000+0100']";
    is_sound(meta, &format!(r#"<k day="2020-01-01T00:00:00.000+0000"/><k r="{path}"/>"#));
    let twins = model(r#"<k day="2020-01-01T00:00:00.000+0000"/><k day="2020-01-01T01:00:00.000+0100"/>"#);
    assert_eq!(Project::new(meta).with("a.xmi", twins).run("check --format json").rules(), ["duplicate-key"]);
    is_sound(
        "Root: k K * <> eKeys=#//K/n; K: n EInt *, r K",
        r#"<k n="1 02"/><k r="//@k[n=['1','2']]"/><k n="3" r="//@k[n=[]]"/>"#,
    );
}

#[test]
fn a_unique_list_has_no_two_values_that_java_calls_equal() {
    is_sound("Root: n EBigDecimal *, b EByteArray *", "<n>1.0</n><n>1.00</n><b>0A</b><b>0A</b>");
    mends("Root: n EFloat *", "<n>0.1</n><n>0.100000001</n>", &["repeated-value"], "<n>0.1</n>");
}

#[test]
fn a_list_of_values_is_split_at_spaces_only() {
    is_sound("Root: i I <>; I: tags EString *", r#"<i tags="a&#xA;b a&#xA;c"/>"#);
}

#[test]
fn an_empty_attribute_sets_an_unsettable_reference() {
    is_sound("Root: i I <>; I: r I 1 unsettable=true", r#"<i r=""/>"#);
    mends("Root: i I <>; I: r I 1", r#"<i r=""/>"#, &["too-few-values"], r#"<i r="//@i"/>"#);
}

#[test]
fn a_volatile_feature_is_never_missing() {
    is_sound("Root: name EString 1 volatile=true, field Root 1 volatile=true", "");
}

#[test]
fn an_unknown_literal_stays_even_if_it_is_a_number() {
    let project = Project::new("Root: level Level; enum Level 2.7 2.8 2.9");
    for text in ["2.10", "1"] {
        let file = model(&format!("<level>{text}</level>"));
        project.0.write("a.xmi", &file);
        let run = project.repairs("a.xmi", "a.xmi", &file);
        assert_eq!(run.rules(), ["unknown-literal"]);
        run.says(1, "it has `2.7`, `2.8`, `2.9`");
    }
}

#[test]
fn xml_schema_types_are_judged_by_its_spelling() {
    let meta = "Root: b xsd.Boolean, d xsd.Double, n xsd.Int, day xsd.Date";
    is_sound(meta, "<b> 1 </b><d>INF</d><n>\n+7\n</n><day>2020-02-29Z</day>");
    mends(meta, "<b>yes</b><d>1,5</d>", &["illegal-value"; 2], "<b>true</b><d>1.5</d>");
    mends(meta, "<n>abc</n><day>2020-13-45</day>", &["illegal-value"; 2], "");
    for (text, meant) in
        [("2020-01-01 10:00", "2020-01-01T10:00:00"), ("2020-01-01T10:00:00.000+0100", "2020-01-01T10:00:00.000+01:00")]
    {
        mends("Root: t xsd.DateTime", &format!("<t>{text}</t>"), &["illegal-value"], &format!("<t>{meant}</t>"));
    }
    refuses("Root: o EJavaObject", "<o>hello</o>", "not-understood");
}

#[test]
fn a_value_that_only_breaks_a_facet_is_reported_and_stays() {
    let meta = "Root: code Code, n Percent, id xsd.ID, day xsd.Date, list Codes;
        type Code java.lang.String @baseType=xsd#string @pattern=[0-9]+;
        type Percent int @baseType=xsd#int @maxInclusive=100;
        type Codes java.util.List @itemType=Code";
    is_sound(meta, "<code>12</code><n>100</n><id>a1</id><list> 1  2 </list>");
    for (body, requirement) in [
        ("<code>abc</code>", "match `[0-9]+`"),
        ("<n>200</n>", "be at most 100"),
        ("<id>1a</id>", "match"),
        ("<day>10:00:00</day>", "have the form of 1970-01-01"),
        ("<list>1 x</list>", "match `[0-9]+`"),
    ] {
        let run = Project::new(meta).with("a.xmi", model(body)).repairs("", "a.xmi", &model(body));
        assert_eq!(run.rules(), ["illegal-value"]);
        run.says(1, &format!("it must {requirement}"));
    }
}

#[test]
fn no_invented_value_breaks_a_facet() {
    let types = "type State java.lang.String @baseType=xsd#string @enumeration=in%20progress;
        type Either java.lang.String @memberTypes=Digits;
        type Digits java.lang.String @baseType=xsd#string @pattern=[0-9]+;
        type Year int @baseType=xsd#int @minInclusive=0 @pattern=[0-9]{4}";
    let meta = |ty: &str| format!("Root: i I <>; I: v {ty} 1 unsettable=true; {types}");
    mends(&meta("State"), "<i/>", &["too-few-values"], r#"<i v="in progress"/>"#);
    mends(&meta("xsd.NegativeInteger"), "<i/>", &["too-few-values"], r#"<i v="-1"/>"#);
    refuses(&meta("Either"), "<i/>", "no-value");
    refuses(&meta("Year"), "<i/>", "no-value");
}

#[test]
fn what_emf_refuses_to_load_is_reported() {
    let meta = "Root: i I * <>; I: name EString, cache EInt transient=true, fixed EInt changeable=false, r I";
    for (body, rule, severity) in [
        ("<i><name><b>a</b></name></i>", "unknown-feature", "error"),
        (r#"<i cache="x"/>"#, "illegal-value", "error"),
        (r#"<i fixed="1"/>"#, "unchangeable-feature", "warning"),
        (r#"<i xmi:ID="a"/>"#, "unknown-feature", "error"),
        (r#"<i xsi:typ="m:I"/>"#, "unknown-feature", "error"),
        (r#"<i xml:lang="en"/>"#, "unknown-feature", "warning"),
        (r##"<i><r href="#//@i.0" nme="a"/></i>"##, "unknown-feature", "error"),
    ] {
        let run = Project::new(meta).with("a.xmi", model(body)).repairs("", "a.xmi", &model(body));
        assert_eq!((run.rules(), run.all("problems", "severity")), (vec![rule.to_owned()], vec![severity.to_owned()]));
    }
    mends(meta, r#"<i xsi:nil="true"/><i/>"#, &["illegal-value"], "<i/>");
}
