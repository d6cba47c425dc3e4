//! The language server, the library, and the files that ship with the binary.

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code)]
#[path = "../cli/fixture.rs"]
mod fixture;

mod client;
mod diagnostics;
mod fixes;
mod library;
mod requests;
mod shipping;
mod workspace;

/// Roads have a required town, which they name by its position.
const MAP: &str =
    "Root: towns Town * <>, roads Road * <>; Town: name EString 1, size EInt; Road: note EString, to Town 1";
const TOWNS: &str = r#"<towns name="A"/><towns name="B"/>"#;
