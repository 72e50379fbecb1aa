//! What a folder holds, trial by trial, as read from its sound parts.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::coverage::Coverage;
use super::folder::{Folder, PartId, Table};
use super::receipt::{Census, Damage, Part, Receipt};
use super::tables::{self, histograms};
use crate::error::Result;

/// A part as far as it has been entered. A later generation only adds rows.
#[derive(Default)]
struct Entered {
    generation: u32,
    scenario_rows: usize,
    tally_rows: usize,
    census: Census,
}

#[derive(Default)]
pub(crate) struct Ledger {
    parts: BTreeMap<String, Entered>,
    coverage: Coverage,
    /// The scenarios that have their row in `scenarios`.
    described: FxHashSet<u64>,
    census: Census,
    revision: u64,
}

/// What a survey of a folder found wrong. A stray file belongs to no part.
pub(super) type Findings = Vec<(Option<PartId>, Damage)>;

impl Ledger {
    /// Reads a whole folder, and changes nothing.
    pub(super) fn survey(
        folder: &Folder,
        fingerprint: &str,
        verify_trials: impl Fn(&Receipt) -> bool,
    ) -> Result<(Self, Findings)> {
        let (parts, strays) = folder.inventory()?;
        let mut findings: Findings = strays.into_iter().map(|damage| (None, damage)).collect();
        let mut ledger = Self::default();
        for id in parts {
            let damage = match folder.read_part(&id, fingerprint, &verify_trials)? {
                Ok(part) if ledger.enter(&part)? => continue,
                Ok(_) => {
                    let problem = "repeats work that another file holds".to_owned();
                    Damage { file: folder.path(id.file(Table::Histograms)), problem }
                }
                Err(damage) => damage,
            };
            findings.push((Some(id), damage));
        }
        Ok((ledger, findings))
    }

    pub(super) fn knows(&self, id: &PartId) -> bool {
        self.parts.get(&id.name).is_some_and(|entered| entered.generation >= id.generation)
    }

    /// Each part's name and number of trials.
    pub(super) fn parts(&self) -> impl Iterator<Item = (&str, u64)> {
        self.parts.iter().map(|(name, entered)| (name.as_str(), entered.census.trials()))
    }

    /// Enters the rows of `part` that are new. False, and none entered, if any repeats other work.
    pub(super) fn enter(&mut self, part: &Part) -> Result<bool> {
        let before = self.parts.get(&part.id.name);
        let (scenario_rows, tally_rows) =
            before.map_or((0, 0), |e| (e.scenario_rows, e.tally_rows));
        let ids = part.scenarios.as_ref().map(|file| tables::read_ids(file, scenario_rows));
        let ranges = part.histograms.as_ref().map(|file| histograms::read_ranges(file, tally_rows));
        let (ids, ranges) =
            (ids.transpose()?.unwrap_or_default(), ranges.transpose()?.unwrap_or_default());
        if ids.iter().any(|&id| self.describes(id))
            || ranges.iter().any(|(id, r)| self.overlaps(*id, r))
        {
            return Ok(false);
        }
        self.record(&part.id, &part.receipt.census, ids, ranges);
        Ok(true)
    }

    /// `census` is that of the whole part; `ids` and `ranges` are its new rows.
    pub(super) fn record(
        &mut self,
        id: &PartId,
        census: &Census,
        ids: Vec<u64>,
        ranges: Vec<(u64, Range<u64>)>,
    ) {
        let entered = self.parts.entry(id.name.clone()).or_default();
        (entered.generation, self.revision) = (id.generation, self.revision + 1);
        entered.scenario_rows += ids.len();
        entered.tally_rows += ranges.len();
        for (instance, count) in &census.0 {
            let before =
                entered.census.0.insert(*instance, *count).map_or(0, |before| before.trials);
            self.census.add(*instance, count.eligible, count.trials - before);
        }
        self.described.extend(ids);
        ranges.into_iter().for_each(|(scenario, trials)| self.coverage.insert(scenario, trials));
    }

    /// Changes with every part that is entered.
    pub(super) fn revision(&self) -> u64 {
        self.revision
    }

    pub(super) fn describes(&self, scenario: u64) -> bool {
        self.described.contains(&scenario)
    }

    pub(super) fn overlaps(&self, scenario: u64, trials: &Range<u64>) -> bool {
        self.coverage.overlaps(scenario, trials)
    }

    /// The first stretch of `within` that is not stored.
    pub(crate) fn first_gap(&self, scenario: u64, within: Range<u64>) -> Option<Range<u64>> {
        self.coverage.first_gap(scenario, within)
    }

    pub(crate) fn census(&self) -> &Census {
        &self.census
    }
}

impl Folder {
    /// The parts, and the files in the tables that no receipt vouches for: a notebook would read
    /// those all the same.
    pub(super) fn inventory(&self) -> Result<(Vec<PartId>, Vec<Damage>)> {
        // A receipt comes before its files, so it is looked for after them.
        let mut files = Vec::new();
        for table in Table::ALL {
            files.extend(self.list(table.name())?.into_iter().map(|name| (table, name)));
        }
        let mut parts = Vec::new();
        // A listing can miss a receipt that is being replaced by its next generation.
        for _ in 0..3 {
            parts = self.parts()?;
            let known: FxHashSet<String> =
                parts.iter().map(|id| format!("{}.parquet", id.name)).collect();
            files.retain(|file| !known.contains(&file.1));
            if files.is_empty() {
                break;
            }
        }
        let files = files.into_iter().map(|(table, name)| self.path(table.name()).join(name));
        let strays = files.filter(|file| file.symlink_metadata().is_ok());
        Ok((parts, strays.map(|file| Damage { file, problem: "has no receipt".into() }).collect()))
    }
}
