//! The graphs between the two ends of an extension.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::ecore::Metamodel;
use crate::graph::{Edge, Extension, Pattern, Test};

/// The most subgraphs that are sorted into isomorphism classes.
const MOST_SUBGRAPHS: usize = 20_000;

/// An edge or a test that an extension adds.
#[derive(Clone, Copy)]
enum Element<'a> {
    Edge(Edge),
    Test(&'a Test),
}

impl Element<'_> {
    fn nodes(self) -> Vec<usize> {
        match self {
            Self::Edge(edge) => vec![edge.source, edge.target],
            Self::Test(test) => test.reads().map(|read| read.0).collect(),
        }
    }
}

fn added(graph: &Extension) -> Vec<Element<'_>> {
    let edges = graph.edges.iter().filter(|edge| !graph.context.edges.contains(edge));
    let tests = graph.tests.iter().filter(|test| !graph.context.tests.contains(test));
    edges.copied().map(Element::Edge).chain(tests.map(Element::Test)).collect()
}

/// The context, with its classes narrowed as in `graph`, and some of the added nodes and elements.
fn part(meta: &Metamodel, graph: &Extension, nodes: &[usize], elements: &[Element<'_>]) -> Pattern {
    let base = graph.context.nodes.len();
    let mut image: Vec<usize> = (0..graph.nodes.len()).collect();
    let mut part = Pattern { nodes: graph.nodes[..base].to_vec(), ..graph.context.clone() };
    for node in (base..graph.nodes.len()).filter(|node| nodes.contains(node)) {
        image[node] = part.nodes.len();
        part.nodes.push(graph.nodes[node].clone());
    }
    for element in elements {
        match element {
            Element::Edge(edge) => part.edges.push(edge.map(meta, &image)),
            Element::Test(test) => part.tests.push(test.map(&image)),
        }
    }
    part
}

fn subsets<T: Copy>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    // The caller stops long before the higher bits would matter.
    let bits = items.len().min(31);
    (0..1_u32 << bits).map(move |mask| (0..bits).filter(|bit| mask >> bit & 1 == 1).map(|bit| items[bit]).collect())
}

/// The graphs that properly contain the context and lie within the extension, one of each
/// isomorphism class over the context, the smallest first.
pub(super) fn intermediate_graphs(meta: &Metamodel, graph: &Extension) -> Result<Vec<Arc<Extension>>, String> {
    let base = graph.context.nodes.len();
    let (new_nodes, elements) = (Vec::from_iter(base..graph.nodes.len()), added(graph));
    let mut by_size = BTreeMap::<_, Vec<Pattern>>::new();
    let mut seen = 0;
    for nodes in subsets(&new_nodes) {
        let fits = |element: &Element<'_>| element.nodes().iter().all(|node| *node < base || nodes.contains(node));
        for chosen in subsets(&elements.iter().copied().filter(fits).collect::<Vec<_>>()) {
            seen += 1;
            if seen > MOST_SUBGRAPHS {
                return Err(format!("one of its graphs has more than {MOST_SUBGRAPHS} intermediate graphs"));
            }
            let part = part(meta, graph, &nodes, &chosen);
            let peers = by_size.entry((nodes.len(), chosen.len())).or_default();
            if !part.embeds_in(meta, &graph.context, base)
                && !peers.iter().any(|peer| peer.is_isomorphic(meta, &part, base))
            {
                peers.push(part);
            }
        }
    }
    Ok(by_size.into_values().flatten().map(|part| Extension::new(&graph.context, part)).collect())
}

/// The intermediate graphs that add one node, or one element with the nodes that it needs.
/// Whatever destroys an intermediate graph and spares the context destroys one of these.
pub(super) fn atoms(meta: &Metamodel, graph: &Extension) -> Vec<Pattern> {
    let nodes = (graph.context.nodes.len()..graph.nodes.len()).map(|node| part(meta, graph, &[node], &[]));
    nodes.chain(added(graph).into_iter().map(|element| part(meta, graph, &element.nodes(), &[element]))).collect()
}
