//! One call of `sbatch`, and what its answer means.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::error::{Error, Result};
use crate::run::limits::ALLOCATION_VARIABLES;

/// These would win over lines that the scripts need, or be right for one job only.
const OVERRIDING_VARIABLES: [&str; 5] =
    ["SBATCH_ARRAY_INX", "SBATCH_NO_REQUEUE", "SBATCH_OPEN_MODE", "SBATCH_SIGNAL", "SBATCH_WAIT"];

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Job {
    pub(crate) id: u64,
    /// Named where `--clusters` has chosen one. The id means nothing on any other.
    pub(crate) cluster: Option<String>,
}

pub(super) struct Answer {
    /// With `--wait`, a job is queued even if sbatch then fails with it.
    pub(super) job: Option<Job>,
    pub(super) has_succeeded: bool,
    /// Its standard error.
    pub(super) remarks: String,
}

pub(super) fn call(options: &[OsString], script: &Path) -> Result<Answer> {
    let mut command = Command::new("sbatch");
    command.arg("--parsable").args(options).arg(script).stdin(Stdio::null());
    OVERRIDING_VARIABLES
        .iter()
        .chain(&ALLOCATION_VARIABLES)
        .for_each(|v| _ = command.env_remove(v));
    let output = command.output().map_err(|error| {
        Error::failed(format!("cannot start sbatch: {error}"))
            .fix("submit from a login node of the cluster; --dry-run prints the script")
    })?;
    Ok(Answer {
        job: job_in(&String::from_utf8_lossy(&output.stdout)),
        has_succeeded: output.status.success(),
        remarks: String::from_utf8_lossy(&output.stderr).trim().to_owned(),
    })
}

/// `--parsable` gives `ID` or `ID;CLUSTER`. Some sites wrap sbatch, and add lines or words.
fn job_in(output: &str) -> Option<Job> {
    let parsable = |text: &str| {
        let (id, cluster) =
            text.split_once(';').map_or((text, None), |(id, c)| (id, Some(c.into())));
        Some(Job { id: id.parse().ok()?, cluster })
    };
    let in_words = |line: &str| {
        let job = line.split_whitespace().find_map(parsable)?;
        let named = line.split_once(" on cluster ").map(|(_, cluster)| cluster.trim().to_owned());
        Some(Job { cluster: job.cluster.or(named), ..job })
    };
    let lines = || output.lines().rev().map(str::trim);
    let usual = || lines().find(|line| line.starts_with("Submitted batch job"));
    lines().find_map(parsable).or_else(|| in_words(usual().or_else(|| lines().next())?))
}

impl Answer {
    pub(super) fn refusal(&self, shards: u32) -> Error {
        let says = |words: &str| self.remarks.to_lowercase().contains(words);
        let fix: String = if says("job array") {
            match array_limit() {
                Some(0) => {
                    "this cluster allows no job arrays: start `farm run` from a job of your own"
                        .into()
                }
                Some(limit) if limit < shards => format!(
                    "this cluster's MaxArraySize or max_array_tasks is {limit}: use --shards {limit} \
                     or fewer, with more --cpus-per-task"
                ),
                Some(_) => "check the --array after `--`".into(),
                None => {
                    "use no more --shards than MaxArraySize in `scontrol show config`, which is \
                         1001 by default"
                        .into()
                }
            }
        } else if says("maxsubmit") || says("max_submit") {
            "each shard counts as a submitted job: use fewer --shards, with more --cpus-per-task"
                .into()
        } else if says("dependency") {
            "check the jobs that --dependency names".into()
        } else {
            "give what your cluster needs after `--`, such as -- --partition=NAME --time=8:00:00"
                .into()
        };
        Error::failed(format!("sbatch refused the job: {}", self.remarks)).fix(fix)
    }
}

/// The most tasks in one array.
fn array_limit() -> Option<u32> {
    let output = Command::new("scontrol").args(["show", "config"]).stdin(Stdio::null()).output();
    let config = String::from_utf8_lossy(&output.ok()?.stdout).into_owned();
    let value = |key: &str| {
        let rest = config.split_once(key)?.1.trim_start_matches([' ', '=']);
        rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
    };
    ["MaxArraySize", "max_array_tasks"].into_iter().filter_map(value).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_job_is_found_among_a_wrappers_words() {
        for (output, cluster) in [
            ("41\n", None),
            ("41;far\n", Some("far")),
            ("Your quota is 90 percent full\n41;far\nSee you in 2 days\n", Some("far")),
            ("Submitted batch job 41 on cluster far\n3 jobs are waiting\n", Some("far")),
            ("queued as 41\n", None),
        ] {
            assert_eq!(job_in(output), Some(Job { id: 41, cluster: cluster.map(str::to_owned) }));
        }
        assert_eq!(job_in("\n"), None);
    }
}
