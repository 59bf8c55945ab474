//! The report, one HTML file that needs nothing else, the picture of a pocket, and charts.
//! Nothing here knows how the results were found.
//!
//! Each of the three drawings is thinned until it fits its share of [`MOST_BYTES`].

pub mod axis;
pub mod chart;
mod column;
mod html;
pub mod pocket;
mod shell;
mod strip;
#[cfg(test)]
mod tests;
mod track;

pub use shell::Shell;

use crate::job::Units;
use crate::machine::cause::Cause;
use crate::summary::{Record, Summary};
use nalgebra::Vector3;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use strip::Strip;
use track::Track;

/// Small enough to send by mail. What the drawings leave of it is for the text and the scripts.
const MOST_BYTES: usize = 5_000_000;
const TRACK_BYTES: usize = MOST_BYTES / 50 * 22;
const STRIP_BYTES: usize = MOST_BYTES / 50 * 15;
const SHELL_BYTES: usize = MOST_BYTES / 50 * 7;
/// What a slow PC can still turn and zoom smoothly.
const MOST_STROKES: usize = 160_000;
const MOST_SAMPLES: usize = 80_000;
const MOST_FACES: usize = 50_000;
/// Tools after this many are shown as one.
const MOST_TOOLS: usize = 60;

/// Where a feed move takes the tip.
pub struct Course<'a> {
    /// In the part's frame, from start to end, close enough to be joined by lines; none if not known.
    pub points: &'a [Vector3<f64>],
    /// Whether a new pass starts with it.
    pub starts_pass: bool,
    /// Its tool's place in the summary.
    pub tool: usize,
}

/// The result of running the program with one VarMin.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    pub var_min: f64,
    pub seconds: f64,
    pub speed_changes: u64,
    /// As a share of the target. A wider band may gain its time by overspeed.
    pub peak_cutting_speed: Option<f64>,
}

impl Trial {
    pub fn of(summary: &Summary) -> Self {
        let Summary { var_min, seconds_after: seconds, speed_changes, peak_cutting_speed: peak, .. } = *summary;
        Self { var_min, seconds, speed_changes, peak_cutting_speed: peak.map(|peak| peak.ratio) }
    }
}

/// The parts that the program cuts, each in its own frame.
pub struct Parts {
    /// For each tool in the summary, the number of its part.
    pub of_tool: Vec<usize>,
    /// The models of the first parts, where they have one.
    pub shells: Vec<Option<Shell>>,
}

/// Gathers the moves of a program, in bounded memory.
pub struct Report {
    strip: Strip,
    track: Track,
    causes: BTreeSet<Cause>,
}

impl Report {
    pub fn new() -> Self {
        Self { strip: Strip::new(MOST_SAMPLES), track: Track::new(MOST_STROKES), causes: BTreeSet::new() }
    }

    /// Takes the next feed move.
    pub fn add(&mut self, record: &Record<'_>, course: &Course<'_>) {
        let course = Course { tool: course.tool.min(MOST_TOOLS), ..*course };
        self.causes.extend(record.cause);
        self.strip.add(record, &course);
        self.track.add(record, &course);
    }

    /// The whole file.
    pub fn page(self, summary: &Summary, parts: Parts, trials: &[Trial]) -> String {
        html::page(summary, trials, &self.drawings(summary, parts))
    }

    /// What `page/data.js` reads.
    fn drawings(self, summary: &Summary, parts: Parts) -> Value {
        let tools = summary.tools.iter().zip(&parts.of_tool).take(MOST_TOOLS + 1).enumerate();
        let tools = tools.map(|(at, (tool, part))| {
            let name = if at == MOST_TOOLS { "later tools".to_owned() } else { html::tool_name(tool) };
            let wanted = tool.speeds.wanted_cutting_speed;
            let target = (wanted.min == wanted.max && at < MOST_TOOLS).then_some(wanted.max);
            json!({ "name": name, "part": part, "changed": tool.moves_changed > 0, "target": target })
        });
        let causes = self.causes.iter().map(|cause| {
            let moves = summary.left.iter().find(|left| left.cause == *cause).map_or(0, |left| left.moves);
            json!({ "code": cause_code(Some(*cause)), "name": cause.to_string(), "moves": moves })
        });
        let count = parts.shells.iter().flatten().count().max(1);
        let shells =
            parts.shells.into_iter().map(|shell| shell.map(|shell| shell.pack(MOST_FACES, SHELL_BYTES / count)));
        json!({
            "inch": summary.units == Units::Inch,
            "tools": tools.collect::<Vec<_>>(),
            "causes": causes.collect::<Vec<_>>(),
            "shells": shells.collect::<Vec<_>>(),
            "track": self.track.pack(TRACK_BYTES),
            "strip": self.strip.pack(STRIP_BYTES),
        })
    }
}

/// 0 stands for no cause.
fn cause_code(cause: Option<Cause>) -> f64 {
    cause.map_or(0.0, |cause| f64::from(cause as u8 + 1))
}
