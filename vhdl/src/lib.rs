//! The VHDL simulator of faum.
