//! Seeded hill climbing over the false state and the legitimate configuration around a few sites.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rayon::prelude::*;

use super::case::single_fault;
use super::{Case, Effort, Problem};
use crate::engine::{BATCH, Engine, Simulator, Tally, stabilize};
use crate::error::Result;
use crate::exact::Estimate;
use crate::exact::solution::mean_rounds_within;
use crate::graph::Node;
use crate::graph::independent::IndependentDegrees;
use crate::model::{
    Coins, FaultKind, FaultSpec, Network, Scenario, Setting, State, Traits, Value, View,
};
use crate::seed::{Key, Rng, Stream};

/// Climbs from the nodes of highest independent degree, of highest degree, and from random ones.
const SITES: [usize; 3] = [5, 2, 5];
const STEPS: u64 = 600;
/// A candidate is solved while chains stay under this limit, and simulated after that.
const MAX_STATES: usize = 200;
/// A climb stops when it has simulated this many times the work of one score.
const MAX_SCORES: u64 = 400;

/// The worst case found, under a random daemon. `None` if the rule does not stabilize, or no node can take the fault.
pub(super) fn climb(problem: Problem<'_>, effort: Effort<'_>) -> Result<Option<Case>> {
    let Problem { network: network @ Network { graph, automaton, daemon }, kind } = problem;
    let start = stabilize(graph, automaton, daemon, &mut effort.key.text("start").rng())?;
    if !start.is_legitimate() {
        return Ok(None);
    }
    start.require_sound(graph, automaton)?;
    let (setting, degrees) = (network.starting_in(&start), IndependentDegrees::of(graph));
    let climb_from = |(number, site): (usize, Node)| {
        let key = effort.key.text("climb").number(number as u64);
        let mut gauge = Gauge::new(problem, effort);
        let top = Climber { gauge: &mut gauge, kind, key }.run(setting, site, &degrees)?;
        let Some(top) = top else { return Ok(None) };
        // Measured anew, so that a lucky score does not win.
        let finalist = Scenario { key: key.text("final"), ..top };
        Ok(Some((gauge.score(&finalist, 10)?, finalist)))
    };
    let sites = sites(problem, &degrees, &mut effort.key.text("sites").rng());
    let finalists: Vec<_> =
        sites.into_par_iter().enumerate().map(climb_from).collect::<Result<_>>()?;
    Ok(highest(finalists.into_iter().flatten()).and_then(|top| Case::of(&top.1)))
}

fn highest<T>(scored: impl IntoIterator<Item = (f64, T)>) -> Option<(f64, T)> {
    scored.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))
}

fn sites(problem: Problem<'_>, degrees: &IndependentDegrees, rng: &mut Rng) -> Vec<Node> {
    let graph = problem.network.graph;
    let mut nodes: Vec<Node> = graph.nodes().filter(|&node| graph.degree(node) > 0).collect();
    if nodes.is_empty() {
        return Vec::from_iter((problem.kind != FaultKind::Unicast).then_some(0));
    }
    let mut sites: Vec<Node> = (0..SITES[2]).map(|_| rng.pick(&nodes)).collect();
    // Among equals the sparser node comes first: small palettes make for more collisions.
    nodes.sort_by_key(|&node| (Reverse(degrees.at(graph, node).found), graph.degree(node)));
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
    pub(super) fn new(problem: Problem<'_>, effort: Effort<'_>) -> Self {
        let Network { automaton, daemon, .. } = problem.network;
        let Traits { is_contained, packed_form, .. } = automaton.traits;
        let (engine, batch, work_per_score) =
            match is_contained && packed_form.is_some() && daemon.is_synchronous() {
                true => (Engine::Auto, BATCH, 500_000),
                false => (Engine::Frontier, 64, 8_000),
            };
        let Effort { backend, max_rounds, .. } = effort;
        // The same coins in every release, so that a search ends at the same witness.
        let simulator = Simulator::new(engine, Stream::FIRST, backend, max_rounds);
        Self { simulator, max_rounds, solves: true, batch, work_per_score, work: 0 }
    }

    /// A pilot fixes the number of trials and is then dropped, so that no outcome decides when to stop.
    pub(super) fn sample(&mut self, scenario: &Scenario<'_>, effort: u64) -> Result<Tally> {
        let work = |tally: &Tally| {
            tally.moves + tally.counts().map(|(rounds, n)| u64::from(rounds + 1) * n).sum::<u64>()
        };
        let mut loaded = self.simulator.load(scenario);
        let pilot = work(&loaded.run(0..self.batch, None)?);
        let batches = (effort * self.work_per_score).div_ceil(pilot);
        let tally = loaded.run(self.batch..self.batch * (1 + batches), None)?;
        self.work += pilot + work(&tally);
        Ok(tally)
    }

    fn score(&mut self, scenario: &Scenario<'_>, effort: u64) -> Result<f64> {
        let solved = self
            .solves
            .then(|| mean_rounds_within(scenario, self.max_rounds, MAX_STATES))
            .flatten();
        self.solves = solved.is_some();
        solved.map_or_else(|| Ok(Estimate::rounds(&self.sample(scenario, effort)?).value), Ok)
    }
}

struct Climber<'g> {
    gauge: &'g mut Gauge,
    kind: FaultKind,
    key: Key,
}

impl Climber<'_> {
    fn fault<'v>(&self, value: &'v Value) -> FaultSpec<'v> {
        FaultSpec { kind: self.kind, value, count: 1, receiver: None }
    }

    fn allows(&self, setting: Setting<'_>, site: Node, value: &Value) -> bool {
        let (fault, Setting { graph, automaton, .. }) = (self.fault(value), setting);
        fault.impossible_for("", &automaton.traits).is_none()
            && fault.can_hit(automaton, graph, site)
    }

    fn run<'a>(
        mut self,
        setting: Setting<'a>,
        site: Node,
        degrees: &IndependentDegrees,
    ) -> Result<Option<Scenario<'a>>> {
        let values = [Value::Conflict, Value::Conflict, Value::Uniform, Value::Adversarial];
        let mut footholds = Vec::new();
        for (number, value) in (0..).zip(&values) {
            if self.allows(setting, site, value) {
                let (key, set) = (self.key.number(number), || degrees.set(setting.graph, site));
                let scenario = self.fault(value).inject(key, setting, site, &[], set)?;
                footholds.push((self.gauge.score(&scenario, 1)?, scenario));
            }
        }
        let Some((mut height, mut best)) = highest(footholds) else { return Ok(None) };
        for step in 0..STEPS {
            if self.gauge.work > MAX_SCORES * self.gauge.work_per_score {
                break;
            }
            let key = self.key.text("step").number(step);
            let Some(mut next) = self.vary(&best, key)? else { continue };
            let mut score = self.gauge.score(&next, 1)?;
            if score >= height && !self.gauge.solves {
                next.key = key.text("again");
                score = self.gauge.score(&next, 1)?;
            }
            // Level steps are taken too: most changes matter only together with others.
            if score >= height - 1e-9 {
                (height, best) = (score, next);
            }
        }
        Ok(Some(best))
    }

    /// Another false state, or another legitimate configuration. `None` if nothing has changed.
    fn vary<'a>(&mut self, from: &Scenario<'a>, key: Key) -> Result<Option<Scenario<'a>>> {
        let (Setting { graph, automaton, .. }, rng) = (from.setting, &mut key.text("vary").rng());
        let Some((site, false_state)) = from.fault.site() else { return Ok(None) };
        let walk = |steps: u32, rng: &mut Rng| {
            (0..steps).fold(site, |at, _| match graph.neighbors(at) {
                [] => at,
                neighbors => rng.pick(neighbors),
            })
        };
        let mut next = Scenario { key, ..from.clone() };
        if rng.below(6) == 0 {
            let (held, neighbor) = (|node| from.state_before_fault(node), walk(1, rng));
            let state = if rng.flip() && self.allows(from.setting, site, &Value::Conflict) {
                let mut buffer = Vec::new();
                let view = View::of(graph, site, held(site), held, &mut buffer);
                automaton.conflict(&view, neighbor, &mut Coins::sampled(rng))?
            } else {
                automaton.uniform(graph.neighbors(site), rng)
            };
            next.fault =
                single_fault(self.kind, site, state, from.fault.receiver().and(Some(neighbor)));
        } else {
            let node = walk(rng.below(4), rng);
            let state = match rng.below(3) {
                0 => false_state,
                1 => from.state_before_fault(walk(2, rng)),
                _ => automaton.uniform(graph.neighbors(node), rng),
            };
            if !automaton.can_hold(graph.neighbors(node), state) {
                return Ok(None);
            }
            let Some(repairs) = self.settle(&next, node, state)? else { return Ok(None) };
            next.repairs = repairs;
        }
        Ok((next.fault != from.fault || next.repairs != from.repairs).then_some(next))
    }

    /// The changes to the start after `node` gets `state` and the rule has recovered.
    fn settle(
        &mut self,
        from: &Scenario<'_>,
        node: Node,
        state: State,
    ) -> Result<Option<Vec<(Node, State)>>> {
        let fault = single_fault(FaultKind::Memory, node, state, None);
        let shaken = Scenario { fault, ..from.clone() };
        let (outcome, moves) = self.gauge.simulator.load(&shaken).replay(0)?;
        self.gauge.work += moves.len() as u64;
        let mut states: BTreeMap<Node, State> = from.repairs.iter().copied().collect();
        states.insert(node, state);
        moves.iter().for_each(|step| _ = states.insert(step.node, step.to));
        states.retain(|&node, state| *state != from.setting.start.states()[node as usize]);
        Ok(outcome.recovered.then(|| states.into_iter().collect()))
    }
}
