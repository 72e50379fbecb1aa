//! Every engine against the exact laws in `tests/cases`.

use serde_json::Value as Json;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::*;

/// Pearson's test, with the tail pooled from the first value that is expected under 10 times.
pub(super) fn assert_distribution(tally: &Tally, pmf: &[f64], what: &str) {
    let trials = tally.trials as f64;
    let observed = |rounds: usize| tally.histogram.get(rounds).copied().unwrap_or(0) as f64;
    let (mut bins, mut rest) = (Vec::new(), (trials, trials));
    for (rounds, probability) in pmf.iter().enumerate() {
        assert!(*probability > 0.0 || observed(rounds) == 0.0, "{what}: {rounds} is impossible");
        if probability * trials >= 10.0 {
            bins.push((observed(rounds), probability * trials));
            rest = (rest.0 - observed(rounds), rest.1 - probability * trials);
        }
    }
    match rest.1 > 1e-3 {
        true => bins.push(rest),
        false => assert_eq!(rest.0, 0.0, "{what}: trials past the end of the law"),
    }
    if bins.len() > 1 {
        let statistic: f64 = bins.iter().map(|(seen, due)| (seen - due).powi(2) / due).sum();
        let p = ChiSquared::new(bins.len() as f64 - 1.0).unwrap().sf(statistic);
        assert!(p > 1e-5, "{what}: chi-squared {statistic} on {} bins", bins.len());
    }
}

#[test]
fn every_engine_meets_every_exact_case() {
    let mut checked = 0;
    for line in include_str!("../../../tests/cases/exact.jsonl").lines() {
        let case: Json = serde_json::from_str(line).unwrap();
        let value = case["value"].to_string().replace(':', " = ");
        let text = format!(
            "algorithm = {}\nstart = {{ states = {} }}\ngraph = {{ family = 'edges', n = {}, edges = {} }}\n\
             fault = {{ kind = {}, sites = {{ nodes = [{}] }}, value = {value} }}",
            case["algorithm"], case["states"], case["n"], case["edges"], case["kind"], case["node"],
        );
        let pmf: Vec<f64> = serde_json::from_value(case["rounds_pmf"].clone()).unwrap();
        for_each_scenario(&text, |scenario| {
            for (engine, trials) in ENGINES.into_iter().zip([1_000_000, 200_000, 100_000]) {
                let (rows, tally) = run(engine, scenario, trials);
                let what = format!("{} on {engine:?}", case["name"]);
                for (metric, values) in metrics(&rows).into_iter().filter(|m| m.0 != "steps") {
                    let expected = case[format!("{metric}_mean")].as_f64().unwrap();
                    assert_mean(&values, expected, &format!("{metric} of {what}"));
                }
                assert_distribution(&tally, &pmf, &what);
                checked += 1;
            }
        });
    }
    assert_eq!(checked, 3 * 45);
}

#[test]
fn every_engine_meets_the_exact_stars() {
    let mut checked = 0;
    for line in include_str!("../../../tests/cases/stars.tsv").lines().skip(1) {
        let [leaves, kind, mean, variance] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!()
        };
        let (leaves, mean): (u64, f64) = (leaves.parse().unwrap(), mean.parse().unwrap());
        let text = format!(
            "graph = {{ family = 'star', leaves = {leaves} }}\n\
             fault = {{ kind = '{kind}', value = 'adversarial', sites = {{ nodes = [0] }} }}"
        );
        for_each_scenario(&text, |scenario| {
            assert_eq!(scenario.conflicts(), Some(leaves as u32));
            for (engine, work) in ENGINES.into_iter().zip([40_000_000, 1_000_000, 1_000_000]) {
                let (rows, tally) = run(engine, scenario, work / (leaves + 20));
                let (rounds, what) = (values(&rows.rounds), format!("{line} on {engine:?}"));
                assert_mean(&rounds, mean, &what);
                let squares: Vec<f64> =
                    rounds.iter().map(|rounds| (rounds - mean).powi(2)).collect();
                assert_mean(&squares, variance.parse().unwrap(), &what);
                if kind == "broadcast" {
                    // Two rounds more than the largest of `leaves` geometric variables.
                    let at_most = |r: i32| (1.0 - 0.5f64.powi((r - 2).max(0))).powi(leaves as i32);
                    let pmf: Vec<f64> =
                        (0..50).map(|r| (at_most(r) - at_most(r - 1)).max(0.0)).collect();
                    assert_distribution(&tally, &pmf, &what);
                }
                checked += 1;
            }
        });
    }
    assert_eq!(checked, 3 * 26);
}

#[test]
fn a_conflict_in_a_clique_of_300_takes_5_05_rounds() {
    for_each_scenario("graph = { family = 'complete', n = 300 }\nfault.sites = 1", |scenario| {
        for (engine, trials) in ENGINES.into_iter().zip([2_000_000, 5_000, 2_000]) {
            assert_mean(&values(&run(engine, scenario, trials).0.rounds), 5.05, engine.name());
        }
    });
}
