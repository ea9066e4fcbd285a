//! A scalar of any type as text, and back.

use std::io::Write;

use faum_vhdl_front::Symbol;
use faum_vhdl_front::tree::TypeKind;

use super::text;

fn latin1(name: Symbol) -> impl Iterator<Item = u8> {
    name.as_str().chars().map(|letter| letter as u8)
}

/// With `bare`, as `TO_STRING` has it: without the marks around a character or an extended identifier.
pub(crate) fn scalar_image(kind: &TypeKind, value: i64, bare: bool) -> Vec<u8> {
    let mut image = Vec::with_capacity(24);
    match kind {
        TypeKind::Enumeration(literals) => {
            image.extend(literals.get(value as usize).into_iter().flat_map(|&it| latin1(it)))
        }
        TypeKind::Float => image.extend(text::real_image(f64::from_bits(value as u64)).bytes()),
        _ => write!(image, "{value}").expect("a vector takes any write"),
    }
    if let TypeKind::Physical(units) = kind {
        image.extend([b' '].into_iter().chain(latin1(units[0].0)));
    }
    if let (true, [b'\'' | b'\\', inner @ .., mark]) = (bare, &image[..]) {
        let (mut inner, mut doubled) = (inner.to_vec(), false);
        inner.retain(|letter| {
            doubled = *mark == b'\\' && letter == mark && !doubled;
            !doubled
        });
        return inner;
    }
    image
}

/// The value that `'VALUE` finds in a text.
pub(crate) fn scalar_value(kind: &TypeKind, text: &[u8]) -> Option<i64> {
    let spells = |name: Symbol, text: &[u8]| match text.first() {
        Some(b'\'' | b'\\') => latin1(name).eq(text.iter().copied()),
        _ => name.as_str().chars().eq(text.iter().flat_map(|&letter| char::from(letter).to_lowercase())),
    };
    match kind {
        TypeKind::Enumeration(literals) => {
            literals.iter().position(|&it| spells(it, text::trim(text))).map(|it| it as i64)
        }
        TypeKind::Float => text::parse_real(text).map(|real| real.to_bits() as i64),
        TypeKind::Physical(units) => {
            text::parse_physical(text, |name| Some(units.iter().find(|unit| spells(unit.0, name))?.1))
        }
        _ => text::parse_integer(text),
    }
}
