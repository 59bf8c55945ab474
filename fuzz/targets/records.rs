//! Tool-life records. The bare XML of a sheet is packed into a workbook first.

#![no_main]

use truefeed::fuzzing::records;
use truefeed_fuzz::samples::tables::workbook;

truefeed_fuzz::target!(|bytes| match bytes {
    [b'<', ..] => records(&workbook(bytes)),
    _ => records(bytes),
});
