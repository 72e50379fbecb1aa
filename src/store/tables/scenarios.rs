//! The `scenarios` table: one row for each scenario.

use arrow_array::Array;
use bytes::Bytes;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value as Json;

use super::frame::NewRows;
use super::frame::Presence::{Optional, Required};
use super::{Frame, broken, column, read};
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

/// Adds `rows` to `frame`. All of them are scenarios `among` these, and there is at least one.
pub(crate) fn describe(
    frame: &mut Frame,
    among: &Scenarios<'_>,
    cell_id: u64,
    rows: &[ScenarioRow],
) {
    let (cell, instance, graph): (&Cell, _, _) = (among.cell, among.instance, among.setting.graph);
    let (new, parameters, treatment) =
        (&mut frame.add(rows.len()), cell.graph.parameters(), cell.treatment());
    let parameter = |name: &str| parameters.get(name).unwrap_or(&Json::Null);
    let number = |new: &mut NewRows<'_>, name, value: u64| {
        new.same_whole(name, Required, Some(value as i64))
    };
    let add_swept = |new: &mut NewRows<'_>, (key, value): (&SweptKey, &Json)| match key.shape {
        Shape::Text => new.same_text(key.name, Required, value.as_str()),
        Shape::OptionalText => new.same_text(key.name, Optional, value.as_str()),
        Shape::OptionalWhole => new.same_whole(key.name, Optional, value.as_i64()),
        Shape::Numbers(_) => new.same_text(key.name, Required, Some(&value.to_string())),
    };

    new.wholes("scenario", Required, rows.iter().map(|row| Some(row.id)));
    number(new, "cell", cell_id);
    treatment.entries().take(1).for_each(|entry| add_swept(new, entry));
    new.same_text("family", Required, Some(cell.graph.family()));
    new.same_text("graph", Required, Some(&cell.graph.label()));
    number(new, "instance", instance.number.into());
    number(new, "n", graph.node_count().into());
    number(new, "edges", graph.edge_count());
    for (column, name) in REAL_PARAMETERS {
        new.same_real(column, parameter(name).as_f64());
    }
    for name in WHOLE_PARAMETERS {
        new.same_whole(name, Optional, parameter(name).as_i64());
    }
    for name in FLAG_PARAMETERS {
        new.same_flag(name, parameter(name).as_bool());
    }
    for name in TEXT_PARAMETERS {
        new.same_text(name, Optional, parameter(name).as_str());
    }
    number(new, "max_degree", graph.max_degree().into());
    number(new, "max_independent_degree", instance.degrees().max().found.into());
    number(new, "max_independent_degree_upper", instance.degrees().max().upper.into());
    treatment.entries().skip(1).for_each(|entry| add_swept(new, entry));
    describe_sites(new, among, rows);
    new.texts("engine", Required, rows.iter().map(|row| Some(row.engine.name())));
}

fn describe_sites(new: &mut NewRows<'_>, among: &Scenarios<'_>, rows: &[ScenarioRow]) {
    let sites = || rows.iter().map(|row| row.site.as_ref());
    let of_site = |new: &mut NewRows<'_>, name, get: fn(&Site) -> Option<u32>| {
        new.wholes(name, Optional, sites().map(|site| site.and_then(get).map(u64::from)));
    };
    let mut labels = FxHashMap::default();
    for state in sites().flatten().map(|site| site.false_state) {
        labels.entry(state).or_insert_with(|| among.setting.automaton.label(state));
    }
    of_site(new, "node", |site| Some(site.node));
    new.texts("node_name", Optional, sites().map(|site| among.instance.node_name(site?.node)));
    of_site(new, "draw", |site| Some(site.draw));
    new.texts("false_state", Optional, sites().map(|site| labels.get(&site?.false_state)));
    new.texts("other_faults", Optional, sites().map(|site| site?.other_faults.as_deref()));
    of_site(new, "to", |site| site.to);
    of_site(new, "degree", |site| Some(site.degree));
    of_site(new, "independent_degree", |site| Some(site.independent_degree.found));
    of_site(new, "independent_degree_upper", |site| Some(site.independent_degree.upper));
    of_site(new, "conflicts", |site| site.conflicts);
}

/// A file with one row for each scenario that `is_new`, and their ids.
pub(in crate::store) fn encode_new(
    frame: &Frame,
    format: u64,
    is_new: impl Fn(u64) -> bool,
) -> Result<(Vec<u64>, Option<Vec<u8>>)> {
    let all = frame.ids();
    let mut seen = FxHashSet::with_capacity_and_hasher(all.len(), Default::default());
    let kept = Vec::from_iter(all.iter().map(|&id| is_new(id) && seen.insert(id)));
    let fewer = kept.contains(&false).then(|| frame.filtered(&kept));
    // All files of a table share one schema, so a folder keeps the columns of its format.
    let is_wanted = |name: &str| format > 1 || ADDED.iter().all(|added| added.0 != name);
    let file = fewer.as_ref().unwrap_or(frame).encode(is_wanted)?;
    Ok((fewer.map_or(all, |fewer| fewer.ids()), file))
}

/// With the newest format's columns.
pub(in crate::store) fn read_rows(file: &Bytes, wanted: impl Fn(u64) -> bool) -> Result<Frame> {
    let mut frame = Frame::default();
    for batch in read(file.clone(), None, 0)? {
        let batch = batch.map_err(broken)?;
        let (mut new, is_old) =
            (frame.add(batch.num_rows()), batch.column_by_name(ADDED[0].0).is_none());
        for field in batch.schema_ref().fields() {
            new.copy(&batch, field)?;
            for (name, usual) in ADDED.into_iter().filter(|_| is_old && field.name() == "count") {
                new.same_text(name, Required, Some(usual));
            }
        }
    }
    Ok(frame.filtered(&Vec::from_iter(frame.ids().into_iter().map(wanted))))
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
