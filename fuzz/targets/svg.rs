//! SVG.

#![no_main]

truefeed_fuzz::target!(|bytes| if bytes.starts_with(b"<") {
    truefeed::fuzzing::drawing(bytes);
});
