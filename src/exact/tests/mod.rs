//! Chains against known answers, against the engines, and lumped against unlumped.

mod daemons;
mod generated;
mod known;
mod lumping;
mod paper;
mod rules;
mod worst;

use std::path::Path;

use super::*;
use crate::engine::tests::{ENGINES, inline};
use crate::engine::{Backend, Engine, Simulator, packs};
use crate::experiment::{self, Instance};
use crate::model::Algorithms;
use crate::seed::Stream;

/// Maps every scenario of an experiment. There must be one.
fn each_scenario_of<T>(
    algorithms: &Algorithms,
    text: &str,
    mut visit: impl FnMut(&Scenario<'_>) -> T,
) -> Vec<T> {
    let parsed = experiment::parse(text, Path::new("test.toml"), algorithms);
    let experiment = parsed.unwrap_or_else(|error| panic!("{error}")).experiment;
    let mut results = Vec::new();
    for cell in &experiment.cells {
        let instance = Instance::build(experiment.coins(), &[cell], 0, algorithms).unwrap();
        let scenarios = instance.scenarios(cell).unwrap();
        results.extend((0..scenarios.len()).map(|index| visit(&scenarios.get(index).unwrap())));
    }
    assert!(!results.is_empty(), "no scenario in {text}");
    results
}

fn each_scenario<T>(text: &str, visit: impl FnMut(&Scenario<'_>) -> T) -> Vec<T> {
    each_scenario_of(&Algorithms::default(), text, visit)
}

/// Those that have the scenario's daemon.
fn engines(scenario: &Scenario<'_>) -> impl Iterator<Item = Engine> {
    ENGINES.into_iter().filter(|&engine| engine != Engine::Packed || packs(scenario.setting.daemon))
}

fn solve(scenario: &Scenario<'_>) -> Metrics {
    Model::of(scenario, MAX_STATES).unwrap().metrics(10_000).unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64, what: &str) {
    assert!((found - expected).abs() <= tolerance, "{what}: {found}, not {expected}");
}

/// Of rounds, steps, moves, changed and any radius.
fn means(exact: &Metrics) -> impl Iterator<Item = f64> + use<> {
    [exact.rounds.mean, exact.steps, exact.moves, exact.changed].into_iter().chain(exact.radius)
}

/// Holds the five means against 100 batches of `trials`, to 4.5 standard errors.
#[track_caller]
fn assert_agrees(engine: Engine, scenario: &Scenario<'_>, exact: &Metrics, trials: u64) {
    let mut simulator = Simulator::new(engine, Stream::LATEST, Backend::available()[0], 10_000);
    let mut loaded = simulator.load(scenario);
    assert!(engine == Engine::Auto || loaded.engine() == engine);
    let batch = |number| {
        let tally = loaded.run(number * trials..(number + 1) * trials, None).unwrap();
        let sums = [tally.rounds(), tally.steps(), tally.moves, tally.changed, tally.radius];
        sums.map(|sum| sum as f64 / trials as f64)
    };
    let batches: Vec<[f64; 5]> = (0..100).map(batch).collect();
    for (metric, expected) in means(exact).enumerate() {
        let mean = batches.iter().map(|batch| batch[metric]).sum::<f64>() / 100.0;
        let squares: f64 = batches.iter().map(|batch| (batch[metric] - mean).powi(2)).sum();
        let what = format!("metric {metric} after {:?}", scenario.fault);
        assert_close(mean, expected, 4.5 * (squares / 9900.0).sqrt() + 1e-9, &what);
    }
}
