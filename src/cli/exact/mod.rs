//! `farm exact`: each scenario's Markov chain or decision process, solved.

mod print;

use std::ops::ControlFlow;
use std::path::PathBuf;

use self::print::Tables;
use super::output::{self, JsonList, TableOrJson};
use super::progress::Progress;
use super::site::Site;
use crate::error::{Error, Result};
use crate::exact::{self, Metrics, Model, Refusal};
use crate::experiment::{Cell, Experiment, Instance, Purpose, Scenarios};
use crate::in_order::{self, Outlet};
use crate::model::Algorithms;
use crate::report::table::grouped;
use crate::run::resources;

/// More than anyone would wait for.
const MAX_SCENARIOS: u64 = 200_000;

/// Solve each scenario of an experiment exactly, as a Markov chain or a decision process
#[derive(clap::Args)]
#[command(after_help = "Example:\n  farm exact experiments/exact_small.toml")]
pub(super) struct Arguments {
    /// The experiment file
    file: PathBuf,
    /// JSON adds the distribution of the rounds
    #[arg(long, value_enum, default_value_t)]
    format: TableOrJson,
    /// Also write each model to DIR/ID.pm, and its properties to DIR/ID.props, for PRISM or Storm
    #[arg(long, value_name = "DIR")]
    prism: Option<PathBuf>,
    /// Refuse a scenario whose chain has more states than this
    #[arg(long, value_name = "N", default_value_t = exact::MAX_STATES as u32, value_parser = super::state_limit())]
    max_states: u32,
    /// Show no progress
    #[arg(long, short)]
    quiet: bool,
}

struct Answer<'a> {
    cell: &'a Cell,
    id: u64,
    instance: u32,
    site: Option<Site>,
    /// The chain's transient states, and what it says.
    solved: Result<(usize, Metrics), Refusal>,
}

/// What is said when all answers are out.
#[derive(Default)]
struct Remarks {
    total: u64,
    refused: u64,
    first_refusal: Option<Refusal>,
    partly_solved: u64,
    endless: u64,
    cut_short: u64,
}

fn admit(experiment: &Experiment) -> Result<()> {
    if experiment.scenarios_at_most() <= MAX_SCENARIOS {
        return resources::check_graph_memory(experiment);
    }
    let cause = format!("the experiment has more than {} scenarios", grouped(MAX_SCENARIOS));
    Err(Error::input(cause).fix("lower `sites`, `draws` or `instances`, or use `farm run`"))
}

pub(super) fn run(arguments: Arguments, algorithms: &Algorithms) -> Result<()> {
    let experiment =
        &super::load_experiment(&arguments.file, &[], Purpose::Solve, algorithms, admit)?;
    output::make_folder(arguments.prism.as_deref())?;
    let wants_json = arguments.format == TableOrJson::Json;
    let listed_rounds = if wants_json { experiment.max_rounds } else { 0 };
    let (mut tables, mut list, mut remarks) =
        (Tables::new(&experiment.cells), JsonList::new("scenarios"), Remarks::default());
    let (total, mut is_read) = (experiment.scenarios_at_most(), true);
    let outcome = Progress::watching(arguments.quiet, |progress| {
        let reach = |done| {
            progress.reach(
                done,
                total,
                format_args!("{} of {} scenarios", grouped(done), grouped(total)),
            )
        };
        reach(0);
        let jobs = experiment
            .cells
            .iter()
            .flat_map(|cell| (0..cell.extent.instances).map(move |number| (cell, number)));
        let work = |(cell, number), outlet: Outlet<'_, '_, _>| {
            let instance = Instance::build(experiment.coins(), &[cell], number, algorithms)?;
            let scenarios = instance.scenarios(cell)?;
            outlet.fill(scenarios.len(), |index| {
                solve(cell, &scenarios, index, listed_rounds, &arguments)
            });
            Ok(())
        };
        in_order::run(jobs, work, |answer| {
            remarks.add(&answer);
            reach(remarks.total);
            let text =
                if wants_json { list.entry(&print::json(&answer)) } else { tables.row(&answer) };
            is_read = progress.above(|| output::print_part(text))?;
            Ok(if is_read || arguments.prism.is_some() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            })
        })
    });
    match wants_json {
        true => {
            output::print_part(list.end(outcome.is_ok() && remarks.refused == 0, outcome.is_err()))
        }
        false => outcome.clone().and_then(|()| output::print_part(tables.end())),
    }?;
    outcome.and_then(|()| if is_read { remarks.tell(wants_json) } else { Ok(()) })
}

fn solve<'a>(
    cell: &'a Cell,
    scenarios: &Scenarios<'_>,
    index: u64,
    listed_rounds: u32,
    arguments: &Arguments,
) -> Result<Answer<'a>> {
    let (scenario, instance) = (scenarios.get(index)?, scenarios.instance);
    let (id, site) =
        (scenario.id(), Site::of(&scenario.fault, scenario.setting.automaton, instance.names()));
    let model = Refusal::sift(Model::of(&scenario, arguments.max_states as usize))
        .map_err(|error| error.about(cell.label()))?;
    if let (Some(folder), Ok(model)) = (&arguments.prism, &model) {
        output::write_prism(
            folder,
            id,
            &model.prism(&format!("faultfarm scenario {id}: {}", cell.label())),
        )?;
    }
    let solved = model.and_then(|mut model| Ok((model.states(), model.metrics(listed_rounds)?)));
    Ok(Answer { cell, id, instance: instance.number, site, solved })
}

impl Remarks {
    fn add(&mut self, answer: &Answer<'_>) {
        self.total += 1;
        match &answer.solved {
            Ok((_, metrics)) => {
                self.partly_solved += u64::from(!metrics.unsolved.is_empty());
                self.endless += u64::from(metrics.steps.is_infinite());
                self.cut_short += u64::from(metrics.distribution.is_cut_short);
            }
            Err(refusal) => {
                self.refused += 1;
                self.first_refusal.get_or_insert_with(|| refusal.clone());
            }
        }
    }

    fn tell(self, shows_pmf: bool) -> Result<()> {
        for (count, what) in [
            (self.endless, "may never recover"),
            (
                self.partly_solved,
                "lack a metric whose own chain was refused; if for its size, raise --max-states",
            ),
            (
                self.cut_short * u64::from(shows_pmf),
                "recover so slowly that `pmf` ends early; their moments are exact",
            ),
        ] {
            if count > 0 {
                output::notice(format_args!("{count} of the scenarios {what}"));
            }
        }
        let Some(first) = self.first_refusal else { return Ok(()) };
        let fix = if first.is_about_size() { ", or raise --max-states" } else { "" };
        Err(Error::failed(format!(
            "{} of {} scenarios were not solved: {first}",
            self.refused, self.total
        ))
        .fix(format!("simulate them with `farm run`{fix}")))
    }
}
