//! Lets a clocked process sleep through the edges at which it would change nothing.
//!
//! Most registers of a design are idle most of the time. If what a process does at an edge depends
//! only on signals and on its own variables, and an edge has changed nothing, then so will the next.
//! The process then waits at the site [`DOZING`], where it is sensitive to all that it reads and not
//! to its clock. A change wakes it early, which does no more than take it back to its own site.

use std::ops::Range;

use faum_kernel::Result;
use faum_vhdl_front::tree::{Builtin, ExprId, ExprKind, SignalAttribute, Statement, StatementKind};

use super::{At, Lower, Place};
use crate::ir::{Op, Width};
use crate::runtime::{DOZING, Watch};

/// A process dozes after this many idle edges in a row, so that one with busy inputs loses little.
const IDLE_EDGES: i64 = 4;
/// A process with more bytes of variables, or that reads more bytes of signals, never does.
const VARIABLE_LIMIT: usize = 256;
const INPUT_LIMIT: usize = 1 << 14;

/// What the code that is being lowered depends on.
pub(super) struct Inputs {
    /// The process's own variables.
    variables: Range<usize>,
    signals: Vec<Range<usize>>,
    /// Whether those are all.
    complete: bool,
}

impl Lower<'_> {
    pub(super) fn note_read(&mut self, place: &Place) {
        if let (Some(inputs), Some(signal)) = (&mut self.inputs, place.signal) {
            inputs.signals.push(signal.extent.0..signal.extent.1);
        }
    }

    pub(super) fn note_object(&mut self, place: &Place) {
        if let (Some(inputs), At::Memory(Op::Const(address))) = (&mut self.inputs, place.at) {
            let address = address as usize;
            inputs.complete &= inputs.variables.contains(&address) || !self.cx.runtime.variables.holds(address, 1);
        }
    }

    /// Says that the code depends on, or changes, something other than signals and its own variables.
    pub(super) fn note_hidden_state(&mut self) {
        self.inputs.iter_mut().for_each(|inputs| inputs.complete = false);
    }

    /// Lowers the body of a process with a sensitivity list, which otherwise waits at `site`.
    pub(super) fn sensitive_body(
        &mut self,
        body: &[Statement],
        sensitivity: &[ExprId],
        variables: Range<usize>,
        site: u32,
    ) -> Result<()> {
        let [Statement { kind: StatementKind::If { branches, otherwise }, .. }] = body else {
            return self.statements(body);
        };
        let Some(((condition, clocked), resets)) = branches.split_last() else { return self.statements(body) };
        let terms = self.conjuncts(*condition);
        let Some((clock, count)) =
            self.leading_edge(&terms).filter(|_| otherwise.is_empty() && variables.len() <= VARIABLE_LIMIT)
        else {
            return self.statements(body);
        };
        let mut sensitive = Vec::new();
        for &name in sensitivity {
            sensitive.extend(self.cx.place(&self.scope, name)?.addresses());
        }
        let is_sensitive =
            |read: &Range<usize>| sensitive.iter().any(|it| it.start <= read.start && read.end <= it.end);

        let mut inputs = Some(Inputs { variables: variables.clone(), signals: Vec::new(), complete: true });
        let (end, idle) = (self.b.label(), self.b.label());
        for (condition, statements) in resets {
            let next = self.b.label();
            self.inputs = inputs;
            self.branch(*condition, false, next)?;
            inputs = self.inputs.take();
            self.statements(statements)?;
            self.b.jump(end);
            self.b.join(next);
        }
        // Waking early must not run a reset that the sensitivity list would not have noticed.
        let harmless = is_sensitive(&(clock..clock + 1)) && inputs.iter().flat_map(|it| &it.signals).all(is_sensitive);
        terms[..count].iter().try_for_each(|&term| self.branch(term, false, end))?;

        let (before, copy) = (self.progress(), self.b.frame(variables.len() as u32));
        self.b.copy(copy, variables.start.into(), variables.len().into());
        self.inputs = inputs;
        terms[count..].iter().try_for_each(|&term| self.branch(term, false, idle))?;
        self.statements(clocked)?;
        self.b.join(idle);
        let inputs = self.inputs.take().filter(|inputs| inputs.complete && harmless && self.b.reachable());
        let signals = inputs.map(|inputs| merged(inputs.signals)).filter(|signals| {
            signals.iter().map(Range::len).sum::<usize>() <= INPUT_LIMIT
                && !signals.iter().any(|it| it.contains(&clock))
        });
        if let (Some(signals), Some(process), Some(counter)) =
            (signals, self.scope.process, self.cx.runtime.hints.allocate(1, 1))
        {
            signals.into_iter().for_each(|signal| self.cx.runtime.watch(Watch::events(signal, process, DOZING)));
            let after = self.progress();
            let (quiet, same) =
                (self.b.eq(before, after), self.b.equal(copy, variables.start.into(), variables.len().into()));
            let (idle, edges) = (self.b.and(quiet, same), self.b.load(Width::Byte, counter.into()));
            let edges = self.b.offset(edges, 1);
            let edges = self.b.mul(edges, idle);
            let (dozes, rest) = (self.b.eq(edges, IDLE_EDGES.into()), self.b.and(edges, (IDLE_EDGES - 1).into()));
            self.b.store(Width::Byte, counter.into(), rest);
            let site = self.b.select(dozes, Op::Const(DOZING.into()), Op::Const(site.into()));
            self.release(0, 0);
            self.b.ret(site);
        }
        self.b.join(end);
        Ok(())
    }

    /// A number that rises when a driver changes, the time is read, or anything shows outside.
    fn progress(&mut self) -> Op {
        let queue = &self.cx.runtime.machine.queue;
        let listed = self.b.load(Width::Long, Op::pointer(queue.top.as_ptr()));
        let others = self.b.load(Width::Long, Op::pointer(queue.restless.as_ptr()));
        self.b.add(listed, others)
    }

    fn conjuncts(&self, condition: ExprId) -> Vec<ExprId> {
        match &self.design[condition].kind {
            ExprKind::Builtin { op: Builtin::And, args } if args.len() == 2 => {
                [self.conjuncts(args[0]), self.conjuncts(args[1])].concat()
            }
            _ => vec![condition],
        }
    }

    /// If the first terms test for an edge: the address of the clock, and how many they are.
    fn leading_edge(&self, terms: &[ExprId]) -> Option<(usize, usize)> {
        if let Some((clock, _)) = self.edge_call(terms[0]) {
            return Some((self.byte_signal(clock)?, 1));
        }
        let event = |term: ExprId| match self.design[term].kind {
            ExprKind::SignalAttribute { signal, attribute: SignalAttribute::Event } => self.byte_signal(signal),
            _ => None,
        };
        let level = |term: ExprId| match &self.design[term].kind {
            ExprKind::Builtin { op: Builtin::Equal, args }
                if matches!(self.design[args[1]].kind, ExprKind::Integer(_)) =>
            {
                self.byte_signal(args[0])
            }
            _ => None,
        };
        let (first, second) = (terms[0], *terms.get(1)?);
        let (changed, tested) = event(first).zip(level(second)).or_else(|| event(second).zip(level(first)))?;
        (changed == tested).then_some((changed, 2))
    }
}

/// Sorts ranges, and joins those that touch.
pub(super) fn merged(mut ranges: Vec<Range<usize>>) -> Vec<Range<usize>> {
    ranges.retain(|range| !range.is_empty());
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, run| {
        let joins = next.start <= run.end;
        run.end = if joins { run.end.max(next.end) } else { run.end };
        joins
    });
    ranges
}
