//! `farm run`.

mod load;
mod size;
mod stopping;
mod wording;

use std::path::{Path, PathBuf};

pub(super) use self::load::Source;
use super::messages::Message;
use super::output::{TableOrJson, notice, print, print_json, tell};
use super::progress::Progress;
use crate::analysis::{self, Options, Study, Summary};
use crate::engine::Backend;
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::model::Algorithms;
use crate::report::table::{grouped, printable};
use crate::report::terminal;
use crate::run::{Event, Ran, Runner, estimate, resources};
use crate::store::{self, Results, Shard, Store};

/// Run an experiment, or resume it, and print its summary
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  farm run experiments/udg_sweep.toml\n  \
                        farm run experiments/k_faults.toml --set fault.repeats=4096 --format json\n  \
                        farm run experiments/k_faults.toml --set seed=2 --fresh")]
pub(super) struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The results folder [default: results/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Start from nothing. The folder's results move to DIR.old-1, or the next free number
    #[arg(long)]
    fresh: bool,
    /// Threads to use [default: what affinity, cgroup and SLURM_CPUS_PER_TASK allow]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=resources::MAX_THREADS as i64))]
    pub(super) threads: Option<u16>,
    /// Run share I of N even shares; I counts from 0
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Print the size of the work, with estimates of time, memory and disk, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// How to print the summary, or the size of a dry run
    #[arg(long, value_enum, ignore_case = true, default_value = "table")]
    format: TableOrJson,
    /// Add the tables of every cell and fit to the summary
    #[arg(long)]
    details: bool,
    /// Print no summary. That of a shard reads the whole folder
    #[arg(long, conflicts_with_all = ["details", "format"])]
    no_summary: bool,
    /// Show no progress
    #[arg(long, short)]
    quiet: bool,
}

pub(super) fn run(arguments: Arguments, algorithms: &Algorithms) -> Result<()> {
    let (backend, shard) = (Backend::from_environment()?, arguments.shard.unwrap_or(Shard::WHOLE));
    if arguments.fresh && shard != Shard::WHOLE {
        return Err(Error::input(
            "with --fresh, each shard would set aside the work of the others",
        )
        .fix("use `farm submit --fresh`, or move the old folder away before the shards start"));
    }
    let asked = Progress::watching(arguments.quiet, |progress| {
        arguments.source.load(algorithms, resources::check_memory, arguments.dry_run, progress)
    })?;
    let (experiment, ref out) = asked.into_folder(arguments.out.clone(), arguments.fresh)?;
    if arguments.dry_run {
        if !arguments.fresh {
            Store::check(out, &experiment)?;
        }
        let estimate = Progress::watching(arguments.quiet, |progress| {
            progress.phase("timing a sample");
            estimate::estimate(&experiment, shard, backend, algorithms)
        })?;
        return size::print_size(&experiment, &estimate, out, backend, arguments.format);
    }
    if arguments.fresh {
        start_afresh(out)?;
    }

    let summary = Progress::watching(arguments.quiet, |progress| {
        stopping::on_signal(out, progress, |interrupt| {
            let (on_event, forecasts) = (&|event| show(event, progress), !arguments.quiet);
            let runner = Runner { out, shard, backend, algorithms, interrupt, forecasts, on_event };
            let Ran { trials, experiment, judged } = runner.run(&experiment)?;
            if interrupt.signal().is_some() {
                return Ok(None);
            }
            Message::Ran { folder: &out.to_string_lossy(), experiment: &experiment }.send();
            if !arguments.quiet {
                progress.above(|| tell(wording::ran(trials, progress.elapsed(), backend)));
            }
            let summarize = || summarize(&runner, &experiment, judged, arguments.quiet);
            (!arguments.no_summary).then(summarize).transpose()
        })
    })?;
    summary.map_or(Ok(()), |summary| match arguments.format {
        TableOrJson::Json => print_json(&summary),
        TableOrJson::Table => print(format_args!(
            "{}\n\nResults: {}",
            terminal::summary(&summary, arguments.details),
            printable(&out.to_string_lossy())
        )),
    })
}

fn show(event: Event, progress: &Progress) {
    const STEPS: f64 = 1000.0;
    match event {
        Event::Notice(text) => progress.above(|| notice(text)),
        Event::Phase(phase) => progress.phase(phase),
        Event::Progress(status) => {
            let (share, text) = wording::progress(&status, progress.elapsed());
            progress.reach((share * STEPS) as u64, STEPS as u64, text);
        }
    }
}

fn summarize(
    runner: &Runner<'_>,
    experiment: &Experiment,
    judged: Option<(Results, Study)>,
    quiet: bool,
) -> Result<Summary> {
    let Runner { out, algorithms, on_event, .. } = *runner;
    on_event(Event::Phase("summarizing"));
    // Cutting a larger folder down to the file can take work, which every shard would repeat.
    let (results, study) = match (runner.shard, judged) {
        (Shard::WHOLE, Some((results, study))) => (results, Some(study)),
        (Shard::WHOLE, None) => (Results::open_for(out, experiment, algorithms)?, None),
        (_, judged) => {
            drop(judged);
            (Results::open(&[out.to_owned()])?, None)
        }
    };
    if let (false, repeated @ 1..) = (quiet, results.trials_to_repeat()) {
        let repeated = grouped(repeated);
        on_event(Event::Notice(format!(
            "to summarize fewer repeats than are stored, {repeated} trials run again"
        )));
    }
    let study = study.map_or_else(|| Study::of(&results, &Options::default(), algorithms), Ok)?;
    let summary = analysis::conclude(&results, study, algorithms)?;
    if results.has_more() {
        let more = "the folder holds more than this file asks for: `farm summarize` covers it all";
        on_event(Event::Notice(more.into()));
    }
    Ok(summary)
}

pub(super) fn start_afresh(out: &Path) -> Result<()> {
    if let Some(aside) = store::set_results_aside(out)? {
        notice(format_args!("the old results are now in {}", printable(&aside.to_string_lossy())));
    }
    Ok(())
}
