//! What the package `faum.user` asks of the virtual user.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;

/// Gives the value of an expression of the script language as text, or a message.
pub type Evaluator = Box<dyn Fn(&str) -> Result<Vec<u8>, String>>;

#[derive(Default)]
pub(crate) struct Errands {
    /// The steps that are not yet begun, each with the folder that its paths start from.
    pub steps: RefCell<VecDeque<(String, String)>>,
    pub handed_in: Cell<i64>,
    pub folder: RefCell<String>,
    pub marks: RefCell<Vec<String>>,
    /// The virtual user: its evaluator, and what tells it of a new step.
    pub listener: OnceCell<(Evaluator, Box<dyn Fn()>)>,
}
