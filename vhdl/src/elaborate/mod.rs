//! Builds the design hierarchy: instances, blocks and generate statements first, then the processes.

mod forced;
mod ports;

use std::rc::Rc;

use faum_kernel::{Diagnostic, Result};
use faum_vhdl_front::Top;
use faum_vhdl_front::tree::{
    Alternative, BlockConfiguration, Choice, Concurrent, ConcurrentKind, DeclId, ExprId, Instance, Interface, Loc,
    Maps, Process, Range, Region, Selection,
};

use crate::ir::Op;
use crate::lower::{Context, Entry, Key, Place, Scope, Value};
use crate::runtime::Path;

/// Instances may be nested this deep, beyond which recursion is taken to be endless.
const DEPTH_LIMIT: usize = 5000;
const GENERATE_LIMIT: i64 = 1 << 26;

/// An instance of an entity with the attribute FOREIGN. Its scope has its generics and ports.
pub(crate) struct ForeignInstance {
    pub scope: Rc<Scope>,
    pub entity: DeclId,
    pub attribute: String,
    /// The addresses of the ports that are left open.
    pub open: Vec<usize>,
    pub loc: Loc,
}

struct Elaborator<'d> {
    cx: &'d Rc<Context>,
    processes: Vec<(Rc<Scope>, &'d Concurrent, &'d Process)>,
    foreign: Vec<ForeignInstance>,
    /// The addresses of the ports that the latest instance leaves open, its component's included.
    open: Vec<usize>,
    depth: usize,
}

/// The scope of the top entity, with its generics and nothing else as yet.
pub(crate) fn top_scope(cx: &Rc<Context>, top: &Top, generics: &[(String, String)]) -> Result<Rc<Scope>> {
    let design = &*cx.design;
    let interface = &design.entity(top.entity).interface;
    let path = Rc::new(Path { parent: None, name: design[top.entity].name, index: None });
    let mut scope = Scope::new(Some(cx.global.clone()), Some(top.entity), path);
    scope.architecture = Some(top.architecture);
    let scope = cx.root.get_or_init(|| cx.keep(scope)).clone();
    let mut actuals = vec![None; interface.generics.len()];
    let names = || interface.generics.iter().map(|&generic| design[generic].name.as_str());
    for (name, text) in generics {
        let unknown =
            || Diagnostic::error(format!("entity `{}` has no generic `{name}`", scope.path)).suggest(name, names());
        let position = names().position(|it| it.eq_ignore_ascii_case(name)).ok_or_else(unknown)?;
        actuals[position] = Some(design.value(top.entity, design.object(interface.generics[position]).ty, text)?);
    }
    associate_generics(cx, &scope, interface, &actuals, &scope, design[top.entity].loc)?;
    Ok(scope)
}

/// Elaborates a design, inside `Runtime::enter`. Its ports are signals of `cx.root` that nothing outside is
/// connected to yet, so `Runtime::connect` is left to the caller.
pub(crate) fn elaborate<'d>(
    cx: &'d Rc<Context>,
    top: &Top<'d>,
    generics: &[(String, String)],
) -> Result<Vec<ForeignInstance>> {
    let design = &*cx.design;
    cx.elaborate_packages(top.entity)?;
    let scope = top_scope(cx, top, generics)?;
    cx.runtime.elaborating.replace(Some(scope.path.clone()));
    for &port in &design.entity(top.entity).interface.ports {
        ports::associate(cx, &scope, port, &[], &scope)?;
    }
    let mut elaborator = Elaborator { cx, processes: Vec::new(), foreign: Vec::new(), open: Vec::new(), depth: 0 };
    elaborator.body(&scope, top.entity, top.architecture, top.configuration, design[top.entity].loc)?;
    // Processes come last, so that their external names can reach any part of the hierarchy.
    for (scope, statement, process) in &elaborator.processes {
        cx.runtime.at(statement.loc, || cx.process(scope, statement.label, process, statement.loc))?;
    }
    cx.prepare_subprograms()?;
    cx.runtime.elaborating.replace(None);
    Ok(elaborator.foreign)
}

fn associate_generics(
    cx: &Rc<Context>,
    scope: &Rc<Scope>,
    interface: &Interface,
    actuals: &[Option<ExprId>],
    outer: &Rc<Scope>,
    loc: Loc,
) -> Result<()> {
    for (index, &generic) in interface.generics.iter().enumerate() {
        let object = cx.design.object(generic);
        let (expr, place) = match (actuals.get(index).copied().flatten(), object.value()) {
            (Some(actual), _) => (actual, outer),
            (None, Some(default)) => (default, scope),
            (None, None) => return Err(cx.error(loc, format!("generic `{}` has no value", cx.design[generic].name))),
        };
        let shape = cx.shape(scope, object.ty)?;
        let value = cx.evaluate(place, |lower| lower.value_as(expr, &shape))?;
        scope.insert(Key::Object(generic), Entry::Object(value.into()));
    }
    Ok(())
}

impl<'d> Elaborator<'d> {
    fn associate(
        &mut self,
        scope: &Rc<Scope>,
        interface: &Interface,
        maps: &Maps,
        outer: &Rc<Scope>,
        loc: Loc,
    ) -> Result<()> {
        self.cx.runtime.elaborating.replace(Some(scope.path.clone()));
        associate_generics(self.cx, scope, interface, &maps.generics, outer, loc)?;
        interface.ports.iter().enumerate().try_for_each(|(index, &port)| {
            let associations = maps.ports.get(index).map_or(&[][..], |it| it);
            // A port of a component type that is left open has no signal, and need not have a width.
            if associations.is_empty() && self.cx.is_ours(port) {
                return Ok(());
            }
            ports::associate(self.cx, scope, port, associations, outer)?;
            if let Some(Entry::Object(place)) = associations.is_empty().then(|| scope.get(Key::Object(port))).flatten()
            {
                self.open.extend(place.addresses().map(|addresses| addresses.start));
            }
            Ok(())
        })
    }

    fn path(&self, outer: &Scope, label: DeclId, index: Option<Box<str>>) -> Rc<Path> {
        Rc::new(Path { parent: Some(outer.path.clone()), name: self.cx.design[label].name, index })
    }

    /// Puts a scope into the hierarchy.
    fn adopt(&self, outer: &Rc<Scope>, mut scope: Scope) -> Rc<Scope> {
        scope.above = Some(outer.clone());
        let scope = self.cx.keep(scope);
        outer.children.borrow_mut().push(Rc::downgrade(&scope));
        scope
    }

    fn inner(&self, outer: &Rc<Scope>, label: DeclId, index: Option<Box<str>>) -> Rc<Scope> {
        self.adopt(outer, Scope::new(Some(outer.clone()), Some(label), self.path(outer, label, index)))
    }

    fn body(
        &mut self,
        scope: &Rc<Scope>,
        entity: DeclId,
        architecture: DeclId,
        configuration: Option<&'d BlockConfiguration>,
        loc: Loc,
    ) -> Result<()> {
        let (cx, design) = (self.cx, &*self.cx.design);
        if let Some(attribute) = design.foreign(architecture).or_else(|| design.foreign(entity)) {
            for keys in scope.objects().iter().filter_map(|(_, port)| port.keys()) {
                cx.runtime.network.borrow_mut().mark_sourced(keys);
            }
            self.foreign.push(ForeignInstance {
                scope: scope.clone(),
                entity,
                attribute,
                open: self.open.clone(),
                loc,
            });
            return Ok(());
        }
        cx.elaborate_packages(architecture)?;
        self.region(scope, &design.entity(entity).region, None)?;
        self.region(scope, design.architecture(architecture), configuration)
    }

    fn region(
        &mut self,
        scope: &Rc<Scope>,
        region: &'d Region,
        configuration: Option<&'d BlockConfiguration>,
    ) -> Result<()> {
        self.cx.runtime.elaborating.replace(Some(scope.path.clone()));
        self.cx.declare_all(scope, &region.decls)?;
        for statement in &region.statements {
            self.cx.runtime.elaborating.replace(Some(scope.path.clone()));
            self.cx.runtime.at(statement.loc, || self.statement(scope, statement, configuration))?;
        }
        Ok(())
    }

    fn statement(
        &mut self,
        scope: &Rc<Scope>,
        statement: &'d Concurrent,
        configuration: Option<&'d BlockConfiguration>,
    ) -> Result<()> {
        let (cx, label) = (self.cx, statement.label);
        let nested = || configuration.into_iter().flat_map(|it| &it.blocks).filter(move |it| it.label == label);
        let alternative = |elaborator: &mut Self, position: usize, alternative: &'d Alternative| {
            let applies = |selection| match selection {
                Selection::Alternative(number) => number as usize == position,
                _ => true,
            };
            let configuration = nested().find(|it| applies(it.selection)).map(|it| &it.block);
            elaborator.region(&elaborator.inner(scope, label, None), &alternative.body, configuration)
        };
        match &statement.kind {
            ConcurrentKind::Process(process) => self.processes.push((scope.clone(), statement, process)),
            ConcurrentKind::Block { interface, maps, region } => {
                let inner = self.inner(scope, label, None);
                self.associate(&inner, interface, maps, scope, statement.loc)?;
                self.region(&inner, region, nested().next().map(|it| &it.block))?;
            }
            ConcurrentKind::Instance(instance) => self.instance(scope, statement, instance, configuration)?,
            ConcurrentKind::ForGenerate { parameter, range, body } => {
                for value in self.values(scope, range)? {
                    let index = value.op.known().unwrap_or(0);
                    let inner = self.inner(scope, label, Some(cx.runtime.image(range.ty, index).into()));
                    let mut configuration = None;
                    for candidate in nested() {
                        if !matches!(&candidate.selection, Selection::Index(choice) if !self.chosen(scope, &value, choice)?)
                        {
                            configuration.get_or_insert(&candidate.block);
                        }
                    }
                    inner.insert(Key::Object(*parameter), Entry::Object(value.into()));
                    self.region(&inner, body, configuration)?;
                }
            }
            ConcurrentKind::IfGenerate(alternatives) => {
                for (position, (condition, body)) in alternatives.iter().enumerate() {
                    if condition.map_or(Ok(1), |condition| cx.scalar(scope, condition))? != 0 {
                        return alternative(self, position, body);
                    }
                }
            }
            ConcurrentKind::CaseGenerate { selector, alternatives } => {
                let selector = cx.evaluate(scope, |lower| lower.value(*selector))?;
                for (position, (choices, body)) in alternatives.iter().enumerate() {
                    let chosen = choices
                        .iter()
                        .map(|choice| self.chosen(scope, &selector, choice))
                        .collect::<Result<Vec<_>>>()?;
                    if choices.is_empty() || chosen.contains(&true) {
                        return alternative(self, position, body);
                    }
                }
                return Err(cx.error(statement.loc, "no choice of the case generate statement matches"));
            }
        }
        Ok(())
    }

    /// The values of a generate parameter, from left to right.
    fn values(&self, scope: &Rc<Scope>, range: &Range) -> Result<impl Iterator<Item = Value> + use<>> {
        let shape = self.cx.locate(scope, |lower| Ok(Place::memory(Op::ZERO, lower.range_shape(range)?)))?.shape;
        let bounds = shape.scalar().bounds;
        let (low, high) = bounds.known().unwrap_or((1, 0));
        if high.saturating_sub(low) >= GENERATE_LIMIT {
            return Err(self
                .cx
                .error(range.loc, format!("a generate statement may have at most {GENERATE_LIMIT} bodies")));
        }
        Ok((low..=high).map(move |value| {
            let value = if bounds.ascending == Op::ZERO { high - (value - low) } else { value };
            Value { op: value.into(), shape: shape.clone() }
        }))
    }

    fn chosen(&self, scope: &Rc<Scope>, selector: &Value, choice: &Choice) -> Result<bool> {
        let chosen = self
            .cx
            .evaluate(scope, |lower| lower.chooses(selector, choice, false).and_then(|hit| lower.boolean(hit)))?;
        Ok(chosen.op == Op::ONE)
    }

    fn instance(
        &mut self,
        scope: &Rc<Scope>,
        statement: &'d Concurrent,
        instance: &'d Instance,
        configuration: Option<&'d BlockConfiguration>,
    ) -> Result<()> {
        let (cx, design, loc) = (self.cx, &*self.cx.design, statement.loc);
        if self.depth >= DEPTH_LIMIT {
            return Err(
                cx.error(loc, format!("instances are nested more than {DEPTH_LIMIT} deep: recursion does not end"))
            );
        }
        let (path, mut outer) = (self.path(scope, statement.label, None), scope.clone());
        self.open.clear();
        if let Some(component) = instance.component {
            outer = Rc::new(Scope::new(Some(scope.clone()), Some(component), path.clone()));
            self.associate(&outer, design.component(component), &instance.maps, scope, loc)?;
        }
        let Some(bound) = design.bind(statement.label, instance, configuration)? else { return Ok(()) };
        cx.elaborate_packages(bound.entity)?;
        let mut inner = Scope::new(Some(cx.global.clone()), Some(bound.entity), path);
        inner.architecture = Some(bound.architecture);
        let inner = self.adopt(scope, inner);
        let maps = bound.maps.as_deref().unwrap_or(&instance.maps);
        self.associate(&inner, &design.entity(bound.entity).interface, maps, &outer, loc)?;
        self.depth += 1;
        self.body(&inner, bound.entity, bound.architecture, bound.configuration, loc)?;
        self.depth -= 1;
        Ok(())
    }
}
