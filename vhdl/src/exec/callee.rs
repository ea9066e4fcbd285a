//! What can be called, the code that callees share, and when that code is compiled.

use std::cell::{Cell, OnceCell, RefCell};
use std::ptr;
use std::rc::Rc;
use std::time::Duration;

use faum_kernel::{Result, Span};
use rustc_hash::FxHashMap;

use super::compiler::{Compiler, Job};
use super::entry::{Entry, Routine};
use super::interpreter::{self, Frame};
use super::machine::{Machine, Stop};
use super::translate::Subject;
use crate::ir::{Body, Function, Label};

/// Lowers a subprogram, and defines its callee.
type Source = Box<dyn FnOnce() -> Result<()>>;

/// Compiling costs about as much as interpreting this many instructions, once and per instruction.
/// The figures are on the low side, because most of the work is done by another thread.
const FIXED_COST: u64 = 10_000;
const INSTRUCTION_COST: u64 = 150;

/// A process, or a subprogram with the bounds of its parameters.
#[repr(C)]
pub(crate) struct Callee {
    /// It comes first, so that its address is the callee's.
    entry: Entry,
    machine: *const Machine,
    library: *const Library,
    /// For the log.
    origin: Span,
    instance: OnceCell<(Rc<Code>, Box<[i64]>)>,
    source: Cell<Option<Source>>,
}

impl Callee {
    /// # Safety
    /// `argument` must be what the callee's code expects, and the machine must have been entered.
    #[inline(always)]
    pub unsafe fn call(&self, argument: i64) -> i64 {
        // SAFETY: the caller's promise.
        unsafe { Entry::call(ptr::from_ref(self).cast(), argument) }
    }

    #[inline(always)]
    pub fn pool(&self) -> *const i64 {
        self.entry.pool.get()
    }

    fn machine(&self) -> &Machine {
        // SAFETY: see `Library::callee`.
        unsafe { &*self.machine }
    }

    fn library(&self) -> &Library {
        // SAFETY: as above.
        unsafe { &*self.library }
    }

    /// Leaves it to `source` to call [`Callee::define`] when the code is first needed.
    pub fn defer(&self, source: impl FnOnce() -> Result<()> + 'static) {
        self.source.set(Some(Box::new(source)));
    }

    /// Runs what [`Callee::defer`] was given, unless that has begun.
    pub fn prepare(&self) -> Result<()> {
        self.source.take().map_or(Ok(()), |source| source())
    }

    pub fn define(&self, body: Body) {
        let mut shared = self.library().shared.borrow_mut();
        let code = match shared.get(&body.function) {
            Some(code) => code.clone(),
            None => {
                let function = Rc::new(body.function);
                let code = Rc::new(Code::new(function.clone()));
                shared.insert(function, code.clone());
                code
            }
        };
        code.users.borrow_mut().push(self);
        self.instance.get_or_init(|| (code, body.pool.into()));
        self.entry.routine.set(interpret);
    }
}

/// A function, and what has become of it.
struct Code {
    function: Rc<Function>,
    users: RefCell<Vec<*const Callee>>,
    /// Once it is compiled: the constants in which its users differ, and their values for each in turn.
    varying: OnceCell<(Vec<usize>, Vec<i64>)>,
    /// How many instructions have been interpreted.
    heat: Cell<u64>,
    /// The heat at which to look at the compiler next.
    threshold: Cell<u64>,
    /// By the loop at which the compiled code is entered, if not at the start.
    jobs: RefCell<Vec<(Option<Label>, Job)>>,
}

impl Code {
    fn new(function: Rc<Function>) -> Code {
        let threshold = Cell::new(FIXED_COST + INSTRUCTION_COST * function.code.len() as u64);
        Code {
            function,
            users: RefCell::default(),
            varying: OnceCell::new(),
            heat: Cell::new(0),
            threshold,
            jobs: RefCell::default(),
        }
    }

    /// Has the function compiled, and returns the result once it is there.
    #[cold]
    fn compiled(&self, user: &Callee, start: Option<Label>) -> Option<Routine> {
        let (machine, library) = (user.machine(), user.library());
        let mut jobs = self.jobs.borrow_mut();
        let mut compiler = library.compiler.borrow_mut();
        let index = jobs.iter().position(|job| job.0 == start).unwrap_or_else(|| {
            // Constants on which all users agree become part of the code, so there can be no more users.
            let mut shared = library.shared.borrow_mut();
            if shared.get(&*self.function).is_some_and(|code| ptr::eq(&**code, self)) {
                shared.remove(&*self.function);
            }
            let users = self.users.borrow();
            // SAFETY: callees live as long as the library.
            let users: Vec<&Callee> = users.iter().map(|&user| unsafe { &*user }).collect();
            let pools: Vec<&[i64]> =
                users.iter().filter_map(|user| user.instance.get()).map(|instance| &*instance.1).collect();
            let (varying, values) = self.varying.get_or_init(|| {
                let differs = |&index: &usize| pools.iter().any(|pool| pool[index] != pools[0][index]);
                let varying: Vec<usize> = (0..pools[0].len()).filter(differs).collect();
                let values = pools.iter().flat_map(|pool| varying.iter().map(|&index| pool[index])).collect();
                (varying, values)
            });
            (0..).zip(&users).for_each(|(index, user)| user.entry.pool.set(values[index * varying.len()..].as_ptr()));
            let name =
                format!("{} ({} instructions, {} users)", users[0].origin, self.function.code.len(), users.len());
            jobs.push((
                start,
                compiler.submit(&Subject { machine, function: &self.function, pools, varying, start }, name),
            ));
            jobs.len() - 1
        });
        // Once interpreting has cost many times what compiling does, the other thread is short of a core.
        let impatient = self.heat.get() > 40 * (FIXED_COST + INSTRUCTION_COST * self.function.code.len() as u64);
        compiler.poll(&mut jobs[index].1, impatient || library.eager)
    }
}

unsafe extern "C" fn translate_first(entry: *const Entry, argument: i64) -> i64 {
    // SAFETY: a routine is called with its own entry, with which a callee starts.
    let callee = unsafe { &*entry.cast::<Callee>() };
    callee.machine().end_look_ahead();
    if let Err(error) = callee.prepare() {
        callee.machine().stop(Stop::Invalid(error));
    }
    if callee.instance.get().is_none() {
        callee.machine().fail(0, "a subprogram is called before its body has been elaborated");
    }
    // SAFETY: the caller's argument is passed on.
    unsafe { callee.call(argument) }
}

unsafe extern "C" fn interpret(entry: *const Entry, argument: i64) -> i64 {
    // SAFETY: a routine is called with its own entry, with which a callee starts.
    let callee = unsafe { &*entry.cast::<Callee>() };
    let machine = callee.machine();
    let (code, pool) = callee.instance.get().expect("only a defined callee is interpreted");
    if code.heat.get() >= code.threshold.get() || callee.library().eager {
        match code.compiled(callee, None) {
            Some(routine) => {
                // SAFETY: callees live as long as the library, and the caller's argument is passed on.
                unsafe {
                    code.users.borrow().iter().for_each(|&user| (*user).entry.routine.set(routine));
                    return routine(entry, argument);
                }
            }
            None => code.threshold.set(code.heat.get() + FIXED_COST / 2),
        }
    }
    let mut frame = Frame::new(machine, &code.function, pool, argument);
    loop {
        // A loop is only worth an entry of its own if this one call keeps running.
        let fuel = FIXED_COST + INSTRUCTION_COST * code.function.code.len() as u64;
        // SAFETY: the caller's promise.
        match unsafe { interpreter::run(&mut frame, &code.heat, fuel) } {
            Ok(result) => return result,
            Err(label) => {
                machine.end_attempt();
                if let Some(routine) = code.compiled(callee, Some(label)) {
                    // SAFETY: this routine takes the interpreter's registers, and the frame outlives the call.
                    return unsafe { routine(entry, frame.registers() as i64) };
                }
            }
        }
    }
}

/// All code of one machine.
pub(crate) struct Library {
    /// Each is a leaked box.
    callees: RefCell<Vec<*mut Callee>>,
    shared: RefCell<FxHashMap<Rc<Function>, Rc<Code>>>,
    compiler: RefCell<Compiler>,
    /// Compiles everything before its first run, so that short tests reach the machine code.
    eager: bool,
}

impl Library {
    pub fn new() -> Library {
        let eager = std::env::var_os("FAUM_VHDL_EAGER").is_some();
        Library {
            eager,
            callees: RefCell::default(),
            shared: RefCell::default(),
            compiler: RefCell::new(Compiler::new()),
        }
    }

    /// A callee without code as yet. Neither the library nor the machine may move or go before the other from now on.
    pub fn callee(&self, machine: &Machine, origin: Span) -> &Callee {
        let callee = Box::into_raw(Box::new(Callee {
            entry: Entry { routine: Cell::new(translate_first), pool: Cell::new(ptr::null()) },
            machine,
            library: self,
            origin,
            instance: OnceCell::new(),
            source: Cell::new(None),
        }));
        self.callees.borrow_mut().push(callee);
        // SAFETY: the box is freed with the library.
        unsafe { &*callee }
    }

    /// Says whether code may be compiled on a second thread.
    pub fn use_threads(&self, allowed: bool) {
        self.compiler.borrow_mut().threads = allowed;
    }

    /// The host time that the simulation's thread has spent on compiling since the last call.
    pub fn take_compile_time(&self) -> Duration {
        std::mem::take(&mut self.compiler.borrow_mut().time)
    }
}

impl Drop for Library {
    fn drop(&mut self) {
        // SAFETY: each came from `Box::into_raw`, and is only borrowed for as long as the library is.
        self.callees.take().into_iter().for_each(|callee| drop(unsafe { Box::from_raw(callee) }));
    }
}
