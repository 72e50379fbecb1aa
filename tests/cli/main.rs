//! Tests that drive the real binary. One crate, because each test binary takes seconds to link.

mod exact;
mod graph_files;
