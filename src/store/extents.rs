//! What runs have asked of a cell, and how much of that is stored.
//!
//! An edited file may grow one key and shrink another, so a cell can have several extents of which
//! none includes another. Its trials are their union.

use std::ops::RangeInclusive;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::folder::Folder;
use super::manifest::Manifest;
use super::{Census, InstanceId, graphs};
use crate::error::Result;
use crate::experiment::{Cell, Experiment, Extent, Instance};
use crate::model::Algorithms;

/// All the extents of one cell. Together they hold every trial that is stored for it.
pub(crate) struct Extents<'a> {
    pub(super) cell: &'a Cell,
    pub(super) id: u64,
    pub(super) others: &'a [Extent],
}

impl<'a> Extents<'a> {
    pub(crate) fn iter(&self) -> impl Iterator<Item = &'a Extent> + use<'a> {
        std::iter::once(&self.cell.extent).chain(self.others)
    }

    pub(super) fn on(&self, instance: u32) -> impl Iterator<Item = &'a Extent> + use<'a> {
        self.iter().filter(move |extent| instance < extent.instances)
    }

    /// The trials of an instance with `eligible` sites. It is a range where only the graph can tell
    /// how many sites the extents share, as with drawn ones and `max-degree`.
    fn due(&self, instance: u32, eligible: u64) -> RangeInclusive<u64> {
        let nests =
            |a: &Extent, b: &Extent| a.sites.contains(&b.sites) || b.sites.contains(&a.sites);
        let mut chains: Vec<Vec<&Extent>> = Vec::new();
        for extent in self.on(instance) {
            match chains.iter_mut().find(|chain| chain.iter().all(|other| nests(extent, other))) {
                Some(chain) => chain.push(extent),
                None => chains.push(vec![extent]),
            }
        }
        let sides = |e: &&Extent| vec![e.sites.count(eligible), e.draws.into(), e.repeats];
        let volumes = chains.iter().map(|chain| union_volume(chain.iter().map(sides).collect()));
        let (largest, sum) = volumes.fold((0, 0), |(max, sum), one| (one.max(max), sum + one));
        largest..=sum
    }

    /// False also where only the graph could tell.
    pub(crate) fn is_surely_stored(&self, instance: u32, census: &Census) -> bool {
        let count = census.0.get(&(self.id, instance));
        count.is_some_and(|count| count.trials >= *self.due(instance, count.eligible).end())
    }

    /// The trials of all instances, if every node could be a site.
    fn due_at_most(&self) -> u64 {
        let mut ends: Vec<u32> = self.iter().map(|extent| extent.instances).chain([0]).collect();
        ends.sort_unstable();
        let of_stretch = |ends: &[u32]| {
            u64::from(ends[1] - ends[0]) * self.due(ends[0], self.cell.graph.nodes()).end()
        };
        ends.windows(2).map(of_stretch).sum()
    }
}

/// The volume that boxes with a common corner fill together. Each is given by its sides.
fn union_volume(mut boxes: Vec<Vec<u64>>) -> u64 {
    let mut depths = Vec::new();
    boxes.sort_unstable_by_key(|sides| std::cmp::Reverse(sides.last().copied()));
    for sides in &mut boxes {
        let Some(depth) = sides.pop() else { return 1 };
        depths.push(depth);
    }
    let slab = |last: usize| {
        (depths[last] - depths.get(last + 1).unwrap_or(&0)) * union_volume(boxes[..=last].to_vec())
    };
    (0..boxes.len()).map(slab).sum()
}

/// How far one cell has come.
#[derive(Clone, Copy, serde::Serialize)]
pub(crate) struct Completion {
    pub(crate) instances: u32,
    pub(crate) complete_instances: u32,
    pub(crate) trials: u64,
    /// Counts every node as a site on the instances that have no results yet.
    pub(crate) missing_trials: u64,
}

impl Completion {
    pub(crate) fn is_complete(&self) -> bool {
        self.complete_instances == self.instances
    }
}

/// One for each cell of the manifest.
pub(super) fn completions(
    manifest: &Manifest,
    folders: &[Folder],
    census: &Census,
    algorithms: &Algorithms,
) -> Result<Vec<Completion>> {
    let counted = count_on_graphs(manifest, folders, census, algorithms)?;
    let of_cell = |cell: &Cell| {
        let extents = manifest.extents(cell);
        let instances = extents.iter().map(|extent| extent.instances).max().unwrap_or(0);
        let missing_trials = extents.due_at_most();
        let mut total = Completion { instances, complete_instances: 0, trials: 0, missing_trials };
        for (instance, count) in census.of_cell(extents.id) {
            let due = counted.get(&(extents.id, instance)).copied();
            let due = due.unwrap_or_else(|| *extents.due(instance, count.eligible).end());
            total.complete_instances += u32::from(instance < instances && count.trials >= due);
            total.trials += count.trials;
            total.missing_trials += due.saturating_sub(count.trials);
            total.missing_trials -= extents.due(instance, cell.graph.nodes()).end();
        }
        total
    };
    Ok(manifest.experiment.cells.iter().map(of_cell).collect())
}

/// The trials due on each instance whose count leaves open whether it is complete.
fn count_on_graphs(
    manifest: &Manifest,
    folders: &[Folder],
    census: &Census,
    algorithms: &Algorithms,
) -> Result<FxHashMap<InstanceId, u64>> {
    let mut open = Vec::new();
    for (index, cell) in manifest.experiment.cells.iter().enumerate() {
        let extents = manifest.extents(cell);
        for (instance, count) in census.of_cell(extents.id).filter(|_| !extents.others.is_empty()) {
            let due = extents.due(instance, count.eligible);
            if (*due.start()..*due.end()).contains(&count.trials) {
                open.push((index, instance));
            }
        }
    }
    if open.is_empty() {
        return Ok(FxHashMap::default());
    }
    let mut experiment = manifest.experiment.clone();
    graphs::load(folders, &mut experiment)?;
    let count = |&(index, instance): &(usize, u32)| {
        let extents = manifest.extents(&experiment.cells[index]);
        let resized = |extent: &Extent| Cell { extent: extent.clone(), ..extents.cell.clone() };
        let cells: Vec<Cell> = extents.on(instance).map(resized).collect();
        let repeats = repeats_by_scenario(&experiment, &cells, instance, algorithms)?;
        Ok(((extents.id, instance), repeats.values().sum()))
    };
    Ok(map_instances(&experiment, &open, count)?.into_iter().collect())
}

/// Makes an instance of the graph that `cells` share, to learn which scenarios they have on it.
pub(super) fn repeats_by_scenario(
    experiment: &Experiment,
    cells: &[Cell],
    instance: u32,
    algorithms: &Algorithms,
) -> Result<FxHashMap<u64, u64>> {
    let instance =
        Instance::build(experiment.coins(), &Vec::from_iter(cells), instance, algorithms)?;
    let mut repeats = FxHashMap::default();
    for cell in cells {
        let scenarios = instance.scenarios(cell)?;
        for index in 0..scenarios.len() {
            let most = repeats.entry(scenarios.id(index)).or_default();
            *most = cell.extent.repeats.max(*most);
        }
    }
    Ok(repeats)
}

/// For work that makes a graph for each item. Large graphs are made one at a time, to spare memory.
pub(super) fn map_instances<I: Sync, T: Send>(
    experiment: &Experiment,
    items: &[I],
    map: impl Fn(&I) -> Result<T> + Sync + Send,
) -> Result<Vec<T>> {
    const SMALL_GRAPH: f64 = 1e6;
    let size = |cell: &Cell| cell.graph.nodes() as f64 + cell.graph.expected_edges();
    match experiment.cells.iter().all(|cell| size(cell) <= SMALL_GRAPH) {
        true => items.par_iter().map(map).collect(),
        false => items.iter().map(map).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Key;

    #[test]
    fn the_union_of_boxes_counts_each_point_once() {
        let mut rng = Key::new(1).rng();
        for count in (0..5).cycle().take(500) {
            let mut sides = || Vec::from_iter((0..3).map(|_| u64::from(rng.below(5))));
            let boxes: Vec<_> = (0..count).map(|_| sides()).collect();
            let is_inside = |point: &u64| {
                boxes.iter().any(|b| point % 4 < b[0] && point / 4 % 4 < b[1] && point / 16 < b[2])
            };
            assert_eq!(union_volume(boxes.clone()), (0..64).filter(is_inside).count() as u64);
        }
    }
}
