//! Random graphs, constraints and rules, as text.

use fastrand::Rng;

const REFERENCES: [&str; 3] = ["e", "f", "g"];

/// The content of a root with so many nodes, each with about one link of each kind.
pub fn graph(random: &mut Rng, count: usize) -> String {
    let mut text = String::new();
    for index in 0..count {
        text += &format!(r#"<{} name="n{index}" size="{}""#, ["a", "b"][random.usize(..2)], random.u8(..3));
        for reference in REFERENCES {
            // Near targets close the cycles and loops that patterns ask for.
            let near = index.saturating_sub(2)..count.min(index + 3);
            let targets: Vec<String> = near.filter(|_| random.u8(..4) == 0).map(|n| format!("n{n}")).collect();
            text += &format!(r#" {reference}="{}""#, targets.join(" "));
        }
        text += "/>";
    }
    text
}

/// What one graph of a constraint adds to the one before.
#[derive(Default)]
struct Level {
    nodes: Vec<String>,
    edges: Vec<String>,
    /// The left side, the comparison and the right side.
    tests: Vec<[String; 3]>,
}

impl Level {
    fn items(&self) -> Vec<String> {
        [self.nodes.clone(), self.edges.clone(), self.tests.iter().map(|test| test.join(" ")).collect()].concat()
    }
}

pub struct Set {
    pub text: String,
    pub depth: usize,
    pub has_rules: bool,
    pub has_tests: bool,
}

/// Up to three constraints in alternating normal form, some with rules. If `is_connected`, links join all
/// the nodes of each, so that a large model has few matches.
pub fn set(random: &mut Rng, is_connected: bool) -> Set {
    let mut set = Set { text: String::new(), depth: 0, has_rules: random.bool(), has_tests: false };
    for number in 0..random.usize(1..=3) {
        let depth = random.usize(1..=5);
        let levels = levels(random, depth, is_connected);
        let (mut clauses, mut names) = (Vec::new(), Vec::new());
        for (index, level) in levels.iter().enumerate() {
            let quantifier = match index % 2 {
                1 => "exists",
                _ if index + 1 == depth => "forbid",
                _ => "forall",
            };
            clauses.push(format!("{quantifier} {}", level.items().join(", ")));
            if set.has_rules && quantifier != "forall" {
                names.push(format!("r{number}_{index}"));
                set.text += &format!("rule r{number}_{index} {{ {} }}\n", rule(random, &levels[..=index]));
            }
            set.has_tests |= !level.tests.is_empty();
        }
        clauses.extend((!names.is_empty()).then(|| format!("repair {}", names.join(", "))));
        set.text += &format!("constraint C{number} {{ {} }}\n", clauses.join("  "));
        set.depth = set.depth.max(depth);
    }
    set
}

/// Each graph adds an edge or a test, so that it can be destroyed.
fn levels(random: &mut Rng, depth: usize, is_connected: bool) -> Vec<Level> {
    let (mut nodes, mut seen, mut levels) = (0, Vec::new(), Vec::new());
    while levels.len() < depth {
        let mut level = Level::default();
        let is_wider = nodes == 0 || (nodes < 4 && random.bool()) || seen.len() > 2 * nodes;
        if is_wider {
            level.nodes.push(format!("x{nodes}: {}", ["A", "B", "Node"][random.usize(..3)]));
        }
        let newest = nodes + usize::from(is_wider) - 1;
        let must_link = is_connected && is_wider && nodes > 0;
        let other = random.usize(..newest + usize::from(!must_link));
        let (source, target) = if random.bool() { (newest, other) } else { (other, newest) };
        let mut keys = Vec::new();
        let kind = random.usize(..7);
        if kind >= 2 || must_link {
            level.edges.push(format!("x{source}.{} -> x{target}", REFERENCES[random.usize(..3)]));
            keys.extend(level.edges.clone());
        }
        if kind <= 2 {
            let operand = if source != target && random.bool() { format!("x{other}.size") } else { "1".to_owned() };
            let comparison = ["<", "==", ">", "!="][random.usize(..4)].to_owned();
            level.tests.push([format!("x{newest}.size"), comparison, operand]);
            // Two tests of one attribute could exclude each other.
            keys.push(format!("x{newest}.size"));
        }
        if keys.iter().all(|key| !seen.contains(key)) {
            seen.extend(keys);
            nodes = newest + 1;
            levels.push(level);
        }
    }
    levels
}

/// A rule that is meant to insert or destroy the last graph. It may forget a part, or set a wrong value.
fn rule(random: &mut Rng, levels: &[Level]) -> String {
    let (last, outer) = (&levels[levels.len() - 1], &levels[..levels.len() - 1]);
    let mut matched: Vec<String> = outer.iter().flat_map(|level| level.nodes.clone()).collect();
    let mut clauses = Vec::new();
    if levels.len().is_multiple_of(2) {
        let nodes = last.nodes.iter().map(|node| node.replace("Node", "B"));
        let created: Vec<String> = nodes.chain(last.edges.clone()).collect();
        clauses.extend((!created.is_empty()).then(|| format!("create {}", created.join(", "))));
    } else {
        matched.extend(last.nodes.clone());
        clauses.extend(last.edges.iter().map(|edge| format!("delete {edge}")));
    }
    for [slot, _, operand] in &last.tests {
        match random.usize(..5) {
            0 if !clauses.is_empty() => {}
            1 => clauses.push(format!("set {slot} = {operand}")),
            value => clauses.push(format!("set {slot} = {}", value % 3)),
        }
    }
    format!("match {}  {}", matched.join(", "), clauses.join("  "))
}
