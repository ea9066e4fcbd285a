//! Writes interfaces and systems in other languages: C, VHDL and gEDA's.

pub mod c_header;
pub mod geda_sheet;
pub mod geda_symbol;
pub mod paths;
pub mod vhdl_entity;
pub mod vhdl_structure;
