//! The architecture page is true of the source.

use crate::common::{files_under, in_repository, read};

#[test]
fn the_code_map_lists_every_folder_and_imports_run_up_it() {
    let page = read(&in_repository("docs/architecture.md"));
    let rows = page.lines().filter_map(|line| Some(line.strip_prefix("| `")?.split_once('`')?.0));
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
