//! The values of abstract literals and bit string literals.

/// `digits` has no underscores, and has been checked against the base.
pub fn integer(digits: &str, base: u32, exponent: i32) -> Result<i64, &'static str> {
    let exponent = u32::try_from(exponent).map_err(|_| "an integer literal cannot have a negative exponent")?;
    i64::from_str_radix(digits, base)
        .ok()
        .and_then(|value| if value == 0 { Some(0) } else { value.checked_mul(i64::from(base).checked_pow(exponent)?) })
        .ok_or("this integer literal does not fit in 64 bits")
}

pub fn real(whole: &str, fraction: &str, base: u32, exponent: i32) -> Result<f64, &'static str> {
    let value = if base == 10 {
        format!("{whole}.{fraction}e{exponent}").parse().unwrap_or(f64::INFINITY)
    } else {
        let digits = whole.chars().chain(fraction.chars()).filter_map(|digit| digit.to_digit(base));
        let mantissa = digits.fold(0.0, |sum, digit| sum * f64::from(base) + f64::from(digit));
        let scale = (i64::from(exponent) - fraction.len() as i64).clamp(-4000, 4000);
        let step = |value: f64| if scale < 0 { value / f64::from(base) } else { value * f64::from(base) };
        (0..scale.abs()).fold(mantissa, |value, _| step(value))
    };
    if value.is_finite() { Ok(value) } else { Err("this real literal is too large") }
}

const MAX_BITS: usize = 1 << 24;
const MAX_DECIMAL_DIGITS: usize = 10_000;

/// Expands a bit string literal. `specifier` is in lower case. Only VHDL-2008 has digits that are not digits.
pub fn bit_string(length: Option<usize>, specifier: &str, digits: &[u8], vhdl2008: bool) -> Result<Vec<u8>, String> {
    if digits.first() == Some(&b'_') || digits.last() == Some(&b'_') || digits.windows(2).any(|pair| pair == b"__") {
        return Err("an underscore must stand between two digits".into());
    }
    let digits = digits.iter().copied().filter(|&digit| digit != b'_');
    let mut bits = Vec::new();
    if specifier == "d" {
        bits = decimal(&digits.collect::<Vec<u8>>())?;
    } else {
        let width = match specifier.as_bytes().last() {
            Some(b'b') => 1,
            Some(b'o') => 3,
            _ => 4,
        };
        for digit in digits {
            match char::from(digit).to_digit(1 << width) {
                Some(value) => bits.extend((0..width).rev().map(|bit| b'0' + (value >> bit & 1) as u8)),
                None if vhdl2008 && !digit.is_ascii_digit() => bits.extend(std::iter::repeat_n(digit, width)),
                None => return Err(format!("`{}` is not a digit of base {}", char::from(digit), 1 << width)),
            }
        }
    }
    let Some(length) = length else { return Ok(bits) };
    if length > MAX_BITS {
        return Err(format!("a bit string literal may have at most {MAX_BITS} bits"));
    }
    let excess = bits.len().saturating_sub(length);
    let fill = if specifier.starts_with('s') { bits.get(excess).copied().unwrap_or(b'0') } else { b'0' };
    if bits.drain(..excess).any(|bit| bit != fill) {
        return Err(format!("this value does not fit in {length} bits"));
    }
    Ok(std::iter::repeat_n(fill, length - bits.len()).chain(bits).collect())
}

fn decimal(digits: &[u8]) -> Result<Vec<u8>, String> {
    if digits.len() > MAX_DECIMAL_DIGITS {
        return Err(format!("a decimal bit string literal may have at most {MAX_DECIMAL_DIGITS} digits"));
    }
    let mut bits: Vec<u8> = Vec::new();
    for &digit in digits {
        let mut carry =
            char::from(digit).to_digit(10).ok_or(format!("`{}` is not a decimal digit", char::from(digit)))?;
        for bit in &mut bits {
            carry += u32::from(*bit) * 10;
            *bit = (carry & 1) as u8;
            carry >>= 1;
        }
        while carry != 0 {
            bits.push((carry & 1) as u8);
            carry >>= 1;
        }
    }
    if bits.is_empty() && !digits.is_empty() {
        bits.push(0);
    }
    Ok(bits.iter().rev().map(|bit| b'0' + bit).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bit_strings_expand_extend_and_truncate() {
        for (length, specifier, digits, bits) in [
            (None, "x", "a_5", Some("10100101")),
            (None, "o", "7Z", Some("111ZZZ")),
            (Some(6), "sx", "a", Some("111010")),
            (Some(6), "ux", "a", Some("001010")),
            (Some(3), "sx", "e", Some("110")),
            (Some(3), "sx", "7", None),
            (Some(3), "x", "8", None),
            (Some(12), "d", "1000", Some("001111101000")),
            (None, "b", "2", None),
            (None, "b", "1__0", None),
        ] {
            let expanded = bit_string(length, specifier, digits.as_bytes(), true).ok();
            assert_eq!(expanded.as_deref(), bits.map(str::as_bytes), "{length:?}{specifier}\"{digits}\"");
        }
    }

    #[test]
    fn based_literals_scale_by_their_base() {
        assert_eq!(integer("e", 16, 1), Ok(224));
        assert_eq!(real("f", "ff", 16, 2), Ok(4095.0));
        assert!(integer("1", 10, 19).is_err());
    }
}
