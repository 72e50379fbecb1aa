//! The rule since stream 2: a model of the variance is brought down to the target in small steps,
//! each at the level that takes the most away for its work.

use super::super::interval::{Level, Nest, Spread};
use super::work::Work;
use super::{Finished, GROWTH, Parts};
use crate::experiment::{Extent, MAX_INSTANCES, Sites};

/// Of one level, in one step of the plan.
const STEP: f64 = 1.1;
/// What a trial is taken to cost on top, until a plan fits under `max_trials`.
const SURCHARGES: [f64; 4] = [0.0, 10.0, 100.0, 1000.0];
/// With one unit in each of the level above, a level is taken to cause this share of that one's variance.
const UNKNOWN_SHARE: f64 = 0.5;

#[derive(Debug, Clone, Copy, PartialEq)]
struct Sizes {
    instances: u64,
    sites: u64,
    draws: u64,
    repeats: u64,
}

impl Sizes {
    fn scenarios(self) -> f64 {
        self.instances as f64 * self.sites as f64 * self.draws as f64
    }

    fn trials(self) -> f64 {
        self.scenarios() * self.repeats as f64
    }

    fn work(self, work: Work) -> f64 {
        let run = work.trial * self.repeats.next_multiple_of(work.grain) as f64;
        work.instance * self.instances as f64
            + (work.scenario + run) * self.scenarios()
            + work.storing * self.trials()
    }
}

/// The variance that one unit of each level adds, and how far each level may grow.
struct Model {
    instance: f64,
    site: f64,
    draw: f64,
    trial: f64,
    population: f64,
    now: Sizes,
    limits: Sizes,
    /// The graphs of a many-graph file keep equal weight.
    instance_step: u64,
    max_trials: u64,
}

pub(super) fn next_extent(finished: &Finished<'_>, nest: &Nest) -> Option<Extent> {
    let (model, work) = (Model::of(finished, nest), Work::of(finished));
    let (outermost, spread) = nest.outermost(finished.design);
    let now = model.variance(model.now);
    let is_enough = |sizes: Sizes| {
        let variance = model.variance(sizes);
        let more_units = match outermost {
            Level::Instances => sizes.instances as f64 / model.now.instances as f64,
            _ => 1.0,
        };
        let expected = Spread { variance, freedom: spread.freedom * more_units, ..spread };
        variance * GROWTH.start() <= now
            && (variance * GROWTH.end() <= now || finished.shortfall(expected) <= 1.0)
    };
    let plan = |surcharge| {
        model.cheapest_plan(Work { storing: work.storing + surcharge, ..work }, is_enough)
    };
    let sizes = SURCHARGES.into_iter().find_map(plan);
    match sizes.unwrap_or_else(|| model.plan(model.limits, work, is_enough)) {
        // The model sees nothing to gain, yet the interval is too wide.
        sizes if sizes == model.now => finished.enlarged(outermost, *GROWTH.start()),
        Sizes { instances, sites, draws, repeats } => {
            let extent = &finished.cell.extent;
            let sites =
                if sites > model.now.sites { Sites::Drawn(sites) } else { extent.sites.clone() };
            Some(Extent { instances: instances as u32, sites, draws: draws as u32, repeats })
        }
    }
}

impl Model {
    fn of(finished: &Finished<'_>, nest: &Nest) -> Self {
        let Finished { cell, design, eligible, stop, .. } = *finished;
        let (extent, (outermost, spread)) = (&cell.extent, nest.outermost(design));
        let now = Sizes {
            instances: extent.instances.into(),
            sites: extent.sites.count(cell.graph.nodes()).max(1),
            draws: extent.draws.into(),
            repeats: extent.repeats,
        };
        let Parts { mut trials, mut draws, mut sites } = Parts::of(nest, design);
        let mut instances = 0.0;
        if outermost == Level::Instances {
            // A few instances often differ by chance, so only what exceeds twice the error counts.
            let inner = trials + draws + (1.0 - nest.sampled_share(design)) * sites;
            let chance = 2.0 * (2.0 / spread.freedom).sqrt() * inner;
            instances = (spread.variance - inner - chance).max(0.0);
        }
        if !nest.draws.is_known() && design.has_random_value {
            // Given sites may differ as they like: that is no variance, and no draw would lower it.
            let are_sampled = nest.sites.is_known() && design.population.is_some();
            draws = share_of(if are_sampled { &mut sites } else { &mut instances });
        }
        if !nest.trials.is_known() {
            let outer = [&mut draws, &mut sites, &mut instances];
            trials = outer.into_iter().map(share_of).sum();
        }
        let limit = |may_grow: bool, limit: u64, now: u64| if may_grow { limit } else { now };
        let limits = Sizes {
            instances: limit(outermost == Level::Instances, MAX_INSTANCES, now.instances),
            sites: limit(
                finished.has_more_sites() && outermost >= Level::Sites,
                eligible,
                now.sites,
            ),
            draws: limit(
                design.has_random_value && outermost >= Level::Draws,
                MAX_INSTANCES,
                now.draws,
            ),
            repeats: u64::MAX,
        };
        if !nest.sites.is_known() && limits.sites > now.sites {
            sites = share_of(&mut instances);
        }
        Self {
            instance: instances * now.instances as f64,
            site: sites * now.instances as f64 * now.sites as f64,
            draw: draws * now.scenarios(),
            trial: trials * now.trials(),
            population: design.population.unwrap_or(0.0),
            now,
            limits,
            instance_step: cell.graph.graphs_in_turn().into(),
            max_trials: stop.max_trials,
        }
    }

    fn variance(&self, sizes: Sizes) -> f64 {
        let unsampled = (1.0 - sizes.sites as f64 / self.population).max(0.0);
        (self.instance + self.site * unsampled / sizes.sites as f64) / sizes.instances as f64
            + self.draw / sizes.scenarios()
            + self.trial / sizes.trials()
    }

    /// Stored graphs are made again if they get more trials, and so are stored scenarios. A late
    /// step therefore does better to leave the inner levels as they are.
    fn cheapest_plan(&self, work: Work, is_enough: impl Fn(Sizes) -> bool) -> Option<Sizes> {
        let Self { now, limits, .. } = *self;
        let only_instances = |sizes: Sizes| Sizes { instances: sizes.instances, ..now };
        let with_repetition = |sizes: Sizes| {
            let graphs = if sizes == only_instances(sizes) { 0.0 } else { now.instances as f64 };
            let scenarios = if sizes.repeats == now.repeats { 0.0 } else { now.scenarios() };
            sizes.work(work)
                + work.instance * graphs
                + (work.scenario + work.trial * work.grain as f64) * scenarios
        };
        [limits, Sizes { repeats: now.repeats, ..limits }, only_instances(limits)]
            .map(|limits| self.plan(limits, work, &is_enough))
            .into_iter()
            .filter(|&sizes| is_enough(sizes))
            .min_by(|&a, &b| with_repetition(a).total_cmp(&with_repetition(b)))
    }

    /// Ends short of `is_enough` where `limits` and `max_trials` allow no more.
    fn plan(&self, limits: Sizes, work: Work, is_enough: impl Fn(Sizes) -> bool) -> Sizes {
        let mut sizes = self.now;
        while !is_enough(sizes) {
            let gain = |next: Sizes| {
                (self.variance(sizes) - self.variance(next)) / (next.work(work) - sizes.work(work))
            };
            let steps = self.steps_from(sizes, limits, work.grain);
            let gainful = steps.filter(|&next| gain(next) > 0.0);
            match gainful.max_by(|&a, &b| gain(a).total_cmp(&gain(b))) {
                Some(next) => sizes = next,
                None => break,
            }
        }
        sizes
    }

    /// Each level a little larger, and the repeats up to the end of a batch.
    fn steps_from(&self, sizes: Sizes, limits: Sizes, grain: u64) -> impl Iterator<Item = Sizes> {
        let Self { instance_step, max_trials, .. } = *self;
        let Sizes { instances, sites, draws, repeats } = sizes;
        let trials = instances * sites * draws * repeats;
        let within = |size: u64, wanted: u64, limit: u64, step: u64| {
            let most = (max_trials / (trials / size)).min(limit) / step * step;
            wanted.next_multiple_of(step).min(most).max(size)
        };
        let larger = |size: u64| (size as f64 * STEP).ceil() as u64;
        let steps = [
            Sizes {
                instances: within(instances, larger(instances), limits.instances, instance_step),
                ..sizes
            },
            Sizes { sites: within(sites, larger(sites), limits.sites, 1), ..sizes },
            Sizes { draws: within(draws, larger(draws), limits.draws, 1), ..sizes },
            Sizes { repeats: within(repeats, larger(repeats), limits.repeats, 1), ..sizes },
            Sizes { repeats: within(repeats, repeats + 1, limits.repeats, grain), ..sizes },
        ];
        steps.into_iter().filter(move |&next| next != sizes)
    }
}

/// Takes the part of a level's variance that is put down to a level inside it.
fn share_of(variance: &mut f64) -> f64 {
    let share = UNKNOWN_SHARE * *variance;
    *variance -= share;
    share
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: Sizes = Sizes { instances: 10, sites: 10, draws: 1, repeats: 1 };
    const WORK: Work = Work { instance: 1e6, scenario: 1e3, trial: 10.0, grain: 1, storing: 0.0 };

    fn model(max_trials: u64) -> Model {
        let limits = Sizes { instances: 1 << 30, sites: 1 << 30, draws: 1, repeats: 1 << 30 };
        let (instance, site, draw, trial, population) = (1e-3, 0.1, 0.0, 4.0, f64::INFINITY);
        Model {
            instance,
            site,
            draw,
            trial,
            population,
            now: NOW,
            limits,
            instance_step: 1,
            max_trials,
        }
    }

    /// In a nested sample, the best number of inner units is the root of (inner variance × outer
    /// cost) / (outer variance × inner cost).
    #[test]
    fn a_plan_comes_close_to_the_best_allocation() {
        let model = model(u64::MAX);
        let sizes = model.cheapest_plan(WORK, |sizes| model.variance(sizes) <= 1e-7).unwrap();
        let is_near = |size: u64, best: f64| (size as f64 / best).ln().abs() < 0.15;
        assert!(is_near(sizes.sites, 316.0) && is_near(sizes.repeats, 63.0), "{sizes:?}");
        assert!((0.9e-7..=1e-7).contains(&model.variance(sizes)));
    }

    #[test]
    fn a_plan_stays_under_max_trials() {
        let model = model(100_000);
        let sizes = model.plan(model.limits, WORK, |_| false);
        assert!((90_000.0..=100_000.0).contains(&sizes.trials()), "{sizes:?}");
    }
}
