//! Types, subtypes and ranges.

use std::cell::Cell;

use super::{DeclId, ExprId, Loc, TypeId};
use crate::{Late, Symbol};

/// A base type or a subtype.
///
/// One with a `decl` is elaborated with that declaration. One without is elaborated with the object, type, range or
/// allocator that mentions it. `type t is range 0 to 7` and `type t is array (0 to 7) of bit` declare a subtype of an
/// anonymous base type, which has the same `name` and no `decl`.
#[derive(Debug)]
pub struct Type {
    /// For messages. An anonymous subtype has the name of its type mark.
    pub name: Symbol,
    pub loc: Loc,
    pub decl: Option<DeclId>,
    /// The base type: itself, unless the kind is [`TypeKind::Subtype`].
    pub base: TypeId,
    pub kind: TypeKind,
    /// When all the bounds in it are known.
    pub staticness: Staticness,
    /// The generic type, bound to an actual, that this is or is a subtype of.
    pub(crate) formal: Option<TypeId>,
    /// The longest chain of parents and elements that leads from it.
    pub(crate) depth: u32,
}

#[derive(Debug)]
pub enum TypeKind {
    /// The literals by position.
    Enumeration(Vec<Symbol>),
    /// The bounds of the base type: those of 32 bits if the declared range fits, and otherwise of 64.
    Integer {
        low: i64,
        high: i64,
    },
    Float,
    /// 64 bits of the primary unit, which is first. Each unit has its value in primary units.
    Physical(Vec<(Symbol, i64)>),
    /// An unbounded array with its index subtypes.
    Array {
        indexes: Vec<TypeId>,
        element: TypeId,
    },
    Record(Vec<Field>),
    /// The designated subtype, in a cell because it may be completed later.
    Access(Cell<TypeId>),
    File(TypeId),
    /// The declarations of the body. For a type in a package they are there once the package body has been asked for.
    Protected(Late<Vec<DeclId>>),
    /// What `constraint` and `resolution` leave open is as in `parent`.
    Subtype {
        parent: TypeId,
        constraint: Constraint,
        resolution: Option<DeclId>,
    },
    /// An incomplete, generic or erroneous type. Nothing that can be elaborated has it.
    Opaque,
}

/// When a value is known, from latest to earliest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Staticness {
    Dynamic,
    /// At elaboration.
    Global,
    /// At analysis.
    Local,
}

#[derive(Debug)]
pub struct Field {
    pub name: Symbol,
    pub ty: TypeId,
}

/// A subtype of an access type has the constraint of what it designates.
#[derive(Debug)]
pub enum Constraint {
    None,
    Range(Range),
    /// Index ranges for all dimensions or none. `element` is a subtype of the parent's element subtype, with a further
    /// constraint or a resolution function.
    Array {
        indexes: Option<Vec<Range>>,
        element: Option<TypeId>,
    },
    /// For each field, a subtype that replaces the parent's.
    Record(Vec<Option<TypeId>>),
    /// `object'subtype`, where only the object knows its bounds.
    OfObject(ExprId),
    /// `object'element`, where only the object knows the bounds of its elements.
    OfElement(ExprId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    To,
    Downto,
}

/// A range or a discrete range. One that analysis can evaluate is [`RangeKind::Explicit`] with literal bounds.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub kind: RangeKind,
    /// The type of the bounds. For `natural range 0 to n` it is the type mark.
    pub ty: TypeId,
    pub loc: Loc,
}

#[derive(Clone, Copy, Debug)]
pub enum RangeKind {
    Explicit {
        left: ExprId,
        direction: Direction,
        right: ExprId,
    },
    /// The range of a scalar subtype.
    Scalar {
        ty: TypeId,
        reverse: bool,
    },
    /// An index range of a constrained array subtype. Dimensions count from 0.
    ArrayType {
        ty: TypeId,
        dimension: u32,
        reverse: bool,
    },
    /// An index range of an array object or value.
    Array {
        array: ExprId,
        dimension: u32,
        reverse: bool,
    },
}

/// The types of `std.standard` that the language itself refers to.
#[derive(Clone, Copy, Debug, Default)]
pub struct StandardTypes {
    pub(crate) universal_integer: TypeId,
    pub(crate) universal_real: TypeId,
    pub boolean: TypeId,
    pub bit: TypeId,
    pub character: TypeId,
    pub(crate) severity_level: TypeId,
    pub integer: TypeId,
    pub natural: TypeId,
    pub real: TypeId,
    /// In femtoseconds.
    pub time: TypeId,
    pub string: TypeId,
    pub(crate) bit_vector: TypeId,
    pub(crate) file_open_kind: TypeId,
    pub file_open_status: TypeId,
}
