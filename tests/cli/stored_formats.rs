//! Results of every released format open whole. The fixtures are never made again.

use std::fs;

use serde_json::Value;

use crate::desk::{Desk, in_project, is_part_of, list};

pub fn format_1() -> Desk {
    fixture("format-1")
}

/// A copy, because some commands write to their folder.
pub fn fixture(name: &str) -> Desk {
    let desk = Desk::with("");
    let root = in_project(&format!("tests/fixtures/{name}"));
    for (path, content) in desk.contents(root.to_str().unwrap()) {
        let copy = desk.path("").join(path.strip_prefix(&root).unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::write(copy, content).unwrap();
    }
    desk
}

/// A later release may add fields, but every one of `then` must stay.
pub fn still_holds(then: &Value, now: &Value) -> bool {
    match (then, now) {
        (Value::Object(then), _) => then.iter().all(|(key, then)| still_holds(then, &now[key])),
        (Value::Array(then), Value::Array(now)) => {
            then.len() == now.len()
                && then.iter().zip(now).all(|(then, now)| still_holds(then, now))
        }
        (Value::Number(_), Value::Number(_)) => {
            then.as_f64().zip(now.as_f64()).is_some_and(|(then, now)| (then - now).abs() < 1e-9)
        }
        _ => then == now,
    }
}

#[test]
fn format_1_opens_whole() {
    assert_opens_whole(&format_1());
}

#[test]
fn format_2_opens_whole() {
    assert_opens_whole(&fixture("format-2"));
}

fn assert_opens_whole(desk: &Desk) {
    let then: Value = serde_json::from_str(&desk.read("summary.json")).unwrap();
    assert!(still_holds(&then, &desk.summary("stored")));
    assert_eq!(then["trials"], desk.trials("stored").len());
    assert!(desk.farm("status stored", 0).out.contains("Complete"));
    desk.farm("report stored", 0);
    desk.farm("merge stored --out merged", 0);
    desk.assert_same_rows("stored", "merged");
    desk.run("stored").assert_says(&["Nothing to run"]);
    for cell in list(&then["cells"]) {
        let (id, trial) =
            (cell["slowest"]["scenario"].as_str().unwrap(), &cell["slowest"]["trial"]);
        desk.farm(&format!("replay stored --scenario {id} --trial {trial}"), 0);
    }
}

#[test]
fn format_1_grows_as_it_is_and_takes_new_columns_for_a_daemon() {
    let desk = format_1();
    let (rows, cells) = (desk.trials("stored"), desk.summary("stored")["cells"].take());
    desk.farm("merge stored --out copy", 0);
    desk.run("stored --set repeats=30");
    assert!(desk.read("stored/manifest.json").contains("\"format\": 1"));
    let grown = desk.trials("stored");
    assert!(grown.len() == rows.len() * 3 / 2 && is_part_of(&rows, &grown));

    let both = "--set repeats=30 --set daemon=['synchronous','central']";
    desk.run(&format!("stored {both}"));
    desk.run(&format!("fresh {both} --set stream=1"));
    assert!(desk.trials("fresh") == desk.trials("stored"));
    assert!(desk.scenarios("fresh") == desk.scenarios("stored"));
    assert_eq!(desk.steps("stored").iter().filter(|steps| steps.is_none()).count(), grown.len());
    desk.farm("merge copy stored --out merged", 0);
    assert!(desk.trials("merged") == desk.trials("fresh"));
    for cell in list(&cells) {
        let (id, trial) =
            (cell["slowest"]["scenario"].as_str().unwrap(), &cell["slowest"]["trial"]);
        desk.farm(&format!("replay stored --scenario {id} --trial {trial}"), 0);
    }
}

#[test]
fn an_upgrade_that_was_cut_short_opens_and_is_finished_by_the_next_run() {
    let desk = format_1();
    let (rows, summary) = (desk.trials("stored"), desk.summary("stored"));
    desk.edit("stored/manifest.json", "\"format\": 1", "\"format\": 2");
    assert_eq!(summary["cells"], desk.summary("stored")["cells"]);
    desk.run("stored");
    assert!(desk.trials("stored") == rows && desk.steps("stored") == vec![None; rows.len()]);
    assert_eq!(summary["cells"], desk.summary("stored")["cells"]);
}

#[test]
fn a_newer_format_is_refused_by_name() {
    let desk = format_1();
    desk.edit("stored/manifest.json", "\"format\": 1", "\"format\": 999");
    let before = desk.contents("stored");
    for command in ["summarize", "status", "report", "run experiment.toml --out", "merge --out new"]
    {
        desk.farm(&format!("{command} stored"), 2).assert_says(&["format 999", "upgrade"]);
    }
    assert!(desk.contents("stored") == before);
}
