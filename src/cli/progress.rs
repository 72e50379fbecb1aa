//! A redrawn bar on a terminal, and a plain line now and then in a log.

use std::io::IsTerminal;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use super::output::{notice, tell};
use crate::report::table::grouped;
use crate::run::Event;

/// Lines in a log come at twice the last gap, from the first of these up to the second.
const LOG_GAPS: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(300)];

pub(super) struct Progress {
    began: Instant,
    bar: ProgressBar,
    /// When the next plain line is due, counted from the beginning.
    next_line: Option<Mutex<Duration>>,
}

impl Progress {
    pub(super) fn new(quiet: bool) -> Self {
        let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        let redraws = std::io::stderr().is_terminal() && !is_dumb;
        let bar = if redraws && !quiet { ProgressBar::new(1) } else { ProgressBar::hidden() };
        bar.set_style(
            ProgressStyle::with_template("{bar:24} {wide_msg}")
                .expect("the template is well formed"),
        );
        Self {
            began: Instant::now(),
            bar,
            next_line: (!redraws && !quiet).then(|| LOG_GAPS[0].into()),
        }
    }

    pub(super) fn show(&self, event: Event) {
        let (done, left) = match event {
            Event::Notice(text) => return self.bar.suspend(|| notice(text)),
            Event::Progress { done, left } => (done, left),
        };
        let elapsed = self.began.elapsed();
        if !self.bar.is_hidden() {
            self.bar.set_length(done + left);
            self.bar.set_position(done);
            self.bar.set_message(describe(done, left, elapsed));
        }
        if let Some(mut due) = self.next_line.as_ref().and_then(|due| due.lock().ok())
            && elapsed >= *due
        {
            *due = elapsed + elapsed.min(LOG_GAPS[1]);
            tell(describe(done, left, elapsed));
        }
    }

    pub(super) fn finish(&self) -> Duration {
        self.bar.finish_and_clear();
        self.began.elapsed()
    }
}

fn describe(done: u64, left: u64, elapsed: Duration) -> String {
    if done == 0 {
        return format!("0%  building graphs for {} trials", grouped(left));
    }
    let (share, rate) = (done as f64 / (done + left) as f64, done as f64 / elapsed.as_secs_f64());
    let remaining = HumanDuration(Duration::from_secs((left as f64 / rate).ceil() as u64));
    let rate =
        if rate >= 1e6 { format!("{:.1} million", rate / 1e6) } else { grouped(rate as u64) };
    format!("{:.0}%  {} trials, {rate}/s, {remaining} left", (100.0 * share).floor(), grouped(done))
}
