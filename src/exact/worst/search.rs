//! Seeded hill climbing over the false state and the silent configuration around a few sites.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rayon::prelude::*;

use super::case::single_fault;
use super::{Case, Problem, Sampling};
use crate::engine::{BATCH, Engine, Simulator, Tally, stabilize};
use crate::exact::{Estimate, recovery};
use crate::graph::Node;
use crate::graph::independent::IndependentDegrees;
use crate::model::{Algorithm, Builtin, FaultKind, FaultSpec, Scenario, Setting, State, Value};
use crate::seed::{Key, Rng};

/// Climbs from the nodes of highest independent degree, of highest degree, and from random ones.
const SITES: [usize; 3] = [5, 2, 5];
const STEPS: u64 = 600;
/// A candidate is solved while chains stay under this limit, and simulated after that.
const MAX_STATES: usize = 200;
/// A climb stops when it has simulated this many times the work of one score.
const MAX_SCORES: u64 = 400;

/// The worst case found. `None` if the rule does not fall silent, or no node can take the fault.
pub(super) fn climb(problem: Problem<'_>, sampling: Sampling) -> Option<Case> {
    let Problem { graph, automaton, kind } = problem;
    let start = stabilize(graph, automaton, &mut sampling.key.text("start").rng());
    if !start.restless().is_empty() || automaton.domain_size() < 2 {
        return None;
    }
    let (setting, degrees) =
        (Setting { graph, automaton, start: &start }, IndependentDegrees::of(graph));
    let climb_from = |(number, site): (usize, Node)| {
        let key = sampling.key.text("climb").number(number as u64);
        let mut gauge = Gauge::new(problem, sampling);
        let top = Climber { gauge: &mut gauge, kind, key }.run(setting, site, &degrees)?;
        // Measured anew, so that a lucky score does not win.
        let finalist = Scenario { key: key.text("final"), ..top };
        Some((gauge.score(&finalist, 10), finalist))
    };
    let sites = sites(problem, &degrees, &mut sampling.key.text("sites").rng());
    let finalists: Vec<_> = sites.into_par_iter().enumerate().filter_map(climb_from).collect();
    Case::of(&finalists.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?.1)
}

fn sites(problem: Problem<'_>, degrees: &IndependentDegrees, rng: &mut Rng) -> Vec<Node> {
    let graph = problem.graph;
    let mut nodes: Vec<Node> = graph.nodes().filter(|&node| graph.degree(node) > 0).collect();
    if nodes.is_empty() {
        return Vec::from_iter((problem.kind != FaultKind::Unicast).then_some(0));
    }
    let mut sites: Vec<Node> = (0..SITES[2]).map(|_| rng.pick(&nodes)).collect();
    // Among equals the sparser node comes first: small palettes make for more collisions.
    nodes.sort_by_key(|&node| (Reverse(degrees.at(node).found), graph.degree(node)));
    sites.extend(nodes.iter().take(SITES[0]));
    nodes.sort_by_key(|&node| Reverse(graph.degree(node)));
    sites.extend(nodes.iter().take(SITES[1]));
    sites
}

/// Measures E[rounds] at a cost that is counted in moves, so that no clock steers the search.
pub(super) struct Gauge {
    simulator: Simulator,
    max_rounds: u32,
    solves: bool,
    /// The fewest trials of a score, and the work that it is worth.
    batch: u64,
    work_per_score: u64,
    work: u64,
}

impl Gauge {
    pub(super) fn new(problem: Problem<'_>, sampling: Sampling) -> Self {
        let (engine, batch, work_per_score) = match problem.automaton.builtin() {
            None | Some(Builtin::A2) => (Engine::Frontier, 64, 8_000),
            Some(_) => (Engine::Auto, BATCH, 500_000),
        };
        let Sampling { backend, max_rounds, .. } = sampling;
        let simulator = Simulator::new(engine, backend, max_rounds);
        Self { simulator, max_rounds, solves: true, batch, work_per_score, work: 0 }
    }

    /// A pilot fixes the number of trials and is then dropped, so that no outcome decides when to stop.
    pub(super) fn sample(&mut self, scenario: &Scenario<'_>, effort: u64) -> Tally {
        let work = |tally: &Tally| {
            tally.moves + tally.counts().map(|(rounds, n)| u64::from(rounds + 1) * n).sum::<u64>()
        };
        let mut loaded = self.simulator.load(scenario);
        let pilot = work(&loaded.run(0..self.batch, None));
        let batches = (effort * self.work_per_score).div_ceil(pilot);
        let tally = loaded.run(self.batch..self.batch * (1 + batches), None);
        self.work += pilot + work(&tally);
        tally
    }

    fn score(&mut self, scenario: &Scenario<'_>, effort: u64) -> f64 {
        let chain =
            self.solves.then(|| recovery::rounds_chain(scenario, MAX_STATES).ok()).flatten();
        let solved = chain.and_then(|chain| chain.capped_mean(self.max_rounds));
        self.solves = solved.is_some();
        solved.unwrap_or_else(|| Estimate::rounds(&self.sample(scenario, effort)).value)
    }
}

struct Climber<'g> {
    gauge: &'g mut Gauge,
    kind: FaultKind,
    key: Key,
}

impl Climber<'_> {
    fn run<'a>(
        mut self,
        setting: Setting<'a>,
        site: Node,
        degrees: &IndependentDegrees,
    ) -> Option<Scenario<'a>> {
        let (builtin, is_isolated) = (setting.automaton.builtin(), setting.graph.degree(site) == 0);
        let values = [Value::Conflict, Value::Conflict, Value::Uniform, Value::Adversarial];
        let footholds = (0..).zip(&values).filter_map(|(number, value)| {
            let spec = FaultSpec { kind: self.kind, value, count: 1, receiver: None };
            let is_possible = match builtin {
                Some(builtin) => spec.impossible_for(&Algorithm::Builtin(builtin)).is_none(),
                None => *value != Value::Adversarial,
            };
            if !is_possible || is_isolated && spec.needs_neighbor(builtin) {
                return None;
            }
            let (key, set) = (self.key.number(number), || degrees.set(setting.graph, site));
            let scenario = spec.inject(key, setting, site, &[], set).ok()?;
            Some((self.gauge.score(&scenario, 1), scenario))
        });
        let (mut height, mut best) = footholds.max_by(|a, b| a.0.total_cmp(&b.0))?;
        for step in 0..STEPS {
            if self.gauge.work > MAX_SCORES * self.gauge.work_per_score {
                break;
            }
            let key = self.key.text("step").number(step);
            let Some(mut next) = self.vary(&best, key) else { continue };
            let mut score = self.gauge.score(&next, 1);
            if score >= height && !self.gauge.solves {
                next.key = key.text("again");
                score = self.gauge.score(&next, 1);
            }
            // Level steps are taken too: most changes matter only together with others.
            if score >= height - 1e-9 {
                (height, best) = (score, next);
            }
        }
        Some(best)
    }

    /// Another false state, or another silent configuration. `None` if nothing has changed.
    fn vary<'a>(&mut self, from: &Scenario<'a>, key: Key) -> Option<Scenario<'a>> {
        let (Setting { graph, automaton, .. }, rng) = (from.setting, &mut key.text("vary").rng());
        let (site, false_state) = from.fault.site()?;
        let walk = |steps: u32, rng: &mut Rng| {
            (0..steps).fold(site, |at, _| match graph.neighbors(at) {
                [] => at,
                neighbors => rng.pick(neighbors),
            })
        };
        let mut next = Scenario { key, ..from.clone() };
        if rng.below(6) == 0 {
            let (own, neighbor) = (from.state_before_fault(site), walk(1, rng));
            let state = match rng.flip() {
                true => automaton.conflict(own, from.state_before_fault(neighbor)),
                false => rng.below(automaton.domain_size()),
            };
            next.fault =
                single_fault(self.kind, site, state, from.fault.receiver().and(Some(neighbor)));
        } else {
            let node = walk(rng.below(4), rng);
            let state = match rng.below(3) {
                0 => false_state,
                1 => from.state_before_fault(walk(2, rng)),
                _ => rng.below(automaton.domain_size()),
            };
            next.repairs = self.settle(&next, node, state)?;
        }
        (next.fault != from.fault || next.repairs != from.repairs).then_some(next)
    }

    /// The changes to the start after `node` gets `state` and the rule has restored silence.
    fn settle(
        &mut self,
        from: &Scenario<'_>,
        node: Node,
        state: State,
    ) -> Option<Vec<(Node, State)>> {
        let fault = single_fault(FaultKind::Memory, node, state, None);
        let shaken = Scenario { fault, ..from.clone() };
        let (outcome, moves) = self.gauge.simulator.load(&shaken).replay(0);
        self.gauge.work += moves.len() as u64;
        let mut states: BTreeMap<Node, State> = from.repairs.iter().copied().collect();
        states.insert(node, state);
        moves.iter().for_each(|step| _ = states.insert(step.node, step.to));
        states.retain(|&node, state| *state != from.setting.start.states()[node as usize]);
        outcome.recovered.then(|| states.into_iter().collect())
    }
}
