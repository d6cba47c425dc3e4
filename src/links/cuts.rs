//! Takes links out of a text.

use super::{Document, Form, Link};
use crate::model::Span;

/// Whether a link can go without shifting a child that a path could name. A list may hold both.
pub fn is_cut_sure(document: &Document, link: &Link) -> bool {
    let element = link.attribute.element;
    link.form != Form::Href
        || document.siblings(element).iter().all(|&sibling| sibling <= element || document.is_proxy(sibling))
}

/// The spans to remove for some links, which are in the order of the text.
pub fn cut_links(document: &Document, links: &[&Link]) -> Vec<Span> {
    let outline = &document.outline;
    let mut cuts = Vec::new();
    for links in links.chunk_by(|a, b| a.attribute == b.attribute) {
        let (attribute, form) = (links[0].attribute, links[0].form);
        if form == Form::Href {
            cuts.push(outline.with_leading_space(outline.span(attribute.element)));
            continue;
        }
        // Links at the front take the space after them, and all others the space before.
        let mut front = attribute.value.start;
        for link in links {
            let before = outline.source(Span { start: front, end: link.start }).trim_ascii_end();
            if before.is_empty() {
                let rest = outline.source(Span { start: link.span.end, ..attribute.value }).trim_ascii_start();
                front = attribute.value.end - rest.len() as u32;
            } else {
                cuts.push(Span { start: front + before.len() as u32, end: link.span.end });
            }
        }
        cuts.push(match front == attribute.value.end {
            true => outline.with_leading_space(Span { start: attribute.name.start, end: front + 1 }),
            false => Span { start: attribute.value.start, end: front },
        });
    }
    cuts
}
