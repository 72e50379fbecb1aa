//! The text of the job scripts.

use std::path::Path;

use super::{ARRAY_LOG, Batch, SUMMARY_LOG};
use crate::error::{Error, Result};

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
        let set: String =
            self.set.iter().map(|key| format!(" {}", quoted(&format!("--set={key}")))).collect();
        Ok(format!(
            r#"
# On USR1 farm stops as soon as it has stored something, so each requeue gets further. It ignores
# the signal while it starts, which is why that is repeated.
trap '' USR1
{} run {}{set} --out {} --no-summary{arguments} &
farm=$!
trap '(while kill -USR1 "$farm"; do sleep 1; done) >/dev/null 2>&1 &' USR1
trap 'kill -TERM "$farm"' TERM
# A signal ends `wait` before farm has committed its work, so wait again.
while wait "$farm"; kill -0 "$farm" 2>/dev/null; do :; done
wait "$farm"
status=$?
if [ "$status" -eq $((128 + $(kill -l USR1))) ]; then
    scontrol requeue "{job}" && exit "$status"
fi
"#,
            program?, experiment?, out?
        ))
    }

    pub(crate) fn array_script(&self) -> Result<String> {
        let shard = format!(" --shard \"$SLURM_ARRAY_TASK_ID/{}\"", self.shards);
        let run = self.resumable_run(&shard, "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID")?;
        let (header, array) = (self.header("", ARRAY_LOG), self.request.array(self.shards));
        Ok(format!("{header}#SBATCH --array={array}\n{run}exit \"$status\"\n"))
    }

    pub(crate) fn summary_script(&self) -> Result<String> {
        let finish = self.has_stop.then(|| self.resumable_run("", "$SLURM_JOB_ID"));
        let finish = finish.transpose()?.unwrap_or_else(|| {
            "\n# A summary cannot resume, so it uses the time up to the limit.\ntrap '' USR1".into()
        });
        let [program, out, summary] =
            [self.program, self.out, &self.out.join("summary.txt")].map(quoted_path);
        let header = self.header("-summary", SUMMARY_LOG);
        Ok(format!("{header}{finish}\n{} summarize {} > {}\n", program?, out?, summary?))
    }
}
