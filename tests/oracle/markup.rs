//! Where the elements and attributes are in a text that EMF wrote. XML crates refuse some of these
//! texts, such as XML 1.1 with control characters.

pub type Span = std::ops::Range<usize>;

pub struct Markup<'a> {
    pub text: &'a str,
    /// In the order of their start tags, so the root is first.
    pub elements: Vec<Element>,
}

pub struct Element {
    pub whole: Span,
    pub name: Span,
    pub attributes: Vec<Attribute>,
    /// Between the tags; none if the element is written as `<a/>`.
    pub content: Option<Span>,
}

pub struct Attribute {
    /// With the white space before it.
    pub whole: Span,
    pub name: Span,
    pub value: Span,
}

impl Element {
    /// Where another attribute can go.
    pub fn after_attributes(&self) -> usize {
        self.attributes.last().map_or(self.name.end, |last| last.whole.end)
    }

    pub fn end_name(&self) -> Option<Span> {
        self.content.as_ref().map(|content| content.end + "</".len()..self.whole.end - ">".len())
    }
}

impl<'a> Markup<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut elements: Vec<Element> = Vec::new();
        let mut open: Vec<usize> = Vec::new();
        let mut at = 0;
        while let Some(start) = text[at..].find('<').map(|offset| at + offset) {
            let others = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>"), ("<!", ">")];
            if let Some((_, end)) = others.iter().find(|(begin, _)| text[start..].starts_with(begin)) {
                at = find(text, start, end) + end.len();
            } else if text[start..].starts_with("</") {
                at = find(text, start, ">") + 1;
                let element = &mut elements[open.pop().unwrap()];
                element.content = Some(element.whole.end..start);
                element.whole.end = at;
            } else {
                let element = start_tag(text, start);
                at = element.whole.end;
                if !text[..at].ends_with("/>") {
                    open.push(elements.len());
                }
                elements.push(element);
            }
        }
        Self { text, elements }
    }

    pub fn at(&self, span: &Span) -> &'a str {
        &self.text[span.clone()]
    }

    pub fn attributes(&self) -> impl Iterator<Item = &Attribute> {
        self.elements.iter().flat_map(|element| &element.attributes)
    }

    /// The content of an element that holds nothing but text.
    pub fn plain_content(&self, element: &Element) -> Option<Span> {
        element.content.clone().filter(|content| !self.at(content).contains('<'))
    }
}

fn find(text: &str, from: usize, wanted: &str) -> usize {
    from + text[from..].find(wanted).unwrap()
}

fn start_tag(text: &str, start: usize) -> Element {
    let name = start + 1..start + text[start..].find([' ', '\r', '\n', '/', '>']).unwrap();
    let mut attributes = Vec::new();
    let mut at = name.end;
    loop {
        let next = text.len() - text[at..].trim_start().len();
        if text[next..].starts_with(['/', '>']) {
            return Element { whole: start..find(text, next, ">") + 1, name, attributes, content: None };
        }
        let equals = find(text, next, "=\"");
        let value = equals + 2..find(text, equals + 2, "\"");
        let end = value.end + 1;
        attributes.push(Attribute { whole: at..end, name: next..equals, value });
        at = end;
    }
}
