//! A rule fitted to one graph: its parameters' values, and where its variables lie in a state.

use std::sync::Arc;

use super::RuleFile;
use super::evaluator::Evaluator;
use super::field::{self, Field, Values};
use crate::error::Result;
use crate::graph::{Graph, Node};
use crate::language::program::{Domain, Program, Value, Variable};
use crate::model::{State, StateSpec};

/// The most bits of one variable, and of a whole state.
const MAX_FIELD_BITS: u32 = 32;
const MAX_STATE_BITS: u32 = 63;

pub(crate) struct Machine {
    pub(crate) rule: RuleFile,
    pub(crate) program: Arc<Program>,
    pub(crate) nodes: Value,
    pub(crate) max_degree: Value,
    pub(crate) parameters: Vec<Value>,
    pub(crate) fields: Vec<Field>,
    /// Of every node, if the rule reads a neighbour's.
    pub(crate) degrees: Vec<u32>,
}

impl Machine {
    pub(super) fn new(rule: &RuleFile, program: &Arc<Program>, graph: &Graph) -> Result<Self> {
        let degrees = graph.nodes().map(|node| graph.degree(node));
        let mut machine = Self {
            rule: rule.clone(),
            program: program.clone(),
            nodes: graph.node_count().into(),
            max_degree: graph.max_degree().into(),
            parameters: Vec::new(),
            fields: Vec::new(),
            degrees: degrees.clone().filter(|_| program.reads.neighbor_degrees).collect(),
        };
        machine.check_ring(graph)?;
        for parameter in &program.parameters {
            let value = Evaluator::without_node(&machine, 0).number(&parameter.value)?;
            machine.parameters.push(value);
        }
        let mut occurs = vec![false; graph.max_degree() as usize + 1];
        degrees.for_each(|degree| occurs[degree as usize] = true);
        for variable in &program.variables {
            let field = machine.field(variable, &occurs)?;
            machine.fields.push(field);
        }
        Ok(machine)
    }

    pub(crate) fn ring_neighbor(&self, node: Node, step: Value) -> Value {
        (Value::from(node) + step).rem_euclid(self.nodes)
    }

    fn check_ring(&self, graph: &Graph) -> Result<()> {
        let reads = &self.program.reads;
        for (span, step) in [(reads.pred, -1), (reads.succ, 1)] {
            let Some(span) = span else { continue };
            let other = |node| self.ring_neighbor(node, step) as Node;
            if let Some(node) = graph.nodes().find(|&node| !graph.has_edge(node, other(node))) {
                let (word, other) = (self.rule.quote(span), other(node));
                let cause =
                    format!("`{word}` of node {node} is node {other}, which is not its neighbour");
                return Err(self.rule.error(
                    span,
                    cause,
                    "run a rule for rings on family = \"cycle\"",
                ));
            }
        }
        Ok(())
    }

    /// `occurs` tells the degrees that the graph has.
    fn field(&self, variable: &Variable, occurs: &[bool]) -> Result<Field> {
        let Variable { name, span, has_none, .. } = variable;
        let (values, count) = match &variable.domain {
            Domain::Bool => (Values::Truths, 2),
            Domain::Names(names) => (Values::Names(names.clone()), names.len() as i128),
            Domain::Neighbor => (Values::Neighbors, self.nodes.into()),
            Domain::Range(low, high) => {
                let mut by_degree = vec![[1, 0]; occurs.len()];
                for (degree, ends) in
                    (0..).zip(&mut by_degree).filter(|entry| occurs[entry.0 as usize])
                {
                    let mut evaluator = Evaluator::without_node(self, degree);
                    *ends = [evaluator.number(low)?, evaluator.number(high)?];
                    if ends[0] > ends[1] && !has_none {
                        let [low, high] = ends;
                        let cause = format!(
                            "`{name}` has no value: at a node of degree {degree} its domain is {low}..{high}"
                        );
                        return Err(self.rule.error(
                            *span,
                            cause,
                            "widen it, or change the parameters; both ends are included",
                        ));
                    }
                }
                let filled = || by_degree.iter().filter(|[low, high]| low <= high);
                let lowest = filled().map(|ends| ends[0]).min().unwrap_or(0);
                let highest = filled().map(|ends| ends[1]).max().unwrap_or(-1);
                let count = i128::from(highest) - i128::from(lowest) + 1;
                (Values::Range { lowest, highest, by_degree }, count)
            }
        };
        let bits = i128::BITS - (count + i128::from(*has_none) - 1).leading_zeros();
        let shift = self.fields.last().map_or(0, |last| last.shift + last.bits);
        if bits > MAX_FIELD_BITS {
            let cause = format!("`{name}` has {count} values, and the limit is 2^{MAX_FIELD_BITS}");
            return Err(self.rule.error(*span, cause, "narrow its domain"));
        } else if shift + bits > MAX_STATE_BITS {
            let cause = format!(
                "with `{name}`, a state takes {} bits, and the limit is {MAX_STATE_BITS}",
                shift + bits
            );
            return Err(self.rule.error(
                *span,
                cause,
                "narrow the domains, or use a smaller graph; a pointer takes as many bits as an id",
            ));
        }
        Ok(Field { shift, bits, has_none: *has_none, values })
    }

    pub(super) fn describe(&self, state: State) -> StateSpec {
        let entry = |(index, (field, variable)): (usize, (&Field, &Variable))| {
            (variable.name.clone(), field::to_json(&self.program, index, field.get(state)))
        };
        let pairs = self.fields.iter().zip(&self.program.variables);
        StateSpec::Variables { variables: pairs.enumerate().map(entry).collect() }
    }
}
