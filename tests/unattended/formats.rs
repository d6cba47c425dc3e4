//! SARIF, GitHub's annotations and the baseline.

use serde_json::Value;

use crate::common::{in_repository, read};
use crate::project::{EMFIX, Project, Ran, borrower, broken, library};

fn sarif(ran: Ran) -> Value {
    let log: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!(log["version"], "2.1.0");
    log["runs"][0].clone()
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The byte offset of a region's `start` or `end`.
fn offset(text: &str, region: &Value, side: &str) -> usize {
    let [line, column] = ["Line", "Column"].map(|part| region[format!("{side}{part}")].as_u64().unwrap() as usize - 1);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    start + text[start..].chars().take(column).map(char::len_utf8).sum::<usize>()
}

#[test]
fn applying_the_fixes_of_sarif_is_a_repair() {
    for command in ["check", "repair --dry-run"] {
        let project = Project::new();
        for name in
            ["library/broken.xmi", "trains/broken.xmi", "trains/trains.ecore", "rota/broken.xmi", "rota/rota.ecore"]
        {
            project.write(name, read(&in_repository(&format!("ecore-samples/{name}"))));
        }
        project.write("é 1.xmi", broken("𝒜nn").replace("/>\n  <", "/><").replace('\n', "\r\n"));
        project.write("linked.xmi", borrower("%C3%A9%201.xmi").replace(" title=\"B\"", ""));
        let original = project.state();
        let run = sarif(project.emfix(&format!("{command} --format sarif")));
        for result in items(&run["results"]) {
            let rule = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
            assert!(rule["id"] == result["ruleId"] && rule["shortDescription"]["text"].is_string());
            for change in items(&result["fixes"][0]["artifactChanges"]) {
                let uri = change["artifactLocation"]["uri"].as_str().unwrap();
                assert!(uri.is_ascii() && !uri.contains(' '));
                let name = percent_encoding::percent_decode_str(uri).decode_utf8().unwrap();
                let mut text = project.read(&name);
                for replacement in items(&change["replacements"]).iter().rev() {
                    let [start, end] = ["start", "end"].map(|side| offset(&text, &replacement["deletedRegion"], side));
                    text.replace_range(start..end, replacement["insertedContent"]["text"].as_str().unwrap());
                }
                project.write(&name, text);
            }
        }
        let fixed = project.state();
        original.iter().for_each(|(path, bytes)| std::fs::write(path, bytes).unwrap());
        assert!(items(&sarif(project.emfix("repair --format sarif").ends(0))["results"]).is_empty());
        assert!(fixed != original && fixed == project.state());
    }
}

#[test]
fn sarif_tells_findings_from_failures() {
    let project = Project::new();
    project.write("a.xmi", broken("Ann"));
    project.write("b.xmi", "");
    let run = sarif(project.emfix("check --format sarif").ends(2));
    let [result] = items(&run["results"]) else { panic!("{run:#}") };
    let region = &result["locations"][0]["physicalLocation"]["region"];
    assert_eq!(*region, serde_json::json!({ "startLine": 4, "startColumn": 3, "endColumn": 11 }));
    assert_eq!(run["invocations"][0]["executionSuccessful"], false);
    assert!(run["invocations"][0]["toolExecutionNotifications"].to_string().contains("b.xmi"));
}

#[test]
fn annotations_are_escaped_and_name_files_from_the_top() {
    let project = Project::in_git(&[("sub/a,b.xmi", &library("<books title=\"100%&#10;::error::\"/>"))]);
    let ran = Ran::of(project.command(EMFIX, "check --format github").current_dir(project.join("sub"))).ends(1);
    let lines: Vec<&str> = ran.stdout.lines().collect();
    assert_eq!(lines.len(), 3, "{lines:?}");
    let start = r#"::error file=sub/a%2Cb.xmi,line=3,col=1,title=too-few-values::Book "100%25\n::error::""#;
    assert!(lines[..2].iter().all(|line| line.starts_with(start)), "{lines:?}");
}

#[test]
fn a_baseline_does_not_excuse_the_same_fault_in_another_object() {
    let project = Project::new();
    project.write("a.xmi", library("<books title=\"Old\"/>"));
    project.emfix("check --write-baseline known.json").ends(0);
    let first = project.read("known.json");
    project.emfix("check --write-baseline known.json").ends(0);
    assert_eq!(project.read("known.json"), first);
    project.emfix("check").ends(1);
    project.emfix("check --baseline known.json").ends(0);
    project.write("a.xmi", library("<books title=\"New\"/>\n<books title=\"Old\"/>"));
    project.emfix("check --baseline known.json").ends(1).says("Book \"New\"").omits("Book \"Old\"");
}

#[test]
fn a_bad_baseline_is_an_error() {
    let project = Project::new();
    project.emfix("check --baseline known.json").ends(2).says("known.json");
    for (text, cause) in
        [("{\n<<<<<<<", "known.json:2:1"), ("{\"version\": 7}", "not version 7"), ("", "known.json:1:1")]
    {
        project.write("known.json", text);
        project.emfix("check --baseline known.json").ends(2).says(cause);
    }
}

#[test]
fn sarif_escapes_what_it_would_read_as_markup() {
    let project = Project::new();
    project.write("a.xmi", library("<books title=\"{0} [x](1)\"/>"));
    let run = sarif(project.emfix("check --format sarif").ends(1));
    assert!(run["results"][0]["message"]["text"].as_str().unwrap().contains(r"{{0}} \[x\](1)"), "{run:#}");
}

#[test]
fn sarif_has_no_more_results_than_github_takes_and_says_so() {
    let project = Project::new();
    project.write("a.xmi", borrower("missing.xmi"));
    project.write("b.xmi", library(&"<bogus/>\n".repeat(25_000)));
    let run = sarif(project.emfix("check --format sarif").ends(1));
    assert_eq!(items(&run["results"]).len(), 25_000);
    assert!(items(&run["results"]).iter().all(|result| result["level"] == "error"));
    assert!(run["invocations"][0]["toolExecutionNotifications"].to_string().contains("left out"));
}
