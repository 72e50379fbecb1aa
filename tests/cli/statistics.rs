//! Means, fits, intervals and `[stop]`, from whole runs.

use serde_json::{Value, json};

use crate::desk::{Desk, list, number};

fn half_width(cell: &Value) -> f64 {
    number(&cell["rounds"]["mean_ci"][1]) - number(&cell["rounds"]["mean"])
}

#[test]
fn the_slope_over_large_stars_is_1_43() {
    for (engine, repeats) in [("packed", 50_000), ("reference", 30_000)] {
        let desk = Desk::with(&format!(
            "keep = 'histograms'\nengine = '{engine}'\n\
             graph = {{ family = 'star', leaves = [64, 128, 256, 512, 1000] }}\n\
             fault = {{ value = 'adversarial', sites = 'max-degree', repeats = {repeats} }}"
        ));
        desk.run("out");
        let fit = &desk.summary("out")["fits"][0];
        assert!((number(&fit["slope"]) - 1.43).abs() <= 0.03, "{engine}: {fit}");
    }
}

/// Most of these faults are harmless and some take six rounds, so sites and instances differ widely.
#[test]
fn the_interval_of_a_cell_covers_the_truth_over_400_seeds() {
    let desk = Desk::with("");
    let cell = |seed: u32, instances: u32| {
        let experiment = format!(
            "seed = {seed}\nkeep = 'histograms'\n\
             graph = {{ family = 'gnp', n = 6, p = 0.4, instances = {instances} }}\n\
             fault = {{ kind = 'broadcast', value = 'uniform', sites = 5, draws = 4, repeats = 64 }}"
        );
        desk.write("experiment.toml", experiment);
        desk.run(&seed.to_string());
        desk.summary(&seed.to_string())["cells"][0].take()
    };
    let truth = number(&cell(1000, 30_000)["rounds"]["mean"]);
    let covers = |cell: Value| (number(&cell["rounds"]["mean"]) - truth).abs() <= half_width(&cell);
    let covered = (0..400).filter(|&seed| covers(cell(seed, 8))).count();
    eprintln!("covered {covered} of 400");
    assert!((368..=392).contains(&covered));
}

#[test]
fn a_summary_names_what_its_interval_holds_fixed() {
    for (instances, keys, over, fixed) in [
        (1, "sites = 1", "trials", json!(["graph", "start", "site", "false state"])),
        (1, "sites = 1, draws = 9", "draws", json!(["graph", "start", "site"])),
        (1, "sites = 9", "sites", json!(["graph", "start"])),
        (3, "sites = 9", "instances", json!([])),
    ] {
        let desk = Desk::with(&format!(
            "graph = {{ family = 'udg', n = 99, avg_degree = 9, instances = {instances} }}\nfault = {{ {keys} }}"
        ));
        assert_eq!(desk.run("out").out.contains("held"), instances == 1);
        let interval = &desk.summary("out")["cells"][0]["interval"];
        assert_eq!((&interval["over"], &interval["holds_fixed"]), (&json!(over), &fixed));
    }
}

#[test]
fn typical_faults_do_not_pass_for_a_test_of_the_bound() {
    let desk = Desk::with("graph = { family = 'udg', n = 1000, avg_degree = [0.2, 1, 5, 20] }");
    assert!(desk.run("out").out.contains("No test of the bound"));
    assert_eq!(desk.summary("out")["fits"][0]["tests_bound"], false);
}

#[test]
fn the_exact_mean_stands_beside_each_cell_that_can_be_solved() {
    let desk = Desk::with(
        "algorithm = ['a3', 'acol']\ngraph = [{ family = 'udg', n = 500, avg_degree = 5 }, { family = 'star', leaves = 300 }]\n\
         fault = { value = 'adversarial', sites = 'max-degree', repeats = 100_000 }",
    );
    desk.run("out");
    for cell in list(&desk.summary("out --exact")["cells"]) {
        match cell["family"].as_str() {
            Some("udg") => assert!(number(&cell["exact"]["z"]).abs() < 3.5, "{cell}"),
            _ => assert!(cell["exact"].is_null()),
        }
    }
}

/// The kernel is compiled once for each size of palette, and these degrees meet them all.
#[test]
fn each_scenario_agrees_with_its_exact_mean_at_every_density() {
    let desk = Desk::with(
        "algorithm = ['a3', 'acol']\nkeep = 'histograms'\n\
         graph = { family = 'udg', n = 400, avg_degree = [3, 9, 18, 36, 72, 200] }\n\
         fault = { kind = ['memory', 'broadcast'], sites = 20, repeats = 200_000 }",
    );
    desk.run("out");
    let summary = desk.summary("out --by scenario --exact");
    let scores =
        Vec::from_iter(list(&summary["cells"]).iter().filter_map(|s| s["exact"]["z"].as_f64()));
    let mean = |power| scores.iter().map(|z| z.powi(power)).sum::<f64>() / scores.len() as f64;
    assert!(scores.len() >= 380 && scores.iter().all(|z| z.abs() < 4.5), "{scores:?}");
    assert!(mean(1).abs() < 0.2 && (mean(2) - 1.0).abs() < 0.25, "{} {}", mean(1), mean(2));
}

const STOPPING: &str = "
graph = [
    { family = 'udg', n = 300, avg_degree = 4, instances = 2 },
    { family = 'gnp', n = 3000, avg_degree = 4 },
    { family = 'path', n = 2 },
]
fault = { sites = 3, repeats = 200 }
stop = { half_width = 0.04 }
";

#[test]
fn stop_enlarges_the_limiting_level_whatever_the_threads_and_shards() {
    let desk = Desk::with(STOPPING);
    desk.run("one --threads 1");
    let summary = desk.summary("one");
    for (cell, over) in list(&summary["cells"]).iter().zip(["instances", "sites"]) {
        assert_eq!(cell["interval"]["over"], over);
    }
    for cell in list(&summary["cells"]) {
        assert!(
            cell["stopped_by"] == "half_width" && (0.01..=0.04).contains(&half_width(cell)),
            "{cell}"
        );
        assert!(number(&cell["interval"]["units"]) >= 10.0, "{cell}");
    }
    desk.run("one").assert_says(&["Nothing to run"]);
    desk.run("three --threads 3");
    desk.assert_same_rows("one", "three");
    for shard in ["0/2", "1/2", "0/2", "2/3", "0/1"] {
        desk.run(&format!("shards --shard {shard}"));
    }
    desk.assert_same_rows("one", "shards");
}

#[test]
fn stop_grows_the_cheap_levels_first() {
    let desk = Desk::with(
        "keep = 'histograms'\ngraph = { family = 'udg', n = 2000, avg_degree = 10, instances = 10 }\n\
         fault = { sites = 50, repeats = 1 }\nstop = { half_width = 0.005 }",
    );
    let cell = &desk.run("out --format json").json()["cells"][0];
    assert!(cell["stopped_by"] == "half_width" && half_width(cell) > 0.003, "{cell}");
    // Sites cost less than graphs, and a batch of repeats little more than one.
    let [graphs, scenarios, trials] =
        [&cell["interval"]["units"], &cell["scenarios"], &cell["trials"]].map(number);
    assert!(scenarios > 1000.0 * graphs && trials >= 256.0 * scenarios, "{cell}");
}

#[test]
fn stop_does_not_chase_what_is_held_fixed() {
    let desk = Desk::with(
        "keep = 'histograms'\ngraph = { family = 'udg', n = 99, avg_degree = 9 }\n\
         fault = { value = 'uniform', sites = { nodes = [0, 1, 2, 3, 4, 5] } }\n\
         stop = { half_width = 0.01 }",
    );
    let cell = &desk.run("out --format json").json()["cells"][0];
    assert!(cell["scenarios"] == 6 && (0.008..=0.01).contains(&half_width(cell)), "{cell}");
}

#[test]
fn the_interval_covers_the_truth_where_stop_has_ended() {
    let desk = Desk::with(
        "keep = 'histograms'\ngraph = { family = 'gnp', n = 30, avg_degree = 3, instances = 10 }\n\
         fault = { sites = 4, repeats = 8 }\nstop = { half_width = 0.03 }",
    );
    let cell = |seed: u32, more: &str| {
        desk.run(&format!("{seed} --set seed={seed} --format json{more}")).json()["cells"][0].take()
    };
    let truth = number(&cell(1000, " --set stop.half_width=0.002")["rounds"]["mean"]);
    let covers = |cell: Value| (number(&cell["rounds"]["mean"]) - truth).abs() <= half_width(&cell);
    let covered = (0..200).filter(|&seed| covers(cell(seed, ""))).count();
    eprintln!("covered {covered} of 200");
    assert!((181..=198).contains(&covered));
}

#[test]
fn stop_needs_ten_units_and_ends_at_max_trials() {
    let desk = Desk::with(&STOPPING.replace("0.04", "99"));
    desk.run("wide");
    assert_eq!(desk.summary("wide")["cells"][0]["interval"]["units"], 10);

    desk.write("experiment.toml", STOPPING.replace("0.04", "1e-6, max_trials = 50_000"));
    assert!(desk.run("narrow").out.contains("Stopped at max_trials"));
    for cell in list(&desk.summary("narrow")["cells"]) {
        assert!((40_000.0..=50_000.0).contains(&number(&cell["trials"])), "{cell}");
    }
}
