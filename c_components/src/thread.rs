//! The three words that each thread has for every call between faum and a model.
//!
//! In a library, Rust reaches a thread-local variable through a function call, around which a caller saves its
//! registers. That would double the cost of the shortest calls, so on x86-64 they are reached directly.

/// The code that is running, and the start and the length of the table of handles.
pub const CURRENT: usize = 0;
pub const SLOTS: usize = 1;
pub const SLOT_COUNT: usize = 2;

pub use words::{get, set};

#[cfg(target_arch = "x86_64")]
mod words {
    use std::arch::{asm, global_asm};

    /// Only its name is used, which the compiler makes unique.
    static NAME: u8 = 0;

    global_asm!(
        ".pushsection .tbss, \"awT\", @nobits",
        ".balign 32",
        ".globl {name}.words",
        ".hidden {name}.words",
        "{name}.words: .zero 24",
        ".popsection",
        name = sym NAME,
    );

    #[inline(always)]
    fn offset() -> usize {
        let offset: usize;
        // SAFETY: this loads a constant of the linker's.
        unsafe {
            asm!("mov {}, [rip + {}.words@GOTTPOFF]", out(reg) offset, sym NAME, options(pure, nomem, nostack, preserves_flags))
        };
        offset
    }

    #[inline(always)]
    pub fn get<const WORD: usize>() -> usize {
        let value: usize;
        // SAFETY: the word is one of this thread's three.
        unsafe {
            asm!("mov {}, fs:[{} + {}]", lateout(reg) value, in(reg) offset(), const 8 * WORD, options(pure, readonly, nostack, preserves_flags))
        };
        value
    }

    #[inline(always)]
    pub fn set<const WORD: usize>(value: usize) {
        // SAFETY: the word is one of this thread's three.
        unsafe {
            asm!("mov fs:[{} + {}], {}", in(reg) offset(), const 8 * WORD, in(reg) value, options(nostack, preserves_flags))
        };
    }
}

#[cfg(not(target_arch = "x86_64"))]
mod words {
    use std::cell::Cell;

    thread_local! {
        static WORDS: [Cell<usize>; 3] = const { [const { Cell::new(0) }; 3] };
    }

    pub fn get<const WORD: usize>() -> usize {
        WORDS.with(|words| words[WORD].get())
    }

    pub fn set<const WORD: usize>(value: usize) {
        WORDS.with(|words| words[WORD].set(value));
    }
}
