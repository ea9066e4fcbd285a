//! Subprogram declarations and bodies.

use std::cell::Cell;
use std::rc::Rc;

use super::generics::{Actuals, Generic};
use super::interface::InterfaceKind;
use super::scope::{Entry, Scope};
use super::{Analyser, Place};
use crate::Late;
use crate::syntax::ast::{self, Ident};
use crate::tree::*;

/// Finds the actual of a generic subprogram.
type Bind<'a, 'd> = &'a mut dyn FnMut(&mut Analyser<'d>, &Subprogram) -> Option<Callee>;

impl<'d> Analyser<'d> {
    pub(super) fn subprogram(&mut self, syntax: &Rc<ast::Subprogram>) {
        let specification = &syntax.specification;
        let decl = match syntax.body.as_ref().and_then(|_| self.declared_alike(specification)) {
            Some(decl) => decl,
            None => {
                let fresh = self.specification(specification, specification.name, None, None);
                self.earlier_declaration(fresh, syntax).unwrap_or_else(|| {
                    self.declare(fresh);
                    self.frame.part.owed.push(fresh);
                    if !specification.generics.is_empty() && specification.generic_map.is_none() {
                        self.add_template(fresh, Generic::Subprogram(syntax.clone()));
                    }
                    fresh
                })
            }
        };
        if syntax.body.is_some() {
            self.add_template_body(decl, Generic::Subprogram(syntax.clone()));
            self.d.subprogram(decl).defined.set(true);
            if self.env.built_in {
                self.state.lazy_bodies.insert(decl, (syntax.clone(), self.env.clone()));
            } else {
                self.subprogram_body(decl, syntax);
            }
        }
    }

    /// The declaration of a body, found by its wording alone. That is all there is to compare if it has generics, and
    /// it saves time in the built-in libraries.
    fn declared_alike(&self, syntax: &ast::SubprogramSpecification) -> Option<DeclId> {
        if !self.env.built_in && syntax.generics.is_empty() {
            return None;
        }
        let is_alike = |entry: &&Entry| {
            self.as_subprogram(entry.decl).is_some_and(|other| !other.defined.get() && other.wording == syntax.wording)
        };
        self.env.scope.names.borrow().get(&syntax.name.symbol)?.iter().find(is_alike).map(|entry| entry.decl)
    }

    /// The declaration that a body completes.
    fn earlier_declaration(&mut self, fresh: DeclId, syntax: &ast::Subprogram) -> Option<DeclId> {
        syntax.body.as_ref()?;
        let name = syntax.specification.name;
        let entries = self.env.scope.own(name.symbol);
        let decl = entries[self.homograph(&entries, fresh)?].decl;
        let (earlier, later) = (self.as_subprogram(decl)?, self.d.subprogram(fresh));
        if earlier.defined.get() || self.d[decl].parent != self.env.parent {
            return None;
        }
        let outline = |&parameter: &DeclId| {
            (self.d[parameter].name, self.d.object(parameter).class, self.d.object(parameter).mode())
        };
        if earlier.pure != later.pure
            || !earlier.parameters.iter().map(outline).eq(later.parameters.iter().map(outline))
        {
            self.error_with(
                name.loc,
                "this body does not conform to its declaration",
                self.d[decl].loc,
                "declared here",
            );
        } else if earlier.wording != later.wording && !(self.vhdl2008() && self.mean_the_same(earlier, later)) {
            self.strict_error(name.loc, "the parameters and the result must be written as they are in the declaration");
        }
        Some(decl)
    }

    /// Whether two specifications differ at most in what VHDL-2008 tools let pass, such as a mode left out.
    fn mean_the_same(&self, a: &Subprogram, b: &Subprogram) -> bool {
        let mark = |ty| self.subtypes(ty).find(|&ty| self.d[ty].decl.is_some());
        let outline = |&parameter: &DeclId| {
            let object = self.d.object(parameter);
            let default = object.value().map(|value| self.integer_literal(value));
            (mark(object.ty), self.scalar_bounds(object.ty), self.type_bounds(object.ty, 0), default)
        };
        a.result == b.result && a.parameters.iter().map(outline).eq(b.parameters.iter().map(outline))
    }

    /// Makes a subprogram, and does not declare it. A generic subprogram gets its actual from `bind`.
    pub(super) fn specification(
        &mut self,
        syntax: &ast::SubprogramSpecification,
        name: Ident,
        actuals: Option<&Actuals>,
        bind: Option<Bind<'_, 'd>>,
    ) -> DeclId {
        let decl = self.new_decl(name.symbol, name.loc, DeclKind::Subprogram(Late::default()));
        let own_actuals =
            syntax.generic_map.as_ref().map(|map| self.actuals_for(decl, &syntax.generics, map, name.loc));
        let outer = self.env.parent;
        let (parameters, result) = self.in_region(decl, |a| {
            if !syntax.generics.is_empty() {
                // The generic constants of an instance are elaborated once, just before it.
                a.keep_scope(decl);
                a.env.parent = outer;
                a.generic_clause(decl, &syntax.generics, actuals.or(own_actuals.as_ref()));
                a.env.parent = Some(decl);
            }
            a.env.subprogram = Some(decl);
            let kind = if syntax.result.is_some() {
                InterfaceKind::FunctionParameter
            } else {
                InterfaceKind::ProcedureParameter
            };
            let hidden = if name.symbol == syntax.name.symbol { &[name][..] } else { &[] };
            let parameters = a.hiding(hidden, |a| a.interface_list(&syntax.parameters, kind));
            (parameters, syntax.result.as_ref().map(|mark| a.type_mark(mark)))
        });
        if result.is_some_and(|ty| self.is_file(ty) || self.is_protected(ty)) {
            self.error(name.loc, "a function cannot return a file or a value of a protected type");
        }
        let (pure, wording, defined) = (syntax.pure, syntax.wording, Cell::new(bind.is_some()));
        let mut subprogram = Subprogram { pure, wording, defined, ..Subprogram::implicit(parameters, result) };
        subprogram.actual = bind.and_then(|bind| bind(self, &subprogram));
        if let DeclKind::Subprogram(late) = &self.d[decl].kind {
            late.set(subprogram);
        }
        self.check_operator(name, decl);
        decl
    }

    pub(super) fn check_operator(&mut self, name: Ident, decl: DeclId) {
        let Some(operator) = name.symbol.as_str().strip_prefix('"').map(|rest| rest.trim_end_matches('"')) else {
            return;
        };
        let Some(Subprogram { parameters, result, .. }) = self.as_subprogram(decl) else { return };
        let (counts, wanted): (&[usize], _) = match operator {
            "abs" | "not" | "??" => (&[1], "one parameter"),
            "+" | "-" => (&[1, 2], "one or two parameters"),
            "and" | "or" | "nand" | "nor" | "xor" | "xnor" if self.vhdl2008() => (&[1, 2], "one or two parameters"),
            _ => (&[2], "two parameters"),
        };
        // A method has its object for a left operand.
        let method = matches!(self.env.place, Place::Protected | Place::ProtectedBody);
        if result.is_none() || !(counts.contains(&parameters.len()) || method) {
            self.error(name.loc, format!("operator {} must be a function of {wanted}", name.symbol));
        }
    }

    pub(super) fn subprogram_body(&mut self, decl: DeclId, syntax: &ast::Subprogram) {
        let (Some(subprogram), Some(body)) = (self.as_subprogram(decl), &syntax.body) else { return };
        let generic = !syntax.specification.generics.is_empty();
        let scope = if generic { self.scope_of(decl) } else { Scope::default() };
        let outer = (
            std::mem::take(&mut self.frame.loops),
            std::mem::take(&mut self.frame.waits),
            std::mem::take(&mut self.frame.calls),
        );
        let (reads, callees, first) = (self.frame.reads.len(), self.frame.callees.len(), self.d.decls.len());
        let (statements, decls) = self.in_scope(scope, Some(decl), |a| {
            if generic {
                a.inherit_generics(decl);
            } else {
                for &parameter in &subprogram.parameters {
                    a.insert(a.d[parameter].name, Entry { decl: parameter, implicit: false });
                }
            }
            (a.env.subprogram, a.env.conditional) = (Some(decl), true);
            if subprogram.result.is_some() {
                a.env.pure_function = subprogram.pure.then_some(decl);
            }
            a.gather(false, |a| a.sequential_body(Place::Subprogram, &body.decls, &body.statements))
        });
        self.state.effects.insert(decl, (self.frame.reads.split_off(reads), self.frame.callees.split_off(callees)));
        let (waits, calls) = (self.frame.waits, std::mem::take(&mut self.frame.calls));
        (self.frame.loops, self.frame.waits, self.frame.calls) = outer;
        let is_nested = |inner: DeclId| {
            self.as_subprogram(inner).is_some_and(|inner| inner.builtin.is_none())
                && self.ancestry(inner).any(|outer| outer == decl)
        };
        let nested = (first..self.d.decls.len()).map(DeclId).any(is_nested);
        subprogram.body.set(SubprogramBody { decls, statements, waits, calls, nested, end: body.end });
    }

    /// Analyses what is needed for a subprogram to have its body.
    pub fn require_subprogram_body(&mut self, decl: DeclId) {
        if let Some(op) = self.d.subprogram(decl).builtin {
            return self.predefined_body(decl, op);
        }
        self.load_bodies_around(decl);
        if let Some((syntax, env)) = self.state.lazy_bodies.remove(&decl) {
            self.apart(env, |a| a.subprogram_body(decl, &syntax));
        }
        if !self.may_be_native(decl) && self.is_owed(decl) {
            self.error(self.d[decl].loc, format!("{} has no body", self.describe(decl)));
        }
    }
}
