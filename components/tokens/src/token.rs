//! The token, and its bytes on a link.

use faum_kernel::Time;

/// What one process did with a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    /// The process's number in its network.
    pub process: u32,
    pub received: Time,
    pub processing: Time,
    /// When it began to send.
    pub sent: Time,
}

/// A unit of work or of data. Its numbered fields are those of the RASSP `utoken` record.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Token {
    /// What probes know it by.
    pub id: u64,
    pub start_time: Time,
    pub destination: i32,
    pub source: i32,
    pub t_type: i32,
    /// In bytes.
    pub size: i32,
    /// Higher goes first.
    pub priority: i32,
    /// PERFSIM's three value fields; in a `utoken`, `value`, `param_int` and `route`.
    pub values: [i32; 3],
    pub state: i32,
    pub protocol: i32,
    pub collisions: i32,
    pub retries: i32,
    /// Real data, such as an Ethernet frame.
    pub payload: Vec<u8>,
    pub stamps: Vec<Stamp>,
}

const HEAD: usize = 80;
const STAMP: usize = 52;

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (first, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*first)
}

fn take_time(bytes: &mut &[u8]) -> Option<Time> {
    take(bytes).map(|fs| Time::from_fs(u128::from_le_bytes(fs)))
}

impl Token {
    #[inline]
    pub(crate) fn fields(&self) -> [i32; 12] {
        let Token {
            destination,
            source,
            t_type,
            size,
            priority,
            values: [a, b, c],
            state,
            protocol,
            collisions,
            retries,
            ..
        } = *self;
        [destination, source, t_type, size, priority, a, b, c, state, protocol, collisions, retries]
    }

    #[inline]
    pub(crate) fn from_fields(id: u64, start_time: Time, fields: [i32; 12]) -> Token {
        let [destination, source, t_type, size, priority, a, b, c, state, protocol, collisions, retries] = fields;
        let (values, payload, stamps) = ([a, b, c], Vec::new(), Vec::new());
        Token {
            id,
            start_time,
            destination,
            source,
            t_type,
            size,
            priority,
            values,
            state,
            protocol,
            collisions,
            retries,
            payload,
            stamps,
        }
    }

    /// Makes it a new token, with nothing in its fields.
    #[inline(always)]
    pub(crate) fn restart(&mut self, id: u64, start_time: Time) {
        let Token { destination, source, t_type, size, priority, state, protocol, collisions, retries, .. } = self;
        for field in [destination, source, t_type, size, priority, state, protocol, collisions, retries] {
            *field = 0;
        }
        (self.id, self.start_time, self.values) = (id, start_time, [0; 3]);
        self.payload.clear();
        self.stamps.clear();
    }

    /// Appends the layout of `faum_token` in `faum_token.h`, the payload and the stamps.
    #[inline]
    pub(crate) fn encode(&self, bytes: &mut Vec<u8>) {
        let mut head = [0; HEAD];
        head[..8].copy_from_slice(&self.id.to_le_bytes());
        head[8..24].copy_from_slice(&self.start_time.as_fs().to_le_bytes());
        head[24..72].copy_from_slice(self.fields().map(i32::to_le_bytes).as_flattened());
        head[72..].copy_from_slice(
            [self.payload.len(), self.stamps.len()].map(|count| (count as u32).to_le_bytes()).as_flattened(),
        );
        bytes.extend_from_slice(&head);
        if !self.payload.is_empty() {
            bytes.extend_from_slice(&self.payload);
        }
        for stamp in &self.stamps {
            bytes.extend(stamp.process.to_le_bytes());
            bytes.extend_from_slice(
                [stamp.received, stamp.processing, stamp.sent].map(|time| time.as_fs().to_le_bytes()).as_flattened(),
            );
        }
    }

    #[inline]
    pub(crate) fn decode(bytes: &[u8]) -> Option<Token> {
        let (head, rest) = bytes.split_first_chunk::<HEAD>()?;
        let head = &mut &head[..];
        let (id, start_time) = (u64::from_le_bytes(take(head)?), take_time(head)?);
        let words: &[[u8; 4]; 14] = head.as_chunks().0.first_chunk()?;
        let mut token =
            Token::from_fields(id, start_time, std::array::from_fn(|index| i32::from_le_bytes(words[index])));
        let [payload, stamps] = [12, 13].map(|index| u32::from_le_bytes(words[index]) as usize);
        if rest.len() != payload + stamps * STAMP {
            return None;
        }
        if !rest.is_empty() {
            token.payload = rest[..payload].to_vec();
            let stamp = |mut bytes: &[u8]| {
                let (process, bytes) = (u32::from_le_bytes(take(&mut bytes)?), &mut bytes);
                Some(Stamp {
                    process,
                    received: take_time(bytes)?,
                    processing: take_time(bytes)?,
                    sent: take_time(bytes)?,
                })
            };
            token.stamps = rest[payload..].chunks(STAMP).map(stamp).collect::<Option<_>>()?;
        }
        Some(token)
    }
}
