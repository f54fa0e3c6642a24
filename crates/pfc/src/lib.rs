//! The coordinators between two cache levels.
