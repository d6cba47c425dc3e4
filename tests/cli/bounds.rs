//! Completion and trimming.

use crate::fixture::{Project, is_sound, mends, model, refuses};

const FEW: &[&str] = &["too-few-values"];
const MANY: &[&str] = &["too-many-values"];

#[test]
fn a_default_or_a_primitive_meets_a_lower_bound() {
    is_sound("Root: a A * <>; A: n EInt 1, s EString 1 defaultValueLiteral=x, g G 1; enum G X Y", "<a/>");
    is_sound("Root: a A * <>; A: s EString 1 transient=true derived=true, t EString 1", "<a t=''/>");
    mends("Root: a A * <>; A: n EInt 1 unsettable=true", "<a/>", FEW, r#"<a n="0"/>"#);
    mends(
        "Root: a A * <>; A: s EString 1 defaultValueLiteral=x",
        r#"<a><s xsi:nil="true"/></a>"#,
        FEW,
        r#"<a s="TODO_emfix"></a>"#,
    );
}

#[test]
fn invented_values_are_distinct_where_they_must_be() {
    mends(
        "Root: a A * <>; A: id EString 1 iD=true",
        r#"<a/><a id="TODO_emfix"/>"#,
        FEW,
        r#"<a id="TODO_emfix_2"/><a id="TODO_emfix"/>"#,
    );
    mends("Root: a A * <>; A: n EInt 2..*", "<a><n>0</n></a>", FEW, "<a><n>0</n><n>1</n></a>");
    refuses("Root: a A * <>; A: b EBoolean 3..*", "<a/>", "no-value");
}

#[test]
fn a_custom_type_gets_a_value_only_if_its_syntax_is_known() {
    mends(
        "Root: a A * <>; A: x Size 1, y Note 1; type Size java.lang.Integer; type Note java.lang.String",
        "<a/>",
        &[FEW[0]; 2],
        r#"<a x="0" y="TODO_emfix"/>"#,
    );
    let money = "Root: a A * <>; A: x Money 1; type Money org.example.Money";
    refuses(money, "<a/>", "no-value");
    let project =
        Project::new(money).with("a.xmi", model("<a/>")).with("emfix.toml", "[placeholders]\nMoney = '0 EUR'");
    project.repairs("", "a.xmi", &model(r#"<a x="0 EUR"/>"#));
}

#[test]
fn linking_comes_before_creating() {
    let meta = "Root: a A * <>, b B * <>; A: to B 1 /from; B: from A /to";
    mends(meta, "<a/><b/>", FEW, r#"<a to="//@b.0"/><b from="//@a.0"/>"#);
    let full = r#"<a to="//@b.0"/><a/><b from="//@a.0"/>"#;
    mends(meta, full, FEW, r#"<a to="//@b.0"/><a to="//@b.1"/><b from="//@a.0"/><b from="//@a.1"/>"#);
}

#[test]
fn a_spare_link_is_taken_only_where_nothing_can_be_created() {
    let before = r#"<a to="//@b.0 //@b.1"/><a/><b from="//@a.0"/><b from="//@a.0"/>"#;
    let meta = "Root: a A * <>, b B * <>; A: to B 1..* /from; B: from A /to";
    let created = r#"<a to="//@b.0 //@b.1"/><a to="//@b.2"/><b from="//@a.0"/><b from="//@a.0"/><b from="//@a.1"/>"#;
    mends(meta, before, FEW, created);
    let taken = r#"<a to="//@b.0"/><a to="//@b.1"/><b from="//@a.0"/><b from="//@a.1"/>"#;
    mends(&meta.replace("b B *", "b B 0..2"), before, FEW, taken);
}

#[test]
fn a_target_is_created_with_its_containers() {
    let meta = "Root: a A * <>, box Box * <>; A: to B 1; Box: b B * <> /box; *B: box Box 1 /b; Heavy < B: n EString 1; Light < B";
    mends(meta, "<a/>", FEW, r#"<a to="//@box.0/@b.0"/><box><b xsi:type="m:Light"/></box>"#);
}

#[test]
fn required_links_in_a_circle_are_closed() {
    mends("Root: a A * <>; A: next A 1", "<a/>", FEW, r#"<a next="//@a.0"/>"#);
    mends(
        "Root: a A * <>; A: next A 1 /prev, prev A /next",
        "<a/>",
        FEW,
        r##"<a><next href="#//@a.0"/><prev href="#//@a.0"/></a>"##,
    );
    mends("Root: a A * <>, b B * <>; A: to B 1; B: back A 1", "<a/>", FEW, r#"<a to="//@b.0"/><b back="//@a.0"/>"#);
}

#[test]
fn large_opposite_bounds_are_met_exactly() {
    let project =
        Project::new("Root: a A * <>, b B * <>; A: to B 40 /from; B: from A 30 /to").with("a.xmi", model("<a/>"));
    project.run("repair").says(0, "no problems left");
    assert_eq!((project.read("a.xmi").matches("<a ").count(), project.read("a.xmi").matches("<b ").count()), (30, 40));
}

#[test]
fn an_object_moves_to_the_container_that_it_requires() {
    let meta = "Root: box Box * <>, loose B * <>, best B; Box: b B * <> /box; B: box Box 1 /b";
    let project =
        Project::new(meta).with("a.xmi", model("<box/><loose/>").replace("urn:m\"", "urn:m\" best=\"//@loose.0\""));
    project.repairs("", "a.xmi", &model("<box><b/></box>").replace("urn:m\"", "urn:m\" best=\"//@box.0/@b.0\""));
}

#[test]
fn an_impossible_class_is_named_and_left() {
    let cases = [
        ("A: child A 1 <>, name EString 1", "nesting by A.child [1] never ends"),
        ("A: part P 1 <>; *P", "no concrete class can be the value of A.part"),
        ("A: out A 2 /in, in A 0..1 /out", "cannot add up: A.out [2] against A.in [0..1]"),
        ("A: part P 1 <>; P: x EString 3..2", "A.part [1] needs a P, but the bounds of P.x [3..2] are crossed"),
    ];
    for (classes, words) in cases {
        let message = refuses(&format!("Root: a A * <>; {classes}"), "<a/>", "impossible-class");
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn no_object_is_parked_as_a_root() {
    refuses("Root: a A * <>; A: to B 1; B", "<a/>", "no-place");
    refuses("Root: shelf Shelf 1 /roots; Shelf: roots Root * <> /shelf", "", "needs-container");
}

#[test]
fn of_several_single_values_the_one_that_emf_keeps_stays() {
    mends("Root: a A * <>; A: s EString", r#"<a s="x"><s>y</s></a>"#, MANY, "<a><s>y</s></a>");
    mends("Root: a A * <>; A: to A", r#"<a/><a/><a to="//@a.0 //@a.1"/>"#, MANY, r#"<a/><a/><a to="//@a.1"/>"#);
}

#[test]
fn a_surplus_child_moves_if_it_can_and_paths_follow() {
    let meta = "Root: box Box * <>, see See * <>; Box: b B 0..1 <>; B: n EInt; See: at B *";
    let before = r#"<box><b n="1"/><b n="2"/></box><box/><see at="//@box.0/@b"/>"#;
    mends(meta, before, MANY, r#"<box><b n="2"/></box><box><b n="1"/></box><see at="//@box.0/@b"/>"#);
}

#[test]
fn else_the_least_referenced_is_deleted_and_paths_follow() {
    let meta = "Root: b B 0..2 <>, see See * <>; B: n EInt; See: at B *";
    let before = r##"<b n="1"/><b n="2"/><b n="3"/><see at="//@b.1"><at href="#/0/@b.2"/></see>"##;
    mends(meta, before, MANY, r##"<b n="2"/><b n="3"/><see at="//@b.0"><at href="#/0/@b.1"/></see>"##);
}

#[test]
fn each_level_names_the_one_that_would_mend() {
    let before = model(r#"<a to="gone"/>"#);
    let project = Project::new("Root: a A * <>; A: s EString 1, to A").with("a.xmi", &before);
    assert_eq!(project.repairs("--level safe", "a.xmi", &before).all("problems", "unrepaired/level"), ["add", "all"]);
    let run = project.repairs("--level add", "a.xmi", &model(r#"<a s="TODO_emfix" to="gone"/>"#));
    assert_eq!((run.status, run.all("problems", "unrepaired/level")), (1, vec!["all".to_owned()]));
}
