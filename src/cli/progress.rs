//! A redrawn bar on a terminal, and a plain line now and then in a log.

use std::fmt::Display;
use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::messages::Message;
use super::output::{notice, tell};
use crate::store;

/// Lines in a log come at twice the last gap, from the first of these up to the second.
const LOG_GAPS: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(300)];
const TICK: Duration = Duration::from_millis(200);

pub(super) struct Progress {
    began: Instant,
    bar: ProgressBar,
}

impl Progress {
    /// Shows that `work` goes on, even while one piece of it takes long. Short work shows nothing.
    pub(super) fn watching<T>(quiet: bool, work: impl FnOnce(&Self) -> T) -> T {
        let style = ProgressStyle::with_template("{bar:16} {prefix}{wide_msg}");
        let bar = ProgressBar::hidden().with_style(style.expect("the template is well formed"));
        let (progress, (is_working, ended)) =
            (&Self { began: Instant::now(), bar }, mpsc::channel());
        progress.phase("working");
        let result = std::thread::scope(|scope| {
            scope.spawn(move || progress.show_until(&ended, quiet));
            let _until_it_returns = is_working;
            work(progress)
        });
        progress.clear();
        progress.pass_on_caveat();
        result
    }

    /// For work that has nothing to count.
    pub(super) fn during<T>(phase: &str, work: impl FnOnce() -> T) -> T {
        Self::watching(false, |progress| {
            progress.phase(phase);
            work()
        })
    }

    fn show_until(&self, ended: &mpsc::Receiver<()>, quiet: bool) {
        let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        let (redraws, mut next_line) = (std::io::stderr().is_terminal() && !is_dumb, LOG_GAPS[0]);
        while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            let (done, total) = (self.bar.position(), self.bar.length());
            let quiet = quiet || Message::Progress { done, total, text: self.bar.message() }.send();
            let elapsed = self.elapsed();
            if redraws && !quiet && self.bar.is_hidden() {
                self.bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            self.bar.set_prefix(format!("{} s  ", elapsed.as_secs()));
            if !redraws && !quiet && elapsed >= next_line {
                next_line = elapsed + elapsed.min(LOG_GAPS[1]);
                tell(format_args!("{}{}", self.bar.prefix(), self.bar.message()));
            }
            self.pass_on_caveat();
        }
    }

    fn pass_on_caveat(&self) {
        store::take_sync_caveat().into_iter().for_each(|caveat| self.above(|| notice(caveat)));
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    pub(super) fn phase(&self, phase: impl Display) {
        self.bar.set_message(phase.to_string());
    }

    pub(super) fn reach(&self, done: u64, total: u64, message: impl Display) {
        self.bar.update(|state| {
            state.set_len(total);
            state.set_pos(done);
        });
        self.phase(message);
    }

    /// Runs `print` with the bar out of its way.
    pub(super) fn above<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }

    pub(super) fn clear(&self) {
        self.bar.finish_and_clear();
    }
}
