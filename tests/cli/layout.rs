//! The architecture page is true of the source.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::{files_under, in_repository, read};

/// In these folders of `src/`, and in their subfolders, no files may import each other in a circle.
const WITHOUT_CIRCLES: &[&str] = &["conflict", "derive", "henshin", "job", "ocl", "project", "repair", "slips"];

#[test]
fn the_code_map_lists_every_folder_and_imports_run_up_it() {
    let page = read(&in_repository("docs/architecture.md"));
    let code_map = page.split("\n## ").find(|section| section.starts_with("Code map")).unwrap();
    let rows = code_map.lines().filter_map(|line| Some(line.strip_prefix("| `")?.split_once('`')?.0));
    let folders: Vec<&str> = rows.filter(|name| *name != "src/").collect();
    let source = in_repository("src");
    for file in files_under(&source) {
        let parts: Vec<&str> = file.strip_prefix(&source).unwrap().iter().map(|part| part.to_str().unwrap()).collect();
        if parts.len() == 1 || parts.iter().any(|part| part.starts_with("tests")) {
            continue;
        }
        let row = folders.iter().position(|folder| *folder == parts[0]).expect("every folder has a row");
        let text = read(&file);
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        for below in &folders[row + 1..] {
            assert!(!code.contains(&format!("crate::{below}::")), "{} imports {below}", file.display());
        }
    }
    assert!(folders.iter().all(|folder| source.join(folder).is_dir()));
}

#[test]
fn the_files_of_a_folder_import_each_other_in_one_direction() {
    let source = in_repository("src");
    let mut files = Vec::new();
    for file in WITHOUT_CIRCLES.iter().flat_map(|folder| files_under(&source.join(folder))) {
        let parts: Vec<&str> = file.strip_prefix(&source).unwrap().iter().map(|part| part.to_str().unwrap()).collect();
        if !parts.iter().any(|part| part.starts_with("tests")) {
            files.push((parts.join("/"), read(&file)));
        }
    }
    let circles = circles(&files);
    assert!(circles.is_empty(), "these import each other in a circle:\n{}", circles.join("\n"));
}

#[test]
fn a_circle_is_found_however_its_imports_are_written() {
    let check = |file: &str, code: &str| {
        let others = [("f/mod.rs", "mod a;\npub use a::A;"), ("f/a.rs", "use super::{b::B, sub::c::C};")];
        let files = others.into_iter().chain([("f/b.rs", ""), ("f/sub/c.rs", ""), (file, code)]);
        circles(&files.map(|(path, code)| (path.to_owned(), code.to_owned())).collect::<Vec<_>>()).join("\n")
    };
    for code in ["use super::a::A;", "use super::{x::{X, Y}, a::{self}};", "fn b() { crate::f::a::run() }"] {
        assert_eq!(check("f/b.rs", code), "f: a -> b -> a", "{code}");
    }
    for code in ["use super::A;", "use crate::f::A;", "use super::*;"] {
        assert_eq!(check("f/b.rs", code), "f: a -> b -> mod -> a", "{code}");
    }
    assert_eq!(check("f/sub/c.rs", "use super::super::a::A;"), "f: a -> sub -> a");
    assert_eq!(check("f/sub/mod.rs", "use super::a::A;"), "f: a -> sub -> a");
    for code in
        ["use crate::g::a::A;", "/// [`super::a`]", "pub(in crate::f) fn b() {}", "\nmod tests { use super::*; }"]
    {
        assert_eq!(check("f/b.rs", code), "", "{code}");
    }
}

/// What each file or subfolder of one folder imports of the others. `mod.rs` is called `mod`.
type Imports<'a> = BTreeMap<&'a str, BTreeSet<&'a str>>;

/// One circle of each folder that has any. `files` are paths below `src/`, each with its text.
fn circles(files: &[(String, String)]) -> Vec<String> {
    let places: Vec<Vec<&str>> =
        files.iter().map(|(path, _)| path.trim_end_matches(".rs").split('/').collect()).collect();
    let mut folders: BTreeMap<&[&str], Imports<'_>> = BTreeMap::new();
    for (place, (_, text)) in places.iter().zip(files) {
        for path in paths_in(text) {
            let target = resolve(place, &path);
            // The import counts in the innermost folder that holds both ends.
            let depth = place[..place.len() - 1].iter().zip(&target).take_while(|(a, b)| a == b).count();
            let folder = &place[..depth];
            let is_child = |name: &&str| places.iter().any(|other| other.starts_with(&[folder, &[*name]].concat()));
            // Any other name is defined or re-exported by `mod.rs`.
            let to = target.get(depth).copied().filter(is_child).unwrap_or("mod");
            if depth > 0 && to != place[depth] {
                folders.entry(folder).or_default().entry(place[depth]).or_default().insert(to);
            }
        }
    }
    let describe = |(folder, imports): (&&[&str], &Imports<'_>)| {
        let mut seen = BTreeSet::new();
        let circle = imports.keys().find_map(|file| circle_from(file, imports, &mut Vec::new(), &mut seen))?;
        Some(format!("{}: {circle}", folder.join("/")))
    };
    folders.iter().filter_map(describe).collect()
}

fn circle_from<'a>(
    file: &'a str,
    imports: &Imports<'a>,
    trail: &mut Vec<&'a str>,
    seen: &mut BTreeSet<&'a str>,
) -> Option<String> {
    if let Some(start) = trail.iter().position(|earlier| *earlier == file) {
        return Some(format!("{} -> {file}", trail[start..].join(" -> ")));
    }
    if !seen.insert(file) {
        return None;
    }
    trail.push(file);
    let circle = imports.get(file).into_iter().flatten().find_map(|next| circle_from(next, imports, trail, seen));
    trail.pop();
    circle
}

/// A path as it is written in the file at `place`, made relative to the crate.
fn resolve<'a>(place: &[&'a str], path: &[&'a str]) -> Vec<&'a str> {
    let mut target = place.strip_suffix(&["mod"]).unwrap_or(place).to_vec();
    for &name in path {
        match name {
            "crate" => target.clear(),
            "super" => drop(target.pop()),
            "self" => {}
            _ => target.push(name),
        }
    }
    target
}

/// The paths with `::` in some code, outside its comments and tests. `a::{b, c}` gives `a::b` and `a::c`.
fn paths_in(text: &str) -> Vec<Vec<&str>> {
    let code = text.split("\nmod tests {").next().unwrap();
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut tokens = Vec::new();
    for line in code.lines().filter(|line| !line.trim_start().starts_with("//")) {
        let mut rest = line.trim_start();
        while let Some(first) = rest.chars().next() {
            let length = match first {
                _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
                _ if rest.starts_with("::") => 2,
                _ => first.len_utf8(),
            };
            tokens.push(&rest[..length]);
            rest = rest[length..].trim_start();
        }
    }
    let (mut paths, mut rest) = (Vec::new(), tokens.as_slice());
    while !rest.is_empty() {
        rest = match rest {
            // A visibility imports nothing.
            ["pub", "(", "in", after @ ..] => read_tree(after, Vec::new(), &mut Vec::new()),
            [_, "::", ..] => read_tree(rest, Vec::new(), &mut paths),
            _ => &rest[1..],
        };
    }
    paths
}

/// Adds the paths of the tree that `tokens` begin with, and returns the tokens after it.
fn read_tree<'t, 'a>(tokens: &'t [&'a str], prefix: Vec<&'a str>, paths: &mut Vec<Vec<&'a str>>) -> &'t [&'a str] {
    match tokens {
        ["{", inside @ ..] => {
            let mut rest = inside;
            loop {
                rest = match rest {
                    [] => return rest,
                    ["}", after @ ..] => return after,
                    [",", after @ ..] | ["as", _, after @ ..] => after,
                    _ => read_tree(rest, prefix.clone(), paths),
                };
            }
        }
        [name, "::", rest @ ..] => read_tree(rest, [prefix, vec![*name]].concat(), paths),
        [name, rest @ ..] => {
            paths.push([prefix, vec![*name]].concat());
            rest
        }
        [] => tokens,
    }
}
