//! Finds the lists into which all paths beyond some place are off by one.
//!
//! Each place where a sibling could have come or gone is tried. It explains the list if no path into it is then
//! broken, and the opposite ends agree.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::doubts::{Ends, saved_opposite};
use super::paths::{List, Path, pick_tokens, tokens};
use crate::ecore::FeatureId;
use crate::model::{Access, Model, ObjectId, Value};
use crate::xmi::{Meaning, Readings};

/// How many lists are tried, those with the most faulty paths first.
const LISTS: usize = 32;
/// How many paths are judged for one list.
const EFFORT: usize = 5_000_000;

type End = (ObjectId, FeatureId, ObjectId);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shift {
    None,
    Back,
    Forward,
}

const SHIFTS: [Shift; 3] = [Shift::None, Shift::Back, Shift::Forward];

/// What happened to a list, and at which position.
#[derive(Clone, Copy)]
enum Slip {
    None,
    Removed(usize),
    Added(usize),
}

/// A path through the list.
struct Token {
    object: ObjectId,
    link: Value,
    position: usize,
    /// The position of the member that its own object is in.
    home: Option<usize>,
    /// Where it leads after each of [`SHIFTS`], if that is of the right class.
    targets: [Option<ObjectId>; 3],
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fit {
    Faulty,
    /// Its target is gone.
    Orphan,
    /// Nothing speaks for or against it.
    Open,
    /// The opposite end agrees.
    Confirmed(ObjectId),
}

struct Paths<'a> {
    model: &'a Model,
    list: List,
    tokens: Vec<Token>,
    /// The written ends that do not pass the list.
    fixed_ends: FxHashSet<End>,
    /// The tokens that state an end after some shift.
    shifted_ends: FxHashMap<End, Vec<(usize, Shift)>>,
    /// The references that the files write at all.
    written: &'a FxHashSet<FeatureId>,
}

/// A slip that explains a list.
struct Explanation {
    slip: Slip,
    confirmed: usize,
    orphans: usize,
    shifted: usize,
}

/// How the paths into one list were meant.
struct Reading {
    /// The links that were meant otherwise, each with its target unless that is gone.
    links: Vec<(ObjectId, Value, Option<ObjectId>)>,
    /// The objects at their ends.
    objects: FxHashSet<ObjectId>,
    /// Whether it leaves the other ends sound too, and how many faulty paths it explains.
    merit: (bool, usize),
    is_sure: bool,
}

/// Reads the shifted paths as they were meant. Returns whether there are any.
pub fn reread_shifted_paths(model: &Model, readings: &mut Readings) -> bool {
    let ends = Ends::new(model);
    let suspects = pick_tokens(model, |object, link| {
        let silent_end = ends.silent_end(model, object, link);
        let is_path = || Path::of(model, object, link).is_some();
        ((link.is_broken() || silent_end.is_some()) && is_path()).then_some((object, *link, silent_end))
    });
    let written = OnceCell::new();
    let written = || written.get_or_init(|| tokens(model).map(|(_, link)| link.feature).collect::<FxHashSet<_>>());
    let mut faulty: BTreeMap<List, Vec<(ObjectId, Value)>> = BTreeMap::new();
    for (object, link, silent_end) in suspects {
        if link.is_broken() || silent_end.is_some_and(|end| written().contains(&end.1)) {
            for (list, _) in Path::of(model, object, &link).map(|path| path.walk(model).passed).unwrap_or_default() {
                faulty.entry(list).or_default().push((object, link));
            }
        }
    }
    let mut lists: Vec<_> = faulty.into_iter().filter(|(_, links)| links.len() > 1).collect();
    lists.sort_by_key(|(_, links)| std::cmp::Reverse(links.len()));
    let lists = lists.into_iter().take(LISTS).filter(|(list, links)| may_be_shifted(model, *list, links));
    let mut found: Vec<Reading> = lists.filter_map(|(list, _)| Paths::new(model, list, written()).reading()).collect();
    found.sort_by_key(|reading| std::cmp::Reverse(reading.merit));
    // A shift at one end of some links looks much like the opposite shift at their other end.
    let mut chosen: Vec<Reading> = Vec::new();
    for reading in found {
        match chosen.iter_mut().find(|better| !better.objects.is_disjoint(&reading.objects)) {
            Some(better) => better.is_sure &= better.merit > reading.merit,
            None => chosen.push(reading),
        }
    }
    for Reading { links, is_sure, .. } in &chosen {
        for &(object, link, target) in links {
            let target = target.map(|target| (model[target].resource, model[target].span.start));
            let meaning = Meaning { target, version: None, guess: !is_sure };
            readings.links.insert((model[object].resource, link.span.start), meaning);
        }
    }
    !chosen.is_empty()
}

/// A quick test on the faulty paths alone. A shift leads all of them to some target, but for those at its one place.
fn may_be_shifted(model: &Model, list: List, faulty: &[(ObjectId, Value)]) -> bool {
    let token =
        |(object, link): &(ObjectId, Value)| Token::of(model, list, *object, link, &Path::of(model, *object, link)?);
    let tokens: Vec<Token> = faulty.iter().filter_map(token).collect();
    let explains = |shift: Shift, place: fn(&Token) -> Option<usize>| {
        let lost: Vec<&Token> = tokens.iter().filter(|token| token.targets[shift as usize].is_none()).collect();
        lost.len() < tokens.len() && lost.iter().all(|token| place(token).is_some() && place(token) == place(lost[0]))
    };
    explains(Shift::Back, |token| Some(token.position)) || explains(Shift::Forward, |token| token.home)
}

impl Token {
    fn of(model: &Model, list: List, object: ObjectId, link: &Value, path: &Path) -> Option<Self> {
        let (_, position) = path.walk(model).passed.into_iter().find(|step| step.0 == list)?;
        let targets = [0, -1, 1].map(|offset| {
            let walk = path
                .walk_with(model, &|at, index| if at == list { index.checked_add_signed(offset) } else { Some(index) });
            walk.last.filter(|&target| walk.arrives && model.meta.may_hold(link.feature, model[target].class))
        });
        Some(Self { object, link: *link, position, home: home(model, list, object), targets })
    }
}

/// The position of the member of a list that an object is in.
fn home(model: &Model, list: List, object: ObjectId) -> Option<usize> {
    let member = model.ancestry(object).find(|&outer| (model[outer].parent, model[outer].feature) == list)?;
    Some(model.written(list.0, list.1).partition_point(|other| other.span < model[member].span))
}

impl Slip {
    /// How a token is to be shifted, unless its target is gone. A new element's own paths are right as they are.
    fn shift(self, token: &Token) -> Option<Shift> {
        match self {
            Self::Removed(at) if token.position == at => None,
            Self::Removed(at) if token.position > at => Some(Shift::Back),
            Self::Added(at) if token.position >= at && token.home != Some(at) => Some(Shift::Forward),
            _ => Some(Shift::None),
        }
    }
}

impl<'a> Paths<'a> {
    fn new(model: &'a Model, list: List, written: &'a FxHashSet<FeatureId>) -> Self {
        let (all, fixed_ends, shifted_ends) = Default::default();
        let mut paths = Self { model, list, tokens: all, fixed_ends, shifted_ends, written };
        for (object, link) in tokens(model) {
            match Path::of(model, object, link).and_then(|path| Token::of(model, list, object, link, &path)) {
                Some(token) => {
                    for (shift, target) in SHIFTS.into_iter().zip(token.targets) {
                        let Some(target) = target.filter(|_| saved_opposite(model, link.feature).is_some()) else {
                            continue;
                        };
                        paths
                            .shifted_ends
                            .entry((object, link.feature, target))
                            .or_default()
                            .push((paths.tokens.len(), shift));
                    }
                    paths.tokens.push(token);
                }
                None => paths.fixed_ends.extend(link.target().map(|target| (object, link.feature, target))),
            }
        }
        paths
    }

    fn fit(&self, token: &Token, slip: Slip) -> Fit {
        let Some(shift) = slip.shift(token) else { return Fit::Orphan };
        if matches!(slip, Slip::Added(at) if token.home == Some(at)) {
            return Fit::Open;
        }
        let Some(target) = token.targets[shift as usize] else { return Fit::Faulty };
        let Some(opposite) = saved_opposite(self.model, token.link.feature).filter(|end| self.written.contains(end))
        else {
            return Fit::Open;
        };
        let end = (target, opposite, token.object);
        let states_it = |&(other, shift): &(usize, Shift)| slip.shift(&self.tokens[other]) == Some(shift);
        if self.fixed_ends.contains(&end) || self.shifted_ends.get(&end).is_some_and(|all| all.iter().any(states_it)) {
            Fit::Confirmed(target)
        } else {
            Fit::Faulty
        }
    }

    /// The slips after which no path is faulty, and for which enough speaks.
    fn explanations(&self) -> Option<Vec<Explanation>> {
        let faulty: Vec<&Token> =
            self.tokens.iter().filter(|token| self.fit(token, Slip::None) == Fit::Faulty).collect();
        let length = self.model.written(self.list.0, self.list.1).len();
        let (mut all, mut effort, mut refuter) = (Vec::new(), 0, *faulty.first()?);
        for slip in (0..=length).map(Slip::Removed).chain((0..length).map(Slip::Added)) {
            // What refutes one place mostly refutes the next.
            let mut order =
                [refuter].into_iter().chain(faulty.iter().copied()).chain(&self.tokens).inspect(|_| effort += 1);
            match order.find(|token| self.fit(token, slip) == Fit::Faulty) {
                Some(token) => refuter = token,
                None if self.has_evidence(&faulty, slip) => all.push(self.explanation(slip)),
                None => {}
            }
            if effort > EFFORT {
                return None;
            }
        }
        Some(all)
    }

    /// Any one faulty path is explained by calling its target gone, so some must be mended by the shift itself.
    fn has_evidence(&self, faulty: &[&Token], slip: Slip) -> bool {
        let mended: Vec<&&Token> =
            faulty.iter().filter(|token| slip.shift(token).is_some_and(|shift| shift != Shift::None)).collect();
        mended
            .iter()
            .any(|token| matches!(self.fit(token, slip), Fit::Confirmed(_)) || token.position != mended[0].position)
    }

    fn explanation(&self, slip: Slip) -> Explanation {
        let (mut confirmed, mut orphans, mut shifted) = (FxHashSet::default(), 0, 0);
        for token in &self.tokens {
            if let Fit::Confirmed(target) = self.fit(token, slip) {
                confirmed.insert((token.object, token.link.feature, target));
            }
            orphans += usize::from(slip.shift(token).is_none());
            shifted += usize::from(slip.shift(token) != Some(Shift::None));
        }
        Explanation { slip, confirmed: confirmed.len(), orphans, shifted }
    }

    /// Whether the members of the list are left with no faulty end of the links that are shifted.
    fn satisfies_members(&self, slip: Slip) -> bool {
        let (model, mut confirmed, mut opposites) = (self.model, FxHashSet::default(), FxHashSet::default());
        for token in &self.tokens {
            if let (Fit::Confirmed(target), Some(opposite)) =
                (self.fit(token, slip), model.meta[token.link.feature].opposite)
            {
                confirmed.insert((target, opposite, token.object));
                opposites.insert(opposite);
            }
        }
        let passing: FxHashSet<_> = self.tokens.iter().map(|token| (token.object, token.link.span)).collect();
        let is_of_a_member = |object: ObjectId| {
            home(model, self.list, object).is_some_and(|home| !matches!(slip, Slip::Added(at) if at == home))
        };
        let ends = tokens(model)
            .filter(|(object, link)| opposites.contains(&link.feature) && !passing.contains(&(*object, link.span)));
        ends.filter(|end| is_of_a_member(end.0)).all(|(object, link)| {
            link.target().is_some_and(|target| confirmed.contains(&(object, link.feature, target)))
        })
    }

    fn cuts_a_sound_link(&self, slip: Slip) -> bool {
        let mut orphans = self.tokens.iter().filter(|token| slip.shift(token).is_none());
        orphans.any(|token| matches!(self.fit(token, Slip::None), Fit::Confirmed(_)))
    }

    fn reading(&self) -> Option<Reading> {
        let mut all = self.explanations()?;
        // To cut a link that both ends state, the shift must bring more ends together than agree without it.
        let agreeing = self.explanation(Slip::None).confirmed;
        all.retain(|explanation| explanation.confirmed > agreeing || !self.cuts_a_sound_link(explanation.slip));
        let most = all.iter().map(|explanation| explanation.confirmed).max()?;
        all.retain(|explanation| explanation.confirmed == most);
        // A place that nothing links to suggests an object that was deleted with its links. Failing that, the last
        // place is taken, since it changes no path that may be right.
        let best = all.iter().min_by_key(|own| (own.orphans > 0, own.shifted, own.orphans))?;
        let is_alike = |other: &Explanation| {
            std::mem::discriminant(&other.slip) == std::mem::discriminant(&best.slip)
                && (other.orphans, other.shifted) == (0, best.shifted)
        };
        let mut links = Vec::new();
        for token in self.tokens.iter().filter(|token| best.slip.shift(token) != Some(Shift::None)) {
            if self.model.resource_of(token.object).access == Access::Read {
                return None;
            }
            links.push((
                token.object,
                token.link,
                best.slip.shift(token).and_then(|shift| token.targets[shift as usize]),
            ));
        }
        let objects = links.iter().flat_map(|link| [Some(link.0), link.2]).flatten().collect();
        let mended = self.tokens.iter().filter(|token| self.fit(token, Slip::None) == Fit::Faulty).count();
        let is_complete = self.satisfies_members(best.slip);
        // Beyond the last path that shows the shift, another slip may have ended it.
        let shifted = self.tokens.iter().filter(|token| best.slip.shift(token) != Some(Shift::None));
        let shows_it = |token: &&Token| self.fit(token, Slip::None) == Fit::Faulty;
        let is_shown = shifted.clone().filter(shows_it).map(|token| token.position).max()
            == shifted.map(|token| token.position).max();
        Some(Reading {
            links,
            objects,
            merit: (is_complete, mended),
            is_sure: is_complete && is_shown && all.iter().all(is_alike),
        })
    }
}
