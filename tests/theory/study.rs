//! A folder with a metamodel and an `.emfix` file, in which to ask questions about small graphs.

use serde_json::Value;

use crate::common::sandbox::Sandbox;
use crate::common::{emfix, in_repository, read};

pub struct Study {
    pub folder: Sandbox,
    sample: &'static str,
}

pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// Runs the binary in a folder. The arguments are separated by spaces.
pub fn run(folder: &Sandbox, arguments: &str) -> Run {
    let output = emfix::output(folder.path(), &Vec::from_iter(arguments.split_whitespace()));
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    Run { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

impl Study {
    /// `own.emfix` over the sample with the classes `A` and `B`.
    pub fn of_graphs(declarations: &str) -> Self {
        Self::new("graphs", declarations)
    }

    /// `own.emfix` over the sample with the classes `Class` and `Feature`.
    pub fn of_classes(declarations: &str) -> Self {
        Self::new("classes", declarations)
    }

    fn new(sample: &'static str, declarations: &str) -> Self {
        let study = Self { folder: Sandbox::empty(), sample };
        study.folder.write("meta.ecore", read(&in_repository(&format!("ecore-samples/{sample}/{sample}.ecore"))));
        study.declare("own.emfix", declarations);
        study
    }

    fn declare(&self, file: &str, declarations: &str) {
        self.folder.write(file, format!("import \"meta.ecore\"\n{declarations}\n"));
    }

    /// Writes a graph such as `a:A b:B a>b`. In the sample of classes, a name that begins with `c` or
    /// `d` is a class and any other a feature, and an edge between features is a dependency.
    pub fn model(&self, file: &str, graph: &str) {
        let edges: Vec<(&str, &str)> = graph.split_whitespace().filter_map(|item| item.split_once('>')).collect();
        let nodes = graph.split_whitespace().filter(|item| !item.contains('>')).map(|item| {
            let (name, tag, reference) = match item.split_once(':') {
                Some((name, class)) => (name, class.to_lowercase(), "e"),
                None if item.starts_with(['c', 'd']) => (item, "classes".to_owned(), "features"),
                None => (item, "features".to_owned(), "dependsOn"),
            };
            let targets: Vec<&str> = edges.iter().filter(|edge| edge.0 == name).map(|edge| edge.1).collect();
            let links =
                if targets.is_empty() { String::new() } else { format!(r#" {reference}="{}""#, targets.join(" ")) };
            format!("  <{tag} xmi:id=\"{name}\" name=\"{name}\"{links}/>\n")
        });
        let (root, sample) = (if self.sample == "graphs" { "Root" } else { "ClassModel" }, self.sample);
        let namespaces = format!(r#"xmlns:xmi="http://www.omg.org/XMI" xmlns:m="http://example.org/emfix/{sample}""#);
        self.folder.write(file, format!("<m:{root} {namespaces}>\n{}</m:{root}>\n", String::from_iter(nodes)));
    }

    pub fn run(&self, arguments: &str) -> Run {
        run(&self.folder, arguments)
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub fn output(&self, arguments: &str) -> String {
        let run = self.run(arguments);
        assert_eq!(run.status, 0, "emfix {arguments}: {}", run.err);
        run.out
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        let report: Value = serde_json::from_str(&self.output(&format!("{arguments} --format json"))).unwrap();
        assert_eq!(report["version"], 1);
        report
    }

    /// The verdict on the first constraint.
    pub fn classify(&self, before: &str, after: &str) -> Value {
        self.model("before.xmi", before);
        self.model("after.xmi", after);
        self.json("classify before.xmi after.xmi -c own.emfix")["constraints"][0].take()
    }

    /// The largest layer and the number of violations of a graph.
    pub fn grade(&self, graph: &str) -> (i64, i64) {
        let state = &self.classify(graph, graph)["before"];
        (state["kmax"].as_i64().unwrap(), state["violations"].as_i64().unwrap())
    }

    /// The descriptions of the rules that `emfix guard` prints and whose conditions hold at some match
    /// in a graph. `pins` are tests that narrow the match. Each condition is read back as a constraint.
    pub fn admitted(&self, options: &str, graph: &str, pins: &str) -> Vec<String> {
        let report = self.json(&format!("guard own.emfix {options}"));
        let rules = report["rules"].as_array().unwrap();
        let as_constraint = |rule: &Value| {
            let (mut matched, mut conditions) = (String::new(), vec!["true".to_owned()]);
            for line in rule["text"].as_str().unwrap().lines() {
                match line.trim().split_once(' ') {
                    Some(("match", items)) => matched = [items, pins].join(if pins.is_empty() { "" } else { ", " }),
                    Some(("require", condition)) => conditions.push(format!("({condition})")),
                    Some(("unless", condition)) => conditions.push(format!("(not ({condition}))")),
                    _ => {}
                }
            }
            format!(
                "constraint {} {{ exists {matched} {} }}\n",
                rule["name"].as_str().unwrap(),
                conditions.join(" and ")
            )
        };
        if rules.is_empty() {
            return Vec::new();
        }
        self.declare("probe.emfix", &rules.iter().map(as_constraint).collect::<String>());
        self.model("probe.xmi", graph);
        let verdicts = self.json("classify probe.xmi probe.xmi -c probe.emfix");
        let holding =
            rules.iter().enumerate().filter(|(n, _)| verdicts["constraints"][n]["before"]["satisfied"] == true);
        holding.map(|(_, rule)| rule["description"].as_str().unwrap().to_owned()).collect()
    }

    pub fn admits(&self, options: &str, graph: &str, pins: &str) -> bool {
        !self.admitted(options, graph, pins).is_empty()
    }
}

/// Whether a verdict says that the change meets a notion.
pub fn meets(verdict: &Value, notion: &str) -> bool {
    verdict["notions"][notion].as_bool().unwrap()
}
