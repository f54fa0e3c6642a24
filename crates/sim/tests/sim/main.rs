//! Tests of whole simulations.

mod adaptive;
mod coordinators;
mod explanations;
mod find;
mod measurement;
mod media;
mod overload;
mod promote;
mod properties;
mod readings;
mod replay;
mod rig;
mod theory;
mod timing;
mod topology;
mod untimed;
mod writes;
mod yardsticks;
