//! The chips of a PC mainboard for faum.
