//! How arguments get to a subprogram, and results back.

use faum_vhdl_front::tree::{Class, DeclId, Mode, Origin, TypeKind};

use super::{Context, Value};

/// How a parameter gets to the subprogram.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Passing {
    /// A scalar's value, or the address of a composite.
    Value,
    /// A scalar variable that lives in the block, and is copied back.
    Result,
    /// The address of a file.
    Address,
    Signal,
}

impl Context {
    pub(super) fn passing(&self, parameter: DeclId) -> (Passing, Mode) {
        let object = self.design.object(parameter);
        let mode = if let Origin::Parameter(mode) = object.origin { mode } else { Mode::In };
        let passing = match (object.class, self.design.base_kind(object.ty)) {
            (Class::Signal, _) => Passing::Signal,
            (Class::File, _) => Passing::Address,
            (_, TypeKind::Array { .. } | TypeKind::Record(_) | TypeKind::Protected(_)) => Passing::Value,
            _ if mode == Mode::In => Passing::Value,
            _ => Passing::Result,
        };
        (passing, mode)
    }
}

/// A result of a call, and the values that its scalar variable parameters end with.
pub(crate) struct Outcome {
    /// A procedure gives false.
    pub value: Value,
    pub results: Vec<Value>,
}
