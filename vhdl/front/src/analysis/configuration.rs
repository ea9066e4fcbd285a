//! Configuration declarations.

use std::rc::Rc;

use super::library::Order;
use super::scope::Scope;
use super::{Analyser, Env, Place};
use crate::Late;
use crate::syntax::ast::{self, Ident, Subjects};
use crate::tree::*;

impl Analyser<'_> {
    pub(super) fn configuration(
        &mut self,
        name: Ident,
        entity: &ast::Expr,
        decls: &[ast::Declaration],
        block: &ast::BlockConfiguration,
    ) -> Option<DeclId> {
        let loc = entity.loc;
        let entity = match entity.kind {
            ast::ExprKind::Name(symbol) => self.required_unit(self.work(), Ident { symbol, loc }, Order::Earlier)?,
            _ => self.entries(entity)?[0].decl,
        };
        if !matches!(self.d[entity].kind, DeclKind::Entity(_)) {
            return self.refuse(loc, format!("expected an entity, found {}", self.describe(entity)));
        } else if self.state.templates.contains_key(&entity) {
            return self.refuse(
                loc,
                "a configuration of an entity with generic types, subprograms or packages is not supported",
            );
        } else if self.d.home(entity).0 != self.work() {
            self.strict_error(loc, "a configuration must be in the library of its entity");
        }
        let decl = self.new_decl(name.symbol, name.loc, DeclKind::Configuration(Late::default()));
        self.begin_unit(decl);
        let (inside, decls) = self.in_region(decl, |a| {
            a.gather(true, |a| {
                a.declarative_part(Place::Configuration, decls, Vec::new());
                let carried = Scope::default();
                for scope in a.env.scope.chain() {
                    carried.uses.borrow_mut().extend(scope.uses.borrow().iter().cloned());
                    carried.outer.borrow_mut().extend(scope.outer.borrow().iter().copied());
                }
                a.architecture_configuration(entity, block, &carried)
            })
        });
        let (architecture, block) = inside?;
        if let DeclKind::Configuration(late) = &self.d[decl].kind {
            late.set(Configuration { entity, architecture, decls, block });
        }
        Some(decl)
    }

    /// `carried` holds the library and use clauses of the enclosing configurations.
    fn architecture_configuration(
        &mut self,
        entity: DeclId,
        syntax: &ast::BlockConfiguration,
        carried: &Scope,
    ) -> Option<(DeclId, BlockConfiguration)> {
        let ast::ExprKind::Name(name) = syntax.block.kind else {
            return self.refuse(syntax.block.loc, "expected the name of an architecture");
        };
        let architecture = self.architecture_of(entity, Some(name), syntax.block.loc)?;
        let DeclKind::Architecture(region) = &self.d[architecture].kind else { return None };
        let scope = self.state.scopes.get(&architecture)?.clone();
        Some((architecture, self.block_configuration(region.get()?, scope, syntax, carried)))
    }

    fn block_configuration(
        &mut self,
        region: &Region,
        scope: Rc<Scope>,
        syntax: &ast::BlockConfiguration,
        carried: &Scope,
    ) -> BlockConfiguration {
        let scope = Rc::new(Scope { parent: Some(scope), ..carried.clone() });
        self.at(Env { scope: scope.clone(), ..self.env.clone() }, |a| {
            syntax.uses.iter().for_each(|name| a.use_clause(name));
            let mut configuration = BlockConfiguration::default();
            for item in &syntax.items {
                a.next_item();
                match item {
                    ast::ConfigurationItem::Block(block) => {
                        a.nested_configuration(region, block, &scope, &mut configuration.blocks)
                    }
                    ast::ConfigurationItem::Component(specification, block) => {
                        a.component_configuration(region, specification, block.as_ref(), &scope, &mut configuration)
                    }
                };
            }
            configuration
        })
    }

    fn nested_configuration(
        &mut self,
        region: &Region,
        syntax: &ast::BlockConfiguration,
        carried: &Scope,
        blocks: &mut Vec<NestedConfiguration>,
    ) -> Option<()> {
        let (name, index) = match &syntax.block.kind {
            ast::ExprKind::Apply(name, list) if list.len() == 1 && list[0].formal.is_none() => {
                (&**name, Some(&list[0].actual))
            }
            _ => (&syntax.block, None),
        };
        let is_named = |statement: &&Concurrent| match name.kind {
            ast::ExprKind::Name(symbol) => symbol == self.d[statement.label].name,
            _ => false,
        };
        let statement = region.statements.iter().find(is_named);
        let label = statement.map(|statement| statement.label);
        let alternative = |a: &mut Self, alternatives: Vec<_>| -> Option<(Selection, usize, &Region)> {
            let is_chosen = |alternative: &&Alternative| {
                index.is_none_or(|index| matches!(index.kind, ast::ExprKind::Name(name) if name == alternative.name))
            };
            let position = alternatives.iter().position(is_chosen);
            let position = position
                .or_else(|| a.refuse(syntax.block.loc, "expected the label of an alternative of this statement"))?;
            Some((Selection::Alternative(position as u32), position, &alternatives[position].body))
        };
        let (selection, position, inner) = match statement.map(|statement| &statement.kind) {
            Some(ConcurrentKind::Block { region, .. }) if index.is_none() => (Selection::All, 0, region),
            Some(ConcurrentKind::ForGenerate { range, body, .. }) => {
                let choice = index.map(|index| self.choice(index, range.ty));
                if choice.is_some_and(|choice| self.choice_staticness(&choice) == Staticness::Dynamic) {
                    self.error(syntax.block.loc, "an index specification must be static");
                }
                (choice.map_or(Selection::All, Selection::Index), 0, body)
            }
            Some(ConcurrentKind::IfGenerate(alternatives)) => {
                alternative(self, alternatives.iter().map(|(_, body)| body).collect())?
            }
            Some(ConcurrentKind::CaseGenerate { alternatives, .. }) => {
                alternative(self, alternatives.iter().map(|(_, body)| body).collect())?
            }
            _ => {
                return self
                    .refuse(syntax.block.loc, "expected the label of a block or generate statement of this region");
            }
        };
        let label = label?;
        if blocks.iter().any(|other| other.label == label && self.selections_overlap(other.selection, selection)) {
            self.error(syntax.block.loc, "this block is already configured");
        }
        let scope = self
            .state
            .generate_scopes
            .get(&label)
            .and_then(|scopes| scopes.get(position))
            .or(self.state.scopes.get(&label))?
            .clone();
        blocks.push(NestedConfiguration {
            label,
            selection,
            block: self.block_configuration(inner, scope, syntax, carried),
        });
        Some(())
    }

    fn selections_overlap(&self, a: Selection, b: Selection) -> bool {
        match (a, b) {
            (Selection::Alternative(a), Selection::Alternative(b)) => a == b,
            (Selection::Index(a), Selection::Index(b)) => self
                .choice_interval(&a)
                .zip(self.choice_interval(&b))
                .is_some_and(|(a, b)| a.0.max(b.0) <= a.1.min(b.1)),
            _ => true,
        }
    }

    fn component_configuration(
        &mut self,
        region: &Region,
        syntax: &ast::ComponentSpecification,
        block: Option<&ast::BlockConfiguration>,
        carried: &Scope,
        configuration: &mut BlockConfiguration,
    ) -> Option<()> {
        let component = self.component_named(&syntax.component)?;
        let loc = syntax.component.loc;
        let is_of_component = |own: DeclId| own == component || self.state.instances.get(&own) == Some(&component);
        let mut instances: Vec<(DeclId, &Instance)> = Vec::new();
        for statement in &region.statements {
            match &statement.kind {
                ConcurrentKind::Instance(instance) if instance.component.is_some_and(is_of_component) => {
                    instances.push((statement.label, instance))
                }
                _ => {}
            }
        }
        match &syntax.labels {
            Subjects::All => {}
            Subjects::Others => instances.retain(|(label, _)| !configuration.components.contains_key(label)),
            Subjects::Listed(labels) => {
                let mut listed = Vec::new();
                for name in labels {
                    let instance = instances.iter().find(|(label, _)| self.d[*label].name == name.symbol);
                    let missing = |a: &mut Self| {
                        a.refuse(
                            name.loc,
                            format!("`{}` is not the label of an instance of {}", name.symbol, a.describe(component)),
                        )
                    };
                    listed.push(*instance.or_else(|| missing(self))?);
                }
                instances = listed;
            }
        }
        // Instances that were bound alike before are configured alike.
        let mut previous: Option<(&Instance, ComponentConfiguration)> = None;
        for (label, instance) in instances {
            let key = |instance: &Instance| {
                (instance.specification.as_ref().map(Rc::as_ptr), instance.default_entity, instance.component)
            };
            let configured = match previous.take().filter(|(other, _)| key(other) == key(instance)) {
                Some((_, configured)) => configured,
                None => self.configure_instance(instance.component?, instance, syntax, block, carried)?,
            };
            if configuration.components.insert(label, configured.clone()).is_some() {
                self.error(loc, format!("instance `{}` is already configured", self.d[label].name));
            }
            previous = Some((instance, configured));
        }
        Some(())
    }

    fn configure_instance(
        &mut self,
        component: DeclId,
        instance: &Instance,
        syntax: &ast::ComponentSpecification,
        block: Option<&ast::BlockConfiguration>,
        carried: &Scope,
    ) -> Option<ComponentConfiguration> {
        self.next_item();
        let loc = syntax.component.loc;
        let primary = instance.specification.as_deref();
        let is_named = syntax.binding.as_ref().is_some_and(|binding| binding.aspect.is_some());
        let is_generic = self.state.instances.contains_key(&component);
        let default = if primary.is_some() || is_named || is_generic {
            instance.default_entity
        } else {
            self.default_entity(component, loc)
        };
        let binding = match &syntax.binding {
            Some(binding) => Some(self.binding(component, binding, primary, default)?),
            None if primary.is_none() && default != instance.default_entity => Some(self.binding(
                component,
                &ast::Binding { aspect: None, maps: ast::Maps::default(), loc },
                None,
                default,
            )?),
            None => None,
        };
        let Some(block) = block else { return Some(ComponentConfiguration { binding, block: None }) };
        let aspect = binding.as_deref().or(primary).map(|binding| binding.aspect);
        let (entity, named) = match (aspect, default) {
            (Some(EntityAspect::Entity { entity, architecture }), _) => (entity, architecture),
            (None, Some(entity)) => (entity, None),
            _ => {
                return self.refuse(
                    block.block.loc,
                    "only an instance that is bound to an entity can have a block configuration",
                );
            }
        };
        let (architecture, inner) = self.architecture_configuration(entity, block, carried)?;
        if let Some((name, _)) = named.filter(|(name, _)| *name != self.d[architecture].name) {
            self.error(block.block.loc, format!("the instance is bound to architecture `{name}`"));
        }
        Some(ComponentConfiguration { binding, block: Some(Rc::new((architecture, inner))) })
    }
}
