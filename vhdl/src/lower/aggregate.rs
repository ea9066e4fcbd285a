//! Aggregates, string literals and concatenations: values that are put together from parts.

use faum_kernel::Result;
use faum_vhdl_front::tree::{ArrayAggregate, Builtin, Choice, Element, ExprId, ExprKind, Loc, TypeId};

use super::shape::Dimensions;
use super::{Bounds, Dimension, Lower, Place, Shape, Value};
use crate::ir::Op;
use crate::runtime::Fault;

/// A value that is repeated is only folded into a constant up to this size.
const FOLD_LIMIT: usize = 1 << 16;

/// Some bytes of a composite. Later parts overwrite earlier ones.
struct Part {
    offset: Op,
    /// How many bytes to fill with copies of the value, if it does not stand just once.
    repeat: Option<Op>,
    value: Value,
    /// The expression, if it must be evaluated anew for each copy.
    anew: Option<ExprId>,
}

impl Part {
    fn once(offset: Op, value: Value) -> Part {
        Part { offset, repeat: None, value, anew: None }
    }
}

/// Where an association of an array aggregate goes.
enum Spot {
    Next,
    Index(Op),
    Range(Bounds),
    Others,
}

impl Lower<'_> {
    pub(super) fn aggregate(&mut self, id: ExprId, context: Option<&Shape>) -> Result<Value> {
        let expr = &self.design[id];
        let template = match context {
            Some(context) if context.base() == self.design[expr.ty].base => context.clone(),
            _ => self.shape(expr.ty)?,
        };
        let ExprKind::RecordAggregate(fields) = &expr.kind else { return self.array_aggregate(id, &template, 0) };
        let (mut parts, mut offset) = (Vec::new(), Op::ZERO);
        for (&field, shape) in fields.iter().zip(&template.record().fields) {
            let value = self.value_as(field, shape)?;
            let size = value.shape.size(&mut self.b);
            parts.push(Part::once(offset, value));
            offset = self.b.add(offset, size);
        }
        let shape = match template.is_open() {
            true => {
                Shape::new_record(template.base(), parts.iter().map(|part| part.value.shape.clone()).collect(), None)
            }
            false => template,
        };
        self.assemble(shape, parts)
    }

    /// Lowers the dimensions from `number` on. `template` has only those, if it has any.
    fn array_aggregate(&mut self, id: ExprId, template: &Shape, number: usize) -> Result<Value> {
        let (expr, array) = (&self.design[id], template.array());
        let index = self.index_shape(array.base, number)?;
        let given = array.dimensions.first().copied();
        let start = given.map_or(index.scalar().bounds, |dimension| dimension.bounds);
        let aggregate: &ArrayAggregate = match &expr.kind {
            ExprKind::ArrayAggregate(aggregate) => aggregate,
            ExprKind::String(positions) => {
                let element = array.element.scalar();
                let (low, high) = element.bounds.known().unwrap_or((0, 0));
                for &position in positions.iter().filter(|&&it| !(low..=high).contains(&it.into())) {
                    self.check_scalar(i64::from(position).into(), element, expr.loc);
                }
                let bytes = positions.iter().flat_map(|it| it.to_le_bytes().into_iter().take(element.width as usize));
                let op = self.cx.constant(&bytes.collect::<Vec<_>>())?;
                let dimension = Dimension::from_left(&mut self.b, start, positions.len().into());
                if given.is_none() {
                    self.check_range(dimension.bounds, index.scalar(), expr.loc);
                }
                let shape =
                    if given == Some(dimension) { template.clone() } else { template.with_dimension(dimension) };
                return Ok(Value { op, shape });
            }
            _ => return Err(self.error(expr.loc, "expected an aggregate for the next dimension")),
        };

        // A row is an element, or an array of the remaining dimensions.
        let last = number + 1 == self.index_types(array.base).len();
        let rest: Dimensions = array.dimensions.iter().skip(1).copied().collect();
        let mut row =
            if last { array.element.clone() } else { Shape::new_array(array.base, rest, array.element.clone(), None) };
        let others = aggregate.others.map(|value| (&[][..], Element { value, is_slice: false }, Spot::Others));
        let positional = aggregate.positional.iter().map(|&element| (&[][..], element, Spot::Next));
        let named = aggregate.named.iter().map(|(choices, element)| (&choices[..], *element, Spot::Next));
        let mut items = Vec::new();
        for (choices, element, spot) in positional.chain(named).chain(others) {
            let mut spots = Vec::new();
            for choice in choices {
                spots.push(match choice {
                    Choice::Value(index) => Spot::Index(self.value(*index)?.op),
                    Choice::Range(range) => Spot::Range(self.range(range)?),
                });
            }
            spots.extend(choices.is_empty().then_some(spot));
            let anew = last && !row.is_open() && self.gives_new_values(element.value);
            for spot in spots {
                let loc = self.design[element.value].loc;
                let anew = (anew && matches!(spot, Spot::Range(_) | Spot::Others) && !element.is_slice)
                    .then_some(element.value);
                let value = if anew.is_some() {
                    Value { op: Op::ZERO, shape: row.clone() }
                } else if element.is_slice {
                    let dimensions = if let Spot::Range(bounds) = spot {
                        [Dimension::new(&mut self.b, bounds)].into()
                    } else {
                        Dimensions::new()
                    };
                    self.value_as(element.value, &Shape::new_array(array.base, dimensions, row.clone(), None))?
                } else if last {
                    self.value_as(element.value, &row)?
                } else {
                    let value = self.array_aggregate(element.value, &row, number + 1)?;
                    self.conform(value, &row, loc)
                };
                row = row.completed(if element.is_slice { &value.shape.array().element } else { &value.shape });
                items.push((spot, value, element.is_slice, anew));
            }
        }

        let mut count = Op::ZERO;
        let mut extremes: Option<(Op, Op)> = None;
        let mut ascending = start.ascending;
        for (spot, value, is_slice, _) in &items {
            let (low, high) = match spot {
                Spot::Next => {
                    count = self.b.add(count, if *is_slice { value.shape.dimension().length } else { Op::ONE });
                    continue;
                }
                Spot::Others => continue,
                Spot::Index(index) => (*index, *index),
                Spot::Range(bounds) => {
                    ascending = if *is_slice && given.is_none() { bounds.ascending } else { ascending };
                    (bounds.low(&mut self.b), bounds.high(&mut self.b))
                }
            };
            extremes = Some(extremes.map_or((low, high), |all| (self.b.min(all.0, low), self.b.max(all.1, high))));
        }
        let dimension = match (aggregate.others, extremes) {
            (Some(_), _) => {
                let dimension =
                    given.ok_or_else(|| self.error(expr.loc, "nothing gives the bounds of this aggregate"))?;
                let most = self.b.max(count, dimension.length);
                self.check(most, dimension.length, dimension.length, expr.loc, Fault::Length);
                if let Some((low, high)) = extremes {
                    self.check_inside(Bounds::to(low, high), dimension.bounds, expr.loc, Fault::Index(index.base()));
                }
                dimension
            }
            (None, Some((low, high))) => {
                let (left, right) = (self.b.select(ascending, low, high), self.b.select(ascending, high, low));
                Dimension::new(&mut self.b, Bounds { left, right, ascending })
            }
            (None, None) => Dimension::from_left(&mut self.b, start, count),
        };
        if given.is_none() {
            self.check_range(dimension.bounds, index.scalar(), expr.loc);
        }

        let (stride, mut next, mut parts) = (row.size(&mut self.b), Op::ZERO, Vec::with_capacity(items.len()));
        for (spot, value, is_slice, anew) in items {
            let (first, length) = match spot {
                Spot::Next => {
                    let first = next;
                    next = self.b.add(next, if is_slice { value.shape.dimension().length } else { Op::ONE });
                    (first, None)
                }
                Spot::Index(index) => (dimension.bounds.distance(&mut self.b, index), None),
                Spot::Range(bounds) => {
                    let (low, high) = (bounds.low(&mut self.b), bounds.high(&mut self.b));
                    let leftmost = self.b.select(dimension.bounds.ascending, low, high);
                    let length = (!is_slice).then(|| Dimension::new(&mut self.b, bounds).length);
                    (dimension.bounds.distance(&mut self.b, leftmost), length)
                }
                Spot::Others => (next, Some(self.b.sub(dimension.length, next))),
            };
            let (offset, repeat) = (self.b.mul(first, stride), length.map(|length| self.b.mul(length, stride)));
            parts.insert(
                if matches!(spot, Spot::Others) { 0 } else { parts.len() },
                Part { offset, repeat, value, anew },
            );
        }
        let shape = match &row {
            _ if given == Some(dimension) && !template.is_open() => template.clone(),
            Shape::Array(rest) if !last => {
                let dimensions = std::iter::once(dimension).chain(rest.dimensions.iter().copied()).collect();
                Shape::new_array(array.base, dimensions, rest.element.clone(), None)
            }
            _ => Shape::new_array(array.base, [dimension].into(), row, None),
        };
        self.assemble(shape, parts)
    }

    /// Whether evaluating an element once for several positions would show.
    pub(super) fn gives_new_values(&self, id: ExprId) -> bool {
        match &self.design[id].kind {
            ExprKind::Allocator { .. } => true,
            ExprKind::Call(call) => {
                !self.design.subprogram(call.subprogram).pure
                    || call.args.iter().any(|it| self.gives_new_values(it.actual))
            }
            ExprKind::Qualified(inner) | ExprKind::Convert(inner) => self.gives_new_values(*inner),
            ExprKind::RecordAggregate(args) | ExprKind::Builtin { args, .. } => {
                args.iter().any(|&it| self.gives_new_values(it))
            }
            ExprKind::ArrayAggregate(inner) => inner.others.is_some_and(|others| self.gives_new_values(others)),
            _ => false,
        }
    }

    fn assemble(&mut self, shape: Shape, parts: Vec<Part>) -> Result<Value> {
        if let Some(bytes) = self.fold(&shape, &parts) {
            return Ok(Value { op: self.cx.constant(&bytes)?, shape });
        }
        let size = shape.size(&mut self.b);
        let result = self.temporary(size);
        for Part { offset, repeat, value, anew } in parts {
            let address = self.b.add(result, offset);
            match (repeat, anew) {
                (Some(size), Some(expr)) => {
                    let stride = value.shape.size(&mut self.b);
                    let divisor = self.b.max(stride, Op::ONE);
                    let count = self.b.binary(crate::ir::Binary::Div, size, divisor);
                    self.repeat(count, |lower, index| {
                        let (element, offset) = (lower.value_as(expr, &value.shape)?, lower.b.mul(index, stride));
                        let address = lower.b.add(address, offset);
                        lower.write(&Place::memory(address, element.shape), element.op);
                        Ok(())
                    })?;
                }
                (Some(size), None) => self.fill(address, size, &value),
                (None, _) => self.write(&Place::memory(address, value.shape), value.op),
            }
        }
        Ok(Value { op: result, shape })
    }

    fn fold(&self, shape: &Shape, parts: &[Part]) -> Option<Vec<u8>> {
        let size = shape.known_size().filter(|&size| size <= FOLD_LIMIT || parts.len() > size / FOLD_LIMIT * 64)?;
        if parts.iter().any(|part| part.anew.is_some() || part.value.op.known().is_none()) {
            return None;
        }
        let mut bytes = vec![0; size];
        for part in parts.iter().filter(|part| part.repeat != Some(Op::ZERO)) {
            let (value, start) = (self.known_bytes(&part.value)?, usize::try_from(part.offset.known()?).ok()?);
            let length = part.repeat.map_or(Some(value.len()), |size| usize::try_from(size.known()?).ok())?;
            for copy in bytes.get_mut(start..start.checked_add(length)?)?.chunks_exact_mut(value.len().max(1)) {
                copy.copy_from_slice(&value);
            }
        }
        Some(bytes)
    }

    /// A chain of `&`, which is copied once.
    pub(super) fn concatenate(&mut self, args: &[ExprId], ty: TypeId, loc: Loc) -> Result<Value> {
        let (design, base) = (self.design, self.design[ty].base);
        let template = self.shape(base)?;
        let (mut stack, mut element) =
            (args.iter().rev().copied().collect::<Vec<_>>(), template.array().element.clone());
        let (mut parts, mut length, mut offset) = (Vec::new(), Op::ZERO, Op::ZERO);
        while let Some(operand) = stack.pop() {
            let is_array = design[design[operand].ty].base == base;
            let value = match &design[operand].kind {
                ExprKind::Builtin { op: Builtin::Concatenate, args } if is_array => {
                    stack.extend(args.iter().rev());
                    continue;
                }
                _ if is_array => self.value(operand)?,
                _ => self.value_as(operand, &element)?,
            };
            if is_array && template.array().element.is_open() {
                self.check_lengths(
                    &value.shape,
                    &Shape::new_array(base, Dimensions::new(), element.clone(), None),
                    loc,
                );
            }
            element = element.completed(if is_array { &value.shape.array().element } else { &value.shape });
            length = self.b.add(length, if is_array { value.shape.dimension().length } else { Op::ONE });
            let size = value.shape.size(&mut self.b);
            parts.push(Part::once(offset, value));
            offset = self.b.add(offset, size);
        }
        if let (Op::ZERO, Some(last)) = (length, parts.last()) {
            return Ok(last.value.clone());
        }
        let index = self.index_shape(base, 0)?;
        let dimension = Dimension::from_left(&mut self.b, index.scalar().bounds, length);
        if index.scalar().bounds.known().is_none_or(|(low, high)| high.saturating_sub(low) < 1 << 30) {
            self.check_range(dimension.bounds, index.scalar(), loc);
        }
        self.assemble(Shape::new_array(base, [dimension].into(), element, None), parts)
    }
}
