//! The bit-packed engine: one bit for each trial, so one word holds a batch of 1,024 lanes.
//!
//! The batch size, the blocks and the order of random words are fixed, so every back end gives the
//! same rows.

mod awake;
mod block;
mod builtin;
mod compiled;
mod compiler;
mod counter;
mod daemon;
mod draws;
mod dynamics;
mod kernel;
mod lanes;
mod meter;
mod metrics;
mod outcomes;
mod rank_tree;
mod rng;
mod simd;
mod witness;

pub(crate) use block::BLOCK;
pub(crate) use builtin::AUTO_ARBITRARY_NODES;
pub(crate) use compiled::{listing, open_bytes};
pub(crate) use lanes::BATCH;
pub(crate) use simd::Backend;

use super::{Engine, Job, Sink};
use crate::error::Result;
use crate::model::{Daemon, Fault, Scenario};
use crate::seed::Stream;

/// Under `auto`, a distributed daemon that picks more rarely than this goes to the frontier engine.
/// A step costs the kernel every enabled node, and that engine only the picked ones.
const AUTO_LEAST_PROBABILITY: f64 = 0.01;

/// In a region up to this size lanes are refilled. In a larger one, trials differ less in length, and
/// the nodes that lie still in all of them cost nothing.
const MAX_REFILLED_MEMBERS: usize = 16;

/// Whether the kernel has this daemon.
pub(crate) fn packs(daemon: Daemon) -> bool {
    matches!(daemon, Daemon::Synchronous | Daemon::Distributed(_))
}

#[derive(Clone, Copy, Default)]
enum Form {
    #[default]
    Builtin,
    Compiled,
}

/// What the kernel needs to know of a scenario, whatever the back end.
#[derive(Default)]
struct Plans {
    loaded: Form,
    refills: bool,
    builtin: builtin::Plan,
    compiled: compiled::Plan,
}

pub(super) struct Packed {
    stream: Stream,
    plans: Plans,
    kernel: Box<dyn kernel::Kernel>,
}

impl Packed {
    pub(super) fn new(stream: Stream, backend: Backend) -> Self {
        Self { stream, plans: Plans::default(), kernel: backend.kernel() }
    }

    /// False if the kernel cannot run it, or if `wanted` is `Auto` and the frontier is faster.
    pub(super) fn load(&mut self, scenario: &Scenario<'_>, wanted: Engine) -> bool {
        let (plans, daemon) = (&mut self.plans, scenario.setting.daemon);
        let is_rare = matches!(daemon, Daemon::Distributed(p) if p < AUTO_LEAST_PROBABILITY);
        if !packs(daemon) || is_rare && wanted == Engine::Auto {
            return false;
        }
        let is_loaded = if scenario.setting.automaton.machine().is_some() {
            plans.loaded = Form::Compiled;
            plans.compiled.load(scenario, wanted)
        } else {
            plans.loaded = Form::Builtin;
            plans.builtin.load(scenario, wanted)
        };
        if !is_loaded {
            return false;
        }
        let can_restart = match scenario.fault {
            Fault::Memory(_) => true,
            // The other lanes wait during a false message, and a daemon's rounds cannot.
            Fault::Message { .. } => daemon.is_synchronous(),
            Fault::Arbitrary | Fault::Initial => false,
        };
        self.plans.refills = self.stream >= Stream::SECOND
            && can_restart
            && self.members().is_some_and(|members| members <= MAX_REFILLED_MEMBERS);
        if let Form::Builtin = self.plans.loaded {
            self.plans.builtin.arrange(scenario.setting.graph.max_degree(), self.plans.refills);
        }
        true
    }

    /// The nodes that may move in the loaded scenario, if they are known.
    pub(super) fn members(&self) -> Option<usize> {
        match self.plans.loaded {
            Form::Builtin => Some(self.plans.builtin.members()),
            Form::Compiled => self.plans.compiled.members(),
        }
    }

    /// A number of the loaded scenario's trials that takes little time, and wastes none.
    pub(super) fn small_piece(&self) -> u64 {
        match self.plans.refills {
            true => 2 * BLOCK,
            false => self.members().map_or(1, |members| (64 / members as u64).max(1)) * BATCH,
        }
    }

    pub(super) fn run(&mut self, job: &Job<'_>, sink: &mut Sink<'_>) -> Result<()> {
        self.kernel.run(&mut self.plans, job, sink)
    }
}
