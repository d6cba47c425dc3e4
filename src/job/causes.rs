//! Looks for the cause of a unit's problems before they are repaired: in git, and in the files themselves.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::check::{self, severity_of};
use super::former_names;
use super::load::Loaded;
use crate::consistency::{self, Check, Finding, Severity};
use crate::ecore::FeatureId;
use crate::history::History;
use crate::misreading::Misreadings;
use crate::model::Model;
use crate::project::{Break, Past, Presence, Version, real_path};
use crate::slips::{self, Trust};
use crate::xmi::Readings;

/// How many of the changes that broke a unit are learnt from, the newest first. Each stays in memory.
const BREAKS: usize = 4;

/// The findings of a unit. If it is to be repaired, its paths are read as they were meant, and its corrections are noted.
pub(super) fn findings(loaded: &mut Loaded) -> Vec<Finding> {
    let findings = check::findings(loaded);
    explain(loaded, findings)
}

/// Like [`findings`], once git has been asked for the versions in which they were absent.
pub(super) fn findings_with_past(loaded: &mut Loaded, past: &Past) -> Vec<Finding> {
    let mut findings = check::findings(loaded);
    if consult(loaded, past, &findings) {
        loaded.reread(true);
        findings = check::findings(loaded);
    }
    explain(loaded, findings)
}

fn findings_of(loaded: &Loaded, model: &Model) -> Vec<Finding> {
    let mut findings = consistency::findings(model, &loaded.book.constraints);
    findings.retain(|finding| severity_of(&loaded.members, &loaded.book, model, finding).is_some());
    findings
}

fn explain(loaded: &mut Loaded, mut findings: Vec<Finding>) -> Vec<Finding> {
    if loaded.seeks_causes {
        findings = with_slips(loaded, findings);
    }
    loaded.misreadings = Misreadings::find(&loaded.model, &loaded.book.constraints, &findings);
    findings
}

/// Notes the corrections of some findings, or reads the paths again if they have shifted.
fn with_slips(loaded: &mut Loaded, findings: Vec<Finding>) -> Vec<Finding> {
    let reload = |texts: &[Arc<String>]| {
        let model = loaded.reload(texts).ok()?;
        let findings = findings_of(loaded, &model);
        Some((model, findings))
    };
    loaded.corrections = slips::corrections(&loaded.model, &loaded.book.constraints, &findings, &reload);
    former_names::doubt_corrections(loaded, &findings);
    let is_of_links = |finding: &Finding| {
        let check = finding.check(&loaded.model, &loaded.book.constraints);
        matches!(
            check,
            Some(
                Check::DanglingLink
                    | Check::WrongTargetClass
                    | Check::MissingOpposite
                    | Check::OppositeMismatch
                    | Check::TooManyValues
            )
        )
    };
    let mut readings = Readings::default();
    if loaded.corrections.iter().all(|correction| correction.trust == Trust::Offer)
        && !loaded.model.has_doubtful_links()
        && findings.iter().any(is_of_links)
        && slips::reread_shifted_paths(&loaded.model, &mut readings)
    {
        loaded.read_as(&readings);
        loaded.corrections.clear();
        return check::findings(loaded);
    }
    findings
}

/// Adds the versions just before the changes that broke the unit. Returns whether there are any.
fn consult(loaded: &mut Loaded, past: &Past, findings: &[Finding]) -> bool {
    let constraints = &loaded.book.constraints;
    // A link out of the project, or content without a metamodel, is no sign of a slip.
    let is_sought = |finding: &&Finding| {
        !matches!(finding.check(&loaded.model, constraints), Some(Check::UnreachableLink | Check::UnknownNamespace))
            || check::severity(loaded, finding) == Some(Severity::Error)
    };
    let mut sought: Vec<Finding> = findings.iter().filter(is_sought).cloned().collect();
    former_names::drop_former_literals(loaded, past, &mut sought);
    let Some(first) = sought.first().map(|finding| loaded.model[finding.object()].resource.index()) else {
        return false;
    };
    let mut files: Vec<&Path> = loaded.members.iter().map(|member| member.real.as_path()).collect();
    files.swap(0, first);
    let breaks = past.search(&files, sought.len(), &mut |version| verdicts(loaded, &sought, version));
    for (number, found) in breaks.iter().enumerate() {
        let mut own: Vec<Finding> = found.problems.iter().map(|&index| sought[index].clone()).collect();
        let redeclared = redeclared_features(loaded, past, found, &own);
        own.retain(|finding| {
            finding.feature(&loaded.book.constraints).is_none_or(|feature| !redeclared.contains(&feature))
        });
        for finding in &own {
            loaded
                .broken
                .insert((finding.object(), finding.feature(&loaded.book.constraints)), Arc::clone(&found.breaker));
        }
        for version in found.versions.iter().filter(|_| number < BREAKS && !own.is_empty()) {
            let Some(mut history) = loaded.history_of(version) else { continue };
            history.confine_to(&loaded.model, &loaded.book.constraints, &own);
            loaded.learn(history, version, Some(Arc::clone(&found.breaker)));
        }
    }
    !loaded.histories.is_empty()
}

/// The features of some findings that the metamodel declared otherwise at the time of a change.
/// That change may then have been sound, and meant.
fn redeclared_features(loaded: &Loaded, past: &Past, change: &Break, findings: &[Finding]) -> FxHashSet<FeatureId> {
    let (meta, mut redeclared) = (&loaded.book.meta, FxHashSet::default());
    let features: FxHashSet<FeatureId> =
        findings.iter().filter_map(|finding| finding.feature(&loaded.book.constraints)).collect();
    for path in meta.paths.iter().filter(|path| path.is_absolute()) {
        let real = real_path(path);
        let Some((then, now)) = past.file_after(change, &real).zip(past.today(&real)) else {
            continue;
        };
        let (then, now) = (String::from_utf8_lossy(&then), String::from_utf8_lossy(&now));
        for &feature in features.iter().filter(|_| then != now) {
            let name = format!("name=\"{}\"", meta[feature].name);
            let tags = |text: &'_ str| -> FxHashSet<String> {
                text.split('<').filter(|tag| tag.contains(&name)).map(|tag| tag.split_whitespace().collect()).collect()
            };
            redeclared.extend((!tags(&then).is_subset(&tags(&now))).then_some(feature));
        }
    }
    redeclared
}

/// Whether an earlier version has each finding, on the object that is today's. A malformed one has them all.
fn verdicts(loaded: &Loaded, findings: &[Finding], version: &Version) -> Vec<Presence> {
    let (model, constraints) = (&loaded.model, &loaded.book.constraints);
    let history = loaded.history_of(version);
    let then = history.as_ref().map(|history| {
        let key = |finding: &Finding| {
            (finding.object(), finding.rule(&history.base, constraints), finding.feature(constraints))
        };
        findings_of(loaded, &history.base).iter().map(key).collect::<FxHashSet<_>>()
    });
    let is_absent = |finding: &Finding, history: &History| {
        let key = |earlier| (earlier, finding.rule(model, constraints), finding.feature(constraints));
        history.earlier(finding.object()).zip(then.as_ref()).is_none_or(|(earlier, then)| !then.contains(&key(earlier)))
    };
    let verdict = |finding: &Finding| match (&loaded.members[model[finding.object()].resource.index()], &history) {
        (member, _) if !version.has(&member.file, &member.real) => Presence::Unborn,
        (_, Some(history)) if is_absent(finding, history) => Presence::Absent,
        _ => Presence::Present,
    };
    findings.iter().map(verdict).collect()
}
