//! The copy-on-write overlay that takes a guest's writes in place of the user's image.
//!
//! Its stored form, version 1, is little-endian. The header is `FAUM-COW`, then the version, the medium's size and a
//! fingerprint of the image, 8 bytes each. Each record after it is a block of 4096 bytes followed by 8 bytes that hold
//! its number plus one. The number comes last so that a record that was cut short is ignored.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::image::{self, Image};

const MAGIC: &[u8; 8] = b"FAUM-COW";
const VERSION: u64 = 1;
const HEADER_SIZE: u64 = 32;
const BLOCK: usize = 4096;
const RECORD_SIZE: u64 = BLOCK as u64 + 8;

enum Block {
    Zeros,
    Memory(Box<[u8; BLOCK]>),
    /// At this offset in the file.
    Stored(u64),
}

/// The default is empty, and keeps its blocks in memory.
#[derive(Default)]
pub struct Overlay {
    blocks: BTreeMap<u64, Block>,
    file: Option<File>,
    /// Where the next record goes, if changes are stored.
    end: Option<u64>,
}

/// A hash of the image's length and of 64 KiB at each end: enough to notice a mix-up, at no cost for a large one.
fn fingerprint(image: &Image) -> io::Result<u64> {
    let mut ends = [vec![0; 1 << 16], vec![0; 1 << 16]];
    image.read(0, &mut ends[0])?;
    image.read(image.length().saturating_sub(1 << 16), &mut ends[1])?;
    Ok(xxhash_rust::xxh3::xxh3_64_with_seed(&ends.concat(), image.length()))
}

fn read_number(file: &File, offset: u64) -> io::Result<u64> {
    let mut bytes = [0; 8];
    file.read_exact_at(&mut bytes, offset).map(|()| u64::from_le_bytes(bytes))
}

fn check_header(file: &File, size: u64, fingerprint: u64) -> io::Result<()> {
    let [magic, version, stored_size, stored_fingerprint] = [0, 8, 16, 24].map(|offset| read_number(file, offset).ok());
    Err(io::Error::other(match (version, stored_size) {
        _ if magic != Some(u64::from_le_bytes(*MAGIC)) || stored_fingerprint.is_none() => "it is not an overlay".into(),
        (Some(other), _) if other != VERSION => format!("it has version {other}, and only {VERSION} is known"),
        (_, Some(other)) if other != size => format!("it is for a medium of {other} bytes, not {size}"),
        _ if stored_fingerprint != Some(fingerprint) => "it was made over another image".into(),
        _ => return Ok(()),
    }))
}

/// Splits a range of bytes into pieces inside one block: its number, the offset in it, and the part of the range.
fn pieces(offset: u64, length: usize) -> impl Iterator<Item = (u64, usize, std::ops::Range<usize>)> {
    let skipped = offset as usize % BLOCK;
    (0..(skipped + length).div_ceil(BLOCK)).map(move |index| {
        let part = (index * BLOCK).saturating_sub(skipped)..((index + 1) * BLOCK - skipped).min(length);
        (offset / BLOCK as u64 + index as u64, if index == 0 { skipped } else { 0 }, part)
    })
}

impl Overlay {
    /// Opens a stored overlay, or creates it. Unless `store_changes` is set, the file is only read.
    pub fn open(path: &Path, image: &Image, size: u64, store_changes: bool) -> io::Result<Overlay> {
        match path.metadata() {
            Ok(found) if !found.is_file() => return Err(io::Error::other("it is not a file")),
            Ok(found) if found.len() > 0 => {}
            _ if !store_changes => return Ok(Overlay::default()),
            _ => {}
        }
        let file = File::options().read(true).write(store_changes).create(store_changes).truncate(false).open(path)?;
        let fingerprint = fingerprint(image)?;
        if store_changes {
            image::lock(&file)?;
        }
        if file.metadata()?.len() == 0 {
            file.write_all_at(
                &[*MAGIC, VERSION.to_le_bytes(), size.to_le_bytes(), fingerprint.to_le_bytes()].concat(),
                0,
            )?;
            file.sync_all()?;
            File::open(std::path::absolute(path)?.parent().unwrap_or(path))?.sync_all()?;
        }
        check_header(&file, size, fingerprint)?;
        let (mut blocks, mut end, length) = (BTreeMap::new(), HEADER_SIZE, file.metadata()?.len());
        while end + RECORD_SIZE <= length {
            if let Some(number) = read_number(&file, end + BLOCK as u64)?.checked_sub(1) {
                if number >= size.div_ceil(BLOCK as u64) {
                    return Err(io::Error::other(format!("its record at byte {end} is for no block of the medium")));
                }
                blocks.insert(number, Block::Stored(end));
            }
            end += RECORD_SIZE;
        }
        Ok(Overlay { blocks, file: Some(file), end: store_changes.then_some(end) })
    }

    pub fn read(&self, image: &Image, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let blocks = offset / BLOCK as u64..(offset + bytes.len() as u64).div_ceil(BLOCK as u64);
        if self.blocks.range(blocks).next().is_none() {
            return image.read(offset, bytes);
        }
        for (number, start, part) in pieces(offset, bytes.len()) {
            let bytes = &mut bytes[part];
            match (self.blocks.get(&number), &self.file) {
                (Some(Block::Zeros), _) => bytes.fill(0),
                (Some(Block::Memory(block)), _) => bytes.copy_from_slice(&block[start..][..bytes.len()]),
                (Some(Block::Stored(at)), Some(file)) => file.read_exact_at(bytes, at + start as u64)?,
                _ => image.read(number * BLOCK as u64 + start as u64, bytes)?,
            }
        }
        Ok(())
    }

    pub fn write(&mut self, image: &Image, offset: u64, bytes: &[u8]) -> io::Result<()> {
        for (number, start, part) in pieces(offset, bytes.len()) {
            let mut block = [0; BLOCK];
            if part.len() < BLOCK {
                self.read(image, number * BLOCK as u64, &mut block)?;
            }
            block[start..][..part.len()].copy_from_slice(&bytes[part]);
            self.put(number, &block)?;
        }
        Ok(())
    }

    fn put(&mut self, number: u64, block: &[u8; BLOCK]) -> io::Result<()> {
        let new = match (&self.file, &mut self.end, self.blocks.get(&number)) {
            (Some(file), Some(_), Some(&Block::Stored(at))) => return file.write_all_at(block, at),
            (Some(file), Some(end), _) => {
                file.write_all_at(&[&block[..], &(number + 1).to_le_bytes()].concat(), *end)?;
                *end += RECORD_SIZE;
                Block::Stored(*end - RECORD_SIZE)
            }
            _ if *block == [0; BLOCK] => Block::Zeros,
            _ => Block::Memory(Box::new(*block)),
        };
        self.blocks.insert(number, new);
        Ok(())
    }

    pub fn sync(&self) -> io::Result<()> {
        self.file.as_ref().filter(|_| self.end.is_some()).map_or(Ok(()), File::sync_data)
    }
}
