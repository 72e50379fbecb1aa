//! What each level of a cell costs. It is counted from sizes and stored sums, never timed, so every
//! machine stops at the same point. Only the ratios of the weights count. They are part of the stream.

use super::Finished;
use crate::engine::BATCH;
use crate::experiment::Keep;

const PER_NODE: f64 = 200.0;
const PER_EDGE: f64 = 40.0;
/// A scenario's rows, in the folder and in the summary.
const PER_SCENARIO: f64 = 3000.0;
const PER_NEIGHBOR_OF_SCENARIO: f64 = 120.0;
/// A node's step, in one lane of the kernel and in a scalar engine.
const PER_PACKED_STEP: f64 = 0.6;
const PER_SCALAR_STEP: f64 = 100.0;
const PER_STORED_TRIAL: f64 = 2.5;
/// How much more a rule file takes: for a start or a scalar step, and for a scenario's region.
const EVALUATING: f64 = 8.0;
const COMPILING: f64 = 25.0;

#[derive(Clone, Copy)]
pub(super) struct Work {
    pub(super) instance: f64,
    pub(super) scenario: f64,
    /// Trials are run `grain` at a time, but only those that were asked for are stored.
    pub(super) trial: f64,
    pub(super) grain: u64,
    pub(super) storing: f64,
}

impl Work {
    pub(super) fn of(Finished { experiment, cell, units, .. }: &Finished<'_>) -> Self {
        let (nodes, edges) = (cell.graph.nodes() as f64, cell.graph.expected_edges());
        let (trials, steps) = units.iter().fold((0, 0), |(trials, steps), unit| {
            (trials + unit.trials, steps + u128::from(unit.moves) + u128::from(unit.rounds))
        });
        let is_packed = experiment.may_pack(cell);
        let for_rule_file = |factor| if cell.rule.is_some() { factor } else { 1.0 };
        let per_step = match is_packed {
            true => PER_PACKED_STEP * for_rule_file(2.0),
            false => PER_SCALAR_STEP * for_rule_file(EVALUATING),
        };
        let region = PER_NEIGHBOR_OF_SCENARIO * 2.0 * edges / nodes;
        Self {
            instance: (PER_NODE * nodes + PER_EDGE * edges) * for_rule_file(EVALUATING),
            scenario: PER_SCENARIO
                + if is_packed { region * for_rule_file(COMPILING) } else { 0.0 },
            trial: per_step * (steps as f64 / trials as f64).max(1.0),
            grain: if is_packed { BATCH } else { 1 },
            storing: if experiment.keep == Keep::Trials { PER_STORED_TRIAL } else { 0.0 },
        }
    }
}
