//! The paper's models as functions of d, the number of neighbours that a fault hits.

use std::f64::consts::LN_2;

use statrs::function::factorial::ln_binomial;

use super::{Chain, Moments};

/// H_d.
pub(crate) fn harmonic(d: u32) -> f64 {
    (1..=d).rev().map(|term| 1.0 / f64::from(term)).sum()
}

/// X_d, the largest of d independent geometric variables with mean 2.
pub(crate) fn max_geometric(d: u32) -> Moments {
    let (mut mean, mut square) = (0.0, 0.0);
    for rounds in (0..128).rev() {
        let longer = -(f64::from(d) * (-0.5f64.powi(rounds)).ln_1p()).exp_m1();
        mean += longer;
        square += f64::from(2 * rounds + 1) * longer;
    }
    Moments::from_raw(mean, square)
}

/// The paper's closed forms for X_d: H_d/ln 2 + 1/2, and (1 + 1/4 + … + 1/d²)/ln² 2 + 1/4.
pub(crate) fn max_geometric_formula(d: u32) -> Moments {
    let squares: f64 = (1..=d).rev().map(|term| f64::from(term).powi(-2)).sum();
    Moments { mean: harmonic(d) / LN_2 + 0.5, variance: squares / (LN_2 * LN_2) + 0.25 }
}

/// Each number of successes in `tries`, with its probability.
fn binomial(tries: u32, success: f64) -> impl Iterator<Item = (u32, f64)> {
    let (ln_success, ln_failure) = (success.ln(), (-success).ln_1p());
    // Hoeffding: what lies beyond this distance from the mean is less than 1e-24 in all.
    let (mean, reach) = (f64::from(tries) * success, (28.0 * f64::from(tries)).sqrt() + 1.0);
    ((mean - reach) as u32..=tries.min((mean + reach) as u32)).map(move |hits| {
        let powers = f64::from(hits) * ln_success + f64::from(tries - hits) * ln_failure;
        (hits, (ln_binomial(tries.into(), hits.into()) + powers).exp())
    })
}

fn power(base: f64, exponent: u32) -> f64 {
    base.powi(exponent as i32)
}

/// Chain M with the paper's probabilities, for d ≥ 1. Its steps from I to F are A_d.
pub(crate) fn chain_m(d: u32) -> Chain {
    #[derive(Clone, Copy, PartialEq, Eq, Hash)]
    enum M {
        I,
        C(u32),
        P,
    }
    let size = f64::from(d);
    Chain::explore(M::I, |state, step| match state {
        M::I => {
            step(Some(M::P), (size - 1.0) / (2.0 * size) + power(0.5, d + 1) / size);
            step(Some(M::C(0)), (size - 1.0) / size * power(0.5, d + 1) + 0.5 / size);
            for (j, probability) in binomial(d, 0.5).filter(|term| term.0 > 0) {
                step(Some(M::C(j)), probability / 2.0);
            }
        }
        M::C(i) => {
            let left = f64::from(d - i);
            for (gain, probability) in binomial(d - i, 0.5) {
                step(Some(M::C(i + gain)), probability / 2.0);
            }
            // The printed (1/4)^(d-i) (3^(d-j) - 2^(d-j)), in factors that do not overflow.
            for (gain, probability) in binomial(d - i, 0.25) {
                let collides = 1.0 - power(2.0 / 3.0, d - i - gain);
                step(Some(M::C(i + gain)), probability * collides / (left + 1.0));
            }
            step(Some(M::P), (power(0.75, d - i) + (left - 1.0) / 2.0) / (left + 1.0));
        }
        M::P => step(None, 1.0),
    })
}

/// A bound on `a3` after a memory fault with d ≥ 1 conflicts, at neighbours that each have at least
/// `free` colours to draw from. The state is the number of conflicts left.
///
/// If the faulty node stays, a conflict lasts where the neighbour stays too: probability 1/2. If it
/// draws, a conflict lasts where the neighbour draws the same colour: at most 1/(2 `free`). Fewer
/// conflicts never take longer, so `free` = 1 bounds every graph. On a star `free` = d is exact.
pub(crate) fn a3_chain(d: u32, free: u32) -> Chain {
    Chain::explore(d, |conflicts, step| {
        for lasting in [0.5, 0.5 / f64::from(free)] {
            for (left, probability) in binomial(conflicts, lasting) {
                step((left > 0).then_some(left), probability / 2.0);
            }
        }
    })
}

/// A_col on a star. Leaves have the colours 0 and 1; `drawing` of them draw in the next round.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Star {
    Fault,
    /// The centre draws too. Final leaves hold `tabu` of the two colours, and `held` of them after
    /// the next round.
    Open {
        drawing: u32,
        tabu: u8,
        held: u8,
    },
    /// The centre is about to make colour 0 or 1 final, and leaves may draw it one last time.
    Closing {
        drawing: u32,
    },
    /// Any colour that a leaf draws is good. With none drawing, one round remains.
    Closed {
        drawing: u32,
    },
}

/// A_col's whole recovery on a star of d ≥ 1 leaves of colour 0, whose centre is overwritten with
/// (0, final). It has at most 8d + 9 states.
pub(crate) fn star_memory(d: u32) -> Chain {
    Chain::explore(Star::Fault, |state, step| star_step(d, state, step))
}

/// The same star when its centre, of colour 1, broadcasts (0, final). The leaves draw in vain in
/// round 1, because only the centre's true colour seems free.
pub(crate) fn star_broadcast(d: u32) -> Chain {
    Chain::explore(Star::Fault, |state, step| match state {
        Star::Fault => step(Some(Star::Closed { drawing: d }), 1.0),
        _ => star_step(d, state, step),
    })
}

fn star_step(d: u32, state: Star, step: &mut dyn FnMut(Option<Star>, f64)) {
    let high_colors = f64::from(d - 1);
    let mut close = |drawing, success, weight: f64| {
        for (done, probability) in binomial(drawing, success) {
            step(Some(Star::Closed { drawing: drawing - done }), weight * probability);
        }
    };
    match state {
        Star::Closed { drawing: 0 } | Star::Closing { drawing: 0 } => step(None, 1.0),
        Star::Closed { drawing } => close(drawing, 0.5, 1.0),
        Star::Closing { drawing } => close(drawing, 0.25, 1.0),
        // Colour 0 is tabu for all, so a leaf that draws a colour draws 1.
        Star::Fault => {
            let (each, all_blank) = (0.5 / f64::from(d), power(0.5, d));
            close(d, 0.5, high_colors * each);
            for (done, probability) in binomial(d, 0.5) {
                let next = Star::Open { drawing: d - done, tabu: 0, held: (done > 0).into() };
                step(Some(next), probability / 2.0);
            }
            step(Some(Star::Closing { drawing: d }), each * all_blank);
            step(Some(Star::Open { drawing: d, tabu: 0, held: 0 }), each * (1.0 - all_blank));
        }
        Star::Open { drawing, tabu, held } => {
            let each = 0.5 / f64::from(d + 1 - u32::from(tabu));
            close(drawing, 0.5, high_colors * each);
            let open =
                |done, next| Some(Star::Open { drawing: drawing - done, tabu: held, held: next });
            // The centre draws no colour, so every leaf that draws one keeps it.
            for (done, probability) in binomial(drawing, 0.5) {
                let one_color = match (done, held) {
                    (0, _) => {
                        step(open(0, held), probability / 2.0);
                        continue;
                    }
                    (_, 0) => power(0.5, done - 1),
                    (_, 1) => power(0.5, done),
                    _ => 0.0,
                };
                step(open(done, 1), probability / 2.0 * one_color);
                step(open(done, 2), probability / 2.0 * (1.0 - one_color));
            }
            // The centre draws 0 or 1, and the leaves that draw the other one keep it.
            for (done, probability) in binomial(drawing, 0.25) {
                let (taken, vacant) = (f64::from(held - tabu) * each, f64::from(2 - held) * each);
                step(open(done, if done > 0 { 2 } else { held }), probability * taken);
                let alone = power(2.0 / 3.0, drawing - done);
                step(Some(Star::Closing { drawing: drawing - done }), probability * vacant * alone);
                step(open(done, held.max((done > 0).into())), probability * vacant * (1.0 - alone));
            }
        }
    }
}
