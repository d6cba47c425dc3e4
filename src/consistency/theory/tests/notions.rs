//! Layers and the ten notions agree with their definitions, and imply each other as the thesis says.

use std::collections::BTreeSet;

use super::Dice;
use super::calculus::Tally;
use crate::consistency::theory::Notion::{self, *};
use crate::consistency::theory::{Classification, Track};

#[test]
fn kmax_is_the_largest_satisfied_layer_and_leaves_something_to_repair() {
    let (mut dice, mut tally) = (Dice::new(7), Tally::default());
    let mut layers = BTreeSet::new();
    for _ in 0..3000 {
        let (form, world) = (dice.constraint(), dice.world());
        let (model, kmax, is_satisfied) = (world.model(), world.kmax(&form), world.holds(&form.condition(), &[]));
        assert_eq!(form.kmax(&model), kmax);
        assert_eq!(form.potentially_increasing(&model, kmax).is_empty(), is_satisfied);
        assert_eq!(form.number_of_violations(&model, kmax) == Ok(0), is_satisfied);
        layers.insert(kmax);
        tally.count(is_satisfied);
    }
    assert_eq!(layers, BTreeSet::from_iter(-1..=4));
    tally.expect_each(500);
}

/// All that follows from a notion. Guaranteeing implies more where the model was violated.
fn consequences(notion: Notion) -> Vec<Notion> {
    let direct: &[Notion] = match notion {
        Preserving => &[],
        Maintaining | Sustaining => &[Preserving],
        Increasing | DirectMaintaining => &[Maintaining],
        DirectIncreasing => &[Increasing, DirectMaintaining],
        Improving | DirectSustaining => &[Sustaining],
        DirectImproving => &[Improving, DirectSustaining],
        Guaranteeing => &[Maintaining, DirectSustaining],
    };
    direct.iter().copied().flat_map(consequences).chain([notion]).collect()
}

#[test]
fn the_table_of_implications_holds_and_has_no_more() {
    let (mut dice, mut tally) = (Dice::new(8), Tally::default());
    let mut refuted = BTreeSet::new();
    for _ in 0..6000 {
        let (form, before, rule) = (dice.constraint(), dice.world(), dice.rule());
        // New edges throughout let a change help in one place and harm in another.
        let step = before.steps(&rule).pop().map(|(_, next, _)| next);
        let after = step.unwrap_or_else(|| dice.wired(before.nodes.clone()));
        let result = Classification::of(&form.condition(), &Track::between(&before.model(), &after.model(), false));
        let meets = |notion: Notion| result.meets(notion).unwrap();
        let (maintains, advances) = before.direct(&after, &form);
        assert_eq!([meets(DirectMaintaining), meets(DirectIncreasing)], [maintains, maintains && advances]);
        assert_eq!(meets(Guaranteeing), after.holds(&form.condition(), &[]));
        if meets(Guaranteeing) {
            let was_violated = !before.holds(&form.condition(), &[]);
            assert_eq!([Increasing, Improving, DirectImproving].map(meets), [was_violated; 3]);
        }
        if form.nesting_level() == 1 {
            assert_eq!([Maintaining, Increasing].map(meets), [Sustaining, Improving].map(meets));
        }
        for premise in Notion::ALL.into_iter().filter(|&notion| meets(notion)) {
            refuted.extend(Notion::ALL.into_iter().filter(|&notion| !meets(notion)).map(|notion| (premise, notion)));
        }
        tally.count(maintains);
    }
    for premise in Notion::ALL {
        let implied =
            BTreeSet::from_iter(Notion::ALL.into_iter().filter(|&notion| !refuted.contains(&(premise, notion))));
        assert_eq!(implied, BTreeSet::from_iter(consequences(premise)), "what {premise:?} implies");
    }
    tally.expect_each(200);
}
