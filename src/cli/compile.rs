//! `farm compile`: the programs that the packed engine makes of a rule file.

use std::path::PathBuf;

use super::output::print;
use super::site::Site;
use crate::engine::listing;
use crate::error::{Error, Result};
use crate::experiment::{Cell, Instance, Purpose, Scenarios};
use crate::graph::Node;
use crate::model::Algorithms;
use crate::run::resources::check_graph_memory;

/// Print the bit-parallel program that a rule file compiles to in one scenario
#[derive(clap::Args)]
#[command(after_help = "Example:\n  farm compile experiment.toml --set algorithm=turau_mis")]
pub(super) struct Arguments {
    /// The experiment file
    file: PathBuf,
    /// Read the file as if it gave KEY this value. May be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The scenario's id [default: the first that has a program]
    #[arg(long, value_name = "ID")]
    scenario: Option<u64>,
    /// Print the program of this node alone
    #[arg(long, value_name = "ID")]
    node: Option<String>,
}

pub(super) fn run(arguments: Arguments, algorithms: &Algorithms) -> Result<()> {
    let Arguments { file, set, scenario: wanted, node } = arguments;
    let experiment =
        super::load_experiment(&file, &set, Purpose::Solve, algorithms, check_graph_memory)?;
    let is_compiled = |cell: &&Cell| cell.rule.is_some() && cell.may_be_packed();
    for cell in experiment.cells.iter().filter(is_compiled) {
        for number in 0..cell.extent.instances {
            let instance = Instance::build(experiment.coins(), &[cell], number, algorithms)?;
            let scenarios = instance.scenarios(cell)?;
            let is_wanted = |&index: &u64| wanted.is_none_or(|id| id == scenarios.id(index));
            if let Some(index) = (0..scenarios.len()).find(is_wanted) {
                return print(describe(&scenarios, index, node)?);
            }
        }
    }
    let which = wanted.map_or("no scenario".into(), |id| format!("no scenario {id}"));
    Err(Error::input(format!("{} has {which} that is compiled", file.display()))
        .note("only rule files are, under the synchronous and the distributed daemon")
        .fix(match wanted {
            Some(_) => "take the id of such a scenario from the `scenario` column of its results",
            None => "name a rule file in `algorithm`; `farm rules acol > acol.rule` writes one",
        }))
}

fn describe(scenarios: &Scenarios<'_>, index: u64, only: Option<String>) -> Result<String> {
    let (scenario, instance) = (scenarios.get(index)?, scenarios.instance);
    let only = only.map(|id| instance.node(id)).transpose()?;
    let name = |node: Node| instance.node_name(node).map_or_else(|| node.to_string(), Into::into);
    let fault = Site::of(&scenario.fault, scenario.setting.automaton, instance.names())
        .map(|site| format!("\n# The fault: {} at node {}.", site.false_state, site.label()));
    Ok(format!(
        "# Scenario {}: {}, instance {}.{}\n{}",
        scenario.id(),
        scenarios.cell.label(),
        instance.number,
        fault.unwrap_or_default(),
        listing(&scenario, only, &name)
    ))
}
