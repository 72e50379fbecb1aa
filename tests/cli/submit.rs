//! `farm submit` against a stand-in for `sbatch`. tests/slurm uses a real cluster.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::desk::{Desk, Printed};

const EXPERIMENT: &str = "name = \"it's $(touch ran) `touch ran` \\\"%j\\\"\"\n\
                          graph = { family = 'cycle', n = 50 }";

fn submit(desk: &Desk, sbatch: &str) -> Command {
    desk.write("sbatch", format!("#!/bin/sh\n{sbatch}\n"));
    fs::set_permissions(desk.path("sbatch"), Permissions::from_mode(0o755)).unwrap();
    let mut command = desk.command("submit experiment.toml --shards 2 -- --time=5");
    command.env("PATH", desk.path(""));
    command
}

#[test]
fn the_script_keeps_names_as_text_and_its_shards_make_one_run() {
    let desk = Desk::with(EXPERIMENT);
    let script = desk.farm("submit experiment.toml --shards 2 --dry-run", 0).out;
    assert!(script.contains("#SBATCH --array=0-1\n") && desk.files("").len() == 1);
    for task in ["0", "1"] {
        let mut job = Command::new("bash");
        job.args(["-c", &script]).current_dir(desk.path("")).env("SLURM_ARRAY_TASK_ID", task);
        Printed::by(&mut job, 0);
    }
    assert!(!desk.path("ran").exists());
    fs::rename(desk.path("results/it's $(touch ran) `touch ran` \"%j\""), desk.path("jobs"))
        .unwrap();
    desk.run("local");
    desk.assert_same_rows("local", "jobs");
}

#[test]
fn the_summary_job_waits_for_the_array() {
    let desk = Desk::with(EXPERIMENT);
    Printed::by(&mut submit(&desk, "echo \"$@\" >> calls; echo '41;cluster'"), 0);
    let calls = desk.read("calls");
    let [array, summary] = Vec::from_iter(calls.lines())[..] else { panic!("{calls}") };
    assert!(array.contains("--time=5") && !array.contains("--dependency"));
    assert!(
        summary.contains("--time=5 --dependency=afterany:41") && summary.ends_with("summary.sh")
    );
}

#[test]
fn a_refusal_by_sbatch_is_passed_on() {
    let desk = Desk::with(EXPERIMENT);
    let mut command = submit(&desk, "echo 'no such partition' >&2; exit 1");
    Printed::by(&mut command, 1).assert_says(&["no such partition", "fix: "]);
}
