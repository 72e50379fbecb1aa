//! One thread's loop: take work, run it, and hand the results to the shared draft.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::queue::{Job, Queue};
use super::shared::Shared;
use crate::engine::{Rows, Simulator};
use crate::error::Result;
use crate::experiment::Keep;
use crate::store::{Census, Frame, RowGroup, ScenarioRow, Tallies, TallyRow, scenario_table};

/// How long a stretch should take: short enough to end all threads together, long enough that the
/// queue costs nothing.
const STRETCH: Duration = Duration::from_millis(4);
/// After this long, what is left of a stretch goes back to the queue.
const OVERDUE: Duration = Duration::from_millis(50);
/// Results wait at most this long in a thread.
const HOLD: Duration = Duration::from_secs(2);
const MAX_HELD_TALLIES: usize = 4096;
const MAX_HELD_ROW_GROUPS: usize = 4;
const MAX_PIECE: u64 = 1 << 17;

/// Results that have not reached the draft yet.
#[derive(Default)]
pub(super) struct Held {
    since: Option<Instant>,
    rows: Rows,
    row_groups: Vec<RowGroup>,
    tallies: Tallies,
    scenarios: Frame,
    split: Vec<u64>,
    census: Census,
}

impl Held {
    fn is_full(&self) -> bool {
        self.rows.len() >= RowGroup::ROWS
            || self.row_groups.len() >= MAX_HELD_ROW_GROUPS
            || self.tallies.weight() >= MAX_HELD_TALLIES
    }

    pub(super) fn is_due(&self) -> bool {
        self.is_full() || self.since.is_some_and(|since| since.elapsed() >= HOLD)
    }

    fn encode_rows(&mut self) -> Result<()> {
        if self.rows.len() > 0 {
            self.row_groups.push(RowGroup::encode(&self.rows)?);
            self.rows.clear();
        }
        Ok(())
    }

    pub(super) fn flush(&mut self, shared: &Shared<'_>) -> Result<()> {
        if self.since.take().is_none() {
            return Ok(());
        }
        self.encode_rows()?;
        shared.add(|draft| {
            draft.census.add_all(&std::mem::take(&mut self.census));
            draft.tallies.take_from(&mut self.tallies);
            draft.scenarios.append(std::mem::take(&mut self.scenarios));
            draft.split.append(&mut self.split);
            self.row_groups.drain(..).try_for_each(|rows| draft.add_trials(shared.store, rows))
        })
    }
}

pub(super) struct Worker {
    simulator: Simulator,
    pub(super) held: Held,
    /// The length of a stretch that suited each cell last time.
    lengths: rustc_hash::FxHashMap<u64, u64>,
}

/// Scenarios of one job, gathered over its stretches: describing a few costs as much as many.
#[derive(Default)]
struct Described<'a> {
    job: Option<&'a Job<'a>>,
    rows: Vec<ScenarioRow>,
}

impl Described<'_> {
    fn move_into(&mut self, held: &mut Held) {
        if let Some(job) = self.job.filter(|_| !self.rows.is_empty()) {
            scenario_table::describe(&mut held.scenarios, &job.scenarios, job.line.id, &self.rows);
            let split =
                job.line.split_scenarios(&job.positions()).map(|index| job.scenarios.id(index));
            held.split.extend(split.filter(|&id| self.rows.iter().any(|row| row.id() == id)));
            self.rows.clear();
        }
    }
}

/// What one stretch came to.
struct Stretch<'a> {
    described: &'a mut Vec<ScenarioRow>,
    trials: u64,
    /// Positions that were run, as opposed to found stored.
    positions: u64,
}

impl Worker {
    pub(super) fn new(simulator: Simulator) -> Self {
        Self { simulator, held: Held::default(), lengths: Default::default() }
    }

    pub(super) fn drain(&mut self, queue: &Queue<'_>, shared: &Shared<'_>) -> Result<()> {
        let mut described = Described::default();
        let mut work = || {
            while !shared.should_stop()
                && let Some((job, taken)) =
                    queue.take(|job| self.lengths.get(&job.line.id).copied().unwrap_or(1))
            {
                if !described.job.is_some_and(|last| std::ptr::eq(last, job)) {
                    described.move_into(&mut self.held);
                    described.job = Some(job);
                }
                if self.should_flush_before(job) {
                    self.held.flush(shared)?;
                }
                let began = Instant::now();
                let (left, ran) =
                    self.run_stretch(job, taken.clone(), &mut described.rows, shared)?;
                let passed = job.line.trials_in(&(taken.start..left.start));
                queue.give_back(job, left);
                if self.held.rows.len() >= RowGroup::ROWS {
                    self.held.encode_rows()?;
                }
                // Writing takes a while, so a thread does it when no other does, if it can.
                let is_convenient = !self.held.row_groups.is_empty() && shared.is_draft_free();
                if self.held.is_due() || is_convenient || shared.runner.interrupt.is_warned() {
                    described.move_into(&mut self.held);
                    self.held.flush(shared)?;
                }
                shared.forecast().note_stretch(job.line.index, passed, ran, began.elapsed());
            }
            Ok(())
        };
        let worked = work();
        described.move_into(&mut self.held);
        // A stretch that failed has left rows without their tally.
        worked.inspect_err(|_| self.held = Held::default())
    }

    /// The first trial of a cell may take any time, and nothing can be taken from a busy thread. Each
    /// flush costs a row group, so in a long sweep a moment's results are not worth one.
    fn should_flush_before(&self, job: &Job<'_>) -> bool {
        const FEW_CELLS: usize = 32;
        let is_worth_it =
            |since: Instant| self.lengths.len() < FEW_CELLS || since.elapsed() >= OVERDUE;
        !self.lengths.contains_key(&job.line.id) && self.held.since.is_some_and(is_worth_it)
    }

    /// Returns the positions that it did not get to, and the number of trials that it ran.
    fn run_stretch(
        &mut self,
        job: &Job<'_>,
        taken: Range<u64>,
        described: &mut Vec<ScenarioRow>,
        shared: &Shared<'_>,
    ) -> Result<(Range<u64>, u64)> {
        let (began, mut left) = (Instant::now(), taken.clone());
        let mut stretch = Stretch { described, trials: 0, positions: 0 };
        while !left.is_empty() && began.elapsed() < OVERDUE && !self.held.is_full() {
            self.run_next_gap(job, &mut left, began, &mut stretch, shared)?;
        }
        let (Job { line, scenarios, .. }, passed) = (job, taken.start..left.start);

        // Stored work is passed over in no time, so stretches lengthen until they meet new work.
        let (length, pace) = (passed.end - passed.start, STRETCH.div_duration_f64(began.elapsed()));
        let suited = if stretch.positions == 0 {
            u64::MAX
        } else {
            (stretch.positions as f64 * pace) as u64
        };
        self.lengths.insert(line.id, suited.min(length.saturating_mul(4)));
        if stretch.trials > 0 {
            self.held.since.get_or_insert(began);
            self.held.census.add(
                (line.id, scenarios.instance.number),
                scenarios.eligible(),
                stretch.trials,
            );
        }
        Ok((left, stretch.trials))
    }

    /// Runs the first missing trials of the scenario at the front of `left`, and moves `left` on.
    fn run_next_gap(
        &mut self,
        Job { line, scenarios, is_new }: &Job<'_>,
        left: &mut Range<u64>,
        began: Instant,
        stretch: &mut Stretch<'_>,
        shared: &Shared<'_>,
    ) -> Result<()> {
        let (index, repeats) = (left.start / line.stride, line.cell.extent.repeats);
        let origin = index * line.stride;
        let wanted = left.start - origin..repeats.min(left.end - origin);
        let position_after =
            |trial: u64| origin + if trial == repeats { line.stride } else { trial };
        // A look-up misses the cache, so it is made only where it can find something.
        let gap = match *is_new && !shared.store.has_rivals() {
            true => Some(wanted.clone()),
            false => shared.store.ledger().first_gap(scenarios.id(index), wanted.clone()),
        };
        let Some(gap) = gap else {
            left.start = position_after(wanted.end);
            return Ok(());
        };

        let scenario = scenarios.get(index)?;
        let mut loaded = self.simulator.load(&scenario);
        stretch.described.push(ScenarioRow::new(scenarios, index, &scenario, loaded.engine()));
        let (mut next, mut piece) = (gap.start, loaded.small_piece());
        loop {
            let trials = next..gap.end.min((next + 1).next_multiple_of(piece));
            let rows = (shared.experiment.keep == Keep::Trials).then_some(&mut self.held.rows);
            let tally = loaded.run(trials.clone(), rows).map_err(|error| {
                error.about(format_args!(
                    "{}, instance {}",
                    line.cell.label(),
                    scenarios.instance.number
                ))
            })?;
            self.held.tallies.push(TallyRow { scenario: scenario.id(), first_trial: next, tally });
            next = trials.end;
            if next == gap.end || self.held.is_full() || began.elapsed() >= OVERDUE {
                break;
            }
            piece *= if piece < MAX_PIECE && began.elapsed() < STRETCH { 2 } else { 1 };
        }
        left.start = position_after(next);
        stretch.trials += next - gap.start;
        stretch.positions += left.start - origin - gap.start;
        Ok(())
    }
}
