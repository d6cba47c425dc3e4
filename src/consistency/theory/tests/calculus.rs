//! Shift, Left, simplification, normal forms, application and concurrent rules mean what they should.

use std::collections::BTreeSet;

use super::{Dice, World};
use crate::consistency::theory::Uanf;
use crate::graph::{Argument, Calculus, Condition, Derivation, Edge, Pattern, Rule, Stop};
use crate::lang::print;
use crate::model::{Model, ObjectId};

/// Counts the cases on each side of an equivalence, so that no test passes for want of them.
#[derive(Default)]
pub(super) struct Tally([usize; 2]);

impl Tally {
    pub fn count(&mut self, side: bool) {
        self.0[usize::from(side)] += 1;
    }

    #[track_caller]
    pub fn expect_each(&self, least: usize) {
        println!("{} false, {} true", self.0[0], self.0[1]);
        assert!(self.0.iter().all(|&count| count >= least), "too few cases: {:?}", self.0);
    }
}

#[test]
fn shift_is_an_equivalence_and_so_is_its_simplified_form() {
    let (mut dice, mut tally) = (Dice::new(1), Tally::default());
    let meta = dice.meta.clone();
    for _ in 0..500 {
        let calculus = Calculus::new(&meta, usize::MAX);
        let (context, other) = (dice.extension(&Pattern::default()), dice.extension(&Pattern::default()));
        let condition = dice.condition(&context, 3);
        let overlap = dice.pick(&calculus.overlaps(&other, &context, &[]).unwrap());
        let shifted = calculus.shift(&condition, &overlap.second, &overlap.graph).unwrap();
        let simple = calculus.simplified(&shifted, &overlap.graph).unwrap();
        for world in (0..12).map(|_| dice.world()) {
            for at in world.occurrences(&overlap.graph, &[]) {
                let expected = world.holds(&condition, &Vec::from_iter(overlap.second.iter().map(|&node| at[node])));
                let shown = || print::condition(&meta, &context, &condition);
                assert_eq!([world.holds(&shifted, &at), world.holds(&simple, &at)], [expected; 2], "{}", shown());
                tally.count(expected);
            }
        }
    }
    tally.expect_each(500);
}

#[test]
fn left_is_an_equivalence() {
    let (mut dice, mut tally) = (Dice::new(2), Tally::default());
    let meta = dice.meta.clone();
    for _ in 0..1000 {
        let rule = dice.rule();
        let step = Derivation::of(&meta, &rule).unwrap();
        let condition = dice.condition(&step.right, 3);
        let left = Calculus::new(&meta, usize::MAX).left(&condition, &step).unwrap();
        for world in (0..12).map(|_| dice.world()) {
            for (at, next, nodes) in world.steps(&rule) {
                let comatch = Vec::from_iter(nodes.into_iter().filter(|&node| next.nodes[node].is_some()));
                let expected = next.holds(&condition, &comatch);
                let shown = || print::rule(&meta, &rule) + &print::condition(&meta, &step.right, &condition);
                assert_eq!(world.holds(&left, &at), expected, "{}", shown());
                tally.count(expected);
            }
        }
    }
    tally.expect_each(1000);
}

#[test]
fn a_normal_form_is_equivalent_and_alternates() {
    let (mut dice, mut tally) = (Dice::new(3), Tally::default());
    for _ in 0..600 {
        let condition = dice.condition(&Pattern::default(), 4);
        let Ok(forms) = Uanf::conjuncts_of(&dice.meta, &condition) else { continue };
        for form in &forms {
            assert_eq!(Uanf::of(&dice.meta, &form.condition()).as_ref(), Ok(form));
        }
        for world in (0..8).map(|_| dice.world()) {
            let expected = world.holds(&condition, &[]);
            assert_eq!(forms.iter().all(|form| world.holds(&form.condition(), &[])), expected, "{condition:?}");
            tally.count(expected);
        }
    }
    tally.expect_each(500);
}

type Shape = (Vec<Option<(String, String)>>, BTreeSet<Edge>);

/// The classes, sizes and edges of a model whose nodes are these objects.
fn shape(model: &Model, objects: &[ObjectId]) -> Shape {
    let meta = &model.meta;
    let node = |&object: &ObjectId| {
        model.is_alive(object).then(|| {
            (
                meta[model[object].class].name.clone(),
                model.get(object, meta[model[object].class].feature("size").unwrap()).unwrap().to_owned(),
            )
        })
    };
    let mut edges = BTreeSet::new();
    for (source, &object) in objects.iter().enumerate().filter(|(_, object)| model.is_alive(**object)) {
        for value in model.slots(object).flatten() {
            let target = objects.iter().position(|&other| Some(other) == value.target());
            edges.extend(target.map(|target| Edge::new(meta, source, value.feature, target)));
        }
    }
    (objects.iter().map(node).collect(), edges)
}

fn shape_of(world: &World) -> Shape {
    let nodes =
        world.nodes.iter().map(|node| node.map(|(class, size)| (world.meta[class].name.clone(), size.to_string())));
    (nodes.collect(), world.edges.clone())
}

/// A model has no place for an object without a container.
fn houses_all(rule: &Rule, world: &World) -> bool {
    let housed =
        |edges: &[Edge]| Vec::from_iter(edges.iter().filter(|e| world.meta[e.reference].containment).map(|e| e.target));
    let mut homeless = housed(&rule.deleted_edges).into_iter().chain(rule.lhs.nodes.len()..rule.nodes().count());
    homeless.all(|node| housed(&rule.created_edges).contains(&node) || rule.deleted_nodes.contains(&node))
}

#[test]
fn a_rule_applies_to_a_model_as_a_double_pushout() {
    let (mut dice, mut tally) = (Dice::new(4), Tally::default());
    for _ in 0..2500 {
        let (rule, world) = (dice.rule(), dice.world());
        // Edits are checked one by one against the old containers, which refuses some swaps of parent and child.
        let moves = rule.created_edges.iter().filter(|edge| world.meta[edge.reference].containment).count();
        for at in world.occurrences(&rule.lhs, &[]).into_iter().filter(|_| houses_all(&rule, &world) && moves < 2) {
            let mut model = world.model();
            let named =
                |node| model.objects().find(|&object| model.id(object).is_some_and(|id| id == format!("n{node}")));
            let mut objects = Vec::from_iter((0..world.nodes.len()).filter_map(named));
            let ops = rule.ops(&model, &Vec::from_iter(at.iter().map(|&node| objects[node])), &Argument::None);
            objects.extend(rule.created_nodes.iter().map(|_| model.next_id()));
            let result = ops.map(|ops| {
                ops.iter().for_each(|op| model.apply(op));
                shape(&model, &objects)
            });
            let expected = world.apply(&rule, &at).map(|(next, _)| shape_of(&next));
            assert_eq!(result, expected, "{} at {at:?} in {:?}", print::rule(&world.meta, &rule), world.edges);
            tally.count(expected.is_some());
        }
    }
    tally.expect_each(100);
}

/// The results of a rule under its condition.
fn results(world: &World, rule: &Rule) -> Vec<World> {
    let steps = world.steps(rule).into_iter();
    steps.filter(|(at, ..)| world.holds(&rule.condition, at)).map(|(_, next, _)| next).collect()
}

/// The least shape over the orders in which the nodes from `old` on, which are at most two, could have been made.
fn canonical(world: &World, old: usize) -> Shape {
    let new = Vec::from_iter((old..world.nodes.len()).filter(|&node| world.nodes[node].is_some()));
    let renumbered = |new: Vec<usize>| {
        let order = Vec::from_iter((0..old).chain(new));
        let image =
            Vec::from_iter((0..world.nodes.len()).map(|node| order.iter().position(|&n| n == node).unwrap_or(0)));
        let edges = world.edges.iter().map(|edge| edge.map(&world.meta, &image)).collect();
        shape_of(&World { nodes: order.iter().map(|&node| world.nodes[node]).collect(), edges, ..world.clone() })
    };
    renumbered(new.iter().rev().copied().collect()).min(renumbered(new))
}

#[test]
fn concurrent_rules_take_exactly_the_two_steps() {
    let (mut dice, mut tally) = (Dice::new(5), Tally::default());
    let meta = dice.meta.clone();
    for _ in 0..400 {
        let [first, second] = [(); 2].map(|()| {
            let rule = dice.rule();
            Rule { condition: if dice.one_in(2) { dice.condition(&rule.lhs, 1) } else { Condition::True }, ..rule }
        });
        let all = Calculus::new(&meta, usize::MAX).concurrent_rules(&first, &second).unwrap();
        let is_exact = !first.moves(&meta);
        for world in (0..6).map(|_| dice.world()).filter(|_| is_exact) {
            let shapes =
                |worlds: Vec<World>| BTreeSet::from_iter(worlds.iter().map(|next| canonical(next, world.nodes.len())));
            let expected = shapes(results(&world, &first).iter().flat_map(|middle| results(middle, &second)).collect());
            let found = shapes(all.iter().flat_map(|concurrent| results(&world, &concurrent.rule)).collect());
            assert!(
                found == expected,
                "{}\n{}\n{:?}\n{found:?}\n{expected:?}",
                print::rule(&meta, &first),
                print::rule(&meta, &second),
                shape_of(&world)
            );
            tally.count(expected.is_empty());
        }
    }
    tally.expect_each(300);
}

#[test]
fn a_tidied_rule_has_the_same_steps() {
    let (mut dice, mut tally) = (Dice::new(13), Tally::default());
    for _ in 0..1000 {
        let plain = dice.rule();
        let rule = Rule { condition: dice.condition(&plain.lhs, 3), ..plain };
        let tidy = Calculus::new(&dice.meta, usize::MAX).tidied(rule.clone()).unwrap();
        for world in (0..6).map(|_| dice.world()) {
            for (at, ..) in world.steps(&rule) {
                let expected = world.holds(&rule.condition, &at);
                assert_eq!(world.holds(&tidy.condition, &at), expected, "{}", print::rule(&world.meta, &rule));
                tally.count(expected);
            }
        }
    }
    tally.expect_each(1000);
}

#[test]
fn a_construction_stops_at_its_limit() {
    let mut dice = Dice::new(6);
    let graph = dice.extension(&Pattern::default());
    let count = Calculus::new(&dice.meta, usize::MAX).overlaps(&graph, &graph, &[]).unwrap().len();
    assert!(Calculus::new(&dice.meta, count).overlaps(&graph, &graph, &[]).is_ok());
    assert_eq!(Calculus::new(&dice.meta, count - 1).overlaps(&graph, &graph, &[]).err(), Some(Stop::Limit(count - 1)));
}
