//! VHDL through the command line.
