//! Logic on one bit for each trial. Constants fold as gates are made, and equal gates are one.

use std::ops::Not;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::program::{Chance, Plane};

/// A node's output, or its negation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Wire(u32);

pub(super) type Wires = SmallVec<[Wire; 12]>;

impl Wire {
    pub(super) const FALSE: Self = Self(0);
    pub(super) const TRUE: Self = Self(1);

    pub(super) fn of(truth: bool) -> Self {
        Self(truth.into())
    }

    pub(super) fn known(self) -> Option<bool> {
        (self.0 < 2).then_some(self.0 == 1)
    }

    pub(super) fn node(self) -> usize {
        self.0 as usize >> 1
    }

    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(super) fn negated_if(self, condition: bool) -> Self {
        Self(self.0 ^ u32::from(condition))
    }
}

impl Not for Wire {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Node {
    False,
    /// Whether any of these [`Circuit::planes`] is set.
    Input(u32, u32),
    /// The second wire where the first holds, and else the third. Only the second may be negated.
    Gate([Wire; 3]),
    /// An output of this draw.
    Drawn(u32),
}

pub(super) struct Draw {
    pub(super) chance: Chance,
    /// The trials that make it. In the others, its outputs are false.
    pub(super) asked: Wire,
    /// Some wires that hold wherever `asked` does.
    implied: Wires,
    pub(super) operands: Vec<Wire>,
    /// Its nodes.
    pub(super) outputs: std::ops::Range<usize>,
}

/// Each node comes after those that it reads.
#[derive(Default)]
pub(super) struct Circuit {
    pub(super) nodes: Vec<Node>,
    pub(super) planes: Vec<Plane>,
    pub(super) draws: Vec<Draw>,
    made: FxHashMap<[Wire; 3], Wire>,
    /// By source: where its planes begin in `inputs`, once one is read.
    sources: Vec<Option<u32>>,
    /// `FALSE` until it is read.
    inputs: Vec<Wire>,
}

fn add(nodes: &mut Vec<Node>, node: Node) -> Wire {
    nodes.push(node);
    Wire(2 * (nodes.len() as u32 - 1))
}

impl Circuit {
    pub(super) fn clear(&mut self) {
        // Clearing a table costs as much as its capacity.
        if self.made.capacity() > 1 << 12 {
            self.made = FxHashMap::default();
        }
        self.made.clear();
        self.sources.clear();
        self.inputs.clear();
        self.planes.clear();
        self.draws.clear();
        self.nodes.clear();
        self.nodes.push(Node::False);
    }

    /// Its source has so many `planes`.
    #[inline]
    pub(super) fn input(&mut self, plane: Plane, planes: impl FnOnce() -> usize) -> Wire {
        let Self { sources, inputs, nodes, planes: read, .. } = self;
        if sources.len() <= plane.source as usize {
            sources.resize(plane.source as usize + 1, None);
        }
        let first = *sources[plane.source as usize].get_or_insert_with(|| {
            let first = inputs.len();
            inputs.resize(first + planes(), Wire::FALSE);
            first as u32
        });
        let wire = &mut inputs[(first + plane.index) as usize];
        if *wire == Wire::FALSE {
            read.push(plane);
            *wire = add(nodes, Node::Input(read.len() as u32 - 1, read.len() as u32));
        }
        *wire
    }

    /// Asked where all of `conditions` hold.
    pub(super) fn draw(
        &mut self,
        chance: Chance,
        conditions: &[Wire],
        operands: Vec<Wire>,
    ) -> Vec<Wire> {
        let (asked, count) = (self.all(conditions), operands.len().max(1));
        let outputs = self.nodes.len()..self.nodes.len() + count;
        self.nodes.resize(outputs.end, Node::Drawn(self.draws.len() as u32));
        let wires = outputs.clone().map(|node| Wire(2 * node as u32)).collect();
        self.draws.push(Draw { chance, asked, implied: conditions.into(), operands, outputs });
        wires
    }

    /// A simpler wire that equals `wire` wherever `fact` holds.
    fn given(&self, wire: Wire, fact: Wire) -> Wire {
        match self.nodes[wire.node()] {
            _ if wire.node() == fact.node() => Wire::of(wire == fact),
            Node::Gate([condition, then, otherwise]) if condition.node() == fact.node() => {
                if fact.is_negated() { otherwise } else { then }.negated_if(wire.is_negated())
            }
            _ => wire,
        }
    }

    #[inline]
    pub(super) fn select(&mut self, condition: Wire, then: Wire, otherwise: Wire) -> Wire {
        match condition.known() {
            Some(true) => then,
            Some(false) => otherwise,
            None if then == otherwise => then,
            None => self.select_by_wire(condition, then, otherwise),
        }
    }

    fn select_by_wire(&mut self, condition: Wire, then: Wire, otherwise: Wire) -> Wire {
        let (then, otherwise) = (self.given(then, condition), self.given(otherwise, !condition));
        match (then.known(), otherwise.known()) {
            _ if then == otherwise => then,
            (_, Some(truth)) => self.and(condition, then.negated_if(truth)).negated_if(truth),
            (Some(truth), _) => self.and(!condition, otherwise.negated_if(truth)).negated_if(truth),
            _ => self.gate(condition, then, otherwise),
        }
    }

    fn gate(&mut self, condition: Wire, then: Wire, otherwise: Wire) -> Wire {
        if condition.is_negated() {
            return self.gate(!condition, otherwise, then);
        }
        let flip = otherwise.is_negated();
        let wires = [condition, then.negated_if(flip), otherwise.negated_if(flip)];
        let made =
            self.made.entry(wires).or_insert_with(|| add(&mut self.nodes, Node::Gate(wires)));
        made.negated_if(flip)
    }

    #[inline]
    pub(super) fn and(&mut self, a: Wire, b: Wire) -> Wire {
        let (earlier, later) = (a.min(b), a.max(b));
        match earlier.known() {
            Some(true) => later,
            Some(false) => Wire::FALSE,
            None => self.and_of_wires(earlier, later),
        }
    }

    fn and_of_wires(&mut self, earlier: Wire, later: Wire) -> Wire {
        match (self.given(later, earlier), self.nodes[later.node()]) {
            (simpler, _) if simpler != later => self.and(earlier, simpler),
            (_, Node::Drawn(draw))
                if !later.is_negated() && self.draws[draw as usize].implied.contains(&earlier) =>
            {
                later
            }
            _ => self.gate(earlier, later, Wire::FALSE),
        }
    }

    #[inline]
    pub(super) fn or(&mut self, a: Wire, b: Wire) -> Wire {
        !self.and(!a, !b)
    }

    pub(super) fn xor(&mut self, a: Wire, b: Wire) -> Wire {
        self.select(a.min(b), !a.max(b), a.max(b))
    }

    /// Planes among the wires become one input, which takes no gates.
    pub(super) fn any(&mut self, wires: &[Wire]) -> Wire {
        let plane = |nodes: &[Node], wire: Wire| match nodes[wire.node()] {
            Node::Input(at, end) if at + 1 == end && !wire.is_negated() => Some(at as usize),
            _ => None,
        };
        let merges = wires.iter().filter_map(|&wire| plane(&self.nodes, wire)).nth(1).is_some();
        let (first, mut any) = (self.planes.len(), Wire::FALSE);
        for &wire in wires {
            match plane(&self.nodes, wire) {
                Some(at) if merges => self.planes.push(self.planes[at]),
                _ => any = self.or(any, wire),
            }
        }
        if merges {
            let merged = add(&mut self.nodes, Node::Input(first as u32, self.planes.len() as u32));
            any = self.or(any, merged);
        }
        any
    }

    pub(super) fn all(&mut self, wires: &[Wire]) -> Wire {
        wires.iter().fold(Wire::TRUE, |all, &wire| self.and(all, wire))
    }
}
