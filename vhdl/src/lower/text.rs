//! Values as text, and back.

use faum_kernel::Result;
use faum_vhdl_front::tree::{Builtin, Loc};

use super::{Lower, Shape, Value};

impl Lower<'_> {
    /// `'IMAGE`.
    pub(super) fn image(&mut self, _value: &Value, loc: Loc) -> Result<Value> {
        Err(self.error(loc, "'image is not supported yet"))
    }

    /// `'VALUE`. The caller checks the subtype's range.
    pub(super) fn parse(&mut self, _shape: &Shape, _text: &Value, loc: Loc) -> Result<Value> {
        Err(self.error(loc, "'value is not supported yet"))
    }

    /// `TO_STRING`, `TO_OSTRING` and `TO_HSTRING`.
    pub(super) fn text_builtin(&mut self, _op: Builtin, _args: &[Value], loc: Loc) -> Result<Value> {
        Err(self.error(loc, "to_string is not supported yet"))
    }
}
