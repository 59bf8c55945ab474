//! Rewrites a program in memory, and prints it only once it is verified.
//!
//! `cargo run --example rewrite fixtures/bushing.nc fixtures/bushing.stl 7500`

use std::error::Error;
use std::io::{self, Write};
use truefeed::{Extras, Filter, Input, Job, Output};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [program, part, max_rpm] = &arguments[..] else {
        return Err("give the program, the part and the spindle's top speed in rpm".into());
    };
    let mut job = Job::default();
    job.part = Some(part.into());
    job.max_rpm = Some(max_rpm.parse()?);
    let filter = Filter::new(&job)?;

    let mut new = Vec::new();
    let summary = filter.optimize(Input::File(program.as_ref()), Output::Stream(&mut new), Extras::default())?;
    eprintln!("{summary}");

    let verification = filter.verify(Input::File(program.as_ref()), Input::Stream(&mut &new[..]))?;
    if verification.line_at_fault().is_some() {
        return Err(verification.to_string().into());
    }
    Ok(io::stdout().write_all(&new)?)
}
