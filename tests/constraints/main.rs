//! Users' constraints and rules, through the binary.

mod cases;
#[path = "../common/mod.rs"]
mod common;
mod corpus;
mod loading;
mod thesis;

use std::collections::BTreeMap;

use common::sandbox::Sandbox;
use serde_json::Value;

/// Runs emfix in a sandbox, and returns its exit status and all that it printed.
fn run(sandbox: &Sandbox, args: &str) -> (i32, String) {
    let output = common::emfix::output(sandbox.path(), &Vec::from_iter(args.split_whitespace()));
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

fn json(sandbox: &Sandbox, args: &str) -> Value {
    let (status, text) = run(sandbox, &format!("{args} --format json"));
    assert!(status < 2, "emfix {args}: {text}");
    serde_json::from_str(&text).unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// How many problems each rule has in the first file, as `A 2, B 1` or `none`.
fn tally(report: &Value) -> String {
    let mut counts = BTreeMap::<&str, usize>::new();
    list(&report["files"][0]["problems"])
        .iter()
        .for_each(|problem| *counts.entry(text(&problem["rule"])).or_default() += 1);
    let counts: Vec<_> = counts.iter().map(|(rule, count)| format!("{rule} {count}")).collect();
    if counts.is_empty() { "none".to_owned() } else { counts.join(", ") }
}

/// The edges of a conflict graph, as `A -> B, B -> C` or `none`, but for those at the metamodel's bounds.
fn edges(conflicts: &Value) -> String {
    let all = list(conflicts).iter().map(|edge| format!("{} -> {}", text(&edge["from"]), text(&edge["to"])));
    let mut own: Vec<_> = all.filter(|edge| !edge.contains("_lower") && !edge.contains("_upper")).collect();
    own.sort();
    if own.is_empty() { "none".to_owned() } else { own.join(", ") }
}

fn sample(name: &str) -> Sandbox {
    Sandbox::copy_of(&common::in_repository("ecore-samples").join(name))
}
