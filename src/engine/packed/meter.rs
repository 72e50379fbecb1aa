//! The loop over blocks and their steps, written once for every rule, daemon and back end.

use super::awake::Awake;
use super::block::{Block, block_of};
use super::daemon::Distributed;
use super::dynamics::{Dynamics, Slip, Stage, Turn};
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

/// The most rounds of waiting that are passed after a step. More cost more than they save.
const IDLE_ROUNDS: u32 = 2;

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

/// The trials under way, one in each lane.
struct Batch<'a, V> {
    job: &'a Job<'a>,
    rng: LaneRng<V>,
    /// The trials that go on. It does not depend on which were asked for, so neither do the coins.
    live: Lanes<V>,
    /// When none of these goes on, the lanes are collected.
    awaited: Lanes<V>,
    unrecovered: Lanes<V>,
    /// Whether this step is the round of the false message.
    misled: bool,
    /// Whether few lanes get new trials, so that the slowest trials set the pace.
    is_ending: bool,
}

impl<'a, V: Vector> Batch<'a, V> {
    #[inline(always)]
    fn give_up(&mut self, trials: Lanes<V>) {
        self.unrecovered |= self.live & trials;
        self.live &= !trials;
    }

    /// Ends the trials that meet an error at this stage, and the job if one of them was asked for.
    /// `acts` tells where a slot gets to its action.
    #[inline(always)]
    fn meet(
        &mut self,
        stage: Stage,
        slips: &[Slip<V>],
        acts: &[Lanes<V>],
        (rule, block): (&impl Dynamics<V>, &Block<V>),
    ) -> Result<()> {
        for slip in slips {
            let trials = match stage {
                _ if slip.stage != stage => continue,
                Stage::Action => self.live & slip.trials & acts[slip.slot],
                _ => self.live & slip.trials,
            };
            if let Some(trial) = (trials & block.asked()).first_trial() {
                let node = if stage == Stage::Goal { 0 } else { rule.node(slip.slot) };
                return Err(self.snapshot(rule, trial).explain(stage, node, slip.may_be_size));
            }
            self.live &= !trials;
        }
        Ok(())
    }

    #[inline(always)]
    fn snapshot(&self, rule: &impl Dynamics<V>, trial: usize) -> Snapshot<'a> {
        let mut snapshot = Snapshot::new(self.job.scenario, self.misled);
        for slot in 0..rule.slots() {
            snapshot.set(rule.node(slot), rule.state(slot, trial));
        }
        snapshot
    }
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
            is_ending: !refills,
        };
        rule.reset(&mut batch.rng);
        self.awake.begin(rule.slots(), rule.grows(), refills);
        self.metrics.begin();
        self.outcomes.clear();
        self.daemon.begin();
        self.fit(rule.slots());

        // Only new trials read the false message, and the others are parked meanwhile.
        let (mut steps_left, mut parked) = (STEPS_PER_REFILL, Lanes::none());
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
            batch.is_ending = fresh.count() < BATCH / 4;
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
        for &slot in &self.awake.now {
            let turn = Turn { misled: batch.misled, live: batch.live, rng: &mut batch.rng };
            let trials = rule.decide(slot as usize, turn);
            (self.acts[slot as usize], self.actors[actors]) = (trials, slot);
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

        let (mut acting, mut traced) = (batch.live & !stalled, None);
        if sink.trace.is_some()
            && let Some(lane) = (acting & self.block.asked()).first_trial()
        {
            traced = Some((lane, batch.snapshot(rule, lane)));
        }
        let moved = self.act(rule, actors, acting);
        if batch.misled {
            // A false message that changes no state takes no round.
            (batch.live, acting) = (moved, moved);
        } else if is_synchronous && !self.awake.keeps_track() {
            batch.live &= !(acting & rule.surely_silent());
        }
        self.metrics.add_step(acting, begins_round);
        if let Some(((lane, before), trace)) = traced.zip(sink.trace.as_deref_mut())
            && acting.has(lane)
        {
            let (step, round) = self.metrics.progress_of(lane);
            for &slot in &self.actors[..actors] {
                let slot = slot as usize;
                if self.acts[slot].has(lane) {
                    let (node, to) = (rule.node(slot), rule.state(slot, lane));
                    trace.extend(before.move_of(node, to, step, round));
                }
            }
        }
        if batch.is_ending && is_synchronous && !batch.misled {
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

    /// A trial is long mostly because its last node waits for heads. Those rounds need no step.
    #[inline(always)]
    fn pass_idle_rounds(
        &mut self,
        rule: &mut impl Dynamics<V>,
        batch: &mut Batch<'_, V>,
        acted: Lanes<V>,
    ) {
        let Some(waiting) = rule.waiting_for_heads() else { return };
        if self.metrics.may_reach(batch.job.max_rounds.saturating_sub(IDLE_ROUNDS)) {
            return;
        }
        let waiting = (waiting & acted).without_twins();
        let mut tails = waiting;
        for _ in 0..IDLE_ROUNDS {
            tails &= batch.rng.flip_for_singles();
            self.metrics.add_step(tails, None);
        }
        rule.grant_heads(waiting ^ tails);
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
