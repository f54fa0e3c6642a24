//! Drive models and I/O schedulers.
