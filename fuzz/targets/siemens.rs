//! Programs read as Sinumerik reads them.

#![no_main]

truefeed_fuzz::target!(|bytes| truefeed::fuzzing::program(bytes, Some(truefeed::Control::Siemens)));
