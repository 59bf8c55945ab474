//! What the benchmarks measure with.

// Each benchmark takes only some of it.
#![allow(dead_code)]

use anyhow::{Context, Result, ensure};
use std::process::Command;
use std::time::Instant;
use wait4::Wait4;

/// What one run of a program took.
#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// Of all cores together.
    pub busy: f64,
    /// The peak, which starts from that of the benchmark itself.
    pub megabytes: f64,
}

/// Runs a program, which must succeed.
pub fn cost(command: &mut Command) -> Result<Cost> {
    let start = Instant::now();
    let used = command.spawn().with_context(|| format!("cannot start {command:?}"))?.wait4()?;
    let (seconds, usage) = (start.elapsed().as_secs_f64(), used.rusage);
    ensure!(used.status.success(), "{command:?} failed");
    Ok(Cost { seconds, busy: (usage.utime + usage.stime).as_secs_f64(), megabytes: usage.maxrss as f64 / 1e6 })
}

pub fn seconds(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    work()?;
    Ok(start.elapsed().as_secs_f64())
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
