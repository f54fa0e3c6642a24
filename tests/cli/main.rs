//! End-to-end tests of the binary.

mod cache;
mod disk;
mod harness;
mod library;
mod run;
mod trace;
