//! Tables of normals, and APT CL data.

#![no_main]

truefeed_fuzz::target!(|bytes| truefeed::fuzzing::normals(bytes));
