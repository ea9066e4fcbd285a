//! The state that running code shares, its stacks, and the way out of it after an error.

use std::cell::{Cell, RefCell};
use std::ptr;

use corosensei::stack::{Stack, StackPointer};
use corosensei::{Coroutine, CoroutineResult, Yielder};

use crate::memory::{Budget, Mapping, OVERREAD};
use crate::signal::Queue;

/// Why code stopped for good. A site is whatever the code's author put into it.
pub(crate) enum Stop {
    /// A value was outside its range.
    Check { site: i64, value: i64, low: i64, high: i64 },
    /// Site 0 stands for no place.
    Error { site: i64, message: String },
    /// An assertion failed, and has been reported.
    Assertion,
    /// The design called `stop` or `finish`.
    Finish(i64),
    /// A subprogram could not be translated.
    Invalid(faum_kernel::Error),
    /// Ctrl-C has come while the loop at this site was running.
    Interrupted { site: i64 },
}

/// What a fiber yields when it has stopped.
const STOPPED: u32 = u32::MAX;

/// Recursion ends this far from the end of a stack, which leaves room for the compiler.
const STACK_RESERVE: usize = 8 << 20;

/// The memory of one line of execution: an arena for values, and above it a native stack.
///
/// It has no guard page, since a hundred thousand of those would exceed the kernel's limit on
/// mappings. Every call compares the stack pointer with [`Machine::stack_limit`] instead.
struct Memory {
    mapping: Mapping,
    stack_size: usize,
}

// SAFETY: the bounds are page-aligned, and overflow is caught by the checks described above.
unsafe impl Stack for &Memory {
    fn base(&self) -> StackPointer {
        StackPointer::new(self.mapping.end()).expect("a mapping is not at address zero")
    }

    fn limit(&self) -> StackPointer {
        StackPointer::new(self.mapping.end() - self.stack_size).expect("a mapping is not at address zero")
    }
}

impl Memory {
    fn new(arena_size: usize, stack_size: usize) -> Option<Memory> {
        let stack_size = stack_size + STACK_RESERVE;
        Some(Memory { mapping: Mapping::new(arena_size + stack_size)?, stack_size })
    }

    fn registers(&self) -> Registers {
        let stack_end = self.mapping.end() - self.stack_size;
        let (top, limit, stack_limit) = (self.mapping.start(), stack_end - OVERREAD, stack_end + STACK_RESERVE);
        Registers { top, limit, stack_limit, yielder: ptr::null() }
    }
}

#[derive(Clone, Copy)]
struct Registers {
    top: usize,
    limit: usize,
    stack_limit: usize,
    yielder: *const Yielder<(), u32>,
}

pub(crate) struct Machine {
    /// Values of a size that is only known at run time are allocated upwards from here.
    pub top: Cell<usize>,
    /// Frames are allocated downwards from here.
    pub limit: Cell<usize>,
    pub stack_limit: Cell<usize>,
    yielder: Cell<*const Yielder<(), u32>>,
    pub queue: Queue,
    pub budget: Budget,
    stop: RefCell<Option<Stop>>,
    /// Whether the code that runs is only being tried: see [`Machine::attempt`].
    attempting: Cell<bool>,
    looking_ahead: Cell<bool>,
    /// The memories of attempts that have ended.
    spare: RefCell<Vec<Memory>>,
    memory: Memory,
}

impl Machine {
    pub fn new(budget: Budget) -> Option<Machine> {
        let memory = Memory::new(budget.arena, budget.stack)?;
        let Registers { top, limit, stack_limit, yielder } = memory.registers();
        Some(Machine {
            top: Cell::new(top),
            limit: Cell::new(limit),
            stack_limit: Cell::new(stack_limit),
            yielder: Cell::new(yielder),
            queue: Queue::new(&budget)?,
            budget,
            stop: RefCell::new(None),
            attempting: Cell::new(false),
            looking_ahead: Cell::new(false),
            spare: RefCell::default(),
            memory,
        })
    }

    #[inline]
    fn swap(&self, new: Registers) -> Registers {
        Registers {
            top: self.top.replace(new.top),
            limit: self.limit.replace(new.limit),
            stack_limit: self.stack_limit.replace(new.stack_limit),
            yielder: self.yielder.replace(new.yielder),
        }
    }

    /// Runs `work` on the machine's own stack. All code of the design runs inside this.
    #[inline]
    pub fn enter<R>(&self, work: impl FnOnce() -> R) -> Result<R, Stop> {
        assert!(self.yielder.get().is_null(), "the VHDL machine was entered twice");
        let result = self.on_stack(&self.memory, work);
        self.yielder.set(ptr::null());
        result
    }

    #[inline]
    fn on_stack<R>(&self, memory: &Memory, work: impl FnOnce() -> R) -> Result<R, Stop> {
        let mut result = None;
        // SAFETY: the coroutine does not outlive this call, and so none of its borrows.
        let mut coroutine: Coroutine<(), u32, (), _> = unsafe {
            Coroutine::with_stack_unchecked(memory, |yielder, ()| {
                self.yielder.set(yielder);
                result = Some(work());
            })
        };
        if let CoroutineResult::Yield(_) = coroutine.resume(()) {
            // SAFETY: compiled frames cannot be unwound. What the frames own is leaked, and nothing refers into them.
            unsafe { coroutine.force_reset() };
        }
        drop(coroutine);
        result.ok_or_else(|| self.stop.take().expect("only `stop` leaves the machine early"))
    }

    /// Tries code ahead of its time. It is given up if it fails, has a side effect or runs for long.
    pub fn attempt<R>(&self, work: impl FnOnce() -> R) -> faum_kernel::Result<Option<R>> {
        let fresh = || Memory::new(self.budget.fiber_arena.min(64 << 20), 1 << 20);
        let Some(memory) = self.spare.borrow_mut().pop().or_else(fresh) else { return Ok(None) };
        let (outer, was_attempting) = (self.swap(memory.registers()), self.attempting.replace(true));
        let result = self.on_stack(&memory, work);
        self.swap(outer);
        self.attempting.set(was_attempting);
        self.spare.borrow_mut().push(memory);
        match result {
            Err(Stop::Invalid(error)) => Err(error),
            result => Ok(result.ok()),
        }
    }

    /// Attempts simulation cycles that may be undone, and says whether they ran to their end.
    pub fn look_ahead(&self, work: impl FnOnce()) -> bool {
        self.looking_ahead.set(true);
        let finished = matches!(self.attempt(work), Ok(Some(())));
        self.looking_ahead.set(false);
        finished
    }

    /// To be called before what cannot be undone but is fine in any other attempt, such as lowering code.
    pub fn end_look_ahead(&self) {
        if self.looking_ahead.get() {
            self.stop(Stop::Assertion);
        }
    }

    /// Runs what counts even within an attempt.
    pub fn in_earnest<R>(&self, work: impl FnOnce() -> R) -> R {
        let was_attempting = self.attempting.replace(false);
        let result = work();
        self.attempting.set(was_attempting);
        result
    }

    /// To be called before anything that shows outside the running code. It ends an attempt.
    #[inline]
    pub fn side_effect(&self) {
        self.queue.stir();
        self.end_attempt();
    }

    #[inline]
    pub fn end_attempt(&self) {
        if self.attempting.get() {
            self.stop(Stop::Assertion);
        }
    }

    /// Abandons all running code, and returns from [`Machine::enter`].
    #[cold]
    pub fn stop(&self, stop: Stop) -> ! {
        self.stop.replace(Some(stop));
        self.leave()
    }

    #[cold]
    pub fn fail(&self, site: i64, message: impl Into<String>) -> ! {
        self.stop(Stop::Error { site, message: message.into() })
    }

    fn leave(&self) -> ! {
        self.suspend(STOPPED);
        unreachable!("stopped code is never resumed")
    }

    /// Suspends the running [`Fiber`].
    #[inline]
    pub fn suspend(&self, value: u32) {
        // SAFETY: code only runs inside `enter`, where the yielder is that of the innermost coroutine.
        unsafe { self.yielder.get().as_ref() }.expect("code runs inside `enter`").suspend(value);
    }

    /// Memory that lasts until [`Machine::top`] is set back.
    #[inline]
    pub fn allocate(&self, size: usize) -> usize {
        let start = self.top.get();
        if size > self.limit.get().saturating_sub(start + 16) {
            self.exhausted();
        }
        self.top.set((start + size).next_multiple_of(16));
        start
    }

    /// Memory that lasts until [`Machine::limit`] is set back.
    #[inline]
    pub(super) fn push_frame(&self, size: usize) -> usize {
        let frame = self.limit.get() - size.next_multiple_of(16);
        if frame < self.top.get() {
            self.exhausted();
        }
        self.limit.set(frame);
        frame
    }

    #[cold]
    fn exhausted(&self) -> ! {
        let is_fiber = self.stack_limit.get() != self.memory.registers().stack_limit;
        let size = if is_fiber { self.budget.fiber_arena } else { self.budget.arena };
        self.fail(
            0,
            format!(
                "an object is too large, or recursion does not end: {}",
                self.budget.exceeded("local objects", size)
            ),
        )
    }

    #[cold]
    pub(super) extern "C" fn stack_overflow(&self) -> ! {
        self.fail(0, format!("subprogram calls are nested too deeply: recursion does not end{}", self.budget.hint()))
    }

    /// Whether the native stack has room for another level of recursion.
    #[inline(always)]
    pub fn has_stack(&self) -> bool {
        let marker = 0u8;
        &raw const marker as usize >= self.stack_limit.get()
    }

    #[cold]
    pub(super) extern "C" fn check_failed(&self, site: i64, value: i64, low: i64, high: i64) -> ! {
        self.stop(Stop::Check { site, value, low, high })
    }
}

/// A stack of its own for a process that may wait inside a procedure.
pub(crate) struct Fiber {
    coroutine: Coroutine<(), u32, (), &'static Memory>,
    registers: Registers,
    _memory: Box<Memory>,
}

impl Fiber {
    /// `body` never returns: it calls [`Machine::suspend`].
    pub fn new(machine: &Machine, body: impl FnOnce() + 'static) -> Fiber {
        let memory = Memory::new(machine.budget.fiber_arena, machine.budget.fiber_stack);
        let memory = Box::new(memory.unwrap_or_else(|| machine.fail(0, Budget::lacking("the stack of a process"))));
        let machine = ptr::from_ref(machine);
        // SAFETY: the box outlives the coroutine, which is the earlier field.
        let stack = unsafe { &*ptr::from_ref(&*memory) };
        let coroutine = Coroutine::with_stack(stack, move |yielder, ()| {
            // SAFETY: a fiber is only resumed through the machine that it was made for.
            unsafe { (*machine).yielder.set(yielder) };
            body();
        });
        Fiber { coroutine, registers: memory.registers(), _memory: memory }
    }

    /// Runs until the next [`Machine::suspend`], and returns its value.
    #[inline]
    pub fn resume(&mut self, machine: &Machine) -> u32 {
        let outer = machine.swap(self.registers);
        let result = self.coroutine.resume(());
        self.registers = machine.swap(outer);
        match result {
            CoroutineResult::Yield(STOPPED) | CoroutineResult::Return(()) => machine.leave(),
            CoroutineResult::Yield(value) => value,
        }
    }
}

impl Drop for Fiber {
    fn drop(&mut self) {
        if self.coroutine.started() {
            // SAFETY: the stack holds only compiled and interpreted frames, which own nothing.
            unsafe { self.coroutine.force_reset() };
        }
    }
}
