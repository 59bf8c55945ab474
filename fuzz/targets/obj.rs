//! Wavefront OBJ.

#![no_main]

truefeed_fuzz::target!(|bytes| truefeed::fuzzing::model("part.obj", bytes));
