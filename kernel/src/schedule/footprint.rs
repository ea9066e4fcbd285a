//! Fetches the memory of an event while the events before it run.
//!
//! A model of thousands of parts outgrows the host's caches. An event then waits for memory at each pointer that it
//! follows, though the host could fetch all those lines at once if it knew them. So a part may list its memory, and
//! say which list an event will need. Nothing here can change a result.

use std::ops::Range;

use rustc_hash::FxHashMap;

const LINE: usize = 64;
/// A model with fewer footprints, or fewer lines in them all, fits the caches.
const MIN_FOOTPRINTS: usize = 256;
const MIN_LINES: usize = 30_000;
/// A footprint takes in the parts that it calls, and those that they call, up to this many lines.
const MAX_LINES: usize = 96;
const HOPS: usize = 2;
/// Of an item, such as a token.
const ITEM_LINES: usize = 3;

#[inline(always)]
pub(super) fn prefetch(address: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch has no effect at any address, and every such host has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(std::ptr::without_provenance(address));
    }
}

/// Has the host fetch the start of an object.
#[inline(always)]
pub fn prefetch_object<T>(object: &T) {
    prefetch(std::ptr::from_ref(object).addr());
}

/// The memory of one part. The default is none.
#[derive(Clone, Copy, Default)]
pub struct Footprint(u32);

/// What one event is expected to use: a part, and what is another each time.
#[derive(Clone, Copy, Default)]
pub struct Expected {
    footprint: Footprint,
    item: usize,
    line: usize,
}

impl Footprint {
    #[inline(always)]
    pub fn alone(self) -> Expected {
        Expected { footprint: self, item: 0, line: 0 }
    }

    /// With the start of an object, and the counts that an `Rc` has before it.
    #[inline(always)]
    pub fn and<T: ?Sized>(self, item: &T) -> Expected {
        Expected { item: std::ptr::from_ref(item).addr().wrapping_sub(size_of::<[usize; 2]>()), ..self.alone() }
    }
}

impl Expected {
    #[inline(always)]
    pub fn and_line<T>(self, start: &T) -> Expected {
        Expected { line: std::ptr::from_ref(start).addr(), ..self }
    }
}

/// Collects what one part uses. Parts are joined by objects that one calls and another answers.
#[derive(Default)]
pub struct Survey {
    lines: Vec<usize>,
    calls: Vec<usize>,
    answers: Vec<usize>,
}

impl Survey {
    pub fn add<T: ?Sized>(&mut self, object: &T) {
        self.add_start(object, size_of_val(object));
    }

    /// Adds the first `length` bytes of an object.
    pub fn add_start<T: ?Sized>(&mut self, object: &T, length: usize) {
        let start = std::ptr::from_ref(object).addr();
        self.add_range(start..start + length);
    }

    pub fn add_range(&mut self, addresses: Range<usize>) {
        if !addresses.is_empty() {
            let lines = (addresses.start / LINE * LINE..addresses.end).step_by(LINE);
            self.lines.extend(lines.take(MAX_LINES / 4));
        }
    }

    pub fn call<T>(&mut self, joint: &T) {
        self.calls.push(std::ptr::from_ref(joint).addr());
    }

    pub fn answer<T>(&mut self, joint: &T) {
        self.answers.push(std::ptr::from_ref(joint).addr());
    }
}

/// Lines are fetched several at a time, to spend less on the loop.
type Group = [usize; 4];
pub(crate) type Surveyor = Box<dyn Fn(&mut Survey)>;

#[derive(Default)]
pub(super) struct Footprints {
    pub in_use: bool,
    surveyors: Vec<Surveyor>,
    /// Footprint n has the groups of lines from `ends[n - 1]` to `ends[n]`.
    lines: Vec<Group>,
    ends: Vec<u32>,
    /// For each timer's slot.
    expected: Vec<Expected>,
    /// Parts allocate as they run, so they are surveyed again, each time after eight times as many events.
    events: u64,
    next_survey: u64,
}

impl Footprints {
    pub fn add(&mut self, surveyor: Surveyor) -> Footprint {
        self.surveyors.push(surveyor);
        self.in_use = self.surveyors.len() >= MIN_FOOTPRINTS;
        Footprint(self.surveyors.len() as u32)
    }

    #[inline(always)]
    pub fn expect(&mut self, slot: usize, expected: Expected) {
        if self.expected.len() <= slot {
            std::hint::cold_path();
            self.expected.resize(slot + 1, Expected::default());
        }
        self.expected[slot] = expected;
    }

    #[inline(always)]
    fn lines_of(&self, footprint: Footprint) -> &[Group] {
        match self.ends.get((footprint.0 as usize).wrapping_sub(1)..) {
            Some(&[start, end, ..]) => &self.lines[start as usize..end as usize],
            _ => &[],
        }
    }

    /// The first step, long before a slot's event: fetches its item and the list of its lines.
    #[inline(always)]
    pub fn fetch_list(&self, slot: usize) {
        let Some(&Expected { footprint, item, line }) = self.expected.get(slot) else { return };
        self.lines_of(footprint).chunks(LINE / size_of::<Group>()).for_each(|part| prefetch(part.as_ptr().addr()));
        if item != 0 {
            (0..ITEM_LINES).for_each(|number| prefetch(item.wrapping_add(number * LINE)));
        }
        if line != 0 {
            prefetch(line);
        }
    }

    #[inline(always)]
    pub fn fetch_lines(&mut self, slot: usize) {
        let footprint = self.expected.get_mut(slot).map(std::mem::take).unwrap_or_default().footprint;
        self.fetch(footprint);
    }

    #[inline(always)]
    pub fn fetch(&self, footprint: Footprint) {
        self.lines_of(footprint).iter().for_each(|group| group.iter().copied().for_each(prefetch));
    }

    #[inline(always)]
    pub fn count_event(&mut self) {
        self.events += 1;
        if self.events > self.next_survey + 2 * self.surveyors.len() as u64 {
            self.survey();
        }
    }

    #[cold]
    fn survey(&mut self) {
        let survey = |surveyor: &Surveyor| {
            let mut survey = Survey::default();
            surveyor(&mut survey);
            survey
        };
        let parts: Vec<Survey> = self.surveyors.iter().map(survey).collect();
        self.in_use = parts.iter().map(|part| part.lines.len()).sum::<usize>() >= MIN_LINES;
        let answering: FxHashMap<usize, usize> = (0..parts.len())
            .flat_map(|number| parts[number].answers.iter().map(move |&joint| (joint, number)))
            .collect();
        (self.lines, self.ends, self.next_survey) = (Vec::new(), vec![0], 8 * self.events);
        let (mut reached, mut lines) = (Vec::new(), Vec::new());
        for number in 0..parts.len() {
            reached.splice(.., [(number, 0)]);
            let mut next = 0;
            while let Some(&(part, hops)) = reached.get(next).filter(|_| lines.len() < MAX_LINES) {
                lines.extend(parts[part].lines.iter().take(MAX_LINES - lines.len()));
                lines.sort_unstable();
                lines.dedup();
                for &called in parts[part].calls.iter().filter_map(|joint| answering.get(joint)) {
                    let is_new = hops < HOPS && reached.iter().all(|known| known.0 != called);
                    reached.extend(is_new.then_some((called, hops + 1)));
                }
                next += 1;
            }
            self.lines.extend(lines.chunks(4).map(|group| std::array::from_fn(|index| group[index % group.len()])));
            lines.clear();
            self.ends.push(self.lines.len() as u32);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::rc::Rc;

    use super::*;

    #[repr(align(64))]
    struct Part([u8; 100]);

    #[test]
    fn a_footprint_has_its_own_lines_and_those_two_calls_away() {
        let (parts, mut footprints) = (Rc::new([const { Part([0; _]) }; 4]), Footprints::default());
        let made = [0, 1, 2, 3].map(|index| {
            let parts = parts.clone();
            footprints.add(Box::new(move |survey| {
                survey.add(&parts[index].0);
                survey.answer(&parts[index]);
                survey.call(&parts[(index + 1) % 4]);
            }))
        });
        assert!(footprints.lines_of(made[0]).is_empty());
        (0..10).for_each(|_| footprints.count_event());
        let offsets = |footprint| {
            let lines = footprints.lines_of(footprint).as_flattened().iter();
            Vec::from_iter(BTreeSet::from_iter(lines.map(|line| (line - parts.as_ptr().addr()) / LINE)))
        };
        assert_eq!(offsets(made[0]), [0, 1, 2, 3, 4, 5]);
        assert_eq!(offsets(made[3]), [0, 1, 2, 3, 6, 7]);
        assert_eq!(offsets(Footprint::default()), [0; 0]);
    }
}
