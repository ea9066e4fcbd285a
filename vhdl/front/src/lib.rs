//! The VHDL front end of faum.
