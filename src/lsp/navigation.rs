//! Go to definition, find references, and hover.

use std::path::{Path, PathBuf};

use lsp_types::Position;
use serde::Deserialize;
use serde_json::{Value, json};

use super::Answer;
use super::server::{Named, Server};
use crate::job::navigation::{self, Place};
use crate::job::{Reach, Study};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Params {
    text_document: Named,
    position: Position,
    #[serde(default)]
    context: Value,
}

impl Server {
    /// A file that does not load has its diagnostic already, so the answer is just empty.
    fn at(
        &mut self,
        params: &Params,
        reach: Reach,
        work: impl FnOnce(&Self, &Study, &Path, usize) -> Option<Value>,
    ) -> Answer {
        let Ok(path) = self.path(&params.text_document) else { return Ok(Value::Null) };
        let answer = self.with_study(&path, reach, |server, study| {
            let file = study.files().find(|file| file.path == path)?;
            work(server, study, &path, server.positions(&path, &file.text).offset(params.position))
        });
        Ok(answer.ok().flatten().unwrap_or_default())
    }

    /// Built-in packages and the entries of archives have no file to open.
    fn locations(&self, places: &[Place]) -> Value {
        let is_plain = |path: &Path| self.workspace.file(path).is_ok_and(|file| !file.is_zipped());
        let exists = |path: &PathBuf| {
            self.documents.contains_key(path) || (path.is_absolute() && path.is_file() && is_plain(path))
        };
        let files = places.chunk_by(|a, b| a.path == b.path).filter(|places| exists(&places[0].path));
        let locations = files.flat_map(|places| {
            let (uri, positions) = (self.uri(&places[0].path), self.positions(&places[0].path, &places[0].text));
            places.iter().map(move |place| json!({"uri": uri, "range": positions.range(place.span.range())}))
        });
        locations.collect()
    }

    pub fn definition(&mut self, params: Params) -> Answer {
        self.at(&params, Reach::Check, |server, study, path, offset| {
            Some(server.locations(&[navigation::definition(study, navigation::link_at(study, path, offset)?.1)]))
        })
    }

    pub fn references(&mut self, params: Params) -> Answer {
        self.at(&params, Reach::Repair, |server, study, path, offset| {
            let object = navigation::link_at(study, path, offset)
                .map(|link| link.1)
                .or_else(|| navigation::object_at(study, path, offset))?;
            let own = (params.context["includeDeclaration"] == true).then(|| navigation::definition(study, object));
            Some(server.locations(&own.into_iter().chain(navigation::references(study, object)).collect::<Vec<_>>()))
        })
    }

    pub fn hover(&mut self, params: Params) -> Answer {
        self.at(&params, Reach::Check, |server, study, path, offset| {
            let (span, target) = navigation::link_at(study, path, offset).or_else(|| {
                let object = navigation::object_at(study, path, offset)?;
                let tag = navigation::definition(study, object).span;
                tag.range().contains(&offset).then_some((tag, object))
            })?;
            let ((label, fragment, container), place) =
                (navigation::names_of(study, target), navigation::definition(study, target));
            let line = server.positions(&place.path, &place.text).position(place.span.start as usize).line + 1;
            let within = container.map(|container| format!("\nin {container}")).unwrap_or_default();
            let name = place.path.file_name().unwrap_or_default().display();
            let text = &study.files().find(|file| file.path == path)?.text;
            // Plain text, since a name in a model must not become a link or an image.
            Some(json!({
                "contents": {"kind": "plaintext", "value": format!("{label}{within}\n{name}#{fragment}, line {line}")},
                "range": server.positions(path, text).range(span.range()),
            }))
        })
    }
}
