//! Who writes to a folder, and whether they still do. A file's name tells its machine and process.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, SystemTime};

use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};

use super::folder::{Folder, STAGING};
use super::staging::StagedFile;
use crate::error::{Error, Result};
use crate::seed::Key;

/// Other machines may see no lock of ours, but they see the time of a file.
const HEARTBEAT: Duration = Duration::from_secs(20);
/// Allows for NFS's cached times, which are up to a minute old.
const SILENCE: Duration = Duration::from_secs(120);
/// The files of a process whose end cannot be seen from here are left alone for this long.
const GRACE: Duration = Duration::from_secs(24 * 3600);

/// Shared by the processes whose ids mean the same. Nodes can have one name, and containers on one
/// node can differ in their namespace alone.
static MACHINE: LazyLock<String> = LazyLock::new(|| {
    let host = sysinfo::System::host_name().unwrap_or_default();
    let namespace = fs::read_link("/proc/self/ns/pid").unwrap_or_default();
    let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    let key = Key::new(0).text(&host).text(&boot).text(&namespace.to_string_lossy());
    format!("part-{:08x}", key.bits() >> 32)
});

/// One process, as the maker of the staged files and parts whose names begin with its own.
pub(super) struct Owner {
    name: String,
    folder: Folder,
    serial: AtomicU32,
    /// Dropping it ends the heartbeat.
    claim: Option<mpsc::Sender<()>>,
}

impl Owner {
    pub(super) fn new(folder: &Folder) -> Self {
        let now = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        let unique = Key::new(now.as_nanos() as u64).bits() >> 40;
        let name = format!("{}{:06x}{unique:06x}", *MACHINE, std::process::id());
        Self { name, folder: folder.clone(), serial: AtomicU32::new(0), claim: None }
    }

    /// Shows others that this process adds to the folder.
    pub(super) fn claim(&mut self) -> Result<()> {
        let path = claim_path(&self.folder, &self.name);
        let claim = File::create_new(&path).map_err(|error| Error::unwritable(&path, error))?;
        // One more sign of life, where locks work.
        let _ = claim.try_lock();
        let (held, released) = mpsc::channel();
        let beat = move || {
            while released.recv_timeout(HEARTBEAT) == Err(RecvTimeoutError::Timeout) {
                let _ = claim.set_modified(SystemTime::now());
            }
        };
        self.claim = Some(held);
        let started = std::thread::Builder::new().spawn(beat);
        started.map(drop).map_err(|error| Error::failed(format!("cannot start a thread: {error}")))
    }

    pub(super) fn release(&self) {
        let _ = fs::remove_file(claim_path(&self.folder, &self.name));
    }

    /// A name that no other part or staged file has.
    pub(super) fn fresh_name(&self) -> String {
        format!("{}-{:05}", self.name, self.serial.fetch_add(1, Ordering::Relaxed))
    }

    pub(super) fn stage(&self) -> Result<StagedFile> {
        StagedFile::create(self.folder.path(STAGING).join(self.fresh_name() + ".unfinished"))
    }

    pub(super) fn stage_bytes(&self, content: &[u8]) -> Result<StagedFile> {
        let mut file = self.stage()?;
        let written = file.write_all(content).and_then(|()| file.flush());
        written.map_err(|error| Error::unwritable(file.path(), error))?;
        Ok(file)
    }

    /// Replaces a small file, so that it is whole after any crash. Rivals must write the same.
    pub(super) fn write_atomically(&self, relative: &Path, content: &[u8]) -> Result<()> {
        let mut file = self.stage_bytes(content)?;
        file.seal()?;
        file.move_to(self.folder.path(relative))?;
        file.keep();
        self.folder.sync_parent(relative);
        Ok(())
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        self.release();
    }
}

fn claim_path(folder: &Folder, owner: &str) -> PathBuf {
    folder.path(STAGING).join(format!("{owner}.claim"))
}

fn age(path: &Path) -> Option<Duration> {
    Some(fs::metadata(path).ok()?.modified().ok()?.elapsed().unwrap_or_default())
}

/// The owner that the name of a part or of a staged file begins with.
fn owner_of(name: &str) -> &str {
    let stem = name.split('.').next().unwrap_or_default();
    stem.match_indices('-').nth(1).map_or(stem, |(end, _)| &stem[..end])
}

/// Known only for a process of this machine.
fn has_exited(owner: &str) -> bool {
    let pid = || {
        let digits = owner.strip_prefix(&*MACHINE)?;
        let digits = digits.get(..digits.len().checked_sub(6)?)?;
        Pid::from_raw(u32::from_str_radix(digits, 16).ok()?.try_into().ok()?)
    };
    pid().is_some_and(|pid| test_kill_process(pid) == Err(Errno::SRCH))
}

impl Folder {
    /// Whether the maker of the part or staged file with this name is still writing here.
    pub(super) fn is_owner_alive(&self, name: &str) -> bool {
        let (owner, claim) = (owner_of(name), claim_path(self, owner_of(name)));
        let is_locked = || {
            let is_held =
                |file: File| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock));
            File::open(&claim).is_ok_and(is_held)
        };
        !has_exited(owner) && (age(&claim).is_some_and(|age| age < SILENCE) || is_locked())
    }

    pub(super) fn has_live_writer(&self) -> Result<bool> {
        let is_live_claim = |name: &String| name.ends_with(".claim") && self.is_owner_alive(name);
        Ok(self.list(STAGING)?.iter().any(is_live_claim))
    }

    /// What dead processes left in `staging/`, be it with a receipt or not.
    pub(super) fn abandoned(&self) -> Result<Vec<PathBuf>> {
        let path = |name: &String| self.path(STAGING).join(name);
        let is_abandoned = |name: &&String| {
            let is_ours = name.starts_with("part-") || name.starts_with("small-");
            let is_old = || age(&path(name)).is_some_and(|age| age > GRACE);
            has_exited(owner_of(name)) || is_ours && is_old() && !self.is_owner_alive(name)
        };
        Ok(self.list(STAGING)?.iter().filter(is_abandoned).map(path).collect())
    }
}
