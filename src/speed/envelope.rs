//! The backward pass: how fast the spindle may turn at the end of each line and still brake in time.
//!
//! Over n revolutions at a braking rate β in rpm/s, the square of the speed falls by 120·β·n. A plan
//! that never commands more than a line's limit keeps the spindle within every later one.

use super::rules::Rules;
use super::site::{Role, Site};
use crate::compare::{lower, same};

/// S can change only where a block starts, so without some allowance the block before a steeper one
/// would run at that one's speed. The spindle may enter a block this much too fast, or by VarMin.
const OVERRUN: f64 = 0.03;

/// The lowest speed that any of the cuts asks for.
pub fn lowest_wish(sites: &[Site]) -> f64 {
    let wishes = sites.iter().filter(|site| site.role == Role::Cut).map(|site| site.wish.speed);
    wishes.fold(f64::INFINITY, lower)
}

/// Takes all the sites, from the last to the first. If lines follow that are not yet known, `unseen`
/// is the lowest speed that their cuts are taken to need.
#[inline(always)]
pub fn fill<'a>(
    sites: impl ExactSizeIterator<Item = &'a Site>,
    rules: &Rules,
    unseen: Option<f64>,
    limits: &mut Vec<f64>,
) {
    limits.clear();
    limits.resize(sites.len(), f64::INFINITY);
    let mut sites = sites.peekable();
    let (Some([_, brake]), Some(&last)) = (rules.lag, sites.peek()) else { return sites.for_each(drop) };
    let allowed = |speed: f64, site: &Site| speed + (speed * OVERRUN).max(rules.band(speed, site.speed) - 1.0);
    // Squares are carried from cut to cut, so that no root has to wait for another.
    let (mut programmed, mut squared) =
        (last.speed, unseen.map_or(f64::INFINITY, |lowest| lowest.min(last.speed)).powi(2));
    for (site, slot) in sites.zip(limits.iter_mut().rev()) {
        // Where the program lowers S itself, the lines before are not held below their own.
        if !same(site.speed, programmed) {
            programmed = site.speed;
            squared = squared.max(programmed * programmed);
        }
        let limit = squared.sqrt();
        *slot = limit;
        let before = match site.role {
            Role::Cut => {
                let (braking, most) =
                    (squared + 120.0 * brake * site.wish.revolutions, allowed(site.wish.speed, site).powi(2));
                squared = lower(most, braking);
                continue;
            }
            Role::Fixed if site.retracts => limit.max(site.speed) + brake * site.seconds,
            Role::Fixed => (limit.max(site.speed) + brake * site.seconds).min(allowed(site.speed, site)),
            Role::Restart if site.inherits.speed => f64::INFINITY,
            Role::Idle | Role::Rapid | Role::Restart => limit + brake * site.seconds,
        };
        squared = before * before;
    }
}
