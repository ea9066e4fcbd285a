//! Predefined functions and operators. Those on arrays are in [`super::vector`].

use faum_kernel::Result;
use faum_vhdl_front::tree::{Builtin, ExprId, Loc, SignalAttribute, TypeId, TypeKind};

use super::{Kind, Lower, Shape, Value};
use crate::ir::{Binary, Op, Unary, Width};
use crate::native::math;
use crate::runtime::{Fault, calls};

impl Lower<'_> {
    pub(super) fn builtin(&mut self, op: Builtin, args: &[ExprId], ty: TypeId, loc: Loc) -> Result<Value> {
        let is_scalar = !matches!(self.design.base_kind(ty), TypeKind::Array { .. });
        match op {
            Builtin::Concatenate => self.concatenate(args, ty, loc),
            Builtin::And | Builtin::Or | Builtin::Nand | Builtin::Nor if is_scalar && args.len() == 2 => {
                let decisive = matches!(op, Builtin::Or | Builtin::Nor);
                let result = match self.value(args[0])?.op {
                    Op::Const(left) if (left != 0) == decisive => Op::Const(left),
                    Op::Const(_) => self.value(args[1])?.op,
                    left => {
                        let (result, end) = (self.b.variable(), self.b.label());
                        self.b.set(result, left);
                        self.b.branch(left, decisive, end);
                        let right = self.value(args[1])?.op;
                        self.b.set(result, right);
                        self.b.join(end);
                        let result = self.b.get(result);
                        self.b.assume(result, 0, 1)
                    }
                };
                let result = if matches!(op, Builtin::Nand | Builtin::Nor) { self.b.not(result) } else { result };
                self.scalar(result, ty)
            }
            Builtin::RisingEdge | Builtin::FallingEdge => {
                let signal = self.place(args[0])?;
                let event = self.signal_attribute(&signal, SignalAttribute::Event, loc)?.op;
                let level = self.read(signal).op;
                let level = self.b.eq(level, (op == Builtin::RisingEdge).into());
                let edge = self.b.and(event, level);
                self.boolean(edge)
            }
            Builtin::EndFile => self.end_of_file(args[0], loc),
            _ => {
                let values = args.iter().map(|&arg| self.value(arg)).collect::<Result<Vec<_>>>()?;
                self.operate(op, &values, ty, loc)
            }
        }
    }

    /// A predefined function of values that have been evaluated.
    pub fn operate(&mut self, op: Builtin, args: &[Value], ty: TypeId, loc: Loc) -> Result<Value> {
        use Builtin::*;
        let result = match (op, args) {
            (Now, _) => {
                let restless = Op::pointer(self.cx.runtime.machine.queue.restless.as_ptr());
                let count = self.b.load(Width::Long, restless);
                let count = self.b.offset(count, 1);
                self.b.store(Width::Long, restless, count);
                let now = self.b.load(Width::Long, Op::pointer(self.cx.runtime.machine.queue.vhdl_now.as_ptr()));
                self.b.assume(now, 0, i64::MAX)
            }
            (ToString | ToOctalString | ToHexString, _) => return self.text_builtin(op, args, loc),
            (Equal, [a, b]) => self.equal(a, b),
            (NotEqual, [a, b]) => {
                let equal = self.equal(a, b);
                self.b.not(equal)
            }
            (MatchEqual | MatchNotEqual | MatchLess | MatchLessEqual | MatchGreater | MatchGreaterEqual, [a, b]) => {
                self.matching(op, a, b, loc)?
            }
            _ if args.iter().any(|arg| !arg.shape.is_scalar()) => return self.operate_on_arrays(op, args, ty, loc),
            (Less | LessEqual | Greater | GreaterEqual, [a, b]) => self.order(op, a.op, b.op, a.shape.scalar().kind),
            (Minimum | Maximum, [a, b]) => {
                let less = self.order(Less, a.op, b.op, a.shape.scalar().kind);
                if op == Minimum { self.b.select(less, a.op, b.op) } else { self.b.select(less, b.op, a.op) }
            }
            (And | Or | Nand | Nor | Xor | Xnor, [a, b]) => self.logical(op, a.op, b.op),
            (Not, [a]) => self.b.not(a.op),
            (Condition | Identity, [a]) => a.op,
            _ => {
                let shape = self.shape(self.design[ty].base)?;
                let op = self.arithmetic(op, args, &shape, loc)?;
                return Ok(Value { op, shape });
            }
        };
        self.scalar(result, ty)
    }

    /// A logical operator on two of BIT or BOOLEAN.
    pub(super) fn logical(&mut self, op: Builtin, a: Op, b: Op) -> Op {
        let plain = match op {
            Builtin::And | Builtin::Nand => self.b.and(a, b),
            Builtin::Or | Builtin::Nor => self.b.or(a, b),
            _ => self.b.xor(a, b),
        };
        if matches!(op, Builtin::Nand | Builtin::Nor | Builtin::Xnor) { self.b.xor(plain, Op::ONE) } else { plain }
    }

    pub(super) fn order(&mut self, op: Builtin, a: Op, b: Op, kind: Kind) -> Op {
        let (a, b) = if matches!(op, Builtin::Greater | Builtin::GreaterEqual) { (b, a) } else { (a, b) };
        let operator = match (matches!(op, Builtin::Less | Builtin::Greater), kind) {
            (true, Kind::Real) => Binary::RealLt,
            (false, Kind::Real) => Binary::RealLe,
            (true, _) => Binary::Lt,
            (false, _) => Binary::Le,
        };
        self.b.binary(operator, a, b)
    }

    fn arithmetic(&mut self, op: Builtin, args: &[Value], result: &Shape, loc: Loc) -> Result<Op> {
        let is_real = |value: &Value| value.shape.scalar().kind == Kind::Real;
        let scalar = result.scalar();
        if args.iter().any(is_real) {
            let real = self.real_arithmetic(op, args, loc)?;
            return Ok(if scalar.kind == Kind::Real { real } else { self.round(real, loc) });
        }
        // Bounds that are only known at run time come as whole words.
        let [a, b] = [&args[0], &args[args.len() - 1]].map(|arg| match arg.shape.scalar().width {
            Width::Word if self.b.bounds(arg.op).1 == i64::MAX => {
                self.b.narrow(arg.op, i32::MIN.into(), i32::MAX.into())
            }
            _ => arg.op,
        });
        let value = match op {
            Builtin::Add => self.checked(Binary::Add, Binary::AddOverflows, a, b, loc),
            Builtin::Subtract => self.checked(Binary::Sub, Binary::SubOverflows, a, b, loc),
            Builtin::Multiply => self.checked(Binary::Mul, Binary::MulOverflows, a, b, loc),
            Builtin::Negate => self.checked(Binary::Sub, Binary::SubOverflows, Op::ZERO, a, loc),
            Builtin::Abs => {
                let negated = self.checked(Binary::Sub, Binary::SubOverflows, Op::ZERO, a, loc);
                self.b.max(a, negated)
            }
            Builtin::Divide | Builtin::Rem | Builtin::Mod => self.divide(op, a, b, loc),
            Builtin::Power => self.power(a, b, loc),
            _ => return Err(self.error(loc, format!("the operation {op:?} does not apply to these operands"))),
        };
        Ok(self.check(value, scalar.bounds.left, scalar.bounds.right, loc, Fault::Overflow))
    }

    fn checked(&mut self, op: Binary, overflows: Binary, a: Op, b: Op, loc: Loc) -> Op {
        let overflow = self.b.binary(overflows, a, b);
        self.check(overflow, Op::ZERO, Op::ZERO, loc, Fault::Other(math::OVERFLOW));
        self.b.binary(op, a, b)
    }

    fn divide(&mut self, op: Builtin, a: Op, b: Op, loc: Loc) -> Op {
        let not_zero = self.b.ne(b, Op::ZERO);
        self.require(not_zero, loc, "division by zero");
        let (not_least, not_minus_one) = (self.b.ne(a, i64::MIN.into()), self.b.ne(b, Op::Const(-1)));
        let fits = self.b.or(not_least, not_minus_one);
        self.require(fits, loc, math::OVERFLOW);
        let (of_a, of_b) = (self.b.bounds(a), self.b.bounds(b));
        match (op, b) {
            (Builtin::Divide, _) => self.b.binary(Binary::Div, a, b),
            (Builtin::Mod, Op::Const(modulus @ 1..)) if modulus.count_ones() == 1 => {
                self.b.and(a, (modulus - 1).into())
            }
            (Builtin::Mod, _) if of_a.0 < 0 || of_b.0 < 0 => {
                // The remainder takes the sign of the divisor.
                let rest = self.b.binary(Binary::Rem, a, b);
                let wrong = if of_b.0 >= 0 {
                    self.b.lt(rest, Op::ZERO)
                } else {
                    let signs = self.b.xor(rest, b);
                    let (differ, some) = (self.b.lt(signs, Op::ZERO), self.b.ne(rest, Op::ZERO));
                    self.b.and(differ, some)
                };
                let corrected = self.b.add(rest, b);
                let result = self.b.select(wrong, corrected, rest);
                self.b.narrow(result, of_b.0.saturating_add(1).min(0), of_b.1.saturating_sub(1).max(0))
            }
            _ => self.b.binary(Binary::Rem, a, b),
        }
    }

    fn power(&mut self, base: Op, exponent: Op, loc: Loc) -> Op {
        let positive = self.b.le(Op::ZERO, exponent);
        self.require(positive, loc, "an integer is raised to a negative power");
        match (base, exponent) {
            (Op::Const(base), Op::Const(exponent)) if let Some(power) = math::checked_power(base, exponent) => {
                power.into()
            }
            (Op::Const(2), _) => {
                let fits = self.b.lt(exponent, Op::Const(63));
                self.require(fits, loc, math::OVERFLOW);
                self.b.binary(Binary::ShiftLeft, Op::ONE, exponent)
            }
            _ => {
                let site = self.site(loc);
                self.runtime_call(calls::power as _, &[base, exponent, site])
            }
        }
    }

    fn real_arithmetic(&mut self, op: Builtin, args: &[Value], loc: Loc) -> Result<Op> {
        if let (Builtin::Power, [base, exponent]) = (op, args) {
            return Ok(match (base.op, exponent.op) {
                (Op::Const(base), Op::Const(exponent)) => math::real_power(base, exponent).into(),
                (base, exponent) => self.b.native(math::real_power as _, &[base, exponent]),
            });
        }
        let [a, b] = [&args[0], &args[args.len() - 1]].map(|arg| match arg.shape.scalar().kind {
            Kind::Real => arg.op,
            _ => self.b.unary(Unary::IntegerToReal, arg.op),
        });
        Ok(match op {
            Builtin::Add => self.b.binary(Binary::RealAdd, a, b),
            Builtin::Subtract => self.b.binary(Binary::RealSub, a, b),
            Builtin::Multiply => self.b.binary(Binary::RealMul, a, b),
            Builtin::Divide => self.b.binary(Binary::RealDiv, a, b),
            Builtin::Negate => self.b.xor(a, i64::MIN.into()),
            Builtin::Abs => self.b.and(a, i64::MAX.into()),
            _ => return Err(self.error(loc, format!("the operation {op:?} does not apply to reals"))),
        })
    }
}
