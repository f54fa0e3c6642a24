//! Sweeps, the result store and reports.
