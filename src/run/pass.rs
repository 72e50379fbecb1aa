//! One pass over the missing work. The pool builds graphs and runs trials, while the calling thread
//! reports progress and commits.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc;
use std::time::Instant;

use rayon::prelude::*;

use super::forecast::Forecast;
use super::plan::{self, Stage};
use super::queue::{Job, Queue};
use super::resources::Wave;
use super::shared::Shared;
use super::watch::Watch;
use super::worker::Worker;
use super::{Event, Runner};
use crate::error::Result;
use crate::experiment::{Cell, Experiment, Instance};
use crate::graph::Graph;
use crate::graph::independent::IndependentDegrees;
use crate::store::Store;

pub(super) struct Outcome {
    pub(super) done: u64,
    pub(super) lost_a_race: bool,
}

/// `done` counts the trials of earlier passes.
pub(super) fn run(
    runner: &Runner<'_>,
    store: &Store,
    experiment: &Experiment,
    done: u64,
) -> Result<Outcome> {
    let (census, stored) = (store.ledger().census().clone(), store.manifest()?);
    let stages = || plan::stages(experiment, &stored, &census, runner.shard);
    let shared = Shared {
        runner,
        store,
        experiment,
        forecast: Forecast::new(experiment.cells.len(), stages(), &census, done).into(),
        searched: 0.into(),
        pending: Mutex::default(),
        turn: Mutex::default(),
        lost_a_race: false.into(),
        has_failed: false.into(),
    };
    let new_worker = |_| Worker::new(experiment.simulator(runner.backend));
    let workers: Vec<_> =
        (0..rayon::current_num_threads()).map(new_worker).map(Mutex::new).collect();

    let (watch, mut saving) =
        (Watch { workers: &workers, shared: &shared }, Some(runner.interrupt.saving()));
    let (worked, watched) = std::thread::scope(|scope| {
        let (working, ended) = mpsc::channel::<()>();
        let pool = scope.spawn(|| {
            let _ends_the_watch = working;
            shared.note_failure(run_waves(stages(), &workers, &shared))
        });
        let watched = shared.note_failure(watch.until(&ended, &mut saving));
        (pool.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), watched)
    });
    (runner.on_event)(Event::Phase("storing the results"));
    // Whatever went wrong, the work that is sound is worth keeping.
    let saved = watch.flush_idle(true).and_then(|()| shared.commit_if(|_| true));
    worked.and(watched).and(saved)?;
    let done = shared.forecast().done();
    Ok(Outcome { done, lost_a_race: shared.lost_a_race.load(Relaxed) })
}

/// Builds a few graphs side by side, runs all their trials, and goes on to the next few.
fn run_waves<'a>(
    stages: impl Iterator<Item = Stage<'a>>,
    workers: &[Mutex<Worker>],
    shared: &Shared<'_>,
) -> Result<()> {
    let cells =
        |stage: &Stage<'a>| -> Vec<&Cell> { stage.lines.iter().map(|line| line.cell).collect() };
    let (mut stages, empty_wave) = (stages.peekable(), Wave::new(shared.experiment));
    while stages.peek().is_some() && !shared.should_stop() {
        let mut room = empty_wave;
        let wave =
            Vec::from_iter(std::iter::from_fn(|| stages.next_if(|s| room.admits(&cells(s)))));
        shared.searched.store(0, Relaxed);
        shared.forecast().begin_wave(&wave);
        let build = |stage: &Stage<'a>| {
            let (began, coins, known) =
                (Instant::now(), shared.experiment.coins(), shared.runner.algorithms);
            let search =
                |graph: &Graph, brief| IndependentDegrees::counting(graph, brief, &shared.searched);
            let built = Instance::build_with(coins, &cells(stage), stage.instance, known, search);
            Ok((built?, began.elapsed()))
        };
        let (instances, times): (Vec<Instance>, Vec<_>) =
            wave.par_iter().map(build).collect::<Result<_>>()?;
        shared.forecast().end_wave(&times);

        let mut jobs = Vec::new();
        for (stage, instance) in wave.iter().zip(&instances) {
            for &line in &stage.lines {
                let is_new =
                    !shared.store.ledger().census().0.contains_key(&(line.id, stage.instance));
                jobs.push(Job { line, scenarios: instance.scenarios(line.cell)?, is_new });
                announce(&jobs[jobs.len() - 1], shared)?;
            }
        }
        let queue = Queue::new(&jobs);
        let work = |thread: rayon::BroadcastContext<'_>| {
            let _stop_the_others = OnPanic(&shared.has_failed);
            let mut worker = workers[thread.index()].lock().expect("a worker has one thread");
            shared.note_failure(worker.drain(&queue, shared))
        };
        rayon::broadcast(work).into_iter().collect::<Result<()>>()?;
    }
    Ok(())
}

/// Corrects the progress for nodes that cannot be a site, and reports what the user should know.
fn announce(job: &Job<'_>, shared: &Shared<'_>) -> Result<()> {
    let Job { line, scenarios, .. } = job;
    let (instance, cell) = (scenarios.instance.number, line.cell);
    shared.forecast().correct(line, instance, line.trials_in(&job.positions()));
    if instance == 0 && cell.fault.is_some() && !scenarios.setting.start.is_legitimate() {
        let notice = format!("{}: the rule did not fall silent before the fault", cell.label());
        (shared.runner.on_event)(Event::Notice(notice));
    }
    if scenarios.len() > 0 {
        return Ok(());
    }
    shared.add(|draft| {
        draft.census.add((line.id, instance), 0, 0);
        Ok(())
    })
}

/// A user's rule may panic. The other threads should then not run on for hours.
struct OnPanic<'a>(&'a AtomicBool);

impl Drop for OnPanic<'_> {
    fn drop(&mut self) {
        self.0.fetch_or(std::thread::panicking(), Relaxed);
    }
}
