//! One cache level, its replacement policies and its prefetchers.
