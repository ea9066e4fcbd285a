//! Processes: those of the source, and those that implicit signals and ports need.

use std::rc::Rc;

use faum_kernel::Result;
use faum_vhdl_front::tree::{DeclId, Loc, Process, StatementKind};

use super::statement::{any_statement, has_wait};
use super::wait::Resumption;
use super::{Context, Lower, Place, Scope, Unit};
use crate::ir::{Op, Reg, Table};
use crate::ranges::merged;
use crate::runtime::{Action, FIRST_SITE, Fault, Path, Role, Watch};

/// A process that starts over this often without waiting is taken never to wait.
const ROUND_LIMIT: i64 = 1_000_000;

impl Context {
    pub fn process(self: &Rc<Self>, outer: &Rc<Scope>, label: DeclId, process: &Process, loc: Loc) -> Result<()> {
        let runtime = &self.runtime;
        let path = Rc::new(Path { parent: Some(outer.path.clone()), name: self.design[label].name, index: None });
        let id =
            runtime.add_process(path.clone(), loc, if process.postponed { Role::Postponed } else { Role::Process });
        runtime.elaborating.replace(Some(path.clone()));
        let mut scope = Scope::new(Some(outer.clone()), Some(label), path);
        scope.process = Some(id);
        let scope = Rc::new(scope);
        let first = runtime.variables.used().end;
        self.declare_all(&scope, &process.decls)?;
        let variables = first..runtime.variables.used().end;
        let targets = process.drivers.iter().map(|&name| self.place(&scope, name));
        self.add_drivers(id, &targets.collect::<Result<Vec<_>>>()?)?;

        let mut lower =
            Lower::new(self, scope, Unit::Process(Resumption { process: id, table: None, next_site: FIRST_SITE }));
        let mut failure = None;
        let deep = any_statement(&process.body, &mut |statement| {
            let StatementKind::Call(call) = statement else { return false };
            self.may_wait(call.subprogram).unwrap_or_else(|error| failure.replace(error).is_none())
        });
        failure.map_or(Ok(()), Err)?;
        match lower.clocked(process).filter(|_| !deep && !process.postponed) {
            Some(clocked) => lower.clocked_body(&clocked, variables)?,
            None => lower.process_body(process, id, deep, loc)?,
        }
        let callee = runtime.callee(loc);
        callee.define(lower.b.finish());
        runtime.set_action(id, if deep { Action::Deep(callee) } else { Action::Code(callee) });
        Ok(())
    }

    /// Gives a process one driver for each run of adjacent bytes that it assigns to.
    fn add_drivers(&self, process: u32, targets: &[Place]) -> Result<()> {
        let keys = merged(targets.iter().filter_map(Place::keys).collect());
        keys.into_iter().try_for_each(|keys| self.runtime.add_driver(process, keys))
    }

    /// Whether a procedure can reach a wait statement.
    fn may_wait(&self, procedure: DeclId) -> Result<bool> {
        if let Some(&known) = self.may_wait.borrow().get(&procedure) {
            return Ok(known);
        }
        let (mut seen, mut next, mut waits) = (vec![procedure], 0, false);
        while let Some(&callee) = seen.get(next).filter(|_| !waits) {
            next += 1;
            let known = self.may_wait.borrow().get(&callee).copied();
            if let Some(known) = known.or(self.is_built_in(callee).then_some(false)) {
                waits = known;
            } else if let Some(body) = self.design.subprogram_body(callee)? {
                waits = body.waits;
                for called in &body.calls {
                    if !seen.contains(called) {
                        seen.push(*called);
                    }
                }
            }
        }
        seen.truncate(if waits { 1 } else { usize::MAX });
        self.may_wait.borrow_mut().extend(seen.into_iter().map(|callee| (callee, waits)));
        Ok(waits)
    }

    /// Adds a process that is not in the source. It runs `body` whenever one of `inputs` has an event,
    /// or with `activity` a transaction.
    pub fn implicit_process(
        self: &Rc<Self>,
        outer: &Rc<Scope>,
        (role, loc): (Role, Loc),
        (inputs, activity): (&[Place], bool),
        output: &Place,
        body: impl FnOnce(&mut Lower) -> Result<()>,
    ) -> Result<()> {
        let (runtime, site) = (&self.runtime, role.first_site());
        let process = runtime.add_process(outer.path.clone(), loc, role);
        self.add_drivers(process, std::slice::from_ref(output))?;
        for addresses in inputs.iter().filter_map(Place::addresses) {
            runtime.watch(Watch { activity, ..Watch::events(addresses, process, site) });
        }
        let mut scope = Scope::new(Some(outer.clone()), None, outer.path.clone());
        scope.process = Some(process);
        let mut lower =
            Lower::new(self, Rc::new(scope), Unit::Process(Resumption { process, table: None, next_site: site }));
        body(&mut lower)?;
        lower.release(0, 0);
        lower.b.ret(Op::Const(site.into()));
        let callee = runtime.callee(loc);
        callee.define(lower.b.finish());
        runtime.set_action(process, Action::Code(callee));
        Ok(())
    }
}

impl Lower<'_> {
    fn process_body(&mut self, process: &Process, id: u32, deep: bool, loc: Loc) -> Result<()> {
        let (start, rounds) = (self.b.label(), self.b.variable());
        let counted = process.sensitivity.is_none() && !deep;
        if counted {
            self.b.set(rounds, Op::ZERO);
        }
        if has_wait(&process.body) {
            let table = self.b.switch(Reg::ARGUMENT.into(), Table { cases: Vec::new(), default: start });
            self.unit = Unit::Process(Resumption { process: id, table, next_site: FIRST_SITE });
        }
        if let Some(names) = &process.sensitivity {
            self.b.join(start);
            self.statements(&process.body)?;
            let site = self.watch_all(names, |lower, signal| lower.values_for_body(&process.body, signal, names))?;
            self.suspend(site, None);
            return Ok(());
        }
        self.b.place(start);
        self.statements(&process.body)?;
        if counted {
            let before = self.b.get(rounds);
            let (after, fault) =
                (self.b.offset(before, 1), Fault::Other("this process never waits, so time cannot pass"));
            self.check(after, Op::ZERO, ROUND_LIMIT.into(), loc, fault);
            self.b.set(rounds, after);
        } else {
            self.count_round(&self.cx.runtime.loops.unbounded, loc);
        }
        self.release(0, 0);
        self.b.jump(start);
        Ok(())
    }
}
