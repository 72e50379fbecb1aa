//! Rule files as algorithms: guarded commands, interpreted one node at a time.

pub(crate) mod arithmetic;
pub(crate) mod catalogue;
mod evaluator;
mod field;
mod file;
mod machine;

use std::sync::Arc;

pub(crate) use evaluator::MAX_WORK;
pub(crate) use field::{Field, Values, from_json, to_json};
pub(crate) use file::RuleFile;
pub(crate) use machine::Machine;

use self::evaluator::Evaluator;
use super::{Behavior, Coins, Condition, State, StateSpec, View};
use crate::error::{Error, Place, Result};
use crate::graph::{Graph, Node};
use crate::language::program::{self, NONE, Program};
use crate::text::plain;

struct Guarded {
    machine: Arc<Machine>,
    legitimate: Option<Stated>,
    ensures: Vec<Stated>,
    color_variable: Option<usize>,
}

impl Guarded {
    fn new(rule: &RuleFile, program: &Arc<Program>, graph: &Graph) -> Result<Self> {
        let machine = Arc::new(Machine::new(rule, program, graph)?);
        let stated = |ensures| Stated { machine: machine.clone(), ensures };
        Ok(Self {
            legitimate: program.legitimate.as_ref().map(|_| stated(None)),
            ensures: (0..program.ensures.len()).map(Some).map(stated).collect(),
            color_variable: RuleFile::color_variable(program),
            machine,
        })
    }
}

impl Behavior for Guarded {
    fn domain_size(&self, neighbors: &[Node]) -> u64 {
        self.machine.fields.iter().map(|field| field.size(neighbors)).product()
    }

    fn nth_state(&self, neighbors: &[Node], mut index: u64) -> State {
        self.machine.fields.iter().fold(0, |state, field| {
            let size = field.size(neighbors);
            let bits = field.nth(neighbors, index % size);
            index /= size;
            state | bits
        })
    }

    fn can_hold(&self, neighbors: &[Node], state: State) -> bool {
        self.machine.fields.iter().all(|field| field.set(0, field.get(state), neighbors).is_some())
    }

    fn step(&self, view: &View<'_, State>, coins: &mut Coins<'_>) -> Result<Option<State>> {
        let (mut evaluator, commands) =
            (Evaluator::new(&self.machine, view), &self.machine.program.commands);
        evaluator
            .command()?
            .map(|command| evaluator.assign(&commands[command].assignments, coins))
            .transpose()
    }

    fn is_enabled(&self, view: &View<'_, State>) -> Result<bool> {
        Ok(Evaluator::new(&self.machine, view).command()?.is_some())
    }

    fn command(&self, view: &View<'_, State>) -> Option<usize> {
        Evaluator::new(&self.machine, view).command().ok()?
    }

    fn machine(&self) -> Option<&Machine> {
        Some(&self.machine)
    }

    fn goal(&self) -> Option<&dyn Condition> {
        self.legitimate.as_ref().map(|stated| stated as _)
    }

    fn promises(&self) -> Vec<&dyn Condition> {
        self.ensures.iter().map(|stated| stated as _).collect()
    }

    fn conflict(
        &self,
        view: &View<'_, State>,
        other: Node,
        coins: &mut Coins<'_>,
    ) -> Result<State> {
        let mut evaluator = Evaluator::new(&self.machine, view);
        evaluator.other = other;
        let conflict = self.machine.program.conflict.as_ref();
        evaluator.assign(&conflict.expect("the sweep left the others out").assignments, coins)
    }

    fn color(&self, state: State) -> Option<u32> {
        let field = &self.machine.fields[self.color_variable?];
        (field.get(state) != NONE).then(|| field.code(state) as u32)
    }

    fn describe(&self, state: State) -> StateSpec {
        self.machine.describe(state)
    }

    fn resolve(&self, spec: &StateSpec, graph: &Graph, node: Node) -> Result<State> {
        let StateSpec::Variables { variables } = spec else { unreachable!("no other suits") };
        let (Machine { program, fields, .. }, neighbors) = (&*self.machine, graph.neighbors(node));
        (0..fields.len()).try_fold(0, |state, index| {
            let name = &program.variables[index].name;
            let given = variables.get(name).unwrap_or_default();
            let value = from_json(program, index, given);
            value.and_then(|value| fields[index].set(state, value, neighbors)).ok_or_else(|| {
                let domain = fields[index].domain(program, neighbors);
                Error::input(format!("`{name}` cannot be {} at node {node}", plain(given)))
                    .fix(format!("its domain there is {domain}"))
            })
        })
    }
}

/// `legitimate`, or one of the `ensures` statements.
struct Stated {
    machine: Arc<Machine>,
    ensures: Option<usize>,
}

impl Stated {
    fn condition(&self) -> &program::Condition {
        let Program { legitimate, ensures, .. } = &*self.machine.program;
        self.ensures.map(|index| &ensures[index]).or(legitimate.as_ref()).expect("it was stated")
    }
}

impl Condition for Stated {
    fn sums(&self) -> usize {
        self.condition().terms.len()
    }

    fn term(&self, sum: usize, view: &View<'_, State>) -> Result<i64> {
        Evaluator::new(&self.machine, view).number(&self.condition().terms[sum])
    }

    fn holds(&self, total: &dyn Fn(usize) -> Result<i128>) -> Result<bool> {
        let mut evaluator = Evaluator::without_node(&self.machine, 0);
        evaluator.totals = Some(total);
        evaluator.truth(&self.condition().verdict)
    }

    fn place(&self) -> Place {
        self.machine.rule.place(self.condition().verdict.span)
    }
}
