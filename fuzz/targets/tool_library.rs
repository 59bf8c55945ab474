//! LinuxCNC tool tables with their comments, and Fusion libraries.

#![no_main]

truefeed_fuzz::target!(|bytes| truefeed::fuzzing::tool_library(bytes));
