//! Sequential statements.

use super::{Builtin, Call, Choice, DeclId, ExprId, Loc, Mode, Range};

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub loc: Loc,
}

/// Conditions are BOOLEAN: an implied `??` is written out. `null` and `unaffected` leave no statement.
#[derive(Debug)]
pub enum StatementKind {
    /// `on` holds static signal names, taken from `until` if the source gives none.
    Wait {
        on: Vec<ExprId>,
        until: Option<ExprId>,
        timeout: Option<ExprId>,
    },
    /// An assertion, or without a condition a report. The default severity is filled in.
    Assert {
        condition: Option<ExprId>,
        message: Option<ExprId>,
        severity: ExprId,
    },
    /// The target is a name or an aggregate of names.
    VariableAssign {
        target: ExprId,
        value: ExprId,
    },
    SignalAssign {
        target: ExprId,
        delay: Delay,
        waveform: Vec<WaveformElement>,
    },
    /// Gives each guarded signal in the target a null transaction, after the time of its disconnection specification.
    Disconnect {
        target: ExprId,
    },
    /// The mode is `in`, `out` or not given: for an external name, only elaboration finds the default.
    Force {
        target: ExprId,
        mode: Option<Mode>,
        value: ExprId,
    },
    Release {
        target: ExprId,
        mode: Option<Mode>,
    },
    Call(Call),
    /// A predefined procedure, with all its arguments.
    Builtin {
        op: Builtin,
        args: Vec<ExprId>,
    },
    If {
        branches: Vec<(ExprId, Vec<Statement>)>,
        otherwise: Vec<Statement>,
    },
    /// Scalar choices are literals unless the design is relaxed. `matching` is `case?`.
    Case {
        selector: ExprId,
        matching: bool,
        arms: Vec<(Vec<Choice>, Vec<Statement>)>,
        others: Option<Vec<Statement>>,
    },
    /// Every loop has a label, which may be nameless.
    Loop {
        label: DeclId,
        scheme: Iteration,
        body: Vec<Statement>,
    },
    Next {
        label: DeclId,
        condition: Option<ExprId>,
    },
    Exit {
        label: DeclId,
        condition: Option<ExprId>,
    },
    Return(Option<ExprId>),
}

#[derive(Debug)]
pub enum Iteration {
    Forever,
    While(ExprId),
    For { parameter: DeclId, range: Range },
}

#[derive(Clone, Copy, Debug)]
pub enum Delay {
    Transport,
    Inertial { reject: Option<ExprId> },
}

#[derive(Clone, Copy, Debug)]
pub struct WaveformElement {
    /// `None` is a null transaction.
    pub value: Option<ExprId>,
    pub after: Option<ExprId>,
}
