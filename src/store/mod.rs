//! A results folder: its manifest, its Parquet tables, and the atomic commits that add to them.
//!
//! Work is stored in *parts*: one file in each table, and a receipt with their checksums. A part
//! exists once its receipt does, so a crash leaves all of it or none. Nothing relies on a lock.

mod bid;
mod commit;
mod coverage;
mod disk;
mod draft;
mod extents;
mod folder;
mod fresh;
mod frozen;
mod graphs;
mod inspect;
mod ledger;
mod manifest;
mod merge;
mod owner;
mod receipt;
mod recovery;
mod results;
mod scope;
mod staging;
mod tables;
mod upgrade;
mod writer;

pub(crate) use disk::{sync, take_sync_caveat};
pub(crate) use draft::{Draft, Tallies};
pub(crate) use extents::Completion;
pub(crate) use fresh::set_results_aside;
pub(crate) use frozen::{BATCH_FOLDER, is_frozen, load_graphs, thaw};
pub(crate) use inspect::inspect;
pub(crate) use manifest::Manifest;
pub(crate) use merge::merge;
pub(crate) use receipt::{Census, Damage, InstanceId, Shard};
pub(crate) use recovery::stored_stream;
pub(crate) use results::Results;
pub(crate) use tables::Frame;
pub(crate) use tables::histograms::TallyRow;
pub(crate) use tables::scenarios::{self as scenario_table, ScenarioRow};
pub(crate) use tables::trials::{RowGroup, find_trial};
pub(crate) use writer::Store;
