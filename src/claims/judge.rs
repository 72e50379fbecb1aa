//! From a claim and its cases to a verdict.

use serde::Serialize;

use crate::exact::Estimate;

/// An approximation may be off by this share of the paper's figure.
pub(crate) const NEAR: f64 = 0.2;
/// Relative differences below this are rounding.
const ROUNDING: f64 = 1e-9;

/// How the true value should stand to the paper's figure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Relation {
    AtMost,
    Below,
    AtLeast,
    Equal,
    /// Never above it, and equal to it in some case.
    Attains,
    /// The paper itself calls its figure approximate.
    Near,
}

impl Relation {
    pub(crate) fn symbol(self) -> &'static str {
        ["≤", "<", "≥", "=", "max =", "≈"][self as usize]
    }

    /// The higher, the worse for the claim.
    fn strain(self, value: f64, paper: f64) -> f64 {
        let excess = if paper > 0.0 { value / paper - 1.0 } else { value - paper };
        match self {
            Self::AtMost | Self::Below | Self::Attains => excess,
            Self::AtLeast => -excess,
            Self::Equal | Self::Near => excess.abs(),
        }
    }

    fn is_broken_by(self, strain: f64) -> bool {
        let limit = match self {
            Self::Below => -ROUNDING,
            Self::Near => NEAR,
            _ => ROUNDING,
        };
        strain > limit || strain.is_nan()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verdict {
    /// In the cases tried.
    Holds,
    Fails,
    Approximation,
}

/// What is claimed.
pub(crate) struct Thesis {
    pub(crate) id: &'static str,
    pub(crate) statement: &'static str,
    /// What counts as a round, or whatever else the paper leaves open.
    pub(crate) reading: &'static str,
    pub(crate) tried: &'static str,
    pub(crate) relation: Relation,
}

/// A mean or a probability with its interval, or the largest value seen, which has none.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(crate) struct Simulated {
    pub(crate) value: f64,
    #[serde(rename = "ci")]
    pub(crate) interval: Option<[f64; 2]>,
    pub(crate) trials: u64,
}

impl From<Estimate> for Simulated {
    fn from(Estimate { value, interval, trials }: Estimate) -> Self {
        Self { value, interval: Some(interval), trials }
    }
}

pub(crate) struct Claim {
    pub(crate) thesis: Thesis,
    pub(crate) verdict: Verdict,
    pub(crate) cases: usize,
    pub(crate) counterexamples: usize,
    /// The case that is worst for the claim. The three figures are about it.
    pub(crate) case: String,
    pub(crate) paper: f64,
    /// `None` where the cases could only be simulated.
    pub(crate) exact: Option<f64>,
    pub(crate) simulated: Simulated,
}

impl Thesis {
    /// Each case comes with the paper's figure and the true value. `examine` describes and
    /// simulates the one that is worst for the claim, the first among equals.
    pub(super) fn judge<C>(
        self,
        cases: impl IntoIterator<Item = (C, f64, f64)>,
        examine: impl FnOnce(C) -> (String, Simulated),
    ) -> Claim {
        let (mut count, mut counterexamples, mut worst) = (0, 0, None);
        for (case, paper, value) in cases {
            let strain = self.relation.strain(value, paper);
            count += 1;
            counterexamples += usize::from(self.relation.is_broken_by(strain));
            if worst.as_ref().is_none_or(|&(most, _)| strain > most + ROUNDING) {
                worst = Some((strain, (case, paper, value)));
            }
        }
        let (strain, (case, paper, value)) = worst.expect("every claim has a case");
        let verdict = match self.relation {
            _ if counterexamples > 0 => Verdict::Fails,
            Relation::Attains if strain < -ROUNDING => Verdict::Fails,
            Relation::Near if strain > ROUNDING => Verdict::Approximation,
            _ => Verdict::Holds,
        };
        let ((case, simulated), exact) = (examine(case), Some(value));
        Claim {
            thesis: self,
            verdict,
            cases: count,
            counterexamples,
            case,
            paper,
            exact,
            simulated,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Relation::*;
    use super::Verdict::*;
    use super::*;

    #[test]
    fn the_verdict_and_the_case_shown_follow_from_the_values() {
        for (relation, values, verdict, shown) in [
            (AtMost, [9.0, 10.0], Holds, 1),
            (AtMost, [10.1, 9.0], Fails, 0),
            (AtMost, [9.0, f64::NAN], Fails, 0),
            (Below, [9.0, 10.0], Fails, 1),
            (Below, [9.9, 9.0], Holds, 0),
            (AtLeast, [12.0, 10.0], Holds, 1),
            (AtLeast, [12.0, 9.0], Fails, 1),
            (Equal, [10.0, 10.0], Holds, 0),
            (Equal, [10.0, 9.9], Fails, 1),
            (Attains, [8.0, 10.0], Holds, 1),
            (Attains, [8.0, 9.0], Fails, 1),
            (Attains, [11.0, 10.0], Fails, 0),
            (Near, [11.0, 8.5], Approximation, 1),
            (Near, [11.0, 7.9], Fails, 1),
        ] {
            let thesis = Thesis { id: "", statement: "", reading: "", tried: "", relation };
            let simulated = Simulated { value: 0.0, interval: None, trials: 0 };
            let cases = (0..).zip(values).map(|(case, value)| (case, 10.0, value));
            let claim = thesis.judge(cases, |case| (format!("{case}"), simulated));
            let expected = (verdict, shown.to_string());
            assert_eq!((claim.verdict, claim.case), expected, "{relation:?} {values:?}");
        }
    }
}
