//! The controls, as data. `docs/controls.md` says which facts are tested and which come from manuals.

use super::codes::{Code, MachineCode, SIEMENS_CODES};
use crate::gcode::Grammar;
use crate::job::{Changes, Control};

/// What a feed in mm/min means when rotary axes move too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RotaryFeed {
    /// The linear axes alone set the time; degrees per minute when only rotary axes move.
    LinearAxes,
    /// A degree counts as one unit of length.
    DegreesAsLength,
}

/// How a control spells programs and takes changes of S.
#[derive(Debug)]
pub struct Profile {
    pub control: Control,
    pub grammar: Grammar,
    /// What stands before a comment that starts with a round bracket.
    pub comment_lead: &'static str,
    pub max_line: usize,
    /// Whether a whole feed is written with a decimal point.
    pub feed_point: bool,
    /// The greatest F under G93.
    pub max_inverse_time: f64,
    pub rotary_feed: RotaryFeed,
    /// Seconds per unit of a dwell's P when it has no decimal point.
    pub bare_dwell: f64,
    pub changes: Changes,
    /// Whether motion stops at an S word.
    pub stops_at_speed: bool,
    /// Whether motion then waits until the spindle has reached it.
    pub waits_for_spindle: bool,
    /// Whether those two facts come from the control's source or manuals.
    pub established: bool,
    /// G codes, times ten, that mean something of their own here.
    pub codes: &'static [(u16, Code)],
    /// M codes likewise.
    pub machine_codes: &'static [(u16, MachineCode)],
}

/// LinuxCNC's own, whose programs often show no sign of it. Its five-axis configurations switch
/// tool-centre-point control with the first two, and M72 brings back a saved S and F.
const LINUXCNC_CODES: [(u16, MachineCode); 3] =
    [(428, MachineCode::CentrePoint(true)), (429, MachineCode::CentrePoint(false)), (72, MachineCode::Call)];

const GENERIC: Profile = Profile {
    control: Control::Generic,
    grammar: Grammar::Iso,
    comment_lead: "",
    max_line: 255,
    feed_point: true,
    max_inverse_time: 9999.999,
    rotary_feed: RotaryFeed::LinearAxes,
    bare_dwell: 1.0,
    changes: Changes::Anywhere,
    stops_at_speed: false,
    waits_for_spindle: false,
    established: false,
    codes: &[],
    machine_codes: &LINUXCNC_CODES,
};

const FANUC: Profile = Profile {
    control: Control::Fanuc,
    rotary_feed: RotaryFeed::DegreesAsLength,
    bare_dwell: 0.001,
    established: true,
    machine_codes: &[],
    ..GENERIC
};

const HAAS: Profile = Profile { control: Control::Haas, max_inverse_time: 45_000.0, established: false, ..FANUC };

const SIEMENS: Profile = Profile {
    control: Control::Siemens,
    comment_lead: ";",
    max_inverse_time: 99_999.999,
    established: true,
    codes: SIEMENS_CODES,
    machine_codes: &[(17, MachineCode::Return)],
    ..GENERIC
};

const HEIDENHAIN: Profile = Profile {
    control: Control::Heidenhain,
    grammar: Grammar::Klartext,
    comment_lead: ";",
    feed_point: false,
    rotary_feed: RotaryFeed::DegreesAsLength,
    changes: Changes::BetweenPasses,
    stops_at_speed: true,
    waits_for_spindle: true,
    established: true,
    ..GENERIC
};

const LINUXCNC: Profile = Profile {
    control: Control::LinuxCnc,
    max_line: 252,
    max_inverse_time: f64::INFINITY,
    changes: Changes::BetweenPasses,
    stops_at_speed: true,
    waits_for_spindle: true,
    established: true,
    ..GENERIC
};

const GRBL: Profile = Profile {
    control: Control::Grbl,
    max_line: 79,
    rotary_feed: RotaryFeed::DegreesAsLength,
    waits_for_spindle: false,
    machine_codes: &[],
    ..LINUXCNC
};

const MACH: Profile = Profile {
    control: Control::Mach,
    rotary_feed: RotaryFeed::DegreesAsLength,
    changes: Changes::BetweenPasses,
    stops_at_speed: true,
    machine_codes: &[(47, MachineCode::Return)],
    ..GENERIC
};

impl Profile {
    pub fn of(control: Control) -> &'static Self {
        match control {
            Control::Generic => &GENERIC,
            Control::Fanuc => &FANUC,
            Control::Haas => &HAAS,
            Control::Siemens => &SIEMENS,
            Control::Heidenhain => &HEIDENHAIN,
            Control::LinuxCnc => &LINUXCNC,
            Control::Grbl => &GRBL,
            Control::Mach => &MACH,
        }
    }
}
