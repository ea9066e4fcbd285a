//! Parses sequential statements, and the concurrent ones that look like them.

use super::ast::*;
use super::parser::{Parse, Parser};
use super::token::T;

impl Parser {
    pub fn statements(&mut self) -> Parse<Vec<Statement>> {
        let mut statements = Vec::new();
        while !matches!(self.peek(), T::End | T::Else | T::Elsif | T::When) {
            statements.extend(self.recovering(Self::statement)?);
        }
        Ok(statements)
    }

    pub fn label(&mut self) -> Parse<Option<Ident>> {
        if self.peek() != T::Identifier || self.ahead(1) != T::Colon {
            return Ok(None);
        }
        let label = self.identifier()?;
        self.take();
        Ok(Some(label))
    }

    fn statement(&mut self) -> Parse<Statement> {
        let label = self.label()?;
        let start = self.loc();
        let kind = match self.peek() {
            T::Wait => {
                self.take();
                StatementKind::Wait {
                    on: self.after(T::On, |p| p.list(T::Comma, Self::name))?.unwrap_or_default(),
                    until: self.after(T::Until, Self::expression)?,
                    timeout: self.after(T::For, Self::expression)?,
                }
            }
            T::Assert | T::Report => self.assertion()?,
            T::If => self.if_statement(label)?,
            T::Case => self.case_statement(label)?,
            T::For | T::While | T::Loop => self.loop_statement(label)?,
            T::Next | T::Exit => StatementKind::Jump {
                exit: self.take().kind == T::Exit,
                label: if self.peek() == T::Identifier { Some(self.identifier()?) } else { None },
                condition: self.after(T::When, Self::expression)?,
            },
            T::Return => {
                self.take();
                StatementKind::Return(if self.peek() == T::Semicolon { None } else { Some(self.expression()?) })
            }
            T::Null => {
                self.take();
                StatementKind::Null
            }
            T::Identifier | T::Left | T::DoubleLess | T::With | T::String => self.assignment_or_call(false)?,
            _ => return self.expected("a sequential statement"),
        };
        let compound =
            matches!(kind, StatementKind::If { .. } | StatementKind::Case { .. } | StatementKind::Loop { .. });
        let loc = if compound { start } else { self.since(start) };
        self.expect(T::Semicolon)?;
        Ok(Statement { label, kind, loc })
    }

    pub fn assertion(&mut self) -> Parse<StatementKind> {
        Ok(StatementKind::Assert {
            condition: self.after(T::Assert, Self::expression)?,
            message: self.after(T::Report, Self::expression)?,
            severity: self.after(T::Severity, Self::expression)?,
        })
    }

    fn if_statement(&mut self, label: Option<Ident>) -> Parse<StatementKind> {
        self.take();
        let branches = self.list(T::Elsif, |p| {
            let condition = p.expression()?;
            p.expect(T::Then)?;
            Ok((condition, p.statements()?))
        })?;
        let otherwise = self.after(T::Else, Self::statements)?.unwrap_or_default();
        self.end(&[T::If], true, label)?;
        Ok(StatementKind::If { branches, otherwise })
    }

    /// The `?` of `case?` and `select?`.
    fn matching(&mut self) -> bool {
        let matching = self.eat(T::Question);
        if matching {
            self.needs_2008(self.previous().loc, "a matching case");
        }
        matching
    }

    fn case_statement(&mut self, label: Option<Ident>) -> Parse<StatementKind> {
        self.take();
        let matching = self.matching();
        let selector = self.expression()?;
        self.expect(T::Is)?;
        self.expect(T::When)?;
        let arms = self.list(T::When, |p| {
            let choices = p.choices()?;
            p.expect(T::Arrow)?;
            Ok((choices, p.statements()?))
        })?;
        self.end(&[T::Case, T::Question][..1 + usize::from(matching)], true, label)?;
        Ok(StatementKind::Case { selector, matching, arms })
    }

    /// What follows `for` in a loop or generate statement.
    pub fn parameter_specification(&mut self) -> Parse<(Ident, Expr)> {
        let parameter = self.identifier()?;
        self.expect(T::In)?;
        Ok((parameter, self.range_or_expression()?))
    }

    fn loop_statement(&mut self, label: Option<Ident>) -> Parse<StatementKind> {
        let scheme = match self.after(T::For, Self::parameter_specification)? {
            Some((parameter, range)) => Iteration::For(parameter, range),
            None => self.after(T::While, Self::expression)?.map_or(Iteration::Forever, Iteration::While),
        };
        self.expect(T::Loop)?;
        let body = self.statements()?;
        self.end(&[T::Loop], true, label)?;
        Ok(StatementKind::Loop { scheme, body })
    }

    pub fn assignment_or_call(&mut self, concurrent: bool) -> Parse<StatementKind> {
        let start = self.loc();
        let selection = self.after(T::With, |p| {
            let selector = p.expression()?;
            p.expect(T::Select)?;
            Ok((selector, p.matching()))
        })?;
        let is_name = self.peek() != T::Left;
        let target = self.nested(1, if is_name { Self::name } else { Self::aggregate })?;
        if is_name && selection.is_none() && !matches!(self.peek(), T::LessEqual | T::Assign | T::Equal) {
            return Ok(StatementKind::Call(target));
        }
        let variable = !concurrent && self.eat(T::Assign);
        if !variable && !self.eat(T::LessEqual) {
            return self.expected(if concurrent { "`<=`" } else { "`:=` or `<=`" });
        }
        let guarded = concurrent && self.eat(T::Guarded);
        let mechanism = if variable { Mechanism::Variable } else { self.mechanism(concurrent)? };
        let waveform = |p: &mut Self| match mechanism {
            Mechanism::Release(_) => Ok(Vec::new()),
            Mechanism::Variable | Mechanism::Force(_) => Ok(vec![(p.expression()?, None)]),
            _ if p.eat(T::Unaffected) => {
                if !concurrent && !p.options.relaxed {
                    p.needs_2008(p.previous().loc, "`unaffected` in a sequential assignment");
                }
                Ok(Vec::new())
            }
            _ => p.list(T::Comma, |p| Ok((p.expression()?, p.after(T::After, Self::expression)?))),
        };
        let values = if let Some((selector, matching)) = selection {
            let arms = self.list(T::Comma, |p| {
                let waveform = waveform(p)?;
                p.expect(T::When)?;
                Ok((p.choices()?, waveform))
            })?;
            Values::Selected { selector, matching, arms }
        } else {
            let mut branches = Vec::new();
            loop {
                let branch = (waveform(self)?, self.after(T::When, Self::expression)?);
                let more = branch.1.is_some() && self.eat(T::Else);
                branches.push(branch);
                if !more {
                    break Values::Conditional(branches);
                }
            }
        };
        if !concurrent && !matches!(&values, Values::Conditional(branches) if branches[0].1.is_none()) {
            self.needs_2008(self.since(start), "a conditional or selected assignment in sequential code");
        }
        Ok(StatementKind::Assign(Box::new(Assignment { target, mechanism, guarded, values })))
    }

    fn mechanism(&mut self, concurrent: bool) -> Parse<Mechanism> {
        Ok(if self.eat(T::Transport) {
            Mechanism::Transport
        } else if !concurrent && self.eat(T::Force) {
            Mechanism::Force(self.mode())
        } else if !concurrent && self.eat(T::Release) {
            Mechanism::Release(self.mode())
        } else {
            let reject = self.after(T::Reject, Self::expression)?;
            if !self.eat(T::Inertial) && reject.is_some() {
                return self.expected("`inertial`");
            }
            Mechanism::Inertial(reject)
        })
    }
}
