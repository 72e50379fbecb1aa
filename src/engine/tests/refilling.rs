//! Refilled lanes and stalled draws must hide no bias, and no trial may depend on which are asked for.

use std::ops::ControlFlow;

use super::*;
use crate::engine::{BATCH, BLOCK};
use crate::model::{Coins, State, View};

/// Small regions, with each way to hold colours, each way to restart, and a compiled rule.
fn for_each_small_region(mut visit: impl FnMut(&Scenario<'_>)) {
    let (sparse, dense) = ("'udg', n = 60, avg_degree = 7", "'gnp', n = 250, avg_degree = 110");
    let (built_in, drawing) =
        ("algorithm = ['a1', 'a2', 'a3', 'acol']\n", "algorithm = ['a3', 'acol']\n");
    for (algorithm, graph) in [
        (built_in, "'path', n = 4"),
        (drawing, sparse),
        (drawing, dense),
        (drawing, "'udg', n = 400, avg_degree = 330"),
        (drawing, "'star', leaves = 600"),
        (&listed("acol"), sparse),
    ] {
        let text = format!(
            "{algorithm}daemon = ['synchronous', 'distributed']\ngraph = {{ family = {graph} }}\n\
             fault = {{ kind = ['memory', 'broadcast'], sites = 2 }}"
        );
        for_each_scenario(&text, &mut visit);
    }
}

#[test]
fn a_trial_is_the_same_however_it_is_asked_for() {
    for max_rounds in [3, 10_000] {
        let (mut simulator, mut unrecovered) = (simulator(Engine::Packed, max_rounds), 0);
        for_each_small_region(|scenario| {
            let (rows, tally) = run_on(&mut simulator, scenario, 0..2 * BLOCK + 100);
            let (outcomes, mut from_rows) = (outcomes(&rows), Tally::default());
            (0..).zip(&outcomes).for_each(|(trial, &outcome)| from_rows.record(trial, outcome));
            assert_eq!(from_rows, tally);
            unrecovered += tally.unrecovered;

            let (mut pieces, mut loaded) = (Rows::default(), simulator.load(scenario));
            for ends in [0, 1500, 1501, BLOCK - 1, BLOCK + 3000, tally.trials].windows(2) {
                loaded.run(ends[0]..ends[1], Some(&mut pieces)).unwrap();
            }
            assert!(pieces == rows);
            for trial in [tally.slowest_trial, BATCH + 7, BLOCK - 1, BLOCK + 5 * BATCH + 600] {
                let (replayed, trace) = loaded.replay(trial).unwrap();
                assert_eq!(replayed, outcomes[trial as usize]);
                let moves = trace.iter().filter(|step| step.from != step.to);
                assert_eq!(moves.count() as u64, replayed.moves);
                assert!(trace.iter().all(|step| (1..=replayed.steps()).contains(&step.step)));
            }
        });
        assert_eq!(unrecovered > 0, max_rounds == 3);
    }
}

#[test]
fn every_turn_has_the_law_of_stream_1_and_no_trial_tells_of_another() {
    let mut first = Simulator::new(Engine::Packed, Stream::FIRST, Backend::available()[0], 10_000);
    for_each_small_region(|scenario| {
        let (trials, what) = (16 * BLOCK, format!("{:?}", scenario.fault));
        let judge = metrics(&run_on(&mut first, scenario, trials..2 * trials).0);
        for ((metric, ours), (_, theirs)) in
            metrics(&run(Engine::Packed, scenario, trials).0).iter().zip(&judge)
        {
            let (mean, error) = mean_and_error(theirs);
            if error == 0.0 || ours.is_empty() {
                assert!(ours == theirs, "{metric} of {what}");
                continue;
            }
            let turns = (BLOCK / BATCH) as usize;
            for turn in [0, turns / 2, turns - 1] {
                let of_turn = ours.chunks(BATCH as usize).skip(turn).step_by(turns).flatten();
                let gap = mean_and_error(&Vec::from_iter(of_turn.copied())).0 - mean;
                let allowed = MAX_Z * error * (1.0 + turns as f64).sqrt();
                assert!(gap.abs() <= allowed, "{metric} of {what} in turn {turn}: {gap}");
            }
            // The next lane, the one that shares random bits, and the same lane's next trial.
            let own_mean = mean_and_error(ours).0;
            for lag in [1, BATCH / 2, BATCH].into_iter().filter(|_| *metric == "rounds") {
                let pairs = ours.iter().zip(&ours[lag as usize..]);
                let products = Vec::from_iter(pairs.map(|(a, b)| (a - own_mean) * (b - own_mean)));
                assert_mean(&products, 0.0, &format!("{what} at a lag of {lag}"));
            }
        }
    });
}

/// A law hardly shows a colour that is taken against the rule once in a hundred draws. A trace does.
#[test]
fn every_replayed_move_is_one_that_the_scalar_rule_can_make() {
    let (mut simulator, mut moves) = (simulator(Engine::Packed, 10_000), 0);
    for_each_small_region(|scenario| {
        let (setting, mut loaded) = (scenario.setting, simulator.load(scenario));
        for trial in (0..BLOCK).step_by(29) {
            let nodes = setting.graph.nodes();
            let mut states = Vec::from_iter(nodes.map(|node| scenario.initial_state(node)));
            for step in loaded.replay(trial).unwrap().1.chunk_by(|a, b| a.step == b.step) {
                for made in step {
                    let misleading = |other| scenario.fault.message(other, made.node);
                    let read = |other| {
                        misleading(other)
                            .filter(|_| made.step == 1)
                            .unwrap_or(states[other as usize])
                    };
                    let (own, buffer) = (states[made.node as usize], &mut Vec::new());
                    let view = View::of(setting.graph, made.node, own, read, buffer);
                    let step =
                        |coins: &mut Coins<'_>| setting.automaton.next(&view, coins).unwrap();
                    let is_it = |next: State, _| match next == made.to {
                        true => ControlFlow::Break(()),
                        false => ControlFlow::Continue(()),
                    };
                    assert!(
                        own == made.from && Coins::enumerate(step, is_it).is_break(),
                        "{made:?}"
                    );
                }
                step.iter().for_each(|made| states[made.node as usize] = made.to);
                moves += step.len();
            }
        }
    });
    assert!(moves > 50_000, "{moves}");
}
