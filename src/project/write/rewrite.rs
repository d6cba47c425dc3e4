//! The new text of a file, and its bytes.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use crate::project::error::{Error, ErrorKind};
use crate::project::read::digest::Digest;
use crate::project::read::file::File;

/// The new text of a file.
#[derive(Clone, Debug)]
pub struct Rewrite {
    pub old: Arc<File>,
    pub text: Arc<String>,
    /// Where it goes, which is the file itself unless the user named another.
    pub destination: PathBuf,
}

impl Rewrite {
    pub fn bytes(&self) -> Result<Cow<'_, [u8]>, Error> {
        self.old.encode(&self.text).map_err(|message| Error::new(ErrorKind::Io, &self.destination, message))
    }
}

/// The bytes of a file. Those of UTF-8 text are not copied, as a model may be large.
pub enum Bytes {
    Text(Arc<String>),
    Other(Vec<u8>),
    /// There is no file.
    Nothing,
}

impl Bytes {
    pub fn digest(&self) -> Digest {
        if matches!(self, Self::Nothing) { Digest::of_nothing() } else { Digest::of(self) }
    }
}

impl std::ops::Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Text(text) => text.as_bytes(),
            Self::Other(bytes) => bytes,
            Self::Nothing => &[],
        }
    }
}

impl TryFrom<&Rewrite> for Bytes {
    type Error = Error;

    fn try_from(rewrite: &Rewrite) -> Result<Self, Error> {
        Ok(match rewrite.bytes()? {
            Cow::Borrowed(_) => Self::Text(Arc::clone(&rewrite.text)),
            Cow::Owned(bytes) => Self::Other(bytes),
        })
    }
}
