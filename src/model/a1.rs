//! A_1: a maximal independent set.

use super::{Coins, State, View};

pub(super) const OUT: State = 0;
pub(super) const IN: State = 1;
pub(super) const NAMES: [&str; 2] = ["out", "in"];

pub(super) fn step(view: &View<'_, State>, coins: &mut Coins<'_>) -> State {
    let neighbor_is_in = view.neighbor_states.contains(&IN);
    if !neighbor_is_in && (view.state == IN || coins.flip()) { IN } else { OUT }
}
