//! Combines the sources of a signal.

use faum_vhdl_front::tree::SignalKind;

use super::Runtime;
use crate::exec::Callee;
use crate::memory;
use crate::signal::{Driver, Lane, Resolution};

/// One source's value.
pub(super) struct Input {
    address: usize,
    /// The lane and the bit that tell whether it is disconnected.
    lane: *const Lane,
    bit: u64,
}

impl Input {
    pub fn new(address: usize, driver: &Driver, offset: usize) -> Input {
        let mut input = Input { address, lane: driver.lanes, bit: 0 };
        driver.split(offset, 1, |lane, within, _, _| (input.lane, input.bit) = (lane, 1 << within));
        input
    }

    fn is_connected(&self) -> bool {
        // SAFETY: lanes live as long as the network.
        unsafe { (*self.lane).rare.as_ref() }.is_none_or(|rare| rare.disconnected & self.bit == 0)
    }
}

pub(crate) struct Resolver {
    inputs: Vec<Input>,
    output: *const Driver,
    /// Without one there is a single input. Only a function's output is longer than 64 bytes.
    resolution: Option<Resolution>,
    guarded: Option<SignalKind>,
    /// Whether the inputs already form the array that a resolution function takes.
    in_a_row: bool,
}

impl Resolver {
    pub(super) fn new(
        inputs: Vec<Input>,
        output: &Driver,
        resolution: Option<Resolution>,
        guarded: Option<SignalKind>,
    ) -> Resolver {
        let in_a_row =
            guarded.is_none() && inputs.windows(2).all(|pair| pair[0].address + output.size == pair[1].address);
        Resolver { inputs, output, resolution, guarded, in_a_row }
    }

    pub(super) fn run(&self, runtime: &Runtime) {
        let inputs = self.inputs.iter().filter(|input| self.guarded.is_none() || input.is_connected());
        let inputs = inputs.map(|input| input.address);
        if self.guarded == Some(SignalKind::Register) && inputs.clone().next().is_none() {
            return;
        }
        // SAFETY: the driver lives as long as the network, and each input is signal memory of its size.
        unsafe {
            let (output, size) = (&*self.output, (*self.output).size);
            match self.resolution {
                Some(Resolution::Function(callee)) => {
                    let mark = runtime.machine.top.get();
                    let result = runtime.machine.allocate(size * (self.inputs.len() + 1));
                    let mut block = [self.inputs[0].address, self.inputs.len(), result];
                    if !self.in_a_row {
                        (block[0], block[1]) = (result + size, 0);
                        for input in inputs {
                            block[1] += 1;
                            memory::copy(result + block[1] * size, input, size);
                        }
                    }
                    (*(callee as *const Callee)).call(block.as_ptr() as i64);
                    runtime.drive(output, 0, memory::bytes(result, size));
                    runtime.machine.top.set(mark);
                }
                Some(Resolution::Logic) if inputs.clone().take(2).count() != 1 => {
                    let mut result = [0; 64];
                    resolve_logic(inputs, &mut result, size);
                    runtime.drive(output, 0, &result[..size]);
                }
                _ => inputs.take(1).for_each(|input| runtime.drive(output, 0, memory::bytes(input, size))),
            }
        }
    }
}

/// For U X 0 1 Z W L H -: bits for a strong 0 and 1 and a weak 0 and 1, and the top bit for U.
/// Resolving is then the union of the sources' bits.
const STRENGTHS: [u8; 16] = [0x80, 3, 1, 2, 0, 12, 4, 8, 3, 0, 0, 0, 0, 0, 0, 0];
const VALUES: [u8; 16] = [4, 2, 3, 1, 6, 2, 3, 1, 7, 2, 3, 1, 5, 2, 3, 1];

/// # Safety
/// Each input must be signal memory of `size` bytes.
unsafe fn resolve_logic(inputs: impl Iterator<Item = usize> + Clone, result: &mut [u8; 64], size: usize) {
    #[cfg(target_arch = "x86_64")]
    if size > 1 && is_x86_feature_detected!("ssse3") {
        // SAFETY: the caller's promise, and the processor has the instructions.
        return unsafe { resolve_logic_ssse3(inputs, result, size) };
    }
    for (index, result) in result[..size].iter_mut().enumerate() {
        // SAFETY: the caller's promise.
        let strength = |input| STRENGTHS[usize::from(unsafe { *((input + index) as *const u8) }) & 15];
        *result =
            VALUES.get(usize::from(inputs.clone().fold(0, |all, input| all | strength(input)))).copied().unwrap_or(0);
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "ssse3")]
unsafe fn resolve_logic_ssse3(inputs: impl Iterator<Item = usize> + Clone, result: &mut [u8; 64], size: usize) {
    use std::arch::x86_64::{_mm_loadu_si128, _mm_or_si128, _mm_setzero_si128, _mm_shuffle_epi8, _mm_storeu_si128};
    // SAFETY: signal memory may be over-read, and the result has room for whole groups.
    unsafe {
        let (strengths, values) = (_mm_loadu_si128(STRENGTHS.as_ptr().cast()), _mm_loadu_si128(VALUES.as_ptr().cast()));
        for offset in (0..size).step_by(16) {
            let mut all = _mm_setzero_si128();
            for input in inputs.clone() {
                all = _mm_or_si128(all, _mm_shuffle_epi8(strengths, _mm_loadu_si128((input + offset) as *const _)));
            }
            _mm_storeu_si128(result.as_mut_ptr().add(offset).cast(), _mm_shuffle_epi8(values, all));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_resolve_as_in_the_standard_table() {
        let table = [
            "UUUUUUUUU",
            "UXXXXXXXX",
            "UX0X0000X",
            "UXX11111X",
            "UX01ZWLHX",
            "UX01WWWWX",
            "UX01LWLWX",
            "UX01HWWHX",
            "UXXXXXXXX",
        ];
        let all: [u8; 64] = std::array::from_fn(|index| index as u8 % 9);
        for (value, row) in (0u8..).zip(table) {
            let same = [value; 64];
            for size in [1, 9] {
                let mut result = [0; 64];
                // SAFETY: both inputs have 64 bytes.
                unsafe {
                    resolve_logic([same.as_ptr() as usize, all.as_ptr() as usize].into_iter(), &mut result, size)
                };
                let text: Vec<_> = result[..size].iter().map(|&value| b"UX01ZWLH-"[usize::from(value)]).collect();
                assert_eq!(text, row.as_bytes()[..size]);
            }
        }
    }
}
