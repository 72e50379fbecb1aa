//! A run's progress, rate and time in words.

use std::time::Duration;

use indicatif::HumanDuration;

use crate::engine::Backend;
use crate::report::table::grouped;
use crate::run::{Building, Status};

/// Between trials, the building of graphs is mentioned once it has taken this long.
const NOTICEABLE: Duration = Duration::from_secs(1);

pub(super) fn duration(seconds: f64) -> String {
    const FOR_EVER: f64 = 1e15;
    HumanDuration(Duration::from_secs(seconds.ceil().min(FOR_EVER) as u64)).to_string()
}

/// Such as `2.5 million a second` or `12 an hour`.
fn rate(trials: u64, time: Duration) -> String {
    let per_second = trials as f64 / time.as_secs_f64();
    let units = [(1.0, "a second"), (60.0, "a minute"), (3600.0, "an hour"), (86_400.0, "a day")];
    let unit = units.into_iter().find(|unit| per_second * unit.0 >= 1.0).unwrap_or(units[3]);
    match (per_second * unit.0, unit.1) {
        (count @ 1e6.., unit) => format!("{:.1} million {unit}", count / 1e6),
        (count @ 10.0.., unit) => format!("{} {unit}", grouped(count.round() as u64)),
        (count, unit) => format!("{count:.1} {unit}"),
    }
}

pub(super) fn ran(trials: u64, time: Duration, backend: Backend) -> String {
    match trials {
        0 => "Nothing to run: the results are there already.".to_owned(),
        _ => format!(
            "Ran {} trials in {:.2} s: {} (threads: {}, {})",
            grouped(trials),
            time.as_secs_f64(),
            rate(trials, time),
            rayon::current_num_threads(),
            backend.name()
        ),
    }
}

/// The share of the run that is done, and a line that says so. The share is of its time, or where
/// that is unknown, of its trials if that is less.
pub(super) fn progress(status: &Status, elapsed: Duration) -> (f64, String) {
    let Status { done, left, seconds_left, may_take_longer, building } = *status;
    let of_time = elapsed.as_secs_f64() / (elapsed.as_secs_f64() + seconds_left.max(0.0));
    let of_trials = done as f64 / (done + left).max(1) as f64;
    let share = if may_take_longer { of_time.min(of_trials) } else { of_time }.min(0.99);
    let time = match (may_take_longer, seconds_left) {
        (true, ..1.0) => "an unknown time".to_owned(),
        (true, seconds) => format!("at least {}", duration(seconds)),
        (false, seconds) => duration(seconds.max(1.0)),
    };
    let doing = match building.filter(|building| done == 0 || building.since.elapsed() > NOTICEABLE)
    {
        Some(building) => format!("{}; {time} to go", describe(building)),
        None if done == 0 => format!("the first of {} trials; {time} to go", grouped(left)),
        None => format!("{} trials, {}, {time} left", grouped(done), rate(done, elapsed)),
    };
    (share, format!("{:.0}%  {doing}", (100.0 * share).floor()))
}

fn describe(Building { number, graphs, nodes, searched, .. }: Building) -> String {
    let which = format!("graph {} of {}", grouped(number), grouped(graphs));
    match searched {
        0 => format!("building {which} and its start"),
        _ if searched >= nodes => format!("{which}: stabilizing the start"),
        _ => format!("{which}: δ_i at {} of {} nodes", grouped(searched), grouped(nodes)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_rate_reads_as_nothing() {
        let rates = [(25_000_000, 10), (12_345, 1), (25, 10), (1, 4), (1, 300), (1, 43_200)]
            .map(|(trials, seconds)| rate(trials, Duration::from_secs(seconds)));
        let expected = "2.5 million a second; 12,345 a second; 2.5 a second; 15 a minute; \
                        12 an hour; 2.0 a day";
        assert_eq!(rates.join("; "), expected);
    }

    #[test]
    fn a_time_that_may_be_longer_says_so() {
        let line = |seconds_left, may_take_longer| {
            let status =
                Status { done: 50, left: 50, seconds_left, may_take_longer, building: None };
            progress(&status, Duration::from_secs(10)).1
        };
        assert_eq!(line(30.0, false), "25%  50 trials, 5.0 a second, 30 seconds left");
        assert_eq!(line(2.0, true), "50%  50 trials, 5.0 a second, at least 2 seconds left");
        assert_eq!(line(0.0, true), "50%  50 trials, 5.0 a second, an unknown time left");
    }
}
