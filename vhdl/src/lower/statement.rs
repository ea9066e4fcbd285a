//! Sequential statements.

use faum_kernel::Result;
use faum_vhdl_front::tree::{Builtin, DeclId, ExprId, Iteration, Loc, Range, RangeKind, Statement, StatementKind};

use super::{At, Entry, Key, Lower, Place, Shape, Unit, Value};
use crate::ir::{Label, Op, Width};
use crate::runtime::{Fault, calls, loops};

/// A `for` loop that may have more rounds looks out for Ctrl-C.
const SHORT_LOOP: i64 = 256;

/// Whether any of these statements, or of those inside them, passes a test.
pub(super) fn any_statement(statements: &[Statement], test: &mut impl FnMut(&StatementKind) -> bool) -> bool {
    statements.iter().any(|statement| {
        test(&statement.kind)
            || match &statement.kind {
                StatementKind::If { branches, otherwise } => {
                    branches.iter().any(|branch| any_statement(&branch.1, test)) || any_statement(otherwise, test)
                }
                StatementKind::Case { arms, others, .. } => {
                    arms.iter().map(|arm| &arm.1).chain(others).any(|body| any_statement(body, test))
                }
                StatementKind::Loop { body, .. } => any_statement(body, test),
                _ => false,
            }
    })
}

pub(super) fn has_wait(statements: &[Statement]) -> bool {
    any_statement(statements, &mut |statement| matches!(statement, StatementKind::Wait { .. }))
}

impl Lower<'_> {
    pub(super) fn statements(&mut self, statements: &[Statement]) -> Result<()> {
        for statement in statements {
            if !self.b.reachable() {
                break;
            }
            let frame = self.b.frame_mark();
            self.statement(statement)?;
            self.b.release_frame(frame);
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Statement) -> Result<()> {
        let loc = statement.loc;
        match &statement.kind {
            StatementKind::Wait { on, until, timeout } => self.wait(on, *until, *timeout, loc),
            StatementKind::Assert { condition, message, severity } => {
                let fine = self.b.label();
                condition.map_or(Ok(()), |condition| self.branch(condition, true, fine))?;
                if self.b.reachable() {
                    let text = match message {
                        Some(message) => self.value(*message)?,
                        None => self.string(b"Assertion violation.")?,
                    };
                    let severity = self.value(*severity)?.op;
                    self.report(&text, severity, condition.is_some(), loc);
                }
                self.b.join(fine);
                Ok(())
            }
            StatementKind::VariableAssign { target, value } => self.assign_variable(*target, *value, loc),
            StatementKind::SignalAssign { target, delay, waveform } => {
                self.assign_signal(*target, *delay, waveform, loc)
            }
            StatementKind::Disconnect { target } => self.disconnect(*target, loc),
            StatementKind::Force { target, mode, value } => self.force(*target, *mode, Some(*value), loc),
            StatementKind::Release { target, mode } => self.force(*target, *mode, None, loc),
            StatementKind::Call(call) => self.call(call, loc).map(drop),
            StatementKind::Builtin { op: Builtin::Deallocate, args } => {
                let variable = self.place(args[0])?;
                let (pointer, site) = (self.read(variable.clone()).op, self.site(loc));
                self.write(&variable, Op::ZERO);
                self.runtime_call(calls::free_object as _, &[pointer, site]);
                Ok(())
            }
            StatementKind::Builtin { op, args } => self.file_procedure(*op, args, loc),
            StatementKind::If { branches, otherwise } => {
                let end = self.b.label();
                for (index, (condition, body)) in branches.iter().enumerate() {
                    let is_last = index + 1 == branches.len() && otherwise.is_empty();
                    let next = if is_last { end } else { self.b.label() };
                    self.branch(*condition, false, next)?;
                    self.statements(body)?;
                    if !is_last {
                        self.b.jump(end);
                        self.b.join(next);
                    }
                }
                self.statements(otherwise)?;
                self.b.join(end);
                Ok(())
            }
            StatementKind::Case { selector, matching, arms, others } => {
                self.case(*selector, *matching, arms, others.as_deref(), loc)
            }
            StatementKind::Loop { label, scheme, body } => self.repeat_statement(*label, scheme, body, loc),
            StatementKind::Next { label, condition } | StatementKind::Exit { label, condition } => {
                let found = self.loops.iter().rfind(|it| it.0 == *label).copied();
                let (_, next, exit) =
                    found.ok_or_else(|| self.error(loc, "there is no such loop around this statement"))?;
                let target = if matches!(statement.kind, StatementKind::Next { .. }) { next } else { exit };
                match condition {
                    Some(condition) => self.branch(*condition, true, target)?,
                    None => self.b.jump(target),
                }
                Ok(())
            }
            StatementKind::Return(value) => self.leave(*value),
        }
    }

    pub fn report(&mut self, text: &Value, severity: Op, is_assertion: bool, loc: Loc) {
        let is_silenced = |owner| !self.cx.ieee_warnings.get() && self.cx.is_built_in(owner);
        if severity == Op::ONE && self.scope.owner.is_some_and(is_silenced) {
            return;
        }
        let arguments = [self.site(loc), text.op, text.shape.dimension().length, severity, is_assertion.into()];
        self.runtime_call(calls::report as _, &arguments);
    }

    fn repeat_statement(&mut self, label: DeclId, scheme: &Iteration, body: &[Statement], loc: Loc) -> Result<()> {
        let (head, exit) = (self.b.label(), self.b.label());
        let condition: Option<ExprId> = match scheme {
            Iteration::For { parameter, range } => return self.for_loop(label, *parameter, range, body, loc),
            Iteration::While(condition) => Some(*condition),
            Iteration::Forever => None,
        };
        let allocations = self.allocations;
        self.b.place(head);
        condition.map_or(Ok(()), |condition| self.branch(condition, false, exit))?;
        self.loop_body(label, body, exit, allocations)?;
        self.count_round(&self.cx.runtime.loops.unbounded, loc);
        self.b.jump(head);
        self.b.join(exit);
        Ok(())
    }

    /// Has the run time look at a loop now and then.
    pub(super) fn count_round(&mut self, rounds: &loops::Rounds, loc: Loc) {
        if self.scope.owner.is_some_and(|owner| self.cx.is_built_in(owner)) {
            return;
        }
        let (countdown, more) = (Op::pointer(rounds.countdown.as_ptr()), self.b.label());
        let before = self.b.load(Width::Long, countdown);
        let left = self.b.offset(before, -1);
        self.b.store(Width::Long, countdown, left);
        self.b.branch(left, true, more);
        self.runtime_call(loops::check_in as _, &[Op::pointer(rounds), self.site(loc)]);
        self.b.join(more);
    }

    fn loop_body(&mut self, label: DeclId, body: &[Statement], exit: Label, allocations: usize) -> Result<()> {
        let next = self.b.label();
        self.loops.push((label, next, exit));
        self.statements(body)?;
        self.loops.pop();
        self.b.join(next);
        self.release(1, allocations);
        Ok(())
    }

    fn for_loop(
        &mut self,
        label: DeclId,
        parameter: DeclId,
        range: &Range,
        body: &[Statement],
        loc: Loc,
    ) -> Result<()> {
        let mut shape = self.range_shape(range)?;
        let bounds = shape.scalar().bounds;
        let (head, exit) = (self.b.label(), self.b.label());
        let (low, high) = (bounds.low(&mut self.b), bounds.high(&mut self.b));
        let is_null = self.b.lt(high, low);
        self.b.branch(is_null, true, exit);
        let step = self.b.select(bounds.ascending, Op::ONE, Op::Const(-1));

        // A process keeps nothing in registers while it waits.
        let waits = matches!(self.unit, Unit::Process(_)) && has_wait(body);
        let mut kept = [bounds.right, step].map(At::Immediate);
        if waits {
            for at in &mut kept {
                if let At::Immediate(value @ Op::Reg(..)) = *at {
                    let address = self.cx.variable(8, loc)?;
                    self.b.store(Width::Long, address, value);
                    *at = At::Memory(address);
                }
            }
            shape = if shape.is_known() { shape } else { self.shape(shape.base())? };
        }
        let at = if waits { At::Memory(self.cx.variable(8, loc)?) } else { At::Register(self.b.variable()) };
        let counter = Place { at, shape, signal: None };
        self.write(&counter, bounds.left);
        self.b.place(head);
        let visible = if waits { counter.clone() } else { self.read(counter.clone()).into() };
        self.scope.insert(Key::Object(parameter), Entry::Object(visible));
        self.loop_body(label, body, exit, self.allocations)?;
        let [last, step] = kept.map(|at| match at {
            At::Immediate(value) => value,
            At::Memory(address) => self.b.load(Width::Long, address),
            At::Register(reg) => reg.into(),
        });
        let current = self.read(counter.clone()).op;
        let (done, next) = (self.b.eq(current, last), self.b.add(current, step));
        self.b.branch(done, true, exit);
        self.write(&counter, next);
        let is_long = self.b.bounds(high).1.saturating_sub(self.b.bounds(low).0) >= SHORT_LOOP;
        if is_long && !matches!(range.kind, RangeKind::Array { .. }) {
            self.count_round(&self.cx.runtime.loops.bounded, loc);
        }
        self.b.jump(head);
        self.b.join(exit);
        Ok(())
    }

    /// An expression of type TIME that must not be negative.
    pub(super) fn delay(&mut self, expr: ExprId) -> Result<Op> {
        let delay = self.value(expr)?.op;
        let fault = Fault::Other("a delay or time-out is negative");
        Ok(self.check(delay, Op::ZERO, i64::MAX.into(), self.design[expr].loc, fault))
    }

    /// Room for an object of a subprogram or a protected type.
    pub(super) fn storage(&mut self, shape: &Shape) -> Op {
        let size = shape.size(&mut self.b);
        match self.lasting {
            Some(lasting) => self.runtime_call(calls::allocate_for as _, &[size, lasting]),
            None => self.temporary(size),
        }
    }
}
