//! Memory for machine code. It stays writable, because baseline code is added and patched far too often to
//! change its protection each time; on a host that forbids that, everything is interpreted.

use std::ptr::NonNull;

#[derive(Clone, Copy)]
pub(super) enum Area {
    Regions,
    /// The usual paths of baseline code.
    Hot,
    Cold,
}

const AREA_SIZE: u32 = 96 << 20;
const SIZE: usize = 3 * AREA_SIZE as usize;
/// What is left of an area when it counts as full: enough for any trace, and to divert every block.
const RESERVE: u32 = 8 << 20;

impl Area {
    pub fn start(self) -> u32 {
        self as u32 * AREA_SIZE
    }
}

/// Places in it are offsets from its start.
#[derive(Default)]
pub(super) struct Executable {
    /// Mapped when first needed.
    start: Option<NonNull<u8>>,
    used: [u32; 3],
}

impl Executable {
    pub fn footprint(&self) -> usize {
        self.used.iter().sum::<u32>() as usize
    }

    pub fn is_full(&self) -> bool {
        self.used.iter().any(|&used| used > AREA_SIZE - RESERVE)
    }

    pub fn address(&self) -> usize {
        self.start.map_or(0, |start| start.as_ptr().expose_provenance())
    }

    /// Where the next code for an area will go.
    pub fn next(&self, area: Area) -> u32 {
        area.start() + self.used[area as usize]
    }

    fn map() -> Option<NonNull<u8>> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        let rights = libc::PROT_READ | libc::PROT_WRITE | libc::PROT_EXEC;
        // SAFETY: a new mapping at an address of the system's choice.
        let start = unsafe { libc::mmap(std::ptr::null_mut(), SIZE, rights, flags, -1, 0) };
        advise_huge_pages(start.cast(), SIZE);
        NonNull::new(start.cast()).filter(|_| start != libc::MAP_FAILED && cfg!(target_arch = "x86_64"))
    }

    /// Fails only if the area overflows, or if the host gives no such memory.
    pub fn append(&mut self, area: Area, code: &[u8]) -> Option<u32> {
        let place = self.next(area);
        let used =
            u32::try_from(self.used[area as usize] as usize + code.len()).ok().filter(|&used| used <= AREA_SIZE)?;
        self.start = self.start.or_else(Self::map);
        // SAFETY: the bytes lie within the area, beyond any code.
        unsafe { std::ptr::copy_nonoverlapping(code.as_ptr(), self.start?.as_ptr().add(place as usize), code.len()) };
        self.used[area as usize] = if matches!(area, Area::Regions) { used.next_multiple_of(64) } else { used };
        Some(place)
    }

    /// Overwrites bytes of code that is not being executed at this moment, and gives the old ones.
    pub fn replace<const N: usize>(&mut self, place: u32, bytes: [u8; N]) -> [u8; N] {
        let start = self.start.filter(|_| place as usize + N <= SIZE).expect("only appended code is patched");
        // SAFETY: the bytes lie within the mapping.
        unsafe { start.add(place as usize).cast::<[u8; N]>().replace(bytes) }
    }
}

/// Code and its tables are too scattered for the host's own TLB to hold them in small pages.
pub(crate) fn advise_huge_pages(start: *mut u8, length: usize) {
    let skipped = start.align_offset(4096).min(length);
    #[cfg(target_os = "linux")]
    // SAFETY: only advice, which changes no contents and which the host may refuse.
    unsafe {
        libc::madvise(start.wrapping_add(skipped).cast(), length - skipped, libc::MADV_HUGEPAGE);
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        if let Some(start) = self.start {
            // SAFETY: the mapping is ours, and its owner has dropped every link to it.
            unsafe { libc::munmap(start.as_ptr().cast(), SIZE) };
        }
    }
}
