//! From the analysed tree to intermediate code.
//!
//! Lowering is partial evaluation: generics, constants and bounds are known by then, and fold.
//! Elaboration evaluates its expressions by lowering them and running what is left.

mod aggregate;
mod assignment;
mod attribute;
mod call;
mod case;
mod context;
mod declaration;
mod doze;
mod evaluate;
mod expression;
mod external;
mod files;
mod inline;
mod library;
mod name;
mod operator;
mod passing;
mod place;
mod process;
mod scope;
mod sensitivity;
mod shape;
mod signal;
mod statement;
mod subprogram;
mod subtype;
mod text;
mod vector;
mod wait;

use std::rc::Rc;

use faum_kernel::{Error, Result};
use faum_vhdl_front::Design;
use faum_vhdl_front::tree::{DeclId, DeclKind, Loc};

use crate::ir::{Builder, Label, Op, Width};
use crate::runtime::{Fault, calls};
pub(crate) use context::Context;
pub(crate) use place::{At, Place, SignalPart, Value};
use scope::Activation;
pub(crate) use scope::{Entry, Key, Scope};
pub(crate) use shape::{Bounds, Dimension, Kind, Shape};
pub(crate) use signal::{signal_place, unresolved};

/// What kind of code is being lowered.
enum Unit {
    /// Code that runs at once, during elaboration.
    Once,
    Process(wait::Resumption),
    Subprogram(subprogram::Exit),
}

/// The top of the machine's arena at some point of the code. It is only loaded if it is needed.
#[derive(Clone, Copy)]
enum Mark {
    None,
    Reserved(usize),
    Loaded(Op),
}

/// Temporaries up to this size are in the frame.
const FRAME_TEMPORARY: i64 = 4096;

/// Lowers one function.
pub(crate) struct Lower<'a> {
    pub cx: &'a Rc<Context>,
    pub design: &'a Design,
    pub b: Builder,
    scope: Rc<Scope>,
    unit: Unit,
    /// The block of this function's own activation, if inner subprograms need one.
    block: Option<Op>,
    /// The block of the next activation outwards.
    link: Op,
    /// In the constructor of a protected object: whether the object outlives the caller.
    lasting: Option<Op>,
    /// The loops around, with the targets of `next` and `exit`.
    loops: Vec<(DeclId, Label, Label)>,
    /// How many places allocate from the arena so far.
    allocations: usize,
    /// The arena's top on entry, and after the declarations.
    marks: [Mark; 2],
    /// The files to close on return.
    files: Vec<Op>,
    /// The subprograms that are being lowered in the place of their calls.
    inlined: Vec<inline::Inlined>,
    /// Gathered while the clocked part of a process is lowered.
    inputs: Option<doze::Inputs>,
}

impl<'a> Lower<'a> {
    fn new(cx: &'a Rc<Context>, scope: Rc<Scope>, unit: Unit) -> Lower<'a> {
        let mut b = Builder::new(cx.runtime.constants.clone());
        let entry = if matches!(unit, Unit::Once) { Mark::None } else { Mark::Reserved(b.reserve()) };
        let (design, marks, loops, files) = (&*cx.design, [entry, Mark::None], Vec::new(), Vec::new());
        Lower {
            cx,
            design,
            b,
            scope,
            unit,
            block: None,
            link: Op::ZERO,
            lasting: None,
            loops,
            allocations: 0,
            marks,
            files,
            inlined: Vec::new(),
            inputs: None,
        }
    }

    pub fn error(&self, loc: Loc, message: impl Into<String>) -> Error {
        self.cx.error(loc, message)
    }

    /// Calls a function of the run time whose first parameter is `&Runtime`.
    pub fn runtime_call(&mut self, function: *const (), arguments: &[Op]) -> Op {
        let mut all = [Op::pointer(Rc::as_ptr(&self.cx.runtime)); crate::ir::NATIVE_ARGUMENTS];
        all[1..=arguments.len()].copy_from_slice(arguments);
        self.b.native(function, &all[..=arguments.len()])
    }

    /// What a native function passes to `Machine::fail` to blame this place.
    pub fn site(&self, loc: Loc) -> Op {
        self.cx.runtime.site(loc, Fault::Other("")).into()
    }

    /// Fails at run time unless `low <= value <= high`.
    pub fn check(&mut self, value: Op, low: Op, high: Op, loc: Loc, fault: Fault) -> Op {
        let runtime = &self.cx.runtime;
        self.b.check(value, low, high, || runtime.site(loc, fault))
    }

    /// Fails at run time unless the condition, which is 0 or 1, holds.
    pub fn require(&mut self, condition: Op, loc: Loc, message: &'static str) {
        self.check(condition, Op::ONE, Op::ONE, loc, Fault::Other(message));
    }

    /// Memory that lasts to the end of the statement, or of the subprogram if a declaration takes it.
    pub fn temporary(&mut self, size: Op) -> Op {
        match size {
            Op::Const(size @ 0..=FRAME_TEMPORARY) => self.b.frame(size as u32),
            _ => {
                self.note_allocation();
                self.runtime_call(calls::allocate as _, &[size])
            }
        }
    }

    /// Says that the code just emitted leaves something in the machine's arena.
    pub fn note_allocation(&mut self) {
        self.allocations += 1;
    }

    fn mark(&mut self, which: usize) -> Option<Op> {
        if let Mark::Reserved(place) = self.marks[which] {
            self.marks[which] = Mark::Loaded(self.b.load_at(place, self.cx.runtime.machine.top.as_ptr() as usize));
        }
        if let Mark::Loaded(top) = self.marks[which] { Some(top) } else { None }
    }

    /// Frees what has been allocated since a mark, if any code after the first `since` places allocates.
    fn release(&mut self, which: usize, since: usize) {
        if let Some(top) = (self.allocations > since).then(|| self.mark(which).or_else(|| self.mark(0))).flatten() {
            self.b.store(Width::Long, Op::pointer(self.cx.runtime.machine.top.as_ptr()), top);
        }
    }

    /// Runs `body` for each of `0..count`.
    pub fn repeat(&mut self, count: Op, mut body: impl FnMut(&mut Self, Op) -> Result<()>) -> Result<()> {
        if count == Op::ONE {
            return body(self, Op::ZERO);
        }
        let (counter, head, end) = (self.b.variable(), self.b.label(), self.b.label());
        self.b.set(counter, Op::ZERO);
        self.b.place(head);
        let index = self.b.get(counter);
        let more = self.b.lt(index, count);
        self.b.branch(more, false, end);
        body(self, index)?;
        let next = self.b.offset(index, 1);
        self.b.set(counter, next);
        self.b.jump(head);
        self.b.join(end);
        Ok(())
    }

    /// The block of an activation that this code is in.
    fn block_of(&mut self, wanted: &Rc<Activation>) -> Op {
        let mut activation = self.scope.activation.clone();
        if activation.as_ref().is_some_and(|own| Rc::ptr_eq(own, wanted)) {
            return self.block.unwrap_or(Op::ZERO);
        }
        let mut block = self.link;
        activation = activation.and_then(|own| own.outer.clone());
        while let Some(next) = activation.filter(|it| !Rc::ptr_eq(it, wanted)) {
            block = self.b.load(Width::Long, block);
            activation = next.outer.clone();
        }
        block
    }

    fn find(&mut self, key: Key) -> Option<Entry> {
        let look = |scope| Scope::get(Rc::as_ref(scope), key).zip(Some(scope));
        let (entry, holder) = match key {
            Key::Type(ty) if self.design[ty].decl.is_none() => self.scope.enclosing().find_map(look)?,
            _ => self.scope.chain().find_map(look)?,
        };
        let foreign = |it: &&Rc<Activation>| self.scope.activation.as_ref().is_some_and(|own| !Rc::ptr_eq(own, it));
        let Some(activation) = holder.activation.as_ref().filter(foreign).cloned() else { return Some(entry) };
        let mut block = None;
        Some(entry.map(&mut |op| {
            let Op::Reg(reg, offset) = op else { return op };
            let block = *block.get_or_insert_with(|| self.block_of(&activation));
            let slot = self.b.offset(block, activation.slots.borrow()[&reg]);
            let value = self.b.load(Width::Long, slot);
            self.b.offset(value, offset.into())
        }))
    }

    /// Declares something in the function's scope, where inner subprograms can see it.
    fn define(&mut self, key: Key, entry: Entry) {
        if let (Some(block), Some(activation)) = (self.block, self.scope.activation.clone()) {
            entry.map(&mut |op| {
                let mut slots = activation.slots.borrow_mut();
                if let Op::Reg(reg, _) = op
                    && !slots.contains_key(&reg)
                {
                    let offset = 8 * (slots.len() as i64 + 1);
                    slots.insert(reg, offset);
                    let slot = self.b.offset(block, offset);
                    self.b.store(Width::Long, slot, reg.into());
                }
                op
            });
        }
        self.scope.insert(key, entry);
    }

    /// The scope that a subprogram or a type is declared in. Packages have none of their own.
    fn home(&self, decl: DeclId) -> Rc<Scope> {
        let design = self.design;
        let parents = std::iter::successors(design[decl].parent, |&parent| design[parent].parent);
        let mut owners = parents.filter(|&it| !matches!(design[it].kind, DeclKind::Package(_) | DeclKind::Library));
        owners
            .find_map(|owner| self.scope.chain().find(|scope| scope.owner == Some(owner)))
            .unwrap_or(&self.cx.global)
            .clone()
    }
}
