//! Packages and their bodies.

use std::rc::Rc;

use super::generics::{Actuals, Generic};
use super::scope::Scope;
use super::{Analyser, Place};
use crate::Late;
use crate::syntax::ast::{self, Ident};
use crate::tree::*;

impl<'d> Analyser<'d> {
    /// A package, or with actuals an instance of it, which the caller is to declare.
    pub(super) fn package(&mut self, syntax: &Rc<ast::Package>, name: Ident, actuals: Option<&Actuals>) -> DeclId {
        let decl = self.new_decl(name.symbol, name.loc, DeclKind::Package(Late::default()));
        let own_actuals =
            syntax.generic_map.as_ref().map(|map| self.actuals_for(decl, &syntax.generics, map, name.loc));
        if self.env.parent.is_some_and(|parent| matches!(self.d[parent].kind, DeclKind::Library)) {
            self.begin_unit(decl);
        } else if actuals.is_none() {
            self.declare(decl);
        }
        if actuals.is_some() {
            self.stand_for_template(syntax.name.symbol, decl);
        } else if !syntax.generics.is_empty() && own_actuals.is_none() {
            self.add_template(decl, Generic::Package(syntax.clone()));
        }
        let (part, decls) = self.in_region(decl, |a| {
            a.keep_scope(decl);
            a.gather(a.env.subprogram.is_none(), |a| {
                a.generic_clause(decl, &syntax.generics, actuals.or(own_actuals.as_ref()));
                a.declarative_part(Place::Package, &syntax.decls, Vec::new())
            })
        });
        self.state.owed.insert(decl, part.owed);
        if let DeclKind::Package(late) = &self.d[decl].kind {
            late.set(decls);
        }
        decl
    }

    /// What can be selected from a package here.
    pub(super) fn package_scope(&mut self, package: DeclId, loc: Loc) -> Option<Rc<Scope>> {
        if let Some(scope) = self.enclosing(package) {
            return Some(scope);
        } else if self.state.templates.contains_key(&package) {
            return self.refuse(
                loc,
                format!("{} has generics, so only an instance of it can be used", self.describe(package)),
            );
        }
        self.state.scopes.get(&package).cloned()
    }

    pub(super) fn local_package_body(&mut self, syntax: &Rc<ast::PackageBody>) -> Option<()> {
        let name = syntax.name;
        let lacks_body = |&decl: &DeclId| {
            matches!(self.d[decl].kind, DeclKind::Package(_))
                && !self.state.bodies.contains_key(&decl)
                && !self.state.instances.contains_key(&decl)
        };
        let package = self.env.scope.own(name.symbol).first().map(|entry| entry.decl).filter(lacks_body);
        let package = package.or_else(|| {
            self.refuse(name.loc, format!("this region has no package `{}` that lacks a body", name.symbol))
        })?;
        self.package_body(package, syntax);
        if !self.state.templates.contains_key(&package) {
            self.emit(self.new_decl(name.symbol, name.loc, DeclKind::PackageBody(package)));
        }
        Some(())
    }

    pub(super) fn package_body(&mut self, package: DeclId, syntax: &Rc<ast::PackageBody>) {
        self.add_template_body(package, Generic::PackageBody(syntax.clone()));
        // The list lives in a node of its own, so that it can be borrowed from the design.
        let body = self.new_decl(syntax.name.symbol, syntax.name.loc, DeclKind::Package(Late::default()));
        self.state.bodies.insert(package, body);
        let (_, decls) = self.in_scope(self.scope_of(package), Some(package), |a| {
            a.inherit_generics(package);
            a.gather(a.env.subprogram.is_none(), |a| {
                a.declarative_part(Place::PackageBody, &syntax.decls, a.owed_by(package))
            })
        });
        if let DeclKind::Package(late) = &self.d[body].kind {
            late.set(decls);
        }
    }

    /// Analyses the bodies of the packages and instances that are or enclose `decl`, from the outside in.
    pub(super) fn load_bodies_around(&mut self, decl: DeclId) {
        let around: Vec<DeclId> = self.ancestry(decl).collect();
        for &outer in around.iter().rev() {
            if let Some(&template) = self.state.instances.get(&outer) {
                self.load_bodies_around(template);
                self.instantiate_body(outer);
            } else if matches!(self.d[outer].kind, DeclKind::Package(_)) && !self.state.bodies.contains_key(&outer) {
                self.load_package_body(outer);
            }
        }
    }

    pub fn require_package_body(&mut self, package: DeclId) -> &'d [DeclId] {
        self.load_bodies_around(package);
        if let Some(&body) = self.state.bodies.get(&package) {
            return self.d.package(body);
        }
        let native = self.may_be_native(package);
        if let Some(&owed) = self.owed_by(package).iter().find(|&&decl| !native && self.is_owed(decl)) {
            let message = format!("{} has no body", self.describe(package));
            self.error_with(self.d[package].loc, message, self.d[owed].loc, "this needs one");
        }
        &[]
    }
}
