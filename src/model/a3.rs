//! A_3: Δ + 1 colours, drawn again on a conflict. A state is a colour.

use super::palette::FreeColors;
use super::{Coins, State, View};

pub(super) fn step(view: &View<'_, State>, coins: &mut Coins<'_>) -> State {
    if view.neighbor_states.contains(&view.state) && coins.flip() {
        FreeColors::new(view.max_degree + 1, view.neighbor_states.iter().copied()).uniform(coins)
    } else {
        view.state
    }
}
