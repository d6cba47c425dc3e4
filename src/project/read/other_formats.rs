//! Recognises files that are not XML at all, so that an error can name the format instead of an XML fault.

/// How many of a file's first bytes are looked at.
pub const HEAD: usize = 4096;

const SIGNATURES: &[(&[u8], &str)] = &[
    (b"\x89emf\n\r\x1A\n", "an EMF binary resource, which emfix does not read; save it as XMI"),
    (b"\x1F\x8B", "gzip data, not XML; unpack it first"),
    (b"BZh", "bzip2 data, not XML; unpack it first"),
    (b"\xFD7zXZ\0", "xz data, not XML; unpack it first"),
    (b"\x28\xB5\x2F\xFD", "Zstandard data, not XML; unpack it first"),
    (b"7z\xBC\xAF\x27\x1C", "a 7-Zip archive, not XML; unpack it first"),
    (b"Rar!\x1A\x07", "a RAR archive, not XML; unpack it first"),
    (b"PK\x03\x04", "a zip archive, not XML"),
    (b"PK\x05\x06", "an empty zip archive"),
    (b"%PDF-", "a PDF document, not XML"),
    (b"\x89PNG", "a PNG image, not XML"),
    (b"\xFF\xD8\xFF", "a JPEG image, not XML"),
    (b"GIF8", "a GIF image, not XML"),
    (b"\xD0\xCF\x11\xE0", "a Microsoft Office document, not XML"),
    (b"SQLite format 3\0", "an SQLite database, not XML"),
    (b"\xAC\xED\0\x05", "a serialised Java object, not XML"),
    (b"\0GITCRYPT\0", "a file that git-crypt has encrypted; run `git-crypt unlock`"),
    (b"\0\0\xFE\xFF", UTF_32),
    (b"\xFF\xFE\0\0", UTF_32),
    (b"\0\0\0<", UTF_32),
    (b"<\0\0\0", UTF_32),
    (b"\x4C\x6F\xA7\x94", "XML in EBCDIC, which EMF does not read; save it as UTF-8"),
];

const UTF_32: &str = "text in UTF-32, which EMF does not read; save it as UTF-8";

/// Says what some bytes are, if they are evidently no XMI.
pub fn describe(bytes: &[u8], is_zipped: bool) -> Option<String> {
    let head = &bytes[..bytes.len().min(HEAD)];
    let what = match SIGNATURES.iter().find(|(signature, _)| head.starts_with(signature)) {
        Some((_, what)) => what,
        None => text_format(String::from_utf8_lossy(head).trim_start_matches('\u{FEFF}').trim_start())?,
    };
    Some(format!("{} {what}", if is_zipped { "this zip archive holds" } else { "this is" }))
}

fn text_format(text: &str) -> Option<&'static str> {
    if text.strip_prefix(['{', '[']).is_some_and(|rest| rest.trim_start().starts_with(['"', '{'])) {
        Some("JSON, not XML")
    } else if is_html(text) {
        Some("an HTML page, not a model; a download may have saved the page instead of the file")
    } else {
        None
    }
}

fn is_html(mut text: &str) -> bool {
    while let Some(end) = [("<?", "?>"), ("<!--", "-->")].iter().find(|(start, _)| text.starts_with(start)) {
        text = text.split_once(end.1).map_or("", |(_, rest)| rest.trim_start());
    }
    let tag = text.split('>').next().unwrap_or_default().to_ascii_lowercase();
    let mut words = tag.split_whitespace();
    match words.next() {
        Some("<!doctype") => words.next() == Some("html"),
        // A metamodel may have a class of that name.
        Some("<html") => !tag.contains("xmlns") || tag.contains("www.w3.org/1999/xhtml"),
        _ => false,
    }
}
