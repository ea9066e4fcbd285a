//! A monitor's description of itself, after VESA's Enhanced EDID standard, release A, revision 1 (EDID 1.3).

/// The block of an analogue sRGB monitor that prefers `width` by `height` at 60 Hz, with 96 pixels an inch.
pub fn block(width: u32, height: u32) -> Vec<u8> {
    let (width_mm, height_mm) = (width * 254 / 960, height * 254 / 960);
    // The header; the maker "FAU", product 1, no serial number, made in 2009; the version.
    let mut block = vec![0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0, 0x18, 0x35, 1, 0, 0, 0, 0, 0, 0, 19, 1, 3];
    // Separate syncs; the size in centimetres; gamma 2.2; RGB, sRGB and a preferred timing.
    block.extend([0x08, (width_mm / 10) as u8, (height_mm / 10) as u8, 120, 0x0e]);
    // The primaries and the white point of sRGB.
    block.extend([0xee, 0x91, 0xa3, 0x54, 0x4c, 0x99, 0x26, 0x0f, 0x50, 0x54]);
    // 720x400 at 70 Hz, and 640x480, 800x600 and 1024x768 at 60 Hz; no further standard timings.
    block.extend([0xa1, 0x08, 0]);
    block.extend([1; 16]);
    block.extend(detailed_timing(width, height, width_mm, height_mm));
    // 50 to 75 Hz, 15 to 255 kHz, 660 MHz.
    block.extend(b"\0\0\0\xfd\0\x32\x4b\x0f\xff\x42\0\n      ");
    block.extend(b"\0\0\0\xfc\0faum monitor\n");
    block.extend(b"\0\0\0\x10\0\0\0\0\0\0\0\0\0\0\0\0\0\0");
    // No extension blocks, and the checksum.
    block.push(0);
    block.push(block.iter().fold(0, |sum: u8, &byte| sum.wrapping_sub(byte)));
    block
}

fn detailed_timing(width: u32, height: u32, width_mm: u32, height_mm: u32) -> Vec<u8> {
    let (blank_pixels, blank_lines) = (160, 30);
    let clock = ((width + blank_pixels) * (height + blank_lines) * 60).div_ceil(10_000);
    let pair = |first: u32, second: u32| [first as u8, second as u8, (first >> 8 << 4 | second >> 8) as u8];
    let porches_and_syncs = [48, 32, 3 << 4 | 4, 0];
    // No borders; separate syncs, the horizontal one positive.
    let flags = [0, 0, 0x1a];
    let sizes = [pair(width, blank_pixels), pair(height, blank_lines)].concat();
    [&(clock as u16).to_le_bytes()[..], &sizes, &porches_and_syncs, &pair(width_mm, height_mm), &flags].concat()
}
