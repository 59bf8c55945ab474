//! S for controls that take it anywhere: follow the wish, in steps of at least VarMin from the S
//! last written.

use super::rules::{Command, Rules};
use super::site::{Role, Site};
use crate::compare::same;

/// Goes through one window, line by line.
pub struct Follower<'a> {
    sites: &'a [Site],
    limits: &'a [f64],
    rules: &'a Rules,
    /// Where the present run of rapids ends.
    approach_ends: usize,
}

impl<'a> Follower<'a> {
    pub fn new(sites: &'a [Site], limits: &'a [f64], rules: &'a Rules) -> Self {
        Self { sites, limits, rules, approach_ends: 0 }
    }

    /// The S of line `at`, which finds `command` in force and the spindle at `reached` or more.
    #[inline(always)]
    pub fn speed(&mut self, at: usize, command: &Command, reached: f64) -> f64 {
        let site = &self.sites[at];
        let held = if same(site.speed, command.programmed) { command.speed } else { site.speed };
        match site.role {
            _ if !site.open.speed && !site.sets.speed => held,
            _ if !site.open.speed || site.restores.speed => site.speed,
            Role::Cut => {
                let wanted = self.follow(held, at);
                // A higher S does nothing while the spindle has yet to reach this one.
                let behind = |[up, _]: [f64; 2]| reached * reached + 120.0 * up * site.wish.revolutions < held * held;
                if wanted > held && held >= self.rules.min_rpm && self.rules.lag.is_some_and(behind) {
                    held
                } else {
                    wanted
                }
            }
            Role::Rapid if self.rules.gets_ready => self.get_ready(held, at),
            _ => held,
        }
    }

    /// The S for a rapid: that of the feed move that it leads to, if S can be set for it now.
    fn get_ready(&mut self, held: f64, at: usize) -> f64 {
        let (sites, programmed) = (self.sites, self.sites[at].speed);
        let ends_approach = |site: &Site| {
            let keeps_speed = same(site.speed, programmed) && (site.open.speed || !site.sets.speed);
            !matches!(site.role, Role::Idle | Role::Rapid) || site.restores.speed || site.inherits.speed || !keeps_speed
        };
        if at >= self.approach_ends {
            self.approach_ends = (at + 1..sites.len()).find(|next| ends_approach(&sites[*next])).unwrap_or(sites.len());
        }
        match sites.get(self.approach_ends).filter(|next| same(next.speed, programmed)) {
            Some(next) if next.role == Role::Cut && !next.inherits.speed => self.follow(held, self.approach_ends),
            Some(next) if next.role == Role::Fixed || next.restores.speed => programmed,
            _ if held > self.limits[at] => programmed.min(held),
            _ => held,
        }
    }

    /// The top of the band on a wall, if whole steps of VarMin would pass over it. The last step down is
    /// to there, and the first step up leaves room for that.
    #[inline(always)]
    fn rest(&self, site: &Site) -> Option<f64> {
        let band = self.rules.band(site.speed, site.speed);
        let applies = band < self.rules.var_min && site.wish.speed >= site.speed && site.speed >= self.rules.min_rpm;
        applies.then(|| (site.speed + band - 1.0).floor().max(site.speed))
    }

    /// The S for the cut at `at`, with `held` in force.
    #[inline(always)]
    fn follow(&self, held: f64, at: usize) -> f64 {
        let (site, rules) = (&self.sites[at], self.rules);
        let (wish, step) = (&site.wish, rules.var_min);
        let most = f64::from(self.limits[at] as u32).max(rules.min_rpm).min(wish.ceiling);
        let target = wish.speed.min(most);
        let band = rules.band(wish.speed, site.speed);
        let rest = self.rest(site);
        if held > most || (band < step && held - wish.speed >= band) {
            // A limit cannot wait for VarMin, so the step is made that large.
            let stepped = if held == site.speed { target } else { target.min((held - step).floor()) };
            let is_last = |rest: &f64| stepped < rest + step && *rest <= most.min(held - step);
            rest.filter(is_last).unwrap_or(stepped.max(rules.min_rpm.max(site.speed).min(target)))
        } else if held - wish.speed >= step || held < rules.min_rpm {
            target
        } else if rest.is_some_and(|rest| {
            let brakes = held == rest && target == most && self.limits[at] < self.limits[at.max(1) - 1];
            brakes || target < (rest + step).min(wish.ceiling)
        }) {
            held
        } else if target - held >= step {
            // A last step short of VarMin would never be taken, so the one before it goes to the top.
            let lands = rules.gets_ready && most == wish.ceiling && wish.ceiling - target < band;
            if lands { wish.ceiling } else { target }
        } else {
            held
        }
    }
}
