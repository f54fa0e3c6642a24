//! Tests of whole simulations.

mod adaptive;
mod coordinators;
mod properties;
mod rig;
mod theory;
mod timing;
mod topology;
