//! What the binary tells the Python package, and hides from everyone else.

use serde_json::Value;

use crate::desk::{Desk, Printed};

const STARS: &str =
    "graph = { family = 'star', leaves = [2, 3] }\nfault = { sites = 1, repeats = 64 }";

fn driven(desk: &Desk, arguments: &str, status: i32) -> Printed {
    Printed::by(desk.command(arguments).env("_FARM_DRIVEN_BY_PYTHON", "1"), status)
}

fn message(printed: &Printed, kind: &str) -> Value {
    let messages = printed.err.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    messages.filter_map(|message| message.get(kind).cloned()).next().expect(&printed.err)
}

#[test]
fn an_error_comes_with_its_cause_and_fix_apart() {
    let desk = Desk::with(&format!("sead = 2\n{STARS}"));
    let error = message(&driven(&desk, "run experiment.toml", 2), "error");
    let [cause, fix] = ["cause", "fix"].map(|part| error[part].as_str().unwrap());
    assert_eq!(desk.farm("run experiment.toml", 2).err, format!("error: {cause}\n  fix: {fix}\n"));
}

#[test]
fn a_view_keeps_to_its_run_and_refuses_a_folder_that_has_lost_it() {
    let desk = Desk::with(STARS);
    let run = driven(&desk, "run experiment.toml --out out --format json", 0);
    desk.write("ran.json", message(&run, "ran")["experiment"].to_string());
    assert_eq!(driven(&desk, "view out --ran ran.json --scope", 0).json(), Value::Null);

    desk.run("out --set leaves=3,4 --set repeats=128");
    assert_eq!(driven(&desk, "view out", 0).json()["summary"], desk.summary("out"));
    assert_eq!(driven(&desk, "view out --ran ran.json", 0).json()["summary"], run.json());
    let scope = driven(&desk, "view out --ran ran.json --scope", 0).json();
    assert_eq!(Vec::from_iter(scope.as_object().unwrap().values()), [64, 64]);

    desk.run("out --set seed=2 --fresh");
    assert!(driven(&desk, "view out --ran ran.json", 2).err.contains("no longer holds this run"));
}

#[test]
fn the_view_is_no_command_for_people() {
    assert!(Desk::with(STARS).farm("view out", 2).err.contains("unrecognized subcommand"));
}
