//! A guarded rule's steps are direct maintaining or direct increasing.

use super::calculus::Tally;
use super::{Dice, World};
use crate::consistency::theory::{Guard, Uanf};
use crate::graph::{Calculus, Derivation, Pattern, Rule};
use crate::lang::print;

/// Runs `check` on random rules and constraints, each with some graphs.
fn each_case(seed: u64, cases: usize, mut check: impl FnMut(Guard<'_>, &Rule, &[World], &str)) {
    let mut dice = Dice::new(seed);
    let meta = dice.meta.clone();
    for _ in 0..cases {
        let (constraint, rule): (Uanf, Rule) = (dice.constraint(), dice.rule());
        let worlds = Vec::from_iter((0..16).map(|_| dice.world()));
        let (calculus, step) = (Calculus::new(&meta, usize::MAX), Derivation::of(&meta, &rule).unwrap());
        let case = print::rule(&meta, &rule) + &print::condition(&meta, &Pattern::default(), &constraint.condition());
        check(Guard { calculus: &calculus, constraint: &constraint, step: &step }, &rule, &worlds, &case);
    }
}

#[test]
fn steps_under_a_maintaining_condition_are_direct_maintaining() {
    let (mut at_layer, mut everywhere) = (Tally::default(), Tally::default());
    each_case(9, 500, |guard, rule, worlds, case| {
        let form = guard.constraint;
        let all_layers = guard.maintaining_everywhere().unwrap();
        let by_layer =
            Vec::from_iter((-1..=form.last_layer()).step_by(2).map(|layer| guard.maintaining(layer).unwrap()));
        for world in worlds {
            // An even kmax takes the condition of the odd layer below it.
            let own_layer = &by_layer[(world.kmax(form) + 1) as usize / 2];
            for (at, next, _) in world.steps(rule) {
                let allowed = [world.holds(own_layer, &at), world.holds(&all_layers, &at)];
                assert!(allowed == [false; 2] || world.direct(&next, form).0, "{case}\nat {at:?} in {:?}", world.edges);
                at_layer.count(allowed[0]);
                everywhere.count(allowed[1]);
            }
        }
    });
    at_layer.expect_each(500);
    everywhere.expect_each(500);
}

#[test]
fn the_increasing_condition_admits_exactly_the_steps_that_lessen_a_violation() {
    let mut tally = Tally::default();
    each_case(10, 500, |guard, rule, worlds, case| {
        let form = guard.constraint;
        for layer in form.open_layers().filter(|&layer| worlds.iter().any(|world| world.kmax(form) == layer)) {
            let advancing = guard.advancing(layer, &form.goals(guard.calculus, layer).unwrap()).unwrap();
            for world in worlds.iter().filter(|world| world.kmax(form) == layer) {
                for (at, next, _) in world.steps(rule) {
                    let expected = world.direct(&next, form).1;
                    assert_eq!(world.holds(&advancing, &at), expected, "{case}\nat {at:?} in {:?}", world.edges);
                    tally.count(expected);
                }
            }
        }
    });
    tally.expect_each(200);
}

#[test]
fn derived_rules_under_their_basic_conditions_lessen_a_violation_by_a_step_of_the_rule() {
    let mut tally = Tally::default();
    each_case(11, 400, |guard, rule, worlds, case| {
        let (form, meta) = (guard.constraint, guard.calculus.meta);
        for layer in form.open_layers().filter(|&layer| worlds.iter().any(|world| world.kmax(form) == layer)) {
            for (step, basic) in guard.derived(layer, &form.goals(guard.calculus, layer).unwrap()).unwrap() {
                let derived = step.rule(meta, "derived".to_owned(), basic.condition);
                for world in worlds.iter().filter(|world| world.kmax(form) == layer) {
                    for (at, next, _) in world.steps(&derived) {
                        let (original, _) = world.apply(rule, &at[..rule.lhs.nodes.len()]).unwrap();
                        assert_eq!((&original.nodes, &original.edges), (&next.nodes, &next.edges), "{case}");
                        let allowed = world.holds(&derived.condition, &at);
                        assert!(!allowed || world.direct(&next, form).1, "{case}\n{}", print::rule(meta, &derived));
                        tally.count(allowed);
                    }
                }
            }
        }
    });
    tally.expect_each(100);
}
