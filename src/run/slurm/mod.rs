//! Queues an experiment on Slurm: an array of shards, and a job that summarizes after it.

mod request;
mod sbatch;
mod script;

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};

pub(crate) use self::request::Request;
pub(crate) use self::sbatch::Job;
pub(crate) use self::script::quoted;
use crate::error::{Error, Result};
use crate::store::BATCH_FOLDER;

/// Under `[stop]` an array can run only one step of growth, so this many are chained.
const STOP_PASSES: usize = 4;
/// Slurm's patterns for the names of the log files.
const ARRAY_LOG: &str = "farm-%A_%a.log";
const SUMMARY_LOG: &str = "farm-%j.log";

/// Paths are absolute.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a> {
    pub(crate) name: &'a str,
    pub(crate) program: &'a Path,
    pub(crate) experiment: &'a Path,
    /// The arguments of `--set` that `experiment` needs.
    pub(crate) set: &'a [String],
    pub(crate) out: &'a Path,
    pub(crate) shards: u32,
    pub(crate) has_stop: bool,
    pub(crate) request: &'a Request,
}

/// The ids, as `scancel` takes them.
pub(crate) fn ids(jobs: &[Job]) -> String {
    Vec::from_iter(jobs.iter().map(|job| job.id.to_string())).join(" ")
}

pub(crate) fn cancel_command(jobs: &[Job]) -> String {
    let cluster = jobs.first().and_then(|job| job.cluster.as_ref());
    let cluster = cluster.map(|name| quoted(&format!("--clusters={name}")) + " ");
    format!("scancel {}{}", cluster.unwrap_or_default(), ids(jobs))
}

impl Batch<'_> {
    pub(crate) fn folder(&self) -> PathBuf {
        self.out.join(BATCH_FOLDER)
    }

    /// Asks when the array would start, and queues nothing.
    pub(crate) fn test(&self) -> Result<String> {
        let text = self.array_script()?;
        let script = tempfile::NamedTempFile::new()
            .and_then(|mut file| file.write_all(text.as_bytes()).map(|()| file))
            .map_err(|error| Error::unwritable(&std::env::temp_dir(), error))?;
        let options = [self.options(ARRAY_LOG, None), vec!["--test-only".into()]].concat();
        let answer = sbatch::call(&options, script.path())?;
        if answer.has_succeeded { Ok(answer.remarks) } else { Err(answer.refusal(self.shards)) }
    }

    /// Queues the array and then the summary, and returns them in that order. `on_remarks` gets
    /// what sbatch has to say besides.
    pub(crate) fn submit(&self, on_remarks: impl Fn(&str)) -> Result<Vec<Job>> {
        let array = (self.save("shards.sh", &self.array_script()?)?, ARRAY_LOG);
        let summary = (self.save("summary.sh", &self.summary_script()?)?, SUMMARY_LOG);
        let passes = if self.has_stop { STOP_PASSES } else { 1 };
        let mut jobs: Vec<Job> = Vec::new();
        for (script, log) in std::iter::repeat_n(&array, passes).chain([&summary]) {
            let waits = self.request.waits && jobs.len() == passes;
            let mut options = self.options(log, jobs.last());
            options.extend(waits.then(|| "--wait".into()));
            let job = self.queue(&options, script, waits, &on_remarks);
            jobs.push(job.map_err(|error| {
                match jobs.is_empty() {
                    true => error,
                    false => error
                        .about(format_args!("after job {} was queued", ids(&jobs)))
                        .note(format!("to cancel: {}", cancel_command(&jobs))),
                }
            })?);
        }
        Ok(jobs)
    }

    fn queue(
        &self,
        options: &[OsString],
        script: &Path,
        waits: bool,
        on_remarks: impl Fn(&str),
    ) -> Result<Job> {
        let answer = sbatch::call(options, script)?;
        match (answer.has_succeeded, &answer.job) {
            (true, Some(job)) => {
                answer.remarks.lines().for_each(on_remarks);
                Ok(job.clone())
            }
            (true, None) => Err(Error::failed("sbatch took the job, but did not give its id")
                .fix("look for it with `squeue --me`. No job follows it, so use `farm summarize`")),
            (false, Some(job)) if waits => Err(Error::failed(format!("job {} has failed", job.id))
                .fix(format!("read its log in {}", self.folder().display()))),
            (false, _) => Err(answer.refusal(self.shards)),
        }
    }

    /// The user's options come after ours, and so win.
    fn options(&self, log: &str, after: Option<&Job>) -> Vec<OsString> {
        let mut folder = OsString::from("--chdir=");
        folder.push(self.folder());
        let mut options = vec![folder, format!("--output={}", self.log_pattern(log)).into()];
        options.extend(self.request.common.iter().cloned());
        match after {
            // After any end, so that a summary says what is missing when a shard fails.
            Some(job) => options.push(format!("--dependency=afterany:{}", job.id).into()),
            None => options.extend(self.request.first.iter().map(OsString::from)),
        }
        let cluster = after.and_then(|job| job.cluster.as_ref()).or(self.request.clusters.as_ref());
        options.extend(cluster.map(|name| format!("--clusters={name}").into()));
        if log == ARRAY_LOG {
            options.push(format!("--array={}", self.request.array(self.shards)).into());
        }
        options
    }

    fn save(&self, name: &str, script: &str) -> Result<PathBuf> {
        let path = self.folder().join(name);
        let written =
            std::fs::create_dir_all(self.folder()).and_then(|()| std::fs::write(&path, script));
        written.map_err(|error| Error::unwritable(&path, error)).map(|()| path)
    }

    /// Slurm expands `%` in the folder's name too. A backslash anywhere turns all expansion off, so
    /// the jobs then share one log.
    fn log_pattern(&self, log: &str) -> String {
        match self.folder().to_string_lossy() {
            folder if folder.contains('\\') => folder.replace('\\', r"\\") + "/farm.log",
            folder => format!("{}/{log}", folder.replace('%', "%%")),
        }
    }
}
