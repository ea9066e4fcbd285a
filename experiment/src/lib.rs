//! Experiment scripts and the virtual user of faum.
