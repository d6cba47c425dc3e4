//! What keeps EMF from loading a file that has no metamodel here, whichever metamodel it is given.

use std::sync::Arc;

use crate::consistency::{Check, Severity, Subject};
use crate::project::{Error, File, Unmodelled, has_extension};
use crate::report::{Cause, Lines, Problem};
use crate::xmi::{ElementId, Outline};

/// A template for XML need not be XML itself.
const TEMPLATE_EXTENSIONS: [&str; 14] =
    ["egl", "erb", "ftl", "hbs", "in", "j2", "jet", "jinja", "jsp", "mustache", "template", "tmpl", "tpl", "vm"];

/// A file that is no XML fails, unless it is a template or has entities, which EMF expands and emfix refuses.
pub fn severity_of_malformed(file: &File) -> Severity {
    let has_doctype = file.text.split_once("<!DOCTYPE").is_some_and(|(_, rest)| rest.contains("<!ENTITY"));
    let is_template = TEMPLATE_EXTENSIONS.iter().any(|extension| has_extension(&file.path, extension));
    if (has_doctype || is_template) && !file.text.contains("<<<<<<<") { Severity::Warning } else { Severity::Error }
}

/// The problem of a root that has no namespace, or that of another version.
pub(super) fn of_root(model: &Unmodelled) -> Option<Problem> {
    let Error { position, message, .. } = Some(&model.reason).filter(|_| model.is_unloadable)?;
    let namespace = model.file.survey.root_namespace.as_deref().unwrap_or_default();
    problem(model, namespace, position.unwrap_or((1, 1)), message)
}

/// A problem at the first use of each namespace that the project has in another version. A root that
/// cannot be loaded says it all.
pub(super) fn of_content(model: &Unmodelled, outline: &Outline) -> Vec<Problem> {
    let mut problems = Vec::new();
    for (namespace, message) in model.other_versions.iter().filter(|_| !model.is_unloadable) {
        let declarations = outline.all_attributes().iter().filter(|own| outline.unescaped(own.value) == *namespace);
        let prefixes: Vec<&str> =
            declarations.filter_map(|own| outline.source(own.name).strip_prefix("xmlns:")).collect();
        let Some(element) = outline.elements().find(|&element| uses_prefix(outline, element, &prefixes)) else {
            continue;
        };
        let span = outline.start_tag(element);
        let position = Lines::new(&outline.text).position(span.start as usize);
        if let Some(problem) = problem(model, namespace, position, message) {
            problems.push(Problem { source: Some((Arc::clone(&outline.text), span)), ..problem });
        }
    }
    problems
}

fn uses_prefix(outline: &Outline, element: ElementId, prefixes: &[&str]) -> bool {
    let class = outline.get(element, "xsi:type").or_else(|| outline.get(element, "xmi:type"));
    let name = class.as_deref().unwrap_or(outline.name(element));
    name.split_once(':').is_some_and(|(prefix, _)| prefixes.contains(&prefix))
}

fn problem(model: &Unmodelled, namespace: &str, position: (usize, usize), message: &str) -> Option<Problem> {
    let rule = Check::UnknownNamespace.name();
    let severity = model.project.config.severity(rule, &model.file.path, Severity::Error)?;
    Some(Problem {
        subject: Subject { unknown: namespace.to_owned(), ..Subject::default() },
        cause: Some(Cause::Namespace(namespace.to_owned())),
        ..Problem::new(rule, severity, position, message.to_owned())
    })
}
