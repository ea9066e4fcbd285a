//! What all lowering of one design shares, and the evaluation of expressions during elaboration.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use faum_kernel::{Diagnostic, Error, Result};
use faum_vhdl_front::tree::{DeclId, ExprId, ExprKind, Loc, StandardTypes, TypeId};
use faum_vhdl_front::{Design, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::{Entry, Key, Scope};
use super::shape::{At, Bounds, Place, Shape, Value};
use super::{Lower, Unit};
use crate::exec::Callee;
use crate::ir::{Body, Op};
use crate::memory;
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

    /// Lowers some code and runs it, unless all of it folds. `keep` gets its result with every operand
    /// known, while the code's temporaries still exist.
    fn run<R>(
        self: &Rc<Self>,
        scope: &Rc<Scope>,
        build: impl FnOnce(&mut Lower) -> Result<Place>,
        keep: impl FnOnce(Place) -> Result<R>,
    ) -> Result<R> {
        let mut lower = Lower::new(self, scope.clone(), Unit::Once);
        let place = build(&mut lower)?;
        match lower.b.is_empty() {
            true => keep(place),
            false => self.run_body(&lower.b.finish(), &place, keep),
        }
    }

    pub(super) fn run_body<R>(&self, body: &Body, place: &Place, keep: impl FnOnce(Place) -> R) -> R {
        let machine = &self.runtime.machine;
        let mark = machine.top.get();
        let result = machine.evaluate(body, |registers| {
            keep(place.map(&mut |op| match op {
                Op::Reg(reg, offset) => registers[reg.0 as usize].wrapping_add(offset.into()).into(),
                Op::Const(_) => op,
            }))
        });
        machine.top.set(mark);
        result
    }

    /// A value whose operands are known, moved into constant memory.
    pub(super) fn freeze(&self, place: Place) -> Result<Value> {
        let op = match (place.at, place.addresses()) {
            (At::Immediate(value), _) => value,
            (_, Some(range)) if self.runtime.constants.holds(range.start, range.len()) => place.address(),
            // SAFETY: a value's address and size are those of an object that still exists.
            (_, Some(range)) => self.constant(unsafe { memory::bytes(range.start, range.len()) })?,
            _ => return Err(Error::new("a value is not known during elaboration")),
        };
        Ok(Value { op, shape: place.shape })
    }

    /// Evaluates a value now.
    pub fn evaluate(
        self: &Rc<Self>,
        scope: &Rc<Scope>,
        build: impl FnOnce(&mut Lower) -> Result<Value>,
    ) -> Result<Value> {
        self.run(scope, |lower| build(lower).map(Place::from), |place| self.freeze(place))
    }

    /// Works out now what an object is, or a part of one.
    pub fn locate(
        self: &Rc<Self>,
        scope: &Rc<Scope>,
        build: impl FnOnce(&mut Lower) -> Result<Place>,
    ) -> Result<Place> {
        self.run(scope, build, |place| {
            Ok(if let At::Memory(address) = place.at { place.part(address, place.shape.clone()) } else { place })
        })
    }

    /// Runs some code now.
    pub fn execute(self: &Rc<Self>, scope: &Rc<Scope>, build: impl FnOnce(&mut Lower) -> Result<()>) -> Result<()> {
        self.run(scope, |lower| build(lower).and_then(|()| lower.boolean(Op::ZERO)).map(Place::from), |_| Ok(()))
    }

    /// What a static name denotes.
    pub fn place(self: &Rc<Self>, scope: &Rc<Scope>, name: ExprId) -> Result<Place> {
        if let ExprKind::Object(decl) = self.design[name].kind
            && let Some(Entry::Object(place)) = scope.enclosing().find_map(|scope| scope.get(Key::Object(decl)))
        {
            return Ok(place);
        }
        self.locate(scope, |lower| lower.place(name))
    }

    pub fn scalar(self: &Rc<Self>, scope: &Rc<Scope>, expr: ExprId) -> Result<i64> {
        Ok(self.evaluate(scope, |lower| lower.value(expr))?.op.known().unwrap_or(0))
    }

    pub fn shape(self: &Rc<Self>, scope: &Rc<Scope>, ty: TypeId) -> Result<Shape> {
        if let Some(Some(shape)) = self.shapes.borrow().get(ty.index()) {
            return Ok(shape.clone());
        }
        Ok(self.locate(scope, |lower| Ok(Place::memory(Op::ZERO, lower.shape(ty)?)))?.shape)
    }

    /// The subtype of a value, which is only evaluated if its bounds depend on that.
    pub fn shape_of(
        self: &Rc<Self>,
        scope: &Rc<Scope>,
        build: impl FnOnce(&mut Lower) -> Result<Value>,
    ) -> Result<Shape> {
        let mut lower = Lower::new(self, scope.clone(), Unit::Once);
        let place = Place::memory(Op::ZERO, build(&mut lower)?.shape);
        Ok(if place.shape.is_known() {
            place.shape
        } else {
            self.run_body(&lower.b.finish(), &place, |place| place.shape)
        })
    }

    pub fn range(self: &Rc<Self>, scope: &Rc<Scope>, range: &faum_vhdl_front::tree::Range) -> Result<Bounds> {
        Ok(self.locate(scope, |lower| Ok(Place::memory(Op::ZERO, lower.range_shape(range)?)))?.shape.scalar().bounds)
    }

    /// Lowers the subprograms that must not wait for their first call.
    pub fn prepare_subprograms(&self) -> Result<()> {
        let next = || self.unprepared.borrow_mut().pop();
        // SAFETY: callees live as long as the runtime.
        std::iter::from_fn(next).try_for_each(|callee| unsafe { (*callee).prepare() })
    }
}
