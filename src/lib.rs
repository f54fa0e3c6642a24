//! A simulator of multi-level storage.
