//! The root of the hierarchy, and values that are given to it from outside.

use faum_kernel::{Diagnostic, Source};

use super::expression::Want;
use super::library::{Order, Provenance, Unit};
use super::{Analyser, Env};
use crate::Symbol;
use crate::syntax::ast::Ident;
use crate::syntax::parse_expression;
use crate::tree::*;

impl<'d> Analyser<'d> {
    pub fn top(&mut self, name: Option<&str>) -> Option<Top<'d>> {
        let (decl, architecture) = match name {
            Some(name) => self.named_top(name)?,
            None => (self.only_top()?, None),
        };
        let loc = self.d[decl].loc;
        let aspect = match self.d[decl].kind {
            _ if self.state.templates.contains_key(&decl) && matches!(self.d[decl].kind, DeclKind::Entity(_)) => {
                return self.refuse(loc, "an entity with generic types, subprograms or packages cannot be the top");
            }
            DeclKind::Entity(_) => {
                EntityAspect::Entity { entity: decl, architecture: architecture.map(|name| (name, loc)) }
            }
            DeclKind::Configuration(_) if architecture.is_none() => EntityAspect::Configuration(decl),
            _ => {
                return self
                    .refuse(loc, format!("the top must be an entity or a configuration, not {}", self.describe(decl)));
            }
        };
        let (architecture, configuration) = self.design_entity(aspect, loc)?;
        Some(Top { entity: self.entity_of(aspect)?, architecture, configuration })
    }

    fn named_top(&mut self, text: &str) -> Option<(DeclId, Option<Symbol>)> {
        let (unit, architecture) = match text.trim().strip_suffix(')').and_then(|text| text.rsplit_once('(')) {
            Some((unit, architecture)) => (unit.trim(), Some(Symbol::identifier(architecture.trim()))),
            None => (text.trim(), None),
        };
        let (library, name) = match unit.split_once('.').filter(|_| !unit.starts_with('\\')) {
            Some((library, name)) => (Some(Symbol::identifier(library)), Symbol::identifier(name)),
            None => (None, Symbol::identifier(unit)),
        };
        let libraries = &self.state.libraries;
        let holder = || libraries.names().into_iter().find(|&library| libraries.find(library, name, None).is_some());
        let library = library.or_else(holder).unwrap_or(self.work());
        if !libraries.exists(library) {
            return self.refuse(Loc::default(), format!("there is no library `{library}`"));
        }
        Some((self.required_unit(library, Ident { symbol: name, loc: Loc::default() }, Order::Any)?, architecture))
    }

    /// The one entity or configuration that nothing instantiates. Among several, a test bench has no ports, and is in
    /// `work` rather than in a library of parts.
    fn only_top(&mut self) -> Option<DeclId> {
        let libraries = &self.state.libraries;
        let is_current = |(index, unit): &(usize, &Unit)| {
            unit.provenance == Provenance::User
                && libraries.find(unit.library, unit.syntax.name.symbol, None) == Some(*index)
        };
        let is_possible = |&(index, decl): &(usize, DeclId)| match self.d[decl].kind {
            DeclKind::Entity(_) => {
                !libraries.secondaries(index).is_empty() && !self.state.templates.contains_key(&decl)
            }
            _ => self.as_configuration(decl).is_some(),
        };
        let units =
            libraries.units.iter().enumerate().filter(is_current).filter_map(|(index, unit)| Some((index, unit.decl?)));
        let mut tops: Vec<DeclId> = units.filter(is_possible).map(|(_, decl)| decl).collect();
        let entity = |decl| self.as_configuration(decl).map_or(decl, |configuration| configuration.entity);
        let configured: Vec<DeclId> =
            tops.iter().filter_map(|&decl| Some(self.as_configuration(decl)?.entity)).collect();
        let preferences: [&dyn Fn(DeclId) -> bool; 4] = [
            &|decl| !self.state.instantiated.contains(&decl) && !self.state.instantiated.contains(&entity(decl)),
            &|decl| !configured.contains(&decl),
            &|decl| self.d.home(decl).0.as_str() == "work",
            &|decl| self.d.entity(entity(decl)).interface.ports.is_empty(),
        ];
        for is_preferred in preferences {
            if tops.iter().any(|&decl| is_preferred(decl)) {
                tops.retain(|&decl| is_preferred(decl));
            }
        }
        let diagnostic = match tops[..] {
            [top] => return Some(top),
            [] => Diagnostic::error("there is no entity with an architecture to be the top"),
            _ => {
                let names: Vec<&str> = tops.iter().take(20).map(|&decl| self.d[decl].name.as_str()).collect();
                Diagnostic::error(format!("several units could be the top: {}", names.join(", ")))
                    .hint("name one with `--top`")
            }
        };
        self.report(Loc::default(), diagnostic);
        None
    }

    pub fn outside_value(&mut self, entity: DeclId, ty: TypeId, text: &str) -> Option<ExprId> {
        let is_string = self.vector_element(ty).is_some_and(|element| self.base(element) == self.std.character);
        let is_literal = |c: char| {
            self.vector_element(ty).is_some_and(|element| {
                let literal = Symbol::new(&format!("'{c}'"));
                matches!(self.kind(element), TypeKind::Enumeration(literals) if literals.contains(&literal))
            })
        };
        // A time is spelt as it is for any other component's parameter.
        let is_time = self.base(ty) == self.std.time && faum_kernel::parse_time(text).is_ok();
        let number = text.trim_end_matches(char::is_alphabetic);
        let text = &match &*text[number.len()..].to_lowercase() {
            "µs" | "μs" if is_time => format!("{number}us"),
            "s" if is_time => format!("{number}sec"),
            "h" if is_time => format!("{number}hr"),
            _ => text.to_owned(),
        };
        let quoted = text.len() > 1 && text.starts_with('"') && text.ends_with('"');
        let digits = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
        let text = match self.kind(ty) {
            TypeKind::Array { .. } if !quoted && (is_string || text.chars().all(is_literal)) => {
                format!("\"{}\"", text.replace('"', "\"\""))
            }
            TypeKind::Enumeration(literals) if literals.contains(&Symbol::new(&format!("'{text}'"))) => {
                format!("'{text}'")
            }
            TypeKind::Physical(_) if digits.replace('_', "").parse::<f64>().is_ok() => {
                format!("{digits} {}", &text[digits.len()..])
            }
            TypeKind::Float if text.parse::<i64>().is_ok() => format!("{text}.0"),
            _ => text.to_owned(),
        };
        let source = Source::new("the value of a generic", text);
        let base = self.place(&source)?;
        let syntax = self.parsed(parse_expression(source.text(), base, self.options))?;
        let scope = self.state.scopes.get(&entity)?.parent.clone()?;
        let env = Env { scope, parent: Some(entity), client: Some(entity), ..Env::default() };
        self.apart(env, |a| {
            let value = a.value_in(&syntax, Want::of(ty));
            // No list of declarations would take in what such a name implies.
            match a.frame.hoisted.first() {
                Some(&name) => a.refuse(a.d[name].loc, "an external name or an implicit signal cannot stand here"),
                None => Some(value),
            }
        })
    }
}
