//! Indices that the parts of the code cache keep of one another.

/// A decoded block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct BlockId(pub u32);

/// A compiled region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RegionId(pub u32);
