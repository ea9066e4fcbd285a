//! The SCSI commands of a CD-ROM drive (MMC-3 and SPC-2), for discs with one data track.

use std::ops::Range;

use crate::medium::{Defects, Medium};

pub const BLOCK: usize = 2048;
const LEAD_OUT: u8 = 0xaa;
/// A data track whose Q channel holds the position.
const DATA_TRACK: u8 = 0x14;
const CD_ROM_PROFILE: u8 = 0x08;
const DVD_ROM_PROFILE: u8 = 0x10;
/// Larger discs than these 90 minutes are DVDs.
const MAX_CD_BLOCKS: u32 = 90 * 60 * 75;

const REQUEST_SENSE: u8 = 0x03;
const INQUIRY: u8 = 0x12;
const GET_CONFIGURATION: u8 = 0x46;
const GET_EVENT_STATUS: u8 = 0x4a;
const NEW_MEDIA: u8 = 2;
const MEDIA_REMOVAL: u8 = 3;

/// The sense key, the additional code and its qualifier.
#[derive(Clone, Copy, Default)]
pub struct Sense(pub u8, u8, u8);

const NO_MEDIUM: Sense = Sense(2, 0x3a, 0);
const UNRECOVERED_READ_ERROR: Sense = Sense(3, 0x11, 0);
const INTERNAL_FAILURE: Sense = Sense(4, 0x44, 0);
const INVALID_COMMAND: Sense = Sense(5, 0x20, 0);
const OUT_OF_RANGE: Sense = Sense(5, 0x21, 0);
const INVALID_FIELD: Sense = Sense(5, 0x24, 0);
const REMOVAL_PREVENTED: Sense = Sense(5, 0x53, 2);
const MEDIUM_CHANGED: Sense = Sense(6, 0x28, 0);

/// What a command sends to the host.
pub enum Reply {
    Bytes(Vec<u8>),
    Blocks(Range<u64>),
}

const NOTHING: Reply = Reply::Bytes(Vec::new());

fn field(packet: &[u8], offset: usize, size: usize) -> u64 {
    packet[offset..][..size].iter().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// `body` after a length of `size` bytes that does not count itself.
fn with_length(size: usize, body: &[u8]) -> Vec<u8> {
    [&(body.len() as u32).to_be_bytes()[4 - size..], body].concat()
}

fn track_descriptor(track: u8, block: u32, as_time: bool) -> [u8; 8] {
    // Times count from two seconds before block 0, at 75 blocks a second.
    let frames = block.saturating_add(150);
    let time = [0, (frames / 4500).min(255) as u8, (frames / 75 % 60) as u8, (frames % 75) as u8];
    let [a, b, c, d] = if as_time { time } else { block.to_be_bytes() };
    [0, DATA_TRACK, track, 0, a, b, c, d]
}

#[derive(Default)]
pub struct Player {
    pub defects: Defects,
    disc: Option<Medium>,
    tray_open: bool,
    locked: bool,
    /// The host has not yet been told that the disc was changed.
    attention: bool,
    event: u8,
    sense: Sense,
}

impl Player {
    pub fn new(disc: Option<Medium>) -> Player {
        Player { disc, ..Player::default() }
    }

    /// A user's hands are not stopped by the lock.
    pub fn change_disc(&mut self, disc: Option<Medium>) {
        (self.disc, self.tray_open) = (disc, false);
        self.tray_moved();
    }

    pub fn reset(&mut self) {
        (self.locked, self.attention, self.sense) = (false, false, Sense::default());
    }

    fn tray_moved(&mut self) {
        self.attention = self.blocks().is_ok();
        self.event = if self.attention { NEW_MEDIA } else { MEDIA_REMOVAL };
    }

    fn loaded(&self) -> Result<&Medium, Sense> {
        self.disc.as_ref().filter(|_| !self.tray_open).ok_or(NO_MEDIUM)
    }

    fn blocks(&self) -> Result<u32, Sense> {
        Ok((self.loaded()?.size() / BLOCK as u64) as u32)
    }

    /// Fills `bytes` with whole blocks.
    pub fn read(&mut self, first: u64, bytes: &mut [u8]) -> Result<(), Sense> {
        let result = match self.loaded() {
            Err(sense) => Err(sense),
            _ if self.attention => Err(MEDIUM_CHANGED),
            _ if self.defects.first_bad(first..first + (bytes.len() / BLOCK) as u64).is_some() => {
                Err(UNRECOVERED_READ_ERROR)
            }
            Ok(disc) => {
                disc.read(first * BLOCK as u64, bytes);
                self.defects.corrupt(first, BLOCK, bytes);
                Ok(())
            }
        };
        result.inspect_err(|&sense| self.sense = sense)
    }

    pub fn execute(&mut self, packet: &[u8; 12]) -> Result<Reply, Sense> {
        let Sense(key, code, qualifier) = std::mem::take(&mut self.sense);
        let result = match packet[0] {
            REQUEST_SENSE => {
                let data = [0x70, 0, key, 0, 0, 0, 0, 10, 0, 0, 0, 0, code, qualifier, 0, 0, 0, 0];
                Ok(Reply::Bytes(data.into_iter().take(packet[4].into()).collect()))
            }
            _ if self.defects.failed => Err(INTERNAL_FAILURE),
            INQUIRY | GET_CONFIGURATION | GET_EVENT_STATUS => self.dispatch(packet),
            _ if std::mem::take(&mut self.attention) => Err(MEDIUM_CHANGED),
            _ => self.dispatch(packet),
        };
        result.inspect_err(|&sense| self.sense = sense)
    }

    fn dispatch(&mut self, packet: &[u8; 12]) -> Result<Reply, Sense> {
        let (address, usual_limit) = (field(packet, 2, 4), field(packet, 7, 2));
        let (mut bytes, limit) = match packet[0] {
            // TEST UNIT READY
            0x00 => return self.blocks().map(|_| NOTHING),
            // START STOP UNIT
            0x1b => return self.start_or_stop(packet[4]),
            // PREVENT ALLOW MEDIUM REMOVAL
            0x1e => {
                self.locked = packet[4] & 1 != 0;
                return Ok(NOTHING);
            }
            // READ (10) and (12)
            0x28 => return self.checked_blocks(address, usual_limit),
            0xa8 => return self.checked_blocks(address, field(packet, 6, 4)),
            // READ CD, of the user data or of nothing
            0xbe if packet[9] & 0xf8 == 0x10 => return self.checked_blocks(address, field(packet, 6, 3)),
            0xbe if packet[9] & 0xf8 == 0 => return self.checked_blocks(address, 0),
            // SEEK
            0x2b => return self.checked_blocks(address, 1).map(|_| NOTHING),
            // SYNCHRONIZE CACHE and SET CD SPEED
            0x35 | 0xbb => return Ok(NOTHING),
            INQUIRY if packet[1] & 1 == 0 => {
                (b"\x05\x80\0\x21\x1f\0\0\0FAUM    CD-ROM          1.0 ".to_vec(), field(packet, 3, 2))
            }
            // READ CAPACITY
            0x25 => ([self.blocks()? - 1, BLOCK as u32].map(u32::to_be_bytes).concat(), 8),
            0x43 => (self.table_of_contents(packet)?, usual_limit),
            GET_CONFIGURATION => (self.configuration(packet[1] & 3, field(packet, 2, 2)), usual_limit),
            GET_EVENT_STATUS if packet[1] & 1 != 0 => (self.event_status(packet[4]), usual_limit),
            // READ DISC INFORMATION: complete, with one session of one track
            0x51 => (
                self.blocks().map(|_| with_length(2, &[&[0x0e, 1, 1, 1, 1, 0x20][..], &[0; 26]].concat()))?,
                usual_limit,
            ),
            // READ TRACK INFORMATION: a data track in mode 1, from block 0
            0x52 => {
                let body = [&[1, 1, 0, 4, 1][..], &[0; 17], &self.blocks()?.to_be_bytes(), &[0; 8]];
                (with_length(2, &body.concat()), usual_limit)
            }
            0x5a => (self.mode_pages(packet[2])?, usual_limit),
            // MECHANISM STATUS
            0xbd => (vec![0, u8::from(self.tray_open) << 4, 0, 0, 0, 0, 0, 0], field(packet, 8, 2)),
            0xbe | INQUIRY | GET_EVENT_STATUS => return Err(INVALID_FIELD),
            _ => return Err(INVALID_COMMAND),
        };
        bytes.truncate(limit as usize);
        Ok(Reply::Bytes(bytes))
    }

    fn checked_blocks(&self, first: u64, count: u64) -> Result<Reply, Sense> {
        if first + count <= self.blocks()?.into() { Ok(Reply::Blocks(first..first + count)) } else { Err(OUT_OF_RANGE) }
    }

    fn start_or_stop(&mut self, flags: u8) -> Result<Reply, Sense> {
        let (moves_tray, opens) = (flags & 0xf2 == 2, flags & 1 == 0);
        if moves_tray && opens && self.locked {
            return Err(REMOVAL_PREVENTED);
        }
        if moves_tray && opens != self.tray_open {
            self.tray_open = opens;
            self.tray_moved();
        }
        Ok(NOTHING)
    }

    fn table_of_contents(&self, packet: &[u8; 12]) -> Result<Vec<u8>, Sense> {
        let (blocks, as_time) = (self.blocks()?, packet[1] & 2 != 0);
        let (first, lead_out) = (track_descriptor(1, 0, as_time), track_descriptor(LEAD_OUT, blocks, as_time));
        let point = |point: u8, value: &[u8]| [&[1, DATA_TRACK, 0, point, 0, 0, 0, 0], value].concat();
        let time = |block: u32| track_descriptor(0, block, true)[5..].to_vec();
        // Older hosts put the format into the control byte.
        let descriptors = match (packet[2] & 15 | packet[9] >> 6, packet[6]) {
            (0, 0 | 1) => [first, lead_out].concat(),
            (0, LEAD_OUT) => lead_out.to_vec(),
            (1, _) => first.to_vec(),
            (2, _) => {
                [point(0xa0, &[1, 0, 0]), point(0xa1, &[1, 0, 0]), point(0xa2, &time(blocks)), point(1, &time(0))]
                    .concat()
            }
            _ => return Err(INVALID_FIELD),
        };
        Ok(with_length(2, &[&[1, 1], &descriptors[..]].concat()))
    }

    /// `which` is 0 for all features from `first` on, 1 for the current ones, and 2 for that one alone.
    fn configuration(&self, which: u8, first: u64) -> Vec<u8> {
        let profile =
            self.blocks().map_or(0, |blocks| if blocks > MAX_CD_BLOCKS { DVD_ROM_PROFILE } else { CD_ROM_PROFILE });
        let profiles =
            [DVD_ROM_PROFILE, CD_ROM_PROFILE].map(|number| [0, number, (number == profile).into(), 0]).concat();
        let loaded = u8::from(profile != 0);
        // The profile list, core (ATAPI), removable medium (a tray with a lock) and random readable.
        let features: [(u8, u8, &[u8]); 4] = [
            (0, 3, &profiles),
            (1, 3, &[0, 0, 0, 2]),
            (3, 3, &[0x29, 0, 0, 0]),
            (0x10, loaded, &[0, 0, 8, 0, 0, 1, 0, 0]),
        ];
        let mut body = vec![0, 0, 0, profile];
        for (code, flags, data) in features {
            if u64::from(code) == first && which == 2 || u64::from(code) >= first && which <= flags & 1 {
                body.extend([&[0, code, flags, data.len() as u8], data].concat());
            }
        }
        with_length(4, &body)
    }

    fn event_status(&mut self, classes: u8) -> Vec<u8> {
        const MEDIA: u8 = 4;
        const NO_EVENT_AVAILABLE: u8 = 0x80;
        if classes & 1 << MEDIA == 0 {
            return with_length(2, &[NO_EVENT_AVAILABLE, 1 << MEDIA]);
        }
        let status = u8::from(self.tray_open) | u8::from(self.blocks().is_ok()) << 1;
        with_length(2, &[MEDIA, 1 << MEDIA, std::mem::take(&mut self.event), status, 0, 0])
    }

    /// MODE SENSE (10). No value can be changed.
    fn mode_pages(&self, selector: u8) -> Result<Vec<u8>, Sense> {
        const ALL_PAGES: u8 = 0x3f;
        let mechanism = 0x29 | u8::from(self.locked) << 1;
        let [speed_high, speed_low] = (52 * 176u16).to_be_bytes();
        let error_recovery = vec![0x01, 6, 0, 5, 0, 0, 0, 0];
        let capabilities = vec![
            0x2a, 18, 8, 0, 0, 0, mechanism, 0, speed_high, speed_low, 0, 0, 0, 64, speed_high, speed_low, 0, 0, 0, 0,
        ];
        let mut body = vec![0; 6];
        for mut page in
            [error_recovery, capabilities].into_iter().filter(|page| [page[0], ALL_PAGES].contains(&(selector & 0x3f)))
        {
            if selector >> 6 == 1 {
                page[2..].fill(0);
            }
            body.extend(page);
        }
        if body.len() > 6 { Ok(with_length(2, &body)) } else { Err(INVALID_FIELD) }
    }
}
