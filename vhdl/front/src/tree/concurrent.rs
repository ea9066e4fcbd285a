//! Concurrent statements, bindings and configurations.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Choice, Conversion, DeclId, ExprId, Loc, Range, Statement};
use crate::Symbol;

/// The inside of an entity, architecture, block or generate body.
#[derive(Debug, Default)]
pub struct Region {
    pub decls: Vec<DeclId>,
    pub statements: Vec<Concurrent>,
}

#[derive(Debug)]
pub struct Concurrent {
    /// Every statement has one, which may be nameless.
    pub label: DeclId,
    pub loc: Loc,
    pub kind: ConcurrentKind,
}

#[derive(Debug)]
pub enum ConcurrentKind {
    Process(Process),
    /// The GUARD of a guarded block is the first declaration of its region.
    Block {
        interface: Interface,
        maps: Maps,
        region: Region,
    },
    Instance(Instance),
    ForGenerate {
        parameter: DeclId,
        range: Range,
        body: Region,
    },
    /// The first alternative whose condition holds or is absent.
    IfGenerate(Vec<(Option<ExprId>, Alternative)>),
    /// An alternative without choices is `others`.
    CaseGenerate {
        selector: ExprId,
        alternatives: Vec<(Vec<Choice>, Alternative)>,
    },
}

#[derive(Debug)]
pub struct Alternative {
    /// May be empty.
    pub name: Symbol,
    pub body: Region,
}

#[derive(Debug)]
pub struct Process {
    pub postponed: bool,
    /// The static signal names of the implied last statement `wait on`. If the list is empty, the process runs once.
    /// Only a process that stands for a concurrent procedure call can have a list and also wait elsewhere.
    pub sensitivity: Option<Vec<ExprId>>,
    /// The longest static prefix of each signal that the process or its procedures assign or pass on to be assigned.
    /// They may overlap.
    pub drivers: Vec<ExprId>,
    pub decls: Vec<DeclId>,
    pub body: Vec<Statement>,
}

/// See [`Design::bind`](crate::Design::bind).
#[derive(Debug)]
pub struct Instance {
    /// The component that `maps` are for. Without one they are for the entity.
    pub component: Option<DeclId>,
    pub maps: Maps,
    /// What a direct instantiation names.
    pub(crate) direct: Option<EntityAspect>,
    pub(crate) specification: Option<Rc<Binding>>,
    pub(crate) default_entity: Option<DeclId>,
}

/// The generic constants and the ports of an entity, component or block.
#[derive(Debug, Default)]
pub struct Interface {
    pub generics: Vec<DeclId>,
    pub ports: Vec<DeclId>,
}

/// A generic map and a port map, with an entry for each generic and port of the [`Interface`].
#[derive(Clone, Debug, Default)]
pub struct Maps {
    /// `None` takes the default. A generic that is associated element by element has an aggregate.
    pub generics: Vec<Option<ExprId>>,
    /// An open port has no association, and one that is associated as a whole has one.
    pub ports: Vec<Vec<PortAssociation>>,
}

#[derive(Clone, Debug)]
pub struct PortAssociation {
    /// The port, or a static name of a part of it.
    pub formal: ExprId,
    pub actual: PortActual,
    pub loc: Loc,
}

#[derive(Clone, Debug)]
pub enum PortActual {
    /// A static signal name.
    Signal { name: ExprId, to_formal: Option<Conversion>, to_actual: Option<Conversion> },
    /// A globally static value.
    Value(ExprId),
    /// An anonymous signal of the formal's subtype, as if driven by `anonymous <= value` (VHDL-2008).
    Driven { value: ExprId, sensitivity: Vec<ExprId> },
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum EntityAspect {
    Entity { entity: DeclId, architecture: Option<(Symbol, Loc)> },
    Configuration(DeclId),
    Open,
}

/// A binding indication, with its defaults filled in.
#[derive(Debug)]
pub(crate) struct Binding {
    pub aspect: EntityAspect,
    pub maps: Rc<Maps>,
    /// Whether the port map was written. One that was not gives way to that of an incremental binding.
    pub maps_ports: bool,
}

/// The root of a design hierarchy.
#[derive(Debug)]
pub struct Top<'d> {
    pub entity: DeclId,
    pub architecture: DeclId,
    pub configuration: Option<&'d BlockConfiguration>,
}

/// What an instance stands for.
#[derive(Debug)]
pub struct BoundInstance<'d> {
    pub entity: DeclId,
    pub architecture: DeclId,
    /// For an instance of a component: the entity's maps, whose actuals are in terms of the component's generics and
    /// ports. For a direct instantiation `None`: the maps of the instance are the entity's.
    pub maps: Option<Rc<Maps>>,
    /// Of the architecture.
    pub configuration: Option<&'d BlockConfiguration>,
}

/// Configures an architecture, a block or a generate body.
#[derive(Debug, Default)]
pub struct BlockConfiguration {
    pub blocks: Vec<NestedConfiguration>,
    /// By the label of the instance.
    pub(crate) components: FxHashMap<DeclId, ComponentConfiguration>,
}

#[derive(Debug)]
pub struct NestedConfiguration {
    /// Of the block or generate statement.
    pub label: DeclId,
    pub selection: Selection,
    pub block: BlockConfiguration,
}

/// The bodies of a generate statement that a configuration applies to.
#[derive(Clone, Copy, Debug)]
pub enum Selection {
    All,
    Index(Choice),
    /// By position in the if- or case-generate.
    Alternative(u32),
}

#[derive(Clone, Debug)]
pub(crate) struct ComponentConfiguration {
    pub binding: Option<Rc<Binding>>,
    /// The architecture and its configuration.
    pub block: Option<Rc<(DeclId, BlockConfiguration)>>,
}
