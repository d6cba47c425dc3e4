//! `.ecore` files as models.

use crate::fixture::{Project, ecore, model};

#[track_caller]
fn cures(before: &str, rule: &str, from: &str, to: &str) {
    let project = Project::new(before);
    assert_eq!(project.run("check m.ecore --format json").rules(), [rule]);
    assert!(ecore(before).contains(from));
    assert_eq!(project.repairs("m.ecore", "m.ecore", &ecore(before).replace(from, to)).rules(), [""; 0]);
}

#[test]
fn evident_faults_are_cured() {
    cures("A: b B /a; B: a A", "bad-opposite", r##"eType="#//A""##, r##"eType="#//A" eOpposite="#//A/b""##);
    cures("A: b B /n; B: n C; C", "bad-opposite", r##" eOpposite="#//B/n""##, "");
    cures("A: a A * <> unique=false", "non-unique-reference", r#" unique="false""#, "");
    cures("A: n EInt 4..2", "bad-bounds", r#"lowerBound="4""#, r#"lowerBound="2""#);
    cures("A: b EBoolean defaultValueLiteral=1", "bad-default", r#"Literal="1""#, r#"Literal="true""#);
}

#[test]
fn a_missing_namespace_comes_from_the_packages_name() {
    let project = Project::new("A").with("m.ecore", ecore("A").replace(r#" nsURI="urn:m" nsPrefix="m""#, ""));
    project.repairs("m.ecore", "m.ecore", &ecore("A").replace("nsURI=\"urn:m", "nsURI=\"m"));
}

#[test]
fn other_faults_are_reported_and_left() {
    let cases = [
        ("A: x EInt; B < A: x EInt", "duplicate-name"),
        ("A: a EInt iD=true, b EInt iD=true", "bad-class"),
        ("A: b B * <>; B: c C 1 /b; C: b B * <> /c", "rival-container"),
        ("A: b Gone", "dangling-link"),
        ("type T", "ill-formed-name"),
    ];
    for (shorthand, rule) in cases {
        assert_eq!(Project::new(shorthand).repairs("m.ecore", "m.ecore", &ecore(shorthand)).rules(), [rule]);
    }
}

#[test]
fn a_rename_is_offered_and_made_only_when_asked() {
    let (before, after) = ("Root: line Order-line * <>; Order-line", "Root: line OrderLine * <>; OrderLine");
    let project = Project::new(before).with("a.xmi", model(r#"<line xsi:type="m:Order-line"/>"#));
    project.repairs("m.ecore", "m.ecore", &ecore(before)).says(1, "`OrderLine` would be one");
    let project = project.with("emfix.toml", "[renames]\nOrder-line = 'OrderLine'");
    project.repairs("--sure m.ecore", "m.ecore", &ecore(after));
    project.repairs("", "a.xmi", &model(r#"<line xsi:type="m:OrderLine"/>"#));
}
