//! Everything that has a name, and the other items of a declarative part.

use std::cell::Cell;

use super::{BlockConfiguration, Builtin, DeclId, ExprId, Interface, Loc, Region, Statement, Staticness, TypeId};
use crate::{Late, Symbol};

#[derive(Debug)]
pub struct Decl {
    pub name: Symbol,
    pub loc: Loc,
    /// The enclosing library, design unit, package, component, subprogram, protected type, or label of a process,
    /// block, generate statement or loop. What a package body declares has the package for parent; an architecture
    /// has its entity.
    pub parent: Option<DeclId>,
    pub kind: DeclKind,
}

/// A list of declarations is in the order of elaboration, and holds only objects, types, packages, package bodies,
/// protected bodies and disconnection specifications.
#[derive(Debug)]
pub enum DeclKind {
    Object(Object),
    /// A type or subtype declaration.
    Type(Late<TypeId>),
    Subprogram(Late<Subprogram>),
    /// The declarations, of which a package instance's generic constants are the first. A deferred constant is in the
    /// list of the body instead. See [`Design::package_body`](crate::Design::package_body).
    Package(Late<Vec<DeclId>>),
    /// The place of the body of a package that is declared in a declarative part.
    PackageBody(DeclId),
    /// The place of the body of this protected type.
    ProtectedBody(TypeId),
    /// Each name is a guarded signal or a part of one.
    Disconnection {
        signals: Vec<ExprId>,
        after: ExprId,
    },
    Library,
    Entity(Late<Entity>),
    Architecture(Late<Region>),
    Configuration(Late<Configuration>),
    Component(Late<Interface>),
    Label(LabelKind),
    /// An enumeration literal or a physical unit.
    Literal {
        ty: TypeId,
        value: i64,
    },
    Attribute(TypeId),
    /// What matters only during analysis: a context, a group, a group template, an alias of anything but an object.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LabelKind {
    Process,
    Block,
    Generate,
    Instance,
    Loop,
    Sequential,
}

#[derive(Debug)]
pub struct Object {
    pub class: Class,
    /// For a constant, port, parameter or alias it may leave bounds open, which then come from the value or actual.
    pub ty: TypeId,
    pub origin: Origin,
    /// `register` or `bus`.
    pub guarded: Option<SignalKind>,
    pub(crate) value: Cell<Option<ExprId>>,
    pub(crate) staticness: Staticness,
}

impl Object {
    /// The initial or default value. A deferred constant has it once the package body has been asked for.
    pub fn value(&self) -> Option<ExprId> {
        self.value.get()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Constant,
    Signal,
    Variable,
    File,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    In,
    Out,
    InOut,
    Buffer,
    Linkage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SignalKind {
    Register,
    Bus,
}

/// How an object comes to be.
///
/// Implicit signals and external names are added to the declarations of the innermost process, block, generate body,
/// architecture, entity or package around the place where they are written, after all that they refer to.
#[derive(Debug)]
pub enum Origin {
    /// An object declaration; a generic of a package or subprogram instance; the value of a user-defined attribute.
    Declared,
    /// A shared variable.
    Shared,
    /// A constant of a package whose value is in the body.
    Deferred,
    /// A file declaration that opens the file. The default kind is filled in.
    OpenFile {
        name: ExprId,
        kind: ExprId,
    },
    Generic,
    Port(Mode),
    Parameter(Mode),
    LoopParameter,
    GenerateParameter,
    /// Another view of this static name, with the bounds of `ty` where that has any.
    Alias(ExprId),
    /// The signal GUARD, which follows `condition` whenever a signal of `sensitivity` is active.
    Guard {
        condition: ExprId,
        sensitivity: Vec<ExprId>,
    },
    /// `'DELAYED`, `'STABLE`, `'QUIET` or `'TRANSACTION` of a static signal name. No time is 0 ns.
    Implicit {
        attribute: ImplicitSignal,
        signal: ExprId,
        time: Option<ExprId>,
    },
    /// An external name: an alias of what the path leads to, which may be elaborated later.
    External(Box<ExternalPath>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImplicitSignal {
    Delayed,
    Stable,
    Quiet,
    Transaction,
}

#[derive(Debug)]
pub struct ExternalPath {
    pub start: PathStart,
    /// Names, each with its index if it is a for-generate. The last is the object.
    pub steps: Vec<(Symbol, Option<ExprId>)>,
}

#[derive(Clone, Copy, Debug)]
pub enum PathStart {
    /// `.top.x`: the first step names the top entity.
    Root,
    /// The enclosing concurrent region, after this many `^`.
    Relative(u32),
    /// `@library.package.x`: the steps start within this package.
    Package(DeclId),
}

/// A declaration and its body are one subprogram, with one set of parameters.
/// See [`Design::subprogram_body`](crate::Design::subprogram_body).
#[derive(Debug)]
pub struct Subprogram {
    pub parameters: Vec<DeclId>,
    /// `None` for a procedure.
    pub result: Option<TypeId>,
    pub pure: bool,
    /// Plain calls of a predefined subprogram are `Builtin` nodes. For its other uses it has a body with one such node.
    pub builtin: Option<Builtin>,
    pub(crate) body: Late<SubprogramBody>,
    /// Whether its body has been met, though perhaps not analysed.
    pub(crate) defined: Cell<bool>,
    pub(crate) wording: u64,
    pub(crate) actual: Option<Callee>,
}

/// What a generic subprogram or an alias of a method stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Callee {
    pub subprogram: DeclId,
    pub object: Option<ExprId>,
}

#[derive(Debug)]
pub struct SubprogramBody {
    pub decls: Vec<DeclId>,
    pub statements: Vec<Statement>,
    /// Whether a wait statement stands in this body itself.
    pub waits: bool,
    /// Whether it declares subprograms, directly or in a package or a protected type.
    pub nested: bool,
    /// The procedures that this body calls.
    pub calls: Vec<DeclId>,
    /// The closing `end`.
    pub end: Loc,
}

#[derive(Debug)]
pub struct Entity {
    pub interface: Interface,
    pub region: Region,
}

#[derive(Debug)]
pub struct Configuration {
    pub entity: DeclId,
    pub architecture: DeclId,
    /// The values of attributes.
    pub decls: Vec<DeclId>,
    pub block: BlockConfiguration,
}
