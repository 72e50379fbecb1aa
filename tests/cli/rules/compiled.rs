//! `farm compile`, and rule files on the packed engine.

use crate::desk::{Desk, Printed, is_part_of, list, project_file};

const STAR: &str = "algorithm = 'acol.rule'\ngraph = { family = 'star', leaves = 3 }\n\
                    fault = { sites = 'all', repeats = 1500 }\n";

fn with_acol(experiment: &str) -> Desk {
    let desk = Desk::with(experiment);
    desk.write("acol.rule", project_file("rules/acol.rule"));
    desk
}

#[test]
fn the_program_of_a_scenario_is_printed() {
    let desk = with_acol(STAR);
    let first = desk.farm("compile experiment.toml", 0).out;
    for part in ["# Scenario ", "The region is closed", "enabled where", "= coin(0.5)", " <- "] {
        assert!(first.contains(part), "{part} in {first}");
    }
    desk.run("out");
    let summary = desk.summary("out");
    let id = list(&summary["cells"])[0]["slowest"]["scenario"].as_str().unwrap();
    let chosen = desk.farm(&format!("compile experiment.toml --scenario {id} --node 0"), 0).out;
    assert!(chosen.starts_with(&format!("# Scenario {id}: acol")), "{chosen}");
    assert_eq!(chosen.matches("\nnode ").count(), 1, "{chosen}");

    let open = desk.farm("compile experiment.toml --set kind=arbitrary --node 2", 0).out;
    assert!(open.contains("The region is open") && open.contains("\nnode 2: "), "{open}");
}

#[test]
fn what_has_no_program_is_refused() {
    let desk = with_acol(STAR);
    for (options, words) in [
        ("--node 4", "no node `4`"),
        ("--scenario 7", "no scenario 7"),
        ("--set algorithm=acol", "farm rules acol"),
        ("--set daemon=central", "the synchronous and the distributed daemon"),
    ] {
        desk.farm(&format!("compile experiment.toml {options}"), 2).assert_says(&[words]);
    }
}

#[test]
fn threads_shards_back_ends_and_more_repeats_keep_the_rows() {
    let desk = with_acol(
        "algorithm = ['acol.rule', 'bfs', 'a3']\ndaemon = ['synchronous', 'distributed']\n\
         graph = { family = 'grid', rows = 3, cols = 4 }\n\
         fault = { kind = ['memory', 'unicast', 'arbitrary'], sites = 2, repeats = 1500 }",
    );
    desk.run("whole");
    assert!(desk.scenarios("whole").iter().all(|row| row.contains("packed")));
    for shard in ["0/2 --threads 1", "1/2"] {
        let mut run = desk.command(&format!("run experiment.toml --out shards --shard {shard}"));
        Printed::by(run.env("FARM_SIMD", "portable"), 0);
    }
    desk.assert_same_rows("whole", "shards");
    desk.run("grown --set repeats=700");
    assert!(is_part_of(&desk.trials("grown"), &desk.trials("whole")));
    desk.run("grown");
    desk.assert_same_rows("whole", "grown");
}
