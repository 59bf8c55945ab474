//! 3MF. Bare XML is packed first, since a checksum would stop every change to it.

#![no_main]

use truefeed::fuzzing::model;
use truefeed_fuzz::samples::models::three_mf;

truefeed_fuzz::target!(|bytes| match bytes {
    [b'<', ..] => model("part.3mf", &three_mf(&String::from_utf8_lossy(bytes))),
    _ => model("part.3mf", bytes),
});
