//! One scenario with the sums of its trials: what intervals, fits and comparisons are made from.

use super::metric::Metric;
use crate::experiment::Address;
use crate::store::TallyRow;

/// Stands for null in a [`Unit`].
pub(super) const ABSENT: u32 = u32::MAX;

/// Sums are whole numbers, so they do not depend on how the trials were divided.
#[derive(Debug, Clone, Default)]
pub(super) struct Unit {
    pub(super) id: u64,
    /// Its place among the rows that were read of `scenarios`.
    pub(super) row: u32,
    /// Numbers the distinct graphs of the experiment.
    pub(super) graph: u32,
    pub(super) cell: u32,
    pub(super) group: u32,
    pub(super) instance: u32,
    pub(super) node: u32,
    pub(super) draw: u32,
    pub(super) max_independent_degree: u32,
    pub(super) max_independent_degree_upper: u32,
    pub(super) is_independent_degree_proven: bool,
    pub(super) conflicts: u32,
    pub(super) trials: u64,
    pub(super) rounds: u64,
    pub(super) squares: u128,
    pub(super) even_trials: u64,
    pub(super) even_rounds: u64,
    pub(super) extra_steps: u64,
    pub(super) moves: u64,
    pub(super) changed: u64,
    pub(super) radius: u64,
}

impl Unit {
    pub(super) fn add(&mut self, row: &TallyRow) {
        let (tally, trials) = (&row.tally, row.trials());
        self.trials += tally.trials;
        self.even_trials += trials.end.div_ceil(2) - trials.start.div_ceil(2);
        self.even_rounds += tally.even_rounds;
        self.extra_steps += tally.extra_steps;
        self.moves += tally.moves;
        self.changed += tally.changed;
        self.radius += tally.radius;
        for (rounds, &count) in (0u64..).zip(&tally.histogram) {
            self.rounds += rounds * count;
            self.squares += u128::from(rounds * rounds) * u128::from(count);
        }
    }

    /// Several folders can each have a row for one scenario, and some of its trials.
    pub(super) fn try_absorb(&mut self, other: &Self) -> bool {
        if self.id == other.id {
            self.trials += other.trials;
            self.rounds += other.rounds;
            self.squares += other.squares;
            self.even_trials += other.even_trials;
            self.even_rounds += other.even_rounds;
            self.extra_steps += other.extra_steps;
            self.moves += other.moves;
            self.changed += other.changed;
            self.radius += other.radius;
        }
        self.id == other.id
    }

    pub(super) fn address(&self) -> Address {
        let place = (self.node != ABSENT).then_some((self.node, self.draw));
        Address { cell: self.cell as usize, instance: self.instance, place }
    }

    /// Without a site there is no radius.
    pub(super) fn has(&self, metric: Metric) -> bool {
        metric != Metric::Radius || self.node != ABSENT
    }

    pub(super) fn sum(&self, metric: Metric) -> u64 {
        match metric {
            Metric::Rounds => self.rounds,
            Metric::Steps => self.rounds + self.extra_steps,
            Metric::Moves => self.moves,
            Metric::Changed => self.changed,
            Metric::Radius => self.radius,
        }
    }

    pub(super) fn mean(&self, metric: Metric) -> f64 {
        self.sum(metric) as f64 / self.trials as f64
    }

    /// The variance of one trial. Histograms tell it for rounds, and for steps that equal them.
    pub(super) fn variance(&self, metric: Metric) -> Option<f64> {
        let (trials, rounds) = (self.trials as f64, self.rounds as f64);
        let is_rounds =
            metric == Metric::Rounds || metric == Metric::Steps && self.extra_steps == 0;
        (is_rounds && self.trials > 1).then(|| {
            (trials * real(self.squares) - rounds * rounds).max(0.0) / (trials * (trials - 1.0))
        })
    }

    pub(super) fn shares_instance(&self, other: &Self) -> bool {
        (self.graph, self.instance) == (other.graph, other.instance)
    }

    pub(super) fn shares_site(&self, other: &Self) -> bool {
        self.shares_instance(other) && self.node == other.node
    }
}

/// Converting all 128 bits takes a call, and is seldom needed.
pub(super) fn real(sum: u128) -> f64 {
    #[cold]
    #[inline(never)]
    fn large(sum: u128) -> f64 {
        sum as f64
    }
    i64::try_from(sum).map_or_else(|_| large(sum), |small| small as f64)
}

/// The graph instances that `units` lie on. They are in their loaded order.
pub(super) fn count_graphs(units: &[&Unit]) -> u64 {
    units.chunk_by(|a, b| a.shares_instance(b)).count() as u64
}
