//! Multiplies the swept values out into cells, leaving out the combinations that do not exist.

use rustc_hash::FxHashMap;

use super::algorithm::Variant;
use super::fault::FaultSweep;
use super::item::Item;
use super::state;
use crate::engine::{Engine, packs};
use crate::error::{Error, Result};
use crate::experiment::{Cell, Extent, GraphSpec, MAX_CELLS, SiteFault, Sites};
use crate::model::{Algorithm, Conflict, Daemon, FaultKind, StartSpec, Value};

/// What an experiment is read for. A worst daemon can be solved, but not simulated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Simulate,
    Solve,
}

pub(super) struct Sweep<'a> {
    pub(super) variants: Vec<Variant>,
    pub(super) daemons: Vec<Daemon>,
    /// Read for each algorithm. Empty for the default.
    pub(super) starts: Vec<Item<'a>>,
    pub(super) graphs: Vec<(GraphSpec, u32)>,
    pub(super) fault: FaultSweep<'a>,
    pub(super) engine: Engine,
    pub(super) purpose: Purpose,
}

/// A combination that does not exist, and the key to blame.
pub(super) struct LeftOut {
    pub(super) key: &'static str,
    pub(super) reason: String,
}

/// A cell's kind, with its fault or else its initial configuration.
type Cause = (FaultKind, Option<SiteFault>, Option<StartSpec>);

impl<'a> Sweep<'a> {
    pub(super) fn cells(&self, notices: &mut Vec<String>) -> Result<(Vec<Cell>, Vec<LeftOut>)> {
        let FaultSweep { kinds, values, counts, .. } = &self.fault;
        let lengths = [self.graphs.len(), self.variants.len(), self.starts.len()].into_iter();
        let lengths = lengths
            .chain([self.daemons.len(), kinds.len(), values.len(), counts.len()])
            .map(|length| length.max(1));
        if lengths.fold(1, |product, length| (length as u64).saturating_mul(product)) > MAX_CELLS {
            return Err(super::too_many_cells());
        }

        let (mut cells, mut left_out) = (Vec::<Cell>::new(), Vec::<LeftOut>::new());
        let mut index_of = FxHashMap::default();
        let under_each = |variant| self.daemons.iter().map(move |&daemon| (variant, daemon));
        for (variant, daemon) in self.variants.iter().flat_map(under_each) {
            for cause in self.causes(&variant.algorithm, &mut left_out)? {
                for (graph, instances) in &self.graphs {
                    let cell = self.cell(variant, daemon, graph, *instances, cause.clone());
                    if let Some(why) = self.impossible(&variant.algorithm, &cell) {
                        why.add_to(&mut left_out);
                        continue;
                    }
                    let index = *index_of.entry(cell.key(0).bits()).or_insert(cells.len());
                    match cells.get_mut(index) {
                        None => cells.push(cell),
                        Some(earlier) => {
                            earlier.extent.instances = earlier.extent.instances.max(*instances);
                            notices.push(format!("{} is given twice and runs once", cell.label()));
                        }
                    }
                }
            }
        }
        Ok((cells, left_out))
    }

    /// What `algorithm` makes of the `items` of `key`. One that no algorithm can read is refused.
    fn read<T>(
        &self,
        (key, items): (&'static str, &[Item<'a>]),
        read: fn(Item<'a>, &Algorithm) -> Result<T>,
        algorithm: &Algorithm,
        left_out: &mut Vec<LeftOut>,
    ) -> Result<Vec<T>> {
        let mut values = Vec::new();
        for &item in items {
            match read(item, algorithm) {
                Ok(value) => values.push(value),
                Err(_)
                    if self.variants.iter().any(|other| read(item, &other.algorithm).is_ok()) =>
                {
                    let reason =
                        format!("{} has no such states as a given `{key}` names", algorithm.name());
                    LeftOut { key, reason }.add_to(left_out);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(values)
    }

    fn causes(&self, algorithm: &Algorithm, left_out: &mut Vec<LeftOut>) -> Result<Vec<Cause>> {
        let given_starts = self.read(("start", &self.starts), state::start, algorithm, left_out)?;
        let starts =
            |default| if self.starts.is_empty() { vec![default] } else { given_starts.clone() };
        let mut values =
            self.read(("value", &self.fault.values), state::value, algorithm, left_out)?;
        if self.fault.values.is_empty() {
            let has_conflict = algorithm.traits.conflict != Conflict::Undefined;
            values.push(if has_conflict { Value::Conflict } else { Value::Uniform });
        }
        let mut causes = Vec::new();
        for &kind in &self.fault.kinds {
            match kind {
                FaultKind::Arbitrary => causes.push((kind, None, None)),
                FaultKind::Initial => {
                    causes.extend(
                        starts(StartSpec::Blank).into_iter().map(|start| (kind, None, Some(start))),
                    );
                }
                _ => {
                    for start in starts(StartSpec::Stabilized) {
                        for value in &values {
                            let fault = |&count| SiteFault {
                                start: start.clone(),
                                value: value.clone(),
                                count,
                            };
                            causes.extend(
                                self.fault
                                    .counts
                                    .iter()
                                    .map(|count| (kind, Some(fault(count)), None)),
                            );
                        }
                    }
                }
            }
        }
        Ok(causes)
    }

    fn cell(
        &self,
        variant: &Variant,
        daemon: Daemon,
        graph: &GraphSpec,
        instances: u32,
        (kind, fault, initial): Cause,
    ) -> Cell {
        let (sites, draws) = match fault {
            Some(_) => (self.fault.sites.clone(), self.fault.draws),
            None => (Sites::Drawn(1), 1),
        };
        Cell {
            algorithm: variant.algorithm.name().to_owned(),
            rule: variant.algorithm.rule.clone(),
            params: variant.params.clone(),
            daemon,
            graph: graph.clone(),
            kind,
            fault,
            initial,
            extent: Extent { instances, sites, draws, repeats: self.fault.repeats },
        }
    }

    fn impossible(&self, algorithm: &Algorithm, cell: &Cell) -> Option<LeftOut> {
        let (name, traits) = (algorithm.name(), &algorithm.traits);
        let left_out = |key, reason| Some(LeftOut { key, reason });
        let (daemon, kind) = (cell.daemon, cell.kind);
        if daemon.is_worst() && self.purpose == Purpose::Simulate {
            let reason = format!(
                "{daemon} cannot be simulated: it is for `farm exact`, `farm worst` and `farm check`"
            );
            return left_out("daemon", reason);
        } else if !daemon.is_synchronous()
            && matches!(kind, FaultKind::Broadcast | FaultKind::Unicast)
        {
            let reason =
                format!("a {} fault exists under the synchronous daemon only", kind.name());
            return left_out("daemon", reason);
        } else if self.engine == Engine::Packed && !cell.may_be_packed() {
            let reason = match packs(daemon) {
                true => format!("runs built-in algorithms and rule files, and {name} is in Rust"),
                false => format!("runs the synchronous and distributed daemons, not {daemon}"),
            };
            return left_out("engine", format!("the packed engine {reason}"));
        }
        match cell.start()? {
            StartSpec::Stabilized | StartSpec::Greedy if cell.initial.is_some() => {
                let reason = "the kind \"initial\" begins in a \"blank\" or a given start";
                return left_out("start", reason.into());
            }
            StartSpec::Greedy if traits.greedy.is_none() => {
                return left_out("start", format!("{name} has no greedy start"));
            }
            StartSpec::States(states) => {
                if let Some(state) = states.iter().find(|state| !(traits.suits)(state)) {
                    return left_out("start", format!("{name} has no state {state} to start from"));
                }
            }
            _ => {}
        }
        let fault = cell.fault_spec()?;
        if u64::from(fault.count) > cell.graph.nodes() {
            let reason =
                format!("{} has fewer than `count` = {} nodes", cell.graph.label(), fault.count);
            return left_out("count", reason);
        }
        left_out(
            if fault.count > 1 { "count" } else { "value" },
            fault.impossible_for(name, traits)?,
        )
    }
}

impl LeftOut {
    fn add_to(self, earlier: &mut Vec<Self>) {
        if earlier.iter().all(|earlier| earlier.reason != self.reason) {
            earlier.push(self);
        }
    }

    pub(super) fn into_error(self) -> Error {
        Error::input(self.reason).fix(format!("change `{}`, or what it is combined with", self.key))
    }
}
