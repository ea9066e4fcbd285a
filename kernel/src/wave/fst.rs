//! GTKWave's Fast Signal Trace: a header, blocks of value changes, the widths, and the hierarchy.
//!
//! The `fst-writer` crate has no variables of varying length, which enumerations by name need.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;

use super::hierarchy::Entry;
use super::{Format, WaveId, WaveType};
use crate::time::Time;

const HEADER: u8 = 0;
const CHANGES: u8 = 1;
const GEOMETRY: u8 = 3;
const HIERARCHY_LZ4: u8 = 6;

const SCOPE: u8 = 254;
const END_OF_SCOPE: u8 = 255;

/// A block is written when it holds this many bytes of changes.
const BLOCK_SIZE: usize = 32 << 20;

pub(super) struct Fst {
    file: File,
    /// By [`WaveId`]: the place in `tracks`, which are in the order of the hierarchy.
    handles: Vec<Option<usize>>,
    tracks: Vec<Track>,
    hierarchy: Vec<u8>,
    scopes: u64,
    variables: u64,
    blocks: u64,
    /// The values at the start of this block.
    frame: Vec<u8>,
    times: Vec<u64>,
    size: usize,
    end: u64,
}

struct Track {
    /// The width as the geometry block has it.
    geometry: u32,
    /// Empty for a text, which frames leave out.
    value: Vec<u8>,
    changes: Vec<u8>,
    /// The index in `times` of the last change.
    changed: usize,
}

fn put_varint(bytes: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

fn put_words(bytes: &mut Vec<u8>, words: &[u64]) {
    bytes.extend(words.iter().flat_map(|word| word.to_be_bytes()));
}

fn put_name(bytes: &mut Vec<u8>, name: &str) {
    // Readers have room for 512 bytes.
    bytes.extend(name.bytes().take(511).chain([0]));
}

/// Readers take data of the original length as not compressed.
fn deflated(bytes: Vec<u8>) -> Vec<u8> {
    Some(miniz_oxide::deflate::compress_to_vec_zlib(&bytes, 1)).filter(|it| it.len() < bytes.len()).unwrap_or(bytes)
}

fn block(kind: u8, contents: &[u8]) -> Vec<u8> {
    [&[kind][..], &(contents.len() as u64 + 8).to_be_bytes(), contents].concat()
}

impl Fst {
    pub fn create(file: File, entries: &[Entry<'_>]) -> io::Result<Fst> {
        let (handles, tracks, hierarchy, frame, times) = Default::default();
        let mut fst =
            Fst { file, handles, tracks, hierarchy, scopes: 0, variables: 0, blocks: 0, frame, times, size: 0, end: 0 };
        for entry in entries {
            match entry {
                Entry::Scope(name) => {
                    fst.scopes += 1;
                    fst.hierarchy.extend([SCOPE, 0]);
                    put_name(&mut fst.hierarchy, name);
                    put_name(&mut fst.hierarchy, "");
                }
                Entry::EndOfScope => fst.hierarchy.push(END_OF_SCOPE),
                Entry::Variable(name, variable) => fst.declare(name, variable.id, &variable.wave_type),
            }
        }
        fst.take_frame();
        let header = fst.header();
        fst.file.write_all(&header)?;
        Ok(fst)
    }

    fn declare(&mut self, name: &str, WaveId(id): WaveId, wave_type: &WaveType) {
        let width = wave_type.width().unwrap_or(0);
        let (kind, geometry, value) = match wave_type {
            WaveType::Logic(_) | WaveType::Vector { .. } => (16, width, vec![b'x'; width as usize]),
            WaveType::Integer => (1, width, vec![b'x'; width as usize]),
            WaveType::Real => (3, 0, vec![0; 8]),
            WaveType::Text => (21, u32::MAX, Vec::new()),
        };
        self.variables += 1;
        self.hierarchy.extend([kind, 0]);
        put_name(&mut self.hierarchy, name);
        put_varint(&mut self.hierarchy, value.len() as u64);
        self.handles.resize(self.handles.len().max(id as usize + 1), None);
        let handle = &mut self.handles[id as usize];
        put_varint(&mut self.hierarchy, handle.map_or(0, |alias| alias as u64 + 1));
        if handle.is_none() {
            *handle = Some(self.tracks.len());
            self.tracks.push(Track { geometry, value, changes: Vec::new(), changed: 0 });
        }
    }

    fn take_frame(&mut self) {
        self.frame = self.tracks.iter().flat_map(|track| &track.value).copied().collect();
    }

    fn header(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        put_words(&mut bytes, &[0, self.end]);
        // Readers tell the byte order of reals by this number.
        bytes.extend(std::f64::consts::E.to_le_bytes());
        put_words(&mut bytes, &[BLOCK_SIZE as u64, self.scopes, self.variables, self.tracks.len() as u64, self.blocks]);
        bytes.push(-15i8 as u8);
        bytes.extend(b"faum");
        // The rest of the writer's name, no date, the file type and the offset of time zero.
        bytes.resize(321, 0);
        block(HEADER, &bytes)
    }

    fn write_changes(&mut self) -> io::Result<()> {
        let (mut bytes, count) = (Vec::new(), self.tracks.len() as u64);
        put_words(&mut bytes, &[self.times.first().copied().unwrap_or(0), self.end, self.size as u64]);
        let (frame_size, frame) = (self.frame.len(), deflated(std::mem::take(&mut self.frame)));
        [frame_size as u64, frame.len() as u64, count].into_iter().for_each(|it| put_varint(&mut bytes, it));
        bytes.extend(frame);
        put_varint(&mut bytes, count);

        let (mut positions, mut previous) = (Vec::new(), bytes.len());
        bytes.push(b'4');
        for run in self.tracks.chunk_by_mut(|a, b| a.changes.is_empty() && b.changes.is_empty()) {
            let changes = std::mem::take(&mut run[0].changes);
            run[0].changed = 0;
            if changes.is_empty() {
                put_varint(&mut positions, (run.len() as u64) << 1);
                continue;
            }
            put_varint(&mut positions, ((bytes.len() - previous) as u64) << 1 | 1);
            previous = bytes.len();
            let packed = Some(lz4_flex::block::compress(&changes)).filter(|packed| packed.len() < changes.len());
            put_varint(&mut bytes, if packed.is_some() { changes.len() as u64 } else { 0 });
            bytes.extend(packed.unwrap_or(changes));
        }
        bytes.extend(&positions);
        put_words(&mut bytes, &[positions.len() as u64]);

        let (mut steps, mut before) = (Vec::new(), 0);
        self.times.iter().for_each(|&time| put_varint(&mut steps, time - std::mem::replace(&mut before, time)));
        let (steps_size, steps) = (steps.len(), deflated(steps));
        bytes.extend(&steps);
        put_words(&mut bytes, &[steps_size as u64, steps.len() as u64, self.times.len() as u64]);
        self.times.clear();
        self.take_frame();
        (self.size, self.blocks) = (0, self.blocks + 1);
        self.file.write_all(&block(CHANGES, &bytes))
    }
}

impl Format for Fst {
    fn advance(&mut self, time: Time) -> io::Result<()> {
        if self.size >= BLOCK_SIZE {
            self.write_changes()?;
        }
        self.end = time.as_fs().try_into().map_err(|_| io::Error::other("FST holds only 5 hours; VCD has no limit"))?;
        self.times.push(self.end);
        Ok(())
    }

    fn change(&mut self, WaveId(id): WaveId, wave_type: &WaveType, value: &[u8]) -> io::Result<()> {
        let Some(track) = self.handles[id as usize].map(|handle| &mut self.tracks[handle]) else { return Ok(()) };
        let step = (self.times.len() - 1 - std::mem::replace(&mut track.changed, self.times.len() - 1)) as u64;
        let (changes, before) = (&mut track.changes, track.value.len());
        let size = changes.len();
        match (wave_type, value) {
            (WaveType::Text, _) => {
                put_varint(changes, step << 1);
                put_varint(changes, value.len() as u64);
                changes.extend(value);
            }
            (_, &[bit @ (b'0' | b'1')]) => put_varint(changes, step << 2 | u64::from(bit & 1) << 1),
            (_, [letter]) => {
                let code = b"xzhuwl-".iter().position(|known| known == letter).unwrap_or(0);
                put_varint(changes, step << 4 | (code as u64) << 1 | 1);
            }
            _ if *wave_type != WaveType::Real && value.iter().all(|letter| letter & !1 == b'0') => {
                put_varint(changes, step << 1);
                let byte = |bits: &[u8]| bits.iter().fold(0, |byte, bit| byte << 1 | bit & 1) << (8 - bits.len());
                changes.extend(value.chunks(8).map(byte));
            }
            _ => {
                put_varint(changes, step << 1 | 1);
                changes.extend(value);
            }
        }
        self.size += changes.len() - size;
        track.value.copy_from_slice(&value[..before]);
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        self.write_changes()?;
        let (mut widths, mut geometry, mut hierarchy) = (Vec::new(), Vec::new(), Vec::new());
        self.tracks.iter().for_each(|track| put_varint(&mut widths, track.geometry.into()));
        put_words(&mut geometry, &[widths.len() as u64, self.tracks.len() as u64]);
        geometry.extend(deflated(widths));
        put_words(&mut hierarchy, &[self.hierarchy.len() as u64]);
        hierarchy.extend(lz4_flex::block::compress(&self.hierarchy));
        self.file.write_all(&[block(GEOMETRY, &geometry), block(HIERARCHY_LZ4, &hierarchy)].concat())?;
        self.file.write_all_at(&self.header(), 0)
    }
}
