//! S and F are modal, so a line that cannot be edited needs them put back on an earlier one.

use super::site::{Role, Site};
use crate::machine::cause::Cause;
use crate::machine::step::Words;
use crate::prefetch;

/// Marks the last line that can restore each word before one that needs it. If that is a cut, it
/// runs as programmed. Only the first `settled` sites are final; those after them come round again.
/// The sites are marked as they are taken, from the last to the first.
pub fn marked(sites: &mut [Site], settled: usize) -> impl ExactSizeIterator<Item = &Site> {
    // What follows the window is not known, which matters only if nothing in its tail can restore.
    let tail = &sites[settled..];
    let lacks =
        |word: fn(Words) -> bool| !tail.is_empty() && !tail.iter().any(|site| word(site.open) || word(site.sets));
    let mut needs = Words { speed: lacks(|words| words.speed), feed: lacks(|words| words.feed) };
    sites.iter_mut().rev().map(move |site| {
        prefetch::before(site);
        if site.role == Role::Cut && needs != Words::NEITHER {
            site.fix(Cause::Restoring);
        }
        site.restores = if site.role == Role::Fixed { Words::BOTH } else { needs };
        needs = Words {
            speed: site.inherits.speed || (site.restores.speed && !site.open.speed && !site.sets.speed),
            feed: site.inherits.feed || (site.restores.feed && !site.open.feed && !site.sets.feed),
        };
        &*site
    })
}
