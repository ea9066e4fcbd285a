//! From steps to machine code, in one pass backward for the last uses and one forward.

use super::assembler::Operand::Memory;
use super::assembler::*;
use super::steps::{Action, Step, Value};
use super::stubs::Stubs;
use super::{Reason, Site};
use crate::arithmetic::{Binary, Relation};
use crate::bits::signed;
use crate::ids::BlockId;
use crate::op::Op;

/// RBX, RBP and R8 to R15.
const ALLOCATABLE: u16 = 0xff28;

/// How the steps of a block have ended.
pub(super) enum Ending {
    /// Nothing is left to decide.
    Direct,
    /// The host's flags meet this condition if the jump is taken.
    Conditional(u8),
    /// The target is in RAX.
    Indirect,
}

/// Code on its way to the two areas: one for what usually runs, and one for the rest.
#[derive(Default)]
pub(super) struct Output {
    pub hot: Assembler,
    pub cold: Assembler,
    /// The calls that may bail, in each area.
    pub sites: [Vec<Site>; 2],
    last_uses: Vec<u16>,
    registers: Vec<Register>,
}

impl Output {
    pub fn area(&mut self, cold: bool) -> &mut Assembler {
        if cold { &mut self.cold } else { &mut self.hot }
    }
}

pub(super) struct Lowering<'a> {
    pub out: &'a mut Output,
    pub stubs: &'a Stubs,
    pub block: BlockId,
    pub ops: &'a [Op],
    /// Of the block in its page.
    pub offset: u64,
    pub user: bool,
}

fn condition_code(relation: Relation) -> u8 {
    match relation {
        Relation::Equal => EQUAL,
        Relation::NotEqual => NOT_EQUAL,
        Relation::Below => BELOW,
        Relation::BelowOrEqual => BELOW_OR_EQUAL,
        Relation::Less => LESS,
        Relation::LessOrEqual => LESS_OR_EQUAL,
    }
}

fn immediate(value: Value, size: u8) -> Option<i32> {
    let Value::Constant(constant) = value else { return None };
    signed(size, constant).try_into().ok()
}

fn has_effect(action: Action) -> bool {
    use Action::*;
    !matches!(action, Field(_) | Load(_) | Extend(_) | SwapBytes | Binary(_) | Index(_) | Compare(_) | Select(..))
}

impl Lowering<'_> {
    /// Code in the cold area that returns to the run loop.
    pub fn bail(&mut self, reason: Reason, position: u8) -> u32 {
        let start = self.out.cold.here();
        self.out.cold.call(self.stubs.bail);
        self.out.sites[1].push(Site { after: self.out.cold.here(), block: self.block, position, reason });
        start
    }

    /// `None` if the host's registers do not suffice.
    pub fn lower(&mut self, steps: &[Step]) -> Option<Ending> {
        let mut last_uses = std::mem::take(&mut self.out.last_uses);
        last_uses.clear();
        last_uses.resize(steps.len(), 0);
        for (index, step) in steps.iter().enumerate().rev() {
            for input in step.inputs {
                if let Value::Step(used, _) = input
                    && (has_effect(step.action) || last_uses[index] != 0)
                {
                    last_uses[used as usize] = last_uses[used as usize].max(index as u16);
                }
            }
        }
        self.out.registers.resize(steps.len(), RAX);
        let (mut free, mut ending) = (ALLOCATABLE, Ending::Direct);
        for (index, step) in
            steps.iter().enumerate().filter(|(index, step)| has_effect(step.action) || last_uses[*index] != 0)
        {
            let dying = step.inputs.map(|input| match input {
                Value::Step(used, _) if last_uses[used as usize] as usize == index => {
                    1 << self.out.registers[used as usize] & ALLOCATABLE
                }
                _ => 0,
            });
            let last_use = last_uses[index] as usize;
            // An address that is used at once need not leave the register in which the stubs have it.
            let passes = last_use == index + 1
                && match steps[last_use].action {
                    Action::Translate(_) => !matches!(
                        step.action,
                        Action::Select(..) | Action::Binary(Binary::MulHigh | Binary::MulHighSigned)
                    ),
                    _ => matches!(
                        (step.action, steps[last_use].action),
                        (Action::Translate(_), Action::Load(_) | Action::Store(_))
                    ),
                };
            let reuse = if matches!(step.action, Action::Select(..)) { 0 } else { dying[0] };
            let to = match (last_use, reuse) {
                (0, _) => RAX,
                _ if passes => RAX,
                (_, 0) => (free != 0).then(|| free.trailing_zeros() as Register)?,
                _ => reuse.trailing_zeros() as Register,
            };
            self.out.registers[index] = to;
            ending = self.emit(step, to).unwrap_or(ending);
            free = dying.into_iter().fold(free, |free, register| free | register) & !(1 << to);
        }
        self.out.last_uses = last_uses;
        Some(ending)
    }

    /// The register that holds a value; a constant is put in `scratch`.
    fn register(&mut self, value: Value, scratch: Register) -> Register {
        match value {
            Value::Step(step, _) => self.out.registers[step as usize],
            Value::Constant(constant) => {
                self.out.hot.constant(scratch, constant);
                scratch
            }
        }
    }

    fn place(&mut self, value: Value, to: Register) {
        let from = self.register(value, to);
        self.out.hot.copy(to, from);
    }

    fn alu(&mut self, operation: Alu, size: u8, to: Register, value: Value) {
        match immediate(value, size) {
            Some(immediate) => self.out.hot.alu_immediate(operation, size, Operand::Register(to), immediate),
            None => {
                let from = self.register(value, RCX);
                self.out.hot.alu(operation, size, to, Operand::Register(from));
            }
        }
    }

    fn compare(&mut self, relation: Relation, size: u8, [a, b, ..]: [Value; 4]) -> u8 {
        let a = self.register(a, RDX);
        self.alu(Alu::Cmp, size, a, b);
        condition_code(relation)
    }

    fn store(&mut self, size: u8, to: Operand, value: Value) {
        match immediate(value, size) {
            Some(immediate) => self.out.hot.store_immediate(size, to, immediate),
            None => {
                let from = self.register(value, RCX);
                self.out.hot.store(size, to, from);
            }
        }
    }

    fn binary(&mut self, operation: Binary, size: u8, to: Register, [a, b, ..]: [Value; 4]) {
        let (wide, width) = (size.max(4), 8 * size);
        if let (Binary::Add, Value::Step(..), Some(displacement)) = (operation, a, immediate(b, wide)) {
            let base = self.register(a, RCX);
            return self.out.hot.lea(wide, to, Memory(base, None, displacement));
        }
        if let Binary::MulHigh | Binary::MulHighSigned = operation {
            self.place(a, RAX);
            let by = self.register(b, RCX);
            self.out.hot.sized(size, 0xf6, if operation == Binary::MulHigh { 4 } else { 5 }, Operand::Register(by));
            return self.out.hot.copy(to, RDX);
        }
        self.place(a, to);
        let number = match operation {
            Binary::Add => return self.alu(Alu::Add, wide, to, b),
            Binary::Sub => return self.alu(Alu::Sub, wide, to, b),
            Binary::And => return self.alu(Alu::And, wide, to, b),
            Binary::Or => return self.alu(Alu::Or, wide, to, b),
            Binary::Xor => return self.alu(Alu::Xor, wide, to, b),
            Binary::Rol => 0,
            Binary::Ror => 1,
            Binary::Shl => 4,
            Binary::Shr => 5,
            Binary::Sar => 7,
            _ => {
                let by = self.register(b, RCX);
                return self.out.hot.encode(wide, &[0x0f, 0xaf], to, Operand::Register(by));
            }
        };
        if let Value::Constant(count) = b {
            return self.out.hot.shift(number, size, to, Some(count as u8 % width));
        }
        self.place(b, RCX);
        if size < 4 {
            self.alu(Alu::And, 4, RCX, Value::Constant(width as u64 - 1));
        }
        self.out.hot.shift(number, size, to, None);
    }

    fn emit(&mut self, &Step { action, size, position, inputs, .. }: &Step, to: Register) -> Option<Ending> {
        match action {
            Action::Field(offset) => self.out.hot.load(size, to, field(offset as usize)),
            Action::SetField(offset) => self.store(size, field(offset as usize), inputs[0]),
            Action::Load(offset) => {
                let host = self.register(inputs[0], RAX);
                self.out.hot.load(size, to, at(host, offset as usize));
            }
            Action::Store(offset) => {
                let host = self.register(inputs[0], RAX);
                self.store(size, at(host, offset as usize), inputs[1]);
            }
            Action::Extend(signed) => {
                let from = Operand::Register(self.register(inputs[0], RCX));
                match (signed, size) {
                    (false, _) => self.out.hot.load(size, to, from),
                    (true, 4) => self.out.hot.encode(8, &[0x63], to, from),
                    (true, _) => self.out.hot.encode(8, &[0x0f, 0xbd + size], to, from),
                }
            }
            Action::SwapBytes => {
                self.place(inputs[0], to);
                self.out.hot.raw(&[0x40 | size & 8 | to >> 3, 0x0f, 0xc8 | to & 7]);
            }
            Action::Binary(operation) => self.binary(operation, size, to, inputs),
            Action::Index(shift) => {
                let (base, index) = (self.register(inputs[0], RCX), self.register(inputs[1], RDX));
                self.out.hot.lea(size.max(4), to, Memory(base, Some((index, shift)), 0));
            }
            Action::Compare(relation) => {
                let code = self.compare(relation, size, inputs);
                self.out.hot.encode(4, &[0x0f, 0x90 | code], 0, Operand::Register(RCX));
                self.out.hot.load(1, to, Operand::Register(RCX));
            }
            Action::Select(relation, compared) => {
                let code = self.compare(relation, compared, inputs);
                self.place(inputs[3], to);
                let chosen = self.register(inputs[2], RCX);
                self.out.hot.encode(size.max(4), &[0x0f, 0x40 | code], to, Operand::Register(chosen));
            }
            Action::Translate(write) => {
                self.place(inputs[0], RAX);
                self.out.hot.call(self.stubs.translate[self.user as usize][write as usize][size.ilog2() as usize]);
                self.out.sites[0].push(Site {
                    after: self.out.hot.here(),
                    block: self.block,
                    position,
                    reason: Reason::Guard,
                });
                self.out.hot.copy(to, RAX);
            }
            Action::Guard(relation, truth) => {
                let (code, bail) = (self.compare(relation, size, inputs), self.bail(Reason::Guard, position));
                self.out.hot.jump_if(code ^ truth as u8, bail);
            }
            Action::SpellOutFlags => self.out.hot.call(self.stubs.spell_out_flags),
            Action::Interpret => {
                let (before, rest) = self.ops.split_at(position as usize);
                self.out.hot.constant(RAX, self.offset + before.iter().map(|op| op.length as u64).sum::<u64>());
                self.out.hot.constant(RCX, rest.len() as u64);
                self.out.hot.constant(RDX, rest.as_ptr().expose_provenance() as u64);
                self.out.hot.call(self.stubs.interpret);
            }
            Action::Branch(relation, truth) => {
                return Some(Ending::Conditional(self.compare(relation, size, inputs) ^ !truth as u8));
            }
            Action::Jump => {
                self.place(inputs[0], RAX);
                return Some(Ending::Indirect);
            }
        }
        None
    }
}
