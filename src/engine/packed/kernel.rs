//! One back end's memory for every kind of rule, behind a type that does not name the back end.

use super::meter::Meter;
use super::simd::Vector;
use super::{Form, Plans, builtin, compiled};
use crate::engine::{Job, Sink};
use crate::error::Result;

pub(super) trait Kernel: Send {
    fn run(&mut self, plans: &mut Plans, job: &Job<'_>, sink: &mut Sink<'_>) -> Result<()>;
}

pub(super) struct VectorKernel<V> {
    builtin: builtin::Storage<V>,
    compiled: compiled::Storage<V>,
    meter: Meter<V>,
}

impl<V: Vector> VectorKernel<V> {
    pub(super) fn new() -> Self {
        let (builtin, compiled) = (builtin::Storage::new(), compiled::Storage::new());
        Self { builtin, compiled, meter: Meter::new() }
    }
}

impl<V: Vector> Kernel for VectorKernel<V> {
    fn run(&mut self, plans: &mut Plans, job: &Job<'_>, sink: &mut Sink<'_>) -> Result<()> {
        self.meter.refills = plans.refills;
        match plans.loaded {
            Form::Builtin => self.builtin.run(&plans.builtin, &mut self.meter, job, sink),
            Form::Compiled => self.compiled.run(&mut plans.compiled, &mut self.meter, job, sink),
        }
    }
}
