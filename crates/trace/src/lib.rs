//! Trace readers, writers, generators and statistics.
