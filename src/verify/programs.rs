//! The two programs, a line at a time. Each holds one chunk of its text.

use crate::error::{Error, Result};
use crate::gcode::lines::{self, Chunks, Encoding};
use crate::job::Job;
use crate::machine::control::Profile;
use crate::machine::controller::Conventions;
use crate::machine::detect;
use crate::machine::flow::Hindsight;
use crate::machine::interpreter::Interpreter;
use crate::machine::step::Step;
use crate::machine::time::Leg;
use crate::pipeline::batch::{Batch, Context};
use crate::pipeline::head::Head;
use crate::pipeline::lessons::Lessons;
use crate::pipeline::read::Reader;
use crate::pipeline::shop::Shop;
use std::io::Read;

const CHUNK_SIZE: usize = 32 * 1024;

/// A line, and what the interpreter made of it.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub text: &'a [u8],
    pub end: &'a [u8],
    pub step: &'a Step,
}

/// A line of the original, with its tool and modes.
#[derive(Clone, Copy)]
pub struct Programmed<'a> {
    pub line: Line<'a>,
    pub context: &'a Context,
    pub leg: &'a Leg,
}

pub struct Original<'a, R> {
    reader: Reader<'a, R>,
    batch: Batch,
    /// The present line's place among the batch's steps, and in its text.
    at: usize,
    offset: usize,
}

impl<'a, R: Read> Original<'a, R> {
    pub fn new(shop: &'a Shop, source: R, name: &str, lessons: &Lessons) -> Result<Self> {
        let reader = Reader::new(shop, source, name, lessons)?;
        let mut original = Self { reader, batch: Batch::default(), at: 0, offset: 0 };
        original.fill()?;
        Ok(original)
    }

    pub fn head(&self) -> &Head {
        &self.reader.head
    }

    /// `None` at the end.
    pub fn present(&self) -> Option<Programmed<'_>> {
        let step = self.batch.steps.get(self.at)?;
        let (text, end) =
            self.batch.text[self.offset..][..step.layout.full_length()].split_at(step.layout.length.into());
        let context = &self.batch.contexts[step.setup as usize];
        Some(Programmed { line: Line { text, end, step }, context, leg: &self.batch.legs[self.at] })
    }

    pub fn advance(&mut self) -> Result<()> {
        self.offset += self.batch.steps.get(self.at).map_or(0, |step| step.layout.full_length());
        self.at += 1;
        if self.at >= self.batch.steps.len() {
            self.fill()?;
        }
        Ok(())
    }

    /// Reads to the end, and gives what was learned of its loops too late, with the line.
    pub fn finish(mut self) -> Result<Option<(u64, Hindsight)>> {
        while self.fill()? {}
        Ok(self.reader.interpreter.lesson().map(|(line, hindsight)| (line, hindsight.clone())))
    }

    fn fill(&mut self) -> Result<bool> {
        self.batch.clear();
        (self.at, self.offset) = (0, 0);
        self.reader.fill(&mut self.batch)
    }
}

/// The new program. Its loops are those of the original, or else it is at fault, so its interpreter
/// needs no hindsight of them.
pub struct Rewritten<R> {
    pub name: String,
    chunks: Chunks<R>,
    interpreter: Interpreter,
    text: Vec<u8>,
    /// Where the present line starts, where its line end starts, and where that ends.
    bounds: [usize; 3],
    step: Step,
    /// Why no control would take the present line.
    pub unreadable: Option<String>,
}

impl<R: Read> Rewritten<R> {
    pub fn new(job: &Job, source: R, name: &str, profile: &'static Profile, lessons: &Lessons) -> Result<Self> {
        let mut rewritten = Self {
            name: name.to_owned(),
            chunks: Chunks::new(source, name)?,
            interpreter: Interpreter::new(profile, Conventions::of(job), lessons.hindsight.without_lines()),
            text: Vec::new(),
            bounds: [0; 3],
            step: Step::default(),
            unreadable: None,
        };
        detect::check_text(rewritten.chunks.peek(detect::HEAD_SIZE)?, name)?;
        rewritten.advance()?;
        Ok(rewritten)
    }

    pub fn encoding(&self) -> Encoding {
        self.chunks.encoding()
    }

    /// The number of the present line; at the end, that of the first that is not there.
    pub fn number(&self) -> u64 {
        self.interpreter.line() + u64::from(self.text.is_empty())
    }

    /// `None` at the end.
    pub fn present(&self) -> Option<Line<'_>> {
        let [start, middle, end] = self.bounds;
        (start < end).then(|| Line { text: &self.text[start..middle], end: &self.text[middle..end], step: &self.step })
    }

    pub fn advance(&mut self) -> Result<()> {
        let mut start = self.bounds[2];
        if start == self.text.len() {
            (self.text, start) = (self.chunks.next(CHUNK_SIZE)?.unwrap_or_default(), 0);
        }
        self.bounds = [start; 3];
        let Some((line, end)) = lines::split(&self.text[start..]).next() else { return Ok(()) };
        self.bounds = [start, start + line.len(), start + line.len() + end.len()];
        (self.step, self.unreadable) = match self.interpreter.read(line, end.len()) {
            Ok((step, _)) => (step, None),
            Err(fault) if line.len() > lines::MAX_LINE => return Err(Error::at_line(&self.name, self.number(), fault)),
            Err(fault) => (Step::default(), Some(fault)),
        };
        Ok(())
    }
}
