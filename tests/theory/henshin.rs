//! Exported modules before the real EMF and read back, and Henshin's own examples.

use std::path::Path;

use crate::common::sandbox::Sandbox;
use crate::common::{entries, files_under, in_repository, is_ecore, needs, read};
use crate::examples::{C1, C2, C5, RULES};
use crate::study::{Study, run};

const COMMANDS: [&str; 5] =
    ["guard", "guard --kind increasing", "guard --kind basic", "guard --kind derived", "compose createFeature resolve"];

fn clauses(text: &str) -> Vec<&str> {
    text.lines().filter(|line| line.starts_with(['r', ' '])).collect()
}

#[test]
fn guarded_rules_read_back_equal() {
    let study = Study::of_classes(&format!("{C1} {C2} {C5} {RULES}"));
    for command in COMMANDS {
        let run = study.run(&format!("{command} own.emfix -o out.henshin"));
        assert!(run.status == 0 && !run.err.contains("warning"), "{command}: {}", run.err);
        let (original, back) = (
            study.output(&format!("{command} own.emfix")),
            study.output("export out.henshin --only own --format emfix"),
        );
        assert!(clauses(&original).len() > 3);
        assert_eq!(clauses(&back), clauses(&original), "{command}");
    }
}

/// Exports the derived rules of a sample's metamodel to `rules.henshin`.
fn exported(sample: &Path) -> Sandbox {
    let folder = Sandbox::copy_of(sample);
    let ecore = entries(sample).into_iter().find(|path| is_ecore(path)).unwrap();
    let run = run(&folder, &format!("export {} --only derived -o rules.henshin", ecore.file_name().unwrap().display()));
    assert_eq!(run.status, 0, "{}", run.err);
    assert!(run.err.lines().all(|line| line.starts_with("warning: ") && line.contains(" left out")), "{}", run.err);
    folder
}

#[test]
fn derived_rules_read_back_to_the_same_module() {
    let mut rules = 0;
    for sample in entries(&in_repository("ecore-samples")).iter().filter(|path| path.is_dir()) {
        let folder = exported(sample);
        let again = run(&folder, "export rules.henshin --only own -o again.henshin");
        assert_eq!((again.status, &*again.err), (0, ""));
        // A rule has no place for its description.
        let bare = |file: &str| {
            Vec::from_iter(read(&folder.join(file)).lines().map(|line| {
                let (head, description) = line.split_once(" description=\"").unwrap_or((line, ""));
                head.to_owned() + description.split_once('"').unwrap_or_default().1
            }))
        };
        assert_eq!(bare("again.henshin"), bare("rules.henshin"), "{}", sample.display());
        rules += read(&folder.join("again.henshin")).matches("<units").count();
    }
    assert!(rules > 30, "{rules}");
}

#[test]
fn emf_accepts_exported_modules() {
    let (Some(corpus), Some(oracle)) = (needs::corpus(), needs::oracle()) else { return };
    let study = Study::of_classes(&format!("{C1} {C2} {C5} {RULES}"));
    let mut modules = Vec::new();
    for (number, command) in COMMANDS.iter().enumerate() {
        study.output(&format!("{command} own.emfix -o {number}.henshin"));
        modules.push(study.folder.join(format!("{number}.henshin")));
    }
    let tests = Study::of_graphs(
        r#"constraint Ordered { forbid a: A, b: B, a.e -> b, a.size >= b.size, b.colour == RED }
           rule copy { match a: A, x: Node, x.name != "<&>"  set a.size = x.size }"#,
    );
    tests.output("guard own.emfix -o tests.henshin");
    let samples = ["library", "rota", "trains"].map(|sample| exported(&in_repository("ecore-samples").join(sample)));
    modules
        .extend(samples.iter().map(|folder| folder.join("rules.henshin")).chain([tests.folder.join("tests.henshin")]));
    for (module, verdict) in modules.iter().zip(oracle.check(&corpus.join("henshin/metamodel"), &modules)) {
        assert_eq!(verdict.objection(), None, "{}", module.display());
        assert!(verdict.objects > 10, "{}", module.display());
    }
}

#[test]
fn each_unit_of_henshins_examples_loads_or_is_named() {
    let Some(corpus) = needs::corpus() else { return };
    let modules = files_under(&corpus.join("henshin"))
        .into_iter()
        .filter(|path| path.extension().is_some_and(|e| e == "henshin"));
    let mut loaded = 0;
    for module in modules {
        let (folder, file) = (Sandbox::copy_of(module.parent().unwrap()), module.file_name().unwrap().display());
        let run = run(&folder, &format!("export {file} --only own --format emfix"));
        assert_eq!(run.status, 0, "{}", run.err);
        for unit in read(&module).lines().filter(|line| line.contains("<units ")) {
            let name = unit.split(" name=\"").nth(1).unwrap().split('"').next().unwrap();
            let is_named = run
                .err
                .lines()
                .any(|line| line.contains(&format!("{file}:")) && line.contains(&format!("`{name}` is left out")));
            let is_loaded = run.out.contains(&format!("rule {name} {{"));
            assert!(is_loaded != is_named, "{name} in {file}: {}", run.err);
            loaded += usize::from(is_loaded);
        }
    }
    assert_eq!(loaded, 10);
}

const GROW: &str = "rule grow { match a: A  set a.size = a.size + 1 }";
const POSITIVE: &str = "constraint Positive { forall a: A  exists a.size > 0 }";

#[test]
fn repair_applies_a_computing_rule_where_one_step_mends() {
    let study = Study::of_graphs(GROW);
    study.output("export own.emfix --only own -o rules.henshin");
    study.folder.write("own.emfix", format!("import \"meta.ecore\" {POSITIVE}"));
    let model = |content: &str| format!(r#"<g:Root xmlns:g="http://example.org/emfix/graphs">{content}</g:Root>"#);
    for (before, after) in [(r#"<a size="0"/>"#, r#"<a size="1"/>"#), (r#"<a size="-1"/>"#, r#"<a size="-1"/>"#)] {
        study.folder.write("model.xmi", model(before));
        let run = study.run("repair model.xmi -m meta.ecore -c own.emfix -c rules.henshin --level all");
        assert_eq!(read(&study.folder.join("model.xmi")), model(after), "{}{}", run.out, run.err);
        assert_eq!(run.status, i32::from(before == after));
    }
}

#[test]
fn the_analysis_takes_a_computed_value_for_unknown() {
    let study = Study::of_graphs(&format!("{GROW} {POSITIVE} constraint Small {{ forbid a: A, a.size > 9 }}"));
    let explained = study.output("explain own.emfix");
    assert_eq!(study.json("explain own.emfix").to_string().matches(r#""verdict":"conditional""#).count(), 2);
    assert!(explained.contains("Positive -> Small"), "{explained}");
    for command in
        ["guard", "guard --kind increasing", "guard --kind basic", "guard --kind derived", "compose grow grow"]
    {
        let run = study.run(&format!("{command} own.emfix"));
        assert!((run.out + &run.err).contains("it computes Node.size"), "{command}: {}", run.err);
    }
}

#[test]
fn export_warns_of_a_new_object_without_a_container() {
    let study = Study::of_graphs(
        "rule loose { match a: A  create b: B, a.e -> b }  rule housed { match r: Root  create b: B, r.b -> b }",
    );
    let run = study.run("export own.emfix --only own");
    let warning = "rule `loose` creates `b: B` without a container, so Henshin will leave it outside the model";
    assert_eq!((run.status, run.err), (0, format!("warning: {warning}\n")));
    assert_eq!(run.out.matches("<units").count(), 2);
    assert_eq!(study.run("export own.emfix --only own --format emfix").err, "");
}
