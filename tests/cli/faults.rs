//! What breaks a load, and every form of link and value that does not.

use crate::fixture::{is_sound, mends, refuses};

const LINKS: &str = "Root: a A * <> eKeys=#//A/name, one A <>, b B * <>; A: name EString, n EInt, to A *, kid A * <>; B: id EInt iD=true, to B *";

#[test]
fn every_form_of_link_resolves() {
    for token in [
        "//@a.0",
        "#//@a.0",
        "/0/@a.0",
        "//@one",
        "x",
        "#x",
        "x?note?",
        "/?x/@kid.0",
        "//@a[name='p%20q']",
        "//@a[name='p%20q',n='0']",
        "//@a[name=null]",
        "a.xmi#x",
        "m:A a.xmi#x",
        "#u:v",
    ] {
        is_sound(LINKS, &format!(r#"<a xmi:id="x" name="p q"><kid xmi:id="u:v"/></a><a to="{token}"/><one/>"#));
    }
    is_sound(
        LINKS,
        r##"<a xmi:id="x" to=""><to href="#//@one"/><to xmi:idref="x"/></a><one/><b id="007"/><b to="7"/>"##,
    );
    is_sound(LINKS, "<a to='//@one&#xA;//@a.0\n\t//@a.0/@kid.0'><kid/></a><one/>");
}

#[test]
fn a_link_to_nothing_is_removed() {
    for token in ["//@a.9", "//@a", "//@one.1", "//@nope.0", "/1", "nobody", "//@a[name='z']"] {
        mends(LINKS, &format!(r#"<a to="//@one {token}"/><one/>"#), &["dangling-link"], r#"<a to="//@one"/><one/>"#);
    }
    mends(LINKS, r##"<a><to href="#gone"/><to/></a>"##, &["dangling-link"; 2], "<a></a>");
}

#[test]
fn a_link_that_emf_would_take_for_a_type_gets_its_hash() {
    mends(LINKS, r#"<a xmi:id="u:v" to="u:v"/>"#, &["missing-type"], r##"<a xmi:id="u:v" to="#u:v"/>"##);
}

#[test]
fn a_target_or_child_of_the_wrong_class_goes() {
    mends(LINKS, r#"<a to="//@b.0"/><b/>"#, &["wrong-target-class"], "<a/><b/>");
    mends(
        LINKS,
        r#"<one><kid xsi:type="m:B" id="1"/></one>"#,
        &["wrong-target-class"],
        r#"<one></one><b xsi:type="m:B" id="1"/>"#,
    );
}

#[test]
fn repeats_go_only_from_unique_lists() {
    mends(
        "Root: a A * <>; A: to A *, n EInt *",
        r#"<a to="//@a.0 //@a.0" n="1 01 2"/>"#,
        &["repeated-value"; 2],
        r#"<a to="//@a.0" n="1 2"/>"#,
    );
    is_sound("Root: a A * <>; A: to A * unique=false, n EInt * unique=false", r#"<a to="//@a.0 //@a.0" n="1 1"/>"#);
}

const PAIRS: &str = "Root: a A * <> /root; A: root Root /a, kids A * /parent, parent A /kids, next A /prev, prev A /next, likes A * /fans, fans A * /likes";

#[test]
fn an_end_that_emf_fills_in_may_be_left_out() {
    is_sound(PAIRS, r#"<a kids="//@a.1" root="/"/><a prev="//@a.0" likes="//@a.0"/>"#);
    is_sound(PAIRS, r##"<a><parent href="#//@a.1"/></a><a/>"##);
}

#[test]
fn an_end_that_emf_needs_is_written() {
    mends(PAIRS, r#"<a/><a parent="//@a.0"/>"#, &["missing-opposite"], r#"<a kids="//@a.1"/><a parent="//@a.0"/>"#);
    mends(
        PAIRS,
        r#"<a next="//@a.1" likes="//@a.1"/><a/>"#,
        &["missing-opposite"; 2],
        r#"<a next="//@a.1" likes="//@a.1"/><a prev="//@a.0" fans="//@a.0"/>"#,
    );
}

#[test]
fn where_ends_disagree_the_list_wins_unless_both_ends_agree() {
    mends(
        PAIRS,
        r#"<a kids="//@a.2"/><a/><a parent="//@a.1"/>"#,
        &["opposite-mismatch"],
        r#"<a kids="//@a.2"/><a/><a parent="//@a.0"/>"#,
    );
    mends(
        PAIRS,
        r#"<a kids="//@a.2"/><a kids="//@a.2"/><a parent="//@a.0"/>"#,
        &["opposite-mismatch"],
        r#"<a kids="//@a.2"/><a/><a parent="//@a.0"/>"#,
    );
}

#[test]
fn links_keep_the_holder_of_a_repeated_id_that_emf_gave_them() {
    let before = r#"<one xmi:id="x"/><a name="1" to="x"/><a name="2" xmi:id="x"/><a name="3" to="x"/>"#;
    let after = r#"<one xmi:id="x"/><a name="1" to="x"/><a name="2" xmi:id="x_emfix_1"/><a name="3" to="x_emfix_1"/>"#;
    mends(LINKS, before, &["duplicate-id"], after);
    mends(LINKS, r#"<b id="1"/><b id="01" to="1"/>"#, &["duplicate-id"], r#"<b id="1"/><b id="2" to="1"/>"#);
}

#[test]
fn a_repeated_key_is_changed() {
    mends(
        LINKS,
        r#"<a name="k"/><a name="k" to="//@a[name='k']"/>"#,
        &["duplicate-key"],
        r#"<a name="k"/><a name="k_emfix_1" to="//@a[name='k']"/>"#,
    );
}

#[test]
fn an_illegal_value_is_mended_if_its_meaning_is_evident() {
    let meta = "Root: a A * <>; A: n EInt, b EBoolean, g G, x Odd; enum G LOW HIGH; type Odd int";
    mends(
        meta,
        r#"<a n=" 4.0" b="1" g="high" x="*"/>"#,
        &["illegal-value"; 3],
        r#"<a n="4" b="true" g="HIGH" x="*"/>"#,
    );
    mends(meta, r#"<a n="four" g=""/>"#, &["illegal-value"; 2], "<a/>");
    refuses(meta, r#"<a g="7"/>"#, "not-understood");
    refuses(meta, r#"<a g="MIDDLE"/>"#, "not-understood");
}

#[test]
fn a_lost_type_is_inferred_from_content_and_links() {
    let meta = "Root: i I * <>; *I: see Tape; Book < I: pages EInt; Tape < I; Atlas < Book: maps EInt";
    let before = r#"<i pages="1" see="//@i.1"/><i/>"#;
    mends(
        meta,
        before,
        &["abstract-class"; 2],
        r#"<i xsi:type="m:Book" pages="1" see="//@i.1"/><i xsi:type="m:Tape"/>"#,
    );
    mends(
        "Root: i I * <>; I; Book < I: pages EInt",
        r#"<i pages="1"/>"#,
        &["missing-type"],
        r#"<i xsi:type="m:Book" pages="1"/>"#,
    );
}
