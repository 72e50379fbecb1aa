//! `farm claims`: the paper's claims, each with its evidence and a verdict.

use std::path::PathBuf;

use serde_json::{Value as Json, json};

use super::output::make_folder;
use super::output::{self, TableOrJson};
use super::progress::Progress;
use crate::claims::{self, Claim};
use crate::engine::Backend;
use crate::error::{Error, Result};
use crate::model::Algorithms;
use crate::report;

/// Check each claim of Turau's paper against exact and simulated values
#[derive(clap::Args)]
#[command(after_help = "Example:\n  farm claims --out plots")]
pub(super) struct Arguments {
    /// How to print the verdicts
    #[arg(long, value_enum, default_value_t)]
    format: TableOrJson,
    /// Also draw the paper's three plots into DIR, as SVG
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments, _algorithms: &Algorithms) -> Result<()> {
    let backend = Backend::from_environment()?;
    make_folder(arguments.out.as_deref())?;
    if let Some(folder) = &arguments.out {
        // Evenly spaced on a logarithmic axis, from 1 to 1,000.
        let mut ds: Vec<u32> =
            (0..=45).map(|k| 10f64.powf(f64::from(k) / 15.0).round() as u32).collect();
        ds.dedup();
        let curves =
            claims::curves(ds.into_iter()).map_err(|why| Error::failed(why.to_string()))?;
        for (name, svg) in report::claims::plots(&curves) {
            output::write_file(&folder.join(name), &svg)?;
        }
    }
    let claims = Progress::during("judging the claims", || claims::judge_all(backend))?;
    match arguments.format {
        TableOrJson::Table => output::print(report::claims::text(&claims)),
        TableOrJson::Json => {
            output::print_json(&json!({ "claims": claims.iter().map(to_json).collect::<Vec<_>>() }))
        }
    }
}

fn to_json(claim: &Claim) -> Json {
    json!({
        "claim": claim.thesis.id,
        "statement": claim.thesis.statement,
        "reading": claim.thesis.reading,
        "tried": claim.thesis.tried,
        "cases": claim.cases,
        "counterexamples": claim.counterexamples,
        "verdict": claim.verdict,
        "case": claim.case,
        "paper": claim.paper,
        "exact": claim.exact,
        "simulated": claim.simulated,
    })
}
