//! The paper's four algorithms, written by hand for the kernel.

mod binary;
mod drawing;
mod form;
mod one_hot;
mod palette;
mod region;
mod rules;
mod stalling;

use self::binary::Binary;
use self::drawing::Drawing;
pub(crate) use self::form::AUTO_ARBITRARY_NODES;
use self::form::PackedRule;
use self::one_hot::OneHot;
use self::region::Region;
use self::rules::{A1, A2, Words};
use self::stalling::Stalling;
use super::dynamics::Slots;
use super::meter::Meter;
use super::simd::Vector;
use crate::engine::{Engine, Job, Sink};
use crate::error::Result;
use crate::graph::Node;
use crate::model::{Scenario, Setting};

/// How the colours of a region are held.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Coding {
    Stalling,
    OneHot,
    #[default]
    Binary,
}

/// What the kernel needs to know of a scenario, whatever the back end.
#[derive(Default)]
pub(super) struct Plan {
    rule: PackedRule,
    region: Region,
    coding: Coding,
    one_hot: one_hot::Layout,
    stalling: stalling::Layout,
    binary: binary::Layout,
}

impl Plan {
    /// False if the rule has no packed form, or if `wanted` is `Auto` and the frontier is faster.
    pub(super) fn load(&mut self, scenario: &Scenario<'_>, wanted: Engine) -> bool {
        let Setting { automaton, start, .. } = scenario.setting;
        let Some(rule) = automaton.traits.packed_form.and_then(PackedRule::named) else {
            return false;
        };
        let max_nodes = if wanted == Engine::Auto { rule.auto_limit(scenario) } else { usize::MAX };
        let is_unsettled = scenario.fault.has_site() && !start.restless().is_empty();
        self.rule = rule;
        !is_unsettled && self.region.find(rule, scenario, max_nodes)
    }

    /// Chooses how the loaded region's colours are held.
    pub(super) fn arrange(&mut self, max_degree: u32, refills: bool) {
        self.coding = match self.rule.draws_colors() {
            true if refills && self.stalling.arrange(&self.region) => Coding::Stalling,
            true if self.one_hot.arrange(&self.region) => Coding::OneHot,
            _ => Coding::Binary,
        };
        if self.coding == Coding::Binary && self.rule != PackedRule::A1 {
            self.binary.arrange(self.rule, &self.region, max_degree);
        }
    }

    /// The nodes that may move.
    pub(super) fn members(&self) -> usize {
        self.region.members
    }
}

pub(super) struct Storage<V> {
    words: Words<V>,
    one_hot: one_hot::Storage<V>,
    stalling: stalling::Storage<V>,
    binary: binary::Storage<V>,
}

impl<V: Vector> Storage<V> {
    pub(super) fn new() -> Self {
        let (one_hot, stalling) = (one_hot::Storage::new(), stalling::Storage::new());
        Self { words: Words::new(), one_hot, stalling, binary: binary::Storage::new() }
    }

    pub(super) fn run(
        &mut self,
        plan: &Plan,
        meter: &mut Meter<V>,
        job: &Job<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let (Self { words, one_hot, stalling, binary }, region) = (self, &plan.region);
        // Each use compiles a loop of its own.
        macro_rules! run {
            ($rule:expr) => {
                V::enabled(
                    #[inline(always)]
                    || meter.run(&mut $rule, job, sink),
                )
            };
        }
        macro_rules! run_drawing {
            ($colors:expr) => {
                run!(Drawing::new(plan.rule, region, $colors, words))
            };
        }
        match (plan.rule, plan.coding) {
            (PackedRule::A1, _) => run!(A1::new(region, words)),
            (PackedRule::A2, _) => {
                run!(A2::new(region, Binary::new(region, &plan.binary, binary), words))
            }
            (_, Coding::OneHot) => run_drawing!(OneHot::new(&plan.one_hot, one_hot)),
            (_, Coding::Stalling) => {
                run!(Stalling::new(plan.rule, region, &plan.stalling, stalling))
            }
            (_, Coding::Binary) => run_drawing!(Binary::new(region, &plan.binary, binary)),
        }
    }
}

/// A rule whose slots are the members of a region.
trait InRegion {
    fn region(&self) -> &Region;
}

impl<R: InRegion> Slots for R {
    #[inline(always)]
    fn slots(&self) -> usize {
        self.region().members
    }

    #[inline(always)]
    fn neighbors(&self, slot: usize) -> &[u32] {
        self.region().links(slot, false)
    }

    #[inline(always)]
    fn node(&self, slot: usize) -> Node {
        self.region().slots[slot].node
    }

    #[inline(always)]
    fn distance(&mut self, slot: usize) -> u32 {
        self.region().slots[slot].distance
    }
}
