//! Tests of whole simulations.

mod coordinators;
mod properties;
mod rig;
mod theory;
mod timing;
mod topology;
