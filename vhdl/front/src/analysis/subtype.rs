//! Subtype indications.

use super::meaning::Meaning;
use super::{Analyser, ERROR_TYPE};
use crate::syntax::ast;
use crate::tree::*;

/// What walks a type recurses. A declaration with a constraint takes two levels.
const MAX_TYPE_DEPTH: u32 = 2000;

impl Analyser<'_> {
    /// A type mark that may denote an incomplete type.
    pub(super) fn any_type_mark(&mut self, syntax: &ast::Expr) -> TypeId {
        match self.meaning(syntax) {
            Meaning::Type(ty) if self.d[ty].depth > MAX_TYPE_DEPTH => {
                self.error(syntax.loc, format!("type {} is nested too deeply", self.type_name(ty)))
            }
            Meaning::Type(ty) if !matches!(syntax.kind, ast::ExprKind::Parenthesized(_)) => return ty,
            Meaning::Error => {}
            meaning => self.error(syntax.loc, format!("expected a type, found {}", self.show_meaning(&meaning))),
        }
        ERROR_TYPE
    }

    pub(super) fn type_mark(&mut self, syntax: &ast::Expr) -> TypeId {
        if matches!(syntax.kind, ast::ExprKind::Apply(..)) {
            self.error(syntax.loc, "only the name of a type can stand here, without a constraint");
            return ERROR_TYPE;
        }
        let ty = self.any_type_mark(syntax);
        if self.state.incomplete.contains(&ty) {
            self.error(
                syntax.loc,
                format!("type {} is incomplete, so only an access type can refer to it", self.type_name(ty)),
            );
            return ERROR_TYPE;
        }
        ty
    }

    pub(super) fn subtype_indication(&mut self, syntax: &ast::Expr) -> TypeId {
        match &syntax.kind {
            ast::ExprKind::Resolved(resolution, subtype) => {
                let ty = self.subtype_indication(subtype);
                self.resolved(ty, resolution)
            }
            ast::ExprKind::Constrained(mark, range) => {
                let ty = self.type_mark(mark);
                if !self.is_scalar(ty) {
                    return self.unconstrainable(ty, "a range", syntax.loc);
                }
                let range = self.range(range, Some(ty));
                self.check_range_within(&range, ty);
                self.new_subtype(ty, Constraint::Range(range), syntax.loc)
            }
            _ => {
                let (mark, lists) = constraint_lists(syntax);
                let ty = self.type_mark(mark);
                self.constrained(ty, &lists, syntax.loc)
            }
        }
    }

    fn unconstrainable(&mut self, ty: TypeId, what: &str, loc: Loc) -> TypeId {
        if !self.is_error(ty) {
            self.error(loc, format!("type {} cannot take {what} constraint", self.type_name(ty)));
        }
        ERROR_TYPE
    }

    /// Applies the first list to the type, and the rest to its elements.
    fn constrained(&mut self, ty: TypeId, lists: &[&[ast::Association]], loc: Loc) -> TypeId {
        let [list, rest @ ..] = lists else { return ty };
        if let Some(formal) = list.iter().find_map(|association| association.formal.as_ref()) {
            self.error(formal.loc, "a constraint has no named associations");
            return ERROR_TYPE;
        }
        let composite = self.through_access(ty);
        if self.vhdl2008() && rest.is_empty() && !self.fields(composite).is_empty() {
            let fields = self.record_constraint(composite, list);
            return self.new_subtype(ty, Constraint::Record(fields), loc);
        }
        let (types, Some(element)) = (self.indexes(composite), self.element(composite)) else {
            return self.unconstrainable(ty, "an index", loc);
        };
        let indexes = if self.vhdl2008()
            && matches!(list, [ast::Association { actual: ast::Expr { kind: ast::ExprKind::Open, .. }, .. }])
        {
            None
        } else if self.has_bounds(composite) || self.has_bounds(ty) {
            self.error(loc, format!("{} already has an index constraint", self.type_name(ty)));
            return ty;
        } else if list.len() != types.len() {
            self.error(
                loc,
                format!("expected {} ranges for type {}, found {}", types.len(), self.type_name(ty), list.len()),
            );
            return ERROR_TYPE;
        } else {
            let range = |(association, &index): (&ast::Association, &TypeId)| {
                let range = self.discrete_range(&association.actual, Some(index));
                self.check_range_within(&range, index);
                range
            };
            Some(list.iter().zip(types).map(range).collect())
        };
        let element = (!rest.is_empty()).then(|| self.constrained(element, rest, loc));
        self.new_subtype(ty, Constraint::Array { indexes, element }, loc)
    }

    fn record_constraint(&mut self, record: TypeId, list: &[ast::Association]) -> Vec<Option<TypeId>> {
        let mut fields = vec![None; self.fields(record).len()];
        for ast::Association { actual, .. } in list {
            let (name, lists) = constraint_lists(actual);
            match self.field_named(record, name) {
                Some(field) if fields[field].is_some() => self.error(name.loc, "this element is already constrained"),
                Some(_) if lists.is_empty() => {
                    self.error(name.loc, "expected a constraint after the name of the element")
                }
                Some(field) => {
                    fields[field] = Some(self.constrained(self.field_type(record, field), &lists, actual.loc))
                }
                None => {}
            }
        }
        fields
    }

    fn field_named(&mut self, record: TypeId, name: &ast::Expr) -> Option<usize> {
        let is_named = |field: &Field| matches!(name.kind, ast::ExprKind::Name(symbol) if symbol == field.name);
        let field = self.fields(record).iter().position(is_named);
        field
            .or_else(|| self.refuse(name.loc, format!("expected the name of an element of {}", self.type_name(record))))
    }

    fn resolved(&mut self, ty: TypeId, resolution: &ast::Expr) -> TypeId {
        let loc = resolution.loc;
        let constraint = match (&resolution.kind, self.element(ty)) {
            _ if self.is_error(ty) => return ty,
            (ast::ExprKind::Parenthesized(inner), Some(element)) => {
                Constraint::Array { indexes: None, element: Some(self.resolved(element, inner)) }
            }
            (ast::ExprKind::Aggregate(resolutions), None) => {
                let mut fields = vec![None; self.fields(ty).len()];
                for (names, resolution) in resolutions {
                    if let Some(field) = names.first().and_then(|name| self.field_named(ty, name)) {
                        fields[field] = Some(self.resolved(self.field_type(ty, field), resolution));
                    }
                }
                Constraint::Record(fields)
            }
            (ast::ExprKind::Parenthesized(_) | ast::ExprKind::Aggregate(_), _) => {
                self.error(loc, format!("this resolution does not follow the structure of {}", self.type_name(ty)));
                return ty;
            }
            _ => {
                let resolution = self.resolution_function(resolution, ty);
                return self.new_type(
                    self.d[ty].name,
                    loc,
                    None,
                    TypeKind::Subtype { parent: ty, constraint: Constraint::None, resolution },
                );
            }
        };
        self.new_subtype(ty, constraint, loc)
    }

    fn resolution_function(&mut self, name: &ast::Expr, ty: TypeId) -> Option<DeclId> {
        let resolves = |a: &Self, decl: DeclId| {
            let Some(Subprogram { parameters, result: Some(result), .. }) = a.callable(decl) else { return false };
            let [parameter] = parameters[..] else { return false };
            let parameter = a.d.object(parameter);
            parameter.class == Class::Constant
                && a.same_type(*result, ty)
                && !a.has_bounds(parameter.ty)
                && a.vector_element(parameter.ty).is_some_and(|element| a.same_type(element, ty))
        };
        let found: Vec<DeclId> =
            self.entries(name)?.iter().map(|entry| entry.decl).filter(|&decl| resolves(self, decl)).collect();
        match found[..] {
            _ if self.designated(ty).is_some() || self.is_file(ty) => {
                self.error(name.loc, "an access or file type cannot be resolved")
            }
            [] => self.error(
                name.loc,
                format!(
                    "a resolution function must take an unconstrained array of {0} and return {0}",
                    self.type_name(ty)
                ),
            ),
            [function] if !self.d.subprogram(function).pure => {
                self.strict_error(name.loc, "a resolution function must be pure")
            }
            [_] => {}
            _ => self.ambiguous(name.loc, &found),
        }
        found.first().map(|&function| self.callee(function))
    }
}

/// Splits `name(a)(b)` into the name and its lists.
fn constraint_lists(mut syntax: &ast::Expr) -> (&ast::Expr, Vec<&[ast::Association]>) {
    let mut lists = Vec::new();
    while let ast::ExprKind::Apply(prefix, list) = &syntax.kind {
        lists.push(&list[..]);
        syntax = prefix;
    }
    lists.reverse();
    (syntax, lists)
}
