//! The entries of a generator model, each of which is for one element of a metamodel.

use rustc_hash::FxHashSet;

use super::{Document, Link, cut_links};
use crate::ecore::GENMODEL_NS;
use crate::model::Span;
use crate::xmi::ElementId;

pub fn is_genmodel(document: &Document) -> bool {
    document.roots.first().is_some_and(|&root| document.outline.namespace(root).as_deref() == Some(GENMODEL_NS))
}

/// The entries whose elements are gone.
#[derive(Default)]
pub struct StaleEntries(FxHashSet<ElementId>);

impl StaleEntries {
    /// `dangling` are those of `links` that lead nowhere.
    pub fn new(document: &Document, links: &[Link], dangling: &[&Link]) -> Self {
        let outline = &document.outline;
        // Entries are linked to by name. A path by position would shift.
        if !is_genmodel(document) || links.iter().any(|link| link.uri.is_empty() && link.fragment.contains('@')) {
            return Self::default();
        }
        // Overloaded operations are numbered, so the last number dangles whichever of them is gone.
        let overloaded: Vec<&str> =
            dangling.iter().filter_map(|link| Some(link.fragment.rsplit_once('.')?.0)).collect();
        let is_own_element = |link: &&&Link| {
            link.feature(outline).starts_with("ecore")
                && link.fragment.starts_with("//")
                && !overloaded.iter().any(|name| link.fragment.starts_with(name))
        };
        Self(dangling.iter().filter(is_own_element).map(|link| link.source(outline)).collect())
    }

    /// The outermost stale entry that holds a link.
    pub fn around(&self, document: &Document, link: &Link) -> Option<ElementId> {
        document.outline.ancestry(link.attribute.element).filter(|outer| self.0.contains(outer)).last()
    }

    /// The spans to remove for an entry: its element, and each choice of it as the label of a class.
    pub fn cuts(document: &Document, links: &[Link], entry: ElementId) -> Vec<Span> {
        let outline = &document.outline;
        let inside = |link: &&Link| outline.span(entry).range().contains(&(link.span.start as usize));
        let features = links.iter().filter(inside).filter(|link| link.feature(outline) == "ecoreFeature");
        // The path of an entry is that of its element, after the name of the package.
        let paths: Vec<&str> = features.filter_map(|link| link.fragment.strip_prefix('/')).collect();
        let is_label = |link: &&Link| {
            link.feature(outline) == "labelFeature"
                && link.uri.is_empty()
                && paths.iter().any(|path| link.fragment.ends_with(path))
        };
        let mut cuts = cut_links(document, &links.iter().filter(is_label).collect::<Vec<_>>());
        cuts.push(outline.with_leading_space(outline.span(entry)));
        cuts
    }
}
