//! Powers, and the functions behind `ieee.math_real`, which come from the `libm` crate so that every host gives the
//! same bits.

macro_rules! functions {
    ($($name:ident($($argument:ident),*)),*) => {
        /// The function that `math_real` declares as `native_NAME`. It takes and returns the bits of reals.
        pub(crate) fn function(name: &str) -> Option<*const ()> {
            $(extern "C" fn $name($($argument: u64),*) -> u64 {
                libm::$name($(f64::from_bits($argument)),*).to_bits()
            })*
            match name.strip_prefix("native_")? {
                $(stringify!($name) => Some($name as *const ()),)*
                _ => None,
            }
        }
    };
}

functions! {
    ceil(x), floor(x), round(x), trunc(x), sqrt(x), cbrt(x), exp(x), log(x), log2(x), log10(x),
    sin(x), cos(x), tan(x), asin(x), acos(x), atan(x), sinh(x), cosh(x), tanh(x), asinh(x), acosh(x), atanh(x),
    pow(x, y), atan2(x, y), fmod(x, y)
}

pub(crate) const OVERFLOW: &str = "arithmetic overflow: the result needs more than 64 bits";

pub(crate) fn checked_power(base: i64, exponent: i64) -> Option<i64> {
    // Only 0, 1 and -1 have powers beyond the 63rd, and those repeat.
    base.checked_pow(if exponent > 64 { 64 + (exponent & 1) as u32 } else { u32::try_from(exponent).ok()? })
}

pub(crate) extern "C" fn real_power(base: i64, exponent: i64) -> i64 {
    let (mut base, mut rest, mut result) = (f64::from_bits(base as u64), exponent.unsigned_abs(), 1.0);
    while rest > 0 {
        result *= if rest & 1 == 1 { base } else { 1.0 };
        (base, rest) = (base * base, rest / 2);
    }
    f64::to_bits(if exponent < 0 { 1.0 / result } else { result }) as i64
}
