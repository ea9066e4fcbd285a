//! The predefined operations on files. A file object is a word in memory: its handle, or zero.

use faum_kernel::Result;
use faum_vhdl_front::tree::{Builtin, ExprId, Loc};

use super::{Lower, Place, Value};
use crate::ir::Op;

impl Lower<'_> {
    pub(super) fn open_file(&mut self, _file: &Place, _name: ExprId, _kind: ExprId, loc: Loc) -> Result<()> {
        Err(self.error(loc, "files are not supported yet"))
    }

    /// Closes the file at this address, if it is open.
    pub(super) fn close_file(&mut self, _file: Op) {}

    pub(super) fn end_of_file(&mut self, _file: ExprId, loc: Loc) -> Result<Value> {
        Err(self.error(loc, "files are not supported yet"))
    }

    pub(super) fn file_procedure(&mut self, _op: Builtin, _args: &[ExprId], loc: Loc) -> Result<()> {
        Err(self.error(loc, "files are not supported yet"))
    }
}
