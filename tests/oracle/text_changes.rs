//! Small seeded changes to an XML text, as a hand or a merge makes them. They know nothing of the
//! metamodel, and most keep the XML well-formed.

use std::collections::HashMap;

use fastrand::Rng;

use crate::markup::{Attribute, Element, Markup, Span};

/// Replacements that do not overlap, or none if the text has no place for the change.
type Edits = Option<Vec<(Span, String)>>;
type Change = fn(&mut Changer) -> Edits;

/// With their weights.
const CHANGES: &[(usize, &str, Change)] = &[
    (8, "slip in a value", |c| c.slip_in(c.values(), IN_VALUES)),
    (10, "slip in a link", |c| c.slip_in(c.links(), IN_LINKS)),
    (2, "slip in a type", |c| c.slip_in(c.values_of(is_type), IN_NAMES)),
    (2, "slip in a namespace", |c| c.slip_in(c.values_of(is_declaration), IN_LINKS)),
    (3, "slip in the markup", |c| c.slip_in_markup()),
    (1, "slip in the prolog", |c| c.slip_in_prolog()),
    (6, "odd value", |c| c.odd_value()),
    (6, "value from elsewhere", |c| c.borrow(c.values(), c.values())),
    (5, "link from elsewhere", |c| c.borrow(c.links(), c.links())),
    (4, "value of a namesake", |c| c.value_of_namesake()),
    (3, "type from elsewhere", |c| c.borrow(c.values_of(is_type), c.values_of(is_type))),
    (1, "namespace from elsewhere", |c| c.borrow(c.values_of(is_declaration), c.values_of(is_declaration))),
    (2, "slip in an id", |c| c.slip_in(c.values_of(|name| name.ends_with("id")), IN_LINKS)),
    (3, "slip in a key", |c| c.slip_in(c.keys(), IN_LINKS)),
    (4, "drop a sign of a link", |c| c.drop_sign()),
    (4, "change an index", |c| c.change_index()),
    (4, "change the words of a link", |c| c.change_words()),
    (3, "drop a type", |c| c.drop_attribute(is_type)),
    (6, "drop an attribute", |c| c.drop_attribute(|name| !is_declaration(name))),
    (1, "drop a namespace", |c| c.drop_attribute(is_declaration)),
    (4, "rename an attribute", |c| c.rename_attribute()),
    (3, "copy an attribute", |c| c.copy_attribute(false)),
    (2, "move an attribute", |c| c.copy_attribute(true)),
    (3, "add a reserved attribute", |c| c.add_reserved_attribute()),
    (5, "attribute as element", |c| c.attribute_as_element()),
    (3, "element as attribute", |c| c.element_as_attribute()),
    (5, "drop an element", |c| c.repeat_element(0)),
    (5, "double an element", |c| c.repeat_element(2)),
    (5, "move an element", |c| c.move_element()),
    (5, "rename an element", |c| c.rename_element()),
    (2, "add content", |c| c.add_content()),
];

const IN_NAMES: &[&str] = &["a", "s", "X", "2", "_"];
const IN_LINKS: &[&str] = &["/", "@", "#", ".", "0", "1", "9", " ", "a", ":", "%", "?", "[", "]", "'", "=", ",", "-"];
const IN_VALUES: &[&str] = &["a", "Z", "T", "E", "f", "0", "1", "9", " ", "-", "+", ".", ",", ":", "&#xA;", "&#xe9;"];
const IN_MARKUP: &[&str] = &["<", ">", "/", "\"", "'", "=", "&", ";", " ", ":", "]]>", "--", "\u{1}", "&#0;", "é"];
#[rustfmt::skip]
const ODD_VALUES: &[&str] = &[
    "", " ", "0", "1", "-1", "-2", "+1", " 1 ", "1.0", "1,5", "1e3", "1f", "0x10", "128", "2147483648",
    "99999999999999999999", "NaN", "INF", "Infinity", "true", "TRUE", "yes", "null", "a b", "2020-13-45",
    "2020-01-02", "24:00:00", "ABC", "/", "#", "#/", "//", "/0", "/9", "a:b", "gone.xmi#/",
];
#[rustfmt::skip]
const RESERVED_ATTRIBUTES: &[(&str, &str)] = &[
    ("xsi:nil", "true"), ("xsi:nil", "false"), ("xsi:type", "Model"), ("xmi:id", "_n1z"), ("xmi:idref", "_n1z"),
    ("xmi:uuid", "u"), ("xmi:label", "l"), ("xmi:version", "2.0"), ("href", "#/"), ("xml:lang", "en"),
    ("xml:space", "preserve"), ("xmlns", "urn:elsewhere"), ("xmlns", ""), ("xsi:schemaLocation", "urn:a"),
];
const CONTENT: &[&str] = &["text", " ", "<!-- c -->", "<![CDATA[1]]>", "<?tool x?>", "<b/>", "<xmi:Extension/>"];

/// The changed text, and the line and nature of the change.
pub fn change(text: &str, rng: &mut Rng) -> (String, String) {
    let markup = Markup::new(text);
    let urn: Vec<_> = CHANGES.iter().flat_map(|change| std::iter::repeat_n(change, change.0)).collect();
    loop {
        let (_, name, change) = urn[rng.usize(..urn.len())];
        let Some(mut edits) = change(&mut Changer { markup: &markup, rng }) else { continue };
        edits.sort_by_key(|(span, _)| (span.start, span.end));
        let mut changed = text.to_owned();
        for (span, new) in edits.iter().rev() {
            changed.replace_range(span.clone(), new);
        }
        if changed != text {
            let line = text[..edits[0].0.start].matches('\n').count() + 1;
            let shown: Vec<String> = edits.iter().map(|(span, new)| show(text, span, new)).collect();
            return (changed, format!("{line}: {name}: {}", shown.join(" and ")));
        }
    }
}

/// As `before[-old-]{+new+}after`.
fn show(text: &str, span: &Span, new: &str) -> String {
    let head = |text: &str, length: usize| text.chars().take(length).collect::<String>();
    let start = text[..span.start].char_indices().rev().take(24).last().map_or(0, |(at, _)| at);
    let (before, after) = (&text[start..span.start], head(&text[span.end..], 16));
    format!("{before}[-{}-]{{+{}+}}{after}", head(&text[span.clone()], 50), head(new, 70))
}

fn is_type(name: &str) -> bool {
    name == "xsi:type" || name == "xmi:type"
}

fn is_declaration(name: &str) -> bool {
    name.starts_with("xmlns")
}

fn replace(span: &Span, new: impl Into<String>) -> Edits {
    Some(vec![(span.clone(), new.into())])
}

/// The characters of a text, with a reference such as `&amp;` as one.
fn characters(text: &str) -> Vec<&str> {
    let mut found = Vec::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let reference_end = rest.find(';').filter(|_| first == '&');
        let (character, later) = rest.split_at(reference_end.map_or(first.len_utf8(), |at| at + 1));
        found.push(character);
        rest = later;
    }
    found
}

struct Changer<'a> {
    markup: &'a Markup<'a>,
    rng: &'a mut Rng,
}

/// Places in the text.
impl<'a> Changer<'a> {
    fn pick<T>(&mut self, choices: impl IntoIterator<Item = T>) -> Option<T> {
        self.rng.choice(choices.into_iter().collect::<Vec<_>>())
    }

    fn element(&mut self) -> Option<&'a Element> {
        self.pick(&self.markup.elements)
    }

    fn inner_element(&mut self) -> Option<&'a Element> {
        self.pick(&self.markup.elements[1..])
    }

    fn attribute(&mut self, wanted: fn(&str) -> bool) -> Option<(&'a Element, &'a Attribute)> {
        let markup = self.markup;
        let all = markup.elements.iter().flat_map(|owner| owner.attributes.iter().map(move |one| (owner, one)));
        self.pick(all.filter(|(_, attribute)| wanted(markup.at(&attribute.name))))
    }

    fn values_of(&self, wanted: fn(&str) -> bool) -> Vec<Span> {
        let attributes = self.markup.attributes().filter(|attribute| wanted(self.markup.at(&attribute.name)));
        attributes.map(|attribute| attribute.value.clone()).collect()
    }

    fn values(&self) -> Vec<Span> {
        let mut values = self.values_of(|name| !is_declaration(name) && !is_type(name) && name != "xmi:version");
        values.extend(self.markup.elements.iter().filter_map(|element| self.markup.plain_content(element)));
        values
    }

    /// Paths and URIs, and values that start with what may be an id: the value of an attribute that none
    /// of its namesakes has.
    fn links(&self) -> Vec<Span> {
        let mut holders: HashMap<(&str, &str), Vec<&Span>> = HashMap::new();
        for attribute in self.markup.attributes() {
            let name_and_value = (self.markup.at(&attribute.name), self.markup.at(&attribute.value));
            holders.entry(name_and_value).or_default().push(&attribute.value);
        }
        holders.retain(|(name, value), spans| spans.len() == 1 && !value.is_empty() && *name != "xsi:nil");

        let mut links = self.values();
        links.retain(|span| {
            let text = self.markup.at(span);
            let first = text.split(' ').next();
            let names_id = holders.iter().any(|((_, id), spans)| Some(*id) == first && spans[0] != span);
            text.starts_with('/') || text.replace("&#", "").contains('#') || names_id
        });
        links
    }

    fn keys(&self) -> Vec<Span> {
        let key = |link: &Span| {
            let text = self.markup.at(link);
            let open = text.find('[')?;
            Some(link.start + open..link.start + open + text[open..].find(']')? + 1)
        };
        self.links().iter().filter_map(key).collect()
    }

    fn has_attribute(&self, element: &Element, name: &str) -> bool {
        element.attributes.iter().any(|attribute| self.markup.at(&attribute.name) == name)
    }

    /// The edit that puts something first or last into an element.
    fn put_into(&mut self, element: &Element, new: &str) -> (Span, String) {
        let Some(content) = &element.content else {
            return (element.whole.end - 2..element.whole.end, format!(">{new}</{}>", self.markup.at(&element.name)));
        };
        let at = if self.rng.bool() { content.start } else { content.end };
        (at..at, new.into())
    }

    fn add_attribute(&self, element: &Element, name: &str, value: &str) -> Edits {
        let at = element.after_attributes();
        if self.has_attribute(element, name) { None } else { replace(&(at..at), format!(" {name}=\"{value}\"")) }
    }
}

/// Changes of characters and values.
impl Changer<'_> {
    /// Deletes, inserts, replaces or swaps a character, or changes its case.
    fn slip(&mut self, span: &Span, alphabet: &[&str]) -> Option<(Span, String)> {
        let characters = characters(self.markup.at(span));
        let index = self.rng.usize(..=characters.len());
        let start = span.start + characters[..index].concat().len();
        let stranger = self.pick(alphabet)?.to_string();
        let (old, new) = match (self.rng.usize(..5), &characters[index..]) {
            (0, [one, ..]) => (one.len(), String::new()),
            (1, [one, ..]) => (one.len(), stranger),
            (2, [one, next, ..]) => (one.len() + next.len(), format!("{next}{one}")),
            (3, [one, ..]) if one.len() == 1 => (1, one.to_uppercase()),
            _ => (0, stranger),
        };
        Some((start..start + old, new))
    }

    fn slip_in(&mut self, places: Vec<Span>, alphabet: &[&str]) -> Edits {
        let place = self.pick(places)?;
        Some(vec![self.slip(&place, alphabet)?])
    }

    fn slip_in_markup(&mut self) -> Edits {
        let element = self.element()?;
        Some(vec![self.slip(&element.whole, IN_MARKUP)?])
    }

    fn slip_in_prolog(&mut self) -> Edits {
        Some(vec![self.slip(&(0..self.markup.elements[0].whole.start), IN_VALUES)?])
    }

    fn odd_value(&mut self) -> Edits {
        replace(&self.pick(self.values())?, *self.pick(ODD_VALUES)?)
    }

    fn borrow(&mut self, places: Vec<Span>, sources: Vec<Span>) -> Edits {
        replace(&self.pick(places)?, self.markup.at(&self.pick(sources)?))
    }

    /// This is what repeats an id or a key.
    fn value_of_namesake(&mut self) -> Edits {
        let markup = self.markup;
        let (_, attribute) = self.attribute(|name| !is_declaration(name))?;
        let namesake =
            self.pick(markup.attributes().filter(|one| markup.at(&one.name) == markup.at(&attribute.name)))?;
        replace(&attribute.value, markup.at(&namesake.value))
    }

    fn drop_sign(&mut self) -> Edits {
        let link = self.pick(self.links())?;
        let sign = self.pick(['@', '#', '/', '.', '\'', ' '])?;
        let (at, _) = self.pick(self.markup.at(&link).match_indices(sign))?;
        replace(&(link.start + at..link.start + at + 1), "")
    }

    fn change_index(&mut self) -> Edits {
        let link = self.pick(self.links())?;
        let text = self.markup.at(&link);
        let digits = text.match_indices(|c: char| c.is_ascii_digit());
        let (at, _) = self.pick(digits.filter(|(at, _)| text[..*at].ends_with(['.', '/'])))?;
        replace(&(link.start + at..link.start + at + 1), self.pick(["0", "1", "2", "3", "17", "-1", "01", "", "+0"])?)
    }

    /// Drops, doubles, moves or adds a word. A word is a target or the type of one.
    fn change_words(&mut self) -> Edits {
        let link = self.pick(self.links())?;
        let mut words: Vec<&str> = self.markup.at(&link).split(' ').collect();
        let index = self.rng.usize(..words.len());
        match self.rng.usize(..4) {
            0 => _ = words.remove(index),
            1 => words.push(words[index]),
            2 => words.swap(0, index),
            _ => words.insert(index, self.markup.at(&self.pick(self.links())?)),
        }
        replace(&link, words.join(" "))
    }
}

/// Changes of attributes and elements.
impl Changer<'_> {
    /// A name with a slip, with another prefix or none, or from elsewhere in the file.
    fn other_name(&mut self, name: &Span) -> Option<String> {
        let markup = self.markup;
        let old = markup.at(name);
        let local = old.rsplit(':').next()?;
        match self.rng.usize(..5) {
            0 => {
                let (span, new) = self.slip(name, IN_NAMES)?;
                Some(format!("{}{new}{}", markup.at(&(name.start..span.start)), markup.at(&(span.end..name.end))))
            }
            1 => {
                let declared = markup.attributes().filter_map(|one| markup.at(&one.name).strip_prefix("xmlns:"));
                Some(format!("{}:{local}", self.pick(declared.chain(["undeclared"]))?))
            }
            2 => Some(local.into()),
            3 => Some(markup.at(&self.element()?.name).into()),
            _ => Some(markup.at(&self.attribute(|name| !is_declaration(name))?.1.name).into()),
        }
    }

    fn drop_attribute(&mut self, wanted: fn(&str) -> bool) -> Edits {
        replace(&self.attribute(wanted)?.1.whole, "")
    }

    fn rename_attribute(&mut self) -> Edits {
        let (owner, attribute) = self.attribute(|_| true)?;
        let name = self.other_name(&attribute.name)?;
        if self.has_attribute(owner, &name) { None } else { replace(&attribute.name, name) }
    }

    fn copy_attribute(&mut self, drop_original: bool) -> Edits {
        let (owner, attribute) = self.attribute(|_| true)?;
        if !drop_original && self.rng.usize(..8) == 0 {
            return replace(&attribute.whole, self.markup.at(&attribute.whole).repeat(2));
        }
        let target = self.element().filter(|target| target.whole != owner.whole)?;
        let mut edits =
            self.add_attribute(target, self.markup.at(&attribute.name), self.markup.at(&attribute.value))?;
        if drop_original {
            edits.push((attribute.whole.clone(), String::new()));
        }
        Some(edits)
    }

    fn add_reserved_attribute(&mut self) -> Edits {
        let (element, (name, value)) = (self.element()?, self.pick(RESERVED_ATTRIBUTES)?);
        self.add_attribute(element, name, value)
    }

    /// Now and then the attribute stays, so that the feature is given in both forms.
    fn attribute_as_element(&mut self) -> Edits {
        let (owner, attribute) = self.attribute(|name| !is_declaration(name) && !name.starts_with("xsi:"))?;
        let (name, value) = (self.markup.at(&attribute.name), self.markup.at(&attribute.value));
        let last_word = value.rsplit(' ').next()?;
        let hash = if last_word.contains('#') { "" } else { "#" };
        let element = match (self.links().contains(&attribute.value), self.rng.usize(..4)) {
            (true, 0 | 1) => format!("<{name} href=\"{hash}{last_word}\"/>"),
            (true, 2) => format!("<{name} xmi:idref=\"{last_word}\"/>"),
            _ => format!("<{name}>{value}</{name}>"),
        };
        let mut edits = vec![self.put_into(owner, &element)];
        if self.rng.usize(..4) > 0 {
            edits.push((attribute.whole.clone(), String::new()));
        }
        Some(edits)
    }

    fn element_as_attribute(&mut self) -> Edits {
        let markup = self.markup;
        let element = self.inner_element()?;
        let href = element.attributes.iter().find(|attribute| markup.at(&attribute.name) == "href");
        let value = href.map(|href| href.value.clone()).or(markup.plain_content(element))?;
        let around = |outer: &&Element| outer.whole.start < element.whole.start && element.whole.end < outer.whole.end;
        let parent = markup.elements.iter().rfind(around)?;
        let mut edits = self.add_attribute(parent, markup.at(&element.name), markup.at(&value))?;
        edits.push((element.whole.clone(), String::new()));
        Some(edits)
    }

    fn repeat_element(&mut self, times: usize) -> Edits {
        let element = self.inner_element()?;
        replace(&element.whole, self.markup.at(&element.whole).repeat(times))
    }

    fn move_element(&mut self) -> Edits {
        let moved = self.inner_element()?;
        let target = self.element().filter(|target| !moved.whole.contains(&target.whole.start))?;
        Some(vec![(moved.whole.clone(), String::new()), self.put_into(target, self.markup.at(&moved.whole))])
    }

    fn rename_element(&mut self) -> Edits {
        let element = self.element()?;
        let name = self.other_name(&element.name)?;
        let places = std::iter::once(element.name.clone()).chain(element.end_name());
        Some(places.map(|place| (place, name.clone())).collect())
    }

    fn add_content(&mut self) -> Edits {
        let (element, content) = (self.element()?, self.pick(CONTENT)?);
        Some(vec![self.put_into(element, content)])
    }
}
