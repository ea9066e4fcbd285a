//! Parses design units.

use std::rc::Rc;

use super::ast::*;
use super::parser::{Parse, Parser, STATEMENT_DEPTH};
use super::token::T;

impl Parser {
    pub fn design_file(&mut self, text: &str, base: u32) -> Vec<Unit> {
        let mut units = Vec::new();
        while self.peek() != T::EndOfFile {
            let start = self.at;
            if let Ok(unit) = self.unit() {
                units.extend(unit);
                continue;
            }
            // The next unit most likely starts at the start of a line.
            self.at = self.at.max(start + 1);
            let resumes = |p: &Self| {
                matches!(p.peek(), T::Library | T::Entity | T::Architecture | T::Package | T::Configuration)
                    && p.previous().kind == T::Semicolon
                    && text[..(p.loc().start - base) as usize].ends_with('\n')
            };
            while self.peek() != T::EndOfFile && !resumes(self) {
                self.take();
            }
        }
        units
    }

    fn context_clause(&mut self) -> Parse<Vec<ContextItem>> {
        let mut items = Vec::new();
        loop {
            let rule: fn(&mut Self) -> Parse<ContextItem> = match self.peek() {
                T::Library => |p| p.identifier().map(ContextItem::Library),
                T::Use => |p| p.selected_name().map(ContextItem::Use),
                T::Context if self.ahead(2) != T::Is => |p| p.selected_name().map(ContextItem::Context),
                _ => return Ok(items),
            };
            self.take();
            items.extend(self.list(T::Comma, rule)?);
            self.expect(T::Semicolon)?;
        }
    }

    fn unit(&mut self) -> Parse<Option<Unit>> {
        self.psl_names.clear();
        let context = self.context_clause()?;
        if self.at_verification_unit() {
            return self.skip_psl().map(|()| None);
        }
        let keyword = self.peek();
        let (name, kind) = match keyword {
            T::Package => self.package()?,
            T::Entity | T::Architecture | T::Configuration | T::Context => {
                self.take();
                let name = self.identifier()?;
                let kind = self.unit_body(keyword)?;
                self.end(&[keyword], false, Some(name))?;
                if keyword == T::Context && !context.is_empty() {
                    self.error(name.loc, "a context declaration cannot have a context clause before it");
                }
                (name, kind)
            }
            _ if self.is_word(0, &["context"]) => return self.fail(self.loc(), "a context needs VHDL-2008"),
            _ => return self.expected("an entity, architecture, package or configuration"),
        };
        self.expect(T::Semicolon)?;
        Ok(Some(Unit { context, name, kind }))
    }

    fn unit_body(&mut self, keyword: T) -> Parse<UnitKind> {
        if matches!(keyword, T::Entity | T::Context) {
            self.expect(T::Is)?;
            if keyword == T::Context {
                return self.context_clause().map(UnitKind::Context);
            }
            let header = self.header()?;
            let decls = self.declarations()?;
            let statements = self.after(T::Begin, Self::concurrent_statements)?.unwrap_or_default();
            return Ok(UnitKind::Entity { header, region: Region { decls, statements } });
        }
        self.expect(T::Of)?;
        let entity = self.selected_name()?;
        self.expect(T::Is)?;
        if keyword == T::Configuration {
            let decls = self.declarations()?;
            return Ok(UnitKind::Configuration { entity, decls, block: self.block_configuration()? });
        }
        let entity = match entity.kind {
            ExprKind::Name(symbol) => Ident { symbol, loc: entity.loc },
            ExprKind::Selected(prefix, name) if matches!(prefix.kind, ExprKind::Name(_)) => name,
            _ => return self.fail(entity.loc, "expected the name of an entity"),
        };
        Ok(UnitKind::Architecture { entity, region: self.region()? })
    }

    /// A package declaration, body or instantiation, without the semicolon.
    pub fn package(&mut self) -> Parse<(Ident, UnitKind)> {
        self.take();
        let body = self.eat(T::Body);
        let name = self.identifier()?;
        self.expect(T::Is)?;
        let kind = if body {
            UnitKind::PackageBody(Rc::new(PackageBody { name, decls: self.declarations()? }))
        } else if self.eat(T::New) {
            return Ok((name, UnitKind::PackageInstance(self.instantiation(name)?)));
        } else {
            if self.peek() == T::Generic {
                self.needs_2008(self.loc(), "a package with generics");
            }
            let generics = self.clause(T::Generic)?;
            let generic_map = self.map_clause(T::Generic)?;
            UnitKind::Package(Rc::new(Package { name, generics, generic_map, decls: self.declarations()? }))
        };
        if self.peek() != T::End {
            return self.expected("a declaration or `end`");
        }
        self.end(&[T::Package, T::Body][..1 + usize::from(body)], false, Some(name))?;
        Ok((name, kind))
    }

    fn end_for(&mut self) -> Parse<()> {
        [T::End, T::For, T::Semicolon].into_iter().try_for_each(|kind| self.expect(kind).map(drop))
    }

    fn block_configuration(&mut self) -> Parse<BlockConfiguration> {
        self.nested(STATEMENT_DEPTH, |p| {
            p.expect(T::For)?;
            let block = p.name()?;
            let mut uses = Vec::new();
            while p.eat(T::Use) {
                uses.extend(p.list(T::Comma, Self::selected_name)?);
                p.expect(T::Semicolon)?;
            }
            let mut items = Vec::new();
            while p.peek() == T::For {
                items.push(if matches!(p.ahead(2), T::Colon | T::Comma) {
                    p.component_configuration()?
                } else {
                    ConfigurationItem::Block(p.block_configuration()?)
                });
            }
            p.end_for()?;
            Ok(BlockConfiguration { block, uses, items })
        })
    }

    fn component_configuration(&mut self) -> Parse<ConfigurationItem> {
        self.take();
        let mut specification = self.component_specification()?;
        if matches!(self.peek(), T::Use | T::Generic | T::Port) {
            specification.binding = Some(self.binding()?);
            self.expect(T::Semicolon)?;
        } else {
            self.eat(T::Semicolon);
        }
        let block = if self.peek() == T::For { Some(self.block_configuration()?) } else { None };
        self.end_for()?;
        Ok(ConfigurationItem::Component(Box::new(specification), block))
    }
}
