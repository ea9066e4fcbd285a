//! The sound card experiment.
