//! One parsed `.ecore` file, with its links still as text.

use std::collections::BTreeSet;

use percent_encoding::percent_decode_str;
use rustc_hash::FxHashMap;

/// roxmltree recurses, and no metamodel or Henshin module nests anywhere near this deep.
pub const MAX_DEPTH: usize = 200;

pub(super) const EXTENDED_META_DATA: &str = "http:///org/eclipse/emf/ecore/util/ExtendedMetaData";

const LINKS: [&str; 6] = ["eType", "eSuperTypes", "eOpposite", "eKeys", "eClassifier", "eTypeParameter"];

/// Why a text could not be read at all.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {message}")]
pub struct ReadError {
    pub line: usize,
    pub column: usize,
    pub message: String,
}

impl ReadError {
    /// An error at a byte offset of `text`.
    pub fn at(text: &[u8], offset: usize, message: impl Into<String>) -> Self {
        let before = &text[..offset.min(text.len())];
        let line_start = memchr::memrchr(b'\n', before).map_or(0, |at| at + 1);
        Self {
            line: memchr::memchr_iter(b'\n', before).count() + 1,
            column: String::from_utf8_lossy(&before[line_start..]).chars().count() + 1,
            message: message.into(),
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Element {
    /// The containing feature, or `EPackage` for a root.
    pub tag: String,
    /// The local part of `xsi:type`.
    pub class: String,
    pub children: Vec<usize>,
    pub line: usize,
    attributes: Vec<(String, String)>,
}

impl Element {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    /// An attribute as it is written, if its name is a slip or two from one that is missing.
    pub fn misspelling_of(&self, name: &str) -> Option<String> {
        if self.get(name).is_some() {
            return None;
        }
        let is_near = |key: &str| {
            key.len().abs_diff(name.len()) <= 2 && strsim::osa_distance(&key.to_lowercase(), &name.to_lowercase()) <= 2
        };
        let (key, value) = self.attributes.iter().find(|(key, _)| is_near(key))?;
        Some(format!("{key}=\"{value}\""))
    }

    pub fn name(&self) -> &str {
        self.get("name").unwrap_or_default()
    }

    pub fn flag(&self, name: &str, default: bool) -> bool {
        self.get(name).map_or(default, |value| value.eq_ignore_ascii_case("true"))
    }

    pub fn number(&self, name: &str, default: i64) -> i64 {
        self.get(name).and_then(|value| value.trim().parse().ok()).unwrap_or(default)
    }

    /// The links of a reference, each as URI and fragment.
    pub fn links<'a>(&'a self, name: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
        let values = self.attributes.iter().filter(move |(key, _)| key == name);
        values.flat_map(|(_, value)| value.split_whitespace()).filter_map(|token| match token.split_once('#') {
            None if token.contains(':') => None,
            None => Some(("", token)),
            link => link,
        })
    }
}

#[derive(Debug, Default)]
pub struct EcoreFile {
    pub(super) elements: Vec<Element>,
    pub(super) roots: Vec<usize>,
    ids: FxHashMap<String, usize>,
    /// Children by parent and name, since a package may hold thousands.
    named: FxHashMap<(usize, String), Vec<usize>>,
    /// The offset of the element that was read last, and the number of line breaks before it.
    counted: (usize, usize),
}

impl EcoreFile {
    pub fn parse(text: &str) -> Result<Self, ReadError> {
        check_depth(text, "metamodel")?;
        let document = roxmltree::Document::parse(text).map_err(|error| {
            let at = error.pos();
            let message = error.to_string().replace(&format!(" at {at}"), "");
            ReadError { line: at.row as usize, column: at.col as usize, message }
        })?;
        let mut file = Self::default();
        let top = document.root_element();
        if top.tag_name().name() == "XMI" {
            file.roots = top.children().filter(|node| node.is_element()).map(|node| file.add(node)).collect();
        } else {
            file.roots = vec![file.add(top)];
        }
        Ok(file)
    }

    fn add(&mut self, node: roxmltree::Node<'_, '_>) -> usize {
        let index = self.elements.len();
        self.elements.push(Element::default());
        let (start, text) = (node.range().start, node.document().input_text().as_bytes());
        self.counted = (start, self.counted.1 + memchr::memchr_iter(b'\n', &text[self.counted.0..start]).count());
        let mut element =
            Element { tag: node.tag_name().name().to_owned(), line: self.counted.1 + 1, ..Element::default() };
        for attribute in node.attributes() {
            let value = attribute.value();
            match (attribute.namespace(), attribute.name()) {
                (Some(_), "type") => value.rsplit(':').next().unwrap_or(value).clone_into(&mut element.class),
                (Some(_), "id") => drop(self.ids.insert(value.to_owned(), index)),
                (Some(_), _) => {}
                (None, name) => element.attributes.push((name.to_owned(), value.to_owned())),
            }
        }
        for child in node.children().filter(|child| child.is_element()) {
            let tag = child.tag_name().name();
            let link = child.attributes().find(|a| matches!(a.name(), "href" | "idref"));
            if let Some(link) = link {
                element.attributes.push((tag.to_owned(), link.value().replace(' ', "%20")));
            } else if !tag.starts_with('e') && child.attributes().len() == 0 {
                element.attributes.push((tag.to_owned(), child.text().unwrap_or_default().to_owned()));
            } else {
                element.children.push(self.add(child));
            }
        }
        // EMF counts operations before features when it numbers namesakes.
        let (operations, others): (Vec<usize>, _) =
            element.children.iter().partition(|&&c| self.elements[c].tag == "eOperations");
        for child in operations.into_iter().chain(others) {
            if let Some(name) = self.elements[child].get("name") {
                self.named.entry((index, name.to_owned())).or_default().push(child);
            }
        }
        self.elements[index] = element;
        index
    }

    fn packages(&self) -> impl Iterator<Item = &Element> {
        self.elements.iter().filter(|element| matches!(element.tag.as_str(), "EPackage" | "eSubpackages"))
    }

    /// The namespaces of its packages, each with whether it is a real nsURI rather than a name.
    pub fn namespaces(&self) -> impl Iterator<Item = (&str, bool)> {
        self.packages().map(|package| match package.get("nsURI").filter(|uri| !uri.is_empty()) {
            Some(uri) => (uri, true),
            None => (package.name(), false),
        })
    }

    /// The nsURI, if it has one, of each package that has a classifier of this name.
    pub fn namespaces_with<'a>(&'a self, name: &'a str) -> impl Iterator<Item = Option<&'a str>> {
        let is_it =
            move |&child: &usize| self.elements[child].tag == "eClassifiers" && self.elements[child].name() == name;
        let packages = self.packages().filter(move |package| package.children.iter().any(is_it));
        packages.map(|package| package.get("nsURI").filter(|uri| !uri.is_empty()))
    }

    /// The URIs of the other files that its types come from.
    pub fn imports(&self) -> BTreeSet<&str> {
        let links = self.elements.iter().flat_map(|element| LINKS.iter().flat_map(|name| element.links(name)));
        let mut uris: BTreeSet<&str> = links.map(|(uri, _)| uri).collect();
        for detail in self.elements.iter().filter(|element| element.tag == "details") {
            if matches!(detail.get("key"), Some("baseType" | "itemType" | "memberTypes" | "affiliation")) {
                uris.extend(detail.links("value").map(|(namespace, _)| namespace));
            }
        }
        uris.remove("");
        uris
    }

    /// Whether `other` can be the file that this one names by `uri`: it has some element that is looked for there.
    pub fn may_import(&self, uri: &str, other: &Self) -> bool {
        let links = self.elements.iter().flat_map(|element| LINKS.iter().flat_map(|name| element.links(name)));
        let mut fragments = links.filter(|link| link.0 == uri).map(|link| link.1).peekable();
        fragments.peek().is_none() || fragments.any(|fragment| other.find(fragment).is_some())
    }

    /// The namespace of the package that a URI fragment names.
    pub fn namespace_at(&self, fragment: &str) -> Option<&str> {
        let package = &self.elements[self.find(fragment)?];
        package.get("nsURI").filter(|uri| !uri.is_empty()).or(package.get("name"))
    }

    pub(super) fn children<'a>(&'a self, parent: usize, tag: &'a str) -> impl Iterator<Item = usize> + 'a {
        self.elements[parent].children.iter().copied().filter(move |&child| self.elements[child].tag == tag)
    }

    /// The details of the annotations whose source passes a test.
    pub(super) fn details<'a>(
        &'a self,
        owner: usize,
        source: impl Fn(&str) -> bool + 'a,
    ) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.children(owner, "eAnnotations")
            .filter(move |&annotation| self.elements[annotation].get("source").is_some_and(&source))
            .flat_map(|annotation| self.children(annotation, "details"))
            .map(|detail| &self.elements[detail])
            .map(|detail| (detail.get("key").unwrap_or_default(), detail.get("value").unwrap_or_default()))
    }

    pub(super) fn extended(&self, owner: usize, key: &str) -> Option<&str> {
        self.details(owner, |source| source == EXTENDED_META_DATA).find(|detail| detail.0 == key).map(|detail| detail.1)
    }

    /// Generated code gives a subpackage a resource of its own where the packages around it are empty.
    pub(super) fn find_in_subpackage(&self, namespace: &str, fragment: &str) -> Option<usize> {
        let package = self.elements.iter().position(|element| element.get("nsURI") == Some(namespace))?;
        self.descend(package, fragment.strip_prefix("//")?.split('/'))
    }

    pub(super) fn find(&self, fragment: &str) -> Option<usize> {
        let Some(path) = fragment.strip_prefix('/') else { return self.ids.get(fragment).copied() };
        let mut segments = path.split('/');
        let root = segments.next().filter(|root| !root.is_empty()).unwrap_or("0");
        let root = *self.roots.get(root.parse::<usize>().ok()?)?;
        self.descend(root, segments)
    }

    fn descend<'a>(&self, top: usize, mut segments: impl Iterator<Item = &'a str>) -> Option<usize> {
        segments.try_fold(top, |parent, segment| {
            let (stem, n) =
                segment.rsplit_once('.').and_then(|(stem, n)| Some((stem, n.parse().ok()?))).unwrap_or((segment, 0));
            if let Some(tag) = stem.strip_prefix('@') {
                return self.children(parent, tag).nth(n);
            }
            let named =
                |name: &str| self.named.get(&(parent, percent_decode_str(name).decode_utf8_lossy().into_owned()));
            named(stem).and_then(|all| all.get(n)).or_else(|| named(segment)?.first()).copied()
        })
    }
}

/// Refuses a `kind` of file that is too deep for roxmltree, which recurses.
pub fn check_depth(text: &str, kind: &str) -> Result<(), ReadError> {
    use quick_xml::events::Event;
    let mut reader = quick_xml::Reader::from_str(text);
    let mut depth = 0_usize;
    loop {
        let message = match reader.read_event() {
            Ok(Event::Eof) => return Ok(()),
            Ok(Event::Start(_)) if depth == MAX_DEPTH => {
                format!("a {kind} may nest at most {MAX_DEPTH} elements deep")
            }
            Ok(event) => {
                depth += usize::from(matches!(event, Event::Start(_)));
                depth = depth.saturating_sub(usize::from(matches!(event, Event::End(_))));
                continue;
            }
            Err(error) => error.to_string(),
        };
        return Err(ReadError::at(text.as_bytes(), reader.buffer_position() as usize, message));
    }
}
