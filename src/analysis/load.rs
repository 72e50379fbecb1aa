//! Reads the `scenarios` table, groups it, and joins the histograms to it.

use std::cmp::Ordering;

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use bytes::Bytes;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use super::columns::{Column, Columns};
use super::request::{CELL, NODES};
use super::settings::Settings;
use super::unit::{ABSENT, Unit};
use crate::error::{Error, Result, suggest};
use crate::experiment::Experiment;
use crate::model::Algorithms;
use crate::store::{Census, Results, TallyRow};

/// The pooled trials of a cell, or of a group that `--by` forms.
#[derive(Default)]
pub(super) struct Group {
    /// The values of the `--by` columns.
    pub(super) key: Vec<Json>,
    pub(super) histogram: Vec<u64>,
    pub(super) unrecovered: u64,
    pub(super) max_changed: u32,
    pub(super) max_radius: u32,
    /// The lowest scenario and trial with the most rounds.
    pub(super) slowest: (u64, u64),
}

impl Group {
    fn add(&mut self, row: &TallyRow) {
        let (tally, slowest) = (&row.tally, (row.scenario, row.tally.slowest_trial));
        match tally.histogram.len().cmp(&self.histogram.len()) {
            Ordering::Greater => self.slowest = slowest,
            Ordering::Equal => self.slowest = self.slowest.min(slowest),
            Ordering::Less => {}
        }
        self.histogram.resize(self.histogram.len().max(tally.histogram.len()), 0);
        self.histogram.iter_mut().zip(&tally.histogram).for_each(|(total, count)| *total += count);
        self.unrecovered += tally.unrecovered;
        self.max_changed = self.max_changed.max(tally.max_changed);
        self.max_radius = self.max_radius.max(tally.max_radius);
    }
}

pub(super) struct Loaded {
    /// Those with trials, by graph, instance, site, cell and draw.
    pub(super) units: Vec<Unit>,
    pub(super) groups: Vec<Group>,
    pub(super) columns: Columns,
    pub(super) census: Census,
}

/// What every [`Unit`] holds.
const FIELDS: [&str; 10] = [
    "scenario",
    "cell",
    "instance",
    "node",
    "draw",
    "max_independent_degree",
    "max_independent_degree_upper",
    "independent_degree",
    "independent_degree_upper",
    "conflicts",
];

/// Groups by the columns `by`, or else by cell, and also loads the `wanted` ones.
pub(super) fn load(
    results: &Results,
    by: &[String],
    wanted: &[String],
    algorithms: &Algorithms,
) -> Result<Loaded> {
    let experiment = results.experiment();
    let (mut units, columns) = read_scenarios(results, by, wanted)?;

    let mut groups: Vec<Group> = Vec::new();
    if by.is_empty() {
        groups.resize_with(experiment.cells.len(), Group::default);
    } else {
        let numbers = columns.number(by, &Vec::from_iter(&units));
        for (unit, number) in units.iter_mut().zip(numbers) {
            unit.group = number;
            if number as usize == groups.len() {
                groups.push(Group { key: columns.key(by, unit), ..Group::default() });
            }
        }
    }

    // Both tables mostly have one order, so the next unit is tried before any is looked up.
    let (mut next, mut index_of) = (0, None);
    results.for_each_tally(algorithms, |row| {
        if units.get(next).is_none_or(|unit| unit.id != row.scenario) {
            let ids = || FxHashMap::from_iter(units.iter().map(|unit| unit.id).zip(0u32..));
            let Some(&index) = index_of.get_or_insert_with(ids).get(&row.scenario) else { return };
            next = index as usize;
        }
        groups[units[next].group as usize].add(row);
        units[next].add(row);
        next += 1;
    })?;
    drop(index_of);
    units.retain(|unit| unit.trials > 0);
    units.sort_unstable_by_key(|unit| (unit.graph, unit.instance));
    for instance in units.chunk_by_mut(Unit::shares_instance) {
        instance.sort_by_cached_key(|unit| (unit.node, unit.cell, unit.draw));
    }
    units.dedup_by(|twin, unit| unit.try_absorb(twin));

    let (mut census, ids) = (results.empty_census(), cell_ids(experiment));
    for units in units.chunk_by(|a, b| (a.cell, a.instance) == (b.cell, b.instance)) {
        let trials = units.iter().map(|unit| unit.trials).sum();
        census.add((ids[units[0].cell as usize], units[0].instance), 0, trials);
    }
    Ok(Loaded { units, groups, columns, census })
}

fn cell_ids(experiment: &Experiment) -> Vec<u64> {
    experiment.cells.iter().map(|cell| cell.key(experiment.seed).id()).collect()
}

/// The columns that the cells can answer for, which a rule's parameters are nowhere but in.
fn columns_of_cells(experiment: &Experiment, by: &[String], wanted: &[String]) -> Columns {
    let settings: Vec<Settings> = experiment.cells.iter().map(Settings::of).collect();
    let mut columns = Columns::default();
    for name in by.iter().chain(wanted) {
        let has = |(own, _): &(String, Json)| own == name;
        // A group's key keeps the table's type, and not every graph has n as a parameter.
        let is_graphs = || {
            name != NODES && !by.contains(name) && settings.iter().any(|s| s.others.iter().any(has))
        };
        let column = if name == CELL {
            Column::per_cell(cell_ids(experiment).iter().map(|id| id.to_string().into()))
        } else if settings.iter().any(|s| s.treatment.columns().iter().any(has)) || is_graphs() {
            Column::per_cell(settings.iter().map(|settings| settings.get(name)))
        } else {
            continue;
        };
        columns.0.insert(name.clone(), column);
    }
    columns
}

/// With no trials yet.
fn read_scenarios(
    results: &Results,
    by: &[String],
    wanted: &[String],
) -> Result<(Vec<Unit>, Columns)> {
    let experiment = results.experiment();
    let cell_index = experiment.cell_indices();
    let mut graph_of = vec![0; experiment.cells.len()];
    for (graph, cells) in (0..).zip(experiment.cells_by_graph()) {
        cells.into_iter().for_each(|cell| graph_of[cell] = graph);
    }
    let mut columns = columns_of_cells(experiment, by, wanted);
    let of_table = by.iter().chain(wanted).filter(|name| !columns.0.contains_key(*name));
    let mut of_table = Columns(of_table.map(|name| (name.clone(), Column::default())).collect());

    let (mut units, mut first_row) = (Vec::new(), 0);
    for file in results.scenario_files() {
        let Some(rows) = read_file(file, &of_table)? else { continue };
        for (name, column) in &mut of_table.0 {
            column.extend(&rows[name], name).map_err(unreadable)?;
        }
        let integers = |name| rows.column_by_name(name)?.as_primitive_opt::<Int64Type>();
        let fields: Option<Vec<_>> =
            FIELDS.into_iter().map(|f| Some(integers(f)?.iter())).collect();
        let mut fields = fields.ok_or_else(|| unreadable("it lacks a column of integers"))?;
        units.reserve(rows.num_rows());
        for row in (first_row..).take(rows.num_rows()) {
            let [id, cell, small @ ..]: [_; FIELDS.len()] =
                std::array::from_fn(|field| fields[field].next().flatten());
            let [instance, node, draw, largest, largest_upper, own, own_upper, conflicts] =
                small.map(|value| value.map_or(ABSENT, |value| value as u32));
            let Some(&cell) = cell.and_then(|id| cell_index.get(&(id as u64))) else { continue };
            units.push(Unit {
                id: id.unwrap_or_default() as u64,
                row,
                graph: graph_of[cell],
                cell: cell as u32,
                group: cell as u32,
                instance,
                node,
                draw,
                max_independent_degree: largest,
                max_independent_degree_upper: largest_upper,
                is_independent_degree_proven: own == own_upper,
                conflicts,
                ..Unit::default()
            });
        }
        first_row += rows.num_rows() as u32;
    }
    columns.0.append(&mut of_table.0);
    Ok((units, columns))
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::failed(format!("cannot read the scenarios table: {error}"))
}

/// The `FIELDS` and `columns` of all its rows, if it has any.
fn read_file(file: &Bytes, columns: &Columns) -> Result<Option<RecordBatch>> {
    let reader = ParquetRecordBatchReaderBuilder::try_new(file.clone()).map_err(unreadable)?;
    let known = Vec::from_iter(reader.schema().fields().iter().map(|field| field.name().as_str()));
    // The names of a request were checked before.
    if let Some(unknown) = columns.0.keys().find(|name| !known.contains(&name.as_str())) {
        return Err(Error::input(format!("--by: scenarios have no column `{unknown}`"))
            .fix(suggest(unknown, &known)));
    }
    let wanted = FIELDS.into_iter().chain(columns.0.keys().map(String::as_str));
    let wanted = ProjectionMask::columns(reader.parquet_schema(), wanted);
    let batches = reader.with_projection(wanted).with_batch_size(usize::MAX).build();
    batches.map_err(unreadable)?.next().transpose().map_err(unreadable)
}
