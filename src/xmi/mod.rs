//! Bytes to model and source spans; edits to splices.

mod beside_hrefs;
mod charset;
mod declaration;
mod doctype;
mod encoding;
mod infer;
mod link;
mod load;
mod names;
mod naming;
mod opposites;
mod outline;
mod plain;
mod roots;
mod scan;
mod survey;
mod tag;
pub mod uri;
mod verify;
mod write;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use rustc_hash::FxHashMap;

use crate::ecore::{ClassId, Metamodel, ReadError};
use crate::model::{Access, Basis, Model, Renames, ResourceId};
pub use declaration::is_xml_1_1;
pub use encoding::{Encoding, MAX_FILE_SIZE, decode};
pub use opposites::is_proxy;
pub use outline::{Attribute, ElementId, Outline};
pub use scan::check_well_formed;
pub use survey::Survey;
pub use tag::{class_spans, name_spans};
pub use verify::{changed_elements_agree, difference};
pub use write::{Changes, Splice, apply_splices, changes, declarations, links_by_id, text_splices, written_token};

/// A decoded file.
#[derive(Clone, Debug)]
pub struct Source {
    pub path: PathBuf,
    pub text: Arc<String>,
    pub encoding: Encoding,
    pub access: Access,
    /// A count that its bytes are added to as they are read, for a progress bar.
    pub bytes_read: Option<Arc<AtomicU64>>,
}

/// Gives the file that a URI in another file means.
pub type Locate<'a> = &'a (dyn Fn(ResourceId, &str) -> Option<ResourceId> + Sync);

/// How parts of the files are to be read, against what they say, by the offset of each part.
#[derive(Debug, Default)]
pub struct Readings {
    /// The class of an element, and the index of the version that tells it.
    pub classes: FxHashMap<(ResourceId, u32), (ClassId, usize)>,
    pub links: FxHashMap<(ResourceId, u32), Meaning>,
}

/// Where a link was meant to lead.
#[derive(Clone, Copy, Debug)]
pub struct Meaning {
    /// The offset of the target's element, unless the target is gone.
    pub target: Option<(ResourceId, u32)>,
    /// `None` if the files themselves show it.
    pub version: Option<usize>,
    pub guess: bool,
}

/// Each round can name the classes of one more level of elements that lack a type.
const INFERENCE_ROUNDS: usize = 6;

/// Loads files as one model. Only malformed XML stops it.
pub fn load(
    meta: &Arc<Metamodel>,
    sources: &[Source],
    renames: &Renames,
    readings: &Readings,
    locate: Locate<'_>,
) -> Result<Model, (ResourceId, ReadError)> {
    let classes = readings.classes.iter().map(|(&at, &(class, version))| (at, (class, Basis::Version(version))));
    let mut assumptions = infer::Assumptions { classes: classes.collect(), ..Default::default() };
    let (mut round, mut is_first_load) = (0, true);
    loop {
        let mut model = Model::new(Arc::clone(meta));
        let settled = assumptions.xml_names.len();
        for (id, source) in (0..).map(ResourceId).zip(sources) {
            let bytes_read = source.bytes_read.as_deref().filter(|_| is_first_load);
            if load::load(&mut model, source, renames, &assumptions, bytes_read).map_err(|error| (id, error))? {
                assumptions.xml_names.insert(id);
            }
        }
        is_first_load = false;
        if assumptions.xml_names.len() > settled {
            continue;
        }
        let is_plain = |id: &ResourceId| naming::fits_ecore_names(&model, *id, &sources[id.index()], renames);
        let plain: Vec<ResourceId> = model.resource_ids().filter(|id| round == 0 && is_plain(id)).collect();
        if !plain.is_empty() {
            assumptions.xml_names.retain(|id| !plain.contains(id));
            assumptions.ecore_names.extend(plain);
            continue;
        }
        let has_dangling_links = link::link(&mut model, renames, readings, locate);
        round += 1;
        if round > INFERENCE_ROUNDS || !infer::extend(&model, has_dangling_links, &mut assumptions) {
            return Ok(model);
        }
    }
}

/// Does two jobs on so many bytes, at once if they are many. It takes a thread of its own, since files are read inside
/// caches whose callers may not wait on rayon.
pub fn side_by_side<A: Send, B>(bytes: usize, first: impl FnOnce() -> A + Send, second: impl FnOnce() -> B) -> (A, B) {
    if bytes < 4 << 20 {
        return (first(), second());
    }
    std::thread::scope(|scope| {
        let (first, second) = (scope.spawn(first), second());
        (first.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), second)
    })
}
