//! A user's own rule gets the whole command line.

mod compiled;
mod files;

use crate::desk::{Desk, list, number, project_file};

#[test]
fn the_example_rule_is_run_solved_and_replayed() {
    assert!(project_file("examples/smallest_id_mis.rs").lines().count() < 80);
    let desk = Desk::with(&project_file("examples/smallest_id_mis.toml")).using("smallest_id_mis");
    desk.run("example").assert_fits();

    desk.write(
        "experiment.toml",
        "algorithm = 'smallest_id_mis'\ngraph = { family = 'path', n = 6 }\n\
         fault = { kind = ['memory', 'broadcast', 'arbitrary'], repeats = 20_000 }",
    );
    desk.run("out");
    for cell in list(&desk.summary("out --exact")["cells"]) {
        assert!(number(&cell["exact"]["z"]).abs() < 3.5, "{cell}");
        let (id, trial) =
            (cell["slowest"]["scenario"].as_str().unwrap(), &cell["slowest"]["trial"]);
        let replay =
            desk.farm(&format!("replay out --scenario {id} --trial {trial} --format json"), 0);
        assert_eq!(replay.json()["rounds"], cell["rounds"]["max"]);
    }
    assert_eq!(
        desk.farm("worst experiment.toml --format json", 0).json()["cells"][0]["exhaustive"],
        true
    );

    // Its results open in the plain binary too.
    let plain = Desk::with(&desk.read("experiment.toml"));
    assert_eq!(plain.summary(desk.path("out").to_str().unwrap()), desk.summary("out"));
    plain.farm("run experiment.toml", 2).assert_says(&["smallest_id_mis"]);
}

#[test]
fn a_rule_that_never_falls_silent_is_reported_as_unrecovered() {
    let desk = Desk::with(
        "algorithm = 'blinker'\nmax_rounds = 300\ngraph = { family = 'cycle', n = 4 }\n\
         fault = { kind = ['memory', 'arbitrary'], value = 'uniform', repeats = 5 }",
    )
    .using("blinker");
    let printed = desk.run("out");
    assert!(printed.out.contains("25 trials were unrecovered") && printed.out.contains("≥300"));
    assert!(desk.trials("out").iter().all(|trial| (trial[2], trial[6]) == (300, 0)));
    assert_eq!(desk.summary("out")["cells"][0]["rounds"]["mean_is_lower_bound"], true);
    let exact = desk.farm("exact experiment.toml --format json", 0).json();
    let never =
        |s: &serde_json::Value| s["rounds"]["mean"].is_null() && s["recovered"]["mean"] == 0.0;
    assert!(list(&exact["scenarios"]).len() == 5 && list(&exact["scenarios"]).iter().all(never));
}
