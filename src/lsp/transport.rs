//! Carries messages over standard input and output. One that cannot be read costs only itself.

use std::io::{self, BufRead, Read};
use std::thread::JoinHandle;

use lsp_server::{Connection, Message};

/// The server's end of the connection, and the thread that writes until that end is dropped.
pub fn stdio() -> (Connection, JoinHandle<io::Result<()>>) {
    let (server, Connection { sender, receiver }) = Connection::memory();
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(body) = read_body(&mut input) {
            match serde_json::from_str::<Message>(&without_lone_surrogates(&String::from_utf8_lossy(&body))) {
                Ok(message) => drop(sender.send(message)),
                Err(error) => tracing::warn!("a message cannot be read: {error}"),
            }
        }
    });
    let write = move || receiver.into_iter().try_for_each(|message| message.write(&mut io::stdout().lock()));
    (server, std::thread::spawn(write))
}

/// `None` at the end of the input, or once it is unknown where the next message begins.
fn read_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut header = String::new();
        input.read_line(&mut header).ok().filter(|&count| count > 0)?;
        match header.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => length = value.trim().parse().ok(),
            Some(_) => {}
            None => break,
        }
    }
    let Some(length) = length else {
        tracing::warn!("a message has no Content-Length");
        return None;
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&count| count as u64 == length)?;
    Some(body)
}

/// An editor's buffer may hold half of a surrogate pair, which a Rust string cannot. U+FFFD is as wide.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut result, mut rest) = (String::with_capacity(json.len()), json);
    while let Some(start) = rest.find('\\') {
        result += &rest[..start];
        rest = &rest[start..];
        let (length, replacement) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => (12, None),
            (Some(0xD800..=0xDFFF), _) => (6, Some("\\uFFFD")),
            _ => (if rest.starts_with("\\\\") { 2 } else { 1 }, None),
        };
        result += replacement.unwrap_or(&rest[..length]);
        rest = &rest[length..];
    }
    result + rest
}

#[test]
fn only_a_lone_surrogate_is_replaced() {
    let json = r#""\ud83d\ude00 \ud83d \\ud83d \ude00\ud83d\n""#;
    let text: String = serde_json::from_str(&without_lone_surrogates(json)).unwrap();
    assert_eq!(text, "😀 \u{FFFD} \\ud83d \u{FFFD}\u{FFFD}\n");
}
