//! The paper's four algorithms, written by hand for the kernel.

mod binary;
mod form;
mod one_hot;
mod palette;
mod region;
mod rules;

use self::binary::Binary;
pub(crate) use self::form::AUTO_ARBITRARY_NODES;
use self::form::PackedRule;
use self::one_hot::OneHot;
use self::region::Region;
use self::rules::{A1, A2, Drawing, Steps, Words};
use super::dynamics::{Dynamics, Turn};
use super::lanes::Lanes;
use super::meter::Meter;
use super::rng::LaneRng;
use super::simd::Vector;
use crate::engine::{Engine, Job, Sink};
use crate::error::Result;
use crate::graph::Node;
use crate::model::{Scenario, Setting, State};

/// What the kernel needs to know of a scenario, whatever the back end.
#[derive(Default)]
pub(super) struct Plan {
    rule: PackedRule,
    region: Region,
    is_one_hot: bool,
    one_hot: one_hot::Layout,
    binary: binary::Layout,
}

impl Plan {
    /// False if the rule has no packed form, or if `wanted` is `Auto` and the frontier is faster.
    pub(super) fn load(&mut self, scenario: &Scenario<'_>, wanted: Engine) -> bool {
        let Setting { graph, automaton, start, .. } = scenario.setting;
        let Some(rule) = automaton.traits.packed_form.and_then(PackedRule::named) else {
            return false;
        };
        let max_nodes = if wanted == Engine::Auto { rule.auto_limit(scenario) } else { usize::MAX };
        let is_unsettled = scenario.fault.has_site() && !start.restless().is_empty();
        if is_unsettled || !self.region.find(rule, scenario, max_nodes) {
            return false;
        }
        self.rule = rule;
        self.is_one_hot = rule.draws_colors() && self.one_hot.arrange(&self.region);
        if !self.is_one_hot && rule != PackedRule::A1 {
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
    binary: binary::Storage<V>,
}

impl<V: Vector> Storage<V> {
    pub(super) fn new() -> Self {
        let (one_hot, binary) = (one_hot::Storage::new(), binary::Storage::new());
        Self { words: Words::new(), one_hot, binary }
    }

    pub(super) fn run(
        &mut self,
        plan: &Plan,
        meter: &mut Meter<V>,
        job: &Job<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let (Self { words, one_hot, binary }, region) = (self, &plan.region);
        // Each use compiles a loop of its own, with the rule as a constant in it.
        macro_rules! run {
            ($steps:expr) => {
                V::enabled(
                    #[inline(always)]
                    || meter.run(&mut InRegion { region, steps: $steps }, job, sink),
                )
            };
        }
        macro_rules! run_drawing {
            ($rule:expr) => {
                if plan.is_one_hot {
                    run!(Drawing::new($rule, region, OneHot::new(&plan.one_hot, one_hot), words))
                } else {
                    run!(Drawing::new(
                        $rule,
                        region,
                        Binary::new(region, &plan.binary, binary),
                        words
                    ))
                }
            };
        }
        match plan.rule {
            PackedRule::A1 => run!(A1::new(region, words)),
            PackedRule::A2 => {
                run!(A2::new(region, Binary::new(region, &plan.binary, binary), words))
            }
            PackedRule::A3 => run_drawing!(PackedRule::A3),
            PackedRule::Acol => run_drawing!(PackedRule::Acol),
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
    fn decide(&mut self, slot: usize, turn: Turn<'_, V>) -> Lanes<V> {
        self.steps.decide(slot, turn.misled, turn.rng)
    }

    #[inline(always)]
    fn limit_to(&mut self, slot: usize, trials: Lanes<V>) {
        self.steps.limit_to(slot, trials);
    }

    #[inline(always)]
    fn apply(&mut self, slot: usize) -> Lanes<V> {
        self.steps.apply(slot)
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
