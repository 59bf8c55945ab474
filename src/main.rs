//! The `truefeed` program.

fn main() -> std::process::ExitCode {
    truefeed::run_command_line()
}
