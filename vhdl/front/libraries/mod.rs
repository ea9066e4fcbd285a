//! The text of the libraries `std` and `ieee`, one file for each primary unit.
//!
//! A subprogram that a package declares and gives no body is native: the simulator supplies it.

mod template;

/// A primary unit with its body.
struct Unit {
    library: &'static str,
    name: &'static str,
    text: &'static str,
    in_vhdl93: bool,
}

macro_rules! units {
    ($($library:ident . $name:ident since $revision:literal,)*) => {
        &[$(Unit {
            library: stringify!($library),
            name: stringify!($name),
            text: include_str!(concat!(stringify!($library), "/", stringify!($name), ".vhd")),
            in_vhdl93: $revision == 1993,
        }),*]
    };
}

const UNITS: &[Unit] = units![
    std.textio since 1993,
    std.env since 2008,
    ieee.std_logic_1164 since 1993,
    ieee.std_logic_textio since 1993,
    ieee.numeric_std since 1993,
    ieee.numeric_bit since 1993,
    ieee.numeric_std_unsigned since 2008,
    ieee.numeric_bit_unsigned since 2008,
    ieee.math_real since 1993,
    ieee.math_complex since 1993,
    ieee.fixed_float_types since 2008,
    ieee.fixed_generic_pkg since 2008,
    ieee.fixed_pkg since 2008,
    ieee.float_generic_pkg since 2008,
    ieee.float_pkg since 2008,
    ieee.std_logic_arith since 1993,
    ieee.std_logic_unsigned since 1993,
    ieee.std_logic_signed since 1993,
    ieee.std_logic_misc since 1993,
    ieee.ieee_std_context since 2008,
    ieee.ieee_bit_context since 2008,
];

macro_rules! parts {
    ($($name:ident)*) => {
        /// Text that units include.
        fn part(name: &str) -> &'static str {
            match name {
                $(stringify!($name) => include_str!(concat!("parts/", stringify!($name), ".vhd")),)*
                _ => unreachable!("a library text includes the unknown part {name}"),
            }
        }
    };
}

parts! {
    digits_io fixed_arithmetic fixed_convert fixed_text float_arithmetic float_convert float_format io_aliases
    logic_io numeric numeric_2008 numeric_unsigned separated_digits string_aliases vector_arith weighted_aliases weighted_vector
}

fn available(library: &str, vhdl2008: bool) -> impl Iterator<Item = &'static Unit> {
    UNITS.iter().filter(move |unit| unit.library == library && (vhdl2008 || unit.in_vhdl93))
}

/// The plain VHDL of a primary unit, followed by its body if it has one. Names are in lower case.
pub fn source(library: &str, unit: &str, vhdl2008: bool) -> Option<String> {
    let unit = available(library, vhdl2008).find(|candidate| candidate.name == unit)?;
    Some(template::expand(unit.text, vhdl2008, part))
}

/// The names of the primary units in a library, each after those that it depends on.
pub fn units(library: &str, vhdl2008: bool) -> impl Iterator<Item = &'static str> {
    available(library, vhdl2008).map(|unit| unit.name)
}
