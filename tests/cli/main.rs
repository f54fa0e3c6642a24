//! End-to-end tests of the binary.

mod browser;
mod cache;
mod check;
mod commands;
mod disk;
mod experiments;
mod find;
mod folders;
mod harness;
mod kernel;
mod lengths;
mod manual;
mod outputs;
mod overload;
mod parameters;
mod report;
mod run;
mod scenarios;
mod screening;
mod spread;
mod sweep;
mod systems;
mod times;
mod trace;
