//! Claims on how far a fault spreads. Their chains are not lumped, so they assume nothing.

use rayon::prelude::*;

use super::judge::{Claim, Relation, Simulated, Thesis};
use super::specimen::{Incident, Specimen};
use crate::engine::{Backend, Engine, Simulator, Tally};
use crate::exact::worst::Case;
use crate::exact::{Lumping, MAX_STATES, Recovery, Refusal};
use crate::graph::{Graph, Node};
use crate::model::builtin::{a1, a2, a3, acol};
use crate::model::{Algorithm, FaultKind, State};
use crate::seed::Stream;

const READING: &str = "the most that any run can reach";

/// What can happen after an incident, however unlikely.
struct Spread {
    incident: Incident,
    radius: u32,
    movers: Vec<Node>,
}

impl Spread {
    fn of(incident: Incident) -> Result<Self, Refusal> {
        let (radius, movers) = incident.with_scenario(|scenario| {
            let mut recovery = Recovery::new(scenario, Lumping::Off, MAX_STATES)?;
            Ok::<_, Refusal>((recovery.max_radius(), recovery.movers()))
        })?;
        Ok(Self { incident, radius, movers })
    }

    /// Of every memory fault and false broadcast on every connected graph up to this size.
    fn all(algorithm: &Algorithm, max_nodes: u32) -> Result<Vec<Self>, Refusal> {
        let mut incidents = Vec::new();
        for specimen in Specimen::all_connected(algorithm, max_nodes) {
            for kind in [FaultKind::Memory, FaultKind::Broadcast] {
                let cases = specimen.problem(kind).cases().ok_or(Refusal::States(MAX_STATES))?;
                incidents.extend(
                    cases.into_iter().map(|case| Incident { specimen: specimen.clone(), case }),
                );
            }
        }
        incidents.into_par_iter().map(Self::of).collect()
    }

    fn examine(&self, backend: Backend, largest: fn(&Tally) -> u32) -> (String, Simulated) {
        let tally = self.incident.simulate(backend);
        let simulated =
            Simulated { value: largest(&tally).into(), interval: None, trials: tally.trials };
        (self.incident.describe(), simulated)
    }
}

pub(super) fn claims(backend: Backend) -> Result<Vec<Claim>, Refusal> {
    let acol = Spread::all(&acol::algorithm(), 4)?;
    let radius = |id, statement, tried, spreads: &[Spread], paper| {
        Thesis { id, statement, reading: READING, tried, relation: Relation::Attains }
            .judge(spreads.iter().map(|spread| (spread, paper, spread.radius.into())), |spread| {
                spread.examine(backend, |tally| tally.max_radius)
            })
    };
    let mut claims = vec![
        radius(
            "a1-radius",
            "A_1 has contamination radius 2",
            "every memory fault and broadcast on connected graphs of up to 6 nodes",
            &Spread::all(&a1::algorithm(), 6)?,
            2.0,
        ),
        a2_radius(backend)?,
        radius(
            "a3-radius",
            "A_3 has contamination radius 1",
            "every memory fault and broadcast on connected graphs of up to 5 nodes",
            &Spread::all(&a3::algorithm(), 5)?,
            1.0,
        ),
        radius(
            "acol-radius",
            "A_col has contamination radius 1",
            "every memory fault and broadcast on connected graphs of up to 4 nodes",
            &acol,
            1.0,
        ),
    ];
    claims.extend(acol_movers(&acol, backend));
    Ok(claims)
}

fn acol_movers(spreads: &[Spread], backend: Backend) -> [Claim; 4] {
    let thesis = |id, statement| {
        let tried = "every such fault on connected graphs of up to 4 nodes";
        Thesis { id, statement, reading: READING, tried, relation: Relation::AtMost }
    };
    let of_kind = |kind| spreads.iter().filter(move |spread| spread.incident.case.kind == kind);
    let messages = || of_kind(FaultKind::Broadcast);
    let count = |spread: &Spread| spread.movers.len() as f64;
    let degree = |spread: &Spread| f64::from(spread.incident.independent_degree());
    let changed = |spread: &Spread| spread.examine(backend, |tally| tally.max_changed);
    let sender_moves = |spread: &Spread| spread.movers.contains(&spread.incident.case.node);
    let not_final = messages().filter(|spread| !acol::is_final(spread.incident.case.false_state));
    [
        thesis("message-movers", "A false message moves at most δ_i(v) nodes")
            .judge(messages().map(|s| (s, degree(s), count(s))), changed),
        thesis("message-sender", "A false message never moves its sender").judge(
            messages().filter(|s| !s.movers.is_empty()).map(|s| (s, 0.0, sender_moves(s).into())),
            |spread| (spread.incident.describe(), replay_sender(&spread.incident, backend)),
        ),
        thesis("message-not-final", "A false message that is not final moves no node")
            .judge(not_final.map(|s| (s, 0.0, count(s))), changed),
        thesis("memory-movers", "A memory fault moves at most δ_i(v) + 1 nodes")
            .judge(of_kind(FaultKind::Memory).map(|s| (s, degree(s) + 1.0, count(s))), changed),
    ]
}

/// 1 if the sender moves in any replayed trial.
fn replay_sender(incident: &Incident, backend: Backend) -> Simulated {
    let (trials, mut simulator) =
        (100_000, Simulator::new(Engine::Frontier, Stream::LATEST, backend, 10_000));
    let moved = incident.with_scenario(|scenario| {
        let mut loaded = simulator.load(scenario);
        (0..trials).any(|trial| {
            loaded
                .replay(trial)
                .is_ok_and(|(_, moves)| moves.iter().any(|m| m.node == incident.case.node))
        })
    });
    Simulated { value: moved.into(), interval: None, trials }
}

fn a2_radius(backend: Backend) -> Result<Claim, Refusal> {
    let spreads: Result<Vec<Spread>, _> =
        [6, 5, 4, 3, 2].map(ladder).map(Spread::of).into_iter().collect();
    let thesis = Thesis {
        id: "a2-radius",
        statement: "A_2 has contamination radius at least Δ on some graph",
        reading: READING,
        tried: "a connected graph of maximum degree Δ, for Δ from 2 to 6",
        relation: Relation::AtLeast,
    };
    let figures = |s: Spread| {
        let (max_degree, radius) = (s.incident.specimen.graph.max_degree(), s.radius);
        (s, max_degree.into(), radius.into())
    };
    let examine = |spread: Spread| spread.examine(backend, |tally| tally.max_radius);
    Ok(thesis.judge(spreads?.into_iter().map(figures), examine))
}

/// A path 0..=Δ on which node i has colour Δ − i. It forms a clique with i − 1 nodes of its own,
/// which hold the colours above that of node i − 1. When a node takes another colour, the next can
/// take the one that it gave up, and so on to the end.
fn ladder(max_degree: u32) -> Incident {
    let mut states: Vec<State> = (0..=max_degree).rev().map(State::from).collect();
    let mut edges: Vec<(Node, Node)> = (1..=max_degree).map(|node| (node - 1, node)).collect();
    for rung in 2..=max_degree {
        let first = states.len() as Node;
        for rank in 0..rung - 1 {
            edges.extend((first..first + rank).chain([rung]).map(|other| (other, first + rank)));
            states.push((max_degree - rank).into());
        }
    }
    let graph = Graph::from_edges(states.len() as u32, &edges);
    let name = format!("path with cliques, Δ = {}, {} nodes", graph.max_degree(), states.len());
    let (false_state, kind) = ((max_degree - 1).into(), FaultKind::Memory);
    let case = Case { states: states.into(), node: 0, false_state, kind, to: None };
    Incident { specimen: Specimen::new(&a2::algorithm(), name, graph), case }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Start;

    #[test]
    fn the_ladder_starts_silent_and_has_the_degree_that_it_should() {
        for max_degree in 2..10 {
            let Incident { specimen, case } = ladder(max_degree);
            let specs: Vec<_> =
                case.states.iter().map(|&s| specimen.automaton.describe(s)).collect();
            assert!(
                Start::given(&specimen.graph, &specimen.automaton, Some(&specs))
                    .unwrap()
                    .is_legitimate()
            );
            assert_eq!(specimen.graph.max_degree(), max_degree);
        }
    }
}
