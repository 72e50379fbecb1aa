//! Shards in one folder, on file systems without locks, syncs or lasting handles.

use std::fs::{self, File};
use std::process::Child;
use std::time::{Duration, Instant, SystemTime};

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::desk::{Desk, Printed, Running, Trial};
use crate::stored_formats::format_1;

const MANY_SCENARIOS: &str = "
graph = [{ family = 'udg', n = 60, avg_degree = 5, instances = 4 }, { family = 'star', leaves = 4 }]
fault = { kind = ['memory', 'arbitrary'], sites = 5, repeats = 2100 }";
const ONE_SCENARIO: &str =
    "graph = { family = 'path', n = 4 }\nfault = { sites = 1, repeats = 20_000 }";
/// Each step of growth is a commit, and a change to the manifest.
const GROWING: &str = "graph = { family = 'star', leaves = [3, 5] }\nstop.half_width = 0.02\n\
                       fault = { sites = 'max-degree', repeats = 200 }";
/// So many scenarios that each of two shards replaces its part.
const REPLACING: &str = "graph = { family = 'cycle', n = 5000, instances = 18 }\n\
                         fault = { sites = 'all', repeats = 1 }";
const EVERY_MODE: &str = "NOLOCK=1 NOSYNC=1 STALE=1 OPEN_MS=2 LOST_REPLY=1";

/// An experiment, and the rows of a clean run of it.
struct Case {
    desk: Desk,
    trials: Vec<Trial>,
    scenarios: Vec<String>,
}

impl Case {
    fn new(experiment: &str) -> Self {
        let desk = Desk::with(experiment);
        desk.run("clean");
        Self { trials: desk.trials("clean"), scenarios: desk.scenarios("clean"), desk }
    }

    fn start(&self, modes: &str, index: u32, count: u32) -> Child {
        let arguments =
            format!("run experiment.toml --out out --threads 1 --shard {index}/{count}");
        self.desk.command_under(modes, &arguments).spawn().unwrap()
    }

    /// Every other one is on a machine of its own.
    fn run_together(&self, modes: &str, shards: impl Iterator<Item = (u32, u32)>) {
        let start = |(index, count)| match index % 2 {
            0 => self.start(modes, index, count),
            _ => self.start(&format!("{modes} HOST=node{index}"), index, count),
        };
        Vec::from_iter(shards.map(start)).into_iter().for_each(assert_ends_well);
    }

    #[track_caller]
    fn assert_clean_and_clear(&self, what: &str) {
        let Self { desk, trials, scenarios } = self;
        assert!(desk.farm("status out", 0).out.contains("Complete"), "{what}");
        assert!(desk.trials("out") == *trials && desk.scenarios("out") == *scenarios, "{what}");
        assert!(!trials.is_empty() && !desk.path("out/damaged").exists(), "{what}");
        fs::remove_dir_all(desk.path("out")).unwrap();
    }
}

#[track_caller]
fn assert_ends_well(shard: Child) {
    let output = shard.wait_with_output().unwrap();
    let [out, err] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(output.status.success() && !out.contains("amaged"), "{out}{err}");
}

fn six_shards_twenty_times(modes: &str) {
    for case in [MANY_SCENARIOS, ONE_SCENARIO].map(Case::new) {
        for round in 0..20 {
            case.run_together(modes, (0..6).map(|index| (index, 6)));
            assert!(case.desk.files("out/staging").is_empty());
            case.assert_clean_and_clear(&format!("round {round}"));
        }
    }
}

macro_rules! six_shards {
    ($($name:ident: $modes:expr),* $(,)?) => {
        $(#[test] fn $name() { six_shards_twenty_times($modes) })*
    };
}

six_shards! {
    six_shards_where_locks_fail: "NOLOCK=1",
    six_shards_where_locks_exclude_no_one: "NOLOCK=0",
    six_shards_without_sync: "NOSYNC=1",
    six_shards_with_stale_handles: "STALE=1",
    six_shards_with_slow_syncs: "SYNC_MS=10 NOLOCK=0",
    six_shards_with_slow_opens: "OPEN_MS=3 STALE=1",
    six_shards_under_every_mode: EVERY_MODE,
}

#[test]
fn rivals_for_the_same_work_need_no_lock_either() {
    let case = Case::new(MANY_SCENARIOS);
    for round in 0..5 {
        case.run_together(
            "NOLOCK=0 SYNC_MS=5",
            [(0, 1), (0, 1), (1, 2), (1, 3), (1, 3)].into_iter(),
        );
        case.assert_clean_and_clear(&format!("round {round}"));
    }
}

#[test]
fn shards_that_grow_a_cell_or_replace_their_parts_need_no_lock() {
    let case = Case::new(GROWING);
    for round in 0..5 {
        (0..3).for_each(|_| case.run_together(EVERY_MODE, (0..4).map(|index| (index, 4))));
        case.desk.run("out");
        case.assert_clean_and_clear(&format!("round {round}"));
    }
    let case = Case::new(REPLACING);
    case.run_together("NOLOCK=1 STALE=1 OPEN_MS=50", (0..2).map(|index| (index, 2)));
    case.assert_clean_and_clear("replacing");
}

#[test]
fn experiments_that_start_together_all_enter_the_manifest() {
    let desk = Desk::with(ONE_SCENARIO);
    let start = |n| {
        let arguments = format!("run experiment.toml --out out --set n={n}");
        desk.command_under("NOLOCK=0 SYNC_MS=30", &arguments).spawn().unwrap()
    };
    [4, 5, 6, 7, 8, 9].map(start).into_iter().for_each(assert_ends_well);
    assert_eq!(desk.farm("status out --format json", 0).json()["trials"], 120_000);
}

#[test]
fn shards_upgrade_an_old_folder_together() {
    for _ in 0..5 {
        let (desk, both) = (format_1(), "--set daemon=['synchronous','central']");
        let start = |index| {
            let arguments = format!("run experiment.toml --out stored {both} --shard {index}/4");
            desk.command_under("NOLOCK=1 STALE=1 SYNC_MS=3", &arguments).spawn().unwrap()
        };
        [0, 1, 2, 3].map(start).into_iter().for_each(assert_ends_well);
        desk.run(&format!("fresh {both} --set stream=1"));
        assert!(desk.trials("fresh") == desk.trials("stored"));
        assert!(desk.scenarios("fresh") == desk.scenarios("stored"));
        assert!(desk.farm("status stored", 0).out.contains("Complete"));
    }
}

#[test]
fn every_reader_opens_a_stale_file_anew() {
    let case = Case::new(MANY_SCENARIOS);
    case.desk.run("first --shard 0/2");
    for command in [
        "run experiment.toml --out first --shard 1/2",
        "status first",
        "summarize first",
        "replay first --slowest",
        "merge first --out out",
    ] {
        Printed::by(&mut case.desk.command_under("STALE_ONCE=1", command), 0);
    }
    case.assert_clean_and_clear("merged");
}

#[test]
fn a_refused_sync_is_told_once() {
    let desk = Desk::with(GROWING);
    for command in ["run experiment.toml --out out --quiet", "merge out --out merged"] {
        let told = Printed::by(&mut desk.command_under("NOSYNC=1", command), 0).err;
        assert_eq!(told.matches("may not outlast a power cut").count(), 1, "{told}");
    }
    assert_eq!(desk.run("synced --quiet").err, "");
}

#[test]
fn only_the_dead_lose_their_unfinished_files() {
    let desk = Desk::with(
        "engine = 'reference'\ngraph = { family = 'cycle', n = 200 }\nfault = { sites = 1, repeats = 1e10 }",
    );
    let start =
        |modes| Running::start(&mut desk.command_under(modes, "run experiment.toml --out out"));
    // The last is on another machine of the same name.
    desk.write("boot_id", "another");
    let namesake = format!("NOLOCK=0 PROC={}", desk.path("").display());
    let mut writers = ["NOLOCK=0", "NOLOCK=0 HOST=far", &namesake].map(start);
    writers.iter_mut().for_each(|writer| writer.wait_for(" left"));
    let small = "run experiment.toml --out out --set repeats=1";
    let claims_after_a_run = || {
        Printed::by(&mut desk.command_under("NOLOCK=0", small), 0);
        let files = desk.files("out/staging").into_iter();
        Vec::from_iter(files.filter(|file| file.extension().is_some_and(|end| end == "claim")))
    };
    assert_eq!(claims_after_a_run().len(), 3);
    drop(writers);
    // No one here can tell that the far ones have died.
    let far = claims_after_a_run();
    assert_eq!(far.len(), 2);
    desk.farm(&format!("{small} --fresh"), 1).assert_says(&["another process is writing"]);
    let two_days_ago = SystemTime::now() - Duration::from_secs(48 * 3600);
    far.iter().for_each(|claim| File::open(claim).unwrap().set_modified(two_days_ago).unwrap());
    assert!(claims_after_a_run().is_empty());
}

/// Kills shards at random and starts them again, until all have ended by themselves. Every other
/// kill meets a run without locks.
fn survive(kills: u32, experiments: &[(&str, u32)]) {
    let (mut rng, mut counts, mut folders) = (SplitMix64::seed_from_u64(16), [0; 2], 0);
    let timed = |&(experiment, shards): &(&str, u32)| {
        let (case, began) = (Case::new(experiment), Instant::now());
        case.run_together("SYNC_MS=5", (0..shards).map(|index| (index, shards)));
        let time = began.elapsed();
        fs::remove_dir_all(case.desk.path("out")).unwrap();
        (case, shards, time)
    };
    let cases = Vec::from_iter(experiments.iter().map(timed));
    for (case, count, time) in cases.iter().cycle() {
        let lacks_locks = counts[1] < counts[0];
        let (done, host) = (&mut counts[usize::from(lacks_locks)], rng.next_u32() % 2);
        if *done == kills / 2 {
            break;
        }
        let locks =
            if lacks_locks { format!("NOLOCK={}", rng.next_u32() % 2) } else { String::new() };
        let modes = |index| format!("SYNC_MS=5 STALE=1 {locks} HOST=node{}", index * host);
        let start = |index| (index, case.start(&modes(index), index, *count));
        let mut running = Vec::from_iter((0..*count).map(start));
        // Otherwise one slow experiment, which seldom ends between two kills, would take them all.
        let enough = (*done + 20).min(kills / 2);
        while !running.is_empty() && *done < enough {
            let share = f64::from(rng.next_u32()) / f64::from(u32::MAX);
            std::thread::sleep(time.mul_f64(1.5 * share / running.len() as f64));
            let (index, mut shard) = running.swap_remove(rng.next_u32() as usize % running.len());
            shard.kill().unwrap();
            if shard.wait().unwrap().code().is_none() {
                *done += 1;
                running.push(start(index));
            } else {
                assert_ends_well(shard);
            }
        }
        running.into_iter().for_each(|shard| assert_ends_well(shard.1));
        if case.desk.read("experiment.toml").contains("stop") {
            case.desk.run("out");
        }
        case.assert_clean_and_clear(&format!("after {counts:?} kills"));
        folders += 1;
        eprintln!("{folders} clean folders: {} kills with locks, {} without", counts[0], counts[1]);
    }
}

#[test]
fn forty_kills_of_shards_end_in_the_rows_of_a_clean_run() {
    survive(40, &[(MANY_SCENARIOS, 4), (ONE_SCENARIO, 6), (GROWING, 3)]);
}

#[test]
#[ignore = "takes minutes"]
fn a_thousand_kills() {
    survive(1000, &[(MANY_SCENARIOS, 4), (ONE_SCENARIO, 6), (GROWING, 3), (REPLACING, 2)]);
}
