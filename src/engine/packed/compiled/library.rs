//! Programs that suit any states, compiled when an open region first needs them and kept for as
//! long as the start is the same.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::compiler::program::Program;
use super::super::compiler::{Compiler, Scene, Seen, Shape};
use super::machine_of;
use crate::engine::Engine;
use crate::graph::Node;
use crate::language::program::{self, Domain, Reads};
use crate::model::Setting;

/// Under `auto`, a region may be open if the whole graph would take at most this memory.
const AUTO_OPEN_BYTES: usize = 400_000_000;
/// Of a plane and what a move makes of it; of an operation; and of the rest of a member.
const PLANE_BYTES: usize = 256;
const OPERATION_BYTES: usize = 20;
const MEMBER_BYTES: usize = 1000;

#[derive(Default)]
pub(super) struct Library {
    serial: u64,
    /// By node, if the rule has a pointer. Otherwise node 0 stands for all.
    shapes: FxHashMap<Node, Arc<Shape>>,
    /// By degree, if the rule can tell nothing else of a node; or by node.
    steps: FxHashMap<u32, Arc<Program>>,
    /// Many nodes have one program, even where the rule reads ids.
    distinct: FxHashSet<Arc<Program>>,
    operations: usize,
    /// By degree.
    arbitrary: FxHashMap<u32, Arc<Program>>,
    pays: Option<bool>,
}

impl Library {
    pub(super) fn adopt(&mut self, setting: Setting<'_>) {
        let serial = setting.start.serial();
        if self.serial != serial || self.operations * OPERATION_BYTES > AUTO_OPEN_BYTES {
            *self = Self { serial, ..Self::default() };
        }
    }

    pub(super) fn shape(&mut self, setting: Setting<'_>, node: Node) -> Arc<Shape> {
        let machine = machine_of(setting);
        let key = if machine.program.reads.pointers { node } else { 0 };
        let of_domain = || Arc::new(Shape::of_domain(machine, setting.graph.neighbors(node)));
        self.shapes.entry(key).or_insert_with(of_domain).clone()
    }

    pub(super) fn step(
        &mut self,
        setting: Setting<'_>,
        node: Node,
        compiler: &mut Compiler,
    ) -> Arc<Program> {
        let (machine, neighbors) = (machine_of(setting), setting.graph.neighbors(node));
        let key = if is_anonymous(&machine.program.reads) { neighbors.len() as u32 } else { node };
        if let Some(program) = self.steps.get(&key) {
            return program.clone();
        }
        let nodes = neighbors.iter().chain([&node]);
        let shapes = Vec::from_iter(nodes.map(|&node| self.shape(setting, node)));
        let seen = Vec::from_iter(shapes.iter().map(|shape| Seen::Varying(shape)));
        let draft = compiler.step(machine, Scene { node, neighbors, seen: &seen });
        let program = draft.program(&shapes[neighbors.len()]);
        let program = self.distinct.get(&program).cloned().unwrap_or_else(|| {
            self.operations += program.operations();
            Arc::new(program)
        });
        self.distinct.insert(program.clone());
        self.steps.insert(key, program.clone());
        program
    }

    /// Gives the node a uniform state.
    pub(super) fn arbitrary(
        &mut self,
        setting: Setting<'_>,
        node: Node,
        compiler: &mut Compiler,
    ) -> Arc<Program> {
        let (neighbors, shape) = (setting.graph.neighbors(node), self.shape(setting, node));
        let compile = || Arc::new(compiler.arbitrary(machine_of(setting), neighbors, &shape));
        self.arbitrary.entry(neighbors.len() as u32).or_insert_with(compile).clone()
    }

    /// Whether an open region compiles whole and fits in memory, to judge by a few nodes.
    pub(super) fn pays(&mut self, setting: Setting<'_>, compiler: &mut Compiler) -> bool {
        let pays = self.pays.unwrap_or_else(|| self.probe(setting, compiler));
        *self.pays.insert(pays)
    }

    fn probe(&mut self, setting: Setting<'_>, compiler: &mut Compiler) -> bool {
        let (graph, nodes) = (setting.graph, setting.graph.node_count() as usize);
        let with_degree =
            |degree| graph.nodes().min_by_key(|&node| graph.degree(node).abs_diff(degree));
        let mean_degree = (2 * graph.edge_count()).div_ceil(nodes as u64) as u32;
        let [usual, busiest] =
            [mean_degree, graph.max_degree()].map(|d| with_degree(d).unwrap_or(0));
        let program = self.step(setting, usual, compiler);
        let loads = program.watch.loads.len() + program.act.loads.len();
        let is_shared = is_anonymous(&machine_of(setting).program.reads);
        let own_operations = if is_shared { 0 } else { program.operations() };
        let planes = self.shape(setting, usual).planes();
        let bytes =
            MEMBER_BYTES + PLANE_BYTES * planes + 4 * loads + OPERATION_BYTES * own_operations;
        nodes * bytes <= AUTO_OPEN_BYTES
            && [usual, busiest, 0, nodes as Node - 1]
                .into_iter()
                .all(|node| !self.step(setting, node, compiler).is_partial)
    }
}

/// A guess at the memory of a region that spans a graph, before there is one to compile for.
pub(crate) fn open_bytes(rule: &program::Program, nodes: f64, edges: f64, engine: Engine) -> f64 {
    const USUAL_PLANES: usize = 6;
    const OPERATIONS_PER_BIT: usize = 4;
    let mut bytes = nodes * (MEMBER_BYTES + USUAL_PLANES * PLANE_BYTES) as f64;
    if !is_anonymous(&rule.reads) {
        // Each node has a program of its own, which reads its neighbours' numbers and pointers.
        let domains = rule.variables.iter().map(|variable| &variable.domain);
        let wide = domains.filter(|domain| matches!(domain, Domain::Range(..) | Domain::Neighbor));
        let bits_read = 2.0 * edges * wide.count() as f64 * nodes.log2();
        bytes += bits_read * (OPERATIONS_PER_BIT * OPERATION_BYTES) as f64;
    }
    match (engine, AUTO_OPEN_BYTES as f64) {
        (Engine::Auto, most) if bytes > 4.0 * most => 0.0,
        (Engine::Auto, most) => bytes.min(most),
        _ => bytes,
    }
}

fn is_anonymous(reads: &Reads) -> bool {
    !(reads.ids || reads.root || reads.pointers || reads.neighbor_degrees)
}
