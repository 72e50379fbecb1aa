//! Rule files on the kernel.
//!
//! Where the `closure` finds that only a few nodes can move, each gets a program of its own, with
//! the others as constants. Otherwise the region is open: nodes join it as a batch reaches them, and
//! run programs from the `library` that suit any states.

mod baseline;
mod cast;
mod closure;
mod interpreter;
mod library;
mod listing;
mod pick;
mod running;
mod totals;

use self::baseline::Baseline;
use self::cast::Cast;
use self::closure::Closure;
use self::library::Library;
pub(crate) use self::library::open_bytes;
pub(crate) use self::listing::listing;
pub(super) use self::running::Storage;
use super::compiler::Compiler;
use crate::engine::Engine;
use crate::graph::Node;
use crate::model::guarded::Machine;
use crate::model::{Fault, Scenario, Setting};

fn machine_of(setting: Setting<'_>) -> &Machine {
    setting.automaton.machine().expect("only rule files are compiled")
}

/// What the kernel needs to know of a scenario, whatever the back end.
#[derive(Default)]
pub(super) struct Plan {
    is_closed: bool,
    cast: Cast,
    compiler: Compiler,
    closure: Closure,
    library: Library,
    baseline: Baseline,
}

impl Plan {
    /// False if `wanted` is `Auto`, and the frontier engine suits the scenario better.
    pub(super) fn load(&mut self, scenario: &Scenario<'_>, wanted: Engine) -> bool {
        let Self { cast, compiler, closure, library, baseline, .. } = self;
        library.adopt(scenario.setting);
        baseline.adopt(scenario);
        self.is_closed = closure.find(scenario, cast, compiler, baseline);
        self.is_closed || wanted != Engine::Auto || library.pays(scenario.setting, compiler)
    }

    /// The nodes that may move, unless the region is open.
    pub(super) fn members(&self) -> Option<usize> {
        self.is_closed.then_some(self.cast.members.len())
    }

    /// Begins an open region anew, with the nodes that may be enabled in the first step. Their
    /// order steers the coins, so no batch may inherit it from another.
    fn open(&mut self, scenario: &Scenario<'_>) {
        let (Setting { graph, start, .. }, fault) = (scenario.setting, &scenario.fault);
        self.cast.clear(scenario);
        for &(node, state) in fault.writes() {
            self.cast.admit(node, state, self.library.shape(scenario.setting, node));
        }
        for (node, _) in fault.false_states() {
            self.reach(scenario, &[node]);
            self.reach(scenario, graph.neighbors(node));
        }
        self.reach(scenario, start.restless());
        if *fault == Fault::Arbitrary {
            graph.nodes().for_each(|node| self.reach(scenario, &[node]));
        }
        self.cast.place(fault);
    }

    fn reach(&mut self, scenario: &Scenario<'_>, nodes: &[Node]) {
        for &node in nodes {
            if self.cast.slot(node).is_none() {
                let shape = self.library.shape(scenario.setting, node);
                self.cast.admit(node, scenario.state_before_fault(node), shape);
            }
        }
    }

    /// Gives a member of an open region its program, and so lets its neighbours in.
    fn engage(&mut self, scenario: &Scenario<'_>, slot: usize) {
        let node = self.cast.members[slot].node;
        self.reach(scenario, scenario.setting.graph.neighbors(node));
        self.cast.place(&scenario.fault);
        let program = self.library.step(scenario.setting, node, &mut self.compiler);
        self.cast.assign(scenario, slot, program, &self.baseline);
    }
}
