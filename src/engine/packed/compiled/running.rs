//! A compiled rule on a batch of trials.

use super::super::compiler::Shape;
use super::super::compiler::program::{Operand, Program};
use super::super::dynamics::{Dynamics, Slip, Slots, Stage, Turn};
use super::super::lanes::Lanes;
use super::super::meter::Meter;
use super::super::rng::LaneRng;
use super::super::simd::Vector;
use super::interpreter::Interpreter;
use super::totals::Totals;
use super::{Plan, machine_of};
use crate::engine::{Job, Sink};
use crate::error::Result;
use crate::graph::Node;
use crate::model::guarded::Machine;
use crate::model::{Distances, Fault, Scenario, State};

pub(in super::super) struct Storage<V> {
    planes: Vec<Lanes<V>>,
    /// Which planes are set just after the fault.
    initial: Vec<bool>,
    /// What the planes become, in the trials in which their slot acts.
    next: Vec<Lanes<V>>,
    interpreter: Interpreter<V>,
    totals: Totals<V>,
}

impl<V: Vector> Storage<V> {
    pub(in super::super) fn new() -> Self {
        let (planes, initial, next) = Default::default();
        Self { planes, initial, next, interpreter: Interpreter::new(), totals: Totals::new() }
    }

    pub(in super::super) fn run(
        &mut self,
        plan: &mut Plan,
        meter: &mut Meter<V>,
        job: &Job<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let (scenario, machine) = (job.scenario, machine_of(job.scenario.setting));
        let (slips, distances) = (Vec::new(), Distances::new(&scenario.fault));
        let mut running = Running { scenario, machine, plan, storage: self, slips, distances };
        V::enabled(
            #[inline(always)]
            || meter.run(&mut running, job, sink),
        )
    }

    /// Appends the planes of a state that is the same in all trials.
    #[inline(always)]
    fn push(&mut self, machine: &Machine, shape: &Shape, state: State) {
        for is_set in shape.planes_of(machine, state) {
            self.planes.push(Lanes::all_if(is_set));
            self.initial.push(is_set);
        }
    }
}

struct Running<'a, V> {
    scenario: &'a Scenario<'a>,
    machine: &'a Machine,
    plan: &'a mut Plan,
    storage: &'a mut Storage<V>,
    slips: Vec<Slip<V>>,
    distances: Distances,
}

impl<V: Vector> Running<'_, V> {
    /// Gives the members from slot `first` on their planes, and makes room for every role.
    #[inline(never)]
    fn set_up(&mut self, first: usize) {
        V::enabled(
            #[inline(always)]
            || {
                let (cast, storage) = (&self.plan.cast, &mut *self.storage);
                if let (Fault::Message { state, .. }, 0) = (&self.scenario.fault, first) {
                    storage.push(self.machine, &cast.members[0].shape, *state);
                }
                for member in &cast.members[first..] {
                    storage.push(self.machine, &member.shape, member.state);
                }
                if storage.next.len() < cast.planes {
                    storage.next.resize(cast.planes, Lanes::none());
                }
                storage.interpreter.fit(cast.registers);
                storage.totals.fit(self.plan, self.scenario.setting.graph.node_count());
            },
        );
    }

    #[inline(always)]
    fn scramble(&mut self, rng: &mut LaneRng<V>) {
        let Plan { cast, library, compiler, .. } = &mut *self.plan;
        let Storage { planes, interpreter, .. } = &mut *self.storage;
        for member in &cast.members {
            let program = library.arbitrary(self.scenario.setting, member.node, compiler);
            interpreter.fit(program.registers);
            interpreter.run_drawing(&program.act, &[], &[], Lanes::all(), rng);
            for (plane, &drawn) in planes[member.planes.clone()].iter_mut().zip(&program.next) {
                *plane = interpreter.get(drawn);
            }
        }
    }
}

/// Notes the trials `among` in which a program has met an error.
#[inline(always)]
fn note_slip<V: Vector>(
    slips: &mut Vec<Slip<V>>,
    interpreter: &Interpreter<V>,
    (program, error): (&Program, Operand),
    (stage, slot): (Stage, usize),
    among: Lanes<V>,
) {
    if !error.is_false()
        && let trials = interpreter.get(error) & among
        && trials.any()
    {
        slips.push(Slip { stage, slot, trials, may_be_size: program.is_partial });
    }
}

impl<V: Vector> Dynamics<V> for Running<'_, V> {
    #[inline(always)]
    fn reset(&mut self, rng: &mut LaneRng<V>) {
        if !self.plan.is_closed {
            self.plan.open(self.scenario);
        }
        self.storage.planes.clear();
        self.storage.initial.clear();
        self.storage.totals.begin();
        self.set_up(0);
        if self.scenario.fault == Fault::Arbitrary {
            self.scramble(rng);
        }
    }

    #[inline(always)]
    fn restart(&mut self, lanes: Lanes<V>) {
        for (plane, &is_set) in self.storage.planes.iter_mut().zip(&self.storage.initial) {
            *plane = lanes.select(Lanes::all_if(is_set), *plane);
        }
    }

    #[inline(always)]
    fn decide(&mut self, slot: usize, Turn { misled, live, rng }: Turn<'_, V>) -> Lanes<V> {
        if self.plan.cast.members[slot].role.is_none() {
            let known = self.plan.cast.members.len();
            self.plan.engage(self.scenario, slot);
            self.set_up(known);
        }
        let (cast, slips) = (&self.plan.cast, &mut self.slips);
        let Storage { planes, next, interpreter, totals, .. } = &mut *self.storage;
        let member = &cast.members[slot];
        let role = member.role.as_ref().expect("it has just got one");
        let (program, reads) = (&*role.program, &cast.reads[role.reads[usize::from(misled)]..]);

        interpreter.run(&program.watch, reads, planes);
        totals.update(role, interpreter);
        note_slip(slips, interpreter, (program, program.guard_error), (Stage::Guard, slot), live);
        let enabled = interpreter.get(program.enabled) & live;
        if enabled.any() {
            let reads = &reads[program.watch.loads.len()..];
            interpreter.run_drawing(&program.act, reads, planes, enabled, rng);
            let error = (program, program.action_error);
            note_slip(slips, interpreter, error, (Stage::Action, slot), enabled);
            for (next, &operand) in next[member.planes.clone()].iter_mut().zip(&program.next) {
                *next = interpreter.get(operand);
            }
        }
        enabled
    }

    #[inline(always)]
    fn verdict(&mut self) -> Option<Lanes<V>> {
        self.machine.program.legitimate.as_ref()?;
        let Storage { interpreter, totals, .. } = &mut *self.storage;
        let program = totals.judge(self.scenario.setting, self.plan, interpreter);
        let error = (program, program.guard_error);
        note_slip(&mut self.slips, interpreter, error, (Stage::Goal, 0), Lanes::all());
        Some(interpreter.get(program.enabled))
    }

    #[inline(always)]
    fn take_slips(&mut self) -> Vec<Slip<V>> {
        std::mem::take(&mut self.slips)
    }

    #[inline(always)]
    fn apply(&mut self, slot: usize, trials: Lanes<V>) -> Lanes<V> {
        let Storage { planes, next, .. } = &mut *self.storage;
        let own = &self.plan.cast.members[slot].planes;
        let mut moved = Lanes::none();
        for (plane, &next) in planes[own.clone()].iter_mut().zip(&next[own.clone()]) {
            let turns = (*plane ^ next) & trials;
            *plane ^= turns;
            moved |= turns;
        }
        moved
    }

    fn state(&self, slot: usize, trial: usize) -> State {
        let member = &self.plan.cast.members[slot];
        let neighbors = self.scenario.setting.graph.neighbors(member.node);
        let is_set = |plane: usize| self.storage.planes[member.planes.start + plane].has(trial);
        member.shape.state(self.machine, neighbors, is_set)
    }
}

impl<V> Slots for Running<'_, V> {
    #[inline(always)]
    fn slots(&self) -> usize {
        self.plan.cast.members.len()
    }

    #[inline(always)]
    fn grows(&self) -> bool {
        !self.plan.is_closed
    }

    #[inline(always)]
    fn neighbors(&self, slot: usize) -> &[u32] {
        let cast = &self.plan.cast;
        cast.members[slot].role.as_ref().map_or(&[], |role| &cast.links[role.links.clone()])
    }

    #[inline(always)]
    fn node(&self, slot: usize) -> Node {
        self.plan.cast.members[slot].node
    }

    fn distance(&mut self, slot: usize) -> u32 {
        self.plan.cast.distance(self.node(slot), self.scenario.setting.graph, &mut self.distances)
    }
}
