//! The client and its cache, L1.
