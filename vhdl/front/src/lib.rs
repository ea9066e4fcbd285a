//! The VHDL-93 and VHDL-2008 front end: source files in, a typed and fully resolved [`tree`] out.
//!
//! Make a [`Design`], [`add`](Design::add) files in any order, [`analyse`](Design::analyse) them and start from the
//! [`top`](Design::top). The built-in libraries, their subprogram bodies and default bindings are analysed on demand.
//! Nodes never move, so all of that takes `&self`, and a borrowed node stays valid as long as the design.

mod analysis;
mod arena;
mod design;
#[path = "../libraries/mod.rs"]
mod libraries;
mod options;
mod symbol;
mod syntax;
pub mod tree;

pub use arena::Late;
pub use design::Design;
pub use options::{Options, Revision};
pub use symbol::Symbol;
pub use syntax::is_reserved;
pub use tree::Top;
