//! Rule files on the packed kernel: its draws, its errors, and when `auto` takes it.

use super::exact_cases::assert_distribution;
use super::*;
use crate::error::Result;

/// One node, which starts from the least values.
fn lone(rule: &str, keys: &str) -> String {
    let graph = "graph = { family = 'edges', n = 1, edges = [] }";
    format!("{}{graph}\nfault.kind = 'initial'\n{keys}", inline(rule))
}

fn try_packed(scenario: &Scenario<'_>, trials: Range<u64>) -> Result<Tally> {
    simulator(Engine::Packed, 10_000).load(scenario).run(trials, None)
}

/// The node draws `y` below 8, then `x`, and counts `x` down: the rounds show what it drew.
#[test]
fn every_kind_of_choice_is_uniform() {
    type Options = fn(usize) -> Vec<usize>;
    let cases: [(&str, Options); 7] = [
        ("0..6", |_| (0..=6).collect()),
        ("3..99", |_| (3..=99).collect()),
        ("y..12 * y", |y| (y..=12 * y).collect()),
        ("[5, 5, y]", |y| vec![5, 5, y]),
        ("k for k in 0..20 if k % 8 != y", |y| (0..=20).filter(|k| k % 8 != y).collect()),
        // Most trials hold a tournament.
        ("k for k in 0..31 if k % 11 == y", |y| (0..=31).filter(|k| k % 11 == y).collect()),
        ("k for k in 0..99 if k % 8 == y or y == 0", |y| {
            (0..=99).filter(|k| k % 8 == y || y == 0).collect()
        }),
    ];
    for (collection, options) in cases {
        let rule = format!(
            "var stage: 0..2\nvar y: 0..7\nvar x: 0..99\n\
             rule a: stage == 0 -> stage' = 1, y' = choose(0..7)\n\
             rule b: stage == 1 -> stage' = 2, x' = choose({collection})\n\
             rule c: x > 0 -> x' = x - 1"
        );
        let mut pmf = vec![0.0; 102];
        for options in (0..8).map(options) {
            options.iter().for_each(|x| pmf[x + 2] += 1.0 / (8 * options.len()) as f64);
        }
        for_each_scenario(&lone(&rule, ""), |scenario| {
            assert_distribution(&try_packed(scenario, 0..400_000).unwrap(), &pmf, collection);
        });
    }
}

#[test]
fn a_biased_coin_has_its_probability() {
    for p in [0.003, 1.0 / 3.0, 0.75, 0.999] {
        let rule = format!("var x: bool\nrule r: not x -> x' = coin({p:.12})");
        let geometric = (0..10_000).map(|failures| p * (1.0f64 - p).powi(failures));
        let pmf = Vec::from_iter(std::iter::once(0.0).chain(geometric));
        for_each_scenario(&lone(&rule, ""), |scenario| {
            assert_distribution(&try_packed(scenario, 0..500_000).unwrap(), &pmf, &rule);
        });
    }
}

#[test]
fn an_error_counts_only_in_a_trial_that_was_asked_for() {
    let rule = "var x: 0..1\nrule r: x == 0 -> x' = 2 if coin(1 / 50) else 1";
    for_each_scenario(&lone(rule, ""), |scenario| {
        let fails = |&trial: &u64| try_packed(scenario, trial..trial + 1).is_err();
        let failing = Vec::from_iter((0..1024).filter(fails));
        assert!((5..50).contains(&failing.len()), "{failing:?}");
        for pair in failing.windows(2) {
            let between = try_packed(scenario, pair[0] + 1..pair[1]).unwrap();
            assert_eq!(between.rounds(), pair[1] - pair[0] - 1);
            let error = try_packed(scenario, pair[0] + 1..pair[1] + 1).unwrap_err();
            assert!(error.to_string().contains("`x'` would be 2"), "{error}");
        }
    });
}

#[test]
fn a_loop_too_long_to_compile_is_an_error_only_where_the_kernel_was_asked_for() {
    let rule = "var x: 0..1e9\nrule r: x < 3 -> x' = count(k >= 0 for k in 0..x)";
    for_each_scenario(&lone(rule, ""), |scenario| {
        let error = try_packed(scenario, 0..1).unwrap_err().to_string();
        assert!(
            error.contains("too large for the packed") && error.contains("frontier"),
            "{error}"
        );
        let tally = simulator(Engine::Auto, 10).load(scenario).run(0..1, None).unwrap();
        assert_eq!(tally.rounds(), 3);
    });
}

#[test]
fn auto_packs_a_rule_unless_the_frontier_engine_suits_it_better() {
    let (small, large) = ("family = 'cycle', n = 50", "family = 'cycle', n = 500_000");
    for (daemon, graph, kind, expected) in [
        ("'synchronous'", small, "arbitrary", Engine::Packed),
        ("'distributed'", small, "memory", Engine::Packed),
        ("'synchronous'", large, "memory", Engine::Packed),
        ("'synchronous'", large, "arbitrary", Engine::Frontier),
        ("{ distributed = 0.001 }", small, "arbitrary", Engine::Frontier),
        ("'central'", small, "memory", Engine::Frontier),
    ] {
        let text = format!(
            "{}daemon = {daemon}\ngraph = {{ {graph} }}\nfault = {{ kind = '{kind}', sites = 1 }}",
            listed("a3")
        );
        for_each_scenario(&text, |scenario| {
            assert_eq!(simulator(Engine::Auto, 10).load(scenario).engine(), expected, "{text}");
        });
    }
}

#[test]
fn a_contained_rule_has_the_same_small_region_in_a_graph_of_any_size() {
    for (rule, most) in [("acol", 3), ("a3", 3), ("a1", 5)] {
        let keys = "graph = { family = 'cycle', n = [20, 20_000] }\n\
                    fault = { kind = ['memory', 'broadcast'], sites = 5 }";
        for_each_scenario(&(listed(rule) + keys), |scenario| {
            let mut simulator = simulator(Engine::Packed, 10);
            simulator.load(scenario);
            assert!(simulator.packed.members().is_some_and(|members| members <= most), "{rule}");
        });
    }
}
