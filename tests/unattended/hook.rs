//! What the hook makes of real commits.

use crate::project::{NO_NAMESAKES, Project, borrower, broken, library, namesakes, sound};

fn hooked(options: &str, files: &[(&str, &str)]) -> Project {
    let project = Project::in_git(files);
    project.emfix(&format!("hook install {options}")).ends(0);
    project
}

#[test]
fn the_index_is_judged_and_not_the_work_tree() {
    let project = hooked("", &[]);
    project.write("né e.xmi", broken("Ann"));
    project.git("add --all").ends(0);
    project.write("né e.xmi", sound("Ann"));
    project.git("commit -m a").ends(1).says("too-few-values").says("né e.xmi");
    project.git("add --all").ends(0);
    project.write("né e.xmi", broken("Ann"));
    project.write("library.ecore", "not staged");
    project.write("emfix.toml", "not staged");
    project.git("commit -m a").ends(0);
    assert!(!project.join(".emfix").exists());
}

#[test]
fn every_way_to_commit_is_judged() {
    let project = Project::new();
    project.git("init --quiet").ends(0);
    project.emfix("hook install").ends(0);
    project.write("a.xmi", broken("Ann"));
    project.commit().ends(1).says("too-few-values");
    project.write("a.xmi", sound("Ann"));
    project.commit().ends(0);
    // These two hand the hook an index of their own.
    project.write("a.xmi", broken("Ann"));
    project.git("commit --all -m a").ends(1).says("too-few-values");
    project.git("commit -m a a.xmi").ends(1).says("too-few-values");
    project.git("add a.xmi").ends(0);
    project.git("update-index --assume-unchanged a.xmi").ends(0);
    project.write("a.xmi", sound("Ann"));
    project.git("commit -m a").ends(1).says("too-few-values");
    project.git("update-index --no-assume-unchanged a.xmi").ends(0);
    std::fs::remove_file(project.join("a.xmi")).unwrap();
    project.git("commit -m a").ends(1).says("too-few-values");
}

#[test]
fn a_commit_without_models_passes_in_silence() {
    let project = hooked("", &[("old.xmi", &broken("Old"))]);
    project.write("notes.txt", "notes");
    project.write("pom.xml", "<project xmlns=\"http://example.org/pom\"/>");
    project.commit().ends(0).omits("Checked");
}

#[test]
fn an_emptied_model_is_known_by_its_extension() {
    let project = hooked("", &[("a.library", &sound("Ann")), ("b.library", &sound("Bo"))]);
    project.write("a.library", "");
    project.commit().ends(1).says("malformed-file");
}

#[test]
fn links_that_the_commit_breaks_count_and_old_faults_beside_them_do_not() {
    let old_fault = borrower("a.xmi").replace(" title=\"B\"", "");
    let project = hooked("", &[("a.xmi", &sound("Ann")), ("b.xmi", &old_fault)]);
    project.write("a.xmi", sound("Renamed"));
    project.commit().ends(0);
    project.write("a.xmi", library(""));
    project.commit().ends(1).says("dangling-link").says("b.xmi").omits("title`");
    project.git("reset --hard").ends(0);
    project.git("rm --cached a.xmi").ends(0);
    project.git("commit -m a").ends(1).says("error[unreachable-link]");
}

#[test]
fn only_a_link_to_a_removed_file_becomes_an_error() {
    let files = [("a.xmi", &sound("Ann")), ("b.xmi", &borrower("a.xmi")), ("c.xmi", &borrower("elsewhere.xmi"))];
    let project = hooked("", &files.map(|(name, text)| (name, text.as_str())));
    project.git("rm a.xmi").ends(0);
    ["b.xmi", "c.xmi"].iter().for_each(|name| project.edit(name, "Town", "City"));
    project.commit().ends(1).says("1 error and 1 warning");
}

#[test]
fn the_instances_of_a_changed_metamodel_are_judged() {
    let project = hooked("", &[("a.xmi", &sound("Ann")), ("old.xmi", &library("<writers/>"))]);
    project.edit("library.ecore", "name=\"year\"", "name=\"printed\"");
    project.commit().ends(0);
    for (from, to, rule) in [
        ("name=\"label\"", "name=\"tag\"", "too-few-values"),
        ("emfix/library\"", "emfix/library/2\"", "no-metamodel"),
        ("</ecore:EPackage>", "", "bad-metamodel"),
    ] {
        project.edit("library.ecore", from, to);
        project.commit().ends(1).says(rule).says("a.xmi");
        project.git("reset --hard").ends(0);
    }
}

#[test]
fn a_new_constraint_is_judged_on_all_models() {
    let project = hooked("-c rules.emfix", &[("rules.emfix", "import \"library.ecore\"\n"), ("a.xmi", &namesakes())]);
    project.write("rules.emfix", NO_NAMESAKES);
    project.git("add rules.emfix").ends(0);
    project.write("rules.emfix", "not staged");
    project.git("commit -m a").ends(1).says("NoNamesakes");
}

#[test]
fn a_repair_stops_the_commit_for_review() {
    let project = hooked("--repair", &[("old.xmi", &broken("Old"))]);
    project.write("a.xmi", broken("Ann"));
    project.commit().ends(1).says("repaired").says("git add");
    assert_eq!(project.git("status --porcelain").stdout, "AM a.xmi\n");
    project.emfix("undo --list").says("hook");
    project.commit().ends(0);
    // Mending this would remove something, which is beyond the hook's level.
    project.write("b.xmi", borrower(""));
    project.commit().ends(1).says("--level all");
    assert!(project.read("b.xmi").contains("#top"));
}

#[test]
fn unstaged_edits_are_never_overwritten() {
    let project = hooked("--repair", &[]);
    project.write("a.xmi", broken("Staged"));
    project.write("b.xmi", broken("Bo"));
    project.git("add --all").ends(0);
    project.write("a.xmi", broken("Not staged"));
    project.git("commit -m a").ends(1).says("a.xmi has changes that are not staged").says("error[too-few-values]");
    assert_eq!(project.read("a.xmi"), broken("Not staged"));
    assert!(project.read("b.xmi").contains("label="));
}

#[test]
fn a_repair_that_would_shift_the_target_of_an_untracked_link_is_left() {
    let sample =
        |name: &str| crate::common::read(&crate::common::in_repository(&format!("ecore-samples/trains/{name}")));
    let project = hooked("--repair --level all", &[("trains.ecore", &sample("trains.ecore"))]);
    let depot = |content: &str| {
        let text = sample("sound.xmi");
        format!("{}{content}</trains:Depot>\n", &text[..text.find("  <trains ").unwrap()])
    };
    let coaches = ["A", "B", "C", "D"].map(|letter| format!("<coaches letter=\"{letter}\"/>")).concat();
    project.write("a.xmi", depot(&format!("<trains name=\"T\"><engine number=\"1\"/>{coaches}</trains>")));
    project.git("add a.xmi").ends(0);
    let bookings =
        [1, 2, 3].map(|n| format!("<bookings party=\"P\"><coach href=\"a.xmi#//@trains.0/@coaches.{n}\"/></bookings>"));
    project.write("b.xmi", depot(&[&bookings[..], &[bookings[0].replace("coaches.1", "coaches.0")]].concat().concat()));
    let before = project.state();
    project.git("commit -m a").ends(1).says("b.xmi has changes that are not staged");
    assert_eq!(project.state(), before);
}

#[test]
fn a_staged_baseline_excuses_old_faults_wherever_they_move() {
    let project = hooked("", &[("a.xmi", &library("  <shelves/>\n  <writers name=\"Ann\"/>"))]);
    project.emfix("check --write-baseline emfix-baseline.json").ends(0).says("wrote 1 problem");
    project.edit("a.xmi", "  <shelves/>", "\n\n  <shelves label=\"New\"/>\n  <shelves/>");
    project.git("commit --all -m a").ends(1).says("too-few-values");
    project.commit().ends(0).says("excuses 1 old problem");
    project.edit("a.xmi", "  <writers", "  <shelves/>\n  <writers");
    project.commit().ends(1).says("1 error");
}

#[test]
fn a_clean_merge_that_shifts_a_link_is_stopped() {
    let project = hooked("", &[("a.xmi", &library("<shelves label=\"A\"/>\n\n\n\n<writers name=\"W\"/>"))]);
    project.git("switch --create link").ends(0);
    let book = "books=\"//@books.0\"/>\n<books title=\"B\" writer=\"//@writers.0\" shelf=\"//@shelves.0\"/>";
    project.edit("a.xmi", "\"W\"/>", &format!("\"W\" {book}"));
    project.commit().ends(0);
    project.git("switch main").ends(0);
    project.edit("a.xmi", "<shelves", "<shelves label=\"New\"/>\n<shelves");
    project.commit().ends(0);
    project.git("merge --no-edit link").ends(1).says("shifted-link");
}

/// The filter stands for Git LFS, which would fetch the object unless it is told not to.
#[cfg(unix)]
#[test]
fn a_large_file_is_read_from_the_local_store_and_never_fetched() {
    let id = "ab".repeat(32);
    let pointer = format!("version https://git-lfs.github.com/spec/v1\noid sha256:{id}\nsize 1\n");
    let project = hooked("", &[(".gitattributes", "*.xmi filter=lfs")]);
    let smudge = "\"test $GIT_LFS_SKIP_SMUDGE = 1 || touch .git/fetched; cat\"";
    project.write(".git/config", format!("{}[filter \"lfs\"]\nsmudge = {smudge}\n", project.read(".git/config")));
    project.write("a.xmi", pointer);
    project.git("add a.xmi").ends(0);
    project.write("a.xmi", sound("In the work tree"));
    project.emfix("hook run").ends(2).says("git lfs pull");
    project.write(&format!(".git/lfs/objects/ab/ab/{id}"), broken("Ann"));
    project.emfix("hook run").ends(1).says("too-few-values");
    assert!(!project.join(".git/fetched").exists());
}

#[test]
fn an_ocl_invariant_stops_a_commit_only_when_asked_to() {
    let sample =
        |name: &str| crate::common::read(&crate::common::in_repository(&format!("ecore-samples/company/{name}")));
    for (options, status) in [("", 0), ("--ocl", 1)] {
        let project = hooked(options, &[("company.ecore", &sample("company.ecore"))]);
        project.write("a.xmi", sample("broken.xmi"));
        project.commit().ends(status);
    }
}

#[test]
fn a_file_that_a_filter_has_since_decoded_is_read_again() {
    let mut files: Vec<_> = (0..60).map(|n| (format!("{n}.xmi"), sound(&format!("W{n}")))).collect();
    files.push(("locked.xmi".to_owned(), format!("locked\n{}", borrower("0.xmi"))));
    let project = hooked("", &files.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect::<Vec<_>>());
    project.write("1.xmi", sound("Renamed"));
    project.commit().ends(0);
    let filter = "[filter \"lock\"]\nsmudge = sed 1d\nclean = echo locked && cat\n";
    project.write(".git/config", project.read(".git/config") + filter);
    project.write(".git/info/attributes", "locked.xmi filter=lock\n");
    std::fs::remove_file(project.join("locked.xmi")).unwrap();
    project.git("checkout locked.xmi").ends(0);
    project.write("0.xmi", library(""));
    project.commit().ends(1).says("dangling-link").says("locked.xmi");
}

#[test]
fn the_cache_of_links_changes_no_verdict() {
    let others: Vec<_> = (0..60).map(|n| (format!("{n}.xmi"), sound(&format!("W{n}")))).collect();
    let project = hooked("", &others.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect::<Vec<_>>());
    let cache = project.join(concat!(".git/emfix-links-", env!("CARGO_PKG_VERSION"), ".json"));
    project.write("0.xmi", sound("Renamed"));
    project.commit().ends(0);
    assert!(cache.exists());
    // The cache knows this file as one without links.
    project.write("1.xmi", borrower("0.xmi"));
    project.commit().ends(0);
    project.write("0.xmi", library(""));
    project.commit().ends(1).says("dangling-link").says("1.xmi");
    std::fs::write(&cache, "{\"cut off").unwrap();
    project.commit().ends(1).says("dangling-link").says("1.xmi");
    std::fs::remove_file(&cache).unwrap();
    project.commit().ends(1).says("dangling-link").says("1.xmi");
}
