//! The four algorithms on a batch of trials at a time.

use super::super::lanes::Lanes;
use super::super::rng::LaneRng;
use super::super::simd::Vector;
use super::PackedRule;
use super::binary::Binary;
use super::region::Region;
use crate::model::State;
use crate::model::builtin::acol;

/// A rule's part in [`Dynamics`](super::super::dynamics::Dynamics), which explains the methods.
pub(super) trait Steps<V: Vector> {
    fn reset(&mut self, rng: &mut LaneRng<V>);
    fn restart(&mut self, lanes: Lanes<V>);
    fn decide(&mut self, slot: usize, misled: bool, rng: &mut LaneRng<V>) -> Lanes<V>;
    #[inline(always)]
    fn take_stalled(&mut self) -> Lanes<V> {
        Lanes::none()
    }
    fn apply(&mut self, slot: usize, trials: Lanes<V>) -> Lanes<V>;
    #[inline(always)]
    fn surely_silent(&self) -> Lanes<V> {
        Lanes::none()
    }
    fn state(&self, slot: usize, trial: usize) -> State;
}

/// One slot's part in a round.
pub(super) struct Turn<'a, V> {
    pub(super) slot: usize,
    pub(super) misled: bool,
    pub(super) settled: &'a [Lanes<V>],
    /// Whether a draw may leave some trials unserved.
    pub(super) may_stall: bool,
    pub(super) rng: &'a mut LaneRng<V>,
}

/// The trials in which a slot's colour is below its limit, held by a neighbour, and held by a
/// settled one.
pub(super) struct Standing<V> {
    pub(super) in_palette: Lanes<V>,
    pub(super) occupied: Lanes<V>,
    pub(super) tabu: Lanes<V>,
}

/// A way to hold the colours of a region.
pub(super) trait Colors<V> {
    fn reset(&mut self, rng: &mut LaneRng<V>);
    fn restart(&mut self, lanes: Lanes<V>);
    /// Tells `choose` how the slot's colour stands. For the trials that it returns, sets aside a
    /// uniform colour of the palette that no `settled` neighbour has. Returns those that have none
    /// yet. If a draw may stall, what is set aside in the other trials stays.
    fn contest(
        &mut self,
        turn: Turn<'_, V>,
        choose: impl FnOnce(Standing<V>, &mut LaneRng<V>) -> Option<Lanes<V>>,
    ) -> Lanes<V>;
    /// These trials were given up, perhaps with a colour set aside that suits only them.
    #[inline(always)]
    fn discard(&mut self, _slot: usize, _trials: Lanes<V>) {}
    /// Drops the colour in `dropped`, takes the one set aside in `drawn`, and returns what changed.
    fn replace(&mut self, slot: usize, dropped: Lanes<V>, drawn: Lanes<V>) -> Lanes<V>;
    fn color(&self, slot: usize, trial: usize) -> Option<u32>;
}

/// What `decide` leaves for `apply`.
#[derive(Clone, Copy)]
struct Decided<V> {
    /// The trials in which the slot cannot keep what it holds.
    contested: Lanes<V>,
    /// Those of them in which it draws a colour, and those of these in which it has none yet.
    drawn: Lanes<V>,
    unserved: Lanes<V>,
}

/// Words for each slot, beside its colour.
pub(super) struct Words<V> {
    /// `final`, or being in.
    flags: Vec<Lanes<V>>,
    decided: Vec<Decided<V>>,
}

impl<V: Vector> Words<V> {
    pub(super) fn new() -> Self {
        Self { flags: Vec::new(), decided: Vec::new() }
    }

    #[inline(always)]
    fn sized(&mut self, region: &Region) -> (&mut [Lanes<V>], &mut [Decided<V>]) {
        self.flags.resize(region.slots.len(), Lanes::none());
        let none = Lanes::none();
        let blank = Decided { contested: none, drawn: none, unserved: none };
        self.decided.resize(region.slots.len(), blank);
        (&mut self.flags, &mut self.decided)
    }
}

/// Sets each slot's flag to the lowest bit of its state, which is `final` or being in.
#[inline(always)]
fn reset_flags<V: Vector>(region: &Region, flags: &mut [Lanes<V>], rng: &mut LaneRng<V>) {
    for (flag, slot) in flags.iter_mut().zip(&region.slots) {
        *flag = if region.is_arbitrary { rng.flip() } else { Lanes::all_if(slot.state & 1 == 1) };
    }
}

#[inline(always)]
fn restart_flags<V: Vector>(region: &Region, flags: &mut [Lanes<V>], lanes: Lanes<V>) {
    for (flag, slot) in flags.iter_mut().zip(&region.slots) {
        *flag = lanes.select(Lanes::all_if(slot.state & 1 == 1), *flag);
    }
}

pub(super) struct A1<'a, V> {
    region: &'a Region,
    is_in: &'a mut [Lanes<V>],
    switches: &'a mut [Decided<V>],
}

impl<'a, V: Vector> A1<'a, V> {
    #[inline(always)]
    pub(super) fn new(region: &'a Region, words: &'a mut Words<V>) -> Self {
        let (is_in, switches) = words.sized(region);
        Self { region, is_in, switches }
    }
}

impl<V: Vector> Steps<V> for A1<'_, V> {
    #[inline(always)]
    fn reset(&mut self, rng: &mut LaneRng<V>) {
        reset_flags(self.region, self.is_in, rng);
    }

    #[inline(always)]
    fn restart(&mut self, lanes: Lanes<V>) {
        restart_flags(self.region, self.is_in, lanes);
    }

    #[inline(always)]
    fn decide(&mut self, slot: usize, misled: bool, rng: &mut LaneRng<V>) -> Lanes<V> {
        let mut neighbor_is_in = Lanes::all_if(!self.region.shunned.get(slot).is_empty());
        for &other in self.region.links(slot, misled) {
            neighbor_is_in |= self.is_in[other as usize];
        }
        let leaves = self.is_in[slot] & neighbor_is_in;
        let may_join = !(self.is_in[slot] | neighbor_is_in);
        self.switches[slot].contested =
            if may_join.any() { leaves | may_join & rng.flip() } else { leaves };
        leaves | may_join
    }

    #[inline(always)]
    fn apply(&mut self, slot: usize, trials: Lanes<V>) -> Lanes<V> {
        let switches = self.switches[slot].contested & trials;
        self.is_in[slot] ^= switches;
        switches
    }

    #[inline(always)]
    fn state(&self, slot: usize, trial: usize) -> State {
        self.is_in[slot].has(trial).into()
    }
}

pub(super) struct A2<'a, V> {
    colors: Binary<'a, V>,
    switches: &'a mut [Decided<V>],
}

impl<'a, V: Vector> A2<'a, V> {
    #[inline(always)]
    pub(super) fn new(region: &Region, colors: Binary<'a, V>, words: &'a mut Words<V>) -> Self {
        Self { colors, switches: words.sized(region).1 }
    }
}

impl<V: Vector> Steps<V> for A2<'_, V> {
    #[inline(always)]
    fn reset(&mut self, rng: &mut LaneRng<V>) {
        self.colors.reset(rng);
    }

    #[inline(always)]
    fn restart(&mut self, lanes: Lanes<V>) {
        self.colors.restart(lanes);
    }

    #[inline(always)]
    fn decide(&mut self, slot: usize, misled: bool, rng: &mut LaneRng<V>) -> Lanes<V> {
        let wants_another = self.colors.set_aside_highest_free(slot, misled);
        if wants_another.any() {
            self.switches[slot].contested = wants_another & rng.flip();
        }
        wants_another
    }

    #[inline(always)]
    fn apply(&mut self, slot: usize, trials: Lanes<V>) -> Lanes<V> {
        let switches = self.switches[slot].contested & trials;
        self.colors.replace(slot, switches, switches)
    }

    #[inline(always)]
    fn state(&self, slot: usize, trial: usize) -> State {
        self.colors.color(slot, trial).unwrap_or_default().into()
    }
}

/// `a3` and `acol`, the rules that draw colours. To `a3`, every node is final at all times.
pub(super) struct Drawing<'a, V, C> {
    rule: PackedRule,
    region: &'a Region,
    colors: C,
    is_final: &'a mut [Lanes<V>],
    decided: &'a mut [Decided<V>],
    may_stall: bool,
    /// The trials that sit this step out, and those that sat out the last.
    stalled: Lanes<V>,
    resumed: Lanes<V>,
}

impl<'a, V: Vector, C> Drawing<'a, V, C> {
    #[inline(always)]
    pub(super) fn new(
        rule: PackedRule,
        may_stall: bool,
        region: &'a Region,
        colors: C,
        words: &'a mut Words<V>,
    ) -> Self {
        let ((is_final, decided), none) = (words.sized(region), Lanes::none());
        Self { rule, region, colors, is_final, decided, may_stall, stalled: none, resumed: none }
    }
}

impl<V: Vector, C: Colors<V>> Steps<V> for Drawing<'_, V, C> {
    #[inline(always)]
    fn reset(&mut self, rng: &mut LaneRng<V>) {
        self.colors.reset(rng);
        if self.rule.has_flag() {
            reset_flags(self.region, self.is_final, rng);
        } else {
            self.is_final.fill(Lanes::all());
        }
        self.resumed = Lanes::none();
    }

    #[inline(always)]
    fn restart(&mut self, lanes: Lanes<V>) {
        self.colors.restart(lanes);
        if self.rule.has_flag() {
            restart_flags(self.region, self.is_final, lanes);
        }
        for (slot, decided) in self.decided[..self.region.members].iter().enumerate() {
            self.colors.discard(slot, lanes & decided.contested);
        }
        self.resumed &= !lanes;
    }

    #[inline(always)]
    fn decide(&mut self, slot: usize, misled: bool, rng: &mut LaneRng<V>) -> Lanes<V> {
        let has_flag = self.rule.has_flag();
        let (is_final, mut contested, mut drawn) =
            (self.is_final[slot], Lanes::none(), Lanes::none());
        let (earlier, resumed) = (&self.decided[slot], &self.resumed);
        let unserved = self.colors.contest(
            Turn { slot, misled, settled: self.is_final, may_stall: self.may_stall, rng },
            #[inline(always)]
            |Standing { in_palette, occupied, tabu }, rng| {
                contested = tabu | occupied & !is_final;
                if has_flag {
                    contested |= !in_palette;
                }
                if !contested.any() {
                    return None;
                }
                // A new coin would favour tails, which never stalls.
                drawn = contested & resumed.select(earlier.drawn, rng.flip());
                Some(drawn & (earlier.unserved | !*resumed))
            },
        );
        self.decided[slot] = Decided { contested, drawn, unserved };
        self.stalled |= unserved;
        contested | !is_final
    }

    #[inline(always)]
    fn take_stalled(&mut self) -> Lanes<V> {
        self.resumed = std::mem::replace(&mut self.stalled, Lanes::none());
        self.resumed
    }

    #[inline(always)]
    fn apply(&mut self, slot: usize, trials: Lanes<V>) -> Lanes<V> {
        let Decided { contested, drawn, .. } = &self.decided[slot];
        let dropped = trials & *if self.rule.has_flag() { contested } else { drawn };
        let drawn = trials & *drawn;
        let mut moved = self.colors.replace(slot, dropped, drawn);
        if self.rule.has_flag() {
            // Whoever acts and keeps its colour becomes final.
            let turns = !(self.is_final[slot] ^ dropped) & trials;
            self.is_final[slot] ^= turns;
            moved |= turns;
        }
        moved
    }

    /// Of two neighbours with one colour, a round leaves at most one final.
    #[inline(always)]
    fn surely_silent(&self) -> Lanes<V> {
        let mut all_final = Lanes::all_if(self.rule.has_flag());
        for &is_final in &self.is_final[..self.region.members] {
            all_final &= is_final;
        }
        all_final
    }

    #[inline(always)]
    fn state(&self, slot: usize, trial: usize) -> State {
        let color = self.colors.color(slot, trial);
        match self.rule.has_flag() {
            true => acol::state(color, self.is_final[slot].has(trial)),
            false => color.unwrap_or_default().into(),
        }
    }
}
