//! Pictures as PNG files.

use std::io::Cursor;
use std::path::Path;

use faum_kernel::{Frame, read_binary};
use png::{BitDepth, ColorType, Transformations};

/// As wide as the widest screen.
const MAX_SIDE: u32 = 4096;
const MAX_FILE: u64 = 256 << 20;

/// The pixels are `0xAARRGGBB`.
pub fn read_png(path: &Path) -> Result<Frame, String> {
    let decode = || -> Result<Frame, Box<dyn std::error::Error>> {
        let mut decoder = png::Decoder::new(Cursor::new(read_binary(path, MAX_FILE)?));
        decoder.set_transformations(Transformations::normalize_to_color8());
        let mut reader = decoder.read_info()?;
        let (width, height) = reader.info().size();
        if width.max(height) > MAX_SIDE {
            return Err(format!("it is larger than {MAX_SIDE} pixels a side").into());
        }
        let mut bytes = vec![0; reader.output_buffer_size().unwrap_or(0)];
        let info = reader.next_frame(&mut bytes)?;
        let pixel = |samples: &[u8]| match *samples {
            [grey] => [0xff, grey, grey, grey],
            [grey, alpha] => [alpha, grey, grey, grey],
            [red, green, blue] => [0xff, red, green, blue],
            _ => [samples[3], samples[0], samples[1], samples[2]],
        };
        let pixels = bytes[..info.buffer_size()]
            .chunks_exact(info.color_type.samples())
            .map(pixel)
            .map(u32::from_be_bytes)
            .collect();
        Ok(Frame { width: info.width, height: info.height, pixels })
    };
    decode().map_err(|cause| format!("cannot read the image {}: {cause}", path.display()))
}

pub fn encode_png(frame: &Frame) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, frame.width, frame.height);
    encoder.set_color(ColorType::Rgb);
    encoder.set_depth(BitDepth::Eight);
    let bytes: Vec<u8> = frame.pixels.iter().flat_map(|pixel| pixel.to_be_bytes().into_iter().skip(1)).collect();
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&bytes)?;
    writer.finish()?;
    Ok(file)
}
