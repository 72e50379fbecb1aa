//! An absorbing Markov chain as a sparse matrix, and the law of its time to absorption.

use std::hash::Hash;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Refusal, solver};
use crate::seed::Rng;

/// A transient state. The one absorbing state has no index.
pub(crate) type Index = u32;

/// A distribution is listed until less than this is left.
const NEGLIGIBLE: f64 = 1e-12;

#[derive(Debug, Clone, Default)]
pub(crate) struct Row {
    pub(super) edges: Vec<(Index, f64)>,
    /// The probability of absorption.
    pub(super) exit: f64,
    /// The moves expected in the round after this step, where the states do not tell them.
    pub(super) next_moves: f64,
}

impl Row {
    /// `None` is the absorbing state.
    pub(super) fn add(&mut self, target: Option<Index>, probability: f64) {
        match target {
            Some(target) => self.edges.push((target, probability)),
            None => self.exit += probability,
        }
    }

    pub(super) fn merge_repeats(&mut self) {
        self.edges.sort_unstable_by_key(|edge| edge.0);
        self.edges.dedup_by(|later, first| {
            let same = later.0 == first.0;
            first.1 += if same { later.1 } else { 0.0 };
            same
        });
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Chain {
    /// Where the chain stands before its first step.
    pub(super) start: Row,
    spans: Vec<Range<usize>>,
    edges: Vec<(Index, f64)>,
    exits: Vec<f64>,
}

/// Of a number of rounds. Both are infinite if the rounds may never end.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Moments {
    pub(crate) mean: f64,
    pub(crate) variance: f64,
}

impl Moments {
    /// From E[X] and E[X²].
    pub(super) fn from_raw(mean: f64, square: f64) -> Self {
        let variance = if mean.is_finite() { (square - mean * mean).max(0.0) } else { mean };
        Self { mean, variance }
    }
}

/// P[rounds = r], from r = 0.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Distribution {
    pub(crate) pmf: Vec<f64>,
    /// Whether the list ends before all but 1e-12 of the absorptions are in it.
    pub(crate) is_cut_short: bool,
}

impl Chain {
    /// The states that `start` leads to. `steps` names each successor, `None` for absorption.
    pub(super) fn explore<S: Copy + Eq + Hash>(
        start: S,
        mut steps: impl FnMut(S, &mut dyn FnMut(Option<S>, f64)),
    ) -> Self {
        let (mut chain, mut states) = (Self::default(), vec![start]);
        let mut indices = FxHashMap::from_iter([(start, 0)]);
        chain.start.add(Some(0), 1.0);
        while let Some(&state) = states.get(chain.states()) {
            let mut row = Row::default();
            steps(state, &mut |next, probability| {
                // Binomial tails: this far out they cannot change any digit of a double.
                if probability > 1e-24 {
                    let index = |next| {
                        *indices.entry(next).or_insert_with(|| {
                            states.push(next);
                            states.len() as Index - 1
                        })
                    };
                    row.add(next.map(index), probability);
                }
            });
            chain.set_row(chain.states() as Index, row);
        }
        chain
    }

    pub(super) fn set_row(&mut self, state: Index, mut row: Row) {
        let (state, count) = (state as usize, self.states().max(state as usize + 1));
        row.merge_repeats();
        self.spans.resize(count, 0..0);
        self.exits.resize(count, 0.0);
        self.spans[state] = self.edges.len()..self.edges.len() + row.edges.len();
        self.exits[state] = row.exit;
        self.edges.append(&mut row.edges);
    }

    /// The transient ones.
    pub(crate) fn states(&self) -> usize {
        self.spans.len()
    }

    pub(super) fn edges(&self, state: Index) -> &[(Index, f64)] {
        &self.edges[self.spans[state as usize].clone()]
    }

    pub(super) fn exit(&self, state: Index) -> f64 {
        self.exits[state as usize]
    }

    /// The mean of a value of the first state, where absorption counts 0.
    pub(super) fn at_start(&self, values: &[f64]) -> f64 {
        self.start.edges.iter().fold(0.0, |sum, &(state, p)| sum + p * values[state as usize])
    }

    /// From each state, the expected sum of `reward` over the states visited.
    pub(super) fn totals(&self, reward: &[f64]) -> Result<Vec<f64>, Refusal> {
        solver::totals(self, reward, 0..self.states() as Index, |_, _| true)
    }

    /// The probability of an event that happens in a state's step with probability `now`, and that
    /// has happened exactly if a step changes `mark`.
    pub(super) fn hitting(&self, now: &[f64], mark: &[u32]) -> Result<f64, Refusal> {
        let roots = self.start.edges.iter().map(|edge| edge.0);
        let not_yet = |from: Index, to: Index| mark[from as usize] == mark[to as usize];
        Ok(self.at_start(&solver::totals(self, now, roots, not_yet)?))
    }

    /// From each state, E[X] and E[X²] of the steps to absorption.
    pub(super) fn raw_moments(&self) -> Result<[Vec<f64>; 2], Refusal> {
        let means = self.totals(&vec![1.0; self.states()])?;
        let squares = self.totals(&Vec::from_iter(means.iter().map(|mean| 2.0 * mean - 1.0)))?;
        Ok([means, squares])
    }

    pub(crate) fn moments(&self) -> Result<Moments, Refusal> {
        let [means, squares] = self.raw_moments()?;
        Ok(Moments::from_raw(self.at_start(&means), self.at_start(&squares)))
    }

    /// From each state, the probability of being absorbed at all.
    pub(super) fn absorption(&self) -> Result<Vec<f64>, Refusal> {
        self.totals(&self.exits)
    }

    /// Up to `max_rounds`. `absorption` is the result of that method.
    pub(super) fn distribution(&self, absorption: &[f64], max_rounds: u32) -> Distribution {
        let max_rounds = self.rounds_within(4_000_000_000).min(max_rounds as usize);
        let (mut walk, mut pmf) = (Walk::new(self), vec![self.start.exit]);
        loop {
            let left: f64 = walk.mass.iter().zip(absorption).map(|(mass, ends)| mass * ends).sum();
            if left < NEGLIGIBLE || pmf.len() > max_rounds {
                return Distribution { pmf, is_cut_short: left >= NEGLIGIBLE };
            }
            pmf.push(walk.step());
        }
    }

    /// E[min(X, `max_rounds`)], or `None` if that takes long.
    pub(super) fn capped_mean(&self, max_rounds: u32) -> Option<f64> {
        let (mut walk, mut mean) = (Walk::new(self), 0.0);
        let affordable = self.rounds_within(500_000_000);
        for round in 0..max_rounds {
            let left: f64 = walk.mass.iter().sum();
            if left * f64::from(max_rounds - round) < NEGLIGIBLE {
                break;
            } else if round as usize > affordable {
                return None;
            }
            mean += left;
            walk.step();
        }
        Some(mean)
    }

    /// From each state, the probability of more than `rounds` steps.
    pub(super) fn tails(&self, rounds: u32) -> Vec<f64> {
        let step = |tails: Vec<f64>, _| {
            let onward = |&(to, p): &(Index, f64)| p * tails[to as usize];
            self.spans
                .iter()
                .map(|span| self.edges[span.clone()].iter().map(onward).sum())
                .collect()
        };
        (0..rounds).fold(vec![1.0; self.states()], step)
    }

    /// The steps of one random walk. The chain must be sure to be absorbed.
    pub(crate) fn sample(&self, rng: &mut Rng) -> u32 {
        let (mut edges, mut steps) = (&self.start.edges[..], 0);
        loop {
            let mut rest = rng.unit();
            let taken = edges.iter().find(|edge| {
                rest -= edge.1;
                rest < 0.0
            });
            let Some(&(state, _)) = taken else { return steps };
            (edges, steps) = (self.edges(state), steps + 1);
        }
    }

    fn rounds_within(&self, multiplications: u64) -> usize {
        (multiplications / (self.edges.len() + self.states() + 1) as u64) as usize
    }
}

/// The distribution over the transient states, round after round.
struct Walk<'a> {
    chain: &'a Chain,
    mass: Vec<f64>,
    next: Vec<f64>,
}

impl<'a> Walk<'a> {
    fn new(chain: &'a Chain) -> Self {
        let mut mass = vec![0.0; chain.states()];
        chain.start.edges.iter().for_each(|&(state, p)| mass[state as usize] += p);
        Self { chain, mass, next: vec![0.0; chain.states()] }
    }

    /// Returns the mass that is absorbed.
    fn step(&mut self) -> f64 {
        let mut absorbed = 0.0;
        for (state, mass) in (0..).zip(&mut self.mass) {
            let mass = std::mem::take(mass);
            // Subnormal numbers are slow, and worth nothing here.
            if mass > 1e-200 {
                absorbed += mass * self.chain.exit(state);
                for &(to, probability) in self.chain.edges(state) {
                    self.next[to as usize] += mass * probability;
                }
            }
        }
        std::mem::swap(&mut self.mass, &mut self.next);
        absorbed
    }
}
