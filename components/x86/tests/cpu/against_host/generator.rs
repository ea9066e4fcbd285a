//! Makes random cases for every encoding that user mode can run.

use std::collections::BTreeMap;

use faum_x86::bench::bits::{RBP, RCX, RDI, RSI, RSP, flag};
use iced_x86::{
    Code, ConstantOffsets, CpuidFeature, Decoder, DecoderOptions, FlowControl, Instruction, InstructionInfoFactory,
    MemorySize, Mnemonic, OpKind, Register, UsedMemory,
};

use super::case::{CODE_PAGE, Case, DATA_PAGE, Extended, PAGE, State};
use crate::random::Random;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Integer,
    X87,
    Simd,
}

/// The family of an instruction, unless its outcome depends on the operating system or the vendor.
fn family(instruction: &Instruction, bits: u32) -> Option<Family> {
    use CpuidFeature::*;
    use Mnemonic::*;
    let names_segment =
        instruction.op0_register().is_segment_register() || instruction.op1_register().is_segment_register();
    let is_far = instruction.is_call_far()
        || instruction.is_call_far_indirect()
        || instruction.is_jmp_far()
        || instruction.is_jmp_far_indirect();
    let is_system = matches!(
        instruction.mnemonic(),
        Retf | Iret
            | Iretd
            | Iretq
            | Int
            | Int1
            | Lds
            | Les
            | Lfs
            | Lgs
            | Lss
            | Lar
            | Lsl
            | Verr
            | Verw
            | Sgdt
            | Sidt
            | Sldt
            | Str
            | Smsw
            | Reservednop
    );
    if names_segment || is_far || is_system || instruction.is_privileged() || instruction.code() == Code::Bswap_r16 {
        return None;
    }
    match instruction.cpuid_features().first()? {
        _ if instruction.mnemonic() == Wait => Some(Family::X87),
        FPU | FPU287 | FPU387 | FXSR => Some(Family::X87),
        MMX | SSE | SSE2 | SSE3 => Some(Family::Simd),
        INTEL8086 | INTEL186 | INTEL286 | INTEL386 | INTEL486 | CMOV | CX8 | POPCNT | MULTIBYTENOP | PAUSE | CLFSH => {
            Some(Family::Integer)
        }
        X64 | CMPXCHG16B if bits == 64 => Some(Family::Integer),
        _ => None,
    }
}

/// The bytes of an instruction up to its ModR/M byte.
#[derive(Clone, Copy)]
struct Encoding {
    prefix: Option<u8>,
    rex: Option<u8>,
    escape: Option<u8>,
    opcode: u8,
    modrm: u8,
}

impl Encoding {
    fn bytes(self) -> impl Iterator<Item = u8> {
        [self.prefix, self.rex, self.escape].into_iter().flatten().chain([self.opcode, self.modrm])
    }
}

fn decode(bits: u32, bytes: &[u8]) -> (Instruction, ConstantOffsets) {
    let mut decoder = Decoder::with_ip(bits, bytes, Case::START, DecoderOptions::NONE);
    let instruction = decoder.decode();
    (instruction, decoder.get_constant_offsets(&instruction))
}

pub struct Generator {
    bits: u32,
    family: Family,
    encodings: BTreeMap<Code, Vec<Encoding>>,
    random: Random,
    info: InstructionInfoFactory,
}

impl Generator {
    pub fn new(bits: u32, wanted: Family, seed: u64) -> Self {
        let mut encodings = BTreeMap::<_, Vec<_>>::new();
        let rexes: &[_] = if bits == 64 { &[None, Some(0x40), Some(0x48)] } else { &[None] };
        for prefix in [None, Some(0x66), Some(0xf2), Some(0xf3)] {
            for (&rex, escape) in rexes.iter().flat_map(|rex| [(rex, None), (rex, Some(0x0f))]) {
                for [opcode, modrm] in (0..=u16::MAX).map(u16::to_be_bytes) {
                    let is_prefix =
                        matches!(opcode, 0x0f | 0x26 | 0x2e | 0x36 | 0x3e | 0x64..=0x67 | 0xf0 | 0xf2 | 0xf3);
                    if escape.is_none() && (is_prefix || (bits == 64 && opcode >> 4 == 4)) {
                        continue;
                    }
                    let (encoding, mut bytes) = (Encoding { prefix, rex, escape, opcode, modrm }, [0; 15]);
                    bytes.iter_mut().zip(encoding.bytes()).for_each(|(place, byte)| *place = byte);
                    let instruction = Decoder::new(bits, &bytes, DecoderOptions::NONE).decode();
                    // Vendors disagree about 16-bit branches in 64-bit mode.
                    let disputed =
                        bits == 64 && prefix == Some(0x66) && instruction.flow_control() != FlowControl::Next;
                    if !instruction.is_invalid() && !disputed && family(&instruction, bits) == Some(wanted) {
                        encodings.entry(instruction.code()).or_default().push(encoding);
                    }
                }
            }
        }
        Self { bits, family: wanted, encodings, random: Random(seed), info: InstructionInfoFactory::new() }
    }

    pub fn codes(&self) -> Vec<Code> {
        self.encodings.keys().copied().collect()
    }

    pub fn case(&mut self, code: Code) -> Case {
        (0..1000).find_map(|_| self.attempt(code)).unwrap_or_else(|| panic!("no case for {code:?}"))
    }

    fn attempt(&mut self, code: Code) -> Option<Case> {
        let random = &mut self.random;
        // Only a quarter of the ModR/M bytes name a register, so those get a second chance.
        let mut encoding =
            [0; 2].map(|_| random.pick(&self.encodings[&code])).into_iter().max_by_key(|it| it.modrm >= 0xc0)?;
        encoding.rex = encoding.rex.map(|rex| rex | random.below(8) as u8);
        let extra = random.pick(&[0x26, 0x36, 0x3e, 0xf0, 0x66, if self.bits == 64 { 0x67 } else { 0x2e }]);
        let mut bytes: Vec<_> = random.one_in(4).then_some(extra).into_iter().chain(encoding.bytes()).collect();
        bytes.extend([random.integer(), random.integer()].map(u64::to_le_bytes).as_flattened());
        let (instruction, offsets) = decode(self.bits, &bytes);
        if instruction.code() != code
            || (bytes[0] == 0x66 && self.bits == 64 && instruction.flow_control() != FlowControl::Next)
        {
            return None;
        }
        bytes.truncate(instruction.len());
        let mut case = Case { bits: self.bits, bytes, instruction, operand: None, state: self.state(&instruction) };
        self.tame_counts(&mut case);
        self.aim_operands(&mut case, &offsets)?;
        self.aim_branch(&mut case, &offsets)?;
        if self.bits == 32 {
            case.state.general = case.state.general.map(|value| value & 0xffff_ffff);
        }
        self.stays_in_bounds(&case).then_some(case)
    }

    /// Sixteen bytes of the type that the instruction works on.
    fn vector(&mut self, instruction: &Instruction) -> u128 {
        let random = &mut self.random;
        let name = format!("{:?}", instruction.mnemonic());
        let source = name.split('2').next().unwrap_or_default();
        let mut half = || match instruction.memory_size().element_type() {
            MemorySize::Float32 => random.single() << 32 | random.single(),
            MemorySize::Float64 => random.double(),
            _ if source.ends_with("ps") || source.ends_with("ss") => random.single() << 32 | random.single(),
            _ if source.ends_with("pd") || source.ends_with("sd") => random.double(),
            _ => random.integer(),
        };
        u128::from(half()) << 64 | u128::from(half())
    }

    fn state(&mut self, instruction: &Instruction) -> State {
        let mut state = State { general: [0; 16], flags: 0, extended: Extended([0; 512]), data: [0; PAGE] };
        let random = &mut self.random;
        let common = random.integer();
        state.general = state.general.map(|_| if random.one_in(5) { common } else { random.integer() });
        state.flags = random.bits() & (flag::STATUS | flag::DF) | flag::IF | 2;
        random.fill(&mut state.data);

        let (masks, raised) = (self.exception_masks(), self.random.below(64));
        let pending = if self.random.one_in(20) { raised } else { raised & masks & self.random.bits() };
        let summary = if pending & !masks != 0 { 0x8080 } else { 0 };
        let (control, status) =
            (self.random.bits() & 0xf00 | 0x40 | masks, self.random.bits() & 0x7f00 | pending | summary);
        let top = (status >> 11 & 7) as u32;
        let tags = if self.random.one_in(5) { self.random.bits() as u8 } else { 0x7f_u8.rotate_left(top) };
        let rounding = if self.random.one_in(2) { 0 } else { self.random.bits() & 0xe040 };
        let mxcsr = rounding | self.exception_masks() << 7 | self.random.bits() & self.random.bits() & 0x3f;
        state.extended.set(Extended::CONTROL, 5, (control | status << 16 | u64::from(tags) << 32).into());
        state.extended.set(Extended::MXCSR, 4, mxcsr.into());
        if self.family != Family::Integer {
            let (number, vector) = (self.random.extended(), self.vector(instruction));
            for index in 0..16 {
                let repeats = self.random.one_in(6);
                let vector = if repeats { vector } else { self.vector(instruction) };
                let number = if repeats { number } else { self.random.extended() };
                state.extended.set(
                    Extended::STACK + index / 2 * 16,
                    10,
                    if self.family == Family::X87 { number } else { vector },
                );
                state.extended.set(Extended::XMM + index * 16, 16, vector);
            }
        }
        state
    }

    fn exception_masks(&mut self) -> u64 {
        if self.random.one_in(3) { self.random.below(64) } else { 63 }
    }

    /// Keeps repeat counts and bit offsets small, and gives most divisions a chance to succeed.
    fn tame_counts(&mut self, case: &mut Case) {
        use Mnemonic::{Bt, Btc, Btr, Bts, Div, Enter, Idiv};
        let (instruction, general) = (&case.instruction, &mut case.state.general);
        match instruction.mnemonic() {
            _ if instruction.is_string_instruction() => {
                general[RCX] = self.random.below(40);
                // Processors differ in when they clear the upper halves of 32-bit pointers.
                (general[RSI], general[RDI]) = (0, 0);
            }
            Div | Idiv if !self.random.one_in(3) => general[2] = self.random.small(1),
            Enter => {
                let place = case.bytes.len() - 2;
                case.bytes[place] &= 1;
                general[RBP] = DATA_PAGE + 0x400 + self.random.below(0x800);
            }
            Bt | Btc | Btr | Bts
                if instruction.op0_kind() == OpKind::Memory && instruction.op1_kind() == OpKind::Register =>
            {
                general[instruction.op1_register().full_register().number()] = self.random.small(2000);
            }
            _ => {}
        }
    }

    fn accesses(&mut self, case: &Case) -> Vec<UsedMemory> {
        self.info.info(&case.instruction).used_memory().to_vec()
    }

    /// Points every memory operand at the data page, and sometimes across its end.
    fn aim_operands(&mut self, case: &mut Case, offsets: &ConstantOffsets) -> Option<()> {
        for access in self.accesses(case) {
            let near_end = self.random.one_in(16);
            let place = if near_end { PAGE as u64 - self.random.below(20) } else { 0x400 + self.random.below(0x800) };
            let target = DATA_PAGE + if self.random.one_in(4) { place } else { place & !15 };
            let shortfall = target.wrapping_sub(address(&access, case));
            if access.base() == Register::None {
                let field =
                    case.bytes.get_mut(offsets.displacement_offset()..)?.get_mut(..offsets.displacement_size())?;
                let old = field.iter().rfold(0u64, |value, &byte| value << 8 | u64::from(byte));
                field.copy_from_slice(&old.wrapping_add(shortfall).to_le_bytes()[..field.len()]);
                case.instruction = decode(self.bits, &case.bytes).0;
            } else {
                let base = &mut case.state.general[access.base().full_register().number()];
                *base = base.wrapping_add(shortfall);
            }
            case.operand.get_or_insert(target);
            let value = self.memory_value(case);
            store(&mut case.state, target, &value.to_le_bytes());
        }
        Some(())
    }

    fn memory_value(&mut self, case: &Case) -> u128 {
        let general = &case.state.general;
        match (case.instruction.mnemonic(), case.instruction.memory_size()) {
            (Mnemonic::Popf | Mnemonic::Popfd | Mnemonic::Popfq, _) => {
                (self.random.bits() & !(flag::TF | flag::AC | flag::NT)).into()
            }
            (Mnemonic::Ldmxcsr, _) => (self.random.bits() & self.random.pick(&[0xffff, 0xffff, 0xfffd_ffff])).into(),
            (Mnemonic::Cmpxchg8b, _) if self.random.one_in(2) => (general[2] << 32 | general[0] & 0xffff_ffff).into(),
            (Mnemonic::Cmpxchg16b, _) if self.random.one_in(2) => u128::from(general[2]) << 64 | u128::from(general[0]),
            (_, MemorySize::Float80) => self.random.extended(),
            (_, MemorySize::Bcd) => {
                let digits =
                    (0..self.random.below(19)).fold(0, |digits, _| digits << 4 | u128::from(self.random.below(10)));
                digits | u128::from(self.random.below(2)) << 79
            }
            _ if self.random.one_in(8) => general[0].into(),
            _ => self.vector(&case.instruction),
        }
    }

    /// Makes a branch land on an INT3, and an FXRSTOR find a valid MXCSR.
    fn aim_branch(&mut self, case: &mut Case, offsets: &ConstantOffsets) -> Option<()> {
        let (instruction, target) = (case.instruction, CODE_PAGE + self.random.below(0x700));
        match instruction.flow_control() {
            FlowControl::Next if matches!(instruction.mnemonic(), Mnemonic::Fxrstor | Mnemonic::Fxrstor64) => {
                store(&mut case.state, case.operand? + 26, &[self.random.one_in(10).into(), 0]);
            }
            FlowControl::Next | FlowControl::Interrupt | FlowControl::Exception => {}
            FlowControl::IndirectBranch | FlowControl::IndirectCall if instruction.op0_kind() == OpKind::Register => {
                case.state.general[instruction.op0_register().full_register().number()] = target;
            }
            FlowControl::IndirectBranch | FlowControl::IndirectCall | FlowControl::Return => {
                let access = *self.accesses(case).first()?;
                let place = address(&access, case);
                store(&mut case.state, place, &target.to_le_bytes());
            }
            _ => {
                let distance = self.random.pick(&[0, 1, 0x7f, -0x20, -0x80_i32]).to_le_bytes();
                case.bytes[offsets.immediate_offset()..].copy_from_slice(&distance[..offsets.immediate_size()]);
                case.instruction = decode(self.bits, &case.bytes).0;
            }
        }
        Some(())
    }

    fn stays_in_bounds(&mut self, case: &Case) -> bool {
        let bounds = DATA_PAGE + 0x100..=DATA_PAGE + PAGE as u64;
        let instruction = &case.instruction;
        let is_bit_string =
            matches!(instruction.mnemonic(), Mnemonic::Bt | Mnemonic::Btc | Mnemonic::Btr | Mnemonic::Bts);
        let offset_register = instruction.op1_register().full_register();
        let moved_offset = is_bit_string
            && offset_register != Register::None
            && offset_register == instruction.memory_base().full_register();
        let pops_through_stack =
            instruction.mnemonic() == Mnemonic::Pop && instruction.memory_base().full_register() == Register::RSP;
        !moved_offset
            && (!pops_through_stack || bounds.contains(&case.state.general[RSP]))
            && self.accesses(case).iter().all(|access| bounds.contains(&address(access, case)))
    }
}

fn address(access: &UsedMemory, case: &Case) -> u64 {
    let value = |register: Register, _, _| match register {
        Register::AL => Some(case.state.general[0] & 0xff),
        _ if register.is_gpr() => Some(case.state.general[register.number()]),
        _ => Some(0),
    };
    access.virtual_address(0, value).unwrap_or_default()
}

/// Writes those of the bytes that fall on the data page.
fn store(state: &mut State, address: u64, bytes: &[u8]) {
    for (place, &byte) in state.data.iter_mut().skip(address.wrapping_sub(DATA_PAGE) as usize).zip(bytes) {
        *place = byte;
    }
}
