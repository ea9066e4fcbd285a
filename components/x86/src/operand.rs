//! Registers, segmented memory, the stack and instruction operands, for the slow paths.
//!
//! Sizes are in bytes, and values are zero-extended. A write that faults writes nothing.

use iced_x86::{Instruction, Mnemonic, OpKind, Register};

use crate::Cpu;
use crate::bits::{RSP, SS, is_canonical, mask};
use crate::fault::{Fault, Result};

/// The number of a general register, and whether it is one of AH, CH, DH and BH.
pub(crate) fn register_number(register: Register) -> (usize, bool) {
    match register.number() {
        number if !register.is_gpr8() || number < 4 => (number, false),
        number => (number - 4, number < 8),
    }
}

/// The size of the address of an instruction's explicit memory operand.
pub(crate) fn address_size(instruction: &Instruction) -> u8 {
    match (instruction.memory_base(), instruction.memory_index()) {
        (Register::None, Register::None) => instruction.memory_displ_size() as u8,
        (Register::None, register) | (register, _) => register.size() as u8,
    }
}

/// Whether an SSE instruction's memory operand must lie at a multiple of 16.
pub(crate) fn needs_alignment(instruction: &Instruction) -> bool {
    use Mnemonic::{Lddqu, Movdqu, Movupd, Movups};
    instruction.memory_size().size() == 16 && !matches!(instruction.mnemonic(), Movups | Movupd | Movdqu | Lddqu)
}

#[inline(always)]
pub(crate) fn uses_mmx(instruction: &Instruction) -> bool {
    instruction.op0_register().is_mm() || instruction.op1_register().is_mm()
}

impl Cpu {
    /// Writes the low `size` bytes of a register; a write of four clears the upper half.
    #[inline(always)]
    pub(crate) fn set_gpr(&mut self, number: usize, size: u8, value: u64) {
        let register = &mut self.gpr[number & 15];
        *register = if size >= 4 { 0 } else { *register & !mask(size) } | value & mask(size);
    }

    /// The value of a general register of any size.
    pub(crate) fn register(&self, register: Register) -> u64 {
        let (number, high) = register_number(register);
        self.gpr[number] >> (8 * high as u32) & mask(register.size() as u8)
    }

    pub(crate) fn set_register(&mut self, register: Register, value: u64) {
        match register_number(register) {
            (number, true) => self.gpr[number] = self.gpr[number] & !0xff00 | (value & 0xff) << 8,
            (number, false) => self.set_gpr(number, register.size() as u8, value),
        }
    }

    /// The segment and offset of the instruction's explicit memory operand.
    pub(crate) fn memory_operand(&self, instruction: &Instruction) -> (usize, u64) {
        let mut offset = instruction.memory_displacement64();
        match instruction.memory_base() {
            Register::None => {}
            // Instructions are decoded once for every address that they are mapped at.
            Register::RIP | Register::EIP => offset = offset.wrapping_sub(instruction.next_ip()).wrapping_add(self.rip),
            base => offset = offset.wrapping_add(self.gpr[base.number()]),
        }
        if instruction.memory_index() != Register::None {
            let index = self.register(instruction.memory_index());
            offset = offset.wrapping_add(index.wrapping_mul(instruction.memory_index_scale() as u64));
        }
        (instruction.memory_segment().number(), offset & mask(address_size(instruction)))
    }

    /// Reads an operand that is a general register, an immediate or up to eight bytes of memory.
    pub(crate) fn operand(&mut self, instruction: &Instruction, number: u32) -> Result<u64> {
        match instruction.op_kind(number) {
            OpKind::Register => Ok(self.register(instruction.op_register(number))),
            OpKind::Memory => {
                let (segment, offset) = self.memory_operand(instruction);
                self.read(segment, offset, instruction.memory_size().size() as u8)
            }
            _ => Ok(instruction.immediate(number)),
        }
    }

    /// Writes an operand that is a general register or up to eight bytes of memory.
    pub(crate) fn set_operand(&mut self, instruction: &Instruction, number: u32, value: u64) -> Result<()> {
        if instruction.op_kind(number) == OpKind::Register {
            self.set_register(instruction.op_register(number), value);
            return Ok(());
        }
        let (segment, offset) = self.memory_operand(instruction);
        self.write(segment, offset, instruction.memory_size().size() as u8, value)
    }

    /// Checks an access against its segment, and gives its linear address. In 64-bit mode, an address
    /// that is not canonical faults here for SS and at translation for the other segments.
    #[inline(always)]
    pub(crate) fn linear(&self, segment: usize, offset: u64, size: u64, write: bool) -> Result<u64> {
        let window = &self.windows[segment & 7];
        let address = window.base.wrapping_add(offset);
        if self.is_64() {
            return if segment != SS || is_canonical(address) { Ok(address) } else { Err(Fault::ss(0)) };
        }
        if offset.wrapping_add(size) > window.end[write as usize] {
            self.check_segment(segment, offset, size, write)?;
        }
        Ok(address & 0xffff_ffff)
    }

    #[cold]
    fn check_segment(&self, index: usize, offset: u64, size: u64, write: bool) -> Result<()> {
        let segment = &self.segments[index];
        match self.segment_permits(segment, write) && segment.contains(offset, size) {
            true => Ok(()),
            false if index == SS => Err(Fault::ss(0)),
            false => Err(Fault::GP0),
        }
    }

    pub(crate) fn read(&mut self, segment: usize, offset: u64, size: u8) -> Result<u64> {
        let address = self.linear(segment, offset, size as u64, false)?;
        self.load(address, size)
    }

    pub(crate) fn write(&mut self, segment: usize, offset: u64, size: u8, value: u64) -> Result<()> {
        let address = self.linear(segment, offset, size as u64, true)?;
        self.store(address, size, value)
    }

    /// Reads up to 4,096 bytes, with no check of alignment.
    pub(crate) fn read_bytes(&mut self, segment: usize, offset: u64, bytes: &mut [u8]) -> Result<()> {
        let address = self.linear(segment, offset, bytes.len() as u64, false)?;
        self.load_bytes(address, bytes, self.mode.user)
    }

    /// Writes up to 4,096 bytes, with no check of alignment.
    pub(crate) fn write_bytes(&mut self, segment: usize, offset: u64, bytes: &[u8]) -> Result<()> {
        let address = self.linear(segment, offset, bytes.len() as u64, true)?;
        self.store_bytes(address, bytes, self.mode.user)
    }

    /// Raises the fault that a write would, and writes nothing.
    pub(crate) fn check_write(&mut self, segment: usize, offset: u64, size: u64) -> Result<()> {
        let address = self.linear(segment, offset, size, true)?;
        self.check_store(address, size as usize, self.mode.user)
    }

    /// Reads up to eight bytes at a linear address with supervisor rights, as for a descriptor table.
    pub(crate) fn read_system(&mut self, address: u64, size: u8) -> Result<u64> {
        let mut bytes = [0; 8];
        self.load_bytes(address, &mut bytes[..size as usize], false)?;
        Ok(u64::from_le_bytes(bytes))
    }

    pub(crate) fn write_system(&mut self, address: u64, size: u8, value: u64) -> Result<()> {
        self.store_bytes(address, &value.to_le_bytes()[..size as usize], false)
    }

    /// SP, ESP or RSP, as the stack segment has it.
    pub(crate) fn stack_pointer(&self) -> u64 {
        self.gpr[RSP] & mask(self.stack_size())
    }

    pub(crate) fn set_stack_pointer(&mut self, value: u64) {
        self.set_gpr(RSP, self.stack_size(), value);
    }

    /// Pushes below `*top`, a copy of the stack pointer that the caller commits once nothing can fault.
    pub(crate) fn push_at(&mut self, top: &mut u64, size: u8, value: u64) -> Result<()> {
        *top = top.wrapping_sub(size as u64) & mask(self.stack_size());
        self.write(SS, *top, size, value)
    }

    /// The counterpart of `push_at`.
    pub(crate) fn pop_at(&mut self, top: &mut u64, size: u8) -> Result<u64> {
        let value = self.read(SS, *top, size)?;
        *top = top.wrapping_add(size as u64) & mask(self.stack_size());
        Ok(value)
    }
}
