//! The functions of the numeric packages. Vectors of a known length up to 64 are packed into a register.
//! For all others the bodies run, and only their inner loops are native.

use faum_kernel::Result;
use faum_vhdl_front::tree::TypeKind;

use super::{Call, length};
use crate::ir::{Binary, Op};
use crate::lower::{Bounds, Lower, Place, Shape, Value};
use crate::native::logic::{self, UNKNOWN, ZERO};
use crate::native::numeric;

/// An operand in a register.
#[derive(Clone, Copy)]
struct Number {
    /// Extended to 64 bits.
    value: Op,
    /// Whether it holds a metavalue.
    unknown: Op,
    /// The length of a vector; zero for an integer or an element.
    size: i64,
}

/// What a package's functions work on.
#[derive(Clone, Copy)]
struct Format {
    signed: bool,
    /// The position of `'0'`.
    zero: u8,
}

pub(super) fn mask(size: i64) -> Op {
    Op::Const((u64::MAX >> (64 - size)) as i64)
}

fn arithmetic(name: &str) -> Option<Binary> {
    [("+", Binary::Add), ("-", Binary::Sub), ("*", Binary::Mul)].into_iter().find(|it| it.0 == name).map(|it| it.1)
}

fn is_comparison(name: &str) -> bool {
    matches!(name, "=" | "/=" | "<" | "<=" | ">" | ">=")
}

impl Lower<'_> {
    fn is_signed(&self, shape: &Shape) -> bool {
        matches!(self.design[shape.base()].name.as_str(), "signed" | "unresolved_signed")
    }

    fn is_integer(&self, value: &Value) -> bool {
        matches!(self.design.base_kind(value.shape.base()), TypeKind::Integer { .. })
    }

    /// The last `size` bits of a value, extended.
    fn truncated(&mut self, value: Op, size: i64, signed: bool) -> Op {
        let (low, high) = self.b.bounds(value);
        if size == 64 || low >= 0 && high >> (size - i64::from(signed)) == 0 {
            return value;
        }
        let bits = self.b.and(value, mask(size));
        self.extended(bits, size, signed)
    }

    fn extended(&mut self, bits: Op, size: i64, signed: bool) -> Op {
        if !signed || size == 64 {
            return bits;
        }
        let flipped = self.b.xor(bits, (1i64 << (size - 1)).into());
        self.b.offset(flipped, -(1 << (size - 1)))
    }

    fn number(&mut self, value: &Value, Format { signed, zero }: Format) -> Number {
        if self.is_integer(value) {
            return Number { value: value.op, unknown: Op::ZERO, size: 0 };
        }
        let (address, size) = if value.shape.is_scalar() {
            (self.spill(value), 0)
        } else {
            (value.op, length(value).known().unwrap_or(1))
        };
        let bits = self.b.pack(address, size.max(1) as u8);
        let unknown = if zero == ZERO { self.b.unknown(address, size.max(1).into()) } else { Op::ZERO };
        Number { value: self.extended(bits, size, signed && size > 0), unknown, size }
    }

    fn numbers(&mut self, call: &Call, format: Format) -> (Number, Number, Op) {
        let [a, b] = [&call.values[0], &call.values[1]].map(|value| self.number(value, format));
        (a, b, self.b.or(a.unknown, b.unknown))
    }

    /// A vector of the last bits of a value, or of `'X'` if it is `unknown`.
    fn vector(&mut self, call: &Call, Number { value, unknown, size }: Number, zero: u8) -> Value {
        let result = self.vector_temporary(size.into());
        let (value, base) =
            (self.b.select(unknown, Op::ZERO, value), self.b.select(unknown, UNKNOWN.into(), zero.into()));
        self.b.unpack(result, value, base, size as u8);
        self.descending(call, result, size.into())
    }

    /// An integer as `to_unsigned` or `to_signed` makes it.
    fn fitted(&mut self, call: &Call, value: Op, size: i64, signed: bool) -> Result<Op> {
        if size >= 32 {
            return Ok(value);
        }
        let fitted = self.truncated(value, size, signed);
        let lost = self.b.ne(fitted, value);
        self.warn_if(lost, if signed { "TO_SIGNED: vector truncated" } else { "TO_UNSIGNED: vector truncated" }, call)?;
        Ok(fitted)
    }

    fn compare_numbers(&mut self, name: &str, a: Number, b: Number, signed: bool) -> Op {
        let bias = Op::Const(if !signed && a.size.max(b.size) == 64 { i64::MIN } else { 0 });
        let (a, b) = (self.b.xor(a.value, bias), self.b.xor(b.value, bias));
        match name {
            "=" => self.b.eq(a, b),
            "/=" => self.b.ne(a, b),
            "<" => self.b.lt(a, b),
            "<=" => self.b.le(a, b),
            ">" => self.b.lt(b, a),
            _ => self.b.le(b, a),
        }
    }

    pub(super) fn numeric_function(&mut self, call: &Call) -> Result<Option<Value>> {
        let zero = if call.package.starts_with("numeric_bit") { 0 } else { ZERO };
        let vector = call.values.iter().find(|value| !value.shape.is_scalar());
        let format = Format { signed: self.is_signed(vector.map_or(&call.result, |it| &it.shape)), zero };
        let values = &call.values[..];
        match (call.name, values) {
            ("unknown" | "is_x", [a]) if zero == ZERO => Ok(call.scalar(self.b.unknown(a.op, length(a)))),
            ("is_high", [a]) => {
                let level = self.b.and(a.op, (zero | 1).into());
                Ok(call.scalar(self.b.eq(level, (zero | 1).into())))
            }
            ("sum" | "product", [a, b, rest @ ..]) => {
                let (result, subtract) = (self.temporary(length(a)), rest.first().map_or(Op::ZERO, |it| it.op));
                let function = if call.name == "sum" { numeric::sum as *const () } else { numeric::product as _ };
                self.b.native(function, &[result, a.op, b.op, length(a), zero.into(), subtract]);
                Ok(Some(self.descending(call, result, length(a))))
            }
            ("magnitude_order", [a, b]) => {
                Ok(call.scalar(self.b.native(numeric::order as _, &[a.op, b.op, length(a)])))
            }
            ("bits_of", [value, size]) => {
                let result = self.temporary(size.op);
                self.b.native(logic::calls::unpack as _, &[result, value.op, zero.into(), size.op]);
                Ok(Some(self.descending(call, result, size.op)))
            }
            (
                "to_unsigned" | "to_signed" | "to_stdlogicvector" | "to_stdulogicvector" | "to_bitvector",
                [value, size],
            ) => {
                let Op::Const(size @ 1..=64) = (if size.shape.is_scalar() { size.op } else { length(size) }) else {
                    return Ok(None);
                };
                let value = self.fitted(call, value.op, size, format.signed)?;
                Ok(Some(self.vector(call, Number { value, unknown: Op::ZERO, size }, zero)))
            }
            ("resize", [a, size]) => {
                let size = if size.shape.is_scalar() { size.op } else { length(size) };
                Ok(self.resize(a, size, zero, format.signed).map(|address| self.descending(call, address, size)))
            }
            (
                "shift_left" | "shift_right" | "rotate_left" | "rotate_right" | "sll" | "srl" | "sla" | "sra" | "rol"
                | "ror",
                [a, count],
            ) => {
                // An arithmetic shift that moves nothing keeps the range of its operand.
                let usual = Bounds::downto(self.b.offset(length(a), -1), 0i64);
                let moves = count.op.known().is_some_and(|count| count != 0) && length(a) != Op::ONE;
                if format.signed
                    && matches!(call.name, "shift_right" | "sla" | "sra")
                    && !moves
                    && a.shape.dimension().bounds != usual
                {
                    return Ok(None);
                }
                Ok(self
                    .shift(call.name, a, count.op, zero, format.signed)
                    .map(|address| self.descending(call, address, length(a))))
            }
            _ if vector.is_none() => Ok(None),
            ("and" | "or" | "xor" | "nand" | "nor" | "xnor" | "not" | "to_x01", _) if zero == ZERO => {
                self.logic_operator(call, true)
            }
            _ if fits_registers(values) => self.packed_function(call, format),
            _ => Ok(None),
        }
    }

    fn packed_function(&mut self, call: &Call, format: Format) -> Result<Option<Value>> {
        let Format { signed, zero } = format;
        let longest = call
            .values
            .iter()
            .filter(|it| !it.shape.is_scalar())
            .filter_map(|it| length(it).known())
            .max()
            .unwrap_or(0);
        let is_vector = |index: usize| !call.values[index].shape.is_scalar();
        match (call.name, &call.values[..], arithmetic(call.name)) {
            ("to_integer", [a], _) if longest < 64 && (longest > 1 || !signed) => {
                let Number { value, unknown, .. } = self.number(a, format);
                self.warn_if(unknown, "TO_INTEGER: metavalue detected, returning 0", call)?;
                let value = self.b.select(unknown, Op::ZERO, value);
                Ok(call.scalar(self.check_scalar(value, call.result.scalar(), call.loc)))
            }
            ("-" | "abs", [a], _) => {
                let a = self.number(a, format);
                let negated = self.b.sub(Op::ZERO, a.value);
                let value = if call.name == "abs" { self.b.max(a.value, negated) } else { negated };
                Ok(Some(self.vector(call, Number { value, ..a }, zero)))
            }
            (_, [first, second], Some(operator)) => {
                let sizes = [first, second]
                    .map(|it| if it.shape.is_scalar() { longest } else { length(it).known().unwrap_or(0) });
                let size = if operator == Binary::Mul { sizes[0] + sizes[1] } else { longest };
                if size > 64 {
                    return Ok(None);
                }
                let (mut a, mut b, unknown) = self.numbers(call, format);
                for (number, value) in [(&mut a, first), (&mut b, second)] {
                    if self.is_integer(value) {
                        number.value = self.fitted(call, number.value, longest, signed)?;
                    }
                }
                let value = self.b.binary(operator, a.value, b.value);
                Ok(Some(self.vector(call, Number { value, unknown, size }, zero)))
            }
            ("/" | "rem" | "mod", _, _)
                if longest < 64 && is_vector(0) && (!signed || is_vector(1) && call.name != "mod") =>
            {
                let (a, b, unknown) = self.numbers(call, format);
                let by_zero = self.b.eq(b.value, Op::ZERO);
                let (unusual, divisor) = (self.b.or(unknown, by_zero), self.b.select(by_zero, Op::ONE, b.value));
                let value = self.b.binary(if call.name == "/" { Binary::Div } else { Binary::Rem }, a.value, divisor);
                let size = if call.name == "/" || b.size == 0 { a.size } else { b.size };
                let usual = self.vector(call, Number { value, unknown: Op::ZERO, size }, zero);
                self.or_body(call, unusual, usual)
            }
            (name, _, _) if is_comparison(name) => {
                let (a, b, unknown) = self.numbers(call, format);
                let answer = if name == "/=" { "TRUE" } else { "FALSE" };
                self.warn_if(unknown, &format!("\"{name}\": metavalue detected, returning {answer}"), call)?;
                let holds = self.compare_numbers(name, a, b, signed);
                Ok(call.scalar(self.b.select(unknown, (name == "/=").into(), holds)))
            }
            _ => Ok(None),
        }
    }

    /// The long division inside the packages' bodies.
    pub(super) fn divide_magnitudes(&mut self, arguments: &[Place]) -> Result<Option<Value>> {
        let [a, b, quotient, remainder] = arguments else { return Ok(None) };
        let zero = if a.shape.array().element.base() == self.cx.standard.bit { 0 } else { ZERO };
        let [a_length, b_length] = [a, b].map(|it| it.shape.dimension().length);
        let operands =
            [quotient.address(), remainder.address(), a.address(), a_length, b.address(), b_length, zero.into()];
        self.b.native(numeric::divide as _, &operands);
        self.boolean(Op::ZERO).map(Some)
    }

    /// `std_logic_arith` and the two packages on top of it. Their bodies deal with metavalues.
    pub(super) fn synopsys_function(&mut self, call: &Call) -> Result<Option<Value>> {
        let values = &call.values[..];
        if !fits_registers(values) {
            return Ok(None);
        }
        let by_package = call.package == "std_logic_signed" || call.name == "sxt";
        let signs: Vec<bool> = values
            .iter()
            .filter(|it| !it.shape.is_scalar())
            .map(|it| by_package || self.is_signed(&it.shape))
            .collect();
        let format = Format { signed: signs.contains(&true), zero: ZERO };
        if format.signed && signs.contains(&false) {
            return Ok(None);
        }
        let (number, unknown) = match (call.name, values, arithmetic(call.name)) {
            ("conv_integer", [a], _)
                if !a.shape.is_scalar() && length(a).known() <= Some(31 + i64::from(format.signed)) =>
            {
                let a = self.number(a, format);
                return self.or_body(call, a.unknown, Value { op: a.value, shape: call.result.clone() });
            }
            ("conv_unsigned" | "conv_signed" | "conv_std_logic_vector" | "ext" | "sxt", [a, size], _) => {
                let Op::Const(size @ 1..=64) = size.op else { return Ok(None) };
                let a = self.number(a, format);
                (Number { size, ..a }, a.unknown)
            }
            (_, [_, _], Some(operator)) => {
                let (a, b, unknown) = self.numbers(call, format);
                let size = if operator == Binary::Mul { a.size + b.size } else { a.size.max(b.size) };
                if size > 64 {
                    return Ok(None);
                }
                (Number { value: self.b.binary(operator, a.value, b.value), unknown, size }, unknown)
            }
            (name, [_, _], _)
                if is_comparison(name)
                    && values.iter().all(|it| it.shape.is_scalar() || length(it) != Op::Const(64)) =>
            {
                let (mut a, mut b, unknown) = self.numbers(call, format);
                let size = a.size.max(b.size) + i64::from(!format.signed);
                for integer in [&mut a, &mut b].into_iter().filter(|number| number.size == 0) {
                    integer.value = self.truncated(integer.value, size, true);
                }
                let op = self.compare_numbers(name, a, b, true);
                return self.or_body(call, unknown, Value { op, shape: call.result.clone() });
            }
            _ => return Ok(None),
        };
        let mut usual = self.vector(call, Number { unknown: Op::ZERO, ..number }, ZERO);
        if let (false, [a, b]) = (call.package == "std_logic_arith", values)
            && a.shape.is_scalar() != b.shape.is_scalar()
        {
            usual.shape = call.result.with_dimension(if a.shape.is_scalar() { b } else { a }.shape.dimension());
        }
        self.or_body(call, unknown, usual)
    }
}

fn fits_registers(values: &[Value]) -> bool {
    values.iter().all(|value| value.shape.is_scalar() || matches!(length(value), Op::Const(1..=64)))
}
