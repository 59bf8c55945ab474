//! DXF, text and binary.

#![no_main]

truefeed_fuzz::target!(|bytes| truefeed::fuzzing::drawing(bytes));
