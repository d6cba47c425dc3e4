//! One engine for bounds and constraints: its rules, its order, its costs and its limits.

use serde_json::Value;

use crate::fixture::{Project, model};

fn project(shorthand: &str, constraints: &str, body: &str) -> Project {
    Project::new(shorthand).with("c.emfix", format!("import \"m.ecore\"\n{constraints}")).with("a.xmi", model(body))
}

fn explained(project: &Project) -> Value {
    project.run("explain c.emfix --format json").json()["metamodels"][0].take()
}

const FIRM: &str = "Root: people Person * <>, tasks Task * <>; Person: name EString, onCall EBoolean; Task: name EString, owner Person";

#[test]
fn history_serves_a_constraint_as_it_does_a_bound() {
    let people = r#"<people name="Ann"/><people name="Bob"/><people name="Cy"/>"#;
    let old = model(&format!(r#"{people}<tasks name="t" owner="//@people.1"/>"#));
    for condition in ["count(t.owner) >= 1", "exists p: Person, t.owner -> p"] {
        let constraint = format!("constraint C {{ forall t: Task  {condition} }}");
        let project = project(FIRM, &constraint, &format!(r#"{people}<tasks name="t"/>"#)).with("old.txt", &old);
        let run = project.repairs("a.xmi -c c.emfix --base old.txt", "a.xmi", &old);
        assert_eq!(run.all("edits", "origin"), ["base"]);
        assert!(run.all("edits", "by")[0].starts_with("link_C_"), "{}", run.stdout);
    }
}

#[test]
fn history_chooses_among_the_matches_of_a_named_rule() {
    let text = "constraint C { forall t: Task  exists p: Person, t.owner -> p  repair give }
                rule give { match t: Task, p: Person  create t.owner -> p  set p.onCall = true }";
    let with =
        |bob: &str, task: &str| format!(r#"<people name="Bob"{bob}/><people name="Cy"/><tasks name="t"{task}/>"#);
    let project = project(FIRM, text, &with("", "")).with("old.txt", model(&with("", r#" owner="//@people.0""#)));
    project.repairs(
        "a.xmi -c c.emfix --base old.txt",
        "a.xmi",
        &model(&with(r#" onCall="true""#, r#" owner="//@people.0""#)),
    );
}

#[test]
fn history_puts_back_a_value_that_a_constraint_needs() {
    let old = model(r#"<a name="x" size="500"/><a name="y" size="7"/>"#);
    for condition in ["forall a: A  exists a.size > 0", "forbid a: A, a.size <= 0"] {
        let constraint = format!("constraint C {{ {condition} }}");
        let body = r#"<a name="x" size="-3"/><a name="y" size="7"/>"#;
        let project = project("Root: a A * <>; A: name EString, size EInt", &constraint, body).with("old.txt", &old);
        project.repairs("a.xmi -c c.emfix --base old.txt", "a.xmi", &old);
    }
}

#[test]
fn evidence_serves_a_constraint_as_it_does_a_bound() {
    let people = ["Ann", "Bob", "Cy", "Dee"].map(|name| format!(r#"<people name="{name}"/>"#)).concat();
    let task = |name: &str, owner: usize| format!(r#"<tasks name="{name}" owner="//@people.{owner}"/>"#);
    let others = people + &task("Ann", 0) + &task("Cy", 2) + &task("Dee", 3);
    let (before, after) = (format!(r#"{others}<tasks name="Bob"/>"#), model(&(others + &task("Bob", 1))));
    for (bound, condition) in [(" 1", "true"), ("", "count(t.owner) >= 1"), ("", "exists p: Person, t.owner -> p")] {
        let constraint = format!("constraint C {{ forall t: Task  {condition} }}");
        project(&format!("{FIRM}{bound}"), &constraint, &before).repairs("a.xmi -c c.emfix", "a.xmi", &after);
    }
}

#[test]
fn a_count_is_trimmed_as_a_bound_is() {
    let before = r#"<c><a name="1"/><a name="2"/><a name="3"/></c><c/>"#;
    for (bound, condition) in [("0..2", "true"), ("*", "count(c.a) <= 2")] {
        let meta = format!("Root: c C * <>; C: a A {bound} <>; A: name EString");
        let project = project(&meta, &format!("constraint K {{ forall c: C  {condition} }}"), before);
        let run = project.run("repair a.xmi -c c.emfix --format json");
        assert_eq!(run.all("edits", "op"), ["move"]);
        assert!(project.read("a.xmi").contains(r#"<c><a name="3"/></c>"#), "{}", project.read("a.xmi"));
    }
}

#[test]
fn a_users_rule_repairs_a_bound() {
    let rule = "rule give { match t: Task, p: Person, p.onCall == true  create t.owner -> p }";
    let restated = format!("{rule} constraint C {{ forall t: Task  count(t.owner) >= 1  repair give }}");
    let (meta, people) = (format!("{FIRM} 1"), r#"<people name="Ann" onCall="true"/><people name="Bob"/>"#);
    for text in [rule, &restated] {
        let after = model(&format!(r#"{people}<tasks owner="//@people.0"/>"#));
        let run = project(&meta, text, &format!("{people}<tasks/>")).repairs("a.xmi -c c.emfix", "a.xmi", &after);
        assert_eq!(run.all("edits", "by"), ["give"]);
    }
    // Where it does not apply the derived rules do, unless it is named as the only one.
    let alone = r#"<people name="Bob"/><tasks/>"#;
    project(&meta, rule, alone).repairs(
        "a.xmi -c c.emfix",
        "a.xmi",
        &model(r#"<people name="Bob"/><tasks owner="//@people.0"/>"#),
    );
    let run = project(&meta, &restated, alone).repairs("a.xmi -c c.emfix", "a.xmi", &model(alone));
    assert_eq!(run.all("problems", "unrepaired/reason"), ["no-rule"; 2]);
}

#[test]
fn a_users_rule_that_deletes_serves_only_the_bound_that_it_asks_about() {
    let rule = "rule drop { match t: Task  require count(t.owner) < 1  purge t }";
    let meta = format!("{FIRM} 1").replace("Task: name EString", "Task: name EString 1");
    let project = project(&meta, rule, r#"<people/><tasks name="t"/><tasks owner="//@people.0"/>"#);
    project.repairs("a.xmi -c c.emfix", "a.xmi", &model(r#"<people/><tasks name="TODO_emfix" owner="//@people.0"/>"#));
}

const CATALOG: &str = "Root: released EBoolean, items Item * <>; Item: frozen EBoolean, code EInt";

#[test]
fn a_proved_set_has_no_budget() {
    let text = "constraint Released { forall c: Root  exists c.released == true  repair release }
                constraint Frozen { forall c: Root, i: Item, c.items -> i, c.released == true  exists i.frozen == true  repair freeze }
                rule release { match c: Root  set c.released = true }
                rule freeze { match i: Item  set i.frozen = true }";
    let run = project(CATALOG, text, &"<items/>".repeat(12_000)).run("repair --dry-run a.xmi -c c.emfix");
    run.says(0, "1 problem with 12001 edits");
}

#[test]
fn a_proved_set_is_repaired_constraint_by_constraint() {
    let text = "constraint Frozen { forall i: Item, i.code == 1  exists i.frozen == true }
                constraint Coded { forall i: Item  exists i.code == 1 }
                rule freeze { match i: Item  set i.frozen = true }";
    let run = project(CATALOG, text, &"<items/>".repeat(3)).run("repair a.xmi -c c.emfix --format json");
    assert_eq!(run.all("edits", "rule"), ["Coded", "Coded", "Coded", "Frozen", "Frozen", "Frozen"]);
}

#[test]
fn a_constraint_is_repaired_layer_by_layer() {
    let text = "constraint C { forall c: Root, i: Item, c.items -> i  exists i.code == 1  forall j: Item, i.next -> j  exists j.frozen == true }";
    let body = r#"<items next="//@items.1"/><items next="//@items.0"/>"#;
    let run = project(&format!("{CATALOG}, next Item"), text, body).run("repair a.xmi -c c.emfix --format json");
    assert_eq!(run.all("edits", "feature"), ["code", "code", "frozen", "frozen"]);
}

#[test]
fn each_part_of_a_conjunction_is_repaired_on_its_own() {
    let text = "constraint C { (forall i: Item  exists i.code > 0) and (forall c: Root  exists c.released == true) }";
    let run = project(CATALOG, text, &"<items/>".repeat(3_000)).run("repair --dry-run a.xmi -c c.emfix");
    run.says(0, "1 problem with 3001 edits");
    // The part that no rule mends does not hold up the other.
    let text = "constraint C { (forall i: Item  exists i.code > 0) and (forbid c: Root) }";
    let run = project(CATALOG, text, "<items/>").repairs("a.xmi -c c.emfix", "a.xmi", &model(r#"<items code="1"/>"#));
    assert_eq!(run.rules(), ["C"]);
}

#[test]
fn all_violations_below_one_witness_are_repaired() {
    let text = "constraint C { exists c: Root  forall i: Item, c.items -> i  exists i.frozen == true }";
    let run = project(CATALOG, text, &"<items/>".repeat(3_000)).run("repair --dry-run a.xmi -c c.emfix");
    run.says(0, "1 problem with 3000 edits");
}

#[test]
fn equal_values_are_found_among_many_however_they_are_spelled() {
    let text = "constraint Unique { forbid c: Root, a: Item, b: Item, c.items -> a, c.items -> b, a.code == b.code }";
    let items: String = (1..2_000).map(|code| format!(r#"<items code="{code}"/>"#)).collect();
    let project = project(CATALOG, text, &format!(r#"{items}<items code="+007"/><items code="0"/><items/>"#));
    assert_eq!(project.run("check a.xmi -c c.emfix --format json").rules().len(), 4);
    let run = project.run("repair a.xmi -c c.emfix --format json");
    assert_eq!((run.all("edits", "op"), run.status), (vec!["set".to_owned(); 2], 0));
    assert_eq!(project.run("check a.xmi -c c.emfix").status, 0);
}

const CLASSES: &str = "Root: classes Class * <>; Class: name EString, persistent EBoolean, attributes Attribute * <>; Attribute: name EString";

#[test]
fn a_sound_object_is_neither_renamed_nor_taken_from() {
    let with = |invoice: &str, order: &str| {
        let person = r#"<classes name="Person"><attributes name="birthday"/></classes>"#;
        format!(
            r#"{person}<classes persistent="true"><attributes name="amount"/>{invoice}</classes><classes persistent="true"{order}"#
        )
    };
    let has_id = r#"exists a: Attribute, c.attributes -> a, a.name == "id""#;
    let constraint = |condition: &str| format!("constraint C {{ forall c: Class, c.persistent == true  {condition} }}");
    let after = with(r#"<attributes name="id"/>"#, r#"><attributes name="id"/></classes>"#);
    project(CLASSES, &constraint(has_id), &with("", "/>")).repairs("a.xmi -c c.emfix", "a.xmi", &model(&after));
    for condition in ["count(c.attributes) >= 1", "exists a: Attribute, c.attributes -> a"] {
        let after = model(&with("", "><attributes/></classes>"));
        project(CLASSES, &constraint(condition), &with("", "/>")).repairs(
            "a.xmi -c c.emfix --level add",
            "a.xmi",
            &after,
        );
    }
    // That holds even where a new object needs much more.
    let dear = format!("{CLASSES}, a EString 1, b EString 1, c EString 1, d EString 1");
    let sound = with("", "/>").replace("<attributes ", r#"<attributes a="" b="" c="" d="" "#);
    let run = project(&dear, &constraint(has_id), &sound).run("repair a.xmi -c c.emfix --format json");
    assert_eq!(run.all("edits", "class"), ["Attribute"; 2]);
}

#[test]
fn adding_comes_before_overwriting_the_violating_object_too() {
    let text =
        r#"constraint C { forall c: Class  (exists c.name == "Empty") or (exists a: Attribute, c.attributes -> a) }"#;
    let after = model(r#"<classes name="A"><attributes name="TODO_emfix"/></classes>"#);
    project(&format!("{CLASSES} 1"), text, r#"<classes name="A"/>"#).repairs("a.xmi -c c.emfix", "a.xmi", &after);
}

#[test]
fn an_optional_link_is_cut_before_a_required_one_is_led_elsewhere() {
    let meta = "Root: a A * <>, b B * <>; A: spare B, main B 1; B:";
    let text = "constraint C { forbid a: A, b: B, a.spare -> b, a.main -> b }";
    let project = project(meta, text, r#"<a spare="//@b.0" main="//@b.0"/><b/><b/>"#);
    project.repairs("a.xmi -c c.emfix", "a.xmi", &model(r#"<a main="//@b.0"/><b/><b/>"#));
}

const FLOW: &str =
    "Root: steps Step * <>; Step: out Arrow * <> /source; Arrow: guard EString, source Step 1 /out, target Step 1";

#[test]
fn the_violating_object_is_deleted_where_the_costs_say_so() {
    let body = r#"<steps><out guard="fail"/></steps><steps/>"#;
    assert_eq!(project(FLOW, "", body).run("repair a.xmi --format json").all("edits", "op"), ["link"]);
    let costs = "[costs]\ndelete = 1\nlink = 100\ncreate = 100\n";
    let run = project(FLOW, "", body).with("emfix.toml", costs).run("repair a.xmi --format json");
    assert_eq!(run.all("edits", "by"), ["delete_violating_Arrow_target_lower"]);

    let (free, text) = (
        FLOW.replace("target Step 1", "target Step"),
        "constraint C { forall a: Arrow  exists s: Step, a.target -> s }",
    );
    let run = project(&free, text, body).with("emfix.toml", costs).run("repair a.xmi -c c.emfix --format json");
    assert_eq!(run.all("edits", "by"), ["delete_violating_C"]);
}

#[test]
fn the_violating_object_is_not_deleted_for_want_of_a_repair() {
    let meta = "Root: a A * <>; A: at Point 1; type Point java.awt.Point";
    let project = project(meta, "", "<a/>").with("emfix.toml", "[costs]\ndelete = 1\n");
    assert_eq!(project.repairs("a.xmi", "a.xmi", &model("<a/>")).all("problems", "unrepaired/reason"), ["no-value"]);
}

#[test]
fn a_deletion_is_not_taken_where_it_breaks_what_the_conflict_graph_does_not_show() {
    let meta = "Root: hosts Host * <>, services Service * <>, bindings Binding * <>; Host: name EString;
                Service: a EString 1, b EString 1, c EString 1, d EString 1, e EString 1, f EString 1, g EString 1;
                Binding: host Host 1, service Service 1";
    let text = r#"constraint Bound { forall h: Host  (exists b: Binding, b.host -> h) or (exists h.name == "spare")  repair retire }
                  rule retire { match h: Host  set h.name = "spare" }"#;
    let body = r#"<hosts name="h"/><bindings host="//@hosts.0"/>"#;
    assert_eq!(project(meta, "", body).run("repair a.xmi --format json").all("edits", "op"), ["delete"]);
    let project = project(meta, text, body);
    assert_eq!(
        project.run("repair a.xmi -c c.emfix --format json").all("edits", "by")[0],
        "create_Binding_service_Service"
    );
    let shortcuts = explained(&project)["shortcuts"].take();
    let deletion = shortcuts.as_array().unwrap().iter().find(|entry| entry["constraint"] == "Binding_service_lower");
    assert_eq!(deletion.unwrap()["breaks"], serde_json::json!(["Bound"]));
}

#[test]
fn a_rule_that_may_not_establish_a_test_is_no_repairing_set() {
    let meta = "Root: tag EString, kids Leaf * <>; Leaf: tag EString";
    let verdict = |test: &str, set: &str| {
        let text = format!(
            "constraint K {{ forall f: Root  exists l: Leaf, f.kids -> l, {test} }}
             rule add {{ match f: Root  create l: Leaf, f.kids -> l  {set} }}"
        );
        explained(&project(meta, &text, ""))["remedies"][0]["verdict"].take()
    };
    assert_eq!(verdict("l.tag == f.tag", ""), "conditional");
    assert_eq!(verdict("l.tag != f.tag", ""), "conditional");
    assert_eq!(verdict("l.tag != f.tag", r#"set l.tag = "x""#), "conditional");
    assert_eq!(verdict("l.tag == f.tag", "set l.tag = f.tag"), "repairing");
}

#[test]
fn an_exported_rule_has_its_violation_and_a_container_and_is_the_one_explained() {
    let meta = "Root: segments Segment * <>, sensors Sensor * <>; Segment: length EInt, sensor Sensor, spare Sensor <>; Sensor:";
    let text = "constraint Positive { forall s: Segment  exists s.length > 0 }
                constraint Watched { forall s: Segment  exists n: Sensor, s.sensor -> n }";
    let project = project(meta, text, "");
    let exported = project.run("export c.emfix --format json").json()["rules"].take();
    let texts = |rules: &Value| {
        let mut all =
            Vec::from_iter(rules.as_array().unwrap().iter().map(|rule| rule["text"].as_str().unwrap().to_owned()));
        all.sort();
        all
    };
    assert_eq!(texts(&exported), texts(&explained(&project)["rules"]));
    let named =
        |name: &str| texts(&exported).into_iter().find(|text| text.starts_with(&format!("rule {name} "))).unwrap();
    assert!(named("set_Positive_1").contains("unless  exists s.length > 0"));
    assert!(named("create_Watched_1").contains("p.sensors -> n"));
    assert!(named("create_Watched_1_in_Segment_spare_of_s").contains("s.spare -> n"));
}

#[test]
fn a_new_object_is_made_by_the_rule_for_its_place() {
    let meta = "Root: a A * <>, box Box * <>; Box: b B * <>; A: to B 1; B:";
    let run = project(meta, "", "<a/>").repairs("a.xmi", "a.xmi", &model(r#"<a to="//@box.0/@b.0"/><box><b/></box>"#));
    assert_eq!(run.all("edits", "by"), ["container_Box", "create_A_to_B", "create_A_to_B"]);
}

#[test]
fn a_hopeless_tiny_model_is_left() {
    let meta = "Root: nodes N * <>; N: next N; A < N:; B < N:; C < B:";
    let text = "constraint K { forall x: N  exists c: C, b: B, b.next -> x  forbid y: B! }";
    let body = r#"<nodes xsi:type="m:A"/>"#;
    let run = project(meta, text, body).repairs("a.xmi -c c.emfix", "a.xmi", &model(body));
    assert_eq!(run.all("problems", "unrepaired/reason"), ["budget"]);
}

#[test]
fn a_deep_alternation_of_quantifiers_is_repaired() {
    let mut text = "constraint A { forall n0: Root".to_owned();
    for n in 1..60 {
        text += &format!(" {} n{n}: Root, n{}.r -> n{n}", ["forall", "exists"][n % 2], n - 1);
    }
    let project = project("Root: c Root * <>, r Root *", &(text + " false }"), "");
    project.run("repair a.xmi -c c.emfix").says(0, "no problems left");
}

#[test]
fn a_large_lower_bound_is_filled_and_an_absurd_one_refused() {
    for feature in ["values EString", "links Leaf"] {
        let meta = |lower: &str| format!("Root: leaves Leaf * <>, {feature} {lower}..*; Leaf:");
        let filled = project(&meta("3000"), "", &"<leaves/>".repeat(1_000));
        filled.run("repair a.xmi").says(0, "no problems left");
        assert_eq!(filled.run("check a.xmi").status, 0);
        let run = project(&meta("2000000000"), "", "").repairs("a.xmi", "a.xmi", &model(""));
        assert_eq!(run.all("problems", "unrepaired/reason"), ["budget"]);
    }
}

#[test]
fn what_ends_but_would_be_too_large_is_refused() {
    let chain = |length: usize, bound: &str| {
        let classes: String = (0..length).map(|n| format!("C{n}: c C{} {bound} <>;", n + 1)).collect();
        project(&format!("Root: c C0 1 <>; {classes} C{length}:"), "", "")
    };
    chain(300, "1").run("repair a.xmi").says(0, "301 edits");
    for project in [chain(600, "1"), chain(40, "2")] {
        assert_eq!(project.repairs("a.xmi", "a.xmi", &model("")).all("problems", "unrepaired/reason"), ["budget"]);
    }
}

#[test]
fn a_cycle_is_mended_without_a_chain_of_new_objects() {
    let chain =
        |next: [usize; 3]| (0..3).map(|n| format!(r#"<b xmi:id="b{n}" next="b{}"/>"#, next[n])).collect::<String>();
    let text = "constraint C { forall x: B exists p: B, p.next -> x }";
    project("Root: b B * <>; B: next B", text, &chain([0, 2, 2])).repairs(
        "a.xmi -c c.emfix",
        "a.xmi",
        &model(&chain([1, 2, 0])),
    );

    let tree = r#"<c xmi:id="c0" kids="c0 c1" parent="c0"/><c xmi:id="c1" parent="c0"/>"#;
    project("Root: c C * <>; C: kids C 1..* /parent, parent C 1 /kids", "", tree)
        .run("repair a.xmi")
        .says(0, "no problems left");
}

#[test]
fn an_object_links_to_itself_where_nothing_else_is_allowed() {
    let text = "constraint C { forall x: B (forbid v: B, x.r -> v) and count(x.r) >= 1 }";
    let looped = model(r#"<b r="//@b.0"/><b r="//@b.1"/>"#);
    project("Root: b B * <>; B: r B *", text, "<b/><b/>").repairs("a.xmi -c c.emfix", "a.xmi", &looped);
}

#[test]
fn an_alternative_that_is_given_up_leaves_no_edit() {
    let text = "constraint C { forall t: T count(t.m) >= 2 or exists p: P, t.lead -> p }";
    let project = project("Root: t T * <>, p P * <>; T: m P *, lead P; P:", text, "<t/><p/>");
    project.repairs("a.xmi -c c.emfix", "a.xmi", &model(r#"<t lead="//@p.0"/><p/>"#));
}

#[test]
fn a_number_stays_near_its_old_value_and_among_the_others() {
    let numbers = |all: &[u32]| all.iter().map(|n| format!(r#"<p n="{n}"/>"#)).collect::<String>();
    let range = "constraint C { forall p: P exists p.n >= 18, p.n <= 65 }";
    let meta = "Root: p P * <>; P: n EInt";
    project(meta, range, &numbers(&[66, 3])).repairs("a.xmi -c c.emfix", "a.xmi", &model(&numbers(&[65, 18])));

    let unique = "constraint K { forbid p: P, p.n < 1 } constraint L { forbid p: P, q: P, p.n == q.n }";
    let run = project(meta, unique, &numbers(&[1, 1, 1, 2])).run("repair a.xmi -c c.emfix --format json");
    assert_eq!((run.status, run.all("edits", "value")), (0, vec!["3".to_owned(), "4".to_owned()]));
}

#[test]
fn exported_rules_are_read_back() {
    let text = "constraint C { forall p: S exists q: S, p.r -> q, q.n > p.n }";
    let project = project("Root: b B * <>; B: r S 1..* /o, n EInt; S < B: o B /r", text, "");
    for source in ["c.emfix", "m.ecore"] {
        let rules = project.run(&format!("export --format emfix {source}")).stdout;
        assert!(rules.contains("rule loop_B_r"), "{rules}");
        project.0.write("rules.emfix", rules);
        project.run("check a.xmi -c rules.emfix").says(0, "no problems");
    }
}
