//! Lowers short subprograms in the place of their calls, where their arguments fold.

use std::mem::{replace, take};
use std::rc::Rc;

use faum_kernel::Result;
use faum_vhdl_front::tree::{DeclId, ExprId, Statement, StatementKind, SubprogramBody};

use super::passing::{Outcome, Passing};
use super::statement::any_statement;
use super::{At, Entry, Key, Lower, Mark, Place, Scope, Unit, Value};
use crate::ir::{Label, Op};

/// A body with more statements is not tried, and one that comes to more instructions is taken back.
const STATEMENT_LIMIT: usize = 16;
const INSTRUCTION_LIMIT: usize = 80;
const DEPTH_LIMIT: usize = 4;

/// A subprogram that is being lowered in place.
pub(super) struct Inlined {
    subprogram: DeclId,
    /// Where a return statement leaves a function's value, and where it goes.
    result: Option<Place>,
    end: Label,
}

impl Lower<'_> {
    /// Returns `None` if the subprogram is better called.
    pub(super) fn inline(&mut self, decl: DeclId, arguments: &[Place]) -> Result<Option<Outcome>> {
        if matches!(self.unit, Unit::Once)
            || !self.b.reachable()
            || self.inlined.len() >= DEPTH_LIMIT
            || self.inlined.iter().any(|outer| outer.subprogram == decl)
            || self.cx.not_inlined.borrow().contains(&decl)
        {
            return Ok(None);
        }
        let home = self.home(decl);
        let mut count = 0;
        let is_short = |body: &&SubprogramBody| {
            !body.nested
                && !body.waits
                && !any_statement(&body.statements, &mut |_| {
                    count += 1;
                    count > STATEMENT_LIMIT
                })
        };
        let mut outcome = None;
        if let Some(body) = self.design.subprogram_body(decl)?.filter(is_short).filter(|_| home.activation.is_none()) {
            let mut scope = Scope::new(Some(home.clone()), Some(decl), home.path.clone());
            (scope.activation, scope.process) = (self.scope.activation.clone(), self.scope.process);
            let (start, frame, allocations) = (self.b.position(), self.b.frame_mark(), self.allocations);
            let outer = (replace(&mut self.scope, Rc::new(scope)), self.block.take(), self.lasting.take());
            let (files, mark) = (take(&mut self.files), self.marks[1]);
            let lowered = self.lower_in_place(decl, body, arguments);
            (self.scope, self.block, self.lasting) = outer;
            (self.files, self.marks[1]) = (files, mark);
            outcome = lowered?.filter(|_| self.b.position() - start <= INSTRUCTION_LIMIT && self.b.reachable());
            if outcome.is_none() {
                self.b.take_back(start);
                self.b.release_frame(frame);
                self.allocations = allocations;
            }
        }
        if outcome.is_none() {
            self.cx.not_inlined.borrow_mut().insert(decl);
        }
        Ok(outcome)
    }

    fn lower_in_place(&mut self, decl: DeclId, body: &SubprogramBody, arguments: &[Place]) -> Result<Option<Outcome>> {
        let subprogram = self.design.subprogram(decl);
        let result = subprogram.result.map(|ty| self.shape(ty)).transpose()?;
        // A function that only returns at its end gives its value as it is, whatever its bounds.
        let returns = &mut |statement: &StatementKind| matches!(statement, StatementKind::Return(_));
        let (statements, last) = match body.statements.split_last() {
            Some((Statement { kind: StatementKind::Return(Some(value)), .. }, rest))
                if !any_statement(rest, returns) =>
            {
                (rest, Some(*value))
            }
            _ => (&body.statements[..], None),
        };
        let place = match (result.clone(), last) {
            (Some(shape), None) if shape.is_open() => return Ok(None),
            (Some(shape), None) => {
                let at =
                    if shape.is_scalar() { At::Register(self.b.variable()) } else { At::Memory(self.storage(&shape)) };
                Some(Place { at, shape, signal: None })
            }
            _ => None,
        };
        let mut results = Vec::new();
        for (&parameter, argument) in subprogram.parameters.iter().zip(arguments) {
            let mut place = argument.clone();
            if self.cx.passing(parameter).0 == Passing::Result {
                let value = self.read(argument.clone()).op;
                place.at = At::Register(self.b.variable());
                self.write(&place, value);
                results.push(place.clone());
            }
            self.scope.insert(Key::Object(parameter), Entry::Object(place));
        }

        let end = self.b.label();
        self.inlined.push(Inlined { subprogram: decl, result: place.clone(), end });
        let value = self.inlined_statements(body, statements, last.zip(result));
        self.inlined.pop();
        let value = value?;
        if place.is_some() {
            self.require(Op::ZERO, body.end, "the function ends without a return statement");
        }
        self.b.join(end);
        let value = match (value, place) {
            (Some(value), _) => value,
            (None, Some(place)) => self.read(place),
            (None, None) => self.boolean(Op::ZERO)?,
        };
        let results = results.into_iter().map(|place| self.read(place)).collect();
        Ok(self.files.is_empty().then_some(Outcome { value, results }))
    }

    fn inlined_statements(
        &mut self,
        body: &SubprogramBody,
        statements: &[Statement],
        last: Option<(ExprId, super::Shape)>,
    ) -> Result<Option<Value>> {
        body.decls.iter().try_for_each(|&decl| self.declare(decl))?;
        // Loops in the body must not free what the calling statement has allocated.
        self.marks[1] = Mark::Reserved(self.b.reserve());
        self.statements(statements)?;
        last.map(|(value, result)| self.value_as(value, &result)).transpose()
    }

    /// A return statement, if it is in a subprogram that is lowered in place.
    pub(super) fn leave_inlined(&mut self, value: Option<ExprId>) -> Result<bool> {
        let Some(Inlined { result, end, .. }) = self.inlined.last() else { return Ok(false) };
        let end = *end;
        if let Some((result, value)) = result.clone().zip(value) {
            self.assign_place(&result, value)?;
        }
        self.b.jump(end);
        Ok(true)
    }
}
