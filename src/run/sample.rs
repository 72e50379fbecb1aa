//! Times a little of each cell, within a budget that no cell can overrun.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::miniature::{ladder, size};
use super::resources;
use crate::engine::{AUTO_ARBITRARY_NODES, Backend, Engine, Rows, Simulator};
use crate::error::Result;
use crate::experiment::{Cell, Experiment, GraphSpec, Instance, Keep, Scenarios, Treatment};
use crate::graph::Graph;
use crate::graph::independent::{Brief, IndependentDegrees};
use crate::model::Algorithms;
use crate::seed::Stream;
use crate::store::RowGroup;

const SAMPLED_SCENARIOS: u64 = 16;
/// Of one cell, over all its miniatures.
const SHORTEST: Duration = Duration::from_millis(16);
const LONGEST: Duration = Duration::from_millis(800);
const LONGEST_TRIALS: Duration = Duration::from_millis(40);
/// A sample that overruns is left running, so only so many may.
const MAX_OVERRUNS: usize = 3;

/// In seconds of one thread.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Costs {
    /// The graph and start of an instance, which threads cannot share.
    pub(super) build: f64,
    /// Its independent degrees, which they can.
    pub(super) search: f64,
    pub(super) trial: f64,
    pub(super) bytes_per_trial: f64,
}

impl Costs {
    /// From the cell on which they were timed to one like it.
    fn scaled(self, from: &Cell, to: &Cell) -> Self {
        let graphs = size(&to.graph) / size(&from.graph);
        let degrees = graphs * from.graph.nodes() as f64 / to.graph.nodes() as f64;
        let spans_graph = to.fault.is_none() || matches!(to.graph, GraphSpec::Star { .. });
        Self {
            build: self.build * graphs,
            search: self.search * graphs,
            trial: self.trial * if spans_graph { graphs } else { degrees },
            ..self
        }
    }

    /// The time that passes for each of `instances`.
    pub(super) fn seconds_per_build(&self, instances: f64, threads: f64) -> f64 {
        f64::max(self.build / instances.clamp(1.0, threads), (self.build + self.search) / threads)
    }
}

#[derive(Clone)]
pub(super) struct Sampler {
    seed: u64,
    stream: Stream,
    engine: Engine,
    max_rounds: u32,
    keep: Keep,
    backend: Backend,
    algorithms: Algorithms,
    /// The size of the largest graph that it may make.
    largest: f64,
}

impl Sampler {
    pub(super) fn new(
        experiment: &Experiment,
        backend: Backend,
        algorithms: &Algorithms,
        largest: f64,
    ) -> Self {
        let Experiment { seed, stream, engine, max_rounds, keep, .. } = *experiment;
        Self {
            seed,
            stream,
            engine,
            max_rounds,
            keep,
            backend,
            algorithms: algorithms.clone(),
            largest,
        }
    }

    /// The costs of each cell. Those that `time` does not reach get the costs of the nearest one like
    /// them, and `None` if no such one could be timed.
    pub(super) fn costs(&self, cells: &[Cell], time: Duration) -> Result<Vec<Option<Costs>>> {
        let (deadline, kin) = (Instant::now() + time, kin(cells));
        // Each kind of cell gets a turn before any gets two, and the turns spread over its graphs.
        let turns = kin.iter().flat_map(|cells| (0u32..).map(u32::reverse_bits).zip(cells));
        let mut turns: Vec<(u32, &usize)> = turns.collect();
        turns.sort_unstable();
        let (mut timed, mut overruns) = (vec![None; cells.len()], 0);
        for (done, &(_, &index)) in turns.iter().enumerate() {
            let left = deadline.saturating_duration_since(Instant::now());
            if left.is_zero() || overruns == MAX_OVERRUNS {
                break;
            }
            let share = (left / (cells.len() - done) as u32).clamp(SHORTEST, LONGEST);
            let patience = if done + 1 == cells.len() { left } else { left / 2 };
            let (costs, has_ended) = self.within(&cells[index], share, patience)?;
            timed[index] = costs;
            overruns += usize::from(!has_ended);
        }

        let mut costs = timed.clone();
        for members in &kin {
            let known = Vec::from_iter(members.iter().filter_map(|&at| Some((at, timed[at]?))));
            for &index in members.iter().filter(|&&index| timed[index].is_none()) {
                let nearest = known.iter().min_by_key(|known| known.0.abs_diff(index));
                costs[index] = nearest.map(|&(at, costs)| costs.scaled(&cells[at], &cells[index]));
            }
        }
        Ok(costs)
    }

    /// What has been found after `patience` at most, and whether the sample has ended. It has a
    /// thread of its own, because a single start or trial can take any time.
    fn within(
        &self,
        cell: &Cell,
        share: Duration,
        patience: Duration,
    ) -> Result<(Option<Costs>, bool)> {
        let ((found, finds), sampler, cell) = (mpsc::channel(), self.clone(), cell.clone());
        resources::detach(move || sampler.climb(&cell, share, &found));
        let (deadline, mut best) = (Instant::now() + patience, None);
        loop {
            match finds.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(costs) => best = Some(costs?),
                Err(end) => return Ok((best, end == mpsc::RecvTimeoutError::Disconnected)),
            }
        }
    }

    /// Times ever larger miniatures, while the next is likely to fit in `time`.
    fn climb(&self, cell: &Cell, time: Duration, found: &mpsc::Sender<Result<Costs>>) {
        let (began, mut seconds_per_size) = (Instant::now(), 0.0);
        let trial_time = LONGEST_TRIALS.min(time / 8);
        for rung in ladder(cell) {
            let (size, rung_began) = (size(&rung.graph), Instant::now());
            let expected = began.elapsed().as_secs_f64() + seconds_per_size * size;
            if size > self.largest || expected > time.as_secs_f64() {
                return;
            }
            let costs = self.time(&rung, cell, trial_time);
            let unavoidable = rung_began.elapsed().saturating_sub(trial_time);
            let building = costs.as_ref().map_or(0.0, |costs| costs.build);
            seconds_per_size = building.max(unavoidable.as_secs_f64()) / size;
            // What fails on a miniature may be sound on the graph itself.
            if (costs.is_ok() || rung == *cell)
                && found.send(costs.map(|costs| costs.scaled(&rung, cell))).is_err()
            {
                return;
            }
        }
    }

    fn time(&self, cell: &Cell, full: &Cell, time: Duration) -> Result<Costs> {
        let (began, mut costs, mut searching) = (Instant::now(), Costs::default(), Duration::ZERO);
        let nodes = full.graph.nodes();
        let search = |graph: &Graph, brief| {
            let share_asked = full.extent.sites.count(nodes) as f64 / nodes as f64;
            let began = Instant::now();
            let (degrees, seconds) = IndependentDegrees::of_sample(
                graph,
                Brief { share_asked, ..brief },
                nodes,
                time / 4,
            );
            (costs.search, searching) = (seconds, began.elapsed());
            degrees
        };
        let instance =
            Instance::build_with((self.seed, self.stream), &[cell], 0, &self.algorithms, search)?;
        costs.build = (began.elapsed() - searching).as_secs_f64();
        let is_too_large_to_pack =
            full.fault.is_none() && full.graph.nodes() > AUTO_ARBITRARY_NODES.into();
        let engine = match self.engine {
            Engine::Auto if is_too_large_to_pack => Engine::Frontier,
            engine => engine,
        };
        (costs.trial, costs.bytes_per_trial) =
            self.time_trials(&instance.scenarios(cell)?, engine, time)?;
        Ok(costs)
    }

    /// The seconds and the stored bytes of a trial.
    fn time_trials(
        &self,
        scenarios: &Scenarios<'_>,
        engine: Engine,
        time: Duration,
    ) -> Result<(f64, f64)> {
        let mut simulator = Simulator::new(engine, self.stream, self.backend, self.max_rounds);
        let (mut rows, repeats) = (Rows::default(), scenarios.cell.extent.repeats);
        let (sampled, began) = (scenarios.len().min(SAMPLED_SCENARIOS), Instant::now());
        let mut seconds = Vec::new();
        for index in (0..sampled).map(|sample| sample * (scenarios.len() / sampled)) {
            let (scenario_began, scenario) = (Instant::now(), scenarios.get(index)?);
            let (mut loaded, mut done) = (simulator.load(&scenario), 0);
            let loading = scenario_began.elapsed();
            let has_time = || scenario_began.elapsed() < time / sampled as u32;
            while done == 0 || done < repeats.min(1 << 18) && has_time() {
                let (end, rows) = (repeats.min(done + loaded.small_piece()), &mut rows);
                done += loaded.run(done..end, (self.keep == Keep::Trials).then_some(rows))?.trials;
            }
            let running = (scenario_began.elapsed() - loading).as_secs_f64();
            seconds.push(loading.as_secs_f64() / repeats as f64 + running / done as f64);
            if began.elapsed() > time {
                break;
            }
        }
        let trial = seconds.iter().sum::<f64>() / seconds.len().max(1) as f64;
        if rows.len() == 0 {
            return Ok((trial, 0.0));
        }
        let (began, count) = (Instant::now(), rows.len() as f64);
        let bytes = RowGroup::encode(&rows)?.bytes() as f64;
        Ok((trial + began.elapsed().as_secs_f64() / count, bytes / count))
    }
}

/// The indices of the cells, in groups that differ only in the parameters of their graphs.
fn kin(cells: &[Cell]) -> Vec<Vec<usize>> {
    let mut groups: FxHashMap<(Treatment, &str), Vec<usize>> = FxHashMap::default();
    for (index, cell) in cells.iter().enumerate() {
        let treatment = cell.treatment().filter(|column, _| !column.starts_with("param_"));
        groups.entry((treatment, cell.graph.family())).or_default().push(index);
    }
    groups.into_values().collect()
}
