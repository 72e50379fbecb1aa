//! The engines and back ends against each other, on seeded random graphs.

use super::*;
use crate::model::{Fault, Move};

/// Every algorithm and fault on `graph`.
fn all_faults(graph: &str, sites: u32) -> String {
    format!(
        "algorithm = ['a1', 'a2', 'a3', 'acol']\ngraph = {{ {graph} }}\n[fault]\nsites = {sites}\n\
         kind = ['memory', 'broadcast', 'unicast', 'arbitrary']\n\
         value = ['conflict', 'uniform', 'adversarial']\ncount = [1, 3]"
    )
}

/// Rule files with closed and open regions, coins, pointers, counters and goals, and the built-in
/// algorithms: under both of the kernel's daemons, and after every kind of fault.
fn daemons_and_rules(nodes: u32) -> impl Iterator<Item = String> {
    let udg = format!("family = 'udg', n = {nodes}, avg_degree = 6");
    let ring = format!("family = 'cycle', n = {}", (nodes / 4) | 1);
    let (both, one) = ("['synchronous', { distributed = 0.3 }]", "'distributed'");
    let rules = [
        (listed("acol"), both, &udg),
        (listed("a1"), both, &udg),
        (listed("a2"), one, &udg),
        (listed("turau_mis"), both, &udg),
        (listed("hsu_huang"), one, &udg),
        (listed("bfs"), both, &udg),
        (listed("herman"), "'synchronous'", &ring),
        (listed("dijkstra"), "['synchronous', { distributed = 0.02 }]", &ring),
        ("algorithm = ['a1', 'a2', 'a3', 'acol']\n".into(), "{ distributed = 0.3 }", &udg),
    ];
    let fault = "kind = ['memory', 'broadcast', 'unicast', 'arbitrary', 'initial'], \
                 value = 'uniform', count = [1, 3], sites = 1";
    let experiments = rules.map(|(algorithm, daemon, graph)| {
        format!("{algorithm}daemon = {daemon}\ngraph = {{ {graph} }}\nfault = {{ {fault} }}")
    });
    experiments.into_iter()
}

fn assert_same_law(scenario: &Scenario<'_>, engines: &[Engine], trials: u64) {
    // Cut short, because `a2` can take exponential time in a dense graph.
    let run = |engine, scenario, trials| run_on(&mut simulator(engine, 60), scenario, 0..trials);
    let judge = metrics(&run(engines[0], scenario, trials).0);
    for &engine in &engines[1..] {
        let trials = if engine == Engine::Packed { 4 * trials } else { trials };
        for ((metric, ours), (_, theirs)) in
            metrics(&run(engine, scenario, trials).0).iter().zip(&judge)
        {
            // The mean, and the mass at or below it and below twice it, stand for the distribution.
            let cut = mean_and_error(theirs).0;
            let features: [&dyn Fn(f64) -> f64; 3] =
                [&|x| x, &|x| f64::from(x <= cut), &|x| f64::from(x <= 2.0 * cut)];
            for feature in features.into_iter().filter(|_| !ours.is_empty()) {
                let pooled: Vec<f64> = ours.iter().chain(theirs).map(|&x| feature(x)).collect();
                let (left, right) = pooled.split_at(ours.len());
                let spread = mean_and_error(&pooled).1 * (pooled.len() as f64).sqrt();
                let error = spread * (1.0 / left.len() as f64 + 1.0 / right.len() as f64).sqrt();
                let gap = (mean_and_error(left).0 - mean_and_error(right).0).abs();
                // Tens of thousands of comparisons, so the limit is wider than for the exact cases.
                assert!(
                    gap <= 5.2 * error,
                    "{metric} of {:?} on {engine:?}: {gap} ± {error}",
                    scenario.fault
                );
            }
        }
    }
}

#[test]
fn the_engines_agree_on_small_random_graphs() {
    let mut compared = 0;
    for_each_scenario(
        &all_faults("family = 'gnp', n = [5, 9], p = [0.25, 0.6], instances = 2", 2),
        |s| {
            assert_same_law(s, &[Engine::Reference, Engine::Frontier, Engine::Packed], 3_000);
            compared += 1;
        },
    );
    assert!(compared > 500);
}

#[test]
fn the_engines_agree_on_wide_palettes_and_large_regions() {
    let graphs = [
        "family = 'preferential', n = 200, m = 2",
        "family = 'udg', n = 100, avg_degree = 10",
        "family = 'gnp', n = 80, p = 0.9",
        "family = 'star', leaves = 70",
    ];
    for graph in graphs {
        let text = format!("start = 'greedy'\n{}", all_faults(graph, 1));
        for text in [text.replace("sites = 1", "sites = 'max-degree'"), text] {
            for_each_scenario(&text, |scenario| {
                let is_slow = scenario.fault == Fault::Arbitrary || graph.contains("gnp");
                assert_same_law(
                    scenario,
                    &[Engine::Frontier, Engine::Packed],
                    if is_slow { 200 } else { 2_000 },
                );
            });
        }
    }
}

#[test]
fn the_engines_agree_on_rule_files_and_under_the_distributed_daemon() {
    let mut compared = 0;
    for text in daemons_and_rules(60) {
        for_each_scenario(&text, |scenario| {
            let trials = if scenario.fault.has_site() { 1_000 } else { 300 };
            assert_same_law(scenario, &[Engine::Frontier, Engine::Packed], trials);
            compared += 1;
        });
    }
    assert_eq!(compared, 80);
}

#[test]
fn every_back_end_gives_the_same_rows() {
    let backends = Backend::available();
    eprintln!("back ends: {:?}", backends.iter().map(|backend| backend.name()).collect::<Vec<_>>());
    let mut simulators: Vec<_> = backends
        .iter()
        .map(|&b| Simulator::new(Engine::Packed, Stream::LATEST, b, 10_000))
        .collect();
    let graphs = ["family = 'udg', n = 60, avg_degree = [3, 25]", "family = 'star', leaves = 90"];
    for text in graphs.map(|graph| all_faults(graph, 3)).into_iter().chain(daemons_and_rules(40)) {
        for_each_scenario(&text, |scenario| {
            // A fresh simulator, so that memory left from earlier scenarios would show too.
            let expected = run_on(&mut simulator(Engine::Packed, 10_000), scenario, 100..2100);
            for simulator in &mut simulators {
                assert!(run_on(simulator, scenario, 100..2100) == expected);
            }
        });
    }
}

#[test]
fn rows_tallies_splits_and_replays_tell_one_story() {
    for (engine, max_rounds) in
        ENGINES.into_iter().flat_map(|engine| [(engine, 3), (engine, 10_000)])
    {
        let mut simulator = simulator(engine, max_rounds);
        let mut unrecovered = 0;
        let mut tell = |scenario: &Scenario<'_>| {
            let (rows, tally) = run_on(&mut simulator, scenario, 0..700);
            let outcomes = outcomes(&rows);
            let outcome = |trial: usize| outcomes[trial];
            let mut from_rows = Tally::default();
            (0..700).for_each(|trial| from_rows.record(trial as u64, outcome(trial)));
            assert_eq!(from_rows, tally);
            assert!(rows.unrecovered.iter().all(|&trial| outcome(trial).rounds == max_rounds));
            unrecovered += tally.unrecovered;

            let (mut pieces, mut joined) = (Rows::default(), Tally::default());
            let mut loaded = simulator.load(scenario);
            for trials in [0..1, 1..333, 333..700] {
                joined.append(&loaded.run(trials, Some(&mut pieces)).unwrap());
            }
            assert!((&pieces, &joined) == (&rows, &tally));

            let (replayed, trace) = loaded.replay(tally.slowest_trial).unwrap();
            assert_eq!(replayed, outcome(tally.slowest_trial as usize));
            let is_move = |step: &&Move| step.from != step.to;
            assert_eq!(trace.iter().filter(is_move).count() as u64, replayed.moves);
            let mut states = rustc_hash::FxHashMap::default();
            for step in &trace {
                let initial =
                    (scenario.fault != Fault::Arbitrary).then(|| scenario.initial_state(step.node));
                let before = states.insert(step.node, step.to).or(initial);
                assert!(before.is_none_or(|before| before == step.from));
                assert!(is_move(&step) || !scenario.setting.daemon.is_synchronous());
                assert!(step.step <= replayed.steps() && step.round <= replayed.rounds);
            }
        };
        for_each_scenario(&all_faults("family = 'udg', n = 40, avg_degree = 5", 1), &mut tell);
        if engine == Engine::Packed {
            daemons_and_rules(30).for_each(|text| for_each_scenario(&text, &mut tell));
        }
        assert_eq!(unrecovered > 0, max_rounds == 3);
    }
}

#[test]
fn a_trial_that_ends_in_the_last_round_has_recovered() {
    let text = "graph = { family = 'star', leaves = 1 }\nfault.sites = 1";
    for_each_scenario(text, |scenario| {
        for engine in ENGINES {
            let (rows, _) = run_on(&mut simulator(engine, 3), scenario, 0..100_000);
            let mut recovered = vec![1.0; 100_000];
            rows.unrecovered.iter().for_each(|&trial| recovered[trial] = 0.0);
            assert_mean(&recovered, 0.1875, engine.name());
        }
    });
}
