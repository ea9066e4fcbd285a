//! Generic maps and port maps.

use super::Analyser;
use super::association::Part;
use super::expression::Want;
use super::report::mode_name;
use crate::syntax::ast;
use crate::tree::*;

impl Analyser<'_> {
    /// The maps of an instance or a block, which must leave nothing open that needs an actual.
    pub(super) fn complete_maps(&mut self, owner: DeclId, interface: &Interface, syntax: &ast::Maps, loc: Loc) -> Maps {
        let errors = self.error_count();
        let maps = Maps {
            generics: self.generic_map(owner, &interface.generics, syntax.generics.as_deref().unwrap_or_default()),
            ports: self.port_map(owner, &interface.ports, syntax.ports.as_deref().unwrap_or_default()),
        };
        if self.error_count() == errors {
            self.check_complete(owner, interface, &maps, loc);
        }
        maps
    }

    pub(super) fn check_complete(&mut self, owner: DeclId, interface: &Interface, maps: &Maps, loc: Loc) {
        let generics = interface
            .generics
            .iter()
            .zip(&maps.generics)
            .filter(|(_, actual)| actual.is_none())
            .map(|(formal, _)| formal);
        let ports =
            interface.ports.iter().zip(&maps.ports).filter(|(_, actuals)| actuals.is_empty()).map(|(formal, _)| formal);
        for &formal in generics.chain(ports) {
            let object = self.d.object(formal);
            let fault = match object.mode() {
                // The simulator knows which of these ports may stay open, also of those without bounds.
                Some(_) if self.is_generated(formal) => continue,
                None | Some(Mode::In) if object.value().is_none() => "has no actual and no default",
                None | Some(Mode::In) => continue,
                _ if !self.is_fully_constrained(object.ty) => "takes its bounds from its actual, so it cannot be open",
                _ => continue,
            };
            self.error_with(
                loc,
                format!("{} of {} {fault}", self.describe(formal), self.describe(owner)),
                self.d[formal].loc,
                "declared here",
            );
        }
    }

    /// The actuals of the generic constants. Those of other generics are bound when `owner` is made.
    pub(super) fn generic_map(
        &mut self,
        owner: DeclId,
        generics: &[DeclId],
        list: &[ast::Association],
    ) -> Vec<Option<ExprId>> {
        let names =
            self.generic_names(owner).unwrap_or_else(|| generics.iter().map(|&generic| self.d[generic].name).collect());
        let associations = self.associate(&names, list, owner, "generic");
        let mut associations = names.iter().zip(&associations);
        let actual = |&generic: &DeclId| {
            let (_, parts) = associations.find(|(name, _)| **name == self.d[generic].name)?;
            self.generic_actual(generic, parts)
        };
        generics.iter().map(actual).collect()
    }

    pub(super) fn generic_actual(&mut self, generic: DeclId, parts: &[Part]) -> Option<ExprId> {
        let (actual, signals) = self.sensing(|a| match parts {
            _ if parts.iter().all(Part::is_open) => None,
            [part] if part.name.is_none() => Some(a.input(Want::of(a.d.object(generic).ty), part)),
            _ => Some(a.individually(generic, parts, |a, name, part| {
                a.input(Want { bounded: true, ..Want::of(a.d[name].ty) }, part)
            })),
        });
        if let Some(&signal) = signals.first() {
            self.error(self.d[signal].loc, "the actual of a generic must be static, so it cannot depend on a signal");
        }
        actual
    }

    pub(super) fn port_map(
        &mut self,
        owner: DeclId,
        ports: &[DeclId],
        list: &[ast::Association],
    ) -> Vec<Vec<PortAssociation>> {
        let names: Vec<_> = ports.iter().map(|&port| self.d[port].name).collect();
        let associations = self.associate(&names, list, owner, "port");
        let port = |(&port, parts): (&DeclId, &smallvec::SmallVec<[Part; 1]>)| match &parts[..] {
            _ if parts.iter().all(Part::is_open) => Vec::new(),
            [part] if part.name.is_none() => {
                vec![self.port_association(port, self.object_name(port, part.actual.loc), part)]
            }
            _ => {
                let mut associations = Vec::new();
                self.individually(port, parts, |a, name, part| {
                    associations.push(a.port_association(port, name, part));
                    name
                });
                associations
            }
        };
        ports.iter().zip(&associations).map(port).collect()
    }

    fn port_association(&mut self, port: DeclId, formal: ExprId, part: &Part) -> PortAssociation {
        let mode = self.d.object(port).mode().unwrap_or(Mode::In);
        let loc = part.actual.loc;
        let want = Want { bounded: part.name.is_some(), ..Want::of(self.d[formal].ty) };
        let (inertial, syntax) = match &part.actual.kind {
            ast::ExprKind::Inertial(inner) => (true, &**inner),
            _ => (false, part.actual),
        };
        let part = Part { actual: syntax, ..*part };
        let Argument { actual: name, to_formal, to_actual } = self.connection(want, mode, &part);
        let is_name = !inertial && !matches!(syntax.kind, ast::ExprKind::Parenthesized(_));
        if is_name && self.is_signal(name) && self.is_static_name(name) {
            self.check_port_modes(port, name, loc);
            let bounds_known = |conversion| match conversion {
                Conversion::Type(ty) => self.is_fully_constrained(ty),
                Conversion::Function(function) => {
                    self.d.subprogram(function).result.is_some_and(|ty| self.is_fully_constrained(ty))
                }
            };
            if !self.is_fully_constrained(want.ty)
                && part.name.is_none()
                && to_formal.is_some_and(|conversion| !bounds_known(conversion))
                && !self.lenient()
            {
                self.error(loc, "the conversion for a port without bounds must have a constrained result");
            }
            return PortAssociation { formal, actual: PortActual::Signal { name, to_formal, to_actual }, loc };
        }
        // The parts of the expression that the first pass built have been read already, so it is analysed anew.
        let outer = std::mem::take(&mut self.frame.meanings);
        let (value, sensitivity) = self.sensing(|a| a.value_in(syntax, want));
        self.frame.meanings = outer;
        if mode != Mode::In && !self.is_error(self.d[value].ty) {
            self.error(loc, format!("the actual of a port of mode {} must be a static signal name", mode_name(mode)));
        } else if !sensitivity.is_empty() && !self.lenient() {
            self.error(
                loc,
                "the actual of a port must be a static signal name or a static expression, except in VHDL-2008",
            );
        } else if self.root(value).is_some_and(|root| root.class == Class::Variable || root.class == Class::File) {
            self.error(loc, "the actual of a port must be a signal or an expression");
        }
        let actual = if sensitivity.is_empty() && !inertial {
            PortActual::Value(value)
        } else {
            PortActual::Driven { value, sensitivity }
        };
        PortAssociation { formal, actual, loc }
    }

    /// Checks that a signal, which may be a port itself, can be the actual of a port.
    pub(super) fn check_port_modes(&mut self, port: DeclId, signal: ExprId, loc: Loc) {
        let (Some(formal), Some(decl)) = (self.d.object(port).mode(), self.root(signal).and_then(|root| root.decl))
        else {
            return;
        };
        let object = self.d.object(decl);
        let actual = match object.origin {
            Origin::Port(mode) => mode,
            Origin::Implicit { .. } | Origin::Guard { .. } => Mode::In,
            _ => return,
        };
        if matches!(formal, Mode::In | Mode::InOut | Mode::Linkage) && matches!(actual, Mode::Out | Mode::Buffer) {
            self.state.ports_read.insert(decl);
        }
        let allowed = match (formal, actual) {
            (Mode::Linkage, _) | (Mode::In, Mode::In | Mode::InOut | Mode::Buffer) => true,
            (_, Mode::In | Mode::Linkage) => false,
            (Mode::Out, Mode::Out | Mode::InOut) | (Mode::InOut, Mode::InOut) | (Mode::Buffer, Mode::Buffer) => true,
            _ => self.lenient(),
        };
        if !allowed {
            let (port, signal) = (self.describe(port), self.describe(decl));
            self.error(
                loc,
                format!(
                    "{port} of mode {} cannot be connected to {signal} of mode {}",
                    mode_name(formal),
                    mode_name(actual)
                ),
            );
        }
    }
}
