//! Puts findings into words.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::invariants;
use super::{Binding, Cause, Lines, Problem, counted};
use crate::consistency::theory::{Layer, Uanf};
use crate::consistency::{Bound, Check, ConstraintId, Detail, Fault, Finding, Severity, Violation};
use crate::derive::Rulebook;
use crate::ecore::FeatureId;
use crate::graph::Condition;
use crate::model::{Addresser, Form, Model, ObjectId, RemarkKind, ResourceId, Span, Value};
use crate::ocl::Memory;

/// Words for a model that does not change meanwhile.
pub struct Describer<'a> {
    pub(super) model: &'a Model,
    pub(super) book: &'a Rulebook,
    pub(super) addresser: Addresser<'a>,
    /// The holders of each shared id whose links have not been listed yet.
    pub(super) shared_ids: Option<FxHashMap<(ResourceId, String), &'a [ObjectId]>>,
    lines: FxHashMap<ResourceId, Lines<'a>>,
    layers: FxHashMap<ConstraintId, Option<(Layer, Layer)>>,
    memory: Memory,
    deep_steps: usize,
}

/// The targets of a reference whose ends disagree.
pub(super) struct Ends {
    /// Those that the object itself names.
    pub written: Vec<ObjectId>,
    /// Those that name the object at the opposite end.
    pub claimed: Vec<ObjectId>,
}

impl<'a> Describer<'a> {
    /// How many objects of a list a problem names.
    pub(super) const LISTED: usize = 3;

    pub fn new(model: &'a Model, book: &'a Rulebook) -> Self {
        Self {
            model,
            book,
            addresser: Addresser::new(model),
            shared_ids: None,
            lines: FxHashMap::default(),
            layers: FxHashMap::default(),
            memory: Memory::default(),
            deep_steps: 0,
        }
    }

    pub(super) fn position(&mut self, object: ObjectId, offset: u32) -> (usize, usize) {
        let resource = self.model[object].resource;
        self.lines.entry(resource).or_insert_with(|| Lines::new(&self.model[resource].text)).position(offset as usize)
    }

    pub fn problem(&mut self, finding: &Finding, severity: Severity) -> Problem {
        let (model, constraints) = (self.model, &self.book.constraints);
        let object = finding.object();
        let text = &model.resource_of(object).text;
        let invariant = finding.constraint().and_then(|id| Some((&constraints[id], constraints[id].invariant()?)));
        let described = invariant.map(|(constraint, invariant)| {
            let own = constraint
                .message
                .as_ref()
                .map(|own| own.replace(&format!("{{{}}}", invariant.variable), &self.addresser.label(object)));
            invariants::describe((model, &mut self.addresser, &mut self.memory), invariant, object, own)
        });
        let span =
            head(text, described.as_ref().and_then(|own| own.span).unwrap_or_else(|| finding.span(model, constraints)));
        let (line, column) = self.position(object, span.start);
        let feature = match finding {
            Finding::Fault(Fault { detail: Detail::Remark(index), .. })
                if let RemarkKind::UnknownFeature(name) = &model.remarks[*index].kind =>
            {
                Some(name.clone())
            }
            _ => finding
                .feature(constraints)
                .or(described.as_ref().and_then(|own| own.feature))
                .and_then(|feature| self.feature_name(feature)),
        };
        let own = match finding {
            Finding::Violation(violation) if !constraints[violation.constraint].derived && described.is_none() => {
                Some(violation)
            }
            _ => None,
        };
        Problem {
            layer: own.and_then(|violation| Some(self.layers(violation.constraint)?.0)),
            last_layer: own.and_then(|violation| Some(self.layers(violation.constraint)?.1)),
            cause: self.cause(finding),
            likely_cause: None,
            objects: own.map(|violation| self.bindings(violation)),
            rule: finding.rule(model, constraints).to_owned(),
            severity,
            object: self.fragment(object),
            feature,
            line,
            column,
            subject: self.subject(finding, described.as_ref().map_or(&[], |own| &own.involved)),
            verdict: described.as_ref().map(|own| own.verdict),
            message: match finding {
                _ if let Some(described) = described => described.message,
                Finding::Fault(fault) => self.fault(fault),
                Finding::Violation(violation) => self.violation(violation),
            },
            broken_by: None,
            unrepaired: None,
            source: Some((Arc::clone(text), span)),
        }
    }

    /// In a chain of a million faulty objects, the paths alone would fill terabytes.
    fn fragment(&mut self, object: ObjectId) -> String {
        /// An object that lies deeper gets its path only while the steps of all such paths are within a limit.
        const VERY_DEEP: usize = 200;
        const STEPS: usize = 100_000;
        let depth = self.addresser.depth(object).0;
        if depth > VERY_DEEP && self.model.id(object).is_none() {
            if self.deep_steps > STEPS {
                return String::new();
            }
            self.deep_steps += depth;
        }
        self.addresser.fragment(object)
    }

    fn cause(&self, finding: &Finding) -> Option<Cause> {
        let (model, constraints, object) = (self.model, &self.book.constraints, finding.object());
        match (finding.check(model, constraints)?, finding) {
            (Check::TooFewValues, _) => {
                let (class, feature) = (&model.meta[model[object].class], &model.meta[finding.feature(constraints)?]);
                Some(Cause::Bound(format!("{}.{}", class.name, feature.name)))
            }
            (Check::UnreachableLink, Finding::Fault(Fault { detail: Detail::Value(link), .. })) => {
                Some(Cause::File(model.text(object, link).split('#').next()?.to_owned()))
            }
            (_, Finding::Fault(Fault { detail: Detail::Remark(index), .. })) => match &model.remarks[*index].kind {
                RemarkKind::UnknownNamespace(uri) | RemarkKind::ProxyOfUnknownNamespace(uri) => {
                    Some(Cause::Namespace(uri.clone()))
                }
                _ => None,
            },
            _ => None,
        }
    }

    pub(super) fn feature_name(&self, feature: FeatureId) -> Option<String> {
        (!feature.is_stand_in() || feature == FeatureId::XMI_ID).then(|| self.model.meta[feature].name.clone())
    }

    /// The largest layer that the model satisfies and the last, for a constraint that has a normal form.
    fn layers(&mut self, id: ConstraintId) -> Option<(Layer, Layer)> {
        let (model, condition) = (self.model, &self.book.constraints[id].condition);
        *self.layers.entry(id).or_insert_with(|| {
            let form = Uanf::of(&model.meta, condition).ok()?;
            // A constraint that fails and has no deeper layer needs no search.
            Some((if form.nesting_level() <= 2 { -1 } else { form.kmax(model) }, form.last_layer()))
        })
    }

    /// The name of each node of a violation, with its object.
    fn nodes(&self, violation: &Violation) -> Vec<(&'a str, ObjectId)> {
        let Condition::Forall(graph, _) = &self.book.constraints[violation.constraint].condition else {
            return Vec::new();
        };
        graph.nodes.iter().map(|node| node.name.as_str()).zip(violation.objects.iter().copied()).collect()
    }

    fn bindings(&mut self, violation: &Violation) -> Vec<Binding> {
        let (model, home) = (self.model, self.model[violation.subject].resource);
        let bindings = self.nodes(violation).into_iter().map(|(node, object)| Binding {
            node: node.to_owned(),
            object: self.addresser.fragment(object),
            path: (model[object].resource != home)
                .then(|| crate::project::shown(&model.resource_of(object).path).display().to_string()),
        });
        bindings.collect()
    }

    /// A constraint's own message may name a node in braces.
    fn occurrence(&mut self, violation: &Violation) -> String {
        let constraint = &self.book.constraints[violation.constraint];
        let labels: Vec<_> =
            self.nodes(violation).into_iter().map(|(node, object)| (node, self.addresser.label(object))).collect();
        let mut unnamed: Vec<&(&str, String)> = labels.iter().collect();
        let template = constraint.message.clone().unwrap_or_else(|| format!("{} does not hold", constraint.name));
        let mut pieces = template.split('{');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            match piece
                .split_once('}')
                .and_then(|(name, rest)| Some((labels.iter().find(|label| label.0 == name)?, rest)))
            {
                Some(((node, label), rest)) => {
                    unnamed.retain(|other| other.0 != *node);
                    text.extend([label.as_str(), rest]);
                }
                None => text.extend(["{", piece]),
            }
        }
        let details: Vec<String> = unnamed.iter().map(|(node, label)| format!("{node} = {label}")).collect();
        if details.is_empty() { text } else { format!("{text} ({})", details.join(", ")) }
    }

    fn violation(&mut self, violation: &Violation) -> String {
        let (model, constraint) = (self.model, &self.book.constraints[violation.constraint]);
        let Some(bound) = constraint.bound() else {
            return self.occurrence(violation);
        };
        let (object, feature) = (violation.subject, bound.feature());
        let (label, name) = (self.addresser.label(object), &model.meta[feature].name);
        match bound {
            Bound::Lower(_, 1) => format!("{label} has no `{name}`, which is required"),
            Bound::Lower(_, lower) => format!(
                "{label} has {} in `{name}`, and needs at least {lower}",
                counted(model.count(object, feature), "value")
            ),
            Bound::Upper(_, upper) if self.is_mismatch(violation) => {
                let Ends { written, claimed } = self.disagreeing_ends(object, feature);
                let opposite = model.meta[feature].opposite.map_or("", |opposite| &model.meta[opposite].name);
                let own = if written.is_empty() {
                    format!("has room for {upper} in `{name}`")
                } else {
                    format!("has {} as `{name}`", self.labels(&written))
                };
                format!("{label} {own}, but is in `{opposite}` of {}", self.labels(&claimed))
            }
            Bound::Upper(_, upper) => format!(
                "{label} has {} values in `{name}`, and may have at most {upper}",
                model.sound_values(object, feature).count()
            ),
        }
    }

    pub(super) fn is_mismatch(&self, violation: &Violation) -> bool {
        Finding::Violation(violation.clone()).check(self.model, &self.book.constraints) == Some(Check::OppositeMismatch)
    }

    pub(super) fn disagreeing_ends(&self, object: ObjectId, reference: FeatureId) -> Ends {
        let values = self.model.values(object, reference);
        Ends {
            written: values.iter().filter(|value| value.is_written()).filter_map(Value::target).collect(),
            claimed: values.iter().filter(|value| value.form == Form::Implied).filter_map(Value::target).collect(),
        }
    }

    fn labels(&mut self, objects: &[ObjectId]) -> String {
        let listed = objects.iter().take(Self::LISTED);
        let mut labels: Vec<String> = listed.map(|&object| self.addresser.label(object)).collect();
        if objects.len() > Self::LISTED {
            labels.push(format!("{} more", objects.len() - Self::LISTED));
        }
        labels.join(" and ")
    }
}

/// Narrows the span of an element to the name in its start tag.
fn head(text: &str, span: Span) -> Span {
    let part = &text[span.range()];
    match part.starts_with('<').then(|| part.find([' ', '\t', '\r', '\n', '/', '>'])).flatten() {
        Some(end) => Span { end: span.start + end as u32, ..span },
        None => span,
    }
}
