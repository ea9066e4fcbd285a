//! What language is accepted.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Revision {
    Vhdl93,
    #[default]
    Vhdl2008,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub revision: Revision,
    /// Accepts what vendor tools accept.
    pub relaxed: bool,
}
