//! What a guess may be, and how it is reported.

use crate::fixture::{Project, mends, model, refuses};

const BOOKS: &str = "Root: b Book * <>; Book: title EString 1, year EInt, see Book *";

#[test]
fn sure_makes_no_guess_and_lists_it() {
    let body = |see: &str, title: &str| model(&format!(r#"<b title="a" see="{see}"/><b{title}/>"#));
    let project = Project::new(BOOKS).with("a.xmi", body("//@b.1 //@b.1", ""));
    project.run("repair --sure --dry-run").says(1, r#"would try: set `title` of Book //@b.1 to "TODO_emfix""#);
    let run = project.repairs("--sure", "a.xmi", &body("//@b.1", ""));
    assert_eq!((run.status, run.sure()), (1, vec![true]));
    assert_eq!(run.all("problems", "unrepaired/reason"), ["guess"]);
    assert_eq!(run.all("problems", "unrepaired/tried/0/value"), ["TODO_emfix"]);

    let configured = project.with("emfix.toml", "sure = true");
    configured.repairs("--yes", "a.xmi", &body("//@b.1", ""));
    let run = configured.with("emfix.toml", "").repairs("", "a.xmi", &body("//@b.1", r#" title="TODO_emfix""#));
    assert_eq!(run.sure(), [false]);
}

#[test]
fn what_no_guess_would_mend_keeps_its_reason() {
    let run = Project::new(BOOKS).with("a.xmi", model(r#"<b title="a" isbn="1"/>"#)).run("repair --sure --format json");
    assert_eq!(run.all("problems", "unrepaired/reason"), ["not-understood"]);
}

#[test]
fn the_summary_counts_what_is_invented_and_removed_and_no_lost_text_is_folded() {
    let years: Vec<String> = ('a'..='l').map(|letter| format!("about {}", letter.to_string().repeat(90))).collect();
    let body: String = years.iter().map(|year| format!("<b year=\"{year}\"/>\n")).collect();
    let run = Project::new(BOOKS).with("a.xmi", model(&body)).run("repair");
    run.says(0, "Invented 12 values. Removed 12 values.");
    for year in years {
        assert!(run.stdout.lines().any(|line| line.contains("= guess:") && line.contains(&year)), "{}", run.stdout);
    }
}

#[test]
fn a_link_to_any_object_gets_a_target_like_the_others_or_none() {
    let meta = "Root: boxes Box * <>, cows Cow * <>; Box: target ecore.EObject 1; Cow:";
    let boxes =
        |second: &str, cows: usize| format!(r#"<boxes target="//@cows.0"/><boxes{second}/>{}"#, "<cows/>".repeat(cows));
    mends(meta, &boxes("", 1), &["too-few-values"], &boxes(r#" target="//@cows.0""#, 1));
}

#[test]
fn a_guess_shares_no_target_and_closes_no_cycle_where_no_other_link_does() {
    let meta = "Root: d Desk * <>, p Person * <>; Desk: ; Person: desk Desk 1";
    let people = |last: &str| (28..31).map(|n| format!(r#"<p desk="//@d.{n}"/>"#)).collect::<String>() + last;
    let run =
        Project::new(meta).with("a.xmi", model(&("<d/>".repeat(31) + &people("<p/>")))).run("repair --format json");
    assert!(run.all("edits", "target")[0].strip_prefix("//@d.").unwrap().parse::<u8>().unwrap() < 28, "{}", run.stdout);

    let meta = "Root: n Node * <>; *Node: ; Top < Node; Type < Node: extends Node 1";
    let types = |first: &str| {
        let below = (1..4).map(|n| format!(r#"<n xsi:type="m:Type" extends="//@n.{n}"/>"#)).collect::<String>();
        format!(
            r#"<n xsi:type="m:Top"/><n xsi:type="m:Type"{first}/>{below}<n xsi:type="m:Type" extends="//@n.0"/><n xsi:type="m:Type" extends="//@n.0"/>"#
        )
    };
    let run = Project::new(meta).with("a.xmi", model(&types(""))).run("repair --format json");
    assert!(["//@n.0", "//@n.5", "//@n.6"].contains(&run.all("edits", "target")[0].as_str()), "{}", run.stdout);
}

#[test]
fn no_link_is_led_into_a_copy() {
    let meta = "Root: s Shelf * <>; Shelf: next Shelf 1";
    let shelves =
        |id: &str| model(&format!(r#"<s xmi:id="{id}" next="b"/><s xmi:id="b" next="c"/><s xmi:id="c" next="b"/>"#));
    let branch = model(r#"<s><next href="main.xmi#fiction"/></s>"#);
    for copy in ["main.xmi.bak", "main (copy).xmi", "old/main.xmi"] {
        let project = Project::new(meta)
            .with("main.xmi", shelves("novels"))
            .with(copy, shelves("fiction"))
            .with("b.xmi", &branch);
        project.repairs("--level safe", "b.xmi", &branch);
        project.run("repair");
        assert!(!project.read("b.xmi").contains("#fiction"), "{copy}");
    }
    let moved = Project::new(meta).with("sub/main.xmi", shelves("fiction")).with("b.xmi", &branch);
    moved.run("repair --sure").says(0, "in sub/main.xmi");
}

#[test]
fn no_placeholder_stands_among_values_of_another_form() {
    let meta = "Root: l Line * <>; Line: point Point 1; type Point java.lang.String";
    refuses(meta, r#"<l point="10,20"/><l/>"#, "no-value");
    mends(meta, r#"<l point="top"/><l/>"#, &["too-few-values"], r#"<l point="top"/><l point="TODO_emfix"/>"#);
}

#[test]
fn an_unused_id_that_is_a_path_stays() {
    let meta = "Root: n Node * <>; Node: id EString iD=true, label Node <>";
    refuses(meta, r#"<n id="//ranch/Cow"><label id="//ranch/Cow"/></n>"#, "not-understood");
}

#[test]
fn the_links_to_a_shared_id_are_listed_and_can_be_assigned() {
    let meta = "Root: d Dock * <>, t Tug * <>; Dock: name EString; Tug: name EString, home Dock";
    let body = r#"<d xmi:id="d1" name="N"/><d xmi:id="d1" name="S"/><t name="n" home="d1"/><t name="s" home="d1"/>"#;
    let project = Project::new(meta).with("a.xmi", model(body));
    let run = project.run("repair --dry-run");
    run.says(0, r#"`home` of Tug "n" on line 1 may have meant either"#);
    run.says(0, r#"`home` of Tug "s" on line 1 may have meant either"#);

    let mut models = emfix::Models::load(project.0.join("a.xmi")).unwrap();
    let repairs = models.repairs(&models.problems()[0], 9).unwrap();
    let moves_only_the_first = |repair: &&emfix::Repair| {
        let aims: Vec<_> = repair.edits().into_iter().filter(|edit| edit.message().starts_with("lead")).collect();
        aims.len() == 1 && aims[0].object() == "//@t.0"
    };
    models.apply(repairs.iter().find(moves_only_the_first).unwrap()).unwrap();
    models.save().unwrap();
    assert_eq!(
        project.read("a.xmi"),
        model(
            &body
                .replace(r#""d1" name="S""#, r#""d1_emfix_1" name="S""#)
                .replace(r#""s" home="d1""#, r#""s" home="d1_emfix_1""#)
        )
    );
}

#[test]
fn a_person_is_offered_to_delete_what_has_lost_an_end_and_to_correct_a_lone_typo() {
    let meta = "Root: l Link * <>; Link: name EString, source Link";
    for (body, op) in [(r#"<l source="gone"/>"#, "delete"), (r#"<l names="x"/>"#, "rename")] {
        let project = Project::new(meta).with("a.xmi", model(body));
        assert!(!project.run("repair --dry-run --format json").all("edits", "op").contains(&op.to_owned()));
        let mut models = emfix::Models::load(project.0.join("a.xmi")).unwrap();
        let repairs = models.repairs(&models.problems()[0], 9).unwrap();
        assert!(repairs.iter().any(|repair| repair.edits()[0].op() == op), "{repairs:?}");
    }
}

#[test]
fn a_required_single_end_wins_over_a_stale_list() {
    let meta = "Root: s Step * <>, a Arrow * <>; Step: in Arrow * /target; Arrow: target Step 1 /in";
    let body = |idle: &str, off: &str| {
        format!(r#"<s xmi:id="idle"{idle}/><s xmi:id="off"{off}/><a xmi:id="t" target="idle"/>"#)
    };
    let run = Project::new(meta).with("a.xmi", model(&body("", r#" in="t""#))).repairs(
        "",
        "a.xmi",
        &model(&body(r#" in="t""#, "")),
    );
    assert!(!run.sure().contains(&true));
}
