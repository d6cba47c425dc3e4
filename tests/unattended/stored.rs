//! What users have stored with an earlier release still opens.
//!
//! The records and the baseline in `stored/version-1` were written by commit e406184, with the other files as its
//! input. The ending `.stored` keeps a run of emfix on this repository from finding them.

use crate::common::{files_under, in_repository};
use crate::project::{Project, library};

fn version_1() -> Project {
    let (project, folder) = (Project::new(), in_repository("tests/unattended/stored/version-1"));
    for path in files_under(&folder) {
        let name = path.strip_prefix(&folder).unwrap().to_str().unwrap().replacen("records", ".emfix", 1);
        project.write(name.trim_end_matches(".stored"), std::fs::read(&path).unwrap());
    }
    project
}

#[test]
fn its_configuration_constraints_and_baseline_mean_the_same() {
    let project = version_1();
    project.emfix("check").ends(1).says("error[NoNamesakes]").says("3 files: 2 errors and 1 warning");
    project.emfix("check --baseline emfix-baseline.json").ends(0).says("no problems");
    project.emfix("check --write-baseline again.json").ends(0);
    assert_eq!(project.read("again.json"), project.read("emfix-baseline.json"));
}

#[test]
fn its_repairs_are_undone_and_made_again_alike() {
    for commands in [["undo", "undo"], ["undo models/town.xmi", "undo models/branch.xmi"]] {
        let project = version_1();
        let repaired = project.state();
        assert_eq!(project.emfix("undo --list").ends(0).stdout.lines().count(), 2);
        for command in commands {
            project.emfix(command).ends(0);
        }
        assert_eq!(
            project.read("models/town.xmi"),
            library("  <writers fullName=\"Austen\"/>\n  <shelves xmi:id=\"top\"/>")
        );
        assert!(!project.read("models/branch.xmi").contains("title="));
        project.emfix("repair models/town.xmi models/branch.xmi").ends(0);
        assert_eq!(project.state(), repaired);
    }
}
