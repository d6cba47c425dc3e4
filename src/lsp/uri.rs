//! The `file:` URIs by which editors name their documents.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::project::absolute;

/// The file that a URI names. Only Windows can open one on another host.
pub fn path_of(uri: &str) -> Option<PathBuf> {
    spelled(uri, cfg!(windows)).map(|path| absolute(Path::new(&path)))
}

fn spelled(uri: &str, is_windows: bool) -> Option<String> {
    let rest = uri.get(5..).filter(|_| uri[..5].eq_ignore_ascii_case("file:"))?;
    let rest = percent_decode_str(rest).decode_utf8().ok()?;
    let rest = if is_windows { rest.replace('\\', "/") } else { rest.into_owned() };
    let rest = rest.strip_prefix("//localhost").filter(|path| path.starts_with('/')).unwrap_or(&rest);
    let path = rest.trim_start_matches('/');
    let has_drive =
        matches!(path.as_bytes(), [letter, b':'] | [letter, b':', b'/', ..] if letter.is_ascii_alphabetic());
    // A host follows two slashes. Java writes four, and Firefox five.
    match rest.len() - path.len() {
        _ if is_windows && has_drive => Some(format!("{}/{}", &path[..2], path[2..].trim_start_matches('/'))),
        0 => None,
        1 | 3 => Some(format!("/{path}")),
        _ => (is_windows && path.contains('/') && !path.starts_with(['?', '.'])).then(|| format!("//{path}")),
    }
}

pub fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~').remove(b':');
    let text = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let root = if cfg!(windows) && text.starts_with("//") { "" } else { "/" };
    format!("file://{root}{}", utf8_percent_encode(text.trim_start_matches('/'), ESCAPED))
}

#[test]
fn a_uri_leads_back_to_its_path() {
    for path in ["/a b/ü#.xmi", "//host/share/a.xmi"].map(|path| absolute(Path::new(path))) {
        assert_eq!(path_of(&uri_of(&path)), Some(path));
    }
}

#[test]
fn drives_and_shares_are_known_in_every_spelling() {
    for uri in ["file:///c:/a", "file:///c%3A/a", "file:/c:/a", "file://c:/a", "FILE://localhost/c:%5Ca"] {
        assert_eq!(spelled(uri, true).as_deref(), Some("c:/a"), "{uri}");
    }
    for uri in ["file://host/share/a", "file:////host/share/a", "file://///host/share/a"] {
        assert_eq!((spelled(uri, true).as_deref(), spelled(uri, false)), (Some("//host/share/a"), None), "{uri}");
    }
    for uri in ["untitled:1", "file:", "fileé", "file://./pipe/a"] {
        assert_eq!((spelled(uri, true), spelled(uri, false)), (None, None), "{uri}");
    }
}
