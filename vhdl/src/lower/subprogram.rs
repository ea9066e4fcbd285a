//! The bodies of subprograms and protected types. See [`super::call`] for how they are called.

use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::Result;
use faum_vhdl_front::tree::{DeclId, ExprId, Loc, TypeId, TypeKind};

use super::passing::Passing;
use super::scope::{Activation, Version};
use super::{At, Context, Entry, Key, Lower, Mark, Place, Scope, Shape, SignalPart, Unit};
use crate::exec::Callee;
use crate::ir::{Op, Reg, Width};
use crate::runtime::calls;

/// What returning from a subprogram needs.
#[derive(Default)]
pub(super) struct Exit {
    result: Option<Shape>,
    /// The part of the block that is for the result.
    words: Option<Op>,
    /// The open bounds of each value that is returned.
    bounds: Vec<Vec<Op>>,
}

fn inner_scope(home: &Rc<Scope>, owner: Option<DeclId>) -> Scope {
    let mut scope = Scope::new(Some(home.clone()), owner, home.path.clone());
    scope.activation = Some(Rc::new(Activation { outer: home.activation.clone(), slots: RefCell::default() }));
    scope
}

impl Context {
    pub(super) fn subprogram(
        self: &Rc<Self>,
        home: &Rc<Scope>,
        decl: DeclId,
        fixed: &[Option<i64>],
        version: &Version,
    ) -> Result<()> {
        let design = &*self.design;
        let subprogram = design.subprogram(decl);
        let Some(body) = design.subprogram_body(decl)? else {
            return Err(self.error(design[decl].loc, format!("subprogram `{}` has no body", design[decl].name)));
        };
        let mut lower = Lower::new(self, Rc::new(inner_scope(home, Some(decl))), Unit::Subprogram(Exit::default()));
        let block = Op::from(Reg::ARGUMENT);
        if home.activation.is_some() {
            lower.link = lower.b.load(Width::Long, block);
        }
        let size = body.nested.then(|| lower.open_block(Op::ZERO));

        let mut index = 0;
        let mut next = |lower: &mut Lower, load: bool| {
            index += 1;
            let address = lower.b.offset(block, 8 * index as i64);
            match fixed.get(index).copied().flatten() {
                Some(value) => Op::Const(value),
                None if load => lower.b.load(Width::Long, address),
                None => address,
            }
        };
        for &parameter in &subprogram.parameters {
            let (mut formal, passing) = (lower.shape(design.object(parameter).ty)?, self.passing(parameter).0);
            let op = next(&mut lower, passing != Passing::Result);
            let signal =
                (passing == Passing::Signal).then(|| SignalPart { key: next(&mut lower, true), extent: (0, 0) });
            let mut position = 0;
            formal = lower.close(&formal, |lower| {
                position += 1;
                let bound = next(lower, true);
                lower.assume_bound(bound, position - 1)
            });
            let at = match (&formal, passing) {
                (Shape::Scalar(scalar), Passing::Value) => At::Immediate(lower.assume_subtype(op, scalar)),
                _ => At::Memory(op),
            };
            lower.define(Key::Object(parameter), Entry::Object(Place { at, shape: formal, signal }));
        }
        let result = subprogram.result.map(|ty| lower.shape(ty)).transpose()?;
        lower.unit = Unit::Subprogram(Exit { result, words: Some(next(&mut lower, false)), bounds: Vec::new() });

        body.decls.iter().try_for_each(|&decl| lower.declare(decl))?;
        size.inspect(|&size| lower.close_block(size));
        lower.marks[1] = Mark::Reserved(lower.b.reserve());
        lower.statements(&body.statements)?;
        match subprogram.result {
            Some(_) => lower.require(Op::ZERO, body.end, "the function ends without a return statement"),
            None => lower.leave(None)?,
        }
        if let Unit::Subprogram(Exit { bounds, .. }) = &lower.unit {
            let is_it =
                |first: &&Vec<Op>| first.iter().all(|op| op.known().is_some()) && bounds.iter().all(|it| it == *first);
            version.result.replace(bounds.first().filter(is_it).cloned());
        }
        // SAFETY: callees live as long as the runtime.
        unsafe { (*version.callee).define(lower.b.finish()) };
        Ok(())
    }
}

impl Lower<'_> {
    /// Makes the block of this function's activation, whose size is given to [`Lower::close_block`].
    fn open_block(&mut self, lasting: Op) -> usize {
        let (size, handle) = self.b.unresolved();
        let block = self.runtime_call(calls::allocate_for as _, &[size, lasting]);
        self.note_allocation();
        self.b.store(Width::Long, block, self.link);
        self.block = Some(block);
        handle
    }

    fn close_block(&mut self, handle: usize) {
        let slots = self.scope.activation.as_ref().map_or(0, |activation| activation.slots.borrow().len());
        self.b.resolve(handle, 8 * (slots as i64 + 1));
    }

    /// A return statement.
    pub(super) fn leave(&mut self, value: Option<ExprId>) -> Result<()> {
        if self.leave_inlined(value)? {
            return Ok(());
        }
        let Unit::Subprogram(Exit { result, words: Some(words), .. }) = &self.unit else { return Ok(()) };
        let (words, result) = (*words, result.clone());
        let value = value.zip(result.as_ref()).map(|(value, result)| self.value_as(value, result)).transpose()?;
        self.files.clone().into_iter().for_each(|file| self.close_file(file));
        let op = match value.zip(result) {
            None => Op::ZERO,
            Some((value, Shape::Scalar(_))) => value.op,
            Some((value, result)) if !result.is_open() => {
                let address = self.b.load(Width::Long, words);
                self.write(&Place::memory(address, result), value.op);
                Op::ZERO
            }
            Some((value, result)) => {
                let mut bounds = Vec::new();
                result.open_bounds(&value.shape, &mut bounds);
                for (index, &bound) in (0..).zip(&bounds) {
                    let address = self.b.offset(words, 8 * index);
                    self.b.store(Width::Long, address, bound);
                }
                if let (Unit::Subprogram(exit), true) = (&mut self.unit, self.b.reachable()) {
                    exit.bounds.push(bounds);
                }
                // The result takes the place of all that the function has allocated.
                let (size, mark) = (value.shape.size(&mut self.b), self.mark(0).unwrap_or(Op::ZERO));
                let op = self.runtime_call(calls::keep_result as _, &[mark, value.op, size]);
                self.b.ret(op);
                return Ok(());
            }
        };
        self.release(0, 0);
        self.b.ret(op);
        Ok(())
    }

    /// The scope of a protected type's body, and its constructor.
    pub(super) fn protected_body(&mut self, ty: TypeId, loc: Loc) -> Result<(Rc<Scope>, *const Callee)> {
        let (cx, design) = (self.cx, self.design);
        if let Some(Entry::Protected(scope, callee)) = self.find(Key::Protected(ty))
            && let Some(scope) = scope.upgrade()
        {
            return Ok((scope, callee));
        }
        let decls = if let TypeKind::Protected(decls) = &design[ty].kind { decls.get() } else { None };
        let (Some(decls), Some(decl)) = (decls, design[ty].decl) else {
            return Err(self.error(loc, format!("protected type `{}` has no body", design[ty].name)));
        };
        let home = self.home(decl);
        let (scope, callee) = (cx.keep(inner_scope(&home, Some(decl))), cx.runtime.callee(design[decl].loc));
        home.insert(Key::Protected(ty), Entry::Protected(Rc::downgrade(&scope), callee));
        let mut lower = Lower::new(cx, scope.clone(), Unit::Subprogram(Exit::default()));
        lower.link = lower.b.load(Width::Long, Reg::ARGUMENT.into());
        let lasting = lower.b.load(Width::Long, Op::Reg(Reg::ARGUMENT, 8));
        lower.lasting = Some(lasting);
        let size = lower.open_block(lasting);
        decls.iter().try_for_each(|&decl| lower.declare(decl))?;
        lower.close_block(size);
        lower.b.ret(lower.block.unwrap_or(Op::ZERO));
        callee.define(lower.b.finish());
        Ok((scope, callee))
    }

    /// Makes an object of a protected type.
    pub(super) fn new_protected(&mut self, ty: TypeId, loc: Loc) -> Result<Op> {
        let (scope, constructor) = self.protected_body(ty, loc)?;
        let outer = scope.activation.as_ref().and_then(|activation| activation.outer.clone());
        let link = outer.map_or(Op::ZERO, |outer| self.block_of(&outer));
        let (block, lasting) = (self.b.frame(16), self.lasting.unwrap_or(matches!(self.unit, Unit::Once).into()));
        self.b.store(Width::Long, block, link);
        let second = self.b.offset(block, 8);
        self.b.store(Width::Long, second, lasting);
        self.note_allocation();
        Ok(self.b.call(Op::pointer(constructor), block))
    }
}
