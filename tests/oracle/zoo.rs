//! A lone empty object of every concrete class of many public metamodels is either completed to
//! EMF's content, or refused for a true reason.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use roxmltree::Document;

use crate::blind_spots;
use crate::common::emfix::{self, FileReport};
use crate::common::oracle::Verdict;
use crate::common::sandbox::Sandbox;
use crate::common::{announce, assert_no_faults, entries, needs, read};
use crate::feasibility::{Feasibility, Outlook};
use crate::metamodel::{ClassId, Metamodel, XMI};

struct Case {
    model: PathBuf,
    /// The repaired model with its namespaces renamed for the oracle.
    for_oracle: PathBuf,
    report: FileReport,
    outlook: Outlook,
    /// What is wrong with the result, as far as can be told without EMF.
    faults: Vec<String>,
}

#[test]
fn every_lone_object_is_completed_or_truly_refused() {
    let (Some(corpus), Some(oracle)) = (needs::corpus(), needs::oracle()) else {
        return;
    };
    let (sandbox, for_oracle) = (Sandbox::empty(), Sandbox::empty());
    let metamodels = entries(&corpus.join("zoo"));
    let cases: Vec<_> = metamodels.iter().flat_map(|file| repair_each_class(file, &sandbox, &for_oracle)).collect();
    assert!(cases.len() > 2000, "only {} concrete classes were found", cases.len());

    let models: Vec<_> = cases.iter().map(|case| case.for_oracle.clone()).collect();
    let mut tally = BTreeMap::<String, usize>::new();
    let mut faults = Vec::new();
    for (case, verdict) in cases.iter().zip(oracle.check(for_oracle.path(), &models)) {
        *tally.entry(outcome(case)).or_default() += 1;
        let found = case.faults.iter().cloned().chain(disagreement(case, &verdict));
        faults.extend(found.map(|fault| format!("{}: {fault}", case.model.display())));
    }
    let rows: String = tally.iter().map(|(outcome, n)| format!("\n{n:6} {outcome}")).collect();
    announce(&format!("zoo: {} classes of {} metamodels{rows}", cases.len(), metamodels.len()));
    assert_no_faults("zoo", &faults);
}

fn repair_each_class(file: &Path, sandbox: &Sandbox, for_oracle: &Sandbox) -> Vec<Case> {
    let stem = file.file_stem().unwrap().to_str().unwrap();
    let text = read(file);
    let metamodel = Metamodel::parse(&text);
    let ecore_name = format!("{stem}/{stem}.ecore");
    let ecore = sandbox.write(&ecore_name, &text);
    let (with_uris, unnamed) = fill_in_uris(&text, stem);
    for_oracle.write(&ecore_name, with_uris);

    // Of two classes with one name in one package, a file can only mean the first.
    let full_name = |id: ClassId| (&metamodel.classes[id].namespace, &metamodel.classes[id].name);
    let is_first = |id: ClassId| (0..id).all(|earlier| full_name(earlier) != full_name(id));
    let classes: Vec<_> =
        (0..metamodel.classes.len()).filter(|&id| metamodel.classes[id].concrete && is_first(id)).collect();
    let name = |id: ClassId| format!("{stem}/{}-{id}.xmi", metamodel.classes[id].name);
    let models: Vec<_> = classes.iter().map(|&id| sandbox.write(name(id), lone_object(&metamodel, id))).collect();
    let reports = emfix::repair(Some(&ecore), &models);

    let feasibility = Feasibility::new(&metamodel);
    let case = |((id, model), report): ((ClassId, PathBuf), FileReport)| {
        let text = read(&model);
        let outlook = feasibility.outlook(id);
        let mut faults = blind_spots::faults(&metamodel, &text);
        if !has_sole_root(&text, &metamodel.classes[id].name) {
            faults.push("the object is no longer the only root".into());
        }
        faults.extend(false_reason(&report, &metamodel, feasibility.needs_container(id), outlook));
        let for_oracle = for_oracle.write(name(id), use_uris(&text, stem, &unnamed));
        Case { model, for_oracle, report, outlook, faults }
    };
    classes.iter().copied().zip(models).zip(reports).map(case).collect()
}

fn lone_object(metamodel: &Metamodel, id: ClassId) -> String {
    let (name, namespace) = (&metamodel.classes[id].name, &metamodel.classes[id].namespace);
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <m:{name} xmi:version=\"2.0\" xmlns:xmi=\"{XMI}\" xmlns:m=\"{namespace}\"/>\n"
    )
}

fn has_sole_root(text: &str, class: &str) -> bool {
    Document::parse(text)
        .is_ok_and(|document| matches!(blind_spots::roots(&document)[..], [root] if root.has_tag_name(class)))
}

/// EMF cannot find a package without an nsURI, so each gets one; their names are returned too.
/// Names recur across the zoo, and the stem in the URI lets one start of EMF serve it all.
fn fill_in_uris(ecore: &str, stem: &str) -> (String, Vec<String>) {
    let document = Document::parse(ecore).unwrap();
    let (mut filled, mut names) = (ecore.to_owned(), Vec::new());
    for node in document.descendants().rev() {
        let is_package = matches!(node.tag_name().name(), "EPackage" | "eSubpackages");
        if is_package && !node.has_attribute("nsURI") {
            let name = node.attribute_node("name").unwrap();
            filled.insert_str(name.range().end, &format!(r#" nsURI="zoo:{stem}/{}""#, name.value()));
            names.push(name.value().to_owned());
        }
    }
    (filled, names)
}

fn use_uris(model: &str, stem: &str, packages: &[String]) -> String {
    let mut pieces: Vec<_> = model.split('"').map(str::to_owned).collect();
    for i in 1..pieces.len() {
        let attribute = pieces[i - 1].split_whitespace().next_back().unwrap_or_default();
        if attribute.starts_with("xmlns") && packages.contains(&pieces[i]) {
            pieces[i] = format!("zoo:{stem}/{}", pieces[i]);
        }
    }
    pieces.join("\"")
}

/// The first reason for a refusal that the metamodel contradicts.
fn false_reason(report: &FileReport, metamodel: &Metamodel, needs_container: bool, outlook: Outlook) -> Option<String> {
    report.errors().find_map(|error| {
        let holds = match error.unrepaired.as_ref().map(|why| why.reason.as_str()) {
            Some("needs-container") => needs_container,
            Some("no-place" | "impossible-class") => outlook != Outlook::Possible,
            Some("no-value") => metamodel.features.iter().any(|f| f.lower > 0 && f.valueless),
            // Nothing here is read-only or unknown, and giving up is not a reason.
            _ => false,
        };
        (!holds).then(|| format!("no true reason for {error:?}"))
    })
}

fn disagreement(case: &Case, verdict: &Verdict) -> Option<String> {
    let refused = case.report.errors().next().is_some();
    match verdict.objection() {
        None if refused => Some("refused, yet EMF accepts it".into()),
        None if case.outlook == Outlook::Impossible => {
            Some("EMF accepts what this test's analysis holds impossible".into())
        }
        None => None,
        Some(objection) => {
            let only_bounds = verdict.problems.iter().all(|found| found.kind == "multiplicity");
            (!refused || !only_bounds).then_some(objection)
        }
    }
}

fn outcome(case: &Case) -> String {
    let Some(error) = case.report.errors().next() else {
        return "completed".into();
    };
    let reason = error.unrepaired.as_ref().map_or("no reason", |why| &why.reason);
    let proof = if case.outlook == Outlook::Impossible { "proved" } else { "not proved" };
    format!("refused: {reason} ({proof} impossible)")
}
