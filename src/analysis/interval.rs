//! 95% intervals for a pooled mean whose trials nest in scenarios, in sites, in graph instances.
//!
//! The spread is taken between the units of the outermost level that was sampled more than once.
//! docs/statistics.md gives the formulas.

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::metric::Metric;
use super::unit::{ABSENT, Unit, real};
use crate::exact::Z_95;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Level {
    Trials,
    Draws,
    Sites,
    Instances,
}

/// What an interval rests on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub(crate) struct Basis {
    pub(crate) over: Level,
    pub(crate) units: u64,
    /// Another seed changes these too, and the interval does not allow for that.
    pub(crate) holds_fixed: &'static [&'static str],
}

/// How the scenarios of one graph came about.
#[derive(Debug, Clone, Copy)]
pub(super) struct Design {
    /// The number of nodes that sites are drawn from, or `None` if they are given.
    pub(super) population: Option<f64>,
    pub(super) has_random_value: bool,
}

/// An estimate of the variance of a mean.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Spread {
    pub(super) variance: f64,
    pub(super) freedom: f64,
    pub(super) units: u64,
}

impl Spread {
    pub(super) fn is_known(self) -> bool {
        self.freedom > 0.0
    }

    /// A weighted sum of independent spreads, with Satterthwaite's degrees of freedom.
    pub(super) fn combine(terms: &[(f64, Self)]) -> Self {
        let terms = || terms.iter().filter(|term| term.0 > 0.0);
        let variance: f64 = terms().map(|(weight, spread)| weight * spread.variance).sum();
        let noise: f64 = terms().map(|(weight, s)| (weight * s.variance).powi(2) / s.freedom).sum();
        let least = terms().map(|term| term.1.freedom).fold(f64::INFINITY, f64::min);
        let freedom = if least > 0.0 && noise > 0.0 { variance * variance / noise } else { least };
        Self { variance, freedom, units: terms().map(|term| term.1.units).sum() }
    }
}

/// The spread at each level of one graph's scenarios. Each includes that of the levels inside it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Nest {
    pub(super) trials: Spread,
    pub(super) draws: Spread,
    pub(super) sites: Spread,
    pub(super) instances: Spread,
    mass: Mass,
}

/// Trials and the sum of their metric.
#[derive(Debug, Clone, Copy, Default)]
struct Mass(u64, u128);

impl Mass {
    fn plus(self, other: &Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl Spread {
    /// Adds the cluster variance of one parent's `children`, before it is divided by trials², and
    /// takes them away. Returns the parent.
    #[inline]
    fn close_parent(&mut self, children: &mut Vec<Mass>) -> Mass {
        let (parent, count) = (children.iter().fold(Mass::default(), Mass::plus), children.len());
        self.units += count as u64;
        if count > 1 {
            let (mean, count) = (real(parent.1) / parent.0 as f64, count as f64);
            let square = |child: &Mass| (real(child.1) - mean * child.0 as f64).powi(2);
            self.variance += count / (count - 1.0) * children.iter().map(square).sum::<f64>();
            self.freedom += count - 1.0;
        }
        children.clear();
        parent
    }
}

impl Nest {
    /// `units` are ordered by instance and site, and there is at least one. They are read once, since
    /// millions of them do not fit the cache.
    pub(super) fn of(units: &[&Unit], metric: Metric) -> Self {
        let [mut trials, mut draws, mut sites, mut instances] = [Spread::default(); 4];
        let (mut of_site, mut of_instance, mut of_all) = (Vec::new(), Vec::new(), Vec::new());
        for (index, unit) in units.iter().enumerate() {
            trials.units += unit.trials;
            if let Some(variance) = unit.variance(metric) {
                trials.variance += unit.trials as f64 * variance;
                trials.freedom += unit.trials as f64 - 1.0;
            }
            of_site.push(Mass(unit.trials, unit.sum(metric).into()));
            let next = units.get(index + 1);
            if next.is_none_or(|next| !unit.shares_site(next)) {
                of_instance.push(draws.close_parent(&mut of_site));
            }
            if next.is_none_or(|next| !unit.shares_instance(next)) {
                of_all.push(sites.close_parent(&mut of_instance));
            }
        }
        let mass = instances.close_parent(&mut of_all);
        let scaled = |spread: Spread| Spread {
            variance: spread.variance / (mass.0 as f64).powi(2),
            ..spread
        };
        let [trials, draws, sites, instances] = [trials, draws, sites, instances].map(scaled);
        Self { trials, draws, sites, instances, mass }
    }

    /// The outermost known level inside a site.
    pub(super) fn within_sites(&self, design: Design) -> (Level, Spread) {
        match self.draws.is_known() && (design.has_random_value || !self.trials.is_known()) {
            true => (Level::Draws, self.draws),
            false => (Level::Trials, self.trials),
        }
    }

    /// The share of its population that the sites of an instance cover. It is taken as 0 where the
    /// spread between sites cannot be told from that within them.
    pub(super) fn sampled_share(&self, design: Design) -> f64 {
        let Some(population) = design.population else { return 1.0 };
        let (level, inner) = self.within_sites(design);
        let confounded = !inner.is_known() || design.has_random_value && level == Level::Trials;
        let per_instance = self.sites.units as f64 / self.instances.units as f64;
        if confounded { 0.0 } else { (per_instance / population).min(1.0) }
    }

    pub(super) fn outermost(&self, design: Design) -> (Level, Spread) {
        let (inner, share) = (self.within_sites(design), self.sampled_share(design));
        if self.instances.is_known() {
            (Level::Instances, self.instances)
        } else if self.sites.is_known() && share < 1.0 {
            let spread = Spread::combine(&[(1.0 - share, self.sites), (share, inner.1)]);
            (Level::Sites, Spread { units: self.sites.units, ..spread })
        } else {
            inner
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Estimate {
    pub(super) mean: f64,
    pub(super) spread: Spread,
    pub(super) basis: Basis,
    /// The variance of the mean with every scenario held fixed.
    pub(super) trial_spread: Spread,
}

impl Estimate {
    /// `units` are in their loaded order. Different graphs are fixed strata.
    pub(super) fn of(
        units: &[&Unit],
        metric: Metric,
        design: impl Fn(&[&Unit]) -> Design,
    ) -> Option<Self> {
        let (first, mut rest, mut strata) = (units.first()?, units, Vec::new());
        while let Some(next) = rest.first() {
            let stratum;
            (stratum, rest) = rest.split_at(rest.partition_point(|unit| unit.graph == next.graph));
            strata.push((Nest::of(stratum, metric), design(stratum)));
        }
        let mass = strata.iter().map(|stratum| &stratum.0.mass).fold(Mass::default(), Mass::plus);
        let (trials, sum) = (mass.0 as f64, real(mass.1));
        let (mut over, mut outer, mut inner) = (Level::Instances, Vec::new(), Vec::new());
        for (nest, design) in strata {
            let (weight, (level, spread)) =
                ((nest.mass.0 as f64 / trials).powi(2), nest.outermost(design));
            over = over.min(level);
            outer.push((weight, spread));
            inner.push((weight, nest.trials));
        }
        let holds_fixed: &[&str] = match over {
            Level::Instances => &[],
            _ if first.node == ABSENT => &["graph"],
            Level::Sites => &["graph", "start"],
            Level::Draws => &["graph", "start", "site"],
            Level::Trials => &["graph", "start", "site", "false state"],
        };
        let spread = Spread::combine(&outer);
        let basis = Basis { over, units: spread.units, holds_fixed };
        Some(Self { mean: sum / trials, spread, basis, trial_spread: Spread::combine(&inner) })
    }

    pub(super) fn interval(&self) -> Option<[f64; 2]> {
        around(self.mean, self.spread.variance, self.spread.freedom)
    }
}

/// Student's 95% interval. `None` without a degree of freedom.
pub(super) fn around(centre: f64, variance: f64, freedom: f64) -> Option<[f64; 2]> {
    let quantile = match freedom {
        // The first term of the expansion in 1 / freedom is exact to 3e-8 here, where the
        // incomplete beta function is slow to invert.
        10_000.0.. => Z_95 + (Z_95.powi(3) + Z_95) / (4.0 * freedom),
        _ => StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf(0.975),
    };
    let half_width = quantile * variance.sqrt();
    Some([centre - half_width, centre + half_width])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::{Key, Rng};

    /// A scenario whose rounds are `offset` plus a fair 0 or 4.
    fn unit(instance: u32, node: u32, draw: u32, offset: u64, trials: u64, rng: &mut Rng) -> Unit {
        let rounds: Vec<u64> = (0..trials).map(|_| offset + 4 * u64::from(rng.flip())).collect();
        let squares = rounds.iter().map(|&rounds| u128::from(rounds * rounds)).sum();
        let id = Key::new(instance.into()).number(node.into()).number(draw.into()).id();
        Unit {
            id,
            instance,
            node,
            draw,
            trials,
            rounds: rounds.iter().sum(),
            squares,
            ..Unit::default()
        }
    }

    /// Bell-shaped, with a mean of 12.
    fn effect(rng: &mut Rng) -> u64 {
        (0..4).map(|_| u64::from(rng.below(7))).sum()
    }

    fn assert_covers(
        truth: f64,
        over: Level,
        design: Design,
        sample: impl Fn(&mut Rng) -> Vec<Unit>,
    ) {
        let covers = |seed: &u64| {
            let units = sample(&mut Key::new(*seed).rng());
            let estimate =
                Estimate::of(&Vec::from_iter(&units), Metric::Rounds, |_| design).unwrap();
            assert_eq!(estimate.basis.over, over);
            estimate.interval().is_some_and(|[low, high]| (low..=high).contains(&truth))
        };
        let covered = (0..4000).filter(covers).count();
        assert!((3740..=3860).contains(&covered), "{covered} of 4000 over {over:?}");
    }

    #[test]
    fn covers_with_few_instances_that_differ_widely() {
        for instances in [3, 10] {
            let design = Design { population: Some(1e6), has_random_value: true };
            assert_covers(26.0, Level::Instances, design, |rng| {
                let mut units = Vec::new();
                for instance in 0..instances {
                    let shared = effect(rng);
                    units.extend(
                        (0..5).map(|node| unit(instance, node, 0, shared + effect(rng), 8, rng)),
                    );
                }
                units
            });
        }
    }

    #[test]
    fn covers_when_most_of_the_sites_are_drawn() {
        let offsets: Vec<u64> = (0..40).map(|node| effect(&mut Key::new(node).rng())).collect();
        let truth = offsets.iter().sum::<u64>() as f64 / 40.0 + 2.0;
        for (drawn, over) in [(10, Level::Sites), (30, Level::Sites), (40, Level::Trials)] {
            assert_covers(
                truth,
                over,
                Design { population: Some(40.0), has_random_value: false },
                |rng| {
                    let mut left = offsets.clone();
                    let mut site = |node| {
                        let offset = left.swap_remove(rng.below(left.len() as u32) as usize);
                        unit(0, node, 0, offset, 4, rng)
                    };
                    (0..drawn).map(&mut site).collect()
                },
            );
        }
    }

    #[test]
    fn covers_over_the_false_states_of_one_site() {
        assert_covers(
            14.0,
            Level::Draws,
            Design { population: None, has_random_value: true },
            |rng| (0..6).map(|draw| unit(0, 0, draw, effect(rng), 20, rng)).collect(),
        );
    }
}
