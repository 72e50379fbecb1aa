//! Tests that drive the real binary. One crate, because each test binary takes seconds to link.

mod bad_input;
mod check;
mod crashes;
mod daemons;
mod desk;
mod edits;
mod exact;
mod exports;
mod folders;
mod graph_files;
#[cfg(target_os = "linux")]
mod memory;
mod python_package;
mod rules;
mod runs;
mod shards;
#[cfg(target_os = "linux")]
mod shared_folders;
#[cfg(target_os = "linux")]
mod shim;
mod statistics;
mod stored_formats;
mod streams;
mod submit;
mod views;
mod waiting;
