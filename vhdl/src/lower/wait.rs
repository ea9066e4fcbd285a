//! Wait statements.

use faum_kernel::Result;
use faum_vhdl_front::tree::{ExprId, Loc};

use super::sensitivity::ALL;
use super::{Lower, Unit};
use crate::ir::{Label, Op, Width};
use crate::runtime::{Watch, calls};

/// How a process gets back to where it waited: it returns a site, and is called with it again.
pub(super) struct Resumption {
    pub process: u32,
    /// The switch on the site, if the process has wait statements.
    pub table: Option<usize>,
    pub next_site: u32,
}

impl Lower<'_> {
    pub(super) fn wait(
        &mut self,
        on: &[ExprId],
        until: Option<ExprId>,
        timeout: Option<ExprId>,
        loc: Loc,
    ) -> Result<()> {
        if let Some(timeout) = timeout {
            let delay = self.delay(timeout)?;
            self.runtime_call(calls::set_timeout as _, &[delay]);
        }
        let (again, done) = (self.b.label(), self.b.label());
        if let Unit::Process(_) = self.unit {
            let site =
                self.watch_all(on, |lower, signal| until.map_or(ALL, |until| lower.values_for(until, signal)))?;
            self.b.place(again);
            let resume = self.b.label();
            self.suspend(site, (timeout.is_some() || !on.is_empty()).then_some(resume));
            self.b.join(resume);
        } else {
            let list = self.b.frame(16 * on.len() as u32);
            for (index, &name) in (0..).zip(on) {
                let signal = self.place(name)?;
                let size = signal.shape.size(&mut self.b);
                for (offset, word) in [(0, signal.address()), (8, size)] {
                    let address = self.b.offset(list, 16 * index + offset);
                    self.b.store(Width::Long, address, word);
                }
            }
            let place = self.site(loc);
            let site = self.runtime_call(calls::wait_site as _, &[list, on.len().into(), place]);
            self.b.place(again);
            self.runtime_call(calls::suspend as _, &[site]);
        }
        if let Some(until) = until {
            if timeout.is_some() {
                let timed_out = self.runtime_call(calls::timed_out as _, &[]);
                self.b.branch(timed_out, true, done);
            }
            let allocations = self.allocations;
            self.branch(until, true, done)?;
            self.release(1, allocations);
            self.b.jump(again);
        }
        self.b.join(done);
        if timeout.is_some() && !on.is_empty() {
            self.runtime_call(calls::cancel_timeout as _, &[]);
        }
        Ok(())
    }

    /// Makes a site of the process that is sensitive to some static signal names. For a signal of one
    /// byte, `values` says for which new values it is worth waking.
    pub(super) fn watch_all(&mut self, names: &[ExprId], values: impl Fn(&Self, usize) -> u64) -> Result<u32> {
        let Unit::Process(resumption) = &mut self.unit else { return Ok(0) };
        let (process, site) = (resumption.process, resumption.next_site);
        resumption.next_site += 1;
        for &name in names {
            let addresses = self.cx.place(&self.scope, name)?.addresses().unwrap_or_default();
            let values = if addresses.len() == 1 { values(self, addresses.start) } else { ALL };
            self.cx.runtime.watch(Watch { values, ..Watch::events(addresses, process, site) });
        }
        Ok(site)
    }

    /// Returns from a process, which continues at `resume`.
    pub(super) fn suspend(&mut self, site: u32, resume: Option<Label>) {
        if let (Unit::Process(Resumption { table: Some(table), .. }), Some(resume), true) =
            (&self.unit, resume, self.b.reachable())
        {
            self.b.add_case(*table, site.into(), resume);
        }
        self.release(0, 0);
        self.b.ret(Op::Const(site.into()));
    }
}
