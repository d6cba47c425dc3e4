//! What the fuzz targets in `tests/fuzz` run. No input may panic, or yield a repair that reads back wrongly.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use crate::ecore::{EcoreFile, Metamodel};
use crate::job::{self, Repair};
use crate::model::{Addresser, Found, PathStyle, Resolver, ResourceId};
use crate::project::{self, Content, Overlay, Workspace, absolute};
use crate::report::{self, Tense};
use crate::{lang, xmi};

const METAMODEL: &str = include_str!("../tests/fuzz/seeds/ecore/all.ecore");
const MODEL: &str = include_str!("../tests/fuzz/seeds/xmi/all.xmi");

static META: LazyLock<Arc<Metamodel>> = LazyLock::new(|| Arc::new(link(METAMODEL).expect("the seed is well-formed")));

fn link(text: &str) -> Option<Metamodel> {
    Some(Metamodel::link(&[Arc::new(EcoreFile::parse(text).ok()?)], &|_, _| None))
}

/// A file in a folder that only the overlay has.
fn path(name: &str) -> PathBuf {
    absolute(Path::new("/emfix-fuzz")).join(name)
}

fn workspace(metamodel: &[u8], model: &[u8]) -> Option<Workspace> {
    let mut overlay = Overlay::default();
    overlay.set(path("all.ecore"), Content::of(metamodel.into()));
    overlay.set(path("all.xmi"), Content::of(model.into()));
    Workspace::over(overlay, &[path("all.ecore")], &[]).ok()
}

/// Returns how many edits the repair has.
fn repair(workspace: &Workspace, name: &str, drop_unknown: bool) -> usize {
    let options = Repair { hypothetical: true, to_copy: true, drop_unknown, ..Repair::default() };
    let Ok(outcome) = job::run(workspace, &[path(name)], Some(options)) else { return 0 };
    let distrusted =
        outcome.report.files.iter().flat_map(|file| &file.problems).find(|problem| problem.rule == "unsafe-repair");
    assert!(distrusted.is_none(), "{:?}", distrusted.map(|problem| &problem.message));
    report::write_text(&outcome.report, Tense::WouldRepair, true, &mut std::io::sink()).expect("a sink takes all");
    outcome.report.files.iter().map(|file| file.edits.len()).sum()
}

/// Repairs the input as a model.
pub fn xmi(input: &[u8]) -> usize {
    workspace(METAMODEL.as_bytes(), input).map_or(0, |workspace| repair(&workspace, "all.xmi", input.len() % 4 == 3))
}

/// Repairs the input as a model of Ecore, and a model by it.
pub fn ecore(input: &[u8]) -> usize {
    workspace(input, MODEL.as_bytes())
        .map_or(0, |workspace| repair(&workspace, "all.ecore", false) + repair(&workspace, "all.xmi", false))
}

/// Follows the input as a link. Returns whether it names an object, whose own path must then lead back to it.
pub fn uri(input: &[u8]) -> usize {
    static LOADED: LazyLock<(Workspace, crate::model::Model)> = LazyLock::new(|| {
        let source = xmi::Source {
            bytes_read: None,
            path: path("all.xmi"),
            text: Arc::new(MODEL.to_owned()),
            encoding: xmi::Encoding::UTF_8,
            access: crate::model::Access::Read,
        };
        let model = xmi::load(&META, &[source], &Default::default(), &Default::default(), &|_, _| None)
            .expect("the seed is well-formed");
        (workspace(METAMODEL.as_bytes(), MODEL.as_bytes()).expect("the seed has a package"), model)
    });
    let ((workspace, model), text) = (&*LOADED, String::from_utf8_lossy(input));
    let (uri, fragment) = text.split_once('#').unwrap_or((&text, &text));
    project::locate(
        workspace,
        &workspace.project(&path(""), &path("")).expect("there is no configuration"),
        &path("all.xmi"),
        uri,
    );
    let resolve = |fragment: &str| Resolver::new(model, None).resolve(ResourceId(0), "", fragment, &|_| None);
    let Found::Object(object) = resolve(fragment) else { return 0 };
    assert_eq!(resolve(&Addresser::new(model).path(object, PathStyle::of(fragment))), Found::Object(object));
    1
}

/// Reads the input as constraints and rules, whose printed form must read back. Returns how many there are.
pub fn language(input: &[u8]) -> usize {
    let read = |text: &str| lang::parse(text).and_then(|ast| ast.resolve(&META, &Default::default()));
    let Ok(module) = read(&String::from_utf8_lossy(input)) else { return 0 };
    let constraints = module.constraints.iter().map(|constraint| lang::print::constraint(&META, constraint));
    let printed: Vec<String> =
        constraints.chain(module.rules.iter().map(|rule| lang::print::rule(&META, rule))).collect();
    assert_eq!(read(&printed.join("\n")).err(), None, "{printed:?}");
    printed.len()
}

/// Checks and repairs a sample with the input as its Complete OCL. Returns how many edits the repair has.
pub fn ocl(input: &[u8]) -> usize {
    let mut overlay = Overlay::default();
    overlay
        .set(path("company.ecore"), Content::of(include_bytes!("../ecore-samples/company/company.ecore")[..].into()));
    overlay.set(path("broken.xmi"), Content::of(include_bytes!("../ecore-samples/company/broken.xmi")[..].into()));
    overlay.set(path("all.ocl"), Content::of(input.into()));
    let workspace = Workspace::over(overlay, &[path("company.ecore")], &[path("all.ocl")]);
    workspace.map_or(0, |workspace| repair(&workspace, "broken.xmi", false))
}

#[test]
fn every_seed_gets_past_its_parser() {
    for (name, target) in
        [("xmi", xmi as fn(&[u8]) -> usize), ("ecore", ecore), ("uri", uri), ("language", language), ("ocl", ocl)]
    {
        for seed in
            std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz/seeds").join(name)).unwrap()
        {
            let seed = seed.unwrap().path();
            assert!(target(&std::fs::read(&seed).unwrap()) > 0, "{}", seed.display());
        }
    }
}
