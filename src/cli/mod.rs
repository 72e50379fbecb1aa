//! The command line, one file for each command. Nothing outside this module prints.

mod claims;
mod exact;
mod graph;
mod output;
mod worst;

use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::Result;
use crate::experiment::{self, Experiment};
use crate::model::{Algorithms, Rule};

/// The whole `farm` command line, with any rules of your own.
#[derive(Default)]
#[non_exhaustive]
pub struct Farm {
    algorithms: Algorithms,
}

impl Farm {
    /// The command line with the paper's four algorithms.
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
        let command = Arguments::parse().command;
        match self.algorithms.check_names().and_then(|()| command.run(&self.algorithms)) {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => {
                output::tell(format_args!("error: {error}"));
                ExitCode::from(error.exit_status())
            }
        }
    }
}

/// Measures how a self-stabilizing algorithm recovers from a fault
#[derive(Parser)]
#[command(name = "farm", version, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Graph(graph::Arguments),
    Exact(exact::Arguments),
    Worst(worst::Arguments),
    Claims(claims::Arguments),
}

impl Command {
    fn run(self, algorithms: &Algorithms) -> Result<()> {
        match self {
            Self::Graph(arguments) => graph::run(arguments),
            Self::Exact(arguments) => exact::run(arguments, algorithms),
            Self::Worst(arguments) => worst::run(arguments, algorithms),
            Self::Claims(arguments) => claims::run(arguments, algorithms),
        }
    }
}

/// Reads an experiment file, refuses a bad one, and passes on its notices.
fn load_experiment(file: &Path, algorithms: &Algorithms) -> Result<Experiment> {
    let parsed = experiment::load(file, algorithms)?;
    parsed.check_against_graphs(algorithms)?;
    parsed.notices.iter().for_each(output::notice);
    Ok(parsed.experiment)
}
