//! Declarations of objects, ports, parameters and components.

use std::cell::Cell;
use std::rc::Rc;

use super::expression::Want;
use super::generics::{Actuals, Generic};
use super::report::{class_name, mode_name};
use super::{Analyser, ERROR, Place};
use crate::Late;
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InterfaceKind {
    Generic,
    Port,
    FunctionParameter,
    ProcedureParameter,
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

    fn check_object_type(&mut self, class: Class, ty: TypeId, syntax: &ast::ObjectDeclaration) {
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

    /// A list of ports or parameters.
    pub(super) fn interface_list(&mut self, items: &[ast::InterfaceItem], kind: InterfaceKind) -> Vec<DeclId> {
        let mut decls = Vec::new();
        let before = self.frame.hidden.len();
        for item in items {
            let ast::InterfaceItem::Object(syntax) = item else {
                self.error(item.names()[0].loc, "only a generic can be a type, a subprogram or a package");
                continue;
            };
            for (name, object) in self.interface_objects(syntax, kind) {
                decls.push(self.declare_object(name, object));
            }
        }
        self.frame.hidden.truncate(before);
        decls
    }

    /// In VHDL-93 the names stay hidden, for the caller to reveal at the end of the list.
    pub(super) fn interface_objects(
        &mut self,
        syntax: &ast::ObjectDeclaration,
        kind: InterfaceKind,
    ) -> Vec<(Ident, Object)> {
        let loc = syntax.names[0].loc;
        let mode = syntax.mode.unwrap_or(Mode::In);
        let (ty, value) = self.hiding(&syntax.names, |a| {
            let ty = a.subtype_indication(&syntax.subtype);
            let default = |a: &mut Self, value| {
                // A default may always be overridden.
                (a.env.default, a.env.conditional) = (true, a.env.conditional || a.lenient());
                a.value_in(value, Want::of(ty))
            };
            (ty, syntax.value.as_ref().map(|value| a.nested(|a| default(a, value))))
        });
        let class = syntax.class.unwrap_or(match kind {
            InterfaceKind::Port => Class::Signal,
            InterfaceKind::ProcedureParameter if mode != Mode::In => Class::Variable,
            _ => Class::Constant,
        });
        let parameter = matches!(kind, InterfaceKind::FunctionParameter | InterfaceKind::ProcedureParameter);
        // VHDL-87 passes a file as a variable.
        let class = if parameter && self.relaxed() && self.is_file(ty) { Class::File } else { class };
        if !(parameter && class == Class::Constant && self.relaxed() && self.holds_access(ty)) {
            self.check_object_type(class, ty, syntax);
        }
        match (kind, class) {
            (InterfaceKind::Generic, _) if class != Class::Constant => self.error(loc, "a generic must be a constant"),
            (InterfaceKind::Port, _) if class != Class::Signal => self.error(loc, "a port must be a signal"),
            (_, Class::File) if syntax.mode.is_some() && !self.relaxed() => {
                self.error(loc, "a file parameter has no mode")
            }
            (InterfaceKind::FunctionParameter, _) if mode != Mode::In => {
                self.error(loc, "a parameter of a function must have mode `in`")
            }
            (InterfaceKind::FunctionParameter, Class::Variable) => {
                self.error(loc, "a parameter of a function cannot be a variable")
            }
            (_, Class::Constant) if mode != Mode::In => self.error(loc, "a constant must have mode `in`"),
            _ if parameter && matches!(mode, Mode::Buffer | Mode::Linkage) => {
                self.error(loc, format!("a parameter cannot have mode {}", mode_name(mode)));
            }
            _ if parameter && syntax.guarded.is_some() && self.vhdl2008() && !self.relaxed() => {
                self.error(loc, "a parameter cannot be a `bus`")
            }
            _ => {}
        }
        if let Some(value) = value.filter(|&value| value != ERROR) {
            let loc = self.d[value].loc;
            if mode == Mode::Linkage || class == Class::File || (parameter && class == Class::Signal) {
                self.error(loc, "a file, a signal parameter or a port of mode `linkage` cannot have a default");
            } else if parameter && mode != Mode::In {
                self.error(loc, format!("a parameter of mode {} cannot have a default", mode_name(mode)));
            } else if !parameter && self.root(value).is_some_and(|root| root.class != Class::Constant) {
                self.error(loc, "a default must be static");
            }
        }
        if !self.vhdl2008() {
            self.frame.hidden.extend(syntax.names.iter().map(|name| name.symbol));
        }
        let object = || {
            let (origin, staticness) = match kind {
                InterfaceKind::Generic => (Origin::Generic, Staticness::Global),
                InterfaceKind::Port => (Origin::Port(mode), Staticness::Dynamic),
                _ => (Origin::Parameter(if class == Class::File { Mode::InOut } else { mode }), Staticness::Dynamic),
            };
            Object { guarded: syntax.guarded, ..Object::new(class, ty, origin, value, staticness) }
        };
        syntax.names.iter().map(|&name| (name, object())).collect()
    }

    /// The generics and ports of `owner`, whose region has just been opened.
    pub(super) fn header(&mut self, owner: DeclId, syntax: &ast::Header, actuals: Option<&Actuals>) -> Interface {
        self.keep_scope(owner);
        let generics = self.generic_clause(owner, &syntax.generics, actuals);
        Interface { generics, ports: self.interface_list(&syntax.ports, InterfaceKind::Port) }
    }

    pub(super) fn component(&mut self, syntax: &Rc<ast::Component>, actuals: Option<&Actuals>) -> DeclId {
        let decl = self.new_decl(syntax.name.symbol, syntax.name.loc, DeclKind::Component(Late::default()));
        if actuals.is_none() && !syntax.header.has_only_constants() {
            self.add_template(decl, Generic::Component(syntax.clone()));
        }
        let interface = self.in_region(decl, |a| a.header(decl, &syntax.header, actuals));
        if let DeclKind::Component(late) = &self.d[decl].kind {
            late.set(interface);
        }
        decl
    }
}
