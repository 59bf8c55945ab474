//! The backward pass: how fast the spindle may turn at the end of each line and still brake in time.
//!
//! Over n revolutions at a braking rate β in rpm/s, the square of the speed falls by 120·β·n. A plan
//! that never commands more than a line's limit keeps the spindle within every later one.

use super::site::{Role, Site};
use super::{Rules, same};

/// S can change only where a block starts, so without some allowance the block before a steeper one
/// would run at that one's speed. The spindle may enter a block this much too fast, or by VarMin.
const OVERRUN: f64 = 0.03;

/// `more` says whether lines follow that are not yet known.
pub fn fill(sites: &[Site], rules: &Rules, more: bool, limits: &mut Vec<f64>) {
    limits.clear();
    limits.resize(sites.len(), f64::INFINITY);
    let (Some([_, brake]), Some(last)) = (rules.lag, sites.last()) else { return };
    let allowed = |speed: f64, site: &Site| speed + (speed * OVERRUN).max(rules.band(speed, site.speed) - 1.0);
    let cuts = sites.iter().filter(|site| site.role == Role::Cut);
    let mut limit = f64::INFINITY;
    if more {
        limit = cuts.map(|site| site.wish.speed).fold(limit.min(last.speed), f64::min);
    }
    let mut programmed = last.speed;
    for (site, slot) in sites.iter().zip(limits).rev() {
        // Where the program lowers S itself, the lines before are not held below their own.
        if !same(site.speed, programmed) {
            programmed = site.speed;
            limit = limit.max(programmed);
        }
        *slot = limit;
        limit = match site.role {
            Role::Cut => {
                (limit * limit + 120.0 * brake * site.wish.revolutions).sqrt().min(allowed(site.wish.speed, site))
            }
            Role::Fixed if site.retracts => limit.max(site.speed) + brake * site.seconds,
            Role::Fixed => (limit.max(site.speed) + brake * site.seconds).min(allowed(site.speed, site)),
            Role::Restart if site.inherits.speed => f64::INFINITY,
            Role::Idle | Role::Rapid | Role::Restart => limit + brake * site.seconds,
        };
    }
}
