//! Tests of whole simulations.

mod adaptive;
mod coordinators;
mod media;
mod overload;
mod promote;
mod properties;
mod readings;
mod rig;
mod theory;
mod timing;
mod topology;
mod writes;
