//! One stored trial again, step by step, from the engine that made it.

use std::cmp::Reverse;

use serde::{Serialize, Serializer};
use serde_json::{Map, Value as Json};

use super::trace::{Change, Narrator, Step};
use crate::engine::{Backend, Engine};
use crate::error::{Error, Result};
use crate::experiment::Scenarios;
use crate::graph::Node;
use crate::model::{Algorithms, Daemon, Distances, FaultKind, Move, Outcome, Scenario};
use crate::store::{Results, find_trial};

#[derive(Serialize)]
pub(crate) struct Replay {
    pub(crate) scenario: String,
    pub(crate) trial: u64,
    pub(crate) algorithm: String,
    pub(crate) params: Map<String, Json>,
    #[serde(serialize_with = "as_text")]
    pub(crate) daemon: Daemon,
    pub(crate) graph: String,
    pub(crate) instance: u32,
    pub(crate) kind: FaultKind,
    pub(crate) engine: Engine,
    pub(crate) faults: Vec<Change>,
    /// The receiver of a unicast.
    pub(crate) to: Option<Node>,
    pub(crate) rounds: u32,
    pub(crate) step_count: u64,
    pub(crate) moves: u64,
    pub(crate) changed: u32,
    pub(crate) radius: Option<u32>,
    pub(crate) recovered: bool,
    /// Whether recovery means meeting a `legitimate` condition, and not falling silent.
    #[serde(skip)]
    pub(crate) has_goal: bool,
    /// One for each step, also where no node moved.
    pub(crate) steps: Vec<Step>,
}

fn as_text<S: Serializer>(daemon: &Daemon, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(daemon)
}

/// The first of the stored trials with the most rounds, of one scenario or of all.
pub(crate) fn slowest(
    results: &Results,
    among: Option<u64>,
    algorithms: &Algorithms,
) -> Result<(u64, u64)> {
    let mut slowest = None;
    results.for_each_tally(algorithms, |row| {
        let rank = (row.tally.max_rounds(), Reverse((row.scenario, row.tally.slowest_trial)));
        slowest = slowest.max(Some(rank).filter(|_| among.is_none_or(|id| id == row.scenario)));
    })?;
    slowest.map(|(_, Reverse(trial))| trial).ok_or_else(|| match among {
        Some(id) => no_scenario(id),
        None => Error::input("these results have no trials yet").fix("`farm run` adds them"),
    })
}

fn no_scenario(id: u64) -> Error {
    Error::input(format!("these results have no scenario {id}")).fix(
        "take the id from `farm summarize`, or from the `scenario` column, with all its digits",
    )
}

pub(crate) fn replay(
    results: &Results,
    id: u64,
    trial: u64,
    backend: Backend,
    algorithms: &Algorithms,
) -> Result<Replay> {
    let address =
        results.addresses(|other| other == id)?.remove(&id).ok_or_else(|| no_scenario(id))?;
    let experiment = results.runnable_experiment()?;
    let trial_file = results.holder_of(id, trial)?.ok_or_else(|| {
        let last = experiment.cells[address.cell].extent.repeats - 1;
        Error::input(format!("trial {trial} of scenario {id} is not stored"))
            .fix(format!("give a trial from 0 to {last}, of a run that has finished"))
    })?;
    let run = |_, among: &Scenarios<'_>, scenario: &Scenario<'_>| {
        let mut simulator = experiment.simulator(backend);
        let mut loaded = simulator.load(scenario);
        let (outcome, moves) = loaded.replay(trial)?;
        Result::<_>::Ok((
            outcome,
            describe(among, scenario, trial, loaded.engine(), outcome, &moves),
        ))
    };
    let (outcome, replay) = experiment.map_scenarios(&[address], algorithms, run)?.remove(0)?;
    match trial_file.map(|file| find_trial(file, id, trial)).transpose()?.flatten() {
        Some(stored) if stored != outcome => Err(Error::failed(format!(
            "the replay gave {outcome:?}, but the stored row is {stored:?}"
        ))
        .fix("replay with the program that made these results: its rule was another")),
        _ => Ok(replay),
    }
}

fn describe(
    among: &Scenarios<'_>,
    scenario: &Scenario<'_>,
    trial: u64,
    engine: Engine,
    outcome: Outcome,
    moves: &[Move],
) -> Replay {
    let (setting, fault) = (scenario.setting, &scenario.fault);
    let has_site = fault.has_site();
    let (rule, names) = (among.cell.rule.as_ref(), among.instance.names());
    let mut narrator = Narrator {
        network: setting.network(),
        rule,
        names,
        distances: has_site.then(|| Distances::new(fault)),
    };
    Replay {
        scenario: scenario.id().to_string(),
        trial,
        algorithm: among.cell.algorithm.clone(),
        params: among.cell.params.clone(),
        daemon: setting.daemon,
        has_goal: setting.automaton.goal().is_some(),
        graph: among.cell.graph.label(),
        instance: among.instance.number,
        kind: among.cell.kind,
        engine,
        faults: fault
            .false_states()
            .map(|(node, state)| {
                narrator.change(node, scenario.state_before_fault(node), state, None)
            })
            .collect(),
        to: fault.receiver(),
        rounds: outcome.rounds,
        step_count: outcome.steps(),
        moves: outcome.moves,
        changed: outcome.changed,
        radius: has_site.then_some(outcome.radius),
        recovered: outcome.recovered,
        steps: narrator.steps(moves, outcome.steps()),
    }
}
