//! `farm` with a rule that never falls silent.

use faultfarm::{Coins, Farm, Rule, View};

struct Blinker;

impl Rule for Blinker {
    type State = bool;

    fn name(&self) -> &str {
        "blinker"
    }

    fn domain(&self, _max_degree: u32) -> Vec<bool> {
        vec![false, true]
    }

    fn step(&self, view: &View<'_, bool>, _coins: &mut Coins<'_>) -> bool {
        !view.state()
    }
}

fn main() -> std::process::ExitCode {
    Farm::new().rule(Blinker).main()
}
