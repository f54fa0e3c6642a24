//! The server and its cache, L2 or any level below.
