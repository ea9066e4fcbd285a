//! Subprograms that have native code.

use faum_kernel::Result;
use faum_vhdl_front::tree::{DeclId, Loc};

use super::call::Outcome;
use super::{Lower, Place};

impl Lower<'_> {
    /// Lowers a call, whose arguments conform to the parameters, if the subprogram has native code.
    pub(super) fn library_call(
        &mut self,
        _subprogram: DeclId,
        _arguments: &[Place],
        _loc: Loc,
    ) -> Result<Option<Outcome>> {
        Ok(None)
    }
}
