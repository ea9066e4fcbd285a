//! Declarations: once and for all during elaboration, or as code in a subprogram.

use std::rc::Rc;

use faum_kernel::Result;
use faum_vhdl_front::tree::{Class, Decl, DeclId, DeclKind, ExprId, Origin, TypeId, TypeKind};

use super::{At, Context, Entry, Key, Lower, Place, Scope, Shape, Value};
use crate::ir::{Op, Width};

impl Context {
    /// Elaborates the packages that a design unit needs. Those of std and ieee, which cannot have
    /// signals or side effects, are left to [`Context::demand`].
    pub fn elaborate_packages(self: &Rc<Self>, unit: DeclId) -> Result<()> {
        if !self.packages.borrow_mut().insert(unit) {
            return Ok(());
        }
        let design = &*self.design;
        let used = || design.packages_used(unit).into_iter().filter(|&package| !self.is_built_in(package));
        used().try_for_each(|package| self.elaborate_packages(package))?;
        if let DeclKind::Package(_) = design[unit].kind {
            let outer = self.runtime.elaborating.replace(None);
            self.declare_all(&self.global, design.package(unit))?;
            let body = design.package_body(unit)?;
            used().try_for_each(|package| self.elaborate_packages(package))?;
            self.declare_all(&self.global, body)?;
            self.runtime.elaborating.replace(outer);
        }
        Ok(())
    }

    /// Elaborates an object of a library package ahead of its turn.
    pub(super) fn demand(self: &Rc<Self>, decl: DeclId) -> Result<()> {
        let design = &*self.design;
        let mut parents = std::iter::successors(design[decl].parent, |&parent| design[parent].parent);
        let in_package = parents
            .all(|it| matches!(design[it].kind, DeclKind::Package(_) | DeclKind::Library | DeclKind::Configuration(_)));
        if !in_package || self.demanded.borrow().contains(&decl) {
            return Ok(());
        }
        if let (Origin::Deferred, Some(package)) = (&design.object(decl).origin, design[decl].parent) {
            design.package_body(package)?;
        }
        self.demanded.borrow_mut().push(decl);
        let result = self.runtime.machine.in_earnest(|| self.declare(&self.global, decl));
        self.demanded.borrow_mut().pop();
        result
    }

    pub fn declare_all(self: &Rc<Self>, scope: &Rc<Scope>, decls: &[DeclId]) -> Result<()> {
        decls.iter().try_for_each(|&decl| self.runtime.at(self.design[decl].loc, || self.declare(scope, decl)))
    }

    fn declare(self: &Rc<Self>, scope: &Rc<Scope>, decl: DeclId) -> Result<()> {
        let (design, loc) = (&*self.design, self.design[decl].loc);
        let object = match &design[decl].kind {
            DeclKind::Object(_) if scope.has(Key::Object(decl)) => return Ok(()),
            DeclKind::Object(object) => object,
            DeclKind::Type(ty) => {
                for ty in self.types_declared(ty.get().copied()) {
                    let shape =
                        self.locate(scope, |lower| Ok(Place::memory(Op::ZERO, lower.elaborate_type(ty)?)))?.shape;
                    if !matches!(self.shapes.borrow().get(ty.index()), Some(Some(_))) {
                        scope.insert(Key::Type(ty), Entry::Type(shape));
                    }
                }
                return Ok(());
            }
            DeclKind::Package(_) => return self.declare_all(scope, design.package(decl)),
            DeclKind::PackageBody(package) => return self.declare_all(scope, design.package_body(*package)?),
            DeclKind::Disconnection { signals, after } => return self.specify_disconnection(scope, signals, *after),
            _ => return Ok(()),
        };
        let place = match (&object.origin, object.class) {
            (Origin::External(_), _) => {
                scope.insert(Key::Object(decl), Entry::External);
                return Ok(());
            }
            (Origin::Alias(name), _) => self.locate(scope, |lower| lower.alias(*name, object.ty))?,
            (_, Class::Constant) => self.evaluate(scope, |lower| lower.constant(decl))?.into(),
            (_, Class::Signal) => self.declare_signal(scope, decl)?,
            _ if matches!(design.base_kind(object.ty), TypeKind::Protected(_)) => {
                self.evaluate(scope, |lower| lower.protected_variable(decl))?.into()
            }
            _ => {
                let shape = self.object_shape(scope, decl)?;
                let place = Place::memory(self.variable(shape.known_size().unwrap_or(0), loc)?, shape);
                self.execute(scope, |lower| lower.start_object(&place, decl))?;
                place
            }
        };
        scope.insert(Key::Object(decl), Entry::Object(place));
        Ok(())
    }

    /// The subtype of a variable or a signal.
    pub(super) fn object_shape(self: &Rc<Self>, scope: &Rc<Scope>, decl: DeclId) -> Result<Shape> {
        let shape = self.shape(scope, self.design.object(decl).ty)?;
        self.constrained(shape, decl)
    }

    fn constrained(&self, shape: Shape, decl: DeclId) -> Result<Shape> {
        let Decl { name, loc, .. } = self.design[decl];
        if shape.is_open() {
            Err(self.error(loc, format!("the subtype of `{name}` is not constrained")))
        } else {
            Ok(shape)
        }
    }

    /// A declared type, after the anonymous ones whose constraints are evaluated with it.
    fn types_declared(&self, ty: Option<TypeId>) -> Vec<TypeId> {
        let (design, mut types) = (&*self.design, Vec::new());
        let Some(ty) = ty.filter(|&ty| !matches!(design[ty].kind, TypeKind::Opaque)) else { return types };
        let base = design[ty].base;
        if base == ty || design[base].decl.is_none() {
            match &design[base].kind {
                TypeKind::Array { indexes, .. } => {
                    types.extend(indexes.iter().filter(|&&it| design[it].decl.is_none()))
                }
                TypeKind::Access(designated) => {
                    types.extend(Some(designated.get()).filter(|&it| design[it].decl.is_none()))
                }
                _ => {}
            }
            types.extend((base != ty).then_some(base));
        }
        types.push(ty);
        types
    }
}

impl Lower<'_> {
    /// A declaration of a subprogram or a protected body.
    pub(super) fn declare(&mut self, decl: DeclId) -> Result<()> {
        let design = self.design;
        let object = match &design[decl].kind {
            DeclKind::Object(object) => object,
            DeclKind::Type(ty) => {
                for ty in self.cx.types_declared(ty.get().copied()) {
                    let shape = self.elaborate_type(ty)?;
                    self.define(Key::Type(ty), Entry::Type(shape));
                }
                return Ok(());
            }
            DeclKind::Package(_) => return design.package(decl).iter().try_for_each(|&decl| self.declare(decl)),
            DeclKind::PackageBody(package) => {
                return design.package_body(*package)?.iter().try_for_each(|&decl| self.declare(decl));
            }
            _ => return Ok(()),
        };
        let place = match (&object.origin, object.class) {
            (Origin::Alias(name), _) => self.alias(*name, object.ty)?,
            (Origin::External(_), _) | (_, Class::Signal) => {
                return Err(self.error(design[decl].loc, "this cannot be declared in a subprogram"));
            }
            (_, Class::Constant) => {
                let mut value = self.constant(decl)?;
                if !value.shape.is_scalar() && self.known_bytes(&value).is_none() {
                    let copy = Place::memory(self.storage(&value.shape), value.shape.clone());
                    self.write(&copy, std::mem::replace(&mut value.op, copy.address()));
                }
                value.into()
            }
            _ if matches!(design.base_kind(object.ty), TypeKind::Protected(_)) => self.protected_variable(decl)?.into(),
            _ => {
                let shape = self.cx.constrained(self.shape(object.ty)?, decl)?;
                let in_register = shape.is_scalar() && self.block.is_none() && object.class != Class::File;
                let at = if in_register { At::Register(self.b.variable()) } else { At::Memory(self.storage(&shape)) };
                let (place, frame) = (Place { at, shape, signal: None }, self.b.frame_mark());
                self.start_object(&place, decl)?;
                self.b.release_frame(frame);
                self.files.extend((object.class == Class::File).then(|| place.address()));
                place
            }
        };
        self.define(Key::Object(decl), Entry::Object(place));
        Ok(())
    }

    fn constant(&mut self, decl: DeclId) -> Result<Value> {
        let (object, declaration) = (self.design.object(decl), &self.design[decl]);
        let value = object
            .value()
            .ok_or_else(|| self.error(declaration.loc, format!("`{}` has no value", declaration.name)))?;
        let shape = self.shape(object.ty)?;
        self.value_as(value, &shape)
    }

    fn protected_variable(&mut self, decl: DeclId) -> Result<Value> {
        let ty = self.design[self.design.object(decl).ty].base;
        let object = self.new_protected(ty, self.design[decl].loc)?;
        self.scalar(object, ty)
    }

    /// Gives a variable or a signal its initial value, or opens a file.
    pub fn start_object(&mut self, place: &Place, decl: DeclId) -> Result<()> {
        let object = self.design.object(decl);
        match (object.value(), &object.origin, &place.shape) {
            (_, Origin::OpenFile { name, kind }, _) => {
                self.b.store(Width::Long, place.address(), Op::ZERO);
                self.open_file(place, *name, *kind, self.design[decl].loc)
            }
            (Some(value), ..) => self.assign_place(place, value),
            (None, _, Shape::Scalar(scalar)) => {
                self.write(place, scalar.bounds.left);
                Ok(())
            }
            (None, ..) => self.initialise(place.address(), &place.shape),
        }
    }

    pub(super) fn alias(&mut self, name: ExprId, ty: TypeId) -> Result<Place> {
        let place = self.place(name)?;
        if place.shape.is_scalar() || ty == self.design[name].ty {
            return Ok(place);
        }
        let shape = self.shape(ty)?;
        self.check_lengths(&place.shape, &shape, self.design[name].loc);
        Ok(Place { shape: shape.completed(&place.shape), ..place })
    }
}
