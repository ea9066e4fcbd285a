//! Builds a function, folding what is known and dropping what cannot be reached.

use std::rc::Rc;

use super::{Binary, Body, Function, Inst, Label, NATIVE_ARGUMENTS, Reg, Slot, Table, Unary, Width};
use crate::memory::Region;

/// A value while a function is built: known, or a register plus a known offset.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Op {
    Const(i64),
    Reg(Reg, i32),
}

impl Op {
    pub const ZERO: Op = Op::Const(0);
    pub const ONE: Op = Op::Const(1);

    pub fn known(self) -> Option<i64> {
        match self {
            Op::Const(value) => Some(value),
            Op::Reg(..) => None,
        }
    }

    pub fn real(value: f64) -> Op {
        Op::Const(value.to_bits() as i64)
    }

    pub fn pointer<T>(pointer: *const T) -> Op {
        Op::Const(pointer as i64)
    }
}

impl From<i64> for Op {
    fn from(value: i64) -> Op {
        Op::Const(value)
    }
}

impl From<usize> for Op {
    fn from(value: usize) -> Op {
        Op::Const(value as i64)
    }
}

impl From<u8> for Op {
    fn from(value: u8) -> Op {
        Op::Const(value.into())
    }
}

impl From<bool> for Op {
    fn from(value: bool) -> Op {
        Op::Const(i64::from(value))
    }
}

impl From<Reg> for Op {
    fn from(reg: Reg) -> Op {
        Op::Reg(reg, 0)
    }
}

/// A temporary that holds `base` plus each of the last bits of `value`.
#[derive(Clone, Copy)]
pub(super) struct Unpacked {
    pub offset: u32,
    /// The operand by which its [`Inst::Unpack`] names it.
    pub slot: Slot,
    pub size: u8,
    pub value: Op,
    pub base: Op,
}

impl Unpacked {
    pub fn is_at(&self, address: Op, size: Op) -> bool {
        address == Op::Reg(Reg::FRAME, self.offset as i32) && size == self.size.into()
    }
}

const ANY: (i64, i64) = (i64::MIN, i64::MAX);

pub(crate) struct Builder {
    function: Function,
    pool: Vec<i64>,
    /// Memory that never changes, so that loads from it fold.
    constants: Rc<Region>,
    /// What is known about the value of each register after the first two.
    bounds: Vec<(i64, i64)>,
    /// Whether anything jumps to each label.
    used: Vec<bool>,
    reachable: bool,
    frame_top: u32,
    /// The temporaries whose elements are known as a number.
    pub(super) unpacked: Vec<Unpacked>,
}

macro_rules! operators {
    ($($name:ident $op:ident),*) => {$(
        pub fn $name(&mut self, a: Op, b: Op) -> Op {
            self.binary(Binary::$op, a, b)
        }
    )*};
}

impl Builder {
    pub fn new(constants: Rc<Region>) -> Builder {
        let (function, pool, bounds, used) = Default::default();
        Builder { function, pool, constants, bounds, used, reachable: true, frame_top: 0, unpacked: Vec::new() }
    }

    pub fn finish(mut self) -> Body {
        self.ret(Op::ZERO);
        self.function.registers = self.bounds.len() as u32 + 2;
        Body { function: self.function, pool: self.pool }
    }

    /// How many instructions there are so far.
    pub fn position(&self) -> usize {
        self.function.code.len()
    }

    /// Drops the instructions from a reachable position on. Nothing before it may refer to them.
    pub fn take_back(&mut self, position: usize) {
        self.function.code.truncate(position);
        self.reachable = true;
    }

    /// Whether running the code would do nothing.
    pub fn is_empty(&self) -> bool {
        self.function.code.iter().all(|inst| matches!(inst, Inst::Label(_) | Inst::Jump(_)))
            && self.function.frame_size == 0
    }

    pub fn reachable(&self) -> bool {
        self.reachable
    }

    pub(super) fn emit(&mut self, inst: Inst) {
        if self.reachable {
            self.function.code.push(inst);
        }
    }

    pub(super) fn register(&mut self, bounds: (i64, i64)) -> Reg {
        self.bounds.push(bounds);
        Reg(self.bounds.len() as u32 + 1)
    }

    pub(super) fn slot(&mut self, op: Op) -> Slot {
        match op {
            Op::Const(value) => {
                self.pool.push(value);
                Slot::constant(self.pool.len() - 1)
            }
            Op::Reg(reg, 0) => Slot::register(reg),
            Op::Reg(reg, offset) => {
                let (to, b) = (self.register(ANY), self.slot(Op::Const(offset.into())));
                self.emit(Inst::Binary { op: Binary::Add, to, a: Slot::register(reg), b });
                Slot::register(to)
            }
        }
    }

    fn pinned(&mut self, op: Op) -> Slot {
        self.function.pinned.extend(op.known());
        self.slot(op)
    }

    fn address(&mut self, op: Op) -> (Slot, i32) {
        match op {
            Op::Reg(reg, offset) => (Slot::register(reg), offset),
            Op::Const(_) => (self.slot(op), 0),
        }
    }

    /// The least and the greatest value that an operand can have.
    pub fn bounds(&self, op: Op) -> (i64, i64) {
        match op {
            Op::Const(value) => (value, value),
            Op::Reg(Reg::FRAME | Reg::ARGUMENT, _) => ANY,
            Op::Reg(reg, offset) => {
                let (low, high) = self.bounds[reg.0 as usize - 2];
                low.checked_add(offset.into()).zip(high.checked_add(offset.into())).unwrap_or(ANY)
            }
        }
    }

    /// Records a fact about a value that was just computed, which must hold wherever it is used.
    pub fn assume(&mut self, op: Op, low: i64, high: i64) -> Op {
        if let Op::Reg(Reg(index @ 2..), 0) = op {
            let old = &mut self.bounds[index as usize - 2];
            let new = (old.0.max(low), old.1.min(high));
            if new.0 <= new.1 {
                *old = new;
            }
        }
        op
    }

    /// A value, with a fact about it that only holds from here on.
    pub fn narrow(&mut self, op: Op, low: i64, high: i64) -> Op {
        if op.known().is_some() {
            return op;
        }
        let copy = self.snapshot(op);
        self.assume(copy, low, high)
    }

    /// Zero, as a value that does not fold.
    pub fn opaque(&mut self) -> Op {
        self.unresolved().0
    }

    /// A register that may be assigned many times.
    pub fn variable(&mut self) -> Reg {
        let reg = self.register(ANY);
        self.function.variables.push(reg);
        reg
    }

    pub fn set(&mut self, to: Reg, value: Op) {
        let from = self.slot(value);
        self.emit(Inst::Move { to, from });
    }

    /// The value that a variable has now.
    pub fn get(&mut self, variable: Reg) -> Op {
        self.snapshot(variable.into())
    }

    fn snapshot(&mut self, value: Op) -> Op {
        let to = self.register(self.bounds(value));
        self.set(to, value);
        to.into()
    }

    operators!(add Add, sub Sub, mul Mul, and And, or Or, xor Xor, min Min, max Max, eq Eq, ne Ne, lt Lt, le Le);

    pub fn not(&mut self, truth: Op) -> Op {
        self.eq(truth, Op::ZERO)
    }

    pub fn offset(&mut self, address: Op, bytes: i64) -> Op {
        self.add(address, Op::Const(bytes))
    }

    pub fn binary(&mut self, op: Binary, a: Op, b: Op) -> Op {
        use Binary::*;
        let (a, b) = match (op, a, b) {
            (_, Op::Const(a), Op::Const(b)) => return Op::Const(op.apply(a, b)),
            (Add | Mul | And | Or | Xor | Eq | Ne, Op::Const(_), _) => (b, a),
            (Sub, _, Op::Const(b)) => return self.add(a, Op::Const(b.wrapping_neg())),
            _ => (a, b),
        };
        let (of_a, of_b) = (self.bounds(a), self.bounds(b));
        match (op, a, b) {
            (Add, Op::Reg(reg, offset), Op::Const(more)) => {
                if let Some(sum) = more.checked_add(offset.into()).and_then(|sum| i32::try_from(sum).ok()) {
                    return Op::Reg(reg, sum);
                }
            }
            (Add, Op::Reg(first, x), Op::Reg(second, y)) if (x, y) != (0, 0) => {
                let sum = self.add(first.into(), second.into());
                return self.offset(sum, i64::from(x) + i64::from(y));
            }
            (Sub, Op::Reg(first, x), Op::Reg(second, y)) if first == second => {
                return Op::Const(i64::from(x) - i64::from(y));
            }
            (Eq | Le, _, _) if a == b => return Op::ONE,
            (Ne | Lt, _, _) if a == b => return Op::ZERO,
            (Mul | Div, _, Op::ONE) | (Or | Xor | ShiftLeft | ShiftRight, _, Op::ZERO) => return a,
            (Mul, _, Op::ZERO) => return Op::ZERO,
            (And | Eq, _, Op::ONE) | (Ne, _, Op::ZERO) if of_a == (0, 1) => return a,
            (Or, _, Op::ONE) if of_a == (0, 1) => return Op::ONE,
            (Max, _, _) if of_a.0 >= of_b.1 => return a,
            (Min, _, _) if of_a.1 <= of_b.0 => return a,
            (Rem, _, Op::Const(divisor @ 1..)) if of_a.0 >= 0 && divisor.count_ones() == 1 => {
                return self.and(a, Op::Const(divisor - 1));
            }
            _ => {}
        }
        let bounds = op.bounds(of_a, of_b).unwrap_or(ANY);
        if bounds.0 == bounds.1 {
            return Op::Const(bounds.0);
        }
        let (a, b) = (self.slot(a), if matches!(op, Div | Rem) { self.pinned(b) } else { self.slot(b) });
        let to = self.register(bounds);
        self.emit(Inst::Binary { op, to, a, b });
        to.into()
    }

    pub fn unary(&mut self, op: Unary, a: Op) -> Op {
        if let Op::Const(a) = a {
            return Op::Const(op.apply(a));
        }
        let (a, to) = (self.slot(a), self.register(ANY));
        self.emit(Inst::Unary { op, to, a });
        to.into()
    }

    pub fn select(&mut self, condition: Op, a: Op, b: Op) -> Op {
        match condition {
            Op::ZERO => b,
            Op::Const(_) => a,
            _ if a == b => a,
            _ => {
                let (of_a, of_b) = (self.bounds(a), self.bounds(b));
                let (condition, a, b) = (self.slot(condition), self.slot(a), self.slot(b));
                let to = self.register((of_a.0.min(of_b.0), of_a.1.max(of_b.1)));
                self.emit(Inst::Select { to, condition, a, b });
                to.into()
            }
        }
    }

    /// These bytes, if they can never change.
    pub fn constant_bytes(&self, address: Op, size: Op) -> Option<&[u8]> {
        let (address, size) = (address.known()? as usize, usize::try_from(size.known()?).ok()?);
        // SAFETY: the region holds the range, and its contents are final once they have an address in code.
        (size == 0 || self.constants.holds(address, size)).then(|| unsafe { crate::memory::bytes(address, size) })
    }

    pub fn load(&mut self, width: Width, address: Op) -> Op {
        if let Some(bytes) = self.constant_bytes(address, Op::Const(width.bytes())) {
            // SAFETY: the slice has this width.
            return Op::Const(unsafe { width.load(bytes.as_ptr() as usize) });
        }
        let (address, offset) = self.address(address);
        let to = self.register(match width {
            Width::Byte => (0, 255),
            Width::Word => (i32::MIN.into(), i32::MAX.into()),
            Width::Long => ANY,
        });
        self.emit(Inst::Load { width, to, address, offset });
        to.into()
    }

    pub fn store(&mut self, width: Width, address: Op, value: Op) {
        let ((address, offset), value) = (self.address(address), self.slot(value));
        self.emit(Inst::Store { width, address, offset, value });
    }

    pub fn copy(&mut self, to: Op, from: Op, size: Op) {
        if size != Op::ZERO && to != from {
            let (to, from, size) = (self.slot(to), self.slot(from), self.pinned(size));
            self.emit(Inst::Copy { to, from, size });
        }
    }

    pub fn fill(&mut self, to: Op, byte: Op, size: Op) {
        if size != Op::ZERO {
            let (to, byte, size) = (self.slot(to), self.slot(byte), self.pinned(size));
            self.emit(Inst::Fill { to, byte, size });
        }
    }

    pub fn equal(&mut self, a: Op, b: Op, size: Op) -> Op {
        if size == Op::ZERO {
            return Op::ONE;
        }
        if let (Some(a), Some(b)) = (self.constant_bytes(a, size), self.constant_bytes(b, size)) {
            return (a == b).into();
        }
        let (a, b, size, to) = (self.slot(a), self.slot(b), self.pinned(size), self.register((0, 1)));
        self.emit(Inst::Equal { to, a, b, size });
        to.into()
    }

    /// Space in the frame, until [`Builder::release_frame`] goes below it.
    pub fn frame(&mut self, size: u32) -> Op {
        let start = self.frame_top;
        self.frame_top += size.next_multiple_of(8);
        self.function.frame_size = self.function.frame_size.max(self.frame_top);
        Op::Reg(Reg::FRAME, start as i32)
    }

    pub fn frame_mark(&self) -> u32 {
        self.frame_top
    }

    pub fn release_frame(&mut self, mark: u32) {
        self.frame_top = mark;
        self.unpacked.retain(|temporary| temporary.offset < mark);
    }

    pub fn label(&mut self) -> Label {
        self.used.push(false);
        self.function.labels.push(0);
        Label(self.used.len() as u32 - 1)
    }

    /// Continues at a label. Only code that is reachable from here may jump back to it.
    pub fn place(&mut self, label: Label) {
        self.reachable |= self.used[label.0 as usize];
        self.function.labels[label.0 as usize] = self.position() as u32;
        self.emit(Inst::Label(label));
    }

    /// Continues at a label that is only jumped to from above.
    pub fn join(&mut self, label: Label) {
        if self.used[label.0 as usize] {
            self.place(label);
        }
    }

    fn refer(&mut self, label: Label) {
        self.used[label.0 as usize] |= self.reachable;
    }

    pub fn jump(&mut self, target: Label) {
        self.refer(target);
        self.emit(Inst::Jump(target));
        self.reachable = false;
    }

    pub fn branch(&mut self, condition: Op, when: bool, target: Label) {
        match condition {
            Op::Const(value) if (value != 0) == when => self.jump(target),
            Op::Const(_) => {}
            _ => {
                let condition = self.slot(condition);
                self.refer(target);
                self.emit(Inst::Branch { condition, when, target });
            }
        }
    }

    /// Jumps by a table, and returns its index for [`Builder::add_case`] unless the value is known.
    pub fn switch(&mut self, value: Op, mut table: Table) -> Option<usize> {
        table.cases.sort_unstable_by_key(|case| case.0);
        if let Op::Const(value) = value {
            self.jump(table.target(value));
            return None;
        }
        table.cases.iter().for_each(|case| self.refer(case.2));
        self.refer(table.default);
        let (value, index) = (self.slot(value), self.function.tables.len());
        self.function.tables.push(table);
        self.emit(Inst::Switch { value, table: index as u32 });
        self.reachable = false;
        Some(index)
    }

    /// Adds a case, above all others, to an earlier switch.
    pub fn add_case(&mut self, table: usize, value: i64, target: Label) {
        self.function.tables[table].cases.push((value, value, target));
        self.used[target.0 as usize] = true;
    }

    /// Fails unless the value is in the range, and returns it with that knowledge.
    pub fn check(&mut self, value: Op, low: Op, high: Op, site: impl FnOnce() -> i64) -> Op {
        let (of_value, of_low, of_high) = (self.bounds(value), self.bounds(low), self.bounds(high));
        if (of_value.0 >= of_low.1 || value == low) && (of_value.1 <= of_high.0 || value == high) {
            return value;
        }
        let slot = self.slot(value);
        let (low, high, site) = (self.slot(low), self.slot(high), self.slot(Op::Const(site())));
        self.emit(Inst::Check { value: slot, low, high, site });
        if slot.is_constant() {
            return value;
        }
        self.narrow(Reg(slot.index() as u32).into(), of_value.0.max(of_low.0), of_value.1.min(of_high.1))
    }

    /// Calls an `extern "C"` function whose parameters and result are all 64 bits wide.
    pub fn native(&mut self, function: *const (), arguments: &[Op]) -> Op {
        assert!(arguments.len() <= NATIVE_ARGUMENTS);
        let first = self.function.arguments.len() as u32;
        for &argument in arguments {
            let slot = self.slot(argument);
            self.function.arguments.push(slot);
        }
        let (function, to) = (self.pinned(Op::pointer(function)), self.register(ANY));
        self.emit(Inst::Native { to, function, first, count: arguments.len() as u8 });
        to.into()
    }

    pub fn call(&mut self, callee: Op, block: Op) -> Op {
        let (callee, block, to) = (self.slot(callee), self.slot(block), self.register(ANY));
        self.emit(Inst::Call { to, callee, block });
        to.into()
    }

    pub fn drive_scalar(&mut self, lane: usize, offset: Op, width: Width, value: Op) {
        let (lane, offset, value) = (self.slot(lane.into()), self.slot(offset), self.slot(value));
        self.emit(Inst::DriveScalar { lane, offset, width, value });
    }

    /// The operand of the last instruction, if that has unpacked these bytes. By the same operand, the compiler sees
    /// that it has them in registers.
    fn just_unpacked(&self, address: Op, size: usize) -> Option<Slot> {
        let &Inst::Unpack { to, .. } = self.function.code.last()? else { return None };
        self.unpacked.last().filter(|it| it.slot == to && it.is_at(address, size.into())).map(|it| it.slot)
    }

    pub fn drive_bytes(&mut self, lane: usize, offset: Op, size: usize, from: Op) {
        let from = self.just_unpacked(from, size).unwrap_or_else(|| self.slot(from));
        let (lane, offset) = (self.slot(lane.into()), self.slot(offset));
        self.emit(Inst::DriveBytes { lane, offset, size: size as u8, from });
    }

    pub fn ret(&mut self, value: Op) {
        if self.reachable {
            let value = self.slot(value);
            self.emit(Inst::Return(value));
            self.reachable = false;
        }
    }

    /// Keeps a place for an instruction that may turn out to be needed.
    pub fn reserve(&mut self) -> usize {
        self.function.code.push(Inst::Nop);
        self.position() - 1
    }

    /// Loads a word at a place that was reserved.
    pub fn load_at(&mut self, place: usize, address: usize) -> Op {
        let (address, to) = (self.slot(address.into()), self.register(ANY));
        self.function.code[place] = Inst::Load { width: Width::Long, to, address, offset: 0 };
        to.into()
    }

    /// A value that is only known later, and is given with [`Builder::resolve`].
    pub fn unresolved(&mut self) -> (Op, usize) {
        let (from, to) = (self.slot(Op::ZERO), self.register(ANY));
        self.emit(Inst::Move { to, from });
        (to.into(), from.index())
    }

    pub fn resolve(&mut self, handle: usize, value: i64) {
        self.pool[handle] = value;
    }
}
