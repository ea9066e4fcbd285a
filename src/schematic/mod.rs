//! gEDA and Lepton schematics, read as the system files that they stand for.

mod file;
mod netlist;
mod signals;
mod symbols;
mod tree;
mod vocabulary;

pub use netlist::list_nets;
pub use tree::to_tree;
pub use vocabulary::{FOREIGN_ATTRIBUTES, PORT_DEVICES};
