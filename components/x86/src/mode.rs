//! What the processor is doing, and in which mode.

/// Whether the processor is executing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Activity {
    Running = 0,
    Halted,
    /// After a triple fault.
    Shutdown,
}

/// Everything about the processor's state that decoded and compiled code may assume.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Mode {
    /// The default address size in bytes: 2, 4 or 8.
    pub code_size: u8,
    /// The size of the stack pointer in bytes.
    pub stack_size: u8,
    /// CPL is 3.
    pub user: bool,
    /// A bit for each segment that needs neither a base nor a check.
    pub flat: u8,
    /// SSE instructions raise neither #UD nor #NM.
    pub sse: bool,
}
