//! A_col: a colour, or none, and a flag that says whether the choice is final.

use crate::error::Result;
use crate::model::numbered::{Numbered, check_color};
use crate::model::palette::FreeColors;
use crate::model::{Algorithm, Bound, Coins, State, StateSpec, Symmetry, Traits, View};

pub(crate) fn algorithm() -> Algorithm {
    let traits = Traits {
        suits: |spec| matches!(spec, StateSpec::Color { .. }),
        bound: Some(Bound {
            subject: "A_col",
            mean: bound,
            formula: |degree| format!("H({degree}) / ln 2 + 11/2"),
            variance: 7.5,
        }),
        greedy: Some(|free| state(Some(free.lowest()), true)),
        symmetry: Symmetry::Colors(|graph, node| graph.degree(node) + 1),
        packed_form: Some("acol"),
        is_contained: true,
        ..Traits::PLAIN
    };
    Algorithm::new("acol", traits, |graph| Ok(Acol { highest_color: graph.max_degree() + 1 }))
}

pub(crate) fn state(color: Option<u32>, is_final: bool) -> State {
    State::from(color.map_or(0, |color| color + 1) << 1 | u32::from(is_final))
}

pub(crate) fn color(state: State) -> Option<u32> {
    (state as u32 >> 1).checked_sub(1)
}

pub(crate) fn is_final(state: State) -> bool {
    state & 1 == 1
}

/// The colour that a neighbour in this state forbids. One past any palette stands for none, which
/// spares a branch.
pub(crate) fn tabu_color(state: State) -> u32 {
    if is_final(state) { color(state).unwrap_or(u32::MAX) } else { u32::MAX }
}

struct Acol {
    highest_color: u32,
}

impl Numbered for Acol {
    fn states(&self) -> u32 {
        2 * (self.highest_color + 2)
    }

    fn step(&self, view: &View<'_, State>, coins: &mut Coins<'_>) -> State {
        let neighbors = view.neighbor_states;
        let own = color(view.state).filter(|&color| color <= view.degree());
        if own.is_some() {
            // To a node that is not final, a rival's flag makes no difference.
            let (ignored, rival) = (State::from(!is_final(view.state)), state(own, true));
            if !neighbors.iter().fold(false, |found, other| found | (other | ignored == rival)) {
                return rival;
            }
        }
        let tabu = neighbors.iter().copied().map(tabu_color);
        state(coins.flip().then(|| FreeColors::new(view.degree() + 1, tabu).uniform(coins)), false)
    }

    fn conflict(&self, _: State, neighbor: State) -> State {
        state(color(neighbor), true)
    }

    fn color(&self, state: State) -> Option<u32> {
        color(state)
    }

    fn settled(&self, color: u32) -> State {
        state(Some(color), true)
    }

    fn resting_colors(&self, degree: u32, _: &[State]) -> Option<u32> {
        Some(degree + 1)
    }

    fn describe(&self, state: State) -> StateSpec {
        StateSpec::Color { color: color(state), is_final: is_final(state) }
    }

    fn label(&self, state: State) -> String {
        self.describe(state).to_string()
    }

    fn resolve(&self, spec: &StateSpec, max_degree: u32) -> Result<State> {
        let StateSpec::Color { color, is_final } = *spec else { unreachable!("no other suits") };
        let checked = color.map(|color| check_color(color, self.highest_color, max_degree));
        Ok(state(checked.transpose()?, is_final))
    }
}

/// The paper's bound on E[X] after a single fault: H_Δi / ln 2 + 11/2.
pub(crate) fn bound(independent_degree: u32) -> f64 {
    let harmonic: f64 = (1..=independent_degree).rev().map(|term| 1.0 / f64::from(term)).sum();
    harmonic / std::f64::consts::LN_2 + 5.5
}
