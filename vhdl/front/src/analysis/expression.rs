//! The second pass over an expression: the reading that its context wants, built into the typed tree.

use super::meaning::{How, Meaning, Reading};
use super::{Analyser, ERROR};
use crate::Symbol;
use crate::syntax::ast::{self, Ident};
use crate::tree::*;

/// What the context of an expression gives and asks.
#[derive(Clone, Copy)]
pub struct Want {
    pub ty: TypeId,
    /// The context has bounds for `others`, even if `ty` has none.
    pub bounded: bool,
    /// The elements of an aggregate are not read.
    pub target: bool,
}

impl Want {
    pub fn of(ty: TypeId) -> Want {
        Want { ty, bounded: false, target: false }
    }
}

impl Analyser<'_> {
    /// An expression that is evaluated.
    pub(super) fn value(&mut self, syntax: &ast::Expr, ty: TypeId) -> ExprId {
        self.wanted_value(syntax, Want::of(ty))
    }

    pub(super) fn wanted_value(&mut self, syntax: &ast::Expr, want: Want) -> ExprId {
        let expr = self.resolve(syntax, want);
        let expr = self.read(expr);
        self.representable(expr)
    }

    /// A value that must belong to the subtype.
    pub(super) fn value_in(&mut self, syntax: &ast::Expr, want: Want) -> ExprId {
        let expr = self.wanted_value(syntax, want);
        self.check_belongs(expr, want.ty);
        expr
    }

    /// A value whose type is to be found without context, among those that `accepts` allows.
    pub(super) fn free_value(
        &mut self,
        syntax: &ast::Expr,
        what: &str,
        accepts: impl FnMut(&mut Self, TypeId) -> bool,
    ) -> ExprId {
        let expr = self.resolve_free(syntax, what, accepts);
        let expr = self.read(expr);
        self.representable(expr)
    }

    /// Constants are folded in 64 bits, so that `2 ** 31 - 1` is an INTEGER. What remains outside its base type becomes
    /// a conversion that fails when it is evaluated.
    pub(super) fn representable(&mut self, expr: ExprId) -> ExprId {
        let Expr { kind: ExprKind::Integer(value), ty, loc, .. } = self.d[expr] else { return expr };
        match *self.kind(ty) {
            TypeKind::Integer { low, high } if value < low || value > high => {
                self.violation(loc, format!("{value} is outside the range of {}", self.type_name(self.base(ty))));
                let universal = self.integer(value, self.std.universal_integer, loc);
                self.new_expr(ExprKind::Convert(universal), self.base(ty), loc, Staticness::Local)
            }
            _ => expr,
        }
    }

    pub(super) fn condition(&mut self, syntax: &ast::Expr) -> ExprId {
        let meaning = self.meaning(syntax);
        if self.vhdl2008() && self.fit(&meaning, self.std.boolean).is_none() {
            let mut operators = Vec::new();
            for entry in self.visible(Symbol::new("\"??\"")).iter() {
                if let Some(Subprogram { parameters, result: Some(result), .. }) = self.callable(entry.decl)
                    && let [parameter] = parameters[..]
                    && self.same_type(*result, self.std.boolean)
                    && self.fit(&meaning, self.d.object(parameter).ty).is_some()
                {
                    operators.push((entry.decl, self.d.object(parameter).ty));
                }
            }
            if let [(operator, ty)] = operators[..] {
                let actual = self.value(syntax, ty);
                return self.function_call(operator, None, vec![Argument::plain(actual)], syntax.loc);
            }
        }
        self.value(syntax, self.std.boolean)
    }

    /// An expression or a name of the wanted type. A name is not yet read.
    pub(super) fn resolve(&mut self, syntax: &ast::Expr, want: Want) -> ExprId {
        if let ast::ExprKind::Parenthesized(inner) = &syntax.kind {
            let inner = self.resolve(inner, want);
            return self.read(inner);
        }
        let (ty, loc) = (want.ty, syntax.loc);
        let meaning = self.meaning(syntax);
        if self.is_error(ty) || matches!(meaning, Meaning::Error) {
            return ERROR;
        }
        if self.fit(&meaning, ty).is_none() {
            return self.wrong(
                loc,
                format!("expected a value of type {}, found {}", self.type_name(ty), self.show_meaning(&meaning)),
            );
        }
        let expr = match (&meaning, &syntax.kind) {
            (Meaning::Value(expr), _) => *expr,
            (_, ast::ExprKind::String(text)) => self.string_literal(text, ty, loc),
            (_, ast::ExprKind::Aggregate(elements)) => self.aggregate(elements, want, loc),
            (Meaning::Null, _) => self.new_expr(ExprKind::Null, ty, loc, Staticness::Global),
            (&Meaning::Allocator(subtype, value), _) => {
                self.new_expr(ExprKind::Allocator { subtype, value }, ty, loc, Staticness::Dynamic)
            }
            _ => {
                let base = self.base(ty);
                let readings = self.readings(&meaning);
                let fitting = readings.iter().filter_map(|reading| Some((self.reading_fit(reading, base)?, reading)));
                self.build_best(syntax, fitting.collect())
            }
        };
        self.convert_universal(expr, ty)
    }

    pub(super) fn convert_universal(&mut self, expr: ExprId, ty: TypeId) -> ExprId {
        let Expr { ref kind, ty: from, loc, staticness } = self.d[expr];
        if !self.is_universal(from) || from == ty {
            return expr;
        }
        let kind = match *kind {
            ExprKind::Integer(value) => ExprKind::Integer(value),
            ExprKind::Real(value) => ExprKind::Real(value),
            _ => ExprKind::Convert(expr),
        };
        self.new_expr(kind, self.base(ty), loc, staticness)
    }

    /// An expression or a name that has no context but that its type is one that `accepts` allows.
    pub(super) fn resolve_free(
        &mut self,
        syntax: &ast::Expr,
        what: &str,
        mut accepts: impl FnMut(&mut Self, TypeId) -> bool,
    ) -> ExprId {
        let meaning = self.meaning(syntax);
        let readings = self.readings(&meaning);
        let fitting: Vec<_> = readings
            .iter()
            .filter(|reading| accepts(self, reading.ty))
            .map(|reading| (reading.cost, reading))
            .collect();
        match meaning {
            Meaning::Error => ERROR,
            Meaning::String | Meaning::Aggregate | Meaning::Null | Meaning::Allocator(..) => {
                let found = self.show_meaning(&meaning);
                self.wrong(
                    syntax.loc,
                    format!("the type of {found} cannot be told here; qualify it, as in `my_type'(...)`"),
                )
            }
            _ if fitting.is_empty() => {
                self.wrong(syntax.loc, format!("expected {what}, found {}", self.show_meaning(&meaning)))
            }
            _ => self.build_best(syntax, fitting),
        }
    }

    /// The name of an object, or another expression without context.
    pub(super) fn resolve_any(&mut self, syntax: &ast::Expr) -> ExprId {
        self.resolve_free(syntax, "an object or a value", |_, _| true)
    }

    fn build_best(&mut self, syntax: &ast::Expr, mut fitting: Vec<(u32, &Reading)>) -> ExprId {
        let Some(least) = fitting.iter().map(|(cost, _)| *cost).min() else { return ERROR };
        fitting.retain(|(cost, _)| *cost == least);
        if let [(_, reading)] = fitting[..] {
            return self.build(syntax, reading);
        }
        fn callee(reading: &Reading) -> Option<DeclId> {
            match &reading.how {
                How::Done(_) => None,
                How::Call(decl, _) => Some(*decl),
                How::Index(prefix) | How::Slice(prefix) | How::Field(prefix, _) | How::Dereference(prefix) => {
                    callee(prefix)
                }
            }
        }
        let candidates: Vec<DeclId> = fitting.iter().filter_map(|(_, reading)| callee(reading)).collect();
        self.ambiguous(syntax.loc, &candidates);
        ERROR
    }

    pub(super) fn build(&mut self, syntax: &ast::Expr, reading: &Reading) -> ExprId {
        use ast::ExprKind as Syntax;
        let loc = syntax.loc;
        let (kind, staticness) = match (&reading.how, &syntax.kind) {
            (_, Syntax::Parenthesized(inner)) => {
                let inner = self.build(inner, reading);
                return self.read(inner);
            }
            (How::Done(expr), _) => return *expr,
            (How::Call(decl, object), kind) => {
                if let DeclKind::Literal { ty, value } = self.d[*decl].kind {
                    return self.integer(value, ty, loc);
                }
                let arguments = match kind {
                    Syntax::Apply(_, arguments) | Syntax::Operator(_, arguments) => &arguments[..],
                    _ => &[],
                };
                let args = self.in_operands(syntax, |a| a.arguments(*decl, arguments, loc));
                return self.function_call(*decl, *object, args, loc);
            }
            (How::Dereference(reading), Syntax::All(prefix)) => return self.build_prefix(prefix, reading, loc),
            (How::Field(reading, field), Syntax::Selected(prefix, _)) => {
                let record = self.build_prefix(prefix, reading, prefix.loc);
                (ExprKind::Field { record, field: *field }, self.d[record].staticness)
            }
            (How::Index(reading), Syntax::Apply(prefix, arguments)) => {
                let array = self.build_prefix(prefix, reading, prefix.loc);
                let indexes = self.index_values(array, arguments);
                let staticness = self.staticness(indexes.iter().copied().chain([array]));
                (ExprKind::Index { array, indexes }, staticness)
            }
            (How::Slice(reading), Syntax::Apply(prefix, arguments)) => {
                let array = self.build_prefix(prefix, reading, prefix.loc);
                let range = self.slice_range(array, &arguments[0].actual);
                (ExprKind::Slice { array, range }, self.d[array].staticness.min(self.range_staticness(&range)))
            }
            _ => return ERROR,
        };
        if let ExprKind::Field { record: prefix, .. }
        | ExprKind::Index { array: prefix, .. }
        | ExprKind::Slice { array: prefix, .. } = kind
            && self.is_error(self.d[prefix].ty)
        {
            return ERROR;
        }
        self.new_expr(
            kind,
            reading.ty,
            loc,
            if self.lenient() { staticness } else { staticness.min(Staticness::Global) },
        )
    }

    /// Runs `work` on the operands of a call, of which a short-circuit operator may leave one unevaluated.
    pub(super) fn in_operands<V>(&mut self, call: &ast::Expr, work: impl FnOnce(&mut Self) -> V) -> V {
        let short_circuits =
            |operator: &Ident| ["\"and\"", "\"or\"", "\"nand\"", "\"nor\""].contains(&operator.symbol.as_str());
        let outer = self.env.conditional;
        self.env.conditional =
            outer || matches!(&call.kind, ast::ExprKind::Operator(operator, _) if short_circuits(operator));
        let value = work(self);
        self.env.conditional = outer;
        value
    }

    fn build_prefix(&mut self, prefix: &ast::Expr, reading: &Reading, loc: Loc) -> ExprId {
        let expr = self.build(prefix, reading);
        self.dereferenced(expr, loc)
    }

    /// What an access value designates; any other value itself.
    pub(super) fn dereferenced(&mut self, expr: ExprId, loc: Loc) -> ExprId {
        let Some(ty) = self.designated(self.d[expr].ty) else { return expr };
        if self.state.incomplete.contains(&ty) {
            return self.wrong(loc, format!("type {} is still incomplete here", self.type_name(ty)));
        }
        let pointer = self.read(expr);
        self.new_expr(ExprKind::Dereference(pointer), ty, loc, Staticness::Dynamic)
    }

    fn index_values(&mut self, array: ExprId, arguments: &[ast::Association]) -> Vec<ExprId> {
        let types = self.indexes(self.d[array].ty);
        let index = |(dimension, (argument, &ty)): (usize, (&ast::Association, &TypeId))| {
            let index = self.value(&argument.actual, self.base(ty));
            self.check_index(array, dimension, index);
            index
        };
        arguments.iter().zip(types).enumerate().map(index).collect()
    }

    fn check_index(&mut self, array: ExprId, dimension: usize, index: ExprId) {
        let Expr { ty, loc, .. } = self.d[index];
        if let Some(value) = self.integer_literal(index)
            && let Some(bounds) = self.array_bounds(array, dimension).filter(|bounds| !bounds.contains(value))
        {
            self.violation(loc, format!("index {} is outside {}", self.show(value, ty), self.show_bounds(bounds, ty)));
        }
    }

    fn slice_range(&mut self, array: ExprId, syntax: &ast::Expr) -> Range {
        let Some(&index) = self.indexes(self.d[array].ty).first() else { return self.wrong_range(syntax.loc) };
        let range = self.discrete_range(syntax, Some(index));
        if let RangeKind::Explicit { left, direction, right } = range.kind
            && let Some(whole) = self.array_bounds(array, 0)
        {
            if direction != whole.direction {
                let message =
                    format!("a slice must have the direction of its array, {}", self.show_bounds(whole, index));
                self.violation(syntax.loc, message);
            } else if self.bounds(&range).is_some_and(|part| part.length() > 0) {
                self.check_index(array, 0, left);
                self.check_index(array, 0, right);
            }
        }
        range
    }

    /// The positions of the characters of a literal in their type.
    pub(super) fn positions(&mut self, text: &[u8], element: TypeId, loc: Loc) -> Option<Vec<u32>> {
        let table = self.characters(element);
        let position = |&byte: &u8| table.as_ref().and_then(|table| table[usize::from(byte)]).ok_or(char::from(byte));
        match text.iter().map(position).collect::<Result<Vec<u32>, char>>() {
            Ok(positions) => {
                let bounds = self.scalar_bounds(element);
                if positions.iter().any(|&position| bounds.is_some_and(|bounds| !bounds.contains(position.into()))) {
                    self.violation(
                        loc,
                        format!("a character of this literal is outside the range of {}", self.type_name(element)),
                    );
                }
                Some(positions)
            }
            Err(c) => self.refuse(loc, format!("'{c}' is not a literal of type {}", self.type_name(element))),
        }
    }

    fn string_literal(&mut self, text: &[u8], ty: TypeId, loc: Loc) -> ExprId {
        let Some(positions) = self.element(ty).and_then(|element| self.positions(text, element, loc)) else {
            return ERROR;
        };
        let index = self.indexes(ty)[0];
        if !self.has_bounds(ty) && self.scalar_bounds(index).is_some_and(|bounds| bounds.length() < text.len() as i128)
        {
            self.violation(loc, format!("this literal has more elements than {} has values", self.type_name(index)));
        }
        self.new_expr(ExprKind::String(positions), ty, loc, self.d[ty].staticness.max(Staticness::Global))
    }

    pub(super) fn physical_literal(&mut self, amount: &ast::Expr, unit: &ast::Expr, loc: Loc) -> Option<ExprId> {
        let d = self.d;
        let is_unit = |kind: &DeclKind| match kind {
            DeclKind::Literal { ty, .. } => matches!(d[*ty].kind, TypeKind::Physical(_)),
            _ => false,
        };
        let mut respelt = None;
        if let ast::ExprKind::Name(name) = unit.kind
            && let Some((_, standard)) = [("s", "sec"), ("µs", "us")].into_iter().find(|it| name.as_str() == it.0)
            && !self.visible(name).iter().any(|entry| is_unit(&d[entry.decl].kind))
        {
            let message = format!("standard VHDL spells this unit `{standard}`");
            if !self.vhdl2008() && !self.relaxed() {
                return self.refuse(unit.loc, format!("{message}, and `--std 93` takes no other without `--relaxed`"));
            }
            self.warning(unit.loc, message);
            respelt = Some(ast::Expr { kind: ast::ExprKind::Name(Symbol::new(standard)), loc: unit.loc });
        } else if amount.loc.end == unit.loc.start && !self.relaxed() {
            self.warning(loc, "standard VHDL has a space between a number and its unit");
        }
        let unit = respelt.as_ref().unwrap_or(unit);
        let DeclKind::Literal { ty, value } = d[self.named(unit, "the name of a unit", is_unit)?].kind else {
            return None;
        };
        let value = match amount.kind {
            ast::ExprKind::Integer(amount) => amount.checked_mul(value),
            ast::ExprKind::Real(amount) => Some((amount * value as f64).round())
                .filter(|&product| product < i64::MAX as f64)
                .map(|product| product as i64),
            _ => None,
        };
        match value {
            Some(value) => Some(self.integer(value, ty, loc)),
            None => self.refuse(loc, format!("this is beyond the range of {}", self.type_name(ty))),
        }
    }

    pub(super) fn qualified(&mut self, mark: &ast::Expr, operand: &ast::Expr, loc: Loc) -> ExprId {
        let ty = self.type_mark(mark);
        let operand = self.value_in(operand, Want::of(ty));
        let staticness = self.d[operand].staticness.min(self.d[ty].staticness);
        self.fold(self.new_expr(ExprKind::Qualified(operand), ty, loc, staticness))
    }

    pub(super) fn conversion(&mut self, ty: TypeId, arguments: &[ast::Association], loc: Loc) -> ExprId {
        let [ast::Association { formal: None, actual }] = arguments else {
            return self.wrong(loc, "a type conversion takes one operand, without a name");
        };
        let operand = self.free_value(actual, "a value to convert", |_, _| true);
        let from = self.d[operand].ty;
        if self.is_error(from) {
            return ERROR;
        } else if !self.closely_related(from, ty) {
            let (from, to) = (self.type_name(from), self.type_name(ty));
            return self.wrong(loc, format!("type {from} cannot be converted to {to}: they are not closely related"));
        } else if self.is_float(from) == self.is_float(ty) {
            self.check_belongs(operand, ty);
        }
        let latest = if self.lenient() || self.is_scalar(ty) { Staticness::Local } else { Staticness::Global };
        let staticness = self.d[operand].staticness.min(self.d[ty].staticness).min(latest);
        self.fold(self.new_expr(ExprKind::Convert(operand), ty, loc, staticness))
    }

    pub(super) fn allocator(&mut self, syntax: &ast::Expr) -> Option<Meaning> {
        if let ast::ExprKind::Qualified(mark, operand) = &syntax.kind {
            let value = self.qualified(mark, operand, syntax.loc);
            return Some(Meaning::Allocator(self.d[value].ty, Some(value)));
        }
        let subtype = self.subtype_indication(syntax);
        if matches!(syntax.kind, ast::ExprKind::Resolved(..)) {
            self.error(syntax.loc, "the subtype in an allocator cannot have a resolution function");
        } else if !self.is_fully_constrained(subtype) {
            self.error(syntax.loc, "an allocator needs a constraint or an initial value to give the bounds");
        }
        Some(Meaning::Allocator(subtype, None))
    }

    pub(super) fn external_name(&mut self, external: &ast::External, loc: Loc) -> Option<ExprId> {
        let mut steps = &external.steps[..];
        let start = match (external.start, steps) {
            (ast::PathStart::Root, [_, _, ..]) => PathStart::Root,
            (ast::PathStart::Relative(up), _) => PathStart::Relative(up),
            (ast::PathStart::Library, [(library, None), (package, None), _, ..]) => {
                steps = &steps[2..];
                let library = self.library_named(*library)?;
                let package = self.required_unit(self.d[library].name, *package, super::library::Order::Any)?;
                if !matches!(self.d[package].kind, DeclKind::Package(_)) {
                    return self.refuse(
                        loc,
                        format!("expected a package after the library, found {}", self.describe(package)),
                    );
                }
                PathStart::Package(package)
            }
            _ => return self.refuse(loc, "this path is too short to name an object"),
        };
        let mut step = |(name, index): &(Ident, Option<ast::Expr>)| {
            let index =
                index.as_ref().map(|index| self.free_value(index, "a discrete value", |a, ty| a.is_discrete(ty)));
            if let Some(index) = index.filter(|&index| self.d[index].staticness == Staticness::Dynamic) {
                self.error(self.d[index].loc, "an index in a path must be static");
            }
            (name.symbol, index)
        };
        let steps: Vec<_> = steps.iter().map(&mut step).collect();
        let name = steps.last()?.0;
        let ty = self.subtype_indication(&external.subtype);
        let staticness = if external.class == Class::Constant { Staticness::Global } else { Staticness::Dynamic };
        let origin = Origin::External(Box::new(ExternalPath { start, steps }));
        Some(self.hoist(name, loc, Object::new(external.class, ty, origin, None, staticness)))
    }
}
