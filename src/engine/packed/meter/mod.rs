//! The loop over blocks and their steps, written once for every rule, daemon and back end.

mod batch;
mod idle;

use self::batch::Batch;
use super::awake::Awake;
use super::block::{Block, block_of};
use super::daemon::Distributed;
use super::dynamics::{Dynamics, Stage, Turn};
use super::lanes::{BATCH, Lanes};
use super::metrics::Metrics;
use super::outcomes::{Ended, Outcomes};
use super::rng::LaneRng;
use super::simd::Vector;
use super::witness::Snapshot;
use crate::engine::{Job, Sink};
use crate::error::Result;
use crate::model::{Daemon, Fault};

/// Refilling costs about half a step, so idle lanes wait for it up to this many.
const STEPS_PER_REFILL: u32 = 3;
/// Longer, because a refill is wasted on those who ask for one batch only.
const STEPS_BEFORE_FIRST_REFILL: u32 = 5;

/// Runs blocks and measures them.
pub(super) struct Meter<V> {
    /// Whether blocks have more than one batch.
    pub(super) refills: bool,
    block: Block<V>,
    metrics: Metrics<V>,
    outcomes: Outcomes<V>,
    daemon: Distributed<V>,
    awake: Awake,
    /// The awake slots that are enabled in some trial.
    actors: Vec<u32>,
    /// By slot: the trials in which it is enabled, and after the daemon's turn picked.
    acts: Vec<Lanes<V>>,
}

impl<V: Vector> Meter<V> {
    pub(super) fn new() -> Self {
        let (refills, awake, actors, acts) = Default::default();
        let (block, metrics, outcomes) = (Block::new(), Metrics::new(), Outcomes::new());
        let daemon = Distributed::new();
        Self { refills, block, metrics, outcomes, daemon, awake, actors, acts }
    }

    #[inline(always)]
    pub(super) fn run(
        &mut self,
        rule: &mut impl Dynamics<V>,
        job: &Job<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let (coins, mut next) = (job.scenario.key.text("packed"), job.trials.start);
        while next < job.trials.end {
            let trials = block_of(next, self.refills);
            let rng = LaneRng::new(coins.number(trials.start / BATCH).bits());
            next = trials.end;
            self.block.begin(trials, &job.trials);
            self.run_block(rule, rng, job, sink)?;
            for slot in 0..rule.slots() {
                if self.outcomes.has_moved(slot) {
                    self.outcomes.movers.push((slot, rule.distance(slot)));
                }
            }
            self.outcomes.report(&self.block.windows, job, sink);
        }
        Ok(())
    }

    #[inline(always)]
    fn run_block(
        &mut self,
        rule: &mut impl Dynamics<V>,
        rng: LaneRng<V>,
        job: &Job<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let (refills, is_message) =
            (self.block.refills(), matches!(job.scenario.fault, Fault::Message { .. }));
        let mut batch = Batch {
            job,
            rng,
            live: Lanes::all(),
            awaited: self.block.awaited(),
            unrecovered: Lanes::none(),
            misled: is_message,
            awaits_stragglers: self.block.runs_first_batch(),
        };
        rule.reset(&mut batch.rng);
        self.awake.begin(rule.slots(), rule.grows(), refills);
        self.metrics.begin();
        self.outcomes.clear();
        self.daemon.begin();
        self.fit(rule.slots());

        // Only new trials read the false message, and the others are parked meanwhile.
        let mut parked = Lanes::none();
        let mut steps_left = if self.block.runs_first_batch() {
            STEPS_BEFORE_FIRST_REFILL
        } else {
            STEPS_PER_REFILL
        };
        loop {
            self.step(rule, &mut batch, sink)?;
            match std::mem::take(&mut batch.misled) {
                true => batch.live |= parked,
                false => steps_left -= u32::from(refills),
            }
            if steps_left > 0 && (batch.live & batch.awaited).any() {
                continue;
            }
            let fresh = self.collect(batch.live, batch.unrecovered);
            if self.block.is_done() {
                return Ok(());
            }
            (steps_left, batch.unrecovered) = (STEPS_PER_REFILL, Lanes::none());
            batch.awaited = self.block.awaited();
            batch.awaits_stragglers = self.block.runs_first_batch() || fresh.count() < BATCH / 4;
            rule.restart(fresh);
            self.daemon.restart(fresh);
            batch.misled = is_message && fresh.any();
            match batch.misled {
                true => parked = std::mem::replace(&mut batch.live, fresh),
                false => batch.live |= fresh,
            }
        }
    }

    /// Keeps the outcomes of the trials that have ended, and returns the lanes that have another to
    /// run. Compiled once, not for each rule.
    #[inline(never)]
    fn collect(&mut self, live: Lanes<V>, unrecovered: Lanes<V>) -> Lanes<V> {
        V::enabled(
            #[inline(always)]
            || {
                let ((fresh, left), turns) = (self.block.advance(live), self.block.windows.len());
                let by_turn = &self.block.leaving()[left.start..left.end.min(turns)];
                let ended = Ended { by_turn, first: left.start };
                self.metrics.collect(&ended, live, &mut self.outcomes);
                if unrecovered.any() {
                    self.outcomes.unrecovered.keep(&[unrecovered], &ended);
                }
                fresh
            },
        )
    }

    #[inline(always)]
    fn fit(&mut self, slots: usize) {
        self.metrics.fit(slots);
        if self.acts.len() < slots {
            self.acts.resize(slots, Lanes::none());
            self.actors.resize(slots, 0);
        }
    }

    #[inline(always)]
    fn step(
        &mut self,
        rule: &mut impl Dynamics<V>,
        batch: &mut Batch<'_, V>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let (job, coins_before) = (batch.job, batch.rng.mark());
        let (mut enabled, mut actors) = (Lanes::none(), 0);
        rule.decide_together(Turn { misled: batch.misled, live: batch.live, rng: &mut batch.rng });
        let (acts, listed) = (&mut self.acts[..], &mut self.actors[..]);
        for &slot in &self.awake.now {
            let turn = Turn { misled: batch.misled, live: batch.live, rng: &mut batch.rng };
            let trials = rule.decide(slot as usize, turn);
            (acts[slot as usize], listed[actors]) = (trials, slot);
            actors += usize::from(trials.any());
            enabled |= trials;
        }
        if rule.grows() {
            self.fit(rule.slots());
        }

        let is_synchronous = job.scenario.setting.daemon.is_synchronous();
        let at_limit = self.metrics.with_rounds(job.max_rounds);
        let verdict = if batch.misled { None } else { rule.verdict() };
        let slips = rule.take_slips();
        let stalled = if batch.misled { Lanes::none() } else { rule.stalled() };
        if let Some(is_legitimate) = verdict {
            batch.meet(Stage::Goal, &slips, &[], (rule, &self.block))?;
            batch.live &= !is_legitimate;
            if let (Some(at_limit), true) = (at_limit, is_synchronous) {
                batch.give_up(at_limit);
            }
        }
        batch.meet(Stage::Guard, &slips, &[], (rule, &self.block))?;
        match verdict {
            Some(_) => batch.give_up(!enabled),
            None => batch.live &= enabled,
        }

        let mut begins_round = None;
        if !is_synchronous {
            begins_round = Some(!self.daemon.waiting(&self.awake.now, &self.acts));
        }
        if let Some(at_limit) = at_limit {
            batch.give_up(at_limit & begins_round.unwrap_or(at_limit));
        }
        // The awaited lanes may only be parked.
        if !(batch.live & (batch.awaited | Lanes::all_if(batch.misled))).any() {
            return Ok(());
        }
        if let (Daemon::Distributed(probability), Some(begins_round)) =
            (job.scenario.setting.daemon, begins_round)
        {
            let trials = [batch.live & !stalled, begins_round & !stalled];
            let actors = &self.actors[..actors];
            self.daemon.pick(probability, actors, &mut self.acts, trials, &mut batch.rng);
        }
        batch.meet(Stage::Action, &slips, &self.acts, (rule, &self.block))?;

        let mut acting = batch.live & !stalled;
        let followed = self.follow(rule, batch, acting, sink);
        let moved = self.act(rule, actors, acting);
        if batch.misled {
            // A false message that changes no state takes no round.
            (batch.live, acting) = (moved, moved);
        } else if is_synchronous && !self.awake.keeps_track() {
            batch.live &= !(acting & rule.surely_silent());
        }
        self.metrics.add_step(acting, begins_round);
        if let Some(followed) = followed.filter(|followed| acting.has(followed.0)) {
            self.trace(rule, followed, sink);
        }
        if batch.awaits_stragglers && is_synchronous && !batch.misled {
            self.pass_idle_rounds(rule, batch, acting);
        }
        if is_synchronous && !moved.any() && coins_before.xor(batch.rng.mark()).is_zero() {
            // Every later round would be this one again.
            batch.give_up(Lanes::all());
        }
        if self.awake.keeps_track() {
            self.awake.advance(batch.misled);
        }
        Ok(())
    }

    /// Where a trial is replayed and is among those `acting`: its lane, and the states before it acts.
    #[inline(always)]
    fn follow<'a>(
        &self,
        rule: &impl Dynamics<V>,
        batch: &Batch<'a, V>,
        acting: Lanes<V>,
        sink: &Sink<'_>,
    ) -> Option<(usize, Snapshot<'a>)> {
        sink.trace.as_ref()?;
        let lane = (acting & self.block.asked()).first_trial()?;
        Some((lane, batch.snapshot(rule, lane)))
    }

    #[inline(always)]
    fn trace(
        &mut self,
        rule: &impl Dynamics<V>,
        (lane, before): (usize, Snapshot<'_>),
        sink: &mut Sink<'_>,
    ) {
        let (step, round) = self.metrics.progress_of(lane);
        for slot in self.awake.now.iter().map(|&slot| slot as usize) {
            if let Some(trace) = sink.trace.as_deref_mut().filter(|_| self.acts[slot].has(lane)) {
                trace.extend(before.move_of(rule.node(slot), rule.state(slot, lane), step, round));
            }
        }
    }

    /// Returns those of the trials in which some state changed.
    #[inline(always)]
    fn act(&mut self, rule: &mut impl Dynamics<V>, actors: usize, trials: Lanes<V>) -> Lanes<V> {
        rule.apply_together(&trials, &self.acts);
        let mut any_moved = Lanes::none();
        for &actor in &self.actors[..actors] {
            let slot = actor as usize;
            let moved = rule.apply(slot, trials & self.acts[slot]);
            self.metrics.add_move(slot, moved);
            any_moved |= moved;
            if self.awake.keeps_track() {
                self.awake.wake(&[actor]);
                self.awake.wake(if moved.any() { rule.neighbors(slot) } else { &[] });
            }
        }
        any_moved
    }
}
