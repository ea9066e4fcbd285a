//! Logical processes: coroutines that sleep, suspend and run on an instruction budget (FAUmachine paper, 3.1 to 3.3).

use std::cell::{Cell, RefCell};
use std::ops::{Deref, DerefMut};
use std::rc::{Rc, Weak};

use corosensei::{Coroutine, Yielder};

use crate::diagnostic::{Error, Result};
use crate::model::Model;
use crate::outcome::{Outcome, Status};
use crate::schedule::{Expected, Fire, Sim, Survey, Timer};
use crate::stack::{Canary, Stack};
use crate::time::Time;

/// Enough for a bus access that ends in the VHDL compiler. Only the pages that are used cost memory.
const STACK_SIZE: usize = 2 << 20;
/// How far a process on a budget may run ahead of the clock.
pub(crate) const QUANTUM: Time = Time::from_ms(1);
/// The same while several run, which bounds how late one sees what another does.
const SHARED_QUANTUM: Time = Time::from_us(50);

type Body = Coroutine<(), (), (), Stack>;

/// A process's model, whatever its type.
trait Owner {
    /// Runs the destructors on a suspended stack. They can reach the model's state, so they need its gate.
    fn unwind(&self, body: Body);
}

impl<T> Owner for Model<T> {
    fn unwind(&self, body: Body) {
        let Some(caller) = self.enter() else { return std::mem::forget(body) };
        drop(body);
        self.leave(caller);
    }
}

/// Its timer's callback owns it until its body returns.
#[repr(C)]
struct Control<M: ?Sized + Owner = dyn Owner> {
    timer: Timer,
    canary: Canary,
    suspended: Cell<bool>,
    /// Set by [`Waker::resume`], and cleared by the suspension that it ends.
    woken: Cell<bool>,
    unwind: bool,
    coroutine: RefCell<Option<Body>>,
    own: Waker,
    model: M,
}

impl<M: ?Sized + Owner> Drop for Control<M> {
    fn drop(&mut self) {
        let Some(body) = self.coroutine.take().filter(|body| body.started() && !body.done()) else { return };
        // Dropping a suspended coroutine unwinds it, which C and compiled frames do not survive.
        if self.unwind { self.model.unwind(body) } else { std::mem::forget(body) }
    }
}

impl<T: 'static> Fire for Control<Model<T>> {
    /// Runs the process until it blocks.
    fn fire(&self) {
        self.model.note();
        let Some(caller) = self.model.enter() else { return self.wait_for_model() };
        let finished = self.coroutine.borrow_mut().as_mut().is_none_or(|body| body.resume(()).as_return().is_some());
        // SAFETY: the control block owns the coroutine, and that its stack.
        assert!(!unsafe { self.canary.is_dead() }, "stack overflow");
        self.model.leave(caller);
        if finished {
            self.timer.set_callback(None);
        }
    }
}

impl<T: 'static> Control<Model<T>> {
    #[cold]
    fn wait_for_model(&self) {
        let (sim, own) = (self.model.sim(), self.own.clone());
        if sim.is_stalled() {
            return self.model.call(move |_| own.0.upgrade().iter().for_each(|it| it.timer.arm_after(Time::ZERO)));
        }
        let message = format!("at {}: a process blocked while it had another model's state", sim.now());
        sim.stop(Outcome::new(Status::Crash, "component crashed", message));
    }
}

/// Resumes a suspended process. Cheap to clone.
#[derive(Clone)]
pub struct Waker(Weak<Control>);

impl Waker {
    /// Continues the process at the present time, after the running callback. If it is not suspended, its next
    /// suspension ends at once, so wait in a loop that tests the condition.
    #[inline]
    pub fn resume(&self) {
        if let Some(control) = self.0.upgrade() {
            control.woken.set(true);
            if control.suspended.replace(false) {
                control.timer.arm_after(Time::ZERO);
            }
        }
    }

    /// Adds what running the process uses, but for its stack.
    #[doc(hidden)]
    pub fn survey(&self, survey: &mut Survey) {
        self.0.upgrade().inspect(|control| survey.add(&**control));
    }
}

/// A running process's view of itself. It dereferences to its model's state, and since blocking takes `&mut self`,
/// no reference to that state outlives a block. Callbacks for the model run only while the process blocks.
pub struct Process<'a, T> {
    model: Model<T>,
    yielder: &'a Yielder<(), ()>,
    control: &'a Control<Model<T>>,
    resume: Weak<Control<Model<T>>>,
    instruction_fs: u64,
    slice_end: Time,
}

impl<T: 'static> Model<T> {
    /// Starts a process at the present time, after the running callback.
    pub fn spawn(&self, body: impl FnOnce(&mut Process<'_, T>) + 'static) -> Result<Waker> {
        self.start_process(STACK_SIZE, true, body)
    }

    /// Like [`Model::spawn`], with a stack of another size than 2 MiB. Each stack costs a page of the host's page
    /// tables for every 2 MiB, so small ones suit a great many processes.
    pub fn spawn_with_stack(&self, size: usize, body: impl FnOnce(&mut Process<'_, T>) + 'static) -> Result<Waker> {
        self.start_process(size, true, body)
    }

    /// Like [`Model::spawn`], for a process that blocks beneath C or generated code: it is never unwound, so what
    /// its stack owns is leaked if the simulation ends first.
    #[doc(hidden)]
    pub fn spawn_foreign(&self, stack_size: usize, body: impl FnOnce(&mut Process<'_, T>) + 'static) -> Result<Waker> {
        self.start_process(stack_size, false, body)
    }

    fn start_process(
        &self,
        stack_size: usize,
        unwind: bool,
        body: impl FnOnce(&mut Process<'_, T>) + 'static,
    ) -> Result<Waker> {
        let stack = Stack::new(stack_size)
            .map_err(|cause| Error::new(format!("cannot make a stack for one more process: {cause}")))?;
        let control = Rc::new_cyclic(|own: &Weak<Control<Model<T>>>| {
            let (canary, model, resume) = (stack.canary(), self.clone(), own.clone());
            let coroutine = Coroutine::with_stack(stack, move |yielder: &Yielder<(), ()>, ()| {
                // SAFETY: the control block owns this coroutine, which runs only while `fire` borrows the block.
                let control = unsafe { &*resume.as_ptr() };
                body(&mut Process {
                    model,
                    yielder,
                    control,
                    resume,
                    instruction_fs: 1_000_000,
                    slice_end: Time::ZERO,
                });
            });
            Control {
                timer: Timer::new(self.sim(), None),
                canary,
                suspended: Cell::new(false),
                woken: Cell::new(false),
                unwind,
                coroutine: RefCell::new(Some(coroutine)),
                own: Waker(own.clone()),
                model: self.clone(),
            }
        });
        control.timer.set_callback(Some(control.clone()));
        control.timer.arm_after(Time::ZERO);
        Ok(control.own.clone())
    }
}

impl<T: 'static> Process<'_, T> {
    #[inline]
    pub fn sim(&self) -> &Sim {
        self.model.sim()
    }

    #[inline]
    pub fn now(&self) -> Time {
        self.sim().now()
    }

    pub fn waker(&self) -> Waker {
        self.control.own.clone()
    }

    /// Says what the process will use after its next sleep.
    #[doc(hidden)]
    #[inline]
    pub fn expect(&self, expected: impl FnOnce() -> Expected) {
        self.control.timer.expect(expected);
    }

    /// Blocks for `delay`. A [`Waker`] does not cut this short.
    #[inline]
    pub fn sleep(&mut self, delay: Time) {
        self.control.timer.arm_after(delay);
        self.yielder.suspend(());
    }

    #[inline]
    pub fn sleep_until(&mut self, time: Time) {
        self.control.timer.arm_at(time);
        self.yielder.suspend(());
    }

    /// Blocks until [`Waker::resume`].
    pub fn suspend(&mut self) {
        self.suspend_until(Time::MAX);
    }

    /// Blocks until [`Waker::resume`] or until `deadline`, and says whether it was resumed.
    pub fn suspend_until(&mut self, deadline: Time) -> bool {
        self.model.run_held();
        if !self.control.woken.get() {
            self.control.suspended.set(true);
            if deadline < Time::MAX {
                self.control.timer.arm_at(deadline);
            }
            self.yielder.suspend(());
            self.control.suspended.set(false);
        }
        self.control.woken.replace(false)
    }

    /// Sets how long one instruction takes: 1 ns at first, and at most a second.
    pub fn set_instruction_time(&mut self, time: Time) {
        self.instruction_fs = time.min(Time::from_secs(1)).as_fs().max(1) as u64;
    }

    /// How long one instruction takes now. An interactive run that is behind stretches it between blocks.
    #[inline]
    pub fn instruction_time(&self) -> Time {
        Time::from_fs(u128::from(self.instruction_fs << self.sim().shift()))
    }

    /// How many instructions start, from the present time, before anything else is due. It can be 0; then call
    /// `consume(0)`. Ask again after every bus access, since a device may have armed a timer.
    #[inline]
    pub fn budget(&mut self) -> u64 {
        let now = self.now();
        let quantum = if self.sim().has_runners() { SHARED_QUANTUM } else { QUANTUM };
        self.slice_end = if self.slice_end <= now { now + quantum } else { self.slice_end.min(now + quantum) };
        let span = self.sim().next_event().min(self.slice_end) - now;
        (span.as_fs() as u64).div_ceil(self.instruction_time().as_fs() as u64)
    }

    /// Accounts for `instructions` that have run, and returns when the clock shows the time after them and all that
    /// was due until then has happened. Call it before each bus access, and when the budget is used up. With several
    /// such processes the calls decide how they interleave, so they must be the same in every engine.
    #[inline]
    pub fn consume(&mut self, instructions: u64) {
        self.model.run_held();
        let time = self.now() + self.instruction_time() * instructions;
        if !(time < self.slice_end && self.sim().advance_runner(time))
            && let Some(resume) = self.resume.upgrade()
        {
            self.sim().park_runner(time, resume);
            self.yielder.suspend(());
        }
    }
}

impl<T: 'static> Deref for Process<'_, T> {
    type Target = T;
    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the process holds its model's gate whenever it runs, and cannot block while this borrow lasts.
        unsafe { &*self.model.state() }
    }
}

impl<T: 'static> DerefMut for Process<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as for `deref`; the borrow of `self` is exclusive.
        unsafe { &mut *self.model.state() }
    }
}
