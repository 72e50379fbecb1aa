//! Where things lie in a results folder, and the few file operations that keep it whole.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::disk::{is_gone, retry_if_stale};
use crate::error::{Error, Result};

pub(super) const RECEIPTS: &str = "receipts";
pub(super) const STAGING: &str = "staging";
pub(super) const DAMAGED: &str = "damaged";
pub(super) const GRAPHS: &str = "graphs";

/// In the order in which a part's files are moved in: a trial never appears before its scenario.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Table {
    Scenarios,
    Histograms,
    Trials,
}

impl Table {
    pub(super) const ALL: [Self; 3] = [Self::Scenarios, Self::Histograms, Self::Trials];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Scenarios => "scenarios",
            Self::Histograms => "histograms",
            Self::Trials => "trials",
        }
    }
}

/// A small part grows by being written again under its name, as its next generation.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PartId {
    pub(super) name: String,
    pub(super) generation: u32,
}

impl PartId {
    pub(super) fn receipt(&self) -> PathBuf {
        Path::new(RECEIPTS).join(format!("{}.{}.json", self.name, self.generation))
    }

    pub(super) fn file(&self, table: Table) -> PathBuf {
        Path::new(table.name()).join(format!("{}.parquet", self.name))
    }

    /// Where the file waits between the receipt and its move into the table.
    pub(super) fn staged(&self, table: Table) -> PathBuf {
        Path::new(STAGING).join(format!("{}.{}.{}", self.name, self.generation, table.name()))
    }

    fn of_receipt(file_name: &str) -> Option<Self> {
        let (name, generation) = file_name.strip_suffix(".json")?.rsplit_once('.')?;
        Some(Self { name: name.to_owned(), generation: generation.parse().ok()? })
    }
}

#[derive(Debug, Clone)]
pub(super) struct Folder {
    pub(super) root: PathBuf,
}

impl Folder {
    pub(super) fn new(root: &Path) -> Self {
        Self { root: root.to_owned() }
    }

    pub(super) fn path(&self, relative: impl AsRef<Path>) -> PathBuf {
        self.root.join(relative)
    }

    pub(super) fn create_subfolder(&self, name: &str) -> Result<()> {
        fs::create_dir_all(self.path(name))
            .map_err(|error| Error::unwritable(&self.path(name), error))
    }

    /// A whole file, which another process may replace meanwhile.
    pub(super) fn read(&self, relative: impl AsRef<Path>) -> io::Result<Vec<u8>> {
        retry_if_stale(|| fs::read(self.path(&relative)))
    }

    /// The names in a subfolder, ascending, less hidden ones. A missing subfolder has none.
    pub(super) fn list(&self, subfolder: &str) -> Result<Vec<String>> {
        let path = self.path(subfolder);
        let name =
            |entry: io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into_owned());
        let mut names: Vec<String> =
            match retry_if_stale(|| fs::read_dir(&path)?.map(name).collect()) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
                names => names.map_err(|error| Error::unreadable(&path, &error))?,
            };
        names.retain(|name| !name.starts_with('.'));
        names.sort_unstable();
        Ok(names)
    }

    /// Every receipt, also one that a crash left beside its successor.
    pub(super) fn receipts(&self) -> Result<Vec<PartId>> {
        Ok(self.list(RECEIPTS)?.iter().filter_map(|name| PartId::of_receipt(name)).collect())
    }

    /// The latest generation of each part.
    pub(super) fn parts(&self) -> Result<Vec<PartId>> {
        let mut receipts = self.receipts()?;
        receipts.sort_unstable();
        let latest: BTreeMap<_, _> = receipts.into_iter().map(|id| (id.name.clone(), id)).collect();
        Ok(latest.into_values().collect())
    }

    pub(super) fn open(&self, part: &PartId, table: Table) -> io::Result<File> {
        File::open(self.path(part.staged(table)))
            .or_else(|_| File::open(self.path(part.file(table))))
    }

    /// Makes a subfolder's entries outlast a power cut, where the file system can.
    pub(super) fn sync(&self, subfolder: impl AsRef<Path>) {
        let _ = File::open(self.path(subfolder)).and_then(|folder| folder.sync_all());
    }

    pub(super) fn sync_parent(&self, file: &Path) {
        self.sync(file.parent().unwrap_or(file));
    }

    /// Moves a file within the folder. One that another process has moved first is no error.
    pub(super) fn rename(&self, from: &Path, to: &Path) -> Result<()> {
        match fs::rename(self.path(from), self.path(to)) {
            Err(error) if is_gone(&error) && self.has_place_for(to) => Ok(()),
            Err(error) if self.path(from).exists() => Err(Error::unwritable(&self.path(to), error)),
            _ => Ok(()),
        }
    }

    pub(super) fn has_place_for(&self, file: &Path) -> bool {
        self.path(file).parent().is_some_and(Path::exists)
    }

    /// Takes a file out of the results without deleting it.
    pub(super) fn set_aside(&self, file: &Path) -> Result<()> {
        self.create_subfolder(DAMAGED)?;
        let flat = file.to_string_lossy().replace('/', "-");
        let candidate = |copy: u32| Path::new(DAMAGED).join(format!("{copy}-{flat}"));
        let free = (0..).map(candidate).find(|path| !self.path(path).exists()).unwrap_or_default();
        self.rename(file, &free)
    }
}
