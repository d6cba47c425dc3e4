//! The result of a repair is checked, and not assumed.

use crate::fixture::{Project, model};

#[test]
fn a_link_follows_its_target_into_another_file() {
    let meta = "Root: items Item * <>, orders Order * <>; Item: name EString; Order: item Item 1";
    let (pen, ink) = (r#"<items xmi:id="pen" name="Pen"/>"#, r#"<items xmi:id="ink" name="Ink"/>"#);
    let orders = |file: &str| model(&format!(r#"<orders><item href="{file}#ink"/></orders>"#));
    for (home, flags) in [("b.xmi", "--sure"), ("b.xmi", "--base HEAD"), ("stock/a.xmi", "")] {
        let project = Project::new(meta).with("a.xmi", model(&format!("{pen}{ink}"))).with(home, model(""));
        let project = project.with("orders.xmi", orders("a.xmi")).committed();
        let project = project.with("a.xmi", model(pen)).with(home, model(ink));
        assert_eq!(project.repairs(flags, "orders.xmi", &orders(home)).status, 0);
        assert_eq!(project.read("a.xmi"), model(pen));
    }
}

#[test]
fn paths_that_one_round_has_mended_do_not_make_the_others_look_meant() {
    let meta = "Root: trains Train * <>, bookings Booking * <>; Train: name EString, coaches Coach * <>; \
        Coach: letter EString, seats EInt; Booking: party EString, coach Coach 1";
    let train = |name: &str, letters: &str| {
        let coach = |letter: char| format!("\n<coaches letter=\"{letter}\" seats=\"{}\"/>", letter as u8);
        format!("\n<trains name=\"{name}\">{}\n</trains>", letters.chars().map(coach).collect::<String>())
    };
    let bookings = |places: [(usize, usize); 4]| -> String {
        let booking = |(party, (t, c))| format!("\n<bookings party=\"{party}\" coach=\"//@trains.{t}/@coaches.{c}\"/>");
        "ABCD".chars().zip(places).map(booking).collect()
    };
    let (old, swapped) = (bookings([(0, 0), (0, 1), (1, 0), (1, 1)]), bookings([(1, 0), (1, 1), (0, 0), (0, 1)]));
    let (coast, valley) = (train("Coast", "AB"), train("Valley", "CD"));
    for broken in [[train("Valley", "D"), coast.clone()], [valley.clone(), train("Coast", "B")]] {
        let project = Project::new(meta).with("a.xmi", model(&format!("{coast}{valley}{old}"))).committed();
        let project = project.with("a.xmi", model(&format!("{}{old}", broken.concat())));
        let run = project.repairs("--sure --base HEAD", "a.xmi", &model(&format!("{valley}{coast}{swapped}")));
        assert_eq!(run.status, 0);
    }
}

/// The wife's link is from another machine, and the husband has since married someone else.
fn remarried() -> Project {
    let meta = "Root: p Person * <>; Person: name EString, age EInt, wife Person /husband, husband Person /wife";
    let sound = model(r#"<p xmi:id="tom" wife="sue"/><p xmi:id="sue" husband="tom"/>"#);
    let moved = model(r#"<p xmi:id="ann" age="30.0"><husband href="file:/home/ann/sound.xmi#tom"/></p>"#);
    Project::new(meta).with("sound.xmi", sound).with("a.xmi", moved)
}

#[test]
fn a_repair_that_would_give_a_sound_file_an_error_is_kept_back_and_the_others_are_made() {
    for paths in ["", " a.xmi"] {
        let project = remarried();
        let (sound, moved) = (project.read("sound.xmi"), project.read("a.xmi"));
        project.run("check sound.xmi").says(0, "no problems");
        let run = project.keeps_back(&format!("repair --sure{paths}"));
        assert!(
            run.all("problems", "unrepaired/message")[0].contains("would give sound.xmi a new error"),
            "{}",
            run.stdout
        );
        assert_eq!((project.read("sound.xmi"), project.read("a.xmi")), (sound, moved.replace("30.0", "30")));
        assert!(project.keeps_back(&format!("repair --sure{paths}")).edits().is_empty());
    }
}

#[test]
fn an_error_that_was_hidden_may_be_uncovered_and_a_dry_run_reports_it_too() {
    let meta = "Root: books Book * <>; Book: title EString, pages EInt";
    let books = |name: &str| model(&format!(r#"<books title="A"/><books title="B"/><{name} pages="many"/>"#));
    let project =
        Project::new(meta).with("a.xmi", books("books").replace("<books pages", "<books xsi:type=\"m:Bok\" pages"));
    let project = project.with("emfix.toml", "[renames]\nBok = \"Book\"\n");
    let dry = project.run("repair --level safe --dry-run --format json");
    let run = project.run("repair --level safe --format json");
    assert_eq!((dry.status, dry.rules()), (1, vec!["illegal-value".to_owned()]));
    assert_eq!((run.status, run.rules()), (dry.status, dry.rules()));

    let meta = "Root: items Item * <>, best Book; Item:; Book < Item:";
    let text = |uri: &str| model(&format!(r#"<best href="{uri}#pen"/>"#));
    let project = Project::new(meta).with("stock.xmi", model(r#"<items xmi:id="pen"/>"#));
    let project = project.with("a.xmi", text("file:/home/ann/stock.xmi"));
    assert_eq!(project.repairs("--sure", "a.xmi", &text("stock.xmi")).rules(), ["wrong-target-class"]);
}

#[test]
fn a_link_that_was_rewritten_as_asked_is_reported_if_it_leads_nowhere() {
    let view = |file: &str| crate::fixture::diagram(&format!(r#"<node><shows href="{file}#//@items.1"/></node>"#));
    let project = Project::new("Root: items Root * <>").with("b.xmi", model("<items/>")).with("d.view", view("a.xmi"));
    let run = project.repairs("--rewrite-links a.xmi=b.xmi", "d.view", &view("b.xmi"));
    assert_eq!((run.status, run.rules()), (1, vec!["dangling-link".to_owned()]));
}

const WARDS: &str = "Root: wards Ward * <>, cases Case * <>; Ward: name EString; Case: name EString, in Ward";

fn wards(names: &[&str]) -> String {
    names.iter().map(|name| format!("\n<wards name=\"{name}\"/>")).collect()
}

#[test]
fn a_repaired_file_that_the_base_had_unchanged_is_compared_with_its_old_text() {
    let case = |ward: u8| model(&format!(r#"<cases name="Flu"><in href="a.xmi#//@wards.{ward}"/></cases>"#));
    let project = Project::new(WARDS).with("a.xmi", model(&wards(&["East", "West", "North"])));
    let project = project.with("b.xmi", case(1)).committed();
    let project = project.with("a.xmi", model(&wards(&["New", "East", "West", "North"])));
    assert_eq!(project.repairs("--base HEAD", "b.xmi", &case(2)).rules(), [""; 0]);
}

#[test]
fn paths_are_not_led_back_while_they_alone_show_that_another_has_lost_its_target() {
    let cases = ["A\" in=\"//@wards.0", "B\" in=\"//@wards.2", "C\" in=\"//@wards.2"];
    let cases = cases.map(|case| format!("\n<cases name=\"{case}\"/>")).concat();
    let text = |names: &[&str]| model(&(wards(names) + &cases));
    let project = Project::new(WARDS).with("a.xmi", text(&["East", "West", "North"])).committed();
    let broken = text(&["West", "North"]);
    let run = project.with("a.xmi", &broken).repairs("--level safe --base HEAD", "a.xmi", &broken);
    assert_eq!(run.rules().len(), 3);
}
