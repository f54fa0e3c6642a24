//! Tests of one cache level through its public interface.

mod bench;
mod level;
mod sequential;
