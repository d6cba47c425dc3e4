//! Properties of the repair, on random constraints and graphs.

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;

use super::{Costs, Level, Settings, repair};
use crate::consistency::findings;
use crate::derive::{Rulebook, Verdict};
use crate::ecore::Metamodel;
use crate::lang::fixture;
use crate::model::{Model, Renames};

fn book(meta: &Arc<Metamodel>, text: &str) -> Rulebook {
    let module = fixture::module(meta, text);
    Rulebook::new(Arc::clone(meta), module.constraints, module.rules)
}

fn mend(model: &mut Model, book: &Rulebook, seed: Option<u64>) {
    let (placeholders, renames, costs) = (&BTreeMap::new(), &Renames::default(), Costs::default());
    let settings = Settings {
        level: Level::All,
        drop_unknown: false,
        costs,
        seed,
        histories: &[],
        placeholders,
        renames,
        is_enabled: &|_, _| true,
    };
    repair(model, book, &findings(model, &book.constraints), &settings);
}

fn graph(random: &mut Rng) -> String {
    let count = random.usize(1..=4);
    let node = |index: usize| {
        let mut list = || (0..count).filter(|_| random.u8(..3) == 0).map(|n| format!("n{n} ")).collect::<String>();
        let links = format!(r#"e="{}" f="{}" g="{}""#, list().trim(), list().trim(), list().trim());
        format!(r#"<{} name="n{index}" size="{}" {links}/>"#, ["a", "b"][random.usize(..2)], random.u8(..3))
    };
    (0..count).map(node).collect()
}

/// A constraint in alternating normal form. Each graph adds an edge or a test, so that it can be destroyed.
fn constraint(random: &mut Rng, name: &str, depth: usize) -> String {
    let (mut nodes, mut seen, mut text) = (0, Vec::new(), format!("constraint {name} {{"));
    for level in 1..=depth {
        let mut items = Vec::new();
        if nodes == 0 || (nodes < 4 && random.bool()) {
            items.push(format!("x{nodes}: {}", ["A", "B", "Node"][random.usize(..3)]));
            nodes += 1;
        }
        let item = loop {
            let (newest, other) = (nodes - 1, random.usize(..nodes));
            let (source, target) = if random.bool() { (newest, other) } else { (other, newest) };
            let item = match random.usize(..7) {
                0 => format!("x{source}.size {} 1", ["<", "==", ">"][random.usize(..3)]),
                n => format!("x{source}.{} -> x{target}", ["e", "f", "g"][n % 3]),
            };
            // Two tests of one attribute could exclude each other.
            let key = item.split_once(".size").map_or(&*item, |parts| parts.0).to_owned();
            if !seen.contains(&key) {
                seen.push(key);
                break item;
            } else if items.is_empty() {
                items.push(format!("x{nodes}: A"));
                nodes += 1;
            }
        };
        items.push(item);
        let quantifier = if level % 2 == 0 {
            "exists"
        } else if level == depth {
            "forbid"
        } else {
            "forall"
        };
        text += &format!(" {quantifier} {}", items.join(", "));
    }
    text + " }\n"
}

fn set(random: &mut Rng) -> (String, usize) {
    let depths: Vec<usize> = (0..random.usize(1..=3)).map(|_| random.usize(1..=5)).collect();
    let text = depths.iter().enumerate().map(|(n, &depth)| constraint(random, &format!("C{n}"), depth)).collect();
    (text, depths.into_iter().max().unwrap_or(0))
}

fn is_proved(book: &Rulebook) -> bool {
    let own = book.constraints.nested();
    book.order(own.iter().copied()).iter().all(|group| group.proved)
        && own.iter().all(|&id| book.remedies(id).verdict(book, book.outline(id), &|_| true) == Verdict::Repairing)
}

#[test]
fn an_acyclic_set_ends_satisfied() {
    let (meta, mut repaired) = (fixture::graphs(), [0; 6]);
    for seed in 0..400 {
        let mut random = Rng::with_seed(seed);
        let (text, depth) = set(&mut random);
        let book = book(&meta, &text);
        for round in (0..12).take_while(|_| is_proved(&book)) {
            let content = graph(&mut random);
            let mut model = fixture::graph(&meta, &content);
            let holds =
                |model: &Model| book.constraints.ids().all(|id| book.constraints[id].condition.holds(model, &[]));
            repaired[depth] += usize::from(!holds(&model));
            crate::job::on_large_stack(|| mend(&mut model, &book, Some(round).filter(|round| round % 2 == 1)));
            assert!(holds(&model), "seed {seed}, round {round}:\n{text}{content}");
        }
    }
    assert!(repaired[1..].iter().all(|&count| count >= 20), "too few cases by depth: {repaired:?}");
}

/// This also holds the matching around an edit against a full check.
#[test]
fn no_repair_leaves_a_new_violation_even_on_a_cycle() {
    let (meta, mut cyclic) = (fixture::graphs(), 0);
    for seed in 1000..1100 {
        let mut random = Rng::with_seed(seed);
        let (text, content) = (set(&mut random).0, graph(&mut random));
        let (book, mut model) = (book(&meta, &text), fixture::graph(&meta, &content));
        let before = findings(&model, &book.constraints);
        cyclic += usize::from(!before.is_empty() && !is_proved(&book));
        crate::job::on_large_stack(|| mend(&mut model, &book, None));
        let after = findings(&model, &book.constraints);
        assert!(after.iter().all(|finding| before.contains(finding)), "seed {seed}:\n{text}{content}");
    }
    assert!(cyclic >= 20, "only {cyclic} cyclic cases");
}

#[test]
fn a_counted_bound_equals_its_expanded_form() {
    let (meta, mut random) = (fixture::graphs(), Rng::with_seed(7));
    // Matching is injective, so the node that is its own value takes a pattern of its own.
    let at_least = |n: usize| {
        let values = |n: usize| (0..n).map(|v| format!("v{v}: Node, s.e -> v{v}")).collect::<Vec<_>>();
        format!(
            "((exists {}) or (exists {}))",
            values(n).join(", "),
            [values(n - 1), vec!["s.e -> s".into()]].concat().join(", ")
        )
    };
    for n in 1..=3 {
        let lower = (format!("count(s.e) >= {n}"), at_least(n));
        let upper = (format!("count(s.e) <= {}", n - 1), format!("not {}", at_least(n)));
        for (counted, expanded) in [lower, upper] {
            let books =
                [&counted, &expanded].map(|body| book(&meta, &format!("constraint C {{ forall s: A {body} }}")));
            for _ in 0..40 {
                let content = graph(&mut random);
                let model = fixture::graph(&meta, &content);
                let [first, second] = books.each_ref().map(|book| findings(&model, &book.constraints));
                assert_eq!(first, second, "{counted} on {content}");
                for (repairing, judging) in [(0, 1), (1, 0)] {
                    let mut model = model.clone();
                    crate::job::on_large_stack(|| mend(&mut model, &books[repairing], None));
                    assert_eq!(findings(&model, &books[judging].constraints), [], "{counted} on {content}");
                }
            }
        }
    }
}
