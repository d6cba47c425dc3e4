//! Stage 6: reads the new texts back, so that a bug in emfix never reaches a file.

use std::sync::Arc;

use super::load::Loaded;
use crate::model::{Model, Op, ResourceId};
use crate::project::{Error, ErrorKind};
use crate::repair::{self, Entry};
use crate::xmi::{self, Changes};

/// In larger texts, plain edits are only checked to be well-formed.
const ALWAYS_RELOAD_BELOW: usize = 4 << 20;

/// Loads the new texts, and refuses them unless they say what the edited model does.
pub(super) fn read_back(loaded: &Loaded, texts: &[Arc<String>], in_doubt: bool) -> Result<Model, Error> {
    let model = loaded
        .reload(texts)
        .map_err(|(resource, error)| bad_text_error(loaded, resource, &format!("is malformed at {error}")))?;
    match (!in_doubt).then(|| xmi::difference(&loaded.model, &model)).flatten() {
        Some(place) => Err(bad_text_error(loaded, ResourceId(0), &format!("reads back differently at {place}"))),
        None => Ok(model),
    }
}

/// Whether the texts are large, all is repaired, and no edit moves or renames anything.
pub(super) fn needs_no_reload(loaded: &Loaded, changes: &Changes, result: &repair::Outcome) -> bool {
    let is_plain = |entry: &Entry| match &entry.op {
        Op::Link { .. } | Op::Create { .. } | Op::Add { .. } | Op::Unlink { .. } | Op::WriteEnd { .. } => true,
        Op::Drop { value, .. } => !loaded.model.meta[value.feature].containment,
        _ => false,
    };
    loaded.model.resources.iter().map(|resource| resource.text.len()).sum::<usize>() > ALWAYS_RELOAD_BELOW
        && changes.reaimed.is_empty()
        && loaded.book.constraints.ids().all(|id| loaded.book.constraints[id].ocl.is_none())
        // An element that is checked on its own is read as XML 1.0.
        && !loaded.model.resources.iter().any(|resource| xmi::is_xml_1_1(&resource.text))
        && result.journal.iter().all(is_plain)
        && result.obstacles.iter().all(Option::is_none)
}

/// The cheap check that replaces [`read_back`] for large texts: each changed element must be well-formed.
pub(super) fn changed_elements(loaded: &Loaded, changes: &Changes) -> Result<(), Error> {
    for (resource, splices) in &changes.files {
        xmi::check_changed_elements(&loaded.model, *resource, splices)
            .map_err(|error| bad_text_error(loaded, *resource, &format!("is malformed: {}", error.message)))?;
    }
    Ok(())
}

fn bad_text_error(loaded: &Loaded, resource: ResourceId, what: &str) -> Error {
    let message = format!("the repaired text {what}, so the file is left as it was; please report this");
    Error::new(ErrorKind::Internal, &loaded.model[resource].path, message)
}
