//! The modes, tool, speed and feed that a block sets before it moves.

use super::request::{Codes, Request, mask};
use crate::machine::codes::{Code, MachineCode};
use crate::machine::controller::Machine;
use crate::machine::state::{Motion, Veil};
use crate::machine::step::{FeedMode, ToolId, Tracking, Words};

pub(super) fn set_modes(request: &Request<'_>, codes: &Codes, machine: &mut Machine) {
    for code in codes.general() {
        set_mode(code, request, machine);
    }
    if let Some(tool) = request.get(b'T').filter(|_| !codes.is_opaque()) {
        // Of two T words one is the tool and one the next, in an order that varies.
        let alone = request.block.words.iter().filter(|word| word.letter == b'T').count() == 1;
        machine.select_tool(if alone { ToolId::numbered(tool) } else { ToolId::Unknown });
    }
    for code in codes.machine.iter().flatten() {
        match code {
            MachineCode::ToolChange => machine.change_tool(),
            MachineCode::SetTool if request.has(mask(b"Q")) => {
                machine.select_tool(ToolId::numbered(request.get(b'Q').unwrap_or(f64::NAN)));
                machine.change_tool();
            }
            MachineCode::Spindle(true) => machine.modes().spindle_stopped = false,
            MachineCode::CentrePoint(on) => {
                machine.switched_kinematics = *on;
                machine.state_mut().track(if *on { Tracking::Angles } else { Tracking::Machine });
            }
            _ => {}
        }
    }
}

pub(super) fn set_motion(motion: Motion, machine: &mut Machine) {
    machine.state.motion = Some(motion);
    if machine.state.modes.cycle {
        machine.modes().cycle = false;
    }
}

pub(super) fn set_mode(code: Code, request: &Request<'_>, machine: &mut Machine) {
    if let Code::Motion(motion) = code {
        return set_motion(motion, machine);
    }
    let before = (machine.state.modes.feed_mode, machine.state.modes.feed_unit, machine.state.modes.surface_speed);
    let state = machine.state_mut();
    match code {
        Code::Plane(plane) => state.modes.plane = Some(plane),
        Code::Inch(inch) => state.modes.set_inch(inch),
        Code::InchLengths(inch) => state.modes.inch = Some(inch),
        Code::Incremental(on) => state.modes.incremental = Some(on),
        Code::AbsoluteCentres(on) => {
            state.modes.absolute_centres = Some(on);
            machine.centres_settled = true;
        }
        Code::FeedMode(mode) => state.modes.feed_mode = Some(mode),
        Code::SurfaceSpeed(on) => state.modes.surface_speed = on,
        Code::Compensation(true) => state.modes.compensation = true,
        Code::Veil(veil, on) => state.veil(veil, on),
        Code::EndScaling => state.veil(Veil::Scaled, false),
        Code::WorkOffset(tenths) => match request.get(b'P').filter(|_| tenths == 540 || tenths == 590) {
            Some(number) => state.select_offset(offset_name(format!("G{}P", tenths / 10), number)),
            None => state.select_offset(offset_name("G".to_owned(), f64::from(tenths) / 10.0)),
        },
        Code::ExtendedOffset => {
            state.select_offset(request.get(b'P').and_then(|number| offset_name("G54.1P".to_owned(), number)));
        }
        Code::ToolLength(tracking) => {
            if let Some(tracking) = tracking.filter(|new| *new != Tracking::Machine || !machine.switched_kinematics) {
                machine.state.track(tracking);
            }
            if !request.has(mask(b"Z")) {
                machine.state.position[2] = f64::NAN;
            }
        }
        Code::FollowTable(on) if on != state.modes.follows_table => {
            state.modes.follows_table = on;
            state.lose_linear();
        }
        Code::Cycle | Code::Tapping => state.modes.cycle = true,
        Code::CancelCycle => state.modes.cycle = false,
        Code::CancelPreset => {
            state.reframe(|frames| frames.preset = [0.0; 6]);
            state.veil(Veil::Preset, false);
        }
        Code::CancelRotation => {
            state.reframe(|frames| (frames.rotation, frames.tilt) = (None, None));
            state.veil(Veil::Turned, false);
            state.veil(Veil::Tilted, false);
        }
        _ => {}
    }
    let modes = &machine.state.modes;
    // F is undefined after a switch of feed mode or units. A control may keep it all the same, so
    // it must be the programmed one, unless it was only the time of the last block.
    if (modes.feed_mode, modes.feed_unit) != (before.0, before.1) {
        let kept = before.0 != Some(FeedMode::InverseTime) && !machine.state.feed.is_nan();
        machine.step.inherits.feed |=
            kept && (!request.has(mask(b"F")) || modes.feed_mode == Some(FeedMode::InverseTime));
        (machine.state.feed, machine.step.sets.feed) = (f64::NAN, true);
    }
    if machine.state.modes.surface_speed != before.2 {
        machine.lose(Words { speed: true, feed: false });
    }
}

fn offset_name(lead: String, number: f64) -> Option<std::sync::Arc<str>> {
    number.is_finite().then(|| format!("{lead}{number}").into())
}

pub(super) fn set_speed_and_feed(request: &Request<'_>, machine: &mut Machine) {
    if let (Some(value), Some(word)) = (request.get(b'S'), request.word(b'S')) {
        machine.set_speed(value, Some(word.span));
    }
    if let (Some(value), Some(word)) = (request.get(b'F'), request.word(b'F')) {
        machine.set_feed(value, Some(word.span));
    }
}
