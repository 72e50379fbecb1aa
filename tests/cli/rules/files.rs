//! A rule file works wherever an algorithm does.

use std::fs;

use serde_json::json;

use crate::desk::{Desk, in_project, list, number, project_file};

const RING: &str = "algorithm = 'ring.rule'\nparams.K = [5, 6]\ngraph = { family = 'cycle', n = 4 }\n\
                    fault = { kind = ['memory', 'broadcast', 'arbitrary', 'initial'], repeats = 300 }\n";

fn with_rule(experiment: &str, name: &str) -> Desk {
    let desk = Desk::with(experiment);
    desk.write("ring.rule", desk.farm(&format!("rules {name}"), 0).out);
    desk
}

#[test]
fn a_rule_is_run_sharded_summarized_solved_and_replayed_without_its_file() {
    let desk = with_rule(RING, "dijkstra");
    desk.run("whole");
    for shard in ["0/2 --threads 1", "1/2"] {
        desk.run(&format!("shards --shard {shard}"));
    }
    desk.assert_same_rows("whole", "shards");
    desk.farm("submit experiment.toml --shards 2 --dry-run", 0);
    assert!(desk.scenarios("whole").iter().all(|row| row.contains("algorithm: \"ring\"")));
    assert_eq!(desk.scenarios("whole").iter().filter(|row| row.contains("{\"K\":5}")).count(), 10);

    fs::remove_file(desk.path("ring.rule")).unwrap();
    desk.farm("merge shards --out moved", 0);
    desk.farm("report moved", 0);
    let summary = desk.summary("moved --exact");
    assert_eq!(list(&summary["cells"]).len(), 8);
    for cell in list(&summary["cells"]) {
        assert!(number(&cell["exact"]["z"]).abs() < 3.5 && cell["params"]["K"].is_u64(), "{cell}");
        let has_site = cell["kind"] == "memory" || cell["kind"] == "broadcast";
        assert_eq!(
            (cell["value"] == "uniform", cell["radius"]["mean"].is_f64()),
            (has_site, has_site)
        );
    }
    let groups = desk.summary("moved --by param_K");
    assert_eq!(
        Vec::from_iter(list(&groups["cells"]).iter().map(|group| &group["param_K"])),
        [5, 6]
    );

    let replay = desk.farm("replay moved --slowest --format json", 0).json();
    let longest =
        list(&summary["cells"]).iter().filter_map(|cell| cell["rounds"]["max"].as_u64()).max();
    assert_eq!(replay["rounds"].as_u64(), longest);
    for change in list(&replay["steps"]).iter().flat_map(|step| list(&step["moves"])) {
        assert_eq!(change["rule"], if change["node"] == 0 { "advance" } else { "copy" });
        assert_eq!(change["to"], format!("x={}", change["variables"]["x"]["to"]));
    }
    let shown = desk.farm("replay moved --slowest", 0).out;
    assert!(shown.contains("copy") && shown.contains("Legitimate: rounds"), "{shown}");
}

#[test]
fn an_edited_rule_is_never_mixed_in_and_a_new_comment_is_no_edit() {
    let desk = with_rule(RING, "dijkstra");
    desk.run("out");
    desk.edit("ring.rule", "rule copy:", "# Followers.\n\nrule copy :\n   ");
    desk.run("out").assert_says(&["Nothing to run"]);

    let before = desk.contents("out");
    desk.edit("ring.rule", "(x + 1)", "(x + K - 1)");
    desk.farm("run experiment.toml --out out", 2).assert_says(&["`ring` has changed", "--fresh"]);
    desk.run("edited");
    desk.farm("merge edited --out out", 2).assert_says(&["`ring` has changed"]);
    desk.farm("summarize out edited", 2).assert_says(&["`ring` has changed"]);
    assert!(desk.contents("out") == before);
    let ids = |folder| Vec::from_iter(desk.trials(folder).into_iter().map(|trial| trial[0]));
    let earlier = ids("out");
    assert!(ids("edited").iter().all(|id| earlier.binary_search(id).is_err()));
}

#[test]
fn a_rule_means_the_same_however_it_was_saved() {
    let desk = with_rule(
        "algorithm = 'ring.rule'\ngraph = { family = 'cycle', n = 5 }\nfault.repeats = 9",
        "herman",
    );
    desk.run("clean");
    let text = format!("# Zoë's\n{}", desk.read("ring.rule"));
    let marked = format!("\u{feff}{text}");
    for (number, saved) in [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.into_bytes(),
        text.chars().map(|letter| letter as u8).collect(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.replace("->", "→").replace(' ', "\u{a0}").into_bytes(),
    ]
    .into_iter()
    .enumerate()
    {
        desk.write("ring.rule", saved);
        desk.run(&number.to_string());
        desk.assert_same_rows("clean", &number.to_string());
    }
}

#[test]
fn the_worst_fault_has_a_witness_that_needs_no_other_file() {
    let desk = with_rule(
        "algorithm = 'ring.rule'\nparams.p = '1/2'\ngraph = { family = 'cycle', n = 5 }",
        "herman",
    );
    let worst = desk.farm("worst experiment.toml --format json", 0).json()["cells"][0].take();
    // One fault makes three tokens, at distances 1, 2 and 2 at worst: 4abc/N rounds.
    assert!(worst["exhaustive"] == true && (number(&worst["rounds"]["mean"]) - 3.2).abs() < 1e-9);

    let elsewhere = Desk::with(worst["witness"].as_str().unwrap());
    let solved = elsewhere.farm("exact experiment.toml --format json --prism models", 0).json();
    assert!((number(&solved["scenarios"][0]["rounds"]["mean"]) - 3.2).abs() < 1e-9);
    assert_eq!(
        (&solved["scenarios"][0]["params"], elsewhere.files("models").len()),
        (&json!({ "p": 0.5 }), 2)
    );
}

#[test]
fn a_search_keeps_each_pointer_within_its_nodes_domain() {
    let desk = Desk::with(
        "algorithm = ['bfs', 'unison']\ngraph = { family = 'grid', rows = 3, cols = 4 }",
    );
    for cell in list(&desk.farm("worst experiment.toml --format json", 0).json()["cells"]) {
        let witness = Desk::with(cell["witness"].as_str().unwrap());
        let solved = witness.farm("exact experiment.toml --format json", 0).json();
        assert_eq!(solved["scenarios"][0]["rounds"]["mean"], cell["rounds"]["mean"]);
        assert!(cell["exhaustive"] == false && number(&cell["rounds"]["mean"]) > 3.0, "{cell}");
    }
}

#[test]
fn what_does_not_fit_a_rule_is_refused_before_any_work() {
    const CYCLE: &str = "graph = { family = 'cycle', n = 3 }\n";
    for (keys, words) in [
        ("algorithm = 'absent.rule'", "no rule file"),
        ("algorithm = 'ring'", "write \"ring.rule\""),
        ("algorithm = 'hermann'", "did you mean `herman`"),
        ("algorithm = ['acol', 'acol.rule']", "two different algorithms are named `acol`"),
        ("algorithm = 'broken.rule'", "broken.rule:2:14\n"),
        ("algorithm = 'dijkstra'\nparams.k = 4", "did you mean `K`"),
        ("algorithm = 'dijkstra'\nparams.K = 4.5", "only in `coin"),
        ("algorithm = 'dijkstra'\nparams.K = 0", "`x` has no value"),
        ("algorithm = 'dijkstra'\nparams.K = 1e10", "the limit is 2^32"),
        ("algorithm = 'dijkstra'\nfault.value = 'conflict'", "needs a `conflict` statement"),
        ("algorithm = 'dijkstra'\nfault.value = 4", "its domain there is 0..3"),
        ("algorithm = 'dijkstra'\nfault.value = { y = 1 }", "no variable `y`"),
        ("algorithm = 'dijkstra'\nstart.states = [0, 1, 2]", "not legitimate"),
        ("algorithm = 'dijkstra'\nstart = 'greedy'", "no greedy start"),
        ("algorithm = 'herman'\nstart.states = [0, 1, 0]", "true or false"),
        ("algorithm = 'bfs'\nfault.value = { d = 1 }", "lacks `parent`"),
        ("algorithm = 'bfs'\nfault.value = { d = 1, parent = 1 }", "cannot be 1 at node 1"),
        ("algorithm = 'lax.rule'\nstart = 'blank'", "breaks `ensures`"),
        ("algorithm = 'lax.rule'\nfault.kind = 'initial'", "breaks `ensures`"),
        ("algorithm = 'acol'\nstart = 'greedy'\nfault.kind = 'initial'", "\"blank\" or a given"),
    ] {
        let desk = with_rule(&format!("{CYCLE}{keys}"), "herman");
        desk.write("acol.rule", project_file("rules/acol.rule"));
        desk.write("broken.rule", "var x: bool\nrule r: x -> x = false");
        desk.write(
            "lax.rule",
            "var x: bool\nrule r: x -> x' = false\nensures any(v.x for v in nodes)",
        );
        desk.farm("run experiment.toml", 2).assert_says(&[words, "fix: "]);
        assert!(!desk.path("results").exists(), "{keys}");
    }
    let desk = with_rule("algorithm = 'herman'\ngraph = { family = 'path', n = 3 }", "herman");
    desk.farm("run experiment.toml", 2).assert_says(&["`pred` of node 0", "herman.rule:", "cycle"]);
    desk.farm("run ring.rule", 2).assert_says(&["a rule file, not an experiment"]);
    desk.farm("run experiment.toml --set family=cycle --set n=4", 1)
        .assert_says(&["did not stabilize"]);
}

#[test]
fn an_error_that_a_trial_meets_ends_the_run_and_damages_nothing() {
    let desk = Desk::with(
        "algorithm = 'rare.rule'\ngraph = { family = 'path', n = 2 }\nfault = { kind = 'initial', repeats = 1e6 }",
    );
    desk.write("rare.rule", "var x: 0..1\nrule r: x == 0 ->\n  x' = 2 if coin(1e-4) else 1");
    for command in ["run experiment.toml --out out", "exact experiment.toml"] {
        desk.farm(command, 2).assert_says(&["rare.rule:3:8", "would be 2", "holds x=0"]);
    }
    assert_eq!(desk.farm("status out --format json", 0).json()["trials"], desk.trials("out").len());
}

#[test]
fn a_deadlock_is_unrecovered_and_its_idle_rounds_are_folded() {
    let desk = Desk::with(
        "algorithm = 'stuck.rule'\ngraph = { family = 'path', n = 2 }\nfault = { kind = 'initial', repeats = 3 }",
    );
    desk.write(
        "stuck.rule",
        "var x: 0..2\nrule r: x == 0 -> x' = 1\nlegitimate all(v.x == 2 for v in nodes)",
    );
    desk.run("out");
    assert!(desk.trials("out").iter().all(|trial| trial[2..] == [10_000, 2, 2, -1, 0]));
    let shown = desk.farm("replay out --slowest", 0).out;
    assert!(shown.contains("2-10000  no move") && shown.lines().count() < 12, "{shown}");
}

#[test]
fn the_catalogue_is_the_folder_of_rules_and_each_runs_by_name() {
    let desk = Desk::with("");
    let catalogue = desk.farm("rules --format json", 0).json();
    let files = desk.files(in_project("rules").to_str().unwrap());
    assert!(files.len() >= 15 && files.len() == list(&catalogue["rules"]).len());
    desk.farm("rules", 0).assert_fits();
    desk.farm("rules hermann", 2).assert_says(&["did you mean `herman`"]);
    for rule in list(&catalogue["rules"]) {
        let name = rule["name"].as_str().unwrap();
        assert_eq!(
            desk.farm(&format!("rules {name}"), 0).out,
            project_file(&format!("rules/{name}.rule"))
        );
        assert!(rule["source"].is_string(), "{name}");
        let family = if rule["graphs"] == "paths" { "path" } else { "cycle" };
        let keys = format!(
            "graph = {{ family = '{family}', n = 5 }}\nfault = {{ kind = 'arbitrary', repeats = 50 }}"
        );
        desk.write("experiment.toml", format!("algorithm = '{name}'\nmax_rounds = 200\n{keys}"));
        desk.run(name);
        assert!(desk.scenarios(name)[0].contains("packed"), "{name}");
    }
}

#[test]
fn a_folder_of_format_1_takes_a_rule_with_parameters() {
    let desk = crate::stored_formats::format_1();
    desk.write(
        "ring.toml",
        "algorithm = 'dijkstra'\nparams.K = 5\ngraph = { family = 'cycle', n = 4 }",
    );
    fs::rename(desk.path("stored/manifest.json"), desk.path("lost.json")).unwrap();
    desk.run("stored");
    desk.farm("run ring.toml --out stored", 0);
    assert!(desk.scenarios("stored").iter().all(|row| row.contains("params")));
    let cells = desk.summary("stored")["cells"].take();
    assert_eq!(list(&cells).last().unwrap()["params"], json!({ "K": 5 }));

    desk.farm("run ring.toml --set params.K=6 --set stream=1 --out new", 0);
    desk.farm("merge stored new --out both", 0);
    let with = |params| desk.scenarios("both").iter().filter(|row| row.contains(params)).count();
    let older = desk.scenarios("stored").len() - 4;
    assert_eq!(["{\"K\":5}", "{\"K\":6}", "params: \"{}\""].map(with), [4, 4, older]);
}

#[test]
fn the_tutorial_runs_as_it_is_printed() {
    let (page, desk) = (project_file("docs/own-rule.md"), Desk::with(""));
    for part in page.split("Save this as `").skip(1) {
        let (name, block) = (part.split('`').next().unwrap(), part.split("```").nth(1).unwrap());
        desk.write(name, block.split_once('\n').unwrap().1);
    }
    desk.farm("check redraw.rule --max-nodes 3", 0);
    desk.farm("check redraw.rule --max-nodes 3 --param p=1 --daemon worst-central", 0);
    let flaw = desk.farm("check redraw.rule --param p=1", 1).out;
    assert!(flaw.lines().skip(3).take(8).all(|line| page.contains(line)), "{flaw}");
    let worst = desk.farm("worst pair.toml", 0).out;
    assert!(worst.lines().take(4).all(|line| page.contains(line)), "{worst}");
    desk.farm("run redraw.toml --set repeats=16", 0);
    desk.farm("report results/redraw --plots figures", 0);
    assert!(desk.farm("replay results/redraw --slowest", 0).out.contains("redraw"));
    let means = desk.summary("results/redraw")["cells"].take();
    let means = Vec::from_iter(list(&means).iter().map(|cell| number(&cell["rounds"]["mean"])));
    assert!(
        means[..5].is_sorted_by(|slower, faster| slower > faster) && means[5] < means[2],
        "{means:?}"
    );
}

#[test]
fn a_rule_that_failed_before_any_result_can_be_mended_in_place() {
    let desk = Desk::with("algorithm = 'mine.rule'\ngraph = { family = 'path', n = 2 }");
    desk.write("mine.rule", "var x: 0..1\nrule r: x == 0 -> x' = 2");
    desk.farm("run experiment.toml --out out", 2).assert_says(&["outside its domain"]);
    desk.edit("mine.rule", "= 2", "= 1");
    desk.run("out");
    let summary = desk.summary("out");
    assert!(summary["complete"] == true && list(&summary["cells"]).len() == 1);
}
