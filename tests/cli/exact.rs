//! `farm exact`, `farm worst` and `farm claims`.
