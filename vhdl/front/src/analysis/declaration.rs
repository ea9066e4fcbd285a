//! Declarative parts.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Analyser, Place};
use crate::Symbol;
use crate::syntax::ast::{self, DeclarationKind as Kind, EntityClass};
use crate::tree::*;

/// The binding of a configuration specification.
#[derive(Clone)]
pub enum Specified {
    /// `None` if it has an error.
    Analysed(Option<Rc<Binding>>),
    /// For a component with more than constants for generics, whose ports differ from instance to instance.
    Written(Rc<ast::Binding>),
}

/// What one declarative part has begun or promised.
#[derive(Default)]
pub struct Part {
    /// Incomplete types, each with the access types that designate it.
    pub incomplete: Vec<(TypeId, Vec<TypeId>)>,
    /// What needs a body or a value.
    pub owed: Vec<DeclId>,
    /// Configuration specifications by label: the component, the binding and the place.
    pub bound_labels: FxHashMap<DeclId, (DeclId, Specified, Loc)>,
    /// Configuration specifications for `all` or `others` of a component.
    pub bound_components: Vec<(DeclId, Specified)>,
    /// Attributes that have been specified for `all` or `others` of a class, and the number of declarations by then.
    pub closed_attributes: Vec<(Symbol, EntityClass, u32)>,
    pub disconnected: Vec<Vec<i64>>,
}

impl Place {
    fn name(self) -> &'static str {
        match self {
            Place::Entity => "an entity",
            Place::Block => "an architecture, a block or a generate statement",
            Place::Package => "a package declaration",
            Place::PackageBody => "a package body",
            Place::Configuration => "a configuration",
            Place::Process => "a process",
            Place::Subprogram => "a subprogram",
            Place::Protected => "the declaration of a protected type",
            Place::ProtectedBody => "the body of a protected type",
        }
    }
}

impl Analyser<'_> {
    /// Runs `work`, and returns the declarations that it emits. With `hoists`, they take in its implicit objects.
    pub(super) fn gather<V>(&mut self, hoists: bool, work: impl FnOnce(&mut Self) -> V) -> (V, Vec<DeclId>) {
        let outer = std::mem::take(&mut self.frame.decls);
        let waiting = std::mem::take(&mut self.frame.hoisted);
        let outer_hoists = std::mem::replace(&mut self.frame.hoists, hoists);
        let value = work(self);
        let mut decls = std::mem::replace(&mut self.frame.decls, outer);
        let mut hoisted = std::mem::replace(&mut self.frame.hoisted, waiting);
        if hoists { &mut decls } else { &mut self.frame.hoisted }.append(&mut hoisted);
        self.frame.hoists = outer_hoists;
        (value, decls)
    }

    /// Adds to the list of what is to be elaborated.
    pub(super) fn emit(&mut self, decl: DeclId) {
        if self.frame.hoists {
            self.frame.decls.append(&mut self.frame.hoisted);
        }
        self.frame.decls.push(decl);
    }

    /// Declares an object that an expression implies, and returns its name.
    pub(super) fn hoist(&mut self, name: Symbol, loc: Loc, object: Object) -> ExprId {
        let holds = |&decl: &DeclId| {
            let kind = &self.d[decl].kind;
            !self.is_in_subprogram(decl)
                && !matches!(kind, DeclKind::Subprogram(_) | DeclKind::Type(_) | DeclKind::Label(LabelKind::Loop))
        };
        let parent = self.env.parent.and_then(|parent| self.ancestry(parent).find(holds));
        let decl = DeclId(self.d.decls.push(Decl { name, loc, parent, kind: DeclKind::Object(object) }));
        self.frame.hoisted.push(decl);
        self.object_name(decl, loc)
    }

    /// Runs `work` while `names` cannot be used, as within their own declaration.
    pub(super) fn hiding<V>(&mut self, names: &[ast::Ident], work: impl FnOnce(&mut Self) -> V) -> V {
        let before = self.frame.hidden.len();
        self.frame.hidden.extend(names.iter().map(|name| name.symbol));
        let value = work(self);
        self.frame.hidden.truncate(before);
        value
    }

    /// `owed` is what an earlier part of the same region left to this one.
    pub(super) fn declarative_part(&mut self, place: Place, decls: &[ast::Declaration], owed: Vec<DeclId>) -> Part {
        self.env.place = place;
        let outer = std::mem::replace(&mut self.frame.part, Part { owed, ..Part::default() });
        for decl in decls {
            self.next_item();
            let outcome = match self.misplaced(&decl.kind) {
                Some(what) => self.refuse(decl.loc, format!("{what} cannot stand in {}", place.name())),
                None => self.declaration(decl),
            };
            self.or_blind(outcome);
        }
        let part = std::mem::replace(&mut self.frame.part, outer);
        for &(ty, _) in &part.incomplete {
            self.error(
                self.d[ty].loc,
                format!("the full declaration of type {} is missing from this part", self.type_name(ty)),
            );
        }
        if !matches!(place, Place::Package | Place::Protected) {
            self.check_completed(&part.owed);
        }
        self.check_closed_attributes(&part);
        part
    }

    /// Whether something lacks its body or its value.
    pub(super) fn is_owed(&self, decl: DeclId) -> bool {
        match &self.d[decl].kind {
            DeclKind::Subprogram(subprogram) => {
                subprogram.get().is_some_and(|subprogram| !subprogram.defined.get())
                    && !self.state.attributes.contains_key(&(decl, Symbol::new("foreign")))
            }
            DeclKind::Object(object) => object.value().is_none(),
            DeclKind::Type(ty) => {
                matches!(ty.get().map(|&ty| self.kind(ty)), Some(TypeKind::Protected(body)) if body.get().is_none())
            }
            _ => !self.state.bodies.contains_key(&decl) && self.owed_by(decl).iter().any(|&inner| self.is_owed(inner)),
        }
    }

    /// What the declaration of a package or a protected type leaves to its body.
    pub(super) fn owed_by(&self, decl: DeclId) -> Vec<DeclId> {
        self.state.owed.get(&decl).cloned().unwrap_or_default()
    }

    fn check_completed(&mut self, owed: &[DeclId]) {
        for &decl in owed {
            if !self.env.built_in && self.is_owed(decl) {
                let missing =
                    if self.as_object(decl).is_some() { "gets no value in the package body" } else { "has no body" };
                self.error(self.d[decl].loc, format!("{} {missing}", self.describe(decl)));
            }
        }
    }

    /// What a declaration is, if it cannot stand here.
    fn misplaced(&self, kind: &Kind) -> Option<&'static str> {
        use Place::*;
        let place = self.env.place;
        // A package takes after the region that it is in.
        let sequential = self.env.process.is_some() || self.env.subprogram.is_some() || place == ProtectedBody;
        let (what, allowed) = match kind {
            Kind::Use(_) => ("a use clause", true),
            Kind::AttributeSpecification(_) => {
                ("an attribute specification", place != PackageBody || self.lenient() || self.env.built_in)
            }
            Kind::Group { .. } => ("a group", place != Protected),
            Kind::Subprogram(subprogram) if subprogram.body.is_some() => {
                ("a subprogram body", !matches!(place, Package | Protected | Configuration))
            }
            Kind::Subprogram(_) | Kind::SubprogramInstance { .. } => ("a subprogram", place != Configuration),
            _ if matches!(place, Configuration | Protected) => ("such a declaration", false),
            Kind::Object(object) => match object.class {
                Some(Class::Signal) => ("a signal", matches!(place, Entity | Block | Package) && !sequential),
                Some(Class::Variable) if object.shared => ("a shared variable", !sequential),
                Some(Class::Variable) => ("a variable that is not shared", sequential),
                _ => ("an object", true),
            },
            Kind::Type(_, ast::TypeDefinition::ProtectedBody(_)) | Kind::PackageBody(_) => ("a body", place != Package),
            Kind::Component(_) => ("a component", matches!(place, Block | Package)),
            Kind::Attribute(..) => ("an attribute declaration", place != PackageBody || self.lenient()),
            Kind::Configuration(_) => ("a configuration specification", place == Block),
            Kind::Disconnection { .. } => ("a disconnection specification", matches!(place, Entity | Block | Package)),
            _ => ("a declaration", true),
        };
        (!allowed).then_some(what)
    }

    /// `None` if an error leaves a name undeclared.
    fn declaration(&mut self, syntax: &ast::Declaration) -> Option<()> {
        match &syntax.kind {
            Kind::Object(object) => self.object_declaration(object),
            Kind::Type(name, definition) => self.type_declaration(*name, definition),
            Kind::Subtype(name, indication) => self.subtype_declaration(*name, indication),
            Kind::Alias { name, subtype, target, signature } => {
                self.alias(*name, subtype.as_ref(), target, signature.as_ref())?
            }
            Kind::Subprogram(subprogram) => self.subprogram(subprogram),
            Kind::SubprogramInstance { function, instantiation } => {
                self.subprogram_instance(*function, instantiation)?
            }
            Kind::Package(package) => {
                let decl = self.package(package, package.name, None);
                self.frame.part.owed.push(decl);
                if !self.state.templates.contains_key(&decl) {
                    self.emit(decl);
                }
            }
            Kind::PackageBody(body) => _ = self.local_package_body(body),
            Kind::PackageInstance(instantiation) => {
                let decl = self.package_instance(instantiation)?;
                self.declare(decl);
                self.emit(decl);
                self.emit(self.new_decl(self.d[decl].name, syntax.loc, DeclKind::PackageBody(decl)));
            }
            Kind::Component(component) => {
                let decl = self.component(component, None);
                self.declare(decl);
            }
            Kind::Attribute(name, mark) => {
                let ty = self.hiding(&[*name], |a| a.type_mark(mark));
                self.check_value_type(ty, "an attribute", mark.loc);
                self.declare(self.new_decl(name.symbol, name.loc, DeclKind::Attribute(ty)));
            }
            Kind::AttributeSpecification(specification) => _ = self.attribute_specification(specification),
            Kind::Configuration(specification) => _ = self.configuration_specification(specification, syntax.loc),
            Kind::Disconnection { signals, mark, after } => self.disconnection(signals, mark, after, syntax.loc),
            Kind::Use(names) => names.iter().for_each(|name| self.use_clause(name)),
            Kind::GroupTemplate(name, classes) => self.group_template(*name, classes),
            Kind::Group { name, template, members } => _ = self.group(*name, template, members),
        }
        Some(())
    }
}
