//! One combination of an experiment's swept values.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};

use super::{GraphSpec, Sites};
use crate::engine::packs;
use crate::error::Result;
use crate::model::{
    Algorithm, Algorithms, Bound, Daemon, FaultKind, FaultSpec, RuleFile, StartSpec, Traits, Value,
};
use crate::seed::Key;
use crate::text::with_params;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cell {
    pub(crate) algorithm: String,
    /// Its text, unless it is written in Rust.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) rule: Option<RuleFile>,
    /// The rule's parameters that the experiment sets, in the rule's order.
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub(crate) params: Map<String, Json>,
    #[serde(default, skip_serializing_if = "Daemon::is_synchronous")]
    pub(crate) daemon: Daemon,
    pub(crate) graph: GraphSpec,
    pub(crate) kind: FaultKind,
    /// Absent for `arbitrary` and `initial`.
    pub(crate) fault: Option<SiteFault>,
    /// Where the trials of `initial` begin.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) initial: Option<StartSpec>,
    pub(crate) extent: Extent,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SiteFault {
    pub(crate) start: StartSpec,
    pub(crate) value: Value,
    pub(crate) count: u32,
}

/// How much of a cell is run. A larger extent keeps every trial of a smaller one.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Extent {
    pub(crate) instances: u32,
    pub(crate) sites: Sites,
    pub(crate) draws: u32,
    pub(crate) repeats: u64,
}

impl Extent {
    /// The first key in which `other` has trials that this extent lacks, with both values.
    pub(crate) fn shortfall(&self, other: &Self) -> Option<(&'static str, String, String)> {
        let numbers = [
            ("instances", self.instances.into(), other.instances.into()),
            ("draws", self.draws.into(), other.draws.into()),
            ("repeats", self.repeats, other.repeats),
        ];
        let smaller = numbers.into_iter().find(|(_, own, other): &(_, u64, u64)| own < other);
        smaller.map(|(key, own, other)| (key, own.to_string(), other.to_string())).or_else(|| {
            let lacks_sites = !self.sites.contains(&other.sites);
            lacks_sites.then(|| ("sites", self.sites.to_string(), other.sites.to_string()))
        })
    }

    /// The scenarios of one instance in which `eligible` nodes can be a site.
    pub(crate) fn scenarios(&self, eligible: u64) -> u64 {
        self.sites.count(eligible) * u64::from(self.draws)
    }
}

impl Cell {
    /// What the cell is, whatever its extent or its place in the file.
    pub(crate) fn key(&self, seed: u64) -> Key {
        let key = Key::new(seed).text(&self.graph.identity());
        self.treatment().mix_into(self.rule.iter().fold(key, |key, rule| key.text(rule.digest())))
    }

    /// With the cell's parameters.
    pub(crate) fn algorithm(&self, known: &Algorithms) -> Result<Algorithm> {
        match &self.rule {
            Some(rule) => rule.algorithm(&self.algorithm, &self.params),
            None => known.find_in_rust(&self.algorithm),
        }
    }

    pub(crate) fn start(&self) -> Option<&StartSpec> {
        self.fault.as_ref().map(|fault| &fault.start).or(self.initial.as_ref())
    }

    fn traits(&self) -> Traits {
        self.rule.as_ref().map_or_else(|| Algorithms::traits_of(&self.algorithm), RuleFile::traits)
    }

    /// The published bound that applies to this cell's faults, if any.
    pub(crate) fn bound(&self) -> Option<Bound> {
        self.traits().bound.filter(|_| self.count() == Some(1) && self.daemon.is_synchronous())
    }

    /// Whether two draws at one site can differ.
    pub(crate) fn has_random_value(&self) -> bool {
        self.fault_spec().is_some_and(|fault| fault.is_random(&self.traits()))
    }

    /// Whether the packed engine can run this cell.
    pub(crate) fn may_be_packed(&self) -> bool {
        (self.rule.is_some() || self.traits().packed_form.is_some()) && packs(self.daemon)
    }

    pub(crate) fn fault_spec(&self) -> Option<FaultSpec<'_>> {
        let SiteFault { value, count, .. } = self.fault.as_ref()?;
        Some(FaultSpec { kind: self.kind, value, count: *count, receiver: None })
    }

    pub(crate) fn start_label(&self) -> Option<String> {
        self.start().map(StartSpec::label)
    }

    pub(crate) fn value_label(&self) -> Option<String> {
        self.fault.as_ref().map(|fault| fault.value.label())
    }

    pub(crate) fn count(&self) -> Option<u32> {
        self.fault.as_ref().map(|fault| fault.count)
    }

    /// Names the cell in a message.
    pub(crate) fn label(&self) -> String {
        let value = self.value_label().map(|value| format!(" {value}")).unwrap_or_default();
        format!(
            "{}{}, {}{value}, on {}",
            self.algorithm_label(),
            self.daemon.clause(),
            self.kind.name(),
            self.graph.label()
        )
    }

    /// Such as `dijkstra K=4`.
    pub(crate) fn algorithm_label(&self) -> String {
        with_params(&self.algorithm, &self.params)
    }

    pub(crate) fn scenarios_at_most(&self) -> u64 {
        self.extent.scenarios(self.graph.nodes()).saturating_mul(self.extent.instances.into())
    }

    pub(crate) fn trials_at_most(&self) -> u64 {
        self.scenarios_at_most().saturating_mul(self.extent.repeats)
    }
}
