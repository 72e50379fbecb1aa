//! The threads of this process, and the memory that an experiment needs.

use super::limits;
use crate::engine::{AUTO_ARBITRARY_NODES, Engine, open_bytes};
use crate::error::{Error, Result};
use crate::experiment::{Cell, Experiment, GraphSpec, Keep};

pub(crate) const MAX_THREADS: usize = 4096;
pub(super) const STACK_BYTES: usize = 16 << 20;
/// Small graphs are built together, up to this many bytes of them.
const WAVE_BYTES: f64 = 4e6;

pub(crate) fn start_threads(threads: Option<usize>) -> Result<()> {
    // Once glibc has freed so large a block, it keeps freed buffers for reuse. Until then it hands
    // each back to the system, and storing trials spends much of its time on page faults.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(3 << 20)));
    let threads = threads.unwrap_or_else(limits::threads);
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build_global();
    // A program of the user's may have started the pool already, and that one will do.
    match pool {
        Err(error) if std::error::Error::source(&error).is_some() => {
            Err(Error::failed(format!("cannot start {threads} threads: {error}"))
                .fix("lower --threads"))
        }
        _ => Ok(()),
    }
}

/// Starts `work` on a thread that no one has to wait for, and keeps its parallel parts off the pool.
/// If it cannot start or a user's rule panics in it, it ends without an answer.
pub(crate) fn detach(work: impl FnOnce() + Send + 'static) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(STACK_BYTES);
    if let Ok(pool) = pool.panic_handler(drop).build() {
        pool.spawn(work);
    }
}

/// The instances that are built side by side: many small ones, or a large one for each thread as
/// far as memory is to spare.
#[derive(Clone, Copy)]
pub(super) struct Wave {
    instances: usize,
    bytes: f64,
    room: f64,
}

impl Wave {
    pub(super) fn new(experiment: &Experiment) -> Self {
        let at_hand = limits::memory().bytes;
        let room = (at_hand / 4.0).min(at_hand - bytes_beside_graphs(experiment));
        Self { instances: 0, bytes: 0.0, room }
    }

    /// Takes in an instance for `cells`, if it fits.
    pub(super) fn admits(&mut self, cells: &[&Cell]) -> bool {
        let bytes = self.bytes + instance_bytes(cells);
        let has_thread = self.instances < rayon::current_num_threads();
        let fits = self.instances == 0 || bytes <= WAVE_BYTES || has_thread && bytes <= self.room;
        if fits {
            (self.instances, self.bytes) = (self.instances + 1, bytes);
        }
        fits
    }
}

/// The peak while one instance is built for `cells`, which share their graph.
fn instance_bytes(cells: &[&Cell]) -> f64 {
    let graph = &cells[0].graph;
    let per_node = 68.0 + 20.0 * cells.len() as f64;
    2000.0 + per_node * graph.nodes() as f64 + 24.0 * graph.expected_edges()
}

/// What one thread's engine holds for the largest scenario of `cell`.
fn engine_bytes(cell: &Cell, engine: Engine) -> f64 {
    let nodes = cell.graph.nodes();
    let is_packed = engine == Engine::Packed || engine == Engine::Auto && cell.may_be_packed();
    let built_in = |members: u64| 2600.0 * members as f64;
    let region = match (&cell.rule, &cell.graph) {
        _ if !is_packed => 0.0,
        (_, GraphSpec::Star { .. }) if cell.fault.is_some() => built_in(nodes / 2),
        _ if cell.fault.is_some() => 0.0,
        (Some(rule), graph) => {
            open_bytes(rule.program(), nodes as f64, graph.expected_edges(), engine)
        }
        _ if engine == Engine::Auto && nodes > AUTO_ARBITRARY_NODES.into() => 0.0,
        _ => built_in(nodes),
    };
    let conditions = cell.rule.iter().flat_map(|rule| &rule.program().legitimate);
    let sums = conditions.map(|condition| condition.terms.len()).sum::<usize>();
    (12.0 + 8.0 * sums as f64) * nodes as f64 + region
}

/// For each graph, the bytes of one instance and the number of instances.
fn instances(experiment: &Experiment) -> Vec<(f64, usize)> {
    let of_graph = |cells: Vec<usize>| {
        let cells = Vec::from_iter(cells.into_iter().map(|cell| &experiment.cells[cell]));
        let count = cells.iter().map(|cell| cell.extent.instances).max().unwrap_or(0);
        (instance_bytes(&cells), count as usize)
    };
    experiment.cells_by_graph().into_iter().map(of_graph).collect()
}

fn largest_instance_bytes(experiment: &Experiment) -> f64 {
    instances(experiment).into_iter().map(|graph| graph.0).fold(0.0, f64::max)
}

/// At the peak of a run and its summary. benches/resources.py checks the constants.
fn bytes_beside_graphs(experiment: &Experiment) -> f64 {
    const PROGRAM: f64 = 40e6;
    /// A thread's heap keeps room for the tallies that it once gave to a draft.
    const PER_THREAD: f64 = 4e6;
    /// The histograms of a draft that is being committed, and of one that fills meanwhile.
    const FULL_DRAFTS: f64 = 25e6;
    const PER_CELL: f64 = 8e3;
    const PER_INSTANCE: f64 = 300.0;
    const PER_SCENARIO: f64 = 250.0;
    let cells = || experiment.cells.iter();
    let engine = cells().map(|cell| engine_bytes(cell, experiment.engine)).fold(0.0, f64::max);
    let buffers = if experiment.keep == Keep::Trials { 10e6 } else { 2e6 };
    let instances: f64 = cells().map(|cell| f64::from(cell.extent.instances)).sum();
    let bins = experiment.scenarios_at_most() as f64 * f64::from(experiment.max_rounds);
    PROGRAM
        + FULL_DRAFTS.min(8.0 * bins)
        + rayon::current_num_threads() as f64 * (PER_THREAD + engine + buffers)
        + PER_CELL * experiment.cells.len() as f64
        + PER_INSTANCE * instances
        + PER_SCENARIO * experiment.scenarios_at_most() as f64
}

/// Bytes that a run takes here. With less at hand, it builds fewer graphs at a time.
pub(super) fn peak_memory(experiment: &Experiment) -> f64 {
    let (mut graphs, threads) = (instances(experiment), rayon::current_num_threads());
    graphs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let largest_first = graphs.iter().flat_map(|&(bytes, count)| std::iter::repeat_n(bytes, count));
    let wave = largest_first.take(threads).sum::<f64>().min(Wave::new(experiment).room);
    bytes_beside_graphs(experiment) + wave.max(largest_instance_bytes(experiment))
}

pub(crate) fn check_memory(experiment: &Experiment) -> Result<()> {
    refuse_above_available(bytes_beside_graphs(experiment) + largest_instance_bytes(experiment))
}

/// For a command that makes the graphs but runs no trials.
pub(crate) fn check_graph_memory(experiment: &Experiment) -> Result<()> {
    refuse_above_available(largest_instance_bytes(experiment))
}

fn refuse_above_available(needed: f64) -> Result<()> {
    let limits::Memory { bytes: available, limit } = limits::memory();
    if needed <= available {
        return Ok(());
    }
    let [needed, available] =
        [needed, available].map(|bytes| indicatif::DecimalBytes(bytes as u64));
    Err(Error::input(format!("the experiment needs about {needed} of memory, and {limit} leaves {available}"))
        .fix("use smaller graphs, fewer scenarios (sites × draws × instances), fewer --threads, or a larger machine"))
}
