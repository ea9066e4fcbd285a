//! Converters between bus transactions and pins for faum.
