//! What the Python package hears on standard error: a line of JSON for each message.
//!
//! The package and the binary come in one wheel, so this is no public interface.

use std::io::{self, Write};
use std::sync::LazyLock;

use serde::Serialize;

use crate::experiment::Experiment;

pub(super) static IS_DRIVEN_BY_PYTHON: LazyLock<bool> =
    LazyLock::new(|| std::env::var_os("_FARM_DRIVEN_BY_PYTHON").is_some());

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Message<'a> {
    Progress {
        done: u64,
        total: Option<u64>,
        text: String,
    },
    Note(&'a str),
    Error {
        cause: String,
        fix: Option<String>,
    },
    /// The experiment has the extents that `[stop]` has led to.
    Ran {
        folder: &'a str,
        experiment: &'a Experiment,
    },
}

impl Message<'_> {
    /// False if a person is listening, who must be told in words.
    pub(super) fn send(&self) -> bool {
        let line = IS_DRIVEN_BY_PYTHON.then(|| serde_json::to_string(self).ok()).flatten();
        let Some(line) = line else { return false };
        if writeln!(io::stderr(), "{line}").is_err() {
            // Python was killed. A run stores its work, and does not go on unseen for hours.
            _ = signal_hook::low_level::raise(signal_hook::consts::SIGTERM);
        }
        true
    }
}
