//! `farm worst`.

use crate::error::{Error, Result};
use crate::model::Algorithms;

/// Not built yet
#[derive(clap::Args)]
pub(super) struct Arguments {}

pub(super) fn run(_arguments: Arguments, _algorithms: &Algorithms) -> Result<()> {
    Err(Error::failed("not built yet"))
}
