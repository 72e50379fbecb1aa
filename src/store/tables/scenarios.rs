//! The `scenarios` table: one row for each scenario.

use std::sync::Arc;

use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{
    Array, ArrayRef, ArrowPrimitiveType, BooleanArray, Int64Array, PrimitiveArray, RecordBatch,
    StringArray,
};
use arrow_select::concat::concat_batches;
use arrow_select::filter::filter_record_batch;
use bytes::Bytes;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value as Json;

use super::{batch, broken, column, integers, read};
use crate::engine::Engine;
use crate::error::Result;
use crate::experiment::{Cell, Scenarios, Shape, SweptKey};
use crate::graph::Node;
use crate::graph::independent::Bounds;
use crate::model::{Scenario, State};
use crate::store::InstanceId;
use crate::text::plain;

/// What differs between the scenarios of one cell and instance.
pub(crate) struct ScenarioRow {
    id: u64,
    engine: Engine,
    site: Option<Site>,
}

struct Site {
    node: Node,
    draw: u32,
    false_state: State,
    other_faults: Option<String>,
    to: Option<Node>,
    degree: u32,
    independent_degree: Bounds,
    conflicts: Option<u32>,
}

impl ScenarioRow {
    pub(crate) fn new(
        among: &Scenarios<'_>,
        index: u64,
        scenario: &Scenario<'_>,
        engine: Engine,
    ) -> Self {
        let (fault, automaton) = (&scenario.fault, scenario.setting.automaton);
        let site = among.place(index).zip(fault.site()).map(|((node, draw), (_, state))| {
            let others = fault.false_states().skip(1);
            let others: Vec<_> =
                others.map(|(node, state)| format!("{node}: {}", automaton.label(state))).collect();
            Site {
                node,
                draw,
                false_state: state,
                other_faults: (!others.is_empty()).then(|| others.join("; ")),
                to: fault.receiver(),
                degree: scenario.setting.graph.degree(node),
                independent_degree: among.instance.degrees().at(scenario.setting.graph, node),
                conflicts: scenario.conflicts(),
            }
        });
        Self { id: scenario.id(), engine, site }
    }

    pub(crate) fn id(&self) -> u64 {
        self.id
    }
}

/// The columns that format 1 lacks, with the value that all its scenarios have. They follow `count`.
const ADDED: [(&str, &str); 2] = [("params", "{}"), ("daemon", "synchronous")];

/// Whether the columns of format 1 say all that there is to say of the cell.
pub(in crate::store) fn fits_format_1(cell: &Cell) -> bool {
    let is_as_ever = |(key, value): (&SweptKey, &Json)| {
        ADDED.iter().all(|&(name, usual)| name != key.name || plain(value) == usual)
    };
    cell.treatment().entries().all(is_as_ever)
}

/// The graph parameters that have a column, with its name where that is another.
const REAL_PARAMETERS: [(&str, &str); 3] =
    [("avg_degree", "avg_degree"), ("link_radius", "radius"), ("p", "p")];
const WHOLE_PARAMETERS: [&str; 4] = ["leaves", "rows", "cols", "m"];
const FLAG_PARAMETERS: [&str; 2] = ["torus", "diagonals"];
const TEXT_PARAMETERS: [&str; 2] = ["path", "format"];

/// The rows, all of them scenarios `among` these, as a piece of the table.
pub(crate) fn to_batch(among: &Scenarios<'_>, cell_id: u64, rows: &[ScenarioRow]) -> RecordBatch {
    let (cell, instance, graph): (&Cell, _, _) = (among.cell, among.instance, among.setting.graph);
    let each = || rows.iter();
    let sites = || each().map(|row| row.site.as_ref());
    let text = |value: Option<&str>| match value {
        Some(value) => Arc::new(StringArray::new_repeated(value, rows.len())) as ArrayRef,
        None => Arc::new(StringArray::new_null(rows.len())),
    };
    let optional = |value: Option<i64>| repeated::<Int64Type>(value, rows.len());
    let number = |value: u64| optional(Some(value as i64));
    let of_site = |get: fn(&Site) -> Option<u32>| {
        Arc::new(Int64Array::from_iter(sites().map(|site| site.and_then(get).map(i64::from))))
            as ArrayRef
    };
    let mut labels = FxHashMap::default();
    for state in sites().flatten().map(|site| site.false_state) {
        labels.entry(state).or_insert_with(|| among.setting.automaton.label(state));
    }
    let false_states = sites().map(|site| labels.get(&site?.false_state));
    let other_faults = sites().map(|site| site?.other_faults.as_deref());
    let names = sites().map(|site| instance.node_name(site?.node));
    let engines = each().map(|row| row.engine.name());
    let parameters = cell.graph.parameters();
    let parameter = |name: &str| parameters.get(name).unwrap_or(&Json::Null);
    let treatment = cell.treatment();
    let swept = treatment.entries().map(|(key, value)| match key.shape {
        Shape::Text => (key.name, text(value.as_str()), false),
        Shape::OptionalText => (key.name, text(value.as_str()), true),
        Shape::OptionalWhole => (key.name, optional(value.as_i64()), true),
        Shape::Numbers(_) => (key.name, text(Some(&value.to_string())), false),
    });
    let mut swept: Vec<_> = swept.collect();

    let mut columns = vec![
        ("scenario", integers(each().map(|row| row.id)), false),
        ("cell", number(cell_id), false),
        swept.remove(0),
        ("family", text(Some(cell.graph.family())), false),
        ("graph", text(Some(&cell.graph.label())), false),
        ("instance", number(instance.number.into()), false),
        ("n", number(graph.node_count().into()), false),
        ("edges", number(graph.edge_count()), false),
    ];
    columns.extend(REAL_PARAMETERS.map(|(column, name)| {
        let value = parameter(name).as_f64();
        (column, repeated::<Float64Type>(value, rows.len()), true)
    }));
    columns.extend(WHOLE_PARAMETERS.map(|name| (name, optional(parameter(name).as_i64()), true)));
    columns.extend(FLAG_PARAMETERS.map(|name| {
        let value = parameter(name).as_bool();
        (name, Arc::new(BooleanArray::from_iter(each().map(|_| value))) as ArrayRef, true)
    }));
    columns.extend(TEXT_PARAMETERS.map(|name| (name, text(parameter(name).as_str()), true)));
    columns.extend([
        ("max_degree", number(graph.max_degree().into()), false),
        ("max_independent_degree", number(instance.degrees().max().found.into()), false),
        ("max_independent_degree_upper", number(instance.degrees().max().upper.into()), false),
    ]);
    columns.append(&mut swept);
    columns.extend([
        ("node", of_site(|site| Some(site.node)), true),
        ("node_name", Arc::new(StringArray::from_iter(names)), true),
        ("draw", of_site(|site| Some(site.draw)), true),
        ("false_state", Arc::new(StringArray::from_iter(false_states)), true),
        ("other_faults", Arc::new(StringArray::from_iter(other_faults)), true),
        ("to", of_site(|site| site.to), true),
        ("degree", of_site(|site| Some(site.degree)), true),
        ("independent_degree", of_site(|site| Some(site.independent_degree.found)), true),
        ("independent_degree_upper", of_site(|site| Some(site.independent_degree.upper)), true),
        ("conflicts", of_site(|site| site.conflicts), true),
        ("engine", Arc::new(StringArray::from_iter_values(engines)), false),
    ]);
    batch(columns)
}

fn repeated<T: ArrowPrimitiveType>(value: Option<T::Native>, rows: usize) -> ArrayRef {
    Arc::new(match value {
        Some(value) => PrimitiveArray::<T>::from_value(value, rows),
        None => PrimitiveArray::new_null(rows),
    })
}

/// Makes one batch of many. Each costs some 15 kB, however few its rows.
pub(crate) fn join(batches: Vec<RecordBatch>) -> Result<Option<RecordBatch>> {
    batches
        .first()
        .map(|first| concat_batches(first.schema_ref(), &batches).map_err(broken))
        .transpose()
}

fn keep_rows(batch: &RecordBatch, mut wanted: impl FnMut(u64) -> bool) -> Result<RecordBatch> {
    let mask: Vec<bool> =
        column(batch, "scenario")?.values().iter().map(|&id| wanted(id as u64)).collect();
    if !mask.contains(&false) {
        return Ok(batch.clone());
    }
    filter_record_batch(batch, &mask.into()).map_err(broken)
}

/// A file with one row for each scenario that `is_new`, and their ids.
pub(in crate::store) fn encode_new(
    batches: &[RecordBatch],
    format: u64,
    is_new: impl Fn(u64) -> bool,
) -> Result<(Vec<u64>, Option<Vec<u8>>)> {
    let mut ids = FxHashSet::default();
    ids.reserve(batches.iter().map(RecordBatch::num_rows).sum());
    let kept = batches.iter().map(|batch| {
        let mut kept = keep_rows(batch, |id| is_new(id) && ids.insert(id))?;
        // All files of a table share one schema, so a folder keeps the columns of its format.
        for (name, _) in ADDED.iter().filter(|_| format == 1) {
            kept.remove_column(kept.schema_ref().index_of(name).map_err(broken)?);
        }
        Ok(kept)
    });
    let file = super::encode(kept.collect::<Result<Vec<_>>>()?)?;
    Ok((ids.into_iter().collect(), file))
}

/// With the newest format's columns.
pub(in crate::store) fn read_rows(
    file: &Bytes,
    wanted: impl Fn(u64) -> bool,
) -> Result<Vec<RecordBatch>> {
    let upgraded = |rows: RecordBatch| {
        let schema = rows.schema();
        let (Err(_), Ok(count)) = (schema.index_of(ADDED[0].0), schema.index_of("count")) else {
            return Ok(rows);
        };
        let added = ADDED.map(|(name, usual)| {
            let values = StringArray::from_iter_values(std::iter::repeat_n(usual, rows.num_rows()));
            (name, Arc::new(values) as ArrayRef, false)
        });
        let stored = schema.fields().iter().zip(rows.columns());
        let mut columns =
            Vec::from_iter(stored.map(|(field, values)| {
                (field.name().as_str(), values.clone(), field.is_nullable())
            }));
        columns.splice(count + 1..count + 1, added);
        Ok(batch(columns))
    };
    read(file.clone(), None, 0)?
        .map(|rows| upgraded(keep_rows(&rows.map_err(broken)?, &wanted)?))
        .collect()
}

/// Visits each scenario's id, its cell and instance, and its site and draw.
pub(in crate::store) fn for_each_place(
    file: &Bytes,
    mut visit: impl FnMut(u64, InstanceId, Option<(Node, u32)>),
) -> Result<()> {
    const NAMES: [&str; 5] = ["scenario", "cell", "instance", "node", "draw"];
    for batch in read(file.clone(), Some(&NAMES), 0)? {
        let batch = batch.map_err(broken)?;
        let columns = NAMES.iter().map(|name| column(&batch, name)).collect::<Result<Vec<_>>>()?;
        for row in 0..batch.num_rows() {
            let [id, cell, instance, node, draw] =
                std::array::from_fn(|index| columns[index].value(row));
            let place = columns[3].is_valid(row).then_some((node as Node, draw as u32));
            visit(id as u64, (cell as u64, instance as u32), place);
        }
    }
    Ok(())
}
