//! Tests of one cache level through its public interface.

mod bench;
mod every_pair;
mod golden;
mod grouped;
mod leap;
mod learned;
mod lecar;
mod level;
mod long_prefetch;
mod models;
mod ondemand;
mod places;
mod policies;
mod replay;
mod rooms;
mod scans;
mod sequential;
mod spatial;
mod split_queue;
mod w_tinylfu;
mod zfetch;
