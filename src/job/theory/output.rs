//! The result of a command as a file to write.

use std::path::Path;
use std::sync::Arc;

use crate::project::{Error, File, Rewrite, absolute};

/// The rewrite that puts a text in a file as UTF-8.
pub fn rewrite(path: &Path, text: String) -> Result<Rewrite, Error> {
    let destination = absolute(path);
    let (empty, utf8) = crate::xmi::decode(Vec::new()).map_err(|error| Error::malformed(path, error))?;
    let old = Arc::new(File::of_text(&destination, empty, utf8));
    Ok(Rewrite { old, text: Arc::new(text), destination })
}
