//! Stage 6: shows that each edit is in the new text, so that a bug in emfix never reaches a file.

use std::sync::Arc;

use super::check;
use super::load::Loaded;
use super::plan::takes_back_accident;
use crate::model::{Addresser, Model, Op, ResourceId, Span};
use crate::project::{Error, ErrorKind};
use crate::repair::{self, Entry};
use crate::xmi::{self, Changes};

/// So many bytes take long enough to load that it is not done more often than need be.
const LARGE: usize = 4 << 20;

pub(super) fn is_large(loaded: &Loaded) -> bool {
    loaded.members.iter().map(|member| member.file.text.len()).sum::<usize>() > LARGE
}

/// Whether the new text will not yet say all that the edited model does.
pub(super) fn is_in_doubt(loaded: &Loaded, journal: &[Entry]) -> bool {
    journal.iter().any(takes_back_accident) || loaded.model.has_doubtful_links()
}

/// Loads the new texts, and refuses them unless they say what the edited model does.
pub(super) fn read_back(
    loaded: &Loaded,
    journal: &[Entry],
    changes: &Changes,
    texts: &[Arc<String>],
) -> Result<Model, Error> {
    let model = loaded
        .reload(texts)
        .map_err(|(resource, error)| bad_text_error(loaded, resource, &format!("is malformed at {error}")))?;
    // The model knows only the outside of an element that is restored or cut, so the two cannot be compared.
    if journal.iter().any(takes_back_accident) {
        return match journal.iter().find(|entry| !is_spliced(&loaded.model, &entry.op, changes)) {
            Some(Entry { op, .. }) => {
                let what = format!("lacks an edit of {}", Addresser::new(&loaded.model).label(op.object()));
                Err(bad_text_error(loaded, loaded.model[op.object()].resource, &what))
            }
            None => Ok(model),
        };
    }
    match xmi::difference(&loaded.model, &model) {
        Some(place) => Err(bad_text_error(loaded, ResourceId(0), &format!("reads back differently at {place}"))),
        None => Ok(model),
    }
}

/// Whether some splice makes an edit that takes back an accident. Others are left to the check of the whole run.
fn is_spliced(model: &Model, op: &Op, changes: &Changes) -> bool {
    let file = changes.files.iter().find(|file| file.0 == model[op.object()].resource);
    let splices = file.map_or(&[][..], |file| &file.1);
    let is_replaced = |span: Span| {
        let before = splices.partition_point(|splice| splice.span.start <= span.start);
        splices[..before].last().is_some_and(|splice| span.end <= splice.span.end)
    };
    match op {
        Op::Respell { spans, .. } => spans.iter().all(|&span| is_replaced(span)),
        Op::Cut { span, .. } => is_replaced(*span),
        Op::Delete { object } => model.is_new(*object) || is_replaced(model[*object].span),
        // Its line ends may have been converted.
        Op::Restore { text, .. } => {
            let first_line = text.lines().next().unwrap_or_default();
            splices.iter().any(|splice| splice.text.contains(first_line))
        }
        _ => true,
    }
}

/// Whether a large text is shown to have its edits, and no problem, without being loaded again.
pub(super) fn holds_without_reload(loaded: &Loaded, changes: &Changes, result: &repair::Outcome) -> bool {
    let (model, constraints) = (&loaded.model, &loaded.book.constraints);
    let is_plain = |entry: &Entry| match &entry.op {
        Op::Link { .. } | Op::Create { .. } | Op::Add { .. } | Op::Unlink { .. } | Op::WriteEnd { .. } => true,
        Op::Drop { value, .. } => !model.meta[value.feature].containment,
        _ => false,
    };
    is_large(loaded)
        && changes.reaimed.is_empty()
        && constraints.ids().all(|id| constraints[id].ocl.is_none())
        // An element that is parsed on its own is read as XML 1.0.
        && !model.resources.iter().any(|resource| xmi::is_xml_1_1(&resource.text))
        && result.journal.iter().all(is_plain)
        && result.obstacles.iter().all(Option::is_none)
        && xmi::changed_elements_agree(model, changes)
        && check::findings(loaded).iter().all(|finding| !finding.stands(model, constraints))
}

fn bad_text_error(loaded: &Loaded, resource: ResourceId, what: &str) -> Error {
    let message = format!("the repaired text {what}, so the file is left as it was; please report this");
    Error::new(ErrorKind::Internal, &loaded.model[resource].path, message)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::fixture;
    use crate::model::ObjectId;
    use crate::xmi::Splice;

    #[test]
    fn an_accident_that_no_splice_takes_back_is_seen() {
        let model = fixture::graph(&fixture::graphs(), r#"<a name="x"/><a name="y"/>"#);
        let (object, other) = (ObjectId(2), ObjectId(3));
        let (span, class, feature) = (model[object].span, model[object].class, model[object].feature);
        let text = "<a name=\"z\"/>".to_owned();
        let changes = |span, text: &str| Changes {
            files: vec![(ResourceId(0), vec![Splice { span, text: text.to_owned() }])],
            reaimed: Vec::new(),
        };
        for op in [
            Op::Delete { object },
            Op::Cut { object, span },
            Op::Respell { object, spans: vec![span], name: text.clone() },
            Op::Restore { object, feature, index: 0, class, text: text.clone(), namespaces: Vec::new() },
        ] {
            assert!(is_spliced(&model, &op, &changes(span, &text)), "{op:?}");
            assert!(!is_spliced(&model, &op, &changes(model[other].span, "")), "{op:?}");
        }
    }
}
