//! Scenarios, the event loop and its metrics.
