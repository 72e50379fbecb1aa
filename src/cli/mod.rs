//! The command line, one file for each command. Nothing outside this module prints.

mod check;
mod claims;
mod compile;
mod completions;
mod exact;
mod graph;
mod init;
mod merge;
mod messages;
mod output;
mod progress;
mod replay;
mod report;
mod rules;
mod run;
mod site;
mod status;
mod submit;
mod summarize;
mod view;
mod worst;

use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::Result;
use crate::experiment::{self, Experiment, Purpose};
use crate::model::{Algorithms, Rule};

/// The whole `farm` command line, with any rules of your own.
#[derive(Default)]
#[non_exhaustive]
pub struct Farm {
    algorithms: Algorithms,
}

impl Farm {
    /// The command line with the built-in algorithms and the catalogue of rule files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a rule, which experiment files then select by its name.
    #[must_use]
    pub fn rule(mut self, rule: impl Rule) -> Self {
        self.algorithms.add(rule);
        self
    }

    /// Runs the command that the program's arguments give, and returns the exit status.
    pub fn main(self) -> ExitCode {
        let outcome = if view::is_asked_for() {
            view::run(&self.algorithms).map(|()| ExitCode::SUCCESS)
        } else {
            let command = Arguments::parse().command;
            self.algorithms.check_names().and_then(|()| command.run(&self.algorithms))
        };
        match outcome {
            Ok(status) => status,
            Err(error) => {
                let status = error.exit_status();
                output::tell_error(error);
                ExitCode::from(status)
            }
        }
    }
}

/// Measures how a self-stabilizing algorithm recovers from a fault
#[derive(Parser)]
#[command(name = "farm", version, max_term_width = 100)]
#[command(
    after_help = "Example:\n  farm init && farm run experiment.toml && farm report results/experiment"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Arguments),
    Summarize(summarize::Arguments),
    Report(report::Arguments),
    Replay(replay::Arguments),
    Status(status::Arguments),
    Merge(merge::Arguments),
    Submit(submit::Arguments),
    Graph(graph::Arguments),
    Exact(exact::Arguments),
    Worst(worst::Arguments),
    Check(check::Arguments),
    Claims(claims::Arguments),
    Rules(rules::Arguments),
    Compile(compile::Arguments),
    Init(init::Arguments),
    Completions(completions::Arguments),
}

impl Command {
    fn run(self, algorithms: &Algorithms) -> Result<ExitCode> {
        let threads = if let Self::Run(arguments) = &self { arguments.threads } else { None };
        crate::run::resources::start_threads(threads.map(usize::from))?;
        match self {
            Self::Run(arguments) => run::run(arguments, algorithms),
            Self::Summarize(arguments) => summarize::run(arguments, algorithms),
            Self::Report(arguments) => report::run(arguments, algorithms),
            Self::Replay(arguments) => replay::run(arguments, algorithms),
            Self::Status(arguments) => status::run(arguments, algorithms),
            Self::Merge(arguments) => merge::run(arguments, algorithms),
            Self::Submit(arguments) => submit::run(arguments, algorithms),
            Self::Graph(arguments) => graph::run(arguments),
            Self::Exact(arguments) => exact::run(arguments, algorithms),
            Self::Worst(arguments) => worst::run(arguments, algorithms),
            Self::Check(arguments) => return check::run(arguments, algorithms),
            Self::Claims(arguments) => claims::run(arguments, algorithms),
            Self::Rules(arguments) => rules::run(arguments),
            Self::Compile(arguments) => compile::run(arguments, algorithms),
            Self::Init(arguments) => init::run(arguments),
            Self::Completions(arguments) => completions::run(arguments),
        }?;
        Ok(ExitCode::SUCCESS)
    }
}

/// Reads `--max-states`.
fn state_limit() -> clap::builder::RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(1..=100_000_000)
}

/// Reads an experiment file, refuses a bad one, and passes on its notices. `overrides` are the
/// arguments of `--set`, and `admit` can refuse the experiment before any of its graphs is made.
fn load_experiment(
    file: &Path,
    overrides: &[String],
    purpose: Purpose,
    algorithms: &Algorithms,
    admit: fn(&Experiment) -> Result<()>,
) -> Result<Experiment> {
    let parsed = progress::Progress::during("reading the experiment and its graphs", || {
        let parsed = experiment::load(file, overrides, purpose, algorithms)?;
        admit(&parsed.experiment).map_err(|error| error.about(file.display()))?;
        parsed.check_against_graphs(algorithms).map(|()| parsed)
    })?;
    parsed.notices.iter().for_each(output::notice);
    Ok(parsed.experiment)
}
