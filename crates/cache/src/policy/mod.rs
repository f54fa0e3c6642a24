//! Replacement policies. To add one: a file with `Named` and `Policy`, and a line in `registry/policies.rs`.

pub mod arc;
pub mod by_block;
pub mod clock;
pub mod fifo;
pub mod grace;
pub mod hybrid;
pub mod lecar;
pub mod lfu;
pub mod lirs;
pub mod lrfu;
pub mod lru;
pub mod lru_k;
pub mod mq;
pub mod opt;
pub mod rooms;
pub mod s3fifo;
mod sa_w2r;
pub mod sieve;
pub mod streams;
pub mod two_q;
pub mod w2r;
pub mod w_tinylfu;

use pfcsim_core::ParamKind;

/// Of the cache's size: a part of it, and how many times as many blocks a history may have.
const SHARE: ParamKind = ParamKind::Real(0.0, 1.0);
const MULTIPLE: ParamKind = ParamKind::Real(0.0, 10_000.0);
