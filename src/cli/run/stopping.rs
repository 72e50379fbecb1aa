//! Ends a run soon after a signal, whatever it is busy with.

use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::cli::output::tell;
use crate::cli::progress::Progress;
use crate::error::{Error, Result};
use crate::run::{Interrupt, slurm};

const TICK: Duration = Duration::from_millis(20);
/// The time that work gets to stop by itself.
const GRACE: Duration = Duration::from_millis(500);

/// Runs `work`, which stores its results in `out`. One graph, trial or summary can take any time,
/// so after a signal the process ends without it, as soon as the finished work is stored.
pub(super) fn on_signal<T>(
    out: &Path,
    progress: &Progress,
    work: impl FnOnce(&Interrupt) -> Result<T>,
) -> Result<T> {
    let (interrupt, (is_working, ended)) = (&Interrupt::catch()?, mpsc::channel::<()>());
    let stopped = || interrupt.signal().map(|signal| interrupted(signal, interrupt, out));
    let outcome = std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut since = None;
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                let Some(error) = stopped() else { continue };
                if since.get_or_insert_with(Instant::now).elapsed() >= GRACE
                    && !interrupt.is_saving()
                {
                    progress.clear();
                    tell(format_args!("error: {error}"));
                    std::process::exit(error.exit_status().into());
                }
            }
        });
        let _until_it_returns = is_working;
        work(interrupt)
    })?;
    stopped().map_or(Ok(outcome), Err)
}

fn interrupted(signal: u8, interrupt: &Interrupt, out: &Path) -> Error {
    if interrupt.is_warned() && !interrupt.has_stored() {
        return Error::interrupted(signal, "time ran out before any trial was finished").fix(
            "ask for a --time in which a graph is built and a trial run: `farm run --dry-run` \
             estimates it",
        );
    }
    let words = std::env::args_os().filter(|word| word != "--fresh");
    let command: Vec<String> = words.map(|word| slurm::quoted(&word.to_string_lossy())).collect();
    let cause = format!("interrupted; the finished work is stored in {}", out.display());
    Error::interrupted(signal, cause).fix(format!("to resume, run: {}", command.join(" ")))
}
