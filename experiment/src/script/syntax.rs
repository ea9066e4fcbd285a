//! A script as a tree.

use std::rc::Rc;

use faum_kernel::{Diagnostic, Space, Span};
use regex::bytes::Regex;

use super::expression::Expression;

pub type Block = Rc<[Step]>;

/// A word that names something in the system.
#[derive(Clone)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    /// The error for a name that is none of the `known` ones of its kind, which is called `what`.
    pub fn unknown(&self, what: &str, known: Vec<String>) -> Diagnostic {
        let error = Diagnostic::error(format!("the system has no {what} `{}`", self.text));
        let (error, ending) = (error.at(self.span.clone()), format!(".{}", self.text));
        match known.iter().filter(|path| path.ends_with(&ending)).min_by_key(|path| path.len()) {
            Some(path) => error.hint(format!("did you mean `{path}`?")),
            None => error.suggest(&self.text, known),
        }
    }
}

pub struct Step {
    /// Its first line.
    pub span: Span,
    pub kind: StepKind,
}

pub enum StepKind {
    Let(String, Expression),
    If(Expression, Block, Block),
    While(Expression, Block),
    Repeat(Expression, Block),
    For(String, Rc<[Expression]>, Block),
    Break,
    Finish,
    Include(Block),
    Check(Expression, Option<Expression>),
    Fail(Expression),
    Print(Expression),
    Mark(String),
    Wait(Expression),
    Expect(Rc<Expect>),
    Await {
        signal: Name,
        value: Expression,
        within: Option<Expression>,
    },
    Set {
        signal: Name,
        value: Expression,
    },
    Type {
        target: Name,
        text: Expression,
    },
    /// A chord of HID usages.
    Press {
        keyboard: Name,
        keys: Vec<u8>,
    },
    Pulse {
        signal: Name,
        duration: Option<Expression>,
    },
    Point {
        pointer: Name,
        motion: Motion,
        click: Click,
    },
    Medium {
        drive: Name,
        image: Option<Expression>,
    },
    Screenshot {
        screen: Name,
        file: Expression,
    },
    Font(Expression),
    Cursor(Image),
    Inject(Box<FaultStep>),
    Repair(Box<FaultStep>),
    Read {
        variable: String,
        cycle: Cycle,
    },
    Write {
        cycle: Cycle,
        value: Expression,
    },
}

impl StepKind {
    /// The blocks directly inside the step.
    pub fn blocks(&self) -> Vec<&Block> {
        match self {
            StepKind::If(_, then, otherwise) => vec![then, otherwise],
            StepKind::While(_, body)
            | StepKind::Repeat(_, body)
            | StepKind::For(.., body)
            | StepKind::Include(body) => vec![body],
            StepKind::Expect(expect) => expect.cases.iter().map(|case| &case.1).chain(&expect.timeout).collect(),
            _ => Vec::new(),
        }
    }
}

/// Calls `f` for each step at any depth, in the order of the text.
pub fn walk<E>(block: &[Step], f: &mut impl FnMut(&Step) -> Result<(), E>) -> Result<(), E> {
    block.iter().try_for_each(|step| {
        f(step)?;
        step.kind.blocks().into_iter().try_for_each(|block| walk(block, f))
    })
}

pub struct Expect {
    pub target: Name,
    pub cases: Vec<(Pattern, Block)>,
    pub within: Option<Expression>,
    pub timeout: Option<Block>,
}

pub enum Pattern {
    Text(Expression),
    Regex(Regex),
    Image(Image),
}

pub struct Image {
    pub file: Expression,
    pub mask: Option<Expression>,
    pub tolerance: Option<Expression>,
}

pub enum Motion {
    None,
    ToMatch,
    To(Expression, Expression),
    By(Expression, Expression),
}

#[derive(Clone, Copy, Default)]
pub struct Click {
    pub buttons: u8,
    pub times: u8,
}

pub struct Cycle {
    pub bus: Name,
    pub space: Space,
    pub size: u8,
    pub address: Expression,
}

pub struct FaultStep {
    pub span: Span,
    pub target: Name,
    pub kind: Name,
    pub parameters: Vec<(Name, Expression)>,
    pub trigger: Option<Trigger>,
    pub after: Option<Expression>,
    pub duration: Option<Expression>,
    pub period: Option<Expression>,
    pub times: Option<Expression>,
}

pub enum Trigger {
    Time(Expression),
    Instruction(Expression, Option<Name>),
    Signal(Name, Expression),
}
