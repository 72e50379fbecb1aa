//! Changing one's mind: edited files, `--set` and `--fresh`.

use rustix::process::Signal;
use serde_json::Value;

use crate::desk::{Desk, Running, Trial, list};

/// So few nodes that the sites of different kinds coincide on some instances and not on others.
fn experiment(degrees: &str, instances: u32, fault: &str) -> String {
    format!(
        "algorithm = ['a3', 'acol']\n\
         graph = {{ family = 'udg', n = 12, avg_degree = {degrees}, instances = {instances} }}\n\
         fault = {{ {fault} }}\n"
    )
}

/// Runs each file in turn into one folder, and on its own into another.
fn assert_each_runs_as_if_alone(files: &[String]) {
    let (desk, mut union) = (Desk::with(""), Vec::<Trial>::new());
    for (number, file) in files.iter().enumerate() {
        desk.write("experiment.toml", file);
        let alone = desk.run(&format!("alone-{number} --format json")).json();
        let before = union.len();
        union.extend(desk.trials(&format!("alone-{number}")));
        union.sort_unstable();
        union.dedup();

        let printed = desk.run("shared --format json");
        assert!(printed.json() == alone && alone["complete"] == true, "{file}");
        let told = match union.len() - before {
            0 => "Nothing to run".to_owned(),
            new => format!("Ran {new} trials"),
        };
        assert!(printed.err.replace(',', "").contains(&told), "{told} in {}", printed.err);
        assert!(desk.trials("shared") == union, "{file}");
        assert_whole(&desk, "shared", union.len());
    }
    let folders: Vec<_> = (0..files.len()).rev().map(|number| format!("alone-{number}")).collect();
    desk.farm(&format!("merge {} --out merged", folders.join(" ")), 0);
    assert!(desk.trials("merged") == union);
    assert_whole(&desk, "merged", union.len());
}

#[track_caller]
fn assert_whole(desk: &Desk, folder: &str, trials: usize) {
    for told in [desk.summary(folder), status(desk, folder)] {
        assert!(told["complete"] == true && told["trials"] == trials, "{folder}: {told}");
    }
}

fn status(desk: &Desk, folder: &str) -> Value {
    desk.farm(&format!("status {folder} --format json"), 0).json()
}

#[test]
fn one_key_grows_while_another_shrinks() {
    assert_each_runs_as_if_alone(&[
        experiment("[3, 5]", 2, "sites = 4, repeats = 1500"),
        experiment("[5, 4]", 5, "sites = 4, repeats = 300"),
        experiment("5", 3, "sites = 2, draws = 3, repeats = 1100"),
        experiment("5", 1, "sites = 6, draws = 2, repeats = 40"),
        experiment("3", 1, "sites = 1, repeats = 7"),
    ]);
}

#[test]
fn sites_change_their_kind() {
    assert_each_runs_as_if_alone(&[
        experiment("8", 9, "sites = 4, repeats = 50"),
        experiment("8", 9, "sites = 'max-degree', repeats = 80"),
        experiment("8", 4, "sites = 'max-independent-degree', repeats = 20"),
        experiment("8", 2, "sites = { nodes = [0, 7] }, draws = 2, repeats = 60"),
        experiment("8", 3, "sites = 'all', repeats = 30"),
        experiment("8", 9, "sites = 3, repeats = 50"),
    ]);
}

#[test]
fn stop_takes_the_same_steps_whatever_else_is_stored() {
    let stopping = |half_width| {
        experiment("5", 1, "sites = 2, repeats = 100") + &format!("stop.half_width = {half_width}")
    };
    assert_each_runs_as_if_alone(&[
        stopping(0.1),
        experiment("[3, 5]", 2, "sites = 3, repeats = 4000"),
        stopping(0.03),
        stopping(0.2),
    ]);
}

#[test]
fn an_unfinished_earlier_run_leaves_the_folder_incomplete_but_not_the_file() {
    let desk = Desk::with(&experiment("8", 6, "sites = 4, repeats = 2048"));
    desk.run("out --shard 0/2");
    let first = desk.read("experiment.toml");
    desk.write("experiment.toml", experiment("8", 6, "sites = 'max-degree', repeats = 3000"));
    let printed = desk.run("out --format json");
    printed.assert_says(&["the folder holds more"]);
    assert_eq!(printed.json()["complete"], true);
    assert_eq!(desk.summary("out")["complete"], false);
    assert!(list(&status(&desk, "out")["cells"]).iter().all(|c| c["complete_instances"] == 3));

    desk.write("experiment.toml", first);
    desk.run("out");
    assert_whole(&desk, "out", desk.trials("out").len());
}

#[test]
fn set_runs_what_the_edited_file_would() {
    let desk = Desk::with(&experiment("5", 1, "sites = 2, repeats = 100"));
    let set = desk.run("set --set fault.repeats=30 --set seed=7 --format json").json();
    desk.write("experiment.toml", experiment("5", 1, "sites = 2, repeats = 30") + "seed = 7");
    assert_eq!(desk.run("edited --format json").json(), set);
    assert_eq!(desk.run("dry --dry-run --format json").json()["trials"], set["trials"]);
}

#[test]
fn fresh_sets_the_results_aside_whole_and_leaves_the_users_files() {
    let desk = Desk::with("graph = { family = 'file', path = 'net.txt' }");
    desk.write("net.txt", "a b\nb c\n");
    assert!(!desk.run("out --fresh").err.contains("old results"));
    desk.write("out/notes.txt", "mine");
    for number in [1, 2] {
        let (summary, trials) = (desk.summary("out --exact"), desk.trials("out"));
        desk.write("net.txt", desk.read("net.txt") + &format!("a n{number}\n"));
        desk.farm("run experiment.toml --out out", 2).assert_says(&["has changed", "--fresh"]);
        desk.run("out --fresh --dry-run");
        assert!(desk.trials("out") == trials);

        let aside = format!("out.old-{number}");
        desk.run("out/ --fresh").assert_says(&[&aside]);
        assert!(
            desk.summary(&format!("{aside} --exact")) == summary && desk.trials(&aside) == trials
        );
        desk.run(&format!("clean-{number}"));
        desk.assert_same_rows(&format!("clean-{number}"), "out");
    }
    assert_eq!(desk.read("out/notes.txt"), "mine");
    desk.farm("run experiment.toml --out out --fresh --shard 0/2", 2).assert_says(&["each shard"]);
}

#[test]
fn fresh_spares_a_running_process_and_is_no_part_of_resuming() {
    let desk = Desk::with(
        "engine = 'reference'\ngraph = { family = 'cycle', n = 2000 }\nfault = { sites = 1, repeats = 1e10 }",
    );
    let mut run = Running::start(&mut desk.command("run experiment.toml --fresh --out out"));
    run.wait_for(" left");
    let rival = desk.farm("run experiment.toml --set fault.repeats=1 --fresh --out out", 1);
    rival.assert_says(&["another process is writing"]);
    run.signal(Signal::INT);
    let told = run.ends_with(130).err;
    assert!(told.contains("run experiment.toml --out out") && !desk.path("out.old-1").exists());
}

#[test]
fn an_experiment_file_is_not_taken_for_results() {
    let desk = Desk::with("name = 'rings'\ngraph = { family = 'cycle', n = 5 }");
    for (fix, is_run) in [("farm run experiment.toml", false), ("in its place", true)] {
        if is_run {
            desk.farm("run experiment.toml", 0);
        }
        for command in ["report", "summarize", "status"] {
            let printed = desk.farm(&format!("{command} experiment.toml"), 2);
            printed.assert_says(&["is an experiment file", fix, "results/rings"]);
        }
    }
}
