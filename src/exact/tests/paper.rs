//! The paper's models against reference values and against the general chain.

use super::*;
use crate::exact::models::*;

fn moments(chain: &Chain) -> Moments {
    for state in 0..chain.states() as u32 {
        let onward: f64 = chain.edges(state).iter().map(|edge| edge.1).sum();
        assert_close(onward + chain.exit(state), 1.0, 1e-10, "the sum of a row");
    }
    chain.moments().unwrap()
}

#[test]
fn the_star_chain_matches_every_star_with_a_linear_number_of_states() {
    assert_eq!(known::stars().map(|star| star.0).max(), Some(1000));
    for (leaves, kind, mean, variance) in known::stars() {
        let chain = if kind == "memory" { star_memory(leaves) } else { star_broadcast(leaves) };
        let (found, what) = (moments(&chain), format!("{kind} with {leaves} leaves"));
        assert_close(found.mean, mean, 1e-6, &what);
        assert_close(found.variance, variance, 1e-6, &what);
        assert!(chain.states() <= 8 * leaves as usize + 9, "{what}: {}", chain.states());
    }
}

#[test]
fn chain_m_has_its_reference_moments() {
    for (d, mean, variance) in [
        (1, 3.7, 2.85),
        (2, 3.640541, 3.131110),
        (5, 3.510471, 3.432064),
        (10, 3.412222, 3.533378),
        (100, 3.115071, 2.803187),
    ] {
        let found = moments(&chain_m(d));
        assert_close(found.mean, mean, 1e-6, "mean");
        assert_close(found.variance, variance, 1e-6, "variance");
    }
}

#[test]
fn the_maximum_of_geometrics_agrees_with_two_chains_and_nears_its_formula() {
    for (d, mean) in [(1, 2.0), (2, 2.66667), (5, 3.79416), (10, 4.72556), (100, 7.98380)] {
        let series = max_geometric(d);
        assert_close(series.mean, mean, 1e-5, "mean");
        assert_close(moments(&a3_chain(d, 1)).variance, series.variance, 1e-9, "variance");
        assert_close(moments(&star_broadcast(d)).mean, series.mean + 2.0, 1e-9, "two rounds more");
    }
    assert_close(max_geometric_formula(1).mean, 1.942695, 1e-6, "formula");
    assert_close(max_geometric_formula(1).variance, 2.331369, 1e-6, "formula");
    assert_close(max_geometric_formula(1000).mean, max_geometric(1000).mean, 1e-5, "formula");
}

#[test]
fn the_a3_chain_is_exact_on_stars() {
    for d in [1, 2, 3, 7, 12] {
        let text = format!(
            "algorithm = 'a3'\ngraph = {{ family = 'star', leaves = {d} }}\n\
             fault = {{ value = 'adversarial', sites = 'max-degree' }}"
        );
        let (general, model) = (each_scenario(&text, solve)[0].rounds, moments(&a3_chain(d, d)));
        assert_close(model.mean, general.mean, 1e-9, &text);
        assert_close(model.variance, general.variance, 1e-9, &text);
    }
}
