//! Groups files that link to each other, since they must be loaded and repaired as one model.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::found::Target;
use super::locate::linked_files;
use super::metamodels::choose_metamodels;
use super::neighbours::Neighbour;
use super::project::Project;
use super::selection::{MetamodelChoice, Selection};
use super::workspace::Workspace;
use crate::model::Access;
use crate::project::paths::{is_ecore, real_path};
use crate::project::read::file::File;
use crate::project::read::sniff::FileKind;

#[derive(Clone)]
pub struct Member {
    pub file: Arc<File>,
    pub project: Arc<Project>,
    pub access: Access,
    pub selection: Selection,
    /// `None` if it has no metamodel.
    pub choice: Option<Arc<MetamodelChoice>>,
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

/// Splits targets into units, with the files that they link to and with `neighbours`.
/// `missing_ids` gives the files with a broken link to each id. They join the unit of a neighbour that has the id.
pub fn group_into_units(
    workspace: &Workspace,
    targets: &[Target],
    neighbours: &[Neighbour],
    missing_ids: &BTreeMap<String, Vec<PathBuf>>,
) -> Vec<Unit> {
    let mut members: Vec<Member> = targets
        .par_iter()
        .map(|Target { file, project, choice }| {
            let (file, project) = (Arc::clone(file), Arc::clone(project));
            Member {
                real: real_path(&file.path),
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
    let spared = workspace.left_out().spared();
    let mut admit = |members: &mut Vec<Member>, path: &Path, project: &Arc<Project>, links_in: bool| {
        let real = real_path(path);
        if let Some(&known) = index.get(&real) {
            return Some(known);
        }
        let file = match workspace.sources.overlay.is_file(path).then(|| workspace.sources.overlay.kind_of(path)) {
            Some(FileKind::Json | FileKind::Blank | FileKind::Other) => return None,
            // A link to an archive is reason enough to look inside.
            Some(FileKind::Zip) => workspace.file(path).ok().filter(|file| file.survey.root_namespace.is_some())?,
            _ => workspace.file(path).ok()?,
        };
        let may_be_written = project.owns(path) && !project.config.excludes(path) && !spared.contains(path);
        let follows = may_be_written && (links_in || !is_ecore(path));
        let choice = choose_metamodels(workspace, project, &file).ok().map(Arc::new);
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
        for source in neighbour.held.iter().filter_map(|id| missing_ids.get(id)).flatten() {
            edges.extend(admit(&mut members, source, &neighbour.project, true).map(|source| (source, holder)));
        }
    }
    let given = members.len();
    let mut next = 0;
    while let Some(member) = members.get(next) {
        let project = Arc::clone(&member.project);
        for (uri, path) in linked_files(workspace, &project, &member.file.path, &member.file.survey.uris) {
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
