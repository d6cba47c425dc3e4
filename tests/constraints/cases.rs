//! Each file in `cases` is a constraint file for the `graphs` sample, with a script in its `//>` comments.
//!
//! | Line | Meaning |
//! |---|---|
//! | `model XML` | Starts a model with this content of the root |
//! | `check TALLY` | The problems by rule |
//! | `repair FLAGS` | Repairs, and requires that every edit's rule is printed and that a second repair changes nothing |
//! | `edits OPS`, `left REASON` | The last repair's edits, and why it left its first problem |
//! | `has TEXT` | The model's file has this text |
//! | `conflicts EDGES`, `levels EDGES` | The conflict graph between the constraints, and within the first |
//! | `verdict WORD`, `drop RULES` | The verdict on the first constraint's rules, and those that close a cycle |

use serde_json::Value;

use crate::common::emfix::is_explained;
use crate::common::{assert_no_faults, entries, in_repository, read};
use crate::{edges, json, list, sample, tally, text};

fn play(script: &str) -> Result<(), String> {
    let sandbox = sample("graphs");
    sandbox.write("case.emfix", format!("import \"graphs.ecore\"\n{script}"));
    let explanation = json(&sandbox, "explain case.emfix");
    let explained = &explanation["metamodels"][0];
    let (model, mut repaired) = (sandbox.join("model.xmi"), Value::Null);
    for line in script.lines().filter_map(|line| line.strip_prefix("//> ")) {
        let (verb, expected) = line.split_once(' ').unwrap_or((line, ""));
        let found = match verb {
            "model" => {
                sandbox
                    .write(&model, format!(r#"<g:Root xmlns:g="http://example.org/emfix/graphs">{expected}</g:Root>"#));
                continue;
            }
            "repair" => {
                let command = format!("repair model.xmi -c case.emfix {expected}");
                repaired = json(&sandbox, &command)["files"][0].take();
                if let Some(edit) = list(&repaired["edits"]).iter().find(|edit| !is_explained(&explanation, edit)) {
                    return Err(format!("`explain` does not print the rule of {edit}"));
                }
                let first = read(&model);
                json(&sandbox, &command);
                if read(&model) == first { continue } else { "a second repair that edits".to_owned() }
            }
            "check" => tally(&json(&sandbox, "check model.xmi -c case.emfix")),
            "edits" => list(&repaired["edits"]).iter().map(|edit| text(&edit["op"])).collect::<Vec<_>>().join(" "),
            "left" => repaired["problems"][0]["unrepaired"]["reason"].as_str().unwrap_or_default().to_owned(),
            "has" if read(&model).contains(expected) => continue,
            "has" => "no such text".to_owned(),
            "conflicts" => edges(&explained["conflicts"]),
            "levels" => edges(&explained["remedies"][0]["conflicts"]),
            "verdict" => text(&explained["remedies"][0]["verdict"]).to_owned(),
            "drop" => list(&explained["cycles"][0]["drop"]).iter().map(text).collect::<Vec<_>>().join(" "),
            _ => panic!("unknown line: {line}"),
        };
        if found != expected {
            return Err(format!(
                "`{line}`, but found `{found}` with {}",
                std::fs::read_to_string(&model).unwrap_or_default()
            ));
        }
    }
    Ok(())
}

#[test]
fn every_case_plays_as_its_comments_say() {
    let cases = entries(&in_repository("tests/constraints/cases"));
    assert!(!cases.is_empty());
    let faults = cases.iter().filter_map(|case| Some(format!("{}: {}", case.display(), play(&read(case)).err()?)));
    assert_no_faults("cases", &faults.collect::<Vec<_>>());
}
