//! Tool-life records. The bare content of a sheet is packed into its kind of workbook first.

#![no_main]

use truefeed::fuzzing::records;
use truefeed_fuzz::samples::workbooks::{ods, xls, xlsx};

truefeed_fuzz::target!(|bytes| match bytes {
    [b'<', b't', ..] => records(&ods(bytes)),
    [b'<', ..] => records(&xlsx(bytes)),
    [9, 8, ..] => records(&xls(bytes)),
    _ => records(bytes),
});
