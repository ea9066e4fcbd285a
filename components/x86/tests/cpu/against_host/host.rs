//! Runs one instruction on the host's processor, in 64-bit or compatibility mode.
//!
//! The instruction is entered with IRETQ and is surrounded by INT3, so it always ends in a signal,
//! whose context is the state that it left.

use std::arch::asm;
use std::sync::atomic::{AtomicPtr, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, Once};
use std::{mem, ptr};

use libc::{REG_CR2, REG_CSGSFS, REG_EFL, REG_ERR, REG_RIP, REG_RSP, REG_TRAPNO, c_int, c_void};

use super::case::{CODE_PAGE, Case, DATA_PAGE, Outcome, PAGE, State};
use crate::machine::{USER_CODE_32, USER_CODE_64, USER_DATA};

const SIGNALS: [c_int; 5] = [libc::SIGTRAP, libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGILL];
/// Where the signal context keeps each general register, in the order of their encodings.
const CONTEXT_INDEX: [usize; 16] = [13, 14, 12, 11, 15, 10, 9, 8, 0, 1, 2, 3, 4, 5, 6, 7];

static TURN: Mutex<()> = Mutex::new(());
static RESUME_RIP: AtomicU64 = AtomicU64::new(0);
static RESUME_RSP: AtomicU64 = AtomicU64::new(0);
static OUTCOME: AtomicPtr<Outcome> = AtomicPtr::new(ptr::null_mut());

/// The right to use the host's test pages, which one thread has at a time.
pub struct Host {
    _turn: MutexGuard<'static, ()>,
    _signal_stack: Vec<u8>,
    previous_stack: libc::stack_t,
}

extern "C" fn on_signal(signal: c_int, _: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes a context with a floating-point area, and `Host::run` keeps the
    // outcome alive and untouched for as long as test code can be executing.
    unsafe {
        let context = &mut (*context.cast::<libc::ucontext_t>()).uc_mcontext;
        let register = |index: c_int| context.gregs[index as usize] as u64;
        if register(REG_RIP) >> 32 != 0 {
            // Not the instruction under test: let it happen again and end the process.
            libc::signal(signal, libc::SIG_DFL);
            return;
        }
        let outcome = &mut *OUTCOME.load(Relaxed);
        outcome.state.general = CONTEXT_INDEX.map(|index| context.gregs[index] as u64);
        outcome.state.flags = register(REG_EFL);
        outcome.state.extended.0 = *context.fpregs.cast();
        outcome.rip = register(REG_RIP);
        outcome.vector = register(REG_TRAPNO) as u8;
        outcome.error_code = register(REG_ERR);
        outcome.fault_address = register(REG_CR2);
        context.gregs[REG_RIP as usize] = RESUME_RIP.load(Relaxed) as i64;
        context.gregs[REG_RSP as usize] = RESUME_RSP.load(Relaxed) as i64;
        context.gregs[REG_EFL as usize] = 0x202;
        context.gregs[REG_CSGSFS as usize] = context.gregs[REG_CSGSFS as usize] & !0xffff | USER_CODE_64 as i64;
        ((*context.fpregs).cwd, (*context.fpregs).swd, (*context.fpregs).ftw) = (0x37f, 0, 0);
        (*context.fpregs).mxcsr = 0x1f80;
    }
}

fn map_pages_and_catch_signals() {
    let (read_write, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    for (page, access) in [(CODE_PAGE, read_write | libc::PROT_EXEC), (DATA_PAGE, read_write)] {
        // SAFETY: MAP_FIXED_NOREPLACE never takes over an existing mapping.
        let mapped = unsafe { libc::mmap(page as _, PAGE, access, flags | libc::MAP_FIXED_NOREPLACE, -1, 0) };
        assert_eq!(mapped as u64, page, "cannot map a test page");
    }
    for signal in SIGNALS {
        // SAFETY: zero is a valid `sigaction`, and the handler has the type that SA_SIGINFO asks for.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = on_signal as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            assert_eq!(libc::sigaction(signal, &action, ptr::null_mut()), 0);
        }
    }
}

impl Host {
    pub fn acquire() -> Self {
        static SET_UP: Once = Once::new();
        SET_UP.call_once(map_pages_and_catch_signals);
        let turn = TURN.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let mut signal_stack = vec![0; 1 << 17];
        let stack = libc::stack_t { ss_sp: signal_stack.as_mut_ptr().cast(), ss_flags: 0, ss_size: signal_stack.len() };
        let mut previous_stack = stack;
        // SAFETY: the stack lives until `drop` takes it out of use.
        assert_eq!(unsafe { libc::sigaltstack(&stack, &mut previous_stack) }, 0);
        Self { _turn: turn, _signal_stack: signal_stack, previous_stack }
    }

    pub fn run(&mut self, case: &Case) -> Outcome {
        let mut outcome = Outcome::starting_from(case);
        let state: &State = &case.state;
        let code_selector = if case.bits == 64 { USER_CODE_64 } else { USER_CODE_32 };
        let frame = [Case::START, code_selector.into(), state.flags, state.general[4], USER_DATA.into()];
        OUTCOME.store(&raw mut outcome, Relaxed);
        // SAFETY: both pages are mapped and ours while we hold the turn. Cases address nothing else
        // that is mapped and make no system calls. The handler resumes at label 2 with this stack and
        // default floating-point control, and all other registers are restored or declared lost.
        unsafe {
            ptr::write(CODE_PAGE as *mut _, case.code_page());
            ptr::write(DATA_PAGE as *mut _, state.data);
            asm!(
                "push rbx", "push rbp",
                "mov [rdx], rsp",
                "lea rbx, [rip + 2f]", "mov [rcx], rbx",
                "push [r8 + 32]", "push [r8 + 24]", "push [r8 + 16]", "push [r8 + 8]", "push [r8]",
                "mov ds, [r8 + 32]", "mov es, [r8 + 32]",
                "fxrstor64 [rsi]",
                "mov rax, [rdi]", "mov rcx, [rdi + 8]", "mov rdx, [rdi + 16]", "mov rbx, [rdi + 24]",
                "mov rbp, [rdi + 40]", "mov rsi, [rdi + 48]",
                "mov r8, [rdi + 64]", "mov r9, [rdi + 72]", "mov r10, [rdi + 80]", "mov r11, [rdi + 88]",
                "mov r12, [rdi + 96]", "mov r13, [rdi + 104]", "mov r14, [rdi + 112]", "mov r15, [rdi + 120]",
                "mov rdi, [rdi + 56]",
                "iretq",
                "2:", "pop rbp", "pop rbx",
                in("rdi") &state.general,
                in("rsi") &state.extended,
                in("rdx") RESUME_RSP.as_ptr(),
                in("rcx") RESUME_RIP.as_ptr(),
                in("r8") &frame,
                out("r12") _, out("r13") _, out("r14") _, out("r15") _,
                clobber_abi("sysv64"),
            );
            outcome.state.data = ptr::read(DATA_PAGE as *const _);
        }
        outcome
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        // SAFETY: puts back the stack that this thread had before.
        unsafe { libc::sigaltstack(&self.previous_stack, ptr::null_mut()) };
    }
}
