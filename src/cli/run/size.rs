//! What `--dry-run` prints.

use std::path::Path;

use indicatif::DecimalBytes;

use super::wording::duration;
use crate::cli::output::{TableOrJson, print, print_json};
use crate::engine::Backend;
use crate::error::Result;
use crate::experiment::Experiment;
use crate::graph::file::counted;
use crate::report::table::{grouped, printable};
use crate::run::estimate::Estimate;

pub(super) fn print_size(
    experiment: &Experiment,
    estimate: &Estimate,
    out: &Path,
    backend: Backend,
    format: TableOrJson,
) -> Result<()> {
    if format == TableOrJson::Json {
        return print_json(&serde_json::json!({
            "cells": experiment.cells.len(),
            "scenarios": estimate.scenarios,
            "trials": estimate.trials,
            "seconds": estimate.seconds,
            "untimed_cells": estimate.untimed_cells,
            "memory_bytes": estimate.memory_bytes as u64,
            "disk_bytes": estimate.disk_bytes as u64,
        }));
    }
    let time = match estimate.seconds {
        ..60.0 => format!("{:.1} s", estimate.seconds.max(0.1)),
        seconds => duration(seconds),
    };
    let about = if estimate.untimed_cells == 0 { "about" } else { "more than" };
    let mut lines = vec![
        format!("cells      {}", grouped(experiment.cells.len() as u64)),
        format!("scenarios  {}", grouped(estimate.scenarios)),
        format!("trials     {}", grouped(estimate.trials)),
        format!("time       {about} {time} (threads: {}, {})", rayon::current_num_threads(), backend.name()),
        format!("memory     about {}", DecimalBytes(estimate.memory_bytes as u64)),
        format!("disk       {about} {} in {}", DecimalBytes(estimate.disk_bytes as u64), printable(&out.to_string_lossy())),
        "\nThese are for a run from nothing. Isolated nodes, where they are passed over, lower the counts.".into(),
    ];
    if estimate.untimed_cells > 0 {
        let cells = counted(grouped(estimate.untimed_cells), "cell");
        lines.push(format!(
            "Time and disk leave out {cells} that could not be timed within seconds."
        ));
    }
    let limit = |stop: crate::experiment::Stop| {
        format!("[stop] may add more, up to {} trials a cell.", grouped(stop.max_trials))
    };
    lines.extend(experiment.stop.map(limit));
    print(lines.join("\n"))
}
