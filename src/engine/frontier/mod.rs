//! One trial at a time, visiting only the nodes whose neighbourhood changed. It runs any rule.

mod acol_start;
mod node_set;
mod repetition;
mod rounds;
mod steps;

use bitvec::vec::BitVec;

use self::node_set::NodeSet;
use self::repetition::Repetition;
use self::steps::Agenda;
use super::{Job, Sink};
use crate::error::Result;
use crate::graph::{Graph, Node};
use crate::model::{
    Automaton, Daemon, Distances, Fault, Move, Outcome, Scenario, Setting, Start, State, Tracker,
};
use crate::seed::{Key, Rng};

/// The rounds that an algorithm gets to stabilize from the blank state.
pub(crate) fn patience(graph: &Graph) -> u32 {
    graph.node_count().saturating_mul(20).saturating_add(10_000)
}

/// The first legitimate configuration after the blank one, or where patience runs out. It may draw
/// more from `rng` than it uses.
pub(crate) fn stabilize(
    graph: &Graph,
    automaton: &Automaton,
    daemon: Daemon,
    rng: &mut Rng,
) -> Result<Start> {
    match (daemon.random_namesake(), automaton.traits.packed_form) {
        (Daemon::Synchronous, Some(acol_start::FORM)) => {
            Start::legitimate(graph, automaton, acol_start::states(graph, rng))
        }
        (daemon, _) => stabilize_by_steps(graph, automaton, daemon, rng),
    }
}

fn stabilize_by_steps(
    graph: &Graph,
    automaton: &Automaton,
    daemon: Daemon,
    rng: &mut Rng,
) -> Result<Start> {
    let start = &Start::blank(graph, automaton);
    let setting = Setting { graph, automaton, start, daemon };
    let scenario =
        Scenario { key: Key::new(0), setting, repairs: Vec::new(), fault: Fault::Initial };
    // Where a fault may hit an unstable start, that must be the one at which patience runs out.
    let repetition = (!automaton.traits.may_start_unstable).then(Repetition::default);
    let mut frontier = Frontier { repetition, ..Frontier::default() };
    frontier.adopt(setting);
    graph.nodes().for_each(|node| frontier.next.insert(node));
    frontier.run_trial(&scenario, rng, patience(graph), None)?;
    let suspects = if daemon.is_synchronous() { frontier.awake } else { graph.nodes().collect() };
    Start::examined(graph, automaton, frontier.states, suspects)
}

#[derive(Default)]
pub(super) struct Frontier {
    /// A working copy of the start with this serial. Each trial undoes its own moves.
    serial: u64,
    states: Vec<State>,
    /// Follows `states`, where the algorithm has a goal of its own.
    tracker: Tracker,
    /// Ends a run early that can never recover, where its moves need not be counted.
    repetition: Option<Repetition>,
    agenda: Agenda,
    awake: Vec<Node>,
    next: NodeSet,
    /// Awake nodes that stayed, but may be enabled.
    hesitant: Vec<Node>,
    moves: Vec<(Node, State)>,
    has_moved: BitVec,
    /// The nodes that moved in this trial, with their state when it began.
    undo: Vec<(Node, State)>,
    buffer: Vec<State>,
}

impl Frontier {
    fn adopt(&mut self, Setting { graph, automaton, start, .. }: Setting<'_>) {
        if self.serial != start.serial() {
            self.serial = start.serial();
            start.states().clone_into(&mut self.states);
            self.next.resize(self.states.len());
            self.has_moved.resize(self.states.len(), false);
            if let Some(goal) = automaton.goal() {
                self.tracker = Tracker::new(goal, graph, |node| self.states[node as usize]);
            }
        }
    }

    /// Changes states outside a round.
    fn write(&mut self, setting: Setting<'_>, writes: impl Iterator<Item = (Node, State)> + Clone) {
        writes.clone().for_each(|(node, state)| self.states[node as usize] = state);
        if setting.automaton.goal().is_some() {
            writes.for_each(|(node, _)| self.next.insert_with_neighbors(setting.graph, node));
            self.wake(setting);
        }
    }

    /// Makes the nodes in `next` the awake ones. They include all whose view has changed.
    fn wake(&mut self, setting: Setting<'_>) {
        self.next.drain_into(&mut self.awake);
        if let Some(goal) = setting.automaton.goal() {
            for &node in &self.awake {
                self.tracker.update(goal, &setting.view(node, &self.states, &mut self.buffer));
            }
        }
    }

    pub(super) fn run(&mut self, job: &Job<'_>, sink: &mut Sink<'_>) -> Result<()> {
        let (scenario, fault, setting) = (job.scenario, &job.scenario.fault, job.scenario.setting);
        let Setting { graph, automaton, start, .. } = setting;
        self.adopt(setting);
        let edits = scenario.repairs.iter().chain(fault.writes()).copied();
        self.write(setting, edits.clone());
        let mut distances = Distances::new(fault);
        let coins = scenario.key.text("frontier");

        for trial in job.trials.clone() {
            let mut rng = coins.number(trial).rng();
            if *fault == Fault::Arbitrary {
                self.serial = 0;
                let draw = |node| automaton.uniform(graph.neighbors(node), &mut rng);
                self.states.splice(.., graph.nodes().map(draw));
                graph.nodes().for_each(|node| self.next.insert(node));
            }
            fault.false_states().for_each(|(node, _)| self.next.insert_with_neighbors(graph, node));
            let ran = self.run_trial(scenario, &mut rng, job.max_rounds, sink.trace.as_deref_mut());
            // A trial that ends in an error has not undone its moves.
            let mut outcome = ran.inspect_err(|_| *self = Self::default())?;
            let mut undo = std::mem::take(&mut self.undo);
            if *fault != Fault::Arbitrary {
                self.write(setting, undo.iter().copied());
            }
            outcome.changed = undo.len() as u32;
            for (node, _) in undo.drain(..) {
                self.has_moved.set(node as usize, false);
                outcome.radius = outcome.radius.max(distances.to(graph, node));
            }
            self.undo = undo;
            sink.record(trial, outcome);
        }
        self.write(setting, edits.map(|(node, _)| (node, start.states()[node as usize])));
        Ok(())
    }

    /// Runs from the nodes in `next` until the configuration is legitimate.
    fn run_trial(
        &mut self,
        scenario: &Scenario<'_>,
        rng: &mut Rng,
        max_rounds: u32,
        trace: Option<&mut Vec<Move>>,
    ) -> Result<Outcome> {
        match scenario.setting.daemon {
            Daemon::Synchronous => self.run_rounds(scenario, rng, max_rounds, trace),
            _ => self.run_steps(scenario, rng, max_rounds, trace),
        }
    }

    /// Adds to `next` the nodes that may be enabled although the fault is far away.
    fn stir(&mut self, scenario: &Scenario<'_>) {
        let Setting { graph, start, .. } = scenario.setting;
        start.restless().iter().for_each(|&node| self.next.insert(node));
        scenario.unsettled().for_each(|node| self.next.insert_with_neighbors(graph, node));
    }

    fn make_moves(&mut self, graph: &Graph) {
        for &(node, to) in &self.moves {
            let from = std::mem::replace(&mut self.states[node as usize], to);
            if !self.has_moved.replace(node as usize, true) {
                self.undo.push((node, from));
            }
            self.next.insert_with_neighbors(graph, node);
        }
    }
}
