//! Work that would take hours shows progress, stops on a signal, and does not hold up a dry run.

use rustix::process::Signal;

use crate::desk::{Desk, Running, number};

const DENSE: &str = "graph = { family = 'gnp', n = 2000, p = 0.5, instances = 1000 }";
/// An odd ring recovers at once. An even one never does, and one trial of it takes hours.
const ENDLESS: &str = "algorithm = 'herman'\nmax_rounds = 1e7\n\
                       graph = { family = 'cycle', n = [3, 10_000] }\n\
                       fault = { kind = 'arbitrary', repeats = 50 }";

#[test]
fn a_dense_graph_shows_how_far_it_is_and_stops_on_the_first_signal() {
    let desk = Desk::with(DENSE);
    let mut run = Running::start(&mut desk.command("run experiment.toml --out out --threads 1"));
    run.wait_for(" of 2,000 nodes");
    run.signal(Signal::INT);
    run.ends_with(130).assert_says(&["graph 1 of 1,000", "to go", "to resume"]);
    assert!(desk.files("out/staging").is_empty());
}

#[test]
fn a_signal_does_not_wait_for_a_trial_and_keeps_what_other_threads_have_finished() {
    let desk = Desk::with(&ENDLESS.replace("50", "1"));
    let mut run = Running::start(&mut desk.command("run experiment.toml --out out --threads 2"));
    run.wait_for(" left");
    run.signal(Signal::TERM);
    run.ends_with(143).assert_says(&["to resume"]);
    assert_eq!(desk.trials("out").len(), 1);
}

#[test]
fn the_warning_of_a_time_limit_stops_only_a_run_that_has_got_further() {
    let desk = Desk::with(ENDLESS);
    let start = |set| {
        let mut run =
            Running::start(&mut desk.command(&format!("run experiment.toml --out out {set}")));
        run.wait_for("%");
        run.signal(Signal::USR1);
        run
    };
    let mut stuck = start("--set n=10000");
    stuck.wait_for("%");
    stuck.signal(Signal::TERM);
    stuck.ends_with(143).assert_says(&["before any trial was finished", "--time"]);
    start("--set n=3,5 --set repeats=1e12 --fresh").ends_with(128 + Signal::USR1.as_raw());
    assert!(number(&desk.summary("out")["trials"]) > 0.0);
}

#[test]
fn a_dry_run_answers_whatever_a_graph_or_a_trial_would_take() {
    let size = |experiment: &str| {
        let desk = Desk::with(experiment);
        let command = &mut desk.command("run experiment.toml --dry-run --format json --threads 2");
        Running::start(command).ends_with(0).json()
    };
    let arbitrary = "graph = { family = 'udg', n = 1e6, avg_degree = 10 }\n\
                     fault = { kind = 'arbitrary', repeats = 1e5 }";
    for long in [DENSE, arbitrary] {
        let size = size(long);
        assert!(size["untimed_cells"] == 0 && number(&size["seconds"]) > 100.0, "{size}");
    }
    assert_eq!(size(&ENDLESS.replace("[3, 10_000]", "1000"))["untimed_cells"], 1);
}

#[test]
fn the_time_left_allows_for_a_slow_cell_that_has_not_begun() {
    // The first cell takes minutes at most. The second has as many trials, each 100,000 times as long.
    let desk = Desk::with(
        "keep = 'histograms'\nengine = 'frontier'\ngraph = { family = 'cycle', n = [3, 300_000] }\n\
         fault = { kind = 'arbitrary', repeats = 1e9 }",
    );
    let mut run = Running::start(&mut desk.command("run experiment.toml --threads 1"));
    run.wait_for("trials, ");
    run.wait_for_any(&["months left", "year left", "years left", "weeks left"]);
}
