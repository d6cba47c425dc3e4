//! Gathers disagreements between emfix and EMF by kind, and reports them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::common::sandbox::Sandbox;
use crate::common::worlds::Sample;
use crate::common::{announce, setting};
use crate::differences::Difference;

const EXAMPLES: usize = 3;
const LONGEST_LINE: usize = 300;

struct Case {
    text: String,
    traits: Vec<String>,
}

impl Case {
    fn new(sample: &Sample, lines: &[String]) -> Self {
        let mut text = format!("  {} [{}]\n", sample.path().display(), sample.options.join(" "));
        for line in lines {
            let short: String = line.chars().take(LONGEST_LINE).collect();
            text += &format!("    {}\n", short.replace('\n', "\\n").replace('\r', "\\r"));
        }
        Self { text, traits: sample.traits.clone() }
    }
}

type Groups = BTreeMap<String, Vec<Case>>;

#[derive(Default)]
pub struct Ledger {
    failures: Groups,
    deliberate: Groups,
}

impl Ledger {
    pub fn fail(&mut self, kind: &str, sample: &Sample, lines: &[String]) {
        self.failures.entry(kind.to_owned()).or_default().push(Case::new(sample, lines));
    }

    pub fn excuse(&mut self, difference: &Difference, sample: &Sample, lines: &[String]) {
        let heading = format!("{} ({})", difference.name, difference.reason);
        self.deliberate.entry(heading).or_default().push(Case::new(sample, lines));
    }

    /// Prints the tally and fails if anything did. The sandbox then stays, with every case in `report.txt`.
    /// `EMFIX_KEEP_FILES=1` keeps it in any event.
    pub fn close(self, sandbox: Sandbox, summary: &str) {
        let total = |groups: &Groups| groups.values().map(Vec::len).sum::<usize>();
        let mut tally = format!("{summary}; {} failures of {} kinds", total(&self.failures), self.failures.len());
        tally += &format!(", {} deliberate differences", total(&self.deliberate));
        announce(&tally);

        let full = sandbox.write("report.txt", format!("{summary}\n{}", self.report(usize::MAX)));
        assert!(self.failures.is_empty(), "{summary}\n{}\nevery case is in {}", self.report(EXAMPLES), full.display());
        if setting("EMFIX_KEEP_FILES", 0) == 1 {
            announce(&format!("every case is in {}", full.display()));
            std::mem::forget(sandbox);
        }
    }

    fn report(&self, examples: usize) -> String {
        let mut report = String::new();
        for (label, groups) in [("FAILED", &self.failures), ("DELIBERATE", &self.deliberate)] {
            for (kind, cases) in largest_first(groups) {
                report += &format!("\n{label} {} x {kind}{}\n", cases.len(), shared_traits(cases));
                // Neighbours are mostly of one world, and so alike.
                for case in cases.iter().step_by((cases.len() / examples).max(1)).take(examples) {
                    report += &case.text;
                }
            }
        }
        report
    }
}

fn largest_first(groups: &Groups) -> Vec<(&String, &Vec<Case>)> {
    let mut sorted: Vec<_> = groups.iter().collect();
    sorted.sort_by_key(|(_, cases)| Reverse(cases.len()));
    sorted
}

/// What several cases all have often names their cause.
fn shared_traits(cases: &[Case]) -> String {
    let mut shared = cases[0].traits.clone();
    shared.retain(|name| cases.iter().all(|case| case.traits.contains(name)));
    if cases.len() < 5 || shared.is_empty() { String::new() } else { format!(" (all with: {})", shared.join(", ")) }
}
