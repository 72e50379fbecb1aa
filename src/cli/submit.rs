//! `farm submit`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::output::{notice, print, tell};
use super::progress::Progress;
use super::run::Source;
use crate::error::{Error, Result};
use crate::model::Algorithms;
use crate::run::slurm::{self, Batch, Request, quoted};
use crate::store::Store;

/// Run an experiment on Slurm: a job array of shards, then a job that summarizes
///
/// The jobs run a copy of the experiment, its rules and its graphs, so the files may be edited at once.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
                        farm submit experiments/udg_sweep.toml --shards 32 -- --time=8:00:00 --cpus-per-task=8")]
pub(super) struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The number of jobs in the array
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    shards: u32,
    /// Let at most this many of them run at a time
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_running: Option<u32>,
    /// The results folder, on a file system that all nodes share [default: results/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Start from nothing. The folder's results move to DIR.old-1, or the next free number
    #[arg(long)]
    fresh: bool,
    /// Print the array's script, and submit nothing
    #[arg(long)]
    dry_run: bool,
    /// Passed to sbatch
    #[arg(last = true, value_name = "SBATCH_ARGS")]
    sbatch_arguments: Vec<OsString>,
}

pub(super) fn run(arguments: Arguments, algorithms: &Algorithms) -> Result<()> {
    let Arguments { source, shards, dry_run, .. } = &arguments;
    let request = &Request::new(&arguments.sbatch_arguments, *shards, arguments.max_running)?;
    if request.replaces_warning {
        notice(
            "with this --signal the jobs do not requeue themselves at the time limit. To keep \
             that, change only the time, as in --signal=B:USR1@300",
        );
    }
    // The compute nodes may have more memory than this one, so they are left to judge that.
    let load = |progress: &Progress| source.load(algorithms, |_| Ok(()), *dry_run, progress);
    let asked = Progress::watching(false, load)?;
    let (experiment, out) = asked.into_folder(arguments.out.clone(), arguments.fresh)?;
    let absolute =
        |path: &Path| std::path::absolute(path).map_err(|error| Error::unreadable(path, &error));
    let out = absolute(&out)?;
    if !arguments.fresh {
        Store::check(&out, &experiment)?;
    }
    let program = std::env::current_exe()
        .map_err(|error| Error::failed(format!("cannot find this program: {error}")))?;
    let batch = Batch {
        name: &experiment.name,
        program: &program,
        experiment: &absolute(&source.file)?,
        set: &source.set,
        out: &out,
        shards: *shards,
        has_stop: experiment.stop.is_some(),
        request,
    };
    if *dry_run {
        notice("once submitted, the scripts name a frozen copy in place of the experiment file");
        tell(format_args!(
            "A dependent job would follow, with this script:\n\n{}",
            batch.summary_script()?
        ));
        return print(batch.array_script()?.trim_end());
    }
    if request.is_test {
        return print(format_args!("{}\nNothing was submitted.", batch.test()?));
    }
    if arguments.fresh {
        super::run::start_afresh(&out)?;
    }
    // With a manifest from the start, `farm status` works while the jobs still wait.
    let frozen = Progress::during("storing the experiment and its graphs", || {
        Store::create(&out, &experiment)
    })?;
    let jobs = Progress::watching(false, |progress| {
        progress.phase("waiting for sbatch");
        let batch = Batch { experiment: &frozen, set: &[], ..batch };
        batch.submit(|remark| progress.above(|| tell(remark)))
    })?;
    let queued = match &request.indices {
        Some(indices) => format!("shards {indices} of {shards}"),
        None => format!("{shards} shards"),
    };
    let cluster = jobs[0].cluster.as_ref().map(|name| format!(" on cluster {name}"));
    print(format_args!(
        "Submitted {queued} and their summary as jobs {}{}\n\
         progress  farm status {}\n\
         cancel    {}\n\
         logs      {}\n\
         summary   {}",
        slurm::ids(&jobs),
        cluster.unwrap_or_default(),
        quoted(&out.to_string_lossy()),
        slurm::cancel_command(&jobs),
        batch.folder().display(),
        out.join("summary.txt").display()
    ))
}
