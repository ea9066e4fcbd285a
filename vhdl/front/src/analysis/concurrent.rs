//! Concurrent statements.

use std::rc::Rc;

use super::declaration::Part;
use super::generics::names_of;
use super::meaning::Meaning;
use super::scope::Scope;
use super::{Analyser, Place};
use crate::Symbol;
use crate::syntax::ast::{self, ConcurrentKind as Kind, Ident};
use crate::tree::*;

fn label_kind(kind: &Kind) -> LabelKind {
    match kind {
        Kind::Process { .. } | Kind::Simple(_) => LabelKind::Process,
        Kind::Block { .. } => LabelKind::Block,
        Kind::ComponentInstance(..) | Kind::DirectInstance(..) => LabelKind::Instance,
        Kind::ForGenerate { .. } | Kind::IfGenerate(_) | Kind::CaseGenerate { .. } => LabelKind::Generate,
    }
}

impl Analyser<'_> {
    /// A region whose scope has just been opened. `header` analyses what comes before the declarations.
    pub(super) fn region<V>(
        &mut self,
        place: Place,
        syntax: &ast::Region,
        header: impl FnOnce(&mut Self) -> V,
    ) -> (V, Region) {
        let ((value, statements), decls) = self.gather(true, |a| {
            let value = header(a);
            for statement in &syntax.statements {
                a.declare_label(statement.label, label_kind(&statement.kind));
            }
            let mut part = a.declarative_part(place, &syntax.decls, Vec::new());
            let statements =
                syntax.statements.iter().filter_map(|statement| a.concurrent(statement, &mut part)).collect();
            for (label, (component, _, loc)) in part.bound_labels {
                a.error(
                    loc,
                    format!("`{}` is not the label of an instance of {}", a.d[label].name, a.describe(component)),
                );
            }
            (value, statements)
        });
        (value, Region { decls, statements })
    }

    fn concurrent(&mut self, syntax: &ast::Concurrent, part: &mut Part) -> Option<Concurrent> {
        self.next_item();
        self.frame.reads.clear();
        self.frame.callees.clear();
        let loc = syntax.loc;
        let label = self.label(syntax.label, label_kind(&syntax.kind), loc);
        if self.env.passive && label_kind(&syntax.kind) != LabelKind::Process {
            return self.refuse(loc, "an entity can hold only assertions, procedure calls and passive processes");
        }
        let kind = match &syntax.kind {
            Kind::Process { sensitivity, decls, body } => {
                self.process(label, syntax.postponed, |a| a.process_statement(sensitivity, decls, body))
            }
            Kind::Simple(ast::Statement { kind: ast::StatementKind::Call(name), .. }) if self.is_component(name) => {
                if syntax.label.is_none() || syntax.postponed || self.env.passive {
                    return self
                        .refuse(loc, "an instance needs a label, and cannot be postponed or stand in an entity");
                }
                self.component_instance(label, name, &ast::Maps::default(), part)?
            }
            Kind::Simple(statement) => self.process(label, syntax.postponed, |a| a.equivalent_process(statement)),
            Kind::Block { guard, header, maps, region } => self.block(label, guard.as_ref(), header, maps, region),
            Kind::ComponentInstance(name, maps) => self.component_instance(label, name, maps, part)?,
            Kind::DirectInstance(aspect, maps) => self.direct_instance(aspect, maps, loc)?,
            Kind::ForGenerate { parameter, range, body } => {
                let ((parameter, range), body) = self.generate_body(label, None, body, |a| {
                    a.iteration(*parameter, range, Origin::GenerateParameter, Staticness::Global)
                });
                self.check_static(self.range_staticness(&range), range.loc);
                ConcurrentKind::ForGenerate { parameter, range, body }
            }
            Kind::IfGenerate(alternatives) => {
                let alternative = |(condition, syntax): &(Option<ast::Expr>, ast::Alternative)| {
                    let condition = condition.as_ref().map(|condition| self.condition(condition));
                    if let Some(condition) = condition {
                        self.check_static(self.d[condition].staticness, self.d[condition].loc);
                    }
                    (condition, self.alternative(label, syntax))
                };
                ConcurrentKind::IfGenerate(alternatives.iter().map(alternative).collect())
            }
            Kind::CaseGenerate { selector, alternatives } => {
                let selector = self.selector(selector, false);
                self.check_static(self.d[selector].staticness, self.d[selector].loc);
                let choices: Vec<&[ast::Expr]> = alternatives.iter().map(|(choices, _)| &choices[..]).collect();
                let choices = self.case_choices(selector, false, &choices, loc).into_iter().zip(alternatives);
                let alternatives =
                    choices.map(|(choices, (_, syntax))| (choices, self.alternative(label, syntax))).collect();
                ConcurrentKind::CaseGenerate { selector, alternatives }
            }
        };
        Some(Concurrent { label, loc, kind })
    }

    fn is_component(&mut self, name: &ast::Expr) -> bool {
        matches!(name.kind, ast::ExprKind::Name(_) | ast::ExprKind::Selected(..))
            && matches!(self.meaning(name), Meaning::Named(decl) if matches!(self.d[decl].kind, DeclKind::Component(_)))
    }

    fn check_static(&mut self, staticness: Staticness, loc: Loc) {
        if staticness == Staticness::Dynamic {
            self.strict_error(loc, "what controls a generate statement must be static");
        }
    }

    fn alternative(&mut self, label: DeclId, syntax: &ast::Alternative) -> Alternative {
        let name = syntax.label.map_or(Symbol::EMPTY, |name| name.symbol);
        Alternative { name, body: self.generate_body(label, syntax.label, &syntax.body, |_| ()).1 }
    }

    fn generate_body<V>(
        &mut self,
        label: DeclId,
        alternative: Option<Ident>,
        syntax: &ast::Region,
        header: impl FnOnce(&mut Self) -> V,
    ) -> (V, Region) {
        self.in_region(label, |a| {
            a.state.generate_scopes.entry(label).or_default().push(a.env.scope.clone());
            if let Some(name) = alternative {
                let is_taken = |scope: &Rc<Scope>| scope.outer.borrow().contains(&(name.symbol, label));
                if a.state.generate_scopes[&label].iter().any(is_taken) {
                    a.error(name.loc, format!("another alternative has the label `{}`", name.symbol));
                }
                a.declare_outer(name.symbol, label);
            }
            a.env.conditional = true;
            a.region(Place::Block, syntax, header)
        })
    }

    fn block(
        &mut self,
        label: DeclId,
        guard: Option<&ast::Expr>,
        header: &ast::Header,
        maps: &ast::Maps,
        region: &ast::Region,
    ) -> ConcurrentKind {
        let guard = guard.map(|guard| (guard.loc, self.sensing(|a| a.condition(guard))));
        let loc = self.d[label].loc;
        let actuals = (!header.has_only_constants())
            .then(|| self.actuals_for(label, &header.generics, maps.generics.as_deref().unwrap_or_default(), loc));
        if actuals.is_some() {
            self.state.generic_blocks.insert(label, names_of(&header.generics));
        }
        let (interface, region) = self.in_region(label, |a| {
            a.region(Place::Block, region, |a| {
                if let Some((loc, (condition, sensitivity))) = guard {
                    let object = Object::new(
                        Class::Signal,
                        a.std.boolean,
                        Origin::Guard { condition, sensitivity },
                        None,
                        Staticness::Dynamic,
                    );
                    let decl = a.declare_object(Ident { symbol: Symbol::new("guard"), loc }, object);
                    a.emit(decl);
                }
                a.header(label, header, actuals.as_ref())
            })
        });
        // The actuals cannot be the block's own generics and ports, so a formal may have the name of its actual.
        let maps = self.complete_maps(label, &interface, maps, loc);
        ConcurrentKind::Block { interface, maps, region }
    }

    /// `inside` returns the sensitivity list and the statements.
    fn process(
        &mut self,
        label: DeclId,
        postponed: bool,
        inside: impl FnOnce(&mut Self) -> (Option<Vec<ExprId>>, Vec<Statement>),
    ) -> ConcurrentKind {
        self.frame.drivers.clear();
        self.frame.calls.clear();
        let ((sensitivity, body), decls) = self.in_region(label, |a| {
            a.env.process = Some(label);
            a.gather(true, inside)
        });
        let drivers = std::mem::take(&mut self.frame.drivers);
        ConcurrentKind::Process(Process { postponed, sensitivity, drivers: self.process_signals(drivers), decls, body })
    }

    fn process_statement(
        &mut self,
        sensitivity: &ast::Sensitivity,
        decls: &[ast::Declaration],
        body: &[ast::Statement],
    ) -> (Option<Vec<ExprId>>, Vec<Statement>) {
        let listed = match sensitivity {
            ast::Sensitivity::Listed(names) => {
                Some(names.iter().map(|name| self.signal_name(name, "a signal in a sensitivity list")).collect())
            }
            _ => None,
        };
        self.env.sensitive = !matches!(sensitivity, ast::Sensitivity::None);
        let body = self.sequential_body(Place::Process, decls, body);
        let all = matches!(sensitivity, ast::Sensitivity::All).then(|| self.all_reads());
        (listed.or(all.map(|reads| self.process_signals(reads))), body)
    }

    fn equivalent_process(&mut self, syntax: &ast::Statement) -> (Option<Vec<ExprId>>, Vec<Statement>) {
        self.env.conditional = true;
        let loc = syntax.loc;
        let (kind, sensitivity) = match &syntax.kind {
            ast::StatementKind::Assert { condition, message, severity } => {
                let (condition, sensitivity) =
                    self.sensing(|a| condition.as_ref().map(|condition| a.condition(condition)));
                (Some(self.assertion(condition, message.as_ref(), severity.as_ref(), loc)), sensitivity)
            }
            ast::StatementKind::Assign(assignment) => self.sensing(|a| a.assignment(assignment, true, loc)),
            ast::StatementKind::Call(call) => self.sensing(|a| a.procedure_call(call)),
            _ => (None, Vec::new()),
        };
        (Some(sensitivity), Vec::from_iter(kind.map(|kind| Statement { kind, loc })))
    }
}
