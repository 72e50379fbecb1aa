//! Shards, merges and rival processes: every trial is stored once.

use crate::desk::{Desk, number};

const SWEEP: &str = "
algorithm = ['a1', 'acol']
graph = [{ family = 'udg', n = 200, avg_degree = [1, 6], instances = 2 }, { family = 'star', leaves = 5 }]
fault = { kind = ['memory', 'arbitrary'], sites = 7, repeats = 5000 }
";
const ONE_SCENARIO: &str =
    "graph = { family = 'path', n = 4 }\nfault = { sites = 1, repeats = 300_000 }";

#[test]
fn three_shards_merged_with_one_given_twice_equal_one_run() {
    for experiment in [SWEEP, ONE_SCENARIO] {
        let desk = Desk::with(experiment);
        desk.run("whole");
        let third = number(&desk.summary("whole")["trials"]) / 3.0;
        for shard in 0..3 {
            desk.run(&format!("s{shard} --shard {shard}/3"));
            let summary = desk.summary(&format!("s{shard}"));
            assert!(
                summary["complete"] == false
                    && (number(&summary["trials"]) / third - 1.0).abs() < 0.03
            );
        }
        desk.run("copy --shard 1/3");
        assert_eq!(desk.summary("s0 s1 s1 copy s2"), desk.summary("whole"));
        assert!(desk.farm("merge s0 s1 s1 copy s2 --out merged", 0).out.ends_with(" complete\n"));
        desk.assert_same_rows("whole", "merged");
        desk.farm("merge s2 merged whole --out merged", 0);
        desk.assert_same_rows("whole", "merged");
        desk.run("merged").assert_says(&["Nothing to run"]);
    }
}

#[test]
fn shards_of_different_counts_complete_each_other() {
    for experiment in [SWEEP, ONE_SCENARIO] {
        let desk = Desk::with(experiment);
        desk.run("whole");
        for (number, shard) in ["0/2", "1/3", "2/3", "0/3", "3/7"].into_iter().enumerate() {
            desk.run(&format!("shared --shard {shard}"));
            desk.run(&format!("s{number} --shard {shard}"));
        }
        desk.assert_same_rows("whole", "shared");
        assert_eq!(desk.summary("s4 s0 s1 s2 s3"), desk.summary("whole"));
        desk.farm("merge s4 s0 --out merged", 0);
        desk.farm("merge s1 s2 s3 --out merged", 0);
        desk.assert_same_rows("whole", "merged");
    }
}

#[test]
fn processes_on_the_same_work_double_nothing() {
    let desk = Desk::with(SWEEP);
    desk.run("whole");
    for attempt in 0..5 {
        let start = |shard| {
            desk.command(&format!("run experiment.toml --out r{attempt} --shard {shard}")).spawn()
        };
        for child in ["0/1", "0/1", "0/2", "1/3"].map(start) {
            let output = child.unwrap().wait_with_output().unwrap();
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        }
        desk.assert_same_rows("whole", &format!("r{attempt}"));
    }
}
