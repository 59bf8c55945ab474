//! What earlier readings of the same program have shown. A loop shows only after the lines that it
//! bears on, so a program is read until a reading teaches nothing new.

use crate::error::{Error, Result};
use crate::machine::cause::Cause;
use crate::machine::flow::Hindsight;
use std::collections::BTreeMap;

/// Each reading but the last teaches something about loops, and real programs need two.
const MOST_READINGS: usize = 12;

#[derive(Clone, Debug, Default)]
pub struct Lessons {
    pub hindsight: Hindsight,
    /// The usages, by number, whose moves must run as programmed, and why.
    pub left: BTreeMap<usize, Cause>,
}

impl Lessons {
    /// Gives the result of the first `reading` that learns nothing. One that does must leave its input at the start.
    pub fn learn<T>(
        &mut self,
        name: &str,
        mut reading: impl FnMut(&Self) -> Result<(T, Option<Hindsight>)>,
    ) -> Result<T> {
        for _ in 0..MOST_READINGS {
            match reading(self)? {
                (_, Some(hindsight)) => self.hindsight = hindsight,
                (result, None) => return Ok(result),
            }
        }
        Err(Error::in_file(name.as_ref(), "its jumps are too tangled to follow; post it without them"))
    }
}
