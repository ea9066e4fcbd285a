//! Parses concurrent statements.

use super::ast::*;
use super::parser::{Parse, Parser};
use super::token::T;

impl Parser {
    pub fn concurrent_statements(&mut self) -> Parse<Vec<Concurrent>> {
        let mut statements = Vec::new();
        while !matches!(self.peek(), T::End | T::Else | T::Elsif | T::When) {
            statements.extend(self.recovering(Self::concurrent_statement)?.flatten());
        }
        Ok(statements)
    }

    /// Declarations, `begin` and statements.
    pub fn region(&mut self) -> Parse<Region> {
        let decls = self.declarations()?;
        self.begin()?;
        Ok(Region { decls, statements: self.concurrent_statements()? })
    }

    fn concurrent_statement(&mut self) -> Parse<Option<Concurrent>> {
        let first = self.loc();
        let label = self.label()?;
        let postponed = self.eat(T::Postponed);
        if self.vhdl2008() && self.at_psl_directive() {
            return self.skip_psl().map(|()| None);
        }
        let start = self.loc();
        let simple = |p: &Self, kind| ConcurrentKind::Simple(Statement { label: None, kind, loc: p.since(start) });
        let kind = match self.peek() {
            T::Process => self.process(label, postponed)?,
            T::Block => self.block(label)?,
            T::For | T::If | T::Case => self.generate(label)?,
            T::Entity | T::Configuration => ConcurrentKind::DirectInstance(self.entity_aspect()?, self.maps()?),
            T::Component => {
                self.take();
                ConcurrentKind::ComponentInstance(self.selected_name()?, self.maps()?)
            }
            T::Assert => self.assertion().map(|kind| simple(self, kind))?,
            T::Identifier | T::Left | T::DoubleLess | T::With => match self.assignment_or_call(true)? {
                StatementKind::Call(name) if matches!(self.peek(), T::Generic | T::Port) => {
                    ConcurrentKind::ComponentInstance(name, self.maps()?)
                }
                kind => simple(self, kind),
            },
            _ => return self.expected("a concurrent statement"),
        };
        if !matches!(kind, ConcurrentKind::Process { .. } | ConcurrentKind::Simple(_)) {
            if label.is_none() {
                self.error(start, "this statement needs a label");
            } else if postponed {
                self.error(start, "this statement cannot be postponed");
            }
        }
        let loc = if matches!(kind, ConcurrentKind::Simple(_)) { self.since(first) } else { first };
        self.expect(T::Semicolon)?;
        Ok(Some(Concurrent { label, postponed, kind, loc }))
    }

    fn process(&mut self, label: Option<Ident>, postponed: bool) -> Parse<ConcurrentKind> {
        self.take();
        let sensitivity = if self.peek() != T::Left {
            Sensitivity::None
        } else if self.ahead(1) == T::All {
            self.needs_2008(self.token(1).loc, "`process (all)`");
            self.parenthesized(|p| p.expect(T::All))?;
            Sensitivity::All
        } else {
            Sensitivity::Listed(self.parenthesized(|p| p.list(T::Comma, |p| p.nested(1, Self::name)))?)
        };
        self.eat(T::Is);
        let decls = self.declarations()?;
        self.begin()?;
        let body = self.statements()?;
        let repeated = postponed && self.ahead(1) == T::Postponed;
        self.end(&[T::Postponed, T::Process][usize::from(!repeated)..], true, label)?;
        Ok(ConcurrentKind::Process { sensitivity, decls, body })
    }

    fn block(&mut self, label: Option<Ident>) -> Parse<ConcurrentKind> {
        self.take();
        let guard = if self.peek() == T::Left { Some(self.parenthesized(Self::expression)?) } else { None };
        self.eat(T::Is);
        let (mut header, mut maps) = (Header::default(), Maps::default());
        header.generics = self.clause(T::Generic)?;
        if !header.generics.is_empty() {
            maps.generics = self.map_clause(T::Generic)?;
        }
        header.ports = self.clause(T::Port)?;
        if !header.ports.is_empty() {
            maps.ports = self.map_clause(T::Port)?;
        }
        let region = self.region()?;
        self.end(&[T::Block], true, label)?;
        Ok(ConcurrentKind::Block { guard, header, maps, region })
    }

    fn generate(&mut self, label: Option<Ident>) -> Parse<ConcurrentKind> {
        let keyword = self.take();
        let kind = match keyword.kind {
            T::For => {
                let (parameter, range) = self.parameter_specification()?;
                ConcurrentKind::ForGenerate { parameter, range, body: self.alternative(None, T::Generate)?.body }
            }
            T::If => {
                let mut alternatives = self.list(T::Elsif, |p| {
                    let label = p.label()?;
                    Ok((Some(p.expression()?), p.alternative(label, T::Generate)?))
                })?;
                alternatives.extend(self.after(T::Else, |p| {
                    let label = p.label()?;
                    Ok((None, p.alternative(label, T::Generate)?))
                })?);
                if alternatives.len() > 1 || alternatives[0].1.label.is_some() {
                    self.needs_2008(keyword.loc, "an if-generate with alternatives");
                }
                ConcurrentKind::IfGenerate(alternatives)
            }
            _ => {
                self.needs_2008(keyword.loc, "a case-generate");
                let selector = self.expression()?;
                self.expect(T::Generate)?;
                self.expect(T::When)?;
                let alternatives = self.list(T::When, |p| {
                    let label = p.label()?;
                    Ok((p.choices()?, p.alternative(label, T::Arrow)?))
                })?;
                ConcurrentKind::CaseGenerate { selector, alternatives }
            }
        };
        self.end(&[T::Generate], true, label)?;
        Ok(kind)
    }

    fn alternative(&mut self, label: Option<Ident>, opener: T) -> Parse<Alternative> {
        self.expect(opener)?;
        let body = if self.peek() == T::Begin || (self.at_declaration() && !self.at_psl_declaration()) {
            self.region()?
        } else {
            Region { decls: Vec::new(), statements: self.concurrent_statements()? }
        };
        if self.vhdl2008() && self.peek() == T::End && self.ahead(1) != T::Generate {
            self.end(&[], false, label)?;
            self.expect(T::Semicolon)?;
        }
        Ok(Alternative { label, body })
    }
}
