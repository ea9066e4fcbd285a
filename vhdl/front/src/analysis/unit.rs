//! Design units and their context clauses.

use std::rc::Rc;

use faum_kernel::Diagnostic;

use super::generics::{Actuals, Generic};
use super::library::{Order, Progress, Provenance};
use super::scope::{Scope, Use};
use super::{Analyser, Env, Place};
use crate::syntax::ast::{self, ContextItem, Ident, UnitKind};
use crate::tree::*;
use crate::{Late, Symbol};

impl Analyser<'_> {
    pub fn analyse_all(&mut self) {
        self.replace_secondaries();
        let mut index = 0;
        while let Some(unit) = self.state.libraries.units.get(index) {
            if unit.provenance == Provenance::User && unit.progress == Progress::Parsed {
                self.analyse_unit(index, Loc::default());
            }
            index += 1;
        }
    }

    /// `loc` is where the unit is asked for.
    pub(super) fn analyse_unit(&mut self, index: usize, loc: Loc) -> Option<DeclId> {
        let too_deep = self.is_too_deep();
        let unit = &mut self.state.libraries.units[index];
        let syntax = unit.syntax.clone();
        let loc = if loc == Loc::default() { syntax.name.loc } else { loc };
        match unit.progress {
            Progress::Done => return unit.decl,
            Progress::Begun => return self.refuse(loc, format!("unit `{}` depends on itself", syntax.name.symbol)),
            Progress::Parsed if too_deep => {
                return self.refuse(loc, "the chain of units that depend on each other is too long");
            }
            Progress::Parsed => unit.progress = Progress::Begun,
        }
        let env = self.unit_env(index);
        let decl = self.apart(env, |a| a.unit(&syntax));
        let unit = &mut self.state.libraries.units[index];
        (unit.progress, unit.decl) = (Progress::Done, decl);
        decl
    }

    fn unit_env(&mut self, index: usize) -> Env {
        let unit = &self.state.libraries.units[index];
        let (library, built_in) = (unit.library, unit.provenance == Provenance::BuiltIn);
        let (work, std) = (self.open_library(library), self.open_library(Symbol::new("std")));
        let scope = Scope::default();
        scope.outer.borrow_mut().extend([(Symbol::new("std"), std), (Symbol::new("work"), work)]);
        scope.uses.borrow_mut().extend(self.state.standard.clone().map(Use::Package));
        Env { scope: Rc::new(scope), unit: Some(index), parent: Some(work), built_in, ..Env::default() }
    }

    /// Makes `decl` the unit that is being analysed, once its context clause has been.
    pub(super) fn begin_unit(&mut self, decl: DeclId) {
        self.declare_outer(self.d[decl].name, decl);
        let inherited = self.env.client.replace(decl).and_then(|client| self.state.packages_used.get(&client).cloned());
        for package in
            std::mem::take(&mut self.frame.context_packages).into_iter().chain(inherited.into_iter().flatten())
        {
            self.note_use(Some(decl), package);
        }
        if let Some(index) = self.env.unit.filter(|_| self.env.instance_depth == 0) {
            self.state.libraries.units[index].decl = Some(decl);
            self.state.libraries.unit_of.insert(decl, index);
        }
    }

    fn unit(&mut self, syntax: &Rc<ast::Unit>) -> Option<DeclId> {
        let name = syntax.name;
        match &syntax.kind {
            UnitKind::Architecture { entity, .. } => {
                let decl = self.required_unit(self.work(), *entity, Order::Earlier)?;
                if !matches!(self.d[decl].kind, DeclKind::Entity(_)) {
                    return self.refuse(entity.loc, format!("expected an entity, found {}", self.describe(decl)));
                }
                return self.architecture(decl, syntax);
            }
            UnitKind::PackageBody(body) => {
                let decl = self.required_unit(self.work(), name, Order::Earlier)?;
                if !matches!(self.d[decl].kind, DeclKind::Package(_)) || self.state.instances.contains_key(&decl) {
                    return self.refuse(name.loc, format!("{} cannot have a package body", self.describe(decl)));
                }
                self.env.client = Some(decl);
                self.continue_context(decl, &syntax.context);
                self.package_body(decl, body);
                return None;
            }
            _ => self.context_clause(&syntax.context),
        }
        match &syntax.kind {
            UnitKind::Package(package) => Some(self.package(package, name, None)),
            UnitKind::PackageInstance(instantiation) => {
                let decl = self.package_instance(instantiation)?;
                self.begin_unit(decl);
                Some(decl)
            }
            UnitKind::Configuration { entity, decls, block } => self.configuration(name, entity, decls, block),
            UnitKind::Context(items) => Some(self.context_declaration(name, items)),
            _ => self.entity(syntax, None),
        }
    }

    /// The context of a secondary unit: that of its primary unit, and its own.
    fn continue_context(&mut self, primary: DeclId, items: &[ContextItem]) {
        let parent = self.state.scopes.get(&primary).and_then(|scope| scope.parent.clone());
        self.env.scope = Rc::new(Scope { parent, ..Scope::default() });
        self.frame.visible.clear();
        self.context_clause(items);
    }

    fn context_clause(&mut self, items: &[ContextItem]) {
        for item in items {
            match item {
                ContextItem::Library(name) => {
                    let library = self.library_named(*name);
                    library.inspect(|&library| self.declare_outer(name.symbol, library));
                    self.or_blind(library);
                }
                ContextItem::Use(name) => self.use_clause(name),
                ContextItem::Context(name) => {
                    let outcome = self.context_reference(name);
                    self.or_blind(outcome);
                }
            }
        }
    }

    fn context_declaration(&mut self, name: Ident, items: &[ContextItem]) -> DeclId {
        let decl = self.new_decl(name.symbol, name.loc, DeclKind::Other);
        self.begin_unit(decl);
        self.in_scope(Scope::default(), None, |a| {
            a.context_clause(items);
            a.state.contexts.insert(decl, a.env.scope.clone());
        });
        decl
    }

    fn context_reference(&mut self, name: &ast::Expr) -> Option<()> {
        let decl = self.entries(name)?[0].decl;
        let scope = self.state.contexts.get(&decl).cloned();
        let scope =
            scope.or_else(|| self.refuse(name.loc, format!("expected a context, found {}", self.describe(decl))))?;
        // Contexts that name each other more than once would otherwise double their clauses at each level.
        for &(name, library) in scope.outer.borrow().iter() {
            if !self.env.scope.outer.borrow().contains(&(name, library)) {
                self.declare_outer(name, library);
            }
        }
        for clause in scope.uses.borrow().iter() {
            if !self.env.scope.uses.borrow().contains(clause) {
                self.add_use(clause.clone());
            }
        }
        for package in self.state.packages_used.get(&decl).cloned().unwrap_or_default() {
            self.note_use(self.env.client, package);
        }
        Some(())
    }

    /// An entity, or with actuals an instance of one whose generics are more than constants.
    pub(super) fn entity(&mut self, syntax: &Rc<ast::Unit>, actuals: Option<&Actuals>) -> Option<DeclId> {
        let UnitKind::Entity { header, region } = &syntax.kind else { return None };
        let decl = self.new_decl(syntax.name.symbol, syntax.name.loc, DeclKind::Entity(Late::default()));
        self.begin_unit(decl);
        if actuals.is_none() && !header.has_only_constants() {
            self.add_template(decl, Generic::Entity(syntax.clone()));
        }
        let (interface, region) = self.in_region(decl, |a| {
            a.env.passive = true;
            a.region(Place::Entity, region, |a| a.header(decl, header, actuals))
        });
        if let DeclKind::Entity(late) = &self.d[decl].kind {
            late.set(Entity { interface, region });
        }
        Some(decl)
    }

    fn architecture(&mut self, entity: DeclId, syntax: &ast::Unit) -> Option<DeclId> {
        let UnitKind::Architecture { region, .. } = &syntax.kind else { return None };
        self.continue_context(entity, &syntax.context);
        self.inherit_generics(entity);
        self.env.parent = Some(entity);
        let decl = self.new_decl(syntax.name.symbol, syntax.name.loc, DeclKind::Architecture(Late::default()));
        self.begin_unit(decl);
        self.declare_outer(self.d[entity].name, entity);
        let ((), region) = self.in_scope(self.scope_of(entity), Some(decl), |a| {
            a.keep_scope(decl);
            a.region(Place::Block, region, |_| ())
        });
        if let DeclKind::Architecture(late) = &self.d[decl].kind {
            late.set(region);
        }
        Some(decl)
    }

    /// The named architecture of an entity, or else the one analysed last; or an error.
    pub(super) fn architecture_of(&mut self, entity: DeclId, name: Option<Symbol>, loc: Loc) -> Option<DeclId> {
        if let Some(&decl) = self.state.architectures.get(&(entity, name)) {
            return Some(decl);
        }
        let template = self.state.instances.get(&entity).copied();
        let libraries = &self.state.libraries;
        let mut units = libraries.secondaries(*libraries.unit_of.get(&template.unwrap_or(entity))?);
        units.retain(|&unit| matches!(libraries.units[unit].syntax.kind, UnitKind::Architecture { .. }));
        let name_of = |unit: &usize| libraries.units[*unit].syntax.name.symbol;
        let Some(&index) = units.iter().rfind(|unit| name.is_none_or(|name| name == name_of(unit))) else {
            let message = format!("{} has no architecture", self.describe(entity));
            let diagnostic = match name {
                Some(name) if !units.is_empty() => Diagnostic::error(format!("{message} `{name}`"))
                    .suggest(name.as_str(), units.iter().map(|unit| name_of(unit).as_str())),
                _ => Diagnostic::error(message),
            };
            self.report(loc, diagnostic);
            return None;
        };
        let decl = if template.is_some() {
            let (syntax, env) = (libraries.units[index].syntax.clone(), self.unit_env(index));
            self.apart(env, |a| a.architecture(entity, &syntax))?
        } else {
            self.analyse_unit(index, loc)?
        };
        self.state.architectures.insert((entity, name), decl);
        Some(decl)
    }
}
