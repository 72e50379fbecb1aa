//! The graphs that claims are tried on, and how one case is described and simulated.

use std::sync::Arc;

use crate::engine::{Backend, Engine, Simulator, Tally};
use crate::exact::worst::{Case, Problem};
use crate::graph::census::{Census, Placement};
use crate::graph::independent::IndependentDegrees;
use crate::graph::{Graph, families};
use crate::model::{Algorithm, Automaton, FaultKind, Network, Scenario};
use crate::seed::{Key, Stream};

pub(super) const TO_SILENCE: &str = "rounds until the configuration is silent";
const SOUND: &str = "the paper's algorithms meet no error";
/// Graphs up to this size are described in full.
const SMALL: u32 = 6;

/// An algorithm on a graph.
pub(super) struct Specimen {
    pub(super) name: String,
    pub(super) graph: Graph,
    pub(super) automaton: Automaton,
    pub(super) degrees: IndependentDegrees,
}

impl Specimen {
    pub(super) fn new(algorithm: &Algorithm, name: String, graph: Graph) -> Arc<Self> {
        let automaton = algorithm.on(&graph).expect(SOUND);
        Arc::new(Self { name, degrees: IndependentDegrees::of(&graph), graph, automaton })
    }

    /// Every connected graph of 2 to `max_nodes` nodes, smaller ones first.
    pub(super) fn all_connected(algorithm: &Algorithm, max_nodes: u32) -> Vec<Arc<Self>> {
        let specimen = |graph: Graph| {
            let edges: Vec<String> = graph.edges().map(|(u, v)| format!("{u}-{v}")).collect();
            Self::new(algorithm, format!("edges {}", edges.join(" ")), graph)
        };
        (2..=max_nodes)
            .flat_map(|nodes| Census::of(nodes, Placement::Anonymous).into_graphs())
            .map(specimen)
            .collect()
    }

    pub(super) fn problem(&self, kind: FaultKind) -> Problem<'_> {
        Problem { network: Network::synchronous(&self.graph, &self.automaton), kind }
    }
}

/// One fault in one specimen.
#[derive(Clone)]
pub(super) struct Incident {
    pub(super) specimen: Arc<Specimen>,
    pub(super) case: Case,
}

impl Incident {
    /// The centre has colour 1, and its false state has the leaves' colour 0.
    pub(super) fn on_star(algorithm: &Algorithm, leaves: u32, kind: FaultKind) -> Self {
        let specimen =
            Specimen::new(algorithm, format!("star, d = {leaves}"), families::star(leaves));
        let settled = |color| specimen.automaton.settled(color);
        let states = (0..=leaves).map(|node| settled((node == 0).into())).collect();
        Self { case: Case { states, node: 0, false_state: settled(0), kind, to: None }, specimen }
    }

    pub(super) fn with_scenario<T>(&self, work: impl FnOnce(&Scenario<'_>) -> T) -> T {
        let Specimen { graph, automaton, .. } = &*self.specimen;
        self.case.with_scenario(
            Network::synchronous(graph, automaton),
            Key::new(1).text("claims"),
            work,
        )
    }

    pub(super) fn independent_degree(&self) -> u32 {
        self.specimen.degrees.at(&self.specimen.graph, self.case.node).found
    }

    pub(super) fn conflicts(&self) -> u32 {
        self.with_scenario(|scenario| scenario.conflicts().unwrap_or(0))
    }

    pub(super) fn simulate(&self, backend: Backend) -> Tally {
        let degree = u64::from(self.specimen.graph.degree(self.case.node));
        self.with_scenario(|scenario| simulate(scenario, backend, 1_000_000 / (1 + degree / 100)))
    }

    pub(super) fn describe(&self) -> String {
        let Specimen { name, graph, automaton, .. } = &*self.specimen;
        let states = match graph.node_count() {
            ..=SMALL => {
                let values =
                    self.case.states.iter().map(|&state| automaton.describe(state).to_toml());
                format!(", states {}", Vec::from_iter(values).join(" "))
            }
            _ => String::new(),
        };
        let Case { node, false_state, kind, .. } = self.case;
        let verb = if kind == FaultKind::Memory { "is set to" } else { "broadcasts" };
        format!(
            "{name}{}; node {node} {verb} {}",
            states.replace('"', ""),
            automaton.label(false_state)
        )
    }
}

pub(super) fn simulate(scenario: &Scenario<'_>, backend: Backend, trials: u64) -> Tally {
    Simulator::new(Engine::Auto, Stream::LATEST, backend, 10_000)
        .load(scenario)
        .run(0..trials, None)
        .expect(SOUND)
}
