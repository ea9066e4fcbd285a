//! The functions behind `ieee.math_real`. They come from the `libm` crate, so that every host gives the same bits.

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
