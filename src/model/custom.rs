//! Runs a user's [`Rule`] on the numbered states that the engines work with.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Coins, Rule, State, View};

pub(crate) trait CustomRule: Send + Sync {
    fn name(&self) -> &str;
    fn number_states(self: Arc<Self>, max_degree: u32) -> Arc<dyn NumberedRule>;
}

pub(crate) trait NumberedRule: Send + Sync {
    fn domain_size(&self) -> u32;
    fn label(&self, state: State) -> String;
    fn step(&self, view: &View<'_, State>, coins: &mut Coins<'_>) -> State;
    fn conflict(&self, own: State, neighbor: State) -> State;
}

impl<R: Rule> CustomRule for R {
    fn name(&self) -> &str {
        Rule::name(self)
    }

    fn number_states(self: Arc<Self>, max_degree: u32) -> Arc<dyn NumberedRule> {
        let (mut states, mut numbers) = (Vec::new(), FxHashMap::default());
        for state in self.domain(max_degree) {
            numbers.entry(state).or_insert_with(|| {
                states.push(state);
                states.len() as State - 1
            });
        }
        assert!(!states.is_empty(), "the rule `{}` has an empty domain", Rule::name(&*self));
        Arc::new(Numbered { rule: self, states, numbers })
    }
}

struct Numbered<R: Rule> {
    rule: Arc<R>,
    states: Vec<R::State>,
    numbers: FxHashMap<R::State, State>,
}

impl<R: Rule> Numbered<R> {
    fn number(&self, state: R::State) -> State {
        *self.numbers.get(&state).unwrap_or_else(|| {
            let name = Rule::name(&*self.rule);
            panic!("the rule `{name}` gave the state `{state}`, which its domain does not list")
        })
    }
}

impl<R: Rule> NumberedRule for Numbered<R> {
    fn domain_size(&self) -> u32 {
        self.states.len() as u32
    }

    fn label(&self, state: State) -> String {
        self.states[state as usize].to_string()
    }

    fn step(&self, view: &View<'_, State>, coins: &mut Coins<'_>) -> State {
        let neighbor_states: SmallVec<[_; 32]> =
            view.neighbor_states.iter().map(|&state| self.states[state as usize]).collect();
        let typed = View {
            id: view.id,
            state: self.states[view.state as usize],
            max_degree: view.max_degree,
            neighbor_ids: view.neighbor_ids,
            neighbor_states: &neighbor_states,
        };
        let next = self.rule.step(&typed, coins);
        if next == typed.state { view.state } else { self.number(next) }
    }

    fn conflict(&self, own: State, neighbor: State) -> State {
        self.number(self.rule.conflict(self.states[own as usize], self.states[neighbor as usize]))
    }
}
