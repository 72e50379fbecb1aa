//! One graph of a family, its starts, and the scenarios that each cell has on it.

use std::borrow::Cow;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::{Cell, Experiment, Sites, StoredGraph, sites};
use crate::engine::{patience, stabilize};
use crate::error::{Error, Result};
use crate::graph::file::Names;
use crate::graph::independent::{Brief, IndependentDegrees};
use crate::graph::{Graph, Node};
use crate::model::{
    Algorithms, Automaton, Daemon, Fault, FaultSpec, Scenario, Setting, Start, StartSpec, Value,
};
use crate::seed::{Key, Stream};

pub(crate) struct Instance {
    pub(crate) number: u32,
    seed: u64,
    key: Key,
    stored: StoredGraph,
    degrees: OnceLock<IndependentDegrees>,
    starts: Vec<Prepared>,
}

struct Prepared {
    origin: Origin,
    automaton: Automaton,
    start: Start,
}

/// What cells that share a start have in common. Only a fault's start must be legitimate.
#[derive(PartialEq)]
struct Origin {
    algorithm: String,
    daemon: Daemon,
    start: Option<StartSpec>,
    has_site: bool,
}

impl Origin {
    fn of(cell: &Cell) -> Self {
        Self {
            algorithm: cell.algorithm_label(),
            daemon: cell.daemon.random_namesake(),
            start: cell.start().cloned(),
            has_site: cell.fault.is_some(),
        }
    }
}

impl Instance {
    /// Everything that `cells` need. They must share their graph, and there must be at least one.
    pub(crate) fn build(
        (seed, stream): (u64, Stream),
        cells: &[&Cell],
        number: u32,
        algorithms: &Algorithms,
    ) -> Result<Self> {
        let search = |graph: &Graph, brief| {
            IndependentDegrees::counting(graph, Brief { share_asked: 0.0, ..brief }, &0.into())
        };
        Self::build_with((seed, stream), cells, number, algorithms, search)
    }

    /// With the caller's own `search`, which can be the longest part by far.
    pub(crate) fn build_with(
        (seed, stream): (u64, Stream),
        cells: &[&Cell],
        number: u32,
        algorithms: &Algorithms,
        search: impl FnOnce(&Graph, Brief) -> IndependentDegrees + Send,
    ) -> Result<Self> {
        let mut instance = Self::bare(seed, cells[0], number);
        let mut wanted: Vec<(Origin, &Cell)> = Vec::new();
        for (origin, &cell) in cells.iter().map(|cell| (Origin::of(cell), cell)) {
            if wanted.iter().all(|earlier| earlier.0 != origin) {
                wanted.push((origin, cell));
            }
        }
        let prepare = |(origin, cell): (Origin, &Cell)| {
            let prepared = || {
                let automaton = cell.algorithm(algorithms)?.on(instance.graph())?;
                Ok(Prepared { origin, start: instance.start(cell, &automaton)?, automaton })
            };
            prepared().map_err(|error: Error| {
                error.about(format_args!("{} on {}", cell.algorithm_label(), cell.graph.label()))
            })
        };
        let nodes = u64::from(instance.graph().node_count());
        let sites = cells.iter().map(|cell| cell.extent.sites.count(nodes)).max().unwrap_or(0);
        let brief = Brief {
            ceiling: cells[0].graph.independent_ceiling().filter(|_| stream >= Stream::SECOND),
            share_asked: sites as f64 / nodes.max(1) as f64,
        };
        // A start is a serial job, so the other threads search the neighbourhoods meanwhile.
        let (starts, degrees) = rayon::join(
            || wanted.into_par_iter().map(prepare).collect::<Result<Vec<_>>>(),
            || search(instance.graph(), brief),
        );
        instance.starts = starts?;
        instance.degrees = degrees.into();
        Ok(instance)
    }

    /// The graph alone.
    pub(super) fn bare(seed: u64, cell: &Cell, number: u32) -> Self {
        let (key, stored) = (cell.graph.key(seed, number), cell.graph.build(seed, number));
        Self { number, seed, key, stored, degrees: OnceLock::new(), starts: Vec::new() }
    }

    pub(super) fn start(&self, cell: &Cell, automaton: &Automaton) -> Result<Start> {
        let graph = self.graph();
        let start = match cell.start() {
            None => return Ok(Start::blank(graph, automaton)),
            Some(StartSpec::Greedy) => Start::greedy(graph, automaton),
            Some(StartSpec::Blank) => Start::given(graph, automaton, None)?,
            Some(StartSpec::States(states)) => Start::given(graph, automaton, Some(states))?,
            Some(StartSpec::Stabilized) => {
                let rng = &mut self.key.text("start").text(&cell.algorithm).rng();
                match stabilize(graph, automaton, cell.daemon, rng)? {
                    start if start.is_legitimate() => start,
                    start if automaton.traits.may_start_unstable => return Ok(start),
                    // Trials from here would measure our patience and not the fault.
                    _ => return Err(unstable(graph, automaton, cell)),
                }
            }
        };
        if cell.fault.is_some() || start.is_legitimate() {
            start.require_sound(graph, automaton)?;
        }
        Ok(start)
    }

    pub(crate) fn graph(&self) -> &Graph {
        &self.stored.graph
    }

    pub(crate) fn degrees(&self) -> &IndependentDegrees {
        self.degrees.get_or_init(|| IndependentDegrees::of(self.graph()))
    }

    pub(crate) fn names(&self) -> Option<&Names> {
        self.stored.names.as_deref()
    }

    /// The id that the graph's file gives the node.
    pub(crate) fn node_name(&self, node: Node) -> Option<Cow<'_, str>> {
        self.names().map(|names| names.get(node))
    }

    /// The node that goes by this id.
    pub(crate) fn node(&self, id: String) -> Result<Node> {
        Ok(sites::find(&self.stored, &[id])?[0])
    }

    /// `cell` must be among those that the instance was built for.
    pub(crate) fn scenarios<'a>(&'a self, cell: &'a Cell) -> Result<Scenarios<'a>> {
        let origin = Origin::of(cell);
        let is_for_cell = |prepared: &&Prepared| prepared.origin == origin;
        let Prepared { automaton, start, .. } =
            self.starts.iter().find(is_for_cell).expect("the instance was built for this cell");
        let setting = Setting { graph: self.graph(), automaton, start, daemon: cell.daemon };
        let key = cell.key(self.seed).number(self.number.into());
        let (mut eligible, mut sites, mut fault) = (Vec::new(), Vec::new(), cell.fault_spec());
        if let Some(fault) = &mut fault {
            eligible = self.eligible(*fault, automaton);
            sites = self.sites(&cell.extent.sites, &eligible)?;
            fault.receiver = self.receiver(fault.value, &sites)?;
        }
        Ok(Scenarios { cell, instance: self, setting, key, fault, eligible, sites })
    }

    /// The nodes that the fault can hit, ascending. None, if they are too few for its `count`.
    pub(super) fn eligible(&self, fault: FaultSpec<'_>, automaton: &Automaton) -> Vec<Node> {
        let nodes =
            self.graph().nodes().filter(|&node| fault.can_hit(automaton, self.graph(), node));
        let eligible: Vec<Node> = nodes.collect();
        if eligible.len() < fault.count as usize { Vec::new() } else { eligible }
    }

    pub(super) fn sites(&self, rule: &Sites, eligible: &[Node]) -> Result<Vec<Node>> {
        let graph = self.graph();
        let mut is_eligible = bitvec::bitvec![0; graph.node_count() as usize];
        eligible.iter().for_each(|&node| is_eligible.set(node as usize, true));
        let is_eligible = |node: Node| is_eligible[node as usize];
        let first = |is_best: &dyn Fn(Node) -> bool| {
            Vec::from_iter(eligible.iter().copied().find(|&node| is_best(node)))
        };
        Ok(match rule {
            Sites::All => {
                let nodes = self.degrees().nodes_by_locality().iter().copied();
                nodes.filter(|&node| is_eligible(node)).collect()
            }
            Sites::Drawn(_) => {
                let (count, rng) =
                    (rule.count(eligible.len() as u64), &mut self.key.text("sites").rng());
                sites::draw(graph.node_count(), count, is_eligible, rng)
            }
            Sites::MaxDegree => first(&|node| graph.degree(node) == graph.max_degree()),
            Sites::MaxIndependentDegree => first(&|node| self.degrees().attains_max(graph, node)),
            Sites::Nodes(ids) => {
                let nodes = sites::find(&self.stored, ids)?;
                if let Some((_, id)) = nodes.iter().zip(ids).find(|(node, _)| !is_eligible(**node))
                {
                    return Err(Error::input(format!(
                        "node {id} cannot take this fault: it is isolated or has one state only, or too few nodes can"
                    ))
                    .fix("give a node that has a neighbour, or a value that needs none"));
                }
                nodes
            }
        })
    }

    /// The node that a given unicast goes to. It must be next to every site.
    pub(super) fn receiver(&self, value: &Value, sites: &[Node]) -> Result<Option<Node>> {
        let Value::Given { to: Some(id), .. } = value else { return Ok(None) };
        let to = self.node(id.clone())?;
        match sites.iter().find(|&&site| !self.graph().has_edge(site, to)) {
            None => Ok(Some(to)),
            Some(&site) => {
                let site = self.node_name(site).unwrap_or_else(|| site.to_string().into());
                Err(Error::input(format!("`to` is node {id}, no neighbour of the site {site}"))
                    .fix("name the site in `sites = { nodes = [...] }`, and its neighbour in `to`"))
            }
        }
    }
}

fn unstable(graph: &Graph, automaton: &Automaton, cell: &Cell) -> Error {
    let (rounds, daemon) = (patience(graph), cell.daemon.random_namesake());
    let cause = format!("it did not stabilize from the blank state within {rounds} rounds");
    let rule = cell.rule.as_ref().map_or(&*cell.algorithm, |rule| rule.argument(&cell.algorithm));
    Error::failed(cause).fix(match automaton.traits.greedy {
        Some(_) => {
            "use start = \"greedy\", or a sparser graph: a clique can take exponential time. \
                    `farm check` tells whether it stabilizes at all"
                .into()
        }
        None => format!(
            "look for a small graph on which it fails: `farm check {rule} --daemon {daemon}`"
        ),
    })
}

/// The scenarios of one cell on one instance: each site's draws, site after site.
pub(crate) struct Scenarios<'a> {
    pub(crate) cell: &'a Cell,
    pub(crate) instance: &'a Instance,
    pub(crate) setting: Setting<'a>,
    key: Key,
    fault: Option<FaultSpec<'a>>,
    eligible: Vec<Node>,
    sites: Vec<Node>,
}

impl<'a> Scenarios<'a> {
    /// The nodes that can be a site. A kind without sites has one.
    pub(crate) fn eligible(&self) -> u64 {
        if self.fault.is_some() { self.eligible.len() as u64 } else { 1 }
    }

    pub(crate) fn len(&self) -> u64 {
        self.cell.extent.scenarios(self.eligible())
    }

    /// The site and the number of the draw.
    pub(crate) fn place(&self, index: u64) -> Option<(Node, u32)> {
        let draws = u64::from(self.cell.extent.draws);
        self.sites.get((index / draws) as usize).map(|&site| (site, (index % draws) as u32))
    }

    fn key_at(&self, place: Option<(Node, u32)>) -> Key {
        place.map_or(self.key, |(site, draw)| {
            self.key.number(u64::from(draw) << 32 | u64::from(site))
        })
    }

    pub(crate) fn id(&self, index: u64) -> u64 {
        self.key_at(self.place(index)).id()
    }

    pub(crate) fn get(&self, index: u64) -> Result<Scenario<'a>> {
        self.at(self.place(index))
    }

    pub(crate) fn at(&self, place: Option<(Node, u32)>) -> Result<Scenario<'a>> {
        let (key, setting) = (self.key_at(place), self.setting);
        let Some((fault, (site, _))) = self.fault.zip(place) else {
            let fault = if self.cell.initial.is_some() { Fault::Initial } else { Fault::Arbitrary };
            return Ok(Scenario { key, setting, repairs: Vec::new(), fault });
        };
        let independent_set = || self.instance.degrees().set(setting.graph, site);
        fault.inject(key, setting, site, &self.eligible, independent_set)
    }
}

/// Where a scenario stands in an experiment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address {
    pub(crate) cell: usize,
    pub(crate) instance: u32,
    /// The site and the number of the draw.
    pub(crate) place: Option<(Node, u32)>,
}

impl Experiment {
    /// Makes the scenarios again, and maps them in parallel. Addresses that share a cell and an
    /// instance should stand together: each such stretch builds its graph once.
    pub(crate) fn map_scenarios<T: Send>(
        &self,
        addresses: &[Address],
        algorithms: &Algorithms,
        map: impl Fn(usize, &Scenarios<'_>, &Scenario<'_>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let mut results = Vec::new();
        for stretch in addresses.chunk_by(|a, b| (a.cell, a.instance) == (b.cell, b.instance)) {
            let (cell, first) = (&self.cells[stretch[0].cell], results.len());
            let instance = Instance::build(self.coins(), &[cell], stretch[0].instance, algorithms)?;
            let scenarios = instance.scenarios(cell)?;
            let one = |(index, address): (usize, &Address)| {
                Ok(map(first + index, &scenarios, &scenarios.at(address.place)?))
            };
            results.extend(stretch.par_iter().enumerate().map(one).collect::<Result<Vec<T>>>()?);
        }
        Ok(results)
    }
}
