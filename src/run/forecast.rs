//! The time that a pass still needs. Cells differ in cost by any factor, so each has its own pace.

use std::time::{Duration, Instant};

use super::plan::{Line, Stage};
use super::sample::Costs;
use crate::store::Census;

/// The first trials of a cell are slow, so for this long a sample tells its pace better.
const WARM_UP: f64 = 0.05;

/// How far a run has come.
pub(crate) struct Status {
    /// Trials run by this process, and those that it still expects to run.
    pub(crate) done: u64,
    pub(crate) left: u64,
    pub(crate) seconds_left: f64,
    /// Some of the work has no known cost, or `[stop]` may add more.
    pub(crate) may_take_longer: bool,
    pub(crate) building: Option<Building>,
}

/// The graphs that are being built.
#[derive(Clone, Copy)]
pub(crate) struct Building {
    pub(crate) since: Instant,
    /// The number of the first, from 1, among all of the pass.
    pub(crate) number: u64,
    pub(crate) graphs: u64,
    pub(crate) nodes: u64,
    /// The nodes whose independent degree is known.
    pub(crate) searched: u64,
}

/// Trials of a cell, or instances of a graph.
#[derive(Clone, Copy, Default)]
struct Work {
    left: u64,
    /// Of those left, about so many will be found stored.
    stored: u64,
    done: u64,
    seconds: f64,
    /// For one, by a sample.
    sampled_seconds: Option<f64>,
}

impl Work {
    fn missing(&self) -> u64 {
        self.left.saturating_sub(self.stored)
    }

    fn seconds_for(&self, count: u64) -> Option<f64> {
        let measured = (self.done > 0).then(|| self.seconds / self.done as f64);
        let each = measured.filter(|_| self.seconds >= WARM_UP).or(self.sampled_seconds);
        each.or(measured).or((count == 0).then_some(0.0)).map(|each| each * count as f64)
    }
}

pub(super) struct Forecast {
    threads: f64,
    /// In seconds of one thread.
    cells: Vec<Work>,
    /// In seconds that pass.
    graphs: Vec<Work>,
    graph_of_cell: Vec<usize>,
    /// The graph of each instance that is being built.
    wave: Option<(Building, Vec<usize>)>,
    /// Also in earlier passes.
    done: u64,
}

impl Forecast {
    pub(super) fn new<'a>(
        cells: usize,
        stages: impl Iterator<Item = Stage<'a>>,
        stored: &Census,
        done: u64,
    ) -> Self {
        let (mut graph_of_cell, mut graphs) = (vec![0; cells], vec![Work::default(); cells]);
        let mut cells = vec![Work::default(); cells];
        for Stage { graph, instance, lines } in stages {
            graphs[graph].left += 1;
            for line in lines {
                let (own, work) = (line.trials_at_most(instance), &mut cells[line.index]);
                let all = line.cell.trials_at_most() / u64::from(line.cell.extent.instances);
                let stored = stored.0.get(&(line.id, instance)).map_or(0, |count| count.trials);
                work.left += own;
                work.stored += own.min((stored as f64 * own as f64 / all as f64) as u64);
                graph_of_cell[line.index] = graph;
            }
        }
        let threads = rayon::current_num_threads() as f64;
        Self { threads, cells, graphs, graph_of_cell, wave: None, done }
    }

    pub(super) fn done(&self) -> u64 {
        self.done
    }

    /// The cells with work left and no pace of their own yet.
    pub(super) fn untimed(&self) -> Vec<usize> {
        let is_untimed = |work: &Work| work.missing() > 0 && work.seconds < WARM_UP;
        (0..self.cells.len()).filter(|&cell| is_untimed(&self.cells[cell])).collect()
    }

    pub(super) fn note_sample(&mut self, cell: usize, costs: Costs) {
        self.cells[cell].sampled_seconds = Some(costs.trial);
        let graph = &mut self.graphs[self.graph_of_cell[cell]];
        let seconds = costs.seconds_per_build(graph.left as f64, self.threads);
        graph.sampled_seconds = Some(seconds.max(graph.sampled_seconds.unwrap_or(0.0)));
    }

    pub(super) fn begin_wave(&mut self, wave: &[Stage<'_>]) {
        let built: u64 = self.graphs.iter().map(|work| work.done).sum();
        let building = Building {
            since: Instant::now(),
            number: built + 1,
            graphs: built + self.graphs.iter().map(|work| work.left).sum::<u64>(),
            nodes: wave.iter().map(|stage| stage.lines[0].cell.graph.nodes()).sum(),
            searched: 0,
        };
        self.wave = Some((building, wave.iter().map(|stage| stage.graph).collect()));
    }

    /// The instances were built side by side, so the time that passed is shared out by their `times`.
    pub(super) fn end_wave(&mut self, times: &[Duration]) {
        let Some((building, graphs)) = self.wave.take() else { return };
        let total = times.iter().sum::<Duration>().max(Duration::from_nanos(1));
        for (graph, time) in graphs.into_iter().zip(times) {
            let work = &mut self.graphs[graph];
            work.left -= 1;
            work.done += 1;
            work.seconds += building.since.elapsed().as_secs_f64() * time.div_duration_f64(total);
        }
    }

    /// Some nodes cannot be a site, so the instance has only so many `trials`.
    pub(super) fn correct(&mut self, line: &Line<'_>, instance: u32, trials: u64) {
        let left = &mut self.cells[line.index].left;
        *left = *left + trials - line.trials_at_most(instance);
    }

    /// Of the trials that a thread has `passed`, it `ran` some and found the others stored.
    pub(super) fn note_stretch(&mut self, cell: usize, passed: u64, ran: u64, time: Duration) {
        let work = &mut self.cells[cell];
        work.left -= passed;
        work.stored = work.stored.saturating_sub(passed - ran);
        work.done += ran;
        work.seconds += if ran > 0 { time.as_secs_f64() } else { 0.0 };
        self.done += ran;
    }

    pub(super) fn status(&self, searched: u64) -> Status {
        let building = self.wave.as_ref().map(|wave| Building { searched, ..wave.0 });
        let trials = self.cells.iter().map(|work| work.seconds_for(work.missing()));
        let builds = self.graphs.iter().map(|work| work.seconds_for(work.left));
        let parts = Vec::from_iter(trials.map(|all| Some(all? / self.threads)).chain(builds));
        Status {
            done: self.done,
            left: self.cells.iter().map(Work::missing).sum(),
            seconds_left: parts.iter().flatten().sum::<f64>() + self.wave_correction(searched),
            may_take_longer: parts.contains(&None),
            building,
        }
    }

    /// What the wave still needs, less what was expected of it as a whole.
    fn wave_correction(&self, searched: u64) -> f64 {
        let Some((building, graphs)) = &self.wave else { return 0.0 };
        let expected: f64 = graphs.iter().filter_map(|&g| self.graphs[g].seconds_for(1)).sum();
        let elapsed = building.since.elapsed().as_secs_f64();
        let left = match building.nodes.saturating_sub(searched) {
            rest if searched > building.nodes / 100 => elapsed * rest as f64 / searched as f64,
            _ => (expected - elapsed).max(0.0),
        };
        left - expected
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Algorithms;
    use crate::run::plan::stages;
    use crate::store::{Manifest, Shard};

    /// Two cells of 1,000 trials on one graph, which has been built.
    fn forecast(stored_of_second: u64) -> Forecast {
        let text = "graph = { family = 'path', n = 9 }\n\
                    fault = { sites = 1, repeats = 1000, kind = ['memory', 'arbitrary'] }";
        let parsed = crate::experiment::parse(text, "t.toml".as_ref(), &Algorithms::default());
        let (experiment, mut census) = (parsed.unwrap().experiment, Census::default());
        census.add((experiment.cells[1].key(1).id(), 0), 1, stored_of_second);
        let stored = Manifest::new(experiment.clone());
        let stages = || stages(&experiment, &stored, &census, Shard::WHOLE);
        let mut forecast = Forecast { threads: 2.0, ..Forecast::new(2, stages(), &census, 0) };
        forecast.begin_wave(&Vec::from_iter(stages()));
        forecast.end_wave(&[Duration::from_secs(1)]);
        forecast
    }

    #[test]
    fn a_fast_cell_says_nothing_of_a_slow_one() {
        let mut forecast = forecast(0);
        forecast.note_stretch(0, 500, 500, Duration::from_secs(1));
        let left = |forecast: &Forecast| {
            let status = forecast.status(0);
            (status.seconds_left, status.may_take_longer)
        };
        assert_eq!((left(&forecast), forecast.untimed()), ((0.5, true), vec![1]));
        forecast.note_sample(1, Costs { trial: 4.0, ..Costs::default() });
        assert_eq!(left(&forecast), (2000.5, false));
        forecast.note_stretch(1, 10, 10, Duration::from_secs(20));
        assert_eq!(left(&forecast), (990.5, false));
    }

    #[test]
    fn stored_trials_take_no_time() {
        let mut forecast = forecast(900);
        assert_eq!(forecast.status(0).left, 1100);
        forecast.note_stretch(1, 910, 10, Duration::from_secs(20));
        assert_eq!((forecast.status(0).left, forecast.status(0).seconds_left), (1090, 90.0));
    }
}
