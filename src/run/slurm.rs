//! Job scripts for Slurm, and handing them to `sbatch`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::error::{Error, Result};

/// Under `[stop]` an array can run only one step of growth, so this many are chained.
const STOP_PASSES: usize = 4;
/// Slurm's patterns for the names of the log files.
const ARRAY_LOG: &str = "farm-%A_%a.log";
const SUMMARY_LOG: &str = "farm-%j.log";

/// Paths are absolute.
pub(crate) struct Batch<'a> {
    pub(crate) name: &'a str,
    pub(crate) program: &'a Path,
    pub(crate) experiment: &'a Path,
    pub(crate) out: &'a Path,
    pub(crate) shards: u32,
    pub(crate) has_stop: bool,
}

/// One word to a POSIX shell, whatever it holds.
pub(crate) fn quoted(text: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-./=:,+@".contains(c);
    match !text.is_empty() && text.chars().all(is_plain) {
        true => text.to_owned(),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

fn quoted_path(path: &Path) -> Result<String> {
    // sbatch refuses a script with a carriage return in it.
    path.to_str().filter(|text| !text.contains('\r')).map(quoted).ok_or_else(|| {
        Error::input(format!("the path {path:?} cannot stand in a job script"))
            .fix("rename it in plain UTF-8")
    })
}

impl Batch<'_> {
    /// `#SBATCH` lines have no quoting to rely on, so only a tamed name goes there.
    fn header(&self, role: &str, log: &str) -> String {
        let tame = |c: char| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' };
        let name: String = self.name.chars().map(tame).take(40).collect();
        format!(
            "#!/bin/bash\n\
             #SBATCH --job-name=farm-{name}{role}\n\
             #SBATCH --output={log}\n\
             #SBATCH --open-mode=append\n\
             #SBATCH --requeue\n\
             #SBATCH --signal=B:USR1@60\n"
        )
    }

    /// Runs farm so that it commits before the time limit, and `job` is queued again to resume.
    fn resumable_run(&self, arguments: &str, job: &str) -> Result<String> {
        let [program, experiment, out] = [self.program, self.experiment, self.out].map(quoted_path);
        Ok(format!(
            r#"
{} run {} --out {}{arguments} &
farm=$!
out_of_time=
trap 'out_of_time=1; kill -TERM "$farm"' USR1
trap 'kill -TERM "$farm"' TERM
# A signal ends `wait` before farm has committed its work, so wait again.
while wait "$farm"; status=$?; kill -0 "$farm" 2>/dev/null; do :; done
if [ -n "$out_of_time" ] && [ "$status" -gt 128 ]; then
    scontrol requeue "{job}"
fi
"#,
            program?, experiment?, out?
        ))
    }

    pub(crate) fn array_script(&self) -> Result<String> {
        let shard = format!(" --shard \"$SLURM_ARRAY_TASK_ID/{}\"", self.shards);
        let run = self.resumable_run(&shard, "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID")?;
        let header = self.header("", ARRAY_LOG);
        Ok(format!("{header}#SBATCH --array=0-{}\n{run}exit \"$status\"\n", self.shards - 1))
    }

    pub(crate) fn summary_script(&self) -> Result<String> {
        let finish = if self.has_stop {
            self.resumable_run(" >/dev/null", "$SLURM_JOB_ID")?
        } else {
            String::new()
        };
        let [program, out, summary] =
            [self.program, self.out, &self.out.join("summary.txt")].map(quoted_path);
        let header = self.header("-summary", SUMMARY_LOG);
        Ok(format!("{header}{finish}\n{} summarize {} > {}\n", program?, out?, summary?))
    }

    pub(crate) fn folder(&self) -> PathBuf {
        self.out.join("slurm")
    }

    /// Queues the array and then the summary. Returns the job ids in that order.
    pub(crate) fn submit(&self, sbatch_arguments: &[OsString]) -> Result<Vec<String>> {
        let array = self.save("shards.sh", &self.array_script()?)?;
        let summary = self.save("summary.sh", &self.summary_script()?)?;
        let passes = if self.has_stop { STOP_PASSES } else { 1 };
        let mut jobs: Vec<String> = Vec::new();
        for (script, log) in
            std::iter::repeat_n((&array, ARRAY_LOG), passes).chain([(&summary, SUMMARY_LOG)])
        {
            let job =
                self.sbatch(script, log, sbatch_arguments, jobs.last()).map_err(|error| match jobs
                    .is_empty()
                {
                    true => error,
                    false => error.about(format_args!("after job {} was queued", jobs.join(" "))),
                });
            jobs.push(job?);
        }
        Ok(jobs)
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

    fn sbatch(
        &self,
        script: &Path,
        log: &str,
        arguments: &[OsString],
        after: Option<&String>,
    ) -> Result<String> {
        let mut folder = OsString::from("--chdir=");
        folder.push(self.folder());
        // After any end, so that a summary says what is missing when a shard fails.
        let dependency = after.map(|job| format!("--dependency=afterany:{job}"));
        let mut command = Command::new("sbatch");
        command.arg("--parsable").arg(folder).arg(format!("--output={}", self.log_pattern(log)));
        command.args(arguments).args(dependency).arg(script);
        let output = command.stdin(Stdio::null()).output().map_err(|error| {
            Error::failed(format!("cannot start sbatch: {error}"))
                .fix("submit from a login node of the cluster; --dry-run prints the script")
        })?;
        let answer = String::from_utf8_lossy(&output.stdout);
        // `--parsable` gives `ID` or `ID;CLUSTER`; some sites wrap sbatch and add words.
        let last_line = answer.lines().last().unwrap_or_default();
        let job = last_line.split([';', ' ']).find(|word| word.parse::<u64>().is_ok());
        job.filter(|_| output.status.success()).map(str::to_owned).ok_or_else(|| {
            let complaint = String::from_utf8_lossy(&output.stderr);
            Error::failed(format!("sbatch refused the job: {}", complaint.trim()))
                .fix("give what your cluster needs after `--`, such as -- --partition=NAME --time=8:00:00")
        })
    }
}
