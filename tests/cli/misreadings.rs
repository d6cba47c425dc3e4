//! Where the metamodel or a tool is more likely at fault than the file, nothing is removed or invented.

use crate::fixture::{Project, Run, XMLNS, ecore, model};

const RAIL: &str = "Root: stops Stop * <>, legs Leg * <>, note EString; Stop: code EString, name EString; \
    Leg: from Stop 1, to Stop 1";
const STOPS: &str = r#"<stops code="s1" name="Old Mill"/><stops code="s2" name="Quay"/><stops code="s3" name="Zoo"/>"#;

fn net(ends: [&str; 4]) -> String {
    let [a, b, c, d] = ends;
    model(&format!(r#"{STOPS}<legs from="{a}" to="{b}"/><legs from="{c}" to="{d}"/>"#))
}

const BY_PATH: [&str; 4] = ["//@stops.2", "//@stops.0", "//@stops.1", "//@stops.2"];

/// Holds that a repair leaves `a.xmi` as it is, and gives all its problems one cause that has these words.
#[track_caller]
fn doubts(project: &Project, words: &str) -> Run {
    let run = project.repairs("--yes", "a.xmi", &project.read("a.xmi"));
    let causes = run.all("problems", "likely_cause");
    assert!(!causes.is_empty() && causes.iter().all(|cause| cause.contains(words)), "{}", run.stdout);
    assert!(run.all("problems", "unrepaired/reason").contains(&"doubted".to_owned()), "{}", run.stdout);
    let text = project.run("check");
    assert_eq!((text.status, text.stdout.matches(words).count()), (1, 1), "{}", text.stdout);
    run
}

#[test]
fn links_that_one_attribute_explains_are_led_to_their_targets_as_a_guess() {
    let by_code = net(["s3", "s1", "s2", "s3"]);
    let project = Project::new(RAIL).with("a.xmi", &by_code);
    project.run("check").says(1, "Stop.code may lack `iD=\"true\"`");
    assert_eq!(project.repairs("--sure", "a.xmi", &by_code).all("problems", "unrepaired/reason"), ["guess"; 4]);
    assert_eq!(project.repairs("--level add", "a.xmi", &by_code).all("problems", "unrepaired/level"), ["all"; 4]);
    assert_eq!(project.repairs("--yes", "a.xmi", &net(BY_PATH)).sure(), [false; 4]);
}

#[test]
fn so_are_links_by_name_and_class() {
    for ends in [
        ["Zoo?type=Stop", "Old+Mill?type=Stop", "Quay?type=Stop", "Zoo?type=Stop"],
        ["Stop.Zoo", "Stop.Old%20Mill", "Stop.Quay", "Stop.Zoo"],
    ] {
        let project = Project::new(RAIL).with("a.xmi", net(ends));
        project.run("check").says(1, "the name and the class");
        assert_eq!(project.repairs("--yes", "a.xmi", &net(BY_PATH)).status, 0);
    }
}

#[test]
fn both_ends_of_a_pair_are_resolved_together() {
    let meta = "Root: a A * <>, b B * <>; A: key EString, bs B 1..* /a; B: key EString, a A 1 /bs";
    let text = |[a, b0, b1]: [&str; 3]| {
        model(&format!(r#"<a key="x" bs="{b0} {b1}"/><b key="y" a="{a}"/><b key="z" a="{a}"/>"#))
    };
    let project = Project::new(meta).with("a.xmi", text(["x", "y", "z"]));
    assert_eq!(project.repairs("", "a.xmi", &text(["//@a.0", "//@b.0", "//@b.1"])).status, 0);
}

#[test]
fn links_that_nothing_explains_in_full_stay() {
    for ends in [["9f3a", "07bc", "e1d0", "9f3a"], ["s3", "s1", "s2", "elsewhere"]] {
        let project = Project::new(RAIL).with("a.xmi", net(ends));
        assert_eq!(doubts(&project, "may compute the ids").rules(), ["dangling-link"; 4]);
    }
    let twice = net(["s3", "s1", "s2", "s3"]).replace(r#"<legs from="s2""#, r#"<stops code="s2"/><legs from="s2""#);
    doubts(&Project::new(RAIL).with("a.xmi", twice), "may compute the ids");
    let paths = net(["//@line/@stops.2", "//@line/@stops.0", "//@line/@stops.1", "//@stops.0"]);
    doubts(&Project::new(RAIL).with("a.xmi", paths), "another version");
}

#[test]
fn one_reference_alone_may_be_misread() {
    let meta = "Root: stops Stop * <>; Stop: next Stop *, zone Stop";
    let stop = |n: usize| format!(r#"<stops xmi:id="s{n}" next="s0 s1 s2" zone="zone-{n}"/>"#);
    doubts(&Project::new(meta).with("a.xmi", model(&(0..3).map(stop).collect::<String>())), "may compute the ids");
}

#[test]
fn a_few_broken_links_among_many_and_the_links_to_one_lost_object_are_repaired() {
    let meta = "Root: stops Stop * <>; Stop: next Stop *";
    let stops = |next: &str| model(&format!(r#"<stops xmi:id="a" next="a b"/><stops xmi:id="b" next="a b{next}"/>"#));
    Project::new(meta).with("a.xmi", stops(" lost gone away")).repairs("", "a.xmi", &stops(""));
    let project = Project::new(meta).with("a.xmi", model(&r#"<stops next="lost"/>"#.repeat(4)));
    project.repairs("", "a.xmi", &model(&"<stops/>".repeat(4)));
}

#[test]
fn nothing_is_invented_at_the_other_end_or_deleted_but_other_problems_are_repaired() {
    let meta =
        "Root: a A 0..2 <>, b B * <>, title EString 1; A: bs B 1..* /a transient=true; B: a A /bs transient=false";
    let body = r#"<a/><a/><a/><b a="k1"/><b a="k2"/><b a="k3"/>"#;
    let titled = model(body).replace(r#""urn:m">"#, r#""urn:m" title="TODO_emfix">"#);
    Project::new(meta).with("a.xmi", model(body)).repairs("--yes", "a.xmi", &titled);
}

#[test]
fn history_and_the_flags_that_drop_still_apply() {
    let meta = "Root: stops Stop * <>, legs Leg * <>; Stop: name EString; Leg: from Stop, far Stop";
    let stops =
        r#"<stops xmi:id="mill" name="Mill"/><stops xmi:id="quay" name="Quay"/><stops xmi:id="zoo" name="Zoo"/>"#;
    let legs = r#"<legs from="mill"/><legs from="quay"/><legs from="zoo"/>"#;
    let project = Project::new(meta).with("a.xmi", model(&format!("{stops}{legs}"))).committed();
    project.with("a.xmi", model(legs)).repairs("--sure", "a.xmi", &model(&format!("{stops}{legs}")));
    let far = r#"<legs><far href="lib/gone.xmi#x"/></legs>"#;
    for flags in ["--drop-unknown", "--drop-links lib/"] {
        let project = Project::new(meta).with("a.xmi", model(&format!("{legs}{far}")));
        project.repairs(flags, "a.xmi", &model(&format!("{legs}<legs></legs>")));
    }
}

#[test]
fn objects_of_a_class_that_lacks_its_supertype_stay() {
    let meta = "Root: animals Animal * <>, pet Animal; *Animal: name EString; Goat < Animal:; Hen: name EString";
    let hens = r#"<animals xsi:type="m:Goat"/><animals xsi:type="m:Hen" name="Bea"/><animals xsi:type="m:Hen"/>"#;
    for body in [hens, r#"<animals xsi:type="m:Hen"/><pet href="a.xmi#//@animals.0" xsi:type="m:Hen"/>"#] {
        doubts(&Project::new(meta).with("a.xmi", model(body)), "Hen may lack the supertype Animal");
    }
}

#[test]
fn so_do_the_links_to_them() {
    let meta = "Root: hens Hen * <>, fed Animal *; *Animal:; Hen:";
    let text = model("<hens/><hens/><hens/>").replace(r#""urn:m">"#, r#""urn:m" fed="//@hens.0 //@hens.1 //@hens.2">"#);
    doubts(&Project::new(meta).with("a.xmi", text), "Hen may lack the supertype Animal");
}

#[test]
fn a_star_is_an_upper_bound_of_minus_one() {
    let meta = |bound: &str| ecore(&format!("Root: goats Goat <> upperBound={bound}; Goat: name EString"));
    let goats = model(r#"<goats name="Ada"/><goats name="Bea"/>"#);
    for star in ["*", "n", "0..*"] {
        let project = Project::new("").with("m.ecore", meta(star)).with("a.xmi", &goats);
        project.repairs("--yes a.xmi", "a.xmi", &goats).says(0, "of Root.goats is no number");
        assert_eq!(project.repairs("--sure m.ecore a.xmi", "m.ecore", &meta("-1")).status, 0);
        assert_eq!(project.read("a.xmi"), goats);
    }
}

#[test]
fn nothing_is_taken_for_any_other_bound_that_cannot_be_read() {
    let meta = ecore("Root: goats Goat <> upperBound=lots; Goat: mate Goat");
    let project = Project::new("").with("m.ecore", &meta).with("a.xmi", model(r#"<goats mate="//@goats.1"/><goats/>"#));
    doubts(&project, "upper bound of Root.goats cannot be read");
    project.repairs("--yes m.ecore", "m.ecore", &meta);
}

#[test]
fn copies_in_another_file_are_not_adopted() {
    let meta = "Root: stops Stop * <> /net, legs Leg * <>; Stop: name EString, net Root /stops, out Leg * /from; \
        Leg: from Stop /out; Sketch < Leg:";
    let town = model(r#"<stops xmi:id="mill" name="Mill" out="one"/><legs xmi:id="one" from="mill"/>"#);
    let stop = r#"<m:Stop xmi:id="mill" name="Mill"><net href="a.xmi#/"/><out href="a.xmi#one"/></m:Stop>"#;
    let leg = r#"<m:Leg xmi:id="one"><from href="a.xmi#mill"/></m:Leg>"#;
    let newcomer = r#"<m:Leg xmi:id="two"><from href="a.xmi#mill"/></m:Leg>"#;
    for copies in [format!("{stop}{leg}"), leg.replace("m:Leg", "m:Sketch") + newcomer + leg] {
        let copies = format!("<xmi:XMI {XMLNS}>{copies}</xmi:XMI>");
        let project = Project::new(meta).with("a.xmi", &town).with("clipboard.xmi", &copies);
        doubts(&project, "clipboard.xmi has copies");
        project.repairs("--sure clipboard.xmi", "a.xmi", &town);
        assert_eq!(project.read("clipboard.xmi"), copies);
    }
}

#[test]
fn a_generator_model_keeps_its_entries_if_most_lead_nowhere() {
    let class = |name: &str| format!(r#"<genClasses image="false" ecoreClass="m.ecore#//{name}"/>"#);
    let genmodel = format!(
        r#"<genmodel:GenModel {XMLNS} xmlns:genmodel="http://www.eclipse.org/emf/2002/GenModel"><genPackages ecorePackage="m.ecore#/">{}</genPackages></genmodel:GenModel>"#,
        ["Stop", "Leg", "Line"].map(class).concat()
    );
    let run = Project::new("Root:").with("m.genmodel", &genmodel).repairs("--yes", "m.genmodel", &genmodel);
    assert_eq!(run.all("problems", "likely_cause").len(), 3);
}

#[test]
fn copies_without_ids_are_known_by_their_names() {
    let meta = "Root: stops Stop * <>, legs Leg * <>; Stop: out Leg * /from; Leg: name EString, from Stop /out";
    let town = model(r#"<stops out="//@legs.0"/><legs name="Uphill" from="//@stops.0"/>"#);
    let other = |name: &str| model(&format!(r#"<legs name="{name}"><from href="a.xmi#//@stops.0"/></legs>"#));
    let project = Project::new(meta).with("a.xmi", &town).with("side.xmi", other("Uphill"));
    doubts(&project, "side.xmi has copies");
    assert_eq!(project.with("side.xmi", other("Downhill")).run("repair --format json").sure(), [true]);
}

#[test]
fn a_bound_under_a_misspelt_name_cannot_be_read() {
    for name in ["upperbound", "uperBound", "upperBounds"] {
        let meta = format!("Root: goats Goat <> {name}=-1; Goat: mate Goat");
        let project = Project::new(&meta).with("a.xmi", model(r#"<goats mate="//@goats.0"/><goats/>"#));
        project.repairs("--yes", "a.xmi", &project.read("a.xmi")).says(1, "of Root.goats is misspelt");
    }
}

#[test]
fn files_that_each_have_one_such_link_are_doubted_together() {
    let leg = |id: &str| model(&format!(r#"<legs><from href="stops.xmi#{id}"/></legs>"#));
    let mut project = Project::new(&RAIL.replace(", to Stop 1", "")).with("stops.xmi", model(STOPS));
    for (name, id) in [("a.xmi", "h81"), ("b.xmi", "hc2"), ("c.xmi", "h7f")] {
        project = project.with(name, leg(id));
    }
    assert!(doubts(&project, "may compute the ids").edits().is_empty());
}

const CARE: &str = "Root: staff Staff * <>, nurses Nurse * <>, cases Case * <>; Staff:; Nurse:; Case: carers Staff *";

#[test]
fn a_class_is_doubted_if_all_its_objects_are_refused_though_other_targets_are_more() {
    let case = |nurse: u8| format!(r#"<cases carers="//@staff.0 //@staff.1 //@nurses.{nurse}"/>"#);
    let body = format!("<staff/><staff/><nurses/><nurses/>{}{}{}", case(0), case(1), case(0));
    let project = Project::new(CARE).with("a.xmi", model(&body));
    doubts(&project, "may lack the supertype Staff");

    // That holds in the next file too, which has one such link.
    let other = model(r#"<cases><carers xsi:type="m:Nurse" href="a.xmi#//@nurses.0"/></cases>"#);
    assert!(project.with("b.xmi", &other).repairs("--yes", "b.xmi", &other).edits().is_empty());
}

#[test]
fn the_links_of_one_reference_are_not_doubted_if_their_ids_are_of_the_usual_kind() {
    let meta = "Root: stops Stop * <>, legs Leg * <>; Stop:; Leg: from Stop, to Stop, via Stop";
    let generated =
        ["_k3JxQF8aEe2Zq7Lm0pRtYw", "_Zu81bNc4Ee2Hh5TtwQ9xAg", "_7mPdLs0VEe2yB3kkrC6oJQ", "_Ff5GwXi2Ee2nU8DdzM1eSA"];
    for ([stop, a, b, c], last) in [(generated, ""), (["mill", "quay", "zoo", "park"], "mill")] {
        let leg = |via: &str| format!(r#"<legs from="{stop}" to="{stop}" via="{via}"/>"#).replace(r#" via="""#, "");
        let text = |via: [&str; 4]| model(&format!(r#"<stops xmi:id="{stop}"/>{}"#, via.map(leg).concat()));
        Project::new(meta).with("a.xmi", text([a, b, c, last])).repairs("--yes", "a.xmi", &text(["", "", "", last]));
    }
}
