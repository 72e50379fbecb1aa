//! A part's receipt, and reading its files against the checksums there.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Read};
use std::path::PathBuf;
use std::str::FromStr;

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::disk::retry_if_stale;
use super::folder::{Folder, PartId, Table};
use crate::error::{Error, Result};

/// One of `count` even shares of the work, counted from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub(crate) index: u32,
    pub(crate) count: u32,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 0, count: 1 };
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
        let shard = numbers.map(|(index, count)| Self { index, count });
        let fix = "write I/N with I from 0 to N - 1, such as 0/4 for the first of four";
        shard.filter(|shard| shard.index < shard.count).ok_or_else(|| fix.to_owned())
    }
}

/// A cell, by its id, on one instance of its graph.
pub(crate) type InstanceId = (u64, u32);

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct InstanceCount {
    /// The nodes that can be a site. With it, what is missing is known without making the graph.
    pub(crate) eligible: u64,
    pub(crate) trials: u64,
}

/// The stored trials of each cell and instance.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<[u64; 4]>", into = "Vec<[u64; 4]>")]
pub(crate) struct Census(pub(crate) BTreeMap<InstanceId, InstanceCount>);

impl Census {
    pub(crate) fn add(&mut self, id: InstanceId, eligible: u64, trials: u64) {
        self.0.entry(id).or_insert(InstanceCount { eligible, trials: 0 }).trials += trials;
    }

    pub(crate) fn add_all(&mut self, other: &Self) {
        other.0.iter().for_each(|(&id, count)| self.add(id, count.eligible, count.trials));
    }

    pub(crate) fn trials(&self) -> u64 {
        self.0.values().map(|count| count.trials).sum()
    }

    pub(crate) fn of_cell(&self, cell: u64) -> impl Iterator<Item = (u32, InstanceCount)> + '_ {
        self.0.range((cell, 0)..=(cell, u32::MAX)).map(|(id, count)| (id.1, *count))
    }
}

impl From<Vec<[u64; 4]>> for Census {
    fn from(rows: Vec<[u64; 4]>) -> Self {
        let entry = |[cell, instance, eligible, trials]: [u64; 4]| {
            ((cell, instance as u32), InstanceCount { eligible, trials })
        };
        Self(rows.into_iter().map(entry).collect())
    }
}

impl From<Census> for Vec<[u64; 4]> {
    fn from(census: Census) -> Self {
        census.0.into_iter().map(|(id, n)| [id.0, id.1.into(), n.eligible, n.trials]).collect()
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Checksum {
    pub(super) bytes: u64,
    pub(super) xxh3: String,
}

impl Checksum {
    pub(super) fn new(bytes: u64, hash: u64) -> Self {
        Self { bytes, xxh3: format!("{hash:016x}") }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Receipt {
    pub(super) fingerprint: String,
    /// Of the part's files.
    #[serde(default = "first_format")]
    pub(super) format: u64,
    pub(super) shard: Shard,
    pub(super) files: BTreeMap<Table, Checksum>,
    pub(super) census: Census,
}

fn first_format() -> u64 {
    1
}

impl Receipt {
    /// JSON whose first field is the checksum of the text of its second.
    pub(super) fn to_text(&self) -> String {
        Self::sealed(&serde_json::to_string(self).expect("a receipt is plain data"))
    }

    fn sealed(body: &str) -> String {
        format!("{{\"xxh3\":\"{:016x}\",\"receipt\":{body}}}\n", xxh3_64(body.as_bytes()))
    }

    pub(super) fn from_text(text: &str) -> Option<Self> {
        let body = text.split_once(",\"receipt\":")?.1.strip_suffix("}\n")?;
        serde_json::from_str(body).ok().filter(|_| Self::sealed(body) == text)
    }
}

/// A file that cannot be trusted.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub(crate) struct Damage {
    pub(crate) file: PathBuf,
    pub(crate) problem: String,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.file.display(), self.problem)
    }
}

/// A part whose receipt and small tables are sound.
pub(super) struct Part {
    pub(super) id: PartId,
    pub(super) receipt: Receipt,
    pub(super) scenarios: Option<Bytes>,
    pub(super) histograms: Option<Bytes>,
}

/// Why a part was not read. Only a wrong or missing file is damage: a failed read may pass.
enum Failure {
    Damaged(Damage),
    Unreadable(Error),
}

impl Folder {
    /// Reads a part. Of its trials the size is checked, and the checksum too if `verify_trials`.
    pub(super) fn read_part(
        &self,
        id: &PartId,
        fingerprint: &str,
        verify_trials: impl Fn(&Receipt) -> bool,
    ) -> Result<Result<Part, Damage>> {
        let mut id = id.clone();
        loop {
            let damage = match self.read_generation(&id, fingerprint, &verify_trials) {
                Ok(part) => return Ok(Ok(part)),
                Err(Failure::Damaged(damage)) => damage,
                Err(Failure::Unreadable(error)) => return Err(error),
            };
            // A running process may have grown the part meanwhile.
            match self.receipts()?.into_iter().filter(|other| other.name == id.name).max() {
                Some(later) if later.generation > id.generation => id = later,
                _ => return Ok(Err(damage)),
            }
        }
    }

    fn read_generation(
        &self,
        id: &PartId,
        fingerprint: &str,
        verify_trials: impl Fn(&Receipt) -> bool,
    ) -> Result<Part, Failure> {
        let damaged = |file: PathBuf, problem: &str| {
            Failure::Damaged(Damage { file: self.path(file), problem: problem.to_owned() })
        };
        let failed = |file: PathBuf, error: io::Error| match error.kind() {
            io::ErrorKind::NotFound => damaged(file, "is missing"),
            _ => Failure::Unreadable(Error::unreadable(&self.path(file), &error)),
        };
        let text = self.read(id.receipt()).map_err(|error| failed(id.receipt(), error))?;
        let receipt = str::from_utf8(&text).ok().and_then(Receipt::from_text);
        let receipt =
            receipt.ok_or_else(|| damaged(id.receipt(), "does not match its checksum"))?;
        if receipt.fingerprint != fingerprint {
            return Err(damaged(id.receipt(), FOREIGN));
        }

        let mut contents = BTreeMap::new();
        for (&table, stored) in &receipt.files {
            let read = || {
                let mut file = self.open(id, table)?;
                let bytes = file.metadata()?.len();
                if bytes != stored.bytes || table == Table::Trials && !verify_trials(&receipt) {
                    return Ok(Checksum { bytes, ..stored.clone() });
                }
                let mut hasher = Xxh3::new();
                if table == Table::Trials {
                    let mut block = vec![0; 1 << 18];
                    while let length @ 1.. = file.read(&mut block)? {
                        hasher.update(&block[..length]);
                    }
                } else {
                    let mut content = Vec::with_capacity(bytes as usize);
                    file.read_to_end(&mut content)?;
                    hasher.update(&content);
                    contents.insert(table, Bytes::from(content));
                }
                Ok(Checksum::new(bytes, hasher.digest()))
            };
            let found = retry_if_stale(read).map_err(|error| failed(id.file(table), error))?;
            if found.bytes != stored.bytes {
                let problem = format!("has {} bytes and should have {}", found.bytes, stored.bytes);
                return Err(damaged(id.file(table), &problem));
            } else if found != *stored {
                return Err(damaged(id.file(table), "does not match its checksum"));
            }
        }
        let [scenarios, histograms] =
            [Table::Scenarios, Table::Histograms].map(|t| contents.remove(&t));
        Ok(Part { id: id.clone(), receipt, scenarios, histograms })
    }
}

pub(super) const FOREIGN: &str = "belongs to an experiment with another seed or other settings";
