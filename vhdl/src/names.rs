//! What the names of the tree are parts of.

use faum_vhdl_front::Design;
use faum_vhdl_front::tree::{DeclId, ExprId, ExprKind, Mode, Origin};

/// The library that has the component types, and the packages `signals` and `user`.
pub(crate) const OWN_LIBRARY: &str = "faum";

/// A name, and then each of its prefixes as long as that is a record or an array.
pub(crate) fn prefixes(design: &Design, name: ExprId) -> impl Iterator<Item = ExprId> {
    std::iter::successors(Some(name), |&name| match design[name].kind {
        ExprKind::Field { record: prefix, .. }
        | ExprKind::Index { array: prefix, .. }
        | ExprKind::Slice { array: prefix, .. } => Some(prefix),
        _ => None,
    })
}

/// The object that a name is, or is a part of, looking through aliases.
pub(crate) fn root(design: &Design, name: ExprId) -> Option<DeclId> {
    let ExprKind::Object(decl) = design[prefixes(design, name).last()?].kind else { return None };
    if let Origin::Alias(aliased) = design.object(decl).origin { root(design, aliased) } else { Some(decl) }
}

/// The mode of the parameter that a name is, or is a part of.
pub(crate) fn parameter_mode(design: &Design, name: ExprId) -> Option<Mode> {
    if let Origin::Parameter(mode) = design.object(root(design, name)?).origin { Some(mode) } else { None }
}
