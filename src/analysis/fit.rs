//! Lines through a metric against a column: within cells, and pooled over them.

use serde::Serialize;
use serde_json::{Map, Value as Json};

use super::columns::{Column, Columns};
use super::interval::{Design, Estimate, Spread};
use super::line::{FitPoint, Line};
use super::metric::Metric;
use super::request::{CELL, INDEPENDENT_DEGREE, MAX_INDEPENDENT_DEGREE, Predictor};
use super::settings::{Settings, partition};
use super::unit::{Unit, count_graphs};
use super::view::{View, standard_predictors};
use super::within::Within;
use crate::experiment::{Cell, Treatment};
use crate::model::Bound;

/// More strata than this cannot be told apart in a plot.
const MAX_DRAWN_STRATA: usize = 24;
pub(crate) const ALL_FAMILIES: &str = "all";

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Fit {
    /// Null in the key that x is.
    #[serde(flatten)]
    pub(crate) treatment: Treatment,
    pub(crate) family: &'static str,
    /// Further columns in which all its scenarios agree.
    pub(crate) series: Map<String, Json>,
    pub(crate) x: Predictor,
    pub(crate) y: Metric,
    pub(crate) within: Option<Within>,
    /// The pooled slope and the one within differ by more than their intervals allow.
    pub(crate) confounded: bool,
    /// What differs between its cells besides x.
    pub(crate) also_differs: Vec<String>,
    pub(crate) points: usize,
    #[serde(flatten)]
    pub(crate) line: Line,
    /// Whether every scenario's fault hits Δ_i neighbours, as many as the paper's bound allows for.
    pub(crate) tests_bound: bool,
    /// Whether unrecovered trials make some means too low.
    pub(crate) has_unrecovered: bool,
    pub(crate) note: Option<&'static str>,
    pub(crate) point_list: Vec<FitPoint>,
    /// Empty unless there is a slope within them, and they are few.
    #[serde(skip)]
    pub(crate) strata: Vec<Stratum>,
    #[serde(skip)]
    pub(crate) bound: Option<Bound>,
    /// One of the lines that the view leads with.
    #[serde(skip)]
    pub(crate) is_shown: bool,
}

/// The scenarios of a fit that share an intercept.
#[derive(Debug, Clone)]
pub(crate) struct Stratum {
    pub(crate) key: Vec<(String, Json)>,
    pub(crate) intercept: f64,
    pub(crate) points: Vec<FitPoint>,
}

impl Fit {
    pub(crate) fn settings(&self) -> Settings {
        let family = ("family".to_owned(), self.family.into());
        let series = self.series.clone().into_iter();
        Settings {
            treatment: self.treatment.clone(),
            others: [family].into_iter().chain(series).collect(),
        }
    }

    pub(crate) fn has_slope(&self) -> bool {
        self.within.is_some() || self.line.slope.is_some()
    }
}

pub(super) struct Fitter<'a> {
    pub(super) cells: &'a [Cell],
    pub(super) columns: &'a Columns,
    pub(super) view: &'a View,
    /// For each cell.
    pub(super) has_unrecovered: &'a [bool],
    pub(super) design: &'a dyn Fn(&[&Unit]) -> Design,
}

impl Fitter<'_> {
    /// The standard fits, and those of the view where they are others.
    pub(super) fn all(&self, units: &[Unit]) -> Vec<Fit> {
        let (view, series) = (self.view, Vec::from_iter(self.view.series.clone()));
        let units: Vec<&Unit> = units.iter().filter(|unit| unit.has(view.y)).collect();
        let standard = |cell: &Cell| {
            standard_predictors(cell).iter().map(|column| Predictor::ln(column)).collect::<Vec<_>>()
        };
        let mut fits = self.of_treatments(&units, "", &series, &standard);
        let Some(x) = &view.x else { return fits };

        let is_standard = |cell: &Cell| view.also_split.is_empty() && standard(cell).contains(x);
        fits.iter_mut().for_each(|fit| fit.is_shown = view.also_split.is_empty() && fit.x == *x);
        let split = [series, view.also_split.clone()].concat();
        let own = |cell: &Cell| Vec::from_iter((!is_standard(cell)).then(|| x.clone()));
        let own = self.of_treatments(&units, &x.column, &split, &own).into_iter();
        fits.extend(own.filter(|fit| fit.points > 0).map(|fit| Fit { is_shown: true, ..fit }));
        if view.is_chosen {
            fits.sort_by_key(|fit| !fit.is_shown);
        }
        fits
    }

    /// For each treatment, apart from its column `free`: fits in each family, and over all of them.
    fn of_treatments(
        &self,
        units: &[&Unit],
        free: &str,
        split: &[String],
        predictors: &dyn Fn(&Cell) -> Vec<Predictor>,
    ) -> Vec<Fit> {
        let treatment = |&cell: &usize| self.cells[cell].treatment().filter(|name, _| name != free);
        let treatments = partition(0..self.cells.len(), treatment);
        let mut treatment_of = vec![0; self.cells.len()];
        for (index, (_, cells)) in treatments.iter().enumerate() {
            cells.iter().for_each(|&cell| treatment_of[cell] = index);
        }
        let mut of_treatment = vec![Vec::new(); treatments.len()];
        units.iter().for_each(|&unit| of_treatment[treatment_of[unit.cell as usize]].push(unit));

        let mut fits = Vec::new();
        for ((treatment, cells), units) in treatments.iter().zip(of_treatment) {
            let predictors = predictors(&self.cells[cells[0]]);
            if predictors.is_empty() {
                continue;
            }
            let fits_of = |family, units: &[&Unit]| {
                let mut fits = Vec::new();
                for part in self.columns.split(split, units) {
                    fits.extend(
                        predictors.iter().map(|x| self.one(treatment, family, split, x, &part)),
                    );
                }
                fits
            };
            let families = partition(units.chunk_by(|a, b| a.cell == b.cell), |units| {
                self.cells[units[0].cell as usize].graph.family()
            });
            let first = fits.len();
            fits.extend(
                families.iter().flat_map(|(family, units)| fits_of(family, &units.concat())),
            );
            let renamed = |fit: &Fit| Fit { family: ALL_FAMILIES, ..fit.clone() };
            let overall = match families.len() {
                1 => fits[first..].iter().map(renamed).collect(),
                _ => fits_of(ALL_FAMILIES, &units),
            };
            fits.extend(overall);
        }
        fits
    }

    fn one(
        &self,
        treatment: &Treatment,
        family: &'static str,
        split: &[String],
        x: &Predictor,
        all_units: &[&Unit],
    ) -> Fit {
        let (column, y) = (self.columns.get(&x.column), self.view.y);
        let x_by_code = column.numbers(|value| x.of(value));
        let x_of = |unit: &Unit| x_by_code[column.code(unit) as usize];
        let has_x = |unit: &&Unit| x_of(unit).is_some();
        let units: Vec<&Unit> = all_units.iter().copied().filter(has_x).collect();
        let point_list = self.points(x, &units);
        let line = Line::through(&point_list);
        let strata = self.columns.number(&self.view.within, &units);
        let within = Within::of(&units, &strata, |unit| (x_of(unit).unwrap_or(0.0), unit.mean(y)));

        let mut is_member = vec![false; self.cells.len()];
        all_units.iter().for_each(|unit| is_member[unit.cell as usize] = true);
        let cells = Vec::from_iter((0..self.cells.len()).filter(|&cell| is_member[cell]));
        let settings: Vec<Settings> =
            cells.iter().map(|&cell| Settings::of(&self.cells[cell])).collect();
        let differing = Settings::differing(&settings);
        let mut also_differs = differing.clone();
        // On stars, `leaves` is Δ_i by another name.
        also_differs.retain(|name| {
            let is_x = |other: &Column| {
                units.iter().all(|unit| other.value(unit).as_f64() == column.value(unit).as_f64())
            };
            *name != x.column && !self.columns.0.get(name).is_some_and(is_x)
        });

        let bounds: Option<Vec<Bound>> =
            cells.iter().map(|&cell| self.cells[cell].bound()).collect();
        let bound =
            bounds.and_then(|bounds| bounds.first().copied()).filter(|_| y == Metric::Rounds);
        let is_about_bound = bound.is_some() && x.column == MAX_INDEPENDENT_DEGREE;
        let tests_bound = is_about_bound
            && all_units.iter().all(|unit| unit.conflicts == unit.max_independent_degree);
        let note = match () {
            () if point_list.len() < 3 => {
                Some("fewer than three distinct values of x, so there is no slope")
            }
            () if is_about_bound && !tests_bound => {
                Some("no test of the bound: these faults hit fewer than Δ_i neighbours")
            }
            () => None,
        };
        let series = split.iter().cloned().zip(self.columns.key(split, all_units[0]));
        Fit {
            treatment: treatment.clone(),
            family,
            series: series.filter(|column| !column.1.is_null()).collect(),
            x: x.clone(),
            y,
            confounded: within.as_ref().is_some_and(|within| disagree(&line, within)),
            strata: within
                .iter()
                .flat_map(|w| self.strata(x, w, &units, &strata, &differing))
                .collect(),
            within,
            also_differs,
            points: point_list.len(),
            line,
            tests_bound,
            has_unrecovered: cells.iter().any(|&cell| self.has_unrecovered[cell]),
            note,
            point_list,
            bound,
            is_shown: false,
        }
    }

    fn points(&self, x: &Predictor, units: &[&Unit]) -> Vec<FitPoint> {
        let is_unproven = |unit: &&Unit| match x.column.as_str() {
            MAX_INDEPENDENT_DEGREE => {
                unit.max_independent_degree < unit.max_independent_degree_upper
            }
            INDEPENDENT_DEGREE => !unit.is_independent_degree_proven,
            _ => false,
        };
        let point = |units: Vec<&Unit>| {
            let value = self.columns.get(&x.column).value(units[0]).as_f64();
            let (estimate, graphs) =
                (Estimate::of(&units, self.view.y, self.design)?, count_graphs(&units));
            // One instance out of many says nothing of how instances differ.
            let is_lone = graphs == units.chunk_by(|a, b| a.graph == b.graph).count() as u64
                && units.iter().any(|unit| self.cells[unit.cell as usize].extent.instances > 1);
            Some(FitPoint {
                value: value?,
                x: x.of(value)?,
                mean: estimate.mean,
                mean_ci: estimate.interval().filter(|_| !is_lone),
                graphs,
                scenarios: units.len() as u64,
                unproven: units.iter().any(is_unproven),
                spread: if is_lone { Spread::default() } else { estimate.spread },
            })
        };
        self.columns
            .split(std::slice::from_ref(&x.column), units)
            .into_iter()
            .filter_map(point)
            .collect()
    }

    /// A cell is named by the columns that are `differing` between the cells.
    fn strata(
        &self,
        x: &Predictor,
        within: &Within,
        units: &[&Unit],
        numbers: &[u32],
        differing: &[String],
    ) -> Vec<Stratum> {
        if within.centres.len() > MAX_DRAWN_STRATA {
            return Vec::new();
        }
        let mut parts = vec![Vec::new(); within.centres.len()];
        units.iter().zip(numbers).for_each(|(&unit, &number)| parts[number as usize].push(unit));
        let stratum = |(units, (mean_x, mean_y)): (&Vec<&Unit>, &(f64, f64))| {
            let cell = Settings::of(&self.cells[units[0].cell as usize]);
            let key = self.view.within.iter().flat_map(|name| match name.as_str() {
                CELL => cell.only(differing).columns().collect(),
                _ => vec![(name.clone(), self.columns.get(name).value(units[0]).clone())],
            });
            let intercept = mean_y - within.slope * mean_x;
            Stratum { key: key.collect(), intercept, points: self.points(x, units) }
        };
        parts.iter().zip(&within.centres).map(stratum).collect()
    }
}

/// With one stratum nothing can confound: the slopes then differ only in their weights.
fn disagree(pooled: &Line, within: &Within) -> bool {
    let (Some(slope), Some(one), Some(other)) = (pooled.slope, pooled.slope_ci, within.slope_ci)
    else {
        return false;
    };
    let allowed = f64::hypot(one[1] - slope, other[1] - within.slope);
    within.centres.len() > 1 && (slope - within.slope).abs() > allowed + 1e-9
}
