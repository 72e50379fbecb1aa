//! From a circuit to a program: drops what no result needs, and gives the rest registers.

use super::circuit::{Circuit, Node, Wire, Wires};
use super::program::{Draw, Gate, Operand, Part, Program};

/// A program's results, as wires.
pub(super) struct Results {
    pub(super) enabled: Wire,
    pub(super) guard_error: Wire,
    pub(super) terms: Vec<Wires>,
    pub(super) action_error: Wire,
    pub(super) next: Vec<Wire>,
}

/// The earliest part that needs a node.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    #[default]
    Never,
    Act,
    Watch,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    need: Need,
    reads_left: u32,
    register: u32,
}

#[derive(Default)]
pub(super) struct Scheduler {
    /// By node.
    entries: Vec<Entry>,
    /// The register freed last is taken first, which keeps the work in the cache.
    free: Vec<u32>,
    registers: u32,
}

impl Scheduler {
    pub(super) fn program(&mut self, circuit: &Circuit, results: &Results) -> Program {
        self.find_needs(circuit, results);
        self.free.clear();
        self.registers = 1;
        let (watch, act) = (self.part(circuit, Need::Watch), self.part(circuit, Need::Act));
        let operands = |wires: &[Wire]| wires.iter().map(|&wire| self.operand(wire)).collect();
        Program {
            registers: self.registers as usize,
            watch,
            enabled: self.operand(results.enabled),
            guard_error: self.operand(results.guard_error),
            terms: results.terms.iter().map(|term| operands(term)).collect(),
            act,
            action_error: self.operand(results.action_error),
            next: operands(&results.next),
            is_partial: false,
        }
    }

    fn find_needs(&mut self, circuit: &Circuit, results: &Results) {
        self.entries.clear();
        self.entries.resize(circuit.nodes.len(), Entry::default());
        // A result is never read by the program, and so keeps its register; so does the constant.
        self.needs(&[Wire::FALSE, results.enabled, results.guard_error], Need::Watch);
        results.terms.iter().for_each(|term| self.needs(term, Need::Watch));
        self.needs(&[results.action_error], Need::Act);
        self.needs(&results.next, Need::Act);
        for (index, node) in circuit.nodes.iter().enumerate().rev() {
            match (node, self.entries[index].need) {
                (Node::False | Node::Input(..), _) | (_, Need::Never) => {}
                (Node::Gate(wires), need) => self.needs(wires, need),
                (&Node::Drawn(draw), need) => {
                    // A draw is scheduled as its first output.
                    let draw = &circuit.draws[draw as usize];
                    self.entries[draw.outputs.start].need = need;
                    if index == draw.outputs.start {
                        self.needs(&[draw.asked], need);
                        self.needs(&draw.operands, need);
                    }
                }
            }
        }
    }

    fn needs(&mut self, wires: &[Wire], need: Need) {
        for wire in wires {
            let entry = &mut self.entries[wire.node()];
            (entry.need, entry.reads_left) = (entry.need.max(need), entry.reads_left + 1);
        }
    }

    fn part(&mut self, circuit: &Circuit, need: Need) -> Part {
        let (mut loads, mut gates) = (0, 0);
        for (node, entry) in circuit.nodes.iter().zip(&self.entries) {
            loads += usize::from(entry.need == need && matches!(node, Node::Input(..)));
            gates += usize::from(entry.need == need && matches!(node, Node::Gate(_)));
        }
        let (loads, gates) = (Vec::with_capacity(loads), Vec::with_capacity(gates));
        let mut part = Part { loads, gates, draws: Vec::new() };
        for (index, node) in circuit.nodes.iter().enumerate() {
            if let (&Node::Input(first, end), true) = (node, self.entries[index].need == need) {
                let (planes, register) =
                    (&circuit.planes[first as usize..end as usize], self.allot(index));
                part.loads.extend(planes.iter().map(|&plane| (plane, register)));
            }
        }
        for (index, node) in circuit.nodes.iter().enumerate() {
            match *node {
                _ if self.entries[index].need != need => {}
                Node::Gate(wires) => {
                    let [condition, then, otherwise] = wires.map(|wire| self.read(wire));
                    let (condition, otherwise) = (condition.register, otherwise.register);
                    part.gates.push(Gate { output: self.allot(index), condition, then, otherwise });
                }
                Node::Drawn(draw) if circuit.draws[draw as usize].outputs.start == index => {
                    let draw = &circuit.draws[draw as usize];
                    let first = self.registers as usize;
                    for entry in &mut self.entries[draw.outputs.clone()] {
                        entry.register = self.registers;
                        self.registers += 1;
                    }
                    part.draws.push(Draw {
                        after_gates: part.gates.len(),
                        chance: draw.chance,
                        asked: self.read(draw.asked),
                        operands: draw.operands.iter().map(|&wire| self.read(wire)).collect(),
                        outputs: first..self.registers as usize,
                    });
                }
                _ => {}
            }
        }
        part
    }

    fn allot(&mut self, node: usize) -> u32 {
        let register = self.free.pop().unwrap_or(self.registers);
        self.registers = self.registers.max(register + 1);
        self.entries[node].register = register;
        register
    }

    fn read(&mut self, wire: Wire) -> Operand {
        let entry = &mut self.entries[wire.node()];
        entry.reads_left -= 1;
        if entry.reads_left == 0 {
            self.free.push(entry.register);
        }
        self.operand(wire)
    }

    fn operand(&self, wire: Wire) -> Operand {
        Operand { register: self.entries[wire.node()].register, is_negated: wire.is_negated() }
    }
}
