//! Bytes to model and source spans; edits to splices.

mod encoding;
mod infer;
mod link;
mod load;
mod scan;
mod survey;
mod tag;
pub mod uri;
mod verify;
mod write;

use std::path::PathBuf;
use std::sync::Arc;

use crate::ecore::{Metamodel, ReadError};
use crate::model::{Access, Model, Renames, ResourceId};
pub use encoding::{Encoding, MAX_FILE_SIZE, decode};
pub use scan::check_well_formed;
pub use survey::Survey;
pub use verify::difference;
pub use write::{Changes, Splice, apply_splices, changes};

/// A decoded file.
#[derive(Clone, Debug)]
pub struct Source {
    pub path: PathBuf,
    pub text: Arc<String>,
    pub access: Access,
}

/// Gives the file that a URI in another file means.
pub type Locate<'a> = &'a (dyn Fn(ResourceId, &str) -> Option<ResourceId> + Sync);

/// Each round can name the classes of one more level of elements that lack a type.
const INFERENCE_ROUNDS: usize = 6;

/// Loads files as one model. Only malformed XML stops it.
pub fn load(
    meta: &Arc<Metamodel>,
    sources: &[Source],
    renames: &Renames,
    locate: Locate<'_>,
) -> Result<Model, (ResourceId, ReadError)> {
    let mut assumptions = infer::Assumptions::default();
    let mut round = 0;
    loop {
        let mut model = Model::new(Arc::clone(meta));
        for (index, source) in sources.iter().enumerate() {
            load::load(&mut model, source, renames, &assumptions).map_err(|error| (ResourceId::new(index), error))?;
        }
        link::link(&mut model, renames, locate);
        round += 1;
        if round > INFERENCE_ROUNDS || !infer::extend(&model, &mut assumptions) {
            return Ok(model);
        }
    }
}
