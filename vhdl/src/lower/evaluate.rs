//! Evaluates expressions during elaboration.

use std::rc::Rc;

use faum_kernel::{Error, Result};
use faum_vhdl_front::tree::{ExprId, ExprKind, TypeId};

use super::{At, Bounds, Context, Entry, Key, Lower, Place, Scope, Shape, Unit, Value};
use crate::ir::{Body, Op};
use crate::memory;

impl Context {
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
}
