//! `farm submit` against a stand-in for `sbatch`. tests/slurm uses a real cluster.

use std::fs;
use std::process::{Command, Stdio};

use rustix::process::Signal;

use crate::desk::{Desk, FARM, Printed, Running, project_file};

const EXPERIMENT: &str = "name = \"it's $(touch ran) `touch ran` \\\"%j\\\"\"\n\
                          graph = { family = 'cycle', n = 50 }";

/// Notes its arguments, and counts its jobs from 41.
const SBATCH: &str =
    "echo \"$@\" >> calls; read -r id < id || id=40; echo $((id + 1)) > id; echo $((id + 1))";

fn install(desk: &Desk, program: &str, script: &str) {
    // A file that this process had open for writing could be busy in a child of another test.
    desk.write("text", format!("#!/bin/sh\n{script}\n"));
    let mut copy = Command::new("install");
    Printed::by(copy.args(["text", program]).current_dir(desk.path("")), 0);
}

fn submit(desk: &Desk, sbatch: &str, arguments: &str) -> Command {
    install(desk, "sbatch", sbatch);
    let mut command = desk.command(&format!("submit experiment.toml --out out {arguments}"));
    command.env("PATH", desk.path(""));
    command
}

/// The user's words and ours that follow them, for the array and for the summary.
fn calls(arguments: &str, sbatch: &str) -> (Printed, [String; 2]) {
    let desk = Desk::with(EXPERIMENT);
    let printed = Printed::by(&mut submit(&desk, sbatch, &format!("--shards 8 {arguments}")), 0);
    let options = |call: &str| {
        let words = Vec::from_iter(call.split(' '));
        words[3..words.len() - 1].join(" ")
    };
    (printed, Vec::from_iter(desk.read("calls").lines().map(options)).try_into().unwrap())
}

fn job(desk: &Desk, script: &str, task: u32) -> Command {
    let mut job = Command::new("bash");
    job.args(["-c", script])
        .current_dir(desk.path(""))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    job.env("SLURM_ARRAY_JOB_ID", "41").env("SLURM_ARRAY_TASK_ID", task.to_string());
    job
}

#[test]
fn the_script_keeps_names_as_text_and_its_shards_make_one_run() {
    let desk = Desk::with(EXPERIMENT);
    let script = desk.farm("submit experiment.toml --shards 2 --dry-run", 0).out;
    assert!(script.contains("#SBATCH --array=0-1\n") && desk.files("").len() == 1);
    (0..2).for_each(|task| _ = Printed::by(&mut job(&desk, &script, task), 0));
    assert!(!desk.path("ran").exists());
    fs::rename(desk.path("results/it's $(touch ran) `touch ran` \"%j\""), desk.path("jobs"))
        .unwrap();
    desk.run("local");
    desk.assert_same_rows("local", "jobs");
}

#[test]
fn each_word_for_sbatch_goes_to_the_jobs_that_it_is_right_for() {
    for (arguments, array, summary) in [
        ("-- --time=5", "--time=5 --array=0-7", "--time=5 --dependency=afterany:41"),
        ("-- --quiet", "--array=0-7", "--dependency=afterany:41"),
        ("--max-running 2", "--array=0-7%2", "--dependency=afterany:41"),
        ("-- --array=0-7%2", "--array=0-7%2", "--dependency=afterany:41"),
        ("--max-running 1 -- -a 3,5-7", "--array=3,5-7%1", "--dependency=afterany:41"),
        (
            "-- -d afterok:7 -H",
            "--dependency=afterok:7 --hold --array=0-7",
            "--dependency=afterany:41",
        ),
        ("-- --wait", "--array=0-7", "--dependency=afterany:41 --wait"),
    ] {
        let (printed, calls) = calls(arguments, SBATCH);
        assert_eq!(calls, [array, summary], "{arguments}");
        assert!(printed.out.contains("scancel 41 42\n"));
    }
}

#[test]
fn a_signal_that_replaces_the_warning_is_passed_on_with_a_notice() {
    for (signal, is_told) in [("B:TERM@30", true), ("USR1@30", true), ("B:SIGUSR1@300", false)] {
        let (printed, calls) = calls(&format!("-- --signal {signal}"), SBATCH);
        assert!(calls.iter().all(|call| call.starts_with(&format!("--signal={signal} "))));
        assert_eq!(printed.err.contains("do not requeue"), is_told, "{signal}");
    }
}

#[test]
fn later_jobs_follow_the_first_to_its_cluster() {
    let (printed, calls) = calls("-- --clusters=near,far", &format!("{SBATCH}';far'"));
    assert_eq!(
        calls,
        ["--clusters=near,far --array=0-7", "--dependency=afterany:41 --clusters=far"]
    );
    assert!(printed.out.contains("scancel --clusters=far 41 42\n"));
}

#[test]
fn words_that_would_break_the_jobs_are_refused_before_anything_is_written() {
    let desk = Desk::with(EXPERIMENT);
    for (arguments, cause) in [
        ("-- --array=0-8", "from 0 to 7"),
        ("-- --array=0-7%", "no number"),
        ("--max-running 3 -- --array=0-7%2", "contradicts"),
        ("-- --wrap=true", "would not queue"),
        ("-- --time=5 job.sh", "`job.sh`"),
        ("-- --dependency", "no value"),
    ] {
        let mut command = submit(&desk, SBATCH, &format!("--shards 8 {arguments}"));
        Printed::by(&mut command, 2).assert_says(&[cause, "fix: "]);
    }
    assert!(!desk.path("calls").exists() && !desk.path("out").exists());
}

#[test]
fn the_environment_overrides_no_line_of_the_scripts() {
    let desk = Desk::with(EXPERIMENT);
    let variables = ["SBATCH_SIGNAL", "SBATCH_ARRAY_INX", "SLURM_MEM_PER_NODE", "SBATCH_ACCOUNT"];
    let sbatch = format!("echo ${} >> seen; {SBATCH}", variables.join(" $"));
    Printed::by(submit(&desk, &sbatch, "--shards 2").envs(variables.map(|name| (name, name))), 0);
    assert_eq!(desk.read("seen"), "SBATCH_ACCOUNT\nSBATCH_ACCOUNT\n");
}

#[test]
fn a_test_is_no_refusal_and_changes_nothing() {
    let desk = Desk::with(EXPERIMENT);
    desk.run("out");
    let (before, sbatch) =
        (desk.contents("out"), "echo \"$@\" >> calls; echo 'Job 9 to start' >&2");
    let printed = Printed::by(&mut submit(&desk, sbatch, "--shards 2 --fresh -- --test-only"), 0);
    assert_eq!(printed.out, "Job 9 to start\nNothing was submitted.\n");
    assert!(
        desk.read("calls").matches("--test-only").count() == 1 && desk.contents("out") == before
    );
}

#[test]
fn a_refusal_by_sbatch_is_passed_on_with_its_own_fix() {
    let desk = Desk::with(EXPERIMENT);
    install(&desk, "scontrol", "echo 'MaxArraySize            = 1001'");
    for (complaint, fix) in [
        ("no such partition", "--partition"),
        ("Invalid job array specification", "--shards 1001 or fewer"),
        ("QOSMaxSubmitJobPerUserLimit", "fewer --shards"),
    ] {
        let mut command =
            submit(&desk, &format!("echo '{complaint}' >&2; exit 1"), "--shards 2000");
        Printed::by(&mut command, 1).assert_says(&["refused", complaint, fix]);
    }
    Printed::by(&mut submit(&desk, "true", "--shards 2"), 1)
        .assert_says(&["took the job", "squeue"]);
}

#[test]
fn jobs_run_what_was_submitted_whatever_is_edited_or_submitted_later() {
    let desk = Desk::with(
        "algorithm = 'mine.rule'\ngraph = { family = 'file', path = 'net*.txt' }\n\
         fault = { sites.nodes = ['hub', '7'], repeats = 9 }",
    );
    desk.write("mine.rule", project_file("rules/a3.rule"));
    desk.write("net.txt", "gate hub\nhub lamp\nlamp 7\n");
    desk.run("local --set repeats=50");
    Printed::by(&mut submit(&desk, SBATCH, "--shards 2 --set repeats=50"), 0);
    let script = desk.read("out/slurm/shards.sh");
    Printed::by(&mut submit(&desk, SBATCH, "--shards 2"), 0);
    desk.write("experiment.toml", "seed = 2");
    ["mine.rule", "net.txt"].iter().for_each(|file| fs::remove_file(desk.path(file)).unwrap());
    (0..2).for_each(|task| _ = Printed::by(&mut job(&desk, &script, task), 0));
    desk.assert_same_rows("local", "out");

    let frozen = script.split(' ').find(|word| word.ends_with(".frozen.json")).unwrap();
    desk.edit(frozen, "\"repeats\": 50", "\"repeats\": 0");
    Printed::by(&mut job(&desk, &script, 0), 2).assert_says(&["has changed since"]);
}

#[test]
fn a_job_requeues_itself_only_if_it_has_got_further() {
    let desk = Desk::with(
        "algorithm = 'herman'\nmax_rounds = 1e7\ngraph = { family = 'cycle', n = 5 }\n\
         keep = 'histograms'\nfault = { kind = 'arbitrary', repeats = 1e12 }",
    );
    install(&desk, "scontrol", "echo \"$@\" >> requeued");
    let path = format!("{}:{}", desk.path("").display(), std::env::var("PATH").unwrap());
    let warned = |nodes: u32| {
        let submit = format!("submit experiment.toml --shards 1 --dry-run --set n={nodes}");
        let mut job = Running::start(job(&desk, &desk.farm(&submit, 0).out, 0).env("PATH", &path));
        job.wait_for("%");
        job.signal(Signal::USR1);
        job
    };
    // No trial on an even ring ends, so this one goes on until the time limit.
    let mut stuck = warned(10_000);
    stuck.wait_for("%");
    stuck.signal(Signal::TERM);
    stuck.ends_with(143).assert_says(&["before any trial was finished"]);
    assert!(!desk.path("requeued").exists());
    warned(5).ends_with(128 + Signal::USR1.as_raw());
    assert_eq!(desk.read("requeued"), "requeue 41_0\n");
}

#[test]
fn an_early_warning_does_not_end_the_summary_job() {
    let desk = Desk::with(EXPERIMENT);
    Printed::by(&mut submit(&desk, SBATCH, "--shards 2"), 0);
    install(&desk, "warned", "kill -USR1 \"$JOB\"; echo summary");
    let program = fs::canonicalize(FARM).unwrap();
    let script = desk.read("out/slurm/summary.sh").replace(program.to_str().unwrap(), "./warned");
    Printed::by(&mut job(&desk, &format!("export JOB=$$\n{script}"), 0), 0);
    assert_eq!(desk.read("out/summary.txt"), "summary\n");
}
