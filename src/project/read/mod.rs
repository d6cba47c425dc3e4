//! Reads one file: plain, zipped, or in a jar.

pub(super) mod archive;
pub(super) mod digest;
pub(super) mod disk;
pub(super) mod file;
pub(super) mod jar;
pub(super) mod other_formats;
mod repack;
pub(super) mod sniff;
