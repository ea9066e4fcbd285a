//! Code page 437, and the font that the card has before any firmware loads one.

use font8x8::{BASIC_FONTS, BLOCK_FONTS, BOX_FONTS, GREEK_FONTS, LATIN_FONTS, MISC_FONTS, UnicodeFonts};

const CONTROLS: &str = " ☺☻♥♦♣♠•◘○◙♂♀♪♫☼►◄↕‼¶§▬↨↑↓→←∟↔▲▼";
const UPPER: &str = "⌂ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀\
    αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■ ";

/// The characters of the 256 codes.
pub fn code_page() -> Vec<char> {
    CONTROLS.chars().chain(' '..='~').chain(UPPER.chars()).collect()
}

/// Sixteen rows, with the leftmost dot in the top bit. A character that the font lacks is a small box.
pub fn glyph(character: char) -> [u8; 16] {
    let sets: [&dyn Fn(char) -> Option<[u8; 8]>; 6] = [
        &|c| BASIC_FONTS.get(c),
        &|c| LATIN_FONTS.get(c),
        &|c| BOX_FONTS.get(c),
        &|c| BLOCK_FONTS.get(c),
        &|c| GREEK_FONTS.get(c),
        &|c| MISC_FONTS.get(c),
    ];
    let rows = sets.iter().find_map(|set| set(character)).unwrap_or([0, 0, 0x3c, 0x3c, 0x3c, 0x3c, 0, 0]);
    std::array::from_fn(|row| rows[row / 2].reverse_bits())
}
