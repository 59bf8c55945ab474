//! The command line: one file for each subcommand. Programs go to standard output, words to
//! standard error.

/// Copies flags to the fields of the same names.
macro_rules! copy {
    ($to:expr, $from:expr, $($field:ident),+) => {
        $($to.$field = $from.$field;)+
    };
}

mod batch;
mod finish;
mod flags;
mod folders;
mod inspect;
mod life;
mod optimize;
mod pocket;
mod probe;
mod streams;
mod texture;
mod verify;
mod watch;

use clap::{Parser, Subcommand};
use std::io::Write;
use std::process::ExitCode;

/// Rewrites S and F in ball-end finishing G-code to hold cutting speed and chip load.
#[derive(Parser)]
#[command(name = "truefeed", version, max_term_width = 100)]
struct Line {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    #[command(alias = "optimise")]
    Optimize(optimize::Optimize),
    Inspect(inspect::Inspect),
    Batch(batch::Batch),
    Watch(watch::Watch),
    Pocket(pocket::Pocket),
    Verify(verify::Verify),
    Probe(probe::Probe),
    Life(life::Life),
    Finish(finish::Finish),
    Texture(texture::Texture),
}

pub fn run() -> ExitCode {
    // Unheeded, a limit on file size would kill the run and leave its drafts behind. Heeded, it is a full disk.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
    // Windows leaves it to the program to expand `*.nc`.
    let result = match Line::parse_from(wild::args_os()).command {
        Command::Optimize(command) => command.run(),
        Command::Inspect(command) => command.run(),
        Command::Batch(command) => command.run(),
        Command::Watch(command) => command.run(),
        Command::Pocket(command) => command.run(),
        Command::Verify(command) => command.run(),
        Command::Probe(command) => command.run(),
        Command::Life(command) => command.run(),
        Command::Finish(command) => command.run(),
        Command::Texture(command) => command.run(),
    };
    result.unwrap_or_else(|error| {
        if streams::is_closed_pipe(&error) {
            return ExitCode::SUCCESS;
        }
        // With standard error gone, the exit code is all that can be said.
        let _ = writeln!(std::io::stderr(), "error: {error:#}");
        ExitCode::from(2)
    })
}
