//! Groups lines into the runs that share one S, each with the price of a change at its start.

use super::rules::Rules;
use super::site::{Role, Site};
use crate::job::Changes;

/// The price, in seconds, of breaking a rule on where or how often S may change. It is paid only
/// when a limit leaves no other way.
pub const BREACH: f64 = 1e6;
/// The least price of a change, in seconds, so that none is made for nothing.
const TRIFLE: f64 = 1e-4;

/// Lines that share one S.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    pub lines: usize,
    /// The price of a change at its start, besides the spindle's time.
    pub gate: f64,
    /// The highest S that it allows.
    pub limit: f64,
    /// Whether it must run at the programmed S.
    pub forced: bool,
    /// The part of its time that depends on S, times S.
    pub weight: f64,
    /// The least that it takes.
    pub seconds: f64,
}

/// The highest S for a line.
pub fn highest(site: &Site, limit: f64, rules: &Rules) -> f64 {
    let limit = f64::from(limit as u32).max(rules.min_rpm);
    match site.role {
        _ if site.restores.speed => site.speed,
        Role::Cut => site.wish.speed.min(limit),
        _ => limit.max(site.speed),
    }
}

/// `ladder` holds the speeds to choose from, rising.
pub fn segments(sites: &[Site], limits: &[f64], ladder: &[f64], rules: &Rules) -> Vec<Segment> {
    let figures = &rules.figures;
    let rung = |limit: f64| ladder.partition_point(|speed| *speed <= limit);
    let mut segments: Vec<Segment> = Vec::new();
    let mut before = Role::Cut;
    for (site, &limit) in sites.iter().zip(limits) {
        let (limit, forced) = (highest(site, limit, rules), site.restores.speed);
        let between = site.role != Role::Cut || before != Role::Cut || site.turns_back || site.sets.speed;
        let allowed = between || rules.changes != Changes::BetweenPasses;
        // Inside a pass a change is best made where the limit changes, or as soon as it may be.
        let starts = segments.last().is_none_or(|last| {
            let due = || rules.dwell > 0.0 && last.seconds > rules.dwell / 8.0;
            let wanted = allowed && (between || rung(limit) != rung(last.limit) || due());
            // A segment that starts where S cannot be written ends as soon as it can, lest a limit find no way.
            site.open.speed && !(forced && last.forced) && (wanted || last.gate.is_infinite())
        });
        if starts {
            let stop = if figures.stops_at_speed { f64::from(site.stop_cost) } else { 0.0 };
            let gate = match (site.open.speed, allowed) {
                (false, _) => f64::INFINITY,
                (true, false) => BREACH,
                (true, true) if site.sets.speed => TRIFLE,
                (true, true) => TRIFLE + stop + figures.speed_delay,
            };
            segments.push(Segment { lines: 0, gate, limit: f64::INFINITY, forced: false, weight: 0.0, seconds: 0.0 });
        }
        if let Some(segment) = segments.last_mut() {
            segment.lines += 1;
            segment.forced |= forced;
            segment.seconds += site.seconds_at(limit);
            if site.open.speed {
                segment.limit = segment.limit.min(limit);
            }
            if site.role == Role::Cut {
                segment.weight += site.seconds_at(1.0) * f64::from(site.wish.yields);
            }
        }
        // The machine stops at the program's own S too.
        before = if site.role == Role::Idle && !site.sets.speed { before } else { site.role };
    }
    segments
}
