//! Finds the events for which a process need not wake.

use faum_vhdl_front::tree::{Builtin, ExprId, ExprKind, Statement, StatementKind, Staticness};

use super::statement::any_statement;
use super::{Lower, Unit};

/// Every value of a signal of one byte, as bits.
pub(super) const ALL: u64 = u64::MAX;

impl Lower<'_> {
    /// The address of a signal of one byte that this is a simple static name of.
    pub(super) fn byte_signal(&self, name: ExprId) -> Option<usize> {
        let design = self.design;
        let mut prefix = name;
        loop {
            prefix = match &design[prefix].kind {
                ExprKind::Object(_) => break,
                ExprKind::Field { record, .. } => *record,
                ExprKind::Index { array, indexes } if indexes.iter().all(|&it| self.is_constant(it)) => *array,
                _ => return None,
            };
        }
        let mut probe = Lower::new(self.cx, self.scope.clone(), Unit::Once);
        let place = probe.place(name).ok().filter(|place| place.signal.is_some())?;
        place.addresses().filter(|addresses| addresses.len() == 1).map(|addresses| addresses.start)
    }

    /// The values of a signal of one byte, as bits, without which a condition is false.
    pub(super) fn values_for(&self, condition: ExprId, signal: usize) -> u64 {
        let is_it = |name: ExprId| self.byte_signal(name) == Some(signal);
        let only = |name: ExprId, values: u64| if is_it(name) { values } else { ALL };
        if let Some((name, values)) = self.edge_call(condition) {
            return only(name, values);
        }
        match &self.design[condition].kind {
            ExprKind::Builtin { op, args } => match (op, &args[..]) {
                (Builtin::And, &[a, b]) if !self.gives_new_values(a) => {
                    self.values_for(a, signal) & self.values_for(b, signal)
                }
                (Builtin::Or, &[a, b]) => self.values_for(a, signal) | self.values_for(b, signal),
                (Builtin::Equal, &[name, value]) => match self.design[value].kind {
                    ExprKind::Integer(position) => only(name, 1 << (position & 63)),
                    _ => ALL,
                },
                _ => ALL,
            },
            _ => ALL,
        }
    }

    /// For a call of `rising_edge` or `falling_edge`: the signal, and the values that such an edge leads to.
    pub(super) fn edge_call(&self, condition: ExprId) -> Option<(ExprId, u64)> {
        match &self.design[condition].kind {
            ExprKind::Builtin { op: Builtin::RisingEdge, args } => Some((args[0], 0b10)),
            ExprKind::Builtin { op: Builtin::FallingEdge, args } => Some((args[0], 0b01)),
            ExprKind::Call(call) if self.cx.is_in(call.subprogram, "std_logic_1164") => {
                match self.design[call.subprogram].name.as_str() {
                    // '1' and 'H', or '0' and 'L'.
                    "rising_edge" => Some((call.args[0].actual, 0x88)),
                    "falling_edge" => Some((call.args[0].actual, 0x44)),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The same for the body of a process with a sensitivity list: with other values it does nothing.
    pub(super) fn values_for_body(&self, body: &[Statement], signal: usize, sensitivity: &[ExprId]) -> u64 {
        body.iter().fold(0, |values, statement| {
            let StatementKind::If { branches, otherwise } = &statement.kind else { return ALL };
            let skip = usize::from(body.len() == 1 && self.reset_signal(&branches[0], signal, sensitivity).is_some());
            let conditions = branches[skip..].iter().map(|branch| self.values_for(branch.0, signal));
            conditions.fold(values | if otherwise.is_empty() { 0 } else { ALL }, |all, one| all | one)
        })
    }

    /// The signal of a first branch that is an asynchronous reset and only sets constants. That signal's
    /// event has run it already, and running it again for `clock` changes nothing.
    pub(super) fn reset_signal(
        &self,
        (condition, body): &(ExprId, Vec<Statement>),
        clock: usize,
        sensitivity: &[ExprId],
    ) -> Option<usize> {
        let name = match &self.design[*condition].kind {
            ExprKind::Builtin { op: Builtin::Equal, args } if self.is_constant(args[1]) => args[0],
            ExprKind::Builtin { op: Builtin::Condition, args } => args[0],
            ExprKind::Call(call) if self.cx.is_in(call.subprogram, "std_logic_1164") && call.args.len() == 1 => {
                // Only `??` makes a boolean of a level.
                Some(call.args[0].actual).filter(|_| self.design[call.subprogram].name.as_str().contains("??"))?
            }
            _ => *condition,
        };
        let reset = self.byte_signal(name).filter(|&reset| reset != clock)?;
        let whole = |target: ExprId| {
            let mut names = std::iter::successors(Some(target), |&name| match &self.design[name].kind {
                ExprKind::Field { record, .. } => Some(*record),
                _ => None,
            });
            names.any(|name| matches!(self.design[name].kind, ExprKind::Object(_)))
        };
        let varies = &mut |statement: &StatementKind| match statement {
            StatementKind::SignalAssign { target, waveform, .. } => match waveform[..] {
                [element] => {
                    !whole(*target) || element.after.is_some() || !element.value.is_some_and(|it| self.is_constant(it))
                }
                _ => true,
            },
            StatementKind::VariableAssign { target, value } => !whole(*target) || !self.is_constant(*value),
            _ => true,
        };
        let is_listed = sensitivity.iter().any(|&name| self.byte_signal(name) == Some(reset));
        (is_listed && !self.design.uses_activity() && !any_statement(body, varies)).then_some(reset)
    }

    fn is_constant(&self, id: ExprId) -> bool {
        match &self.design[id].kind {
            ExprKind::ArrayAggregate(it) if it.named.is_empty() && it.positional.is_empty() => {
                it.others.is_some_and(|others| self.is_constant(others))
            }
            ExprKind::RecordAggregate(fields) => fields.iter().all(|&field| self.is_constant(field)),
            ExprKind::String(_) => true,
            _ => self.design[id].staticness != Staticness::Dynamic,
        }
    }
}
