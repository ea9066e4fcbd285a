//! Port associations.
//!
//! A port that is simply another name for its actual shares the actual's memory, and its drivers
//! become sources of the actual. Any other, and one that may be forced, gets a signal of its own, and
//! propagators that join the two.

use std::rc::Rc;

use faum_kernel::Result;
use faum_vhdl_front::tree::{Conversion, DeclId, ExprId, ExprKind, Loc, Mode, Origin, PortActual, PortAssociation};

use super::forced::may_be_forced;
use crate::ir::Op;
use crate::lower::{
    Bounds, Context, Dimension, Entry, Key, Lower, Place, Scope, Shape, Value, signal_place, unresolved,
};
use crate::names::prefixes;
use crate::runtime::{Role, Signal};

struct Port<'a> {
    cx: &'a Rc<Context>,
    decl: DeclId,
    mode: Mode,
    scope: &'a Rc<Scope>,
    /// Where the actuals are evaluated.
    outer: &'a Rc<Scope>,
}

pub(super) fn associate(
    cx: &Rc<Context>,
    scope: &Rc<Scope>,
    decl: DeclId,
    associations: &[PortAssociation],
    outer: &Rc<Scope>,
) -> Result<()> {
    let object = cx.design.object(decl);
    let mode = if let Origin::Port(mode) = object.origin { mode } else { Mode::In };
    let place = Port { cx, decl, mode, scope, outer }.connect(cx.shape(scope, object.ty)?, associations)?;
    scope.insert(Key::Object(decl), Entry::Object(place));
    Ok(())
}

/// Whether every value of one subtype belongs to another, as far as their scalars at the top tell.
fn fits(inner: &Shape, outer: &Shape) -> bool {
    inner.as_scalar().zip(outer.as_scalar()).is_none_or(|(inner, outer)| inner.fits(outer))
}

impl Port<'_> {
    fn reads(&self) -> bool {
        matches!(self.mode, Mode::In | Mode::InOut | Mode::Linkage)
    }

    fn drives(&self) -> bool {
        !matches!(self.mode, Mode::In | Mode::Linkage)
    }

    fn connect(&self, formal: Shape, associations: &[PortAssociation]) -> Result<Place> {
        let (cx, design) = (self.cx, &*self.cx.design);
        let (forced, mut shared) = (may_be_forced(cx, self.scope, self.decl, &formal), None);
        let shape = match associations {
            [
                PortAssociation {
                    formal: name,
                    actual: PortActual::Signal { name: actual, to_formal: None, to_actual: None },
                    loc,
                },
            ] if matches!(design[*name].kind, ExprKind::Object(_)) => {
                let actual = cx.place(self.outer, *actual)?;
                if !formal.is_scalar() {
                    cx.execute(self.outer, |lower| {
                        lower.check_lengths(&actual.shape, &formal, *loc);
                        Ok(())
                    })?;
                }
                let shape = formal.completed(&actual.shape);
                shared =
                    Some(actual).filter(|actual| forced.is_none() && (!self.reads() || fits(&actual.shape, &shape)));
                shape
            }
            _ => self.derive_shape(formal, associations)?,
        };
        match &shared {
            Some(actual) if !self.drives() => return Ok(Place { shape, ..actual.clone() }),
            Some(actual) if fits(&shape, &actual.shape) => {
                if let Some(place) = self.share(actual, &shape)? {
                    return Ok(place);
                }
            }
            _ => {}
        }

        // `driven` is what the port's own sources resolve to, and `read` is its effective value.
        let own = |shape: &Shape| {
            let signal = cx.new_signal(self.scope, self.decl, shape)?;
            cx.execute(self.scope, |lower| lower.start_object(&signal, self.decl)).map(|()| signal)
        };
        let driven = if self.drives() { own(&shape)? } else { own(&unresolved(&shape))? };
        let echoes = forced == Some(true) && !self.reads();
        let separate = (self.mode == Mode::InOut || echoes) && !associations.is_empty();
        let read = match &shared {
            Some(actual) if separate => actual.clone(),
            _ if separate => own(&unresolved(&shape))?,
            _ => driven.clone(),
        };
        if separate && echoes {
            self.propagate(&driven, None, &read, design[self.decl].loc)?;
        }
        for association in associations {
            let part = |whole: &Place| {
                self.scope
                    .insert(Key::Object(self.decl), Entry::Object(Place { shape: shape.clone(), ..whole.clone() }));
                cx.place(self.scope, association.formal)
            };
            if self.reads() && shared.is_none() {
                self.inwards(&part(&read)?, association)?;
            }
            if let (PortActual::Signal { name, to_actual, .. }, true) = (&association.actual, self.drives()) {
                self.propagate(&part(&driven)?, *to_actual, &cx.place(self.outer, *name)?, association.loc)?;
            }
        }
        Ok(signal_place(read.addresses().unwrap_or_default().start, &shape, driven.keys().unwrap_or_default().start))
    }

    /// Makes the port's drivers sources of its actual, if that gives what resolving them in turn would.
    fn share(&self, actual: &Place, shape: &Shape) -> Result<Option<Place>> {
        let (cx, object) = (self.cx, self.cx.design.object(self.decl));
        let (layout, keys) =
            (cx.layout(self.scope, shape, cx.design[self.decl].loc)?, actual.keys().unwrap_or_default());
        let outer = cx.runtime.network.borrow_mut().signal(keys.start).and_then(|outer| {
            // An output that is read gives its own value, whatever other sources or forces its actual has.
            let may_differ = || outer.logic || outer.layout.has_logic_resolution() || !cx.design.forces().is_empty();
            let hides = !self.reads() && cx.design.is_read(self.decl) && may_differ();
            let plain = !hides && !outer.guarded && !outer.layout.has_resolution_function();
            plain.then(|| (outer.sink + keys.start - outer.key, outer.logic))
        });
        let Some((sink, logic)) = outer.filter(|_| object.guarded.is_none() && !layout.has_resolution_function())
        else {
            return Ok(None);
        };
        let default = cx.evaluate(self.scope, |lower| match object.value() {
            Some(value) => lower.value_as(value, shape),
            None => lower.default_value(shape),
        })?;
        let default = match (shape, default.op.known().unwrap_or(0)) {
            (Shape::Scalar(_), value) => cx.constant(&value.to_le_bytes())?.known().unwrap_or(0),
            (_, address) => address,
        } as usize;
        let mut network = cx.runtime.network.borrow_mut();
        network.mark_sourced(keys.clone());
        let (logic, sourced, disconnections) = (logic || layout.has_logic_resolution(), Some(Vec::new()), Vec::new());
        let signal =
            Signal { key: 0, size: keys.len(), sink, default, layout, guarded: false, logic, sourced, disconnections };
        Ok(Some(signal_place(actual.addresses().unwrap_or_default().start, shape, network.add_signal(signal))))
    }

    fn inwards(&self, part: &Place, association: &PortAssociation) -> Result<()> {
        let (cx, loc) = (self.cx, association.loc);
        match &association.actual {
            PortActual::Signal { name, to_formal, .. } => {
                self.propagate(&cx.place(self.outer, *name)?, *to_formal, part, loc)
            }
            PortActual::Value(value) => cx.execute(self.outer, |lower| lower.assign_place(part, *value)),
            PortActual::Driven { value, sensitivity } => {
                let inputs = sensitivity.iter().map(|&name| cx.place(self.outer, name)).collect::<Result<Vec<_>>>()?;
                cx.implicit_process(self.outer, (Role::Process, loc), (&inputs, false), part, |lower| {
                    lower.value_as(*value, &part.shape).map(|value| lower.drive(part, &value, loc))
                })
            }
        }
    }

    fn propagate(&self, from: &Place, conversion: Option<Conversion>, to: &Place, loc: Loc) -> Result<()> {
        self.cx.implicit_process(
            self.outer,
            (Role::Propagator, loc),
            (std::slice::from_ref(from), false),
            to,
            |lower| {
                let value = lower.read(from.clone());
                let value = lower.apply(conversion, value, loc)?;
                let value = lower.conform(value, &to.shape, loc);
                lower.drive(to, &value, loc);
                Ok(())
            },
        )
    }

    /// Takes the bounds that a port leaves open from what is associated with it, or else from its default.
    fn derive_shape(&self, formal: Shape, associations: &[PortAssociation]) -> Result<Shape> {
        let (cx, design) = (self.cx, &*self.cx.design);
        if !formal.is_open() {
            return Ok(formal);
        }
        let mut parts = Vec::new();
        for association in associations {
            let mut names: Vec<_> = prefixes(design, association.formal).collect();
            names.pop();
            parts.push((names, cx.shape_of(self.outer, |lower| self.actual_value(lower, association))?));
        }
        let shape = match (design.object(self.decl).value(), parts.is_empty()) {
            (Some(default), true) => cx.shape_of(self.scope, |lower| lower.value_as(default, &formal))?,
            _ => self.gather(&formal, parts)?,
        };
        if shape.is_open() {
            let (name, path) = (design[self.decl].name, &self.scope.path);
            return Err(cx.error(design[self.decl].loc, format!("nothing gives the bounds of port `{name}` of {path}")));
        }
        Ok(shape)
    }

    /// A value with the bounds that an association gives its formal.
    fn actual_value(&self, lower: &mut Lower, association: &PortAssociation) -> Result<Value> {
        let design = lower.design;
        match association.actual {
            PortActual::Signal { name, to_formal: None, to_actual: Some(Conversion::Function(function)) } => {
                let shape = lower.shape(design.object(design.subprogram(function).parameters[0]).ty)?;
                let actual = lower.place(name)?.shape;
                let alike = matches!((&shape, &actual), (Shape::Array(own), Shape::Array(actual))
                    if !own.element.is_open() && lower.index_types(own.base).len() == actual.dimensions.len());
                Ok(Value { op: Op::ZERO, shape: if alike { shape.completed(&actual) } else { shape } })
            }
            PortActual::Signal { name, to_formal, .. } => {
                lower.value(name).and_then(|value| lower.apply(to_formal, value, association.loc))
            }
            PortActual::Value(value) | PortActual::Driven { value, .. } => lower.value(value),
        }
    }

    /// Completes a subtype from those of its parts. A part's names run from itself outwards.
    fn gather(&self, shape: &Shape, mut parts: Vec<(Vec<ExprId>, Shape)>) -> Result<Shape> {
        let (cx, design) = (self.cx, &*self.cx.design);
        if let Some((_, whole)) = parts.iter().find(|part| part.0.is_empty()) {
            return Ok(shape.completed(whole));
        }
        if !shape.is_open() || parts.is_empty() {
            return Ok(shape.clone());
        }
        let steps: Vec<_> = parts.iter_mut().filter_map(|part| part.0.pop()).map(|name| &design[name].kind).collect();
        if let Shape::Record(record) = shape {
            let fields = record.fields.iter().enumerate().map(|(number, shape)| {
                let is_it =
                    |step: &ExprKind| matches!(step, ExprKind::Field { field, .. } if *field as usize == number);
                self.gather(shape, steps.iter().zip(&parts).filter(|it| is_it(it.0)).map(|it| it.1.clone()).collect())
            });
            return Ok(Shape::new_record(record.base, fields.collect::<Result<_>>()?, record.resolution));
        }
        let array = shape.array();
        let (mut ranges, mut elements): (Vec<Vec<Bounds>>, _) = (Vec::new(), Vec::new());
        for (step, part) in steps.into_iter().zip(parts) {
            match step {
                ExprKind::Index { indexes, .. } => {
                    let values = indexes.iter().map(|&index| cx.scalar(self.scope, index).map(|it| Bounds::to(it, it)));
                    ranges.push(values.collect::<Result<_>>()?);
                    elements.push(part);
                }
                ExprKind::Slice { range, .. } => {
                    ranges.push(vec![cx.range(self.scope, range)?]);
                    elements.push((Vec::new(), part.1.array().element.clone()));
                }
                _ => {}
            }
        }
        let element = self.gather(&array.element, elements)?;
        cx.shape_of(self.scope, |lower| {
            let mut dimensions = array.dimensions.clone();
            for number in dimensions.len()..ranges[0].len() {
                let all = || ranges.iter().map(|range| range[number]);
                let (low, high) =
                    all().filter_map(Bounds::known).fold((i64::MAX, i64::MIN), |a, b| (a.0.min(b.0), a.1.max(b.1)));
                let index = lower.index_shape(array.base, number)?.scalar().bounds;
                let descending = all().chain([index]).any(|bounds| bounds.ascending == Op::ZERO);
                dimensions.push(Dimension::new(
                    &mut lower.b,
                    if descending { Bounds::downto(high, low) } else { Bounds::to(low, high) },
                ));
            }
            Ok(Value { op: Op::ZERO, shape: Shape::new_array(array.base, dimensions, element, array.resolution) })
        })
    }
}
