//! Constraints on public models.

use crate::common::sandbox::Sandbox;
use crate::common::{in_repository, needs, read};
use crate::{json, list, tally};

/// Repairs a model, and requires that emfix and EMF are both content with the result.
fn repair(sandbox: &Sandbox, model: &str, flags: &str) {
    json(sandbox, &format!("repair {model} {flags}"));
    let again = json(sandbox, &format!("repair {model} {flags}"));
    assert_eq!((tally(&again).as_str(), list(&again["files"][0]["edits"]).len()), ("none", 0));
    if let Some(oracle) = needs::oracle() {
        assert_eq!(oracle.check(sandbox.path(), &[sandbox.join(model)])[0].objection(), None);
    }
}

#[test]
fn the_train_benchmark_has_its_published_counts_and_is_repaired() {
    let Some(corpus) = needs::corpus() else { return };
    for flags in ["-c railway.emfix", "-c railway.emfix --seed 1"] {
        let sandbox = Sandbox::copy_of(&corpus.join("railway"));
        sandbox.write("railway.emfix", read(&in_repository("tests/constraints/data/railway.emfix")));
        assert_eq!(
            tally(&json(&sandbox, "check railway-1.xmi -c railway.emfix")),
            "PosLength 43, RouteSensor 7, SemaphoreNeighbor 1, SwitchSensor 2, SwitchSet 3, too-few-values 4"
        );
        repair(&sandbox, "railway-1.xmi", flags);
    }
}

#[test]
fn c1_and_c5_leave_every_class_two_features_in_either_order() {
    let Some(corpus) = needs::corpus() else { return };
    for flags in ["-c c1.emfix -c c5.emfix", "-c c5.emfix -c c1.emfix"] {
        // The sample's rules create a Feature, which is abstract here. Without them, emfix derives its own.
        for with_rules in [false, true] {
            let (sandbox, model) = (Sandbox::copy_of(&corpus.join("cra")), "TTC_InputRDG_D_cd20.xmi");
            for name in ["c1.emfix", "c5.emfix"] {
                let text = read(&in_repository("ecore-samples/classes").join(name))
                    .replace("classes.ecore", "architectureCRA.ecore")
                    .replace(".features", ".encapsulates")
                    .replace("create f: Feature, h: Feature", "create f: Method, h: Attribute");
                sandbox.write(name, if with_rules { &text } else { text.split("\nrule ").next().unwrap() });
            }
            repair(&sandbox, model, flags);
            let text = read(&sandbox.join(model));
            let lists = text.split("encapsulates=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
            assert_eq!(lists.map(|links| links.split_whitespace().count()).collect::<Vec<_>>(), [2; 20]);
        }
    }
}
