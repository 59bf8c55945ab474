//! The figures that are kept for each tool.

use super::batch::Usage;
use super::fit::{Fit, Verdict};
use super::suspects::Scene;
use crate::machine::step::{Cause, FeedMode, Setup, Step};
use crate::machine::time::Leg;
use crate::speed::site::{Order, Site};
use crate::speed::wish::nominal_speed;
use crate::summary::{Left, Range, Wear};
use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::sync::Arc;

/// How often something happened, where first, and where worst.
#[derive(Clone, Copy, Debug, Default)]
pub struct Worst {
    pub count: u64,
    pub first: (u64, f64),
    pub worst: (u64, f64),
}

impl Worst {
    #[inline]
    pub fn add(&mut self, line: u64, size: f64) {
        if self.count == 0 {
            self.first = (line, size);
        }
        if self.count == 0 || size > self.worst.1 {
            self.worst = (line, size);
        }
        self.count += 1;
    }
}

/// The figures of one tool under one work offset. Pairs are before and after.
#[derive(Clone, Debug)]
pub struct Account {
    pub usage: Arc<Usage>,
    pub moves: u64,
    pub changed: u64,
    pub left: BTreeMap<Cause, Left>,
    pub seconds: [f64; 2],
    pub programmed_rpm: Range,
    /// In mm/min.
    pub programmed_feed: Range,
    /// These four are over the moves in contact.
    pub rpm: Range,
    pub wanted_cutting_speed: Range,
    pub cutting_speed: Range,
    pub feed_per_revolution: Range,
    pub fit: Fit,
    pub wear: Option<Wear>,
    pub gouges: Worst,
    /// How many times the speed at the full diameter the cuts get, where that is over twice.
    pub doubled: Worst,
}

impl Account {
    pub fn scene(&self, tolerance: f64) -> Option<Scene<'_>> {
        let (bed, ball) = (&self.usage.bed, self.usage.identity.ball.as_ref().ok());
        let mesh = bed.mesh().filter(|_| !self.fit.samples.is_empty())?;
        Some(Scene::new(&self.fit.samples, &bed.kinematics, mesh, ball, tolerance))
    }

    pub fn judge(&self, tolerance: f64) -> Verdict {
        self.fit.judge(self.scene(tolerance))
    }

    pub fn new(usage: &Arc<Usage>) -> Self {
        let none = Range::default();
        Self {
            usage: usage.clone(),
            moves: 0,
            changed: 0,
            left: BTreeMap::new(),
            seconds: [0.0; 2],
            programmed_rpm: none,
            programmed_feed: none,
            rpm: none,
            wanted_cutting_speed: none,
            cutting_speed: none,
            feed_per_revolution: none,
            fit: Fit::default(),
            wear: None,
            gouges: Worst::default(),
            doubled: Worst::default(),
        }
    }

    /// Notes a move in contact whose effective diameter is `share` of the ball's.
    #[inline]
    pub fn hold(&mut self, step: &Step, setup: &Setup, leg: &Leg, site: &Site, order: &Order, share: f64) {
        let Ok((ball, _)) = &self.usage.cutting else { return };
        let (circle, nominal) = (PI * ball.diameter / 1000.0, nominal_speed(ball, step.speed));
        self.rpm.add(order.speed);
        self.wanted_cutting_speed.add(circle * nominal);
        self.cutting_speed.add(circle * share * order.speed);
        if leg.length > 0.0 {
            self.feed_per_revolution.add(
                site.wish.chip * if setup.feed_mode == FeedMode::InverseTime { leg.length } else { setup.feed_unit },
            );
        }
        if ball.ap.is_none() && order.speed > 2.0 * nominal {
            self.doubled.add(step.line, order.speed / nominal);
        }
    }
}
