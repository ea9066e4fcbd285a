//! The run loop: interrupts between instructions, and the choice of tier for each block.

use std::ptr::NonNull;

use iced_x86::{FlowControl, Mnemonic};

use crate::Cpu;
use crate::bits::flag;
use crate::code::Fetched;
use crate::decode::Decoded;
use crate::fault::Result;
use crate::ids::BlockId;
use crate::mode::Activity;
use crate::system;

impl Cpu {
    /// Runs `budget` instructions, or fewer if the processor stops or starts a bus cycle. Where it ends
    /// is the same in every engine.
    pub(crate) fn run(&mut self, budget: u64) {
        self.deadline = self.instructions() + budget;
        loop {
            self.leave_block();
            if self.horizon >= self.deadline {
                return;
            }
            self.interrupt_waiting = system::interrupt_waiting(self);
            let event = self.interrupt_waiting && self.control_flag(flag::IF) || self.pins.nmi;
            let inhibited = event && self.shadow == self.horizon && self.activity == Activity::Running;
            if event && !inhibited && self.take_event() {
                continue;
            }
            let leash = if self.monitor.is_some() { self.consult_monitor() } else { u64::MAX };
            if self.activity != Activity::Running {
                return;
            }
            self.prepare_lookups();
            if self.is_debugging() {
                self.allow(1);
                self.debug_step();
            } else {
                self.allow(if inhibited { 1 } else { leash.min(self.deadline - self.horizon) });
                let watched = self.monitor.as_ref().is_some_and(|monitor| monitor.is_watching());
                let outcome = if watched {
                    self.run_to_breakpoint()
                } else {
                    self.review_regions().and_then(|()| self.run_blocks())
                };
                if let Err(fault) = outcome {
                    system::deliver_fault(self, fault);
                }
            }
        }
    }

    fn allow(&mut self, instructions: u64) {
        self.horizon += instructions;
        self.left = instructions as i64;
    }

    /// Takes an NMI or an interrupt. That counts as an instruction, so that a storm of them lets time pass.
    fn take_event(&mut self) -> bool {
        let before = std::mem::replace(&mut self.activity, Activity::Running);
        if !(self.pins.nmi && system::take_nmi(self)) {
            if before == Activity::Shutdown || !(self.interrupt_waiting && self.control_flag(flag::IF)) {
                self.activity = before;
                return false;
            }
            system::take_interrupt(self);
        }
        self.left -= 1;
        true
    }

    /// Runs until `left` is used up or an instruction faults.
    fn run_blocks(&mut self) -> Result<()> {
        self.resume_compiled()?;
        while self.left > 0 {
            let id = match self.recent_block() {
                Some(id) => id,
                None => match self.fetch_counted()? {
                    Fetched::Cached(id) if self.left > 0 => id,
                    fetched => return self.run_first(&fetched).map(drop),
                },
            };
            if self.code[id].profile.wants_attention() && self.attend_to(id)? {
                continue;
            }
            self.run_block(id)?;
        }
        Ok(())
    }

    /// Like `run_blocks`, but only interprets, and returns when a debugger's breakpoint may be next.
    #[cold]
    fn run_to_breakpoint(&mut self) -> Result<()> {
        let breaks = |cpu: &Cpu, length: u64| {
            cpu.monitor.as_ref().is_some_and(|monitor| monitor.breaks_within(cpu.code_address(cpu.rip), length))
        };
        while self.left > 0 {
            let fetched = self.recent_block().map(Fetched::Cached).map_or_else(|| self.fetch_counted(), Ok)?;
            let length = |id| self.code[id].decoded.as_ref().map_or(0, |decoded| decoded.length as u64);
            match fetched {
                Fetched::Cached(id) if self.left > 0 && !breaks(self, length(id)) => self.run_block(id)?,
                _ => return self.run_first(&fetched).map(drop),
            }
            if breaks(self, 1) {
                break;
            }
        }
        Ok(())
    }

    /// A fetch that faults counts as an instruction.
    #[cold]
    fn fetch_counted(&mut self) -> Result<Fetched> {
        self.fetch().inspect_err(|_| self.left -= 1)
    }

    #[inline(always)]
    pub(crate) fn run_block(&mut self, id: BlockId) -> Result<()> {
        let Some(decoded) = &self.code[id].decoded else { return Ok(()) };
        let (ops, end) = (NonNull::from(&*decoded.ops), self.rip.wrapping_add(decoded.length as u64));
        // SAFETY: a block that is overwritten meanwhile is kept until `prepare_lookups`.
        if self.interpret(unsafe { ops.as_ref() })? {
            let distance = self.rip.wrapping_sub(end);
            self.code[id].profile.record(distance);
        }
        Ok(())
    }

    /// Runs the first instruction of what was fetched, even if the fetch has ended the time slice.
    /// Says whether it is one that enters a handler, and so is not followed by a single-step trap.
    fn run_first(&mut self, fetched: &Fetched) -> Result<bool> {
        let cached: Option<Decoded>;
        let op = match fetched {
            Fetched::Once(decoded) => &decoded.ops[0],
            Fetched::Cached(id) => {
                cached = self.code[*id].decoded.clone();
                &cached.as_ref().expect("the block has just been fetched").ops[0]
            }
        };
        self.interpret_one(op)?;
        Ok(op.system_instruction().is_some_and(|system| {
            let instruction = &system.instruction;
            instruction.flow_control() == FlowControl::Interrupt
                || matches!(instruction.mnemonic(), Mnemonic::Syscall | Mnemonic::Sysret | Mnemonic::Sysretq)
        }))
    }

    /// Runs one instruction, as `run_first`; `None` if it faults.
    pub(crate) fn step(&mut self) -> Option<bool> {
        let outcome = self.fetch_counted().and_then(|fetched| self.run_first(&fetched));
        outcome.inspect_err(|&fault| system::deliver_fault(self, fault)).ok()
    }
}
