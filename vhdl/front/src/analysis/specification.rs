//! Attribute specifications, disconnection specifications and groups.

use super::Analyser;
use super::declaration::Part;
use super::expression::Want;
use super::meaning::Meaning;
use crate::syntax::ast::{self, EntityClass, Ident, Subjects};
use crate::tree::*;

fn class_name(class: EntityClass) -> String {
    format!("`{class:?}`").to_lowercase()
}

impl Analyser<'_> {
    fn entity_class(&self, decl: DeclId) -> Option<EntityClass> {
        Some(match &self.d[decl].kind {
            DeclKind::Object(object) => match object.class {
                Class::Constant => EntityClass::Constant,
                Class::Signal => EntityClass::Signal,
                Class::Variable => EntityClass::Variable,
                Class::File => EntityClass::File,
            },
            DeclKind::Type(ty) if self.is_first_subtype(*ty.get()?) => EntityClass::Type,
            DeclKind::Type(_) => EntityClass::Subtype,
            DeclKind::Subprogram(subprogram) if subprogram.get()?.result.is_some() => EntityClass::Function,
            DeclKind::Subprogram(_) => EntityClass::Procedure,
            DeclKind::Package(_) => EntityClass::Package,
            DeclKind::Entity(_) => EntityClass::Entity,
            DeclKind::Architecture(_) => EntityClass::Architecture,
            DeclKind::Configuration(_) => EntityClass::Configuration,
            DeclKind::Component(_) => EntityClass::Component,
            DeclKind::Label(_) => EntityClass::Label,
            DeclKind::Literal { .. } if self.is_overloadable(decl) => EntityClass::Literal,
            DeclKind::Literal { .. } => EntityClass::Units,
            DeclKind::Other if self.state.groups.get(&decl).is_some_and(Vec::is_empty) => EntityClass::Group,
            _ => return None,
        })
    }

    /// All that the present declarative part, or the header before it, has declared explicitly, in order.
    fn declared_here(&self) -> Vec<DeclId> {
        let names = self.env.scope.names.borrow();
        let explicit = names.values().flatten().filter(|entry| !entry.implicit).map(|entry| entry.decl);
        let mut decls: Vec<DeclId> = explicit.filter(|&decl| self.d[decl].parent == self.env.parent).collect();
        decls.sort_unstable();
        decls.dedup();
        decls
    }

    pub(super) fn attribute_specification(&mut self, syntax: &ast::AttributeSpecification) -> Option<()> {
        let ast::AttributeSpecification { attribute: name, subjects, class, value } = syntax;
        let attribute = self.lookup(*name)?[0].decl;
        let DeclKind::Attribute(ty) = self.d[attribute].kind else {
            return self.refuse(name.loc, format!("expected an attribute, found {}", self.describe(attribute)));
        };
        if self.frame.part.closed_attributes.iter().any(|closed| (closed.0, closed.1) == (name.symbol, *class)) {
            return self.refuse(
                name.loc,
                "a specification for `all` or `others` must be the last for its attribute and class",
            );
        }
        let value = self.value_in(value, Want::of(ty));
        if matches!(class, EntityClass::Entity | EntityClass::Architecture | EntityClass::Configuration)
            && self.d[value].staticness != Staticness::Local
        {
            self.strict_error(
                self.d[value].loc,
                "an attribute of an entity, architecture or configuration must be locally static",
            );
        }
        let mut decls = Vec::new();
        if let Subjects::Listed(subjects) = subjects {
            for (subject, signature) in subjects {
                decls.extend(
                    self.attribute_subjects(*subject, signature.as_ref(), *class)
                        .into_iter()
                        .flatten()
                        .map(|decl| (decl, subject.loc)),
                );
            }
        } else {
            let is_open =
                |decl| matches!(subjects, Subjects::All) || !self.state.attributes.contains_key(&(decl, name.symbol));
            let all = self.declared_here().into_iter().chain(self.env.parent.filter(|&parent| self.is_unit(parent)));
            let all = all.filter(|&decl| {
                self.entity_class(decl) == Some(*class) && self.whole_object(decl) == decl && is_open(decl)
            });
            decls.extend(all.map(|decl| (decl, name.loc)));
            self.frame.part.closed_attributes.push((name.symbol, *class, self.d.decls.len()));
        }
        let object =
            Object::new(Class::Constant, ty, Origin::Declared, Some(value), self.constant_staticness(ty, value));
        let constant = self.new_decl(name.symbol, name.loc, DeclKind::Object(object));
        self.emit(constant);
        for (decl, loc) in decls {
            if self.state.attributes.insert((decl, name.symbol), constant).is_some()
                && self.d[decl].parent == self.env.parent
            {
                self.error(loc, format!("{} already has the attribute `{}`", self.describe(decl), name.symbol));
            }
        }
        Some(())
    }

    fn is_unit(&self, decl: DeclId) -> bool {
        matches!(
            self.d[decl].kind,
            DeclKind::Entity(_) | DeclKind::Architecture(_) | DeclKind::Package(_) | DeclKind::Configuration(_)
        )
    }

    fn attribute_subjects(
        &mut self,
        name: Ident,
        signature: Option<&ast::Signature>,
        class: EntityClass,
    ) -> Option<Vec<DeclId>> {
        let unit = self.env.parent.filter(|&unit| self.is_unit(unit) && self.d[unit].name == name.symbol);
        if let Some(unit) = unit.filter(|&unit| self.entity_class(unit) == Some(class)) {
            return Some(vec![unit]);
        }
        let mut entries = self.env.scope.own(name.symbol).to_vec();
        let inherited = |decl: DeclId| self.d[decl].name == name.symbol && self.d[decl].parent != self.env.parent;
        if entries.iter().all(|entry| inherited(entry.decl)) {
            entries = self.lookup(name)?.to_vec();
            self.strict_error(
                name.loc,
                format!("an attribute of `{}` must be specified in the declarative part that declares it", name.symbol),
            );
        }
        if let Some(signature) = signature {
            entries = vec![self.matching_signature(&entries, signature)?];
        }
        let decls: Vec<DeclId> = entries
            .iter()
            .map(|entry| self.whole_object(entry.decl))
            .filter(|&decl| self.entity_class(decl) == Some(class))
            .collect();
        match decls.first() {
            None => self.refuse(
                name.loc,
                format!("{} is not of the class {}", self.describe(entries[0].decl), class_name(class)),
            ),
            Some(&decl) if matches!(self.as_object(decl), Some(Object { origin: Origin::Alias(_), .. })) => {
                self.refuse(name.loc, "an alias of a part of an object cannot have an attribute")
            }
            _ => Some(decls),
        }
    }

    /// Checks that nothing of a class is declared after a specification for `all` or `others` of it.
    pub(super) fn check_closed_attributes(&mut self, part: &Part) {
        for &(attribute, class, since) in &part.closed_attributes {
            if let Some(&decl) = self.declared_here().iter().find(|&&decl| {
                decl.0 >= since && self.whole_object(decl) == decl && self.entity_class(decl) == Some(class)
            }) {
                self.strict_error(
                    self.d[decl].loc,
                    format!("this follows the specification of `{attribute}` for all of its class"),
                );
            }
        }
    }

    pub(super) fn disconnection(
        &mut self,
        subjects: &Subjects<ast::Expr>,
        mark: &ast::Expr,
        after: &ast::Expr,
        loc: Loc,
    ) {
        let ty = self.type_mark(mark);
        let after = self.value(after, self.std.time);
        if self.d[after].staticness == Staticness::Dynamic {
            self.error(self.d[after].loc, "the time of a disconnection must be static");
        }
        self.check_delay(after);
        let signals: Vec<ExprId> = match subjects {
            Subjects::Listed(names) => names.iter().filter_map(|name| self.guarded_signal(name, ty)).collect(),
            _ => {
                let applies = |&decl: &DeclId| {
                    let done = matches!(subjects, Subjects::Others)
                        && self.frame.part.disconnected.iter().any(|key| key.last() == Some(&decl.0.into()));
                    !done
                        && self.as_object(decl).is_some_and(|object| {
                            object.guarded.is_some()
                                && !matches!(object.origin, Origin::Alias(_))
                                && self.same_type(object.ty, ty)
                        })
                };
                self.declared_here().into_iter().filter(applies).map(|decl| self.object_name(decl, loc)).collect()
            }
        };
        for &signal in &signals {
            let Some(key) = self.name_key(signal) else { continue };
            if self.frame.part.disconnected.iter().any(|other| other.ends_with(&key) || key.ends_with(other)) {
                self.error(self.d[signal].loc, "this signal already has a disconnection specification");
            }
            self.frame.part.disconnected.push(key);
        }
        self.emit(self.new_decl(crate::Symbol::EMPTY, loc, DeclKind::Disconnection { signals, after }));
    }

    fn guarded_signal(&mut self, syntax: &ast::Expr, ty: TypeId) -> Option<ExprId> {
        let name = self.resolve_any(syntax);
        let decl = self.expect_class(syntax, name, Class::Signal)?.decl?;
        let fault = if self.d.object(decl).guarded.is_none() {
            "is not a guarded signal"
        } else if self.d[decl].parent != self.env.parent {
            "is not declared in this declarative part"
        } else if !self.is_locally_static_name(name) {
            "needs a locally static name here"
        } else if !self.same_type(self.d[name].ty, ty) && !self.same_type(self.d.object(decl).ty, ty) {
            "is not of the type that is given"
        } else {
            return Some(name);
        };
        self.refuse(syntax.loc, format!("{} {fault}", self.describe(decl)))
    }

    pub(super) fn group_template(&mut self, name: Ident, classes: &[(EntityClass, bool)]) {
        if classes.iter().rev().skip(1).any(|(_, repeats)| *repeats) {
            self.error(name.loc, "only the last class of a group template can have `<>`");
        }
        let decl = self.new_decl(name.symbol, name.loc, DeclKind::Other);
        self.state.groups.insert(decl, classes.to_vec());
        self.declare(decl);
    }

    pub(super) fn group(&mut self, name: Ident, template: &ast::Expr, members: &[ast::Expr]) -> Option<()> {
        let decl = self.new_decl(name.symbol, name.loc, DeclKind::Other);
        let classes =
            self.entries(template).map(|entries| self.state.groups.get(&entries[0].decl).cloned().unwrap_or_default());
        self.state.groups.insert(decl, Vec::new());
        self.declare(decl);
        let classes = classes?;
        let &(last, repeats) = classes.last().or_else(|| self.refuse(template.loc, "expected a group template"))?;
        if members.len() < classes.len() - usize::from(repeats) || (!repeats && members.len() > classes.len()) {
            return self.refuse(
                name.loc,
                format!("the template has {} classes, but the group {} members", classes.len(), members.len()),
            );
        }
        for (index, member) in members.iter().enumerate() {
            let class = classes.get(index).map_or(last, |(class, _)| *class);
            let decls: Vec<DeclId> = match self.meaning(member) {
                Meaning::Value(value) if self.root(value).is_some() => self.root(value)?.decl.into_iter().collect(),
                _ => self.entries(member)?.iter().map(|entry| entry.decl).collect(),
            };
            if !decls.iter().any(|&decl| self.entity_class(decl) == Some(class)) {
                self.error(member.loc, format!("expected a member of the class {}", class_name(class)));
            }
        }
        Some(())
    }
}
