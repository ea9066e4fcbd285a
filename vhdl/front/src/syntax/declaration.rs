//! Parses declarations and specifications.

use std::rc::Rc;

use super::ast::*;
use super::parser::{Parse, Parser, STATEMENT_DEPTH};
use super::token::T;
use crate::tree::{Class, Mode, SignalKind};

impl Parser {
    pub fn at_declaration(&self) -> bool {
        self.at_psl_declaration()
            || matches!(
                self.peek(),
                T::Alias
                    | T::Attribute
                    | T::Component
                    | T::Constant
                    | T::Disconnect
                    | T::File
                    | T::Function
                    | T::Group
                    | T::Impure
                    | T::Package
                    | T::Procedure
                    | T::Pure
                    | T::Shared
                    | T::Signal
                    | T::Subtype
                    | T::Type
                    | T::Use
                    | T::Variable
            )
            || (self.peek() == T::For && matches!(self.ahead(2), T::Colon | T::Comma))
    }

    pub fn declarations(&mut self) -> Parse<Vec<Declaration>> {
        let mut decls = Vec::new();
        while self.at_declaration() {
            if self.at_psl_declaration() {
                self.skip_psl()?;
            } else {
                decls.extend(self.recovering(Self::declaration)?);
            }
        }
        Ok(decls)
    }

    fn declaration(&mut self) -> Parse<Declaration> {
        let loc = self.loc();
        let kind = match self.peek() {
            T::Type => self.type_declaration()?,
            T::Subtype => {
                self.take();
                let name = self.identifier()?;
                self.expect(T::Is)?;
                DeclarationKind::Subtype(name, self.subtype_indication()?)
            }
            T::Alias => self.alias()?,
            T::Attribute => self.attribute()?,
            T::Component => self.component()?,
            T::Function | T::Procedure | T::Pure | T::Impure => self.subprogram()?,
            T::Package => {
                self.needs_2008(loc, "a package within a declarative part");
                match self.package()?.1 {
                    UnitKind::Package(package) => DeclarationKind::Package(package),
                    UnitKind::PackageBody(body) => DeclarationKind::PackageBody(body),
                    UnitKind::PackageInstance(instance) => DeclarationKind::PackageInstance(instance),
                    _ => return self.expected("a package"),
                }
            }
            T::Use => {
                self.take();
                DeclarationKind::Use(self.list(T::Comma, Self::selected_name)?)
            }
            T::For => {
                self.take();
                let mut specification = self.component_specification()?;
                specification.binding = Some(self.binding()?);
                if self.vhdl2008() && [0, 1, 2].map(|ahead| self.ahead(ahead)) == [T::Semicolon, T::End, T::For] {
                    self.at += 3;
                }
                DeclarationKind::Configuration(specification)
            }
            T::Disconnect => {
                self.take();
                let signals = self.subjects(Self::name)?;
                let mark = self.type_mark()?;
                self.expect(T::After)?;
                DeclarationKind::Disconnection { signals, mark, after: self.expression()? }
            }
            T::Group => self.group()?,
            _ => DeclarationKind::Object(self.object(false)?),
        };
        self.expect(T::Semicolon)?;
        Ok(Declaration { kind, loc })
    }

    pub fn mode(&mut self) -> Option<Mode> {
        let mode = match self.peek() {
            T::In => Mode::In,
            T::Out => Mode::Out,
            T::Inout => Mode::InOut,
            T::Buffer => Mode::Buffer,
            T::Linkage => Mode::Linkage,
            _ => return None,
        };
        self.take();
        Some(mode)
    }

    fn object(&mut self, interface: bool) -> Parse<ObjectDeclaration> {
        let shared = !interface && self.eat(T::Shared);
        if shared && self.peek() != T::Variable {
            return self.expected("`variable`");
        }
        let class = self.class();
        let names = self.list(T::Comma, Self::identifier)?;
        self.expect(T::Colon)?;
        let mut mode = if interface { self.mode() } else { None };
        let start = self.at;
        let subtype = self.subtype_indication()?;
        let wording = self.wording(start);
        let guarded = if self.eat(T::Bus) {
            Some(SignalKind::Bus)
        } else {
            (!interface && self.eat(T::Register)).then_some(SignalKind::Register)
        };
        let mut open_kind = None;
        let value;
        if class == Some(Class::File) && !interface {
            open_kind = self.after(T::Open, Self::expression)?;
            if open_kind.is_some() && self.peek() != T::Is {
                return self.expected("`is`");
            }
            value = self.after(T::Is, |p| {
                mode = p.mode();
                if mode.is_some() && !p.options.relaxed {
                    p.error(p.previous().loc, "this is VHDL-87: write `open read_mode is` or `open write_mode is`");
                }
                p.expression()
            })?;
        } else {
            value = self.after(T::Assign, Self::expression)?;
        }
        Ok(ObjectDeclaration { class, shared, names, mode, subtype, wording, guarded, value, open_kind })
    }

    fn interface_list(&mut self) -> Parse<Vec<InterfaceItem>> {
        self.nested(STATEMENT_DEPTH, |p| p.parenthesized(|p| p.list(T::Semicolon, Self::interface_item)))
    }

    fn interface_item(&mut self) -> Parse<InterfaceItem> {
        let start = self.loc();
        match self.peek() {
            T::Type => {
                self.needs_2008(start, "a generic type");
                self.take();
                self.identifier().map(InterfaceItem::Type)
            }
            T::Function | T::Procedure | T::Pure | T::Impure => {
                self.needs_2008(start, "a generic subprogram");
                let specification = self.subprogram_specification()?;
                let default = self.after(T::Is, |p| match p.peek() {
                    T::Box => Ok(Expr { kind: ExprKind::Box, loc: p.take().loc }),
                    _ => p.selected_name(),
                })?;
                Ok(InterfaceItem::Subprogram(Box::new(specification), default))
            }
            T::Package => {
                self.needs_2008(start, "a generic package");
                self.take();
                let name = self.identifier()?;
                self.expect(T::Is)?;
                self.expect(T::New)?;
                let template = self.selected_name()?;
                self.expect(T::Generic)?;
                self.expect(T::Map)?;
                let any = self.ahead(2) == T::Right && (self.ahead(1) == T::Box || self.is_word(1, &["default"]));
                let map = self.association_list()?;
                Ok(InterfaceItem::Package { name, template, map: (!any).then_some(map) })
            }
            T::Right if self.previous().kind == T::Semicolon => {
                self.fail(self.previous().loc, "no `;` follows the last item of an interface list")
            }
            _ => self.object(true).map(InterfaceItem::Object),
        }
    }

    /// `generic (...);` or `port (...);`, if it is there.
    pub fn clause(&mut self, keyword: T) -> Parse<Vec<InterfaceItem>> {
        if self.ahead(1) == T::Map || !self.eat(keyword) {
            return Ok(Vec::new());
        }
        let items = self.interface_list()?;
        self.expect(T::Semicolon)?;
        Ok(items)
    }

    pub fn header(&mut self) -> Parse<Header> {
        Ok(Header { generics: self.clause(T::Generic)?, ports: self.clause(T::Port)? })
    }

    pub fn map(&mut self, keyword: T) -> Parse<Option<Vec<Association>>> {
        self.after(keyword, |p| {
            p.expect(T::Map)?;
            p.association_list()
        })
    }

    /// A map in the header of a block or a package.
    pub fn map_clause(&mut self, keyword: T) -> Parse<Option<Vec<Association>>> {
        let map = self.map(keyword)?;
        if map.is_some() {
            self.expect(T::Semicolon)?;
        }
        Ok(map)
    }

    pub fn maps(&mut self) -> Parse<Maps> {
        Ok(Maps { generics: self.map(T::Generic)?, ports: self.map(T::Port)? })
    }

    fn component(&mut self) -> Parse<DeclarationKind> {
        self.take();
        let name = self.identifier()?;
        self.eat(T::Is);
        let header = self.header()?;
        self.end(&[T::Component], !self.options.relaxed, Some(name))?;
        Ok(DeclarationKind::Component(Rc::new(Component { name, header })))
    }

    fn subprogram_specification(&mut self) -> Parse<SubprogramSpecification> {
        let pure = !self.eat(T::Impure);
        let function = !pure || self.eat(T::Pure) || self.peek() == T::Function;
        self.expect(if function { T::Function } else { T::Procedure })?;
        let name = if function && self.peek() == T::String { self.designator()? } else { self.identifier()? };
        let start = self.at;
        if self.peek() == T::Generic {
            self.needs_2008(self.loc(), "a subprogram with generics");
        }
        let generics = self.after(T::Generic, Self::interface_list)?.unwrap_or_default();
        let generic_map = self.map(T::Generic)?;
        let parameters =
            if self.eat(T::Parameter) || self.peek() == T::Left { self.interface_list()? } else { Vec::new() };
        let result = if function { Some(self.expect(T::Return).and_then(|_| self.type_mark())?) } else { None };
        let wording = self.wording(start);
        Ok(SubprogramSpecification { name, pure: pure && function, generics, generic_map, parameters, result, wording })
    }

    /// What follows `is new`.
    pub fn instantiation(&mut self, name: Ident) -> Parse<Instantiation> {
        self.needs_2008(name.loc, "an instance of a package or subprogram");
        let template = self.selected_name()?;
        let signature = self.signature()?;
        Ok(Instantiation { name, template, signature, map: self.map(T::Generic)?.unwrap_or_default() })
    }

    fn subprogram(&mut self) -> Parse<DeclarationKind> {
        if self.ahead(2) == T::Is && self.ahead(3) == T::New {
            let function = self.take().kind == T::Function;
            let name = self.designator()?;
            self.at += 2;
            return Ok(DeclarationKind::SubprogramInstance { function, instantiation: self.instantiation(name)? });
        }
        let specification = self.subprogram_specification()?;
        let body = self.after(T::Is, |p| {
            let decls = p.declarations()?;
            p.begin()?;
            let statements = p.statements()?;
            let end = p.loc();
            let keyword = if specification.result.is_some() { T::Function } else { T::Procedure };
            p.end(&[keyword], false, Some(specification.name))?;
            Ok(SubprogramBody { decls, statements, end })
        })?;
        Ok(DeclarationKind::Subprogram(Rc::new(Subprogram { specification, body })))
    }

    pub fn begin(&mut self) -> Parse<()> {
        if self.eat(T::Begin) { Ok(()) } else { self.expected("a declaration or `begin`") }
    }

    fn type_declaration(&mut self) -> Parse<DeclarationKind> {
        self.take();
        let name = self.identifier()?;
        let definition = self.after(T::Is, |p| p.type_definition(name))?;
        Ok(DeclarationKind::Type(name, definition.unwrap_or(TypeDefinition::Incomplete)))
    }

    fn type_definition(&mut self, name: Ident) -> Parse<TypeDefinition> {
        if self.peek() == T::Left {
            let literal = |p: &mut Self| if p.peek() == T::Character { p.designator() } else { p.identifier() };
            return self.parenthesized(|p| p.list(T::Comma, literal)).map(TypeDefinition::Enumeration);
        }
        Ok(if self.eat(T::Range) {
            let range = self.range_or_expression()?;
            if !self.eat(T::Units) {
                return Ok(TypeDefinition::Range(range));
            }
            let primary = self.identifier()?;
            self.expect(T::Semicolon)?;
            let mut secondary = Vec::new();
            while self.peek() != T::End {
                let unit = self.identifier()?;
                self.expect(T::Equal)?;
                secondary.push((unit, self.expression()?));
                self.expect(T::Semicolon)?;
            }
            self.end(&[T::Units], true, Some(name))?;
            TypeDefinition::Physical { range, primary, secondary }
        } else if self.eat(T::Array) {
            let indexes = self.parenthesized(|p| p.list(T::Comma, Self::range_or_expression))?;
            self.expect(T::Of)?;
            TypeDefinition::Array { indexes, element: self.subtype_indication()? }
        } else if self.eat(T::Record) {
            let mut fields = Vec::new();
            while fields.is_empty() || self.peek() != T::End {
                let names = self.list(T::Comma, Self::identifier)?;
                self.expect(T::Colon)?;
                fields.push((names, self.subtype_indication()?));
                self.expect(T::Semicolon)?;
            }
            self.end(&[T::Record], true, Some(name))?;
            TypeDefinition::Record(fields)
        } else if self.eat(T::Access) {
            TypeDefinition::Access(self.subtype_indication()?)
        } else if self.eat(T::File) {
            self.expect(T::Of)?;
            TypeDefinition::File(self.type_mark()?)
        } else if self.eat(T::Protected) {
            let body = self.eat(T::Body);
            let decls = self.declarations()?;
            self.end(&[T::Protected, T::Body][..1 + usize::from(body)], true, Some(name))?;
            if body { TypeDefinition::ProtectedBody(decls) } else { TypeDefinition::Protected(decls) }
        } else if self.is_word(0, &["protected"]) {
            return self.fail(self.loc(), "a protected type needs VHDL-2008");
        } else {
            return self.expected("a type definition");
        })
    }

    fn alias(&mut self) -> Parse<DeclarationKind> {
        self.take();
        let name = self.designator()?;
        let subtype = self.after(T::Colon, Self::subtype_indication)?;
        self.expect(T::Is)?;
        let target = self.name()?;
        Ok(DeclarationKind::Alias { name, subtype, target, signature: self.signature()? })
    }

    /// A list, `others` or `all`, and the colon.
    fn subjects<V>(&mut self, rule: impl FnMut(&mut Self) -> Parse<V>) -> Parse<Subjects<V>> {
        let subjects = if self.eat(T::Others) {
            Subjects::Others
        } else if self.eat(T::All) {
            Subjects::All
        } else {
            Subjects::Listed(self.list(T::Comma, rule)?)
        };
        self.expect(T::Colon)?;
        Ok(subjects)
    }

    fn entity_class(&mut self) -> Parse<EntityClass> {
        let class = match self.peek() {
            T::Entity => EntityClass::Entity,
            T::Architecture => EntityClass::Architecture,
            T::Configuration => EntityClass::Configuration,
            T::Procedure => EntityClass::Procedure,
            T::Function => EntityClass::Function,
            T::Package => EntityClass::Package,
            T::Type => EntityClass::Type,
            T::Subtype => EntityClass::Subtype,
            T::Constant => EntityClass::Constant,
            T::Signal => EntityClass::Signal,
            T::Variable => EntityClass::Variable,
            T::Component => EntityClass::Component,
            T::Label => EntityClass::Label,
            T::Literal => EntityClass::Literal,
            T::Units => EntityClass::Units,
            T::Group => EntityClass::Group,
            T::File => EntityClass::File,
            _ => return self.expected("an entity class, such as `signal`"),
        };
        self.take();
        Ok(class)
    }

    fn attribute(&mut self) -> Parse<DeclarationKind> {
        self.take();
        let attribute = self.identifier()?;
        if let Some(mark) = self.after(T::Colon, Self::type_mark)? {
            return Ok(DeclarationKind::Attribute(attribute, mark));
        }
        self.expect(T::Of)?;
        let subjects = self.subjects(|p| Ok((p.designator()?, p.signature()?)))?;
        let class = self.entity_class()?;
        self.expect(T::Is)?;
        let value = self.expression()?;
        Ok(DeclarationKind::AttributeSpecification(AttributeSpecification { attribute, subjects, class, value }))
    }

    fn group(&mut self) -> Parse<DeclarationKind> {
        self.take();
        let name = self.identifier()?;
        if self.eat(T::Is) {
            let classes = self.parenthesized(|p| p.list(T::Comma, |p| Ok((p.entity_class()?, p.eat(T::Box)))))?;
            return Ok(DeclarationKind::GroupTemplate(name, classes));
        }
        self.expect(T::Colon)?;
        let template = self.selected_name()?;
        let members = self.parenthesized(|p| p.list(T::Comma, Self::name))?;
        Ok(DeclarationKind::Group { name, template, members })
    }

    /// What follows `for`, up to the binding.
    pub fn component_specification(&mut self) -> Parse<ComponentSpecification> {
        let labels = self.subjects(Self::identifier)?;
        Ok(ComponentSpecification { labels, component: self.selected_name()?, binding: None })
    }

    pub fn entity_aspect(&mut self) -> Parse<EntityAspect> {
        if self.eat(T::Entity) {
            let entity = self.selected_name()?;
            let architecture = if self.peek() == T::Left { Some(self.parenthesized(Self::identifier)?) } else { None };
            Ok(EntityAspect::Entity(entity, architecture))
        } else if self.eat(T::Configuration) {
            self.selected_name().map(EntityAspect::Configuration)
        } else if self.eat(T::Open) {
            Ok(EntityAspect::Open)
        } else {
            self.expected("`entity`, `configuration` or `open`")
        }
    }

    pub fn binding(&mut self) -> Parse<Rc<Binding>> {
        let start = self.loc();
        if !matches!(self.peek(), T::Use | T::Generic | T::Port) {
            return self.expected("`use`");
        }
        let aspect = self.after(T::Use, Self::entity_aspect)?;
        let loc = if aspect.is_some() { self.since(start) } else { start };
        Ok(Rc::new(Binding { aspect, maps: self.maps()?, loc }))
    }
}
