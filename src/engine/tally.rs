//! What summaries need of a range of one scenario's trials.

use crate::model::Outcome;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) trials: u64,
    pub(crate) unrecovered: u64,
    /// Trials by their number of rounds. The last entry is never 0.
    pub(crate) histogram: Vec<u64>,
    /// The rounds of the even-numbered trials: a worst scenario is chosen on those alone.
    pub(crate) even_rounds: u64,
    /// The steps that began no round.
    pub(crate) extra_steps: u64,
    pub(crate) moves: u64,
    pub(crate) changed: u64,
    pub(crate) max_changed: u32,
    pub(crate) radius: u64,
    pub(crate) max_radius: u32,
    /// The first trial with the most rounds.
    pub(crate) slowest_trial: u64,
}

impl Tally {
    pub(super) fn for_trials(trials: &std::ops::Range<u64>) -> Self {
        let likely_rounds = if trials.end - trials.start < 128 { 14 } else { 26 };
        Self {
            slowest_trial: trials.start,
            histogram: Vec::with_capacity(likely_rounds),
            ..Self::default()
        }
    }

    pub(crate) fn max_rounds(&self) -> u32 {
        self.histogram.len().saturating_sub(1) as u32
    }

    /// Each number of rounds that occurred, with its count.
    pub(crate) fn counts(&self) -> impl Iterator<Item = (u32, u64)> + Clone + '_ {
        (0..).zip(self.histogram.iter().copied()).filter(|&(_, count)| count > 0)
    }

    pub(crate) fn rounds(&self) -> u64 {
        self.counts().map(|(rounds, count)| u64::from(rounds) * count).sum()
    }

    pub(crate) fn steps(&self) -> u64 {
        self.rounds() + self.extra_steps
    }

    /// Like `counts`, as estimates take them.
    pub(crate) fn real_counts(&self) -> impl Iterator<Item = (f64, u64)> + Clone + '_ {
        self.counts().map(|(rounds, count)| (f64::from(rounds), count))
    }

    #[inline]
    pub(super) fn count(&mut self, rounds: u32, trials: u64) {
        match self.histogram.get_mut(rounds as usize) {
            Some(count) => *count += trials,
            None if trials == 0 => {}
            None => {
                self.histogram.resize(rounds as usize, 0);
                self.histogram.push(trials);
            }
        }
    }

    /// Trials must come in ascending order.
    pub(super) fn record(&mut self, trial: u64, outcome: Outcome) {
        if outcome.rounds > self.max_rounds() {
            self.slowest_trial = trial;
        }
        self.count(outcome.rounds, 1);
        self.trials += 1;
        self.unrecovered += u64::from(!outcome.recovered);
        self.even_rounds += u64::from(outcome.rounds) * (1 - trial % 2);
        self.extra_steps += outcome.extra_steps;
        self.moves += outcome.moves;
        self.changed += u64::from(outcome.changed);
        self.max_changed = self.max_changed.max(outcome.changed);
        self.radius += u64::from(outcome.radius);
        self.max_radius = self.max_radius.max(outcome.radius);
    }

    /// Adds the tally of later trials.
    pub(crate) fn append(&mut self, later: &Self) {
        if self.trials == 0 || later.max_rounds() > self.max_rounds() {
            self.slowest_trial = later.slowest_trial;
        }
        later.counts().for_each(|(rounds, trials)| self.count(rounds, trials));
        self.trials += later.trials;
        self.unrecovered += later.unrecovered;
        self.even_rounds += later.even_rounds;
        self.extra_steps += later.extra_steps;
        self.moves += later.moves;
        self.changed += later.changed;
        self.max_changed = self.max_changed.max(later.max_changed);
        self.radius += later.radius;
        self.max_radius = self.max_radius.max(later.max_radius);
    }

    /// The trial of a tally that holds just one.
    pub(super) fn only_outcome(&self) -> Outcome {
        Outcome {
            rounds: self.max_rounds(),
            extra_steps: self.extra_steps,
            moves: self.moves,
            changed: self.max_changed,
            radius: self.max_radius,
            recovered: self.unrecovered == 0,
        }
    }
}
