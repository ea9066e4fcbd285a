//! Sequential statements.

use super::expression::Want;
use super::{Analyser, Place};
use crate::Symbol;
use crate::syntax::ast::{self, Ident, StatementKind as Kind};
use crate::tree::*;

const NOTE: i64 = 0;
const ERROR_SEVERITY: i64 = 2;

impl Analyser<'_> {
    /// The inside of a process or a subprogram.
    pub(super) fn sequential_body(
        &mut self,
        place: Place,
        decls: &[ast::Declaration],
        statements: &[ast::Statement],
    ) -> Vec<Statement> {
        self.declare_sequential_labels(statements);
        self.declarative_part(place, decls, Vec::new());
        self.env.conditional = true;
        self.statements(statements)
    }

    /// Labels are declared at the start of the enclosing declarative part.
    pub(super) fn declare_label(&mut self, label: Option<Ident>, kind: LabelKind) {
        if let Some(label) = label {
            let decl = self.new_decl(label.symbol, label.loc, DeclKind::Label(kind));
            self.declare(decl);
            self.frame.labels.insert(label.loc, decl);
        }
    }

    /// The label that has been declared, or a nameless one.
    pub(super) fn label(&mut self, label: Option<Ident>, kind: LabelKind, loc: Loc) -> DeclId {
        let declared = label.and_then(|label| self.frame.labels.remove(&label.loc));
        declared.unwrap_or_else(|| self.new_decl(Symbol::EMPTY, loc, DeclKind::Label(kind)))
    }

    fn declare_sequential_labels(&mut self, statements: &[ast::Statement]) {
        for statement in statements {
            let is_loop = matches!(statement.kind, Kind::Loop { .. });
            self.declare_label(statement.label, if is_loop { LabelKind::Loop } else { LabelKind::Sequential });
            match &statement.kind {
                Kind::If { branches, otherwise } => {
                    branches
                        .iter()
                        .map(|(_, body)| body)
                        .chain([otherwise])
                        .for_each(|body| self.declare_sequential_labels(body));
                }
                Kind::Case { arms, .. } => arms.iter().for_each(|(_, body)| self.declare_sequential_labels(body)),
                Kind::Loop { body, .. } => self.declare_sequential_labels(body),
                _ => {}
            }
        }
    }

    fn statements(&mut self, statements: &[ast::Statement]) -> Vec<Statement> {
        statements.iter().filter_map(|statement| self.statement(statement)).collect()
    }

    fn statement(&mut self, syntax: &ast::Statement) -> Option<Statement> {
        self.next_item();
        let loc = syntax.loc;
        let kind = match &syntax.kind {
            Kind::Wait { on, until, timeout } => self.wait(on, until.as_ref(), timeout.as_ref(), loc),
            Kind::Assert { condition, message, severity } => {
                let condition = condition.as_ref().map(|condition| self.condition(condition));
                self.assertion(condition, message.as_ref(), severity.as_ref(), loc)
            }
            Kind::Assign(assignment) => self.assignment(assignment, false, loc)?,
            Kind::Call(call) => self.procedure_call(call)?,
            Kind::If { branches, otherwise } => {
                let branches = branches
                    .iter()
                    .map(|(condition, body)| (self.condition(condition), self.statements(body)))
                    .collect();
                StatementKind::If { branches, otherwise: self.statements(otherwise) }
            }
            Kind::Case { selector, matching, arms } => {
                self.case(selector, *matching, arms, loc, |a, body| a.statements(body))
            }
            Kind::Loop { scheme, body } => self.loop_statement(syntax.label, scheme, body, loc),
            Kind::Jump { exit, label, condition } => {
                let label = self.loop_label(*label, loc)?;
                let condition = condition.as_ref().map(|condition| self.condition(condition));
                if *exit { StatementKind::Exit { label, condition } } else { StatementKind::Next { label, condition } }
            }
            Kind::Return(value) => self.return_statement(value.as_ref(), loc)?,
            Kind::Null => return None,
        };
        Some(Statement { kind, loc })
    }

    pub(super) fn check_may_wait(&mut self, loc: Loc, action: &str) {
        let is_function = |decl| self.as_subprogram(decl).is_some_and(|subprogram| subprogram.result.is_some());
        let who = if self.env.subprogram.is_some_and(|subprogram| self.ancestry(subprogram).any(is_function)) {
            "a function"
        } else if self.env.sensitive {
            "a process with a sensitivity list"
        } else {
            return;
        };
        if action == "wait" {
            self.error(loc, format!("{who} cannot wait"))
        } else {
            self.strict_error(loc, format!("{who} cannot {action}"))
        }
    }

    fn wait(
        &mut self,
        on: &[ast::Expr],
        until: Option<&ast::Expr>,
        timeout: Option<&ast::Expr>,
        loc: Loc,
    ) -> StatementKind {
        self.check_may_wait(loc, "wait");
        self.frame.waits = true;
        let listed: Vec<ExprId> = on.iter().map(|name| self.signal_name(name, "a signal to wait on")).collect();
        let (until, implied) = self.sensing(|a| until.map(|condition| a.condition(condition)));
        let timeout = timeout.map(|timeout| self.value(timeout, self.std.time));
        if let Some(timeout) = timeout {
            self.check_delay(timeout);
        }
        StatementKind::Wait { on: if on.is_empty() { implied } else { listed }, until, timeout }
    }

    pub(super) fn assertion(
        &mut self,
        condition: Option<ExprId>,
        message: Option<&ast::Expr>,
        severity: Option<&ast::Expr>,
        loc: Loc,
    ) -> StatementKind {
        let message = message.map(|message| self.value(message, self.std.string));
        let severity = match severity {
            Some(severity) => self.value(severity, self.std.severity_level),
            None => self.integer(if condition.is_some() { ERROR_SEVERITY } else { NOTE }, self.std.severity_level, loc),
        };
        StatementKind::Assert { condition, message, severity }
    }

    pub(super) fn case<B>(
        &mut self,
        selector: &ast::Expr,
        matching: bool,
        syntax: &[(Vec<ast::Expr>, B)],
        loc: Loc,
        mut body: impl FnMut(&mut Self, &B) -> Vec<Statement>,
    ) -> StatementKind {
        let selector = self.selector(selector, matching);
        let alternatives: Vec<&[ast::Expr]> = syntax.iter().map(|(choices, _)| &choices[..]).collect();
        let choices = self.case_choices(selector, matching, &alternatives, loc);
        let mut arms: Vec<_> =
            choices.into_iter().zip(syntax).map(|(choices, (_, syntax))| (choices, body(self, syntax))).collect();
        let others = arms.pop_if(|(choices, _)| choices.is_empty()).map(|(_, body)| body);
        StatementKind::Case { selector, matching, arms, others }
    }

    /// Declares the parameter of a loop or a generate statement, whose region has just been opened.
    pub(super) fn iteration(
        &mut self,
        name: Ident,
        range: &ast::Expr,
        origin: Origin,
        staticness: Staticness,
    ) -> (DeclId, Range) {
        let range = self.hiding(&[name], |a| a.discrete_range(range, None));
        let ty = if self.bounds(&range).is_some() {
            self.new_subtype(range.ty, Constraint::Range(range), range.loc)
        } else {
            self.base(range.ty)
        };
        (self.declare_object(name, Object::new(Class::Constant, ty, origin, None, staticness)), range)
    }

    fn loop_statement(
        &mut self,
        label: Option<Ident>,
        scheme: &ast::Iteration,
        body: &[ast::Statement],
        loc: Loc,
    ) -> StatementKind {
        let label = self.label(label, LabelKind::Loop, loc);
        self.in_region(label, |a| {
            let scheme = match scheme {
                ast::Iteration::Forever => Iteration::Forever,
                ast::Iteration::While(condition) => Iteration::While(a.condition(condition)),
                ast::Iteration::For(name, range) => {
                    let (parameter, range) = a.iteration(*name, range, Origin::LoopParameter, Staticness::Dynamic);
                    Iteration::For { parameter, range }
                }
            };
            a.frame.loops.push(label);
            let body = a.statements(body);
            a.frame.loops.pop();
            StatementKind::Loop { label, scheme, body }
        })
    }

    fn loop_label(&mut self, label: Option<Ident>, loc: Loc) -> Option<DeclId> {
        let Some(label) = label else {
            return self
                .frame
                .loops
                .last()
                .copied()
                .or_else(|| self.refuse(loc, "this statement must be within a loop"));
        };
        let decl = self.lookup(label)?[0].decl;
        if self.frame.loops.contains(&decl) {
            Some(decl)
        } else {
            self.refuse(label.loc, format!("`{}` is not the label of a loop around this statement", label.symbol))
        }
    }

    fn return_statement(&mut self, value: Option<&ast::Expr>, loc: Loc) -> Option<StatementKind> {
        let subprogram = self.env.subprogram.or_else(|| self.refuse(loc, "`return` must be within a subprogram"))?;
        match (self.d.subprogram(subprogram).result, value) {
            (Some(ty), Some(value)) => Some(StatementKind::Return(Some(self.value_in(value, Want::of(ty))))),
            (None, None) => Some(StatementKind::Return(None)),
            (Some(_), None) => self.refuse(loc, "a function must return a value"),
            (None, Some(value)) => self.refuse(value.loc, "a procedure cannot return a value"),
        }
    }
}
