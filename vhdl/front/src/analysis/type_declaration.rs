//! Declarations of types and subtypes.

use std::cell::Cell;

use super::scope::Entry;
use super::value::Value;
use super::{Analyser, ERROR, ERROR_TYPE, Place};
use crate::syntax::ast::{self, Ident, TypeDefinition};
use crate::tree::*;
use crate::{Late, Symbol};

impl Analyser<'_> {
    /// Declares a named type or subtype. It may complete an incomplete one.
    pub(super) fn declare_type(&mut self, name: Ident, kind: TypeKind) -> TypeId {
        let ty = self.named_type(name, kind);
        self.emit(DeclId(self.d.decls.len() - 1));
        ty
    }

    /// As [`Self::declare_type`], for one that is not to be elaborated.
    pub(super) fn named_type(&mut self, name: Ident, kind: TypeKind) -> TypeId {
        let ty = TypeId(self.d.types.len());
        let decl = self.new_decl(name.symbol, name.loc, DeclKind::Type(Late::from(ty)));
        self.new_type(name.symbol, name.loc, Some(decl), kind);
        self.declare(decl);
        ty
    }

    fn declare_first_subtype(
        &mut self,
        name: Ident,
        base: TypeKind,
        constraint: impl FnOnce(&mut Self, TypeId) -> Constraint,
    ) -> TypeId {
        let parent = self.new_type(name.symbol, name.loc, None, base);
        let constraint = constraint(self, parent);
        self.declare_type(name, TypeKind::Subtype { parent, constraint, resolution: None })
    }

    pub(super) fn subtype_declaration(&mut self, name: Ident, indication: &ast::Expr) {
        let parent = self.hiding(&[name], |a| a.subtype_indication(indication));
        self.declare_type(name, TypeKind::Subtype { parent, constraint: Constraint::None, resolution: None });
    }

    pub(super) fn type_declaration(&mut self, name: Ident, definition: &TypeDefinition) {
        let incomplete = self.frame.part.incomplete.iter().position(|&(ty, _)| self.d[ty].name == name.symbol);
        let completed = incomplete.filter(|_| !matches!(definition, TypeDefinition::Incomplete)).map(|index| {
            self.env.scope.names.borrow_mut().remove(&name.symbol);
            self.frame.visible.remove(&name.symbol);
            self.frame.part.incomplete.remove(index).1
        });
        let ty = match definition {
            TypeDefinition::Incomplete => {
                let ty = self.named_type(name, TypeKind::Opaque);
                self.state.incomplete.insert(ty);
                return self.frame.part.incomplete.push((ty, Vec::new()));
            }
            TypeDefinition::Protected(decls) => self.protected_type(name, decls),
            TypeDefinition::ProtectedBody(decls) => return self.protected_body(name, decls),
            _ => self.hiding(&[name], |a| a.type_definition(name, definition)),
        };
        for access in completed.into_iter().flatten() {
            if let TypeKind::Access(designated) = &self.d[access].kind {
                designated.set(ty);
                self.check_designated(ty, name.loc);
            }
        }
        if !self.is_error(ty) {
            self.predefine_operations(ty);
        }
    }

    fn type_definition(&mut self, name: Ident, definition: &TypeDefinition) -> TypeId {
        let ty = match definition {
            TypeDefinition::Enumeration(literals) => Some(self.enumeration_type(name, literals)),
            TypeDefinition::Range(range) => self.numeric_type(name, range),
            TypeDefinition::Physical { range, primary, secondary } => {
                self.physical_type(name, range, *primary, secondary)
            }
            TypeDefinition::Array { indexes, element } => self.array_type(name, indexes, element),
            TypeDefinition::Record(fields) => Some(self.record_type(name, fields)),
            TypeDefinition::Access(designated) => Some(self.access_type(name, designated)),
            TypeDefinition::File(mark) => {
                let element = self.type_mark(mark);
                self.check_value_type(element, "an element of a file", mark.loc);
                if self.indexes(element).len() > 1 {
                    self.error(mark.loc, "an element of a file cannot be an array of several dimensions");
                }
                Some(self.declare_type(name, TypeKind::File(element)))
            }
            _ => None,
        };
        ty.unwrap_or_else(|| {
            self.declare_type(
                name,
                TypeKind::Subtype { parent: ERROR_TYPE, constraint: Constraint::None, resolution: None },
            )
        })
    }

    pub(super) fn enumeration_type(&mut self, name: Ident, literals: &[Ident]) -> TypeId {
        let ty =
            self.declare_type(name, TypeKind::Enumeration(literals.iter().map(|literal| literal.symbol).collect()));
        self.declare_literals(ty, literals.iter().copied().zip(0..));
        if name.symbol.as_str() == "std_ulogic"
            && self.env.parent.is_some_and(|package| self.d.home(package).0.as_str() == "ieee")
        {
            self.state.std_ulogic = Some(ty);
        }
        ty
    }

    pub(super) fn declare_literals(&mut self, ty: TypeId, literals: impl IntoIterator<Item = (Ident, i64)>) {
        let ty = self.base(ty);
        for (name, value) in literals {
            let decl = self.new_decl(name.symbol, name.loc, DeclKind::Literal { ty, value });
            self.declare_as(name, Entry { decl, implicit: false });
            self.state.operations.entry(ty).or_default().push(decl);
        }
    }

    /// The bounds of a type definition, which may be of different types.
    fn defining_range(&mut self, syntax: &ast::Expr) -> Option<(Value, Direction, Value)> {
        let numeric = |a: &mut Self, ty| a.is_integer(ty) || a.is_float(ty);
        let (left, direction, right) = match &syntax.kind {
            ast::ExprKind::Range(left, direction, right) => {
                let [left, right] = [left, right].map(|bound| {
                    let bound = self.resolve_free(bound, "an integer or a real", numeric);
                    self.read(bound)
                });
                (left, *direction, right)
            }
            _ => match self.range(syntax, None) {
                Range { kind: RangeKind::Explicit { left, direction, right }, ty, .. }
                    if numeric(self, ty) || left == ERROR =>
                {
                    (left, direction, right)
                }
                _ => {
                    return self
                        .refuse(syntax.loc, "the range of a type must be locally static, and of integers or reals");
                }
            },
        };
        let [left, right] = [left, right].map(|bound| match self.literal(bound) {
            None if bound != ERROR => self.refuse(self.d[bound].loc, "a bound of a type must be locally static"),
            value => value,
        });
        Some((left?, direction, right?))
    }

    fn numeric_type(&mut self, name: Ident, range: &ast::Expr) -> Option<TypeId> {
        let (left, direction, right) = self.defining_range(range)?;
        let (base, bounds) = match (left, right) {
            (Value::Integer(left), Value::Integer(right)) => {
                let narrow = i32::try_from(left).is_ok() && i32::try_from(right).is_ok();
                let (low, high) = if narrow { (i32::MIN.into(), i32::MAX.into()) } else { (i64::MIN, i64::MAX) };
                (TypeKind::Integer { low, high }, [left, right].map(ExprKind::Integer))
            }
            (Value::Real(left), Value::Real(right)) => (TypeKind::Float, [left, right].map(ExprKind::Real)),
            _ => return self.refuse(range.loc, "the bounds must both be integers or both be reals"),
        };
        Some(self.ranged_type(name, base, bounds, direction, range.loc))
    }

    fn ranged_type(
        &mut self,
        name: Ident,
        base: TypeKind,
        bounds: [ExprKind; 2],
        direction: Direction,
        loc: Loc,
    ) -> TypeId {
        self.declare_first_subtype(name, base, |a, ty| {
            let [left, right] = bounds.map(|bound| a.new_expr(bound, ty, loc, Staticness::Local));
            Constraint::Range(Range { kind: RangeKind::Explicit { left, direction, right }, ty, loc })
        })
    }

    fn physical_type(
        &mut self,
        name: Ident,
        range: &ast::Expr,
        primary: Ident,
        secondary: &[(Ident, ast::Expr)],
    ) -> Option<TypeId> {
        let (Value::Integer(left), direction, Value::Integer(right)) = self.defining_range(range)? else {
            return self.refuse(range.loc, "the bounds of a physical type must be integers");
        };
        let mut units = vec![(primary, 1)];
        for (unit, literal) in secondary {
            let (amount, of) = match &literal.kind {
                ast::ExprKind::Physical { amount, unit } => (&amount.kind, &unit.kind),
                name => (&ast::ExprKind::Integer(1), name),
            };
            let of = units.iter().find(|(unit, _)| matches!(of, ast::ExprKind::Name(name) if *name == unit.symbol));
            let value = match (amount, of) {
                (ast::ExprKind::Integer(amount), Some((_, of))) => {
                    amount.checked_mul(*of).or_else(|| self.refuse(literal.loc, "this unit does not fit in 64 bits"))
                }
                _ => self.refuse(literal.loc, "expected an integer number of an earlier unit of this type"),
            };
            units.push((*unit, value.unwrap_or(1)));
        }
        let named_units: Vec<(Symbol, i64)> = units.iter().map(|(unit, value)| (unit.symbol, *value)).collect();
        let ty = self.ranged_type(
            name,
            TypeKind::Physical(named_units),
            [left, right].map(ExprKind::Integer),
            direction,
            range.loc,
        );
        self.declare_literals(ty, units);
        Some(ty)
    }

    fn element_subtype(&mut self, syntax: &ast::Expr) -> TypeId {
        let ty = self.subtype_indication(syntax);
        if self.is_file(ty) || self.is_protected(ty) {
            self.error(syntax.loc, "an element cannot be of a file type or a protected type");
        } else if !self.vhdl2008() && !self.is_fully_constrained(ty) {
            self.error(syntax.loc, "an element without bounds needs VHDL-2008");
        }
        ty
    }

    fn array_type(&mut self, name: Ident, indexes: &[ast::Expr], element: &ast::Expr) -> Option<TypeId> {
        let mut types = Vec::new();
        let mut ranges = Vec::new();
        for index in indexes {
            match &index.kind {
                ast::ExprKind::Constrained(mark, range) if matches!(range.kind, ast::ExprKind::Box) => {
                    let ty = self.type_mark(mark);
                    if !self.is_discrete(ty) && !self.is_error(ty) {
                        return self
                            .refuse(mark.loc, format!("an index must be discrete, and {} is not", self.type_name(ty)));
                    }
                    types.push(ty);
                }
                _ => ranges.push(self.discrete_range(index, None)),
            }
        }
        let element = self.element_subtype(element);
        if ranges.is_empty() {
            return Some(self.declare_type(name, TypeKind::Array { indexes: types, element }));
        } else if !types.is_empty() {
            return self.refuse(indexes[0].loc, "either all indexes have a range, or all have `<>`");
        }
        let index = |range: &Range| self.new_subtype(range.ty, Constraint::Range(*range), range.loc);
        let base = TypeKind::Array { indexes: ranges.iter().map(index).collect(), element };
        Some(self.declare_first_subtype(name, base, |_, _| Constraint::Array { indexes: Some(ranges), element: None }))
    }

    fn record_type(&mut self, name: Ident, syntax: &[(Vec<Ident>, ast::Expr)]) -> TypeId {
        let mut fields: Vec<Field> = Vec::new();
        for (names, subtype) in syntax {
            let ty = self.element_subtype(subtype);
            for name in names {
                if fields.iter().any(|field| field.name == name.symbol) {
                    self.error(name.loc, format!("this record already has an element `{}`", name.symbol));
                }
                fields.push(Field { name: name.symbol, ty });
            }
        }
        self.declare_type(name, TypeKind::Record(fields))
    }

    fn check_designated(&mut self, ty: TypeId, loc: Loc) {
        if self.is_file(ty) || self.is_protected(ty) {
            self.error(loc, "an access type cannot designate a file type or a protected type");
        }
    }

    fn access_type(&mut self, name: Ident, syntax: &ast::Expr) -> TypeId {
        let plain = matches!(syntax.kind, ast::ExprKind::Name(_) | ast::ExprKind::Selected(..));
        let designated = if plain { self.any_type_mark(syntax) } else { self.subtype_indication(syntax) };
        self.check_designated(designated, syntax.loc);
        let ty = self.declare_type(name, TypeKind::Access(Cell::new(designated)));
        match self.frame.part.incomplete.iter_mut().find(|(incomplete, _)| *incomplete == designated) {
            Some((_, accesses)) => accesses.push(ty),
            None if self.state.incomplete.contains(&designated) => {
                self.error(syntax.loc, "an access type to an incomplete type must be in the same declarative part");
            }
            None => {}
        }
        ty
    }

    fn protected_type(&mut self, name: Ident, decls: &[ast::Declaration]) -> TypeId {
        let ty = self.declare_type(name, TypeKind::Protected(Late::default()));
        let decl = DeclId(self.d.decls.len() - 1);
        let part = self.in_region(decl, |a| {
            a.keep_scope(decl);
            a.declarative_part(Place::Protected, decls, Vec::new())
        });
        self.state.owed.insert(decl, part.owed);
        self.frame.part.owed.push(decl);
        ty
    }

    fn protected_body(&mut self, name: Ident, decls: &[ast::Declaration]) {
        let protected = self.env.scope.own(name.symbol).first().and_then(|entry| match &self.d[entry.decl].kind {
            DeclKind::Type(ty) if self.is_owed(entry.decl) => Some((entry.decl, **ty)),
            _ => None,
        });
        let Some((decl, ty)) = protected else {
            return self
                .error(name.loc, format!("this region has no protected type `{}` that lacks a body", name.symbol));
        };
        let (_, decls) = self.in_scope(self.scope_of(decl), Some(decl), |a| {
            a.gather(false, |a| a.declarative_part(Place::ProtectedBody, decls, a.owed_by(decl)))
        });
        if let TypeKind::Protected(body) = self.kind(ty) {
            body.set(decls);
        }
        self.emit(self.new_decl(name.symbol, name.loc, DeclKind::ProtectedBody(self.base(ty))));
    }
}
