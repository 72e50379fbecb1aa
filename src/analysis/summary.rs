//! The summary of a set of results: one entry for each cell, the fits and the comparisons.

use std::collections::BTreeSet;

use serde::Serialize;

use super::cell::{CellSummary, cell_summary, exact_mean, is_field, shared};
use super::columns::compare_keys;
use super::compare::{self, Comparison};
use super::fit::{Fit, Fitter};
use super::interval::{Design, Estimate};
use super::load::{Loaded, load};
use super::metric::Metric;
use super::request::{Request, by_columns};
use super::settings::Settings;
use super::state::CellState;
use super::unit::Unit;
use super::view::{View, columns_needed};
use crate::error::Result;
use crate::experiment::{Experiment, Extent, ReportKeys};
use crate::model::Algorithms;
use crate::seed::Stream;
use crate::store::{Damage, Results};

#[derive(Default)]
pub(crate) struct Options {
    /// Scenario columns to group by, in place of the cells.
    pub(crate) by: Vec<String>,
    pub(crate) exact: bool,
    /// These win over the experiment's own `[report]`.
    pub(crate) flags: ReportKeys,
}

#[derive(Serialize)]
pub(crate) struct Summary {
    pub(crate) name: String,
    pub(crate) seed: u64,
    pub(crate) stream: Stream,
    pub(crate) version: String,
    pub(crate) complete: bool,
    pub(crate) trials: u64,
    pub(crate) by: Vec<String>,
    pub(crate) view: View,
    pub(crate) cells: Vec<CellSummary>,
    pub(crate) fits: Vec<Fit>,
    pub(crate) comparisons: Vec<Comparison>,
    pub(crate) damaged: Vec<Damage>,
    #[serde(skip)]
    pub(crate) experiment: Experiment,
    /// Whether exact means were asked for.
    #[serde(skip)]
    pub(crate) was_solved: bool,
}

/// Results that are loaded for a summary. `[stop]` judges the same, and so the last of its checks
/// serves the summary too.
pub(crate) struct Study {
    exact: bool,
    request: Request,
    by: Vec<String>,
    swept: Vec<String>,
    loaded: Loaded,
    states: Vec<CellState>,
}

impl Study {
    pub(crate) fn of(
        results: &Results,
        options: &Options,
        algorithms: &Algorithms,
    ) -> Result<Self> {
        let experiment = results.experiment();
        let (request, by) =
            (Request::new(&options.flags, experiment)?, by_columns(&options.by, experiment));
        let swept = Settings::swept(&Vec::from_iter(experiment.cells.iter().map(Settings::of)));
        let loaded = load(results, &by, &columns_needed(&request, &swept), algorithms)?;
        let states = CellState::of_all(results, &loaded.units, &loaded.census, algorithms)?;
        Ok(Self { exact: options.exact, request, by, swept, loaded, states })
    }

    /// The cells, by index, that `[stop]` wants larger.
    pub(crate) fn next_extents(&self) -> Vec<(usize, Extent)> {
        let states = self.states.iter().enumerate();
        states.filter_map(|(cell, state)| Some((cell, state.next.clone()?.ok()?))).collect()
    }
}

pub(crate) fn summarize(
    results: &Results,
    options: &Options,
    algorithms: &Algorithms,
) -> Result<Summary> {
    conclude(results, Study::of(results, options, algorithms)?, algorithms)
}

/// `study` is that of `results`.
pub(crate) fn conclude(
    results: &Results,
    study: Study,
    algorithms: &Algorithms,
) -> Result<Summary> {
    let (experiment, Study { exact, request, by, swept, loaded, states }) =
        (results.experiment(), study);
    let view = View::new(request, &experiment.cells, &swept, &loaded);
    let Loaded { units, groups, columns, .. } = loaded;
    let mut of_group = vec![Vec::new(); groups.len()];
    units.iter().for_each(|unit| of_group[unit.group as usize].push(unit));
    // Part of a cell is a sample from a population of unknown size.
    let design_of_part = |units: &[&Unit]| {
        let design = states[units[0].cell as usize].design;
        Design { population: design.population.map(|_| f64::INFINITY), ..design }
    };
    let runnable = exact.then(|| results.runnable_experiment()).transpose()?;

    let (mut cells, mut has_unrecovered) = (Vec::new(), vec![false; states.len()]);
    for (index, (group, units)) in groups.into_iter().zip(of_group).enumerate() {
        let members = match by.is_empty() {
            true => vec![index],
            false => Vec::from_iter(BTreeSet::from_iter(units.iter().map(|u| u.cell as usize))),
        };
        let design = |units: &[&Unit]| {
            if by.is_empty() { states[index].design } else { design_of_part(units) }
        };
        let estimate = Estimate::of(&units, Metric::Rounds, design);
        let shown = match view.y {
            Metric::Rounds => estimate.clone(),
            y => {
                Estimate::of(&Vec::from_iter(units.iter().copied().filter(|u| u.has(y))), y, design)
            }
        };
        members.iter().for_each(|&cell| has_unrecovered[cell] |= group.unrecovered > 0);
        let key = by.iter().cloned().zip(group.key.clone()).filter(|by| !is_field(&by.0));
        let exact = runnable.as_ref().zip(estimate.as_ref());
        cells.push(CellSummary {
            by: key.collect(),
            complete: members.iter().all(|&cell| states[cell].is_complete()),
            stopped_by: shared(&members, |cell| states[cell].next.clone()?.err()).flatten(),
            exact: exact
                .map(|(e, estimate)| exact_mean(e, &units, estimate, algorithms))
                .transpose()?
                .flatten(),
            shown: shown.map(|estimate| (estimate.mean, estimate.interval())),
            is_uneven: members.iter().any(|&cell| states[cell].is_uneven),
            ..cell_summary(&experiment.cells, &members, group, &units, estimate)
        });
    }
    cells.sort_by(|a, b| compare_keys(&a.key, &b.key));

    let fitter = Fitter {
        cells: &experiment.cells,
        columns: &columns,
        view: &view,
        has_unrecovered: &has_unrecovered,
        design: &design_of_part,
    };
    Ok(Summary {
        name: experiment.name.clone(),
        seed: experiment.seed,
        stream: results.origin().1,
        version: results.origin().0.to_owned(),
        complete: states.iter().all(CellState::is_complete),
        trials: units.iter().map(|unit| unit.trials).sum(),
        by,
        cells,
        fits: fitter.all(&units),
        comparisons: compare::all(&experiment.cells, &units, view.y, &has_unrecovered),
        view,
        damaged: results.damaged.clone(),
        experiment: experiment.clone(),
        was_solved: exact,
    })
}
