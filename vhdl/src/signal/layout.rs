//! Where the scalars of a signal lie, and how they are resolved.

use std::ops::Range;
use std::rc::Rc;

/// How several sources become one value.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Resolution {
    /// The table of std_logic_1164, for each byte.
    Logic,
    /// The address of a `Callee` whose arguments are the sources' values, their number and the result.
    Function(usize),
}

#[derive(Debug)]
pub(crate) enum Layout {
    Scalar(usize),
    Array(usize, Rc<Layout>),
    Record(Vec<Rc<Layout>>),
    Resolved(Resolution, Rc<Layout>),
}

impl Layout {
    pub fn size(&self) -> usize {
        match self {
            Layout::Scalar(size) => *size,
            Layout::Array(length, element) => length * element.size(),
            Layout::Record(fields) => fields.iter().map(|field| field.size()).sum(),
            Layout::Resolved(_, inner) => inner.size(),
        }
    }

    fn any(&self, test: &impl Fn(&Layout) -> bool) -> bool {
        test(self)
            || match self {
                Layout::Scalar(_) => false,
                Layout::Array(_, inner) | Layout::Resolved(_, inner) => inner.any(test),
                Layout::Record(fields) => fields.iter().any(|field| field.any(test)),
            }
    }

    pub fn has_wide_scalars(&self) -> bool {
        self.any(&|part| matches!(part, Layout::Scalar(2..)))
    }

    pub fn has_resolution_function(&self) -> bool {
        self.any(&|part| matches!(part, Layout::Resolved(Resolution::Function(_), _)))
    }

    pub fn has_logic_resolution(&self) -> bool {
        self.any(&|part| matches!(part, Layout::Resolved(Resolution::Logic, _)))
    }

    /// Visits, outermost first, the parts that overlap `range`. `visit` says whether to look inside a part.
    pub fn walk(&self, start: usize, range: &Range<usize>, visit: &mut impl FnMut(&Layout, usize) -> bool) {
        if !visit(self, start) {
            return;
        }
        match self {
            Layout::Scalar(_) => {}
            Layout::Resolved(_, inner) => inner.walk(start, range, visit),
            Layout::Array(length, element) => {
                let size = element.size().max(1);
                let last = range.end.saturating_sub(start).div_ceil(size).min(*length);
                for index in range.start.saturating_sub(start) / size..last {
                    element.walk(start + index * size, range, visit);
                }
            }
            Layout::Record(fields) => {
                let mut start = start;
                for field in fields {
                    let end = start + field.size();
                    if start < range.end && range.start < end {
                        field.walk(start, range, visit);
                    }
                    start = end;
                }
            }
        }
    }

    /// The offsets of the scalars that start in a range of at most 64 bytes, as a mask from its
    /// start, and the offset at which the last of them ends.
    pub fn scalars(&self, range: Range<usize>) -> (u64, usize) {
        let (mut starts, mut end) = (0, range.start);
        self.walk(0, &range, &mut |part, start| {
            if let Layout::Scalar(size) = part
                && range.contains(&start)
            {
                starts |= 1 << (start - range.start);
                end = start + size;
            }
            true
        });
        (starts, end)
    }
}
