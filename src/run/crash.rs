//! Turns a crash on the simulation's thread, in Rust or in C, into a message, a report and exit code 3.
//!
//! Nothing unwinds, since C and generated frames may be on the stack. The last rites run where the crash happened, or
//! on a spare stack, and the process ends there.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::mem::ManuallyDrop;
use std::ptr;

use faum_experiment::campaign::LastRites;
use faum_kernel::Status;

use crate::messages::say;

const SPARE_STACK: usize = 8 << 20;
/// The last rites may hang on a lock that the crashed code holds.
const SECONDS_TO_FINISH: u32 = 10;
/// A fault this near the stack pointer is the stack running into its guard page.
const NEAR_STACK: usize = 64 << 10;

thread_local! {
    /// With no destructor, since `exit` runs those before its handlers.
    static LAST_RITES: Cell<Option<ManuallyDrop<LastRites>>> = const { Cell::new(None) };
}

/// From now on, a crash of this thread calls `last_rites` with its cause and exits.
pub fn guard(last_rites: LastRites) {
    LAST_RITES.set(Some(ManuallyDrop::new(last_rites)));
    let default_hook = std::panic::take_hook();
    let guarded = std::thread::current().id();
    std::panic::set_hook(Box::new(move |panic| {
        default_hook(panic);
        if std::thread::current().id() == guarded {
            die(&format!("panic: {}", panic.payload_as_str().unwrap_or("no message")));
        }
    }));
    let stack: &mut [std::mem::MaybeUninit<u8>] = Box::leak(Box::new_uninit_slice(SPARE_STACK));
    let stack = libc::stack_t { ss_sp: stack.as_mut_ptr().cast(), ss_flags: 0, ss_size: SPARE_STACK };
    // SAFETY: the stack is leaked, so it stays valid; an all-zero `sigaction` is valid; the handler has the type
    // that SA_SIGINFO calls for.
    unsafe {
        libc::atexit(on_exit);
        libc::sigaltstack(&stack, ptr::null_mut());
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_signal as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_NODEFER;
        for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGABRT, libc::SIGTRAP] {
            libc::sigaction(signal, &action, ptr::null_mut());
        }
    }
}

/// Lets this thread call `exit` without that being taken for a model's doing.
pub fn stand_down() {
    LAST_RITES.take();
}

extern "C" fn on_exit() {
    if let Some(last_rites) = LAST_RITES.take() {
        LAST_RITES.set(Some(last_rites));
        die("it called exit");
    }
}

extern "C" fn on_signal(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the system passes a valid `siginfo_t` to an SA_SIGINFO handler.
    let address = unsafe { (*info).si_addr() } as usize;
    die(match signal {
        libc::SIGSEGV if stack_pointer(context).is_some_and(|stack| stack.abs_diff(address) < NEAR_STACK) => {
            "stack overflow"
        }
        libc::SIGSEGV => "segmentation fault",
        libc::SIGBUS => "bus error",
        libc::SIGFPE => "arithmetic exception",
        libc::SIGABRT => "abort",
        _ => "illegal instruction",
    })
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn stack_pointer(context: *mut c_void) -> Option<usize> {
    // SAFETY: the third argument of an SA_SIGINFO handler is a `ucontext_t`.
    Some(unsafe { (*context.cast::<libc::ucontext_t>()).uc_mcontext.gregs[libc::REG_RSP as usize] } as usize)
}

#[cfg(not(all(target_os = "linux", target_arch = "x86_64")))]
fn stack_pointer(_context: *mut c_void) -> Option<usize> {
    None
}

extern "C" fn give_up(_signal: c_int) {
    faum_comms::restore_tty();
    // SAFETY: `_exit` may be called anywhere.
    unsafe { libc::_exit(Status::Crash.exit_code().into()) }
}

fn die(cause: &str) {
    // SAFETY: the handler only exits.
    unsafe {
        libc::signal(libc::SIGALRM, give_up as *const () as usize);
        libc::alarm(SECONDS_TO_FINISH);
    }
    match LAST_RITES.take() {
        Some(last_rites) => ManuallyDrop::into_inner(last_rites)(cause),
        None => say(format_args!("error: the simulator crashed: {cause}")),
    }
    give_up(0);
}
