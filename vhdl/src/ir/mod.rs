//! The intermediate code: a register machine on 64-bit words, with reals held as their bits.
//!
//! Instructions hold no constants. Those sit in a pool beside the [`Function`], so that two
//! processes that differ only in addresses and generics have equal functions and share their code.

mod builder;
mod operator;
mod vectors;

use crate::native::logic::Gate;
pub(crate) use builder::{Builder, Op};
pub(crate) use operator::{Binary, Unary};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Reg(pub u32);

impl Reg {
    /// The address of the function's frame.
    pub const FRAME: Reg = Reg(0);
    /// A subprogram's argument block, or the wait statement at which a process resumes.
    pub const ARGUMENT: Reg = Reg(1);
}

/// An operand: a register, or an entry of the constant pool.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Slot(u32);

impl Slot {
    fn register(reg: Reg) -> Slot {
        Slot(reg.0 << 1)
    }

    fn constant(index: usize) -> Slot {
        Slot((index as u32) << 1 | 1)
    }

    pub fn is_constant(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Label(pub u32);

/// How a scalar is stored. One byte is unsigned, the others are signed.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Width {
    Byte = 1,
    Word = 4,
    Long = 8,
}

impl Width {
    pub fn bytes(self) -> i64 {
        self as i64
    }

    /// # Safety
    /// The address must be readable for this width.
    #[inline(always)]
    pub unsafe fn load(self, address: usize) -> i64 {
        // SAFETY: the caller's promise.
        unsafe {
            match self {
                Width::Byte => i64::from(*(address as *const u8)),
                Width::Word => i64::from((address as *const i32).read_unaligned()),
                Width::Long => (address as *const i64).read_unaligned(),
            }
        }
    }

    /// # Safety
    /// The address must be writable for this width.
    #[inline(always)]
    pub unsafe fn store(self, address: usize, value: i64) {
        // SAFETY: the caller's promise.
        unsafe {
            match self {
                Width::Byte => *(address as *mut u8) = value as u8,
                Width::Word => (address as *mut i32).write_unaligned(value as i32),
                Width::Long => (address as *mut i64).write_unaligned(value),
            }
        }
    }
}

/// The most arguments that a native function takes.
pub(crate) const NATIVE_ARGUMENTS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Inst {
    Nop,
    Move {
        to: Reg,
        from: Slot,
    },
    Unary {
        op: Unary,
        to: Reg,
        a: Slot,
    },
    Binary {
        op: Binary,
        to: Reg,
        a: Slot,
        b: Slot,
    },
    Select {
        to: Reg,
        condition: Slot,
        a: Slot,
        b: Slot,
    },
    Load {
        width: Width,
        to: Reg,
        address: Slot,
        offset: i32,
    },
    Store {
        width: Width,
        address: Slot,
        offset: i32,
        value: Slot,
    },
    /// Copies bytes, which may overlap.
    Copy {
        to: Slot,
        from: Slot,
        size: Slot,
    },
    Fill {
        to: Slot,
        byte: Slot,
        size: Slot,
    },
    Equal {
        to: Reg,
        a: Slot,
        b: Slot,
        size: Slot,
    },
    /// The last bits of 1 to 64 elements as a number, the first element's foremost.
    Pack {
        to: Reg,
        from: Slot,
        size: u8,
    },
    /// Whether any of 1 to 64 elements of std_ulogic is a metavalue.
    Unknown {
        to: Reg,
        from: Slot,
        size: u8,
    },
    /// Makes each element `base` plus a bit of `value`. Like `Gate`, it may write on to a multiple of 16 bytes.
    Unpack {
        to: Slot,
        value: Slot,
        base: Slot,
        size: u8,
    },
    /// Puts two vectors of std_ulogic through a gate.
    Gate {
        gate: Gate,
        to: Slot,
        a: Slot,
        b: Slot,
        size: u16,
    },
    Label(Label),
    Jump(Label),
    /// Jumps if the condition's truth is `when`.
    Branch {
        condition: Slot,
        when: bool,
        target: Label,
    },
    Switch {
        value: Slot,
        table: u32,
    },
    /// Ends the simulation with the error of `site` unless `low <= value <= high`.
    Check {
        value: Slot,
        low: Slot,
        high: Slot,
        site: Slot,
    },
    /// Calls a host function with `count` operands from [`Function::arguments`].
    Native {
        to: Reg,
        function: Slot,
        first: u32,
        count: u8,
    },
    /// Calls the `Callee` at this address with an argument block.
    Call {
        to: Reg,
        callee: Slot,
        block: Slot,
    },
    /// Assigns a scalar without delay to part of a driver's lane.
    DriveScalar {
        lane: Slot,
        offset: Slot,
        width: Width,
        value: Slot,
    },
    /// Assigns bytes without delay to part of a driver's lane.
    DriveBytes {
        lane: Slot,
        offset: Slot,
        size: u8,
        from: Slot,
    },
    Return(Slot),
}

/// The targets of a [`Inst::Switch`]: disjoint inclusive ranges in ascending order.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Table {
    pub cases: Vec<(i64, i64, Label)>,
    pub default: Label,
}

impl Table {
    pub fn target(&self, value: i64) -> Label {
        match self.cases.get(self.cases.partition_point(|case| case.1 < value)) {
            Some(&(low, _, label)) if low <= value => label,
            _ => self.default,
        }
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Function {
    pub code: Vec<Inst>,
    pub arguments: Vec<Slot>,
    pub tables: Vec<Table>,
    /// The index in `code` of each label.
    pub labels: Vec<u32>,
    /// The constants that code is not shared over: sizes and divisors, which are fast only if known.
    pub pinned: Vec<i64>,
    /// The registers that are assigned more than once. Any other's assignment dominates its uses.
    pub variables: Vec<Reg>,
    pub registers: u32,
    pub frame_size: u32,
}

/// A function with the constants of one of its instances.
pub(crate) struct Body {
    pub function: Function,
    pub pool: Vec<i64>,
}
