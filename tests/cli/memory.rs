//! The limits that a run's memory is held against. tests/python measures what it takes.

use std::fs;
use std::process::Command;

use crate::desk::{Desk, FARM, Printed};

/// About 500 MB.
const LARGE: &str =
    "graph = { family = 'cycle', n = 1000 }\nfault = { sites = 1000, draws = 2000 }";
const DRY_RUN: &str = "run experiment.toml --dry-run --threads 1";

#[test]
fn the_jobs_own_allocation_wins_over_an_inherited_one() {
    let desk = Desk::with(LARGE);
    let run = |per_node, per_cpu, status| {
        let memory = [("SLURM_MEM_PER_NODE", per_node), ("SLURM_MEM_PER_CPU", per_cpu)];
        Printed::by(desk.command(DRY_RUN).envs(memory).env("SLURM_CPUS_ON_NODE", "4"), status)
    };
    run("100", "400", 0);
    run("64000", "25", 2).assert_says(&["Slurm leaves 104.86 MB"]);
}

#[test]
fn the_limit_of_a_cgroup_above_the_process_counts() {
    let desk = Desk::with(LARGE);
    let root = desk.path("cgroups");
    fs::create_dir_all(root.join("job/step")).unwrap();
    desk.write("cgroup", "0::/job/step\n");
    desk.write("mountinfo", format!("42 32 0:39 / {} rw - cgroup2 cgroup2 rw\n", root.display()));
    for group in ["", "job", "job/step"] {
        for (file, content) in [("max", "max"), ("current", "0"), ("stat", "anon 0")] {
            fs::write(root.join(group).join(format!("memory.{file}")), format!("{content}\n"))
                .unwrap();
        }
    }
    let run =
        |status| Printed::by(desk.command_under("", DRY_RUN).env("PROC", desk.path("")), status);
    run(0);
    desk.write("cgroups/job/memory.max", "200000000\n");
    run(2).assert_says(&["the cgroup leaves 200.00 MB"]);
}

#[test]
fn under_any_ulimit_a_run_is_refused_or_ends_well() {
    let desk = Desk::with(
        "graph = { family = 'cycle', n = 100, instances = 3000 }\nfault = { sites = 1, repeats = 8 }",
    );
    let status_under = |megabytes: u32| {
        let script = format!("ulimit -v {megabytes}000; exec \"$0\" run experiment.toml --fresh");
        let mut limited = Command::new("sh");
        let output =
            limited.args(["-c", &script, FARM]).current_dir(desk.path("")).output().unwrap();
        let told = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.success() || told.contains("`ulimit -v` leaves"),
            "{megabytes}: {told}"
        );
        output.status.code()
    };
    let statuses = [400, 500, 600, 700, 800, 900, 1500].map(status_under);
    assert_eq!([statuses[0], statuses[6]], [Some(2), Some(0)]);
}
