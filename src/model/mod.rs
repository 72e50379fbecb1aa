//! What is simulated: algorithms, daemons, starts, faults and the metrics of a trial.

mod algorithm;
mod algorithms;
mod automaton;
pub(crate) mod builtin;
mod coins;
mod custom;
mod daemon;
mod fault;
mod goal;
pub(crate) mod guarded;
mod numbered;
mod palette;
mod rule;
mod scenario;
mod start;
mod state_spec;

pub(crate) use algorithm::{Algorithm, Bound, Conflict, Symmetry, Traits};
pub(crate) use algorithms::Algorithms;
pub(crate) use automaton::{Automaton, Behavior};
pub use coins::Coins;
pub(crate) use daemon::Daemon;
pub(crate) use fault::{FaultKind, FaultSpec, Value};
pub(crate) use goal::{Condition, Tracker};
pub(crate) use guarded::RuleFile;
pub(crate) use palette::FreeColors;
pub use rule::{Rule, View};
pub(crate) use scenario::{Distances, Fault, Move, Network, Outcome, Scenario, Setting};
pub(crate) use start::{Start, StartSpec};
pub(crate) use state_spec::StateSpec;

/// A node's state. Only its algorithm knows what the bits mean.
pub(crate) type State = u64;
