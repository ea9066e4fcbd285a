//! The syntax tree. Names, expressions, ranges and subtype indications share one node, since only their declarations
//! tell `a(b)` the call from `a(b)` the slice or the subtype. What is analysed again or later is in an `Rc`.

use std::rc::Rc;

use crate::Symbol;
use crate::tree::{Class, Direction, Loc, Mode, SignalKind};

/// An identifier, a character literal or an operator symbol.
#[derive(Clone, Copy, Debug)]
pub struct Ident {
    pub symbol: Symbol,
    pub loc: Loc,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub loc: Loc,
}

#[derive(Debug)]
pub enum ExprKind {
    Name(Symbol),
    Integer(i64),
    Real(f64),
    Physical {
        amount: Box<Expr>,
        unit: Box<Expr>,
    },
    /// A string literal or an expanded bit string literal.
    String(Vec<u8>),
    Null,
    Selected(Box<Expr>, Ident),
    All(Box<Expr>),
    Apply(Box<Expr>, Vec<Association>),
    Attribute {
        prefix: Box<Expr>,
        signature: Option<Box<Signature>>,
        name: Ident,
    },
    Qualified(Box<Expr>, Box<Expr>),
    Parenthesized(Box<Expr>),
    /// Choices and values. A positional element has no choice.
    Aggregate(Vec<(Vec<Expr>, Expr)>),
    /// The operands are positional.
    Operator(Ident, Vec<Association>),
    New(Box<Expr>),
    External(Box<External>),
    Range(Box<Expr>, Direction, Box<Expr>),
    /// `mark range constraint`
    Constrained(Box<Expr>, Box<Expr>),
    /// A resolution indication and a subtype indication. Element resolution is parenthesized, and record resolution
    /// an aggregate.
    Resolved(Box<Expr>, Box<Expr>),
    Inertial(Box<Expr>),
    Open,
    Others,
    /// `<>`
    Box,
}

#[derive(Debug)]
pub struct Association {
    pub formal: Option<Box<Expr>>,
    pub actual: Expr,
}

#[derive(Debug)]
pub struct Signature {
    pub parameters: Vec<Expr>,
    pub result: Option<Expr>,
    pub loc: Loc,
}

#[derive(Debug)]
pub struct External {
    pub class: Class,
    pub start: PathStart,
    pub steps: Vec<(Ident, Option<Expr>)>,
    pub subtype: Expr,
}

#[derive(Clone, Copy, Debug)]
pub enum PathStart {
    Root,
    Relative(u32),
    Library,
}

/// A digest of the tokens of a construct, equal for those that conform.
pub type Wording = u64;

#[derive(Debug)]
pub struct ObjectDeclaration {
    pub class: Option<Class>,
    pub shared: bool,
    pub names: Vec<Ident>,
    pub mode: Option<Mode>,
    pub subtype: Expr,
    pub wording: Wording,
    pub guarded: Option<SignalKind>,
    /// The initial value, or the name of a file.
    pub value: Option<Expr>,
    pub open_kind: Option<Expr>,
}

#[derive(Debug)]
pub enum InterfaceItem {
    Object(ObjectDeclaration),
    Type(Ident),
    /// With a default, which is a name or a box.
    Subprogram(Box<SubprogramSpecification>, Option<Expr>),
    /// No map is `(<>)` or `(default)`.
    Package {
        name: Ident,
        template: Expr,
        map: Option<Vec<Association>>,
    },
}

#[derive(Debug, Default)]
pub struct Header {
    pub generics: Vec<InterfaceItem>,
    pub ports: Vec<InterfaceItem>,
}

#[derive(Debug, Default)]
pub struct Maps {
    pub generics: Option<Vec<Association>>,
    pub ports: Option<Vec<Association>>,
}

#[derive(Debug)]
pub struct SubprogramSpecification {
    pub name: Ident,
    pub pure: bool,
    pub generics: Vec<InterfaceItem>,
    pub generic_map: Option<Vec<Association>>,
    pub parameters: Vec<InterfaceItem>,
    pub result: Option<Expr>,
    pub wording: Wording,
}

#[derive(Debug)]
pub struct Subprogram {
    pub specification: SubprogramSpecification,
    pub body: Option<SubprogramBody>,
}

#[derive(Debug)]
pub struct SubprogramBody {
    pub decls: Vec<Declaration>,
    pub statements: Vec<Statement>,
    pub end: Loc,
}

#[derive(Debug)]
pub struct Package {
    pub name: Ident,
    pub generics: Vec<InterfaceItem>,
    pub generic_map: Option<Vec<Association>>,
    pub decls: Vec<Declaration>,
}

#[derive(Debug)]
pub struct PackageBody {
    pub name: Ident,
    pub decls: Vec<Declaration>,
}

/// Of a package or a subprogram.
#[derive(Debug)]
pub struct Instantiation {
    pub name: Ident,
    pub template: Expr,
    pub signature: Option<Signature>,
    pub map: Vec<Association>,
}

#[derive(Debug)]
pub struct Component {
    pub name: Ident,
    pub header: Header,
}

#[derive(Debug)]
pub enum TypeDefinition {
    Incomplete,
    Enumeration(Vec<Ident>),
    Range(Expr),
    Physical { range: Expr, primary: Ident, secondary: Vec<(Ident, Expr)> },
    Array { indexes: Vec<Expr>, element: Expr },
    Record(Vec<(Vec<Ident>, Expr)>),
    Access(Expr),
    File(Expr),
    Protected(Vec<Declaration>),
    ProtectedBody(Vec<Declaration>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntityClass {
    Entity,
    Architecture,
    Configuration,
    Procedure,
    Function,
    Package,
    Type,
    Subtype,
    Constant,
    Signal,
    Variable,
    Component,
    Label,
    Literal,
    Units,
    Group,
    File,
}

/// What a specification applies to.
#[derive(Debug)]
pub enum Subjects<T> {
    Listed(Vec<T>),
    Others,
    All,
}

#[derive(Debug)]
pub struct AttributeSpecification {
    pub attribute: Ident,
    pub subjects: Subjects<(Ident, Option<Signature>)>,
    pub class: EntityClass,
    pub value: Expr,
}

#[derive(Debug)]
pub enum EntityAspect {
    Entity(Expr, Option<Ident>),
    Configuration(Expr),
    Open,
}

#[derive(Debug)]
pub struct Binding {
    pub aspect: Option<EntityAspect>,
    pub maps: Maps,
    pub loc: Loc,
}

#[derive(Debug)]
pub struct ComponentSpecification {
    pub labels: Subjects<Ident>,
    pub component: Expr,
    pub binding: Option<Rc<Binding>>,
}

#[derive(Debug)]
pub struct Declaration {
    pub kind: DeclarationKind,
    /// Of the first token.
    pub loc: Loc,
}

#[derive(Debug)]
pub enum DeclarationKind {
    Object(ObjectDeclaration),
    Type(Ident, TypeDefinition),
    Subtype(Ident, Expr),
    Alias {
        name: Ident,
        subtype: Option<Expr>,
        target: Expr,
        signature: Option<Signature>,
    },
    Subprogram(Rc<Subprogram>),
    SubprogramInstance {
        function: bool,
        instantiation: Instantiation,
    },
    Package(Rc<Package>),
    PackageBody(Rc<PackageBody>),
    PackageInstance(Instantiation),
    Component(Rc<Component>),
    Attribute(Ident, Expr),
    AttributeSpecification(AttributeSpecification),
    Configuration(ComponentSpecification),
    Disconnection {
        signals: Subjects<Expr>,
        mark: Expr,
        after: Expr,
    },
    Use(Vec<Expr>),
    /// Each class, and whether it may repeat.
    GroupTemplate(Ident, Vec<(EntityClass, bool)>),
    Group {
        name: Ident,
        template: Expr,
        members: Vec<Expr>,
    },
}

#[derive(Debug)]
pub struct Statement {
    pub label: Option<Ident>,
    pub kind: StatementKind,
    pub loc: Loc,
}

#[derive(Debug)]
pub enum StatementKind {
    Wait {
        on: Vec<Expr>,
        until: Option<Expr>,
        timeout: Option<Expr>,
    },
    Assert {
        condition: Option<Expr>,
        message: Option<Expr>,
        severity: Option<Expr>,
    },
    Assign(Box<Assignment>),
    Call(Expr),
    If {
        branches: Vec<(Expr, Vec<Statement>)>,
        otherwise: Vec<Statement>,
    },
    Case {
        selector: Expr,
        matching: bool,
        arms: Vec<(Vec<Expr>, Vec<Statement>)>,
    },
    Loop {
        scheme: Iteration,
        body: Vec<Statement>,
    },
    /// `exit` or `next`.
    Jump {
        exit: bool,
        label: Option<Ident>,
        condition: Option<Expr>,
    },
    Return(Option<Expr>),
    Null,
}

#[derive(Debug)]
pub enum Iteration {
    Forever,
    While(Expr),
    For(Ident, Expr),
}

/// Values with their delays; none for `unaffected`. A variable assignment or a force has one value and no delay.
pub type Waveform = Vec<(Expr, Option<Expr>)>;

#[derive(Debug)]
pub struct Assignment {
    pub target: Expr,
    pub mechanism: Mechanism,
    pub guarded: bool,
    pub values: Values,
}

#[derive(Debug)]
pub enum Mechanism {
    Variable,
    Transport,
    Inertial(Option<Expr>),
    Force(Option<Mode>),
    Release(Option<Mode>),
}

#[derive(Debug)]
pub enum Values {
    /// Only the last may lack its condition.
    Conditional(Vec<(Waveform, Option<Expr>)>),
    Selected {
        selector: Expr,
        matching: bool,
        arms: Vec<(Vec<Expr>, Waveform)>,
    },
}

#[derive(Debug, Default)]
pub struct Region {
    pub decls: Vec<Declaration>,
    pub statements: Vec<Concurrent>,
}

#[derive(Debug)]
pub struct Concurrent {
    pub label: Option<Ident>,
    pub postponed: bool,
    pub kind: ConcurrentKind,
    pub loc: Loc,
}

#[derive(Debug)]
pub enum Sensitivity {
    None,
    All,
    Listed(Vec<Expr>),
}

#[derive(Debug)]
pub enum ConcurrentKind {
    Process {
        sensitivity: Sensitivity,
        decls: Vec<Declaration>,
        body: Vec<Statement>,
    },
    /// An assignment, an assertion, or a call that may turn out to be an instance without maps.
    Simple(Statement),
    Block {
        guard: Option<Expr>,
        header: Header,
        maps: Maps,
        region: Region,
    },
    ComponentInstance(Expr, Maps),
    DirectInstance(EntityAspect, Maps),
    ForGenerate {
        parameter: Ident,
        range: Expr,
        body: Region,
    },
    IfGenerate(Vec<(Option<Expr>, Alternative)>),
    CaseGenerate {
        selector: Expr,
        alternatives: Vec<(Vec<Expr>, Alternative)>,
    },
}

#[derive(Debug)]
pub struct Alternative {
    pub label: Option<Ident>,
    pub body: Region,
}

#[derive(Debug)]
pub struct BlockConfiguration {
    pub block: Expr,
    pub uses: Vec<Expr>,
    pub items: Vec<ConfigurationItem>,
}

#[derive(Debug)]
pub enum ConfigurationItem {
    Block(BlockConfiguration),
    Component(Box<ComponentSpecification>, Option<BlockConfiguration>),
}

#[derive(Debug)]
pub enum ContextItem {
    Library(Ident),
    Use(Expr),
    Context(Expr),
}

#[derive(Debug)]
pub struct Unit {
    pub context: Vec<ContextItem>,
    pub name: Ident,
    pub kind: UnitKind,
}

#[derive(Debug)]
pub enum UnitKind {
    Entity { header: Header, region: Region },
    Architecture { entity: Ident, region: Region },
    Package(Rc<Package>),
    PackageBody(Rc<PackageBody>),
    PackageInstance(Instantiation),
    Configuration { entity: Expr, decls: Vec<Declaration>, block: BlockConfiguration },
    Context(Vec<ContextItem>),
}

impl InterfaceItem {
    pub fn names(&self) -> &[Ident] {
        match self {
            InterfaceItem::Object(object) => &object.names,
            InterfaceItem::Type(name) | InterfaceItem::Package { name, .. } => std::slice::from_ref(name),
            InterfaceItem::Subprogram(specification, _) => std::slice::from_ref(&specification.name),
        }
    }
}

impl Header {
    /// Whether all the generics are constants.
    pub fn has_only_constants(&self) -> bool {
        self.generics.iter().all(|generic| matches!(generic, InterfaceItem::Object(_)))
    }
}
