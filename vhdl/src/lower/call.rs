//! Calls of subprograms.
//!
//! The caller fills a block of words. First comes the link to the enclosing activation. Then, for each
//! parameter: its value or address; a signal's key; and the bounds that its subtype leaves open. Last
//! comes the place for a composite result: its address if the subtype is not open, and else its bounds.

use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::Result;
use faum_vhdl_front::tree::{Call, DeclId, ExprId, ExprKind, Loc, Mode, TypeKind};

use super::passing::{Outcome, Passing};
use super::scope::Version;
use super::{At, Entry, Key, Kind, Lower, Place, Scope, Shape, Unit, Value};
use crate::ir::{Op, Width};
use crate::signal::flags;

/// A subprogram is specialised for no more sets of bounds than this.
const VERSION_LIMIT: usize = 200;
/// Nor is it lowered early, for the bounds of its result, deeper than this in a chain of calls.
const EAGER_DEPTH: u32 = 12;

impl Lower<'_> {
    pub(super) fn call(&mut self, call: &Call, loc: Loc) -> Result<Value> {
        let subprogram = self.design.subprogram(call.subprogram);
        let object = call.object.map(|object| self.value(object)).transpose()?;
        let (mut arguments, mut copies) = (Vec::with_capacity(call.args.len()), Vec::new());
        for (&parameter, argument) in subprogram.parameters.iter().zip(&call.args) {
            let (formal, at) = (self.shape(self.design.object(parameter).ty)?, self.design[argument.actual].loc);
            let place = match self.cx.passing(parameter) {
                (Passing::Address, _) => self.place(argument.actual)?,
                (Passing::Signal, mode) => self.signal_argument(parameter, argument.actual, &formal, mode)?,
                (Passing::Value, Mode::In) => self.value_as(argument.actual, &formal)?.into(),
                (passing, mode) => {
                    let target = self.target(argument.actual)?;
                    let is_name = !matches!(
                        self.design[argument.actual].kind,
                        ExprKind::RecordAggregate(_) | ExprKind::ArrayAggregate(_)
                    );
                    let converts = argument.to_formal.is_some() || argument.to_actual.is_some();
                    let is_access = formal.as_scalar().is_some_and(|scalar| scalar.kind == Kind::Handle);
                    let by_reference = passing == Passing::Value && is_name && !converts;
                    let value =
                        if mode == Mode::Out && (formal.is_scalar() && !is_access || converts && !formal.is_open()) {
                            self.default_value(&formal)?
                        } else {
                            let value = if is_name {
                                self.read(target.parts[0].0.clone())
                            } else {
                                self.value_in(argument.actual, Some(&target.shape))?
                            };
                            let value = self.apply(argument.to_formal, value, at)?;
                            self.conform(value, &formal, at)
                        };
                    let mut place = Place::from(value.clone());
                    if passing == Passing::Value && !by_reference {
                        let size = value.shape.size(&mut self.b);
                        place.at = At::Memory(self.temporary(size));
                        self.write(&place, value.op);
                    }
                    if !by_reference {
                        copies.push((
                            target,
                            (passing == Passing::Value).then(|| place.clone()),
                            argument.to_actual,
                            at,
                        ));
                    }
                    place
                }
            };
            arguments.push(place);
        }
        if subprogram.result.is_some() && object.is_none() {
            return self.call_function(call.subprogram, arguments, loc);
        }
        let outcome = match object {
            Some(_) => self.invoke(call.subprogram, object, &arguments, true, loc)?,
            None => self.dispatch(call.subprogram, &arguments, loc)?,
        };
        let mut results = outcome.results.into_iter();
        for (target, composite, conversion, at) in copies {
            if let Some(value) = composite.map(|place| self.read(place)).or_else(|| results.next()) {
                let value = self.apply(conversion, value, at)?;
                self.store_to(&target, value, at);
            }
        }
        Ok(outcome.value)
    }

    fn signal_argument(&mut self, parameter: DeclId, actual: ExprId, formal: &Shape, mode: Mode) -> Result<Place> {
        let signal = match self.design[actual].kind {
            ExprKind::RecordAggregate(_) | ExprKind::ArrayAggregate(_) => {
                self.gather_signals(parameter, actual, mode)?
            }
            _ => self.place(actual)?,
        };
        let loc = self.design[actual].loc;
        if mode != Mode::In {
            self.allow_delays(&signal);
        }
        self.check_lengths(&signal.shape, formal, loc);
        // A scalar keeps its own subtype here, so that nothing is assumed about its value.
        let shape = if formal.is_scalar() { signal.shape.clone() } else { formal.completed(&signal.shape) };
        Ok(Place { shape, ..signal })
    }

    /// Calls a function whose arguments conform to its parameters.
    pub fn call_function(&mut self, function: DeclId, arguments: Vec<Place>, loc: Loc) -> Result<Value> {
        let start = self.b.position();
        let is_constant = |lower: &Self, place: &Place| match place.at {
            At::Immediate(op) => op.known().is_some() && place.shape.scalar().kind != Kind::Handle,
            _ => place.addresses().is_some_and(|it| lower.b.constant_bytes(it.start.into(), it.len().into()).is_some()),
        };
        let foldable = self.design.subprogram(function).pure
            && !matches!(self.unit, Unit::Once)
            && self.b.reachable()
            && arguments.iter().all(|place| place.shape.is_known() && is_constant(self, place));
        if let Some(value) = foldable.then(|| self.fold_call(function, &arguments, loc)).transpose()?.flatten() {
            debug_assert_eq!(start, self.b.position());
            return Ok(value);
        }
        Ok(self.dispatch(function, &arguments, loc)?.value)
    }

    /// Uses a subprogram's native code, or lowers it in place, or calls it.
    fn dispatch(&mut self, subprogram: DeclId, arguments: &[Place], loc: Loc) -> Result<Outcome> {
        if let Some(outcome) = self.library_call(subprogram, arguments, loc)? {
            return Ok(outcome);
        }
        match self.inline(subprogram, arguments)? {
            Some(outcome) => Ok(outcome),
            None => self.invoke(subprogram, None, arguments, true, loc),
        }
    }

    /// Evaluates a call of a pure function now, unless that reports something, fails or takes long.
    fn fold_call(&mut self, function: DeclId, arguments: &[Place], loc: Loc) -> Result<Option<Value>> {
        let (cx, home) = (self.cx, self.home(function));
        let result = self.design.subprogram(function).result.map(|ty| self.design.base_kind(ty));
        if home.activation.is_some()
            || matches!(result, Some(TypeKind::Access(_)))
            || self.design.foreign(function).is_some()
        {
            return Ok(None);
        }
        let mut lower = Lower::new(cx, home, Unit::Once);
        let place = Place::from(lower.call_function(function, arguments.to_vec(), loc)?);
        if lower.b.is_empty() {
            return cx.freeze(place).map(Some);
        }
        let body = lower.b.finish();
        let fits = |place: &Place| {
            !place.shape.any_scalar(&|scalar| scalar.kind == Kind::Handle)
                && place.shape.known_size().is_some_and(|size| size <= 1 << 20)
        };
        let attempt = || cx.run_body(&body, &place, |place| fits(&place).then(|| cx.freeze(place)));
        cx.runtime.machine.attempt(attempt)?.flatten().transpose()
    }

    /// Calls the VHDL body of a subprogram. With `eager` it may be lowered at once, if that can tell
    /// the bounds of its result.
    pub fn invoke(
        &mut self,
        decl: DeclId,
        object: Option<Value>,
        arguments: &[Place],
        eager: bool,
        loc: Loc,
    ) -> Result<Outcome> {
        let subprogram = self.design.subprogram(decl);
        // A relaxed design's pure functions may read anything.
        let is_pure = subprogram.pure && (!self.design.options().relaxed || self.cx.is_built_in(decl));
        if object.is_some() || subprogram.result.is_none() || !is_pure {
            self.note_hidden_state();
        }
        let (home, link) = match object {
            Some(object) => (self.protected_body(object.shape.base(), loc)?.0, object.op),
            None => {
                let home = self.home(decl);
                let link = home.activation.as_ref().map_or(Op::ZERO, |activation| self.block_of(activation));
                (home, link)
            }
        };
        let result = subprogram.result.map(|ty| self.shape(ty)).transpose()?;
        let is_text =
            |shape: &Shape| matches!(shape, Shape::Array(it) if it.element.base() == self.cx.standard.character);
        let open_result = result.as_ref().is_some_and(|shape| shape.is_open() && !is_text(shape));
        let character = self.cx.standard.character;

        // The words of the block, and those that the subprogram is specialised for.
        let (mut words, mut fixed, mut results) = (vec![(link, Width::Long)], vec![None], Vec::new());
        let mut all_known = true;
        for (&parameter, place) in subprogram.parameters.iter().zip(arguments) {
            let (formal, passing) = (self.shape(self.design.object(parameter).ty)?, self.cx.passing(parameter).0);
            let op = if let At::Immediate(value) = place.at { value } else { place.address() };
            if passing == Passing::Result {
                results.push((words.len(), formal.clone()));
            }
            words.push((op, if passing == Passing::Result { formal.scalar().width } else { Width::Long }));
            let sizes_result = open_result
                && passing == Passing::Value
                && matches!(self.design.base_kind(formal.base()), TypeKind::Integer { .. });
            fixed.push(op.known().filter(|_| sizes_result));
            if let (Passing::Signal, Some(part)) = (passing, place.signal) {
                self.track(
                    place,
                    if self.design.uses_activity() { flags::HISTORY | flags::ACTIVITY } else { flags::HISTORY },
                );
                words.push((part.key, Width::Long));
                fixed.push(None);
            }
            let mut bounds = Vec::new();
            formal.open_bounds(&place.shape, &mut bounds);
            let is_text = matches!(&formal, Shape::Array(it) if it.element.base() == character);
            let known = !is_text && bounds.iter().all(|bound| bound.known().is_some());
            all_known &= known || bounds.is_empty();
            words.extend(bounds.iter().map(|&bound| (bound, Width::Long)));
            // A direction is worth knowing even where the length is not.
            fixed.extend(
                bounds.iter().enumerate().map(|(index, bound)| bound.known().filter(|_| known || index % 4 == 2)),
            );
        }
        let once = matches!(self.unit, Unit::Once);
        let (version, fixed) = self.version(&home, decl, fixed, !once);
        if eager && open_result && all_known && !once && self.cx.eager_depth.get() < EAGER_DEPTH && self.b.reachable() {
            self.cx.eager_depth.set(self.cx.eager_depth.get() + 1);
            // SAFETY: callees live as long as the runtime.
            let prepared = unsafe { (*version.callee).prepare() };
            self.cx.eager_depth.set(self.cx.eager_depth.get() - 1);
            prepared?;
        }

        let mut result_words = 0;
        match &result {
            Some(shape) if shape.is_open() => drop(self.close(shape, |_| {
                result_words += 1;
                Op::ZERO
            })),
            Some(shape) if !shape.is_scalar() => {
                let size = shape.size(&mut self.b);
                words.push((self.temporary(size), Width::Long));
            }
            _ => {}
        }
        let block = self.b.frame(8 * (words.len() as u32 + result_words));
        for (index, &(op, width)) in words.iter().enumerate().skip(usize::from(home.activation.is_none())) {
            if fixed.get(index).copied().flatten().is_none() {
                let address = self.b.offset(block, 8 * index as i64);
                self.b.store(width, address, op);
            }
        }
        let op = self.b.call(Op::pointer(version.callee), block);
        let results = results.into_iter().map(|(index, shape)| {
            let address = self.b.offset(block, 8 * index as i64);
            self.read(Place::memory(address, shape))
        });
        let results = results.collect();
        let value = match result {
            None => self.boolean(Op::ZERO)?,
            Some(Shape::Scalar(scalar)) => Value { op: self.assume_subtype(op, &scalar), shape: Shape::Scalar(scalar) },
            Some(shape) if shape.is_open() => {
                self.note_allocation();
                let shape = match version.result.borrow().clone() {
                    Some(bounds) => {
                        let mut bounds = bounds.into_iter();
                        self.close(&shape, |_| bounds.next().unwrap_or(Op::ZERO))
                    }
                    None => {
                        let bounds = self.b.offset(block, 8 * words.len() as i64);
                        self.close_from(&shape, bounds).0
                    }
                };
                Value { op, shape }
            }
            Some(shape) => Value { op: words[words.len() - 1].0, shape },
        };
        Ok(Outcome { value, results })
    }

    /// The version of a subprogram for some known words, or for none; and the words that it is for.
    fn version(
        &self,
        home: &Rc<Scope>,
        decl: DeclId,
        mut fixed: Vec<Option<i64>>,
        special: bool,
    ) -> (Rc<Version>, Vec<Option<i64>>) {
        let versions = match home.get(Key::Subprogram(decl)) {
            Some(Entry::Subprogram(versions)) => versions,
            _ => Rc::default(),
        };
        home.insert(Key::Subprogram(decl), Entry::Subprogram(versions.clone()));
        let mut versions = versions.borrow_mut();
        if !special || versions.len() >= VERSION_LIMIT && !versions.contains_key(&fixed[..]) {
            fixed.fill(None);
        }
        let version = versions.entry(fixed.clone().into()).or_insert_with_key(|fixed| {
            let callee = self.cx.runtime.callee(self.design[decl].loc);
            let version = Rc::new(Version { callee, result: RefCell::new(None) });
            let (cx, home, fixed, shared) = (Rc::downgrade(self.cx), home.clone(), fixed.clone(), version.clone());
            if home.parent.is_some() {
                self.cx.unprepared.borrow_mut().push(callee);
            }
            callee.defer(move || {
                let Some(cx) = cx.upgrade() else { return Ok(()) };
                cx.runtime.at(cx.design[decl].loc, || cx.subprogram(&home, decl, &fixed, &shared))
            });
            version
        });
        (version.clone(), fixed)
    }
}
