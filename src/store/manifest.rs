//! `manifest.json`: the experiment that a folder's results belong to.

use std::path::Path;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::folder::Folder;
use crate::error::{Error, Result};
use crate::experiment::{Cell, Experiment, Extent, GraphSpec, Sites};
use crate::seed::{Key, STREAM};

/// The layout of a results folder. Every later release reads every released format.
pub(super) const FORMAT: u64 = 1;
const FILE: &str = "manifest.json";
const ELSEWHERE: &str = "or give this experiment a folder of its own with --out";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Manifest {
    pub(super) format: u64,
    pub(super) stream: u32,
    pub(super) version: String,
    pub(super) experiment: Experiment,
}

/// What to do where a cell is larger in one key and smaller in another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Uneven {
    Refuse,
    TakeLarger,
}

impl Uneven {
    /// `[stop]` enlarges stored cells past what the file says, so there the larger value wins.
    pub(super) fn of(experiment: &Experiment) -> Self {
        if experiment.stop.is_some() { Self::TakeLarger } else { Self::Refuse }
    }
}

impl Manifest {
    pub(super) fn new(experiment: Experiment) -> Self {
        Self {
            format: FORMAT,
            stream: STREAM,
            version: env!("CARGO_PKG_VERSION").into(),
            experiment,
        }
    }

    pub(super) fn read(folder: &Folder) -> Result<Option<Self>> {
        #[derive(Deserialize)]
        struct Header {
            format: u64,
            version: Option<String>,
        }
        let path = folder.path(FILE);
        let bytes = match std::fs::read(&path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(None),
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
        serde_json::from_slice(&bytes).map(Some).map_err(damaged)
    }

    pub(super) fn require(folder: &Folder) -> Result<Self> {
        Self::read(folder)?.ok_or_else(|| {
            Error::input(format!("{} holds no results: it has no {FILE}", folder.root.display()))
                .fix("give the folder that `farm run` named, such as results/udg_sweep")
        })
    }

    pub(super) fn write(&self, folder: &Folder) -> Result<()> {
        let text =
            serde_json::to_string_pretty(self).map_err(|e| Error::failed(e.to_string()))? + "\n";
        folder.write_atomically(Path::new(FILE), text.as_bytes())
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
    pub(super) fn absorb(&mut self, other: &Self, uneven: Uneven) -> Result<()> {
        for ((key, stored), (_, new)) in self.settings().into_iter().zip(other.settings()) {
            if stored != new {
                let fix = match key {
                    "stream" => format!(
                        "these releases flip other coins: use version {}, {ELSEWHERE}",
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
        let cells = &mut self.experiment.cells;
        refuse_changed_files(cells, &other.experiment.cells)?;
        let index_of: FxHashMap<_, _> =
            (0..).zip(&*cells).map(|(i, cell)| (cell.key(0).bits(), i)).collect();
        for cell in &other.experiment.cells {
            match index_of.get(&cell.key(0).bits()) {
                None => cells.push(cell.clone()),
                Some(&index) => {
                    let stored: &mut Cell = &mut cells[index];
                    stored.extent = covering(&stored.extent, &cell.extent, uneven)
                        .map_err(|e| e.about(cell.label()))?;
                    if stored.graph.label() == cell.graph.label() {
                        stored.graph = cell.graph.clone();
                    }
                }
            }
        }
        Ok(())
    }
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

/// The extent that holds both.
fn covering(stored: &Extent, new: &Extent, uneven: Uneven) -> Result<Extent> {
    let (Some((key, new_value, stored_value)), Some(_)) =
        (new.shortfall(stored), stored.shortfall(new))
    else {
        return Ok(if new.shortfall(stored).is_none() { new } else { stored }.clone());
    };
    let sites = [&stored.sites, &new.sites].map(Sites::clone);
    let sites =
        sites.into_iter().find(|sites| sites.contains(&stored.sites) && sites.contains(&new.sites));
    match sites.filter(|_| uneven == Uneven::TakeLarger) {
        Some(sites) => Ok(Extent {
            instances: stored.instances.max(new.instances),
            sites,
            draws: stored.draws.max(new.draws),
            repeats: stored.repeats.max(new.repeats),
        }),
        None => Err(Error::input(format!(
            "the stored results have {key} = {stored_value}, which {key} = {new_value} does not include"
        ))
        .fix(format!("give `{key}` a value that includes the stored one, {ELSEWHERE}"))),
    }
}
