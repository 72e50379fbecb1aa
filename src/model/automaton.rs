//! An algorithm on one graph: its domain, its step, and the names of its states.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::custom::NumberedRule;
use super::{Algorithm, Builtin, Coins, State, View, a1, a2, a3, acol};
use crate::error::{Error, Result, suggest};

/// A state as an experiment file gives it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum StateSpec {
    Named {
        state: String,
    },
    Color {
        color: Option<u32>,
        #[serde(rename = "final")]
        is_final: bool,
    },
}

impl fmt::Display for StateSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named { state } => f.write_str(state),
            Self::Color { color, is_final } => {
                let color = color.map_or("none".to_owned(), |color| color.to_string());
                write!(f, "({color}, {}final)", if *is_final { "" } else { "not " })
            }
        }
    }
}

impl StateSpec {
    /// Whether `algorithm` has states of this shape, on some graph.
    pub(crate) fn suits(&self, algorithm: &Algorithm) -> bool {
        match (self, algorithm.builtin()) {
            (Self::Named { .. }, builtin) => matches!(builtin, None | Some(Builtin::A1)),
            (Self::Color { .. }, Some(Builtin::Acol)) => true,
            (Self::Color { .. }, Some(Builtin::A1)) => false,
            (Self::Color { color, is_final }, _) => color.is_some() && *is_final,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Automaton {
    rule: Kind,
    max_degree: u32,
}

#[derive(Clone)]
enum Kind {
    Builtin(Builtin),
    Custom(Arc<dyn NumberedRule>),
}

impl Automaton {
    pub(crate) fn new(algorithm: &Algorithm, max_degree: u32) -> Self {
        let rule = match algorithm {
            Algorithm::Builtin(builtin) => Kind::Builtin(*builtin),
            Algorithm::Custom(rule) => Kind::Custom(rule.clone().number_states(max_degree)),
        };
        Self { rule, max_degree }
    }

    pub(crate) fn builtin(&self) -> Option<Builtin> {
        match self.rule {
            Kind::Builtin(builtin) => Some(builtin),
            Kind::Custom(_) => None,
        }
    }

    pub(crate) fn domain_size(&self) -> u32 {
        match &self.rule {
            Kind::Builtin(Builtin::A1) => 2,
            Kind::Builtin(Builtin::A2 | Builtin::A3) => self.max_degree + 1,
            Kind::Builtin(Builtin::Acol) => 2 * (self.max_degree + 3),
            Kind::Custom(rule) => rule.domain_size(),
        }
    }

    #[inline]
    pub(crate) fn step(&self, view: &View<'_, State>, coins: &mut Coins<'_>) -> State {
        match &self.rule {
            Kind::Builtin(Builtin::A1) => a1::step(view, coins),
            Kind::Builtin(Builtin::A2) => a2::step(view, coins),
            Kind::Builtin(Builtin::A3) => a3::step(view, coins),
            Kind::Builtin(Builtin::Acol) => acol::step(view, coins),
            Kind::Custom(rule) => rule.step(view, coins),
        }
    }

    /// Whether some fall of the coins changes the node's state.
    pub(crate) fn can_move(&self, view: &View<'_, State>) -> bool {
        let stop_at_a_move = |next, _| match next == view.state {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        };
        Coins::enumerate(|coins| self.step(view, coins), stop_at_a_move).is_break()
    }

    /// The false state of a `conflict` fault.
    pub(crate) fn conflict(&self, own: State, neighbor: State) -> State {
        match &self.rule {
            Kind::Builtin(Builtin::A1) => own ^ 1,
            Kind::Builtin(Builtin::A2 | Builtin::A3) => neighbor,
            Kind::Builtin(Builtin::Acol) => acol::state(acol::color(neighbor), true),
            Kind::Custom(rule) => rule.conflict(own, neighbor),
        }
    }

    /// What two neighbours conflict over: the colour, being in, or a custom rule's whole state.
    #[inline]
    pub(crate) fn color(&self, state: State) -> Option<u32> {
        match self.rule {
            Kind::Builtin(Builtin::A1) => (state == a1::IN).then_some(0),
            Kind::Builtin(Builtin::Acol) => acol::color(state),
            _ => Some(state),
        }
    }

    /// The state of a colouring algorithm that has settled on `color`.
    pub(crate) fn settled(&self, color: u32) -> State {
        match self.rule {
            Kind::Builtin(Builtin::Acol) => acol::state(Some(color), true),
            _ => color,
        }
    }

    pub(crate) fn label(&self, state: State) -> String {
        match self.rule {
            Kind::Builtin(Builtin::A2 | Builtin::A3) => state.to_string(),
            _ => self.describe(state).to_string(),
        }
    }

    pub(crate) fn describe(&self, state: State) -> StateSpec {
        match &self.rule {
            Kind::Builtin(Builtin::A1) => {
                StateSpec::Named { state: a1::NAMES[state as usize].into() }
            }
            Kind::Builtin(Builtin::Acol) => {
                StateSpec::Color { color: acol::color(state), is_final: acol::is_final(state) }
            }
            Kind::Builtin(_) => StateSpec::Color { color: Some(state), is_final: true },
            Kind::Custom(rule) => StateSpec::Named { state: rule.label(state) },
        }
    }

    /// The state that `spec` names. `spec` must [suit](StateSpec::suits) the algorithm.
    pub(crate) fn resolve(&self, spec: &StateSpec) -> Result<State> {
        let (color, is_final) = match spec {
            StateSpec::Named { state } => return self.resolve_name(state),
            StateSpec::Color { color, is_final } => (*color, *is_final),
        };
        let is_acol = self.builtin() == Some(Builtin::Acol);
        let highest = self.max_degree + u32::from(is_acol);
        match color {
            Some(color) if self.builtin().is_none() => self.resolve_name(&color.to_string()),
            Some(color) if color > highest => Err(Error::input(format!(
                "colour {color} does not exist where the maximum degree is {}",
                self.max_degree
            ))
            .fix(format!("use a colour from 0 to {highest}"))),
            Some(color) if !is_acol => Ok(color),
            _ => Ok(acol::state(color, is_final)),
        }
    }

    fn resolve_name(&self, name: &str) -> Result<State> {
        let labels: Vec<String> = (0..self.domain_size()).map(|state| self.label(state)).collect();
        let exact = labels.iter().position(|label| label == name);
        let found = exact.or_else(|| labels.iter().position(|l| l.eq_ignore_ascii_case(name)));
        found.map(|state| state as State).ok_or_else(|| {
            let known: Vec<&str> = labels.iter().take(20).map(String::as_str).collect();
            Error::input(format!("unknown state `{name}`")).fix(suggest(name, &known))
        })
    }
}
