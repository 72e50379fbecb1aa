//! Which graph instances a process needs, and which share of each is its own.

use std::ops::Range;

use crate::engine::{BATCH, BLOCK};
use crate::experiment::{Cell, Experiment};
use crate::store::{Census, Manifest, Shard};

/// How one cell's trials are numbered and shared out.
///
/// On each instance, scenario after scenario gets `stride` positions, the first `repeats` of which
/// are its trials. Work is cut only at multiples of `grain`, so no batch is run twice.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub(super) cell: &'a Cell,
    /// Of the cell, in the experiment.
    pub(super) index: usize,
    pub(super) id: u64,
    pub(super) grain: u64,
    pub(super) stride: u64,
    shard: Shard,
}

impl<'a> Line<'a> {
    /// `turn` rotates the shards, so that cells too small to share do not all fall to the same one.
    fn new(experiment: &'a Experiment, index: usize, shard: Shard, turn: usize) -> Self {
        let cell = &experiment.cells[index];
        let grain = if experiment.may_pack(cell) { BATCH } else { 1 };
        let turned = ((turn as u64 + u64::from(shard.index)) % u64::from(shard.count)) as u32;
        let (id, stride) =
            (cell.key(experiment.seed).id(), cell.extent.repeats.next_multiple_of(grain));
        Self { cell, index, id, grain, stride, shard: Shard { index: turned, ..shard } }
    }

    /// The instances, laid end to end, are cut into equal stretches. So a shard builds only the
    /// graphs of its own stretch, and a single scenario is still divided.
    fn instances(&self) -> Range<u32> {
        let (instances, count) =
            (u64::from(self.cell.extent.instances), u64::from(self.shard.count));
        let scaled = |shard: u32| u64::from(shard) * instances;
        (scaled(self.shard.index) / count) as u32
            ..scaled(self.shard.index + 1).div_ceil(count) as u32
    }

    /// This shard's positions on an instance that has `scenarios`.
    pub(super) fn positions(&self, instance: u32, scenarios: u64) -> Range<u64> {
        let grains = u128::from(scenarios * (self.stride / self.grain));
        let cut = |shard: u32| {
            let all = grains * u128::from(self.cell.extent.instances);
            let before = u128::from(shard) * all / u128::from(self.shard.count);
            before.saturating_sub(grains * u128::from(instance)).min(grains) as u64 * self.grain
        };
        cut(self.shard.index)..cut(self.shard.index + 1)
    }

    /// Where to end a stretch of about `length` positions. After whole scenarios where they fit, since
    /// each piece of one is prepared again. Else after whole blocks, which a cut runs twice in part.
    pub(super) fn cut_after(&self, start: u64, length: u64) -> u64 {
        let end = start + length;
        let origin = end - end % self.stride;
        let step = match length {
            _ if length >= self.stride => self.stride,
            BLOCK.. if self.grain == BATCH => BLOCK,
            _ => self.grain,
        };
        origin + (end - origin).next_multiple_of(step).min(self.stride)
    }

    /// The scenarios, by their index, that this shard's `positions` hold only a part of.
    pub(super) fn split_scenarios(
        &self,
        positions: &Range<u64>,
    ) -> impl Iterator<Item = u64> + use<> {
        let (cuts, stride) = ([positions.start, positions.end].into_iter(), self.stride);
        cuts.filter(move |cut| cut % stride != 0).map(move |cut| cut / stride)
    }

    pub(super) fn trials_in(&self, positions: &Range<u64>) -> u64 {
        let repeats = self.cell.extent.repeats;
        let before = |position: u64| {
            position / self.stride * repeats + (position % self.stride).min(repeats)
        };
        before(positions.end) - before(positions.start)
    }

    pub(super) fn trials_at_most(&self, instance: u32) -> u64 {
        self.trials_in(
            &self.positions(instance, self.cell.extent.scenarios(self.cell.graph.nodes())),
        )
    }
}

/// One graph instance, with the cells that have work left on it.
pub(super) struct Stage<'a> {
    /// Numbers the distinct graphs of the experiment.
    pub(super) graph: usize,
    pub(super) instance: u32,
    pub(super) lines: Vec<Line<'a>>,
}

/// The work of `shard` that `census` does not show as complete. `stored` may ask for more than
/// `experiment`.
pub(super) fn stages<'a>(
    experiment: &'a Experiment,
    stored: &'a Manifest,
    census: &'a Census,
    shard: Shard,
) -> impl Iterator<Item = Stage<'a>> + Send {
    let stored_index = stored.experiment.cell_indices();
    experiment.cells_by_graph().into_iter().enumerate().flat_map(move |(graph, cells)| {
        let line = |index: usize| {
            let cell = &experiment.cells[index];
            // With many instances the cells of a graph turn together, and so share its building.
            let turn = if cell.extent.instances >= shard.count { graph } else { index };
            let line = Line::new(experiment, index, shard, turn);
            let stored_cell = stored_index.get(&line.id).map(|&i| &stored.experiment.cells[i]);
            (line, stored.extents(stored_cell.unwrap_or(cell)))
        };
        let lines: Vec<_> = cells.into_iter().map(line).collect();
        let first = lines.iter().map(|line| line.0.instances().start).min().unwrap_or(0);
        let end = lines.iter().map(|line| line.0.instances().end).max().unwrap_or(0);
        (first..end).filter_map(move |instance| {
            let with_work = lines.iter().filter(|(line, extents)| {
                line.instances().contains(&instance) && !extents.is_surely_stored(instance, census)
            });
            let lines: Vec<Line<'_>> = with_work.map(|line| line.0).collect();
            (!lines.is_empty()).then_some(Stage { graph, instance, lines })
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Algorithms;

    #[test]
    fn shards_cover_every_trial_once_and_evenly() {
        for (instances, sites, repeats) in
            [(1, 1, 1_000_000), (7, 30, 1000), (100, 1, 512), (2, 500, 1)]
        {
            let text = format!(
                "graph = {{ family = 'path', n = 999, instances = {instances} }}\n\
                 fault = {{ sites = {sites}, repeats = {repeats}, kind = ['memory', 'unicast'] }}"
            );
            let parsed = crate::experiment::parse(&text, "t.toml".as_ref(), &Algorithms::default());
            let (experiment, census) = (parsed.unwrap().experiment, Census::default());
            let stored = Manifest::new(experiment.clone());
            for count in [1, 3, 16] {
                let (mut pieces, mut loads) = (Vec::new(), vec![0; count as usize]);
                for index in 0..count {
                    for stage in stages(&experiment, &stored, &census, Shard { index, count }) {
                        for line in stage.lines {
                            let positions = line.positions(stage.instance, sites);
                            loads[index as usize] += line.trials_in(&positions);
                            pieces.push((line.id, stage.instance, positions.start, positions.end));
                        }
                    }
                }
                pieces.sort_unstable();
                for pieces in pieces.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                    assert!(
                        pieces[0].2 == 0 && pieces.windows(2).all(|pair| pair[0].3 == pair[1].2)
                    );
                }
                assert_eq!(loads.iter().sum::<u64>(), experiment.trials_at_most());
                assert!(
                    loads.iter().max().unwrap() - loads.iter().min().unwrap() <= 4 * BATCH,
                    "{loads:?}"
                );
            }
        }
    }
}
