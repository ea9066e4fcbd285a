//! Experiment scripts.
