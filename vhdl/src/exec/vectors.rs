//! Machine code for the instructions on vectors of `std_ulogic`, 16 elements at a time.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I8X16, I16X8, I64, I64X2};
use cranelift_codegen::ir::{Endianness, InstBuilder, MemFlagsData, Type, Value};
use cranelift_frontend::FunctionBuilder;

use crate::native::logic::{GATHER, Gate, LAST_BITS};

pub(super) const ACCESS: MemFlagsData = MemFlagsData::new().with_notrap();

pub(super) struct Vectors<'a, 'f>(pub &'a mut FunctionBuilder<'f>);

fn chunks(size: impl Into<i32>) -> impl Iterator<Item = i32> {
    (0..size.into()).step_by(16)
}

impl Vectors<'_, '_> {
    fn word(&mut self, value: i64) -> Value {
        self.0.ins().iconst(I64, value)
    }

    fn constant(&mut self, bytes: [u8; 16]) -> Value {
        let handle = self.0.func.dfg.constants.insert(bytes[..].into());
        self.0.ins().vconst(I8X16, handle)
    }

    fn shuffle(&mut self, vector: Value, lanes: [u8; 16]) -> Value {
        let lanes = self.0.func.dfg.immediates.push(lanes[..].into());
        self.0.ins().shuffle(vector, vector, lanes)
    }

    fn cast(&mut self, ty: Type, vector: Value) -> Value {
        self.0.ins().bitcast(ty, MemFlagsData::new().with_endianness(Endianness::Little), vector)
    }

    fn shift_left(&mut self, value: Value, count: i32) -> Value {
        let count = self.word(count.into());
        self.0.ins().ishl(value, count)
    }

    fn shift_right(&mut self, value: Value, count: i32) -> Value {
        let count = self.word(count.into());
        self.0.ins().ushr(value, count)
    }

    /// One bit of each byte, the first byte's lowest.
    fn gather(&mut self, vector: Value, bit: i32) -> Value {
        let pairs = self.cast(I16X8, vector);
        let shifted = self.shift_left(pairs, 7 - bit);
        let bytes = self.cast(I8X16, shifted);
        self.0.ins().vhigh_bits(I64, bytes)
    }

    /// Up to eight elements, by the narrowest load that holds them, so that it can take the data of a recent store.
    fn load_short(&mut self, from: Value, size: u8) -> Value {
        match size {
            1 => self.0.ins().uload8(I64, ACCESS, from, 0),
            2 => self.0.ins().uload16(I64, ACCESS, from, 0),
            3 | 4 => self.0.ins().uload32(ACCESS, from, 0),
            _ => self.0.ins().load(I64, ACCESS, from, 0),
        }
    }

    pub fn pack(&mut self, from: Value, size: u8) -> Value {
        if size <= 8 {
            let (elements, mask, factor) =
                (self.load_short(from, size), self.word(LAST_BITS as i64), self.word(GATHER as i64));
            let bits = self.0.ins().band(elements, mask);
            let gathered = self.0.ins().imul(bits, factor);
            return self.shift_right(gathered, 64 - i32::from(size));
        }
        let parts: Vec<Value> = chunks(size)
            .map(|offset| {
                let elements = self.0.ins().load(I8X16, ACCESS, from, offset);
                let reversed = self.shuffle(elements, std::array::from_fn(|lane| 15 - lane as u8));
                let (bits, place) = (self.gather(reversed, 0), i32::from(size) - offset - 16);
                if place < 0 { self.shift_right(bits, -place) } else { self.shift_left(bits, place) }
            })
            .collect();
        parts[1..].iter().fold(parts[0], |all, &part| self.0.ins().bor(all, part))
    }

    /// Whether an element is a metavalue.
    pub fn unknown(&mut self, from: Value, size: u8) -> Value {
        if size.is_multiple_of(16) {
            let groups: Vec<Value> = chunks(size).map(|at| self.0.ins().load(I8X16, ACCESS, from, at)).collect();
            let all = groups[1..].iter().fold(groups[0], |all, &group| self.0.ins().band(all, group));
            let levels = self.gather(all, 1);
            return self.0.ins().icmp_imm_u(IntCC::NotEqual, levels, 0xffff);
        }
        let (levels, all) = if size <= 8 {
            (self.load_short(from, size), (2 * LAST_BITS as i64) >> (64 - 8 * size))
        } else {
            let mut levels = self.word(0);
            for offset in chunks(size) {
                let elements = self.0.ins().load(I8X16, ACCESS, from, offset);
                let bits = self.gather(elements, 1);
                let placed = self.shift_left(bits, offset);
                levels = self.0.ins().bor(levels, placed);
            }
            (levels, (u64::MAX >> (64 - size)) as i64)
        };
        let all = self.word(all);
        let found = self.0.ins().band(levels, all);
        self.0.ins().icmp(IntCC::NotEqual, found, all)
    }

    /// Returns the groups of 16 that it stores.
    pub fn unpack(&mut self, to: Value, value: Value, base: Value, size: u8) -> Vec<Value> {
        // The leftmost element is now the top bit.
        let aligned = self.shift_left(value, 64 - i32::from(size));
        let whole = self.0.ins().scalar_to_vector(I64X2, aligned);
        let (whole, base) = (self.cast(I8X16, whole), self.0.ins().ireduce(I8, base));
        let (base, bits) =
            (self.0.ins().splat(I8X16, base), self.constant(std::array::from_fn(|lane| 0x80 >> (lane % 8))));
        let store = |offset| {
            let spread = self.shuffle(whole, std::array::from_fn(|lane| 7 - (offset as u8 + lane as u8) / 8));
            let masked = self.0.ins().band(spread, bits);
            let minus_one = self.0.ins().icmp(IntCC::Equal, masked, bits);
            let elements = self.0.ins().isub(base, minus_one);
            self.0.ins().store(ACCESS, elements, to, offset);
            elements
        };
        chunks(size).map(store).collect()
    }

    /// What a load at a multiple of its own size would take from these groups of 16.
    pub fn piece(&mut self, groups: &[Value], ty: Type, offset: i32) -> Value {
        let (group, within) = (groups[offset as usize / 16], offset as u32 % 16);
        let Some(lanes) = ty.by(16 / ty.bytes()).filter(|_| !ty.is_vector()) else { return group };
        let group = if lanes == I8X16 { group } else { self.cast(lanes, group) };
        self.0.ins().extractlane(group, (within / ty.bytes()) as u8)
    }

    fn look_up(&mut self, table: [u8; 16], indexes: Value) -> Value {
        let table = self.constant(table);
        self.0.ins().swizzle(table, indexes)
    }

    pub fn gate(&mut self, gate: Gate, to: Value, a: Value, b: Value, size: u16) {
        for offset in chunks(size) {
            let mut index = self.0.ins().load(I8X16, ACCESS, a, offset);
            if gate.is_binary() {
                let (classes, other) = (*Gate::ToUX01.table(), self.0.ins().load(I8X16, ACCESS, b, offset));
                let (row, column) = (self.look_up(classes.map(|class| class * 4), index), self.look_up(classes, other));
                index = self.0.ins().bor(row, column);
            }
            let result = self.look_up(*gate.table(), index);
            self.0.ins().store(ACCESS, result, to, offset);
        }
    }
}
