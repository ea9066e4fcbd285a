//! Ranges, and the bounds that analysis can know.

use super::meaning::Meaning;
use super::value::{Bounds, Value};
use super::{Analyser, ERROR, ERROR_TYPE};
use crate::syntax::ast;
use crate::tree::*;

impl Analyser<'_> {
    pub(super) fn literal_range(&self, bounds: Bounds, ty: TypeId, loc: Loc) -> Range {
        let [left, right] = [bounds.left, bounds.right].map(|bound| self.integer(bound, self.base(ty), loc));
        Range { kind: RangeKind::Explicit { left, direction: bounds.direction, right }, ty, loc }
    }

    pub(super) fn bounds(&self, range: &Range) -> Option<Bounds> {
        let RangeKind::Explicit { left, direction, right } = range.kind else { return None };
        Some(Bounds { left: self.integer_literal(left)?, direction, right: self.integer_literal(right)? })
    }

    fn range_constraint(&self, ty: TypeId) -> Option<&Range> {
        self.constraints(ty).find_map(|constraint| match constraint {
            Constraint::Range(range) => Some(range),
            _ => None,
        })
    }

    pub(super) fn scalar_bounds(&self, ty: TypeId) -> Option<Bounds> {
        match (self.range_constraint(ty), self.kind(ty)) {
            (_, TypeKind::Opaque) => None,
            (Some(range), _) => self.bounds(range),
            (_, TypeKind::Enumeration(literals)) => Some(Bounds::ascending(0, literals.len() as i64 - 1)),
            (_, TypeKind::Integer { low, high }) => Some(Bounds::ascending(*low, *high)),
            (_, TypeKind::Physical(_)) => Some(Bounds::ascending(i64::MIN, i64::MAX)),
            _ => None,
        }
    }

    fn real_bounds(&self, ty: TypeId) -> Option<(f64, Direction, f64)> {
        let Some(range) = self.range_constraint(ty) else {
            return self.is_float(ty).then_some((f64::MIN, Direction::To, f64::MAX));
        };
        let RangeKind::Explicit { left, direction, right } = range.kind else { return None };
        match (self.literal(left)?, self.literal(right)?) {
            (Value::Real(left), Value::Real(right)) if self.is_float(ty) => Some((left, direction, right)),
            _ => None,
        }
    }

    /// Whether a scalar belongs to a subtype, if its range is known.
    pub(super) fn belongs(&self, value: &Value, ty: TypeId) -> Option<bool> {
        match value {
            Value::Real(value) => self.real_bounds(ty).map(|(left, direction, right)| match direction {
                Direction::To => (left..=right).contains(value),
                Direction::Downto => (right..=left).contains(value),
            }),
            _ => Some(self.scalar_bounds(ty)?.contains(value.integer()?)),
        }
    }

    pub(super) fn type_bounds(&self, ty: TypeId, dimension: usize) -> Option<Bounds> {
        self.bounds(self.index_constraint(ty).filter(|_| !self.indexes(ty).is_empty())?.get(dimension)?)
    }

    /// An index range of an array object or value.
    pub(super) fn array_bounds(&mut self, array: ExprId, dimension: usize) -> Option<Bounds> {
        let Expr { ref kind, ty, staticness, .. } = self.d[array];
        match kind {
            ExprKind::Slice { range, .. } => self.bounds(range),
            _ if self.has_bounds(ty) => self.type_bounds(ty, dimension),
            ExprKind::Object(decl) => match self.d.object(*decl).origin {
                Origin::Alias(name) => self.array_bounds(name, dimension),
                _ if staticness == Staticness::Local && dimension == 0 => match self.constant(*decl)? {
                    Value::Array(bounds, _) => Some(bounds),
                    _ => None,
                },
                _ => None,
            },
            _ => None,
        }
    }

    pub(super) fn array_length(&mut self, array: ExprId, dimension: usize) -> Option<i128> {
        match &self.d[array].kind {
            ExprKind::String(positions) => Some(positions.len() as i128),
            ExprKind::ArrayAggregate(_) => None,
            _ => self.array_bounds(array, dimension).map(Bounds::length),
        }
    }

    pub(super) fn range_staticness(&self, range: &Range) -> Staticness {
        match range.kind {
            RangeKind::Explicit { left, right, .. } => self.staticness([left, right]),
            RangeKind::Scalar { ty, .. } | RangeKind::ArrayType { ty, .. } => {
                self.d[ty].staticness.min(Staticness::Global)
            }
            RangeKind::Array { array, .. } => self.shape_staticness(array),
        }
    }

    /// When the bounds of an object or value are known, given that analysis does not know them.
    pub(super) fn shape_staticness(&self, expr: ExprId) -> Staticness {
        Staticness::Global.min(match &self.d[expr].kind {
            ExprKind::Object(decl) if self.is_in_subprogram(*decl) => Staticness::Dynamic,
            ExprKind::Object(_) => Staticness::Global,
            ExprKind::Field { record, .. } => self.shape_staticness(*record),
            ExprKind::Index { array, indexes } => {
                self.shape_staticness(*array).min(self.staticness(indexes.iter().copied()))
            }
            ExprKind::Slice { array, range } => self.shape_staticness(*array).min(self.range_staticness(range)),
            _ => self.d[expr].staticness,
        })
    }

    /// The range of a scalar subtype.
    pub(super) fn range_of_type(&self, ty: TypeId, reverse: bool, loc: Loc) -> Range {
        if let Some(bounds) = self.scalar_bounds(ty) {
            return self.literal_range(if reverse { bounds.reversed() } else { bounds }, ty, loc);
        }
        let kind = match self.real_bounds(ty).filter(|_| !reverse) {
            Some((left, direction, right)) => {
                let real = |bound| self.new_expr(ExprKind::Real(bound), self.base(ty), loc, Staticness::Local);
                RangeKind::Explicit { left: real(left), direction, right: real(right) }
            }
            None => RangeKind::Scalar { ty, reverse },
        };
        Range { kind, ty, loc }
    }

    pub(super) fn wrong_range(&self, loc: Loc) -> Range {
        Range { kind: RangeKind::Explicit { left: ERROR, direction: Direction::To, right: ERROR }, ty: ERROR_TYPE, loc }
    }

    /// Whether a choice or an index is a discrete range rather than a value.
    pub(super) fn is_range(&mut self, syntax: &ast::Expr) -> bool {
        match syntax.kind {
            ast::ExprKind::Range(..) | ast::ExprKind::Constrained(..) | ast::ExprKind::Resolved(..) => true,
            ast::ExprKind::Name(_)
            | ast::ExprKind::Selected(..)
            | ast::ExprKind::Attribute { .. }
            | ast::ExprKind::Apply(..) => {
                matches!(self.meaning(syntax), Meaning::Type(_) | Meaning::Range(_))
            }
            _ => false,
        }
    }

    /// Two bounds or a range attribute.
    pub(super) fn range(&mut self, syntax: &ast::Expr, ty: Option<TypeId>) -> Range {
        let loc = syntax.loc;
        if let ast::ExprKind::Range(left, direction, right) = &syntax.kind {
            let ty = ty.unwrap_or_else(|| self.common_type(left, right, loc));
            let ty = self.base(ty);
            let (left, right) = (self.value(left, ty), self.value(right, ty));
            return Range { kind: RangeKind::Explicit { left, direction: *direction, right }, ty, loc };
        }
        match self.meaning(syntax) {
            Meaning::Range(range) => self.range_with_type(range, ty),
            Meaning::Error => self.wrong_range(loc),
            _ => {
                self.error(loc, "expected a range");
                self.wrong_range(loc)
            }
        }
    }

    fn range_with_type(&mut self, range: Range, ty: Option<TypeId>) -> Range {
        let Some(ty) = ty.filter(|&ty| !self.same_type(range.ty, ty)) else { return range };
        let message =
            format!("expected a range of type {}, found one of {}", self.type_name(ty), self.type_name(range.ty));
        self.error(range.loc, message);
        self.wrong_range(range.loc)
    }

    /// The type of a discrete range that has no context. Universal bounds make it INTEGER.
    fn common_type(&mut self, left: &ast::Expr, right: &ast::Expr, loc: Loc) -> TypeId {
        let bounds = [self.meaning(left), self.meaning(right)];
        if bounds.iter().any(|bound| matches!(bound, Meaning::Error)) {
            return ERROR_TYPE;
        }
        let mut types: Vec<(u32, TypeId)> = Vec::new();
        for reading in
            [self.readings(&bounds[0]), self.readings(&bounds[1])].iter().flat_map(|readings| readings.iter())
        {
            let ty = self.base(reading.ty);
            if let (Some(a), Some(b)) = (self.fit(&bounds[0], ty), self.fit(&bounds[1], ty))
                && self.is_discrete(ty)
            {
                types.push((a.saturating_add(b), ty));
            }
        }
        types.sort_unstable();
        types.dedup();
        match types[..] {
            [] => self.error(loc, "the bounds of this range must have the same discrete type"),
            [(best, a), (second, b), ..] if best == second => {
                self.error(loc, format!("this range could be of type {} or {}", self.type_name(a), self.type_name(b)));
            }
            [(_, ty), ..] => return if ty == self.std.universal_integer { self.std.integer } else { ty },
        }
        ERROR_TYPE
    }

    pub(super) fn discrete_range(&mut self, syntax: &ast::Expr, ty: Option<TypeId>) -> Range {
        let loc = syntax.loc;
        let range = match &syntax.kind {
            ast::ExprKind::Range(..) => self.range(syntax, ty),
            ast::ExprKind::Constrained(mark, range) => {
                let mark = self.type_mark(mark);
                let range = self.range(range, Some(mark));
                self.check_range_within(&range, mark);
                self.range_with_type(Range { ty: mark, loc, ..range }, ty)
            }
            _ => match self.meaning(syntax) {
                Meaning::Type(mark) => self.range_with_type(self.range_of_type(mark, false, loc), ty),
                _ => self.range(syntax, ty),
            },
        };
        if !self.is_discrete(range.ty) && !self.is_error(range.ty) {
            self.error(loc, format!("expected a discrete range, found one of type {}", self.type_name(range.ty)));
            return self.wrong_range(loc);
        }
        range
    }

    /// Checks the bounds of a range that is not null against a subtype.
    pub(super) fn check_range_within(&mut self, range: &Range, ty: TypeId) {
        let RangeKind::Explicit { left, direction, right } = range.kind else { return };
        let order = self.literal(left).zip(self.literal(right)).and_then(|(left, right)| left.compare(&right));
        if order.is_some_and(|order| if direction == Direction::To { order.is_le() } else { order.is_ge() }) {
            self.check_belongs(left, ty);
            self.check_belongs(right, ty);
        }
    }

    /// Checks a value against the range or the lengths of a subtype, as far as both are known.
    pub(super) fn check_belongs(&mut self, expr: ExprId, ty: TypeId) {
        let loc = self.d[expr].loc;
        if let Some(value) = self.literal(expr)
            && self.belongs(&value, ty) == Some(false)
        {
            let range = self.scalar_bounds(ty).map(|bounds| format!(", {}", self.show_bounds(bounds, ty)));
            let message =
                format!("this value is outside the range of {}{}", self.type_name(ty), range.unwrap_or_default());
            self.violation(loc, message);
        }
        for dimension in 0..self.indexes(ty).len() {
            self.check_length(expr, dimension, self.type_bounds(ty, dimension));
        }
    }

    pub(super) fn check_length(&mut self, expr: ExprId, dimension: usize, wanted: Option<Bounds>) {
        if let Some(wanted) = wanted.map(Bounds::length)
            && let Some(length) = self.array_length(expr, dimension).filter(|&length| length != wanted)
        {
            self.violation(self.d[expr].loc, format!("expected {wanted} elements, found {length}"));
        }
    }

    pub(super) fn show(&self, value: i64, ty: TypeId) -> String {
        match self.kind(ty) {
            TypeKind::Enumeration(literals) if value >= 0 && (value as usize) < literals.len() => {
                literals[value as usize].to_string()
            }
            TypeKind::Physical(units) => format!("{value} {}", units[0].0),
            _ => value.to_string(),
        }
    }

    pub(super) fn show_bounds(&self, bounds: Bounds, ty: TypeId) -> String {
        let direction = if bounds.direction == Direction::To { "to" } else { "downto" };
        format!("{} {direction} {}", self.show(bounds.left, ty), self.show(bounds.right, ty))
    }
}
