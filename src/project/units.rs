//! Groups files that link to each other, since they must be loaded and repaired as one model.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::inventory::is_backup;
use super::sniff::Look;
use super::{Choice, File, Project, Selection, Target, Workspace, is_ecore};
use crate::model::Access;

#[derive(Clone)]
pub struct Member {
    pub file: Arc<File>,
    pub project: Arc<Project>,
    pub access: Access,
    pub selection: Selection,
    /// `None` if it has no metamodel.
    pub choice: Option<Arc<Choice>>,
    /// The member that each of its URIs means, by real path.
    pub links: BTreeMap<String, PathBuf>,
    /// Its path once symbolic links are followed, which identifies it.
    pub real: PathBuf,
}

/// Files to load together. Those under repair come first.
#[derive(Clone)]
pub struct Unit {
    pub members: Vec<Member>,
}

fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

impl Workspace {
    /// The files that a file's URIs mean.
    fn links(&self, project: &Project, from: &Path, uris: &BTreeSet<String>) -> Vec<(String, PathBuf)> {
        let located = uris.iter().filter_map(|uri| {
            let path =
                if is_ecore(from) { self.locate_import(project, from, uri) } else { self.locate(project, from, uri) };
            Some((uri.clone(), path?))
        });
        located.collect()
    }

    /// The other files of the targets' projects that link to one of them, or that may hold one of `ids`.
    pub fn neighbours(&self, targets: &[Target], ids: &BTreeSet<String>) -> Vec<Neighbour> {
        let wanted: BTreeSet<PathBuf> = targets.iter().map(|target| real(&target.file.path)).collect();
        let projects: BTreeMap<&Path, &Arc<Project>> =
            targets.iter().map(|target| (target.project.root.as_path(), &target.project)).collect();
        let files: Vec<_> = projects
            .into_values()
            .flat_map(|project| project.inventory().files.iter().map(move |path| (path, project)))
            .filter(|(path, _)| !is_backup(path))
            .collect();
        let neighbours = files.into_par_iter().filter_map(|(path, project)| {
            let links = self.links(project, path, &self.outgoing(path));
            let links_in = links.iter().any(|(_, linked)| wanted.contains(&real(linked)));
            let mut held = Vec::new();
            if !ids.is_empty() && self.overlay.may_be_model(path) {
                // Most files have nothing to do with the targets, so they are not kept in memory.
                let file = File::read_from(&self.overlay, path).ok()?;
                held.extend(file.text.split(['"', '\'']).filter(|word| ids.contains(*word)).map(str::to_owned));
            }
            (links_in || !held.is_empty()).then(|| Neighbour { path: path.clone(), project: Arc::clone(project), held })
        });
        neighbours.collect()
    }

    /// Splits targets into units, with the files that they link to and with `neighbours`.
    /// `seekers` gives the targets whose links look for an id in the wrong file.
    pub fn units(
        &self,
        targets: &[Target],
        neighbours: &[Neighbour],
        seekers: &BTreeMap<String, Vec<PathBuf>>,
    ) -> Vec<Unit> {
        let mut members: Vec<Member> = targets
            .par_iter()
            .map(|Target { file, project, choice }| {
                let (file, project) = (Arc::clone(file), Arc::clone(project));
                Member {
                    real: real(&file.path),
                    file,
                    project,
                    access: Access::Repair,
                    selection: choice.selection.clone(),
                    choice: Some(Arc::clone(choice)),
                    links: BTreeMap::new(),
                }
            })
            .collect();
        let mut index: FxHashMap<PathBuf, usize> =
            members.iter().enumerate().map(|(n, member)| (member.real.clone(), n)).collect();
        let mut admit = |members: &mut Vec<Member>, path: &Path, project: &Arc<Project>, links_in: bool| {
            let real = real(path);
            if let Some(&known) = index.get(&real) {
                return Some(known);
            }
            let file = match self.overlay.is_file(path).then(|| self.overlay.look(path)) {
                Some(Look::Other) => return None,
                // A link to an archive is reason enough to look inside.
                Some(Look::Zip) => self.file(path).ok().filter(|file| file.survey.root_namespace.is_some())?,
                _ => self.file(path).ok()?,
            };
            let follows = project.owns(path) && !project.config.excludes(path) && (links_in || !is_ecore(path));
            let choice = self.choose(project, &file).ok().map(Arc::new);
            index.insert(real.clone(), members.len());
            members.push(Member {
                file,
                project: Arc::clone(project),
                access: if follows { Access::Follow } else { Access::Read },
                selection: choice.as_ref().map(|choice| choice.selection.clone()).unwrap_or_default(),
                choice,
                links: BTreeMap::new(),
                real,
            });
            Some(members.len() - 1)
        };
        let mut edges = Vec::new();
        for neighbour in neighbours {
            let Some(holder) = admit(&mut members, &neighbour.path, &neighbour.project, true) else { continue };
            for seeker in neighbour.held.iter().filter_map(|id| seekers.get(id)).flatten() {
                edges.extend(admit(&mut members, seeker, &neighbour.project, true).map(|seeker| (seeker, holder)));
            }
        }
        let given = members.len();
        let mut next = 0;
        while let Some(member) = members.get(next) {
            let project = Arc::clone(&member.project);
            for (uri, path) in self.links(&project, &member.file.path, &member.file.survey.uris) {
                if let Some(linked) = admit(&mut members, &path, &project, false) {
                    let real = members[linked].real.clone();
                    members[next].links.insert(uri, real);
                    edges.push((next, linked));
                }
            }
            next += 1;
        }
        group(&members, &edges, given)
    }
}

/// A file beside the targets that a repair must take into account.
pub struct Neighbour {
    path: PathBuf,
    project: Arc<Project>,
    /// The sought ids that stand in it.
    held: Vec<String>,
}

/// Files that may be written belong to one unit. Those that are only linked to are loaded by each that needs them.
fn group(members: &[Member], edges: &[(usize, usize)], given: usize) -> Vec<Unit> {
    let is_shared = |n: usize| members[n].access == Access::Read && n >= given;
    let mut sets = UnionFind::new(members.len());
    let mut linked = vec![Vec::new(); members.len()];
    for &(from, to) in edges {
        linked[from].push(to);
        if !is_shared(to) {
            sets.union(from, to);
        }
    }
    let mut groups: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
    (0..members.len()).for_each(|n| groups.entry(sets.find(n)).or_default().extend([n]));
    let mut units: Vec<BTreeSet<usize>> = groups
        .into_values()
        .filter(|group| group.first().is_some_and(|&n| members[n].access == Access::Repair))
        .collect();
    units.sort();
    let close = |own: BTreeSet<usize>| {
        let (mut all, mut pending) = (own.clone(), Vec::from_iter(own.iter().copied()));
        while let Some(n) = pending.pop() {
            pending.extend(linked[n].iter().filter(|&&other| all.insert(other)));
        }
        let member = |&n: &usize| Member {
            access: if own.contains(&n) { members[n].access } else { Access::Read },
            ..members[n].clone()
        };
        Unit { members: own.iter().chain(all.difference(&own)).map(member).collect() }
    };
    units.into_iter().map(close).collect()
}
