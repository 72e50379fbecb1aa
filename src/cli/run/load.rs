//! The experiment that `farm run` and `farm submit` are given.

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use crate::analysis::Request;
use crate::cli::output::notice;
use crate::cli::progress::Progress;
use crate::error::{Error, Result};
use crate::experiment::{self, Experiment, Parsed, Purpose, ReportKeys};
use crate::model::Algorithms;
use crate::run::resources;
use crate::store;

/// How long a dry run waits for the graphs that rules and given nodes are checked against.
const DRY_RUN_PATIENCE: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
pub(in crate::cli) struct Source {
    /// The experiment file
    pub(in crate::cli) file: PathBuf,
    /// Run as if the file gave KEY this value. May be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub(in crate::cli) set: Vec<String>,
}

impl Source {
    /// Refuses what can be refused before any work. `admit` may do so before any graph is made.
    pub(in crate::cli) fn load(
        &self,
        algorithms: &Algorithms,
        admit: fn(&Experiment) -> Result<()>,
        is_dry_run: bool,
        progress: &Progress,
    ) -> Result<Asked> {
        let about_file = |error: Error| error.about(self.file.display());
        progress.phase("reading the experiment and its graphs");
        if store::is_frozen(&self.file) {
            if !self.set.is_empty() {
                return Err(Error::input("--set cannot change a submitted experiment")
                    .fix("give it the experiment file that this one was made from"));
            }
            let experiment = store::thaw(&self.file)?;
            admit(&experiment).map_err(about_file)?;
            return Ok(Asked { experiment, names_stream: true });
        }
        let mut parsed = experiment::load(&self.file, &self.set, Purpose::Simulate, algorithms)?;
        admit(&parsed.experiment).map_err(about_file)?;
        progress.phase("checking the experiment against its graphs");
        if !is_dry_run {
            parsed.check_against_graphs(algorithms)?;
        } else if !check_briefly(&parsed, algorithms)? {
            parsed.notices.push(
                "the rules and given nodes were not checked against every graph: a run does that first"
                    .into(),
            );
        }
        progress.above(|| parsed.notices.iter().for_each(notice));
        // The summary would refuse a bad `[report]` only after all the work.
        Request::new(&ReportKeys::default(), &parsed.experiment).map_err(about_file)?;
        Ok(Asked { experiment: parsed.experiment, names_stream: parsed.names_stream })
    }
}

/// An experiment that has not met its folder yet.
pub(in crate::cli) struct Asked {
    experiment: Experiment,
    names_stream: bool,
}

impl Asked {
    /// The experiment and its results folder. Unless it names a stream or starts afresh, it goes on
    /// with the stream of the results there.
    pub(in crate::cli) fn into_folder(
        self,
        given: Option<PathBuf>,
        is_fresh: bool,
    ) -> Result<(Experiment, PathBuf)> {
        let Self { mut experiment, names_stream } = self;
        let out = given.unwrap_or_else(|| Path::new("results").join(&experiment.name));
        if out.exists() && !out.is_dir() {
            let cause = format!("{} is a file", out.display());
            return Err(Error::input(cause).fix("give --out a folder"));
        }
        if !names_stream && !is_fresh {
            experiment.stream =
                store::stored_stream(&out, &experiment).unwrap_or(experiment.stream);
        }
        Ok((experiment, out))
    }
}

/// False if the check is still running. It has a thread of its own, so it holds nothing else up.
fn check_briefly(parsed: &Parsed, algorithms: &Algorithms) -> Result<bool> {
    let ((answer, answered), parsed, algorithms) =
        (mpsc::channel(), parsed.clone(), algorithms.clone());
    resources::detach(move || _ = answer.send(parsed.check_against_graphs(&algorithms)));
    match answered.recv_timeout(DRY_RUN_PATIENCE) {
        Ok(checked) => checked.map(|()| true),
        Err(_) => Ok(false),
    }
}
