//! Sets of addresses or keys, as lists of ranges.

use std::ops::Range;

pub(crate) fn overlap(a: &Range<usize>, b: &Range<usize>) -> bool {
    a.start < b.end && b.start < a.end
}

/// What two ranges have in common, which may be empty.
pub(crate) fn common(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    let clamp = |bound: usize| bound.clamp(b.start, b.end);
    clamp(a.start)..clamp(a.end)
}

/// The parts of `whole` that none of the ranges covers.
pub(crate) fn gaps(mut ranges: Vec<Range<usize>>, whole: Range<usize>) -> Vec<Range<usize>> {
    ranges.sort_unstable_by_key(|range| range.start);
    let (mut gaps, mut start) = (Vec::new(), whole.start);
    for range in ranges.into_iter().chain(std::iter::once(whole.end..whole.end)) {
        if range.start > start {
            gaps.push(start..range.start);
        }
        start = start.max(range.end);
    }
    gaps
}

/// Sorts ranges, and joins those that touch.
pub(crate) fn merged(mut ranges: Vec<Range<usize>>) -> Vec<Range<usize>> {
    ranges.retain(|range| !range.is_empty());
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, run| {
        let joins = next.start <= run.end;
        run.end = if joins { run.end.max(next.end) } else { run.end };
        joins
    });
    ranges
}
