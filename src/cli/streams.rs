//! Standard input and output, and the files that a command must not write over.

use anyhow::{Context, Result, bail};
use std::fmt::Display;
use std::io::{self, IsTerminal, Stdin, Write};
use std::path::{self, Path, PathBuf};
use truefeed::{Input, Job};

/// `-` stands for the standard stream.
pub fn named(path: &Option<PathBuf>) -> Option<&Path> {
    path.as_deref().filter(|path| *path != Path::new("-"))
}

pub fn input<'a>(program: Option<&'a Path>, stdin: &'a mut Stdin) -> Result<Input<'a>> {
    Ok(match program {
        Some(path) => Input::File(path),
        None if stdin.is_terminal() => bail!("name the program, or pipe it in"),
        None => Input::Stream(stdin),
    })
}

/// Words for the user. If no one can hear them, the work still stands.
pub fn say(words: impl Display) {
    let _ = writeln!(io::stderr(), "{words}");
}

/// A command's result, on standard output.
pub fn print(result: impl Display) -> Result<()> {
    writeln!(io::stdout(), "{result}").context("<stdout>: cannot write to it")
}

pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<truefeed::Error>().is_some_and(truefeed::Error::is_closed_pipe)
        || error.downcast_ref::<io::Error>().is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// The files that a job reads.
pub fn files_of(job: &Job) -> impl Iterator<Item = &Path> {
    job.files()
}

/// Refuses to write any of `outputs`, each with its flag, over one of `inputs` or over another of them.
pub fn keep_apart<'a>(inputs: impl IntoIterator<Item = &'a Path>, outputs: &[(&str, Option<&Path>)]) -> Result<()> {
    let whole = |path: &Path| path.canonicalize().or_else(|_| path::absolute(path)).unwrap_or_else(|_| path.to_owned());
    let mut taken: Vec<PathBuf> = inputs.into_iter().map(whole).collect();
    for (flag, path) in outputs.iter().filter_map(|(flag, path)| Some((flag, (*path)?))) {
        let is_device = path.metadata().is_ok_and(|about| !about.is_file());
        if taken.contains(&whole(path)) && !is_device {
            bail!("{}: {flag} would replace a file that this run uses; give another name", path.display());
        }
        taken.push(whole(path));
    }
    Ok(())
}
