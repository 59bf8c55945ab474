//! The first stage: bytes to steps, each with its tool and its leg.

use super::batch::{Batch, Context, Usage};
use super::bed::{Beds, Mesh, read_mesh};
use super::split;
use crate::error::{Error, Result};
use crate::gcode::lines::{self, Chunks, Encoding};
use crate::job::{Control, Job};
use crate::machine::control::Profile;
use crate::machine::detect;
use crate::machine::flow::Hindsight;
use crate::machine::interpreter::{Conventions, Interpreter};
use crate::machine::step::{Action, Cause, Step};
use crate::machine::time::{Figures, Route};
use crate::params::stage::{self, Resolved};
use crate::summary::Alignment;
use crate::summary::Origin;
use crate::surface::trail::Slopes;
use crate::tools::Crib;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

/// The contact stages share about this many lines, within these bounds for one batch. Small batches
/// put threads to sleep too often, which is dear on a virtual machine; large ones take memory.
const SHARED_LINES: usize = 8192;
const BATCH_LINES: [usize; 2] = [512, 4096];
/// The bytes in a line, as taken before any has been read, and at most.
const LINE_BYTES: [usize; 2] = [8, 32];
/// Split moves multiply the steps of a batch.
const SPLIT_BATCH_SIZE: usize = 1024;
/// More tools and offsets than any program has.
const MOST_USAGES: usize = 10_000;

/// A job with its files read.
#[derive(Clone)]
pub struct Shop {
    /// With its parameters as plain numbers.
    pub job: Job,
    /// As the user gave it.
    asked: Job,
    pub beds: Arc<Beds>,
    /// Where the parameters came from that the job does not give as numbers.
    pub origins: Vec<Origin>,
    /// These two are what one program's path has shown.
    pub slopes: Option<Arc<Slopes>>,
    pub alignments: Vec<Alignment>,
    crib: Crib,
}

impl Shop {
    pub fn load(job: &Job) -> Result<Self> {
        Self::with_meshes(job, &mut read_mesh)
    }

    pub fn with_meshes(job: &Job, mesh: &mut dyn FnMut(&Path) -> Result<Mesh>) -> Result<Self> {
        job.check()?;
        let Resolved { job: plain, origins } = stage::resolve(job)?;
        let (slopes, alignments) = (None, Vec::new());
        let (crib, beds) = (Crib::new(&plain)?, Arc::new(Beds::load(job, mesh)?));
        Ok(Self { crib, beds, job: plain, asked: job.clone(), origins, slopes, alignments })
    }

    /// The job with the tables that its parameters came from, and not the numbers that they gave.
    pub(super) fn job_to_save(&self) -> Job {
        let Job { vc, fz, life, tools, .. } = self.asked.clone();
        Job { vc, fz, life, tools, ..self.job.clone() }
    }

    /// With the placements and the stock of `job`, which differs in nothing else.
    pub(super) fn aligned(&self, job: Job, alignments: Vec<Alignment>) -> Result<Self> {
        let mut shop = Self { beds: Arc::new(self.beds.moved(&job)?), job, alignments, ..self.clone() };
        shop.crib.set_stock(&shop.job.stock);
        Ok(shop)
    }
}

/// What the start of a program shows.
#[derive(Clone, Debug)]
pub struct Head {
    pub name: String,
    pub profile: &'static Profile,
    /// Whether the control was found from the text.
    pub detected: bool,
    pub encoding: Encoding,
    pub lines_before_stamp: u64,
    pub line_end: Vec<u8>,
}

impl Head {
    fn read(chunks: &mut Chunks<impl Read>, name: &str, given: Option<Control>) -> Result<Self> {
        let encoding = chunks.encoding();
        let start = chunks.peek(detect::HEAD_SIZE)?;
        if start.is_empty() {
            return Err(Error::in_file(name.as_ref(), "is empty; give a posted G-code program"));
        }
        detect::check_text(start, name)?;
        let found = detect::control(start);
        if found == Some(Control::Heidenhain) && given.is_some_and(|given| given != Control::Heidenhain) {
            return Err(Error::at_line(
                name,
                1,
                "this is Heidenhain Klartext; give --control heidenhain, or no --control",
            ));
        } else if given == Some(Control::Heidenhain) && found != given && detect::has_g_codes(start) {
            let message = "--control heidenhain is for Klartext, and this is G-code; give --control generic";
            return Err(Error::in_file(name.as_ref(), message));
        }
        Ok(Self {
            name: name.to_owned(),
            profile: Profile::of(given.or(found).unwrap_or(Control::Generic)),
            detected: given.is_none() && found.is_some(),
            encoding,
            lines_before_stamp: detect::lines_before_stamp(start),
            line_end: lines::split(start).map(|(_, end)| end).find(|end| !end.is_empty()).unwrap_or(b"\n").to_vec(),
        })
    }
}

/// Each reading but the last teaches something about loops, and real programs need two.
pub const MOST_READINGS: usize = 12;

pub fn too_tangled(name: &str) -> Error {
    Error::in_file(name.as_ref(), "its jumps are too tangled to follow; post it without them")
}

/// What earlier readings of the same program have shown.
#[derive(Clone, Debug, Default)]
pub struct Lessons {
    pub hindsight: Hindsight,
    /// The usages, by number, whose moves must run as programmed, and why.
    pub left: BTreeMap<usize, Cause>,
}

pub struct Reader<'a, R> {
    shop: &'a Shop,
    chunks: Chunks<R>,
    pub head: Head,
    pub interpreter: Interpreter,
    /// The line of a stamp, if the program is truefeed's own output.
    pub stamped: Option<u64>,
    /// Whether a stamp is an error.
    pub refuses_stamp: bool,
    /// Whether long moves are divided.
    pub splits: bool,
    crib: Crib,
    left: BTreeMap<usize, Cause>,
    usages: Vec<Arc<Usage>>,
    context: Context,
    route: Route,
    figures: Figures,
    /// The lines wanted in a batch, and the bytes in a line of the last one.
    batch_lines: usize,
    line_bytes: usize,
}

impl<'a, R: Read> Reader<'a, R> {
    pub fn new(shop: &'a Shop, source: R, name: &str, lessons: &Lessons) -> Result<Self> {
        let job = &shop.job;
        let mut chunks = Chunks::new(source, name)?;
        let head = Head::read(&mut chunks, name, job.control)?;
        let interpreter = Interpreter::new(head.profile, Conventions::of(job), lessons.hindsight.clone());
        Ok(Self {
            shop,
            chunks,
            figures: Figures::new(job, head.profile),
            head,
            context: Context { setup: interpreter.setup().clone(), usage: None },
            interpreter,
            stamped: None,
            refuses_stamp: false,
            splits: false,
            crib: shop.crib.clone(),
            left: lessons.left.clone(),
            usages: Vec::new(),
            route: Route::default(),
            batch_lines: (SHARED_LINES / job.threads()).clamp(BATCH_LINES[0], BATCH_LINES[1]),
            line_bytes: LINE_BYTES[0],
        })
    }

    /// Fills an empty batch with the next lines. Says whether there were any.
    pub fn fill(&mut self, batch: &mut Batch) -> Result<bool> {
        let usual = if self.splits { SPLIT_BATCH_SIZE } else { self.batch_lines * self.line_bytes };
        let size = self.shop.job.batch_size.unwrap_or(usual);
        let Some(text) = self.chunks.next(size)? else {
            let refusal = |fault| Error::at_line(&self.head.name, self.interpreter.line(), fault);
            return self.interpreter.conclude().map(|()| false).map_err(refusal);
        };
        batch.contexts.push(self.context.clone());
        for (line, line_end) in lines::split(&text) {
            let mut step = self.read(line, line_end.len(), &mut batch.contexts)?;
            step.setup = batch.contexts.len() as u32 - 1;
            if self.splits {
                split::divide(&mut step, line, &self.context, self.head.profile, &mut batch.steps);
            }
            batch.steps.push(step);
        }
        let Batch { steps, legs, contexts, .. } = batch;
        legs.extend(steps.iter().map(|step| self.route.leg(step, &contexts[step.setup as usize].setup, &self.figures)));
        self.line_bytes = text.len().div_ceil(batch.steps.len().max(1)).min(LINE_BYTES[1]);
        batch.text = text;
        batch.progress = self.chunks.bytes_read();
        batch.outdated = self.interpreter.lesson().is_some();
        Ok(true)
    }

    #[inline]
    fn read(&mut self, line: &[u8], line_end: usize, contexts: &mut Vec<Context>) -> Result<Step> {
        let (step, mut changed) = match self.interpreter.read(line, line_end) {
            Ok(read) => read,
            Err(fault) => return Err(Error::at_line(&self.head.name, self.interpreter.line(), fault)),
        };
        if changed || !self.interpreter.comments().is_empty() {
            self.note(line, changed)?;
        }
        let cuts = step.feed_move().is_some() || step.action == Action::Blind(Cause::Cycle);
        if cuts && (self.context.usage.is_none() || self.crib.is_stale()) {
            self.context.usage = Some(self.usage(step.line)?);
            changed = true;
        }
        if changed {
            contexts.push(self.context.clone());
        }
        Ok(step)
    }

    fn note(&mut self, line: &[u8], changed: bool) -> Result<()> {
        if self.interpreter.comments().iter().any(|comment| detect::is_stamp(&line[comment.range()])) {
            let number = *self.stamped.get_or_insert(self.interpreter.line());
            if self.refuses_stamp {
                let message = "truefeed has rewritten this program already, and a second run would compound; \
                    give the program as it was posted";
                return Err(Error::at_line(&self.head.name, number, message));
            }
        }
        self.crib.observe(line, &self.interpreter);
        if changed {
            let (old, new) = (&self.context.setup, self.interpreter.setup());
            if (&old.tool, &old.work_offset) != (&new.tool, &new.work_offset) {
                self.context.usage = None;
            }
            self.context.setup = new.clone();
        }
        Ok(())
    }

    fn usage(&mut self, line: u64) -> Result<Arc<Usage>> {
        let setup = &self.context.setup;
        let identity = self.crib.identify(&setup.tool, setup.inch)?;
        let is_same = |usage: &&Arc<Usage>| {
            let (known, new) = (&usage.identity, &identity);
            (&usage.tool, &usage.work_offset) == (&setup.tool, &setup.work_offset)
                && (&known.ball, known.diameter, known.shape) == (&new.ball, new.diameter, new.shape)
        };
        if let Some(usage) = self.usages.iter().find(is_same) {
            return Ok(usage.clone());
        }
        let number = self.usages.len();
        if number == MOST_USAGES {
            let message = format!("the program has over {MOST_USAGES} tools and work offsets; post it in parts");
            return Err(Error::at_line(&self.head.name, line, message));
        }
        let bed = self.shop.beds.under(setup.work_offset.as_deref()).clone();
        let cutting = identity.ball.clone().and_then(|ball| match self.left.get(&number) {
            Some(cause) => Err(*cause),
            None if setup.work_offset.is_none() => Err(Cause::UnknownPosition),
            None => Ok((ball.clone(), bed.ground(&ball, self.shop.job.mesh_tolerance(), self.shop.slopes.as_ref()))),
        });
        let (tool, work_offset) = (setup.tool.clone(), setup.work_offset.clone());
        let taylor = self.crib.taylor(&tool);
        self.usages.push(Arc::new(Usage {
            number,
            first_line: line,
            tool,
            work_offset,
            identity,
            taylor,
            bed,
            cutting,
        }));
        Ok(self.usages[number].clone())
    }
}
