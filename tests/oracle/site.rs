//! What a text has at the line and column of a problem.

#[derive(Clone, Default)]
pub struct Site {
    /// From there to the end of the tag.
    pub text: String,
    /// The name that begins there has a prefix which no tag around it declares.
    pub has_undeclared_prefix: bool,
    pub is_on_root: bool,
}

impl Site {
    pub fn new(file: &str, line: usize, column: usize) -> Self {
        let file = file.trim_start_matches('\u{feff}');
        let line_start: usize = file.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
        let within: usize = file[line_start..].chars().take(column.saturating_sub(1)).map(char::len_utf8).sum();
        let start = line_start + within;
        let text = file[start..].split('>').next().unwrap_or_default();

        let tags = open_tags(&file[..start + text.len()]);
        let name = text.trim_start_matches('<').split([' ', '=', '"', '/', '\r', '\n']).next().unwrap_or_default();
        let is_declared = |prefix: &str| {
            matches!(prefix, "xml" | "xmi" | "xsi") || tags.iter().any(|tag| tag.contains(&format!("xmlns:{prefix}=")))
        };
        Self {
            text: text.to_owned(),
            has_undeclared_prefix: name.split_once(':').is_some_and(|(prefix, _)| !is_declared(prefix)),
            is_on_root: tags.iter().filter(|tag| !tag.starts_with("xmi:XMI")).count() == 1,
        }
    }
}

/// The start tags that are open at the end of a text, which is inside the last of them. A changed text may be too odd
/// for [`crate::markup::Markup`].
fn open_tags(text: &str) -> Vec<&str> {
    let mut open = Vec::new();
    let mut rest = text;
    while let Some((_, after)) = rest.split_once('<') {
        let others = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>"), ("!", ">")];
        if let Some((_, end)) = others.iter().find(|(begin, _)| after.starts_with(begin)) {
            rest = after.split_once(end).map_or("", |(_, later)| later);
            continue;
        }
        let (tag, later) = after.split_at(tag_length(after));
        if tag.starts_with('/') {
            open.pop();
        } else if !tag.ends_with('/') || later.is_empty() {
            open.push(tag);
        }
        rest = later;
    }
    open
}

/// A `>` in a value does not end the tag.
fn tag_length(text: &str) -> usize {
    let mut is_in_value = false;
    let end = text.find(|c: char| {
        is_in_value ^= c == '"';
        c == '>' && !is_in_value
    });
    end.unwrap_or(text.len())
}
