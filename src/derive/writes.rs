//! The rules for an OCL invariant that need no graph: one for each way to change what it reads.

use std::collections::BTreeSet;

use super::classes::Classes;
use crate::conflict::{Action, Kind, Write};
use crate::ecore::{ClassId, Metamodel};
use crate::graph::{Assignment, Condition, Edge, Node, Pattern, Rule, Update};
use crate::ocl::Invariant;

/// The most classes that are created for one reference, and the most containments for each.
const CREATED: (usize, usize) = (4, 2);

pub(super) fn writes(classes: &Classes, invariant: &Invariant) -> Vec<Action> {
    let (meta, reads, mut all) = (&*classes.meta, &invariant.reads, BTreeSet::new());
    let create = |all: &mut BTreeSet<Write>, class: ClassId| {
        all.extend(classes.homes(class).iter().take(CREATED.1).map(|&home| Write::Create(home, class)));
    };
    for &feature in reads.features.iter().filter(|&&feature| meta[feature].is_open() && !meta[feature].container) {
        let Some(target) = meta[feature].target() else {
            all.extend([Write::Set(feature), Write::Unset(feature)]);
            continue;
        };
        let created = creatable(classes, invariant, target);
        if meta[feature].containment {
            all.extend(
                created
                    .into_iter()
                    .filter(|&class| meta.can_nest(feature, class))
                    .map(|class| Write::Create(feature, class)),
            );
            all.insert(Write::Delete(feature));
            continue;
        }
        all.extend([Write::Link(feature), Write::Unlink(feature)]);
        all.extend(Node::new("", target).may_be(meta, meta[feature].owner).then_some(Write::Unloop(feature)));
        created.into_iter().for_each(|class| create(&mut all, class));
    }
    for &extent in &reads.extents {
        creatable(classes, invariant, extent).into_iter().for_each(|class| create(&mut all, class));
    }
    all.into_iter().map(|write| Action::new(rule(meta, write, &invariant.name), Kind::Write(write), 0)).collect()
}

/// Some classes for a new object of a type, those that the invariant tests for first.
fn creatable(classes: &Classes, invariant: &Invariant, ty: ClassId) -> Vec<ClassId> {
    let (meta, named) = (&*classes.meta, &invariant.reads.classes);
    let mut all: Vec<ClassId> = meta[ty].concrete_classes().filter(|&class| classes.is_creatable(class)).collect();
    all.sort_by_key(|&class| {
        let is_kind = named.iter().any(|&own| meta.conforms(class, own));
        (!named.contains(&class), !is_kind, classes.required(class).count())
    });
    all.truncate(CREATED.0.max(named.len() + 1));
    all
}

fn rule(meta: &Metamodel, write: Write, invariant: &str) -> Rule {
    let (verb, feature) = match write {
        Write::Set(feature) => ("set", feature),
        Write::Unset(feature) => ("unset", feature),
        Write::Link(feature) => ("link", feature),
        Write::Unlink(feature) => ("unlink", feature),
        Write::Unloop(feature) => ("unloop", feature),
        Write::Create(feature, _) => ("create", feature),
        Write::Delete(feature) => ("delete", feature),
    };
    let (declared, class) = (
        &meta[feature],
        if let Write::Create(_, class) = write { format!("_{}", meta[class].name) } else { String::new() },
    );
    let name = format!("{verb}_{}_{}{class}_{invariant}", meta[declared.owner].name, declared.name);
    let mut rule = Rule::new(name, Pattern::of(vec![Node::new("s", declared.owner)], Vec::new()), Condition::True);
    let edge = Edge::new(meta, 0, feature, usize::from(!matches!(write, Write::Unloop(_))));
    if matches!(write, Write::Link(_) | Write::Unlink(_) | Write::Delete(_)) {
        rule.lhs.nodes.extend(declared.target().map(|target| Node::new("t", target)));
    }
    match write {
        Write::Set(attribute) => rule.assignments.push(Assignment { node: 0, attribute, update: Update::Add }),
        Write::Unset(attribute) => rule.assignments.push(Assignment { node: 0, attribute, update: Update::Remove }),
        Write::Link(_) => rule.created_edges.push(edge),
        Write::Create(_, class) => {
            (rule.created_nodes, rule.created_edges) = (vec![Node::exact("t", class)], vec![edge])
        }
        Write::Unlink(_) | Write::Unloop(_) | Write::Delete(_) => {
            (rule.lhs.edges, rule.deleted_edges) = (vec![edge], vec![edge])
        }
    }
    if let Write::Delete(_) = write {
        (rule.deleted_nodes, rule.cascades) = (vec![1], true);
    }
    rule
}
