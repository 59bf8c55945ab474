//! The whole filter on the sample roof. No check of its own may fail, and `verify` must pass what it writes.

#![no_main]

use std::sync::LazyLock;
use truefeed::{Error, Extras, Filter, Input, Job, Output};

static FILTER: LazyLock<Filter> = LazyLock::new(|| {
    let part = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&part, truefeed_fuzz::samples::models::binary_stl()).unwrap();
    let mut job = Job::default();
    (job.part, job.tool_diameter) = (Some(part.path().into()), Some(6.0));
    (job.max_rpm, job.threads) = (Some(12_000.0), Some(1));
    Filter::new(&job).unwrap()
});

fn rewrite(program: &[u8]) {
    let mut new = Vec::new();
    match FILTER.optimize(Input::Stream(&mut &*program), Output::Stream(&mut new), Extras::default()) {
        Err(fault @ Error::Internal(_)) => panic!("{fault}"),
        Err(_) => {}
        Ok(_) => {
            let verification = FILTER.verify(Input::Stream(&mut &*program), Input::Stream(&mut &*new)).unwrap();
            assert!(verification.line_at_fault().is_none(), "{verification}");
        }
    }
}

truefeed_fuzz::target!(|bytes| rewrite(bytes));
