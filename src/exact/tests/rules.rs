//! Rule files: the solver and the engines against known answers, and the errors that they meet.

use serde_json::Value as Json;

use super::*;
use crate::error::Error;
use crate::model::{RuleFile, Symmetry};

pub(super) fn listed(name: &Json) -> String {
    crate::engine::tests::listed(name.as_str().unwrap())
}

fn toml(value: &Json) -> String {
    value.to_string().replace(':', " = ")
}

/// The experiment of a row of `tests/cases`.
pub(super) fn experiment(algorithm: String, case: &Json, states: &Json, value: &Json) -> String {
    let line = |key: &str, value: &Json| {
        if value.is_null() { String::new() } else { format!("{key} = {}\n", toml(value)) }
    };
    let params = case["params"].as_object().into_iter().flatten();
    let params: String =
        params.map(|(name, value)| line(&format!("params.{name}"), value)).collect();
    format!(
        "{algorithm}{params}{}{}graph = {{ family = 'edges', n = {}, edges = {} }}\n[fault]\nkind = {}\n{}{}",
        line("daemon", &case["daemon"]),
        line("start.states", states),
        case["n"],
        case["edges"],
        case["kind"],
        line("sites.nodes", &case["node"]),
        line("value", value),
    )
}

fn assert_meets(text: &str, case: &Json, trials: u64) {
    each_scenario(text, |scenario| {
        let exact = solve(scenario);
        for (metric, found) in
            ["rounds", "steps", "moves", "changed", "radius"].iter().zip(means(&exact))
        {
            // The paper's cases are synchronous, and give no steps.
            let expected = case.get(format!("{metric}_mean")).unwrap_or(&case["rounds_mean"]);
            assert_close(found, expected.as_f64().unwrap(), 1e-7, text);
        }
        assert_eq!(exact.radius.is_none(), case["radius_mean"].is_null(), "{text}");
        engines(scenario).for_each(|engine| assert_agrees(engine, scenario, &exact, trials));
    });
}

#[test]
fn every_case_is_met_under_every_daemon() {
    let cases = include_str!("../../../tests/cases/rules.jsonl").lines();
    assert_eq!(cases.clone().count(), 98);
    for case in cases.map(|line| serde_json::from_str::<Json>(line).unwrap()) {
        let case = &case;
        assert_meets(
            &experiment(listed(&case["rule"]), case, &case["states"], &case["value"]),
            case,
            200,
        );
    }
}

#[test]
fn the_rule_files_of_the_paper_meet_its_exact_cases() {
    let cases = include_str!("../../../tests/cases/exact.jsonl").lines();
    assert_eq!(cases.clone().count(), 45);
    for case in cases.map(|line| serde_json::from_str::<Json>(line).unwrap()) {
        let renamed = case["value"].to_string().replace("color", "c").replace("state", "s");
        let (mut value, mut states) =
            (serde_json::from_str::<Json>(&renamed).unwrap(), case["states"].clone());
        if case["algorithm"] == "acol" {
            value["final"] = value["final"].as_bool().unwrap_or(true).into();
            for state in states.as_array_mut().unwrap() {
                *state = serde_json::json!({ "c": state, "final": true });
            }
        }
        assert_meets(&experiment(listed(&case["algorithm"]), &case, &states, &value), &case, 100);
    }
}

#[test]
fn twins_are_lumped_only_where_the_rule_cannot_tell_them_apart() {
    let symmetry = |guard: &str| {
        let rule = RuleFile::new("t", &format!("var x: 0..3\nrule r: {guard} -> x' = 0")).unwrap();
        matches!(rule.traits().symmetry, Symmetry::Nodes)
    };
    assert!(symmetry("min(u.x + u.degree for u in neighbors) == first(k for k in 0..3 if k > x)"));
    for guard in [
        "id == 1",
        "is_root",
        "any(u.is_root for u in neighbors)",
        "pred.x == x",
        "first(neighbors).x == x",
        "first(k for k in [u.x for u in neighbors]) == x",
        "[u.x for u in neighbors] == [0, 1]",
    ] {
        assert!(!symmetry(guard), "{guard}");
    }
    let text = format!(
        "{}start.states = {:?}\ngraph = {{ family = 'star', leaves = 20 }}\nfault = {{ sites.nodes = 0, kind = 'broadcast', value = 'out' }}",
        listed(&"a1".into()),
        Vec::from_iter((0..=20).map(|node| if node == 0 { "in" } else { "out" }))
    );
    let built_in = text
        .replace(&listed(&"a1".into()), "algorithm = 'a1'\n")
        .replace("value = 'out'", "value.state = 'out'");
    let [file, built_in] = [text, built_in].map(|text| each_scenario(&text, solve).remove(0));
    assert_close(file.rounds.mean, built_in.rounds.mean, 1e-9, "2^20 configurations, unlumped");
}

/// On the path 0 - 1 - 2, from the blank state: what the solver and each engine make of it.
fn from_blank(rule: &str) -> [Result<(f64, f64), Error>; 4] {
    let text = inline(rule) + "graph = { family = 'path', n = 3 }\nfault.kind = 'initial'";
    let answers = each_scenario(&text, |scenario| {
        let solved = Refusal::sift(Recovery::of(scenario, MAX_STATES));
        let solved = solved.map(|recovery| recovery.unwrap().metrics(10).unwrap());
        let simulated = ENGINES.map(|engine| {
            let tally = Simulator::new(engine, Stream::LATEST, Backend::available()[0], 50)
                .load(scenario)
                .run(0..20, None)?;
            let rounds =
                if tally.unrecovered > 0 { f64::INFINITY } else { Estimate::rounds(&tally).value };
            Ok((rounds, tally.changed as f64 / 20.0))
        });
        let [packed, frontier, reference] = simulated;
        [solved.map(|exact| (exact.rounds.mean, exact.changed)), packed, frontier, reference]
    });
    answers.into_iter().next().unwrap()
}

#[test]
fn expressions_mean_what_they_do_in_python() {
    for claim in [
        "-7 // 2 == -4 and 7 // -2 == -4 and -7 // -2 == 3 and -6 // 2 == -3",
        "-7 % 3 == 2 and 7 % -3 == -2 and -6 % 3 == 0 and 2 - 3 - 4 == -5 and -2 * 3 + 1 == -5",
        "len(1..n + 1) == 4 and len(3..2) == 0 and 2 in 0..2 and -1 not in 0..2 and none not in 0..2",
        "len(0..1e15) == 1e15 + 1 and sum(1..4) == 10 and abs(-3) == 3 and max(1, 5, 2) == 5",
        "not 1 == 2 and (true or 1 // 0 == 0) and not (false and 1 // 0 == 0) and (1 if true else 1 // 0) == 1",
        "min([4], default = 1 // 0) == 4 and max([], default = none) == none and first(k for k in 1..0) == none",
        "all([]) and not any([]) and count([true, false, true]) == 2 and sum([true, true]) == 2",
        "[a * b for a in 1..2 for b in a..2 if b > 1] == [2, 4] and sum(len(row) for row in [[1], [2, 3]]) == 3",
        "[len(row) for row in [[k for k in 1..top] for top in 0..2]] == [0, 1, 2]",
        "sum(k * len(listed) + first(listed) for k in [j for j in 1..3]) == 27",
        "[u.id for u in neighbors] == [k for k in [id - 1, id + 1] if k in 0..2] and self not in neighbors",
        "sum(u.degree for u in neighbors) == 2 and any(u.is_root for u in neighbors) == (id == 1)",
    ] {
        let rule = format!(
            "var x: bool\nlet listed = [k for k in 5..6]\nrule r: not x and {claim} -> x' = true"
        );
        assert_eq!(from_blank(&rule), [(); 4].map(|()| Ok((1.0, 3.0))), "{claim}");
    }
}

#[test]
fn an_error_of_the_rule_is_reported_alike_by_all_that_meet_it() {
    for (action, words) in [
        ("x' = 3", "`x'` would be 3, which is outside its domain here: none or 0..1"),
        ("p' = self", "outside its domain here: none or a neighbour, [1]"),
        ("x' = x + 1", "`x` is none, where a number is needed"),
        ("x' = 1 if x < 1 else 0", "`x` is none"),
        ("x' = p.x", "`p` is none, where a node is needed"),
        ("x' = max(u.x for u in neighbors)", "holds none"),
        ("x' = 1 % id", "division by zero: `id` is 0"),
        ("x' = 1 if any(1 // k == 1 for k in [1, 0]) else 0", "division by zero"),
        ("x' = 1 if coin(3 / 2) else 0", "the probability `3 / 2` is 1.5"),
        ("x' = choose(1..0)", "`choose` of nothing"),
        ("x' = min(k for k in 1..0)", "`min` of nothing"),
        ("x' = 1e18 * 10 % 2", "too large"),
        ("x' = count(a == b for a in 0..1e6 for b in 0..1e12)", "operations, the limit"),
        ("x' = first([0 if true else 1 for k in 0..5e6] if true else [])", "entries, the limit"),
    ] {
        let rule = format!(
            "var x: none or 0..degree\nvar p: none or neighbor\nrule r: is_root -> {action}"
        );
        for answer in from_blank(&rule) {
            let error = answer.unwrap_err();
            let parts =
                [words, "at rule t:3:", "node 0 holds (x=none, p=none)", "neighbour node 1 holds"];
            assert!(parts.iter().all(|part| error.to_string().contains(part)), "{action}: {error}");
            assert_eq!(error.exit_status(), 2);
        }
    }
}

#[test]
fn recovery_ends_where_the_rule_says() {
    let never = f64::INFINITY;
    for (statements, rounds, changed) in [
        ("rule r: x < 5 -> x' = x + 1\nlegitimate sum(v.x for v in nodes) >= 7", 3.0, 3.0),
        (
            "rule r: x < 5 -> x' = x + 1\nlegitimate any(v.x == 2 for v in nodes if not v.is_root)",
            2.0,
            3.0,
        ),
        // A deadlock, and a node that stays enabled although it never moves.
        (
            "rule r: is_root and x == 0 -> x' = 1\nlegitimate all(v.x == 1 for v in nodes)",
            never,
            1.0,
        ),
        ("rule r: true -> x' = x", never, 0.0),
        // The guard fails only where the run has ended, and the second sum is never needed there.
        ("rule r: 1 // (1 - x) == 1 -> x' = 1\nlegitimate all(v.x == 1 for v in nodes)", 1.0, 3.0),
        ("rule r: 1 // x == 1 -> x' = 1\nlegitimate all(v.x == 0 for v in nodes)", 0.0, 0.0),
        (
            "rule r: x < 2 -> x' = x + 1\nlegitimate all(v.x > 0 for v in nodes) and sum(2 // v.x for v in nodes) == 3",
            2.0,
            3.0,
        ),
        ("rule r: x == 0 -> x' = 1 if coin(1 - 0.9 - 0.1) or coin(1 / 3 * 3) else 0", 1.0, 3.0),
    ] {
        assert_eq!(
            from_blank(&format!("var x: 0..5\n{statements}")),
            [(); 4].map(|()| Ok((rounds, changed))),
            "{statements}"
        );
    }
}
