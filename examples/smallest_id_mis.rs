//! `farm` with one more algorithm: a maximal independent set in which the smaller id wins.
//!
//!     cargo run --release --example smallest_id_mis -- run examples/smallest_id_mis.toml

use std::fmt;
use std::process::ExitCode;

use faultfarm::{Coins, Farm, Rule, View};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum State {
    Out,
    In,
}

/// Experiment files, tables and replays use these names.
impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == State::In { "in" } else { "out" })
    }
}

struct SmallestIdMis;

impl Rule for SmallestIdMis {
    type State = State;

    fn name(&self) -> &str {
        "smallest_id_mis"
    }

    /// The first state is the blank one.
    fn domain(&self, _max_degree: u32) -> Vec<State> {
        vec![State::Out, State::In]
    }

    /// A node is in unless a neighbour with a smaller id is. It leaves at once, but joins only
    /// with probability 1/2, as `a1` does.
    fn step(&self, view: &View<'_, State>, coins: &mut Coins<'_>) -> State {
        let is_beaten = view.neighbors().any(|(id, state)| id < view.id() && state == State::In);
        if !is_beaten && (view.state() == State::In || coins.flip()) {
            State::In
        } else {
            State::Out
        }
    }

    /// A `conflict` fault gives the node the opposite state.
    fn conflict(&self, own: State, _neighbor: State) -> State {
        if own == State::In { State::Out } else { State::In }
    }
}

fn main() -> ExitCode {
    Farm::new().rule(SmallestIdMis).main()
}
