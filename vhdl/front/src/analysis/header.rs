//! The headers of entities, blocks and components.

use std::rc::Rc;

use super::Analyser;
use super::generics::{Actuals, Generic};
use super::interface::InterfaceKind;
use crate::Late;
use crate::syntax::ast;
use crate::tree::*;

impl Analyser<'_> {
    /// The generics and ports of `owner`, whose region has just been opened.
    pub(super) fn header(&mut self, owner: DeclId, syntax: &ast::Header, actuals: Option<&Actuals>) -> Interface {
        self.keep_scope(owner);
        let generics = self.generic_clause(owner, &syntax.generics, actuals);
        Interface { generics, ports: self.interface_list(&syntax.ports, InterfaceKind::Port) }
    }

    pub(super) fn component(&mut self, syntax: &Rc<ast::Component>, actuals: Option<&Actuals>) -> DeclId {
        let decl = self.new_decl(syntax.name.symbol, syntax.name.loc, DeclKind::Component(Late::default()));
        if actuals.is_none() && !syntax.header.has_only_constants() {
            self.add_template(decl, Generic::Component(syntax.clone()));
        }
        let interface = self.in_region(decl, |a| a.header(decl, &syntax.header, actuals));
        if let DeclKind::Component(late) = &self.d[decl].kind {
            late.set(interface);
        }
        decl
    }
}
