//! The distributed daemon on a batch. Its methods are compiled once, not for each rule.

use super::draws::coin;
use super::lanes::{BATCH, Lanes};
use super::rng::LaneRng;
use super::simd::Vector;
use crate::engine::picker::Picker;

/// What the pick of one trial on its own costs, in coins for a whole batch.
const COINS_PER_TRIAL: u64 = 8;
/// Trials in which no node was picked draw again together, at most so often. The rest draw one by
/// one, which cannot fail.
const MAX_REDRAWS: usize = 8;

pub(super) struct Distributed<V> {
    /// By slot: the trials whose round still waits for it.
    pending: Vec<Lanes<V>>,
    /// By actor.
    picked: Vec<Lanes<V>>,
    /// By trial: its enabled actors.
    candidates: Vec<Vec<u32>>,
    picker: Picker,
}

impl<V: Vector> Distributed<V> {
    pub(super) fn new() -> Self {
        let (pending, picked, candidates, picker) = Default::default();
        Self { pending, picked, candidates, picker }
    }

    pub(super) fn begin(&mut self) {
        self.pending.clear();
    }

    #[inline(always)]
    pub(super) fn restart(&mut self, lanes: Lanes<V>) {
        for pending in &mut self.pending {
            *pending &= !lanes;
        }
    }

    /// The trials whose round has not ended. A slot that is enabled in some trial stays awake.
    #[inline(never)]
    pub(super) fn waiting(&mut self, awake: &[u32], enabled: &[Lanes<V>]) -> Lanes<V> {
        V::enabled(
            #[inline(always)]
            || {
                let slots = awake.last().map_or(0, |&last| last as usize + 1);
                self.pending.resize(self.pending.len().max(slots), Lanes::none());
                let mut waiting = Lanes::none();
                for &slot in awake {
                    self.pending[slot as usize] &= enabled[slot as usize];
                    waiting |= self.pending[slot as usize];
                }
                waiting
            },
        )
    }

    /// Narrows the trials in which each actor is enabled to those in which it is picked.
    #[inline(never)]
    pub(super) fn pick(
        &mut self,
        probability: f64,
        actors: &[u32],
        acts: &mut [Lanes<V>],
        [live, begins_round]: [Lanes<V>; 2],
        rng: &mut LaneRng<V>,
    ) {
        V::enabled(
            #[inline(always)]
            || {
                let left = self.pick_together(probability, actors, acts, live, rng);
                if left.any() {
                    self.pick_one_by_one(probability, actors, acts, left, rng);
                }
                for (&slot, &picked) in actors.iter().zip(&self.picked) {
                    let (acts, pending) =
                        (&mut acts[slot as usize], &mut self.pending[slot as usize]);
                    *pending = (*pending | *acts & begins_round) & !picked;
                    *acts = picked;
                }
            },
        );
    }

    /// Returns the trials in which it picked no node.
    #[inline(always)]
    fn pick_together(
        &mut self,
        probability: f64,
        actors: &[u32],
        enabled: &[Lanes<V>],
        live: Lanes<V>,
        rng: &mut LaneRng<V>,
    ) -> Lanes<V> {
        let (mut any, mut several) = (Lanes::none(), Lanes::none());
        for &slot in actors {
            several |= any & enabled[slot as usize];
            any |= enabled[slot as usize];
        }
        // A node that is enabled alone is picked in the end.
        self.picked.clear();
        for &slot in actors {
            self.picked.push(enabled[slot as usize] & live & !several);
        }
        let mut left = live & several;
        for _ in 0..=MAX_REDRAWS {
            let mut served = Lanes::none();
            for (&slot, picked) in actors.iter().zip(&mut self.picked) {
                let heads = coin(probability, enabled[slot as usize] & left, rng);
                *picked |= heads;
                served |= heads;
            }
            left &= !served;
            if left.count() * COINS_PER_TRIAL <= actors.len() as u64 {
                break;
            }
        }
        left
    }

    #[inline(always)]
    fn pick_one_by_one(
        &mut self,
        probability: f64,
        actors: &[u32],
        enabled: &[Lanes<V>],
        trials: Lanes<V>,
        rng: &mut LaneRng<V>,
    ) {
        self.candidates.resize(BATCH as usize, Vec::new());
        for (actor, &slot) in (0..).zip(actors) {
            let enabled = enabled[slot as usize] & trials;
            if enabled.any() {
                enabled.trials().for_each(|trial| self.candidates[trial].push(actor));
            }
        }
        let mut rng = rng.scalar();
        for trial in trials.trials() {
            let candidates = &mut self.candidates[trial];
            for &actor in self.picker.each_by_chance(probability, candidates, &mut rng) {
                self.picked[actor as usize] = self.picked[actor as usize].with(trial);
            }
            candidates.clear();
        }
    }
}
