//! The paper's claims, each judged on cases that are solved here.

mod containment;
mod formulas;
mod judge;
mod recovery;
mod specimen;
mod stabilization;

use rayon::prelude::*;

pub(crate) use formulas::{Curve, curves};
pub(crate) use judge::{Claim, NEAR, Verdict};

use crate::engine::Backend;
use crate::error::{Error, Result};
use crate::exact::Refusal;

type Chapter = fn(Backend) -> Result<Vec<Claim>, Refusal>;

pub(crate) fn judge_all(backend: Backend) -> Result<Vec<Claim>> {
    let chapters: [Chapter; 4] =
        [containment::claims, stabilization::claims, formulas::claims, recovery::claims];
    let judged: Result<Vec<_>, _> = chapters.par_iter().map(|chapter| chapter(backend)).collect();
    let unsolved = |refusal| Error::failed(format!("a case of a claim was not solved: {refusal}"));
    Ok(judged.map_err(unsolved)?.into_iter().flatten().collect())
}
