//! Changes of the text that are tried by reading it again, and kept if problems then vanish and none comes.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::correction::{Correction, Trust};
use super::{names, separators, twins};
use crate::consistency::{Check, ConstraintSet, Finding};
use crate::ecore::FeatureId;
use crate::model::Model;
use crate::xmi::{self, apply_splices};

/// How many corrections are tried one by one, since each takes a load.
const TRIALS: usize = 8;

/// Loads the files with other texts, and checks them.
pub type Reload<'a> = &'a dyn Fn(&[Arc<String>]) -> Option<(Model, Vec<Finding>)>;

/// How many findings there are of each check and feature. A user's constraint has no check.
type Tally = BTreeMap<(Option<Check>, Option<FeatureId>), usize>;

struct Trials<'a> {
    model: &'a Model,
    constraints: &'a ConstraintSet,
    reload: Reload<'a>,
    before: Tally,
}

/// The corrections that can be made together, and those to offer. Further ones may follow once the text has been read back.
pub fn corrections(
    model: &Model,
    constraints: &ConstraintSet,
    findings: &[Finding],
    reload: Reload<'_>,
) -> Vec<Correction> {
    let all = names::typos(model, findings).into_iter().chain(separators::lists(model, findings));
    let (offers, typos) = all.partition(|typo| typo.trust == Trust::Offer);
    [tried(model, constraints, findings, typos, reload), offers].concat()
}

fn tried(
    model: &Model,
    constraints: &ConstraintSet,
    findings: &[Finding],
    typos: Vec<Correction>,
    reload: Reload<'_>,
) -> Vec<Correction> {
    let mut twins = twins::candidates(model, constraints, findings);
    if typos.is_empty() && twins.is_empty() {
        return Vec::new();
    }
    let mut trials = Trials { model, constraints, reload, before: tally(model, constraints, findings) };
    // A trial reads the text as it stands, so it must not be compared with links that were read as they were meant.
    if model.has_doubtful_links() {
        trials.before = trials.after(&[]).unwrap_or_default();
    }
    let typos = trials.all_or_one(typos, &|after| trials.is_better(after));
    if !typos.is_empty() {
        return typos;
    }
    let namesakes: Vec<_> = twins.extract_if(.., |twin| twin.shares_id_or_key).collect();
    let shifts_paths = namesakes.iter().any(|twin| twin.shifts_paths);
    let mut cuts = trials
        .all_or_one(namesakes.into_iter().map(|twin| twin.correction).collect(), &|after| trials.is_better(after));
    if shifts_paths && !trials.after(&cuts).is_some_and(|after| trials.mends_links(&after)) {
        // Nothing shows whether the paths count the copy.
        cuts.iter_mut().for_each(|cut| cut.trust = Trust::Guess);
    }
    if !cuts.is_empty() {
        return cuts;
    }
    let judge = |cut: Correction| {
        let after = trials.after(std::slice::from_ref(&cut)).filter(|after| trials.is_better(after))?;
        Some(Correction { trust: trials.trust_in_twin(&after)?, ..cut })
    };
    let mut helpful: Vec<Correction> =
        twins.into_iter().take(TRIALS).map(|twin| twin.correction).filter_map(judge).collect();
    if helpful.len() > 1 {
        helpful.truncate(1);
        helpful[0].trust = Trust::Guess;
    }
    helpful
}

fn tally(model: &Model, constraints: &ConstraintSet, findings: &[Finding]) -> Tally {
    let mut tally = Tally::new();
    for finding in findings {
        *tally.entry((finding.check(model, constraints), finding.feature(constraints))).or_default() += 1;
    }
    tally
}

fn is_of_links(check: Option<Check>) -> bool {
    matches!(check, Some(Check::DanglingLink | Check::WrongTargetClass))
}

impl Trials<'_> {
    fn after(&self, corrections: &[Correction]) -> Option<Tally> {
        let mut texts: Vec<_> = self.model.resources.iter().map(|resource| Arc::clone(&resource.text)).collect();
        for (resource, splices) in xmi::text_splices(self.model, corrections.iter().map(|correction| &correction.op)) {
            texts[resource.index()] = Arc::new(apply_splices(&texts[resource.index()], &splices));
        }
        let (model, findings) = (self.reload)(&texts)?;
        Some(tally(&model, self.constraints, &findings))
    }

    /// All the corrections if they pass together, or else the first that passes alone.
    fn all_or_one(&self, all: Vec<Correction>, passes: &dyn Fn(&Tally) -> bool) -> Vec<Correction> {
        let works = |some: &[Correction]| self.after(some).is_some_and(|after| passes(&after));
        if all.is_empty() || works(&all) {
            return all;
        }
        let trials = if all.len() > 1 { TRIALS } else { 0 };
        Vec::from_iter(all.into_iter().take(trials).find(|one| works(std::slice::from_ref(one))))
    }

    /// An element that is understood at last may show what it lacks, and links that leave the project.
    fn is_better(&self, after: &Tally) -> bool {
        let may_appear = |check| {
            matches!(check, None | Some(Check::TooFewValues | Check::UnreachableLink | Check::UnknownNamespace))
        };
        let count = |tally: &Tally, key| tally.get(key).copied().unwrap_or_default();
        after.iter().all(|(key, &now)| now <= count(&self.before, key) || may_appear(key.0))
            && self.before.iter().any(|(key, &then)| count(after, key) < then)
    }

    fn mends_links(&self, after: &Tally) -> bool {
        let mut kinds = self.before.keys().filter(|key| is_of_links(key.0) || key.0 == Some(Check::MissingOpposite));
        kinds.any(|key| !after.contains_key(key))
    }

    /// A twin has every problem of its original, so that some are gone with it proves nothing.
    fn trust_in_twin(&self, after: &Tally) -> Option<Trust> {
        let is_of_ends =
            |check| is_of_links(check) || matches!(check, Some(Check::MissingOpposite | Check::OppositeMismatch));
        // An element that was moved beside its like leaves a broken link behind.
        if after.keys().any(|key| is_of_ends(key.0)) {
            return None;
        }
        let ended = self.before.keys().filter(|key| !after.contains_key(key));
        let trust = |&(check, feature): &(Option<Check>, Option<FeatureId>)| match (check, feature) {
            _ if is_of_ends(check) => Some(Trust::Sure),
            // In a list that is merely too long, any other member may be the one too many.
            (Some(Check::TooManyValues), Some(feature)) if self.model.meta[feature].is_many() => Some(Trust::Guess),
            (Some(Check::TooManyValues), _) => Some(Trust::Sure),
            _ => None,
        };
        ended.filter_map(trust).min()
    }
}
