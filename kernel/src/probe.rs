//! Ways into a component for experiments and debuggers. A component offers these with
//! [`Setup::provide`](crate::Setup::provide). They are called from a timer or a process, where the provider is not busy.

use std::rc::Rc;

/// A signal inside a component, with its values as text.
pub trait Probe {
    /// The present value, in the form that [`Probe::parse`] returns.
    fn get(&self) -> String;
    /// Checks a value as a user types it, and returns its one usual form. The error is a sentence.
    fn parse(&self, text: &str) -> Result<String, String>;
    /// The present value with one bit inverted. Bit 0 is the rightmost or least significant.
    fn flipped(&self, bit: u32) -> Result<String, String>;
    /// Holds the signal at a parsed value whatever its drivers do, or with `None` lets it go.
    fn force(&self, value: Option<&str>);
    /// Gives the signal a parsed value that lasts until it is next driven.
    fn disturb(&self, value: &str);
    /// Calls `f` after each change. It may call [`Probe::get`], and nothing else of the provider.
    fn observe(&self, f: Box<dyn Fn()>);
}

/// The signals inside a component, such as a VHDL design's. Paths are whole: they start with the component's.
pub trait InnerSignals {
    fn paths(&self) -> Vec<String>;
    /// May be called before the simulation starts, and while it runs.
    fn probe(&self, path: &str) -> Option<Rc<dyn Probe>>;
}

/// A CPU's count of instructions.
pub trait InstructionCounter {
    /// Calls `f` when `count` instructions have run since the start, or at once if they have. The clock then shows
    /// the time after them, and a timer that `f` arms for that time fires before the next instruction.
    fn call_at(&self, count: u64, f: Box<dyn FnOnce()>);
}
