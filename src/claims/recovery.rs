//! Claims on the time that the algorithms themselves take to recover from a single fault.

use std::cmp::Reverse;
use std::f64::consts::PI;
use std::sync::Arc;

use rayon::prelude::*;

use super::judge::{Claim, Relation, Simulated, Thesis};
use super::specimen::{Incident, Specimen, TO_SILENCE};
use crate::engine::{Backend, stabilize};
use crate::exact::models::{a3_chain, max_geometric_formula, star_broadcast, star_memory};
use crate::exact::worst::{Case, Survey};
use crate::exact::{self, Estimate, Moments, Refusal};
use crate::graph::{Node, families};
use crate::model::builtin::{a3, acol};
use crate::model::{Algorithm, Daemon, FaultKind, FaultSpec, Network, Value};
use crate::seed::Key;

const KINDS: [FaultKind; 2] = [FaultKind::Memory, FaultKind::Broadcast];
/// Every connected graph up to this size is surveyed.
const MAX_NODES: u32 = 5;

struct Solved {
    incident: Incident,
    rounds: Moments,
}

impl Solved {
    fn of(incident: Incident) -> Result<Self, Refusal> {
        Ok(Self { rounds: incident.with_scenario(exact::rounds)?, incident })
    }

    fn is(&self, kind: FaultKind) -> bool {
        self.incident.case.kind == kind
    }

    fn examine_mean(&self, backend: Backend) -> (String, Simulated) {
        (self.incident.describe(), Estimate::rounds(&self.incident.simulate(backend)).into())
    }

    fn examine_variance(&self, backend: Backend) -> (String, Simulated) {
        let counts = Vec::from_iter(self.incident.simulate(backend).real_counts());
        (self.incident.describe(), Estimate::variance(counts.into_iter()).into())
    }
}

fn small_graphs(algorithm: &Algorithm, kinds: &[FaultKind]) -> Result<Vec<Solved>, Refusal> {
    let specimens = Specimen::all_connected(algorithm, MAX_NODES);
    let jobs: Vec<_> =
        specimens.iter().flat_map(|s| kinds.iter().map(move |&kind| (s, kind))).collect();
    let survey = |(specimen, kind): (&Arc<Specimen>, _)| {
        let survey = Survey::of(specimen.problem(kind), exact::MAX_STATES)?;
        let solved = |(case, rounds)| Solved {
            incident: Incident { specimen: specimen.clone(), case },
            rounds,
        };
        Ok::<_, Refusal>(survey.cases().map(solved).collect::<Vec<_>>())
    };
    let surveys: Vec<_> = jobs.into_par_iter().map(survey).collect::<Result<_, _>>()?;
    Ok(surveys.into_iter().flatten().collect())
}

fn stars() -> Result<Vec<Solved>, Refusal> {
    let sizes = (1..=16).chain([32, 64, 128, 256, 512, 1000]);
    let jobs: Vec<_> = sizes.flat_map(|leaves| KINDS.map(|kind| (leaves, kind))).collect();
    let solve = |(leaves, kind)| {
        let chain = if kind == FaultKind::Memory { star_memory } else { star_broadcast };
        let incident = Incident::on_star(&acol::algorithm(), leaves, kind);
        Ok(Solved { incident, rounds: chain(leaves).moments()? })
    };
    jobs.into_par_iter().map(solve).collect()
}

/// Adversarial faults at the nodes of highest independent degree in random unit disc graphs.
fn unit_disc_graphs() -> Result<Vec<Solved>, Refusal> {
    const NODES: u32 = 1000;
    let mut incidents = Vec::new();
    for degree in [2, 5, 10] {
        let key = Key::new(1).text("unit disc").number(degree);
        let radius = (degree as f64 / (PI * f64::from(NODES))).sqrt();
        let graph = families::unit_disc(NODES, radius, false, &mut key.rng());
        let name = format!("unit disc graph, n = {NODES}, average degree {degree}");
        let specimen = Specimen::new(&acol::algorithm(), name, graph);
        let Specimen { graph, automaton, degrees, .. } = &*specimen;
        let start =
            &stabilize(graph, automaton, Daemon::Synchronous, &mut key.text("start").rng())?;
        let mut sites: Vec<Node> = graph.nodes().collect();
        sites.sort_by_key(|&node| (Reverse(degrees.at(graph, node).found), graph.degree(node)));
        for (&node, kind) in sites[..10].iter().flat_map(|node| KINDS.map(|kind| (node, kind))) {
            let spec = FaultSpec { kind, value: &Value::Adversarial, count: 1, receiver: None };
            let setting = Network::synchronous(graph, automaton).starting_in(start);
            let scenario = spec.inject(key, setting, node, &[], || degrees.set(graph, node));
            let case = scenario.ok().as_ref().and_then(Case::of);
            incidents.extend(case.map(|case| Incident { specimen: specimen.clone(), case }));
        }
    }
    incidents.into_par_iter().map(Solved::of).collect()
}

pub(super) fn claims(backend: Backend) -> Result<Vec<Claim>, Refusal> {
    let (small, stars, discs) =
        (small_graphs(&acol::algorithm(), &KINDS)?, stars()?, unit_disc_graphs()?);
    let all = || small.iter().chain(&stars).chain(&discs);
    let thesis = |id, statement, relation| {
        let tried = "every such fault on connected graphs of up to 5 nodes; stars of up to 1,000 \
                     leaves; adversarial faults in three unit disc graphs";
        Thesis { id, statement, reading: TO_SILENCE, tried, relation }
    };
    let mean = |solved: &Solved| solved.examine_mean(backend);
    let variance = |solved: &Solved| solved.examine_variance(backend);
    let degree = |solved: &Solved| solved.incident.independent_degree();
    let formula = |solved: &Solved| max_geometric_formula(degree(solved));
    let messages = || all().filter(|solved| solved.is(FaultKind::Broadcast));
    let message = thesis(
        "message-mean",
        "After a false message, E[X] ≤ H_δi(v)/ln 2 + 1/2",
        Relation::AtMost,
    );
    let on_discs = Thesis {
        tried: "adversarial faults in three unit disc graphs, and stars of up to 5 leaves",
        ..thesis("theorem-unit-disc", "On unit disc graphs, E[X] ≤ 8.8", Relation::AtMost)
    };
    let disc_cases = discs.iter().chain(stars.iter().filter(|star| degree(star) <= 5));

    let mut claims = vec![
        a3_bound(backend)?,
        message.judge(messages().map(|s| (s, formula(s).mean, s.rounds.mean)), mean),
        thesis(
            "message-variance",
            "After a false message, Var[X] is at most its formula at δ_i(v)",
            Relation::AtMost,
        )
        .judge(messages().map(|s| (s, formula(s).variance, s.rounds.variance)), variance),
    ];
    claims.extend(memory_conflicts(&small, &stars, backend));
    claims.extend([
        thesis(
            "theorem-mean",
            "After any single fault, E[X] ≤ H_δi(v)/ln 2 + 11/2",
            Relation::AtMost,
        )
        .judge(all().map(|s| (s, acol::bound(degree(s)), s.rounds.mean)), mean),
        thesis("theorem-variance", "After any single fault, Var[X] < 7.5", Relation::Below)
            .judge(all().map(|s| (s, 7.5, s.rounds.variance)), variance),
        on_discs.judge(disc_cases.map(|s| (s, 8.8, s.rounds.mean)), mean),
    ]);
    Ok(claims)
}

fn memory_conflicts(small: &[Solved], stars: &[Solved], backend: Backend) -> [Claim; 2] {
    let thesis = |id, statement, relation| {
        let tried = "every such fault on connected graphs of up to 5 nodes";
        Thesis { id, statement, reading: TO_SILENCE, tried, relation }
    };
    let conflicts = |is_final| {
        small.iter().filter(move |solved| {
            solved.is(FaultKind::Memory)
                && acol::is_final(solved.incident.case.false_state) == is_final
                && solved.incident.conflicts() > 0
        })
    };
    let star_means: Vec<f64> = stars
        .iter()
        .filter(|star| star.is(FaultKind::Memory))
        .map(|star| star.rounds.mean)
        .collect();
    let on_star = |solved: &Solved| star_means[solved.incident.conflicts() as usize - 1];
    let mean = |solved: &Solved| solved.examine_mean(backend);
    [
        thesis(
            "memory-not-final",
            "With `final` cleared and a conflict, E[X] = 3",
            Relation::Equal,
        )
        .judge(conflicts(false).map(|s| (s, 3.0, s.rounds.mean)), mean),
        thesis(
            "memory-star-is-worst",
            "A memory fault with d conflicts takes no longer than on the star with d leaves",
            Relation::AtMost,
        )
        .judge(conflicts(true).map(|s| (s, on_star(s), s.rounds.mean)), mean),
    ]
}

fn a3_bound(backend: Backend) -> Result<Claim, Refusal> {
    const MAX_LEAVES: u32 = 12;
    let mut cases = small_graphs(&a3::algorithm(), &[FaultKind::Memory])?;
    cases.retain(|solved| solved.incident.conflicts() > 0);
    for leaves in MAX_NODES..=MAX_LEAVES {
        cases.push(Solved::of(Incident::on_star(&a3::algorithm(), leaves, FaultKind::Memory))?);
    }
    let bounds = (1..=MAX_LEAVES).map(|d| Ok(a3_chain(d, 1).moments()?.mean));
    let bounds: Vec<f64> = bounds.collect::<Result<_, Refusal>>()?;
    let thesis = Thesis {
        id: "a3-chain",
        statement: "A chain over the conflicts left bounds A_3's E[X] after a memory fault",
        reading: "rounds until silence; the paper gives no probabilities, so the chain is derived here",
        tried: "every conflict on connected graphs of up to 5 nodes, and stars of up to 12 leaves",
        relation: Relation::AtMost,
    };
    let figures =
        cases.iter().map(|s| (s, bounds[s.incident.conflicts() as usize - 1], s.rounds.mean));
    Ok(thesis.judge(figures, |solved| solved.examine_mean(backend)))
}
