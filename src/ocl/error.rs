//! Why a text is no expression of the metamodel.

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// An offset in the text.
    pub at: usize,
    pub message: String,
}

pub fn fail<T>(at: usize, message: impl Into<String>) -> Result<T, Error> {
    Err(Error { at, message: message.into() })
}
