//! Results go to standard output, everything else to standard error.

use std::fmt::Display;
use std::io::{self, Write};

use clap::ValueEnum;
use serde::Serialize;

use crate::error::{Error, Result};

/// The formats of a command that has no tabular export.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(super) enum TableOrJson {
    #[default]
    Table,
    Json,
}

/// Prints a result and a line end. A reader that has gone away is no error.
pub(super) fn print(result: impl Display) -> Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match writeln!(out, "{result}").and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::failed(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn print_json(result: &impl Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(result).map_err(|error| Error::failed(error.to_string()))?)
}

pub(super) fn tell(message: impl Display) {
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(io::stderr(), "{message}");
}

pub(super) fn notice(message: impl Display) {
    tell(format_args!("note: {message}"));
}

/// Writes a file that the user asked for, and any folder above it.
pub(super) fn write_file(path: &std::path::Path, content: &str) -> Result<()> {
    let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    folder.and_then(|()| std::fs::write(path, content)).map_err(|error| {
        Error::unwritable(path, error).fix("free some space, or name a place that you may write to")
    })
}
