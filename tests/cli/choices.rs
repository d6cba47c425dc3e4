//! Which of several valid repairs is made.

use crate::fixture::{Project, model};

const META: &str = "Root: zones Zone * <>; Zone: signals Signal * <>, routes Route * <>; Signal: name EString; \
                    Route: entry Signal 1";

/// Eight zones, each of whose routes enters by the zone's own last signal.
fn zones() -> String {
    let zone = |n| format!(r#"<zones><signals/><signals/><routes entry="//@zones.{n}/@signals.1"/></zones>"#);
    (0..8).map(zone).collect()
}

#[test]
fn a_lost_link_follows_the_pattern_of_its_peers() {
    let broken = zones().replace(r#" entry="//@zones.5/@signals.1""#, "");
    Project::new(META).with("a.xmi", model(&broken)).repairs("", "a.xmi", &model(&zones()));
}

#[test]
fn a_garbled_id_goes_to_the_one_that_is_close() {
    let body = |id: &str| {
        format!(r#"<zones><signals xmi:id="north-gate"/><signals xmi:id="south-gate"/><routes entry="{id}"/></zones>"#)
    };
    Project::new(META).with("a.xmi", model(&body("soutx-gate"))).repairs("", "a.xmi", &model(&body("south-gate")));
}

#[test]
fn even_a_sole_candidate_is_a_guess() {
    let run = Project::new(META).with("a.xmi", model("<zones><signals/><routes/></zones>")).run("repair --format json");
    let edit = &run.json()["files"][0]["edits"][0];
    assert_eq!((&edit["op"], &edit["guess"], &edit["sure"]), (&"link".into(), &true.into(), &false.into()));
}

#[test]
fn configured_costs_decide_between_creating_and_deleting() {
    let ops = |config: &str| {
        let project = Project::new("Root: a A * <>, b B * <>, ties Tie * <>; A:; B:; Tie: from A 1, to B 1")
            .with("a.xmi", model(r#"<a/><ties from="//@a.0"/>"#));
        project.with("emfix.toml", config).run("repair --format json").all("edits", "op")
    };
    assert_eq!(ops(""), ["create", "link"]);
    assert_eq!(ops("[costs]\ncreate = 100"), ["delete"]);
}
