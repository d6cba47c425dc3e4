//! Properties of the repair, on random constraints and graphs.

mod random;

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;

use self::random::{graph, set};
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
    crate::job::on_large_stack(|| {
        let settings = Settings {
            level: Level::All,
            drop_unknown: false,
            costs: Costs::default(),
            seed,
            corrections: &[],
            misreadings: &Default::default(),
            refusals: &[],
            is_being_typed: &|_| false,
            may_guess: &|_, _| true,
            histories: &[],
            placeholders: &BTreeMap::new(),
            renames: &Renames::default(),
            is_enabled: &|_, _| true,
        };
        repair(model, book, &findings(model, &book.constraints), &settings);
    });
}

/// `EMFIX_REPAIR_SEEDS=N` runs N times as many.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("EMFIX_REPAIR_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

fn small_graph(random: &mut Rng) -> String {
    let count = random.usize(1..=4);
    graph(random, count)
}

fn holds(model: &Model, book: &Rulebook) -> bool {
    book.constraints.ids().all(|id| book.constraints[id].condition.holds(model, &[]))
}

fn is_proved(book: &Rulebook) -> bool {
    let own = book.constraints.nested();
    book.order(own.iter().copied()).iter().all(|group| group.proved)
        && own.iter().all(|&id| book.verdict(id, &|_| true) == Verdict::Repairing)
}

#[test]
fn an_acyclic_set_ends_satisfied() {
    let (meta, mut by_depth, mut with_rules_and_tests) = (fixture::graphs(), [0; 6], 0);
    for seed in seeds(500) {
        let mut random = Rng::with_seed(seed);
        let set = set(&mut random, false);
        let book = book(&meta, &set.text);
        for round in (0..8).take_while(|_| is_proved(&book)) {
            let content = small_graph(&mut random);
            let mut model = fixture::graph(&meta, &content);
            let is_broken = !holds(&model, &book);
            by_depth[set.depth] += usize::from(is_broken);
            with_rules_and_tests += usize::from(is_broken && set.has_rules && set.has_tests);
            mend(&mut model, &book, Some(round).filter(|round| round % 2 == 1));
            assert!(holds(&model, &book), "seed {seed}, round {round}:\n{}{content}", set.text);
        }
    }
    assert!(by_depth[1..].iter().all(|&count| count >= 10), "too few cases by depth: {by_depth:?}");
    assert!(with_rules_and_tests >= 20, "only {with_rules_and_tests} cases with rules and tests");
}

#[test]
fn an_acyclic_set_ends_satisfied_on_thousands_of_objects() {
    let (meta, mut repaired) = (fixture::graphs(), [0; 2]);
    for seed in seeds(60) {
        let mut random = Rng::with_seed(seed);
        let set = set(&mut random, true);
        let book = book(&meta, &set.text);
        if is_proved(&book) {
            let mut model = fixture::graph(&meta, &graph(&mut random, 2_000));
            repaired[usize::from(set.has_rules)] += usize::from(!holds(&model, &book));
            mend(&mut model, &book, None);
            assert!(holds(&model, &book), "seed {seed}:\n{}", set.text);
        }
    }
    assert!(repaired.iter().all(|&count| count >= 5), "too few cases without and with rules: {repaired:?}");
}

/// This also holds the matching around an edit against a full check.
#[test]
fn no_repair_leaves_a_new_violation_even_on_a_cycle() {
    let (meta, mut cyclic) = (fixture::graphs(), 0);
    for seed in seeds(100) {
        let mut random = Rng::with_seed(seed);
        let (text, content) = (set(&mut random, false).text, small_graph(&mut random));
        let (book, mut model) = (book(&meta, &text), fixture::graph(&meta, &content));
        let before = findings(&model, &book.constraints);
        cyclic += usize::from(!before.is_empty() && !is_proved(&book));
        mend(&mut model, &book, None);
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
                let content = small_graph(&mut random);
                let model = fixture::graph(&meta, &content);
                let [first, second] = books.each_ref().map(|book| findings(&model, &book.constraints));
                assert_eq!(first, second, "{counted} on {content}");
                for (repairing, judging) in [(0, 1), (1, 0)] {
                    let mut model = model.clone();
                    mend(&mut model, &books[repairing], None);
                    assert_eq!(findings(&model, &books[judging].constraints), [], "{counted} on {content}");
                }
            }
        }
    }
}
