//! Assignments to variables and signals.

use faum_kernel::Result;
use faum_vhdl_front::tree::{Choice, Delay, ExprId, ExprKind, Loc, Mode, WaveformElement};

use super::{Bounds, Dimension, Lower, Place, Shape, Value};
use crate::ir::Op;
use crate::names::parameter_mode;
use crate::runtime::force::{Forced, force};
use crate::runtime::{Fault, calls};

/// An assignment without delay is inline if it touches no more lanes than this.
const INLINE_LANES: usize = 4;

/// What is assigned to: a name, or an aggregate of names.
pub(super) struct Target {
    pub shape: Shape,
    /// Each name, with its offset in the value.
    pub parts: Vec<(Place, Op)>,
    is_aggregate: bool,
}

impl Lower<'_> {
    pub(super) fn target(&mut self, id: ExprId) -> Result<Target> {
        let expr = &self.design[id];
        let mut parts = Vec::new();
        let mut add = |lower: &mut Self, inner: Target, offset: Op| {
            parts.extend(inner.parts.into_iter().map(|(place, within)| (place, lower.b.add(offset, within))));
        };
        let shape = match &expr.kind {
            ExprKind::RecordAggregate(fields) => {
                let (mut shapes, mut offset) = (Vec::new(), Op::ZERO);
                for &field in fields {
                    let inner = self.target(field)?;
                    let size = inner.shape.size(&mut self.b);
                    shapes.push(inner.shape.clone());
                    add(self, inner, offset);
                    offset = self.b.add(offset, size);
                }
                let base = self.shape(self.design[expr.ty].base)?;
                let names = Shape::new_record(base.base(), shapes, None);
                self.check_lengths(&names, &base, expr.loc);
                base.completed(&names)
            }
            ExprKind::ArrayAggregate(aggregate) => {
                let base = self.shape(self.design[expr.ty].base)?;
                let number = aggregate.dimension as usize;
                let declared = self.shape(expr.ty)?.array().dimensions.get(number).map(|it| it.bounds);
                let index = declared.unwrap_or(self.index_shape(base.base(), number)?.scalar().bounds);
                let positional = aggregate.positional.iter().map(|element| (None, element));
                let named = aggregate.named.iter().map(|(choices, element)| (choices.first(), element));
                let (mut items, mut ascending) = (Vec::new(), index.ascending);
                for (choice, element) in positional.chain(named) {
                    let bounds = match choice {
                        Some(Choice::Value(index)) => {
                            self.value(*index).map(|index| Some(Bounds::to(index.op, index.op)))?
                        }
                        Some(Choice::Range(range)) => Some(self.range(range)?),
                        None => None,
                    };
                    ascending =
                        bounds.filter(|_| element.is_slice && declared.is_none()).map_or(ascending, |it| it.ascending);
                    items.push((bounds, self.target(element.value)?, element.is_slice));
                }
                let low = |item: &(Option<Bounds>, Target, bool)| item.0.and_then(Bounds::known).map(|it| it.0);
                items.sort_by_key(|item| low(item).map(|low| if ascending == Op::ZERO { !low } else { low }));
                let first =
                    items[0].0.map(|it| if ascending == Op::ZERO { it.high(&mut self.b) } else { it.low(&mut self.b) });
                let row = if items[0].2 { items[0].1.shape.array().element.clone() } else { items[0].1.shape.clone() };
                let (mut length, mut offset) = (Op::ZERO, Op::ZERO);
                for (_, inner, is_slice) in items {
                    length = self.b.add(length, if is_slice { inner.shape.dimension().length } else { Op::ONE });
                    let size = inner.shape.size(&mut self.b);
                    if !is_slice {
                        self.check_lengths(&inner.shape, &row, expr.loc);
                    }
                    add(self, inner, offset);
                    offset = self.b.add(offset, size);
                }
                let start = Bounds { left: first.unwrap_or(index.left), ascending, ..index };
                let mut dimensions: super::shape::Dimensions =
                    [Dimension::from_left(&mut self.b, start, length)].into();
                if number + 1 < self.index_types(base.base()).len() {
                    dimensions.extend(row.array().dimensions.iter().copied());
                    Shape::new_array(base.base(), dimensions, row.array().element.clone(), None)
                } else {
                    Shape::new_array(base.base(), dimensions, base.array().element.completed(&row), None)
                }
            }
            _ => {
                let place = self.place(id)?;
                return Ok(Target { shape: place.shape.clone(), parts: vec![(place, Op::ZERO)], is_aggregate: false });
            }
        };
        Ok(Target { shape, parts, is_aggregate: true })
    }

    /// Checks a value against a target, and gives each of the target's names its part.
    fn distribute(
        &mut self,
        target: &Target,
        value: Value,
        loc: Loc,
        mut assign: impl FnMut(&mut Self, &Place, Value),
    ) {
        let mut value = self.conform(value, &target.shape, loc);
        if !target.is_aggregate {
            return assign(self, &target.parts[0].0, value);
        }
        // The value may be made of the very objects that are assigned.
        let size = target.shape.size(&mut self.b);
        let copy = self.temporary(size);
        self.b.copy(copy, std::mem::replace(&mut value.op, copy), size);
        for (place, offset) in &target.parts {
            let address = self.b.add(value.op, *offset);
            let part = self.part_for(place, address, loc);
            assign(self, place, part);
        }
    }

    /// The part of a value at an address that goes to one name of an aggregate.
    fn part_for(&mut self, place: &Place, address: Op, loc: Loc) -> Value {
        let op = match &place.shape {
            Shape::Scalar(scalar) => {
                let value = self.b.load(scalar.width, address);
                self.check_scalar(value, scalar, loc)
            }
            _ => address,
        };
        Value { op, shape: place.shape.clone() }
    }

    pub(super) fn store_to(&mut self, target: &Target, value: Value, loc: Loc) {
        self.distribute(target, value, loc, |lower, place, part| lower.write(place, part.op));
    }

    pub(super) fn assign_variable(&mut self, target: ExprId, value: ExprId, loc: Loc) -> Result<()> {
        let target = self.target(target)?;
        if !target.is_aggregate {
            return self.assign_place(&target.parts[0].0, value);
        }
        let value = self.value_in(value, Some(&target.shape))?;
        self.store_to(&target, value, loc);
        Ok(())
    }

    /// Evaluates an expression into an object. `(others => x)` needs no temporary of the whole size.
    pub fn assign_place(&mut self, place: &Place, value: ExprId) -> Result<()> {
        if let (ExprKind::ArrayAggregate(aggregate), Shape::Array(array)) = (&self.design[value].kind, &place.shape)
            && let (Some(others), [], [], [_]) =
                (aggregate.others, &*aggregate.positional, &*aggregate.named, &*array.dimensions)
            && !self.gives_new_values(others)
        {
            let (element, size) = (self.value_as(others, &array.element)?, place.shape.size(&mut self.b));
            self.fill(place.address(), size, &element);
        } else {
            let value = self.value_as(value, &place.shape)?;
            self.write(place, value.op);
        }
        Ok(())
    }

    pub(super) fn assign_signal(
        &mut self,
        target: ExprId,
        delay: Delay,
        waveform: &[WaveformElement],
        loc: Loc,
    ) -> Result<()> {
        let target = self.target(target)?;
        let mut previous = None;
        for element in waveform {
            let value = element.value.map(|value| self.value_in(value, Some(&target.shape))).transpose()?;
            let after = element.after.map_or(Ok(Op::ZERO), |after| self.delay(after))?;
            let reject = match (previous.replace(after), delay) {
                (Some(previous), _) => {
                    let ascending = self.b.lt(previous, after);
                    self.require(ascending, loc, "the times of a waveform do not ascend");
                    Op::ZERO
                }
                (None, Delay::Transport) => Op::ZERO,
                (None, Delay::Inertial { reject: None }) => after,
                (None, Delay::Inertial { reject: Some(reject) }) => {
                    let limit = self.delay(reject)?;
                    self.check(
                        limit,
                        Op::ZERO,
                        after,
                        loc,
                        Fault::Other("the pulse rejection limit is greater than the delay"),
                    )
                }
            };
            match value {
                Some(value) if after == Op::ZERO => {
                    self.distribute(&target, value, loc, |lower, place, part| lower.drive(place, &part, loc))
                }
                Some(value) => self.distribute(&target, value, loc, |lower, place, part| {
                    lower.schedule(place, Some(&part), after, reject, loc);
                }),
                None => target.parts.iter().for_each(|(place, _)| self.schedule(place, None, after, reject, loc)),
            }
        }
        Ok(())
    }

    pub(super) fn key(&mut self, signal: &Place) -> Op {
        self.b.add(signal.address(), signal.signal.map_or(Op::ZERO, |part| part.key))
    }

    /// The keys of the longest known prefix of a signal that is no parameter.
    fn extent_keys(&self, signal: &Place) -> Option<(u32, std::ops::Range<usize>)> {
        let (part, process) = (signal.signal.filter(|part| part.extent.1 > 0)?, self.scope.process?);
        let key = part.key.known()? as usize;
        Some((process, part.extent.0.wrapping_add(key)..part.extent.1.wrapping_add(key)))
    }

    pub(super) fn allow_delays(&mut self, signal: &Place) {
        if let Some((process, keys)) = self.extent_keys(signal) {
            self.cx.runtime.allow_delays(process, keys);
        }
    }

    /// A driver and an offset in it, or zero and a key by which to look for the driver at run time.
    fn find_driver(&mut self, signal: &Place) -> (Op, Op) {
        let (key, runtime) = (self.key(signal), &self.cx.runtime);
        let found = self
            .extent_keys(signal)
            .and_then(|(process, keys)| Some((runtime.driver(process, keys.clone())?, keys.start)));
        match found {
            Some(((driver, offset), first)) => (Op::pointer(driver), self.b.offset(key, offset as i64 - first as i64)),
            None => (Op::ZERO, key),
        }
    }

    /// The lanes that a signal's driver has for it, if they are known and few. Each comes with the offset
    /// in it, the offset in the signal and the size.
    fn lanes(&mut self, signal: &Place) -> Option<Vec<(usize, Op, usize, usize)>> {
        let (process, keys) = self.extent_keys(signal).filter(|it| it.1.len() <= 64 * INLINE_LANES)?;
        let (driver, offset) = self.cx.runtime.driver(process, keys.clone())?;
        let mut lanes = Vec::new();
        driver.split(offset, keys.len(), |lane, within, done, size| {
            lanes.extend((size > 0).then_some((lane as usize, Op::from(within), done, size)));
        });
        if signal.keys().as_ref() == Some(&keys) {
            return Some(lanes);
        }
        // Which part of the prefix it is only turns out at run time.
        let (&[(lane, within, ..)], size @ 1..=64) = (&lanes[..], signal.shape.known_size()?) else { return None };
        let key = self.key(signal);
        let distance = self.b.sub(key, keys.start.into());
        Some(vec![(lane, self.b.add(within, distance), 0, size)])
    }

    /// Assigns a value that fits to a signal, without delay.
    pub fn drive(&mut self, signal: &Place, value: &Value, loc: Loc) {
        let Some(lanes) = self.lanes(signal) else {
            let (driver, offset) = self.find_driver(signal);
            let arguments = [driver, offset, self.spill(value), signal.shape.size(&mut self.b), self.site(loc)];
            self.runtime_call(calls::drive as _, &arguments);
            return;
        };
        for (lane, within, done, size) in lanes {
            match &signal.shape {
                Shape::Scalar(scalar) => self.b.drive_scalar(lane, within, scalar.width, value.op),
                _ => {
                    let from = self.b.offset(value.op, done as i64);
                    self.b.drive_bytes(lane, within, size, from);
                }
            }
        }
    }

    /// Adds a transaction, which is null without a value.
    pub fn schedule(&mut self, signal: &Place, value: Option<&Value>, after: Op, reject: Op, loc: Loc) {
        self.allow_delays(signal);
        let size = signal.shape.size(&mut self.b);
        if let (Some(value), Some(&[(lane, within, ..)])) =
            (value.filter(|it| it.shape.is_scalar()), self.lanes(signal).as_deref())
        {
            match size {
                Op::ONE => {
                    self.runtime_call(calls::schedule_byte as _, &[lane.into(), within, value.op, after, reject])
                }
                _ => self
                    .runtime_call(calls::schedule_scalar as _, &[lane.into(), within, value.op, after, reject, size]),
            };
            return;
        }
        let (driver, offset) = self.find_driver(signal);
        let data = value.map_or(Op::ZERO, |value| self.spill(value));
        let arguments = [driver, offset, data, size, after, reject, self.site(loc)];
        self.runtime_call(calls::schedule as _, &arguments);
    }

    pub(super) fn disconnect(&mut self, target: ExprId, loc: Loc) -> Result<()> {
        for (signal, _) in self.target(target)?.parts {
            let (key, size, site) = (self.key(&signal), signal.shape.size(&mut self.b), self.site(loc));
            self.runtime_call(calls::disconnect as _, &[key, size, site]);
        }
        Ok(())
    }

    /// Forces a signal, or without a value releases it.
    pub(super) fn force(&mut self, target: ExprId, mode: Option<Mode>, value: Option<ExprId>, loc: Loc) -> Result<()> {
        let signal = self.place(target)?;
        let data = match value {
            Some(value) => self.value_as(value, &signal.shape).map(|value| self.spill(&value))?,
            None => Op::ZERO,
        };
        let forced = match mode.or_else(|| parameter_mode(self.design, target)) {
            Some(Mode::In) => Forced::Effective,
            Some(_) => Forced::Driving,
            None => Forced::ByDefault,
        };
        let (key, size) = (self.key(&signal), signal.shape.size(&mut self.b));
        self.runtime_call(force as _, &[signal.address(), key, size, Op::Const(forced as i64), data, self.site(loc)]);
        Ok(())
    }
}
