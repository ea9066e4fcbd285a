//! Generic types, subprograms and packages.
//!
//! A unit that has them is a template. It is analysed once with its generics unbound, for its errors, and anew for each
//! instance. Within an instance a generic type is a subtype of its actual, but *masked*: overload resolution takes it
//! for a type of its own, and so decides as it did in the template.

use std::rc::Rc;

use smallvec::SmallVec;

use super::association::Part;
use super::interface::InterfaceKind;
use super::meaning::Meaning;
use super::predefined::EQUALITY;
use super::scope::{Entry, Scope};
use super::{Analyser, ERROR_TYPE, Env};
use crate::syntax::ast::{self, Ident};
use crate::tree::*;
use crate::{Late, Symbol};

/// Limits that stop instances which instantiate themselves.
const MAX_INSTANCE_DEPTH: u32 = 32;
const MAX_INSTANCES: usize = 20_000;
/// Each template keeps a copy of the names around it.
const MAX_COPIED_NAMES: usize = 5_000_000;

#[derive(Clone)]
pub enum Generic {
    Package(Rc<ast::Package>),
    PackageBody(Rc<ast::PackageBody>),
    Subprogram(Rc<ast::Subprogram>),
    Entity(Rc<ast::Unit>),
    Component(Rc<ast::Component>),
}

impl Generic {
    fn generics(&self) -> &[ast::InterfaceItem] {
        match self {
            Generic::Package(package) => &package.generics,
            Generic::Subprogram(subprogram) => &subprogram.specification.generics,
            Generic::Component(component) => &component.header.generics,
            Generic::Entity(unit) => match &unit.kind {
                ast::UnitKind::Entity { header, .. } => &header.generics,
                _ => &[],
            },
            Generic::PackageBody(_) => &[],
        }
    }
}

#[derive(Clone)]
pub struct Template {
    declaration: (Generic, Env),
    body: Option<(Generic, Env)>,
}

/// A generic map, taken apart by formal.
pub struct Actuals<'a> {
    parts: Vec<Vec<Part<'a>>>,
    /// Where the map stands.
    env: Env,
    loc: Loc,
    /// A generic without an actual stays unbound, as in a generic package of a template.
    partial: bool,
}

pub fn names_of(generics: &[ast::InterfaceItem]) -> Vec<Symbol> {
    generics.iter().flat_map(|generic| generic.names()).map(|name| name.symbol).collect()
}

impl Analyser<'_> {
    fn snapshot(&mut self, decl: DeclId) -> Env {
        self.state.copied_names += self.env.scope.chain().map(|scope| scope.names.borrow().len()).sum::<usize>();
        if self.state.copied_names > MAX_COPIED_NAMES {
            self.error(self.d[decl].loc, "there are too many generic units in regions with so many declarations");
            return self.env.clone();
        }
        Env { scope: self.env.scope.snapshot(), ..self.env.clone() }
    }

    pub(super) fn add_template(&mut self, decl: DeclId, syntax: Generic) {
        let declaration = (syntax, self.snapshot(decl));
        self.state.templates.insert(decl, Template { declaration, body: None });
    }

    /// Keeps a body if `decl` is a template.
    pub(super) fn add_template_body(&mut self, decl: DeclId, syntax: Generic) {
        if self.state.templates.contains_key(&decl) {
            let body = Some((syntax, self.snapshot(decl)));
            self.state.templates.entry(decl).and_modify(|template| template.body = body);
        }
    }

    /// The names of all the generics of a template or an instance.
    pub(super) fn generic_names(&self, decl: DeclId) -> Option<Vec<Symbol>> {
        let template = self.state.templates.get(self.state.instances.get(&decl).unwrap_or(&decl));
        template
            .map(|template| names_of(template.declaration.0.generics()))
            .or_else(|| self.state.generic_blocks.get(&decl).cloned())
    }

    /// Takes over, for a body, how the generics of its declaration are bound.
    pub(super) fn inherit_generics(&mut self, decl: DeclId) {
        if let Some(header) = self.state.headers.get(&decl) {
            (self.env.masked, self.env.template) = (header.masked.clone(), header.template);
            self.env.instance_depth = header.instance_depth;
            self.frame.visible.clear();
        }
    }

    /// Within an instance, the name of the template denotes the instance.
    pub(super) fn stand_for_template(&mut self, name: Symbol, instance: DeclId) {
        self.insert(name, Entry { decl: instance, implicit: false });
    }

    pub(super) fn actuals_for<'a>(
        &mut self,
        owner: DeclId,
        generics: &[ast::InterfaceItem],
        map: &'a [ast::Association],
        loc: Loc,
    ) -> Actuals<'a> {
        let parts =
            self.associate(&names_of(generics), map, owner, "generic").into_iter().map(SmallVec::into_vec).collect();
        Actuals { parts, env: self.env.clone(), loc, partial: false }
    }

    /// Declares the generics of `owner`, and returns the constants. Those of a package or a subprogram take their
    /// values here; those of anything else take them from a generic map at elaboration.
    pub(super) fn generic_clause(
        &mut self,
        owner: DeclId,
        items: &[ast::InterfaceItem],
        actuals: Option<&Actuals>,
    ) -> Vec<DeclId> {
        let takes_values = matches!(self.d[owner].kind, DeclKind::Package(_) | DeclKind::Subprogram(_));
        let unbound = takes_values || items.iter().any(|item| !matches!(item, ast::InterfaceItem::Object(_)));
        self.env.template |= actuals.is_none() && unbound && !items.is_empty();
        let hidden = self.frame.hidden.len();
        let mut constants = Vec::new();
        let mut position = 0;
        for item in items {
            let bound = |offset: usize| {
                let (actuals, parts) = actuals.map(|actuals| (actuals, &actuals.parts[position + offset][..]))?;
                let boxed = parts.iter().all(|part| matches!(part.actual.kind, ast::ExprKind::Box));
                (!(actuals.partial && boxed)).then_some((actuals, parts))
            };
            match item {
                ast::InterfaceItem::Object(syntax) => {
                    for (offset, (name, object)) in
                        self.interface_objects(syntax, InterfaceKind::Generic).into_iter().enumerate()
                    {
                        constants.push(match bound(offset).filter(|_| takes_values) {
                            Some((actuals, parts)) => self.bound_constant(name, object, actuals, parts),
                            None => self.declare_object(name, object),
                        });
                    }
                }
                ast::InterfaceItem::Type(name) => self.generic_type(*name, bound(0)),
                ast::InterfaceItem::Subprogram(syntax, default) => {
                    self.generic_subprogram(syntax, default.as_ref(), bound(0))
                }
                ast::InterfaceItem::Package { name, template, map } => {
                    let outcome = self.generic_package(*name, template, map.as_deref(), bound(0));
                    self.or_blind(outcome);
                }
            }
            position += item.names().len();
        }
        self.frame.hidden.truncate(hidden);
        if !items.is_empty() || self.env.instance_depth > 0 || self.env.template {
            self.state.headers.insert(owner, self.env.clone());
        }
        constants
    }

    fn bound_constant(&mut self, name: Ident, object: Object, actuals: &Actuals, parts: &[Part]) -> DeclId {
        let (ty, default) = (object.ty, object.value());
        let formal = self.new_decl(name.symbol, name.loc, DeclKind::Object(object));
        let value = self.at(actuals.env.clone(), |a| a.generic_actual(formal, parts)).or(default);
        let value = value.unwrap_or_else(|| {
            self.wrong(actuals.loc, format!("generic `{}` has no actual and no default", name.symbol))
        });
        let decl = self.declare_object(
            name,
            Object::new(Class::Constant, ty, Origin::Declared, Some(value), self.constant_staticness(ty, value)),
        );
        self.emit(decl);
        decl
    }

    /// The one actual of a generic that is not a constant, if it has one.
    fn whole_actual<'a>(&mut self, parts: &[Part<'a>]) -> Option<&'a ast::Expr> {
        let part = parts.first().filter(|part| !part.is_open())?;
        if !part.is_plain() {
            self.error(part.actual.loc, "this generic can only be associated as a whole, without a conversion");
        }
        Some(part.actual)
    }

    fn generic_type(&mut self, name: Ident, bound: Option<(&Actuals, &[Part])>) {
        let ty = match bound {
            None => self.named_type(name, TypeKind::Opaque),
            Some((actuals, parts)) => {
                let parent = match self.whole_actual(parts) {
                    Some(actual) => self.at(actuals.env.clone(), |a| a.subtype_indication(actual)),
                    None => {
                        self.error(actuals.loc, format!("generic type `{}` has no actual", name.symbol));
                        ERROR_TYPE
                    }
                };
                if self.is_file(parent) || self.is_protected(parent) {
                    self.error(
                        actuals.loc,
                        format!("the actual of `{}` cannot be a file type or a protected type", name.symbol),
                    );
                }
                let ty = TypeId(self.d.types.len());
                let decl = self.new_decl(name.symbol, name.loc, DeclKind::Type(Late::from(ty)));
                let Type { base, staticness, depth, .. } = self.d[parent];
                let kind = TypeKind::Subtype { parent, constraint: Constraint::None, resolution: None };
                self.d.types.push(Type {
                    name: name.symbol,
                    loc: name.loc,
                    decl: Some(decl),
                    base,
                    kind,
                    staticness,
                    formal: Some(ty),
                    depth: depth + 1,
                });
                self.env.masked = self.env.masked.iter().copied().chain([ty]).collect();
                self.declare(decl);
                self.emit(decl);
                ty
            }
        };
        for (operator, op) in EQUALITY {
            let operands = ["l", "r"].map(|operand| self.constant_parameter(operand, ty));
            let mut function =
                Subprogram { builtin: Some(op), ..Subprogram::implicit(operands.to_vec(), Some(self.std.boolean)) };
            let symbol = Symbol::new(operator);
            function.actual = bound.and_then(|(actuals, _)| {
                self.at(actuals.env.clone(), |a| {
                    let entries = a.visible(symbol);
                    a.conforming(&entries, None, &function)
                })
            });
            let decl = self.new_decl(symbol, name.loc, DeclKind::Subprogram(Late::from(function)));
            self.insert(symbol, Entry { decl, implicit: true });
        }
    }

    /// The subprogram among `entries` that has the profile of `formal`.
    fn conforming(&self, entries: &[Entry], object: Option<ExprId>, formal: &Subprogram) -> Option<Callee> {
        let alike = |(&a, &b): (&DeclId, &DeclId)| {
            let (a, b) = (self.d.object(a), self.d.object(b));
            self.same_type(a.ty, b.ty) && a.class == b.class && a.mode() == b.mode()
        };
        let conforms = |actual: &Subprogram| {
            actual.parameters.len() == formal.parameters.len()
                && actual.parameters.iter().zip(&formal.parameters).all(alike)
                && actual.result.is_some() == formal.result.is_some()
                && actual.result.zip(formal.result).is_none_or(|(a, b)| self.same_type(a, b))
        };
        let subprogram = entries.iter().find(|entry| self.callable(entry.decl).is_some_and(conforms))?.decl;
        self.d.subprogram(subprogram).actual.or(Some(Callee { subprogram, object }))
    }

    fn generic_subprogram(
        &mut self,
        syntax: &ast::SubprogramSpecification,
        default: Option<&ast::Expr>,
        bound: Option<(&Actuals, &[Part])>,
    ) {
        let name = syntax.name;
        let mut bind = |a: &mut Self, formal: &Subprogram| {
            let (actuals, parts) = bound?;
            let (env, actual) = match (a.whole_actual(parts), default) {
                (Some(actual), _) => (actuals.env.clone(), Some(actual)),
                (None, Some(ast::Expr { kind: ast::ExprKind::Box, .. })) => (actuals.env.clone(), None),
                (None, Some(default)) => (a.env.clone(), Some(default)),
                (None, None) => {
                    return a.refuse(
                        actuals.loc,
                        format!("generic subprogram `{}` has no actual and no default", name.symbol),
                    );
                }
            };
            a.at(env, |a| {
                let (entries, object) = match actual.map(|actual| (actual, a.meaning(actual))) {
                    Some((_, Meaning::Overloaded(entries, object))) => (entries, object),
                    Some((actual, _)) => (a.entries(actual)?, None),
                    None => (a.visible(name.symbol), None),
                };
                let loc = actual.map_or(actuals.loc, |actual| actual.loc);
                a.conforming(&entries, object, formal).or_else(|| {
                    a.error_with(
                        loc,
                        format!("no visible subprogram here has the profile of generic `{}`", name.symbol),
                        name.loc,
                        "declared here",
                    );
                    None
                })
            })
        };
        let decl = self.specification(syntax, name, None, Some(&mut bind));
        // It overrides the equality of a generic type, but outside it gives way to its own actual.
        let mut entries = self.env.scope.own(name.symbol);
        if let Some(index) = self
            .homograph(&entries, decl)
            .filter(|&index| self.as_subprogram(entries[index].decl).is_some_and(|old| old.builtin.is_some()))
        {
            entries.remove(index);
            self.env.scope.names.borrow_mut().insert(name.symbol, entries);
        }
        self.declare_as(name, Entry { decl, implicit: bound.is_some() });
    }

    fn generic_package(
        &mut self,
        name: Ident,
        template: &ast::Expr,
        map: Option<&[ast::Association]>,
        bound: Option<(&Actuals, &[Part])>,
    ) -> Option<()> {
        let template = self.package_template(template)?;
        let decl = match bound {
            None => self.gather(true, |a| a.instantiate(template, name, map.unwrap_or_default(), true)).0?,
            Some((actuals, parts)) => {
                let actual = self
                    .whole_actual(parts)
                    .or_else(|| self.refuse(actuals.loc, format!("generic package `{}` has no actual", name.symbol)))?;
                let decl = self.at(actuals.env.clone(), |a| {
                    a.named(actual, "a package", |kind| matches!(kind, DeclKind::Package(_)))
                })?;
                if self.state.instances.get(&decl).is_none_or(|&own| self.d[own].loc != self.d[template].loc) {
                    return self.refuse(actual.loc, format!("expected an instance of {}", self.describe(template)));
                }
                decl
            }
        };
        self.declare_as(name, Entry { decl, implicit: false });
        Some(())
    }

    fn package_template(&mut self, name: &ast::Expr) -> Option<DeclId> {
        let decl = self.named(name, "a package", |kind| matches!(kind, DeclKind::Package(_)))?;
        if self.enclosing(decl).is_some() {
            self.refuse(name.loc, "a package cannot be instantiated within itself")
        } else if !self.state.templates.contains_key(&decl) {
            self.refuse(name.loc, format!("{} has no generics that are still to be bound", self.describe(decl)))
        } else {
            Some(decl)
        }
    }

    pub(super) fn package_instance(&mut self, syntax: &ast::Instantiation) -> Option<DeclId> {
        let template = self.package_template(&syntax.template)?;
        self.instantiate(template, syntax.name, &syntax.map, false)
    }

    pub(super) fn subprogram_instance(&mut self, function: bool, syntax: &ast::Instantiation) -> Option<()> {
        let mut templates: Vec<Entry> = self.entries(&syntax.template)?.to_vec();
        templates.retain(|entry| {
            self.state.templates.contains_key(&entry.decl)
                && self.as_subprogram(entry.decl).is_some_and(|template| template.result.is_some() == function)
        });
        let template = match (&templates[..], &syntax.signature) {
            ([], _) => {
                return self.refuse(
                    syntax.template.loc,
                    format!("expected a {} with generics", if function { "function" } else { "procedure" }),
                );
            }
            ([only], _) => only.decl,
            (_, Some(signature)) => self.matching_signature(&templates, signature)?.decl,
            (_, None) => return self.refuse(syntax.template.loc, "this name is overloaded, so it needs a signature"),
        };
        let decl = self.instantiate(template, syntax.name, &syntax.map, false)?;
        self.declare(decl);
        Some(())
    }

    /// `decl` itself, or an instance of it if it is an entity or a component with more than constants for generics.
    pub(super) fn specialised(&mut self, decl: DeclId, map: Option<&[ast::Association]>, loc: Loc) -> Option<DeclId> {
        if !self.state.templates.contains_key(&decl) {
            return Some(decl);
        }
        self.instantiate(decl, Ident { symbol: self.d[decl].name, loc }, map.unwrap_or_default(), false)
    }

    /// The place in a template where an instance that stands at `site` is analysed.
    fn instance_env(&mut self, template: &Env, site: &Env) -> Env {
        let used =
            template.client.and_then(|client| self.state.packages_used.get(&client)).cloned().unwrap_or_default();
        used.into_iter().for_each(|package| self.note_use(site.client, package));
        let scope = Rc::new(Scope { parent: Some(template.scope.clone()), ..Scope::default() });
        let Env { unit, built_in, .. } = *template;
        Env {
            scope,
            unit,
            built_in,
            masked: template.masked.clone(),
            instance_depth: site.instance_depth + 1,
            ..site.clone()
        }
    }

    fn instantiate(
        &mut self,
        template: DeclId,
        name: Ident,
        map: &[ast::Association],
        partial: bool,
    ) -> Option<DeclId> {
        if self.env.instance_depth >= MAX_INSTANCE_DEPTH
            || self.state.instances.len() >= MAX_INSTANCES
            || self.is_too_deep()
        {
            return self
                .refuse(name.loc, "there are too many instances of generic units, or they are nested too deeply");
        }
        let (syntax, home) = self.state.templates.get(&template)?.declaration.clone();
        let errors = self.error_count();
        let actuals = Actuals { partial, ..self.actuals_for(template, syntax.generics(), map, name.loc) };
        let env = self.instance_env(&home, &actuals.env);
        let env = Env { template: env.template || partial, ..env };
        let decl = match &syntax {
            Generic::Package(package) => self.at(env, |a| a.package(package, name, Some(&actuals))),
            Generic::Subprogram(subprogram) => {
                self.at(env, |a| a.specification(&subprogram.specification, name, Some(&actuals), None))
            }
            Generic::Component(component) => self.at(env, |a| a.component(component, Some(&actuals))),
            Generic::Entity(unit) => {
                let env = Env { scope: env.scope, instance_depth: 1, template: env.template, ..home };
                self.apart(env, |a| a.entity(unit, Some(&actuals)))?
            }
            Generic::PackageBody(_) => return None,
        };
        self.state.instances.insert(decl, template);
        if self.error_count() > errors {
            self.state.headers.remove(&decl);
        } else if !home.built_in || !self.env.built_in {
            self.instantiate_body(decl);
            self.state.unfinished.push(decl);
        }
        Some(decl)
    }

    /// Analyses the body of an instance, if that of its template is there.
    pub(super) fn instantiate_body(&mut self, instance: DeclId) -> Option<()> {
        let template = *self.state.instances.get(&instance)?;
        let (syntax, home) = self.state.templates.get(&template)?.body.clone()?;
        let header = self.state.headers.get(&instance).filter(|header| !header.template)?.clone();
        let env = Env { parent: self.d[instance].parent, ..self.instance_env(&home, &header) };
        match syntax {
            Generic::PackageBody(body) if !self.state.bodies.contains_key(&instance) => self.at(env, |a| {
                a.stand_for_template(body.name.symbol, instance);
                a.package_body(instance, &body);
            }),
            Generic::Subprogram(body) if !self.d.subprogram(instance).defined.replace(true) => self.at(env, |a| {
                a.stand_for_template(body.specification.name.symbol, instance);
                a.subprogram_body(instance, &body);
            }),
            _ => {}
        }
        Some(())
    }

    /// Gives the instances their bodies, now that all of those of the templates can be analysed.
    pub fn finish_instances(&mut self) {
        while let Some(instance) = self.state.unfinished.pop() {
            if !self.state.reports.has_errors() {
                self.load_bodies_around(instance);
            }
        }
    }
}
