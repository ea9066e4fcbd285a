//! The way into a model's code, and the way from there back into faum.

use std::cell::Cell;
use std::ffi::c_void;
use std::ops::Deref;
use std::ptr;

use faum_kernel::{Error, Outcome, Parameters, Process, Setup, Status};

use crate::foreign::{Checked, Misuse};
use crate::instance::{Gate, Instance};
use crate::object::Kind;
use crate::table;
use crate::thread::{self, CURRENT};

/// Wrong calls after which a model is taken to repeat them for ever, never returning to let the run end.
const MAX_MISUSES: u32 = 100_000;

/// The thread's word [`CURRENT`] says which C code is innermost. It is zero, or for a plain callback the address of its
/// instance, or else this bit with the address of a [`Call`].
const IN_SCOPE: usize = 1;

/// Why a model's code is running, which decides what it may call.
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    Create(&'a Setup),
    Callback,
    /// For a request that the model may refuse, such as a fault with these parameters.
    Request(&'a Parameters),
    Process(&'a Running),
    /// The code must not call faum.
    Closed,
}

/// A process that is inside its C function.
pub struct Running {
    process: *mut Process<'static, Gate>,
    /// What was running when the process was last resumed.
    outer: Cell<usize>,
}

/// A model's code that is running. It dereferences to its instance.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    instance: &'a Instance,
    /// The instance's address if the scope lets [`quickly`] serve it, or else zero.
    owner: usize,
    pub scope: Scope<'a>,
}

impl Deref for Call<'_> {
    type Target = Instance;
    #[inline]
    fn deref(&self) -> &Instance {
        self.instance
    }
}

/// Aborts if a C++ exception gets this far, since nothing beneath is prepared for one.
#[inline(always)]
pub extern "C" fn barrier<R>(code: impl FnOnce() -> R) -> R {
    code()
}

#[inline(always)]
fn swap_current(current: usize) -> usize {
    let outer = thread::get::<CURRENT>();
    thread::set::<CURRENT>(current);
    outer
}

#[inline(always)]
fn enter<R>(current: usize, code: impl FnOnce() -> R) -> R {
    let outer = swap_current(current);
    let result = barrier(code);
    thread::set::<CURRENT>(outer);
    result
}

/// The call that [`CURRENT`] stands for, if that has [`IN_SCOPE`].
#[inline(always)]
fn scoped<'a>(current: usize) -> &'a Call<'a> {
    // SAFETY: the call is in the frame of `call_in` that the running C code was called from.
    unsafe { &*((current - IN_SCOPE) as *const Call<'_>) }
}

#[inline(always)]
fn current<'a>() -> Option<Call<'a>> {
    let current = thread::get::<CURRENT>();
    if current & IN_SCOPE != 0 {
        return Some(*scoped(current));
    }
    // SAFETY: the gate that the running C code was called for keeps its instance.
    unsafe { (current as *const Instance).as_ref() }.map(|instance| Call {
        instance,
        owner: current,
        scope: Scope::Callback,
    })
}

/// A function of a model, with the pointer that it gets back as its first argument.
#[derive(Clone, Copy)]
pub struct Callback<F>(F, *mut c_void);

impl<F> Callback<F> {
    pub fn new(function: Option<F>, data: *mut c_void) -> Checked<Callback<F>> {
        Ok(Callback::given(function, data).ok_or("the function is NULL")?)
    }

    #[inline(always)]
    pub fn given(function: Option<F>, data: *mut c_void) -> Option<Callback<F>> {
        Some(Callback(function?, data))
    }

    /// Calls the function for the holder of the gate.
    #[inline(always)]
    pub fn call<A>(self, gate: &Gate, arguments: A) -> F::Output
    where
        F: Function<A>,
    {
        enter(std::rc::Rc::as_ptr(&gate.0) as usize, || self.0.apply(self.1, arguments))
    }

    #[inline(always)]
    pub fn call_in<A>(self, instance: &Instance, scope: Scope<'_>, arguments: A) -> F::Output
    where
        F: Function<A>,
    {
        let owner = if let Scope::Create(_) | Scope::Closed = scope { 0 } else { ptr::from_ref(instance) as usize };
        let call = Call { instance, owner, scope };
        enter(ptr::from_ref(&call) as usize + IN_SCOPE, || self.0.apply(self.1, arguments))
    }

    /// Runs the function as the body of `process`.
    pub fn run_as(self, process: &mut Process<'_, Gate>)
    where
        F: Function<()>,
    {
        // SAFETY: the gate keeps the instance for as long as its processes can be resumed. A counted reference on
        // this stack, which is never unwound, would keep it for ever.
        let instance = unsafe { &*std::rc::Rc::as_ptr(&process.0) };
        let running = Running { process: ptr::from_mut(process).cast(), outer: Cell::new(thread::get::<CURRENT>()) };
        self.call_in(instance, Scope::Process(&running), ());
        thread::set::<CURRENT>(running.outer.get());
    }
}

/// A C function that takes the model's pointer and the arguments `A`.
pub trait Function<A>: Copy {
    type Output;
    fn apply(self, data: *mut c_void, arguments: A) -> Self::Output;
}

macro_rules! function {
    ($($name:ident: $type:ident),*) => {
        impl<R, $($type),*> Function<($($type,)*)> for unsafe extern "C-unwind" fn(*mut c_void, $($type),*) -> R {
            type Output = R;
            #[inline(always)]
            fn apply(self, data: *mut c_void, ($($name,)*): ($($type,)*)) -> R {
                // SAFETY: the model gave this function with this pointer, and its library is never unloaded.
                unsafe { self(data, $($name),*) }
            }
        }
    };
}

function!();
function!(a: A);
function!(a: A, b: B);

/// Serves the call `faum->name` for the instance whose code made it. A misuse ends the run, and gives C a zero.
#[inline(always)]
pub fn serve<R: Default>(name: &'static str, work: impl FnOnce(&Call<'_>) -> Checked<R>) -> R {
    let Some(call) = &current() else {
        stray(name);
        return R::default();
    };
    let result =
        if matches!(call.scope, Scope::Closed) { Err("this callback must not call faum".into()) } else { work(call) };
    result.unwrap_or_else(|misuse| {
        call.report(name, misuse);
        R::default()
    })
}

/// The short way for the calls that models make most: the object behind a handle, if all is in order and the simulation
/// runs. If not, the call is to be [`serve`]d, out of line.
#[inline(always)]
pub fn quickly<'a, K: Kind>(handle: *mut K::Handle) -> Option<&'a K> {
    let mut owner = thread::get::<CURRENT>();
    if owner & IN_SCOPE != 0 {
        owner = scoped(owner).owner;
    }
    K::unwrap(table::find(owner, handle.addr())?)
}

/// Runs `f` out of line, so that the short way beside it saves no registers for it.
#[cold]
#[inline(never)]
pub fn slowly<R>(f: impl FnOnce() -> R) -> R {
    f()
}

thread_local! {
    /// While a library declares its models: the first other call that it has made.
    pub static EARLY_CALL: Cell<Option<Option<&'static str>>> = const { Cell::new(None) };
}

#[cold]
fn stray(name: &'static str) {
    let Some(first) = EARLY_CALL.get() else {
        eprintln!("error: a C model called faum->{name} outside its callbacks, or on a thread of its own");
        std::process::abort();
    };
    EARLY_CALL.set(Some(first.or(Some(name))));
}

/// Serves a declaration that comes too late.
pub fn refuse_declaration(name: &'static str) {
    serve(name, |_| Err::<(), _>("it is allowed only in FAUM_LIBRARY".into()));
}

impl<'a> Call<'a> {
    pub fn setup(&self) -> Checked<&'a Setup> {
        if let Scope::Create(setup) = self.scope { Ok(setup) } else { Err("it is allowed only in create".into()) }
    }

    #[inline]
    pub fn running(&self) -> Checked {
        match self.scope {
            Scope::Create(_) => Err("it is not allowed in create; use on_start".into()),
            _ => Ok(()),
        }
    }

    /// Lets `work` block the process that made the call.
    #[inline(always)]
    pub fn block<R>(&self, work: impl FnOnce(&mut Process<'_, Gate>) -> R) -> Checked<R> {
        let Scope::Process(running) = self.scope else {
            return Err("it is allowed only in a process; see faum->spawn".into());
        };
        let own = swap_current(running.outer.get());
        // SAFETY: `run_as` gave up its reference until the body returns, and callbacks that run during `work` have
        // another scope.
        let result = work(unsafe { &mut *running.process });
        running.outer.set(swap_current(own));
        Ok(result)
    }

    #[cold]
    fn report(self, name: &str, misuse: Misuse) {
        let problem = format!("wrong call of faum->{name}: {}", misuse.0);
        if let Scope::Create(_) = self.scope {
            self.refuse(Error::new(format!("`{}`: {problem}", self.component.path())));
        } else {
            let outcome = Outcome::new(Status::Crash, "component crashed", self.component.locate(&problem));
            self.component.sim().stop(outcome);
        }
        // A process can be kept from going on with the zero that it would get.
        while self.block(|process| process.suspend()).is_ok() {}
        if self.misuses.replace(self.misuses.get() + 1) == MAX_MISUSES {
            eprintln!("error: {}", self.component.locate(problem));
            std::process::abort();
        }
    }
}
