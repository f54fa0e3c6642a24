//! Tests of one cache level through its public interface.

mod bench;
mod golden;
mod level;
mod models;
mod policies;
mod replay;
mod sequential;
