//! x87 instructions in regions: operands and checks inline, and a call for the arithmetic, which leaves the guest's
//! registers where they are. That is done only while all exceptions are masked, so that nothing can fault after the call.

use std::mem::offset_of;

use cranelift_codegen::ir::{AbiParam, InstBuilder, Value, types};
use cranelift_codegen::isa::CallConv;
use faum_x86_float::exception;
use faum_x86_float::fpu::Fpu;
use iced_x86::{Mnemonic, OpKind};

use super::emitter::{Emitter, fact, signature};
use super::link::displacement;
use super::term::{Term, type_of};
use crate::arithmetic::Binary::{And, Or, Xor};
use crate::arithmetic::{Arithmetic, Relation};
use crate::bits::{CS, RAX, cr0};
use crate::op::Op;
use crate::segment::Segment;
use crate::semantics::{Machine, effective_address, explicit, write_register};
use crate::system::{Executor, Numeric, Traffic};
use crate::{Cpu, flags};

pub(super) const FPU: usize = offset_of!(Cpu, fpu);

extern "C" fn status_word(fpu: &mut Fpu) -> u128 {
    fpu.status_word().into()
}

extern "C" fn set_control_word(fpu: &mut Fpu, word: u64) -> u128 {
    fpu.set_control_word(word as u16);
    0
}

pub(super) fn is_compiled(op: &Op) -> bool {
    op.system_instruction().is_some_and(|system| {
        use Mnemonic::{Fldcw, Fnstcw, Fnstsw, Wait};
        matches!(system.executor, Executor::Numeric(_))
            || matches!(system.instruction.mnemonic(), Fldcw | Fnstcw | Fnstsw | Wait)
    })
}

/// The offsets and sizes of the one or two words of an operand.
fn words(size: u8) -> impl Iterator<Item = (i64, u8)> {
    [(0, size.min(8)), (8, size.saturating_sub(8))].into_iter().filter(|word| word.1 != 0)
}

impl Emitter<'_> {
    /// Takes the side exit unless the x87 is available and has all its exceptions masked.
    pub fn require_quiet_x87(&mut self) {
        if self.path.learn(fact::QUIET_X87) {
            let control = Term::of(self.load_field(FPU + Fpu::CONTROL, 2), 2);
            let masks = self.with(And, 4, control, exception::ALL.into());
            let unmasked = self.with(Xor, 4, masks, exception::ALL.into());
            let cr0 = Term::of(self.load_field(offset_of!(Cpu, cr0), 4), 4);
            let absent = self.with(And, 4, cr0, cr0::EM | cr0::TS);
            let obstacles = self.binary(Or, 4, unmasked, absent);
            let none = self.is(Relation::Equal, 4, obstacles, 0);
            self.require(none, true);
        }
    }

    /// Calls an `extern "C"` function that takes the `Fpu` first, and gives the halves of its result.
    fn call_on_fpu(&mut self, address: usize, arguments: &[Term]) -> [Value; 2] {
        let mut signature = signature(CallConv::SystemV, 1 + arguments.len());
        signature.returns.push(AbiParam::new(types::I64));
        let (signature, cpu) = (self.function.import_signature(signature), self.cpu);
        let mut values = vec![self.ins().iadd_imm_s(cpu, displacement(FPU) as i64)];
        values.extend(arguments.iter().map(|&argument| self.value(argument, 8)));
        let callee = self.integer(8, address as u64);
        let call = self.ins().call_indirect(signature, callee, &values);
        self.path.commit();
        (self.path.facts, self.path.mmx) = (self.path.facts & !fact::IN_MMX, [None; 8]);
        [0, 1].map(|half| self.function.dfg.inst_results(call)[half])
    }

    pub fn emit_x87(&mut self, op: &Op) {
        self.require_quiet_x87();
        if let Some(Executor::Numeric(numeric)) = op.system_instruction().map(|system| &system.executor) {
            return self.emit_numeric(op, numeric);
        }
        let instruction = op.instruction();
        let offset = (instruction.op0_kind() == OpKind::Memory).then(|| effective_address(self, op));
        let word = match (instruction.mnemonic(), offset) {
            (Mnemonic::Fldcw, Some(offset)) => {
                let word = Term::of(self.load_guest(op.segment, offset, types::I16, false), 2);
                self.call_on_fpu(set_control_word as *const () as usize, &[word]);
                self.path.facts &= !fact::QUIET_X87;
                return;
            }
            (Mnemonic::Fnstcw, _) => self.load_field(FPU + Fpu::CONTROL, 2),
            (Mnemonic::Fnstsw, _) => self.call_on_fpu(status_word as *const () as usize, &[])[0],
            // WAIT has nothing to report.
            _ => return,
        };
        match offset {
            Some(offset) => _ = self.store(op.segment, offset, 2, Term::of(word, 2)),
            None => write_register(self, RAX as u8, 2, Term::of(word, 2)),
        }
    }

    fn emit_numeric(&mut self, op: &Op, numeric: &Numeric) {
        let (size, writes) = (numeric.layout.bytes(), numeric.traffic == Traffic::Writes);
        let place = (writes || numeric.traffic == Traffic::Reads).then(|| {
            let offset = effective_address(self, op);
            self.reach(op.segment, offset, size, writes)
        });
        // The plan keeps the instruction alive.
        let mut arguments = [std::ptr::from_ref(numeric).expose_provenance() as u64, 0, 0].map(Term::constant);
        match (numeric.traffic, place) {
            (Traffic::Reads, Some(place)) => {
                for (argument, (distance, size)) in arguments[1..].iter_mut().zip(words(size)) {
                    *argument = Term::of(self.load_at(place, distance, type_of(size)), size);
                }
            }
            (Traffic::Tests(condition), _) => arguments[1] = flags::holds(self, condition),
            _ => {}
        }
        let result = self.call_on_fpu(numeric.step as usize, &arguments);
        match (numeric.traffic, place) {
            (Traffic::Writes, Some(place)) => {
                for (half, (distance, size)) in result.into_iter().zip(words(size)) {
                    let value = self.resize(half, size);
                    self.store_at(place, distance, value);
                }
            }
            (Traffic::SetsFlags, _) => {
                let bits = Term::of(result[0], 4);
                let carry = self.with(And, 1, bits, 1);
                let flags = explicit(self, bits, carry);
                self.set_flags(flags, Some(carry));
            }
            _ => {}
        }
        let start = self.relocated(self.next_rip.wrapping_sub(op.length as u64));
        let start = self.value(start, 8);
        self.store_field(offset_of!(Cpu, fpu.last_instruction.offset), start);
        if self.path.learn(fact::CS_NOTED) {
            let cs = offset_of!(Cpu, segments) + CS * size_of::<Segment>();
            let selector = self.load_field(cs + offset_of!(Segment, selector), 2);
            self.store_field(offset_of!(Cpu, fpu.last_instruction.selector), selector);
        }
    }
}
