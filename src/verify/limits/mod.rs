//! Follows the S and F in force in the new program, and holds them to what each line needs.

mod cut;

use super::chip;
use super::outcome::{Breach, Fault, Kind, Tally, Warning, cause_in_words};
use super::part::Part;
use super::programs::{Line, Programmed};
use super::spindle::Spindle;
use super::words::{Word, Written};
use crate::compare::same;
use crate::error::{Error, Result};
use crate::job::Job;
use crate::machine::cause::Cause;
use crate::machine::moves::Move;
use crate::machine::step::{Action, Step};
use crate::machine::time::{Figures, Leg};
use crate::pipeline::head::Head;

type Held = std::result::Result<(), Breach>;

pub struct Limits<'a> {
    job: &'a Job,
    figures: Figures,
    /// The greatest F under G93, if the control is known.
    max_inverse_time: f64,
    part: Part<'a>,
    spindle: Spindle,
    /// S and F in force in the original and in the new program, and the new lines that wrote them.
    programmed: [f64; 2],
    running: [f64; 2],
    since: [u64; 2],
    /// Whether Klartext's S has come in a block of its own, for the next line.
    speed_is_set: bool,
    /// Whether the last move was a rapid.
    after_rapid: bool,
    /// What is wrong with the last feed move, should it turn out to leave the part.
    doubt: Option<Fault>,
    tally: Tally,
}

impl<'a> Limits<'a> {
    pub fn new(job: &'a Job, head: &Head) -> Self {
        let is_known = head.detected || job.control.is_some();
        let part = Part::new(job);
        Self {
            job,
            figures: Figures::new(job, head.profile),
            max_inverse_time: if is_known { head.profile.max_inverse_time } else { f64::INFINITY },
            tally: Tally { part_given: part.is_given(), rates: job.assumed_rates(), ..Tally::default() },
            part,
            spindle: Spindle::new(job),
            programmed: [f64::NAN; 2],
            running: [f64::NAN; 2],
            since: [0; 2],
            speed_is_set: false,
            after_rapid: true,
            doubt: None,
        }
    }

    pub fn into_tally(self) -> Tally {
        self.tally
    }

    pub fn check_settings(&self, old: Programmed<'_>) -> Result<()> {
        let may_change =
            old.context.usage.as_ref().is_some_and(|usage| matches!(usage.cutting, Err(Cause::UnknownTool)));
        match chip::target(self.job, old.context) {
            Some((_, None)) if may_change => {
                Err(Error::Setting("--fz needs the number of teeth; give --flutes".to_owned()))
            }
            _ => Ok(()),
        }
    }

    /// The fault of the last feed move, if `next` shows that it was the way out of the cut.
    pub fn overdue(&mut self, next: &Step) -> Option<Fault> {
        match &next.action {
            Action::Move(path) if !path.rapid => self.doubt.take().and(None),
            Action::Move(_) | Action::Spindle => self.doubt.take(),
            _ => None,
        }
    }

    /// Takes a line of the original, as the new program has it.
    pub fn line(&mut self, old: Programmed<'_>, new: Line<'_>, written: Written) -> Held {
        let step = old.line.step;
        self.enter(step, new.step.line, written, true)?;
        self.run(old, new, step.feed_move(), old.leg, self.job.split_moves)?;
        self.tally.moves += u64::from(step.feed_move().is_some());
        if step.ends {
            // Only a call leads beyond the end, and a call needs the programmed S and F itself.
            self.running = self.programmed;
        }
        Ok(())
    }

    /// Takes a part of a divided move. The `last` one is the original's own line.
    pub fn piece(&mut self, old: Programmed<'_>, new: Line<'_>, written: Written, path: &Move, last: bool) -> Held {
        self.enter(old.line.step, new.step.line, written, last)?;
        self.tally.moves += u64::from(last);
        self.run(old, new, Some(path), &Leg { length: path.length(), ..*old.leg }, true)
    }

    /// Takes an added `TOOL CALL Z S…` that stands before `old`.
    pub fn speed_block(&mut self, old: Programmed<'_>, line: u64, speed: f64) -> Held {
        (self.running[0], self.since[0], self.speed_is_set) = (speed, line, true);
        self.within_spindle(speed, old.line.step.speed)
    }

    /// Puts a line's S and F in force. `is_own` says whether it has the original's words where it writes none.
    fn enter(&mut self, step: &Step, line: u64, written: Written, is_own: bool) -> Held {
        let speed_is_set = std::mem::take(&mut self.speed_is_set);
        for word in Word::BOTH {
            let (at, value) = (word as usize, word.value(step));
            let (sets, changes) = (word.is_in(step.sets), !same(value, self.programmed[at]));
            let is_given = written[at].is_some() || (word == Word::Speed && speed_is_set);
            if word.is_in(step.inherits) || (changes && !sets && !is_given) {
                self.restored(word, "this block depends on it")?;
            }
            self.programmed[at] = value;
            if let Some(new) = written[at] {
                (self.running[at], self.since[at]) = (new, line);
            } else if is_own && (sets || changes || word.span(step).is_some()) {
                (self.running[at], self.since[at]) = (value, line);
            }
        }
        written[0].map_or(Ok(()), |speed| self.within_spindle(speed, step.speed))
    }

    fn run(&mut self, old: Programmed<'_>, new: Line<'_>, path: Option<&Move>, leg: &Leg, divided: bool) -> Held {
        let (step, [speed, feed]) = (old.line.step, self.running);
        let seconds = self.figures.least_time(step, &old.context.setup, leg, speed, feed);
        let turning = self.spindle.run(step, speed, seconds);
        self.tally.lines = new.step.line;
        match (path, &step.action) {
            (Some(path), _) => {
                self.cut(&cut::Cut { old, new, path, leg, turning, divided })?;
                self.after_rapid = false;
            }
            (_, Action::Blind(cause)) => self.as_programmed(*cause)?,
            (_, Action::Move(_)) => self.after_rapid = true,
            _ => {}
        }
        Ok(())
    }

    fn is_as_programmed(&self) -> bool {
        same(self.running[0], self.programmed[0]) && same(self.running[1], self.programmed[1])
    }

    fn as_programmed(&self, cause: Cause) -> Held {
        if self.is_as_programmed() {
            return Ok(());
        }
        Word::BOTH.into_iter().try_for_each(|word| self.restored(word, &cause_in_words(cause)))
    }

    fn restored(&self, word: Word, why: &str) -> Held {
        let (at, letter) = (word as usize, word.letter());
        if same(self.running[at], self.programmed[at]) {
            return Ok(());
        }
        let (programmed, running) = (self.programmed[at], self.in_force(word));
        Err(Kind::NotRestored.because(format!("{running} is not the programmed {letter}{programmed}, and {why}")))
    }

    /// Such as `S7500 (from line 12)`.
    fn in_force(&self, word: Word) -> String {
        format!("{}{} (from line {})", word.letter(), self.running[word as usize], self.since[word as usize])
    }

    /// The original's own S is not held to the limits, since it must be written back.
    fn within_spindle(&self, speed: f64, programmed: f64) -> Held {
        match self.job.max_rpm.filter(|most| speed > *most && speed != programmed) {
            Some(most) => Err(Kind::Limit.because(format!("S{speed} is above the limit of {most} rpm"))),
            None => Ok(()),
        }
    }

    fn warn(&mut self, warning: Warning, new: Line<'_>) {
        self.tally.warn(warning, new.step.line);
    }
}
