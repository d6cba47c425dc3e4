//! The public API.

use emfix::{ErrorKind, Level, Models};

use crate::common::sandbox::Sandbox;
use crate::common::{entries, in_repository, read};
use crate::fixture::{Project, model};
use crate::{MAP, TOWNS};

#[test]
fn every_repair_of_the_samples_does_what_it_says() {
    let mut tried = 0;
    for path in entries(&in_repository("ecore-samples")).iter().map(|folder| folder.join("broken.xmi")) {
        let mut models = Models::load(&path).unwrap();
        let before = models.problems();
        for (problem, repair) in before
            .iter()
            .flat_map(|problem| models.repairs(problem, 4).unwrap().into_iter().map(move |repair| (problem, repair)))
        {
            let (mut copy, mut text) = (Models::load(&path).unwrap(), read(&path));
            copy.apply(&repair).unwrap();
            repair.text_edits().iter().rev().for_each(|edit| text.replace_range(edit.range(), edit.text()));
            assert_eq!(copy.text(&path), Some(text.as_str()));
            assert!(repair.cures().iter().any(|cure| cure.message() == problem.message()), "{repair:?}");
            assert_eq!(copy.problems().len(), before.len() - repair.cures().len() + repair.causes().len());
            tried += 1;
        }
    }
    assert!(tried > 15, "{tried}");
}

#[test]
fn repairing_all_gives_the_bytes_of_the_command() {
    for folder in entries(&in_repository("ecore-samples")) {
        let project = Project(Sandbox::copy_of(&folder));
        let mut models = Models::load(project.0.path()).unwrap();
        models.repair_all(Level::All).unwrap();
        project.run("repair");
        assert_eq!(models.text(project.0.join("broken.xmi")).unwrap(), project.read("broken.xmi"));
    }
}

#[test]
fn a_typed_value_is_escaped_and_may_cause_a_problem() {
    let body = r#"<towns name="a&lt;"/><towns/>"#;
    let project = Project::new("Root: towns Town * <>; Town: name EString 1 iD=true").with("a.xmi", model(body));
    let mut models = Models::load(project.0.join("a.xmi")).unwrap();
    let problem = models.problems().remove(0);
    assert_eq!(models.repair_with_value(&problem, "\0").unwrap_err().kind(), ErrorKind::BadValue);
    let repair = models.repair_with_value(&problem, "a<").unwrap();
    assert_eq!(repair.causes()[0].rule(), "duplicate-id");
    models.apply(&repair).unwrap();
    assert_eq!(models.repairs(&problem, 1).unwrap_err().kind(), ErrorKind::Stale);
}

#[test]
fn each_save_can_be_undone() {
    let broken = model("<towns/><roads/>");
    let project = Project::new(MAP).with("a.xmi", &broken);
    let mut models = Models::load(project.0.path()).unwrap();
    let repair = models.repair_with_value(&models.problems()[0], "A").unwrap();
    models.apply(&repair).unwrap();
    assert_eq!(project.read("a.xmi"), broken);
    assert_eq!(models.save().unwrap().len(), 1);
    assert!(models.save().unwrap().is_empty());
    models.repair_all(Level::Add).unwrap();
    models.save().unwrap();
    assert_eq!(project.read("a.xmi"), model(r#"<towns name="A"/><roads to="//@towns.0"/>"#));
    project.run("undo");
    assert_eq!(project.read("a.xmi"), model(r#"<towns name="A"/><roads/>"#));
}

#[test]
fn a_file_that_changed_meanwhile_is_not_overwritten() {
    let project = Project::new(MAP).with("a.xmi", model("<towns/>"));
    let mut models = Models::load(project.0.path()).unwrap();
    models.repair_all(Level::All).unwrap();
    project.0.write("a.xmi", model(TOWNS));
    assert_eq!(models.save().unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(project.read("a.xmi"), model(TOWNS));
}

#[test]
fn a_file_keeps_its_encoding() {
    let latin = |body: &str| -> Vec<u8> {
        format!("<?xml version='1.0' encoding='ISO-8859-1'?>{}", model(body)).chars().map(|c| c as u8).collect()
    };
    let project = Project::new(MAP).with("a.xmi", latin("<towns/>"));
    let mut models = Models::load(project.0.path()).unwrap();
    let repair = models.repair_with_value(&models.problems()[0], "Zürich").unwrap();
    models.apply(&repair).unwrap();
    models.save().unwrap();
    assert_eq!(std::fs::read(project.0.join("a.xmi")).unwrap(), latin(r#"<towns name="Zürich"/>"#));
}

#[test]
fn many_targets_do_not_crowd_out_a_creation() {
    let project = Project::new(MAP).with("a.xmi", model(&(TOWNS.repeat(10) + "<roads/>")));
    let mut models = Models::load(project.0.path()).unwrap();
    let repairs = models.repairs(&models.problems()[0], 4).unwrap();
    let ops: Vec<String> = repairs.iter().map(|repair| repair.edits()[0].op().to_owned()).collect();
    assert_eq!(ops[..2], ["link", "link"]);
    assert!(ops.len() == 4 && ops.contains(&"create".to_owned()), "{ops:?}");
}
