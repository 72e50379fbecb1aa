//! `manifest.json`: the experiment that a folder's results belong to.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::Path;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::bid::{Bidder, Stake};
use super::extents::Extents;
use super::folder::Folder;
use super::owner::Owner;
use super::tables::FORMAT;
use crate::error::{Error, Result};
use crate::experiment::{Cell, Experiment, Extent, GraphSpec};
use crate::seed::{Key, Stream};

pub(super) const FILE: &str = "manifest.json";
pub(super) const ELSEWHERE: &str =
    "or add --fresh to set the stored results aside, or name another folder with --out";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub(super) format: u64,
    pub(super) stream: Stream,
    pub(super) version: String,
    /// Every cell that any run has asked for.
    pub(crate) experiment: Experiment,
    /// By cell id: further extents that were asked for, where the cell's own does not include them.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    other_extents: BTreeMap<u64, Vec<Extent>>,
    /// By cell id: how far the latest run's `[stop]` has come.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    growth: BTreeMap<u64, Growth>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Growth {
    from: Extent,
    to: Extent,
}

impl Manifest {
    pub(crate) fn new(experiment: Experiment) -> Self {
        Self {
            format: FORMAT,
            stream: experiment.stream,
            version: env!("CARGO_PKG_VERSION").into(),
            experiment,
            other_extents: BTreeMap::new(),
            growth: BTreeMap::new(),
        }
    }

    /// `cell` is one of the manifest's own.
    pub(crate) fn extents<'a>(&'a self, cell: &'a Cell) -> Extents<'a> {
        let id = cell.key(self.experiment.seed).id();
        Extents { cell, id, others: self.other_extents.get(&id).map_or(&[], Vec::as_slice) }
    }

    /// Whether `[stop]` has a say on the cell's stored trials. It has none where the latest run left
    /// the cell out, or asked for only some of them.
    pub(crate) fn is_under_stop(&self, cell: &Cell) -> bool {
        let Extents { id, others, .. } = self.extents(cell);
        let is_latest = self.growth.get(&id).is_some_and(|growth| growth.to == cell.extent);
        others.is_empty() && (is_latest || self.growth.is_empty())
    }

    /// `asked`, with the extents that `[stop]` has led its cells to so far.
    pub(crate) fn grown(&self, asked: &Experiment) -> Experiment {
        let mut grown = asked.clone();
        for cell in &mut grown.cells {
            let growth = self.growth.get(&cell.key(asked.seed).id());
            if let Some(growth) = growth.filter(|growth| growth.from == cell.extent) {
                cell.extent = growth.to.clone();
            }
        }
        grown
    }

    /// A shard that lags behind takes nothing back. True if anything is new.
    pub(super) fn record_growth(&mut self, asked: &Experiment, grown: &Experiment) -> bool {
        let growth = |(from, to): (&Cell, &Cell)| {
            let id = from.key(asked.seed).id();
            let further = self.growth.get(&id).filter(|known| {
                known.from == from.extent && known.to.shortfall(&to.extent).is_none()
            });
            let own = Growth { from: from.extent.clone(), to: to.extent.clone() };
            (id, further.cloned().unwrap_or(own))
        };
        let growth = asked.cells.iter().zip(&grown.cells).map(growth).collect();
        std::mem::replace(&mut self.growth, growth) != self.growth
    }

    /// For a folder without results, as a rule leaves it that meets an error at once.
    pub(super) fn forget_changed_rules(&mut self, latest: &Experiment) {
        let has_changed = has_changed_rule(&latest.cells);
        self.experiment.cells.retain(|cell| !has_changed(cell));
    }

    /// Takes over what belongs to a run and not to its trials.
    pub(super) fn follow(&mut self, latest: &Experiment) {
        if self.experiment.stop != latest.stop {
            self.growth.clear();
        }
        self.experiment.stop = latest.stop;
        self.experiment.report.clone_from(&latest.report);
    }

    pub(super) fn read(folder: &Folder) -> Result<Option<Self>> {
        #[derive(Deserialize)]
        struct Header {
            format: u64,
            version: Option<String>,
        }
        let path = folder.path(FILE);
        let bytes = match folder.read(FILE) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            bytes => bytes.map_err(|error| Error::unreadable(&path, &error))?,
        };
        let damaged = |error: serde_json::Error| {
            Error::input(format!("{} is damaged: {error}", path.display()))
                .fix("move it away and run the experiment again: the stored work is kept")
        };
        let Header { format, version } = serde_json::from_slice(&bytes).map_err(damaged)?;
        if format > FORMAT {
            let (path, version) = (path.display(), version.unwrap_or_default());
            let cause =
                format!("{path} has results format {format}, and this farm reads up to {FORMAT}");
            return Err(
                Error::input(cause).fix(format!("upgrade faultfarm: version {version} wrote it"))
            );
        }
        let mut manifest: Self = serde_json::from_slice(&bytes).map_err(damaged)?;
        manifest.experiment.stream = manifest.stream;
        Ok(Some(manifest))
    }

    pub(super) fn require(folder: &Folder) -> Result<Self> {
        if folder.root.is_file() {
            return Err(not_a_folder(&folder.root));
        }
        Self::read(folder)?.ok_or_else(|| {
            let lack = match folder.root.exists() {
                true => format!("it has no {FILE}"),
                false => "there is no such folder".to_owned(),
            };
            Error::input(format!("{} holds no results: {lack}", folder.root.display()))
                .fix("give the folder that `farm run` named, such as results/udg_sweep")
        })
    }

    /// Stores what `amended` makes of the folder's manifest, if it also says that this is a change.
    /// It is asked again whenever another process has come between.
    pub(super) fn amend(
        folder: &Folder,
        owner: &Owner,
        amended: impl Fn() -> Result<(Self, bool)>,
    ) -> Result<Self> {
        let mut bidder = Bidder::new(folder, owner);
        loop {
            let before = folder.read(FILE).ok();
            let (manifest, is_changed) = amended()?;
            let is_as_before = || Ok(folder.read(FILE).ok() == before);
            if !is_changed
                || bidder.try_write(
                    Path::new(FILE),
                    &to_json(&manifest)?,
                    Stake::MANIFEST,
                    is_as_before,
                )?
            {
                return Ok(manifest);
            }
        }
    }

    /// The settings that all of a folder's results share.
    fn settings(&self) -> [(&'static str, String); 5] {
        let Experiment { seed, max_rounds, keep, engine, .. } = &self.experiment;
        [
            ("seed", seed.to_string()),
            ("max_rounds", max_rounds.to_string()),
            ("keep", keep.name().to_owned()),
            ("engine", engine.name().to_owned()),
            ("stream", self.stream.to_string()),
        ]
    }

    /// Stamped on each part, so that one from another experiment is never taken for ours.
    pub(super) fn fingerprint(&self) -> String {
        let hash = self.settings().iter().fold(Key::new(0), |key, setting| key.text(&setting.1));
        format!("{:016x}", hash.bits())
    }

    /// Adds the cells and trials of `other`, unless it contradicts what is stored here.
    pub(super) fn absorb(&mut self, other: &Self) -> Result<()> {
        for ((key, stored), (_, new)) in self.settings().into_iter().zip(other.settings()) {
            if stored != new {
                let fix = match key {
                    "stream" if self.stream > Stream::LATEST => format!(
                        "a later release flipped these coins: use version {}, {ELSEWHERE}",
                        self.version
                    ),
                    _ => format!("set `{key}` to {stored}, {ELSEWHERE}"),
                };
                return Err(Error::input(format!(
                    "the stored results have {key} = {stored}, not {new}"
                ))
                .fix(fix));
            }
        }
        refuse_changed_files(&self.experiment.cells, &other.experiment.cells)?;
        refuse_changed_rules(&self.experiment.cells, &other.experiment.cells)?;
        let index_of = self.experiment.cell_indices();
        for cell in &other.experiment.cells {
            let (cells, new) = (&mut self.experiment.cells, other.extents(cell));
            let index = index_of.get(&new.id).copied().unwrap_or_else(|| {
                cells.push(cell.clone());
                cells.len() - 1
            });
            let stored = &mut cells[index];
            if stored.graph.label() == cell.graph.label() {
                stored.graph = cell.graph.clone();
            }
            let mut extents = self.other_extents.remove(&new.id).unwrap_or_default();
            extents.insert(0, stored.extent.clone());
            for extent in new.iter() {
                if !extents.iter().any(|known| known.shortfall(extent).is_none()) {
                    extents.retain(|known| extent.shortfall(known).is_some());
                    extents.insert(0, extent.clone());
                }
            }
            stored.extent = extents.remove(0);
            if !extents.is_empty() {
                self.other_extents.insert(new.id, extents);
            }
        }
        if self.experiment.stop == other.experiment.stop {
            self.growth.extend(other.growth.clone());
        }
        Ok(())
    }
}

pub(super) fn to_json(value: &impl Serialize) -> Result<Vec<u8>> {
    let text = serde_json::to_string_pretty(value).map_err(|e| Error::failed(e.to_string()))?;
    Ok((text + "\n").into_bytes())
}

fn not_a_folder(file: &Path) -> Error {
    let (shown, stem) = (file.display(), file.file_stem().unwrap_or_default().to_string_lossy());
    let is_toml = file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml"));
    if !is_toml {
        return Error::input(format!("{shown} is a file, not a results folder"))
            .fix("give the folder that `farm run` named, such as results/udg_sweep");
    }
    let keys = std::fs::read_to_string(file).ok().and_then(|text| text.parse::<toml::Table>().ok());
    let name = keys.as_ref().and_then(|keys| keys.get("name")?.as_str()).unwrap_or(&stem);
    let results = Path::new("results").join(name);
    Error::input(format!("{shown} is an experiment file, not a results folder")).fix(match results
        .join(FILE)
        .exists()
    {
        true => format!("give its results in its place: {}", results.display()),
        false => format!("first `farm run {shown}`, then give {}", results.display()),
    })
}

/// Tells the stored cells whose algorithm has another text in `new`.
fn has_changed_rule(new: &[Cell]) -> impl Fn(&Cell) -> bool {
    let rules: FxHashMap<_, _> = new.iter().map(|cell| (&cell.algorithm, &cell.rule)).collect();
    move |stored| rules.get(&stored.algorithm).is_some_and(|&rule| *rule != stored.rule)
}

fn refuse_changed_rules(stored: &[Cell], new: &[Cell]) -> Result<()> {
    let has_changed = has_changed_rule(new);
    stored.iter().find(|cell| has_changed(cell)).map_or(Ok(()), |Cell { algorithm, .. }| {
        Err(Error::input(format!(
            "the rule `{algorithm}` has changed since its results were stored"
        ))
        .fix(format!("give the new one's file another name to keep both, {ELSEWHERE}")))
    })
}

fn refuse_changed_files(stored: &[Cell], new: &[Cell]) -> Result<()> {
    fn file(cell: &Cell) -> Option<(String, &str)> {
        let GraphSpec::File(file) = &cell.graph else { return None };
        Some((cell.graph.label(), &file.graph_hash))
    }
    let hashes: FxHashMap<_, _> = stored.iter().filter_map(file).collect();
    match new
        .iter()
        .filter_map(file)
        .find(|(label, hash)| hashes.get(label).is_some_and(|h| h != hash))
    {
        Some((label, _)) => {
            Err(Error::input(format!("the graph in {label} has changed since it was stored"))
                .fix(format!("restore the file, give the new one another name, {ELSEWHERE}")))
        }
        None => Ok(()),
    }
}
