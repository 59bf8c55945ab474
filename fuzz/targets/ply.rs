//! PLY, binary and ASCII.

#![no_main]

truefeed_fuzz::target!(|bytes| truefeed::fuzzing::model("part.ply", bytes));
