//! A watched folder's checks that a file is whole.

#![no_main]

truefeed_fuzz::target!(|bytes| truefeed::fuzzing::ending(bytes));
