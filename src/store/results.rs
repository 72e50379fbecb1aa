//! One or more folders read as one set of results, in which each trial counts once.

use std::ops::Range;
use std::path::{Path, PathBuf};

use bytes::Bytes;
use rustc_hash::{FxHashMap, FxHashSet};

use super::coverage::Coverage;
use super::extents::{Completion, completions, map_instances};
use super::folder::{Folder, Table};
use super::manifest::Manifest;
use super::receipt::{Census, Damage, Part};
use super::scope::Scope;
use super::tables::{self, TrialFile, histograms, scenarios};
use super::{TallyRow, graphs};
use crate::engine::{Backend, Rows};
use crate::error::{Error, Result};
use crate::experiment::{Address, Experiment};
use crate::model::Algorithms;
use crate::seed::Stream;

pub(super) struct Selected {
    pub(super) folder: usize,
    pub(super) part: Part,
    /// For each row of its histograms, whether it counts.
    pub(super) counts: Vec<bool>,
}

pub(crate) struct Results {
    pub(super) folders: Vec<Folder>,
    pub(super) manifest: Manifest,
    pub(super) parts: Vec<Selected>,
    /// Stored trials that are in no row that counts, because their row partly repeats another or
    /// reaches past what is asked for.
    gaps: Vec<(u64, Range<u64>)>,
    has_more: bool,
    pub(crate) damaged: Vec<Damage>,
}

/// A row of some part's histograms.
#[derive(Clone)]
struct Entry {
    scenario: u64,
    trials: Range<u64>,
    part: u32,
    row: u32,
}

/// How [`Results::open_with`] treats the folders.
#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    pub(super) verify_trials: bool,
    /// The first folder is the target of a merge, so all of its rows count.
    pub(super) keep_first: bool,
}

impl Results {
    pub(crate) fn open(roots: &[PathBuf]) -> Result<Self> {
        Self::open_with(roots, Reading::default())
    }

    /// What a run of `asked` alone would have left, taken from a folder that may hold more.
    pub(crate) fn open_for(
        root: &Path,
        asked: &Experiment,
        algorithms: &Algorithms,
    ) -> Result<Self> {
        let mut results = Self::read(&[root.to_owned()], false)?;
        let scope = Scope::of(asked, &results.manifest, results.scenario_files(), algorithms)?;
        results.manifest = Manifest::new(asked.clone());
        results.select(false, &scope)?;
        Ok(results)
    }

    pub(super) fn open_with(roots: &[PathBuf], reading: Reading) -> Result<Self> {
        let mut results = Self::read(roots, reading.verify_trials)?;
        results.select(reading.keep_first, &Scope::Everything)?;
        Ok(results)
    }

    /// With no row selected yet.
    fn read(roots: &[PathBuf], verify_trials: bool) -> Result<Self> {
        let folders: Vec<Folder> = roots.iter().map(|root| Folder::new(root)).collect();
        let (mut parts, mut damaged, mut joint) = (Vec::new(), Vec::new(), None::<Manifest>);
        for (index, folder) in folders.iter().enumerate() {
            let (manifest, (ids, strays)) = (Manifest::require(folder)?, folder.inventory()?);
            damaged.extend(strays);
            for id in ids {
                match folder.read_part(&id, &manifest.fingerprint(), |_| verify_trials)? {
                    Ok(part) => parts.push(Selected { folder: index, part, counts: Vec::new() }),
                    Err(damage) => damaged.push(damage),
                }
            }
            // Read again: a stopping rule may have enlarged it for the parts that were just read.
            let manifest = Manifest::require(folder)?;
            match &mut joint {
                None => joint = Some(manifest),
                Some(joint) => joint.absorb(&manifest).map_err(|error| {
                    let subject =
                        format!("{} contradicts {}", folder.root.display(), roots[0].display());
                    error.about(subject).fix("these are different experiments: keep them apart")
                })?,
            }
        }
        let manifest = joint.ok_or_else(|| Error::input("no results folder was given"))?;
        Ok(Self { folders, manifest, parts, gaps: Vec::new(), has_more: false, damaged })
    }

    pub(crate) fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    pub(crate) fn experiment(&self) -> &Experiment {
        &self.manifest.experiment
    }

    /// The release that wrote the results, and its stream of coins.
    pub(crate) fn origin(&self) -> (&str, Stream) {
        (&self.manifest.version, self.manifest.stream)
    }

    /// The experiment with the graphs of its files loaded from the stored copies.
    pub(crate) fn runnable_experiment(&self) -> Result<Experiment> {
        let (version, stream) = self.origin();
        if stream > Stream::LATEST {
            let cause = format!(
                "these results have the coins of stream {stream}, and this farm knows up to {}",
                Stream::LATEST
            );
            return Err(Error::input(cause)
                .fix(format!("use faultfarm {version} to run their trials again")));
        }
        let mut experiment = self.experiment().clone();
        graphs::load(&self.folders, &mut experiment)?;
        Ok(experiment)
    }

    /// The eligible sites of each cell and instance, with no trials counted.
    pub(crate) fn empty_census(&self) -> Census {
        let mut census = Census::default();
        for (&id, count) in self.parts.iter().flat_map(|selected| &selected.part.receipt.census.0) {
            census.add(id, count.eligible, 0);
        }
        census
    }

    /// How far each cell has come, if `census` counts its trials.
    pub(crate) fn completions(
        &self,
        census: &Census,
        algorithms: &Algorithms,
    ) -> Result<Vec<Completion>> {
        completions(&self.manifest, &self.folders, census, algorithms)
    }

    /// Whether the folder holds trials that these results leave out.
    pub(crate) fn has_more(&self) -> bool {
        self.has_more
    }

    /// The trials that a summary must run again, because no stored histogram holds just them.
    pub(crate) fn trials_to_repeat(&self) -> u64 {
        self.gaps.iter().map(|gap| gap.1.end - gap.1.start).sum()
    }

    /// Checked Parquet files. Several folders can each have a row for the same scenario.
    pub(crate) fn scenario_files(&self) -> impl Iterator<Item = &Bytes> {
        self.parts.iter().filter_map(|selected| selected.part.scenarios.as_ref())
    }

    /// Visits every stored trial once, as part of a tally.
    pub(crate) fn for_each_tally(
        &self,
        algorithms: &Algorithms,
        mut visit: impl FnMut(&TallyRow),
    ) -> Result<()> {
        for Selected { part, counts, .. } in &self.parts {
            if let Some(file) = part.histograms.as_ref().filter(|_| counts.contains(&true)) {
                histograms::for_each(file, |row, tally| {
                    if counts[row] {
                        visit(tally)
                    }
                })?;
            }
        }
        self.fill_gaps(algorithms, false)?.iter().for_each(|filled| visit(&filled.0));
        Ok(())
    }

    /// A histogram cannot be cut in two, so the trials of a gap are run again.
    pub(super) fn fill_gaps(
        &self,
        algorithms: &Algorithms,
        keep_rows: bool,
    ) -> Result<Vec<(TallyRow, Rows)>> {
        if self.gaps.is_empty() {
            return Ok(Vec::new());
        }
        let found =
            self.addresses(|id| self.gaps.binary_search_by_key(&id, |gap| gap.0).is_ok())?;
        let mut gaps: Vec<_> =
            self.gaps.iter().filter_map(|gap| Some((*found.get(&gap.0)?, gap))).collect();
        gaps.sort_by_key(|gap| gap.0);
        let (experiment, backend) = (self.runnable_experiment()?, Backend::from_environment()?);
        let stretches: Vec<_> =
            gaps.chunk_by(|a, b| (a.0.cell, a.0.instance) == (b.0.cell, b.0.instance)).collect();
        let filled = map_instances(&experiment, &stretches, |gaps| {
            let addresses: Vec<Address> = gaps.iter().map(|gap| gap.0).collect();
            experiment.map_scenarios(&addresses, algorithms, |index, _, scenario| {
                let (trials, mut rows) = (gaps[index].1.1.clone(), Rows::default());
                let mut simulator = experiment.simulator(backend);
                let tally =
                    simulator.load(scenario).run(trials.clone(), keep_rows.then_some(&mut rows))?;
                Ok((TallyRow { scenario: scenario.id(), first_trial: trials.start, tally }, rows))
            })
        })?;
        filled.into_iter().flatten().collect()
    }

    /// Where the stored scenarios that are `wanted` stand in the experiment.
    pub(crate) fn addresses(
        &self,
        wanted: impl Fn(u64) -> bool,
    ) -> Result<FxHashMap<u64, Address>> {
        let cells = self.experiment().cell_indices();
        let mut found = FxHashMap::default();
        for file in self.scenario_files() {
            scenarios::for_each_place(file, |id, (cell, instance), place| {
                if let Some(&cell) = cells.get(&cell).filter(|_| wanted(id)) {
                    found.insert(id, Address { cell, instance, place });
                }
            })?;
        }
        Ok(found)
    }

    /// The trial file, if any, of the part that holds this trial. `None` if it is not stored.
    pub(crate) fn holder_of(&self, scenario: u64, trial: u64) -> Result<Option<Option<TrialFile>>> {
        for Selected { folder, part, .. } in &self.parts {
            let Some(file) = &part.histograms else { continue };
            if histograms::read_ranges(file, 0)?
                .iter()
                .any(|row| row.0 == scenario && row.1.contains(&trial))
            {
                let folder = &self.folders[*folder];
                if let Err(damage) =
                    folder.read_part(&part.id, &part.receipt.fingerprint, |_| true)?
                {
                    return Err(Error::failed(damage.to_string())
                        .fix("run the experiment again to mend it"));
                }
                let has_rows = part.receipt.files.contains_key(&Table::Trials);
                return has_rows.then(|| TrialFile::open(folder, &part.id)).transpose().map(Some);
            }
        }
        Ok(None)
    }

    /// Picks, for each scenario, rows that do not overlap and together hold the most trials.
    fn select(&mut self, keep_first: bool, scope: &Scope) -> Result<()> {
        let (mut entries, contested) = (Vec::new(), self.scenarios_with_several_rows()?);
        if matches!(scope, Scope::Everything) && contested.is_empty() {
            return Ok(());
        }
        for (part, selected) in (0..).zip(&mut self.parts) {
            let Some(file) = &selected.part.histograms else { continue };
            for (row, (scenario, trials)) in (0..).zip(histograms::read_ranges(file, 0)?) {
                if trials.end > scope.end(scenario) || contested.contains(&scenario) {
                    selected.counts[row as usize] = false;
                    entries.push(Entry { scenario, trials, part, row });
                }
            }
        }
        entries.sort_unstable_by_key(|entry| {
            (entry.scenario, entry.trials.end, entry.trials.start, entry.part)
        });
        self.refuse_disagreement(&entries)?;

        for rivals in entries.chunk_by(|a, b| a.scenario == b.scenario) {
            let is_kept = |entry: &Entry| keep_first && self.parts[entry.part as usize].folder == 0;
            let end = scope.end(rivals[0].scenario);
            let within = rivals.partition_point(|entry| entry.trials.end <= end);
            self.has_more |= within < rivals.len();
            let chosen = best_cover(&rivals[..within], is_kept);
            if chosen.len() < rivals.len() {
                let mut covered = Coverage::default();
                chosen.iter().for_each(|entry| covered.insert(0, entry.trials.clone()));
                for entry in rivals {
                    let asked = entry.trials.start..entry.trials.end.min(end);
                    while let Some(gap) = covered.first_gap(0, asked.clone()) {
                        covered.insert(0, gap.clone());
                        self.gaps.push((entry.scenario, gap));
                    }
                }
            }
            chosen.iter().for_each(|entry| {
                self.parts[entry.part as usize].counts[entry.row as usize] = true
            });
        }
        Ok(())
    }

    /// Also lets every row count. Bare ids sort quickly, and most scenarios have one row.
    fn scenarios_with_several_rows(&mut self) -> Result<FxHashSet<u64>> {
        let mut ids = Vec::new();
        for selected in &mut self.parts {
            let Some(file) = &selected.part.histograms else { continue };
            let own = tables::read_ids(file, 0)?;
            selected.counts = vec![true; own.len()];
            ids.extend(own);
        }
        ids.sort_unstable_by(Ord::cmp);
        Ok(ids.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]).collect())
    }

    /// The same trials must have given the same tally, wherever they ran.
    fn refuse_disagreement(&self, entries: &[Entry]) -> Result<()> {
        let twins = entries.chunk_by(|a, b| (a.scenario, &a.trials) == (b.scenario, &b.trials));
        let twins: Vec<&[Entry]> = twins.filter(|twins| twins.len() > 1).collect();
        let involved: FxHashSet<u32> =
            twins.iter().copied().flatten().map(|entry| entry.part).collect();
        let mut digests: FxHashMap<u32, Vec<u64>> = FxHashMap::default();
        for part in involved {
            let of_part = digests.entry(part).or_default();
            if let Some(file) = &self.parts[part as usize].part.histograms {
                histograms::for_each(file, |_, row| of_part.push(row.digest()))?;
            }
        }
        let digest = |entry: &Entry| digests[&entry.part][entry.row as usize];
        let differing = twins
            .iter()
            .flat_map(|twins| twins.windows(2))
            .find(|p| digest(&p[0]) != digest(&p[1]));
        let Some([one, other]) = differing else { return Ok(()) };
        let [first, second] = [one, other].map(|entry| {
            let selected = &self.parts[entry.part as usize];
            self.folders[selected.folder].path(selected.part.id.file(Table::Histograms))
        });
        Err(Error::input(format!(
            "{} and {} contradict each other on the same trials of scenario {}",
            first.display(),
            second.display(),
            one.scenario
        ))
        .fix("they come from different code, such as two versions of a rule of your own: keep them apart"))
    }
}

/// Weighted interval scheduling. `rivals` ascend by their end; of equal ones the first wins.
fn best_cover(
    rivals: &[Entry],
    must_keep: impl Fn(&Entry) -> bool,
) -> smallvec::SmallVec<[&Entry; 2]> {
    if rivals.windows(2).all(|pair| pair[0].trials.end <= pair[1].trials.start) {
        return rivals.iter().collect();
    }
    let before =
        |entry: &Entry| rivals.partition_point(|other| other.trials.end <= entry.trials.start);
    let mut best = vec![0u128];
    for entry in rivals {
        let weight = u128::from(entry.trials.end - entry.trials.start)
            << if must_keep(entry) { 64 } else { 0 };
        best.push(best[best.len() - 1].max(best[before(entry)] + weight));
    }
    let (mut chosen, mut end) = (smallvec::SmallVec::new(), rivals.len());
    while end > 0 {
        if best[end] > best[end - 1] {
            chosen.push(&rivals[end - 1]);
            end = before(&rivals[end - 1]);
        } else {
            end -= 1;
        }
    }
    chosen
}
