//! `farm graph`.

use crate::error::{Error, Result};

/// Say what a graph file holds
#[derive(clap::Args)]
pub(super) struct Arguments {}

pub(super) fn run(_arguments: Arguments) -> Result<()> {
    Err(Error::failed("not built yet"))
}
