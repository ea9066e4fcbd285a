//! Signal declarations, implicit signals and resolution functions.

use std::rc::Rc;

use faum_kernel::Result;
use faum_vhdl_front::tree::{DeclId, ExprId, ImplicitSignal, Loc, Mode, Origin, SignalAttribute};

use super::subprogram::Exit;
use super::{At, Context, Dimension, Lower, Place, Scope, Shape, SignalPart, Unit, Value};
use crate::ir::{Op, Reg, Width};
use crate::runtime::{Role, Signal, Storage};
use crate::signal::{Layout, Resolution, flags};

impl Context {
    pub(super) fn declare_signal(self: &Rc<Self>, scope: &Rc<Scope>, decl: DeclId) -> Result<Place> {
        let (object, loc) = (self.design.object(decl), self.design[decl].loc);
        if let Origin::Implicit { attribute, signal, time } = object.origin {
            return self.implicit_signal(scope, decl, attribute, signal, time);
        }
        let signal = self.new_signal(scope, decl, &self.object_shape(scope, decl)?)?;
        self.execute(scope, |lower| lower.start_object(&signal, decl))?;
        if let Origin::Guard { condition, sensitivity } = &object.origin {
            let inputs = sensitivity.iter().map(|&name| self.place(scope, name)).collect::<Result<Vec<_>>>()?;
            self.implicit_process(scope, (Role::Propagator, loc), (&inputs, true), &signal, |lower| {
                lower.value(*condition).map(|value| lower.drive(&signal, &value, loc))
            })?;
        }
        if scope.parent.is_none() {
            // The subprograms of a package, which may ask about it, are only lowered when they are called.
            let flags = if self.design.uses_activity() { flags::HISTORY | flags::ACTIVITY } else { flags::HISTORY };
            self.runtime.network.borrow_mut().track(signal.addresses().unwrap_or_default(), flags);
        }
        Ok(signal)
    }

    /// A signal with a storage of its own, which is all zeros.
    pub fn new_signal(self: &Rc<Self>, scope: &Rc<Scope>, decl: DeclId, shape: &Shape) -> Result<Place> {
        let (size, guarded, loc) =
            (shape.known_size().unwrap_or(0), self.design.object(decl).guarded, self.design[decl].loc);
        let address = self.runtime.signal_memory(size).map_err(|error| error.at(self.design.span(loc)))?;
        let layout = self.layout(scope, shape, loc)?;
        let mut network = self.runtime.network.borrow_mut();
        network.add_storage(Storage { address, size, layout: layout.clone(), guarded, decl, path: scope.path.clone() });
        let (logic, guarded, disconnections) = (false, guarded.is_some(), Vec::new());
        let signal = Signal {
            key: 0,
            size,
            sink: address,
            default: address,
            layout,
            guarded,
            logic,
            sourced: None,
            disconnections,
        };
        Ok(signal_place(address, shape, network.add_signal(signal)))
    }

    /// The scalars and resolution functions of a subtype whose bounds are known.
    pub fn layout(self: &Rc<Self>, scope: &Rc<Scope>, shape: &Shape, loc: Loc) -> Result<Rc<Layout>> {
        let layout = Rc::new(match shape {
            Shape::Scalar(scalar) => Layout::Scalar(scalar.width as usize),
            Shape::Array(array) => {
                let count = array.dimensions.iter().map(|it| it.length.known().unwrap_or(0) as usize).product();
                Layout::Array(count, self.layout(scope, &array.element, loc)?)
            }
            Shape::Record(record) => {
                Layout::Record(record.fields.iter().map(|it| self.layout(scope, it, loc)).collect::<Result<_>>()?)
            }
        });
        Ok(match shape.resolution() {
            None => layout,
            Some(function) if self.is_logic_resolution(function) => {
                Rc::new(Layout::Resolved(Resolution::Logic, layout))
            }
            Some(function) => Rc::new(Layout::Resolved(self.resolution(scope, function, shape, loc)?, layout)),
        })
    }

    pub fn is_logic_resolution(&self, function: DeclId) -> bool {
        self.is_in(function, "std_logic_1164")
    }

    /// Wraps a resolution function in the form that [`Resolution::Function`] describes.
    fn resolution(self: &Rc<Self>, scope: &Rc<Scope>, function: DeclId, shape: &Shape, loc: Loc) -> Result<Resolution> {
        let mut lower = Lower::new(self, scope.clone(), Unit::Subprogram(Exit::default()));
        let [values, count, result] =
            [0, 8, 16].map(|offset| lower.b.load(Width::Long, Op::Reg(Reg::ARGUMENT, offset)));
        let formal = lower.shape(self.design.object(self.design.subprogram(function).parameters[0]).ty)?;
        let index = lower.index_shape(formal.base(), 0)?;
        let dimension = Dimension::from_left(&mut lower.b, index.scalar().bounds, count);
        lower.check_range(dimension.bounds, index.scalar(), loc);
        let sources =
            Shape::new_array(formal.base(), [dimension].into(), formal.array().element.completed(shape), None);
        lower.check_lengths(shape, &sources.array().element, loc);
        let value = lower.call_function(function, vec![Place::memory(values, sources)], loc)?;
        let value = lower.conform(value, shape, loc);
        lower.write(&Place::memory(result, shape.clone()), value.op);
        let callee = self.runtime.callee(loc);
        callee.define(lower.b.finish());
        Ok(Resolution::Function(std::ptr::from_ref(callee) as usize))
    }

    pub(super) fn specify_disconnection(
        self: &Rc<Self>,
        scope: &Rc<Scope>,
        signals: &[ExprId],
        after: ExprId,
    ) -> Result<()> {
        let delay =
            self.evaluate(scope, |lower| lower.delay(after).and_then(|op| lower.scalar(op, self.standard.time)))?;
        for &name in signals {
            let keys = self.place(scope, name)?.keys().unwrap_or_default();
            if let Some(signal) = self.runtime.network.borrow_mut().signal(keys.start) {
                signal.disconnections.push((keys, delay.op.known().unwrap_or(0)));
            }
        }
        Ok(())
    }

    fn implicit_signal(
        self: &Rc<Self>,
        scope: &Rc<Scope>,
        decl: DeclId,
        attribute: ImplicitSignal,
        prefix: ExprId,
        time: Option<ExprId>,
    ) -> Result<Place> {
        let (prefix, loc) = (self.place(scope, prefix)?, self.design[decl].loc);
        let delay = |lower: &mut Lower| time.map_or(Ok(Op::ZERO), |time| lower.delay(time));
        let inputs = std::slice::from_ref(&prefix);
        if attribute == ImplicitSignal::Delayed {
            let signal = self.new_signal(scope, decl, &unresolved(&prefix.shape))?;
            // The prefix only has its first value once its sources have been resolved.
            self.runtime
                .network
                .borrow_mut()
                .start_like(signal.addresses().unwrap_or_default(), prefix.addresses().unwrap_or_default().start);
            self.implicit_process(scope, (Role::Process, loc), (inputs, false), &signal, |lower| {
                let (value, after) = (lower.read(prefix.clone()), delay(lower)?);
                lower.schedule(&signal, Some(&value), after, Op::ZERO, loc);
                Ok(())
            })?;
            return Ok(signal);
        }
        let signal = self.new_signal(scope, decl, &self.shape(scope, self.design.object(decl).ty)?)?;
        let activity = attribute != ImplicitSignal::Stable;
        let trigger = if activity { SignalAttribute::Active } else { SignalAttribute::Event };
        // Counts the cycles in which the prefix had an event or was active.
        let counter = Place::memory(self.variable(8, loc)?, self.shape(scope, self.standard.time)?);
        let count = |lower: &mut Lower| {
            let (now, before) = (lower.signal_attribute(&prefix, trigger, loc)?.op, lower.read(counter.clone()).op);
            let after = lower.b.add(before, now);
            lower.write(&counter, after);
            Ok::<_, faum_kernel::Error>(after)
        };
        if attribute == ImplicitSignal::Transaction {
            self.implicit_process(scope, (Role::Propagator, loc), (inputs, true), &signal, |lower| {
                let count = count(lower)?;
                let op = lower.b.and(count, Op::ONE);
                lower.drive(&signal, &Value { op, shape: signal.shape.clone() }, loc);
                Ok(())
            })?;
            return Ok(signal);
        }
        // The prefix is stable or quiet while a delayed copy of the count has caught up with it.
        let echo = self.new_signal(scope, decl, &counter.shape)?;
        self.implicit_process(scope, (Role::Process, loc), (inputs, activity), &echo, |lower| {
            let (value, after) = (lower.read(counter.clone()), delay(lower)?);
            let nothing_yet = lower.b.label();
            lower.b.branch(value.op, false, nothing_yet);
            lower.schedule(&echo, Some(&value), after, Op::ZERO, loc);
            lower.b.join(nothing_yet);
            Ok(())
        })?;
        self.implicit_process(
            scope,
            (Role::Propagator, loc),
            (&[prefix.clone(), echo.clone()], activity),
            &signal,
            |lower| {
                let (count, delayed) = (count(lower)?, lower.read(echo.clone()).op);
                let op = lower.b.eq(count, delayed);
                lower.drive(&signal, &Value { op, shape: signal.shape.clone() }, loc);
                Ok(())
            },
        )?;
        self.execute(scope, |lower| {
            lower.write(&signal, Op::ONE);
            Ok(())
        })?;
        Ok(signal)
    }
}

impl Lower<'_> {
    /// The actual of a signal parameter that is associated element by element: a signal that follows
    /// the parts, and whose keys lead to their drivers.
    pub(super) fn gather_signals(&mut self, parameter: DeclId, names: ExprId, mode: Mode) -> Result<Place> {
        let (cx, loc, target) = (self.cx, self.design[names].loc, self.target(names)?);
        if !target.shape.is_known()
            || target.parts.iter().any(|(part, _)| part.keys().is_none())
            || cx.runtime.network.borrow().connected
        {
            let message = "a signal parameter can only be associated element by element in a process, with signals that are no parameters";
            return Err(self.error(loc, message));
        }
        let whole = cx.new_signal(&self.scope, parameter, &unresolved(&target.shape))?;
        for (part, offset) in &target.parts {
            let own = whole.part(self.b.add(whole.address(), *offset), part.shape.clone());
            cx.implicit_process(
                &self.scope,
                (Role::Propagator, loc),
                (std::slice::from_ref(part), false),
                &own,
                |lower| {
                    let value = lower.read(part.clone());
                    lower.drive(&own, &value, loc);
                    Ok(())
                },
            )?;
            if mode != Mode::In {
                self.allow_delays(part);
                cx.runtime.network.borrow_mut().views.extend(own.keys().zip(part.keys().map(|keys| keys.start)));
            }
        }
        Ok(whole)
    }
}

/// A whole signal that is read at an address, and whose drivers have keys from `key` on.
pub(crate) fn signal_place(address: usize, shape: &Shape, key: usize) -> Place {
    let part = SignalPart {
        key: key.wrapping_sub(address).into(),
        extent: (address, address + shape.known_size().unwrap_or(0)),
    };
    Place { at: At::Memory(address.into()), shape: shape.clone(), signal: Some(part) }
}

/// The same subtype without resolution functions.
pub(crate) fn unresolved(shape: &Shape) -> Shape {
    match shape {
        Shape::Scalar(scalar) => Shape::Scalar(Rc::new(super::shape::Scalar { resolution: None, ..**scalar })),
        Shape::Array(array) => Shape::new_array(array.base, array.dimensions.clone(), unresolved(&array.element), None),
        Shape::Record(record) => Shape::new_record(record.base, record.fields.iter().map(unresolved).collect(), None),
    }
}
