//! The paper's plots, drawn again.
