//! The loop over batches and their steps, written once for every rule, daemon and back end.

use super::awake::Awake;
use super::daemon::Distributed;
use super::dynamics::{Dynamics, Slip, Stage, Turn};
use super::lanes::{BATCH, Lanes};
use super::metrics::{Metrics, Window};
use super::rng::LaneRng;
use super::simd::Vector;
use super::witness::Snapshot;
use crate::engine::{Job, Sink};
use crate::error::Result;
use crate::model::{Daemon, Fault};

/// Runs batches and measures them.
pub(super) struct Meter<V> {
    metrics: Metrics<V>,
    daemon: Distributed<V>,
    awake: Awake,
    /// The awake slots that are enabled in some trial.
    actors: Vec<u32>,
    /// By slot: the trials in which it is enabled, and after the daemon's turn picked.
    acts: Vec<Lanes<V>>,
}

/// A batch under way.
struct Batch<'a, V> {
    job: &'a Job<'a>,
    window: Window<V>,
    rng: LaneRng<V>,
    /// The trials that go on. It does not depend on the window, so neither do the coins.
    live: Lanes<V>,
    unrecovered: Lanes<V>,
    /// Whether this step is the round of the false message.
    misled: bool,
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
        rule: &impl Dynamics<V>,
    ) -> Result<()> {
        for slip in slips {
            let trials = match stage {
                _ if slip.stage != stage => continue,
                Stage::Action => self.live & slip.trials & acts[slip.slot],
                _ => self.live & slip.trials,
            };
            if let Some(trial) = (trials & self.window.lanes).first_trial() {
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
        let (awake, actors, acts) = Default::default();
        Self { metrics: Metrics::new(), daemon: Distributed::new(), awake, actors, acts }
    }

    #[inline(always)]
    pub(super) fn run(
        &mut self,
        rule: &mut impl Dynamics<V>,
        job: &Job<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let coins = job.scenario.key.text("packed");
        for number in job.trials.start / BATCH..job.trials.end.div_ceil(BATCH) {
            let mut batch = Batch {
                job,
                window: Window::new(number, &job.trials),
                rng: LaneRng::new(coins.number(number).bits()),
                live: Lanes::all(),
                unrecovered: Lanes::none(),
                misled: matches!(job.scenario.fault, Fault::Message { .. }),
            };
            rule.reset(&mut batch.rng);
            self.awake.begin(rule.slots(), rule.grows());
            self.metrics.begin();
            self.daemon.begin();
            self.fit(rule.slots());
            while self.step(rule, &mut batch, sink)? {}
            for slot in 0..rule.slots() {
                if self.metrics.has_moved(slot) {
                    self.metrics.add_changed(slot, rule.distance(slot));
                }
            }
            self.metrics.report(batch.unrecovered, &batch.window, job, sink);
        }
        Ok(())
    }

    #[inline(always)]
    fn fit(&mut self, slots: usize) {
        self.metrics.fit(slots);
        if self.acts.len() < slots {
            self.acts.resize(slots, Lanes::none());
            self.actors.resize(slots, 0);
        }
    }

    /// False when the trials that were asked for have ended.
    #[inline(always)]
    fn step(
        &mut self,
        rule: &mut impl Dynamics<V>,
        batch: &mut Batch<'_, V>,
        sink: &mut Sink<'_>,
    ) -> Result<bool> {
        let (job, coins_before) = (batch.job, batch.rng.mark());
        let (mut enabled, mut actors) = (Lanes::none(), 0);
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
        let is_last = is_synchronous && self.metrics.steps() == u64::from(job.max_rounds);
        let verdict = if batch.misled { None } else { rule.verdict() };
        let slips = rule.take_slips();
        if let Some(is_legitimate) = verdict {
            batch.meet(Stage::Goal, &slips, &[], rule)?;
            batch.live &= !is_legitimate;
            batch.give_up(Lanes::all_if(is_last));
        }
        batch.meet(Stage::Guard, &slips, &[], rule)?;
        match verdict {
            Some(_) => batch.give_up(!enabled),
            None => batch.live &= enabled,
        }

        let mut begins_round = Lanes::all();
        if is_last {
            batch.give_up(Lanes::all());
        } else if !is_synchronous {
            begins_round = !self.daemon.waiting(&self.awake.now, &self.acts);
            batch.give_up(self.metrics.with_rounds(job.max_rounds, begins_round));
        }
        if !(batch.live & batch.window.lanes).any() {
            return Ok(false);
        }
        if let Daemon::Distributed(probability) = job.scenario.setting.daemon {
            let (actors, trials) = (&self.actors[..actors], [batch.live, begins_round]);
            self.daemon.pick(probability, actors, &mut self.acts, trials, &mut batch.rng);
        }
        batch.meet(Stage::Action, &slips, &self.acts, rule)?;

        let holds_back = !is_synchronous || (enabled & !batch.live).any();
        let before = sink.trace.is_some().then(
            #[inline(always)]
            || batch.snapshot(rule, batch.window.trials.start),
        );
        let moved = self.act(rule, actors, holds_back.then_some(batch.live));
        if batch.misled {
            // A false message that changes no state takes no round.
            batch.live &= moved;
        }
        self.metrics.add_step(batch.live, (!is_synchronous).then_some(begins_round));
        if let Some((before, trace)) = before.zip(sink.trace.as_deref_mut()) {
            let trial = batch.window.trials.start;
            let (step, round) = (self.metrics.steps(), self.metrics.rounds_of(trial));
            for &slot in &self.actors[..actors] {
                let slot = slot as usize;
                if self.acts[slot].has(trial) {
                    trace.extend(before.move_of(
                        rule.node(slot),
                        rule.state(slot, trial),
                        step,
                        round,
                    ));
                }
            }
        }
        if is_synchronous && !moved.any() && coins_before.xor(batch.rng.mark()).is_zero() {
            // Every later round would be this one again.
            batch.give_up(Lanes::all());
        }
        if self.awake.keeps_track() {
            self.awake.advance(batch.misled);
        }
        batch.misled = false;
        Ok(true)
    }

    /// Returns the trials in which some state changed. With `only`, a slot acts just in those
    /// trials, and where it was picked.
    #[inline(always)]
    fn act(
        &mut self,
        rule: &mut impl Dynamics<V>,
        actors: usize,
        only: Option<Lanes<V>>,
    ) -> Lanes<V> {
        let mut any_moved = Lanes::none();
        for &actor in &self.actors[..actors] {
            let slot = actor as usize;
            if let Some(trials) = only {
                rule.limit_to(slot, trials & self.acts[slot]);
            }
            let moved = rule.apply(slot);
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
