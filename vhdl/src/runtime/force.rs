//! `force` and `release`.
//!
//! A port that may be forced has memory of its own: see `elaborate::forced`. So a force of a signal's effective value is
//! one of the bytes that it is read from, and a force of its driving value one of those that its sources resolve to.

use std::ops::Range;

use faum_vhdl_front::tree::{Mode, Origin};

use super::Runtime;
use crate::memory::bytes;
use crate::ranges::{common, gaps};
use crate::signal::{flags, indices};

/// The value of a signal that is forced.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u64)]
pub(crate) enum Forced {
    Driving,
    Effective,
    /// The first for a port that drives, and else the second.
    ByDefault,
}

impl Runtime {
    /// Forces some bytes from the next cycle on, or without a value releases them.
    pub fn force(&self, addresses: Range<usize>, effective: bool, value: Option<&[u8]>) {
        for lane in self.network.borrow().lanes_of(&addresses) {
            // SAFETY: the lanes are the network's own, and no update is under way.
            let lane = unsafe { &mut *lane };
            let (covered, target, rare) = (lane.overlap(&addresses), lane.target, lane.rare());
            let force = &mut rare.forces[usize::from(effective)];
            force.bytes &= !covered;
            if let Some(value) = value {
                force.bytes |= covered;
                force.value.resize(64, 0);
                indices(covered).for_each(|index| force.value[index] = value[target + index - addresses.start]);
            }
            rare.active |= covered;
            let is_forced = rare.forces.iter().any(|force| force.bytes != 0);
            lane.flags = if is_forced { lane.flags | flags::FORCED } else { lane.flags & !flags::FORCED };
            self.machine.queue.enlist(lane);
        }
    }

    /// Carries out a statement on the signal at these addresses, whose drivers have the keys from `key` on.
    fn force_signal(
        &self,
        addresses: Range<usize>,
        key: usize,
        forced: Forced,
        value: Option<&[u8]>,
    ) -> Result<(), &'static str> {
        let sink = self.network.borrow_mut().sink(key).unwrap_or(addresses.start);
        let network = self.network.borrow();
        let Some(storage) = network.storage(addresses.start) else { return Ok(()) };
        let mode = if let Origin::Port(mode) = self.design.object(storage.decl).origin { Some(mode) } else { None };
        let drives = matches!(mode, Some(Mode::Out | Mode::InOut | Mode::Buffer));
        if forced == Forced::Effective || forced == Forced::ByDefault && !drives {
            if drives && mode != Some(Mode::InOut) && storage.path.parent.is_none() {
                return Err("`force in` is not supported for an output of the top entity");
            }
            self.force(addresses, true, value);
            return Ok(());
        }
        if mode == Some(Mode::In) {
            return Err("a port of mode `in` has no driving value to force or release");
        }
        // Where the outside resolves a signal, the driving value is what the design gives it.
        let whole = sink..sink + addresses.len();
        let force = |part: Range<usize>, at: usize| {
            self.force(at..at + part.len(), false, value.map(|value| &value[part.start - sink..part.end - sink]));
        };
        let mut exported = Vec::new();
        for export in &network.exports {
            let (part, start) = (common(&export.addresses, &whole), export.addresses.start);
            if !part.is_empty() {
                let offsets = part.start - start..part.end - start;
                if !export.driven.borrow().iter().any(|driven| common(driven, &offsets) == offsets) {
                    return Err("the design has no driver of this shared signal, so only `force in` applies");
                }
                force(part.clone(), export.driving + offsets.start);
                exported.push(part);
            }
        }
        gaps(exported, whole).into_iter().for_each(|part| force(part.clone(), part.start));
        Ok(())
    }
}

/// What lowered code calls. It releases the signal if `data` is null.
///
/// # Safety
/// Otherwise that must be an object of this size.
pub(crate) unsafe extern "C" fn force(
    runtime: &Runtime,
    address: usize,
    key: usize,
    size: usize,
    forced: Forced,
    data: usize,
    site: i64,
) {
    runtime.machine.side_effect();
    // SAFETY: the caller's promise.
    let value = (data != 0).then(|| unsafe { bytes(data, size) });
    if let Err(message) = runtime.force_signal(address..address + size, key, forced, value) {
        runtime.machine.fail(site, message);
    }
}
