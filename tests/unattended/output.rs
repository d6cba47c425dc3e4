//! `-o` and `--write-baseline`.

use crate::project::{NO_NAMESAKES, Project, borrower, broken, sound};

#[test]
fn no_flag_overwrites_what_the_run_reads() {
    let project = Project::new();
    project.write("a.xmi", sound("Ann"));
    project.write("b.xmi", borrower("a.xmi").replace(" title=\"B\"", ""));
    project.write("site.emfix", NO_NAMESAKES);
    project.write("emfix.toml", "");
    let before = project.state();
    for file in ["a.xmi", "library.ecore", "./library.ecore", "site.emfix", "emfix.toml"] {
        project.emfix(&format!("repair b.xmi -c site.emfix -o {file}")).ends(2).says("would overwrite");
        project.emfix(&format!("check --write-baseline {file}")).ends(2).says("would overwrite");
        assert_eq!(project.state(), before);
    }
    for file in ["library.ecore", "site.emfix"] {
        project.emfix(&format!("guard site.emfix -o {file}")).ends(2).says("would overwrite");
        assert_eq!(project.state(), before);
    }
}

#[test]
fn a_model_that_is_replaced_comes_back_with_undo() {
    let project = Project::new();
    project.write("a.xmi", broken("Ann"));
    project.write("b.xmi", sound("Only copy"));
    let before = project.state();
    for output in ["a.xmi", "b.xmi"] {
        project.emfix(&format!("repair a.xmi -o {output}")).ends(0);
        assert!(project.read(output).contains("Ann") && project.read(output).contains("label="));
        project.emfix("undo").ends(0);
        assert_eq!(project.state(), before);
    }
}

#[test]
fn links_still_work_from_another_folder() {
    let project = Project::new();
    project.write("models/a.xmi", sound("Ann"));
    project.write("out/deep/notes.txt", "");
    for text in [borrower("a.xmi"), borrower("a.xmi").replace(" title=\"B\"", "")] {
        project.write("models/b.xmi", text);
        project.emfix("repair models/b.xmi -m library.ecore -o out/deep/b.xmi").ends(0);
        assert!(project.read("out/deep/b.xmi").contains("href=\"../../models/a.xmi#top\""));
        project.emfix("check out/deep/b.xmi -m library.ecore").ends(0).says("no problems");
    }
}

#[test]
fn any_other_file_that_is_replaced_comes_back_too() {
    let project = Project::new();
    project.write("a.xmi", broken("Ann"));
    project.write("notes.txt", "Only copy");
    project.write("mine.emfix", "// Only copy");
    let before = project.state();
    for command in ["repair a.xmi -o notes.txt", "export library.ecore -o mine.emfix"] {
        project.emfix(command).ends(0);
        assert_ne!(project.state(), before);
        project.emfix("undo").ends(0);
        assert_eq!(project.state(), before);
    }
    project.emfix("repair a.xmi -o .").ends(2).says("this is a folder");
}
