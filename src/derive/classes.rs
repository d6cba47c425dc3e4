//! What a repair may create, and where it may put it.

use std::sync::{Arc, OnceLock};

use super::finite;
use super::impossibility::{self, Impossibility};
use crate::conflict::{Action, Kind};
use crate::ecore::{ClassId, FeatureId, Metamodel};
use crate::graph::{Condition, Node, Pattern, Rule};

/// Each answer is worked out when it is first needed.
#[derive(Debug)]
pub struct Classes {
    pub meta: Arc<Metamodel>,
    impossibilities: OnceLock<Vec<Option<Impossibility>>>,
    homes: Vec<OnceLock<Vec<FeatureId>>>,
    containers: Vec<OnceLock<Arc<Action>>>,
}

impl Classes {
    pub(super) fn new(meta: Arc<Metamodel>) -> Self {
        let (homes, containers) =
            (vec![OnceLock::new(); meta.class_count()], vec![OnceLock::new(); meta.class_count()]);
        Self { meta, impossibilities: OnceLock::new(), homes, containers }
    }

    /// Why no finite model can hold an object of this class, if none can.
    pub fn impossibility(&self, class: ClassId) -> Option<&Impossibility> {
        self.impossibilities.get_or_init(|| finite::impossibilities(&self.meta))[class.index()].as_ref()
    }

    /// The features of a class that need values which a file must give.
    pub fn required(&self, class: ClassId) -> impl Iterator<Item = FeatureId> + '_ {
        impossibility::required(&self.meta, class)
    }

    /// Whether a repair may make objects of this class.
    pub fn is_creatable(&self, class: ClassId) -> bool {
        let declared = &self.meta[class];
        let package = &self.meta[declared.package];
        let is_nameable = package.classes.get(&declared.name) == Some(&class)
            && self.meta.package(&package.ns_uri) == Some(declared.package);
        !declared.is_abstract
            && !declared.incomplete
            && is_nameable
            && package.document_root != Some(class)
            && self.impossibility(class).is_none()
    }

    /// The classes that a repair may make as values of a reference.
    pub fn creatable(&self, reference: FeatureId) -> impl Iterator<Item = ClassId> + '_ {
        impossibility::candidates(&self.meta, self.meta.source_class(reference), reference)
            .filter(|&class| self.is_creatable(class))
    }

    /// The containments that a repair may put an object of this class in, the most specific first.
    pub fn homes(&self, class: ClassId) -> &[FeatureId] {
        let meta = &self.meta;
        self.homes[class.index()].get_or_init(|| {
            let mut homes: Vec<FeatureId> =
                meta.features().filter(|&home| meta[home].is_open() && meta.can_nest(home, class)).collect();
            // An annotation's contents can hold anything, and nothing belongs there.
            homes.retain(|&home| {
                !meta.is_builtin(meta[home].owner) || meta[home].target() != meta.ecore_class("EObject")
            });
            homes.sort_by_key(|&home| meta[home].target().map(|target| meta[target].concrete.count_ones(..)));
            homes
        })
    }

    /// All classes, each after those that it requires unless they require it too.
    pub fn bottom_up(&self) -> Vec<ClassId> {
        finite::bottom_up(&self.meta)
    }

    /// The action that creates an object of this class to hold another.
    pub fn container(&self, class: ClassId) -> &Arc<Action> {
        self.containers[class.index()].get_or_init(|| {
            let mut rule =
                Rule::new(format!("container_{}", self.meta[class].name), Pattern::default(), Condition::True);
            rule.created_nodes.push(Node::exact("t", class));
            Arc::new(Action::new(rule, Kind::Container, 0))
        })
    }

    /// An action for each class that may have to be created around objects of these classes.
    pub(super) fn containers_around(&self, mut pending: Vec<ClassId>) -> Vec<Arc<Action>> {
        let meta = &*self.meta;
        let mut seen = meta.empty_class_set();
        let mut followed = rustc_hash::FxHashSet::default();
        while let Some(class) = pending.pop() {
            for &home in self.homes(class).iter().filter(|&&home| followed.insert(home)) {
                let owners = meta[meta.source_class(home)].concrete_classes();
                pending.extend(owners.filter(|&owner| self.is_creatable(owner) && !seen.put(owner.index())));
            }
        }
        let placeable = seen.ones().map(ClassId::new).filter(|&class| !self.homes(class).is_empty());
        placeable.map(|class| Arc::clone(self.container(class))).collect()
    }
}
