//! Heidenhain Klartext.

#![no_main]

truefeed_fuzz::target!(|bytes| truefeed::fuzzing::program(bytes, Some(truefeed::Control::Heidenhain)));
