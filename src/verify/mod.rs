//! Proves that a rewritten program differs from its original in S and F alone, and that those keep
//! to the limits. It shares the parser, the interpreter and the contact search with the filter, and
//! nothing of the plan or the editor. `docs/verify.md` has the rules.

mod added;
mod chip;
mod limits;
mod outcome;
mod part;
mod programs;
mod spindle;
mod walk;
mod words;

pub use outcome::Verification;

use crate::error::{Error, Result};
use crate::pipeline::input::Replay;
use crate::pipeline::lessons::Lessons;
use crate::pipeline::{Filter, Input};
use programs::{Original, Rewritten};

impl Filter {
    /// Compares `new` with `original`. A difference is no error: the [`Verification`] tells of it.
    pub fn verify(&self, original: Input<'_>, new: Input<'_>) -> Result<Verification> {
        let (mut original, mut new) = (Replay::open(original)?, Replay::open(new)?);
        let names = [original.name.clone(), new.name.clone()];
        let shop = self.shop.for_program(&mut original)?;
        Lessons::default().learn(&names[0], |lessons| {
            let mut old = Original::new(&shop, &mut original, &names[0], lessons)?;
            let mut rewritten = Rewritten::new(&shop.job, &mut new, &names[1], old.head().profile, lessons)?;
            let verification = walk::compare(&shop.job, &mut old, &mut rewritten)?;
            // A jump back, even beyond the first fault, may put an earlier line at fault.
            let Some((line, hindsight)) = old.finish()? else { return Ok((verification, None)) };
            if !(original.restart() && new.restart()) {
                let message =
                    "a jump or call changes how earlier lines are read, which shows too late in a pipe; give two files";
                return Err(Error::at_line(&names[0], line, message));
            }
            Ok((verification, Some(hindsight)))
        })
    }
}
