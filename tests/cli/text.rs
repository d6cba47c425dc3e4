//! The user's text is kept, and new text imitates it.

use crate::fixture::{Project, XMLNS};

const META: &str = "Root: box Box * <>, see Box; Box: a EString, name EString 1, z EString, b B 1..2 <>; *B: n EInt, sub B * <>; C < B";

#[track_caller]
fn check(before: &str, after: &str) {
    let spell = |text: &str| text.replace("NS", XMLNS);
    Project::new(META).with("a.xmi", spell(before)).repairs("", "a.xmi", &spell(after));
}

#[test]
fn an_empty_element_opens_with_the_files_indentation_quotes_and_line_ends() {
    check(
        "<m:Root xmlns:m='urn:m'>\r\n\t<box z = 'z' /> <!-- why -->\r\n</m:Root>",
        "<m:Root xmlns:m='urn:m' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'>\r\n\t<box name='TODO_emfix' z = 'z'>\r\n\t\t<b xsi:type='m:C' />\r\n\t</box> <!-- why -->\r\n</m:Root>",
    );
}

#[test]
fn an_attribute_gets_its_own_line_where_the_others_have_theirs() {
    check(
        "<m:Root NS>\n  <box a=\"1\"\n      z=\"2\">\n    <b xsi:type=\"m:C\"/>\n  </box>\n</m:Root>",
        "<m:Root NS>\n  <box a=\"1\"\n      name=\"TODO_emfix\"\n      z=\"2\">\n    <b xsi:type=\"m:C\"/>\n  </box>\n</m:Root>",
    );
}

#[test]
fn a_moved_element_keeps_its_comments_and_takes_its_edits_along() {
    let child = |n: u8| format!("    <b xsi:type='m:C' n='{n}'><sub xsi:type='m:C'/><sub xsi:type='m:C'/></b>\n");
    let stay = format!("{}{}", child(1), child(2));
    check(
        &format!(
            "<m:Root NS>\n  <box name='x'>\n{stay}    <b xsi:type='m:C' n='3.0'>\n      <!-- mine -->\n    </b>\n  </box>\n  <box name='y'/>\n</m:Root>"
        ),
        &format!(
            "<m:Root NS>\n  <box name='x'>\n{stay}  </box>\n  <box name='y'>\n    <b xsi:type='m:C' n='3'>\n      <!-- mine -->\n    </b>\n  </box>\n</m:Root>"
        ),
    );
}

#[test]
fn a_new_object_has_an_id_where_its_neighbours_do() {
    check(
        r#"<m:Root NS xmi:id="r"><box xmi:id="x" name=""/></m:Root>"#,
        r#"<m:Root NS xmi:id="r"><box xmi:id="x" name=""><b xsi:type="m:C" xmi:id="_emfix_1"/></box></m:Root>"#,
    );
}

#[test]
fn a_wrapped_list_of_links_keeps_its_wrapping() {
    let list = |links: &str| format!("<m:Root {XMLNS} to='{links}'><a/><a/></m:Root>");
    Project::new("Root: a A * <>, to A *; A").with("a.xmi", list("gone\n   //@a.0\n   lost\n   //@a.1")).repairs(
        "",
        "a.xmi",
        &list("//@a.0\n   //@a.1"),
    );
}
