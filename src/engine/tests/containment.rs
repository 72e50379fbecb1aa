//! Contamination radii are measured, not assumed.

use super::*;

fn max_radius(experiment: &str, engine: Engine) -> u32 {
    let mut max = 0;
    for_each_scenario(experiment, |scenario| {
        max = max.max(run(engine, scenario, 512).1.max_radius)
    });
    max
}

#[test]
fn a1_reaches_two_hops_and_a3_and_acol_one() {
    for (algorithm, radius) in [("a1", 2), ("a3", 1), ("acol", 1)] {
        let text = format!(
            "algorithm = '{algorithm}'\ngraph = {{ family = 'gnp', n = 30, avg_degree = [2, 5] }}\n\
             fault = {{ kind = ['memory', 'broadcast'], value = ['conflict', 'uniform'], sites = 10 }}"
        );
        assert_eq!(ENGINES.map(|engine| max_radius(&text, engine)), [radius; 3], "{algorithm}");
    }
}

/// In a binomial tree, the greedy colours fall by one at each step from node 0 to the root. Each node
/// on that path leans on the one before it, so one move can free them all in turn.
#[test]
fn a2_reaches_at_least_max_degree_hops() {
    for max_degree in 3..=6 {
        let nodes = 1u32 << max_degree;
        let text = format!(
            "algorithm = 'a2'\nstart = 'greedy'\ngraph = {{ family = 'edges', n = {nodes}, edges = {:?} }}\n\
             fault = {{ sites = {{ nodes = [0] }}, draws = 4 }}",
            (0..nodes - 1).map(|node| [node, node | (node + 1)]).collect::<Vec<_>>()
        );
        for engine in ENGINES {
            assert!(max_radius(&text, engine) >= max_degree, "Δ = {max_degree} on {engine:?}");
        }
    }
}

#[test]
fn broken_containment_shows_on_the_packed_kernel() {
    let sound = catalogue::find("acol").unwrap().text;
    // It draws a final neighbour's colour too, and gives way to any rival.
    let leaky = sound
        .replace("choose(free)", "choose(0..degree)")
        .replace("(u.final or not final)", "true");
    let radius = |rule: &str| {
        let text =
            format!("{}graph = {{ family = 'cycle', n = 30 }}\nfault.sites = 1", inline(rule));
        max_radius(&text, Engine::Packed)
    };
    assert_eq!(radius(sound), 1);
    assert!(radius(&leaky) >= 3);
}

#[test]
fn an_adversarial_fault_hits_the_independent_degree_in_a_silent_start() {
    let text = "algorithm = ['acol', 'a3']\ngraph = { family = 'udg', n = 150, avg_degree = [2, 12] }\n\
                fault = { value = 'adversarial', sites = 'all' }";
    for_each_scenario(text, |scenario| {
        let (setting, site) = (scenario.setting, scenario.fault.site().unwrap().0);
        let degrees = crate::graph::independent::IndependentDegrees::of(setting.graph);
        assert_eq!(scenario.conflicts(), Some(degrees.at(setting.graph, site).found));
        let states: Vec<_> =
            setting.graph.nodes().map(|v| scenario.state_before_fault(v)).collect();
        assert_eq!(setting.enabled(setting.graph.nodes(), &states), Ok(vec![]));
    });
}
