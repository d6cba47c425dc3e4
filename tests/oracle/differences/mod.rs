//! Where emfix differs from EMF on purpose. A case that a row covers is counted under the row's name, and fails no test.

mod kept;
mod laxer;
mod stricter;

use crate::declarations::Declaration;
use crate::site::Site;

pub struct Difference {
    pub name: &'static str,
    pub reason: &'static str,
    /// Kinds of disagreement, as the report heads them. One that ends in `: ` takes any ending.
    kinds: &'static [&'static str],
    covers: fn(&Disagreement) -> bool,
    /// A case that it covers.
    example: fn() -> Disagreement,
    /// Turns the example into a fault of the same kind, which no row may cover.
    near_miss: fn(&mut Disagreement),
}

/// All that is known of one case.
#[derive(Clone, Default)]
pub struct Disagreement {
    pub kind: String,
    /// How the files were saved.
    pub options: Vec<String>,
    /// The change to the text.
    pub change: String,
    /// Some link of the changed files is a path that leads below a root.
    pub has_paths: bool,
    /// The finding of EMF that the case is about, if any, and its feature.
    pub emf: String,
    pub emf_feature: String,
    /// The problem that emfix alone sees, if any.
    pub own: Said,
    pub site: Site,
    /// That of the problem's feature.
    pub declaration: Declaration,
    /// All that emfix reports: after the repair if the case is about that, and else before.
    pub reported: Vec<Said>,
}

/// A problem that emfix reports.
#[derive(Clone, Default)]
pub struct Said {
    pub rule: String,
    pub object: String,
    pub feature: String,
    pub message: String,
    /// Why a repair left it.
    pub left_because: String,
}

fn all() -> impl Iterator<Item = &'static Difference> {
    stricter::ROWS.iter().chain(laxer::ROWS).chain(kept::ROWS)
}

/// The row that covers a case.
pub fn find(case: &Disagreement) -> Option<&'static Difference> {
    let is_meant = |kind: &&str| case.kind == *kind || (kind.ends_with(": ") && case.kind.starts_with(kind));
    all().find(|row| row.kinds.iter().any(is_meant) && (row.covers)(case))
}

impl Disagreement {
    fn has_option(&self, option: &str) -> bool {
        self.options.iter().any(|own| own == option)
    }

    /// The first text that EMF quotes.
    fn emf_quotes(&self) -> &str {
        self.emf.split('\'').nth(1).unwrap_or_default()
    }

    fn reports(&self, rules: &[&str], test: impl Fn(&Said) -> bool) -> bool {
        self.reported.iter().any(|said| rules.contains(&said.rule.as_str()) && test(said))
    }
}

impl Said {
    fn new(rule: &str, message: &str) -> Self {
        Self { rule: rule.into(), message: message.into(), ..Self::default() }
    }

    /// Whether the message has a name in backticks, with any prefix.
    fn names(&self, name: &str) -> bool {
        self.message.contains(&format!("`{name}`")) || self.message.contains(&format!(":{name}`"))
    }
}

#[test]
fn each_excuse_covers_its_example_and_refuses_a_near_miss() {
    for row in all() {
        let mut case = (row.example)();
        assert_eq!(find(&case).map(|found| found.name), Some(row.name));
        let kind = case.kind.clone();
        (row.near_miss)(&mut case);
        assert_eq!(case.kind, kind, "{}: a near miss is of the same kind", row.name);
        assert_eq!(find(&case).map(|found| found.name), None, "the near miss of: {}", row.name);
    }
}
