//! What a person does to a library by hand, as steps with a save after each.
//!
//! A step finds its place by id or by name, so it also applies to a text that the watcher has repaired.

use fastrand::Rng;

use crate::project::library;

pub const TOWN: &str = "town.xmi";
pub const BRANCH: &str = "branch.xmi";
pub const PATHS: &str = "paths.xmi";
const METAMODEL: &str = "library.ecore";

pub struct Step {
    pub file: &'static str,
    pub change: Box<dyn Fn(&str) -> String>,
}

fn step(file: &'static str, change: impl Fn(&str) -> String + 'static) -> Step {
    Step { file, change: Box::new(change) }
}

/// One file links by id, one into that, and one by path.
pub fn first_texts() -> [(&'static str, String); 3] {
    let town = r#"  <writers xmi:id="austen" name="Austen" books="emma persuasion"/>
  <writers xmi:id="eliot" name="Eliot" books="romola"/>
  <shelves xmi:id="fiction" label="Fiction"/>
  <shelves xmi:id="classics" label="Classics"/>
  <books xmi:id="emma" title="Emma" writer="austen" shelf="fiction"/>
  <books xmi:id="persuasion" title="Persuasion" writer="austen" shelf="classics"/>
  <books xmi:id="romola" title="Romola" writer="eliot" shelf="classics"/>"#;
    let branch = r#"  <writers xmi:id="hardy" name="Hardy" books="tess"/>
  <books xmi:id="tess" title="Tess" writer="hardy"><shelf href="town.xmi#fiction"/></books>"#;
    let paths = r#"  <writers name="Woolf" books="//@books.0 //@books.1"/>
  <shelves label="Left"/>
  <shelves label="Right"/>
  <books title="Orlando" writer="//@writers.0" shelf="//@shelves.0"/>
  <books title="Flush" writer="//@writers.0" shelf="//@shelves.1"/>"#;
    [(TOWN, library(town)), (BRANCH, library(branch)), (PATHS, library(paths))]
}

fn value<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    line.split_once(&format!(" {name}=\""))?.1.split('"').next()
}

fn elements<'a>(text: &'a str, tag: &str) -> Vec<&'a str> {
    text.lines().filter(|line| line.trim_start().starts_with(&format!("<{tag} "))).collect()
}

fn change_line(text: &str, id: &str, change: impl Fn(&str) -> String) -> String {
    let line = |line: &str| if value(line, "xmi:id") == Some(id) { change(line) } else { line.to_owned() };
    text.split_inclusive('\n').map(line).collect()
}

/// Types over an attribute, or adds it where the metamodel has it. An empty value removes it.
fn with_attribute(line: &str, name: &str, new: &str) -> String {
    let typed = if new.is_empty() { String::new() } else { format!(" {name}=\"{new}\"") };
    if let Some(old) = value(line, name) {
        return line.replacen(&format!(" {name}=\"{old}\""), &typed, 1);
    }
    let later = ["title", "writer", "shelf"].into_iter().skip_while(|other| *other != name);
    let next = later.filter_map(|other| line.find(&format!(" {other}="))).min();
    let (head, tail) = line.split_at(next.or(line.find("/>")).unwrap());
    format!("{head}{typed}{tail}")
}

fn set(id: &str, name: &'static str, new: &str) -> Step {
    let (id, new) = (id.to_owned(), new.to_owned());
    step(TOWN, move |text| change_line(text, &id, |line| with_attribute(line, name, &new)))
}

fn list(writer: &str, book: &str, is_listed: bool) -> Step {
    let (writer, book) = (writer.to_owned(), book.to_owned());
    step(TOWN, move |text| {
        change_line(text, &writer, |line| {
            let mut books: Vec<&str> = value(line, "books").unwrap_or_default().split_whitespace().collect();
            books.retain(|other| *other != book);
            books.extend(is_listed.then_some(book.as_str()));
            with_attribute(line, "books", &books.join(" "))
        })
    })
}

fn cut(id: &str) -> Step {
    let id = id.to_owned();
    step(TOWN, move |text| change_line(text, &id, |_| String::new()))
}

fn paste(line: &str, before: &'static str) -> Step {
    let line = line.to_owned();
    step(TOWN, move |text| text.replacen(before, &format!("{line}\n{before}"), 1))
}

fn replace(file: &'static str, from: &str, to: &str) -> Step {
    let (from, to) = (from.to_owned(), to.to_owned());
    step(file, move |text| text.replace(&from, &to))
}

/// The steps of one change. `read` gives a file as it would be with no watcher, and `name` is an unused one.
pub fn pick(dice: &mut Rng, read: &dyn Fn(&str) -> String, name: &str) -> (&'static str, Vec<Step>) {
    const END: &str = "</library:Library>";
    let town = read(TOWN);
    let mut any = |tag: &str| dice.choice(elements(&town, tag)).unwrap_or_default();
    let (book_line, shelf_line, writer_line) = (any("books"), any("shelves"), any("writers"));
    let [book, shelf, writer] = [book_line, shelf_line, writer_line].map(|line| value(line, "xmi:id").unwrap_or(""));
    let author = value(book_line, "writer").unwrap_or_default();
    let (what, mut steps) = match dice.usize(0..12) {
        0 if elements(&town, "books").len() > 1 => ("delete a book", vec![cut(book), list(author, book, false)]),
        0 | 1 => {
            let new = paste(&format!("  <books xmi:id=\"{name}\"/>"), END);
            let rest = [set(name, "title", name), set(name, "writer", writer), set(name, "shelf", shelf)];
            let steps = [new].into_iter().chain(rest).chain([list(writer, name, true)]);
            return ("add a book", steps.collect());
        }
        2 => {
            let new = paste(&format!("  <shelves xmi:id=\"{name}\" label=\"{name}\"/>"), END);
            ("link to a new shelf", vec![set(book, "shelf", name), new])
        }
        3 => return ("cut and paste a book", vec![cut(book), paste(book_line, END)]),
        4 => return ("cut and paste a shelf", vec![cut(shelf), paste(shelf_line, END)]),
        5 if writer != author => {
            ("change a writer", vec![set(book, "writer", writer), list(author, book, false), list(writer, book, true)])
        }
        5 | 6 => return ("type a title again", vec![set(book, "title", ""), set(book, "title", name)]),
        7 => {
            let (id, link) = (|id| format!("xmi:id=\"{id}\""), |id| format!("shelf=\"{id}\""));
            let far = replace(BRANCH, &format!("#{shelf}\""), &format!("#{name}\""));
            (
                "rename a shelf",
                vec![replace(TOWN, &id(shelf), &id(name)), replace(TOWN, &link(shelf), &link(name)), far],
            )
        }
        8 => {
            let new = format!("  <shelves label=\"{name}\"/>\n  <shelves ");
            let insert = step(PATHS, move |text| text.replacen("  <shelves ", &new, 1));
            let steps = [insert].into_iter().chain(renumber(&read(PATHS), |index| index + 1));
            return ("insert a shelf before those that paths lead to", steps.collect());
        }
        10 => {
            let paths = read(PATHS);
            let shelves = elements(&paths, "shelves");
            let (line, count) = (format!("{}\n", shelves[0]), shelves.len());
            let moves = [replace(PATHS, &line, ""), replace(PATHS, END, &format!("{line}{END}"))];
            let steps = moves.into_iter().chain(renumber(&paths, |index| (index + count - 1) % count));
            return ("cut and paste a shelf that paths lead to", steps.collect());
        }
        9 => {
            let trials = [
                ("name=\"year\"", "name=\"year\" lowerBound=\"1\""),
                ("name=\"label\"", "name=\"tag\""),
                ("name=\"title\"", "name=\"title\" upperBound=\"2\" unique=\"false\""),
                ("name=\"shelves\" upperBound=\"-1\"", "name=\"shelves\" lowerBound=\"9\" upperBound=\"-1\""),
            ];
            let (from, to) = trials[dice.usize(0..trials.len())];
            let mut steps = vec![replace(METAMODEL, from, to), replace(METAMODEL, to, from)];
            if dice.bool() {
                steps.insert(1, set(writer, "name", name));
            }
            return ("try a change to the metamodel", steps);
        }
        _ => {
            let unfinished = format!("  <writers xmi:id=\"{name}\" name=\"");
            let finish = replace(TOWN, &unfinished, &format!("{unfinished}{name}\"/>"));
            return ("save half a line", vec![paste(&unfinished, END), finish]);
        }
    };
    dice.shuffle(&mut steps);
    (what, steps)
}

/// Brings each book's path up to date, one in a save.
fn renumber(text: &str, new_index: impl Fn(usize) -> usize) -> Vec<Step> {
    let mut steps = Vec::new();
    for line in elements(text, "books") {
        let index = new_index(value(line, "shelf").unwrap().rsplit('.').next().unwrap().parse().unwrap());
        let title = value(line, "title").unwrap().to_owned();
        steps.push(step(PATHS, move |text| {
            let line = |line: &str| match value(line, "title") == Some(&title) {
                true => with_attribute(line, "shelf", &format!("//@shelves.{index}")),
                false => line.to_owned(),
            };
            text.split_inclusive('\n').map(line).collect()
        }));
    }
    steps
}
