//! Reading and syncing on a file system that other machines share.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use rustix::io::Errno;

static IS_SYNC_REFUSED: AtomicBool = AtomicBool::new(false);
static WAS_TOLD: AtomicBool = AtomicBool::new(false);

/// Waits until the content is on the disk, or as near to it as the file system offers.
pub(crate) fn sync(file: &File) -> io::Result<()> {
    let is_unsupported = |error: &io::Error| {
        let unsupported =
            [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS, Errno::INVAL, Errno::NOTTY];
        Errno::from_io_error(error).is_some_and(|errno| unsupported.contains(&errno))
    };
    match file.sync_data() {
        Err(error) if is_unsupported(&error) => IS_SYNC_REFUSED.store(true, Relaxed),
        synced => return synced,
    }
    // On macOS `sync_all` asks for the same full flush. Plain fsync still reports a full disk.
    match rustix::fs::fsync(file).map_err(io::Error::from) {
        Err(error) if is_unsupported(&error) => Ok(()),
        synced => synced,
    }
}

/// What the user should hear, once, after a sync was refused.
pub(crate) fn take_sync_caveat() -> Option<&'static str> {
    (IS_SYNC_REFUSED.load(Relaxed) && !WAS_TOLD.swap(true, Relaxed)).then_some(
        "this file system does not support a full sync, so stored work may not outlast a power \
         cut. `farm status` would name what was lost, and `farm run` redo it",
    )
}

/// On NFS a file that another machine replaces is gone even for those who have it open. `read`
/// must open it anew.
pub(super) fn retry_if_stale<T>(mut read: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for pause in [0, 0, 10, 30, 100, 300, 1000] {
        match read() {
            Err(error) if error.kind() == io::ErrorKind::StaleNetworkFileHandle => {
                std::thread::sleep(Duration::from_millis(pause));
            }
            outcome => return outcome,
        }
    }
    read()
}

/// NFS sends a rename again if its answer is lost, and reports the failure of the second.
pub(super) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    match std::fs::rename(from, to) {
        Err(error) if is_gone(&error) && !from.exists() && to.exists() => Ok(()),
        renamed => renamed,
    }
}

/// Whether the file was not there, or was removed during the call.
pub(super) fn is_gone(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::StaleNetworkFileHandle)
}
