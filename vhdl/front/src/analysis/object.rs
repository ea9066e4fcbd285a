//! Declarations of constants, signals, variables and files.

use std::cell::Cell;

use super::expression::Want;
use super::report::class_name;
use super::{Analyser, Place};
use crate::syntax::ast::{self, Ident};
use crate::tree::*;

impl Object {
    pub(super) fn new(
        class: Class,
        ty: TypeId,
        origin: Origin,
        value: Option<ExprId>,
        staticness: Staticness,
    ) -> Object {
        Object { class, ty, origin, guarded: None, value: Cell::new(value), staticness }
    }

    pub(super) fn mode(&self) -> Option<Mode> {
        match self.origin {
            Origin::Port(mode) | Origin::Parameter(mode) => Some(mode),
            _ => None,
        }
    }
}

impl Analyser<'_> {
    pub(super) fn declare_object(&mut self, name: Ident, object: Object) -> DeclId {
        let decl = self.new_decl(name.symbol, name.loc, DeclKind::Object(object));
        self.declare(decl);
        decl
    }

    /// Checks that a type is one whose values stand by themselves.
    pub(super) fn check_value_type(&mut self, ty: TypeId, what: &str, loc: Loc) {
        if self.is_file(ty) || self.is_protected(ty) {
            self.error(loc, format!("{what} cannot be of a file type or a protected type"));
        } else if self.holds_access(ty) {
            self.error(loc, format!("{what} cannot be or hold an access value"));
        }
    }

    pub(super) fn check_object_type(&mut self, class: Class, ty: TypeId, syntax: &ast::ObjectDeclaration) {
        let loc = syntax.subtype.loc;
        match class {
            _ if self.is_error(ty) => {}
            Class::Constant | Class::Signal => self.check_value_type(ty, &format!("a {}", class_name(class)), loc),
            Class::Variable if self.is_file(ty) => {
                self.error(loc, "a variable cannot be of a file type; declare a file")
            }
            Class::Variable if self.is_protected(ty) && syntax.value.is_some() => {
                self.error(loc, "a variable of a protected type cannot have a value");
            }
            Class::File if !self.is_file(ty) => self.error(loc, "a file must be of a file type"),
            _ => {}
        }
        if syntax.guarded.is_some() && class != Class::Signal {
            self.error(loc, "only a signal can be a `bus` or a `register`");
        } else if syntax.guarded.is_some() && !self.is_resolved(ty) {
            self.error(loc, "a guarded signal must be resolved");
        }
    }

    pub(super) fn constant_staticness(&self, ty: TypeId, value: ExprId) -> Staticness {
        match self.d[value].staticness.min(self.d[ty].staticness) {
            Staticness::Local => Staticness::Local,
            _ if self.env.subprogram.is_some() => Staticness::Dynamic,
            _ => Staticness::Global,
        }
    }

    pub(super) fn object_declaration(&mut self, syntax: &ast::ObjectDeclaration) {
        let class = syntax.class.unwrap_or(Class::Constant);
        let mut names = syntax.names.clone();
        if class == Class::Constant && self.env.place == Place::PackageBody {
            names.retain(|&name| self.complete_deferred(name, syntax).is_none());
        }
        if names.is_empty() {
            return;
        }
        let (ty, value, open_kind) = self.hiding(&names, |a| {
            let ty = a.subtype_indication(&syntax.subtype);
            let value_type = if class == Class::File { a.std.string } else { ty };
            let value = syntax.value.as_ref().map(|value| a.value_in(value, Want::of(value_type)));
            (ty, value, syntax.open_kind.as_ref().map(|kind| a.value(kind, a.std.file_open_kind)))
        });
        self.check_object_type(class, ty, syntax);
        let loc = syntax.names[0].loc;
        match class {
            Class::Signal | Class::Variable if !self.is_fully_constrained(ty) => {
                self.error(
                    syntax.subtype.loc,
                    format!("a {} needs bounds, which {} leaves open", class_name(class), self.type_name(ty)),
                );
            }
            Class::Variable if syntax.shared && self.vhdl2008() && !self.is_protected(ty) && !self.is_error(ty) => {
                self.strict_error(loc, "in VHDL-2008 a shared variable must be of a protected type");
            }
            Class::Constant if value.is_none() && self.env.place != Place::Package => {
                self.error(loc, "a constant needs a value, except in a package declaration");
            }
            Class::File if self.env.pure_function.is_some() => {
                self.strict_error(loc, "a pure function cannot declare a file")
            }
            _ => {}
        }
        for name in names {
            let (origin, value, staticness) = match (class, value) {
                (Class::File, Some(name)) => {
                    let written = i64::from(syntax.mode == Some(Mode::Out));
                    let kind = open_kind.unwrap_or_else(|| self.integer(written, self.std.file_open_kind, loc));
                    (Origin::OpenFile { name, kind }, None, Staticness::Dynamic)
                }
                (Class::Constant, None) => (Origin::Deferred, None, Staticness::Global),
                (Class::Constant, Some(value)) => (Origin::Declared, Some(value), self.constant_staticness(ty, value)),
                _ => (if syntax.shared { Origin::Shared } else { Origin::Declared }, value, Staticness::Dynamic),
            };
            let deferred = matches!(origin, Origin::Deferred);
            let decl = self.declare_object(
                name,
                Object { guarded: syntax.guarded, ..Object::new(class, ty, origin, value, staticness) },
            );
            if !deferred {
                self.emit(decl);
            } else if self.env.place == Place::Package {
                self.state.wordings.insert(decl, syntax.wording);
                self.frame.part.owed.push(decl);
            }
        }
    }

    /// Gives a deferred constant its value, if the name is that of one.
    fn complete_deferred(&mut self, name: Ident, syntax: &ast::ObjectDeclaration) -> Option<()> {
        let decl = self.env.scope.own(name.symbol).first()?.decl;
        let object = self.as_object(decl).filter(|_| self.is_still_deferred(decl))?;
        let (written, loc) = (self.subtype_indication(&syntax.subtype), syntax.subtype.loc);
        if !self.same_type(written, object.ty) {
            self.error_with(loc, "the type must be that of the deferred constant", self.d[decl].loc, "declared here");
        } else if self.state.wordings.get(&decl) != Some(&syntax.wording) {
            self.strict_error(loc, "the subtype must be written as it is for the deferred constant");
        }
        let value = match &syntax.value {
            Some(value) => self.value_in(value, Want::of(object.ty)),
            None => self.wrong(loc, "the full declaration of a constant needs a value"),
        };
        object.value.set(Some(value));
        self.emit(decl);
        Some(())
    }

    pub(super) fn is_still_deferred(&self, decl: DeclId) -> bool {
        self.as_object(decl).is_some_and(|object| matches!(object.origin, Origin::Deferred) && object.value().is_none())
    }
}
