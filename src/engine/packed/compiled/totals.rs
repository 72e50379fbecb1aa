//! The sums of `legitimate` in every trial, kept up to date from the terms that change.

use super::super::compiler::program::Program;
use super::super::compiler::signed_width;
use super::super::lanes::{Lanes, full_add};
use super::super::simd::Vector;
use super::cast::Role;
use super::interpreter::Interpreter;
use super::{Plan, machine_of};
use crate::model::Setting;

/// Numbers are in two's complement, lowest bit first.
pub(super) struct Totals<V> {
    /// The terms of the members with a role, as they were last seen.
    terms: Vec<Lanes<V>>,
    /// Their sums.
    sums: Vec<Vec<Lanes<V>>>,
    /// What all other nodes add.
    rests: Vec<i128>,
    /// Both together, end to end.
    totals: Vec<Lanes<V>>,
    /// For the start with this serial, and sums of these widths.
    verdict: Program,
    compiled_for: (u64, Vec<usize>),
    reads: Vec<u32>,
}

impl<V: Vector> Totals<V> {
    pub(super) fn new() -> Self {
        let (terms, sums, rests, totals, verdict, compiled_for, reads) = Default::default();
        Self { terms, sums, rests, totals, verdict, compiled_for, reads }
    }

    pub(super) fn begin(&mut self) {
        self.terms.clear();
        self.sums.iter_mut().for_each(Vec::clear);
    }

    /// Makes room for the members that have got a role.
    #[inline(always)]
    pub(super) fn fit(&mut self, plan: &Plan, nodes: u32) {
        self.terms.resize(plan.cast.term_bits, Lanes::none());
        self.sums.resize(plan.cast.terms.len(), Vec::new());
        self.rests.clear();
        for (index, (sum, &(before, widest))) in
            self.sums.iter_mut().zip(&plan.cast.terms).enumerate()
        {
            let rest = plan.baseline.total(index) - before;
            let of_members = if widest == 0 { 0 } else { widest + signed_width(nodes.into()) };
            // Never narrower than the whole baseline, so that few verdicts are compiled.
            let width = of_members.max(signed_width(rest)).max(signed_width(rest + before));
            let sign = sum.last().copied().unwrap_or(Lanes::none());
            sum.resize(sum.len().max(width + usize::from(width > 0)), sign);
            self.rests.push(rest);
        }
    }

    /// After the role's program has watched.
    #[inline(always)]
    pub(super) fn update(&mut self, role: &Role, interpreter: &Interpreter<V>) {
        let mut held = role.terms;
        for (bits, sum) in role.program.terms.iter().zip(&mut self.sums) {
            for (place, &bit) in bits.iter().enumerate() {
                let now = interpreter.get(bit);
                let mut carry = now ^ std::mem::replace(&mut self.terms[held + place], now);
                // The last bit is the sign, which counts negative.
                let falls = now ^ Lanes::all_if(place + 1 < bits.len());
                for plane in &mut sum[place..] {
                    if !carry.any() {
                        break;
                    }
                    (*plane, carry) = (*plane ^ carry, carry & (*plane ^ falls));
                }
            }
            held += bits.len();
        }
    }

    /// Runs the verdict's program, and returns that.
    #[inline(always)]
    pub(super) fn judge(
        &mut self,
        setting: Setting<'_>,
        plan: &mut Plan,
        interpreter: &mut Interpreter<V>,
    ) -> &Program {
        let (serial, widths) = &self.compiled_for;
        if *serial != setting.start.serial()
            || !self.sums.iter().map(Vec::len).eq(widths.iter().copied())
        {
            self.compile(setting, plan);
        }
        self.totals.clear();
        for (sum, &rest) in self.sums.iter().zip(&self.rests) {
            let (mut bit, mut carry);
            carry = Lanes::none();
            for (place, &plane) in sum.iter().enumerate() {
                (bit, carry) = full_add(plane, Lanes::all_if(rest >> place & 1 == 1), carry);
                self.totals.push(bit);
            }
        }
        interpreter.fit(self.verdict.registers);
        interpreter.run(&self.verdict.watch, &self.reads, &self.totals);
        &self.verdict
    }

    #[cold]
    fn compile(&mut self, setting: Setting<'_>, plan: &mut Plan) {
        let widths = Vec::from_iter(self.sums.iter().map(Vec::len));
        self.verdict = plan.compiler.verdict(machine_of(setting), &widths);
        let first = |source: u32| widths[..source as usize].iter().sum::<usize>() as u32;
        let loads = self.verdict.watch.loads.iter();
        self.reads = loads.map(|(plane, _)| first(plane.source) + plane.index).collect();
        self.compiled_for = (setting.start.serial(), widths);
    }
}
