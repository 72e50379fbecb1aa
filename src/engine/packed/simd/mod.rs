//! The back ends: the few vector operations that the kernel is written in.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;
mod vector;

#[cfg(test)]
pub(super) use portable::Portable;
pub(super) use vector::{Register, Vector};

use super::kernel::Kernel;
use crate::error::{Error, Result, suggest};

type MakeKernel = fn() -> Box<dyn Kernel>;

/// A back end that this processor can run.
#[derive(Clone, Copy)]
pub(crate) struct Backend {
    name: &'static str,
    make_kernel: MakeKernel,
}

impl Backend {
    /// Fastest first. The portable one is always there.
    pub(crate) fn available() -> Vec<Self> {
        #[cfg(target_arch = "x86_64")]
        let wide = [avx512::detect(), avx2::detect()];
        #[cfg(not(target_arch = "x86_64"))]
        let wide: [Option<Self>; 0] = [];
        wide.into_iter().flatten().chain([portable::BACKEND]).collect()
    }

    /// The one that `FARM_SIMD` names, or else the fastest.
    pub(crate) fn from_environment() -> Result<Self> {
        let wanted = std::env::var_os("FARM_SIMD").unwrap_or_default();
        Self::choose(wanted.to_string_lossy().trim(), &Self::available())
    }

    fn choose(wanted: &str, available: &[Self]) -> Result<Self> {
        const KNOWN: [&str; 3] = ["avx512", "avx2", "portable"];
        let is_wanted = |name: &str| wanted.is_empty() || name.eq_ignore_ascii_case(wanted);
        match available.iter().find(|backend| is_wanted(backend.name)) {
            Some(backend) => Ok(*backend),
            None if KNOWN.into_iter().any(is_wanted) => Err(Error::input(format!(
                "FARM_SIMD asks for {wanted}, which this processor lacks"
            ))
            .fix("unset FARM_SIMD: every back end gives the same rows")),
            None => Err(Error::input(format!("FARM_SIMD names no back end: `{wanted}`"))
                .fix(suggest(wanted, &KNOWN))),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.name
    }

    pub(super) fn kernel(self) -> Box<dyn Kernel> {
        (self.make_kernel)()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_back_end_that_the_processor_lacks_is_refused() {
        let choose = |name| Backend::choose(name, &[portable::BACKEND]).map(Backend::name);
        assert_eq!([choose("").unwrap(), choose("Portable").unwrap()], ["portable"; 2]);
        assert!(choose("avx512").unwrap_err().to_string().contains("lacks"));
        assert!(choose("avx3").unwrap_err().to_string().contains("no back end"));
    }
}
