//! Places in the design hierarchy.

use std::fmt;
use std::rc::Rc;

use faum_vhdl_front::Symbol;

/// An instance, block, generate body or process. Displays as `top.cpu.lanes(3).adder`.
pub(crate) struct Path {
    pub parent: Option<Rc<Path>>,
    /// Empty for a process without a label.
    pub name: Symbol,
    /// The image of a for-generate's parameter.
    pub index: Option<Box<str>>,
}

impl Path {
    /// The last step alone.
    pub fn step(&self) -> String {
        match &self.index {
            Some(index) => format!("{}({index})", self.name),
            None => self.name.to_string(),
        }
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.parent {
            Some(parent) if self.name.is_empty() => parent.fmt(f),
            Some(parent) => write!(f, "{parent}.{}", self.step()),
            None => f.write_str(&self.step()),
        }
    }
}
