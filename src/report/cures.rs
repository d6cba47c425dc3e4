//! The names of the edits that apply no rule: those for a fault of the text, and those that history dictates.

/// Each kind of edit, and what its cure does.
pub const CURES: [(&str, &str); 12] = [
    ("re-aim", "leads a link to the target that it means, or keeps it there"),
    ("write-opposite", "writes the end of a link that only the other end states"),
    ("link", "puts back a link"),
    ("unlink", "removes a broken or repeated link"),
    ("set", "corrects or puts back a value"),
    ("set-id", "gives an object an id"),
    ("set-class", "states the class of an object"),
    ("unset", "removes an illegal or repeated value"),
    ("rename", "writes a name as EMF knows it, or as it was meant"),
    ("move", "moves an object that cannot stand where it does"),
    ("delete", "deletes an object that cannot stand anywhere, or was doubled"),
    ("restore", "puts back a deleted object or file"),
];

pub fn name(op: &str) -> String {
    format!("cure_{}", op.replace('-', "_"))
}
