//! A results folder that is open for adding work. Any number of processes may have it open.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, RwLock, RwLockReadGuard};

use super::bid::{Bidder, Stake};
use super::commit::move_in;
use super::folder::{Folder, PartId, STAGING, Table};
use super::ledger::Ledger;
use super::manifest::Manifest;
use super::owner::Owner;
use super::receipt::{Census, Damage, Receipt, Shard};
use super::recovery::{combined, prepare, set_aside};
use super::staging::StagedFile;
use super::tables::{TableWriter, histograms, scenarios};
use super::{Draft, Frame, frozen};
use crate::error::Result;
use crate::experiment::Experiment;

/// A part under this size takes in the next commit, so that a slow run leaves few files.
pub(super) const SMALL_PART_BYTES: u64 = 8 << 20;
const MAX_GENERATIONS: u32 = 120;

pub(crate) struct Store {
    pub(super) folder: Folder,
    pub(super) owner: Owner,
    fingerprint: String,
    pub(super) format: u64,
    shard: Shard,
    stake: Stake,
    ledger: RwLock<Ledger>,
    has_rivals: AtomicBool,
    /// The last part that this process wrote. Holding it makes commits take turns.
    last: Mutex<Option<(PartId, Receipt)>>,
    /// What was found damaged on opening, and moved out of the tables.
    pub(crate) set_aside: Vec<Damage>,
}

impl Store {
    /// Creates the folder, or resumes it: finishes what a crash left half done, sets damaged files
    /// aside, and adds `experiment` to the manifest. One that contradicts it changes nothing.
    pub(crate) fn open(root: &Path, experiment: &Experiment, shard: Shard) -> Result<Self> {
        Self::open_for(root, &Manifest::new(experiment.clone()), shard)
    }

    /// Writes the manifest as `open` does, but reads no stored work. Returns a copy of `experiment`
    /// that needs no file outside the folder.
    pub(crate) fn create(root: &Path, experiment: &Experiment) -> Result<PathBuf> {
        let folder = Folder::new(root);
        let (owner, _) = prepare(&folder, &Manifest::new(experiment.clone()))?;
        frozen::freeze(&folder, &owner, experiment)
    }

    /// Refuses what `open` would refuse, and writes nothing.
    pub(crate) fn check(root: &Path, experiment: &Experiment) -> Result<()> {
        combined(&Folder::new(root), &Manifest::new(experiment.clone())).map(drop)
    }

    pub(super) fn open_for(root: &Path, wanted: &Manifest, shard: Shard) -> Result<Self> {
        let folder = Folder::new(root);
        let (owner, format) = prepare(&folder, wanted)?;
        // Each shard reads back only the trials that no sibling will.
        let is_ours =
            |receipt: &Receipt| receipt.shard == shard || receipt.shard.count != shard.count;
        let fingerprint = wanted.fingerprint();
        let (ledger, findings) = Ledger::survey(&folder, &fingerprint, is_ours)?;
        let set_aside = set_aside(&folder, findings)?;
        Ok(Self {
            folder,
            owner,
            fingerprint,
            format,
            shard,
            stake: Stake::of(&wanted.experiment, shard),
            ledger: ledger.into(),
            has_rivals: false.into(),
            last: None.into(),
            set_aside,
        })
    }

    pub(crate) fn root(&self) -> &Path {
        &self.folder.root
    }

    /// For a process that is about to end without dropping this.
    pub(crate) fn release(&self) {
        self.owner.release();
    }

    pub(crate) fn ledger(&self) -> RwLockReadGuard<'_, Ledger> {
        self.ledger.read().expect("no thread panics while it enters a part")
    }

    /// Whether another process has been seen to commit since the folder was opened.
    pub(crate) fn has_rivals(&self) -> bool {
        self.has_rivals.load(Relaxed)
    }

    /// All that has been asked of the folder by now, with the graphs of its files not loaded.
    pub(crate) fn manifest(&self) -> Result<Manifest> {
        Manifest::require(&self.folder)
    }

    /// Records that `[stop]` has led the cells of `asked` to the extents of `grown`.
    pub(crate) fn enlarge(&self, asked: &Experiment, grown: &Experiment) -> Result<()> {
        let enlarged = || {
            let (mut manifest, is_changed) = combined(&self.folder, &Manifest::new(grown.clone()))?;
            let has_grown = manifest.record_growth(asked, grown);
            Ok((manifest, is_changed || has_grown))
        };
        Manifest::amend(&self.folder, &self.owner, enlarged).map(drop)
    }

    /// Enters what other processes have committed. Damage is left for the next run to mend.
    pub(crate) fn refresh(&self) -> Result<()> {
        for id in self.folder.parts()? {
            if !self.ledger().knows(&id)
                && let Ok(part) = self.folder.read_part(&id, &self.fingerprint, |_| false)?
            {
                self.has_rivals.store(true, Relaxed);
                self.ledger.write().expect("no thread panics here").enter(&part)?;
            }
        }
        Ok(())
    }

    /// Stores all of `draft` or none of it. False if another process stored some of it first.
    pub(crate) fn commit(&self, draft: Draft) -> Result<bool> {
        let mut last = self.last.lock().expect("no thread panics in a commit");
        let Draft { mut census, tallies, scenarios: scenario_rows, split, trials } = draft;
        let mut tallies = tallies.into_rows();
        histograms::join_neighbors(&mut tallies);
        let trials = trials.map(TableWriter::finish).transpose()?;
        let is_small = |bytes: u64| bytes < SMALL_PART_BYTES;
        let grown = last.take().filter(|(id, receipt)| {
            id.generation < MAX_GENERATIONS
                && is_small(receipt.files.values().map(|file| file.bytes).sum())
                && is_small(trials.as_ref().map_or(0, StagedFile::bytes))
                && matches!(self.folder.read_part(id, &self.fingerprint, |_| true), Ok(Ok(_)))
        });
        grown.iter().for_each(|(_, receipt)| census.add_all(&receipt.census));
        let mut part = NewPart::new(self, grown, census);
        part.set(Table::Trials, trials)?;
        part.set_bytes(Table::Histograms, histograms::encode(&tallies, self.format)?)?;
        let ranges: Vec<_> = tallies.into_iter().map(|row| (row.scenario, row.trials())).collect();
        let Some(ids) = self.land(&mut part, &ranges, &scenario_rows, &split)? else {
            return Ok(false);
        };

        let NewPart { id, receipt, replaced, staged, .. } = part;
        staged.into_values().for_each(StagedFile::keep);
        move_in(&self.folder, &id, replaced.as_ref().map(|replaced| &replaced.0))?;
        let mut ledger = self.ledger.write().expect("no thread panics here");
        ledger.record(&id, &receipt.census, ids, ranges);
        *last = Some((id, receipt));
        Ok(true)
    }

    /// Adds the `rows` that the folder lacks, and writes the receipt. Returns the ids of those rows,
    /// or `None` if some of the trials are stored already.
    fn land(
        &self,
        part: &mut NewPart<'_>,
        trials: &[(u64, Range<u64>)],
        rows: &Frame,
        split: &[u64],
    ) -> Result<Option<Vec<u64>>> {
        let are_trials_new = || {
            self.refresh()?;
            let ledger = self.ledger();
            Result::Ok(!trials.iter().any(|(scenario, trials)| ledger.overlaps(*scenario, trials)))
        };
        let is_new = |id: u64| !self.ledger().describes(id);
        let mut bidder = Bidder::new(&self.folder, &self.owner);
        loop {
            let revision = self.ledger().revision();
            if !are_trials_new()? {
                return Ok(None);
            }
            let stake = self.stake.describing(split.iter().copied().filter(|&id| is_new(id)));
            let (ids, described) = scenarios::encode_new(rows, self.format, is_new)?;
            part.set_bytes(Table::Scenarios, described)?;
            self.folder.sync(STAGING);
            // The less there is to catch up with, the shorter the bid lies open to rivals.
            self.refresh()?;
            let still_fits = || {
                self.refresh()?;
                let is_unchanged = self.ledger().revision() == revision;
                Ok(is_unchanged || are_trials_new()? && ids.iter().all(|&id| is_new(id)))
            };
            let receipt = part.receipt.to_text();
            if bidder.try_write(&part.id.receipt(), receipt.as_bytes(), stake, still_fits)? {
                return Ok(Some(ids));
            }
        }
    }
}

/// A part, or the next generation of one, before its receipt is written.
struct NewPart<'a> {
    store: &'a Store,
    id: PartId,
    receipt: Receipt,
    replaced: Option<(PartId, Receipt)>,
    staged: BTreeMap<Table, StagedFile>,
}

impl<'a> NewPart<'a> {
    fn new(store: &'a Store, replaced: Option<(PartId, Receipt)>, census: Census) -> Self {
        let id = match &replaced {
            Some((id, _)) => PartId { generation: id.generation + 1, ..id.clone() },
            None => PartId { name: store.owner.fresh_name(), generation: 1 },
        };
        let (fingerprint, files) = (store.fingerprint.clone(), BTreeMap::new());
        let receipt =
            Receipt { fingerprint, format: store.format, shard: store.shard, files, census };
        Self { store, id, receipt, replaced, staged: BTreeMap::new() }
    }

    fn set_bytes(&mut self, table: Table, content: Option<Vec<u8>>) -> Result<()> {
        self.set(table, content.map(|bytes| self.store.owner.stage_bytes(&bytes)).transpose()?)
    }

    /// Makes `rows` what the commit adds to the table. A grown file keeps its old rows at their
    /// offsets, so a reader with the old footer reads on.
    fn set(&mut self, table: Table, rows: Option<StagedFile>) -> Result<()> {
        let Store { folder, owner, .. } = self.store;
        let earlier = self.replaced.as_ref().and_then(|replaced| replaced.1.files.get(&table));
        self.staged.remove(&table);
        self.receipt.files.remove(&table);
        let Some(mut file) = rows else {
            self.receipt.files.extend(earlier.map(|checksum| (table, checksum.clone())));
            return Ok(());
        };
        if earlier.is_some() {
            let sources = [folder.path(self.id.file(table)), file.path().to_owned()];
            file = TableWriter::concatenate(owner.stage()?, &sources)?;
        }
        self.receipt.files.insert(table, file.seal()?);
        file.move_to(folder.path(self.id.staged(table)))?;
        self.staged.insert(table, file);
        Ok(())
    }
}
