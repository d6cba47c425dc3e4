//! `emfix.toml`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use serde::Deserialize;
use toml::Spanned;

use super::error::Error;
use super::git::left_out::LeftOut;
use super::paths::absolute;
use crate::consistency::{Check, Severity};
use crate::ecore::{ReadError, did_you_mean, nearest};
use crate::model::{Renames, Span};
use crate::repair::Costs;

const VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Setting {
    Error,
    Warning,
    Off,
}

type Settings = BTreeMap<Spanned<String>, Setting>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Document {
    /// Read before the rest.
    #[serde(rename = "version")]
    _version: u32,
    metamodels: Vec<Spanned<PathBuf>>,
    constraints: Vec<Spanned<PathBuf>>,
    include: Vec<Spanned<String>>,
    exclude: Vec<Spanned<String>>,
    uri_map: BTreeMap<String, String>,
    severity: Settings,
    overrides: Vec<Override>,
    placeholders: BTreeMap<Spanned<String>, String>,
    renames: BTreeMap<Spanned<String>, String>,
    costs: Costs,
    sure: bool,
    ocl: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Override {
    files: Vec<Spanned<String>>,
    severity: Settings,
}

#[derive(Deserialize)]
struct Versioned {
    version: Option<Spanned<u32>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    Severity,
    Placeholders,
    Renames,
}

/// A key that may name something in a metamodel.
#[derive(Debug)]
pub struct Name {
    pub table: Table,
    pub key: String,
    pub value: String,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct Config {
    pub(super) names: Vec<Name>,
    pub metamodels: Vec<PathBuf>,
    pub constraints: Vec<PathBuf>,
    /// Prefixes of URIs, and the URI or path, from the project's folder, that each stands for.
    pub uri_map: BTreeMap<String, String>,
    pub placeholders: BTreeMap<String, String>,
    pub renames: Renames,
    pub costs: Costs,
    /// No repair guesses unless a person chooses it.
    pub sure: bool,
    /// OCL invariants are errors, and are repaired.
    pub ocl: bool,
    include: Option<Gitignore>,
    exclude: Option<Gitignore>,
    /// Settings for all files or for some. The last that applies wins.
    severities: Vec<(Option<Gitignore>, BTreeMap<String, Setting>)>,
}

fn matches(patterns: &Gitignore, path: &Path) -> bool {
    path.starts_with(patterns.path()) && patterns.matched_path_or_any_parents(path, false).is_ignore()
}

impl Config {
    /// Reads the text of the file at `path`.
    pub fn parse(path: &Path, text: &str) -> Result<Self, Error> {
        let root = path.parent().unwrap_or(path);
        let fail = |at: usize, message: String| Error::malformed(path, ReadError::at(text.as_bytes(), at, message));
        let refuse = |error: toml::de::Error| {
            let at = error.span().map_or(0, |span| span.start);
            fail(at, unquoted_key(text, at).unwrap_or_else(|| suggest(error.message())))
        };
        if let Some(version) =
            toml::from_str::<Versioned>(text).map_err(refuse)?.version.filter(|version| *version.get_ref() != VERSION)
        {
            return Err(fail(
                version.span().start,
                format!("this emfix reads version {VERSION} of the configuration, not version {}", version.get_ref()),
            ));
        }
        let document: Document = toml::from_str(text).map_err(refuse)?;
        let patterns = |lines: &[Spanned<String>]| {
            let mut builder = GitignoreBuilder::new(root);
            for line in lines {
                builder.add_line(None, line.get_ref()).map_err(|error| fail(line.span().start, error.to_string()))?;
            }
            builder.build().map(|set| (!lines.is_empty()).then_some(set)).map_err(|error| fail(0, error.to_string()))
        };
        let paths = |paths: &[Spanned<PathBuf>]| -> Result<Vec<PathBuf>, Error> {
            let existing = paths.iter().map(|path| match absolute(&root.join(path.get_ref())) {
                full if full.exists() || LeftOut::default().has_any_at(&full) => Ok(full),
                _ => Err(fail(path.span().start, format!("`{}` does not exist", path.get_ref().display()))),
            });
            existing.collect()
        };
        let settings = |settings: Settings| -> Result<BTreeMap<String, Setting>, Error> {
            let checks = || Check::ALL.iter().map(|check| check.name());
            // Any name without a hyphen may be that of a user's constraint.
            let is_mistyped = |name: &str| {
                !checks().any(|check| check == name)
                    && !name.contains('.')
                    && (name.contains('-') || nearest(name, checks()).is_some())
            };
            match settings.keys().find(|name| is_mistyped(name.get_ref())) {
                Some(name) => Err(fail(
                    name.span().start,
                    format!("unknown rule `{}`{}", name.get_ref(), did_you_mean(name.get_ref(), checks())),
                )),
                None => Ok(settings.into_iter().map(|(name, setting)| (name.into_inner(), setting)).collect()),
            }
        };
        let names = names(&document);
        let plain =
            |table: BTreeMap<Spanned<String>, String>| table.into_iter().map(|(k, v)| (k.into_inner(), v)).collect();
        let mut severities = vec![(None, settings(document.severity)?)];
        for section in document.overrides {
            severities
                .push((Some(patterns(&section.files)?.unwrap_or_else(Gitignore::empty)), settings(section.severity)?));
        }
        Ok(Self {
            names,
            metamodels: paths(&document.metamodels)?,
            constraints: paths(&document.constraints)?,
            include: patterns(&document.include)?,
            exclude: patterns(&document.exclude)?,
            uri_map: document.uri_map,
            placeholders: plain(document.placeholders),
            renames: Renames(plain(document.renames)),
            costs: document.costs,
            sure: document.sure,
            ocl: document.ocl,
            severities,
        })
    }

    /// Whether some severity is set for a single feature.
    pub fn has_feature_severities(&self) -> bool {
        self.names.iter().any(|name| name.table == Table::Severity && name.key.contains('.'))
    }

    pub fn excludes(&self, path: &Path) -> bool {
        self.exclude.as_ref().is_some_and(|patterns| matches(patterns, path))
    }

    /// Whether a folder scan takes up this file.
    pub fn includes(&self, path: &Path) -> bool {
        self.include.as_ref().is_none_or(|patterns| matches(patterns, path)) && !self.excludes(path)
    }

    /// The severity of a rule in a file, or `None` if it is switched off there.
    pub fn severity(&self, rule: &str, path: &Path, default: Severity) -> Option<Severity> {
        self.severity_by(&[rule], path, default)
    }

    /// Like [`Self::severity`], for a problem that several keys apply to. The first that is set counts.
    pub fn severity_by(&self, keys: &[&str], path: &Path, default: Severity) -> Option<Severity> {
        let setting = self.severities.iter().rev().find_map(|(files, settings)| {
            keys.iter()
                .find_map(|key| settings.get(*key))
                .filter(|_| files.as_ref().is_none_or(|files| matches(files, path)))
        });
        match setting {
            None => Some(default),
            Some(Setting::Error) => Some(Severity::Error),
            Some(Setting::Warning) => Some(Severity::Warning),
            Some(Setting::Off) => None,
        }
    }
}

fn names(document: &Document) -> Vec<Name> {
    let name = |table, key: &Spanned<String>, value: &str| {
        let span = Span::new(key.span().start, key.span().end);
        Name { table, key: key.get_ref().clone(), value: value.to_owned(), span }
    };
    let severities = document.overrides.iter().map(|section| &section.severity).chain([&document.severity]);
    let mut all: Vec<Name> = severities.flat_map(BTreeMap::keys).map(|key| name(Table::Severity, key, "")).collect();
    all.extend(document.placeholders.iter().map(|(key, value)| name(Table::Placeholders, key, value)));
    all.extend(document.renames.iter().map(|(key, value)| name(Table::Renames, key, value)));
    all.sort_by_key(|name| name.span);
    all
}

/// TOML takes `Class.feature` for a table, unless it is in quotes.
fn unquoted_key(text: &str, at: usize) -> Option<String> {
    let line = text.get(text.get(..at)?.rfind('\n').map_or(0, |end| end + 1)..)?.lines().next()?;
    let key = line.split_once('=')?.0.trim();
    (key.starts_with(char::is_uppercase) && key.contains('.'))
        .then(|| format!("a key with a dot must be in quotes: \"{key}\""))
}

/// Turns serde's list of expected names into a suggestion, where one is close.
fn suggest(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let wrong = quoted.next().unwrap_or_default();
    let message = message.replace("unknown field", "unknown key").replace("unknown variant", "unknown value");
    match (did_you_mean(wrong, quoted), message.split_once(", expected")) {
        (hint, Some((head, _))) if !hint.is_empty() && message.starts_with("unknown") => format!("{head}{hint}"),
        _ => message,
    }
}

/// The text of a configuration with the severity of a rule or a bound set to `off`. All else is kept as it is.
pub fn with_rule_off(text: &str, key: &str) -> Option<String> {
    let mut document: toml_edit::DocumentMut = text.parse().ok()?;
    let severities = document.entry("severity").or_insert_with(toml_edit::table);
    severities.as_table_like_mut()?.insert(key, toml_edit::value("off"));
    Some(document.to_string())
}
