//! Changes that must not cross, made with no lock: a shared file system may have none that works.
//!
//! A process stages the file that makes its change as a *bid*, deletes the bids of its rivals, checks
//! that the change still fits the folder, and renames the bid into place. Of two that do so at once,
//! at least one meets the other's bid. Either it deletes that, and the other's rename fails, or its
//! check sees the other's change. No one ever waits for a process that may be dead.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use super::disk::is_gone;
use super::folder::{Folder, STAGING};
use super::owner::Owner;
use super::receipt::Shard;
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::seed::Key;

/// What a change touches. It stands in the bid's name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Stake {
    /// Equal for the shards of one division of one experiment, whose trials are disjoint.
    division: u64,
    shard: u32,
    /// A bit for each scenario whose row another shard may be adding too.
    scenarios: u128,
}

impl Stake {
    /// The rival of every other.
    pub(super) const MANIFEST: Self = Self { division: 0, shard: 0, scenarios: 0 };

    pub(super) fn of(experiment: &Experiment, shard: Shard) -> Self {
        let division = experiment.cells.iter().fold(Key::new(shard.count.into()), |key, cell| {
            key.number(cell.key(experiment.seed).id()).text(&format!("{:?}", cell.extent))
        });
        Self { division: division.bits(), shard: shard.index, scenarios: 0 }
    }

    pub(super) fn describing(self, scenarios: impl Iterator<Item = u64>) -> Self {
        Self { scenarios: scenarios.fold(0, |bits, id| bits | 1 << (id % 128)), ..self }
    }

    fn rivals(self, other: Self) -> bool {
        self.division != other.division
            || self.shard == other.shard
            || self.scenarios & other.scenarios != 0
    }

    fn file_name(self, stem: &str) -> String {
        format!("{stem}.{:x}.{}.{:x}.bid", self.division, self.shard, self.scenarios)
    }

    fn of_file(name: &str) -> Option<Self> {
        let mut fields = name.strip_suffix(".bid")?.split('.').skip(1);
        Some(Self {
            division: u64::from_str_radix(fields.next()?, 16).ok()?,
            shard: fields.next()?.parse().ok()?,
            scenarios: u128::from_str_radix(fields.next()?, 16).ok()?,
        })
    }
}

/// The attempts at one change.
pub(super) struct Bidder<'a> {
    folder: &'a Folder,
    owner: &'a Owner,
    defeats: u32,
}

impl<'a> Bidder<'a> {
    pub(super) fn new(folder: &'a Folder, owner: &'a Owner) -> Self {
        Self { folder, owner, defeats: 0 }
    }

    /// Makes `content` the file `target` if that `still_fits`, and no rival comes between. After a
    /// false, look at the folder anew and try again.
    pub(super) fn try_write(
        &mut self,
        target: &Path,
        content: &[u8],
        stake: Stake,
        still_fits: impl FnOnce() -> Result<bool>,
    ) -> Result<bool> {
        let (folder, name) = (self.folder, stake.file_name(&self.owner.fresh_name()));
        let mut bid = self.owner.stage_bytes(content)?;
        bid.seal()?;
        let began = Instant::now();
        if let Err(error) = bid.move_to(folder.path(STAGING).join(&name)) {
            // If the rename's answer was lost, a rival may have deleted the proof that it worked.
            let is_deleted = !bid.path().exists() && folder.path(STAGING).exists();
            return if is_deleted { Ok(false) } else { Err(error) };
        }
        for other in folder.list(STAGING)?.iter().filter(|other| **other != name) {
            if Stake::of_file(other).is_some_and(|other| stake.rivals(other)) {
                let path = folder.path(STAGING).join(other);
                match fs::remove_file(&path) {
                    Err(error) if !is_gone(&error) => return Err(Error::unwritable(&path, error)),
                    _ => {}
                }
            }
        }
        if !still_fits()? {
            return Ok(false);
        }
        match fs::rename(bid.path(), folder.path(target)) {
            Err(error) if !is_gone(&error) || !folder.has_place_for(target) => {
                return Err(Error::unwritable(&folder.path(target), error));
            }
            // NFS may repeat a rename whose answer was lost, and report that one's failure.
            Err(_) if !folder.read(target).is_ok_and(|stored| stored == content) => {
                self.back_off(&name, began.elapsed());
                return Ok(false);
            }
            _ => folder.sync_parent(target),
        }
        Ok(true)
    }

    /// For a random time, so that rivals do not delete each other's bids for ever.
    fn back_off(&mut self, seed: &str, attempt: Duration) {
        self.defeats += 1;
        let longest = attempt.max(Duration::from_millis(1)) * (1 << self.defeats.min(10));
        std::thread::sleep(longest.mul_f64(Key::new(0).text(seed).rng().unit()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rivals_that_count_up_together_lose_no_step() {
        let directory = tempfile::tempdir().unwrap();
        let (folder, counter) = (Folder::new(directory.path()), Path::new("counter"));
        folder.create_subfolder(STAGING).unwrap();
        fs::write(folder.path(counter), "").unwrap();
        let owner = Owner::new(&folder);
        let append = |letter: u8| {
            let mut bidder = Bidder::new(&folder, &owner);
            loop {
                let before = folder.read(counter).unwrap();
                let is_unchanged = || {
                    let is_unchanged = folder.read(counter).unwrap() == before;
                    std::thread::sleep(Duration::from_millis(1));
                    Ok(is_unchanged)
                };
                let after = [&before[..], &[letter]].concat();
                if bidder.try_write(counter, &after, Stake::MANIFEST, is_unchanged).unwrap() {
                    break;
                }
            }
        };
        std::thread::scope(|scope| {
            for letter in b'a'..b'g' {
                scope.spawn(move || (0..20).for_each(|_| append(letter)));
            }
        });
        assert_eq!(folder.read(counter).unwrap().len(), 120);
        assert!(folder.list(STAGING).unwrap().is_empty());
    }

    #[test]
    fn shards_of_one_division_are_rivals_only_over_a_scenario() {
        let shard = |shard| Stake { division: 7, shard, scenarios: 0 };
        let with = |index, id| shard(index).describing([id].into_iter());
        assert!(!shard(0).rivals(shard(1)) && !with(0, 5).rivals(with(1, 6)));
        assert!(shard(0).rivals(shard(0)) && with(0, 5).rivals(with(1, 5)));
        assert!(shard(0).rivals(Stake { division: 8, ..shard(1) }));
        assert_eq!(Stake::of_file(&with(12, 127).file_name("part-1-2")), Some(with(12, 127)));
    }
}
