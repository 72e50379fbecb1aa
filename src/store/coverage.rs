//! Which trials of which scenarios are present.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

type Ranges = SmallVec<[Range<u64>; 1]>;

#[derive(Default)]
pub(super) struct Coverage {
    /// The scenarios that have all their trials up to some end, and no others. Nearly all do.
    ends: FxHashMap<u64, u64>,
    /// For the rest, ascending ranges that do not touch.
    scattered: FxHashMap<u64, Ranges>,
}

impl Coverage {
    pub(super) fn overlaps(&self, scenario: u64, trials: &Range<u64>) -> bool {
        self.first_gap(scenario, trials.clone()).as_ref() != Some(trials)
    }

    /// The first stretch of `within` that is absent.
    pub(super) fn first_gap(&self, scenario: u64, mut within: Range<u64>) -> Option<Range<u64>> {
        if let Some(&end) = self.ends.get(&scenario) {
            within.start = within.start.max(end);
        }
        let ranges = self.scattered.get(&scenario).map_or(&[][..], |ranges| ranges);
        for range in &ranges[ranges.partition_point(|range| range.end <= within.start)..] {
            if range.start > within.start {
                within.end = within.end.min(range.start);
                break;
            }
            within.start = range.end;
        }
        (!within.is_empty()).then_some(within)
    }

    pub(super) fn insert(&mut self, scenario: u64, trials: Range<u64>) {
        if !self.scattered.contains_key(&scenario) {
            let end = self.ends.entry(scenario).or_default();
            if trials.start <= *end {
                return *end = trials.end.max(*end);
            }
        }
        let ranges = self.scattered.entry(scenario).or_default();
        ranges.extend(self.ends.remove(&scenario).filter(|&end| end > 0).map(|end| 0..end));
        let first = ranges.partition_point(|range| range.end < trials.start);
        let end = ranges.partition_point(|range| range.start <= trials.end);
        let joined =
            ranges.drain(first..end).fold(trials, |a, b| a.start.min(b.start)..a.end.max(b.end));
        ranges.insert(first, joined);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Key;

    #[test]
    fn behaves_as_a_set_of_trials() {
        let mut rng = Key::new(1).rng();
        let mut range = || {
            let start = u64::from(rng.below(50).saturating_sub(10));
            start..start + 1 + u64::from(rng.below(8))
        };
        for _ in 0..300 {
            let (mut coverage, mut present) = (Coverage::default(), [false; 48]);
            for _ in 0..10 {
                let (added, asked) = (range(), range());
                added.clone().for_each(|trial| present[trial as usize] = true);
                coverage.insert(7, added);
                let is_present = |trial: &u64| present[*trial as usize];
                let gap: Vec<u64> =
                    asked.clone().skip_while(is_present).take_while(|t| !is_present(t)).collect();
                assert_eq!(
                    Vec::from_iter(coverage.first_gap(7, asked.clone()).unwrap_or(0..0)),
                    gap
                );
                assert_eq!(coverage.overlaps(7, &asked), asked.clone().any(|t| is_present(&t)));
            }
        }
    }
}
