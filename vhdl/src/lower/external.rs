//! External names.

use std::rc::Rc;

use faum_kernel::Result;
use faum_vhdl_front::tree::{Class, DeclId, DeclKind, Origin, PathStart};

use super::{Context, Entry, Key, Place, Scope};

impl Context {
    /// Follows the path of an external name that `scope` declares.
    pub(super) fn bind_external(self: &Rc<Self>, scope: &Rc<Scope>, decl: DeclId) -> Result<Place> {
        let (design, object, loc) = (&*self.design, self.design.object(decl), self.design[decl].loc);
        let Origin::External(path) = &object.origin else { return Err(self.error(loc, "not an external name")) };
        let mut regions = std::iter::successors(Some(scope), |scope| scope.above.as_ref())
            .filter(|it| it.process.is_none() && it.owner.is_some());
        let mut steps = &path.steps[..];
        let mut package = None;
        let start = match path.start {
            PathStart::Root => {
                let root = self.root.get().filter(|root| steps.len() > 1 && root.path.name == steps[0].0);
                steps = &steps[1..];
                root.ok_or_else(|| self.error(loc, format!("the top entity is not `{}`", path.steps[0].0)))?
            }
            PathStart::Relative(up) => {
                regions.nth(up as usize).ok_or_else(|| self.error(loc, "the path leads above the top entity"))?
            }
            PathStart::Package(start) => {
                self.elaborate_packages(start)?;
                package = Some(start);
                &self.global
            }
        };
        let (mut at, Some(((name, _), steps))) = (start.clone(), steps.split_last()) else {
            return Err(self.error(loc, "the path names no object"));
        };
        for &(name, index) in steps {
            let index = index
                .map(|it| self.scalar(scope, it).map(|value| self.runtime.image(design[it].ty, value)))
                .transpose()?;
            let children = at.children.borrow().iter().filter_map(|child| child.upgrade()).collect::<Vec<_>>();
            let child = children
                .into_iter()
                .find(|child| child.path.name == name && child.path.index.as_deref() == index.as_deref());
            // A package that is declared in a region shares its scope.
            let parents = at.objects().into_iter().filter_map(|(object, _)| design[object].parent);
            let inner = parents
                .into_iter()
                .find(|&it| design[it].name == name && matches!(design[it].kind, DeclKind::Package(_)));
            match (child, inner) {
                (Some(child), _) => at = child,
                (None, Some(_)) => package = inner,
                (None, None) => {
                    return Err(self.error(loc, format!("{} has no `{name}`, or has not yet been elaborated", at.path)));
                }
            }
        }
        let in_region = |it: DeclId| match package {
            Some(_) => design[it].parent == package,
            None => design[it].parent.is_none_or(|parent| !matches!(design[parent].kind, DeclKind::Package(_))),
        };
        let found = at.objects().into_iter().find(|&(it, _)| design[it].name == *name && it != decl && in_region(it));
        let (target, place) = found.ok_or_else(|| self.error(loc, format!("{} has no object `{name}`", at.path)))?;
        if design.object(target).class != object.class {
            let class = |class| match class {
                Class::Constant => "constant",
                Class::Signal => "signal",
                Class::Variable => "variable",
                Class::File => "file",
            };
            return Err(self.error(
                loc,
                format!("`{name}` is a {}, not a {}", class(design.object(target).class), class(object.class)),
            ));
        }
        let shape = self.shape(scope, object.ty)?;
        if shape.base() != place.shape.base() {
            let (is, wanted) = (design[place.shape.base()].name, design[shape.base()].name);
            return Err(self.error(loc, format!("`{name}` has type `{is}`, not `{wanted}`")));
        }
        self.execute(scope, |lower| {
            lower.check_lengths(&place.shape, &shape, loc);
            Ok(())
        })?;
        let place = if shape.is_scalar() { place } else { Place { shape: shape.completed(&place.shape), ..place } };
        scope.insert(Key::Object(decl), Entry::Object(place.clone()));
        Ok(place)
    }
}
