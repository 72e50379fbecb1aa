//! Every stream of coins gives the rows that it always gave, and no two are mixed.

use std::fs;

use serde_json::Value;

use crate::desk::{Desk, list};
use crate::stored_formats::{fixture, format_1, still_holds};

fn stream_of(desk: &Desk, folder: &str) -> Value {
    let manifest = desk.read(&format!("{folder}/manifest.json"));
    serde_json::from_str::<Value>(&manifest).unwrap()["stream"].take()
}

#[test]
fn stream_1_gives_the_stored_rows_in_a_new_folder() {
    for desk in ["format-1", "format-2"].map(fixture) {
        desk.run("again --set stream=1");
        assert!(desk.trials("again") == desk.trials("stored"));
    }
}

/// If this fails, the coins or the stopping rule have changed, and that needs a new stream.
#[test]
fn each_stream_stops_where_it_always_did_with_the_same_trials() {
    for stream in [1, 2] {
        let desk = fixture(&format!("stream-{stream}"));
        desk.run(&format!("again --set stream={stream}"));
        let then: Value = serde_json::from_str(&desk.read("cells.json")).unwrap();
        let now = desk.summary("again")["cells"].take();
        assert_eq!(list(&then).len(), list(&now).len());
        for (then, now) in list(&then).iter().zip(list(&now)) {
            assert!(still_holds(then, now), "stream {stream}:\n{then}\n{now}");
        }
    }
}

#[test]
fn a_folder_goes_on_with_its_stream_until_it_starts_afresh() {
    let (desk, more) = (format_1(), "--set repeats=2100");
    fs::remove_file(desk.path("stored/manifest.json")).unwrap();
    desk.run("stored").assert_says(&["Nothing to run"]);
    desk.run(&format!("stored {more}"));
    desk.run(&format!("first {more} --set stream=1"));
    desk.run(&format!("latest {more}"));
    assert!(desk.trials("stored") == desk.trials("first"));
    assert!(desk.trials("stored") != desk.trials("latest"));
    assert!(desk.scenarios("first") == desk.scenarios("latest"));
    assert_eq!([stream_of(&desk, "stored"), stream_of(&desk, "latest")], [1, 2]);

    desk.run(&format!("stored {more} --fresh"));
    desk.assert_same_rows("latest", "stored");
}

#[test]
fn streams_are_never_mixed() {
    let desk = format_1();
    desk.run("latest");
    let before = desk.contents("stored");
    for command in [
        "run experiment.toml --out stored --set stream=2",
        "summarize stored latest",
        "merge stored latest --out both",
        "merge latest --out stored",
    ] {
        desk.farm(command, 2).assert_says(&["stream = "]);
    }
    assert!(desk.contents("stored") == before);
    desk.farm("run experiment.toml --set stream=3", 2).assert_says(&["at most 2", "upgrade"]);
}
