//! Numbers as text: `'IMAGE`, `'VALUE` and `TO_STRING`.

/// The shortest digits that read back as the same real: `1.0`, `1.105e2`.
pub(crate) fn real_image(value: f64) -> String {
    let shortest = format!("{value:e}");
    let Some((mantissa, exponent)) = shortest.split_once('e') else { return shortest.to_lowercase() };
    let point = if mantissa.contains('.') { "" } else { ".0" };
    if exponent == "0" { format!("{mantissa}{point}") } else { format!("{mantissa}{point}e{exponent}") }
}

/// More digits than this add only zeros to any real, and Rust's formatter has a limit of its own.
const MOST_DIGITS: usize = 1100;

/// `TO_STRING (VALUE, DIGITS)`.
pub(crate) fn real_with_digits(value: f64, digits: usize) -> String {
    if digits == 0 { real_image(value) } else { format!("{value:.*}", digits.min(MOST_DIGITS)) }
}

/// `TO_STRING (VALUE, FORMAT)`: one `%e`, `%f` or `%g` conversion of C's `printf`, with text around it.
pub(crate) fn real_with_format(value: f64, format: &str) -> Option<String> {
    let start = format.replace("%%", "  ").find('%')?;
    let (before, rest) = (&format[..start], &format[start + 1..]);
    let (flags, rest) = split_while(rest, |c| "-+ #0".contains(c));
    let (width, rest) = split_while(rest, |c| c.is_ascii_digit());
    let (precision, rest) = match rest.strip_prefix('.') {
        Some(rest) => split_while(rest, |c| c.is_ascii_digit()),
        None => ("6", rest),
    };
    let count = |digits: &str| format!("0{digits}").parse::<usize>().ok().filter(|&count| count <= MOST_DIGITS);
    let (width, precision) = (count(width)?, count(precision)?);
    let mut after = rest.trim_start_matches(['l', 'L']).chars();
    let conversion = after.next()?;
    let magnitude = value.abs();
    let mut digits = match conversion.to_ascii_lowercase() {
        'e' | 'f' | 'g' if !value.is_finite() => real_image(magnitude),
        'f' => format!("{magnitude:.precision$}"),
        'e' => with_exponent(scientific(magnitude, precision)),
        'g' => general(magnitude, precision.max(1), flags.contains('#')),
        _ => return None,
    };
    if conversion.is_ascii_uppercase() {
        digits.make_ascii_uppercase();
    }
    let sign = if value.is_sign_negative() { Some("-") } else { ["+", " "].into_iter().find(|&s| flags.contains(s)) };
    let sign = sign.unwrap_or("");
    let gap = width.saturating_sub(sign.len() + digits.len());
    let field = if flags.contains('-') {
        format!("{sign}{digits}{}", " ".repeat(gap))
    } else if flags.contains('0') {
        format!("{sign}{}{digits}", "0".repeat(gap))
    } else {
        format!("{}{sign}{digits}", " ".repeat(gap))
    };
    Some(format!("{}{field}{}", before.replace("%%", "%"), after.as_str().replace("%%", "%")))
}

fn split_while(text: &str, wanted: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !wanted(c)).unwrap_or(text.len()))
}

/// The mantissa and exponent of a finite real.
fn scientific(value: f64, precision: usize) -> (String, i32) {
    let text = format!("{value:.precision$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.to_owned(), exponent.parse().unwrap_or(0))
}

fn with_exponent((mantissa, exponent): (String, i32)) -> String {
    format!("{mantissa}e{exponent:+03}")
}

fn general(value: f64, significant: usize, keep_zeros: bool) -> String {
    let trim = |digits: String| match digits.contains('.') && !keep_zeros {
        true => digits.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => digits,
    };
    let (mantissa, exponent) = scientific(value, significant - 1);
    if exponent < -4 || exponent >= significant as i32 {
        with_exponent((trim(mantissa), exponent))
    } else {
        trim(format!("{value:.*}", (significant as i32 - 1 - exponent) as usize))
    }
}

/// A physical value as a decimal multiple of the positive `unit`, without the unit's name: `1.5`.
pub(crate) fn in_unit(value: i64, unit: i64) -> String {
    let (magnitude, unit) = (u128::from(value.unsigned_abs()), u128::from(unit.max(1).unsigned_abs()));
    let mut text = format!("{}{}", if value < 0 { "-" } else { "" }, magnitude / unit);
    let mut rest = magnitude % unit;
    if rest != 0 {
        text.push('.');
    }
    // A minute has no finite decimal fractions, so stop at the digit that resolves the primary unit.
    let mut scale = 1;
    while rest != 0 && scale < unit {
        (rest, scale) = (rest * 10, scale * 10);
        text.push(char::from(b'0' + (rest / unit) as u8));
        rest %= unit;
    }
    text
}

/// A VHDL string as the host's text: UTF-8 if it is valid as such, and otherwise Latin-1.
pub(crate) fn decode(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect(), str::to_owned)
}

/// Removes what `'VALUE` ignores around a literal.
pub(crate) fn trim(text: &[u8]) -> &[u8] {
    let visible = |c: &u8| !matches!(c, b' ' | b'\t'..=b'\r' | 0xa0);
    let start = text.iter().position(visible).unwrap_or(text.len());
    &text[start..text.iter().rposition(visible).map_or(start, |last| last + 1)]
}

/// An abstract literal with a sign: `digits` in `base`, times `base` to the power `exponent`.
struct Number {
    negative: bool,
    base: u32,
    digits: String,
    exponent: i32,
    has_point: bool,
}

impl Number {
    /// Returns the number at the start of `text`, and what follows it.
    fn parse(text: &[u8]) -> Option<(Number, &[u8])> {
        let (negative, text) = sign(text);
        let (mut digits, mut rest) = numeral(text, 10)?;
        let mut base = 10;
        let based = rest.first() == Some(&b'#');
        if based {
            base = digits.parse().ok().filter(|base| (2..=16).contains(base))?;
            (digits, rest) = numeral(&rest[1..], base)?;
        }
        let mut exponent = 0;
        let has_point = rest.first() == Some(&b'.');
        if has_point {
            let fraction;
            (fraction, rest) = numeral(&rest[1..], base)?;
            exponent = -i32::try_from(fraction.len()).ok()?;
            digits += &fraction;
        }
        if based {
            rest = rest.strip_prefix(b"#")?;
        }
        if let [b'e' | b'E', after @ ..] = rest {
            let (downwards, after) = sign(after);
            let (power, after) = numeral(after, 10)?;
            let power: i32 = power.parse().ok()?;
            exponent = exponent.checked_add(if downwards { -power } else { power })?;
            rest = after;
        }
        Some((Number { negative, base, digits, exponent, has_point }, rest))
    }

    /// The number times `unit`, rounded towards zero.
    fn times(&self, unit: i64) -> Option<i64> {
        let product = i128::from_str_radix(&self.digits, self.base).ok()?.checked_mul(unit.into())?;
        let scale = i128::from(self.base).checked_pow(self.exponent.unsigned_abs());
        let magnitude =
            if self.exponent < 0 { scale.map_or(0, |scale| product / scale) } else { product.checked_mul(scale?)? };
        i64::try_from(if self.negative { -magnitude } else { magnitude }).ok()
    }
}

fn sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

/// Digits with single underscores between them.
fn numeral(mut text: &[u8], base: u32) -> Option<(String, &[u8])> {
    let is_digit = |c: &u8| char::from(*c).is_digit(base);
    let mut digits = String::new();
    loop {
        let count = text.iter().take_while(|c| is_digit(c)).count();
        if count == 0 {
            return None;
        }
        digits.extend(text[..count].iter().map(|&c| char::from(c)));
        match text[count..].strip_prefix(b"_") {
            Some(rest) => text = rest,
            None => return Some((digits, &text[count..])),
        }
    }
}

/// `'VALUE` of an integer type.
pub(crate) fn parse_integer(text: &[u8]) -> Option<i64> {
    let (number, rest) = Number::parse(trim(text))?;
    number.times(1).filter(|_| rest.is_empty() && !number.has_point && number.exponent >= 0)
}

/// `'VALUE` of a floating-point type.
pub(crate) fn parse_real(text: &[u8]) -> Option<f64> {
    let (Number { negative, base, digits, exponent, .. }, []) = Number::parse(trim(text))? else { return None };
    let magnitude: f64 = if base == 10 {
        format!("{digits}e{exponent}").parse().ok()?
    } else {
        let values = digits.chars().filter_map(|digit| digit.to_digit(base));
        values.fold(0.0, |sum, digit| sum * f64::from(base) + f64::from(digit))
            * libm::pow(base.into(), exponent.into())
    };
    magnitude.is_finite().then_some(if negative { -magnitude } else { magnitude })
}

/// `'VALUE` of a physical type. `unit` gives the value of a unit's name, which it gets as it was written.
pub(crate) fn parse_physical(text: &[u8], unit: impl Fn(&[u8]) -> Option<i64>) -> Option<i64> {
    let text = trim(text);
    match Number::parse(text) {
        Some((number, rest)) => number.times(unit(trim(rest))?),
        None => {
            let (negative, name) = sign(text);
            unit(name).map(|value| if negative { -value } else { value })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reals_are_shown_as_ghdl_shows_them() {
        let cases = [(0.0, "0.0"), (5.0, "5.0"), (10.0, "1.0e1"), (-0.1, "-1.0e-1"), (123456.789, "1.23456789e5")];
        for (value, image) in cases {
            assert_eq!(real_image(value), image);
            assert_eq!(parse_real(image.as_bytes()), Some(value));
        }
        assert_eq!(real_with_digits(0.125, 2), "0.12");
        assert_eq!(real_with_digits(1.5, 0), "1.5");
    }

    #[test]
    fn formats_are_those_of_printf() {
        let cases = [
            (1.5, "%e", "1.500000e+00"),
            (1.5, "%8.2f", "    1.50"),
            (1.5, "%+08.2f", "+0001.50"),
            (-1.5, "%%a%fb", "%a-1.500000b"),
            (1.5e-7, "%-9.3G", "1.5E-07  "),
            (100000.0, "%g", "100000"),
            (999999.9, "%g", "1e+06"),
        ];
        for (value, format, text) in cases {
            assert_eq!(real_with_format(value, format).as_deref(), Some(text));
        }
        for format in ["", "%", "%s", "%n", "%99999999999f"] {
            assert_eq!(real_with_format(1.0, format), None);
        }
    }

    #[test]
    fn physical_values_in_a_unit() {
        assert_eq!(in_unit(1500, 1000), "1.5");
        assert_eq!(in_unit(1, 1_000_000), "0.000001");
        assert_eq!(in_unit(-90, 60), "-1.5");
        assert_eq!(in_unit(20, 60), "0.33");
        assert_eq!(in_unit(i64::MIN, 1), i64::MIN.to_string());
    }

    #[test]
    fn literals_are_read_whole() {
        for (text, value) in [(" -1_2 ", -12), ("16#fF#", 255), ("1e3", 1000), ("+2#11#e2", 12)] {
            assert_eq!(parse_integer(text.as_bytes()), Some(value));
        }
        for text in ["", "-", "1.0", "1e-1", "1__2", "1_", "17#1#", "2#2#", "1 2", "1e99", "99999999999999999999"] {
            assert_eq!(parse_integer(text.as_bytes()), None, "{text}");
        }
        assert_eq!(parse_real(b"16#1.8#e1"), Some(24.0));
        assert_eq!(parse_real(b"1.0e999"), None);
        let unit = |name: &[u8]| name.eq_ignore_ascii_case(b"ns").then_some(1000);
        for (text, value) in [("1.5 NS", Some(1500)), ("ns", Some(1000)), ("-2  ns ", Some(-2000)), ("2", None)] {
            assert_eq!(parse_physical(text.as_bytes(), unit), value);
        }
    }
}
