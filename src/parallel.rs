//! Shares work among a given number of threads.

use rayon::ThreadPoolBuilder;
use rayon::prelude::*;
use std::num::NonZero;

/// The threads that the user asked for, or else one for each core.
pub fn threads(wanted: Option<usize>) -> usize {
    wanted.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get))
}

/// Works on each item, starting them in their order, and gives the results in that order.
pub fn map<T: Send, R: Send>(
    items: impl ExactSizeIterator<Item = T> + Send,
    threads: usize,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let threads = threads.min(items.len());
    // Threads that cannot be had only make it slower.
    let Some(Ok(pool)) = (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads).build()) else {
        return items.map(work).collect();
    };
    let numbered = items.enumerate().par_bridge().map(|(number, item)| (number, work(item)));
    let mut results: Vec<_> = pool.install(|| numbered.collect());
    results.sort_by_key(|(number, _)| *number);
    results.into_iter().map(|(_, result)| result).collect()
}
