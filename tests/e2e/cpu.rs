//! Guest programs on both engines.
