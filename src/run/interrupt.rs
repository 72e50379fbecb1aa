//! Whether a run has been told to stop, and whether it may be cut off yet.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
use signal_hook::flag;

use crate::error::{Error, Result};

/// Slurm's warning of the time limit. It stops a run only once that has stored something, so a job
/// that is requeued on it always gets further.
const WARNING: u8 = SIGUSR1 as u8;

#[derive(Default)]
pub(crate) struct Interrupt {
    signal: Arc<AtomicUsize>,
    is_warned: Arc<AtomicBool>,
    has_stored: AtomicBool,
    savers: AtomicUsize,
}

/// While one exists, there is finished work that is not stored yet.
pub(super) struct Saving<'a>(&'a Interrupt);

impl Interrupt {
    /// A second Ctrl-C ends the program at once.
    pub(crate) fn catch() -> Result<Self> {
        let (interrupt, was_interrupted) = (Self::default(), Arc::new(AtomicBool::new(false)));
        let register = || {
            flag::register_conditional_shutdown(SIGINT, 128 + SIGINT, was_interrupted.clone())?;
            flag::register(SIGINT, was_interrupted.clone())?;
            flag::register_usize(SIGINT, interrupt.signal.clone(), SIGINT as usize)?;
            flag::register_usize(SIGTERM, interrupt.signal.clone(), SIGTERM as usize)?;
            flag::register(SIGUSR1, interrupt.is_warned.clone())?;
            // A write past the file size limit should fail with a message, not kill the process.
            flag::register(SIGXFSZ, Arc::default())
        };
        register().map_err(|error| Error::failed(format!("cannot catch signals: {error}")))?;
        Ok(interrupt)
    }

    /// The signal for which the run must stop.
    pub(crate) fn signal(&self) -> Option<u8> {
        match self.signal.load(SeqCst) {
            0 => (self.is_warned() && self.has_stored()).then_some(WARNING),
            signal => Some(signal as u8),
        }
    }

    pub(crate) fn is_warned(&self) -> bool {
        self.is_warned.load(SeqCst)
    }

    pub(crate) fn has_stored(&self) -> bool {
        self.has_stored.load(SeqCst)
    }

    pub(crate) fn is_saving(&self) -> bool {
        self.savers.load(SeqCst) > 0
    }

    pub(super) fn note_stored(&self) {
        self.has_stored.store(true, SeqCst);
    }

    pub(super) fn saving(&self) -> Saving<'_> {
        self.savers.fetch_add(1, SeqCst);
        Saving(self)
    }
}

impl Drop for Saving<'_> {
    fn drop(&mut self) {
        self.0.savers.fetch_sub(1, SeqCst);
    }
}
