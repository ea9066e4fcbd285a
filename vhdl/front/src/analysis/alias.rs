//! Alias declarations.

use super::expression::Want;
use super::meaning::Meaning;
use super::scope::Entry;
use super::{Analyser, ERROR_TYPE};
use crate::syntax::ast::{self, Ident};
use crate::tree::*;

/// Each use of an alias follows the chain.
const MAX_ALIAS_DEPTH: u32 = 1000;

impl Analyser<'_> {
    pub(super) fn alias(
        &mut self,
        name: Ident,
        subtype: Option<&ast::Expr>,
        target: &ast::Expr,
        signature: Option<&ast::Signature>,
    ) -> Option<()> {
        let meaning = self.meaning(target);
        let is_unit = matches!(meaning, Meaning::Value(value) if self.literal(value).is_some()) && subtype.is_none();
        if matches!(meaning, Meaning::Value(_) | Meaning::Readings(_) | Meaning::Error) && !is_unit {
            if let Some(signature) = signature {
                return self
                    .refuse(signature.loc, "only an alias of a subprogram or an enumeration literal has a signature");
            }
            self.object_alias(name, subtype, target);
            return Some(());
        } else if let Some(subtype) = subtype {
            return self.refuse(subtype.loc, "only an alias of an object has a subtype");
        }
        let entries = match (&meaning, &target.kind) {
            (Meaning::Overloaded(methods, Some(_)), _) => methods.clone(),
            (&Meaning::Type(parent), ast::ExprKind::Attribute { .. }) => {
                self.declare_type(name, TypeKind::Subtype { parent, constraint: Constraint::None, resolution: None });
                return Some(());
            }
            _ => self.entries(target)?,
        };
        let decl = match signature {
            Some(signature) => self.matching_signature(&entries, signature)?.decl,
            None if self.is_overloadable(entries[0].decl) => {
                return self.refuse(target.loc, "an alias of a subprogram or an enumeration literal needs a signature");
            }
            None => entries[0].decl,
        };
        match (name.symbol.as_str().as_bytes()[0], &self.d[decl].kind) {
            (_, DeclKind::Label(_)) => return self.refuse(target.loc, "a label cannot have an alias"),
            (b'"', DeclKind::Subprogram(_)) => self.check_operator(name, decl),
            (b'\'', DeclKind::Literal { .. }) => {}
            (b'"' | b'\'', _) => {
                return self.refuse(name.loc, format!("an alias of {} must be an identifier", self.describe(decl)));
            }
            _ => {}
        }
        if let (Meaning::Overloaded(_, object @ Some(_)), Some(method)) = (&meaning, self.as_subprogram(decl)) {
            let actual = Some(Callee { subprogram: decl, object: *object });
            let alias = Subprogram { actual, ..Subprogram::implicit(method.parameters.clone(), method.result) };
            self.declare(self.new_decl(name.symbol, name.loc, DeclKind::Subprogram(alias.into())));
            return Some(());
        }
        self.declare_as(name, Entry { decl, implicit: false });
        if let Meaning::Type(ty) = meaning
            && (self.vhdl2008() || self.is_first_subtype(ty))
        {
            for operation in self.operations_of(ty) {
                self.declare_as(
                    Ident { symbol: self.d[operation.decl].name, ..name },
                    Entry { implicit: true, ..operation },
                );
            }
        }
        Some(())
    }

    /// Whether a type declaration, and not a subtype declaration, names it.
    pub(super) fn is_first_subtype(&self, ty: TypeId) -> bool {
        let (own, base) = (&self.d[ty], &self.d[self.d[ty].base]);
        (own.name, own.loc) == (base.name, base.loc)
    }

    fn object_alias(&mut self, name: Ident, subtype: Option<&ast::Expr>, target: &ast::Expr) {
        let declared = subtype.map(|subtype| self.hiding(&[name], |a| a.subtype_indication(subtype)));
        let aliased = match declared {
            Some(ty) => self.resolve(target, Want::of(ty)),
            None => self.resolve_any(target),
        };
        let depth = match self.steps(aliased).last().map(|whole| &self.d[whole].kind) {
            Some(ExprKind::Object(decl)) => self.state.alias_depths.get(decl).map_or(0, |depth| depth + 1),
            _ => 0,
        };
        let aliased =
            if depth < MAX_ALIAS_DEPTH { aliased } else { self.wrong(name.loc, "aliases are nested too deeply") };
        let Expr { ty: own, staticness, .. } = self.d[aliased];
        let root = self.root(aliased);
        let through_access = root.is_some_and(|root| root.decl.is_none());
        match root.and_then(|root| root.decl).map(|decl| &self.d.object(decl).origin) {
            _ if self.is_error(own) => {}
            _ if name.symbol.as_str().starts_with(['"', '\'']) => {
                self.error(name.loc, "an alias of an object must be an identifier")
            }
            None if !through_access => self.error(target.loc, "expected the name of an object"),
            Some(Origin::LoopParameter | Origin::GenerateParameter) if !self.lenient() => {
                self.error(target.loc, "the parameter of a loop or a generate statement cannot have an alias")
            }
            _ if through_access || self.relaxed() => {}
            _ => self.check_static_name(aliased, "what an alias stands for"),
        }
        let ty = match (declared, subtype) {
            (Some(ty), Some(subtype)) => {
                self.check_alias_subtype(aliased, ty, subtype.loc);
                if self.is_scalar(ty) { own } else { ty }
            }
            _ => own,
        };
        let (class, ty) = root.map_or((Class::Constant, ERROR_TYPE), |root| (root.class, ty));
        let staticness = match staticness.min(self.d[ty].staticness) {
            Staticness::Global if self.env.subprogram.is_some() => Staticness::Dynamic,
            staticness => staticness,
        };
        let guarded = root.and_then(|root| self.d.object(root.decl?).guarded);
        let decl = self.declare_object(
            name,
            Object { guarded, ..Object::new(class, ty, Origin::Alias(aliased), None, staticness) },
        );
        self.state.alias_depths.insert(decl, depth);
        self.emit(decl);
    }

    fn check_alias_subtype(&mut self, aliased: ExprId, ty: TypeId, loc: Loc) {
        if self.indexes(ty).len() > 1 && !self.lenient() {
            self.error(loc, "an alias of an array of several dimensions cannot have a subtype, except in VHDL-2008");
        } else if !self.is_scalar(ty) {
            self.check_belongs(aliased, ty);
        } else if let Some(declared) = self.scalar_bounds(ty)
            && let Some(own) = self.scalar_bounds(self.d[aliased].ty).filter(|&own| own != declared)
        {
            self.warning(loc, format!("the alias has the range of its object, {}", self.show_bounds(own, ty)));
        }
    }
}
