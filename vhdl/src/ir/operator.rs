//! What the operators of the intermediate code compute.

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Unary {
    IntegerToReal,
    /// Rounds towards zero, and saturates.
    RealToInteger,
}

impl Unary {
    #[inline(always)]
    pub fn apply(self, a: i64) -> i64 {
        match self {
            Unary::IntegerToReal => bits(a as f64),
            Unary::RealToInteger => real(a) as i64,
        }
    }
}

/// Integer arithmetic wraps. Division needs a divisor that is not zero, and a quotient that fits.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    ShiftLeft,
    /// Shifts zeros in.
    ShiftRight,
    Min,
    Max,
    Eq,
    Ne,
    Lt,
    Le,
    AddOverflows,
    SubOverflows,
    MulOverflows,
    RealAdd,
    RealSub,
    RealMul,
    RealDiv,
    RealEq,
    RealLt,
    RealLe,
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: i64, b: i64) -> i64 {
        match self {
            Binary::Add => a.wrapping_add(b),
            Binary::Sub => a.wrapping_sub(b),
            Binary::Mul => a.wrapping_mul(b),
            Binary::Div => a.checked_div(b).unwrap_or(0),
            Binary::Rem => a.checked_rem(b).unwrap_or(0),
            Binary::And => a & b,
            Binary::Or => a | b,
            Binary::Xor => a ^ b,
            Binary::ShiftLeft => a.wrapping_shl(b as u32),
            Binary::ShiftRight => (a as u64).wrapping_shr(b as u32) as i64,
            Binary::Min => a.min(b),
            Binary::Max => a.max(b),
            Binary::Eq => i64::from(a == b),
            Binary::Ne => i64::from(a != b),
            Binary::Lt => i64::from(a < b),
            Binary::Le => i64::from(a <= b),
            Binary::AddOverflows => i64::from(a.checked_add(b).is_none()),
            Binary::SubOverflows => i64::from(a.checked_sub(b).is_none()),
            Binary::MulOverflows => i64::from(a.checked_mul(b).is_none()),
            Binary::RealAdd => bits(real(a) + real(b)),
            Binary::RealSub => bits(real(a) - real(b)),
            Binary::RealMul => bits(real(a) * real(b)),
            Binary::RealDiv => bits(real(a) / real(b)),
            Binary::RealEq => i64::from(real(a) == real(b)),
            Binary::RealLt => i64::from(real(a) < real(b)),
            Binary::RealLe => i64::from(real(a) <= real(b)),
        }
    }

    /// Bounds on the result, from bounds on the operands.
    pub(super) fn bounds(self, a: (i64, i64), b: (i64, i64)) -> Option<(i64, i64)> {
        let corners = |op: fn(i64, i64) -> Option<i64>| {
            let all = [op(a.0, b.0)?, op(a.0, b.1)?, op(a.1, b.0)?, op(a.1, b.1)?];
            Some((all.into_iter().min()?, all.into_iter().max()?))
        };
        let truth = |always: bool, never: bool| Some((i64::from(always), i64::from(!never)));
        let apart = a.1 < b.0 || b.1 < a.0;
        match self {
            Binary::Add => corners(i64::checked_add),
            Binary::Sub => corners(i64::checked_sub),
            Binary::Mul => corners(i64::checked_mul),
            Binary::Div if b.0 > 0 || b.1 < 0 => corners(i64::checked_div),
            Binary::Div => {
                let most = a.0.checked_abs()?.max(a.1.checked_abs()?);
                Some((-most, most))
            }
            Binary::Rem => {
                let most = (b.0.checked_abs()?.max(b.1.checked_abs()?) - 1).max(0);
                Some((a.0.clamp(-most, 0), a.1.clamp(0, most)))
            }
            Binary::And if a.0 >= 0 && b.0 >= 0 => Some((0, a.1.min(b.1))),
            Binary::And if a.0 >= 0 => Some((0, a.1)),
            Binary::And if b.0 >= 0 => Some((0, b.1)),
            Binary::Or | Binary::Xor if a.0 >= 0 && b.0 >= 0 => {
                Some((0, u64::MAX.checked_shr((a.1 | b.1).leading_zeros()).unwrap_or(0) as i64))
            }
            Binary::ShiftRight if a.0 >= 0 => Some((0, a.1)),
            Binary::Min => Some((a.0.min(b.0), a.1.min(b.1))),
            Binary::Max => Some((a.0.max(b.0), a.1.max(b.1))),
            Binary::Eq => truth(false, apart),
            Binary::Ne => truth(apart, false),
            Binary::Lt => truth(a.1 < b.0, a.0 >= b.1),
            Binary::Le => truth(a.1 <= b.0, a.0 > b.1),
            Binary::AddOverflows => truth(false, corners(i64::checked_add).is_some()),
            Binary::SubOverflows => truth(false, corners(i64::checked_sub).is_some()),
            Binary::MulOverflows => truth(false, corners(i64::checked_mul).is_some()),
            Binary::RealEq | Binary::RealLt | Binary::RealLe => Some((0, 1)),
            _ => None,
        }
    }
}

fn real(bits: i64) -> f64 {
    f64::from_bits(bits as u64)
}

fn bits(real: f64) -> i64 {
    real.to_bits() as i64
}

#[cfg(test)]
mod tests {
    use super::Binary::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    fn bounded() -> impl Strategy<Value = [i64; 3]> {
        let value = || prop_oneof![-9i64..9, -70000i64..70000, any::<i64>()];
        [value(), value(), value()].prop_map(|mut values| {
            values.sort_unstable();
            values
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        /// Range checks are dropped on the word of these bounds.
        #[test]
        fn results_stay_within_their_bounds(a in bounded(), b in bounded()) {
            let operators = [Add, Sub, Mul, Div, Rem, And, Or, Xor, ShiftRight, Min, Max, Eq, Ne, Lt, Le];
            for op in operators.into_iter().chain([AddOverflows, SubOverflows, MulOverflows]) {
                if let Some((low, high)) = op.bounds((a[0], a[2]), (b[0], b[2])) {
                    prop_assert!((low..=high).contains(&op.apply(a[1], b[1])), "{op:?}");
                }
            }
        }
    }
}
