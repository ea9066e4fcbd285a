//! Numbers with units, as users type them. An error is a sentence that names the text and the fix.

use crate::time::Time;

/// Parses `10ms`, `10 µs` or `1.5 S`.
pub fn parse_time(text: &str) -> Result<Time, String> {
    let (number, unit) = split(text)?;
    let scale: u128 = match unit.to_lowercase().replace(['µ', 'μ'], "u").as_str() {
        "fs" => 1,
        "ps" => 1_000,
        "ns" => 1_000_000,
        "us" => 1_000_000_000,
        "ms" => 1_000_000_000_000,
        "s" | "sec" => 1_000_000_000_000_000,
        "min" => 60_000_000_000_000_000,
        "h" | "hr" => 3_600_000_000_000_000_000,
        "" if number.digits == 0 => 1,
        _ => return Err(format!("`{text}` needs a unit of time: fs, ps, ns, us, ms, s, min or h")),
    };
    let time = Time::from_fs(number.times(scale, text, "femtoseconds")?);
    if time == Time::MAX { Err(format!("`{text}` is too long: simulated time lasts 38 years")) } else { Ok(time) }
}

/// Parses a number of bytes: `4096`, `0x1000` or `64 MiB`.
pub fn parse_size(text: &str) -> Result<u64, String> {
    if let Ok(bytes) = parse_integer(text) {
        return u64::try_from(bytes).map_err(|_| format!("the size `{text}` is negative"));
    }
    let (number, unit) = split(text)?;
    let shift: u32 = match unit.to_lowercase().as_str() {
        "" | "b" => 0,
        "k" | "kib" => 10,
        "m" | "mib" => 20,
        "g" | "gib" => 30,
        "t" | "tib" => 40,
        unit @ ("kb" | "mb" | "gb" | "tb") => {
            let prefix = unit[..1].to_uppercase();
            return Err(format!("`{text}` could count in 1000s or in 1024s: write {prefix}iB, or a number of bytes"));
        }
        _ => return Err(format!("`{text}` needs a unit of size: B, KiB, MiB, GiB or TiB")),
    };
    u64::try_from(number.times(1 << shift, text, "bytes")?).map_err(|_| format!("`{text}` is too large"))
}

/// Parses `33 MHz` into whole hertz, above zero.
pub fn parse_frequency(text: &str) -> Result<u64, String> {
    let (number, unit) = split(text)?;
    let scale: u128 = match unit.to_lowercase().as_str() {
        "hz" => 1,
        "khz" => 1_000,
        "mhz" if unit != "mHz" => 1_000_000,
        "ghz" => 1_000_000_000,
        _ => return Err(format!("`{text}` needs a unit of frequency: Hz, kHz, MHz or GHz")),
    };
    match number.times(scale, text, "hertz")? {
        hertz @ 1..=1_000_000_000_000_000 => Ok(hertz as u64),
        _ => Err(format!("the frequency `{text}` is not between 1 Hz and 1000000 GHz")),
    }
}

/// Parses a decimal, `0x`, `0o` or `0b` integer, with optional sign and underscores.
pub fn parse_integer(text: &str) -> Result<i64, String> {
    let plain = text.trim().replace('_', "").to_lowercase();
    let (sign, magnitude) = match plain.strip_prefix('-') {
        Some(rest) => (-1, rest),
        None => (1, plain.strip_prefix('+').unwrap_or(&plain)),
    };
    let (radix, digits) = [("0x", 16), ("0o", 8), ("0b", 2)]
        .into_iter()
        .find_map(|(prefix, radix)| Some((radix, magnitude.strip_prefix(prefix)?)))
        .unwrap_or((10, magnitude));
    if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
        return Err(format!("`{text}` is not an integer"));
    }
    let value = i128::from_str_radix(digits, radix).ok().and_then(|value| i64::try_from(sign * value).ok());
    value.ok_or_else(|| format!("`{text}` does not fit in 64 bits with a sign"))
}

/// The exact number `digits` × 10^`exponent`.
struct Decimal {
    digits: u128,
    exponent: i32,
}

impl Decimal {
    fn times(&self, mut scale: u128, text: &str, whole: &str) -> Result<u128, String> {
        let too_large = || format!("`{text}` is too large");
        let mut exponent = self.exponent;
        while exponent < 0 && scale.is_multiple_of(10) {
            (scale, exponent) = (scale / 10, exponent + 1);
        }
        let value = self.digits.checked_mul(scale).ok_or_else(too_large)?;
        let power = 10u128.checked_pow(exponent.unsigned_abs());
        if exponent >= 0 {
            return power.and_then(|power| value.checked_mul(power)).ok_or_else(too_large);
        }
        let exact = power.filter(|&power| value.is_multiple_of(power));
        exact.map(|power| value / power).ok_or_else(|| format!("`{text}` is not a whole number of {whole}"))
    }
}

fn split(text: &str) -> Result<(Decimal, &str), String> {
    let trimmed = text.trim();
    let unit_start = trimmed.trim_end_matches(char::is_alphabetic).len();
    let number = trimmed[..unit_start].trim_end().replace('_', "");
    if number.contains(',') {
        return Err(format!("`{text}` has a comma: write decimals with a point, and thousands with no separator"));
    }
    let parse = || {
        let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((&number, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let exponent = exponent.parse::<i32>().ok()?.checked_sub(i32::try_from(fraction.len()).ok()?)?;
        Some(Decimal { digits: format!("{whole}{fraction}").parse().ok()?, exponent })
    };
    let number = parse().ok_or_else(|| format!("`{text}` is not a number of zero or more, followed by a unit"))?;
    Ok((number, &trimmed[unit_start..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_as_people_type_them() {
        for text in ["1500ms", "1.5 S", "1_500_000 µs", "1500000μs", "1.5e3 ms", " .025\u{a0}min "] {
            assert_eq!(parse_time(text), Ok(Time::from_ms(1500)), "{text}");
        }
        for (text, cause) in [
            ("10", "needs a unit"),
            ("1,5 s", "comma"),
            ("-1 s", "zero or more"),
            ("0.1 fs", "whole number"),
            ("1e30 s", "too large"),
            ("1e10 s", "too long"),
            ("ms", "not a number"),
        ] {
            assert!(parse_time(text).unwrap_err().contains(cause), "{text}");
        }
    }

    #[test]
    fn sizes_frequencies_and_integers() {
        assert_eq!(parse_size("64 MiB"), Ok(64 << 20));
        assert_eq!(parse_size("0x1000"), Ok(4096));
        assert_eq!(parse_size("1.5G"), Ok(3 << 29));
        assert!(parse_size("64 MB").unwrap_err().contains("MiB"));
        assert!(parse_size("64 \u{212a}B").unwrap_err().contains("KiB"), "the Kelvin sign is a capital of k");
        assert_eq!(parse_frequency("33.33 MHz"), Ok(33_330_000));
        assert!(parse_frequency("0 Hz").is_err());
        assert_eq!(parse_integer("-0x3F_8"), Ok(-0x3f8));
        assert!(parse_integer("--1").is_err());
    }

    #[test]
    fn a_printed_time_parses_back() {
        let mut fs: u128 = 1;
        while fs < Time::MAX.as_fs() {
            assert_eq!(parse_time(&Time::from_fs(fs).to_string()), Ok(Time::from_fs(fs)));
            fs = fs * 7 + 3;
        }
    }
}
