//! Trial rows in memory, by column.

use std::ops::Range;

use crate::model::Outcome;

/// Consecutive trials of one scenario.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Run {
    pub(crate) scenario: u64,
    pub(crate) trials: Range<u64>,
    pub(crate) has_radius: bool,
    pub(crate) has_steps: bool,
}

impl Run {
    pub(crate) fn len(&self) -> usize {
        (self.trials.end - self.trials.start) as usize
    }
}

/// Counts, in the first of these forms that holds them.
#[derive(Debug, Clone)]
pub(crate) enum Column {
    /// Each with the row at which it ends.
    Runs(Vec<(u8, usize)>),
    Bytes(Vec<u8>),
    Wide(Vec<i64>),
}

impl Default for Column {
    fn default() -> Self {
        Self::Runs(Vec::new())
    }
}

impl PartialEq for Column {
    fn eq(&self, other: &Self) -> bool {
        self.to_vec() == other.to_vec()
    }
}

impl Column {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Runs(runs) => runs.last().map_or(0, |run| run.1),
            Self::Bytes(values) => values.len(),
            Self::Wide(values) => values.len(),
        }
    }

    pub(super) fn to_vec(&self) -> Vec<i64> {
        match self {
            Self::Runs(runs) => expanded(runs).into_iter().map(i64::from).collect(),
            Self::Bytes(values) => values.iter().copied().map(i64::from).collect(),
            Self::Wide(values) => values.clone(),
        }
    }

    pub(super) fn extend(&mut self, bytes: &[u8]) {
        match self {
            Self::Runs(runs) => *self = Self::Bytes([&expanded(runs), bytes].concat()),
            Self::Bytes(values) => values.extend_from_slice(bytes),
            Self::Wide(values) => values.extend(bytes.iter().copied().map(i64::from)),
        }
    }

    pub(super) fn repeat(&mut self, byte: u8, times: usize) {
        match self {
            Self::Runs(runs) => match runs.last_mut() {
                Some(last) if last.0 == byte => last.1 += times,
                last if times >= SHORTEST_RUN => {
                    let end = last.map_or(0, |last| last.1) + times;
                    runs.push((byte, end));
                }
                _ => self.extend(&[byte; SHORTEST_RUN][..times]),
            },
            Self::Bytes(values) => values.resize(values.len() + times, byte),
            Self::Wide(values) => values.resize(values.len() + times, byte.into()),
        }
    }

    pub(super) fn push(&mut self, value: u64) {
        match (&mut *self, u8::try_from(value)) {
            (Self::Wide(values), _) => values.push(value as i64),
            (Self::Bytes(values), Ok(byte)) => values.push(byte),
            (Self::Runs(_), Ok(byte)) => self.extend(&[byte]),
            (_, Err(_)) => *self = Self::Wide([self.to_vec(), vec![value as i64]].concat()),
        }
    }

    /// Bytes stay, with their room: the next rows are likely to be alike.
    fn clear(&mut self) {
        match self {
            Self::Bytes(values) => values.clear(),
            _ => *self = Self::default(),
        }
    }
}

/// A shorter one takes more room than its bytes.
const SHORTEST_RUN: usize = 16;

fn expanded(runs: &[(u8, usize)]) -> Vec<u8> {
    let mut bytes = Vec::new();
    runs.iter().for_each(|&(byte, end)| bytes.resize(end, byte));
    bytes
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Rows {
    pub(crate) runs: Vec<Run>,
    pub(crate) rounds: Column,
    pub(crate) moves: Column,
    pub(crate) changed: Column,
    /// Holds nothing for the runs without a radius.
    pub(crate) radius: Column,
    /// Holds nothing for the runs without steps of their own.
    pub(crate) steps: Column,
    /// Row numbers, ascending.
    pub(crate) unrecovered: Vec<usize>,
}

impl Rows {
    pub(crate) fn len(&self) -> usize {
        self.rounds.len()
    }

    /// Announces the trials whose outcomes follow.
    pub(crate) fn begin(&mut self, run: Run) {
        match self.runs.last_mut() {
            Some(last) if last.scenario == run.scenario && last.trials.end == run.trials.start => {
                last.trials.end = run.trials.end;
            }
            _ => self.runs.push(run),
        }
    }

    pub(crate) fn push(&mut self, outcome: Outcome) {
        if !outcome.recovered {
            self.unrecovered.push(self.len());
        }
        self.rounds.push(outcome.rounds.into());
        self.moves.push(outcome.moves);
        self.changed.push(outcome.changed.into());
        if self.runs.last().is_some_and(|run| run.has_radius) {
            self.radius.push(outcome.radius.into());
        }
        if self.runs.last().is_some_and(|run| run.has_steps) {
            self.steps.push(outcome.steps());
        }
    }

    pub(crate) fn clear(&mut self) {
        self.runs.clear();
        self.unrecovered.clear();
        let Self { rounds, moves, changed, radius, steps, .. } = self;
        [rounds, moves, changed, radius, steps].into_iter().for_each(Column::clear);
    }
}
