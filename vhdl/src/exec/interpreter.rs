//! Executes intermediate code as it is.

use std::cell::Cell;
use std::mem::transmute;

use super::entry::Entry;
use super::machine::Machine;
use super::support::{drive_bytes, drive_scalar, equal, fill};
use crate::ir::{Body, Function, Inst, Label, NATIVE_ARGUMENTS, Reg, Slot};
use crate::memory;
use crate::native::logic;
use crate::signal::Lane;

/// One call of a function. Its registers and its frame are in the machine's arena.
pub(super) struct Frame<'a> {
    machine: &'a Machine,
    function: &'a Function,
    pool: &'a [i64],
    registers: *mut i64,
    next: usize,
    outer_limit: usize,
}

impl<'a> Frame<'a> {
    #[inline]
    pub fn new(machine: &'a Machine, function: &'a Function, pool: &'a [i64], argument: i64) -> Frame<'a> {
        if !machine.has_stack() {
            machine.stack_overflow();
        }
        let outer_limit = machine.limit.get();
        let frame = machine.push_frame(function.frame_size as usize);
        let registers = machine.push_frame(function.registers as usize * size_of::<i64>()) as *mut i64;
        // SAFETY: every function has these two registers.
        unsafe {
            *registers.add(Reg::FRAME.0 as usize) = frame as i64;
            *registers.add(Reg::ARGUMENT.0 as usize) = argument;
        }
        Frame { machine, function, pool, registers, next: 0, outer_limit }
    }

    pub fn registers(&self) -> *mut i64 {
        self.registers
    }
}

impl Drop for Frame<'_> {
    fn drop(&mut self) {
        self.machine.limit.set(self.outer_limit);
    }
}

impl Machine {
    /// Runs code that is needed once, and gives `results` the registers that it ends with.
    pub fn evaluate<R>(&self, body: &Body, results: impl FnOnce(&[i64]) -> R) -> R {
        let mut frame = Frame::new(self, &body.function, &body.pool, 0);
        // SAFETY: the code takes no argument.
        while unsafe { run(&mut frame, &Cell::new(0), u64::MAX) }.is_err() {}
        // SAFETY: the frame has this many registers.
        results(unsafe { std::slice::from_raw_parts(frame.registers(), body.function.registers as usize) })
    }
}

/// Runs to the function's end, or, once `fuel` instructions have run, to the head of a loop.
/// Adds the instructions to `heat`.
///
/// # Safety
/// The code must come from the lowering, which only emits accesses to the design's own objects.
pub(super) unsafe fn run(frame: &mut Frame, heat: &Cell<u64>, fuel: u64) -> Result<i64, Label> {
    let Frame { machine, function, registers, .. } = *frame;
    let files = [registers.cast_const(), frame.pool.as_ptr()];
    let code = function.code.as_ptr();
    // SAFETY: the builder only emits registers, constants and labels that exist, and ends the code
    // with a jump or a return. All other accesses are covered by the caller's promise.
    unsafe {
        let get = |slot: Slot| *files[usize::from(slot.is_constant())].add(slot.index());
        let set = |reg: Reg, value: i64| *registers.add(reg.0 as usize) = value;
        let at = |slot: Slot, offset: i32| get(slot).wrapping_add(offset.into()) as usize;
        let mut next = code.add(frame.next);
        let mut run_start = next;
        let mut spent = 0;
        loop {
            let inst = &*next;
            next = next.add(1);
            let target = match *inst {
                Inst::Jump(target) => target,
                Inst::Branch { condition, when, target } if (get(condition) != 0) == when => target,
                Inst::Switch { value, table } => function.tables[table as usize].target(get(value)),
                Inst::Return(value) => {
                    heat.set(heat.get() + spent + next.offset_from_unsigned(run_start) as u64 + 8);
                    return Ok(get(value));
                }
                ref plain => {
                    match *plain {
                        Inst::Move { to, from } => set(to, get(from)),
                        Inst::Unary { op, to, a } => set(to, op.apply(get(a))),
                        Inst::Binary { op, to, a, b } => set(to, op.apply(get(a), get(b))),
                        Inst::Select { to, condition, a, b } => set(to, get(if get(condition) != 0 { a } else { b })),
                        Inst::Load { width, to, address, offset } => set(to, width.load(at(address, offset))),
                        Inst::Store { width, address, offset, value } => width.store(at(address, offset), get(value)),
                        Inst::Copy { to, from, size } => memory::copy(at(to, 0), at(from, 0), at(size, 0)),
                        Inst::Fill { to, byte, size } => fill(at(to, 0), get(byte), at(size, 0)),
                        Inst::Equal { to, a, b, size } => set(to, equal(at(a, 0), at(b, 0), at(size, 0))),
                        Inst::Pack { to, from, size } => {
                            set(to, logic::pack(memory::bytes(at(from, 0), size.into())) as i64)
                        }
                        Inst::Unknown { to, from, size } => {
                            set(to, logic::calls::has_metavalue(at(from, 0), size.into()))
                        }
                        Inst::Unpack { to, value, base, size } => {
                            logic::calls::unpack(at(to, 0), get(value), get(base) as u8, size.into())
                        }
                        Inst::Gate { gate, to, a, b, size } => {
                            logic::calls::gate(gate, at(to, 0), at(a, 0), at(b, 0), size.into())
                        }
                        Inst::Check { value, low, high, site } if !(get(low)..=get(high)).contains(&get(value)) => {
                            machine.check_failed(get(site), get(value), get(low), get(high));
                        }
                        Inst::Native { to, function: native, first, count } => {
                            let slots = function.arguments.as_ptr().add(first as usize);
                            set(to, call_native(at(native, 0), count, |index| get(*slots.add(index))));
                        }
                        Inst::Call { to, callee, block } => set(to, Entry::call(get(callee) as _, get(block))),
                        Inst::DriveScalar { lane, offset, width, value } => {
                            drive_scalar(machine, get(lane) as *mut Lane, at(offset, 0), width as usize, get(value));
                        }
                        Inst::DriveBytes { lane, offset, size, from } => {
                            drive_bytes(machine, get(lane) as *mut Lane, at(offset, 0), size.into(), at(from, 0));
                        }
                        _ => {}
                    }
                    continue;
                }
            };
            spent += next.offset_from_unsigned(run_start) as u64;
            let position = *function.labels.get_unchecked(target.0 as usize) as usize + 1;
            run_start = code.add(position);
            if spent >= fuel && run_start < next {
                heat.set(heat.get() + spent);
                frame.next = position;
                return Err(target);
            }
            next = run_start;
        }
    }
}

#[inline(always)]
unsafe fn call_native(function: usize, count: u8, argument: impl Fn(usize) -> i64) -> i64 {
    macro_rules! call {
        (@word $index:literal) => { i64 };
        ($($index:literal)*) => {
            transmute::<usize, unsafe extern "C" fn($(call!(@word $index)),*) -> i64>(function)($(argument($index)),*)
        };
    }
    const { assert!(NATIVE_ARGUMENTS == 8) };
    // SAFETY: the builder's caller named a function with this many 64-bit parameters.
    unsafe {
        match count {
            0 => call!(),
            1 => call!(0),
            2 => call!(0 1),
            3 => call!(0 1 2),
            4 => call!(0 1 2 3),
            5 => call!(0 1 2 3 4),
            6 => call!(0 1 2 3 4 5),
            7 => call!(0 1 2 3 4 5 6),
            _ => call!(0 1 2 3 4 5 6 7),
        }
    }
}
