//! A summary's cells as CSV, with numbers at full precision.

use serde_json::Value as Json;

use crate::analysis::Summary;
use crate::error::{Error, Result};

/// Paths into a cell's JSON. A column is named by its path, with `_` for `/`.
const COLUMNS: [&str; 38] = [
    "algorithm",
    "family",
    "graph",
    "start",
    "kind",
    "value",
    "count",
    "complete",
    "scenarios",
    "trials",
    "unrecovered",
    "max_independent_degree",
    "max_independent_degree_upper",
    "bound",
    "rounds/mean",
    "rounds/mean_ci/0",
    "rounds/mean_ci/1",
    "rounds/mean_is_lower_bound",
    "rounds/variance",
    "rounds/p50",
    "rounds/p99",
    "rounds/p999",
    "rounds/max",
    "moves/mean",
    "changed/mean",
    "changed/max",
    "radius/mean",
    "radius/max",
    "interval/over",
    "interval/units",
    "interval/holds_fixed",
    "slowest/scenario",
    "slowest/trial",
    "worst_scenario/scenario",
    "worst_scenario/mean",
    "stopped_by",
    "exact/mean",
    "exact/z",
];

pub(crate) fn summary(summary: &Summary) -> Result<String> {
    let failed =
        |error: &dyn std::fmt::Display| Error::failed(format!("cannot write CSV: {error}"));
    let by = summary.by.iter().map(String::as_str).filter(|by| !COLUMNS.contains(by));
    let paths: Vec<&str> = by.chain(COLUMNS).collect();
    let mut writer = csv::Writer::from_writer(Vec::new());
    let name = |path: &&str| path.replace("/0", "/low").replace("/1", "/high").replace('/', "_");
    writer.write_record(paths.iter().map(name)).map_err(|error| failed(&error))?;
    for cell in &summary.cells {
        let json = serde_json::to_value(cell).map_err(|error| failed(&error))?;
        let fields = paths
            .iter()
            .map(|path| field(json.pointer(&format!("/{path}")).unwrap_or(&Json::Null)));
        writer.write_record(fields).map_err(|error| failed(&error))?;
    }
    let bytes = writer.into_inner().map_err(|error| failed(&error))?;
    Ok(String::from_utf8_lossy(&bytes).trim_end_matches('\n').to_owned())
}

fn field(value: &Json) -> String {
    match value {
        Json::Null => String::new(),
        // A spreadsheet would run such text as a formula. The apostrophe marks it as text.
        Json::String(text)
            if text.trim_start().starts_with(['=', '+', '-', '@'])
                || text.starts_with(['\t', '\r']) =>
        {
            format!("'{text}")
        }
        Json::String(text) => text.clone(),
        Json::Array(items) => items.iter().map(field).collect::<Vec<_>>().join("; "),
        other => other.to_string(),
    }
}
