//! Word-address programs, with the control found from their text.

#![no_main]

truefeed_fuzz::target!(|bytes| truefeed::fuzzing::program(bytes, None));
