//! An estimate of how long a program runs: a trapezoid of speed on each move, with corners, block
//! rate, rotary feed rules, dwells and the cost of S words. Speeds here are in mm/s.

use super::control::{Profile, RotaryFeed};
use super::moves::Move;
use super::position::{linear, rotary};
use super::reversal::Reversals;
use super::step::{Action, FeedMode, Setup, Step, ToolId, Tracking};
use crate::compare::{higher, lower};
use crate::job::Job;
use nalgebra::{Vector3, Vector6};

/// The feed of rapids when the job gives none, in mm/min: a usual one for the estimate, and one
/// that hardly any machine beats for the time that the spindle can count on.
const USUAL_RAPID: f64 = 20_000.0;
const FASTEST_RAPID: f64 = 60_000.0;
/// Moves are timed once this many wait, all but the last quarter.
const LOOK_AHEAD: usize = 2048;

/// What the estimate takes the machine to be.
#[derive(Clone, Debug)]
pub struct Figures {
    pub accel: f64,
    rapid: f64,
    fastest_rapid: f64,
    rotary: f64,
    corner_tolerance: f64,
    block_rate: f64,
    tool_change: f64,
    rotary_feed: RotaryFeed,
    pub stops_at_speed: bool,
    pub waits: bool,
    /// Whether the user has confirmed the wait. A control waits only if its at-speed signal is wired.
    pub surely_waits: bool,
    pub speed_delay: f64,
    /// Up and down, in rpm/s.
    pub spindle_rates: [f64; 2],
}

impl Figures {
    pub fn new(job: &Job, profile: &Profile) -> Self {
        let machine = &job.machine;
        let surely_waits = machine.waits_for_spindle == Some(true);
        let stops_at_speed = surely_waits || machine.stops_at_s.unwrap_or(profile.stops_at_speed);
        Self {
            accel: machine.axis_accel,
            rapid: machine.rapid_feed.unwrap_or(USUAL_RAPID) / 60.0,
            fastest_rapid: machine.rapid_feed.unwrap_or(FASTEST_RAPID) / 60.0,
            rotary: machine.rotary_feed / 60.0,
            corner_tolerance: machine.corner_tolerance,
            block_rate: machine.block_rate,
            tool_change: machine.tool_change_time,
            rotary_feed: profile.rotary_feed,
            stops_at_speed,
            waits: stops_at_speed && machine.waits_for_spindle.unwrap_or(profile.waits_for_spindle),
            surely_waits,
            speed_delay: machine.s_delay,
            spindle_rates: job.assumed_rates(),
        }
    }

    /// The seconds that the machine stands while the spindle goes from one speed to another.
    pub fn wait(&self, from: f64, to: f64) -> f64 {
        if self.waits { ((to - from) / self.spindle_rates[0]).max((from - to) / self.spindle_rates[1]) } else { 0.0 }
    }

    /// The most speed in a corner whose turn has this `cosine`, or `top_speed` if the corner allows that.
    /// It is taken on the circle that cuts it by the tolerance: with h the cosine of half the turn,
    /// v² = a·tolerance·h / (1 − h).
    #[inline(always)]
    fn corner_speed(&self, cosine: f64, top_speed: f64) -> f64 {
        let (grip, top_squared, h_squared) =
            (self.accel * self.corner_tolerance, top_speed * top_speed, lower(1.0, (1.0 + cosine) / 2.0));
        // Most corners are slight, which shows without a root.
        if h_squared * (grip + top_squared).powi(2) > top_squared.powi(2) {
            return top_speed;
        }
        let h = h_squared.max(0.0).sqrt().min(1.0 - 1e-12);
        (grip * h / (1.0 - h)).sqrt()
    }

    /// The seconds that a step takes at the very least, at `speed` and `feed`; zero where unknown.
    #[inline(always)]
    pub fn least_time(&self, step: &Step, setup: &Setup, leg: &Leg, speed: f64, feed: f64) -> f64 {
        match &step.action {
            Action::Move(path) if path.rapid => path.length() / self.fastest_rapid,
            Action::Move(_) => lower(f64::MAX, higher(0.0, leg.length / leg.feed_speed(setup, speed, feed))),
            Action::Dwell(seconds) => *seconds,
            _ => 0.0,
        }
    }
}

/// What the time of a move depends on besides S and F.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Leg {
    /// The length that F applies to by the control's rule, in mm.
    pub length: f64,
    /// The most that block rate, curvature, rotary axes and rapid feed allow.
    pub top_speed: f64,
    /// The most that the corner at its start allows.
    pub entry_speed: f64,
    /// Whether a pass ends there, on a route [with passes](Route::with_passes).
    pub turns_back: bool,
}

impl Leg {
    /// The speed that `feed`, in the program's unit, asks for.
    #[inline]
    pub fn feed_speed(&self, setup: &Setup, speed: f64, feed: f64) -> f64 {
        feed * (1.0 / 60.0)
            * match setup.feed_mode {
                FeedMode::PerMinute => setup.feed_unit,
                FeedMode::InverseTime => self.length,
                FeedMode::PerRevolution => setup.feed_unit * speed,
            }
    }
}

/// Turns steps into legs. It remembers the direction of the last move.
#[derive(Clone, Debug, Default)]
pub struct Route {
    /// A unit vector in which a degree counts as a millimetre; zero at rest.
    heading: Vector6<f64>,
    reversals: Option<Reversals>,
}

impl Route {
    /// One that also finds where passes end.
    pub fn with_passes() -> Self {
        Self { reversals: Some(Reversals::default()), ..Self::default() }
    }

    #[inline(always)]
    pub fn leg(&mut self, step: &Step, setup: &Setup, figures: &Figures) -> Leg {
        match &step.action {
            Action::Move(path) => self.follow(path, setup, figures),
            Action::None => Leg::default(),
            _ => {
                self.heading = Vector6::zeros();
                Leg::default()
            }
        }
    }

    #[inline(always)]
    fn follow(&mut self, path: &Move, setup: &Setup, figures: &Figures) -> Leg {
        let travel = path.travel();
        let turn = if setup.tracking == Tracking::Vector { Vector3::zeros() } else { rotary(&travel) };
        let (straight, degrees) = (path.length(), if turn == Vector3::zeros() { 0.0 } else { turn.norm() });
        let length = match figures.rotary_feed {
            _ if degrees == 0.0 => straight,
            RotaryFeed::DegreesAsLength if setup.tracking == Tracking::Machine => {
                straight.hypot(degrees * setup.feed_unit)
            }
            _ if straight > 0.0 => straight,
            _ => degrees * setup.feed_unit,
        };
        if length == 0.0 {
            return Leg::default();
        }
        let mut top_speed = length * figures.block_rate;
        top_speed = top_speed.min(if degrees > 0.0 {
            length / (straight / figures.rapid).max(degrees / figures.rotary)
        } else {
            figures.rapid
        });
        let scale = 1.0 / if degrees > 0.0 { straight.hypot(degrees) } else { straight };
        let heading = |along: Vector3<f64>| Vector6::new(along.x, along.y, along.z, turn.x, turn.y, turn.z) * scale;
        let (start, end) = match &path.arc {
            Some(arc) => {
                top_speed = top_speed.min((figures.accel * arc.radius()).sqrt());
                (heading(arc.heading(0.0, &travel)), heading(arc.heading(1.0, &travel)))
            }
            None => (heading(linear(&travel)), heading(linear(&travel))),
        };
        let cosine = start.dot(&self.heading);
        let entry_speed = figures.corner_speed(cosine, top_speed);
        let turns_back = self
            .reversals
            .as_mut()
            .is_some_and(|reversals| reversals.at_start(&start, path.arc.is_some().then_some(&end), cosine, length));
        self.heading = end;
        Leg { length, top_speed, entry_speed, turns_back }
    }
}

/// The S and F under which a line runs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Running {
    pub speed: f64,
    pub feed: f64,
    /// Whether the line holds an S word, changed or not.
    pub has_speed: bool,
}

impl Running {
    #[inline]
    pub fn as_programmed(step: &Step) -> Self {
        Self { speed: step.speed, feed: step.feed, has_speed: step.sets.speed }
    }
}

#[derive(Clone, Copy, Debug)]
struct Waiting {
    length: f64,
    speed: f64,
    /// The square of the most speed at its start.
    entry: f64,
}

/// Adds up the time of a program's steps.
#[derive(Clone, Debug)]
pub struct Clock {
    figures: Figures,
    waiting: Vec<Waiting>,
    /// For each waiting move, the square of the most speed at its end from which the rest can be run.
    exits: Vec<f64>,
    /// The speed asked of the last move; zero at rest.
    last_speed: f64,
    rpm: f64,
    tool: ToolId,
    seconds: f64,
    /// Feed moves that were left out because their feed is not known.
    pub untimed: u64,
}

impl Clock {
    pub fn new(figures: &Figures) -> Self {
        let (waiting, exits) = (Vec::with_capacity(LOOK_AHEAD), Vec::new());
        let figures = figures.clone();
        Self { figures, waiting, exits, last_speed: 0.0, rpm: 0.0, tool: ToolId::Unnamed, seconds: 0.0, untimed: 0 }
    }

    #[inline(always)]
    pub fn run(&mut self, step: &Step, setup: &Setup, leg: &Leg, running: Running) {
        if running.has_speed {
            self.change_speed(running.speed);
        }
        match &step.action {
            Action::None => {}
            Action::Move(_) if leg.length == 0.0 => {}
            Action::Move(path) if path.rapid => self.push(leg, leg.top_speed),
            Action::Move(_) => match leg.feed_speed(setup, running.speed, running.feed) {
                speed if speed > 0.0 => self.push(leg, lower(speed, leg.top_speed)),
                _ => self.untimed += 1,
            },
            action => self.stand(action, setup),
        }
    }

    fn stand(&mut self, action: &Action, setup: &Setup) {
        self.stop();
        self.untimed += u64::from(matches!(action, Action::Blind(_)));
        if let Action::Dwell(seconds) = action {
            self.seconds += seconds;
        } else if *action == Action::Spindle && setup.tool != self.tool {
            self.tool = setup.tool.clone();
            self.seconds += self.figures.tool_change;
        }
    }

    /// Brings the machine to rest, and gives the seconds since the last call.
    pub fn lap(&mut self) -> f64 {
        self.stop();
        std::mem::take(&mut self.seconds)
    }

    fn change_speed(&mut self, rpm: f64) {
        self.seconds += self.figures.speed_delay;
        if self.figures.stops_at_speed {
            self.stop();
        }
        if rpm.is_finite() {
            self.seconds += self.figures.wait(self.rpm, rpm);
            self.rpm = rpm;
        }
    }

    #[inline(always)]
    fn push(&mut self, leg: &Leg, speed: f64) {
        let entry = lower(lower(self.last_speed, speed), leg.entry_speed);
        self.waiting.push(Waiting { length: leg.length, speed, entry: entry * entry });
        self.last_speed = speed;
        if self.waiting.len() == LOOK_AHEAD {
            self.time(LOOK_AHEAD * 3 / 4);
        }
    }

    fn stop(&mut self) {
        self.time(self.waiting.len());
        self.last_speed = 0.0;
    }

    /// Times the first `count` waiting moves, as if the machine stopped after the last.
    fn time(&mut self, count: usize) {
        let accel = self.figures.accel;
        self.exits.resize(self.waiting.len(), 0.0);
        let mut most = 0.0;
        for (waiting, exit) in self.waiting.iter().zip(&mut self.exits).rev() {
            *exit = most;
            most = lower(waiting.entry, most + 2.0 * accel * waiting.length);
        }
        for (waiting, exit) in self.waiting[..count].iter().zip(&self.exits) {
            let (entry, gain, cruise) = (most, 2.0 * accel * waiting.length, waiting.speed * waiting.speed);
            most = lower(*exit, entry + gain);
            self.seconds += if entry == cruise && most == cruise {
                waiting.length / waiting.speed
            } else {
                let peak = cruise.min((entry + most + gain) / 2.0).sqrt();
                let ramps = (2.0 * peak * peak - entry - most) / (2.0 * accel);
                (2.0 * peak - entry.sqrt() - most.sqrt()) / accel + (waiting.length - ramps) / peak
            };
        }
        self.waiting.drain(..count);
        if let Some(next) = self.waiting.first_mut() {
            next.entry = most;
        }
    }
}
