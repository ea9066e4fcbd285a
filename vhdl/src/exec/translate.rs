//! Turns intermediate code into Cranelift's.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I8X16, I16, I32, I64};
use cranelift_codegen::ir::{
    self as clif, AbiParam, Block, BlockArg, InstBuilder, MemFlagsData, SigRef, Signature, StackSlot, StackSlotData,
    StackSlotKind, TrapCode, Type, Value,
};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch, Variable};

use super::entry::Entry;
use super::machine::Machine;
use super::support;
use super::vectors::{ACCESS, Vectors};
use crate::ir::{Binary, Function, Inst, Label, NATIVE_ARGUMENTS, Reg, Slot, Table, Unary, Width};
use crate::signal::Lane;

/// What to compile.
pub(super) struct Subject<'a> {
    pub machine: &'a Machine,
    pub function: &'a Function,
    /// The constants of every callee that will run the code.
    pub pools: Vec<&'a [i64]>,
    /// The constants in which they differ, in the order in which a callee holds them.
    pub varying: &'a [usize],
    /// A loop at which to take over from the interpreter, whose registers are then the argument.
    pub start: Option<Label>,
}

/// Larger frames are not on the native stack.
const NATIVE_FRAME: u32 = 32 << 10;
/// Larger objects are copied, filled and compared by a call.
const INLINE_BYTES: i64 = 128;

#[derive(Clone, Copy)]
enum Register {
    Unset,
    /// It is 8 bits wide if it is the result of a comparison.
    Value(Value),
    Variable(Variable),
    Frame(StackSlot),
}

struct Translator<'a> {
    b: FunctionBuilder<'a>,
    subject: &'a Subject<'a>,
    pool: Value,
    registers: Vec<Register>,
    blocks: Vec<Option<Block>>,
    signatures: [Option<SigRef>; NATIVE_ARGUMENTS + 1],
    failure: Option<Block>,
    /// What [`Machine::limit`] goes back to, if the frame is in the arena.
    outer_limit: Option<Value>,
    /// Whether the current block still lacks its last instruction.
    open: bool,
    /// Where the last instruction has unpacked to, if it has, and what.
    unpacked: Option<(Slot, Vec<Value>)>,
}

pub(super) fn translate(
    subject: &Subject,
    isa: &dyn TargetIsa,
    context: &mut FunctionBuilderContext,
) -> clif::Function {
    let mut function = clif::Function::new();
    function.signature = signature(isa.default_call_conv(), 2);
    let mut b = FunctionBuilder::new(&mut function, context);
    let entry = b.create_block();
    b.append_block_params_for_function_params(entry);
    b.switch_to_block(entry);
    let (callee, argument) = (b.block_params(entry)[0], b.block_params(entry)[1]);
    let pool = b.ins().load(I64, ACCESS.with_readonly(), callee, Entry::POOL);

    let mut translator = Translator {
        b,
        subject,
        pool,
        registers: vec![Register::Unset; subject.function.registers as usize],
        blocks: vec![None; subject.function.labels.len()],
        signatures: [None; NATIVE_ARGUMENTS + 1],
        failure: None,
        outer_limit: None,
        open: true,
        unpacked: None,
    };
    translator.prologue(argument);
    subject.function.code.iter().for_each(|inst| translator.instruction(*inst));
    translator.failure_block();
    translator.b.seal_all_blocks();
    translator.b.finalize(isa.frontend_config());
    function
}

fn signature(convention: cranelift_codegen::isa::CallConv, parameters: usize) -> Signature {
    let mut signature = Signature::new(convention);
    signature.params = vec![AbiParam::new(I64); parameters];
    signature.returns.push(AbiParam::new(I64));
    signature
}

/// Cuts a size into accesses that do not overlap, so that a later load can take a store's data.
fn pieces(size: i64) -> impl Iterator<Item = (Type, i32)> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        let ty = [I8X16, I64, I32, I16, I8].into_iter().find(|ty| i64::from(ty.bytes()) <= size - offset)?;
        offset += i64::from(ty.bytes());
        Some((ty, (offset - i64::from(ty.bytes())) as i32))
    })
}

fn storage(width: Width) -> Type {
    match width {
        Width::Byte => I8,
        Width::Word => I32,
        Width::Long => I64,
    }
}

impl Translator<'_> {
    fn prologue(&mut self, argument: Value) {
        let Subject { machine, function, start, .. } = *self.subject;
        if let Some(start) = start {
            for index in 0..self.registers.len() {
                let variable = self.b.declare_var(I64);
                let value = self.b.ins().load(I64, ACCESS.with_readonly().with_can_move(), argument, 8 * index as i32);
                self.b.def_var(variable, value);
                self.registers[index] = Register::Variable(variable);
            }
            let (start, unreachable) = (self.block(start), self.b.create_block());
            self.b.ins().jump(start, &[]);
            self.b.switch_to_block(unreachable);
            return;
        }
        for reg in &function.variables {
            self.registers[reg.0 as usize] = Register::Variable(self.b.declare_var(I64));
        }
        self.set(Reg::ARGUMENT, argument);
        if function.code.iter().any(|inst| matches!(inst, Inst::Call { .. })) {
            let limit = self.pointer(&machine.stack_limit);
            let (limit, pointer) = (self.b.ins().load(I64, ACCESS, limit, 0), self.b.ins().get_stack_pointer(I64));
            let overflow = self.b.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
            let (failure, next) = (self.b.create_block(), self.b.create_block());
            self.b.ins().brif(overflow, failure, &[], next, &[]);
            self.b.set_cold_block(failure);
            self.b.switch_to_block(failure);
            self.call_machine(Machine::stack_overflow as _, &[]);
            self.b.ins().trap(TrapCode::STACK_OVERFLOW);
            self.b.switch_to_block(next);
        }
        if function.frame_size <= NATIVE_FRAME {
            let data = StackSlotData::new(StackSlotKind::ExplicitSlot, function.frame_size, 4);
            self.registers[Reg::FRAME.0 as usize] = Register::Frame(self.b.create_sized_stack_slot(data));
        } else {
            let (limit, size) = (self.pointer(&machine.limit), self.constant(function.frame_size.into()));
            self.outer_limit = Some(self.b.ins().load(I64, ACCESS, limit, 0));
            let frame = self.call_machine(support::push_frame as _, &[size]);
            self.set(Reg::FRAME, frame);
        }
    }

    fn constant(&mut self, value: i64) -> Value {
        self.b.ins().iconst(I64, value)
    }

    fn pointer<T>(&mut self, pointer: *const T) -> Value {
        self.constant(pointer as i64)
    }

    fn block(&mut self, label: Label) -> Block {
        *self.blocks[label.0 as usize].get_or_insert_with(|| self.b.create_block())
    }

    fn known(&self, slot: Slot) -> Option<i64> {
        (slot.is_constant() && self.subject.varying.binary_search(&slot.index()).is_err())
            .then(|| self.subject.pools[0][slot.index()])
    }

    /// An operand, which may be narrow.
    fn raw(&mut self, slot: Slot) -> Value {
        if let Some(value) = self.known(slot) {
            return self.constant(value);
        }
        if let (true, Ok(position)) = (slot.is_constant(), self.subject.varying.binary_search(&slot.index())) {
            return self.b.ins().load(I64, ACCESS, self.pool, 8 * position as i32);
        }
        match self.registers[slot.index()] {
            Register::Value(value) => value,
            Register::Variable(variable) => self.b.use_var(variable),
            Register::Frame(frame) => self.b.ins().stack_addr(I64, frame, 0),
            Register::Unset => self.constant(0),
        }
    }

    fn is_narrow(&self, value: Value) -> bool {
        self.b.func.dfg.value_type(value) != I64
    }

    fn widen(&mut self, value: Value) -> Value {
        if self.is_narrow(value) { self.b.ins().uextend(I64, value) } else { value }
    }

    fn get(&mut self, slot: Slot) -> Value {
        let value = self.raw(slot);
        self.widen(value)
    }

    fn narrowed(&mut self, slot: Slot, ty: Type) -> Value {
        let value = self.get(slot);
        if ty == I64 { value } else { self.b.ins().ireduce(ty, value) }
    }

    fn real(&mut self, value: Value) -> Value {
        self.b.ins().bitcast(F64, MemFlagsData::new(), value)
    }

    fn set(&mut self, reg: Reg, value: Value) {
        match self.registers[reg.0 as usize] {
            Register::Variable(variable) => {
                let value = self.widen(value);
                self.b.def_var(variable, value);
            }
            _ => self.registers[reg.0 as usize] = Register::Value(value),
        }
    }

    fn call(&mut self, function: Value, arguments: &[Value]) -> Value {
        let convention = self.b.func.signature.call_conv;
        let signature = *self.signatures[arguments.len()]
            .get_or_insert_with(|| self.b.import_signature(signature(convention, arguments.len())));
        let call = self.b.ins().call_indirect(signature, function, arguments);
        self.b.inst_results(call)[0]
    }

    fn call_host(&mut self, function: *const (), arguments: &[Slot]) -> Value {
        let arguments: Vec<_> = arguments.iter().map(|&slot| self.get(slot)).collect();
        let function = self.pointer(function);
        self.call(function, &arguments)
    }

    fn call_machine(&mut self, function: *const (), arguments: &[Value]) -> Value {
        let (function, machine) = (self.pointer(function), self.pointer(self.subject.machine));
        self.call(function, &[&[machine], arguments].concat())
    }

    fn inline_size(&self, size: Slot) -> Option<i64> {
        self.known(size).filter(|size| (1..=INLINE_BYTES).contains(size))
    }

    fn load_pieces(&mut self, address: Value, offset: i32, size: i64) -> Vec<Value> {
        pieces(size).map(|(ty, at)| self.b.ins().load(ty, ACCESS, address, offset + at)).collect()
    }

    fn store_pieces(&mut self, address: Value, mut offset: i32, values: &[Value]) {
        for &value in values {
            self.b.ins().store(ACCESS, value, address, offset);
            offset += self.b.func.dfg.value_type(value).bytes() as i32;
        }
    }

    /// Whether two rows of pieces are equal.
    fn same(&mut self, a: &[Value], b: &[Value]) -> Value {
        let (mut vector, mut all) = (None, None);
        let combine = |builder: &mut FunctionBuilder, sum: &mut Option<Value>, term| {
            *sum = Some(sum.map_or(term, |sum| builder.ins().band(sum, term)));
        };
        for (&a, &b) in a.iter().zip(b) {
            let equal = self.b.ins().icmp(IntCC::Equal, a, b);
            let sum = if self.b.func.dfg.value_type(a).is_vector() { &mut vector } else { &mut all };
            combine(&mut self.b, sum, equal);
        }
        if let Some(vector) = vector {
            let bits = self.b.ins().vhigh_bits(I32, vector);
            let equal = self.b.ins().icmp_imm_u(IntCC::Equal, bits, 0xffff);
            combine(&mut self.b, &mut all, equal);
        }
        all.expect("an inline size is not zero")
    }

    fn instruction(&mut self, inst: Inst) {
        let unpacked = self.unpacked.take();
        match inst {
            Inst::Nop => {}
            Inst::Move { to, from } => {
                let value = self.raw(from);
                self.set(to, value);
            }
            Inst::Unary { op, to, a } => {
                let a = self.get(a);
                let value = match op {
                    Unary::IntegerToReal => {
                        let real = self.b.ins().fcvt_from_sint(F64, a);
                        self.b.ins().bitcast(I64, MemFlagsData::new(), real)
                    }
                    Unary::RealToInteger => {
                        let real = self.real(a);
                        self.b.ins().fcvt_to_sint_sat(I64, real)
                    }
                };
                self.set(to, value);
            }
            Inst::Binary { op, to, a, b } => {
                let value = self.binary(op, a, b);
                self.set(to, value);
            }
            Inst::Select { to, condition, a, b } => {
                let (condition, a, b) = (self.raw(condition), self.get(a), self.get(b));
                let value = self.b.ins().select(condition, a, b);
                self.set(to, value);
            }
            Inst::Load { width, to, address, offset } => {
                let address = self.get(address);
                let value = self.b.ins().load(storage(width), ACCESS, address, offset);
                let value = match width {
                    Width::Word => self.b.ins().sextend(I64, value),
                    _ => self.widen(value),
                };
                self.set(to, value);
            }
            Inst::Store { width, address, offset, value } => {
                let (address, value) = (self.get(address), self.narrowed(value, storage(width)));
                self.b.ins().store(ACCESS, value, address, offset);
            }
            Inst::Copy { to, from, size } => match self.inline_size(size) {
                Some(size) => {
                    let (to, from) = (self.get(to), self.get(from));
                    let values = self.load_pieces(from, 0, size);
                    self.store_pieces(to, 0, &values);
                }
                None => drop(self.call_host(support::copy as _, &[to, from, size])),
            },
            Inst::Fill { to, byte, size } => match self.inline_size(size) {
                Some(size) => self.fill(to, byte, size),
                None => drop(self.call_host(support::fill as _, &[to, byte, size])),
            },
            Inst::Equal { to, a, b, size } => {
                let value = match self.inline_size(size) {
                    Some(size) => {
                        let (a, b) = (self.get(a), self.get(b));
                        let (a, b) = (self.load_pieces(a, 0, size), self.load_pieces(b, 0, size));
                        self.same(&a, &b)
                    }
                    None => self.call_host(support::equal as _, &[a, b, size]),
                };
                self.set(to, value);
            }
            Inst::Pack { to, from, size } => {
                let from = self.get(from);
                let value = Vectors(&mut self.b).pack(from, size);
                self.set(to, value);
            }
            Inst::Unknown { to, from, size } => {
                let from = self.get(from);
                let value = Vectors(&mut self.b).unknown(from, size);
                self.set(to, value);
            }
            Inst::Unpack { to, value, base, size } => {
                let [address, value, base] = [to, value, base].map(|slot| self.get(slot));
                self.unpacked = Some((to, Vectors(&mut self.b).unpack(address, value, base, size)));
            }
            Inst::Gate { gate, to, a, b, size } => {
                let [to, a, b] = [to, a, b].map(|slot| self.get(slot));
                Vectors(&mut self.b).gate(gate, to, a, b, size);
            }
            Inst::Label(label) => {
                let block = self.block(label);
                if std::mem::replace(&mut self.open, true) {
                    self.b.ins().jump(block, &[]);
                }
                self.b.switch_to_block(block);
            }
            Inst::Jump(label) => {
                let block = self.block(label);
                self.b.ins().jump(block, &[]);
                self.open = false;
            }
            Inst::Branch { condition, when, target } => {
                let (condition, target, next) = (self.raw(condition), self.block(target), self.b.create_block());
                let (then, otherwise) = if when { (target, next) } else { (next, target) };
                self.b.ins().brif(condition, then, &[], otherwise, &[]);
                self.continue_in(next);
            }
            Inst::Switch { value, table } => {
                let value = self.get(value);
                self.switch(value, &self.subject.function.tables[table as usize]);
                self.open = false;
            }
            Inst::Check { value, low, high, site } => self.check(value, low, high, site),
            Inst::Native { to, function, first, count } => {
                let slots = &self.subject.function.arguments[first as usize..][..count.into()];
                let arguments: Vec<_> = slots.iter().map(|&slot| self.get(slot)).collect();
                let function = self.get(function);
                let value = self.call(function, &arguments);
                self.set(to, value);
            }
            Inst::Call { to, callee, block } => {
                let (callee, block) = (self.get(callee), self.get(block));
                let entry = self.b.ins().load(I64, ACCESS, callee, Entry::ROUTINE);
                let value = self.call(entry, &[callee, block]);
                self.set(to, value);
            }
            Inst::DriveScalar { lane, offset, width, value } if self.is_plain(lane) => {
                let value = self.narrowed(value, storage(width));
                self.drive(lane, offset, width.bytes(), &[value]);
            }
            Inst::DriveBytes { lane, offset, size, from } if self.is_plain(lane) => {
                // The way through memory would be a good part of the latency of a counter.
                let values = match unpacked.filter(|it| it.0 == from && usize::from(size) <= 16 * it.1.len()) {
                    Some((_, groups)) => {
                        pieces(size.into()).map(|(ty, at)| Vectors(&mut self.b).piece(&groups, ty, at)).collect()
                    }
                    None => {
                        let from = self.get(from);
                        self.load_pieces(from, 0, size.into())
                    }
                };
                self.drive(lane, offset, size.into(), &values);
            }
            Inst::DriveScalar { lane, offset, width, value } => {
                self.drive_by_call(support::drive_scalar as _, lane, offset, width as u8, value);
            }
            Inst::DriveBytes { lane, offset, size, from } => {
                self.drive_by_call(support::drive_bytes as _, lane, offset, size, from);
            }
            Inst::Return(value) => {
                if let Some(outer) = self.outer_limit {
                    let limit = self.pointer(&self.subject.machine.limit);
                    self.b.ins().store(ACCESS, outer, limit, 0);
                }
                let value = self.get(value);
                self.b.ins().return_(&[value]);
                self.open = false;
            }
        }
    }

    /// Continues in a block that only the last instruction leads to.
    fn continue_in(&mut self, block: Block) {
        self.b.seal_block(block);
        self.b.switch_to_block(block);
    }

    fn binary(&mut self, op: Binary, a: Slot, b: Slot) -> Value {
        let (a, b) = (self.raw(a), self.raw(b));
        let truths = matches!(op, Binary::And | Binary::Or | Binary::Xor) && self.is_narrow(a) && self.is_narrow(b);
        let (a, b) = if truths { (a, b) } else { (self.widen(a), self.widen(b)) };
        match op {
            Binary::Add => self.b.ins().iadd(a, b),
            Binary::Sub => self.b.ins().isub(a, b),
            Binary::Mul => self.b.ins().imul(a, b),
            Binary::Div => self.b.ins().sdiv(a, b),
            Binary::Rem => self.b.ins().srem(a, b),
            Binary::And => self.b.ins().band(a, b),
            Binary::Or => self.b.ins().bor(a, b),
            Binary::Xor => self.b.ins().bxor(a, b),
            Binary::ShiftLeft => self.b.ins().ishl(a, b),
            Binary::ShiftRight => self.b.ins().ushr(a, b),
            Binary::Min => self.b.ins().smin(a, b),
            Binary::Max => self.b.ins().smax(a, b),
            Binary::Eq => self.b.ins().icmp(IntCC::Equal, a, b),
            Binary::Ne => self.b.ins().icmp(IntCC::NotEqual, a, b),
            Binary::Lt => self.b.ins().icmp(IntCC::SignedLessThan, a, b),
            Binary::Le => self.b.ins().icmp(IntCC::SignedLessThanOrEqual, a, b),
            Binary::AddOverflows => self.b.ins().sadd_overflow(a, b).1,
            Binary::SubOverflows => self.b.ins().ssub_overflow(a, b).1,
            Binary::MulOverflows => self.b.ins().smul_overflow(a, b).1,
            Binary::RealEq | Binary::RealLt | Binary::RealLe => {
                let (a, b) = (self.real(a), self.real(b));
                let condition = match op {
                    Binary::RealEq => FloatCC::Equal,
                    Binary::RealLt => FloatCC::LessThan,
                    _ => FloatCC::LessThanOrEqual,
                };
                self.b.ins().fcmp(condition, a, b)
            }
            Binary::RealAdd | Binary::RealSub | Binary::RealMul | Binary::RealDiv => {
                let (a, b) = (self.real(a), self.real(b));
                let real = match op {
                    Binary::RealAdd => self.b.ins().fadd(a, b),
                    Binary::RealSub => self.b.ins().fsub(a, b),
                    Binary::RealMul => self.b.ins().fmul(a, b),
                    _ => self.b.ins().fdiv(a, b),
                };
                self.b.ins().bitcast(I64, MemFlagsData::new(), real)
            }
        }
    }

    fn fill(&mut self, to: Slot, byte: Slot, size: i64) {
        let (to, byte) = (self.get(to), self.narrowed(byte, I8));
        let (wide, ones) = (self.widen(byte), self.constant(0x0101_0101_0101_0101));
        let (word, vector) = (self.b.ins().imul(wide, ones), self.b.ins().splat(I8X16, byte));
        for (ty, offset) in pieces(size) {
            let value = match ty {
                I8X16 => vector,
                I64 => word,
                _ => self.b.ins().ireduce(ty, word),
            };
            self.b.ins().store(ACCESS, value, to, offset);
        }
    }

    fn within(&mut self, value: Value, low: i64, high: i64) -> Value {
        let (low_value, span) = (self.constant(low), self.constant(high.wrapping_sub(low)));
        let distance = self.b.ins().isub(value, low_value);
        self.b.ins().icmp(IntCC::UnsignedLessThanOrEqual, distance, span)
    }

    fn switch(&mut self, value: Value, table: &Table) {
        let mut switch = Switch::new();
        for &(low, high, label) in &table.cases {
            let block = self.block(label);
            if low >= 0 && high - low < 16 {
                (low..=high).for_each(|case| switch.set_entry(case as u128, block));
            } else {
                let (hit, next) = (self.within(value, low, high), self.b.create_block());
                self.b.ins().brif(hit, block, &[], next, &[]);
                self.continue_in(next);
            }
        }
        let default = self.block(table.default);
        switch.emit(&mut self.b, value, default);
    }

    fn check(&mut self, value: Slot, low: Slot, high: Slot, site: Slot) {
        let operands = [site, value, low, high].map(|slot| self.get(slot));
        let good = match (self.known(low), self.known(high)) {
            (Some(low), Some(high)) if low <= high => self.within(operands[1], low, high),
            _ => {
                let above = self.b.ins().icmp(IntCC::SignedLessThanOrEqual, operands[2], operands[1]);
                let below = self.b.ins().icmp(IntCC::SignedLessThanOrEqual, operands[1], operands[3]);
                self.b.ins().band(above, below)
            }
        };
        let failure = *self.failure.get_or_insert_with(|| self.b.create_block());
        let (bad, next) = (self.b.create_block(), self.b.create_block());
        self.b.ins().brif(good, next, &[], bad, &[]);
        self.b.set_cold_block(bad);
        self.continue_in(bad);
        // Fetched again, so that the constants cost nothing while all is well.
        let operands = [site, value, low, high].map(|slot| BlockArg::Value(self.get(slot)));
        self.b.ins().jump(failure, &operands);
        self.continue_in(next);
    }

    fn failure_block(&mut self) {
        let Some(block) = self.failure else { return };
        let operands = [(); 4].map(|()| self.b.append_block_param(block, I64));
        self.b.set_cold_block(block);
        self.b.switch_to_block(block);
        self.call_machine(Machine::check_failed as _, &operands);
        self.b.ins().trap(TrapCode::HEAP_OUT_OF_BOUNDS);
    }

    fn is_plain(&self, lane: Slot) -> bool {
        // SAFETY: the operand of a drive is a constant that holds the address of a lane.
        self.subject.pools.iter().all(|pool| unsafe { (*(pool[lane.index()] as *const Lane)).is_plain() })
    }

    /// The inline form of `Queue::drive`.
    fn drive(&mut self, lane: Slot, offset: Slot, size: i64, values: &[Value]) {
        let address = self.get(lane);
        let (base, offset) = match self.known(offset) {
            Some(offset) => (address, Lane::VALUE + offset as i32),
            None => {
                let offset = self.get(offset);
                (self.b.ins().iadd(address, offset), Lane::VALUE)
            }
        };
        let old = self.load_pieces(base, offset, size);
        let same = self.same(&old, values);
        let (changed, next) = (self.b.create_block(), self.b.create_block());
        self.b.ins().brif(same, next, &[], changed, &[]);
        self.continue_in(changed);
        self.store_pieces(base, offset, values);
        let list = self.pointer(&self.subject.machine.queue.top);
        let top = self.b.ins().load(I64, ACCESS, list, 0);
        self.b.ins().store(ACCESS, address, top, 0);
        let step = self.b.ins().uload8(I64, ACCESS, address, Lane::STEP);
        let top = self.b.ins().iadd(top, step);
        self.b.ins().store(ACCESS, top, list, 0);
        let zero = self.b.ins().iconst(I8, 0);
        self.b.ins().store(ACCESS, zero, address, Lane::STEP);
        self.b.ins().jump(next, &[]);
        self.continue_in(next);
    }

    fn drive_by_call(&mut self, function: *const (), lane: Slot, offset: Slot, size: u8, data: Slot) {
        let arguments = [self.get(lane), self.get(offset), self.constant(size.into()), self.get(data)];
        self.call_machine(function, &arguments);
    }
}
