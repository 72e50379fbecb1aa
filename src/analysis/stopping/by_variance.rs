//! Stream 1's rule: the level that adds the most variance grows, whatever it costs.

use super::super::interval::{Level, Nest};
use super::{Finished, GROWTH, Parts};
use crate::experiment::Extent;

/// Aims a little past the target, so that the next step is usually the last.
const MARGIN: f64 = 1.15;

pub(super) fn next_extent(finished: &Finished<'_>, nest: &Nest) -> Option<Extent> {
    let (outermost, spread) = nest.outermost(finished.design);
    let Parts { trials, draws, sites } = Parts::of(nest, finished.design);
    let sites = (1.0 - nest.sampled_share(finished.design)) * sites;
    let mut parts = vec![(Level::Trials, trials), (Level::Draws, draws), (Level::Sites, sites)];
    parts.retain(|part| part.0 < outermost);
    parts.push((outermost, spread.variance - parts.iter().map(|part| part.1).sum::<f64>()));
    let (level, variance) = parts.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?;

    // An inner level is worth enlarging only until the rest of the variance matches it.
    let share = variance / spread.variance;
    let useful = if level == outermost { f64::INFINITY } else { share / (1.0 - share).max(0.0) };
    let factor = MARGIN * finished.shortfall(spread).min(useful);
    finished.enlarged(level, factor.clamp(*GROWTH.start(), *GROWTH.end()))
}
