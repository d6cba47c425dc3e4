//! Reads XML files, visits every attribute of every element, and prints how many bytes they hold.
//!
//! usage: bare-pass FILE, or bare-pass --list FILE_OF_PATHS

use quick_xml::events::Event;

fn pass(text: &str) -> Result<usize, quick_xml::Error> {
    let mut reader = quick_xml::Reader::from_str(text);
    let mut bytes = 0;
    loop {
        match reader.read_event()? {
            Event::Start(element) | Event::Empty(element) => {
                for attribute in element.attributes() {
                    bytes += attribute?.value.len();
                }
            }
            Event::Eof => return Ok(bytes),
            _ => {}
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let bytes = match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [file] => pass(&std::fs::read_to_string(file)?)?,
        // Of a repository's files, a few are malformed or in another encoding.
        [flag, list] if flag == "--list" => {
            let of = |path: &str| pass(&std::fs::read_to_string(path).ok()?).ok();
            std::fs::read_to_string(list)?.lines().filter_map(of).sum()
        }
        _ => return Err("usage: bare-pass FILE, or bare-pass --list FILE_OF_PATHS".into()),
    };
    println!("{bytes}");
    Ok(())
}
