//! Results go to standard output, everything else to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use clap::ValueEnum;
use serde::Serialize;

use super::messages::Message;
use crate::error::{Error, Result};
use crate::exact::prism::Export;

/// The formats of a command that has no tabular export.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(super) enum TableOrJson {
    #[default]
    Table,
    Json,
}

/// Prints a result and a line end. A reader that has gone away is no error.
pub(super) fn print(result: impl Display) -> Result<()> {
    print_part(format_args!("{result}\n")).map(drop)
}

/// Returns whether the output is still read.
pub(super) fn print_part(part: impl Display) -> Result<bool> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write!(out, "{part}").and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::failed(format!("cannot write to standard output: {error}")))
        }
        written => Ok(written.is_ok()),
    }
}

/// The text of a JSON document `{ KEY: [...], "complete": … }`, an entry at a time.
pub(super) struct JsonList {
    key: &'static str,
    is_open: bool,
}

impl JsonList {
    pub(super) fn new(key: &'static str) -> Self {
        Self { key, is_open: false }
    }

    fn opening(&mut self) -> Option<String> {
        (!std::mem::replace(&mut self.is_open, true)).then(|| format!("{{\n  \"{}\": [", self.key))
    }

    pub(super) fn entry(&mut self, entry: &serde_json::Value) -> String {
        self.opening().unwrap_or(",".into()) + &format!("\n{entry:#}").replace('\n', "\n    ")
    }

    /// Nothing if the work failed before its first entry.
    pub(super) fn end(&mut self, is_complete: bool, has_failed: bool) -> String {
        match self.opening() {
            Some(_) if has_failed => String::new(),
            opening => format!(
                "{}\n  ],\n  \"complete\": {is_complete}\n}}\n",
                opening.unwrap_or_default()
            ),
        }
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
    if !Message::Note(&message.to_string()).send() {
        tell(format_args!("note: {message}"));
    }
}

pub(super) fn tell_error(error: Error) {
    let (cause, fix) = error.clone().split_off_fix();
    if !(Message::Error { cause: cause.to_string(), fix }).send() {
        tell(format_args!("error: {error}"));
    }
}

/// Writes a file that the user asked for, and any folder above it.
pub(super) fn write_file(path: &Path, content: &str) -> Result<()> {
    let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    folder.and_then(|()| std::fs::write(path, content)).map_err(|error| {
        Error::unwritable(path, error).fix("free some space, or name a place that you may write to")
    })
}

/// Made before the work, so that a bad path costs no time.
pub(super) fn make_folder(folder: Option<&Path>) -> Result<()> {
    folder.map_or(Ok(()), |folder| {
        std::fs::create_dir_all(folder).map_err(|error| {
            Error::input(format!("cannot make the folder {}: {error}", folder.display()))
                .fix("name a folder that you may write to")
        })
    })
}

pub(super) fn write_prism(folder: &Path, stem: impl Display, export: &Export) -> Result<()> {
    write_file(&folder.join(format!("{stem}.pm")), &export.model)?;
    write_file(&folder.join(format!("{stem}.props")), &export.properties)
}
