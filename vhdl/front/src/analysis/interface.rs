//! Declarations of generic constants, ports and parameters.

use super::expression::Want;
use super::report::mode_name;
use super::{Analyser, ERROR};
use crate::syntax::ast::{self, Ident};
use crate::tree::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InterfaceKind {
    Generic,
    Port,
    FunctionParameter,
    ProcedureParameter,
}

impl Analyser<'_> {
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
}
