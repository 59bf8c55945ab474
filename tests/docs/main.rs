//! The README, the pages under `docs` and each `--help`, held against the program.

mod help;
mod install;
mod manual;
mod markdown;
mod terminal;
