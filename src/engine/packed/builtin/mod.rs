//! The paper's four algorithms, written by hand for the kernel.

mod binary;
mod form;
mod one_hot;
mod palette;
mod region;
mod rules;
mod two_hot;

use self::binary::Binary;
pub(crate) use self::form::AUTO_ARBITRARY_NODES;
use self::form::PackedRule;
use self::one_hot::OneHot;
use self::region::Region;
use self::rules::{A1, A2, Drawing, Steps, Words};
use self::two_hot::TwoHot;
use super::MAX_REFILLED_MEMBERS;
use super::dynamics::{Dynamics, Turn};
use super::lanes::Lanes;
use super::meter::Meter;
use super::rng::LaneRng;
use super::simd::Vector;
use crate::engine::{Engine, Job, Sink};
use crate::error::Result;
use crate::graph::Node;
use crate::model::{Fault, Scenario, Setting, State};
use crate::seed::Stream;

/// How the colours of a region are held.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Coding {
    OneHot,
    TwoHot,
    #[default]
    Binary,
}

/// What the kernel needs to know of a scenario, whatever the back end.
#[derive(Default)]
pub(super) struct Plan {
    rule: PackedRule,
    region: Region,
    coding: Coding,
    /// Whether a trial whose draw is rejected sits the step out, and does not hold up the others.
    may_stall: bool,
    one_hot: one_hot::Layout,
    two_hot: two_hot::Layout,
    binary: binary::Layout,
}

impl Plan {
    /// False if the rule has no packed form, or if `wanted` is `Auto` and the frontier is faster.
    pub(super) fn load(&mut self, scenario: &Scenario<'_>, wanted: Engine, stream: Stream) -> bool {
        let Setting { graph, automaton, start, daemon } = scenario.setting;
        let Some(rule) = automaton.traits.packed_form.and_then(PackedRule::named) else {
            return false;
        };
        let max_nodes = if wanted == Engine::Auto { rule.auto_limit(scenario) } else { usize::MAX };
        let is_unsettled = scenario.fault.has_site() && !start.restless().is_empty();
        if is_unsettled || !self.region.find(rule, scenario, max_nodes) {
            return false;
        }
        self.rule = rule;
        let is_small = stream >= Stream::SECOND && self.region.members <= MAX_REFILLED_MEMBERS;
        // The next step must find a stalled trial as this one did: no message, and no daemon's pick.
        self.may_stall =
            is_small && daemon.is_synchronous() && matches!(scenario.fault, Fault::Memory(_));
        self.coding = match rule.draws_colors() {
            true if self.one_hot.arrange(&self.region) => Coding::OneHot,
            true if is_small && self.two_hot.arrange(&self.region) => Coding::TwoHot,
            _ => Coding::Binary,
        };
        if self.coding == Coding::Binary && rule != PackedRule::A1 {
            self.binary.arrange(rule, &self.region, graph.max_degree());
        }
        true
    }

    /// The nodes that may move.
    pub(super) fn members(&self) -> usize {
        self.region.members
    }
}

pub(super) struct Storage<V> {
    words: Words<V>,
    one_hot: one_hot::Storage<V>,
    two_hot: two_hot::Storage<V>,
    binary: binary::Storage<V>,
}

impl<V: Vector> Storage<V> {
    pub(super) fn new() -> Self {
        let (one_hot, two_hot) = (one_hot::Storage::new(), two_hot::Storage::new());
        Self { words: Words::new(), one_hot, two_hot, binary: binary::Storage::new() }
    }

    pub(super) fn run(
        &mut self,
        plan: &Plan,
        meter: &mut Meter<V>,
        job: &Job<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let (Self { words, one_hot, two_hot, binary }, region) = (self, &plan.region);
        // Each use compiles a loop of its own.
        macro_rules! run {
            ($steps:expr) => {
                V::enabled(
                    #[inline(always)]
                    || meter.run(&mut InRegion { region, steps: $steps }, job, sink),
                )
            };
        }
        macro_rules! run_drawing {
            ($colors:expr) => {
                run!(Drawing::new(plan.rule, plan.may_stall, region, $colors, words))
            };
        }
        match (plan.rule, plan.coding) {
            (PackedRule::A1, _) => run!(A1::new(region, words)),
            (PackedRule::A2, _) => {
                run!(A2::new(region, Binary::new(region, &plan.binary, binary), words))
            }
            (_, Coding::OneHot) => run_drawing!(OneHot::new(&plan.one_hot, one_hot)),
            (_, Coding::TwoHot) => run_drawing!(TwoHot::new(&plan.two_hot, two_hot)),
            (_, Coding::Binary) => run_drawing!(Binary::new(region, &plan.binary, binary)),
        }
    }
}

struct InRegion<'a, S> {
    region: &'a Region,
    steps: S,
}

impl<V: Vector, S: Steps<V>> Dynamics<V> for InRegion<'_, S> {
    #[inline(always)]
    fn reset(&mut self, rng: &mut LaneRng<V>) {
        self.steps.reset(rng);
    }

    #[inline(always)]
    fn restart(&mut self, lanes: Lanes<V>) {
        self.steps.restart(lanes);
    }

    #[inline(always)]
    fn decide(&mut self, slot: usize, turn: Turn<'_, V>) -> Lanes<V> {
        self.steps.decide(slot, turn.misled, turn.rng)
    }

    #[inline(always)]
    fn take_stalled(&mut self) -> Lanes<V> {
        self.steps.take_stalled()
    }

    #[inline(always)]
    fn apply(&mut self, slot: usize, trials: Lanes<V>) -> Lanes<V> {
        self.steps.apply(slot, trials)
    }

    #[inline(always)]
    fn surely_silent(&self) -> Lanes<V> {
        self.steps.surely_silent()
    }

    #[inline(always)]
    fn state(&self, slot: usize, trial: usize) -> State {
        self.steps.state(slot, trial)
    }

    #[inline(always)]
    fn slots(&self) -> usize {
        self.region.members
    }

    #[inline(always)]
    fn neighbors(&self, slot: usize) -> &[u32] {
        self.region.links(slot, false)
    }

    #[inline(always)]
    fn node(&self, slot: usize) -> Node {
        self.region.slots[slot].node
    }

    #[inline(always)]
    fn distance(&mut self, slot: usize) -> u32 {
        self.region.slots[slot].distance
    }
}
