//! Lets a clocked process sleep through the edges at which it would change nothing.
//!
//! Most registers of a design are idle most of the time. If what a process does at an edge depends
//! only on signals and on its own variables, and an edge has changed nothing, then so will the next.
//! The process then waits at the site [`DOZING`], where it is sensitive to all that it reads and not
//! to its clock. A change wakes it early, which does no more than take it back to its own site.

use std::ops::Range;

use faum_kernel::{Error, Result};
use faum_vhdl_front::tree::{Builtin, ExprId, ExprKind, Process, SignalAttribute, Statement, StatementKind};

use super::statement::has_wait;
use super::{At, Lower, Place};
use crate::ir::{Op, Width};
use crate::ranges::merged;
use crate::runtime::{DOZING, Watch};

/// A process dozes after this many idle edges in a row, so that one with busy inputs loses little.
const IDLE_EDGES: i64 = 4;
/// A process with more bytes of variables, or that reads more bytes of signals, never does.
const VARIABLE_LIMIT: usize = 512;
const INPUT_LIMIT: usize = 1 << 14;

/// The parts of a clocked process.
pub(super) struct Clocked<'d> {
    process: &'d Process,
    sensitivity: &'d [ExprId],
    /// The branches before that of the edge.
    resets: &'d [(ExprId, Vec<Statement>)],
    condition: ExprId,
    statements: &'d [Statement],
    /// The address of the clock.
    clock: usize,
    /// How many of the condition's first terms make the edge.
    edge_terms: usize,
}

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

    /// Recognises a process that is one `if` with an edge in its last condition, or that begins with
    /// its only wait statement, which is for an edge.
    pub(super) fn clocked<'d>(&self, process: &'d Process) -> Option<Clocked<'d>> {
        let (sensitivity, resets, condition, statements) = match (&process.sensitivity, &process.body[..]) {
            (Some(names), [Statement { kind: StatementKind::If { branches, otherwise }, .. }])
                if otherwise.is_empty() =>
            {
                let ((condition, statements), resets) = branches.split_last()?;
                (names, resets, *condition, &statements[..])
            }
            (None, [Statement { kind: StatementKind::Wait { on, until, timeout: None }, .. }, rest @ ..])
                if !has_wait(rest) =>
            {
                (on, &[][..], (*until)?, rest)
            }
            _ => return None,
        };
        let (clock, edge_terms) = self.leading_edge(&self.conjuncts(condition))?;
        Some(Clocked { process, sensitivity, resets, condition, statements, clock, edge_terms })
    }

    pub(super) fn clocked_body(&mut self, clocked: &Clocked, variables: Range<usize>) -> Result<()> {
        let &Clocked { process, sensitivity, resets, condition, statements, clock, edge_terms: count } = clocked;
        // Other signals of the list, which `process (all)` is full of, would only wake it in vain.
        let reset = match resets {
            [] => Some(clock),
            [branch] => self.reset_signal(branch, clock, sensitivity),
            _ => None,
        };
        let is = |name: ExprId, signal| self.byte_signal(name) == Some(signal);
        let mut waking = sensitivity.to_vec();
        if let Some(reset) = reset.filter(|_| sensitivity.iter().any(|&name| is(name, clock))) {
            waking.retain(|&name| is(name, clock) || is(name, reset));
        }
        let site = self.watch_all(&waking, |lower, signal| match process.sensitivity {
            Some(_) => lower.values_for_body(&process.body, signal, sensitivity),
            None => lower.values_for(condition, signal),
        })?;
        let (terms, complete) = (self.conjuncts(condition), variables.len() <= VARIABLE_LIMIT);
        let variables = if complete { variables } else { 0..0 };
        let mut sensitive = Vec::new();
        for &name in sensitivity {
            sensitive.extend(self.cx.place(&self.scope, name)?.addresses());
        }
        let is_sensitive =
            |read: &Range<usize>| sensitive.iter().any(|it| it.start <= read.start && read.end <= it.end);

        let mut inputs = Some(Inputs { variables: variables.clone(), signals: Vec::new(), complete });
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
        let counter =
            self.cx.runtime.hints.allocate(1, 1).ok_or_else(|| Error::new("the design has too many processes"))?;
        // Only the last of the idle edges must leave the variables as they were.
        let if_last = |lower: &mut Self, work: &mut dyn FnMut(&mut Self)| {
            if !variables.is_empty() {
                let (edges, skip) = (lower.b.load(Width::Byte, counter.into()), lower.b.label());
                let is_last = lower.b.eq(edges, (IDLE_EDGES - 1).into());
                lower.b.branch(is_last, false, skip);
                work(lower);
                lower.b.join(skip);
            }
        };
        if_last(self, &mut |lower| lower.b.copy(copy, variables.start.into(), variables.len().into()));
        self.inputs = inputs;
        terms[count..].iter().try_for_each(|&term| self.branch(term, false, idle))?;
        self.statements(statements)?;
        self.b.join(idle);
        let inputs = self.inputs.take().filter(|inputs| inputs.complete && harmless && self.b.reachable());
        let signals = inputs.map(|inputs| merged(inputs.signals)).filter(|signals| {
            signals.iter().map(Range::len).sum::<usize>() <= INPUT_LIMIT
                && !signals.iter().any(|it| it.contains(&clock))
        });
        if let Some((signals, process)) = signals.zip(self.scope.process) {
            signals.into_iter().for_each(|signal| self.cx.runtime.watch(Watch::events(signal, process, DOZING)));
            let (after, busy) = (self.progress(), self.b.label());
            let changed = self.b.ne(before, after);
            self.b.branch(changed, true, busy);
            if_last(self, &mut |lower| {
                let same = lower.b.equal(copy, variables.start.into(), variables.len().into());
                lower.b.branch(same, false, busy);
            });
            let edges = self.b.load(Width::Byte, counter.into());
            let edges = self.b.offset(edges, 1);
            let more = self.b.lt(edges, IDLE_EDGES.into());
            self.b.store(Width::Byte, counter.into(), edges);
            self.b.branch(more, true, end);
            self.b.store(Width::Byte, counter.into(), Op::ZERO);
            self.suspend(DOZING, None);
            self.b.join(busy);
            self.b.store(Width::Byte, counter.into(), Op::ZERO);
        }
        self.b.join(end);
        self.suspend(site, None);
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
