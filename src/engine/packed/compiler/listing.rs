//! A program as text.

use std::fmt;

use super::program::{Chance, Draw, Gate, Operand, Part, Plane, Program};
use super::shape::{Code, Shape};
use crate::model::guarded::{Machine, to_json};

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.register, self.is_negated) {
            (0, truth) => write!(f, "{truth}"),
            (register, false) => write!(f, "r{register}"),
            (register, true) => write!(f, "not r{register}"),
        }
    }
}

impl fmt::Display for Gate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { output, condition, then, otherwise } = *self;
        match (then.register, otherwise) {
            (_, 0) => write!(f, "r{output} = r{condition} and {then}"),
            (0, _) if then.is_negated => write!(f, "r{output} = r{condition} or r{otherwise}"),
            (0, _) => write!(f, "r{output} = not r{condition} and r{otherwise}"),
            _ => write!(f, "r{output} = {then} if r{condition} else r{otherwise}"),
        }
    }
}

impl fmt::Display for Draw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, last) = (self.outputs.start, self.outputs.end - 1);
        match self.chance {
            Chance::Coin(probability) => write!(f, "r{first} = coin({probability})"),
            Chance::Pick => write!(f, "r{first}..r{last} = pick({})", list(&self.operands)),
            Chance::UpTo => write!(f, "r{first}..r{last} = up_to({})", list(&self.operands)),
        }?;
        write!(f, " where {}", self.asked)
    }
}

fn list(operands: &[Operand]) -> String {
    Vec::from_iter(operands.iter().map(Operand::to_string)).join(", ")
}

impl Part {
    fn lines(&self, source: &impl Fn(Plane) -> String) -> Vec<String> {
        let loads = self.loads.chunk_by(|a, b| a.1 == b.1).map(|joined| {
            let planes = Vec::from_iter(joined.iter().map(|load| source(load.0)));
            format!("r{} = {}", joined[0].1, planes.join(" or "))
        });
        let (mut lines, mut done) = (Vec::from_iter(loads), 0);
        for draw in &self.draws {
            lines.extend(self.gates[done..draw.after_gates].iter().map(Gate::to_string));
            lines.push(draw.to_string());
            done = draw.after_gates;
        }
        lines.extend(self.gates[done..].iter().map(Gate::to_string));
        lines
    }
}

impl Program {
    /// `source` names a plane that it reads, and `own` are the names of those that it writes.
    pub(in super::super) fn lines(
        &self,
        source: impl Fn(Plane) -> String,
        own: &[String],
    ) -> Vec<String> {
        let error = |error: Operand| (!error.is_false()).then(|| format!("error where {error}"));
        let mut lines = self.watch.lines(&source);
        for (index, term) in self.terms.iter().enumerate().filter(|term| !term.1.is_empty()) {
            let what = if index % 2 == 0 { "term" } else { "errors" };
            lines.push(format!("{what} of sum {} = bits({})", index / 2, list(term)));
        }
        lines.extend(error(self.guard_error));
        if !self.enabled.is_false() {
            lines.push(format!("enabled where {}:", self.enabled));
            let writes = own.iter().zip(&self.next).map(|(name, next)| format!("{name} <- {next}"));
            let act = self.act.lines(&source).into_iter().chain(error(self.action_error));
            lines.extend(act.chain(writes).map(|line| format!("  {line}")));
        }
        lines
    }
}

impl Shape {
    /// What each plane says.
    pub(in super::super) fn plane_names(&self, machine: &Machine) -> Vec<String> {
        let mut names = Vec::new();
        for (index, (code, variable)) in self.0.iter().zip(&machine.program.variables).enumerate() {
            let name = &variable.name;
            let is = |&value| match to_json(&machine.program, index, value) {
                none if none == "none" => format!("{name} == none"),
                value => format!("{name} == {value}"),
            };
            match *code {
                Code::Listed(ref values) => names.extend(Code::with_planes(values).iter().map(is)),
                Code::Binary { low, has_none, .. } => {
                    let number = if low == 0 { name.clone() } else { format!("{name} - {low}") };
                    let bits = 0..code.planes() - usize::from(has_none);
                    names.extend(bits.map(|bit| format!("bit {bit} of {number}")));
                    names.extend(has_none.then(|| format!("{name} == none")));
                }
            }
        }
        names
    }
}
