//! End-to-end tests of the binary.

mod disk;
mod harness;
mod run;
