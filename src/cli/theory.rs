//! The commands that ask the thesis's questions.

use super::Failure;

#[derive(Debug, clap::Subcommand)]
pub(super) enum Command {}

impl Command {
    pub fn run(&self) -> Result<u8, Failure> {
        match *self {}
    }
}
