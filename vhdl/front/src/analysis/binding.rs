//! Instances, and what they are bound to.

use std::rc::Rc;

use super::Analyser;
use super::declaration::{Part, Specified};
use super::library::Order;
use super::scope::Use;
use crate::syntax::ast::{self, Ident, Subjects};
use crate::tree::*;

impl<'d> Analyser<'d> {
    pub(super) fn component_named(&mut self, name: &ast::Expr) -> Option<DeclId> {
        self.named(name, "a component", |kind| matches!(kind, DeclKind::Component(_)))
    }

    fn interface(&self, decl: DeclId) -> Option<&'d Interface> {
        match &self.d[decl].kind {
            DeclKind::Entity(entity) => entity.get().map(|entity| &entity.interface),
            DeclKind::Component(interface) => interface.get(),
            _ => None,
        }
    }

    pub(super) fn component_instance(
        &mut self,
        label: DeclId,
        name: &ast::Expr,
        maps: &ast::Maps,
        part: &mut Part,
    ) -> Option<ConcurrentKind> {
        let loc = self.d[label].loc;
        let listed = part.bound_labels.remove(&label);
        let declared = self.component_named(name)?;
        let specified = match listed {
            Some((component, specified, _)) if component == declared => Some(specified),
            Some(other) => {
                part.bound_labels.insert(label, other);
                None
            }
            None => part
                .bound_components
                .iter()
                .find(|(component, _)| *component == declared)
                .map(|(_, specified)| specified.clone()),
        };
        let component = self.specialised(declared, maps.generics.as_deref(), loc)?;
        let maps = self.complete_maps(component, self.interface(component)?, maps, loc);
        let specification = specified.and_then(|specified| match specified {
            Specified::Analysed(binding) => binding,
            Specified::Written(syntax) => self.binding(component, &syntax, None, None),
        });
        let default_entity = if specification.is_none() { self.default_entity(component, loc) } else { None };
        Some(ConcurrentKind::Instance(Instance {
            component: Some(component),
            maps,
            direct: None,
            specification,
            default_entity,
        }))
    }

    pub(super) fn direct_instance(
        &mut self,
        aspect: &ast::EntityAspect,
        maps: &ast::Maps,
        loc: Loc,
    ) -> Option<ConcurrentKind> {
        let aspect = self.entity_aspect(aspect, maps, false, loc)?;
        let entity = self.entity_of(aspect)?;
        let maps = self.complete_maps(entity, self.interface(entity)?, maps, loc);
        Some(ConcurrentKind::Instance(Instance {
            component: None,
            maps,
            direct: Some(aspect),
            specification: None,
            default_entity: None,
        }))
    }

    /// Notes that an entity or a configuration is not the top, unless it is only a part of itself.
    fn note_instantiated(&mut self, decl: DeclId) {
        if self.env.parent.is_none_or(|parent| self.ancestry(parent).all(|outer| outer != decl)) {
            self.state.instantiated.insert(decl);
        }
    }

    /// `binds` tells a binding indication from a direct instantiation.
    fn entity_aspect(
        &mut self,
        syntax: &ast::EntityAspect,
        maps: &ast::Maps,
        binds: bool,
        loc: Loc,
    ) -> Option<EntityAspect> {
        Some(match syntax {
            ast::EntityAspect::Open => EntityAspect::Open,
            ast::EntityAspect::Entity(name, architecture) => {
                let entity = self.named(name, "an entity", |kind| matches!(kind, DeclKind::Entity(_)))?;
                self.note_instantiated(entity);
                let template = self.state.instances.get(&entity).copied().unwrap_or(entity);
                let entity = match maps.generics.as_deref() {
                    None if binds => self.specialised_by_name(template, loc)?,
                    map => self.specialised(template, map, loc)?,
                };
                EntityAspect::Entity { entity, architecture: architecture.map(|name| (name.symbol, name.loc)) }
            }
            ast::EntityAspect::Configuration(name) => {
                let configuration =
                    self.named(name, "a configuration", |kind| matches!(kind, DeclKind::Configuration(_)))?;
                if self.enclosing(configuration).is_some() || self.env.parent == Some(configuration) {
                    return self.refuse(name.loc, "a configuration cannot be a part of itself");
                }
                self.note_instantiated(configuration);
                let aspect = EntityAspect::Configuration(configuration);
                self.note_instantiated(self.entity_of(aspect)?);
                aspect
            }
        })
    }

    pub(super) fn entity_of(&self, aspect: EntityAspect) -> Option<DeclId> {
        match aspect {
            EntityAspect::Entity { entity, .. } => Some(entity),
            EntityAspect::Configuration(decl) => self.as_configuration(decl).map(|configuration| configuration.entity),
            EntityAspect::Open => None,
        }
    }

    pub(super) fn as_configuration(&self, decl: DeclId) -> Option<&'d Configuration> {
        match &self.d[decl].kind {
            DeclKind::Configuration(configuration) => configuration.get(),
            _ => None,
        }
    }

    /// The entity with the name of a component: one that a use clause makes visible, or else one in the library of the
    /// component or in this one.
    pub(super) fn default_entity(&mut self, component: DeclId, loc: Loc) -> Option<DeclId> {
        let name = self.d[component].name;
        let mut libraries = Vec::new();
        for scope in self.env.scope.chain() {
            for clause in scope.uses.borrow().iter() {
                match clause {
                    Use::Library(library) => libraries.push(*library),
                    Use::One(used, entry)
                        if *used == name && matches!(self.d[entry.decl].kind, DeclKind::Entity(_)) =>
                    {
                        libraries.push(self.d.home(entry.decl).0);
                    }
                    _ => {}
                }
            }
        }
        libraries.extend([self.d.home(component).0, self.work()]);
        if self.relaxed() {
            libraries.extend(self.state.libraries.names());
        }
        let library = libraries.into_iter().find(|&library| self.has_entity(library, name))?;
        let entity = self.primary_unit(library, name, Order::Any, loc)?;
        self.note_instantiated(entity);
        self.in_scope(self.scope_of(component), None, |a| a.specialised_by_name(entity, loc))
    }

    /// An entity whose generic types, subprograms and packages are those of the component whose scope this is.
    fn specialised_by_name(&mut self, entity: DeclId, loc: Loc) -> Option<DeclId> {
        let local = |symbol| ast::Expr { kind: ast::ExprKind::Name(symbol), loc };
        let shared =
            self.generic_names(entity).into_iter().flatten().filter(|&name| !self.env.scope.own(name).is_empty());
        let map: Vec<_> =
            shared.map(|name| ast::Association { formal: Some(Box::new(local(name))), actual: local(name) }).collect();
        self.specialised(entity, Some(&map), loc)
    }

    /// The position of the formal that has the name of a local generic or port.
    fn default_formal(&mut self, local: DeclId, entity: DeclId, formals: &[DeclId], loc: Loc) -> Option<usize> {
        let position = formals.iter().position(|&formal| self.d[formal].name == self.d[local].name);
        let (what, entity) = (|a: &Self| a.describe(local), |a: &Self| a.describe(entity));
        let message = match position.map(|position| self.d.object(formals[position]).ty) {
            Some(ty) if self.same_type(ty, self.d.object(local).ty) => return position,
            Some(ty) => format!(
                "{} of {} is of type {}, unlike that of the component",
                what(self),
                entity(self),
                self.type_name(ty)
            ),
            None if self.relaxed() && self.d.object(local).mode().is_none() => return None,
            None => format!("{} has no {}, which the component has", entity(self), what(self)),
        };
        self.error_with(loc, message, self.d[local].loc, "of the component");
        None
    }

    /// The maps of a binding. What is not written associates by name.
    fn binding_maps(
        &mut self,
        component: DeclId,
        entity: DeclId,
        syntax: &ast::Maps,
        defaults: bool,
        loc: Loc,
    ) -> Option<Maps> {
        let (locals, formals) = (self.interface(component)?, self.interface(entity)?);
        let mut maps = self.in_scope(self.scope_of(component), None, |a| Maps {
            generics: a.generic_map(entity, &formals.generics, syntax.generics.as_deref().unwrap_or_default()),
            ports: a.port_map(entity, &formals.ports, syntax.ports.as_deref().unwrap_or_default()),
        });
        for &local in locals.generics.iter().filter(|_| defaults && syntax.generics.is_none()) {
            if let Some(position) = self.default_formal(local, entity, &formals.generics, loc) {
                maps.generics[position] = Some(self.object_name(local, loc));
            }
        }
        for &local in locals.ports.iter().filter(|_| defaults && syntax.ports.is_none()) {
            if let Some(position) = self.default_formal(local, entity, &formals.ports, loc) {
                let (port, name) = (formals.ports[position], self.object_name(local, loc));
                self.check_port_modes(port, name, loc);
                let actual = PortActual::Signal { name, to_formal: None, to_actual: None };
                maps.ports[position].push(PortAssociation { formal: self.object_name(port, loc), actual, loc });
            }
        }
        Some(maps)
    }

    /// A binding indication. Without an entity aspect it adds to `primary`, or else applies to the default entity.
    pub(super) fn binding(
        &mut self,
        component: DeclId,
        syntax: &ast::Binding,
        primary: Option<&Binding>,
        default: Option<DeclId>,
    ) -> Option<Rc<Binding>> {
        let ast::Binding { aspect, maps, loc } = syntax;
        let aspect = match (aspect, primary, default) {
            (Some(aspect), ..) => {
                let aspect =
                    self.in_scope(self.scope_of(component), None, |a| a.entity_aspect(aspect, maps, true, *loc))?;
                if primary
                    .is_some_and(|primary| self.entity_of(primary.aspect) != self.entity_of(aspect) || !self.vhdl2008())
                {
                    self.strict_error(*loc, "a configuration specification has already bound this instance");
                }
                aspect
            }
            (None, Some(primary), _) => primary.aspect,
            (None, None, Some(entity)) => EntityAspect::Entity { entity, architecture: None },
            (None, None, None) => return self.refuse(*loc, "this binding needs `use entity` or `use configuration`"),
        };
        let Some(entity) = self.entity_of(aspect) else {
            if maps.generics.is_some() || maps.ports.is_some() {
                self.error(*loc, "what is bound to `open` cannot have a map");
            }
            return Some(Rc::new(Binding { aspect, maps: Rc::default(), maps_ports: false }));
        };
        let primary = primary.filter(|primary| self.entity_of(primary.aspect) == Some(entity));
        let maps_ports = maps.ports.is_some();
        let mut maps = self.binding_maps(component, entity, maps, primary.is_none(), *loc)?;
        if let Some(primary) = primary {
            for (actual, earlier) in maps.generics.iter_mut().zip(&primary.maps.generics) {
                *actual = actual.or(*earlier);
            }
            for (actuals, earlier) in
                maps.ports.iter_mut().zip(&primary.maps.ports).filter(|(_, earlier)| !earlier.is_empty())
            {
                match actuals.first() {
                    Some(_) if !primary.maps_ports => {}
                    Some(again) => {
                        self.strict_error(again.loc, "the configuration specification has already associated this port")
                    }
                    None => actuals.clone_from(earlier),
                }
            }
        }
        Some(Rc::new(Binding { aspect, maps: Rc::new(maps), maps_ports }))
    }

    pub(super) fn configuration_specification(&mut self, syntax: &ast::ComponentSpecification, loc: Loc) -> Option<()> {
        let component = self.component_named(&syntax.component)?;
        let binding = match syntax.binding.as_ref()? {
            binding if self.state.templates.contains_key(&component) => Specified::Written(binding.clone()),
            binding => Specified::Analysed(self.binding(component, binding, None, None)),
        };
        let part = &self.frame.part;
        if part.bound_components.iter().any(|(other, _)| *other == component) {
            return self.refuse(loc, "a specification for `all` or `others` must be the last for its component");
        }
        match &syntax.labels {
            Subjects::All if part.bound_labels.values().any(|(other, ..)| *other == component) => {
                self.error(loc, "some instances of this component are already bound; write `others`");
            }
            Subjects::All | Subjects::Others => self.frame.part.bound_components.push((component, binding)),
            Subjects::Listed(labels) => {
                labels.iter().for_each(|&label| self.bind_label(label, component, binding.clone()))
            }
        }
        Some(())
    }

    fn bind_label(&mut self, label: Ident, component: DeclId, binding: Specified) {
        let Some(entry) = self.env.scope.own(label.symbol).first().copied() else {
            return self.error(label.loc, format!("this region has no statement with the label `{}`", label.symbol));
        };
        if self.frame.part.bound_labels.insert(entry.decl, (component, binding, label.loc)).is_some() {
            self.error(label.loc, format!("`{}` is already bound", label.symbol));
        }
    }

    /// The architecture that an entity aspect stands for, and its configuration.
    pub(super) fn design_entity(
        &mut self,
        aspect: EntityAspect,
        loc: Loc,
    ) -> Option<(DeclId, Option<&'d BlockConfiguration>)> {
        match aspect {
            EntityAspect::Entity { entity, architecture } => {
                let loc = architecture.map_or(loc, |(_, loc)| loc);
                Some((self.architecture_of(entity, architecture.map(|(name, _)| name), loc)?, None))
            }
            EntityAspect::Configuration(decl) => self
                .as_configuration(decl)
                .map(|configuration| (configuration.architecture, Some(&configuration.block))),
            EntityAspect::Open => None,
        }
    }

    pub fn bind(
        &mut self,
        label: DeclId,
        instance: &Instance,
        configuration: Option<&'d BlockConfiguration>,
    ) -> Option<BoundInstance<'d>> {
        let loc = self.d[label].loc;
        let configured = configuration.and_then(|configuration| configuration.components.get(&label));
        let binding = configured.and_then(|configured| configured.binding.as_ref()).or(instance.specification.as_ref());
        let (aspect, maps) = match (instance.component, binding, instance.default_entity) {
            (None, ..) => (instance.direct?, None),
            (_, Some(binding), _) => (binding.aspect, Some(binding.maps.clone())),
            (Some(component), None, Some(entity)) => {
                (EntityAspect::Entity { entity, architecture: None }, Some(self.default_maps(component, entity, loc)?))
            }
            (Some(component), None, None) => {
                let message = format!(
                    "instance `{}` is not bound: there is no entity `{}`",
                    self.d[label].name, self.d[component].name
                );
                self.warning(loc, message);
                return None;
            }
        };
        let entity = self.entity_of(aspect)?;
        if let Some(maps) = &maps {
            self.check_complete(entity, self.interface(entity)?, maps, loc);
        }
        let (architecture, configuration) = match configured.and_then(|configured| configured.block.as_deref()) {
            Some((architecture, block)) => (*architecture, Some(block)),
            None => self.design_entity(aspect, loc)?,
        };
        Some(BoundInstance { entity, architecture, maps, configuration })
    }

    fn default_maps(&mut self, component: DeclId, entity: DeclId, loc: Loc) -> Option<Rc<Maps>> {
        if let Some(maps) = self.state.default_maps.get(&(component, entity)) {
            return Some(maps.clone());
        }
        let maps = Rc::new(self.binding_maps(component, entity, &ast::Maps::default(), true, loc)?);
        self.state.default_maps.insert((component, entity), maps.clone());
        Some(maps)
    }
}
