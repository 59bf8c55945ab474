//! Job files.

#![no_main]

truefeed_fuzz::target!(|bytes| truefeed::fuzzing::job_file(bytes));
