//! Exact answers from absorbing Markov chains.
