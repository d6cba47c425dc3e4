//! Metamodels, models and modules from inline text, for tests.

use std::sync::Arc;

use super::Module;
use crate::ecore::{EcoreFile, Metamodel};
use crate::model::{Access, Model, Renames};
use crate::xmi::{self, Source};

/// The metamodel in the text of an `.ecore` file.
pub fn metamodel(ecore: &str) -> Arc<Metamodel> {
    Arc::new(Metamodel::link(&[Arc::new(EcoreFile::parse(ecore).unwrap())], &|_, _| None))
}

/// Plain graphs: a `Root` holds `a: A` and `b: B`, each a `Node` with the lists `e`, `f` and `g` of nodes.
pub fn graphs() -> Arc<Metamodel> {
    metamodel(include_str!("../../ecore-samples/graphs/graphs.ecore"))
}

/// The model in the text of an XMI file.
pub fn model(meta: &Arc<Metamodel>, xml: &str) -> Model {
    let source = Source {
        bytes_read: None,
        path: "model.xmi".into(),
        text: Arc::new(xml.to_owned()),
        encoding: crate::xmi::Encoding::UTF_8,
        access: Access::Repair,
    };
    xmi::load(meta, &[source], &Renames::default(), &Default::default(), &|_, _| None).unwrap()
}

/// A model of [`graphs`] from the content of its root, such as `<a name="x" e="y"/> <b name="y"/>`.
pub fn graph(meta: &Arc<Metamodel>, content: &str) -> Model {
    model(meta, &format!(r#"<g:Root xmlns:g="http://example.org/emfix/graphs">{content}</g:Root>"#))
}

pub fn module(meta: &Metamodel, text: &str) -> Module {
    super::parse(text)
        .and_then(|ast| ast.resolve(meta, &Default::default()))
        .unwrap_or_else(|error| panic!("{error} in\n{text}"))
}
