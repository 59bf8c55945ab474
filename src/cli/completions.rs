//! `truefeed completions`.

use super::streams;
use anyhow::Result;
use clap_complete::Shell;
use std::process::ExitCode;

/// Print a script with which a shell completes commands and flags
#[derive(clap::Args)]
#[command(after_help = "Load the script from your shell's start-up file, as with `source truefeed.bash`.

Example:
  truefeed completions bash > truefeed.bash")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut line: clap::Command) -> Result<ExitCode> {
        // By way of memory, since the generator panics on a closed pipe.
        let (name, mut script) = (line.get_name().to_owned(), Vec::new());
        clap_complete::generate(self.shell, &mut line, name, &mut script);
        streams::print(String::from_utf8(script)?.trim_end())?;
        Ok(ExitCode::SUCCESS)
    }
}
