//! The images and fonts that a script looks for.

use std::fs;
use std::path::Path;

use faum::kernel::Random;
use png::{BitDepth, ColorType};

use super::harness::{binary, fuzz};
use super::scripts::follows;

fn follows_beside(file: &Path, script: &str) -> bool {
    let path = file.with_file_name("test.faum");
    fs::write(&path, script).unwrap();
    follows(&path)
}

fn picture((colour, depth): (ColorType, BitDepth)) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 8, 2);
    encoder.set_color(colour);
    encoder.set_depth(depth);
    encoder.set_compression(png::Compression::NoCompression);
    if colour == ColorType::Indexed {
        encoder.set_palette(&[0, 0, 0, 9, 9, 9, 0, 0, 255, 255, 255, 255][..]);
        encoder.set_trns(&[0, 200][..]);
    }
    encoder.write_header().unwrap().write_image_data(&vec![0xe7; 2 * colour.samples() * depth as usize]).unwrap();
    file
}

/// Mends the chunks' checksums, or no change would get past them.
fn png(sample: &[u8], random: &mut Random) -> Vec<u8> {
    let mut file = binary(sample, random);
    let mut rest = file.get_mut(8..).unwrap_or_default();
    while let Some(length) = rest.first_chunk().map(|&field| u32::from_be_bytes(field) as usize)
        && length + 12 <= rest.len()
    {
        let shift = |crc: u32, _| crc >> 1 ^ if crc & 1 != 0 { 0xedb8_8320 } else { 0 };
        let crc = !rest[4..length + 8].iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift));
        rest[length + 8..][..4].copy_from_slice(&crc.to_be_bytes());
        rest = &mut rest[length + 12..];
    }
    file
}

#[test]
fn images() {
    let kinds = [
        (ColorType::Rgb, BitDepth::Eight),
        (ColorType::Rgba, BitDepth::Sixteen),
        (ColorType::Indexed, BitDepth::Two),
        (ColorType::Grayscale, BitDepth::One),
        (ColorType::GrayscaleAlpha, BitDepth::Eight),
    ];
    let script = r#"expect monitor image "a.png" mask "a.png" tolerance 99 within 0 s"#;
    fuzz("a.png", 2000, &kinds.map(picture), png, |path| follows_beside(path, script)).is_mixed();
}

#[test]
fn fonts() {
    // Few rows have ink, so that most changes go to the headers.
    let glyphs: Vec<u8> = (0..2048).map(|at| if at / 8 == usize::from(b'A') { 0xe1 } else { 0 }).collect();
    let version_2 = [0x864a_b572, 0, 32, 0, 256, 8, 8, 8].map(u32::to_le_bytes);
    let samples = [&[][..], &[0x36, 0x04, 0, 8], version_2.as_flattened()].map(|header| [header, &glyphs].concat());
    let script = "font \"font\"\nexpect monitor \"AB\" within 0 s";
    fuzz("font", 1000, &samples, binary, |path| follows_beside(path, script)).is_mixed();
}
