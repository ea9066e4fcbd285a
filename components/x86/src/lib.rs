//! The x86 CPU of faum.
