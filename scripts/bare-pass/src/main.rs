//! Reads an XML file, visits every attribute of every element, and prints how many bytes they hold.

use quick_xml::events::Event;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::fs::read_to_string(std::env::args().nth(1).ok_or("usage: bare-pass FILE")?)?;
    let mut reader = quick_xml::Reader::from_str(&text);
    let mut bytes = 0;
    loop {
        match reader.read_event()? {
            Event::Start(element) | Event::Empty(element) => {
                for attribute in element.attributes() {
                    bytes += attribute?.value.len();
                }
            }
            Event::Eof => break,
            _ => {}
        }
    }
    println!("{bytes}");
    Ok(())
}
