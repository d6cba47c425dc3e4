//! Types all that a metamodel and some Complete OCL files declare.

use std::sync::Arc;

use super::error::{Error, fail};
use super::expression::{Body, Routine};
use super::invariant::Invariant;
use super::reads::Reads;
use super::syntax::{Clause, ClauseKind, Document, Term, TypeName, Variable, parse};
use super::types::Type;
use super::typing::{self, Names, Scope};
use crate::ecore::{ClassId, Declaration, Metamodel, Role};

/// Where something is declared.
#[derive(Clone, Copy, Debug)]
pub enum Place {
    /// The index of a file of the metamodel, and a line.
    Metamodel(usize, usize),
    /// The index of a document, and an offset.
    Document(usize, usize),
}

#[derive(Default)]
pub struct Definitions {
    routines: Arc<[Routine]>,
    pub invariants: Vec<Arc<Invariant>>,
    /// What cannot be used or cannot hold, and why.
    pub notes: Vec<(Place, String)>,
}

/// A routine whose body is yet to be typed.
enum Pending<'a> {
    Text(&'a Declaration),
    Clause(usize, &'a Clause, &'a Term),
}

fn unusable(meta: &Metamodel, class: ClassId, name: &str, why: &str) -> String {
    format!("`{name}` of {} is not evaluated: {why}", meta[class].name)
}

/// An error in an annotation, with the words at which it is.
fn near(text: &str, error: &Error) -> String {
    let rest: Vec<&str> = text.get(error.at..).unwrap_or_default().split_whitespace().take(3).collect();
    if rest.is_empty() {
        error.message.clone()
    } else {
        format!("{}, at `{}`", error.message, crate::model::shorten(&rest.join(" ")))
    }
}

fn context_class(meta: &Metamodel, clause: &Clause) -> Result<ClassId, Error> {
    match (Names { meta, near: None }).resolve(&TypeName::Named(clause.context.clone(), clause.at))? {
        Type::Class(class) => Ok(class),
        _ => fail(clause.at, "its context is no class"),
    }
}

impl Document {
    /// Whether it speaks of some class of this metamodel.
    pub fn concerns(&self, meta: &Metamodel) -> bool {
        let is_own = |class: ClassId| meta.is_builtin(class) == meta.paths.is_empty();
        self.clauses.iter().any(|clause| context_class(meta, clause).is_ok_and(is_own))
    }
}

impl Definitions {
    pub fn new(meta: &Metamodel, documents: &[&Document]) -> Self {
        let mut all = Self::default();
        all.add_routines(meta, documents);
        for declared in &meta.declarations {
            if let Role::Invariant { is_listed, message } = &declared.role {
                all.add_annotation(meta, declared, *is_listed, message.as_deref());
            }
        }
        for (index, document) in documents.iter().enumerate() {
            document.clauses.iter().for_each(|clause| all.add_clause(meta, (index, document), clause));
        }
        all
    }

    fn add_routines(&mut self, meta: &Metamodel, documents: &[&Document]) {
        let (mut routines, mut pending) = (Vec::new(), Vec::new());
        for declared in &meta.declarations {
            let (parameters, result, feature) = match &declared.role {
                Role::Invariant { .. } => continue,
                Role::Derivation(feature) => (None, Type::of_feature(meta, *feature), Some(*feature)),
                Role::Operation { parameters, result } => {
                    let typed = parameters.iter().map(|(name, typing)| (name.clone(), Type::of_typing(meta, *typing)));
                    (Some(typed.collect()), Type::of_typing(meta, *result), None)
                }
            };
            routines.push(Routine {
                class: declared.class,
                name: declared.name.clone(),
                parameters,
                result,
                feature,
                body: None,
            });
            pending.push(Pending::Text(declared));
        }
        for (index, clause) in documents.iter().enumerate().flat_map(|(n, own)| own.clauses.iter().map(move |c| (n, c)))
        {
            let Ok((ClauseKind::Definition { parameters, ty }, term)) = &clause.content else { continue };
            match signature(meta, clause, parameters.as_deref(), ty.as_ref()) {
                Ok(routine) => {
                    routines.push(routine);
                    pending.push(Pending::Clause(index, clause, term));
                }
                Err(error) => self.note_clause(index, clause, &error),
            }
        }
        for (number, pending) in pending.into_iter().enumerate() {
            let own = &routines[number];
            let typed = |text: &Arc<str>, term: &Term| {
                let mut scope = Scope::new(meta, &routines, own.class, text);
                own.parameters.iter().flatten().for_each(|(name, ty)| _ = scope.bind(Some(name), ty.clone()));
                typing::body(scope, term)
            };
            let body = match pending {
                Pending::Text(Declaration { text: None, .. }) => None,
                Pending::Text(declared @ Declaration { text: Some(text), .. }) => {
                    let body = parse(text).and_then(|term| typed(&text.as_str().into(), &term));
                    body.map_err(|error| self.note_annotation(meta, declared, &near(text, &error))).ok()
                }
                Pending::Clause(index, clause, term) => {
                    typed(&documents[index].text, term).map_err(|error| self.note_clause(index, clause, &error)).ok()
                }
            };
            if let Some(body) = body.as_ref().filter(|_| routines[number].result == Type::Any) {
                routines[number].result = body.expression.ty.clone();
            }
            routines[number].body = body;
        }
        self.routines = routines.into();
    }

    fn note_annotation(&mut self, meta: &Metamodel, declared: &Declaration, why: &str) {
        let place = Place::Metamodel(declared.place.0, declared.place.1);
        self.notes.push((place, unusable(meta, declared.class, &declared.name, why)));
    }

    fn note_clause(&mut self, document: usize, clause: &Clause, error: &Error) {
        let name = if clause.name.is_empty() { "an invariant".to_owned() } else { format!("`{}`", clause.name) };
        let class = clause.context.last().map_or("", String::as_str);
        self.notes.push((
            Place::Document(document, error.at),
            format!("{name} of {class} is not evaluated: {}", error.message),
        ));
    }

    fn add(&mut self, meta: &Metamodel, place: Place, invariant: Invariant) {
        if let Some(test) = invariant.hopeless_closure() {
            let (name, class) = (&invariant.name, &meta[invariant.class].name);
            let advice = "Start the closure one step on, as in `parent->closure(parent)->excludes(self)`";
            self.notes.push((
                place,
                format!("in `{name}` of {class}, `{test}` can never hold, since a closure has its sources. {advice}"),
            ));
        }
        self.invariants.push(Arc::new(invariant));
    }

    fn add_annotation(&mut self, meta: &Metamodel, declared: &Declaration, is_listed: bool, message: Option<&str>) {
        let text = declared.text.as_deref().unwrap_or_default();
        let message = message.and_then(|text| {
            typing::body(Scope::new(meta, &self.routines, declared.class, &text.into()), &parse(text).ok()?).ok()
        });
        match self.invariant(meta, declared.class, (&declared.name, "self"), text) {
            Ok(own) => self.add(
                meta,
                Place::Metamodel(declared.place.0, declared.place.1),
                Invariant { is_listed, message, ..own },
            ),
            Err(why) => self.note_annotation(meta, declared, &why),
        }
    }

    fn add_clause(&mut self, meta: &Metamodel, (index, document): (usize, &Document), clause: &Clause) {
        let (message, term) = match &clause.content {
            Ok((ClauseKind::Invariant { message }, term)) => (message, term),
            Ok(_) => return,
            Err(error) => return self.note_clause(index, clause, error),
        };
        let typed = context_class(meta, clause).and_then(|class| {
            let scope = || {
                let mut scope = Scope::new(meta, &self.routines, class, &document.text);
                clause.alias.iter().for_each(|alias| scope.alias(alias));
                scope
            };
            let line = || document.text[..clause.at].matches('\n').count() + 1;
            let name =
                if clause.name.is_empty() { format!("{}_{}", meta[class].name, line()) } else { clause.name.clone() };
            let message = message.as_ref().map(|term| typing::body(scope(), term)).transpose()?;
            let variable = clause.alias.clone().unwrap_or_else(|| "self".to_owned());
            Ok(Invariant { message, variable, ..self.of_body(meta, class, name, typing::body(scope(), term)?)? })
        });
        match typed {
            Ok(invariant) => self.add(meta, Place::Document(index, clause.at), invariant),
            Err(error) => self.note_clause(index, clause, &error),
        }
    }

    /// The invariant of this name and text, in which `variable` is another name for `self`.
    pub fn invariant(
        &self,
        meta: &Metamodel,
        class: ClassId,
        (name, variable): (&str, &str),
        text: &str,
    ) -> Result<Invariant, String> {
        let mut scope = Scope::new(meta, &self.routines, class, &text.into());
        scope.alias(variable);
        let body = parse(text).and_then(|term| typing::body(scope, &term));
        let invariant = body.and_then(|body| self.of_body(meta, class, name.to_owned(), body));
        invariant.map(|own| Invariant { variable: variable.to_owned(), ..own }).map_err(|error| near(text, &error))
    }

    fn of_body(&self, meta: &Metamodel, class: ClassId, name: String, body: Body) -> Result<Invariant, Error> {
        if body.expression.ty != Type::Boolean {
            return fail(
                body.expression.source.1.start,
                format!("it is {}, and not Boolean", body.expression.ty.name(meta)),
            );
        }
        let (reads, routines) = (Reads::of(&body.expression, &self.routines), Arc::clone(&self.routines));
        Ok(Invariant {
            name,
            class,
            variable: "self".to_owned(),
            is_listed: true,
            reads,
            body,
            message: None,
            routines,
        })
    }
}

/// The routine of a `def`, `derive` or `body`, as yet without its body.
fn signature(
    meta: &Metamodel,
    clause: &Clause,
    parameters: Option<&[Variable]>,
    ty: Option<&TypeName>,
) -> Result<Routine, Error> {
    let class = context_class(meta, clause)?;
    let resolve =
        |name: Option<&TypeName>| name.map_or(Ok(Type::Any), |name| Names { meta, near: Some(class) }.resolve(name));
    let parameter = |variable: &Variable| Ok((variable.name.clone(), resolve(variable.ty.as_ref())?));
    let parameters = parameters.map(|all| all.iter().map(parameter).collect::<Result<Vec<_>, Error>>()).transpose()?;
    let feature = meta.feature_named(class, &clause.name).filter(|_| parameters.is_none());
    let result = feature.map_or_else(|| resolve(ty), |feature| Ok(Type::of_feature(meta, feature)))?;
    Ok(Routine { class, name: clause.name.clone(), parameters, result, feature, body: None })
}
