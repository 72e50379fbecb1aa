//! Kills, signals, damaged files and failed writes: each ends in the rows of a clean run.

use std::collections::HashSet;
use std::fs::{self, File};
use std::process::Command;
use std::time::Instant;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rustix::process::Signal;

use crate::desk::{Desk, FARM, Printed, Running, is_part_of, list};

/// So many scenarios that a run of about a second commits several times.
const MANY_COMMITS: &str = "graph = { family = 'udg', n = 5000, avg_degree = 8, instances = 40 }\n\
                            fault = { sites = 'all', repeats = 2 }";
const SMALL: &str =
    "graph = { family = 'udg', n = 300, avg_degree = [4, 8] }\nfault.repeats = 3000";

fn scenario_ids(desk: &Desk, table: &str) -> Vec<i64> {
    let mut ids = Vec::new();
    for file in desk.files(table) {
        let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(file).unwrap()).unwrap();
        let first_column = ProjectionMask::roots(reader.parquet_schema(), [0]);
        for batch in reader.with_projection(first_column).build().unwrap() {
            ids.extend(batch.unwrap().column(0).as_primitive::<Int64Type>().values());
        }
    }
    ids
}

#[test]
fn fifty_kills_leave_readable_tables_and_end_in_the_rows_of_a_clean_run() {
    let (desk, began) = (Desk::with(MANY_COMMITS), Instant::now());
    desk.run("clean");
    let (clean_time, clean) = (began.elapsed(), desk.trials("clean"));
    let (mut rng, mut kills, mut kills_midway) = (SplitMix64::seed_from_u64(5), 0, 0);
    // A run that ends between two kills is compared, and the next starts from nothing.
    while kills < 50 || kills_midway < 10 {
        assert!(kills < 500, "the kills never meet a run with part of its work stored");
        let mut child = desk.command("run experiment.toml --out killed").spawn().unwrap();
        std::thread::sleep(
            clean_time.mul_f64(0.6 * f64::from(rng.next_u32()) / f64::from(u32::MAX)),
        );
        child.kill().unwrap();
        let (status, trials) = (child.wait().unwrap(), desk.trials("killed"));
        assert!(is_part_of(&trials, &clean), "after kill {kills}");
        let ids = scenario_ids(&desk, "killed/scenarios");
        let described = HashSet::<&i64>::from_iter(&ids);
        assert!(described.len() == ids.len() && trials.iter().all(|t| described.contains(&t[0])));
        match status.code() {
            None => {
                kills += 1;
                kills_midway += usize::from((1..clean.len()).contains(&trials.len()));
            }
            Some(code) => {
                assert!(code == 0 && trials == clean && desk.files("killed/damaged").is_empty());
                fs::remove_dir_all(desk.path("killed")).unwrap();
            }
        }
    }
    desk.run("killed");
    desk.assert_same_rows("clean", "killed");
    assert!(desk.files("killed/staging").is_empty() && desk.files("killed/damaged").is_empty());
}

#[test]
fn a_signal_commits_what_is_done_and_says_how_to_resume() {
    let desk = Desk::with(
        "engine = 'reference'\ngraph = { family = 'cycle', n = 2000 }\nfault = { sites = 1, repeats = 1e10 }",
    );
    let mut stored = Vec::new();
    for (signal, status) in [(Signal::INT, 130), (Signal::TERM, 143)] {
        let mut run = Running::start(&mut desk.command("run experiment.toml --out out"));
        run.wait_for(" left");
        run.signal(signal);
        run.ends_with(status).assert_says(&["to resume", "run experiment.toml --out out"]);
        let trials = desk.trials("out");
        assert!(trials.len() > stored.len() && is_part_of(&stored, &trials));
        stored = trials;
    }
    assert!(desk.farm("summarize out", 0).out.contains("Incomplete"));
    desk.edit("experiment.toml", "1e10", &(stored[stored.len() - 1][1] + 1).to_string());
    desk.run("clean");
    assert!(is_part_of(&stored, &desk.trials("clean")));
}

#[test]
fn a_cut_flipped_or_lost_file_is_named_and_redone() {
    let desk = Desk::with(SMALL);
    desk.run("clean");
    for table in ["trials", "scenarios", "histograms", "receipts"] {
        for harm in ["cut", "flipped", "lost"] {
            let out = format!("{table}-{harm}");
            desk.run(&format!("{out} --shard 0/2"));
            desk.run(&format!("{out} --shard 1/2"));
            let file = &desk.files(&format!("{out}/{table}"))[0];
            let mut bytes = fs::read(file).unwrap();
            let middle = bytes.len() / 2;
            bytes[middle] ^= 1;
            match harm {
                "cut" => fs::write(file, &bytes[..middle]).unwrap(),
                "flipped" => fs::write(file, bytes).unwrap(),
                _ => fs::remove_file(file).unwrap(),
            }

            let status = desk.farm(&format!("status {out} --format json"), 1).json();
            let name = file.file_name().unwrap().to_str().unwrap().split('.').next().unwrap();
            assert!(
                list(&status["damaged"])[0]["file"].as_str().unwrap().contains(name),
                "{status}"
            );
            assert!(status["complete"] == false && status["missing_trials"] == 300_000, "{status}");
            desk.run(&out).assert_says(&["moved to damaged/", "Ran 300,000 trials"]);
            desk.assert_same_rows("clean", &out);
            assert!(desk.files(&format!("{out}/damaged")).len() >= 3, "nothing is deleted");
            assert!(desk.farm(&format!("status {out}"), 0).out.contains("Complete"));
        }
    }
}

#[test]
fn a_failed_write_is_explained_and_the_run_resumes() {
    let desk = Desk::with(SMALL);
    desk.run("clean");
    for blocks in [0, 8, 200] {
        let out = format!("limit-{blocks}");
        desk.run(&format!("{out} --shard 0/3"));
        let script = format!("ulimit -f {blocks}; exec \"$0\" run experiment.toml --out {out}");
        let mut limited = Command::new("sh");
        limited.args(["-c", &script, FARM]).current_dir(desk.path(""));
        Printed::by(&mut limited, 1).assert_says(&["cannot write", "same command again"]);
        assert!(is_part_of(&desk.trials(&out), &desk.trials("clean")));
        desk.run(&out);
        desk.assert_same_rows("clean", &out);
    }
    desk.write("wall", "");
    let blocked = desk.command("run experiment.toml --out wall/out").output().unwrap();
    assert!(
        !blocked.status.success() && String::from_utf8_lossy(&blocked.stderr).contains("wall/out")
    );
}
