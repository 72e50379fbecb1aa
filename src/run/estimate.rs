//! `--dry-run`: scales a timed sample up to the experiment.

use std::time::Duration;

use super::resources;
use super::sample::Sampler;
use crate::engine::Backend;
use crate::error::Result;
use crate::experiment::Experiment;
use crate::model::Algorithms;
use crate::store::Shard;

const SAMPLING_TIME: Duration = Duration::from_millis(2500);
/// In nodes and edges. A larger graph is timed on a smaller one like it.
const LARGEST_SAMPLE: f64 = 1.5e6;
/// Storing and summarizing one scenario, and the first one of a cell on an instance.
const SECONDS_PER_SCENARIO: f64 = 2e-6;
const SECONDS_PER_INSTANCE: f64 = 3e-5;
const BYTES_PER_SCENARIO: f64 = 50.0;

pub(crate) struct Estimate {
    pub(crate) scenarios: u64,
    pub(crate) trials: u64,
    pub(crate) seconds: f64,
    /// Too slow to be timed, and so missing from `seconds` and `disk_bytes`.
    pub(crate) untimed_cells: u64,
    pub(crate) memory_bytes: f64,
    pub(crate) disk_bytes: f64,
}

pub(crate) fn estimate(
    experiment: &Experiment,
    shard: Shard,
    backend: Backend,
    algorithms: &Algorithms,
) -> Result<Estimate> {
    let sampler = Sampler::new(experiment, backend, algorithms, LARGEST_SAMPLE);
    let costs = sampler.costs(&experiment.cells, SAMPLING_TIME)?;
    let (shards, threads) = (f64::from(shard.count), rayon::current_num_threads() as f64);
    let (mut seconds, mut disk_bytes) = (0.0, 0.0);
    for cells in experiment.cells_by_graph() {
        let mut building = 0.0f64;
        for index in cells {
            let (cell, costs) = (&experiment.cells[index], costs[index].unwrap_or_default());
            let [scenarios, trials, instances] =
                [cell.scenarios_at_most(), cell.trials_at_most(), cell.extent.instances.into()]
                    .map(|count| count as f64 / shards);
            building = building.max(instances.ceil() * costs.seconds_per_build(instances, threads));
            let storing = scenarios * SECONDS_PER_SCENARIO + instances * SECONDS_PER_INSTANCE;
            seconds += (trials * costs.trial + storing) / threads;
            disk_bytes += scenarios * BYTES_PER_SCENARIO + trials * costs.bytes_per_trial;
        }
        seconds += building;
    }
    Ok(Estimate {
        scenarios: experiment.scenarios_at_most().div_ceil(shard.count.into()),
        trials: experiment.trials_at_most().div_ceil(shard.count.into()),
        seconds,
        untimed_cells: costs.iter().filter(|costs| costs.is_none()).count() as u64,
        memory_bytes: resources::peak_memory(experiment),
        disk_bytes,
    })
}
