//! Engines run the trials of a scenario. They do no I/O.

mod frontier;
mod packed;
mod picker;
mod reference;
mod rows;
mod tally;
#[cfg(test)]
pub(crate) mod tests;

use std::ops::Range;

use serde::{Deserialize, Serialize};

pub(crate) use frontier::{patience, stabilize};
pub(crate) use packed::{AUTO_ARBITRARY_NODES, BATCH, BLOCK, Backend, listing, open_bytes, packs};
pub(crate) use rows::{Column, Rows, Run};
pub(crate) use tally::Tally;

use crate::error::Result;
use crate::model::{Move, Outcome, Scenario};
use crate::seed::Stream;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Engine {
    Auto,
    Packed,
    Frontier,
    Reference,
}

impl Engine {
    pub(crate) const ALL: [Self; 4] = [Self::Auto, Self::Packed, Self::Frontier, Self::Reference];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Packed => "packed",
            Self::Frontier => "frontier",
            Self::Reference => "reference",
        }
    }
}

/// One thread's engines, with the memory that they reuse from scenario to scenario.
pub(crate) struct Simulator {
    engine: Engine,
    max_rounds: u32,
    frontier: frontier::Frontier,
    packed: packed::Packed,
}

impl Simulator {
    pub(crate) fn new(engine: Engine, stream: Stream, backend: Backend, max_rounds: u32) -> Self {
        let (frontier, packed) =
            (frontier::Frontier::default(), packed::Packed::new(stream, backend));
        Self { engine, max_rounds, frontier, packed }
    }

    /// Picks the engine, by the scenario alone, and prepares it.
    pub(crate) fn load<'a>(&'a mut self, scenario: &'a Scenario<'a>) -> Loaded<'a> {
        let engine = match self.engine {
            Engine::Auto | Engine::Packed if self.packed.load(scenario, self.engine) => {
                Engine::Packed
            }
            Engine::Reference => Engine::Reference,
            _ => Engine::Frontier,
        };
        Loaded { simulator: self, scenario, engine }
    }
}

/// A scenario that is ready to run.
pub(crate) struct Loaded<'a> {
    simulator: &'a mut Simulator,
    scenario: &'a Scenario<'a>,
    engine: Engine,
}

impl Loaded<'_> {
    /// Never `Auto`.
    pub(crate) fn engine(&self) -> Engine {
        self.engine
    }

    /// A number of trials that takes little time, and wastes none.
    pub(crate) fn small_piece(&self) -> u64 {
        match self.engine {
            Engine::Packed => self.simulator.packed.small_piece(),
            _ => 1,
        }
    }

    /// A trial's result does not depend on which others are run with it.
    pub(crate) fn run(&mut self, trials: Range<u64>, mut rows: Option<&mut Rows>) -> Result<Tally> {
        if let Some(rows) = rows.as_deref_mut() {
            let Scenario { fault, setting, .. } = self.scenario;
            let (has_radius, has_steps) = (fault.has_site(), !setting.daemon.is_synchronous());
            let (scenario, trials) = (self.scenario.id(), trials.clone());
            rows.begin(Run { scenario, trials, has_radius, has_steps });
        }
        self.run_into(trials, rows, None)
    }

    pub(crate) fn replay(&mut self, trial: u64) -> Result<(Outcome, Vec<Move>)> {
        let mut moves = Vec::new();
        let tally = self.run_into(trial..trial + 1, None, Some(&mut moves))?;
        moves.sort_by_key(|made| (made.step, made.node));
        Ok((tally.only_outcome(), moves))
    }

    fn run_into(
        &mut self,
        trials: Range<u64>,
        rows: Option<&mut Rows>,
        trace: Option<&mut Vec<Move>>,
    ) -> Result<Tally> {
        let Simulator { max_rounds, frontier, packed, .. } = self.simulator;
        let mut sink = Sink { tally: Tally::for_trials(&trials), rows, trace };
        let job = Job { scenario: self.scenario, trials, max_rounds: *max_rounds };
        match self.engine {
            Engine::Packed => packed.run(&job, &mut sink)?,
            Engine::Reference => reference::run(&job, &mut sink)?,
            Engine::Frontier | Engine::Auto => frontier.run(&job, &mut sink)?,
        }
        Ok(sink.tally)
    }
}

struct Job<'a> {
    scenario: &'a Scenario<'a>,
    trials: Range<u64>,
    max_rounds: u32,
}

/// Where an engine puts its results.
struct Sink<'a> {
    tally: Tally,
    rows: Option<&'a mut Rows>,
    /// Every move, when a single trial is replayed.
    trace: Option<&'a mut Vec<Move>>,
}

impl Sink<'_> {
    fn record(&mut self, trial: u64, outcome: Outcome) {
        self.tally.record(trial, outcome);
        if let Some(rows) = &mut self.rows {
            rows.push(outcome);
        }
    }
}
