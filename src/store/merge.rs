//! Copies several folders into one, each trial once, in few large files.

use std::path::{Path, PathBuf};

use parquet::file::reader::Length;
use rustc_hash::{FxHashMap, FxHashSet};

use super::coverage::Coverage;
use super::folder::{Folder, Table};
use super::manifest::Manifest;
use super::results::{Reading, Results, Selected};
use super::tables::{TrialFile, histograms, scenarios, trials};
use super::{Census, Damage, Draft, InstanceId, RowGroup, Shard, Store, TallyRow, graphs};
use crate::error::{Error, Result};
use crate::experiment::Keep;
use crate::model::Algorithms;

/// Adds `inputs` to `out`, which may hold results already. Returns the damage that it passed over.
pub(crate) fn merge(
    inputs: &[PathBuf],
    out: &Path,
    algorithms: &Algorithms,
) -> Result<Vec<Damage>> {
    let keep_first = Manifest::read(&Folder::new(out))?.is_some();
    let roots: Vec<PathBuf> =
        keep_first.then(|| out.to_owned()).into_iter().chain(inputs.to_vec()).collect();
    let results = Results::open_with(&roots, Reading { verify_trials: true, keep_first })?;
    let mut manifest = results.manifest.clone();
    // A new folder takes the oldest format that has every column of the inputs.
    let formats = results.parts.iter().map(|selected| selected.part.receipt.format);
    manifest.format = formats.fold(manifest.format, u64::max);
    graphs::load(&results.folders, &mut manifest.experiment)?;
    let store = Store::open_for(out, &manifest, Shard::WHOLE)?;

    let mut merger = Merger::new(&results, &store)?;
    for selected in results.parts.iter().filter(|selected| !keep_first || selected.folder > 0) {
        merger.copy(selected)?;
    }
    for (tally, rows) in results.fill_gaps(algorithms, manifest.experiment.keep == Keep::Trials)? {
        if merger.add(tally) && rows.len() > 0 {
            merger.draft.add_trials(&store, RowGroup::encode(&rows)?)?;
        }
    }
    merger.commit()?;
    Ok(results.damaged)
}

struct Merger<'a> {
    results: &'a Results,
    store: &'a Store,
    census: Census,
    /// For each scenario: its cell and instance, and a file that describes it.
    homes: FxHashMap<u64, (InstanceId, &'a bytes::Bytes)>,
    draft: Draft,
}

impl<'a> Merger<'a> {
    fn new(results: &'a Results, store: &'a Store) -> Result<Self> {
        let mut homes = FxHashMap::default();
        for file in results.scenario_files() {
            scenarios::for_each_place(file, |id, instance, _| {
                _ = homes.entry(id).or_insert((instance, file))
            })?;
        }
        let mut merger =
            Self { results, store, census: results.empty_census(), homes, draft: Draft::default() };
        // Instances without a site have no tally to bring them along.
        for (&id, count) in &merger.census.0 {
            if !store.ledger().census().0.contains_key(&id) {
                merger.draft.census.add(id, count.eligible, 0);
            }
        }
        Ok(merger)
    }

    /// False if the scenario's own row was lost with a damaged file.
    fn add(&mut self, row: TallyRow) -> bool {
        let Some(&(instance, _)) = self.homes.get(&row.scenario) else { return false };
        self.draft.census.add(instance, self.census.0[&instance].eligible, row.tally.trials);
        self.draft.tallies.push(row);
        true
    }

    fn copy(&mut self, Selected { folder, part, counts }: &Selected) -> Result<()> {
        let Some(file) = part.histograms.as_ref().filter(|_| counts.contains(&true)) else {
            return Ok(());
        };
        let (mut wanted, mut is_whole) = (Coverage::default(), true);
        histograms::for_each(file, |row, tally| match counts[row] && self.add(tally.clone()) {
            true => wanted.insert(tally.scenario, tally.trials()),
            false => is_whole = false,
        })?;

        if let Some(checked) = part.receipt.files.get(&Table::Trials) {
            let file = TrialFile::open(&self.results.folders[*folder], &part.id)?;
            // A running process may have grown the file since it was checked.
            if is_whole && file.len() == checked.bytes {
                trials::copy(&file, self.draft.trial_writer(self.store)?)?;
            } else {
                let is_wanted = |scenario, trial| wanted.overlaps(scenario, &(trial..trial + 1));
                trials::filter(file, is_wanted, |rows| self.draft.add_trials(self.store, rows))?;
            }
        }
        if self.draft.fullness() >= 1.0 { self.commit() } else { Ok(()) }
    }

    fn commit(&mut self) -> Result<()> {
        let mut draft = std::mem::take(&mut self.draft);
        let ids: FxHashSet<u64> = draft.tallies.rows().iter().map(|row| row.scenario).collect();
        let files: FxHashMap<_, _> =
            ids.iter().map(|id| self.homes[id].1).map(|f| (f.as_ptr(), f)).collect();
        for file in files.into_values() {
            draft.scenarios.append(scenarios::read_rows(file, |id| ids.contains(&id))?);
        }
        if draft.is_empty() || self.store.commit(draft)? {
            return Ok(());
        }
        Err(Error::failed(format!(
            "another process is adding the same work to {}",
            self.store.root().display()
        ))
        .fix("wait for it to end, then merge again"))
    }
}
