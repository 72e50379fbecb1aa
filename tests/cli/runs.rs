//! `farm run` and `farm replay` on sound input.

use std::collections::BTreeSet;
use std::fs;

use serde_json::json;

use crate::desk::{Desk, Printed, in_project, is_part_of, list, number, project_file};

/// Every rule, fault and form of the kernel, with a last batch that is not full.
const MIXED: &str = "
algorithm = ['a1', 'a2', 'a3', 'acol']
start = 'greedy'
graph = [{ family = 'udg', n = 60, avg_degree = [3], instances = 2 }, { family = 'star', leaves = 70 }]
fault = { kind = ['memory', 'unicast', 'arbitrary'], value = ['uniform', 'adversarial'], sites = 3, repeats = 1100 }
";

#[test]
fn the_main_job_runs_packed_and_leads_with_the_slope_within() {
    let desk = Desk::with(&project_file("experiments/udg_sweep.toml"));
    let printed = desk.farm("run experiment.toml", 0);
    printed.assert_fits();
    assert!(printed.out.ends_with("Results: results/experiment\n"));
    let summary = desk.summary("results/experiment");
    assert!(summary["complete"] == true && number(&summary["trials"]) >= 1e7);
    for cell in list(&summary["cells"]) {
        assert!(number(&cell["rounds"]["mean_ci"][1]) < number(&cell["bound"]), "{cell}");
    }
    assert_eq!(summary["fits"][0]["x"], "ln_max_independent_degree");
    assert_eq!(summary["fits"][0]["tests_bound"], true);
    let within = &summary["fits"][0]["within"];
    let (slope, high) = (number(&within["slope"]), number(&within["slope_ci"][1]));
    assert!(high - slope <= 0.05 && (slope - 0.33).abs() <= 0.05, "{within}");
    let lead = format!("With avg_degree held fixed, E[X] grows by {slope:.3} ±");
    assert!(printed.out.lines().nth(3).unwrap().starts_with(&lead), "{}", printed.out);
    assert!(desk.contents("results").values().map(Vec::len).sum::<usize>() < 100_000_000);
    let groups = desk.summary("results/experiment --by engine,max_independent_degree");
    let keys =
        list(&groups["cells"]).iter().map(|g| json!([g["engine"], g["max_independent_degree"]]));
    assert_eq!(Vec::from_iter(keys), [2, 3, 4, 5].map(|degree| json!(["packed", degree])));
}

#[test]
fn every_example_experiment_is_accepted() {
    let desk = Desk::with("");
    let mut files = desk.files(in_project("experiments").to_str().unwrap());
    files.retain(|file| file.extension().is_some_and(|extension| extension == "toml"));
    assert!(files.len() >= 10);
    for file in files {
        let printed = Printed::by(desk.command("run --dry-run").arg(file), 0);
        let counts = ["cells", "scenarios", "trials", "time", "memory", "disk"];
        assert!(printed.out.lines().zip(counts).all(|(line, name)| line.starts_with(name)));
    }
    assert!(!desk.path("results").exists());
}

#[test]
fn rows_do_not_depend_on_threads_or_back_end() {
    let desk = Desk::with(MIXED);
    desk.run("one --threads 1").assert_says(&["left out"]);
    desk.run("three --threads 3");
    desk.assert_same_rows("one", "three");
    for backend in ["portable", "avx2", "avx512"] {
        let mut run = desk.command(&format!("run experiment.toml --out {backend}"));
        let told =
            String::from_utf8(run.env("FARM_SIMD", backend).output().unwrap().stderr).unwrap();
        if backend == "portable" || !told.contains("this processor lacks") {
            assert!(told.contains(&format!("{backend})")), "{told}");
            desk.assert_same_rows("one", backend);
        }
    }
}

#[test]
fn a_longer_sweep_keeps_the_earlier_rows_and_runs_only_what_is_new() {
    let desk = Desk::with(MIXED);
    desk.run("grown");
    let (trials, scenarios) = (desk.trials("grown"), desk.scenarios("grown"));
    desk.edit("experiment.toml", "[3], instances = 2", "[3, 2], instances = 3");
    desk.edit(
        "experiment.toml",
        "sites = 3, repeats = 1100",
        "sites = 4, draws = 2, repeats = 1300",
    );
    desk.run("fresh");
    let (all_trials, all_scenarios) = (desk.trials("fresh"), desk.scenarios("fresh"));
    assert!(is_part_of(&trials, &all_trials));
    assert!(scenarios.iter().all(|row| all_scenarios.binary_search(row).is_ok()));

    let told = desk.run("grown").err.replace(',', "");
    assert!(told.contains(&format!("Ran {} trials", all_trials.len() - trials.len())), "{told}");
    assert!(desk.trials("grown") == all_trials && desk.scenarios("grown") == all_scenarios);
    desk.run("grown").assert_says(&["Nothing to run"]);
}

#[test]
fn histograms_give_the_summary_that_trials_give() {
    let desk = Desk::with(MIXED);
    desk.run("trials");
    desk.write("experiment.toml", format!("keep = 'histograms'{MIXED}"));
    desk.run("histograms");
    assert!(!desk.path("histograms/trials").exists());
    assert_eq!(desk.summary("trials"), desk.summary("histograms"));
}

#[test]
fn the_slowest_trial_replays_to_its_row_for_each_algorithm_and_engine() {
    for engine in ["packed", "frontier", "reference"] {
        let experiment = format!(
            "algorithm = ['a1', 'a2', 'a3', 'acol']\nengine = '{engine}'\nstart = 'greedy'\n\
             graph = {{ family = 'udg', n = 30, avg_degree = 3, instances = 2 }}\n\
             fault = {{ kind = ['memory', 'broadcast', 'arbitrary'], sites = 4, repeats = 1100 }}"
        );
        let desk = Desk::with(&experiment);
        desk.run("trials");
        desk.write("experiment.toml", format!("keep = 'histograms'\n{experiment}"));
        desk.run("histograms");
        let (trials, summary) = (desk.trials("trials"), desk.summary("histograms"));
        assert_eq!(list(&summary["cells"]).len(), 12);
        for cell in list(&summary["cells"]) {
            let (id, trial) =
                (cell["slowest"]["scenario"].as_str().unwrap(), &cell["slowest"]["trial"]);
            let command = |folder| format!("replay {folder} --scenario {id} --trial {trial}");
            let replay = desk.farm(&(command("histograms") + " --format json"), 0).json();
            let metrics = ["trial", "rounds", "moves", "changed", "radius"];
            let [trial, rounds, moves, changed, radius] =
                metrics.map(|m| replay[m].as_i64().unwrap_or(-1));
            let row = [id.parse().unwrap(), trial, rounds, moves, changed, radius, 1];
            assert!(trials.binary_search(&row).is_ok(), "{row:?} of {cell}");
            assert!(replay["engine"] == engine && cell["rounds"]["max"] == rounds);

            let steps: Vec<_> =
                list(&replay["steps"]).iter().flat_map(|s| list(&s["moves"])).collect();
            let nodes = BTreeSet::from_iter(steps.iter().map(|step| step["node"].as_u64()));
            let furthest = steps.iter().filter_map(|step| step["distance"].as_i64()).max();
            assert_eq!([steps.len() as i64, nodes.len() as i64], [moves, changed]);
            assert!(moves == 0 || furthest.unwrap_or(-1) == radius);
            desk.farm(&command("trials"), 0).assert_fits();
        }
    }
}

#[test]
fn corner_graphs_run() {
    let desk = Desk::with(
        "graph = [{ family = 'gnp', n = [1, 9], p = [0, 1e-300, 1] }, { family = 'path', n = 1 },\n\
         { family = 'udg', n = [1, 5], radius = [0, 0.4, 9], torus = [true, false] },\n\
         { family = 'grid', rows = [1, 2], cols = [1, 3], torus = true, diagonals = true },\n\
         { family = 'preferential', n = 4, m = [1, 3] }, { family = 'edges', n = 3, edges = [] }]\n\
         algorithm = ['a1', 'a2', 'a3', 'acol']\n\
         fault = { kind = ['memory', 'unicast', 'arbitrary'], value = ['conflict', 'uniform'], repeats = 3 }",
    );
    assert!(desk.run("out").out.contains("No trials"));
    let summary = desk.summary("out");
    assert!(summary["complete"] == true && summary["trials"] == desk.trials("out").len());
    desk.farm("report out", 0);
}

#[test]
fn init_writes_an_experiment_that_runs_and_overwrites_nothing() {
    let desk = Desk::with("mine");
    desk.farm("init", 2).assert_says(&["experiment.toml", "fix:"]);
    assert_eq!(desk.read("experiment.toml"), "mine");
    desk.farm("init new.toml", 0);
    desk.farm("run new.toml --quiet", 0).assert_fits();
}

#[test]
fn every_command_has_an_example_and_a_completion() {
    let desk = Desk::with("");
    let (help, completions) = (desk.farm("--help", 0).out, desk.farm("completions bash", 0).out);
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let listed =
        listed.take_while(|line| !line.starts_with("  help")).filter(|l| !l.starts_with("   "));
    let commands: Vec<_> = listed.filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!(commands.len(), 16);
    for command in commands {
        let help = desk.farm(&format!("{command} --help"), 0).out;
        assert!(help.contains("Example") && help.contains(&format!("  farm {command}")), "{help}");
        assert!(completions.contains(command));
    }
    assert_eq!(desk.farm("--version", 0).out, format!("farm {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn the_examples_in_the_help_work() {
    let desk = Desk::with("");
    fs::remove_file(desk.path("experiment.toml")).unwrap();
    fs::create_dir(desk.path("experiments")).unwrap();
    // The same experiments on fewer graphs.
    for (name, instances) in [("udg_sweep", "instances = 1100"), ("k_faults", "instances = 10")] {
        let path = format!("experiments/{name}.toml");
        desk.write(&path, project_file(&path));
        desk.edit(&path, instances, "instances = 2");
    }
    for command in ["init", "run", "summarize", "report", "status", "merge"] {
        let help = desk.farm(&format!("{command} --help"), 0).out;
        let examples = help.lines().skip_while(|line| !line.starts_with("Example")).skip(1);
        let examples: Vec<&str> = examples.flat_map(|line| line.trim().split(" && ")).collect();
        assert!(!examples.is_empty());
        examples.iter().for_each(|line| _ = desk.farm(line.strip_prefix("farm ").unwrap(), 0));
    }
}

#[test]
fn threads_default_to_the_slurm_allocation() {
    let desk = Desk::with("graph = { family = 'path', n = 2 }");
    let mut run = desk.command("run experiment.toml");
    Printed::by(run.env("SLURM_CPUS_PER_TASK", "1"), 0).assert_says(&["threads: 1,"]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let desk = Desk::with("graph = { family = 'path', n = 2 }");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(Printed::by(desk.command("run experiment.toml --quiet").stdout(writer), 0).err, "");
}
