//! The engines against exact answers, and against each other.

mod agreement;
mod compiled;
mod containment;
mod exact_cases;
mod refilling;

use std::ops::Range;
use std::path::Path;

use super::{Backend, Column, Engine, Rows, Simulator, Tally};
use crate::experiment::{self, Instance};
use crate::model::guarded::catalogue;
use crate::model::{Algorithms, Outcome, RuleFile, Scenario};
use crate::seed::Stream;

pub(crate) const ENGINES: [Engine; 3] = [Engine::Packed, Engine::Frontier, Engine::Reference];

/// Of some thousand seeded comparisons, chance alone puts about one in a hundred runs past this.
const MAX_Z: f64 = 4.5;

/// The experiment's line for a rule with this text.
pub(crate) fn inline(rule: &str) -> String {
    let rule = RuleFile::new("t.rule", rule).unwrap_or_else(|error| panic!("{error}\n{rule}"));
    format!("algorithm = {}\n", rule.to_toml("t"))
}

/// The same for a rule of the catalogue, also where a built-in algorithm has its name.
pub(crate) fn listed(name: &str) -> String {
    inline(catalogue::find(name).unwrap().text)
}

fn for_each_scenario(experiment: &str, mut visit: impl FnMut(&Scenario<'_>)) {
    let algorithms = Algorithms::default();
    let parsed = experiment::parse(experiment, Path::new("test.toml"), &algorithms);
    let experiment = parsed.unwrap_or_else(|error| panic!("{error}")).experiment;
    for cell in &experiment.cells {
        for number in 0..cell.extent.instances {
            let instance =
                Instance::build(experiment.coins(), &[cell], number, &algorithms).unwrap();
            let scenarios = instance.scenarios(cell).unwrap();
            (0..scenarios.len()).for_each(|index| visit(&scenarios.get(index).unwrap()));
        }
    }
}

fn simulator(engine: Engine, max_rounds: u32) -> Simulator {
    Simulator::new(engine, Stream::LATEST, Backend::available()[0], max_rounds)
}

fn run_on(simulator: &mut Simulator, scenario: &Scenario<'_>, trials: Range<u64>) -> (Rows, Tally) {
    let (mut rows, asked_for) = (Rows::default(), simulator.engine);
    let mut loaded = simulator.load(scenario);
    assert_eq!(loaded.engine(), asked_for);
    let tally = loaded.run(trials, Some(&mut rows)).unwrap();
    (rows, tally)
}

fn run(engine: Engine, scenario: &Scenario<'_>, trials: u64) -> (Rows, Tally) {
    run_on(&mut simulator(engine, 10_000), scenario, 0..trials)
}

fn values(column: &Column) -> Vec<f64> {
    column.to_vec().into_iter().map(|value| value as f64).collect()
}

fn metrics(rows: &Rows) -> [(&'static str, Vec<f64>); 5] {
    let Rows { rounds, moves, changed, radius, steps, .. } = rows;
    [
        ("rounds", rounds),
        ("moves", moves),
        ("changed", changed),
        ("radius", radius),
        ("steps", steps),
    ]
    .map(|(name, column)| (name, values(column)))
}

fn outcomes(rows: &Rows) -> Vec<Outcome> {
    let [rounds, moves, changed, radius, steps] = metrics(rows).map(|metric| metric.1);
    let outcome = |row: usize| Outcome {
        rounds: rounds[row] as u32,
        extra_steps: steps.get(row).map_or(0, |&steps| (steps - rounds[row]) as u64),
        moves: moves[row] as u64,
        changed: changed[row] as u32,
        radius: radius.get(row).map_or(0, |&radius| radius as u32),
        recovered: rows.unrecovered.binary_search(&row).is_err(),
    };
    (0..rows.len()).map(outcome).collect()
}

fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / (count - 1.0) / count).sqrt())
}

#[track_caller]
fn assert_mean(values: &[f64], expected: f64, what: &str) {
    let (mean, error) = mean_and_error(values);
    assert!(
        (mean - expected).abs() <= MAX_Z * error + 1e-7,
        "{what}: {mean} ± {error}, not {expected}"
    );
}
