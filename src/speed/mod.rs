//! From what each move asks for to the S and F that it gets. Nothing here knows text or files.
//!
//! The plan looks ahead over a window of lines and settles the first part of it. Windows are counted
//! in lines, so the result does not depend on how the lines arrive. `docs/method.md` has the reasons.

mod envelope;
mod feed;
mod hysteresis;
mod least_time;
mod memo;
mod restore;
pub mod site;
pub mod wish;

#[cfg(test)]
mod tests;

use crate::compare::same;
use crate::job::{Changes, Job};
use crate::machine::control::Profile;
use crate::machine::time::Figures;
use crate::{prefetch, simd};
use feed::Feeds;
use hysteresis::Follower;
use site::{Order, Site};
use std::collections::VecDeque;

/// Lines in a window, and how many of them are settled at a time.
const SHORT_WINDOW: [usize; 2] = [32_768, 24_576];
/// Choosing one speed for a pass takes a view of the whole pass.
const LONG_WINDOW: [usize; 2] = [65_536, 32_768];

/// A slope from the path alone has used up some of the room that VarMin would take.
const UNSURE_EXCESS: f64 = 0.07;
/// No slope is steeper than a wall, so this much over the programmed S is in no doubt.
const WALL_EXCESS: f64 = 0.095;

/// What the plan must keep to.
#[derive(Clone, Debug)]
pub struct Rules {
    pub var_min: f64,
    /// The most that S may be over a move's wish, as a share of it, where VarMin would allow more.
    pub excess: f64,
    pub min_rpm: f64,
    pub changes: Changes,
    /// The least seconds from one change of S to the next.
    pub dwell: f64,
    /// The spindle's rates up and down in rpm/s, if cutting goes on while it lags.
    pub lag: Option<[f64; 2]>,
    /// Whether S may be set on the rapids before the move that needs it.
    pub gets_ready: bool,
    pub figures: Figures,
}

impl Rules {
    pub fn new(job: &Job, profile: &Profile) -> Self {
        let figures = Figures::new(job, profile);
        let costs_time = figures.stops_at_speed || figures.speed_delay > 0.0;
        let usual = match profile.changes {
            usual
                if job.machine.stops_at_s.or(job.machine.waits_for_spindle).is_none() && figures.speed_delay == 0.0 =>
            {
                usual
            }
            _ if figures.stops_at_speed => Changes::BetweenPasses,
            _ if costs_time => Changes::Paying,
            _ => Changes::Anywhere,
        };
        Self {
            var_min: job.var_min(),
            excess: if job.from_path && job.part.is_none() { UNSURE_EXCESS } else { f64::INFINITY },
            min_rpm: job.min_rpm.unwrap_or(0.0).ceil().max(1.0),
            changes: job.changes.unwrap_or(usual),
            dwell: job.max_changes_per_minute.map_or(0.0, |most| 60.0 / most),
            lag: job.spindle_rates().filter(|_| !figures.surely_waits),
            gets_ready: job.spindle_rates().is_some(),
            figures,
        }
    }

    /// By how many rpm S may stay over `speed`, in a move that is `programmed` so.
    #[inline]
    fn band(&self, speed: f64, programmed: f64) -> f64 {
        let on_wall = ((1.0 + WALL_EXCESS) * programmed - speed).min(WALL_EXCESS * speed);
        self.var_min.min(on_wall.max(self.excess * speed))
    }

    #[inline]
    pub fn weighs_changes(&self) -> bool {
        self.changes != Changes::Anywhere || self.dwell > 0.0
    }
}

/// What the settled lines leave in force.
#[derive(Clone, Copy, Debug)]
struct Command {
    speed: f64,
    programmed: f64,
    /// The least seconds since `speed` last changed, if changes are rationed.
    age: f64,
}

impl Command {
    const NONE: Self = Self { speed: f64::NAN, programmed: f64::NAN, age: f64::INFINITY };
}

#[derive(Debug)]
pub struct Planner {
    rules: Rules,
    window: [usize; 2],
    sites: Vec<Site>,
    /// The lowest speed that a cut among them asks for.
    lowest: f64,
    /// For each site, the most that the spindle may turn at its end.
    limits: Vec<f64>,
    /// For each site, its S, if they are chosen all together.
    speeds: Vec<f64>,
    command: Command,
    feeds: Feeds,
}

impl Planner {
    pub fn new(rules: Rules) -> Self {
        let window = if rules.weighs_changes() { LONG_WINDOW } else { SHORT_WINDOW };
        let command = Command::NONE;
        Self {
            feeds: Feeds::new(&rules),
            rules,
            window,
            sites: Vec::new(),
            lowest: f64::INFINITY,
            limits: Vec::new(),
            speeds: Vec::new(),
            command,
        }
    }

    /// Takes the next lines, and adds to `orders` those that are now settled, in order.
    pub fn extend(&mut self, mut sites: &[Site], orders: &mut VecDeque<Order>) {
        while !sites.is_empty() {
            let taken;
            (taken, sites) = sites.split_at(sites.len().min(self.window[0] - self.sites.len()));
            self.sites.extend_from_slice(taken);
            self.lowest = self.lowest.min(envelope::lowest_wish(taken));
            if self.sites.len() == self.window[0] {
                simd::at_best(
                    #[inline(always)]
                    || self.settle(self.window[1], orders),
                );
            }
        }
    }

    /// Settles all lines, at the end of a program. Any that follow inherit nothing from it.
    pub fn finish(&mut self, orders: &mut VecDeque<Order>) {
        self.settle(self.sites.len(), orders);
        (self.command, self.feeds) = (Command::NONE, Feeds::new(&self.rules));
    }

    #[inline(always)]
    fn settle(&mut self, count: usize, orders: &mut VecDeque<Order>) {
        let more = count < self.sites.len();
        envelope::fill(
            restore::marked(&mut self.sites, count),
            &self.rules,
            more.then_some(self.lowest),
            &mut self.limits,
        );
        self.speeds.clear();
        if self.rules.weighs_changes() {
            least_time::choose(&self.sites, &self.limits, &self.rules, self.command, more, &mut self.speeds);
        }
        let mut follower = Follower::new(&self.sites, &self.limits, &self.rules);
        for (at, site) in self.sites[..count].iter().enumerate() {
            prefetch::after(site);
            let speed = match self.speeds.get(at) {
                Some(chosen) => *chosen,
                None => follower.speed(at, &self.command, self.feeds.reached),
            };
            let (feed, seconds) = self.feeds.next(site, speed);
            let age = if same(speed, self.command.speed) { self.command.age } else { 0.0 };
            self.command = Command { speed, programmed: site.speed, age: age + seconds };
            orders.push_back(Order { speed, feed, cause: site.cause });
        }
        self.sites.drain(..count);
        self.lowest = envelope::lowest_wish(&self.sites);
    }
}
