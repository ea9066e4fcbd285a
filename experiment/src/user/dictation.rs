//! Steps that come one by one while the system runs, as from a VHDL process.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use faum_kernel::{Component, Diagnostic, Result, Source};

use super::devices::Bell;
use crate::script::Script;
use crate::script::expression::Variables;
use crate::script::line::Line;
use crate::script::syntax::Block;
use crate::script::value::Value;

/// Gives the value of an expression as text, or a message.
pub type Evaluator = Box<dyn Fn(&str) -> std::result::Result<Vec<u8>, String>>;

/// What tells the virtual user its steps, in place of a script.
pub trait Author {
    /// The names of all marks that steps may set.
    fn marks(&self) -> Vec<String>;
    /// Called once. The author calls `tell` whenever it has new steps.
    fn listen(&self, evaluate: Evaluator, tell: Box<dyn Fn()>);
    /// Says that the steps so far are done, and takes the next lines if there are any.
    fn next_steps(&self) -> Option<Arc<Source>>;
}

pub struct Dictation {
    author: Box<dyn Author>,
    /// The variables as the last finished step left them, for the author's expressions.
    variables: Rc<RefCell<Variables>>,
    /// Whether the user waits for the author.
    idle: Rc<Cell<bool>>,
}

impl Dictation {
    pub fn new(author: Box<dyn Author>, system: Component, bell: &Bell) -> Dictation {
        let dictation = Dictation { author, variables: Rc::default(), idle: Rc::default() };
        let (variables, idle, timer) = (dictation.variables.clone(), dictation.idle.clone(), bell.timer.clone());
        let evaluate = move |text: &str| {
            let variables = &mut *variables.borrow_mut();
            variables.insert("now".to_owned(), Value::Time(system.now()));
            evaluate(text, variables).map_err(|error| error.message().to_owned())
        };
        let tell = move || {
            if idle.take() {
                timer.arm_at(timer.now());
            }
        };
        dictation.author.listen(Box::new(evaluate), Box::new(tell));
        dictation
    }

    /// `None` if the author has nothing for now.
    pub fn next(&self, variables: &Variables) -> Result<Option<Block>> {
        self.variables.borrow_mut().clone_from(variables);
        let source = self.author.next_steps();
        self.idle.set(source.is_none());
        source.map(|source| Ok(Script::continuing(&source, variables.keys().cloned().collect())?.steps)).transpose()
    }
}

fn evaluate(text: &str, variables: &Variables) -> Result<Vec<u8>, Diagnostic> {
    let (source, known) = (Source::new("", text.to_owned()), variables.keys().cloned().collect());
    let mut line = Line::new(&source, 0, text.len(), &known);
    let expression = line.expression()?;
    line.done()?;
    expression.bytes(variables)
}
