//! The record of guest accesses that share one check of the TLB.

use cranelift_codegen::ir::{Inst, Value};
use smallvec::SmallVec;

use super::term::Term;

/// Accesses at constant distances from one another, which the first checks for all.
/// The constants in the check are filled in when all are known.
pub(super) struct Group {
    pub segment: u8,
    /// The offset in the segment of the first access.
    pub origin: Term,
    pub node: usize,
    /// The bytes covered, from the first access.
    pub start: i64,
    pub end: i64,
    pub write: bool,
    pub may_grow: bool,
    /// The constant for the lowest offset in the segment.
    pub lowest: Inst,
    pub check: Check,
    pub accesses: SmallVec<[(Inst, i64); 4]>,
}

/// A check of the TLB or of the identity map, with the instructions that are filled in later.
pub(super) struct Check {
    pub is_identity: bool,
    /// The host address of the group's first byte, less `displacement`.
    pub host: Value,
    pub displacement: i64,
    /// The constant that depends on the group's length.
    pub length: Inst,
    /// The loads from the table for reads or the one for writes.
    pub loads: SmallVec<[Inst; 2]>,
}
