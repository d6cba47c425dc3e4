//! A sparse checkout: the files that it leaves out count, and are never written.

use crate::fleet::{METAMODEL, clone_of, fleet, port, repository};
use crate::project::Project;
use crate::watcher::Watcher;

const PORTS: &str = "ports/ports.xmi";
const SHIPS: &str = "ships/ships.xmi";

/// Each way to have only the folder `ports`, and the files at the top.
const ONLY_PORTS: [&str; 3] = [
    "sparse-checkout set ports",
    "sparse-checkout set --sparse-index ports",
    "sparse-checkout set --no-cone /* !/ships/",
];

/// It has one port too many. Only Aden is unused, and Oslo is used in another file.
fn crowded() -> String {
    fleet("Aden Oslo Cadiz Riga Kiel", &[("Auk", "//@ports.2"), ("Tern", "//@ports.3"), ("Skua", "//@ports.4")])
}

fn gull() -> String {
    fleet("", &[("Gull", "../ports/ports.xmi#//@ports.1")])
}

fn sound() -> Project {
    repository(&[(PORTS, &fleet("Aden Oslo Cadiz", &[("Auk", "//@ports.2")])), (SHIPS, &gull())])
}

#[test]
fn a_repair_that_would_shift_a_path_in_a_file_that_is_left_out_is_left() {
    let diagram = "<d:Diagram xmi:version=\"2.0\" xmlns:xmi=\"http://www.omg.org/XMI\" xmlns:d=\"urn:diagram\">\n  \
                   <node><element href=\"../ports/ports.xmi#//@ports.1\"/></node>\n</d:Diagram>\n";
    let inputs = [(SHIPS, &*gull()), (SHIPS, &*gull()), ("ships/view.diagram", diagram)];
    for (sparsely, hidden) in ONLY_PORTS.into_iter().zip(inputs) {
        let project =
            repository(&[(PORTS, &crowded()), hidden, ("ports/other.xmi", &fleet("A", &[("B", "/@ports.0")]))]);
        project.git(sparsely).ends(0);
        project.emfix("repair").ends(1).says("a repair was left").says(&format!("sparse checkout: {}", hidden.0));
        assert_eq!(project.read(PORTS), crowded());
        assert_eq!(project.git("status --porcelain").stdout, " M ports/other.xmi\n");
    }
}

#[test]
fn a_repair_that_leaves_those_files_as_they_are_is_made() {
    let project = sound();
    project.git(ONLY_PORTS[1]).ends(0);
    project.edit(PORTS, &port("Cadiz"), "");
    project.emfix("repair").ends(0).says("restore the deleted Port").says("was not checked: ships/ships.xmi");
    assert!(project.read(PORTS).contains("Cadiz") && !project.join(SHIPS).exists());
}

#[test]
fn a_file_that_is_left_out_was_not_deleted_and_links_lead_into_it() {
    for by_hand in [false, true] {
        let project = sound();
        if by_hand {
            project.git("update-index --skip-worktree ports/ports.xmi").ends(0);
            std::fs::remove_file(project.join(PORTS)).unwrap();
        } else {
            project.git("sparse-checkout set ships").ends(0);
        }
        for command in ["repair", "repair --base HEAD", "repair ships/ships.xmi"] {
            project.emfix(command).ends(0).says("no problems").omits("deleted");
        }
        assert!(!project.join(PORTS).exists());
        project.edit(SHIPS, "ports.1", "ports.7");
        project.emfix("check").ends(1).says("dangling-link");
    }
}

#[test]
fn a_file_that_is_left_out_is_not_written_even_if_it_is_named() {
    let project = repository(&[(PORTS, &crowded())]);
    project.git("sparse-checkout set ships").ends(0);
    project.emfix("repair ports/ports.xmi").ends(2).says("outside the sparse checkout");
    assert!(!project.join(PORTS).exists());
}

#[test]
fn definitions_that_are_left_out_are_used() {
    for configuration in ["", "metamodels = [\"meta\"]", "metamodels = [\"meta/fleet.ecore\"]"] {
        let configuration = format!("exclude = [\"old.xmi\"]\n{configuration}");
        let (model, old) = (fleet("Oslo", &[]).replace(" name=\"Oslo\"", ""), crowded());
        let project = Project::in_git(&[
            ("meta/fleet.ecore", METAMODEL),
            ("emfix.toml", &configuration),
            (PORTS, &model),
            ("ports/old.xmi", &old),
        ]);
        project.git("sparse-checkout set --no-cone /ports/").ends(0);
        project.emfix("check").ends(1).says("too-few-values").omits("too-many-values");
        project.emfix("repair").ends(0);
    }
}

#[test]
fn the_hook_sees_what_a_commit_breaks_outside_the_checkout() {
    let project = repository(&[(PORTS, &fleet("Aden Oslo", &[])), (SHIPS, &gull())]);
    project.git(ONLY_PORTS[1]).ends(0);
    project.write(PORTS, fleet("Brest Aden Oslo", &[]));
    project.git("add --all").ends(0);
    project.emfix("hook run").ends(1).says("shifted-link").says(SHIPS);
    project.emfix("hook run --repair").says("outside the sparse checkout").omits("not staged");
    assert!(!project.join(SHIPS).exists());
}

#[test]
fn the_watcher_sees_links_from_outside_the_checkout() {
    let project = sound();
    let mut watcher = Watcher::start(&project, "--level all");
    project.git(ONLY_PORTS[0]).ends(0);
    watcher.settle();
    project.write(PORTS, crowded());
    watcher.settle();
    assert_eq!(project.read(PORTS), crowded());
    assert!(watcher.count("a repair was left", "") > 0);
}

#[test]
fn nothing_is_shifted_under_a_file_that_is_not_even_fetched() {
    let origin = repository(&[(PORTS, &crowded()), (SHIPS, &gull())]);
    let clone = clone_of(&origin, "--filter=blob:none --sparse");
    clone.git(ONLY_PORTS[0]).ends(0);
    clone.emfix("repair").ends(2).says("ships/ships.xmi may link to").says("not fetched");
    assert_eq!(clone.read(PORTS), crowded());
    // What shifts nothing is still repaired.
    clone.write(PORTS, fleet("Aden Oslo", &[("Auk", "/@ports.0")]));
    clone.emfix("repair").ends(0).says("repaired 1 problem");
}
