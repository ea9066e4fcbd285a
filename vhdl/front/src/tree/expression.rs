//! Expressions and names.

use super::{DeclId, ExprId, Loc, Range, Staticness, TypeId};

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// The subtype as far as declarations tell. A slice or the result of an operator has the base type.
    pub ty: TypeId,
    pub loc: Loc,
    /// Of the value: the name of a signal or a variable is `Dynamic`.
    pub staticness: Staticness,
}

#[derive(Debug)]
pub enum ExprKind {
    /// An integer, a physical value in primary units, or the position of an enumeration literal.
    Integer(i64),
    Real(f64),
    /// A string or bit string literal, as positions in the element type. Its bounds are those of a positional
    /// aggregate.
    String(Vec<u32>),
    Null,
    /// A [`DeclKind::Object`](super::DeclKind::Object).
    Object(DeclId),
    Field {
        record: ExprId,
        field: u32,
    },
    Index {
        array: ExprId,
        indexes: Vec<ExprId>,
    },
    Slice {
        array: ExprId,
        range: Range,
    },
    /// `.all`, whether written or implied.
    Dereference(ExprId),
    Call(Call),
    /// A predefined function, with all its arguments.
    Builtin {
        op: Builtin,
        args: Vec<ExprId>,
    },
    /// A type conversion to `ty`, whether written or from a universal type.
    Convert(ExprId),
    /// The operand, which must belong to `ty`.
    Qualified(ExprId),
    /// A value for each field, in order. As a target it holds names.
    RecordAggregate(Vec<ExprId>),
    ArrayAggregate(Box<ArrayAggregate>),
    /// `new subtype` or `new subtype'(value)`.
    Allocator {
        subtype: TypeId,
        value: Option<ExprId>,
    },
    /// `'LEFT`, `'LENGTH` and their kin, of a type or an object.
    Bound {
        range: Range,
        bound: Bound,
    },
    TypeAttribute {
        prefix: TypeId,
        attribute: TypeAttribute,
        argument: ExprId,
    },
    SignalAttribute {
        signal: ExprId,
        attribute: SignalAttribute,
    },
    /// `'PATH_NAME` or `'INSTANCE_NAME`.
    PathName {
        of: DeclId,
        instance: bool,
    },
    /// Stands for what has an error. Nothing that can be elaborated has it.
    Error,
}

/// A call of a subprogram that is not predefined.
#[derive(Debug)]
pub struct Call {
    pub subprogram: DeclId,
    /// The variable whose method is called. A call from within the protected body has none.
    pub object: Option<ExprId>,
    /// One for each parameter, with defaults filled in.
    pub args: Vec<Argument>,
}

/// The actual of a parameter. One that is associated element by element is an aggregate, of names unless it is a
/// constant.
#[derive(Clone, Copy, Debug)]
pub struct Argument {
    pub actual: ExprId,
    /// Applied on the way in. Only variables of mode `out` or `inout` have these: otherwise it is part of `actual`.
    pub to_formal: Option<Conversion>,
    /// Applied on the way out.
    pub to_actual: Option<Conversion>,
}

#[derive(Clone, Copy, Debug)]
pub enum Conversion {
    /// A function of one parameter.
    Function(DeclId),
    Type(TypeId),
}

/// One dimension of an array aggregate. It is positional or named, not both.
///
/// With `others`, the bounds come from the target, formal or qualification, for which the `ty` of the expression
/// stands only if it is constrained. In all but the last dimension the values are array aggregates of the same `ty`.
#[derive(Debug)]
pub struct ArrayAggregate {
    pub dimension: u32,
    pub positional: Vec<Element>,
    pub named: Vec<(Vec<Choice>, Element)>,
    pub others: Option<ExprId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Element {
    pub value: ExprId,
    /// The value has the aggregate's own type and gives several elements (VHDL-2008).
    pub is_slice: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Choice {
    Value(ExprId),
    Range(Range),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    Left,
    Right,
    Low,
    High,
    Length,
    Ascending,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeAttribute {
    Image,
    Value,
    Pos,
    Val,
    Succ,
    Pred,
    LeftOf,
    RightOf,
}

/// The attributes that are functions. Those that are signals are objects: see [`Origin`](super::Origin).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SignalAttribute {
    Event,
    Active,
    LastEvent,
    LastActive,
    LastValue,
    Driving,
    DrivingValue,
}

/// A predefined operation. The types of the arguments tell its overloads apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    // On BIT and BOOLEAN, where the first four short-circuit; on arrays of them; on one such array and one element; or,
    // with one argument, the reduction of such an array.
    And,
    Or,
    Nand,
    Nor,
    Xor,
    Xnor,
    Not,
    Equal,
    NotEqual,
    // On scalars and on one-dimensional arrays of a discrete type.
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    // On BIT and STD_ULOGIC; the first two also on arrays of them.
    MatchEqual,
    MatchNotEqual,
    MatchLess,
    MatchLessEqual,
    MatchGreater,
    MatchGreaterEqual,
    /// `??` on BIT.
    Condition,
    Sll,
    Srl,
    Sla,
    Sra,
    Rol,
    Ror,
    Add,
    Subtract,
    /// The operands may be a physical value and an integer or a real, or a universal real and a universal integer.
    Multiply,
    /// As `Multiply`; also of two physical values, which gives a universal integer.
    Divide,
    Mod,
    Rem,
    Power,
    Negate,
    Identity,
    Abs,
    /// An operand is an array if it has the base type of the result, and otherwise an element.
    Concatenate,
    // Of two scalars or two discrete arrays; or, with one argument, of the elements of an array.
    Minimum,
    Maximum,
    /// Of a scalar or a character array. With a second argument: of a TIME in a unit, or of a REAL with an integer
    /// number of digits or a format string.
    ToString,
    /// Of a BIT_VECTOR.
    ToOctalString,
    ToHexString,
    /// Of a signal of type BIT or BOOLEAN.
    RisingEdge,
    FallingEdge,
    Now,
    /// `(file)`
    EndFile,
    /// The procedure `(file, name, kind)`.
    FileOpen,
    /// The procedure `(status, file, name, kind)`.
    FileOpenStatus,
    FileClose,
    /// The procedure `(file, value)` or `(file, value, length)`.
    Read,
    Write,
    Flush,
    Deallocate,
}
