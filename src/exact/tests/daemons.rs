//! The worst daemons against known answers, and all daemons against the engines on random rules.

use serde_json::{Map, Value as Json};

use super::generated::Author;
use super::worst::{effort, worst_means};
use super::*;
use crate::exact::process::End;
use crate::exact::worst::{Mean, Problem};
use crate::graph::{Graph, families};
use crate::model::guarded::catalogue;
use crate::model::{Daemon, FaultKind, Network};

#[test]
fn every_worst_configuration_is_matched_and_so_are_its_witnesses() {
    let cases = include_str!("../../../tests/cases/rules-worst.jsonl").lines();
    assert_eq!(cases.clone().count(), 19);
    for line in cases {
        let case: Json = serde_json::from_str(line).unwrap();
        let (name, params) = (case["rule"].as_str().unwrap(), case["params"].as_object().unwrap());
        let algorithm =
            catalogue::find(name).unwrap().rule().unwrap().algorithm(name, params).unwrap();
        let edges: Vec<(u32, u32)> = serde_json::from_value(case["edges"].clone()).unwrap();
        let graph = Graph::from_edges(case["n"].as_u64().unwrap() as u32, &edges);
        let daemon = case["daemon"].as_str().unwrap().parse().unwrap();
        let found = worst_means(&algorithm, params, &graph, daemon, FaultKind::Arbitrary);
        for (key, found) in ["rounds_mean", "steps_mean", "moves_mean"].into_iter().zip(found) {
            match case[key].as_f64() {
                Some(expected) => assert_close(found, expected, 1e-7, line),
                None => assert_eq!(found, f64::INFINITY, "{line}"),
            }
        }
    }
}

#[test]
fn the_worst_schedule_takes_as_long_as_its_mean_says() {
    let graph = &families::cycle(5);
    let automaton = &Algorithms::default().find("dijkstra").unwrap().on(graph).unwrap();
    for daemon in [Daemon::WorstCentral, Daemon::WorstDistributed] {
        let problem =
            Problem { network: Network { graph, automaton, daemon }, kind: FaultKind::Arbitrary };
        for (cost, peak) in
            problem.worst(effort()).unwrap().unwrap().peaks.into_iter().flatten().enumerate()
        {
            let (schedule, mut states) = peak.schedule.map(|run| (run.moves, run.start)).unwrap();
            let last = schedule[schedule.len() - 1];
            let counts = [last.round.into(), last.step, schedule.len() as u64];
            assert_eq!(Mean::Exact(counts[cost] as f64), peak.mean);
            // Played again by hand: the root counts up when it equals its predecessor, others copy.
            for step in schedule.chunk_by(|a, b| a.step == b.step) {
                let before = states.clone();
                for made in step {
                    let (own, pred) =
                        (before[made.node as usize], before[(made.node as usize + 4) % 5]);
                    assert_eq!((made.from, own == pred), (own, made.node == 0));
                    assert_eq!(made.to, if made.node == 0 { (own + 1) % 6 } else { pred });
                    states[made.node as usize] = made.to;
                }
            }
        }
    }
}

#[test]
fn a_single_fault_under_a_daemon_has_a_worst_case_that_the_search_does_not_exceed() {
    let graph = &families::path(4);
    for name in ["acol", "turau_mis", "hsu_huang"] {
        let algorithm = Algorithms::default().find(name).unwrap();
        for daemon in [Daemon::Central, Daemon::WorstCentral] {
            let best = worst_means(&algorithm, &Map::new(), graph, daemon, FaultKind::Memory);
            let network = Network { graph, automaton: &algorithm.on(graph).unwrap(), daemon };
            let found =
                Problem { network, kind: FaultKind::Memory }.search(effort()).unwrap().unwrap();
            let found = found.peaks.map(|peak| peak.unwrap().mean.value());
            assert!(
                (0..3).all(|cost| 1.0 <= found[cost] && found[cost] <= best[cost] + 1e-9),
                "{name}"
            );
            if daemon == Daemon::Central {
                assert_close(found[0], best[0], 1e-9, name);
            }
        }
    }
}

/// Node 0 flips a coin once: heads ends the run, and after tails node 1 may spin for ever.
#[test]
fn a_daemon_that_can_starve_a_node_makes_every_cost_infinite() {
    let rule = "var x: 0..2\n\
        rule toss: is_root and x == 0 -> x' = 1 if coin(1/4) else 2\n\
        rule mend: is_root and x == 2 -> x' = 1\n\
        rule spin: not is_root and any(u.x == 2 for u in neighbors) -> x' = (x + 1) % 3";
    let text = inline(rule)
        + "daemon = ['central', 'worst-central']\ngraph = { family = 'path', n = 2 }\nfault.kind = 'initial'";
    let [fair, unfair] = &each_scenario(&text, solve)[..] else { panic!("two daemons") };
    assert_close(fair.steps, 1.0 + 0.75 * 2.0, 1e-12, "a fair pick ends it after two steps");
    assert_close(unfair.recovered, 0.25, 1e-12, "heads");
    assert!(means(unfair).take(3).all(f64::is_infinite));
    each_scenario(&text.replace("'central', ", ""), |scenario| {
        let process = process::Process::of(scenario, 100).unwrap();
        let rng = &mut scenario.key.rng();
        let run = process.schedule(
            process.roots[0],
            &process.costs().unwrap(),
            process::Cost::Steps,
            rng,
        );
        assert_eq!((run.end, run.steps), (End::Repeats(1), 4));
    });
}

#[test]
fn rounds_alone_are_refused_where_only_their_chain_is_too_large() {
    let text = inline("var x: bool\nrule r: not x -> x' = true")
        + "daemon = 'central'\ngraph = { family = 'path', n = 12 }\nfault.kind = 'initial'";
    let [few, many] = [5_000, 20_000].map(|limit| {
        each_scenario(&text, |scenario| Model::of(scenario, limit).unwrap().metrics(10).unwrap())
            .remove(0)
    });
    assert!(few.rounds.mean.is_nan() && few.unsolved.len() == 1 && many.unsolved.is_empty());
    assert_close(few.steps, 12.0, 1e-9, "steps");
    assert_close(many.rounds.mean, 1.0, 1e-9, "rounds");
}

#[derive(Debug, Default)]
struct Seen {
    compared: u32,
    endless: u32,
    bounded: u32,
}

fn assert_simulated(scenario: &Scenario<'_>, exact: &Metrics, seen: &mut Seen) {
    let pmf = &exact.distribution.pmf;
    for engine in engines(scenario) {
        let tally = Simulator::new(engine, Stream::LATEST, Backend::available()[0], 30)
            .load(scenario)
            .run(0..400, None)
            .unwrap();
        let quick = tally.histogram.iter().take(2).sum::<u64>();
        for (count, rounds) in [(quick, 1), (400 - tally.unrecovered, 30)] {
            let share = pmf.iter().take(rounds + 1).sum::<f64>().min(1.0);
            let tolerance = 4.5 * (share * (1.0 - share) / 400.0).sqrt() + 2.0 / 400.0;
            assert_close(count as f64 / 400.0, share, tolerance, "recovered in time");
        }
    }
    let moment =
        |power| (0..).zip(pmf).map(|(rounds, p)| f64::from(rounds).powi(power) * p).sum::<f64>();
    assert_close(moment(0), exact.recovered, 1e-8, "recovered");
    seen.endless += u32::from(exact.steps.is_infinite());
    // Where rare long runs make the mean, a few thousand trials cannot tell it.
    if exact.steps.is_finite()
        && pmf.iter().take(31).sum::<f64>() > 0.999
        && exact.rounds.mean > 0.05
    {
        assert_close(moment(1), exact.rounds.mean, 1e-7, "the mean of the distribution");
        assert_close(moment(2) - moment(1).powi(2), exact.rounds.variance, 1e-6, "its variance");
        assert_close(
            mean_rounds(scenario, 10_000).unwrap(),
            exact.rounds.mean,
            1e-7,
            "the capped mean",
        );
        engines(scenario).for_each(|engine| assert_agrees(engine, scenario, exact, 10));
        seen.compared += 1;
    }
}

#[test]
fn on_many_rules_the_engines_agree_with_the_solver_and_no_daemon_beats_the_worst() {
    use Daemon::{
        Central, Distributed, LocallyCentral, Synchronous, WorstCentral, WorstDistributed,
    };
    let (algorithms, mut seen) = (Algorithms::default(), Seen::default());
    // Few random rules recover under every schedule, so the catalogue's join them.
    let listed =
        catalogue::ENTRIES.iter().filter(|entry| !["acol", "leader"].contains(&entry.name));
    let rules = listed.map(|entry| entry.text.to_owned()).chain((200..250).map(Author::rule));
    for (seed, rule) in (0..).zip(rules) {
        let graphs = ["'path', n = 3", "'cycle', n = 3", "'edges', n = 3, edges = [[0, 2]]"];
        let graph = graphs[if rule.contains("pred") { 1 } else { seed as usize % 3 }];
        let text = format!(
            "{}daemon = 'central'\ngraph = {{ family = {graph} }}\n\
             fault = {{ kind = ['memory', 'arbitrary', 'initial'], value = 'uniform', sites = 1 }}",
            inline(&rule)
        );
        eprintln!("{text}");
        for cell in
            &experiment::parse(&text, Path::new("t.toml"), &algorithms).unwrap().experiment.cells
        {
            // Many rules never stabilize, and so have no start for a fault.
            let Ok(instance) = Instance::build((seed, Stream::LATEST), &[cell], 0, &algorithms)
            else {
                continue;
            };
            let Ok(scenario) = instance.scenarios(cell).unwrap().get(0) else { continue };
            let under = |daemon| Scenario {
                setting: Setting { daemon, ..scenario.setting },
                ..scenario.clone()
            };
            let exact = |daemon| {
                Model::of(&under(daemon), 5_000).and_then(|mut model| model.metrics(100_000)).ok()
            };
            let Some(worst) = exact(WorstDistributed) else { continue };
            let bounds = |worst: &Metrics, other: &Metrics| {
                let is_beaten =
                    means(worst).zip(means(other)).any(|(worst, other)| other > worst + 1e-8);
                assert!(
                    !is_beaten && worst.recovered <= other.recovered + 1e-8,
                    "{worst:?} {other:?}"
                );
            };
            for daemon in [Central, Distributed(0.3), LocallyCentral] {
                let exact = exact(daemon).unwrap();
                bounds(&worst, &exact);
                if exact.unsolved.is_empty() && !exact.distribution.is_cut_short {
                    assert_simulated(&under(daemon), &exact, &mut seen);
                }
            }
            let [central, worst_central, all, synchronous] =
                [Central, WorstCentral, Distributed(1.0), Synchronous]
                    .map(|daemon| exact(daemon).unwrap());
            bounds(&worst, &worst_central);
            bounds(&worst_central, &central);
            // The same daemon, by the lumped chain and by the process.
            bounds(&all, &synchronous);
            bounds(&synchronous, &all);
            seen.bounded +=
                u32::from(worst.steps.is_finite() && worst.steps > central.steps + 0.01);
        }
    }
    assert!(seen.compared > 60 && seen.endless > 30 && seen.bounded > 10, "{seen:?}");
}
