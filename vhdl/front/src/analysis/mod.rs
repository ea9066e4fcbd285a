//! From the syntax tree to the typed tree.
//!
//! An expression takes two passes: [`meaning`] finds bottom-up all that it could mean, and [`expression`] picks
//! top-down the one that its context wants. Units are analysed when they are first named. An instance of a generic unit
//! is analysed anew from the unit's syntax tree; see [`generics`].

mod aggregate;
mod alias;
mod assignment;
mod association;
mod attribute;
mod binding;
mod call;
mod choices;
mod concurrent;
mod configuration;
mod declaration;
mod evaluate;
mod expression;
mod generics;
mod header;
mod interface;
mod library;
mod meaning;
mod names;
mod object;
mod outline;
mod package;
mod port_map;
mod predefined;
mod range;
mod report;
mod scope;
mod sequential;
mod specification;
mod standard;
mod subprogram;
mod subtype;
mod top;
mod type_declaration;
mod typing;
mod unit;
mod value;

use std::cell::RefMut;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::generics::Template;
use self::library::Libraries;
use self::meaning::Meaning;
use self::report::Reports;
use self::scope::{Entries, Scope};
use self::value::Value;
use crate::syntax::ast;
use crate::tree::*;
use crate::{Options, Revision, Symbol};

/// The size of the stack that analysis runs on. Only what is touched takes memory.
pub const STACK_BYTES: usize = 256 << 20;

/// The type of what has an error. It fits everywhere, so that one fault gives one message.
const ERROR_TYPE: TypeId = TypeId(0);
const ERROR: ExprId = ExprId(0);

/// What analysis knows beyond the typed tree.
#[derive(Default)]
pub struct State {
    libraries: Libraries,
    pub reports: Reports,
    pub uses_activity: bool,
    /// Ports of mode `out` or `buffer` only.
    pub ports_read: FxHashSet<DeclId>,
    pub forces: Vec<(ExprId, Option<Mode>)>,
    /// The constants that hold user-defined attributes.
    pub attributes: FxHashMap<(DeclId, Symbol), DeclId>,
    pub packages_used: FxHashMap<DeclId, Vec<DeclId>>,
    /// What the body of each subprogram reads and calls.
    effects: FxHashMap<DeclId, (Vec<ExprId>, Vec<DeclId>)>,
    /// By the index of the declaration.
    outlines: Vec<outline::Outline>,
    /// The inside of what can be selected from, continued or configured.
    scopes: FxHashMap<DeclId, Rc<Scope>>,
    /// What the declaration of a package or a protected type leaves to its body.
    owed: FxHashMap<DeclId, Vec<DeclId>>,
    /// Of packages.
    bodies: FxHashMap<DeclId, DeclId>,
    /// By entity and name; the default one has none.
    architectures: FxHashMap<(DeclId, Option<Symbol>), DeclId>,
    /// Of the subtypes of deferred constants.
    wordings: FxHashMap<DeclId, ast::Wording>,
    incomplete: FxHashSet<TypeId>,
    /// Of each alias of an object, how many aliases lie between it and the object.
    alias_depths: FxHashMap<DeclId, u32>,
    templates: FxHashMap<DeclId, Template>,
    /// How many names the templates have copied.
    copied_names: usize,
    /// The template of each instance.
    instances: FxHashMap<DeclId, DeclId>,
    /// The place just after the generics of a unit.
    headers: FxHashMap<DeclId, Env>,
    /// The names of the generics of blocks that have more than constants.
    generic_blocks: FxHashMap<DeclId, Vec<Symbol>>,
    /// Instances whose template had no body yet.
    unfinished: Vec<DeclId>,
    /// Bodies in the built-in libraries, which wait until they are called for.
    lazy_bodies: FxHashMap<DeclId, (Rc<ast::Subprogram>, Env)>,
    /// The literals, units and implicit operations of each base type.
    operations: FxHashMap<TypeId, Vec<DeclId>>,
    /// Groups have no classes.
    groups: FxHashMap<DeclId, Vec<(ast::EntityClass, bool)>>,
    /// The scopes of the bodies of each generate statement.
    generate_scopes: FxHashMap<DeclId, Vec<Rc<Scope>>>,
    contexts: FxHashMap<DeclId, Rc<Scope>>,
    default_maps: FxHashMap<(DeclId, DeclId), Rc<Maps>>,
    /// Entities and configurations that are part of another.
    instantiated: FxHashSet<DeclId>,
    constants: FxHashMap<DeclId, Option<Value>>,
    /// In the large arrays that have been evaluated.
    elements_made: usize,
    /// For each character type, the position of each Latin-1 character.
    characters: FxHashMap<TypeId, Option<Rc<[Option<u32>; 256]>>>,
    standard: Option<Rc<Scope>>,
    std_ulogic: Option<TypeId>,
}

/// The kind of declarative part.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Place {
    #[default]
    Entity,
    /// Also an architecture or a generate body.
    Block,
    Package,
    PackageBody,
    Configuration,
    Process,
    Subprogram,
    Protected,
    ProtectedBody,
}

/// A place in the text: all that is needed to go on analysing there.
#[derive(Clone, Default)]
struct Env {
    scope: Rc<Scope>,
    place: Place,
    /// The index of the design unit.
    unit: Option<usize>,
    /// The unit that is to depend on the packages named here.
    client: Option<DeclId>,
    parent: Option<DeclId>,
    subprogram: Option<DeclId>,
    pure_function: Option<DeclId>,
    process: Option<DeclId>,
    /// Generic types that are bound, but count as types of their own here.
    masked: Rc<[TypeId]>,
    /// How many instances enclose this place.
    instance_depth: u32,
    built_in: bool,
    /// Within a generic unit whose generics are not bound.
    template: bool,
    /// What stands here need not ever be elaborated or executed.
    conditional: bool,
    /// Within the default of a generic, a port or a parameter.
    default: bool,
    /// Within an entity, whose processes cannot assign signals.
    passive: bool,
    /// Within a process with a sensitivity list.
    sensitive: bool,
}

/// What is being gathered while one design unit is analysed.
#[derive(Default)]
struct Frame {
    meanings: FxHashMap<*const ast::Expr, Meaning>,
    /// How often the present statement or declaration has had a part of an aggregate analysed again.
    repeats: u32,
    visible: FxHashMap<Symbol, Entries>,
    /// Names whose declaration has begun but not ended.
    hidden: Vec<Symbol>,
    decls: Vec<DeclId>,
    /// Implicit signals and external names that wait for their place in a list of declarations.
    hoisted: Vec<DeclId>,
    /// Whether `decls` is such a list.
    hoists: bool,
    /// The packages that a context clause names, before its unit is there.
    context_packages: Vec<DeclId>,
    /// Those whose statement is still to come.
    labels: FxHashMap<Loc, DeclId>,
    part: declaration::Part,
    /// The names of the signals read.
    reads: Vec<ExprId>,
    /// The functions and procedures called.
    callees: Vec<DeclId>,
    drivers: Vec<ExprId>,
    loops: Vec<DeclId>,
    waits: bool,
    calls: Vec<DeclId>,
}

pub struct Analyser<'d> {
    d: &'d Nodes,
    options: Options,
    state: RefMut<'d, State>,
    std: StandardTypes,
    env: Env,
    frame: Frame,
    /// The address at which the stack starts.
    stack: usize,
}

impl<'d> Analyser<'d> {
    pub fn new(d: &'d Nodes, options: Options, state: RefMut<'d, State>) -> Analyser<'d> {
        let stack = std::ptr::from_ref(&d).addr();
        Analyser { d, options, state, std: d.standard(), env: Env::default(), frame: Frame::default(), stack }
    }

    /// Whether too little stack is left to begin another unit, instance or constant. The parser limits the depth
    /// within one.
    fn is_too_deep(&self) -> bool {
        self.stack.abs_diff(std::ptr::from_ref(&self).addr()) > STACK_BYTES / 2
    }

    fn vhdl2008(&self) -> bool {
        self.options.revision >= Revision::Vhdl2008
    }

    fn relaxed(&self) -> bool {
        self.options.relaxed
    }

    /// Whether what VHDL-2008 allows and VHDL-93 merely forbids is accepted.
    fn lenient(&self) -> bool {
        self.vhdl2008() || self.relaxed()
    }

    /// Analyses at another place, as part of the present work.
    fn at<V>(&mut self, env: Env, work: impl FnOnce(&mut Self) -> V) -> V {
        let outer = std::mem::replace(&mut self.env, env);
        let visible = std::mem::take(&mut self.frame.visible);
        let meanings = std::mem::take(&mut self.frame.meanings);
        let hidden = std::mem::take(&mut self.frame.hidden);
        let value = work(self);
        (self.env, self.frame.visible, self.frame.meanings, self.frame.hidden) = (outer, visible, meanings, hidden);
        value
    }

    /// Analyses at another place, apart from the present work.
    fn apart<V>(&mut self, env: Env, work: impl FnOnce(&mut Self) -> V) -> V {
        let outer = (std::mem::replace(&mut self.env, env), std::mem::take(&mut self.frame));
        let value = work(self);
        (self.env, self.frame) = outer;
        value
    }

    /// Runs `work`, and undoes what it changes in the environment.
    fn nested<V>(&mut self, work: impl FnOnce(&mut Self) -> V) -> V {
        let outer = self.env.clone();
        let value = work(self);
        self.env = outer;
        value
    }

    /// Forgets the meanings of expressions, which hold for one statement or declaration.
    fn next_item(&mut self) {
        self.frame.repeats = 0;
        if self.frame.meanings.capacity() > 256 {
            self.frame.meanings = FxHashMap::default();
        } else {
            self.frame.meanings.clear();
        }
    }

    fn new_decl(&self, name: Symbol, loc: Loc, kind: DeclKind) -> DeclId {
        DeclId(self.d.decls.push(Decl { name, loc, parent: self.env.parent, kind }))
    }

    fn new_expr(&self, kind: ExprKind, ty: TypeId, loc: Loc, staticness: Staticness) -> ExprId {
        ExprId(self.d.exprs.push(Expr { kind, ty, loc, staticness }))
    }

    fn integer(&self, value: i64, ty: TypeId, loc: Loc) -> ExprId {
        self.new_expr(ExprKind::Integer(value), ty, loc, Staticness::Local)
    }

    /// The least staticness of all.
    fn staticness(&self, exprs: impl IntoIterator<Item = ExprId>) -> Staticness {
        exprs.into_iter().map(|expr| self.d[expr].staticness).min().unwrap_or(Staticness::Local)
    }

    /// A declaration and those around it, from the inside out.
    fn ancestry(&self, decl: DeclId) -> impl Iterator<Item = DeclId> + use<'d> {
        let d = self.d;
        std::iter::successors(Some(decl), move |&decl| d[decl].parent)
    }

    fn is_in_subprogram(&self, decl: DeclId) -> bool {
        self.ancestry(decl).skip(1).any(|outer| matches!(self.d[outer].kind, DeclKind::Subprogram(_)))
    }

    fn as_subprogram(&self, decl: DeclId) -> Option<&'d Subprogram> {
        match &self.d[decl].kind {
            DeclKind::Subprogram(subprogram) => subprogram.get(),
            _ => None,
        }
    }

    fn as_object(&self, decl: DeclId) -> Option<&'d Object> {
        match &self.d[decl].kind {
            DeclKind::Object(object) => Some(object),
            _ => None,
        }
    }
}
