//! A report that a person can act on.

use crate::fixture::{Project, XMLNS, model};

const META: &str = "Root: items Item * <>, see Item *; Item: name EString 1, number EInt; Box < Item:";

fn many(count: usize, text: impl Fn(usize) -> String) -> Project {
    (0..count).fold(Project::new(META), |project, n| project.with(&format!("f{n:02}.xmi"), text(n)))
}

#[test]
fn each_cause_is_said_once_and_errors_come_last() {
    let project = many(12, |n| {
        let body = format!("<see href='gone.xmi#a{n}'/>{}", if n == 5 { "<items/>" } else { "" });
        format!("<xmi:XMI {XMLNS} xmlns:n='urn:n'><m:Root>{body}</m:Root><n:Diagram/></xmi:XMI>")
    });
    let text = project.run("check").stdout;
    let titles: Vec<&str> = text.lines().filter_map(|line| Some(line.split_once("]: ")?.0)).collect();
    assert_eq!(titles, ["warning[unreachable-link", "warning[unknown-namespace", "error[too-few-values"]);
    assert!(text.contains("and 11 more like this, in 11 files: f01.xmi:1, f02.xmi:1, f03.xmi:1, ..."), "{text}");
    assert!(
        text.contains("Warnings: 12 unknown-namespace, 12 unreachable-link.\nErrors: 1 too-few-values.\n"),
        "{text}"
    );
    assert!(!text.contains("--drop-unknown"));
    assert_eq!(project.run("check -v").stdout.matches("warning[").count(), 24);
}

#[test]
fn a_report_of_many_causes_stays_short_and_shows_every_rule() {
    let body =
        |n| format!("<items name='a' x{n}='1'/><see href='gone{n}.xmi#a'/>{}", if n == 90 { "<items/>" } else { "" });
    let text = many(100, |n| model(&body(n))).run("check").stdout;
    assert!(text.lines().count() <= 150, "{text}");
    for words in ["error[too-few-values]", "error[unknown-feature]", "warning[unreachable-link]", "-v shows all"] {
        assert!(text.contains(words), "{words} in {text}");
    }
}

#[test]
fn a_bound_that_no_object_meets_can_be_switched_off() {
    let project = many(3, |_| model("<items xsi:type='m:Box'/>"));
    project.run("check").says(1, r#"put `"Box.name" = "off"` under [severity]"#);
    let project = project.with("g.xmi", model("<items xsi:type='m:Box' name='a'/><items/>"));
    assert!(!project.run("check").stdout.contains("[severity]"));
    let project = project.with("emfix.toml", "[severity]\n'Box.name' = 'off'");
    assert_eq!(project.run("check --format json").rules(), ["too-few-values"]);
    let project = project.with("emfix.toml", "[severity]\n'Item.name' = 'off'");
    assert_eq!(project.repairs("", "f00.xmi", &model("<items xsi:type='m:Box'/>")).rules(), [""; 0]);
}

#[test]
fn an_object_without_a_name_is_known_by_its_first_value() {
    many(1, |_| model("<items number='204'/>")).run("check").says(1, "Item //@items.0 (number 204) has no `name`");
}

#[test]
fn layers_are_shown_only_with_v() {
    let project = many(1, |_| model("<items name='a'/>"))
        .with("r.emfix", "import \"m.ecore\" constraint Small { forbid i: Item, i.number < 50 }");
    assert!(!project.run("check -c r.emfix").stdout.contains("layer"));
    project.run("check -c r.emfix -v").says(1, "layer -1 of 0");
}

#[test]
fn a_fault_in_the_constraints_is_said_once_at_its_place() {
    let project = many(2, |_| model("")).with("r.emfix", "import \"m.ecore\"\nconstraint C { forbid i: Itme }");
    let run = project.run("check -c r.emfix");
    run.says(2, "--> r.emfix:2:26");
    assert_eq!(run.stdout.matches("Itme").count(), 1);
}

#[test]
fn the_names_in_the_configuration_are_checked() {
    let run = |settings: &str| many(1, |_| model("")).with("emfix.toml", settings).run("check");
    run("[placeholders]\n'Item.nmae' = 'a'").says(0, "Item has no `nmae`; did you mean `name`?");
    run("[renames]\n'Item.title' = 'nmae'").says(0, "--> emfix.toml:2:1");
    run("[severity]\n'Itme.name' = 'off'").says(0, "no metamodel has `Itme`; did you mean `Item`?");
    run("[placeholders]\n'Box.name' = 'a'\nEInt = '1'\n[renames]\nCase = 'Box'\n'Case.title' = 'name'\n'urn:a' = 'urn:m'")
        .says(0, "no problems");
    run("[placeholders]\nItem.name = 'a'").says(2, "must be in quotes");
    run("[severity]\nItem.name = 'off'").says(2, "must be in quotes");
}

#[test]
fn a_configuration_in_utf16_is_read() {
    let text: Vec<u8> =
        "\u{FEFF}[severity]\ntoo-few-values = 'off'".encode_utf16().flat_map(u16::to_le_bytes).collect();
    many(1, |_| model("<items/>")).with("emfix.toml", text).run("check").says(0, "no problems");
}

#[cfg(unix)]
#[test]
fn the_log_escapes_file_names() {
    let run = Project::new(META).with("f\x1b[31m.xmi", model("")).run("check -v");
    assert!(run.stderr.contains("[31m.xmi") && !run.stderr.contains('\x1b'), "{}", run.stderr);
}
