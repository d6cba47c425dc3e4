//! The trimming and completion rules of Nassar et al., for a bound or for a count in a user's constraint.
//!
//! Each rule matches the context of the count, and `s` is the node whose values are counted. It requires the
//! violation, and room wherever it adds a value. The conflict analysis draws its conclusions from these conditions.

use super::classes::Classes;
use crate::conflict::Kind;
use crate::consistency::{Bound, ConstraintSet};
use crate::ecore::{ClassId, FeatureId, Metamodel};
use crate::graph::{Assignment, Condition, Edge, Node, Pattern, Rule, Update};

pub(super) struct Count<'a> {
    pub meta: &'a Metamodel,
    pub classes: &'a Classes,
    pub constraints: &'a ConstraintSet,
    pub context: &'a Pattern,
    pub s: usize,
    pub bound: Bound,
    /// The rules are named after the feature. Otherwise a name is only a verb.
    pub is_named: bool,
}

impl Count<'_> {
    pub fn rules(&self) -> Vec<(Kind, Rule)> {
        let declared = &self.meta[self.feature()];
        match self.bound {
            _ if declared.locked.is_some() => Vec::new(),
            Bound::Lower(_, count) if !declared.has_room(count.saturating_sub(1) as usize) => Vec::new(),
            Bound::Lower(..) if !declared.is_reference() => vec![(Kind::Supply, self.on_value("supply", Update::Add))],
            Bound::Lower(_, count) => self.completion(count),
            Bound::Upper(..) if !declared.is_reference() => {
                vec![(Kind::Discard, self.on_value("discard", Update::Remove))]
            }
            Bound::Upper(..) if declared.container => Vec::new(),
            Bound::Upper(..) if declared.containment => self.trimming_of_children(),
            Bound::Upper(..) => self.trimming_of_links(),
        }
    }

    fn completion(&self, count: u32) -> Vec<(Kind, Rule)> {
        let (declared, mut all) = (&self.meta[self.feature()], Vec::new());
        if !declared.containment {
            all.push((Kind::Link, self.link(false)));
            all.extend(self.can_loop().then(|| (Kind::Loop, self.link(true))));
            if !declared.container && declared.opposite.is_some_and(|back| self.constraints.upper(back).is_some()) {
                all.push((Kind::Relink, self.relink(count)));
                all.extend(declared.is_many().then(|| (Kind::Swap, self.swap())));
            }
        }
        let has_place = |&class: &ClassId| declared.containment || !self.classes.homes(class).is_empty();
        for class in self.classes.creatable(self.feature()).filter(has_place) {
            all.push((Kind::Create(class), self.create(class)));
        }
        all
    }

    fn trimming_of_links(&self) -> Vec<(Kind, Rule)> {
        let mut all = vec![(Kind::Unlink, self.trim("unlink", false))];
        all.extend(self.can_loop().then(|| (Kind::Unloop, self.trim("unloop", true))));
        all.extend((self.constraints.lower(self.feature()) > 0).then(|| (Kind::HandOver, self.hand_over())));
        all
    }

    fn trimming_of_children(&self) -> Vec<(Kind, Rule)> {
        let (meta, feature, mut all) = (self.meta, self.feature(), Vec::new());
        let children = meta[self.target_class()].concrete_classes();
        let mut homes: Vec<FeatureId> = children.flat_map(|class| self.classes.homes(class)).copied().collect();
        homes.sort_unstable();
        homes.dedup();
        homes.retain(|&home| home == feature || meta[feature].opposite.is_none_or(|back| meta[back].lower == 0));
        for &home in &homes {
            let has_namesake = homes.iter().any(|&other| other != home && meta[other].name == meta[home].name);
            all.push((Kind::Move { home, inside: false }, self.move_child(home, false, has_namesake)));
            if home != feature && self.context.nodes[self.s].may_be(meta, meta.source_class(home)) {
                all.push((Kind::Move { home, inside: true }, self.move_child(home, true, has_namesake)));
            }
        }
        let trim = self.trim("delete", false);
        all.push((Kind::DeleteChild, Rule { deleted_nodes: vec![self.context.nodes.len()], cascades: true, ..trim }));
        all
    }

    fn feature(&self) -> FeatureId {
        self.bound.feature()
    }

    fn target_class(&self) -> ClassId {
        self.meta[self.feature()].target().unwrap_or(ClassId::UNKNOWN)
    }

    fn can_loop(&self) -> bool {
        !self.meta[self.feature()].container && self.context.nodes[self.s].may_be(self.meta, self.target_class())
    }

    fn edge(&self, source: usize, target: usize) -> Edge {
        Edge::new(self.meta, source, self.feature(), target)
    }

    /// A rule that matches the violation and changes nothing yet.
    fn rule(&self, verb: &str) -> Rule {
        let (meta, feature, node) = (self.meta, self.feature(), self.s);
        let name = match self.is_named {
            true => format!("{verb}_{}_{}", meta[meta[feature].owner].name, meta[feature].name),
            false => verb.to_owned(),
        };
        let met = match self.bound {
            Bound::Lower(_, count) => Condition::AtLeast { node, feature, count },
            Bound::Upper(_, count) => Condition::AtMost { node, feature, count },
        };
        let mut rule = Rule::new(name, self.context.clone(), Condition::And(vec![met.negated()]));
        if matches!(self.bound, Bound::Lower(..)) {
            self.narrow(&mut rule, meta.source_class(feature));
        }
        rule
    }

    fn narrow(&self, rule: &mut Rule, class: ClassId) {
        if !self.meta.conforms(rule.lhs.nodes[self.s].class, class) {
            rule.lhs.nodes[self.s].class = class;
        }
    }

    /// Where neither class extends the other, `s` keeps its own, and only a common subclass can match the edge.
    fn narrow_to_target(&self, rule: &mut Rule) {
        if self.meta.conforms(self.target_class(), rule.lhs.nodes[self.s].class) {
            self.narrow(rule, self.target_class());
        }
    }

    fn suffixed(&self, mut rule: Rule, suffix: &str) -> Rule {
        if self.is_named {
            rule.name = format!("{}_{suffix}", rule.name);
        }
        rule
    }

    fn require_room(&self, rule: &mut Rule, node: usize, feature: Option<FeatureId>) {
        if let Some((feature, count)) = feature.and_then(|feature| Some((feature, self.constraints.upper(feature)?))) {
            rule.require(Condition::AtLeast { node, feature, count }.negated());
        }
    }

    fn on_value(&self, verb: &str, update: Update) -> Rule {
        Rule { assignments: vec![Assignment { node: self.s, attribute: self.feature(), update }], ..self.rule(verb) }
    }

    /// Links `s` to `t`, or to itself, which injective matching keeps apart. For a container reference that moves `s`.
    fn link(&self, looped: bool) -> Rule {
        let mut rule = self.rule(if looped { "loop" } else { "link" });
        let t = if looped { self.s } else { rule.match_node(Node::new("t", self.target_class())) };
        if looped {
            self.narrow_to_target(&mut rule);
        }
        self.require_room(&mut rule, t, self.meta[self.feature()].opposite);
        rule.created_edges.push(self.edge(self.s, t));
        rule
    }

    /// `s` takes `t` from `o`, which is returned too.
    fn take(&self, verb: &str) -> (Rule, usize) {
        let mut rule = self.rule(verb);
        let t = rule.match_node(Node::new("t", self.target_class()));
        let o = rule.match_node(Node::new("o", self.meta.source_class(self.feature())));
        rule.lhs.edges.push(self.edge(o, t));
        rule.deleted_edges.push(self.edge(o, t));
        rule.created_edges.push(self.edge(self.s, t));
        (rule, o)
    }

    /// `s` takes `t` from `o`, which can spare it.
    fn relink(&self, count: u32) -> Rule {
        let ((mut rule, o), feature) = (self.take("relink"), self.feature());
        let count = count.max(self.constraints.lower(feature)).saturating_add(1);
        rule.require(Condition::AtLeast { node: o, feature, count });
        rule
    }

    /// An augmenting path: `s` takes `t` from `o`, which takes the free `u` instead.
    ///
    /// Any source may link any target and all share the same bounds, so no longer path is ever needed.
    fn swap(&self) -> Rule {
        let (mut rule, o) = self.take("swap");
        let u = rule.match_node(Node::new("u", self.target_class()));
        self.require_room(&mut rule, u, self.meta[self.feature()].opposite);
        rule.created_edges.push(self.edge(o, u));
        rule
    }

    /// Creates a child of `s`, or a target whose container is left open.
    fn create(&self, class: ClassId) -> Rule {
        let mut rule = self.suffixed(self.rule("create"), &self.meta[class].name);
        rule.created_nodes.push(Node::exact("t", class));
        rule.created_edges.push(self.edge(self.s, rule.lhs.nodes.len()));
        rule
    }

    /// Matches a surplus value `t` of `s`, or `s` itself if `looped`, and deletes the edge.
    fn trim(&self, verb: &str, looped: bool) -> Rule {
        let mut rule = self.rule(verb);
        let t = if looped { self.s } else { rule.match_node(Node::new("t", self.target_class())) };
        if looped {
            self.narrow_to_target(&mut rule);
        }
        let edge = self.edge(self.s, t);
        if !rule.lhs.edges.contains(&edge) {
            rule.lhs.edges.push(edge);
        }
        rule.deleted_edges.push(edge);
        rule
    }

    /// Gives a surplus link to `o`, which has room for it.
    fn hand_over(&self) -> Rule {
        let mut rule = self.trim("hand_over", false);
        let o = rule.match_node(Node::new("o", self.meta.source_class(self.feature())));
        self.require_room(&mut rule, o, Some(self.feature()));
        rule.created_edges.push(self.edge(o, self.context.nodes.len()));
        rule
    }

    /// Moves a surplus child to the containment `to` of `p` or, if `inside`, of `s` itself.
    fn move_child(&self, to: FeatureId, inside: bool, has_namesake: bool) -> Rule {
        let meta = self.meta;
        let own = if inside { "own_" } else { "" };
        let owner = if has_namesake { format!("{}_", meta[meta[to].owner].name) } else { String::new() };
        let mut rule = self.suffixed(self.trim("move", false), &format!("to_{own}{owner}{}", meta[to].name));
        if inside {
            self.narrow(&mut rule, meta.source_class(to));
        }
        let host = if inside { self.s } else { rule.match_node(Node::new("p", meta.source_class(to))) };
        self.require_room(&mut rule, host, Some(to));
        rule.created_edges.push(Edge::new(meta, host, to, self.context.nodes.len()));
        rule
    }
}
