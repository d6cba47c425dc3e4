//! Makes one slip in the text of a model, as a hand edit or a merge would.

use std::ops::Range;

use roxmltree::{Attribute, Document, Node};

use crate::blind_spots::{objects, roots};
use crate::metamodel::{Metamodel, XMI, XSI};

/// SplitMix64, so that a seed gives the same cases whatever the versions of other crates.
pub struct Dice(pub u64);

impl Dice {
    pub fn pick<'a, T>(&mut self, choices: &'a [T]) -> Option<&'a T> {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        choices.get((mixed ^ (mixed >> 31)).checked_rem(choices.len() as u64)? as usize)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    LoseElement,
    /// The copy has the same `xmi:uuid`s, so a link may end up at either twin.
    DoubleElement,
    LoseAttribute,
    LoseType,
    /// A link leads nowhere.
    DangleLink,
    /// A link is overwritten with another from the same file, whatever its class.
    RedirectLink,
    /// A link is joined by another from the same file.
    AddLink,
}

pub const KINDS: [Kind; 7] = [
    Kind::LoseElement,
    Kind::DoubleElement,
    Kind::LoseAttribute,
    Kind::LoseType,
    Kind::DangleLink,
    Kind::RedirectLink,
    Kind::AddLink,
];

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Slip {
    pub kind: Kind,
    range: Range<usize>,
    replacement: String,
}

impl Slip {
    pub fn apply(&self, text: &str) -> String {
        [&text[..self.range.start], &self.replacement, &text[self.range.end..]].concat()
    }

    pub fn describe(&self, text: &str) -> String {
        let line = text[..self.range.start].matches('\n').count() + 1;
        let (old, new) = (&text[self.range.clone()], &self.replacement);
        format!("{:?} on line {line}, `{old:.70}` to `{new:.70}`", self.kind)
    }
}

/// The places in one model where each kind of slip can happen.
pub struct Sites {
    elements: Vec<Range<usize>>,
    attributes: Vec<Range<usize>>,
    types: Vec<Range<usize>>,
    local_links: Vec<Range<usize>>,
    all_links: Vec<Range<usize>>,
}

impl Sites {
    pub fn find(metamodel: &Metamodel, text: &str) -> Self {
        let document = Document::parse(text).unwrap();
        let roots = roots(&document);
        let nodes = || document.descendants().filter(Node::is_element);
        // The tags belong to the test. Without a namespace declaration, which is not among these,
        // or its schema location, a file may no longer say what it is a model of.
        let is_spared = |a: &Attribute| is(a, XMI, "uuid") || is(a, XSI, "schemaLocation");
        let attributes = || nodes().flat_map(|n| n.attributes()).filter(|a| !is_spared(a));
        let (types, others): (Vec<_>, Vec<_>) = attributes().partition(|a| is(a, XSI, "type"));

        let mut local_links = Vec::new();
        for (node, class) in objects(metamodel, &document) {
            for attribute in node.attributes().filter(|a| a.namespace().is_none()) {
                if metamodel.features_of(class).any(|f| f.reference && f.name == attribute.name()) {
                    local_links.extend(tokens(text, attribute.range_value()));
                }
            }
        }
        let hrefs = attributes().filter(|a| a.name() == "href").map(|a| a.range_value());
        let is_nested = |node: &Node| node.parent_element().is_some() && !roots.contains(node);
        Self {
            elements: nodes().filter(is_nested).map(|node| node.range()).collect(),
            attributes: others.iter().map(Attribute::range).collect(),
            types: types.iter().map(Attribute::range).collect(),
            all_links: hrefs.chain(local_links.iter().cloned()).collect(),
            local_links,
        }
    }

    /// Nothing, if the model has no place for the kind of slip that was drawn.
    pub fn draw(&self, text: &str, dice: &mut Dice) -> Option<Slip> {
        let kind = *dice.pick(&KINDS)?;
        let range = dice.pick(match kind {
            Kind::LoseElement | Kind::DoubleElement => &self.elements,
            Kind::LoseAttribute => &self.attributes,
            Kind::LoseType => &self.types,
            Kind::DangleLink => &self.all_links,
            Kind::RedirectLink | Kind::AddLink => &self.local_links,
        })?;
        let old = &text[range.clone()];
        let mut other_link = || Some(&text[dice.pick(&self.local_links)?.clone()]);
        let replacement = match kind {
            Kind::LoseElement | Kind::LoseAttribute | Kind::LoseType => String::new(),
            Kind::DoubleElement => {
                let indent = &text[text[..range.start].trim_end().len()..range.start];
                [old, indent, old].concat()
            }
            // This spoils an index, an id and a name alike, and leaves the file part reachable.
            Kind::DangleLink => format!("{old}99999"),
            Kind::RedirectLink => other_link()?.into(),
            Kind::AddLink => format!("{old} {}", other_link()?),
        };
        (replacement != old).then(|| Slip { kind, range: range.clone(), replacement })
    }
}

fn is(attribute: &Attribute, namespace: &str, name: &str) -> bool {
    attribute.namespace() == Some(namespace) && attribute.name() == name
}

fn tokens(text: &str, value: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    text[value].split_whitespace().map(move |token| {
        let start = token.as_ptr().addr() - text.as_ptr().addr();
        start..start + token.len()
    })
}
