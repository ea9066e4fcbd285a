//! What all lowering of one design shares.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use faum_kernel::{Diagnostic, Error, Result};
use faum_vhdl_front::tree::{DeclId, Loc, StandardTypes, TypeId, TypeKind};
use faum_vhdl_front::{Design, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::Scope;
use super::shape::Shape;
use crate::exec::Callee;
use crate::ir::Op;
use crate::memory;
use crate::names::OWN_LIBRARY;
use crate::native::c_libraries::Libraries;
use crate::runtime::{Path, Runtime};

pub(crate) struct Context {
    pub design: Rc<Design>,
    pub runtime: Rc<Runtime>,
    pub standard: StandardTypes,
    pub ieee_warnings: Cell<bool>,
    pub libraries: Libraries,
    /// The scope of all library packages.
    pub global: Rc<Scope>,
    /// The scope of the top entity.
    pub root: OnceCell<Rc<Scope>>,
    /// Keeps alive the scopes that others only refer to weakly.
    scopes: RefCell<Vec<Rc<Scope>>>,
    /// The subtypes that are the same everywhere, by index.
    pub(super) shapes: RefCell<Vec<Option<Shape>>>,
    /// The addresses of short constants.
    interned: RefCell<FxHashMap<Box<[u8]>, usize>>,
    /// Subprograms that can name signals directly, so must be lowered before the design is connected.
    pub(super) unprepared: RefCell<Vec<*const Callee>>,
    pub(super) may_wait: RefCell<FxHashMap<DeclId, bool>>,
    /// The subprograms that have turned out too long to be lowered in place.
    pub(super) not_inlined: RefCell<FxHashSet<DeclId>>,
    /// The library packages whose elaboration has begun.
    pub(super) packages: RefCell<FxHashSet<DeclId>>,
    /// The declarations that are being elaborated because something needs them.
    pub(super) demanded: RefCell<Vec<DeclId>>,
    /// How many subprograms are being lowered for the sake of their callers.
    pub(super) eager_depth: Cell<u32>,
}

impl Context {
    pub fn new(runtime: Rc<Runtime>) -> Rc<Context> {
        let path = Rc::new(Path { parent: None, name: Symbol::new("a package"), index: None });
        Rc::new(Context {
            design: runtime.design.clone(),
            standard: runtime.design.standard(),
            runtime,
            global: Rc::new(Scope::new(None, None, path)),
            ieee_warnings: Cell::new(true),
            libraries: Default::default(),
            root: OnceCell::new(),
            scopes: RefCell::default(),
            shapes: RefCell::default(),
            interned: RefCell::default(),
            unprepared: RefCell::default(),
            may_wait: RefCell::default(),
            not_inlined: RefCell::default(),
            packages: RefCell::default(),
            demanded: RefCell::default(),
            eager_depth: Cell::new(0),
        })
    }

    pub fn error(&self, loc: Loc, message: impl Into<String>) -> Error {
        Diagnostic::error(message).at(self.design.span(loc)).into()
    }

    /// Whether a declaration is in the library std or ieee.
    pub fn is_built_in(&self, decl: DeclId) -> bool {
        matches!(self.design.home(decl).0.as_str(), "std" | "ieee")
    }

    pub fn is_in(&self, decl: DeclId, package: &str) -> bool {
        self.is_built_in(decl) && self.design.home(decl).1.as_str() == package
    }

    /// Whether a declaration is in the library that has the component types.
    pub fn is_ours(&self, decl: DeclId) -> bool {
        self.design.home(decl).0.as_str() == OWN_LIBRARY
    }

    /// Whether a base type is that of a bus or a link, which VHDL only passes on.
    pub fn is_opaque(&self, base: TypeId) -> bool {
        let ty = &self.design[base];
        matches!(ty.kind, TypeKind::Enumeration(_)) && ty.decl.is_some_and(|decl| self.is_ours(decl))
    }

    /// Makes a scope last as long as the design.
    pub fn keep(&self, scope: Scope) -> Rc<Scope> {
        let scope = Rc::new(scope);
        self.scopes.borrow_mut().push(scope.clone());
        scope
    }

    /// The address of constant memory with these bytes.
    pub fn constant(&self, bytes: &[u8]) -> Result<Op> {
        let short = bytes.len() <= 256;
        if let Some(&address) = short.then(|| self.interned.borrow().get(bytes).copied()).flatten().as_ref() {
            return Ok(address.into());
        }
        let address = self.runtime.constants.allocate(bytes.len(), 1);
        let budget = &self.runtime.machine.budget;
        let address = address.ok_or_else(|| Error::new(budget.exceeded("constants", budget.constants)))?;
        // SAFETY: the memory was just allocated with this size.
        unsafe { memory::copy(address, bytes.as_ptr() as usize, bytes.len()) };
        if short {
            self.interned.borrow_mut().insert(bytes.into(), address);
        }
        Ok(address.into())
    }

    /// Zeroed memory for a variable that lasts as long as the design.
    pub fn variable(&self, size: usize, loc: Loc) -> Result<Op> {
        let address = self.runtime.variables.allocate(size, size.clamp(1, 16).next_power_of_two());
        let budget = &self.runtime.machine.budget;
        address.map(Op::from).ok_or_else(|| self.error(loc, budget.exceeded("variables", budget.variables)))
    }

    /// Lowers the subprograms that must not wait for their first call.
    pub fn prepare_subprograms(&self) -> Result<()> {
        let next = || self.unprepared.borrow_mut().pop();
        // SAFETY: callees live as long as the runtime.
        std::iter::from_fn(next).try_for_each(|callee| unsafe { (*callee).prepare() })
    }
}
