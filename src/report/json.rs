//! The JSON report.

use std::io::{self, Write};
use std::path::Path;

use serde::{Serialize, Serializer};

use super::Report;

#[derive(Serialize)]
struct Versioned<'a> {
    version: u32,
    #[serde(flatten)]
    report: &'a Report,
}

/// A file name need not be Unicode.
pub(super) fn path<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&path.display())
}

pub fn write_json(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, &Versioned { version: 1, report })?;
    writeln!(out)
}
