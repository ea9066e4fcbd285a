//! The names of the integer instructions' meanings, which `semantics` defines.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Nop,
    Mov,
    MovFar,
    MovzxByte,
    MovzxWord,
    MovsxByte,
    MovsxWord,
    MovsxDword,
    SpreadSign,
    Lea,
    Xchg,
    Bswap,
    Cmov,
    Set,
    Push,
    Pop,
    Pusha,
    Popa,
    Leave,
    Lahf,
    Sahf,
    SetCarry,
    Cmc,
    SetDirection,

    Add,
    Sub,
    Cmp,
    And,
    Test,
    Or,
    Xor,
    Clear,
    Adc,
    Sbb,
    Inc,
    Dec,
    Neg,
    Not,
    Xadd,
    Cmpxchg,
    Mul,
    ImulWide,
    Imul,
    ImulImmediate,
    Div,
    Idiv,

    Shl,
    Shr,
    Sar,
    Rol,
    Ror,
    Rcl,
    Rcr,
    Shld,
    Shrd,
    Bt,
    Bts,
    Btr,
    Btc,
    Bsf,
    Bsr,
    Popcnt,

    Jo,
    Jb,
    Je,
    Jbe,
    Js,
    Jp,
    Jl,
    Jle,
    Jcxz,
    Loop,
    Jmp,
    JmpIndirect,
    Call,
    CallIndirect,
    Ret,

    Movs,
    Stos,
    Lods,
    Cmps,
    Scas,

    /// Only `Op::run` can execute it.
    Opaque,
}

/// How an instruction passes control on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    Next,
    Conditional,
    Jump,
    Call,
    IndirectJump,
    IndirectCall,
    Return,
}

impl Meaning {
    pub fn flow(self) -> Flow {
        use Meaning::*;
        match self {
            Jo | Jb | Je | Jbe | Js | Jp | Jl | Jle | Jcxz | Loop => Flow::Conditional,
            Jmp => Flow::Jump,
            Call => Flow::Call,
            JmpIndirect => Flow::IndirectJump,
            CallIndirect => Flow::IndirectCall,
            Ret => Flow::Return,
            _ => Flow::Next,
        }
    }
}
