//! Completions and the man page.

use crate::MAP;
use crate::fixture::Project;

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        Project::new(MAP).run(&format!("completions {shell}")).says(0, "drop-unknown");
    }
}

#[test]
fn the_man_page_covers_inner_commands() {
    let page = Project::new(MAP).run("man");
    for words in [".TH emfix 1", ".SS \"emfix hook install\"", r"\-\-interactive", "EXIT STATUS"] {
        page.says(0, words);
    }
}
