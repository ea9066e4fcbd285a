//! The packed-integer, logical and shuffle operations of MMX, SSE and SSE2, as pure functions.
//!
//! An MMX operand is the low half of a `u128`; the high half of its result means nothing.

use std::array::from_fn;

use iced_x86::Mnemonic;

/// A type of which a whole number fit into a register.
pub(super) trait Lane<const N: usize>: Copy {
    fn split(register: u128) -> [Self; N];
    fn join(lanes: [Self; N]) -> u128;
}

macro_rules! lanes {
    ($($lane:ty: $count:literal),*) => {$(
        impl Lane<$count> for $lane {
            #[inline(always)]
            fn split(register: u128) -> [Self; $count] {
                let bytes = register.to_le_bytes();
                from_fn(|index| Self::from_le_bytes(bytes.as_chunks().0[index]))
            }

            #[inline(always)]
            fn join(lanes: [Self; $count]) -> u128 {
                let mut bytes = [0; 16];
                bytes.copy_from_slice(lanes.map(Self::to_le_bytes).as_flattened());
                u128::from_le_bytes(bytes)
            }
        }
    )*};
}

lanes!(u8: 16, i8: 16, u16: 8, i16: 8, u32: 4, i32: 4, u64: 2);

#[inline(always)]
fn zip<T: Lane<N>, const N: usize>(a: u128, b: u128, combine: impl Fn(T, T) -> T) -> u128 {
    let (a, b) = (T::split(a), T::split(b));
    T::join(from_fn(|index| combine(a[index], b[index])))
}

#[inline(always)]
fn map<T: Lane<N>, const N: usize>(a: u128, change: impl Fn(T) -> T) -> u128 {
    T::join(T::split(a).map(change))
}

/// Alternates the lanes of the low halves of `a` and `b`.
#[inline(always)]
fn interleave<T: Lane<N>, const N: usize>(a: u128, b: u128) -> u128 {
    let sources = [T::split(a), T::split(b)];
    T::join(from_fn(|index| sources[index % 2][index / 2]))
}

/// Narrows the lanes of `a`, then those of `b`.
#[inline(always)]
fn pack<T: Lane<N>, U: Lane<M>, const N: usize, const M: usize>([a, b]: [u128; 2], narrow: impl Fn(T) -> U) -> u128 {
    let sources = [T::split(a), T::split(b)];
    U::join(from_fn(|index| narrow(sources[index / N][index % N])))
}

/// Rearranges four words, starting at `first`, by the two-bit fields of `order`.
fn shuffle_words(a: u128, first: usize, order: usize) -> u128 {
    let (source, mut words) = (u16::split(a), u16::split(a));
    for index in 0..4 {
        words[first + index] = source[first + (order >> (2 * index) & 3)];
    }
    u16::join(words)
}

fn shuffle_doublewords(a: u128, b: u128, order: usize) -> u128 {
    let sources = [u32::split(a), u32::split(b)];
    u32::join(from_fn(|index| sources[index / 2][order >> (2 * index) & 3]))
}

/// The top bit of each lane of `bits` bits.
pub(super) fn signs(a: u128, bits: u32) -> u64 {
    match bits {
        // The product gathers bits 7, 15, ... 63 in its top byte.
        8 => u64::split(a)
            .map(|half| (half & 0x8080_8080_8080_8080).wrapping_mul(0x0002_0408_1020_4081) >> 56)
            .iter()
            .rfold(0, |mask, byte| mask << 8 | byte),
        _ => (1..=128 / bits).rfold(0, |mask, lane| mask << 1 | (a >> (lane * bits - 1)) as u64 & 1),
    }
}

/// The result of a two-operand instruction, if it is one of these. `b` may be an immediate count.
#[inline]
pub(super) fn operate(mnemonic: Mnemonic, a: u128, b: u128, immediate: u8, mmx: bool) -> Option<u128> {
    use Mnemonic::*;
    let order = usize::from(immediate);
    let count = (b as u64).min(255) as u32;
    let half = if mmx { 32 } else { 64 };
    let both = if mmx { [a | b << 64, 0] } else { [a, b] };
    Some(match mnemonic {
        Pand | Andps | Andpd => a & b,
        Pandn | Andnps | Andnpd => !a & b,
        Por | Orps | Orpd => a | b,
        Pxor | Xorps | Xorpd => a ^ b,

        Paddb => zip(a, b, u8::wrapping_add),
        Paddw => zip(a, b, u16::wrapping_add),
        Paddd => zip(a, b, u32::wrapping_add),
        Paddq => zip(a, b, u64::wrapping_add),
        Paddsb => zip(a, b, i8::saturating_add),
        Paddsw => zip(a, b, i16::saturating_add),
        Paddusb => zip(a, b, u8::saturating_add),
        Paddusw => zip(a, b, u16::saturating_add),
        Psubb => zip(a, b, u8::wrapping_sub),
        Psubw => zip(a, b, u16::wrapping_sub),
        Psubd => zip(a, b, u32::wrapping_sub),
        Psubq => zip(a, b, u64::wrapping_sub),
        Psubsb => zip(a, b, i8::saturating_sub),
        Psubsw => zip(a, b, i16::saturating_sub),
        Psubusb => zip(a, b, u8::saturating_sub),
        Psubusw => zip(a, b, u16::saturating_sub),
        Pavgb => zip(a, b, |a: u8, b| (a | b) - ((a ^ b) >> 1)),
        Pavgw => zip(a, b, |a: u16, b| (a | b) - ((a ^ b) >> 1)),
        Pminub => zip(a, b, u8::min),
        Pmaxub => zip(a, b, u8::max),
        Pminsw => zip(a, b, i16::min),
        Pmaxsw => zip(a, b, i16::max),
        Psadbw => map(zip(a, b, u8::abs_diff), |half: u64| half.to_le_bytes().into_iter().map(u64::from).sum()),

        Pmullw => zip(a, b, u16::wrapping_mul),
        Pmulhw => zip(a, b, |a: i16, b| ((i32::from(a) * i32::from(b)) >> 16) as i16),
        Pmulhuw => zip(a, b, |a: u16, b| ((u32::from(a) * u32::from(b)) >> 16) as u16),
        Pmuludq => zip(a, b, |a: u64, b| (a & 0xffff_ffff) * (b & 0xffff_ffff)),
        Pmaddwd => zip(a, b, |a: i32, b| ((a << 16 >> 16) * (b << 16 >> 16)).wrapping_add((a >> 16) * (b >> 16))),

        Pcmpeqb => zip(a, b, |a: i8, b| -i8::from(a == b)),
        Pcmpeqw => zip(a, b, |a: i16, b| -i16::from(a == b)),
        Pcmpeqd => zip(a, b, |a: i32, b| -i32::from(a == b)),
        Pcmpgtb => zip(a, b, |a: i8, b| -i8::from(a > b)),
        Pcmpgtw => zip(a, b, |a: i16, b| -i16::from(a > b)),
        Pcmpgtd => zip(a, b, |a: i32, b| -i32::from(a > b)),

        Psllw => map(a, |a: u16| a.unbounded_shl(count)),
        Pslld => map(a, |a: u32| a.unbounded_shl(count)),
        Psllq => map(a, |a: u64| a.unbounded_shl(count)),
        Pslldq => a.unbounded_shl(8 * count),
        Psrlw => map(a, |a: u16| a.unbounded_shr(count)),
        Psrld => map(a, |a: u32| a.unbounded_shr(count)),
        Psrlq => map(a, |a: u64| a.unbounded_shr(count)),
        Psrldq => a.unbounded_shr(8 * count),
        Psraw => map(a, |a: i16| a.unbounded_shr(count)),
        Psrad => map(a, |a: i32| a.unbounded_shr(count)),

        Packsswb => pack(both, |a: i16| a.clamp(-0x80, 0x7f) as i8),
        Packuswb => pack(both, |a: i16| a.clamp(0, 0xff) as u8),
        Packssdw => pack(both, |a: i32| a.clamp(-0x8000, 0x7fff) as i16),
        Punpcklbw => interleave::<u8, _>(a, b),
        Punpcklwd => interleave::<u16, _>(a, b),
        Punpckldq | Unpcklps => interleave::<u32, _>(a, b),
        Punpcklqdq | Unpcklpd | Movlhps => interleave::<u64, _>(a, b),
        Punpckhbw => interleave::<u8, _>(a >> half, b >> half),
        Punpckhwd => interleave::<u16, _>(a >> half, b >> half),
        Punpckhdq | Unpckhps => interleave::<u32, _>(a >> half, b >> half),
        Punpckhqdq | Unpckhpd => interleave::<u64, _>(a >> 64, b >> 64),
        Movhlps => interleave::<u64, _>(b >> 64, a >> 64),

        Pshufw | Pshuflw => shuffle_words(b, 0, order),
        Pshufhw => shuffle_words(b, 4, order),
        Pshufd => shuffle_doublewords(b, b, order),
        Shufps => shuffle_doublewords(a, b, order),
        Shufpd => u64::join([u64::split(a)[order & 1], u64::split(b)[order >> 1 & 1]]),
        Pinsrw => {
            let mut words = u16::split(a);
            words[order & if mmx { 3 } else { 7 }] = b as u16;
            u16::join(words)
        }
        _ => return None,
    })
}
