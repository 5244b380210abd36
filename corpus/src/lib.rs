//! The case file format of shardiff, and the store of findings.
