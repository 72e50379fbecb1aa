//! A_2: Δ + 1 colours, each node wanting the largest that is free. A state is a colour.

use super::palette::FreeColors;
use super::{Coins, State, View};

pub(super) fn step(view: &View<'_, State>, coins: &mut Coins<'_>) -> State {
    let wanted =
        FreeColors::new(view.max_degree + 1, view.neighbor_states.iter().copied()).highest();
    if view.state != wanted && coins.flip() { wanted } else { view.state }
}
