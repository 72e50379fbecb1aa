//! Runs programs. One operation covers the whole batch, so that its dispatch costs little beside it.

use super::super::compiler::program::{Chance, Draw, Gate, Operand, Part};
use super::super::draws::{coin, draw_up_to};
use super::super::lanes::Lanes;
use super::super::rng::LaneRng;
use super::super::simd::Vector;
use super::pick::Picking;

pub(super) struct Interpreter<V> {
    registers: Vec<Lanes<V>>,
    operands: Vec<Lanes<V>>,
    scratch: Vec<Lanes<V>>,
}

impl<V: Vector> Interpreter<V> {
    pub(super) fn new() -> Self {
        Self { registers: Vec::new(), operands: Vec::new(), scratch: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn fit(&mut self, registers: usize) {
        if self.registers.len() < registers {
            self.registers.resize(registers, Lanes::none());
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, operand: Operand) -> Lanes<V> {
        value(&self.registers, operand)
    }

    /// Runs a part that draws nothing. `reads` tells where among `planes` its loads lie.
    #[inline(always)]
    pub(super) fn run(&mut self, part: &Part, reads: &[u32], planes: &[Lanes<V>]) {
        self.load(part, reads, planes);
        self.run_gates(&part.gates);
    }

    /// Draws for the trials `among` only.
    #[inline(always)]
    pub(super) fn run_drawing(
        &mut self,
        part: &Part,
        reads: &[u32],
        planes: &[Lanes<V>],
        among: Lanes<V>,
        rng: &mut LaneRng<V>,
    ) {
        self.load(part, reads, planes);
        let mut done = 0;
        for draw in &part.draws {
            self.run_gates(&part.gates[done..draw.after_gates]);
            done = draw.after_gates;
            let asked = self.get(draw.asked) & among;
            match draw.chance {
                Chance::Coin(bias) => self.registers[draw.outputs.start] = coin(bias, asked, rng),
                _ => self.choose(draw, asked, rng),
            }
        }
        self.run_gates(&part.gates[done..]);
    }

    #[inline(always)]
    fn load(&mut self, part: &Part, reads: &[u32], planes: &[Lanes<V>]) {
        let (registers, loads, mut at) = (&mut self.registers[..], &part.loads[..], 0);
        let reads = &reads[..loads.len()];
        while let Some(&(_, register)) = loads.get(at) {
            let mut any = planes[reads[at] as usize];
            at += 1;
            while at < loads.len() && loads[at].1 == register {
                any |= planes[reads[at] as usize];
                at += 1;
            }
            registers[register as usize] = any;
        }
    }

    #[inline(always)]
    fn run_gates(&mut self, gates: &[Gate]) {
        let registers = &mut self.registers[..];
        for gate in gates {
            let (condition, then) =
                (registers[gate.condition as usize], registers[gate.then.register as usize]);
            registers[gate.output as usize] = match (gate.otherwise, gate.then.is_negated) {
                (0, false) => condition & then,
                (0, true) => condition & !then,
                (otherwise, false) => condition.select(then, registers[otherwise as usize]),
                (otherwise, true) => condition.select(!then, registers[otherwise as usize]),
            };
        }
    }

    /// Apart from the loop, since it is compiled for many lengths.
    #[inline(never)]
    fn choose(&mut self, draw: &Draw, asked: Lanes<V>, rng: &mut LaneRng<V>) {
        V::enabled(
            #[inline(always)]
            || {
                let Self { registers, operands, scratch } = self;
                if !asked.any() {
                    return registers[draw.outputs.clone()].fill(Lanes::none());
                } else if draw.chance == Chance::Pick {
                    return Picking { registers, draw, scratch, rng }.pick(asked);
                }
                operands.clear();
                for &operand in &draw.operands {
                    operands.push(value(registers, operand));
                }
                let number = &mut registers[draw.outputs.clone()];
                number.fill(Lanes::none());
                draw_up_to(number, operands, asked, rng);
            },
        );
    }
}

#[inline(always)]
pub(super) fn value<V: Vector>(registers: &[Lanes<V>], operand: Operand) -> Lanes<V> {
    registers[operand.register as usize] ^ Lanes::all_if(operand.is_negated)
}
