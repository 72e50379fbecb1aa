//! Which of a folder's trials one experiment asks for.

use std::collections::BTreeSet;

use bytes::Bytes;
use rustc_hash::FxHashMap;

use super::extents::{map_instances, repeats_by_scenario};
use super::manifest::Manifest;
use super::tables::scenarios;
use crate::error::Result;
use crate::experiment::{Cell, Experiment};
use crate::model::Algorithms;

pub(super) enum Scope {
    Everything,
    /// The first so many trials of each of these scenarios.
    Repeats(FxHashMap<u64, u64>),
}

impl Scope {
    /// `files` are the `scenarios` table of the folder whose manifest is `stored`.
    pub(super) fn of<'a>(
        asked: &Experiment,
        stored: &Manifest,
        files: impl Iterator<Item = &'a Bytes>,
        algorithms: &Algorithms,
    ) -> Result<Self> {
        let index_of = asked.cell_indices();
        let extents = stored.experiment.cells.iter().map(|cell| stored.extents(cell));
        let extents: FxHashMap<u64, _> = extents.map(|extents| (extents.id, extents)).collect();
        let is_all_asked_for = extents.iter().all(|(id, extents)| {
            let asked = index_of.get(id).map(|&index| &asked.cells[index].extent);
            extents.iter().all(|extent| Some(extent) == asked)
        });
        if is_all_asked_for {
            return Ok(Self::Everything);
        }

        let (mut repeats, mut with_other_sites) = (FxHashMap::default(), BTreeSet::new());
        for file in files {
            scenarios::for_each_place(file, |id, (cell, instance), place| {
                let Some((&index, stored)) = index_of.get(&cell).zip(extents.get(&cell)) else {
                    return;
                };
                let extent = &asked.cells[index].extent;
                if instance >= extent.instances || place.is_some_and(|at| at.1 >= extent.draws) {
                    return;
                }
                if stored.on(instance).all(|stored| extent.sites.contains(&stored.sites)) {
                    repeats.insert(id, extent.repeats);
                } else {
                    with_other_sites.insert((index, instance));
                }
            })?;
        }

        // Only the graph can tell which of the stored sites are meant.
        let mut builds: Vec<(u32, Vec<usize>)> = Vec::new();
        for cells in asked.cells_by_graph() {
            let of_cell = |&cell: &usize| with_other_sites.range((cell, 0)..=(cell, u32::MAX));
            let mut pairs: Vec<_> = cells.iter().flat_map(of_cell).collect();
            pairs.sort_unstable_by_key(|pair| pair.1);
            let instances = pairs.chunk_by(|a, b| a.1 == b.1);
            builds.extend(instances.map(|pairs| (pairs[0].1, pairs.iter().map(|p| p.0).collect())));
        }
        let build = |(instance, cells): &(u32, Vec<usize>)| {
            let cells: Vec<Cell> = cells.iter().map(|&cell| asked.cells[cell].clone()).collect();
            repeats_by_scenario(asked, &cells, *instance, algorithms)
        };
        repeats.extend(map_instances(asked, &builds, build)?.into_iter().flatten());
        Ok(Self::Repeats(repeats))
    }

    /// The scenario's trials below this number are asked for.
    pub(super) fn end(&self, scenario: u64) -> u64 {
        match self {
            Self::Everything => u64::MAX,
            Self::Repeats(repeats) => repeats.get(&scenario).copied().unwrap_or(0),
        }
    }
}
