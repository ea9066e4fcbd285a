//! faum.
