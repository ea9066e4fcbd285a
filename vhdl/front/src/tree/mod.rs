//! The typed, fully resolved tree. It lives in [`Nodes`], which is indexed by ids.
//!
//! - Every name is a [`DeclId`] and every expression has a type. Aliases of anything but objects, use clauses, groups,
//!   and generic types, subprograms and packages are gone: an instance is analysed anew with its actuals bound.
//! - Locally static scalar expressions are literals, unless they call a function of `ieee` or evaluating them is an
//!   error, which is left to run time.
//! - Associations are in the order of the formals.
//! - Concurrent assignments, assertions and calls are processes. Conditional and selected assignments are `if` and
//!   `case` statements, so one expression may be shared by several statements.
//! - Subtype, range and length checks that depend on values are left to the consumer.

mod concurrent;
mod declaration;
mod expression;
mod nodes;
mod sequential;
mod types;

pub use concurrent::*;
pub use declaration::*;
pub use expression::*;
pub use nodes::Nodes;
pub use sequential::*;
pub use types::*;

/// A range of source text. [`Nodes::span`] gives its file and line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Loc {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Loc {
    pub(crate) fn to(self, last: Loc) -> Loc {
        Loc { start: self.start, end: last.end }
    }
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub(crate) u32);

        impl $name {
            /// Ids of one kind count up from 0.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// A [`Decl`].
    DeclId,
    /// A [`Type`].
    TypeId,
    /// An [`Expr`].
    ExprId
}
