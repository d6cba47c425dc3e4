//! One slip behind many problems, found from the files alone.

use crate::fixture::{Project, model, refuses};

/// Holds that `--sure` undoes a slip.
#[track_caller]
fn surely(meta: &str, slipped: &str, sound: &str) {
    let run = Project::new(meta).with("a.xmi", model(slipped)).repairs("--sure", "a.xmi", &model(sound));
    assert!(run.status == 0 && run.sure().iter().all(|&sure| sure), "{}", run.stdout);
}

/// Holds that `--sure` leaves a body, and that a guess turns it into another.
#[track_caller]
fn by_a_guess(meta: &str, slipped: &str, guessed: &str) {
    let project = Project::new(meta).with("a.xmi", model(slipped));
    assert_eq!(project.repairs("--sure", "a.xmi", &model(slipped)).status, 1);
    assert!(!project.repairs("", "a.xmi", &model(guessed)).sure().contains(&true));
}

const BANK: &str = "Root: accounts Account * <>, clients Client * <>;
    Client: name EString, accounts Account * /owner; Account: owner Client /accounts";

fn bank(owners: &[&str], clients: &[(&str, &str)]) -> String {
    let link = |feature: &str, list: &str, at: &str| {
        if at.is_empty() { String::new() } else { format!(r#" {feature}="//@{list}.{at}""#) }
    };
    let accounts = owners.iter().map(|at| format!("\n<accounts{}/>", link("owner", "clients", at)));
    accounts
        .chain(
            clients
                .iter()
                .map(|(name, at)| format!("\n<clients name=\"{name}\"{}/>", link("accounts", "accounts", at))),
        )
        .collect()
}

#[test]
fn a_deleted_sibling_does_not_give_away_its_links() {
    let clients = [("Bob", "1"), ("Carol", "2")];
    let slipped = bank(&["0", "1", "2"], &clients);
    by_a_guess(BANK, &slipped, &bank(&["", "0", "1"], &clients));
    Project::new(BANK).with("a.xmi", model(&slipped)).repairs("--level safe", "a.xmi", &model(&slipped));
}

#[test]
fn paths_that_are_all_off_by_one_are_shifted_back() {
    let clients = [("Ann", "0"), ("Bob", "1"), ("Carol", "2")];
    surely(BANK, &bank(&["0", "2", "3"], &clients), &bank(&["0", "1", "2"], &clients));
    let with_newcomer = [("Ann", "0"), ("New", ""), ("Bob", "1"), ("Carol", "2")];
    surely(BANK, &bank(&["0", "1", "2"], &with_newcomer), &bank(&["0", "2", "3"], &with_newcomer));
}

#[test]
fn one_lost_end_is_written_surely() {
    surely(BANK, &bank(&["0", "1"], &[("Ann", ""), ("Bob", "1")]), &bank(&["0", "1"], &[("Ann", "0"), ("Bob", "1")]));
}

#[test]
fn identical_twins_are_one_object() {
    let clients = [("Ann", "0"), ("Bob", "1")];
    surely(BANK, &bank(&["0", "1"], &[("Ann", "0"), ("Ann", "0"), ("Bob", "1")]), &bank(&["0", "1"], &clients));

    let meta = "Root: items Item * <>, main Item; Item: name EString, see Item, props Prop * <> eKeys=#//Prop/key; Prop: key EString";
    let (item, other) = (r#"<items xmi:id="a" name="x"><props xmi:id="p"/></items>"#, r#"<items xmi:id="b" see="a"/>"#);
    surely(meta, &format!("{item}{other}{item}"), &format!("{item}{other}"));
    surely(meta, r#"<items><props key="k"/><props key="k"/></items>"#, r#"<items><props key="k"/></items>"#);
}

#[test]
fn a_twin_that_the_paths_count_takes_no_link_along() {
    let meta = "Root: a A * <>; A: see B; B < A";
    let body = |twin: &str, at: u8| format!(r#"<a xmi:id="t"/>{twin}<a xsi:type="m:B"/><a see="//@a.{at}"/>"#);
    surely(meta, &body(r#"<a xmi:id="t"/>"#, 2), &body("", 1));
    surely(meta, &body(r#"<a xmi:id="t"/>"#, 1), &body("", 1));
}

const DEPOT: &str = "Root: coaches Coach * <>, bookings Booking * <>;
    Coach: letter EString 1, seats EInt; Sleeper < Coach; Booking: coach Coach 1";

#[test]
fn a_mistyped_name_is_corrected() {
    let sound = r#"<coaches letter="A"></coaches><coaches xsi:type="m:Sleeper" letter="B" seats="1"/>
        <coaches xsi:type="m:Sleeper" letter="C" seats="2"/><bookings coach="//@coaches.2"/>"#;
    for (right, wrong) in [
        (r#"<coaches letter="A"></coaches>"#, r#"<coach letter="A"></coach>"#),
        ("letter", "leter"),
        ("seats", "saets"),
        ("Sleeper", "Sleepre"),
        ("xsi:type", "xsi:tpye"),
        ("//@coaches", "//@coachs"),
    ] {
        surely(DEPOT, &sound.replacen(right, wrong, 1), sound);
    }
}

#[test]
fn a_name_that_a_file_has_throughout_is_no_typo() {
    refuses(DEPOT, r#"<coaches letters="A"/><coaches letters="B"/>"#, "not-understood");
    let old = Project::new(DEPOT).with("a.xmi", model(r#"<coaches mark="A"/>"#));
    old.repairs("", "a.xmi", &model(r#"<coaches mark="A"/>"#)).says(1, "if `mark` is now `letter`");
}

#[test]
fn a_path_that_may_count_an_unknown_element_is_left() {
    let body = r#"<wagon letter="A"/><coaches letter="B"/><bookings coach="//@coaches.1"/>"#;
    let run = Project::new(DEPOT).with("a.xmi", model(body)).repairs("", "a.xmi", &model(body));
    assert_eq!(run.all("problems", "unrepaired/reason"), ["not-understood"; 2]);
}

#[test]
fn an_id_that_is_close_to_one_target_meant_it_unless_it_names_another_of_a_series() {
    let meta = "Root: n Node * <>; Node: id EString iD=true, to Node";
    let body =
        |ids: [&str; 3], to: &str| format!(r#"<n id="{}"/><n id="{}"/><n id="{}"{to}/>"#, ids[0], ids[1], ids[2]);
    let to = |id: &str| format!(r#" to="{id}""#);
    for (ids, typo) in [(["440788c3", "fd6f50fa", "b21c42e2"], "440788c8"), (["north", "south", "east"], "nroth")] {
        surely(meta, &body(ids, &to(typo)), &body(ids, &to(ids[0])));
    }
    for (ids, gone) in [
        (["book1", "shelf", "x"], "book7"),
        (["100021", "100022", "100130"], "100131"),
        (["node_a", "y", "x"], "node_b"),
    ] {
        by_a_guess(meta, &body(ids, &to(gone)), &body(ids, ""));
    }
    by_a_guess("Root: n Node * <>; Node: to Node", r#"<n/><n to="//@n.-1"/>"#, "<n/><n/>");
}

#[test]
fn a_readable_value_is_converted_and_a_loss_is_a_guess() {
    let meta = "Root: i Item * <>; Item: credit EDouble, width EInt, when EDate 1";
    surely(meta, r#"<i credit="1,012.63" when="2010/02/01"/>"#, r#"<i credit="1012.63" when="2010-02-01"/>"#);
    by_a_guess(
        meta,
        r#"<i credit="200 EUR" width="456.5" when="2010-02-01"/>"#,
        r#"<i credit="200" when="2010-02-01"/>"#,
    );
}

#[test]
fn a_shift_is_not_sure_beyond_the_last_end_that_shows_it() {
    let meta = BANK.replace("Root:", "Root: favourite Client,");
    let all = [("Bob", "0"), ("Carol", "1"), ("Ann", ""), ("Dan", "")];
    for (owners, clients) in [(&["1", "2"][..], &all[..]), (&["2"], &[("Bob", ""), ("Carol", "0")])] {
        let text = model(&bank(owners, clients))
            .replace("<m:Root", &format!(r#"<m:Root favourite="//@clients.{}""#, clients.len() - 1));
        Project::new(&meta).with("a.xmi", &text).repairs("--sure", "a.xmi", &text);
    }
}

#[test]
fn another_short_word_is_no_typo() {
    refuses("Root: p Person * <>; Person: name EString", r#"<p name="a"/><p/><p game="chess"/>"#, "not-understood");
}

#[test]
fn one_wrong_link_is_no_shift_that_cuts_a_sound_one() {
    let meta = "Root: c C * <>; C: child C * /parent, parent C /child";
    let body = r#"<c child="//@c.1 //@c.2"/><c parent="//@c.0"/><c parent="//@c.1"/>"#;
    let project = Project::new(meta).with("a.xmi", model(body));
    project.run("repair").says(0, "");
    assert!(
        project.read("a.xmi").contains(r#"<c child="//@c.1"#)
            && project.read("a.xmi").contains("/><c parent=\"//@c.0\"")
    );
}

#[test]
fn commas_between_links_become_spaces() {
    let body = |links: &str| model(&format!(r#"<n xmi:id="a"/><n xmi:id="b"/><n xmi:id="c" next="{links}"/>"#));
    let cases = [("a,b", "a b"), ("a;b;", "a b"), ("//@n.0,//@n.1", "//@n.0 //@n.1"), ("a,gone", "a,gone")];
    for (before, after) in cases {
        let project = Project::new("Root: n Node * <>; Node: next Node *").with("a.xmi", body(before));
        project.repairs("--sure", "a.xmi", &body(after));
    }
}
