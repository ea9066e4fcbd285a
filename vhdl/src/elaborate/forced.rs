//! Finds the ports that `force` statements may reach. Such a port cannot share the memory of its actual.
//!
//! External names are only bound once all ports have their memory, so they are matched by their last two steps. A
//! port that is taken for forced and is not only costs some time.

use faum_vhdl_front::tree::{DeclId, DeclKind, Mode, Origin};

use crate::lower::{Context, Scope, Shape};
use crate::names::{parameter_mode, root};

/// `None` if no statement may force a port of this scope, and otherwise whether one asks for its effective value.
pub(super) fn may_be_forced(cx: &Context, scope: &Scope, port: DeclId, shape: &Shape) -> Option<bool> {
    let design = &*cx.design;
    let reaches = |target: DeclId| match &design.object(target).origin {
        Origin::Parameter(_) => true,
        Origin::External(path) => {
            let names = path.steps.iter().rev().map(|step| step.0);
            names.zip([design[port].name, scope.path.name]).all(|(step, own)| step == own)
        }
        _ => target == port,
    };
    let forces = design.forces().into_iter().filter(|force| root(design, force.0).is_some_and(reaches));
    let effective = forces.map(|(name, mode)| mode.or_else(|| parameter_mode(design, name)) == Some(Mode::In)).max()?;

    // No name leads to the port of a component or into a foreign entity, and a bus or a link has no value to force.
    let is_closed =
        |unit: DeclId| matches!(design[unit].kind, DeclKind::Component(_)) || design.foreign(unit).is_some();
    let is_exempt = scope.owner.into_iter().chain(scope.architecture).any(is_closed)
        || shape.any_scalar(&|scalar| cx.is_opaque(scalar.base));
    (!is_exempt).then_some(effective)
}
