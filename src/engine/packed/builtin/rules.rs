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
pub(super) trait Steps<V> {
    fn reset(&mut self, rng: &mut LaneRng<V>);
    fn decide(&mut self, slot: usize, misled: bool, rng: &mut LaneRng<V>) -> Lanes<V>;
    fn limit_to(&mut self, slot: usize, trials: Lanes<V>);
    fn apply(&mut self, slot: usize) -> Lanes<V>;
    fn state(&self, slot: usize, trial: usize) -> State;
}

/// One slot's part in a round.
pub(super) struct Turn<'a, V> {
    pub(super) slot: usize,
    pub(super) misled: bool,
    pub(super) settled: &'a [Lanes<V>],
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
    /// Tells `choose` how the slot's colour stands. For the trials that it returns, sets aside a
    /// uniform colour of the palette that no `settled` neighbour has.
    fn contest(
        &mut self,
        turn: Turn<'_, V>,
        choose: impl FnOnce(Standing<V>, &mut LaneRng<V>) -> Option<Lanes<V>>,
    );
    /// Forgets the colour that was set aside in these trials.
    #[inline(always)]
    fn put_back(&mut self, _slot: usize, _trials: Lanes<V>) {}
    /// Drops the colour in `dropped`, takes the one set aside in `drawn`, and returns what changed.
    fn replace(&mut self, slot: usize, dropped: Lanes<V>, drawn: Lanes<V>) -> Lanes<V>;
    fn color(&self, slot: usize, trial: usize) -> Option<u32>;
}

/// What `decide` leaves for `apply`.
type Decided<V> = [Lanes<V>; 3];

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
        self.decided.resize(region.slots.len(), [Lanes::none(); 3]);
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
    fn decide(&mut self, slot: usize, misled: bool, rng: &mut LaneRng<V>) -> Lanes<V> {
        let mut neighbor_is_in = Lanes::all_if(!self.region.shunned.get(slot).is_empty());
        for &other in self.region.links(slot, misled) {
            neighbor_is_in |= self.is_in[other as usize];
        }
        let leaves = self.is_in[slot] & neighbor_is_in;
        let may_join = !(self.is_in[slot] | neighbor_is_in);
        self.switches[slot][0] =
            if may_join.any() { leaves | may_join & rng.flip() } else { leaves };
        leaves | may_join
    }

    #[inline(always)]
    fn limit_to(&mut self, slot: usize, trials: Lanes<V>) {
        self.switches[slot][0] &= trials;
    }

    #[inline(always)]
    fn apply(&mut self, slot: usize) -> Lanes<V> {
        self.is_in[slot] ^= self.switches[slot][0];
        self.switches[slot][0]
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
    fn decide(&mut self, slot: usize, misled: bool, rng: &mut LaneRng<V>) -> Lanes<V> {
        let wants_another = self.colors.set_aside_highest_free(slot, misled);
        if wants_another.any() {
            self.switches[slot][0] = wants_another & rng.flip();
        }
        wants_another
    }

    #[inline(always)]
    fn limit_to(&mut self, slot: usize, trials: Lanes<V>) {
        self.switches[slot][0] &= trials;
    }

    #[inline(always)]
    fn apply(&mut self, slot: usize) -> Lanes<V> {
        self.colors.replace(slot, self.switches[slot][0], self.switches[slot][0])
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
    /// The trials in which the colour is dropped, those of them in which a new one is drawn, and
    /// those in which the node becomes final.
    decided: &'a mut [Decided<V>],
}

impl<'a, V: Vector, C> Drawing<'a, V, C> {
    /// With a constant `rule`, the other rule's code is compiled away.
    #[inline(always)]
    pub(super) fn new(
        rule: PackedRule,
        region: &'a Region,
        colors: C,
        words: &'a mut Words<V>,
    ) -> Self {
        let (is_final, decided) = words.sized(region);
        Self { rule, region, colors, is_final, decided }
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
    }

    #[inline(always)]
    fn decide(&mut self, slot: usize, misled: bool, rng: &mut LaneRng<V>) -> Lanes<V> {
        let has_flag = self.rule.has_flag();
        let (is_final, mut contested, mut drawn) =
            (self.is_final[slot], Lanes::none(), Lanes::none());
        self.colors.contest(
            Turn { slot, misled, settled: self.is_final, rng },
            #[inline(always)]
            |Standing { in_palette, occupied, tabu }, rng| {
                contested = tabu | occupied & !is_final;
                if has_flag {
                    contested |= !in_palette;
                }
                if !contested.any() {
                    return None;
                }
                drawn = contested & rng.flip();
                Some(drawn)
            },
        );
        let dropped = if has_flag { contested } else { drawn };
        self.decided[slot] = [dropped, drawn, !contested & !is_final];
        contested | !is_final
    }

    #[inline(always)]
    fn limit_to(&mut self, slot: usize, trials: Lanes<V>) {
        self.colors.put_back(slot, !trials);
        for decided in &mut self.decided[slot] {
            *decided &= trials;
        }
    }

    #[inline(always)]
    fn apply(&mut self, slot: usize) -> Lanes<V> {
        let [dropped, drawn, settles] = self.decided[slot];
        let mut moved = self.colors.replace(slot, dropped, drawn);
        if self.rule.has_flag() {
            let turns = self.is_final[slot] & dropped | settles;
            self.is_final[slot] ^= turns;
            moved |= turns;
        }
        moved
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
